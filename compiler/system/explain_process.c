/* The process's share in an event, for `eb3c explain`. */
#include "compiler/lower/moves.h"
#include "compiler/model/print.h"
#include "compiler/plan/plan.h"
#include "compiler/system/system.h"

static void explain_interpreted(FILE *out, const Lowered *lowered, const Action *action) {
    for (const InterpretedPart *part = lowered->interpreted;
         part < lowered->interpreted + lowered->interpreted_count; part++) {
        ControlNode node = {0};
        bool has_action = false;
        machine_find_leaves(lowered->machine, part->process, &node);
        for (size_t i = 0; i < node.leaf_count; i++) has_action |= node.leaves[i].action == action;
        if (has_action)
            fprintf(out, "    interpreted: the part of main at line %d, since %s (line %d)\n",
                    part->process->place.line, part->why, part->cause->place.line);
    }
}

static const char *whereabouts(Eb3Arena *arena, const Lowered *lowered, const StateRelation *relation) {
    const Thread *leader = lowered->leaders[relation->thread->number];
    if (leader) return eb3_format(arena, "in step with %s", relation_of(lowered, leader)->name);
    if (!relation->entity) return "follows from the attributes";
    return relation->is_view ? "stored, but for the values that the attributes give" : "stored";
}

static void print_step(FILE *out, Eb3Arena *arena, const Lowered *lowered, const Location *from,
                       const char *to, Eb3Map *seen) {
    const StateRelation *relation = relation_of(lowered, from->thread);
    Eb3Text line = {.arena = arena};
    eb3_addf(&line, "    %s (%s): %s%s%s\n", relation->name, whereabouts(arena, lowered, relation),
             from->name, to ? " -> " : "", to ? to : "");
    void **slot = eb3_map_slot(seen, line.bytes, line.length);
    if (!*slot) fputs(line.bytes, out);
    *slot = line.bytes;
}

static const char *destination(Eb3Arena *arena, const Way *way, const Proviso *origin) {
    const Thread *thread = origin->location->thread;
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
        if (move->location->thread == thread && move->location != origin->location &&
            way_origin(arena, way, thread, move->prefix) == origin)
            return move->location->name;
    return NULL;
}

void explain_process(FILE *out, const Compiled *compiled, const Action *action) {
    const Lowered *lowered = compiled->plan->lowered;
    Eb3Arena *arena = compiled->plan->arena;
    const Transition *transition = &lowered->transitions[action->index];
    Ways ways = lowered->machine->ways[action->index];
    Eb3Map seen = {.arena = arena};
    fputs("  Process\n", out);
    if (!ways.count) {
        fprintf(out, "    main never offers %s\n", action->name);
        return;
    }
    explain_interpreted(out, lowered, action);
    if (!transition->interpreted || !condition_is(transition->precondition, true))
        fprintf(out, "    compiled: %s\n", term_text(arena, transition->precondition));
    for (const Way *way = ways.items; way < ways.items + ways.count; way++)
        for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++)
            if (proviso->kind == PROVISO_RESTS && !lowered->leaders[proviso->location->thread->number])
                print_step(out, arena, lowered, proviso->location, destination(arena, way, proviso), &seen);
}
