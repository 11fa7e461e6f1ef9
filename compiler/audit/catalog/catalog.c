#include "compiler/audit/catalog/catalog.h"

#include <sqlite3.h>
#include <string.h>

BaseTable *catalog_table(const SqlCatalog *catalog, const Phrase *table) {
    if (table->kind == PHRASE_NAMED) table = table->parts[0];
    bool qualified = table->qualifier && (catalog->postgres || !is_one_of(table->qualifier, "main temp"));
    BaseTable *found = NULL;
    for (size_t i = 0; i < catalog->table_count; i++) {
        BaseTable *each = catalog->tables[i];
        if (!is_text(each->name, table->text) || (qualified && !is_text(each->schema, table->qualifier)))
            continue;
        if (found) return NULL;
        found = each;
    }
    return found;
}

size_t table_column(const BaseTable *table, const char *name) {
    for (size_t i = 0; i < table->column_count; i++)
        if (is_text(table->columns[i].name, name)) return i;
    return table->rowid && is_one_of(name, "rowid oid _rowid_") ? (size_t)(table->rowid - table->columns)
                                                                : NO_COLUMN;
}

const TableConstraint *table_primary_key(const BaseTable *table) {
    for (size_t i = 0; i < table->constraint_count; i++)
        if (table->constraints[i]->primary) return table->constraints[i];
    return NULL;
}

bool routine_answers(const SqlRoutine *routine, const Phrase *call) {
    if (!is_text(routine->name, call->text) ||
        (call->qualifier && !is_text(call->qualifier, routine->schema)))
        return false;
    size_t needed = 0;
    for (size_t i = 0; i < routine->parameter_count; i++)
        needed += routine->parameters[i].is_input && !routine->parameters[i].fallback;
    return call->count >= needed && call->count <= routine->input_count;
}

const SqlRoutine *catalog_routine(const SqlCatalog *catalog, const Phrase *call) {
    const SqlRoutine *found = NULL;
    for (size_t i = 0; i < catalog->routine_count; i++) {
        if (!routine_answers(catalog->routines[i], call)) continue;
        if (found) return NULL;
        found = catalog->routines[i];
    }
    return found;
}

bool is_plain_key(const BaseTable *table, const TableConstraint *constraint) {
    if (constraint->kind != CONSTRAINT_UNIQUE || !constraint->columns || constraint->condition ||
        constraint->deferrable)
        return false;
    for (size_t i = 0; i < constraint->terms->count; i++)
        if (table->columns[constraint->columns[i]].type.kind == SQL_LOOSE) return false;
    return true;
}

bool is_in_a_key(const BaseTable *table, size_t column) {
    for (size_t i = 0; i < table->constraint_count; i++)
        if (phrase_mentions(table->constraints[i]->terms, PHRASE_COLUMN, table->columns[column].name))
            return true;
    return false;
}

const char *event_name(TriggerEvent event) {
    return event == ON_INSERT ? "INSERT" : event == ON_UPDATE ? "UPDATE" : "DELETE";
}

const char *trigger_title(const SqlCatalog *catalog, const Trigger *trigger) {
    if (trigger->enforces) return trigger->name;
    for (size_t i = 0; i < catalog->trigger_count; i++)
        if (catalog->triggers[i] != trigger && is_text(catalog->triggers[i]->name, trigger->name))
            return eb3_format(catalog->arena, "%s.%s", trigger->table->name, trigger->name);
    return trigger->name;
}

const char *sql_spelling(const SqlCatalog *catalog, const char *name) {
    static const char reserved[] =
        "analyse analyze any array asymmetric authorization binary both collation concurrently current_catalog "
        "current_role current_schema current_user false fetch freeze grant ilike lateral leading localtime "
        "localtimestamp only overlaps placing session_user similar some symmetric tablesample trailing true user "
        "variadic verbose";
    bool plain = *name >= '_' && !name[strspn(name, "abcdefghijklmnopqrstuvwxyz_0123456789")];
    if (plain && !sqlite3_keyword_check(name, (int)strlen(name)) && !is_one_of(name, reserved)) return name;
    Eb3Text text = {.arena = catalog->arena};
    eb3_add_quoted(&text, name, '"');
    return text.bytes;
}

Phrase *catalog_doubt(SqlCatalog *catalog, const char *what) {
    return phrase_leaf(&catalog->parsing, PHRASE_DYNAMIC, NULL, what);
}

BaseTable *catalog_add_table(SqlCatalog *catalog, const char *schema, const char *name) {
    BaseTable *table = EB3_NEW(catalog->arena, BaseTable);
    *table = (BaseTable){.schema = schema, .name = name, .at = catalog->parsing.at};
    EB3_PUSH(catalog->arena, catalog->tables, catalog->table_count, table);
    return table;
}

TableConstraint *table_add_constraint(SqlCatalog *catalog, BaseTable *table, ConstraintKind kind) {
    TableConstraint *constraint = EB3_NEW(catalog->arena, TableConstraint);
    *constraint =
        (TableConstraint){.kind = kind, .order = ++catalog->parsing.phrase_count, .at = catalog->parsing.at};
    EB3_PUSH(catalog->arena, table->constraints, table->constraint_count, constraint);
    return constraint;
}

Trigger *table_add_trigger(SqlCatalog *catalog, BaseTable *table, const char *name) {
    Trigger *trigger = EB3_NEW(catalog->arena, Trigger);
    *trigger = (Trigger){.name = name, .table = table, .at = catalog->parsing.at};
    EB3_PUSH(catalog->arena, table->triggers, table->trigger_count, trigger);
    return trigger;
}
