/* The last step in reading a schema: names become columns, the actions of foreign keys become triggers,
 * and each table's triggers are put in the engine's order. */
#include "compiler/audit/catalog/catalog.h"

#include <string.h>

static size_t *resolve(SqlCatalog *catalog, const BaseTable *table, const Phrase *terms) {
    if (!terms) return NULL;
    size_t *columns = EB3_ARRAY(catalog->arena, size_t, terms->count);
    for (size_t i = 0; i < terms->count; i++) {
        columns[i] =
            terms->parts[i]->kind == PHRASE_COLUMN ? table_column(table, terms->parts[i]->text) : NO_COLUMN;
        if (columns[i] == NO_COLUMN) return NULL;
    }
    return columns;
}

static void add_action(SqlCatalog *catalog, const BaseTable *child, const TableConstraint *key,
                       TriggerEvent event) {
    ReferrerAction action = event == ON_DELETE ? key->on_delete : key->on_update;
    if (key->kind != CONSTRAINT_FOREIGN || action == REFERRER_STAYS) return;
    Parsing *parsing = &catalog->parsing;
    parsing->at = key->at;
    Phrase *refers = phrase_leaf(parsing, PHRASE_AND, NULL, NULL),
           *moved = phrase_leaf(parsing, PHRASE_OR, NULL, NULL);
    Phrase *assignments = NULL;
    Eb3Text name = {.arena = catalog->arena};
    for (size_t i = 0; i < key->terms->count; i++) {
        const char *column = key->terms->parts[i]->text, *target = key->parent_terms->parts[i]->text;
        Phrase *before = phrase_leaf(parsing, PHRASE_COLUMN, "old", target),
               *after = phrase_leaf(parsing, PHRASE_COLUMN, "new", target);
        phrase_append(
            parsing, refers,
            PHRASE(parsing, PHRASE_OPERATOR, "=", before, phrase_leaf(parsing, PHRASE_COLUMN, NULL, column)));
        phrase_append(parsing, moved,
                      phrase_not(parsing, true, PHRASE(parsing, PHRASE_SAME, NULL, before, after)));
        Phrase *value =
            action == REFERRER_CASCADES
                ? after
                : phrase_leaf(parsing, action == REFERRER_NULLS ? PHRASE_NULL : PHRASE_DEFAULT, NULL, NULL);
        assignments = phrase_append(parsing, assignments, PHRASE(parsing, PHRASE_NAMED, column, value));
        eb3_addf(&name, "%s%s", i ? ", " : "", column);
    }
    Trigger *trigger = table_add_trigger(catalog, key->parent,
                                         eb3_format(catalog->arena, "%s(%s) ON %s", child->name, name.bytes,
                                                    event == ON_DELETE ? "DELETE" : "UPDATE"));
    trigger->timing = FIRES_AFTER;
    trigger->events[event] = trigger->each_row = true;
    trigger->enforces = key;
    trigger->when = event == ON_UPDATE ? moved : NULL;
    bool deletes = event == ON_DELETE && action == REFERRER_CASCADES;
    Phrase *table =
        PHRASE(parsing, PHRASE_NAMED, "", phrase_leaf(parsing, PHRASE_TABLE, child->schema, child->name));
    trigger->body = PHRASE(parsing, deletes ? PHRASE_DELETE : PHRASE_UPDATE, NULL, table,
                           deletes ? NULL : assignments, NULL, refers, NULL, NULL);
}

static void resolve_constraints(SqlCatalog *catalog, BaseTable *table) {
    size_t kept = 0;
    for (size_t i = 0; i < table->constraint_count; i++) {
        TableConstraint *each = table->constraints[i];
        each->columns = resolve(catalog, table, each->terms);
        if (each->kind == CONSTRAINT_FOREIGN) {
            if (!catalog->foreign_keys || !each->parent) continue;
            const TableConstraint *primary = table_primary_key(each->parent);
            if (!each->parent_terms && primary) each->parent_terms = primary->terms;
            each->parent_columns = resolve(catalog, each->parent, each->parent_terms);
            if (!each->columns || !each->parent_columns || each->terms->count != each->parent_terms->count)
                continue;
            each->unchecked |= table->doubt || each->parent->doubt;
        }
        table->constraints[kept++] = each;
    }
    table->constraint_count = kept;
}

/* PostgreSQL goes by name, and names the actions of foreign keys in the order of their making. SQLite takes
 * those actions first, and of each kind the newest first. */
static bool fires_earlier(const SqlCatalog *catalog, const Trigger *newer, const Trigger *older) {
    static const char own[] = "RI_ConstraintTrigger_a";
    if (newer->enforces && older->enforces)
        return catalog->postgres == (newer->enforces->order < older->enforces->order);
    return !catalog->postgres ||
           strcmp(newer->enforces ? own : newer->name, older->enforces ? own : older->name) < 0;
}

static void order_triggers(SqlCatalog *catalog, BaseTable *table) {
    size_t kept = 0;
    for (size_t i = 0; i < table->trigger_count; i++) {
        Trigger *trigger = table->triggers[i];
        if (trigger->disabled) continue;
        size_t at = kept++;
        for (; at && fires_earlier(catalog, trigger, table->triggers[at - 1]); at--)
            table->triggers[at] = table->triggers[at - 1];
        table->triggers[at] = trigger;
        trigger->index = catalog->trigger_count;
        EB3_PUSH(catalog->arena, catalog->triggers, catalog->trigger_count, trigger);
        for (size_t j = 0; j < phrase_count(trigger->columns); j++) {
            size_t column = table_column(table, trigger->columns->parts[j]->text);
            catalog->parsing.at = trigger->at;
            if (column != NO_COLUMN && table->columns[column].generated)
                table->doubt = catalog_doubt(catalog, "UPDATE OF a generated column");
        }
    }
    table->trigger_count = kept;
}

void catalog_finish(SqlCatalog *catalog) {
    for (size_t i = 0; i < catalog->routine_count; i++) catalog->routines[i]->index = i;
    for (size_t i = 0; i < catalog->table_count; i++) {
        BaseTable *table = catalog->tables[i];
        table->index = i;
        table->first_column = catalog->column_count;
        catalog->column_count += table->column_count;
        table->written = sql_spelling(catalog, table->name);
        if (table->schema && !is_text(table->schema, "public"))
            table->written =
                eb3_format(catalog->arena, "%s.%s", sql_spelling(catalog, table->schema), table->written);
        resolve_constraints(catalog, table);
    }
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        for (size_t j = 0; j < table->constraint_count; j++) {
            add_action(catalog, table, table->constraints[j], ON_DELETE);
            add_action(catalog, table, table->constraints[j], ON_UPDATE);
        }
    }
    for (size_t i = 0; i < catalog->table_count; i++) order_triggers(catalog, catalog->tables[i]);
}
