/* The statement with which a search for a loop, or for an order that matters, sets triggers off. */
#include "compiler/audit/auditor.h"

static bool is_key_column(const BaseTable *table, size_t column) {
    const TableConstraint *key = table_primary_key(table);
    for (size_t i = 0; key && key->columns && i < key->terms->count; i++)
        if (key->columns[i] == column) return true;
    return false;
}

static bool is_watched(const Trigger *trigger, size_t column) {
    for (size_t i = 0; trigger && i < phrase_count(trigger->columns); i++)
        if (table_column(trigger->table, trigger->columns->parts[i]->text) == column) return true;
    return trigger && (trigger->enforces ? is_key_column(trigger->table, column)
                                         : !trigger->columns && !is_key_column(trigger->table, column));
}

const SqlOperation *firing_statement(Auditor *auditor, const Trigger *first, const Trigger *second,
                                     TriggerEvent event) {
    SqlCatalog *catalog = auditor->catalog;
    const BaseTable *table = first->table;
    Eb3Text names = {.arena = catalog->arena}, values = names, assignments = names, key = names, any = names;
    for (size_t i = 0; i < table->column_count; i++) {
        const char *name = sql_spelling(catalog, table->columns[i].name);
        if (table->columns[i].generated || table->columns[i].hidden) continue;
        eb3_addf(&names, "%s%s", names.length ? ", " : "", name);
        eb3_addf(&values, "%s:new%zu", values.length ? ", " : "", i);
        if (!any.length) eb3_addf(&any, "%s = :new%zu", name, i);
        if (is_watched(first, i) || is_watched(second, i))
            eb3_addf(&assignments, "%s%s = :new%zu", assignments.length ? ", " : "", name, i);
        if (is_key_column(table, i))
            eb3_addf(&key, "%s %s = :old%zu", key.length ? " AND" : " WHERE", name, i);
    }
    if (!names.length) return NULL;
    const char *text =
        event == ON_INSERT
            ? eb3_format(catalog->arena, "INSERT INTO %s (%s) %sVALUES (%s)", table->written, names.bytes,
                         catalog->postgres && !table->query ? "OVERRIDING SYSTEM VALUE " : "", values.bytes)
        : event == ON_UPDATE
            ? eb3_format(catalog->arena, "UPDATE %s SET %s%s", table->written,
                         assignments.length ? assignments.bytes : any.bytes, eb3_string(&key))
            : eb3_format(catalog->arena, "DELETE FROM %s%s", table->written, eb3_string(&key));
    const SqlOperation *operation = catalog_operation(catalog, text, first->at);
    if (catalog->parsing.problem) return catalog->parsing.problem = NULL, NULL;
    infer_types(auditor, operation);
    return operation;
}
