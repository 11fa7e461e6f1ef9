#include "compiler/lower/machine.h"

enum { MAX_ATTEMPTS = 4 };

static void substitute_all(Eb3Arena *arena, Terms *terms, const Variable *unknown, const Term *value) {
    Terms changed = {0};
    for (size_t i = 0; i < terms->count; i++)
        terms_add(arena, &changed, term_substitute(arena, terms->items[i], &unknown, &value, 1));
    *terms = changed;
}

void way_substitute(Eb3Arena *arena, Way *way, const Variable *unknown, const Term *value) {
    Variables left = {0};
    Terms parts = {0};
    for (size_t i = 0; i < way->unknowns.count; i++)
        if (way->unknowns.items[i] != unknown) variables_add(arena, &left, way->unknowns.items[i]);
    way->unknowns = left;
    for (Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        if (term_uses(proviso->test, unknown))
            proviso->test = term_substitute(arena, proviso->test, &unknown, &value, 1);
        proviso->value = term_substitute(arena, proviso->value, &unknown, &value, 1);
        substitute_all(arena, &proviso->operands, unknown, value);
        condition_split(arena, TERM_AND, proviso->test, &parts);
    }
    way->condition = condition_join(arena, TERM_AND, parts);
    for (size_t i = 0; i < way->move_count; i++) {
        substitute_all(arena, &way->moves[i].prefix, unknown, value);
        substitute_all(arena, &way->moves[i].chosen, unknown, value);
    }
}

static bool is_unknown(const Way *way, const Term *term) {
    return term->kind == TERM_VARIABLE && uses_any(term, way->unknowns);
}

/* Puts in the event's argument for each unknown that must equal one. */
static void supply_arguments(Eb3Arena *arena, Way *way) {
    for (Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        if (!proviso->value) continue;
        bool widened = proviso->value->kind == TERM_WIDEN;
        const Term *wanted = widened ? proviso->value->operands[0] : proviso->value,
                   *given = proviso->argument;
        if (!is_unknown(way, wanted) || !condition_never_null(wanted)) continue;
        if (widened) given = make_term(arena, TERM_TRUNCATE, wanted->type, &given, 1);
        const Term *within =
            condition_within(arena, given, widened ? NULL : given->type->fields[0], wanted->type->fields[0]);
        proviso->test = widened ? condition_and(arena, within, proviso->test) : within;
        proviso->kind = PROVISO_FITS;
        proviso->variable = wanted->variable;
        proviso->value = NULL;
        way_substitute(arena, way, wanted->variable, given);
    }
}

/* An event may move an instance without naming it, as a book's return does its borrower's. A choice of the
 * same type elsewhere, such as the book's of a borrower, may then be what tells. Gives whether one is new. */
static bool keep_choices(Machine *machine, const Action *action, const Eb3Type *type) {
    bool added = false;
    for (size_t i = 0; i < machine->thread_count; i++) {
        const Thread *thread = machine->threads[i];
        for (size_t j = 0; thread->offers[action->index] && j < thread->node_count; j++) {
            const ControlNode *node = thread->nodes[j];
            if (node->kind != CONTROL_CHOOSE || !types_match(node->variable->type->fields[0], type)) continue;
            void **slot = eb3_map_slot(&machine->kept, &node->route->process, sizeof(Process *));
            added |= !*slot;
            *slot = machine;
        }
    }
    return added;
}

static bool keeps_more(Machine *machine) {
    bool added = false;
    for (size_t i = 0; i < machine->model->action_count; i++)
        for (size_t j = 0; j < machine->ways[i].count; j++) {
            const Way *way = &machine->ways[i].items[j];
            for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
                for (size_t k = 0; k < move->prefix.count; k++)
                    if (is_unknown(way, move->prefix.items[k]))
                        added |= keep_choices(machine, machine->model->actions[i],
                                              move->prefix.items[k]->type->fields[0]);
        }
    return added;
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
static Machine *build_machine(Machine settings) {
    Machine *machine = eb3_copy(settings.arena, &settings, sizeof settings);
    const Process *body = machine->model->main->body;
    for (int attempt = 1;;) {
        settings.opaque = machine->opaque;
        settings.kept = machine->kept;
        *machine = settings;
        machine_build_threads(machine);
        if (!find_ways(machine)) {
            if (++attempt == MAX_ATTEMPTS) *eb3_map_slot(&machine->opaque, &body, sizeof body) = machine;
        } else if (!keeps_more(machine)) {
            return machine;
        }
    }
}

Machine *machine_new(Eb3Arena *arena, const Model *model) {
    return build_machine((Machine){arena, model, .opaque.arena = arena, .kept.arena = arena});
}

Machine *machine_executable(Eb3Arena *arena, const Model *model, const Process *const *opaque, size_t count) {
    Machine settings = {arena, model, .is_executable = true, .opaque.arena = arena, .kept.arena = arena};
    for (size_t i = 0; i < count; i++) *eb3_map_slot(&settings.opaque, &opaque[i], sizeof(Process *)) = arena;
    return build_machine(settings);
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

Terms indexes_among(Eb3Arena *arena, const Thread *thread, Terms values) {
    Terms indexes = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) terms_add(arena, &indexes, values.items[i]);
    return indexes;
}

Variables thread_indexes(Eb3Arena *arena, const Thread *thread) {
    Variables indexes = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) variables_add(arena, &indexes, thread->scope.items[i]);
    return indexes;
}

bool process_is_plus(const Process *process) {
    const Process *first = process->left, *star = process->right;
    return process->kind == PROCESS_SEQUENCE && star->kind == PROCESS_STAR &&
           first->place.end > first->place.start && star->left->kind == first->kind &&
           star->left->place.start == first->place.start && star->left->place.end == first->place.end;
}
