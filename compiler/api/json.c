/* An answer as the HTTP API writes it: a record is an object, a tuple an array, and a decimal a string. */
#include "compiler/api/events.h"
#include "compiler/model/terms.h"
#include "compiler/sql/layout.h"

static const char *record_of(Eb3Arena *arena, const Eb3Type *type, const char *const *fields) {
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, OPEN "jsonb_build_%s(", type->fields[0].name ? "object" : "array");
    for (size_t i = 0; i < type->field_count; i++) {
        eb3_add(&text, i ? "," HANG : "");
        if (type->fields[i].name) eb3_addf(&text, "%s, ", text_literal(arena, type->fields[i].name));
        eb3_add(&text, fields[i]);
    }
    eb3_add(&text, ")" CLOSE);
    return eb3_string(&text);
}

/* What the rule's query nests is JSON already, but with arrays for records, and numbers for decimals. */
static bool is_ready(const Eb3Type *type) {
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i].name || !is_ready(type->fields[i].type)) return false;
    return type->element ? is_ready(type->element) : !type->scale;
}

static const char *from_json(Eb3Arena *arena, const Eb3Type *type, const char *json, int depth) {
    if (is_ready(type))
        return type->element ? eb3_format(arena, "coalesce(nullif(%s, 'null'), '[]')", json) : json;
    if (type->element)
        return eb3_format(arena,
                          "(" OPEN "SELECT coalesce(jsonb_agg(%s), '[]')" BREAK
                          "FROM jsonb_array_elements(nullif(%s, 'null')) AS item%d" CLOSE ")",
                          from_json(arena, type->element, eb3_format(arena, "item%d", depth), depth + 1),
                          json, depth);
    if (type->scale) return printed_value(arena, type, eb3_format(arena, "(%s #>> '{}')::numeric", json));
    const char **fields = EB3_ARRAY(arena, const char *, type->field_count);
    for (size_t i = 0; i < type->field_count; i++)
        fields[i] = from_json(arena, type->fields[i].type, eb3_format(arena, "(%s -> %zu)", json, i), depth);
    return eb3_format(arena, OPEN "CASE WHEN %s <> 'null' THEN" HANG "%s END" CLOSE, json,
                      record_of(arena, type, fields));
}

static const char *from_column(Eb3Arena *arena, const Eb3Type *type, size_t position) {
    const char *column = eb3_format(arena, "column%zu", position + 1);
    if (!eb3_kind_info(type->kind)->is_scalar)
        return from_json(arena, type, eb3_format(arena, "%s::jsonb", column), 1);
    return type->kind == EB3_INT || type->kind == EB3_BOOL ? column : printed_value(arena, type, column);
}

static const char *from_row(Eb3Arena *arena, const Eb3Type *type, size_t width) {
    if (type->kind != EB3_RECORD) return eb3_format(arena, "to_jsonb(%s)", from_column(arena, type, 0));
    const char **fields = EB3_ARRAY(arena, const char *, type->field_count);
    for (size_t i = 0; i < type->field_count; i++) fields[i] = from_column(arena, type->fields[i].type, i);
    const char *record = record_of(arena, type, fields);
    return width == type->field_count
               ? record
               : eb3_format(arena, OPEN "CASE WHEN column%zu THEN" HANG "%s END" CLOSE, width, record);
}

/* An aggregate straight above a sorted subquery takes the rows in their order. */
const char *output_query(const Function *function, const Transaction *transaction) {
    Eb3Arena *arena = function->arena;
    const Eb3Type *type = runtime_type(arena, transaction->action->output);
    const char *value =
        from_row(arena, type->element ? type->element : type, transaction->rule->select->outputs.count);
    bool marked = type->element && transaction->rule_decides; /* by a row of nulls, if the event is allowed */
    if (type->element)
        value = eb3_format(arena, "coalesce(jsonb_agg(%s)%s, '[]')", value,
                           marked ? " FILTER (WHERE column1 IS NOT NULL)" : "");
    return eb3_format(arena, OPEN "SELECT %s" BREAK "FROM (%s) AS answer%s" CLOSE, value,
                      query_in(function, transaction->rule),
                      marked ? BREAK "HAVING bool_or(column1 IS NULL)" : "");
}
