#include "compiler/lower/edges.h"

#include "compiler/lower/moves.h"
#include "compiler/model/print.h"

static void add_edge(Eb3Arena *arena, Automaton *const *automata, Edge edge) {
    Automaton *automaton = automata[edge.to->thread->number];
    if (automaton) EB3_PUSH(arena, automaton->edges, automaton->edge_count, edge);
}

static const char *conditions_on(Eb3Arena *arena, const Way *way, const Thread *thread) {
    Eb3Text text = {.arena = arena};
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        bool names_instance = proviso->value && uses_any(proviso->value, thread->scope);
        if (proviso->location->thread == thread &&
            (proviso->kind == PROVISO_GUARD || (proviso->kind == PROVISO_MATCH && !names_instance)))
            eb3_addf(&text, "%s;", term_text(arena, proviso->test));
    }
    return eb3_string(&text);
}

/* A choice that the event has no say in stays open, which only the interpreter allows. */
static Terms with_open_null(Eb3Arena *arena, const Way *way, Terms chosen) {
    Terms values = {0};
    for (size_t i = 0; i < chosen.count; i++) {
        const Term *value = chosen.items[i];
        bool is_open = value->kind == TERM_VARIABLE && uses_any(value, way->unknowns) &&
                       !term_uses(way->condition, value->variable);
        terms_add(arena, &values,
                  is_open ? make_literal(arena, value->type, (Eb3Value){.kind = EB3_NULL}) : value);
    }
    return values;
}

static Occurrences occurrences_in(Eb3Arena *arena, const Way *way, const Thread *thread) {
    Occurrences own = {0};
    for (const Occurrence *next = way->occurrences.items;
         next < way->occurrences.items + way->occurrences.count; next++)
        if (next->thread == thread || thread_is_within(next->thread, thread))
            EB3_PUSH(arena, own.items, own.count, *next);
    return own.count ? own : way->occurrences;
}

static void add_way(Eb3Arena *arena, Automaton *const *automata, const Action *action, const Way *way) {
    const Move *end = way->moves + way->move_count;
    for (const Move *move = way->moves; move < end; move++) {
        const Thread *thread = move->location->thread;
        const Proviso *origin = way_origin(arena, way, thread, move->prefix);
        Edge edge = {action,
                     origin ? origin->location : thread->locations[0],
                     move->location,
                     move->prefix,
                     origin ? chosen_among(origin->location, origin->operands) : (Terms){0},
                     with_open_null(arena, way, move->chosen),
                     conditions_on(arena, way, thread),
                     occurrences_in(arena, way, thread)};
        if (move->resets) edge.from = NULL;
        add_edge(arena, automata, edge);
    }
    for (const Proviso *rests = way->provisos; rests < way->provisos + way->proviso_count; rests++) {
        const Location *location = rests->location;
        Terms indexes = indexes_among(arena, location->thread, rests->operands),
              chosen = chosen_among(location, rests->operands);
        bool stays = rests->kind == PROVISO_RESTS;
        for (const Move *move = way->moves; move < end; move++)
            stays &= move->location->thread != location->thread || !terms_equal(move->prefix, indexes);
        if (stays)
            add_edge(arena, automata,
                     (Edge){action, location, location, indexes, chosen, chosen,
                            conditions_on(arena, way, location->thread),
                            occurrences_in(arena, way, location->thread)});
    }
}

Machine *machine_of_parts(Eb3Arena *arena, const Lowered *lowered) {
    const Process **parts = EB3_ARRAY(arena, const Process *, lowered->interpreted_count);
    for (size_t i = 0; i < lowered->interpreted_count; i++) parts[i] = lowered->interpreted[i].process;
    return machine_executable(arena, lowered->declared, parts, lowered->interpreted_count);
}

Automaton *automata_of(Eb3Arena *arena, const Lowered *lowered, const Machine *machine) {
    Automaton *automata = EB3_ARRAY(arena, Automaton, lowered->relation_count);
    Automaton **by_thread = EB3_ARRAY(arena, Automaton *, machine->thread_count);
    for (size_t i = 0; i < lowered->relation_count; i++) {
        size_t number = lowered->relations[i].thread->number;
        automata[i].thread = machine->threads[number];
        by_thread[number] = &automata[i];
    }
    for (size_t i = 0; i < machine->model->action_count; i++)
        for (size_t j = 0; j < machine->ways[i].count; j++)
            add_way(arena, by_thread, machine->model->actions[i], &machine->ways[i].items[j]);
    return automata;
}
