#include "compiler/lower/machine.h"

enum { MAX_ATTEMPTS = 4 };

static void substitute_all(Eb3Arena *arena, Terms *terms, const Variable *unknown, const Term *value) {
    Terms changed = {0};
    for (size_t i = 0; i < terms->count; i++)
        terms_add(arena, &changed, term_substitute(arena, terms->items[i], &unknown, &value, 1));
    *terms = changed;
}

/* Puts in the event's argument for each unknown that must equal one. */
static void supply_arguments(Eb3Arena *arena, Way *way) {
    Terms parts = {0};
    Variables left = {0};
    condition_split(arena, TERM_AND, way->condition, &parts);
    for (size_t i = 0; i < way->unknowns.count; i++) {
        const Variable *unknown = way->unknowns.items[i];
        const Term *argument = NULL;
        for (size_t j = 0; j < parts.count && !argument; j++) {
            const Term *const *sides = parts.items[j]->operands;
            if (parts.items[j]->kind != TERM_EQUAL || sides[1]->variable != unknown ||
                sides[0]->kind != TERM_VARIABLE || sides[0]->variable->role != VARIABLE_ARGUMENT)
                continue;
            argument = sides[0];
            parts.items[j] = condition_within(arena, argument, argument->variable->type->fields[0],
                                              unknown->type->fields[0]);
        }
        if (!argument) variables_add(arena, &left, unknown);
        if (argument) substitute_all(arena, &parts, unknown, argument);
        for (size_t j = 0; argument && j < way->move_count; j++) {
            substitute_all(arena, &way->moves[j].prefix, unknown, argument);
            substitute_all(arena, &way->moves[j].chosen, unknown, argument);
        }
    }
    way->unknowns = left;
    way->condition = condition_join(arena, TERM_AND, parts);
}

static bool find_ways(Machine *machine) {
    const Model *model = machine->model;
    bool complete = true;
    machine->ways = EB3_ARRAY(machine->arena, Ways, model->action_count);
    for (size_t i = 0; i < model->action_count; i++) {
        complete &= machine_find_ways(machine, model->actions[i]);
        Ways ways = machine->ways[i];
        for (size_t j = 0; complete && j < ways.count; j++) supply_arguments(machine->arena, &ways.items[j]);
    }
    return complete;
}

/* Each attempt leaves opaque what was too large in the one before. An opaque main always succeeds. */
Machine *machine_new(Eb3Arena *arena, const Model *model) {
    Machine *machine = EB3_NEW(arena, Machine);
    machine->too_large.arena = arena;
    for (int attempt = 1;; attempt++) {
        *machine = (Machine){.arena = arena, .model = model, .too_large = machine->too_large};
        const Process *body = model->main->body;
        if (attempt == MAX_ATTEMPTS) *eb3_map_slot(&machine->too_large, &body, sizeof body) = machine;
        machine_build_threads(machine);
        if (find_ways(machine)) return machine;
    }
}

const Term *location_read(Eb3Arena *arena, const Location *location, Terms operands) {
    if (location->thread->location_count == 1) return condition_constant(arena, true);
    Term *term = make_term(arena, TERM_ATTRIBUTE, location->ghost.type, operands.items, operands.count);
    term->attribute = &location->ghost;
    return term;
}

Variables location_variables(Eb3Arena *arena, const Location *location) {
    return variables_join(arena, location->thread->scope, location->chosen);
}
