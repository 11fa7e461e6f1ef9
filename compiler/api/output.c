/* An event's function gives its output as the text of the HTTP API's JSON. */
#include "compiler/api/events.h"
#include "compiler/sql/json.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/readings.h"

/* The JSON of one row of the rule's query. A record that may be null has one more column, which says that it
 * is not. */
static const char *row_json(Eb3Arena *arena, const Type *type, const Select *select, const char **columns) {
    size_t count = type->field_count + type->part_count;
    for (size_t i = 0; i < count; i++) {
        const Type *part = type->parts ? type->parts[i] : NULL;
        const Eb3Type *column = !part                        ? type->fields[i]
                                : part->shape == TYPE_SCALAR ? part->fields[0]
                                                             : json_type();
        columns[i] = json_value(arena, column, columns[i], may_give_null(select, i));
    }
    if (!type->parts && count == 1) return columns[0];
    const char *record = json_record(arena, type->names, columns, count);
    if (select->outputs.count == count) return record;
    return eb3_format(arena, OPEN "CASE WHEN %s" HANG "THEN %s" HANG "ELSE 'null' END" CLOSE, columns[count],
                      record);
}

static bool has_rows(const Type *type) { return type->shape == TYPE_SET || type->shape == TYPE_LISTING; }

/* An aggregate straight above a sorted subquery takes the rows in their order. */
const char *output_query(const Function *function, const Transaction *transaction, const Statement *rule) {
    Eb3Arena *arena = function->arena;
    const Type *type = transaction->action->output;
    size_t width = rule->select->outputs.count;
    const char **columns = EB3_ARRAY(arena, const char *, width);
    for (size_t i = 0; i < width; i++) columns[i] = eb3_format(arena, "column%zu", i + 1);
    const Type *row = type->shape == TYPE_LISTING ? type->parts[0] : type;
    const char *value =
        row != type && has_rows(row) ? columns[0] : row_json(arena, row, rule->select, columns);
    bool marked =
        has_rows(type) && transaction->rule_decides; /* by a row of nulls, if the event is allowed */
    if (has_rows(type)) value = json_list(arena, value, marked ? " FILTER (WHERE column1 IS NOT NULL)" : "");
    return eb3_format(arena, OPEN "SELECT %s" BREAK "FROM (%s) AS answer%s" CLOSE, value,
                      query_in(function, rule), marked ? BREAK "HAVING bool_or(column1 IS NULL)" : "");
}

/* The server works out an expression of variables without starting its executor. */
void add_output(Function *function, const Transaction *transaction, const Statement *rule) {
    Eb3Arena *arena = function->arena;
    const Type *type = transaction->action->output;
    const Select *select = rule->select;
    if (has_rows(type) || !is_plain_condition(select) || !is_truth(select->where, true)) {
        add_line(function, OPEN "%s" BREAK "INTO eb3_output;" CLOSE,
                 output_query(function, transaction, rule));
        return;
    }
    const char **columns = EB3_ARRAY(arena, const char *, select->outputs.count);
    for (size_t i = 0; i < select->outputs.count; i++)
        columns[i] = operand_in(function, select->outputs.items[i]);
    add_line(function, "eb3_output := %s;", row_json(arena, type, select, columns));
}
