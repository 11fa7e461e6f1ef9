/* An event's function gives its output as the JSON that is cheapest to make, with arrays for records and
 * numbers for decimals. The API's functions turn that into the HTTP API's, with objects and strings. */
#include "compiler/api/events.h"
#include "compiler/model/terms.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/readings.h"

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

const char *api_output(Eb3Arena *arena, const Action *action, const char *json) {
    const Eb3Type *type = runtime_type(arena, action->output);
    const char *output = from_json(arena, type, json, 1);
    return eb3_format(arena, type->scale ? "to_jsonb(%s)" : "nullif(%s, 'null')", output);
}

static const char *column_text(Eb3Arena *arena, const Eb3Type *type, const char *value) {
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (kind->is_scalar) value = printed_value(arena, type, value);
    if (kind->is_scalar && !kind->is_number && type->kind != EB3_BOOL)
        value = eb3_format(arena, "to_json(%s)::text", value);
    return eb3_format(arena, "coalesce(%s, 'null')", value);
}

/* A record that may be null has one more column, which says that it is not. */
static const char *row_text(Eb3Arena *arena, const Eb3Type *type, const char *const *columns, size_t width) {
    if (type->kind != EB3_RECORD) return column_text(arena, type, columns[0]);
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < type->field_count; i++)
        eb3_addf(&text, "%s%s", i ? ", ','," BREAK : "concat('[', " OPEN,
                 column_text(arena, type->fields[i].type, columns[i]));
    eb3_add(&text, CLOSE ", ']')");
    if (width == type->field_count) return text.bytes;
    return eb3_format(arena, OPEN "CASE WHEN %s" HANG "THEN %s" HANG "ELSE 'null' END" CLOSE,
                      columns[width - 1], text.bytes);
}

/* An aggregate straight above a sorted subquery takes the rows in their order. */
const char *output_query(const Function *function, const Transaction *transaction, const Statement *rule) {
    Eb3Arena *arena = function->arena;
    const Eb3Type *type = runtime_type(arena, transaction->action->output);
    size_t width = rule->select->outputs.count;
    const char **columns = EB3_ARRAY(arena, const char *, width);
    for (size_t i = 0; i < width; i++) columns[i] = eb3_format(arena, "column%zu", i + 1);
    const char *value = row_text(arena, type->element ? type->element : type, columns, width);
    bool marked = type->element && transaction->rule_decides; /* by a row of nulls, if the event is allowed */
    if (type->element)
        value = eb3_format(arena, "concat('[', string_agg(%s, ',')%s, ']')", value,
                           marked ? " FILTER (WHERE column1 IS NOT NULL)" : "");
    return eb3_format(arena, OPEN "SELECT %s" BREAK "FROM (%s) AS answer%s" CLOSE, value,
                      query_in(function, rule), marked ? BREAK "HAVING bool_or(column1 IS NULL)" : "");
}

/* The server works out an expression of variables without starting its executor. */
void add_output(Function *function, const Transaction *transaction, const Statement *rule) {
    Eb3Arena *arena = function->arena;
    const Eb3Type *type = runtime_type(arena, transaction->action->output);
    const Select *select = rule->select;
    if (type->element || !is_plain_condition(select) || !is_truth(select->where, true)) {
        add_line(function, OPEN "%s" BREAK "INTO eb3_output;" CLOSE,
                 output_query(function, transaction, rule));
        return;
    }
    const char **columns = EB3_ARRAY(arena, const char *, select->outputs.count);
    for (size_t i = 0; i < select->outputs.count; i++)
        columns[i] = operand_in(function, select->outputs.items[i]);
    add_line(function, "eb3_output := %s;", row_text(arena, type, columns, select->outputs.count));
}
