#include "compiler/upgrade/conversion.h"

#include "compiler/sql/names.h"
#include "compiler/upgrade/account.h"

#include <inttypes.h>
#include <string.h>

SourceRows source_rows(DbEditor *editor, const Plan *plan, const Table *table, const Selection *parts,
                       size_t count) {
    SourceRows rows = {selected(editor, plan, parts, count),
                       EB3_ARRAY(editor->arena, const char *, table->column_count),
                       types_of_outputs(editor, parts).items, .is_computed = true};
    for (size_t i = 0; i < parts->outputs.count; i++) {
        /* PostgreSQL takes a bare NULL or a quoted literal for text. */
        bool casts = editor->engine == EB3_POSTGRES;
        rows.expressions[i] = eb3_format(editor->arena, "c%zu%s%s", i + 1, casts ? "::" : "",
                                         casts ? sql_type(EB3_POSTGRES, rows.types[i]) : "");
    }
    return rows;
}

static const char *with_new_members(const DbEditor *editor, const Matching *renaming, const char *value,
                                    const Eb3Type *type) {
    Eb3Text cases = {.arena = editor->arena};
    for (int64_t i = 0; i <= type->high; i++) {
        const char *name = new_name(renaming, NAME_MEMBER, type->members[i]);
        if (strcmp(name, type->members[i]) != 0)
            eb3_addf(&cases, " WHEN %s THEN %s", quoted_text(editor, type->members[i]),
                     quoted_text(editor, name));
    }
    return cases.length ? eb3_format(editor->arena, "CASE %s%s ELSE %s END", value, cases.bytes, value)
                        : value;
}

/* Null unless the text is just how the number prints, so that no two texts become one. */
static const char *text_as_integer(const DbEditor *editor, const char *text) {
    return eb3_format(
        editor->arena,
        editor->engine == EB3_SQLITE
            ? "CASE WHEN CAST(CAST(%s AS INTEGER) AS TEXT) = %s THEN CAST(%s AS INTEGER) END"
            : "CASE WHEN %s !~ '^(0|-?[1-9][0-9]{0,18})$' THEN NULL"
              " WHEN %s::numeric BETWEEN -9223372036854775808 AND 9223372036854775807 THEN %s::bigint END",
        text, text, text);
}

const char *converted(const DbEditor *editor, const SourceRows *rows, const Column *column) {
    const char *value = rows->expressions[column->position];
    const Eb3Type *from = rows->types[column->position], *to = column->type;
    if (from->kind == EB3_ENUM && from->members != to->members && rows->renaming)
        return with_new_members(editor, rows->renaming, value, from);
    if (from->kind == EB3_INT && to->kind == EB3_TEXT)
        return eb3_format(editor->arena, "CAST(%s AS TEXT)", value);
    if (from->kind == EB3_TEXT && to->kind == EB3_INT) return text_as_integer(editor, value);
    if (from->kind == EB3_DATE && to->kind == EB3_TIMESTAMP)
        return eb3_format(editor->arena,
                          editor->engine == EB3_SQLITE ? "(%s || 'T00:00:00Z')"
                                                       : "(%s::timestamp AT TIME ZONE 'UTC')",
                          value);
    if (from->scale == to->scale) return value;
    if (editor->engine == EB3_POSTGRES)
        return eb3_format(editor->arena, "round(%s::numeric, %d)", value, to->scale);
    bool widens = to->scale > from->scale;
    return eb3_format(editor->arena, "(%s %c %" PRId64 ")", value, widens ? '*' : '/',
                      eb3_power_of_ten(widens ? to->scale - from->scale : from->scale - to->scale));
}

static bool keeps_members(const SourceRows *rows, const Eb3Type *from, const Eb3Type *to) {
    if (from->kind != EB3_ENUM) return false;
    for (int64_t i = 0; from->members != to->members && i <= from->high; i++) {
        const char *name =
            rows->renaming ? new_name(rows->renaming, NAME_MEMBER, from->members[i]) : from->members[i];
        int64_t j = 0;
        while (j <= to->high && strcmp(to->members[j], name) != 0) j++;
        if (j > to->high) return false;
    }
    return true;
}

static void add_test(Eb3Text *tests, const char *test) {
    eb3_addf(tests, "%s%s", tests->length ? " OR " : "", test);
}

static void add_scale_test(const DbEditor *editor, Eb3Text *tests, const char *value, int from, int to) {
    int64_t factor = eb3_power_of_ten(from > to ? from - to : to - from);
    if (from > to && editor->engine == EB3_POSTGRES)
        add_test(tests, eb3_format(editor->arena, "%s <> round(%s::numeric, %d)", value, value, to));
    else if (from > to)
        add_test(tests, eb3_format(editor->arena, "%s %% %" PRId64 " <> 0", value, factor));
    else if (from < to)
        add_test(
            tests,
            eb3_format(editor->arena, "%s NOT BETWEEN %s AND %s", value,
                       sql_literal(editor->arena, editor->engine, eb3_decimal(INT64_MIN / factor, from)),
                       sql_literal(editor->arena, editor->engine, eb3_decimal(INT64_MAX / factor, from))));
}

/* A condition that is true of the values that do not fit, or "" if the types show that all do. */
static const char *misfit(const DbEditor *editor, const SourceRows *rows, const Column *column) {
    const char *value = rows->expressions[column->position];
    const Eb3Type *from = rows->types[column->position], *to = column->type;
    Eb3Text tests = {.arena = editor->arena};
    if (!to->nullable && (from->nullable || rows->is_computed))
        add_test(&tests, eb3_format(editor->arena, "%s IS NULL", value));
    if (from->kind == EB3_TEXT && to->kind == EB3_INT)
        add_test(&tests, eb3_format(editor->arena, "(%s IS NOT NULL AND %s IS NULL)", value,
                                    text_as_integer(editor, value)));
    add_scale_test(editor, &tests, value, from->scale, to->scale);
    bool within = to->kind == EB3_ENUM
                      ? keeps_members(rows, from, to)
                      : !rows->is_computed && from->kind == to->kind && from->scale == to->scale &&
                            from->low >= to->low && from->high <= to->high;
    const char *bounds = within || to->kind == EB3_BOOL
                             ? NULL
                             : sql_bounds(editor->arena, editor->engine, to, converted(editor, rows, column));
    if (bounds) add_test(&tests, eb3_format(editor->arena, "NOT (%s)", bounds));
    if (rows->is_computed && from->kind == EB3_TEXT && to->kind == EB3_TEXT &&
        column->position < column->table->key_count)
        add_test(&tests, eb3_format(editor->arena,
                                    editor->engine == EB3_SQLITE ? "length(CAST(%s AS BLOB)) > %d"
                                                                 : "octet_length(%s) > %d",
                                    value, EB3_MAX_KEY_TEXT));
    return eb3_string(&tests);
}

void check_fit(DbEditor *editor, const SourceRows *rows, const Column *column, const char *advice,
               Offences *offences) {
    const Table *table = column->table;
    const char *test = misfit(editor, rows, column);
    if (!*test) return;
    Eb3Text shown = {.arena = editor->arena};
    ColumnTypes types = {0};
    for (size_t i = 0; i < table->column_count; i++) {
        if (i >= table->key_count && i != column->position) continue;
        eb3_addf(&shown, "%s%s", types.count ? ", " : "", rows->expressions[i]);
        EB3_PUSH(editor->arena, types.items, types.count, rows->types[i]);
    }
    const char *rule = eb3_format(editor->arena, "%s of %s must fit its type, %s%s", column->name,
                                  table->name, spelt_type(editor->arena, column->type), advice);
    seek_offence(
        editor, offences,
        (Offence){rule, table, column, key_labels(editor, table, column->name),
                  .place = column->attribute ? column->attribute->place : table->place},
        types,
        eb3_format(editor->arena, "SELECT %s FROM %s WHERE %s ORDER BY 1", shown.bytes, rows->from, test));
}
