/* What is given for a relation is staged first. Instances that it leaves out are located from their
 * attributes, unless the relation has a file of its own, which is complete. */
#include "compiler/csv/state_files.h"

#include "compiler/upgrade/relations.h"

#include <string.h>

typedef struct {
    const StateRelation *relation;
    const Table *table, *home;
    const char *staged; /* once anything is given */
    bool has_file;
    size_t first_column; /* in its home's sheet, or 0 */
    const Eb3Query *insert;
    Eb3Value *row;
} GivenState;

struct StateFiles {
    DbEditor *editor;
    Eb3Arena *arena;
    const Plan *plan;
    Population population;
    GivenState *given; /* by relation */
    bool has_cells;
};

static void add_table(Eb3Arena *arena, TableList *list, const Table *table) {
    EB3_PUSH(arena, list->items, list->count, table);
}

static TableList list_tables(Eb3Arena *arena, const Plan *plan, bool with_relations) {
    TableList list = {0};
    const Lowered *lowered = plan->lowered;
    for (size_t i = 0; i < plan->schema.table_count; i++)
        if (!with_relations || !plan->schema.tables[i]->is_state)
            add_table(arena, &list, plan->schema.tables[i]);
    for (size_t i = 0; with_relations && i < lowered->relation_count; i++)
        if (lowered->relations[i].entity)
            add_table(arena, &list, relation_table(arena, &lowered->relations[i]));
    for (size_t i = 0; lowered->interpreted_count && i < CELL_TABLE_COUNT; i++)
        add_table(arena, &list, cell_table(arena, i));
    return list;
}

TableList exported_tables(Eb3Arena *arena, const Plan *plan) { return list_tables(arena, plan, true); }
TableList stored_tables(Eb3Arena *arena, const Plan *plan) { return list_tables(arena, plan, false); }

TableList loadable_tables(Eb3Arena *arena, const Plan *plan) {
    TableList list = exported_tables(arena, plan);
    for (size_t i = 0; i < plan->lowered->relation_count; i++)
        if (!plan->lowered->relations[i].entity)
            add_table(arena, &list, relation_table(arena, &plan->lowered->relations[i]));
    return list;
}

StateFiles *state_files(DbEditor *editor, Eb3Arena *arena, const Plan *plan) {
    const Lowered *lowered = plan->lowered;
    StateFiles state = {editor, arena, plan, locate_instances(arena, lowered),
                        .given = EB3_ARRAY(arena, GivenState, lowered->relation_count)};
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRows *rows = &state.population.rows[i];
        state.given[i] = (GivenState){
            &lowered->relations[i], relation_table(arena, &lowered->relations[i]),
            .home = rows->home && rows->home_columns ? plan->schema.tables[rows->home->index] : NULL};
    }
    return eb3_copy(arena, &state, sizeof state);
}

static GivenState *end_of(const StateFiles *state) {
    return state->given + state->plan->lowered->relation_count;
}

/* Plain `state` will do where it can mean nothing else. */
static const char *heading(const StateFiles *state, const GivenState *given, size_t column) {
    const char *name = given->table->columns[column].name;
    bool is_plain = true;
    for (const GivenState *other = state->given; other < end_of(state); other++)
        is_plain &= other == given || other->home != given->home;
    for (size_t i = 0; i < given->home->column_count; i++)
        is_plain &= strcmp(loose_name(state->arena, given->home->columns[i].name),
                           loose_name(state->arena, name)) != 0;
    return is_plain && column == given->table->key_count
               ? name
               : eb3_format(state->arena, "%s %s", relation_noun(given->relation), name);
}

void offer_state_columns(StateFiles *state, Sheet *sheet) {
    for (GivenState *given = state->given; given < end_of(state); given++) {
        if (given->home != sheet->table) continue;
        given->first_column = sheet->column_count;
        for (size_t i = given->table->key_count; i < given->table->column_count; i++)
            EB3_PUSH(
                state->arena, sheet->columns, sheet->column_count,
                (SheetColumn){heading(state, given, i),
                              .type = type_with_null(state->arena, given->table->columns[i].type, true)});
    }
}

static const char *staged_rows(StateFiles *state, GivenState *given) {
    DbEditor *editor = state->editor;
    if (given->staged) return given->staged;
    given->staged = stage(editor, bare_columns(editor, given->table));
    edit(editor, "CREATE UNIQUE INDEX %s_key ON %s (%s)", given->staged, given->staged,
         column_names(editor, "", given->table->columns, given->table->key_count));
    given->insert = insertion(editor, given->table, given->staged, 1, " ON CONFLICT DO NOTHING");
    given->row = EB3_ARRAY(state->arena, Eb3Value, given->table->column_count);
    return given->staged;
}

void take_state_cells(StateFiles *state, const Sheet *sheet, const SheetRow *row) {
    for (GivenState *given = state->given; given < end_of(state); given++) {
        if (given->home != sheet->table || row->values[given->first_column].kind == EB3_NULL) continue;
        const size_t *keys = state->population.rows[given - state->given].home_columns,
                     count = given->table->key_count;
        staged_rows(state, given);
        for (size_t i = 0; i < given->table->column_count; i++)
            given->row[i] = row->values[i < count ? keys[i] : given->first_column + i - count];
        if (is_editing(state->editor))
            state->editor->status = eb3_db_send(state->editor->db, given->insert, given->row, NULL);
    }
}

const char *open_state_file(StateFiles *state, const Table *table) {
    for (GivenState *given = state->given; given < end_of(state); given++) {
        if (strcmp(given->table->name, table->name) != 0) continue;
        given->has_file = true;
        return staged_rows(state, given);
    }
    state->has_cells = true;
    return table->name;
}

static const char *advice_for(const StateFiles *state, const GivenState *given, const Stranded *stranded) {
    Eb3Text text = {.arena = state->arena};
    const Table *table = given->table;
    if (given->home) {
        eb3_addf(&text, "; add a column '%s' to the file of %s", heading(state, given, table->key_count),
                 given->home->name);
    } else {
        eb3_addf(&text, "; add a file %s.csv with the columns ", table->name);
        for (size_t i = 0; i < table->column_count; i++)
            eb3_addf(&text, "%s%s", i ? ", " : "", table->columns[i].name);
    }
    for (size_t i = 0; i < stranded->choice_count; i++)
        eb3_addf(&text, "%s'%s'", !i ? ", where a state is one of " : ", ", stranded->choices[i]);
    return text.bytes;
}

static void attribute_to(Offences *offences, size_t known, const GivenState *given, const Plan *plan) {
    for (; known < offences->count; known++)
        offences->items[known].table = given->has_file ? given->table : home_table(plan, given->relation);
}

/* A value that the state does not use is cleared, and one that it does use must be there. */
static void check_chosen(StateFiles *state, const GivenState *given, size_t column, Offences *offences) {
    DbEditor *editor = state->editor;
    const StateRelation *relation = given->relation;
    Eb3Text needing = {.arena = state->arena}, using = needing;
    for (size_t i = 0; i < relation->thread->location_count; i++) {
        const Location *location = relation->thread->locations[i];
        for (size_t j = 0; j < location->chosen.count; j++) {
            if (relation->chosen_columns[i][j] != column) continue;
            eb3_addf(&using, ", %s", quoted_text(editor, location->name));
            if (!location->chosen.items[j]->type->fields[0]->nullable)
                eb3_addf(&needing, ", %s", quoted_text(editor, location->name));
        }
    }
    const char *name = quoted_name(editor, relation->columns[column]);
    edit(editor, "UPDATE %s SET %s = NULL WHERE state NOT IN (''%s)", given->staged, name,
         eb3_string(&using));
    const char *rule = eb3_format(
        state->arena, "in this state, an instance of %s needs a value in a column '%s'",
        relation_noun(relation), given->has_file ? relation->columns[column] : heading(state, given, column));
    if (relation->attributes[column])
        seek_offence(editor, offences,
                     (Offence){rule, .labels = key_labels(editor, given->table, "state"),
                               .place = given->table->place},
                     types_of_columns(editor, given->table->columns, given->table->key_count + 1),
                     eb3_format(state->arena, "SELECT * FROM %s WHERE %s IS NULL AND state IN (''%s)",
                                given->staged, name, eb3_string(&needing)));
}

static void store_relation_rows(StateFiles *state, GivenState *given, Offences *offences) {
    DbEditor *editor = state->editor;
    const StateRelation *relation = given->relation;
    const StateRows *rows = &state->population.rows[given - state->given];
    const Strandings *all = &state->population.stranded;
    size_t known = offences->count;
    for (size_t i = relation->key_count + 1; given->staged && i < relation->column_count; i++)
        check_chosen(state, given, i, offences);
    const char *staged = staged_rows(state, given);
    for (size_t i = 0; !given->has_file && i < all->count; i++)
        if (all->items[i].relation == relation)
            check_stranded(editor, state->plan, &all->items[i], staged,
                           advice_for(state, given, &all->items[i]), offences);
    attribute_to(offences, known, given, state->plan);
    if (!given->has_file && rows->part_count)
        edit(editor, "INSERT OR IGNORE INTO %s SELECT * FROM %s", staged,
             selected(editor, state->plan, rows->parts, rows->part_count));
    edit(editor, "DELETE FROM %s WHERE state = %s", staged,
         quoted_text(editor, relation->thread->locations[0]->name));
    if (relation->entity)
        edit(editor, "INSERT INTO %s SELECT * FROM %s", quoted_name(editor, relation->entity->name),
             stored_part(editor, relation, staged));
}

void place_instances(StateFiles *state, Offences *offences, Faults *faults) {
    const Plan *plan = state->plan;
    for (GivenState *given = state->given; given < end_of(state); given++) {
        if (given->relation->entity || given->has_file) store_relation_rows(state, given, offences);
    }
    for (GivenState *given = state->given; given < end_of(state); given++) {
        size_t known = offences->count;
        if (known || !given->has_file || !given->relation->is_view) continue;
        check_view(state->editor, given->relation, given->staged,
                   eb3_format(state->arena,
                              "the attributes put an instance of %s in another place than its file does",
                              relation_noun(given->relation)),
                   offences);
        attribute_to(offences, known, given, plan);
    }
    if (!offences->count) check_placement(state->editor, plan, offences);
    for (size_t i = 0; !state->has_cells && i < plan->lowered->interpreted_count; i++) {
        Place place = plan->lowered->interpreted[i].process->place;
        add_warning(
            faults,
            (CellPlace){source_file_at(plan->model, place)->path, (size_t)place.line, (size_t)place.column},
            "this part of the process is interpreted, so the rows cannot say where it is, and it begins at its start");
    }
}
