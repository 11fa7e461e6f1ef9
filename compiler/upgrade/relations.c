#include "compiler/upgrade/relations.h"

#include "compiler/sql/names.h"

#include <string.h>

static Table *new_table(Eb3Arena *arena, const char *name, size_t width, size_t key_count) {
    Table *table = EB3_NEW(arena, Table);
    *table = (Table){name,
                     .kind = EB3_ASSOCIATION,
                     .columns = EB3_ARRAY(arena, Column, width),
                     .column_count = width,
                     .key_count = key_count,
                     .is_state = true};
    for (size_t i = 0; i < width; i++) table->columns[i] = (Column){.table = table, .position = i};
    return table;
}

const char *relation_noun(const StateRelation *relation) { return relation->name + strlen("eb3_state_"); }

const Table *relation_table(Eb3Arena *arena, const StateRelation *relation) {
    const Thread *thread = relation->thread;
    Table *table = new_table(arena, relation->name, relation->column_count, relation->key_count);
    table->place = thread->route->process->place;
    for (size_t i = 0; i < table->column_count; i++) {
        table->columns[i].name = relation->columns[i];
        table->columns[i].type = type_with_null(arena, relation->types[i], i > relation->key_count);
    }
    const char **names = EB3_ARRAY(arena, const char *, thread->location_count);
    for (size_t i = 0; i < thread->location_count; i++) names[i] = thread->locations[i]->name;
    Eb3Type states = {EB3_ENUM, "state", .finite = true, .high = (int64_t)thread->location_count - 1,
                      .members = names};
    table->columns[table->key_count].type = eb3_copy(arena, &states, sizeof states);
    return table;
}

const Table *cell_table(Eb3Arena *arena, size_t index) {
    static const struct {
        const char *name;
        Eb3Kind kind;
        bool nullable;
    } cell[] = {{"path", EB3_TEXT, false}, {"state", EB3_TEXT, false},   {"waits", EB3_TEXT, true},
                {"tie", EB3_TEXT, true},   {"readings", EB3_TEXT, true}, {"status", EB3_INT, false}},
      wait[] = {{"event", EB3_INT, false}, {"path", EB3_TEXT, false}};
    Table *table = index ? new_table(arena, "eb3_wait", EB3_COUNT(wait), 2)
                         : new_table(arena, "eb3_cell", EB3_COUNT(cell), 1);
    for (size_t i = 0; i < table->column_count; i++) {
        __typeof__(*cell) column = index ? wait[i] : cell[i];
        table->columns[i].name = column.name;
        table->columns[i].type = type_with_null(arena, builtin_type(column.kind)->fields[0], column.nullable);
    }
    return table;
}

const char *bare_columns(const DbEditor *editor, const Table *table) {
    Eb3Text columns = {.arena = editor->arena};
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++)
        eb3_addf(&columns, "%s%s %s", column->position ? ", " : "(", quoted_name(editor, column->name),
                 sql_type(editor->engine, column->type));
    eb3_add_char(&columns, ')');
    return columns.bytes;
}

const char *stored_part(const DbEditor *editor, const StateRelation *relation, const char *staged) {
    Eb3Text names = {.arena = editor->arena};
    for (size_t i = 0; i < relation->column_count; i++)
        if (i < relation->key_count || relation->attributes[i])
            eb3_addf(&names, "%s%s", i ? ", " : "", quoted_name(editor, relation->columns[i]));
    return eb3_format(editor->arena, "(SELECT DISTINCT %s FROM %s) AS stored", names.bytes, staged);
}

const Table *home_table(const Plan *plan, const StateRelation *relation) {
    const StateRows *rows =
        &locate_instances(plan->arena, plan->lowered).rows[relation - plan->lowered->relations];
    for (size_t i = 0; rows->home && i < relation->key_count; i++)
        if (!rows->home_columns || rows->home_columns[i] != i) return NULL;
    return rows->home ? plan->schema.tables[rows->home->index] : NULL;
}

static Offence instance_offence(const DbEditor *editor, const Table *table, const char *rule, Place place) {
    return (Offence){rule, .labels = key_labels(editor, table, "state"), .place = place, .names_place = true};
}

void check_view(DbEditor *editor, const StateRelation *relation, const char *staged, const char *rule,
                Offences *offences) {
    const Table *table = relation_table(editor->arena, relation);
    const char *view = quoted_name(editor, relation->name),
               *key = column_names(editor, "", table->columns, table->key_count);
    seek_offence(
        editor, offences, instance_offence(editor, table, rule, table->place),
        types_of_columns(editor, table->columns, table->key_count),
        eb3_format(
            editor->arena,
            "SELECT %s FROM (SELECT * FROM %s EXCEPT SELECT * FROM %s) AS moved UNION SELECT * FROM"
            " (SELECT %s FROM %s EXCEPT SELECT %s FROM %s EXCEPT SELECT %s FROM %s WHERE state IS NULL) AS lost ORDER BY 1",
            key, view, staged, key, staged, key, view, key, staged));
}

void check_stranded(DbEditor *editor, const Plan *plan, const Stranded *stranded, const char *excused,
                    const char *advice, Offences *offences) {
    const Table *table = relation_table(editor->arena, stranded->relation);
    const char *rule = eb3_format(editor->arena, "an instance of %s %s%s", relation_noun(stranded->relation),
                                  stranded->why, advice);
    const char *rest = excused
                           ? eb3_format(editor->arena, " EXCEPT SELECT %s FROM %s",
                                        column_names(editor, "", table->columns, table->key_count), excused)
                           : "";
    seek_offence(editor, offences, instance_offence(editor, table, rule, stranded->place),
                 types_of_outputs(editor, &stranded->instances),
                 eb3_format(editor->arena, "SELECT * FROM %s%s ORDER BY 1",
                            selected(editor, plan, &stranded->instances, 1), rest));
}

void check_placement(DbEditor *editor, const Plan *plan, Offences *offences) {
    Strandings misplaced = misplaced_instances(editor->arena, plan->lowered);
    for (size_t i = 0; i < misplaced.count; i++) {
        size_t known = offences->count;
        check_stranded(editor, plan, &misplaced.items[i], NULL, "", offences);
        if (offences->count != known)
            offences->items[known].table = home_table(plan, misplaced.items[i].relation);
    }
}
