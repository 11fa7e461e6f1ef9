/* Columns are matched by name alone: a statement reads a column if it mentions both it and its table. */
#include "compiler/audit/catalog/impact.h"

#include "compiler/audit/catalog/builtins.h"

#include <string.h>

enum { MAX_NESTING = 2000 }; /* of phrases, through the triggers, routines and views that they lead to */

static void find_assigned(const BaseTable *table, const Phrase *phrase, bool is_target, bool *fields) {
    if (!phrase) return;
    bool is_whole = is_target && phrase->kind == PHRASE_COLUMN && !phrase->qualifier &&
                    is_one_of(phrase->text, "new old");
    if (phrase->kind == PHRASE_RETURN && phrase->parts[0] && phrase->parts[0]->kind != PHRASE_NULL)
        is_whole = phrase->parts[0]->kind != PHRASE_COLUMN || !is_one_of(phrase->parts[0]->text, "new old");
    for (size_t i = 0; i < table->column_count; i++)
        fields[i] |= is_whole || phrase->kind == PHRASE_DYNAMIC ||
                     (is_target && is_one_of(phrase->qualifier, "new old") &&
                      is_text(phrase->text, table->columns[i].name));
    for (size_t i = 0; i < phrase->count; i++)
        find_assigned(table, phrase->parts[i], is_target || phrase->parts[i] == phrase_targets(phrase),
                      fields);
}

bool *fields_assigned(const SqlCatalog *catalog, const Trigger *trigger) {
    bool *fields = EB3_ARRAY(catalog->arena, bool, trigger->table->column_count);
    if (catalog->postgres && trigger->timing == FIRES_BEFORE && trigger->each_row)
        find_assigned(trigger->table, trigger->body, false, fields);
    return fields;
}

bool assigns_fields(const Phrase *code) {
    const Phrase *targets = code ? phrase_targets(code) : NULL;
    for (size_t i = 0; targets && i < (targets->kind == PHRASE_LIST ? targets->count : 1); i++) {
        const Phrase *target = targets->kind == PHRASE_LIST ? targets->parts[i] : targets;
        if (is_one_of(target->qualifier ? target->qualifier : target->text, "old new")) return true;
    }
    for (size_t i = 0; code && i < code->count; i++)
        if (assigns_fields(code->parts[i])) return true;
    return false;
}

static bool names_column(const Phrase *assignments, const char *name) {
    for (size_t i = 0; i < phrase_count(assignments); i++)
        if (is_text(assignments->parts[i]->text, name)) return true;
    return false;
}

/* UPDATE OF goes by the names in SET, so SQLite's `SET rowid =` does not count as setting the key. */
bool trigger_fires(const SqlCatalog *catalog, const Trigger *trigger, const TableWrite *write) {
    if (!trigger->events[write->event] ||
        (write->replaces && !trigger->enforces && !catalog->recursive_triggers))
        return false;
    if (write->event != ON_UPDATE) return !is_text(write->statement->text, "truncate");
    const TableConstraint *key = trigger->enforces;
    for (size_t i = 0; key && i < key->terms->count; i++)
        if (write->changes[key->parent_columns[i]]) return true;
    for (size_t i = 0; i < phrase_count(trigger->columns); i++)
        if (names_column(write->assignments, trigger->columns->parts[i]->text)) return true;
    return !key && !trigger->columns;
}

bool has_trigger(const SqlCatalog *catalog, const TableWrite *write, TriggerTiming timing, bool each_row) {
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = write->table->triggers[i];
        if (trigger->timing == timing && trigger->each_row == each_row &&
            trigger_fires(catalog, trigger, write))
            return true;
    }
    return false;
}

static TableWrite *add_way(SqlCatalog *catalog, TableWrites *writes, TableWrite way) {
    const BaseTable *table = way.table;
    TableWrite *write = eb3_copy(catalog->arena, &way, sizeof way);
    write->changes = EB3_ARRAY(catalog->arena, bool, table->column_count);
    EB3_PUSH(catalog->arena, writes->items, writes->count, write);
    if (write->event != ON_UPDATE) return write;
    for (size_t i = 0; i < phrase_count(write->assignments); i++) {
        size_t column = table_column(table, write->assignments->parts[i]->text);
        if (column != NO_COLUMN) write->changes[column] = true;
    }
    for (size_t i = 0; i < table->column_count; i++) write->changes[i] |= table->columns[i].generated != NULL;
    for (size_t i = 0; i < table->trigger_count; i++) {
        if (table->triggers[i]->timing != FIRES_BEFORE || !trigger_fires(catalog, table->triggers[i], write))
            continue;
        const bool *fields = fields_assigned(catalog, table->triggers[i]);
        for (size_t j = 0; j < table->column_count; j++) write->changes[j] |= fields[j];
    }
    return write;
}

bool may_collide_by(const TableWrite *write, const TableConstraint *key) {
    if (!keeps_rows_apart(key) || write->event == ON_DELETE) return false;
    for (size_t i = 0; key->columns && i < key->terms->count; i++)
        if (write->changes[key->columns[i]]) return true;
    return write->event == ON_INSERT || !key->columns || key->condition;
}

/* A statement in a trigger takes over the OR REPLACE of the one that fires it. */
static bool may_replace(const SqlCatalog *catalog, const TableWrite *write) {
    bool is_told = is_text(write->statement->text, "replace");
    for (size_t i = 0; i < catalog->trigger_count && !is_told; i++)
        is_told = phrase_contains(catalog->triggers[i]->body, write->statement);
    for (size_t i = 0; i < write->table->constraint_count; i++) {
        const TableConstraint *key = write->table->constraints[i];
        if (may_collide_by(write, key) && (is_told || is_text(key->policy, "replace"))) return true;
    }
    return false;
}

TableWrites statement_writes(SqlCatalog *catalog, const Phrase *statement) {
    TableWrites *writes = eb3_map_get(&catalog->writes, &statement->id, sizeof statement->id);
    if (writes) return *writes;
    *eb3_map_slot(&catalog->writes, &statement->id, sizeof statement->id) = writes =
        EB3_NEW(catalog->arena, TableWrites);
    const BaseTable *table = catalog_table(catalog, statement->parts[CHANGE_TARGET]);
    if (!table) return *writes;
    TriggerEvent event = statement->kind == PHRASE_INSERT   ? ON_INSERT
                         : statement->kind == PHRASE_UPDATE ? ON_UPDATE
                                                            : ON_DELETE;
    const TableWrite *own =
        add_way(catalog, writes,
                (TableWrite){table, event, statement, statement->parts[CHANGE_COLUMNS], NULL, false});
    const Phrase *upserts = statement->parts[CHANGE_UPSERTS];
    for (size_t i = 0; i < phrase_count(upserts); i++)
        if (upserts->parts[i]->parts[CHANGE_COLUMNS])
            add_way(catalog, writes,
                    (TableWrite){table, ON_UPDATE, statement, upserts->parts[i]->parts[CHANGE_COLUMNS], NULL,
                                 false});
    if (!catalog->postgres && may_replace(catalog, own))
        add_way(catalog, writes, (TableWrite){table, ON_DELETE, statement, NULL, NULL, true});
    return *writes;
}

Impact *impact_new(SqlCatalog *catalog, Eb3Arena *arena) {
    Impact *impact = EB3_NEW(arena, Impact);
    *impact = (Impact){.catalog = catalog, .arena = arena, .replaces = catalog->replaces};
    impact->scans = EB3_ARRAY(arena, bool, catalog->table_count);
    impact->inserts = EB3_ARRAY(arena, bool, catalog->table_count);
    impact->deletes = EB3_ARRAY(arena, bool, catalog->table_count);
    impact->reads = EB3_ARRAY(arena, bool, catalog->column_count);
    impact->updates = EB3_ARRAY(arena, bool, catalog->column_count);
    impact->fires = EB3_ARRAY(arena, bool, catalog->trigger_count);
    impact->entered = EB3_ARRAY(arena, bool, catalog->trigger_count);
    impact->calls = EB3_ARRAY(arena, bool, catalog->routine_count);
    impact->calling = EB3_ARRAY(arena, bool, catalog->routine_count);
    return impact;
}

static void note(const Phrase **slot, const Phrase *phrase) {
    if (!*slot) *slot = phrase;
}

static void note_unseen(Impact *impact, const Phrase *phrase) {
    note(&impact->anything, phrase);
    note(&impact->unseen, phrase);
}

static const Phrase *stranger(Impact *impact, const Phrase *phrase, const char *kind) {
    Phrase unknown = {.kind = PHRASE_DYNAMIC, .at = phrase->at};
    unknown.text = eb3_format(impact->arena, "the %s %s", kind, phrase->text);
    return eb3_copy(impact->arena, &unknown, sizeof unknown);
}

static void walk(Impact *impact, const Phrase *phrase, const Phrase *statement, size_t depth);

static bool names_a_row(const Phrase *phrase, const char *name) {
    if (phrase && (phrase->kind == PHRASE_TABLE || phrase->kind == PHRASE_NAMED) &&
        is_text(phrase->text, name))
        return phrase->kind == PHRASE_TABLE || phrase_find(phrase, PHRASE_TABLE) == phrase->parts[0];
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (names_a_row(phrase->parts[i], name)) return true;
    return false;
}

static void find_reads(Impact *impact, const BaseTable *table, const Phrase *phrase,
                       const Phrase *statement) {
    if (!phrase) return;
    bool all = phrase->kind == PHRASE_STAR || phrase->kind == PHRASE_RENAME ||
               (phrase->kind == PHRASE_JOIN && phrase->marked) ||
               (phrase->kind == PHRASE_ANY && phrase->parts[1]->kind == PHRASE_TABLE);
    if (phrase->kind == PHRASE_COLUMN) {
        size_t column = table_column(table, phrase->text);
        bool is_field = is_one_of(phrase->qualifier, "new old") && !names_a_row(statement, phrase->qualifier);
        if (column != NO_COLUMN && !is_field) impact->reads[table->first_column + column] = true;
        all = column == NO_COLUMN && !phrase->qualifier && impact->catalog->postgres &&
              names_a_row(statement, phrase->text);
    }
    if (all) memset(impact->reads + table->first_column, true, table->column_count);
    for (size_t i = 0; i < phrase->count; i++) find_reads(impact, table, phrase->parts[i], statement);
}

static bool defines(const Phrase *phrase, const char *name) {
    for (size_t i = 0; phrase && phrase->kind == PHRASE_WITH && i < phrase->parts[0]->count; i++)
        if (is_text(phrase->parts[0]->parts[i]->text, name)) return true;
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (defines(phrase->parts[i], name)) return true;
    return false;
}

static void walk_table(Impact *impact, const Phrase *phrase, const Phrase *statement, size_t depth) {
    const BaseTable *table = catalog_table(impact->catalog, phrase);
    if (!table) {
        if (!defines(statement, phrase->text)) note(&impact->unsteady, stranger(impact, phrase, "table"));
        return;
    }
    if (table->doubt) note(&impact->unsteady, table->doubt);
    find_reads(impact, table, statement, statement);
    if (impact->scans[table->index]) return;
    impact->scans[table->index] = true;
    walk(impact, table->query, NULL, depth);
}

static void walk_call(Impact *impact, const Phrase *call, size_t depth) {
    const SqlCatalog *catalog = impact->catalog;
    BuiltinKind kind = builtin_of(catalog, call).kind;
    if (kind == BUILTIN_FRESH || kind == BUILTIN_VOLATILE)
        note(&impact->unsteady, stranger(impact, call, "function"));
    if (kind != BUILTIN_NONE) return;
    bool known = false;
    for (size_t i = 0; i < catalog->routine_count; i++) {
        if (!routine_answers(catalog->routines[i], call)) continue;
        known = true;
        if (impact->calling[i]) note(&impact->endless, stranger(impact, call, "recursion of"));
        if (impact->calls[i]) continue;
        impact->calls[i] = impact->calling[i] = true;
        walk(impact, catalog->routines[i]->body, NULL, depth);
        impact->calling[i] = false;
    }
    /* An application's function in SQLite gives a value; one of PostgreSQL's can run any statement. */
    if (!known && catalog->postgres) note_unseen(impact, stranger(impact, call, "function"));
    if (!known) note(&impact->unsteady, stranger(impact, call, "function"));
}

static void walk_trigger(Impact *impact, const Trigger *trigger, size_t depth) {
    if (impact->entered[trigger->index]) return;
    impact->entered[trigger->index] = true;
    walk(impact, trigger->when, NULL, depth);
    walk(impact, trigger->body, NULL, depth);
}

static void walk_fired(Impact *impact, const TableWrite *write, size_t depth) {
    for (size_t i = 0; i < write->table->trigger_count; i++) {
        const Trigger *trigger = write->table->triggers[i];
        if (!trigger_fires(impact->catalog, trigger, write)) continue;
        impact->fires[trigger->index] = true;
        if (!impact->direct) walk_trigger(impact, trigger, depth);
    }
}

/* A table that is in doubt only for its relatives, or for a rule on another event, fires nothing if none has
 * a trigger. */
static bool hides_triggers(const SqlCatalog *catalog, const TableWrite *write) {
    bool hides = !write->table->has_relatives || write->table->has_rule[write->event];
    for (size_t i = 0; i < catalog->table_count; i++)
        hides |= catalog->tables[i]->has_relatives && catalog->tables[i]->trigger_count;
    return hides;
}

static void walk_write(Impact *impact, const TableWrite *write, size_t depth) {
    const BaseTable *table = write->table;
    if (write->replaces && !impact->replaces) return;
    for (size_t i = 0; i < impact->writes.count; i++)
        if (impact->writes.items[i] == write) return;
    EB3_PUSH(impact->arena, impact->writes.items, impact->writes.count, write);
    if (table->doubt && !table->is_virtual) note(&impact->anything, table->doubt);
    if (table->doubt && !table->is_virtual && hides_triggers(impact->catalog, write))
        note_unseen(impact, table->doubt);
    if (table->on_truncate && is_text(write->statement->text, "truncate"))
        note_unseen(impact, table->on_truncate);
    if (table->query && !has_trigger(impact->catalog, write, FIRES_INSTEAD, true))
        note_unseen(impact,
                    stranger(impact, phrase_find(write->statement, PHRASE_TABLE), "change through the view"));
    impact->inserts[table->index] |= write->event == ON_INSERT && !table->query;
    impact->deletes[table->index] |= write->event == ON_DELETE && !table->query;
    for (size_t i = 0; i < table->column_count && !table->query; i++) {
        impact->updates[table->first_column + i] |= write->changes[i];
        /* A default may call a function that writes. */
        const Phrase *call =
            write->event == ON_INSERT ? phrase_find(table->columns[i].fallback, PHRASE_CALL) : NULL;
        if (call && catalog_routine(impact->catalog, call)) walk(impact, call, NULL, depth);
    }
    walk_fired(impact, write, depth);
}

static void walk(Impact *impact, const Phrase *phrase, const Phrase *statement, size_t depth) {
    if (!phrase) return;
    if (++depth > MAX_NESTING) {
        note_unseen(impact,
                    stranger(impact, &(Phrase){.text = "this long", .at = phrase->at}, "chain of calls"));
        return;
    }
    PhraseKind kind = phrase->kind;
    if (!statement && kind != PHRASE_BLOCK && kind != PHRASE_IF && kind != PHRASE_HANDLED &&
        kind != PHRASE_OPAQUE)
        statement = phrase;
    if (kind == PHRASE_DYNAMIC) note_unseen(impact, phrase);
    if (kind == PHRASE_REPEAT) note(&impact->endless, phrase);
    if (kind == PHRASE_LIMIT && (phrase->parts[1] || phrase->parts[2])) note(&impact->unsteady, phrase);
    if (kind == PHRASE_RAISE) *(is_text(phrase->text, "ignore") ? &impact->ignores : &impact->raises) = true;
    if (kind == PHRASE_TABLE) walk_table(impact, phrase, statement, depth);
    if (kind == PHRASE_CALL) walk_call(impact, phrase, depth);
    if (is_change(phrase)) {
        TableWrites writes = statement_writes(impact->catalog, phrase);
        if (!writes.count) note_unseen(impact, stranger(impact, phrase_find(phrase, PHRASE_TABLE), "table"));
        for (size_t i = 0; i < writes.count; i++) walk_write(impact, writes.items[i], depth);
    }
    bool only_adds = kind == PHRASE_INSERT && !phrase->parts[CHANGE_UPSERTS] && !phrase->text;
    for (size_t i = only_adds ? CHANGE_SOURCE : 0; i < phrase->count; i++)
        walk(impact, phrase->parts[i], statement, depth);
}

void impact_add(Impact *impact, const Phrase *phrase) { walk(impact, phrase, NULL, 0); }

void impact_add_trigger(Impact *impact, const Trigger *trigger) { walk_trigger(impact, trigger, 0); }

void impact_add_fired(Impact *impact, const TableWrite *write) { walk_fired(impact, write, 0); }

void impact_add_write(Impact *impact, const TableWrite *write) { walk_write(impact, write, 0); }

Impact *impact_of(SqlCatalog *catalog, Eb3Arena *arena, const Phrase *phrase) {
    Impact *impact = impact_new(catalog, arena);
    impact_add(impact, phrase);
    return impact;
}

bool impact_scans(const Impact *impact) { return memchr(impact->scans, true, impact->catalog->table_count); }

bool impact_updates(const Impact *impact, const BaseTable *table) {
    return memchr(impact->updates + table->first_column, true, table->column_count);
}

bool impact_changes(const Impact *impact, const BaseTable *table) {
    return impact->inserts[table->index] || impact->deletes[table->index] || impact_updates(impact, table);
}

bool impact_is_quiet(const Impact *impact) { return !impact->anything && !impact->writes.count; }

bool impact_disturbs(const Impact *writer, const Impact *reader) {
    const SqlCatalog *catalog = writer->catalog;
    if (writer->anything || (reader->anything && writer->writes.count)) return true;
    for (size_t i = 0; i < catalog->table_count; i++)
        if (reader->scans[i] && (writer->inserts[i] || writer->deletes[i])) return true;
    for (size_t i = 0; i < catalog->column_count; i++)
        if (reader->reads[i] && writer->updates[i]) return true;
    return false;
}
