/* A location's route lists the operators between its thread's start and itself. Going down them gives the
 * interpreter's place there, and coming back up wraps that node in what must follow it. */
#include "compiler/upgrade/outline_cells.h"

#include "compiler/upgrade/relations.h"
#include "runtime/process/codec.h"
#include "runtime/process/store.h"

/* The rows of one instance, which has one for each of its readings. */
typedef struct {
    const StateRelation *relation;
    const Eb3Value *rows;
    size_t count;
} InstanceRows;

typedef struct {
    Eb3Map forking; /* the instances that have threads within them, by name_of */
    InstanceRows instance;
    bool has_place;
} CellWriter;

typedef struct {
    Eb3Place place;
    int node;
    const char *prefix; /* of a parallel operator that is directly within another; otherwise NULL */
} OutlinePosition;

/* One reading of an instance, and how far down its route the position is. */
typedef struct {
    const Location *location;
    const StateRelation *relation;
    const Eb3Value *row; /* NULL at the start */
    OutlinePosition position;
} ReadingWalk;

static Eb3Text name_of(Eb3Arena *arena, const Thread *thread, const Eb3Value *indexes) {
    Eb3Text name = {.arena = arena};
    eb3_addf(&name, "%zu:", thread->number);
    for (size_t i = 0, count = thread_indexes(arena, thread).count; i < count; i++)
        eb3_encode_value(&name, indexes[i]);
    return name;
}

static const Location *location_in(const StateRelation *relation, const Eb3Value *row) {
    return relation->thread->locations[row[relation->key_count].number];
}

static Eb3Value value_of(const ReadingWalk *walk, const Variable *variable) {
    for (size_t i = 0; walk->row && i < walk->location->chosen.count; i++)
        if (walk->location->chosen.items[i] == variable)
            return walk->row[walk->relation->chosen_columns[walk->location->number][i]];
    return (Eb3Value){.kind = EB3_NULL};
}

static Eb3Binding *call_bindings(Eb3Run *run, const ReadingWalk *walk, const Route *call) {
    const Eb3Node *node = &run->analysis->nodes[walk->position.node];
    Eb3Binding *bindings = eb3_call_bindings(run->arena, node);
    for (size_t i = 0, assigned = 0; i < node->argument_count; i++) {
        if (assigned < call->assigned.count &&
            call->assigned.items[assigned]->place.start == call->process->callee->parameters[i]->place.start)
            bindings[i] =
                (Eb3Binding){(int)i, EB3_OWN_VALUE, value_of(walk, call->assigned.items[assigned++])};
        else if (node->arguments[i].kind == EB3_COMPUTED)
            bindings[i].value = eb3_argument_value(run, &walk->position.place.env, node, i);
    }
    return bindings;
}

/* `routes` go from the walk's position down to its location, where the position is left. */
static const Eb3State *descend(Eb3Run *run, ReadingWalk *walk, const Route *const *routes, size_t count) {
    OutlinePosition *at = &walk->position;
    int n = at->node;
    const Eb3Node *node = &run->analysis->nodes[n];
    if (count == 1) return eb3_start(run, n);
    if (node->kind == EB3_CALL) {
        const Eb3Binding *bindings = call_bindings(run, walk, *routes);
        at->place = eb3_place_in_frame(run, at->place, bindings, node->argument_count);
        at->node = eb3_callee_body(run->analysis, n);
        return eb3_frame(&run->maker, bindings, node->argument_count,
                         descend(run, walk, routes + 1, count - 1));
    }
    /* A machine has only the second copy of E in `E^+`, but a thread at its start is in the first. */
    size_t skipped =
        count > 2 && process_is_plus(routes[0]->process) && routes[1]->process == routes[0]->process->right;
    bool is_left = skipped || routes[1]->process == routes[0]->process->left;
    bool continues = node->kind == EB3_STAR || (node->kind == EB3_SEQUENCE && is_left);
    Eb3Value chosen = value_of(walk, routes[0]->variable);
    at->node = is_left ? n + 1 : node->right;
    at->place.consulted |= continues;
    if (node->kind == EB3_CHOOSE)
        at->place = chosen.kind == EB3_NULL ? eb3_place_without(run, at->place, node->slot)
                                            : eb3_place_with(run, at->place, node->slot, chosen, NULL);
    const Eb3State *inner = descend(run, walk, routes + 1 + skipped, count - 1 - skipped);
    if (node->kind != EB3_CHOOSE) return continues ? eb3_within(&run->maker, n, inner) : inner;
    return chosen.kind == EB3_NULL ? eb3_open(&run->maker, n, inner)
                                   : eb3_chosen(&run->maker, n, chosen, inner);
}

static const Eb3State *walk_to_location(Eb3Run *run, ReadingWalk *walk) {
    const ControlNode *node = walk->location->node;
    const Route *outside = walk->location->thread->route->outer;
    if (node->kind == CONTROL_END) return eb3_finished();
    size_t count = 0;
    for (const Route *route = node->route; route != outside; route = route->outer) count++;
    const Route **routes = EB3_ARRAY(run->arena, const Route *, count), **next = routes + count;
    for (const Route *route = node->route; route != outside; route = route->outer) *--next = route;
    return descend(run, walk, routes, count);
}

/* Gives false unless each thread around the instance rests at its fork, in its only reading. */
static bool find_start(Eb3Run *run, const CellWriter *writer, const Thread *thread, const Eb3Value *indexes,
                       OutlinePosition *start) {
    *start = (OutlinePosition){eb3_root_place(run), .node = run->analysis->root};
    const Location *fork = thread->fork;
    if (!fork) return true;
    Eb3Text name = name_of(run->arena, fork->thread, indexes);
    const InstanceRows *outer = eb3_map_get(&writer->forking, name.bytes, name.length);
    ReadingWalk walk = {fork, outer ? outer->relation : NULL, .row = outer ? outer->rows : NULL};
    if ((outer ? outer->count > 1 || location_in(outer->relation, outer->rows) != fork : fork->number != 0) ||
        !find_start(run, writer, fork->thread, indexes, &walk.position))
        return false;
    walk_to_location(run, &walk);
    OutlinePosition at = walk.position;
    const char *prefix = at.prefix ? at.prefix : eb3_prefix(run, &at.place, at.node);
    start->node = thread == fork->node->threads[0] ? at.node + 1 : run->analysis->nodes[at.node].right;
    if (fork->node->variable)
        start->place = eb3_instance_place(run, at.place, prefix, at.node,
                                          indexes[thread_indexes(run->arena, thread).count - 1]);
    else if (eb3_is_fork(run->analysis, start->node))
        *start = (OutlinePosition){at.place, start->node, prefix};
    else
        start->place = eb3_operand_place(run, at.place, prefix, start->node);
    return true;
}

static void write_instance(Eb3Run *run, void *context) {
    CellWriter *writer = context;
    const InstanceRows *instance = &writer->instance;
    const StateRelation *relation = instance->relation;
    OutlinePosition start;
    writer->has_place = find_start(run, writer, relation->thread, instance->rows, &start);
    if (!writer->has_place || run->analysis->facts[start.node].stateless) return;
    Eb3Cell cell = {.path = start.place.thread->path};
    for (size_t i = 0; i < instance->count; i++) {
        const Eb3Value *row = instance->rows + i * relation->column_count;
        ReadingWalk walk = {location_in(relation, row), relation, row, start};
        eb3_version_index(run, &cell,
                          walk.location->number
                              ? eb3_make_version(run, &start.place, walk_to_location(run, &walk))
                              : eb3_start_version());
    }
    uint16_t *choice = EB3_ARRAY(run->arena, uint16_t, cell.version_count);
    for (size_t i = 0; i < cell.version_count; i++) choice[i] = (uint16_t)i;
    Eb3CellRow row =
        eb3_cell_to_row(run, &cell, choice, cell.version_count, cell.version_count > 1 ? cell.path : NULL);
    if (row.state) eb3_run_check(run, eb3_store_write(run->db, run->arena, cell.path, &cell.stored, &row));
}

static InstanceRows instance_at(const StateRelation *relation, Eb3Rows rows, size_t first) {
    InstanceRows instance = {relation, rows.values + first * rows.width, 1};
    for (; first + instance.count < rows.count; instance.count++)
        for (size_t i = 0; i < relation->key_count; i++)
            if (eb3_value_compare(instance.rows[i], instance.rows[instance.count * rows.width + i]))
                return instance;
    return instance;
}

static bool forks(const Thread *thread) {
    for (size_t i = 0; i < thread->location_count; i++)
        if (thread->locations[i]->node->kind == CONTROL_FORK) return true;
    return false;
}

static void report_misplaced(DbEditor *editor, const Table *table, const InstanceRows *instance,
                             Offences *offences) {
    Offence offence = {eb3_format(editor->arena,
                                  "an instance of %s has no one place in the process around it",
                                  relation_noun(instance->relation)),
                       .labels = key_labels(editor, table, "state"),
                       .rows = {(Eb3Value *)instance->rows, 1, .width = table->key_count + 1},
                       .place = table->place, .names_place = true};
    EB3_PUSH(editor->arena, offences->items, offences->count, offence);
}

void write_cells(DbEditor *editor, const Eb3System *system, const Lowered *outline, const char *const *staged,
                 Offences *offences) {
    Eb3Interpreter *interpreter = eb3_process_new(editor->arena, system);
    CellWriter writer = {.forking.arena = editor->arena};
    Eb3Arena scratch = {.escape = editor->arena->escape};
    for (size_t i = 0; i < outline->relation_count && !offences->count; i++) {
        const StateRelation *relation = &outline->relations[i];
        const Table *table = relation_table(editor->arena, relation);
        Eb3Rows rows = ask_rows(editor, types_of_columns(editor, table->columns, table->column_count),
                                "SELECT DISTINCT * FROM %s ORDER BY %s", staged[i],
                                column_names(editor, "", table->columns, table->column_count));
        for (size_t row = 0; row < rows.count && is_editing(editor) && !offences->count;
             row += writer.instance.count) {
            writer.instance = instance_at(relation, rows, row);
            if (writer.instance.count == 1 && !location_in(relation, writer.instance.rows)->number) continue;
            const char *reason = NULL;
            editor->status =
                eb3_run(interpreter, editor->db, &(Eb3Event){0}, &scratch, write_instance, &writer, &reason);
            if (editor->status == EB3_LIMIT)
                editor->status = eb3_db_fail(editor->db, EB3_REFUSED, "%s", reason);
            if (!writer.has_place) report_misplaced(editor, table, &writer.instance, offences);
            Eb3Text name = name_of(&scratch, relation->thread, writer.instance.rows);
            if (forks(relation->thread))
                *eb3_map_slot(&writer.forking, name.bytes, name.length) =
                    eb3_copy(editor->arena, &writer.instance, sizeof writer.instance);
            eb3_arena_reset(&scratch);
        }
    }
    eb3_arena_free(&scratch);
}
