/* A faulty cell gets a stand-in value, so that its row can still be checked and referred to. Whatever reads
 * such an attribute is then left unchecked, since its errors might not be real. */
#include "compiler/csv/load.h"

#include "compiler/csv/draft.h"
#include "compiler/csv/state_files.h"
#include "compiler/csv/tracing.h"
#include "compiler/upgrade/initial.h"
#include "runtime/base/suggest.h"

#include <inttypes.h>
#include <string.h>

enum { SHOWN_ROWS = 20, ROWS_PER_REPORT = 4096 };

typedef struct {
    Load *load;
    const Plan *plan;
    DraftDb draft;
    DbEditor *editor;
    StateFiles *state;
    Faults faults;
    Offences offences;
    Sheet *sheets;
    size_t sheet_count;
    bool *has_file;    /* by table */
    bool *is_doubtful; /* by attribute */
    /* Of the sheet that is being read. */
    const Sheet *sheet;
    const Eb3Query *insert;
    Eb3Value *stand_ins, *row;
} Loader;

static const Table *find_table(Loader *loader, const char *path, const Table *const *tables, size_t count) {
    Eb3Arena *arena = loader->load->arena;
    const char *slash = strrchr(path, '/'), *base = slash ? slash + 1 : path, *dot = strrchr(base, '.');
    const char *name = eb3_copy_text(arena, base, dot ? (size_t)(dot - base) : strlen(base)),
               *loose = loose_name(arena, name);
    Eb3Suggestion suggestion = {.written = name};
    Eb3Text known = {.arena = arena};
    for (size_t i = 0; i < count; i++)
        if (!strcmp(tables[i]->name, name)) return tables[i];
    for (size_t i = 0; i < count; i++) {
        if (!strcmp(loose_name(arena, tables[i]->name), loose)) return tables[i];
        eb3_consider(&suggestion, tables[i]->name);
        if (!tables[i]->is_state && !tables[i]->is_hidden)
            eb3_addf(&known, "%s%s", known.length ? ", " : "", tables[i]->name);
    }
    add_error(&loader->faults, (CellPlace){.path = path},
              "a file is named after its table, and there is none called '%s'; %s %s%s", name,
              suggestion.best ? "did you mean" : "the tables are",
              suggestion.best ? suggestion.best : eb3_string(&known), suggestion.best ? "?" : "");
    return NULL;
}

static bool starts_null(const Column *column) {
    const Term *initial = unnamed(column->attribute->initial);
    return initial->kind == TERM_LITERAL && initial->value.kind == EB3_NULL;
}

static void add_sheet(Loader *loader, const char *path, const Table *table) {
    Eb3Arena *arena = loader->load->arena;
    Sheet sheet = {{.path = path}, table, .conventions = &loader->load->conventions};
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        bool is_needed = column->position < table->key_count || !table->key_count ||
                         (!column->type->nullable && (table->is_state || starts_null(column)));
        EB3_PUSH(arena, sheet.columns, sheet.column_count,
                 (SheetColumn){column->name, column->type, .is_needed = is_needed});
    }
    offer_state_columns(loader->state, &sheet);
    for (size_t i = 0; i < loader->sheet_count; i++)
        if (loader->sheets[i].table == table)
            add_error(&loader->faults, (CellPlace){.path = path}, "%s has a file already, %s", table->name,
                      loader->sheets[i].input.path);
    if (find_header(&sheet, &loader->faults)) EB3_PUSH(arena, loader->sheets, loader->sheet_count, sheet);
}

static void doubt(Loader *loader, const Attribute *attribute) {
    if (attribute && !loader->sheet->table->is_state) loader->is_doubtful[attribute->index] = true;
}

static bool take_values(Loader *loader, const SheetRow *row) {
    const Sheet *sheet = loader->sheet;
    const Table *table = sheet->table;
    bool has_key = true;
    for (size_t i = 0; i < table->column_count; i++) {
        bool is_key = i < table->key_count, is_faulty = row->is_faulty[i];
        loader->row[i] =
            is_faulty || sheet->columns[i].cell == ABSENT ? loader->stand_ins[i] : row->values[i];
        if (!is_faulty && is_key && !table->is_state && loader->row[i].kind == EB3_TEXT &&
            strlen(loader->row[i].text) > EB3_MAX_KEY_TEXT) {
            add_error(&loader->faults, place_in(sheet, row->line, i),
                      "%s is part of a key, which may have at most %d bytes", table->columns[i].name,
                      EB3_MAX_KEY_TEXT);
            is_faulty = true;
        }
        if (is_faulty) doubt(loader, is_key ? table->rows : table->columns[i].attribute);
        has_key &= !(is_faulty && is_key);
    }
    return has_key;
}

static bool insert_row(void *context, const SheetRow *row) {
    Loader *loader = context;
    DbEditor *editor = loader->editor;
    const Table *table = loader->sheet->table;
    if (!take_values(loader, row)) return true;
    Eb3Rows result;
    editor->status = eb3_db_query(editor->db, loader->insert, loader->row, NULL, editor->arena, &result);
    if (is_editing(editor) && !result.changes && table->kind != EB3_SET_ATTRIBUTE) {
        Eb3Text key = {.arena = editor->arena};
        eb3_add_tuple(&key, loader->row, table->key_count);
        add_error(&loader->faults, place_in(loader->sheet, row->line, 0),
                  table->key_count ? "an earlier row has the key %s too"
                                   : "a system-wide value has only one row%.0s",
                  key.bytes);
    }
    if (result.changes) take_state_cells(loader->state, loader->sheet, row);
    if (++loader->load->rows % ROWS_PER_REPORT == 0)
        loader->load->progress(loader->load->context, row->file, loader->load->rows);
    return is_editing(editor);
}

/* A system-wide value's table has no key to keep a second row out. Without any row, its cell was empty. */
static void load_sheet(Loader *loader, Sheet *sheet) {
    DbEditor *editor = loader->editor;
    const Table *table = sheet->table;
    const char *name =
        table->is_state ? open_state_file(loader->state, table) : quoted_name(editor, table->name);
    loader->sheet = sheet;
    loader->row = EB3_ARRAY(editor->arena, Eb3Value, table->column_count);
    loader->stand_ins = EB3_ARRAY(editor->arena, Eb3Value, table->column_count);
    for (size_t i = table->key_count; i < table->column_count; i++) {
        if (!table->is_state) constant_initial(&table->columns[i], &loader->stand_ins[i]);
    }
    Eb3Query *insert = insertion(editor, table, name, 1, " ON CONFLICT DO NOTHING");
    if (!table->key_count)
        insert->sql.sqlite = eb3_format(
            editor->arena, "INSERT INTO %s SELECT $1 WHERE NOT EXISTS (SELECT 1 FROM %s)", name, name);
    loader->insert = insert;
    if (!table->is_state) loader->has_file[table->index] = true;
    if (!table->is_state) edit(editor, "DELETE FROM %s", name);
    size_t rows = loader->load->rows, errors = loader->faults.errors;
    if (is_editing(editor)) read_sheet(sheet, &loader->faults, insert_row, loader);
    if (table->key_count || loader->load->rows != rows || loader->faults.errors != errors) return;
    Eb3Value value;
    const char *problem = read_cell(&(CellReader){sheet->conventions, .arena = editor->arena},
                                    (CsvCell){"", 0}, table->columns->type, &value);
    if (problem)
        add_error(&loader->faults, place_in(sheet, sheet->header.line + 1, 0), "%s %s", table->columns->name,
                  problem);
    insert_row(loader, &(SheetRow){.values = &value, .is_faulty = &(bool){problem}, .file = -1});
}

static const Sheet *sheet_of(const Loader *loader, const Table *table) {
    for (size_t i = 0; i < loader->sheet_count; i++)
        if (loader->sheets[i].table == table) return &loader->sheets[i];
    return NULL;
}

static void fill_left_out(Loader *loader, const Attribute *attribute) {
    const Table *table = loader->plan->schema.table_of[attribute->index];
    const Column *column = loader->plan->schema.column_of[attribute->index];
    const Sheet *entity =
        attribute->role == ATTRIBUTE_OF_ENTITY ? sheet_of(loader, table->owner ? table->owner : table) : NULL;
    if (!entity ||
        (column ? entity->columns[column->position].cell != ABSENT || constant_initial(column, &(Eb3Value){0})
                : loader->has_file[table->index]))
        return;
    if (!column) edit(loader->editor, "DELETE FROM %s", quoted_name(loader->editor, table->name));
    size_t known = loader->offences.count;
    give_initial_values(loader->editor, loader->plan, attribute,
                        column ? ", which its initial value does not; add that column"
                               : ", which its initial value does not; add its file",
                        &loader->offences);
    loader->is_doubtful[attribute->index] |= loader->offences.count != known;
}

/* A counter that has a file keeps its value, so that an export loads back exactly. */
static void set_counter(Loader *loader, const Attribute *counter) {
    const Column *column = loader->plan->schema.column_of[counter->index];
    const Sheet *sheet = sheet_of(loader, column->table);
    DbEditor *editor = loader->editor;
    if (!sheet) {
        advance_counter(editor, loader->plan, counter);
        return;
    }
    int64_t greatest = greatest_number(editor, loader->plan, counter);
    Eb3Rows last = ask_rows(editor, types_of_columns(editor, column, 1), "SELECT * FROM %s",
                            quoted_name(editor, column->table->name));
    if (last.count && last.values->number < greatest)
        add_warning(&loader->faults, place_in(sheet, sheet->header.line + 1, 0),
                    "the other files have numbers up to %" PRId64
                    "; without this file, the counter would go on after that",
                    greatest);
}

static bool reads_doubtful(const Term *term, void *context) {
    const bool *is_doubtful = context;
    const Attribute *attribute = term->kind == TERM_ATTRIBUTE ? term->attribute : NULL;
    return attribute && (is_doubtful[attribute->index] ||
                         (attribute->entity && is_doubtful[attribute->entity->key->index]));
}

static void check_table(Loader *loader, const Table *table) {
    Table sure = *table;
    sure.references = NULL;
    sure.reference_count = 0;
    if (table->owner && loader->is_doubtful[table->owner->rows->index]) sure.owner = NULL;
    for (size_t i = 0; i < table->reference_count; i++) {
        const Reference *reference = &table->references[i];
        bool has_stand_ins = reference->columns->position >= table->key_count &&
                             !reference->columns->type->nullable &&
                             loader->is_doubtful[reference->columns->attribute->index];
        if (!has_stand_ins && !loader->is_doubtful[reference->target->rows->index])
            EB3_PUSH(loader->load->arena, sure.references, sure.reference_count, *reference);
    }
    size_t known = loader->offences.count;
    check_references(loader->editor, &sure, &loader->offences);
    for (; known < loader->offences.count; known++) loader->offences.items[known].table = table;
}

static void complete_and_check(Loader *loader) {
    const Plan *plan = loader->plan;
    const Model *model = plan->model;
    for (size_t i = 0; i < model->attribute_count; i++) fill_left_out(loader, model->attributes[i]);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->is_counter) set_counter(loader, model->attributes[i]);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        edit(loader->editor, "%s", table_script(plan, EB3_SQLITE, plan->schema.tables[i]).indexes);
    for (size_t i = 0; i < plan->schema.table_count; i++)
        if (!plan->schema.tables[i]->is_state) check_table(loader, plan->schema.tables[i]);
    for (size_t i = 0; i < model->claim_count; i++)
        if (!term_any(model->claims[i]->term, reads_doubtful, loader->is_doubtful))
            check_claim(loader->editor, plan, model->claims[i], &loader->offences);
    if (!loader->faults.errors && !loader->offences.count)
        place_instances(loader->state, &loader->offences, &loader->faults);
    trace_offences(model, &loader->offences, loader->sheets, loader->sheet_count, &loader->faults);
    if (loader->editor->status == EB3_REFUSED)
        add_error(&loader->faults, (CellPlace){.path = model->path}, "%s",
                  eb3_db_message(loader->editor->db));
}

static Eb3Verdict fill_draft(Loader *loader) {
    Load *load = loader->load;
    for (size_t i = 0; i < loader->sheet_count && !has_too_many(&loader->faults); i++)
        load_sheet(loader, &loader->sheets[i]);
    if (!has_too_many(&loader->faults)) complete_and_check(loader);
    drop_staged(loader->editor);
    if (loader->faults.errors) return EB3_REJECTED;
    if (!is_editing(loader->editor)) {
        snprintf(load->problem, sizeof load->problem, "%s", eb3_db_message(loader->editor->db));
        return EB3_BROKEN;
    }
    TableList stored = stored_tables(load->arena, loader->plan);
    return publish_draft(load, &loader->draft, stored.items, stored.count) ? EB3_OK : EB3_BROKEN;
}

Eb3Verdict load_database(Load *load) {
    const Plan *plan = load->compiled->plan;
    Loader loader = {load,
                     plan,
                     .faults.arena = load->arena,
                     .offences.shown = SHOWN_ROWS,
                     .has_file = EB3_ARRAY(load->arena, bool, plan->schema.table_count),
                     .is_doubtful = EB3_ARRAY(load->arena, bool, plan->model->attribute_count)};
    loader.editor = &loader.draft.editor;
    TableList tables = loadable_tables(load->arena, plan);
    loader.state = state_files(loader.editor, load->arena, plan);
    for (size_t i = 0; i < load->path_count; i++) {
        const Table *table = find_table(&loader, load->paths[i], tables.items, tables.count);
        if (table) add_sheet(&loader, load->paths[i], table);
    }
    Eb3Verdict verdict = loader.faults.errors              ? EB3_REJECTED
                         : open_draft(load, &loader.draft) ? fill_draft(&loader)
                                                           : EB3_BROKEN;
    close_draft(&loader.draft);
    load->progress(load->context, -1, 0);
    print_faults(&loader.faults, load->diagnostics);
    return verdict;
}
