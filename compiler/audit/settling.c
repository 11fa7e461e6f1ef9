/* Triggers that spread a value, as when archiving a folder archives those within it. If every UPDATE of a
 * column stores the same value, and no rows are added, then one that is only for rows without that value
 * cannot fire for ever. */
#include "compiler/audit/measures.h"
#include "compiler/audit/symbolic/variables.h"

/* Whether the write is made only by the table's own row triggers, which leave NEW as it is. */
static bool passes_on_new(const Impact *impact, const TableWrite *write) {
    bool is_found = false;
    for (size_t i = 0; i < impact->catalog->trigger_count; i++) {
        const Trigger *trigger = impact->catalog->triggers[i];
        if (!impact->entered[i] || !phrase_contains(trigger->body, write->statement)) continue;
        if (trigger->table != write->table || !trigger->each_row || trigger->deferred ||
            assigns_fields(trigger->body))
            return false;
        is_found = true;
    }
    return is_found;
}

static bool stores(const Impact *impact, const TableWrite *write, const Phrase *assignment) {
    const BaseTable *table = write->table;
    for (size_t i = 0; i < table->trigger_count; i++)
        if (fields_assigned(impact->catalog, table->triggers[i])[table_column(table, assignment->text)])
            return false;
    size_t count = 0;
    for (size_t i = 0; i < phrase_count(write->assignments); i++) {
        const Phrase *other = write->assignments->parts[i];
        if (table_column(table, other->text) != table_column(table, assignment->text)) continue;
        if (!phrase_equal(other, assignment)) return false;
        count++;
    }
    return count;
}

/* A constant, the time of the transaction, or what the update before has stored. */
static bool is_only_value(const Impact *impact, const BaseTable *table, const Phrase *assignment) {
    const Phrase *value = assignment->parts[0];
    size_t column = table_column(table, assignment->text);
    bool is_constant =
        value->kind == PHRASE_NUMBER || value->kind == PHRASE_STRING || value->kind == PHRASE_BOOLEAN ||
        (value->kind == PHRASE_CALL && is_text(value->text, "now") && impact->catalog->postgres);
    bool is_passed = value->kind == PHRASE_COLUMN && is_text(value->qualifier, "new") &&
                     is_text(value->text, assignment->text);
    for (size_t i = 0; i < impact->writes.count && column != NO_COLUMN; i++) {
        const TableWrite *write = impact->writes.items[i];
        if (write->table != table || write->event != ON_UPDATE || (is_constant && !write->changes[column]))
            continue;
        if (!stores(impact, write, assignment) || (is_passed && !passes_on_new(impact, write))) return false;
    }
    return column != NO_COLUMN && (is_constant || is_passed);
}

/* Whether the statement's WHERE, or the WHEN of the trigger that it fires, passes over a row that has the
 * value. */
static bool spares_settled_rows(Auditor *auditor, const TriggerEdge *edge, const Phrase *assignment) {
    const TableWrite *write = edge->write;
    const BaseTable *table = write->table;
    size_t column = table_column(table, assignment->text);
    const SqlType *type = &table->columns[column].type;
    eb3_arena_reset(&auditor->brief);
    Execution *x = execution_new(auditor->catalog, &auditor->brief, (ExecutionMode){0});
    Slice row = any_change(x, write, false);
    add_local(x, "new", assignment->text, datum_any(x, "new", type, false, (Formulas){0}), type);
    SqlDatum value = datum_stored(x, evaluate_value(x, &(Sight){0}, assignment), type, assignment);
    row.values[column] = row.values[table->column_count + column] = value;
    Sight sight = {.bag = table_heading(x, table, write->statement->parts[CHANGE_TARGET]->text), .row = &row};
    Formula *is_matched = evaluate_condition(x, &sight, write->statement->parts[CHANGE_WHERE]).yes;
    enter_trigger(x, edge->to, write, row.values)->before_body = true;
    x->base_depth = unknown_formula(x, "depth", (Formulas){0}, false);
    Formula *fires = evaluate_condition(x, &(Sight){0}, edge->to->when).yes;
    Argument argument = argument_new(auditor, x);
    return excludes(&argument, x->facts, is_matched, 0) || excludes(&argument, x->facts, fires, 0);
}

const char *settled_column(Auditor *auditor, const Impact *cycle, const TriggerEdge *edge) {
    const TableWrite *write = edge->write;
    if (write->statement->kind != PHRASE_UPDATE || write->statement->parts[CHANGE_SOURCE] ||
        phrase_find(write->statement->parts[CHANGE_WHERE], PHRASE_CALL))
        return NULL;
    for (size_t i = 0; i < phrase_count(write->assignments); i++) {
        const Phrase *assignment = write->assignments->parts[i];
        if (is_only_value(cycle, write->table, assignment) && spares_settled_rows(auditor, edge, assignment))
            return assignment->text;
    }
    return NULL;
}
