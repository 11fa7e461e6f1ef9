#include "compiler/upgrade/editor.h"

#include "compiler/sql/names.h"
#include "compiler/sql/statement.h"

#define FORMATTED(editor, format, sql)                                                                       \
    do {                                                                                                     \
        Eb3Text text = {.arena = (editor)->arena};                                                           \
        va_list arguments;                                                                                   \
        va_start(arguments, format);                                                                         \
        eb3_vaddf(&text, format, arguments);                                                                 \
        va_end(arguments);                                                                                   \
        (sql) = eb3_string(&text);                                                                           \
    } while (0)

void edit_in_both(DbEditor *editor, const Eb3Sql *script) {
    if (is_editing(editor)) editor->status = eb3_db_script(editor->db, script);
}

void edit(DbEditor *editor, const char *format, ...) {
    const char *sql = NULL;
    FORMATTED(editor, format, sql);
    if (*sql) edit_in_both(editor, &(Eb3Sql){sql, sql});
}

Eb3Query *new_query(const DbEditor *editor, ColumnTypes columns, const char *sql) {
    Eb3Query query = {{sql, sql}, .columns = columns.items, .column_count = columns.count};
    return eb3_copy(editor->arena, &query, sizeof query);
}

static Eb3Rows ask(DbEditor *editor, ColumnTypes columns, const char *sql) {
    Eb3Rows rows = {0};
    if (is_editing(editor))
        editor->status =
            eb3_db_query(editor->db, new_query(editor, columns, sql), NULL, NULL, editor->arena, &rows);
    return is_editing(editor) ? rows : (Eb3Rows){0};
}

Eb3Rows ask_rows(DbEditor *editor, ColumnTypes columns, const char *format, ...) {
    const char *sql = NULL;
    FORMATTED(editor, format, sql);
    return ask(editor, columns, sql);
}

Eb3Rows ask_texts(DbEditor *editor, size_t width, const char *format, ...) {
    ColumnTypes columns = {EB3_ARRAY(editor->arena, const Eb3Type *, width), width};
    for (size_t i = 0; i < width; i++) columns.items[i] = builtin_type(EB3_TEXT)->fields[0];
    const char *sql = NULL;
    FORMATTED(editor, format, sql);
    return ask(editor, columns, sql);
}

const char *quoted_name(const DbEditor *editor, const char *name) {
    return sql_name(editor->arena, editor->engine, name);
}

const char *quoted_text(const DbEditor *editor, const char *text) {
    Eb3Text quoted = {.arena = editor->arena};
    eb3_add_quoted(&quoted, text, '\'');
    return quoted.bytes;
}

const char *column_names(const DbEditor *editor, const char *prefix, const Column *columns, size_t count) {
    Eb3Text names = {.arena = editor->arena};
    for (size_t i = 0; i < count; i++)
        eb3_addf(&names, "%s%s%s", i ? ", " : "", prefix, quoted_name(editor, columns[i].name));
    return eb3_string(&names);
}

ColumnTypes types_of_columns(const DbEditor *editor, const Column *columns, size_t count) {
    ColumnTypes types = {0};
    for (size_t i = 0; i < count; i++) EB3_PUSH(editor->arena, types.items, types.count, columns[i].type);
    return types;
}

const char *selected(DbEditor *editor, const Plan *plan, const Selection *parts, size_t count) {
    Eb3Text sql = {.arena = editor->arena};
    eb3_add(&sql, "(WITH eb3_rows");
    for (size_t i = 0; i < parts->outputs.count; i++) eb3_addf(&sql, "%sc%zu", i ? ", " : " (", i + 1);
    for (size_t i = 0; i < count; i++) {
        const Statement *rows = plan_selection((Plan *)plan, NULL, &parts[i]);
        eb3_addf(&sql, "%s SELECT * FROM (%s) AS part", i ? " UNION ALL" : ") AS (",
                 sql_text(editor->arena, editor->engine, rows, &(Exprs){0}));
    }
    if (plan->diagnostics.errors && is_editing(editor))
        editor->status = eb3_db_fail(editor->db, EB3_REFUSED, "a term is too large for SQL; simplify it");
    eb3_add(&sql, ") SELECT * FROM eb3_rows) AS eb3_selected");
    return sql.bytes;
}

ColumnTypes types_of_outputs(const DbEditor *editor, const Selection *selection) {
    ColumnTypes types = {0};
    for (size_t i = 0; i < selection->outputs.count; i++)
        EB3_PUSH(editor->arena, types.items, types.count, selection->outputs.items[i]->type->fields[0]);
    return types;
}

Eb3Query *insertion(const DbEditor *editor, const Table *table, const char *into, size_t rows,
                    const char *ending) {
    Eb3Text sql = {.arena = editor->arena};
    size_t width = table->column_count;
    int *inputs = EB3_ARRAY(editor->arena, int, rows *width);
    eb3_addf(&sql, "INSERT INTO %s (%s) VALUES ", into, column_names(editor, "", table->columns, width));
    for (size_t i = 0; i < rows * width; i++) {
        inputs[i] = (int)i;
        eb3_addf(&sql, "%s$%zu", i % width ? ", " : i ? "), (" : "(", i + 1);
        if (editor->engine == EB3_POSTGRES)
            eb3_addf(&sql, "::%s", sql_type(EB3_POSTGRES, table->columns[i % width].type));
    }
    eb3_addf(&sql, ")%s", ending);
    Eb3Query *query = new_query(editor, (ColumnTypes){0}, sql.bytes);
    query->inputs = inputs;
    query->input_count = rows * width;
    return query;
}

void create_passing(DbEditor *editor, const char *name, const char *definition) {
    edit(editor, "CREATE %s TABLE %s %s", editor->engine == EB3_SQLITE ? "TEMP" : "UNLOGGED", name,
         definition);
}

const char *stage(DbEditor *editor, const char *definition) {
    const char *name = eb3_format(editor->arena, "eb3_staged_%zu", editor->staged_count++);
    create_passing(editor, name, definition);
    return name;
}

void drop_staged(DbEditor *editor) {
    while (editor->staged_count) edit(editor, "DROP TABLE eb3_staged_%zu", --editor->staged_count);
}
