/* Carries started instances over to a changed process. Each new thread takes its instances from the old
 * thread that shares most of its life cycle, so names and the nesting of processes do not matter. An instance
 * goes to where its history leads; where histories differ, to the place most like the one it was at. */
#include "compiler/lower/likeness.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/occurrences.h"

#include <string.h>

typedef struct {
    Eb3Arena *arena;
    Relations old, new;
    Renaming renaming;
    const Action **actions;    /* by old action: the new one, if main has it */
    Automaton *before, *after; /* by relation */
    const Automaton **sources; /* by new relation: one of `before`, or NULL */
    size_t **arrivals; /* by new relation, then by its source's location: where that leads, or NOWHERE */
    bool *is_kept;     /* by new action: the old process has it */
    bool *has_heir;    /* by old relation */
    Eb3Map pairs;      /* of occurrences */
    Population population;
} StateCarrier;

static const size_t NOWHERE = SIZE_MAX, OUTSIDE = SIZE_MAX - 1; /* no one place; the thread does not run */

/* The nearest thread around another that has a relation, and where it rests while that one runs. */
typedef struct {
    size_t relation;
    const Location *fork; /* NULL if there is none */
} Enclosure;

static Enclosure enclosure_of(const Automaton *all, size_t relation) {
    for (const Location *fork = all[relation].thread->fork; fork; fork = fork->thread->fork)
        for (size_t i = 0; i < relation; i++)
            if (all[i].thread == fork->thread) return (Enclosure){i, fork};
    return (Enclosure){0};
}

static Kinship kinship_of(const StateCarrier *carrier, size_t old, size_t new) {
    Enclosure before = enclosure_of(carrier->before, old), after = enclosure_of(carrier->after, new);
    const Automaton *source = after.fork ? carrier->sources[after.relation] : NULL;
    if (source == &carrier->before[old]) return KIN_PARENT;
    return before.fork && source == &carrier->before[before.relation] &&
                   carrier->arrivals[after.relation][before.fork->number] == after.fork->number
               ? KIN_PEER
               : KIN_NONE;
}

/* A thread that was split out of its parent has no part in what the old one did before or after the fork. */
static const bool *places_outside(const StateCarrier *carrier, size_t old, size_t new) {
    if (kinship_of(carrier, old, new) != KIN_PARENT) return NULL;
    Enclosure around = enclosure_of(carrier->after, new);
    size_t count = carrier->before[old].thread->location_count;
    const size_t *arrivals = carrier->arrivals[around.relation];
    bool *is_outside = EB3_ARRAY(carrier->arena, bool, count);
    for (size_t i = 0; i < count; i++)
        is_outside[i] = arrivals[i] != NOWHERE && arrivals[i] != around.fork->number;
    return is_outside;
}

static const Lowered *lowered_with(Relations all, const Thread *thread) {
    return relation_of(all.compiled, thread) ? all.compiled : all.outline;
}

static const StateRelation *source_of(const StateCarrier *carrier, const Location *old) {
    return relation_of(lowered_with(carrier->old, old->thread), old->thread);
}

static Retracing retracing_of(const StateCarrier *carrier, size_t old, size_t new) {
    return (Retracing){carrier->arena,
                       carrier->actions,
                       &carrier->pairs,
                       &carrier->before[old],
                       &carrier->after[new],
                       relation_at(carrier->old, old)->thread,
                       places_outside(carrier, old, new),
                       carrier->is_kept,
                       carrier->new.compiled->model->action_count,
                       carrier->old.compiled->model->action_count};
}

static Terms indexes_of(Eb3Arena *arena, const Thread *thread) {
    return variables_read(arena, thread_indexes(arena, thread));
}

/* Those that pass the tests. */
static void strand(StateCarrier *carrier, const Location *old, Terms tests, const char *why, Place place) {
    Eb3Arena *arena = carrier->arena;
    Stranded stranded = {.relation = source_of(carrier, old),
                         .why = eb3_format(arena, "is %s, %s", old->name, why),
                         .place = place};
    Strandings *all = &carrier->population.stranded;
    if (select_instances(arena, lowered_with(carrier->old, old->thread)->couplings, old, tests,
                         row_key(arena, indexes_of(arena, old->thread)), &stranded.instances))
        EB3_PUSH(arena, all->items, all->count, stranded);
}

/* After an action that is gone, a place matches only if it goes on in the same way. */
static bool is_fitting(const Retracing *retracing, const Location *old, const Destination *destination) {
    const Location *new = retracing->new->thread->locations[destination->location];
    return !destination->forgets || shared_actions(retracing, old->number, new->number, true) ||
           (old->may_end && new->may_end);
}

static const Destination *best_of(const Retracing *retracing, const Location *old, Destinations all) {
    const Destination *best = NULL;
    Likeness most = {0};
    bool is_tied = false;
    for (const Destination *next = all.items; next < all.items + all.count; next++) {
        if (!is_fitting(retracing, old, next)) continue;
        Likeness likeness = likeness_of_place(retracing, old->number, next);
        if (best && !is_closer(&likeness, &most)) {
            is_tied |= !is_closer(&most, &likeness);
            continue;
        }
        best = next;
        most = likeness;
        is_tied = false;
    }
    return is_tied ? NULL : best;
}

/* With no history to follow, the one place that has the old one's name and remembers nothing. */
static Destinations by_name(Eb3Arena *arena, const Location *old, const Thread *new) {
    Destinations found = {0};
    for (size_t i = 1; i < new->location_count; i++)
        if (!strcmp(old->name, new->locations[i]->name) && !new->locations[i]->chosen.count)
            EB3_PUSH(arena, found.items, found.count, (Destination){.location = i});
    return found;
}

static bool is_same_term(const StateCarrier *carrier, const Location *old, const Term *a, const Location *new,
                         const Term *b) {
    if (a->kind != b->kind || a->operand_count != b->operand_count) return false;
    if (a->kind == TERM_LITERAL)
        return a->value.kind == EB3_ENUM ? !strcmp(a->value.text, b->value.text) : term_equal(a, b);
    if (a->kind == TERM_ATTRIBUTE &&
        strcmp(carrier->renaming.attribute(carrier->renaming.context, a->attribute->name),
               b->attribute->name) != 0)
        return false;
    Variables before = location_variables(carrier->arena, old),
              after = location_variables(carrier->arena, new);
    for (size_t i = 0; a->kind == TERM_VARIABLE && i < before.count; i++)
        if (a->variable == before.items[i]) return i < after.count && b->variable == after.items[i];
    for (size_t i = 0; i < a->operand_count; i++)
        if (!is_same_term(carrier, old, a->operands[i], new, b->operands[i])) return false;
    return !a->generator_count;
}

/* Whether the row of an instance at the old location does as it is for the new one. */
static bool keeps_row(const StateCarrier *carrier, const StateRelation *relation, const Location *old,
                      const Destination *destination) {
    const StateRelation *source = source_of(carrier, old);
    const Location *new = relation->thread->locations[destination->location];
    if (!new->number || old->chosen.count != new->chosen.count || !source->entity != !relation->entity)
        return false;
    for (size_t i = 0; i < new->chosen.count; i++)
        if (!destination->chosen.items[i] || destination->chosen.items[i]->variable != old->chosen.items[i] ||
            source->chosen_columns[old->number][i] != relation->chosen_columns[new->number][i])
            return false;
    if (relation->entity) return true;
    Terms before = coupling_of(carrier->old.compiled->couplings, old)->tests,
          after = coupling_of(carrier->new.compiled->couplings, new)->tests;
    for (size_t i = 0; before.count == after.count && i < before.count; i++)
        if (!is_same_term(carrier, old, before.items[i], new, after.items[i])) return false;
    return before.count == after.count;
}

static bool knows_values(const Destination *destination) {
    for (size_t i = 0; i < destination->chosen.count; i++)
        if (!destination->chosen.items[i]) return false;
    return true;
}

/* An outline's row has null for a value that is still open, or that the interpreter had no more use for. */
static void demand_values(StateCarrier *carrier, size_t new, const Location *old,
                          const Destination *destination) {
    Eb3Arena *arena = carrier->arena;
    const StateRelation *relation = relation_at(carrier->new, new);
    const Location *location = relation->thread->locations[destination->location];
    StateRows *rows = &carrier->population.rows[new];
    bool to_outline = is_outlined(carrier->new, new);
    for (size_t i = 0; i < location->chosen.count; i++) {
        const Variable *variable = location->chosen.items[i];
        const Term *value = destination->chosen.items[i];
        bool may_lack = value && value->kind == TERM_VARIABLE && rows->has_readings &&
                        !variable->type->fields[0]->nullable;
        if (to_outline ? value || location->keeps_unused : value && !may_lack) continue;
        rows->is_free |= !relation->entity;
        Terms tests = {0};
        if (value) terms_add(arena, &tests, make_test(arena, TERM_IS_NULL, value, NULL));
        if (relation->attributes[relation->chosen_columns[location->number][i]])
            strand(carrier, old, tests, eb3_format(arena, "and its value of %s is not known", variable->name),
                   variable->place);
    }
}

static void add_part(StateCarrier *carrier, size_t new, const Location *old, Terms indexes,
                     const Destination *destination) {
    const StateRelation *relation = relation_at(carrier->new, new);
    const Location *location = relation->thread->locations[destination->location];
    StateRows *rows = &carrier->population.rows[new];
    bool has_row = location->number || is_outlined(carrier->new, new);
    demand_values(carrier, new, old, destination);
    Selection part;
    if ((has_row || !relation->entity) &&
        select_instances(
            carrier->arena, lowered_with(carrier->old, old->thread)->couplings, old, (Terms){0},
            state_row(carrier->arena, relation, indexes, has_row ? location : NULL, destination->chosen),
            &part))
        EB3_PUSH(carrier->arena, rows->parts, rows->part_count, part);
}

/* A view may say any place that fits. The interpreter keeps each reading that the past is sure to have. */
static bool is_taken(const StateCarrier *carrier, size_t new, const Retracing *retracing, const Location *old,
                     const Destination *destination) {
    if (is_outlined(carrier->new, new))
        return destination->is_sure && knows_values(destination) && is_fitting(retracing, old, destination);
    return !relation_at(carrier->new, new)->entity && is_fitting(retracing, old, destination);
}

static bool has_same_columns(const StateRelation *old, const StateRelation *new) {
    for (size_t i = 0; old->column_count == new->column_count &&i < old->column_count; i++)
        if (!old->attributes[i] != !new->attributes[i]) return false;
    return old->column_count == new->column_count && (new->entity || old->part_count == new->part_count);
}

static void carry_from(StateCarrier *carrier, size_t old, size_t new, const size_t *positions) {
    Eb3Arena *arena = carrier->arena;
    const StateRelation *source = relation_at(carrier->old, old), *relation = relation_at(carrier->new, new);
    Retracing retracing = retracing_of(carrier, old, new);
    Destinations *destinations = retrace(&retracing);
    Terms old_indexes = indexes_of(arena, source->thread), indexes = {0};
    bool from_outline = is_outlined(carrier->old, old), to_outline = is_outlined(carrier->new, new);
    bool is_same = !from_outline && !to_outline && has_same_columns(source, relation);
    const char **new_states = EB3_ARRAY(arena, const char *, source->thread->location_count);
    size_t *arrivals = carrier->arrivals[new] = EB3_ARRAY(arena, size_t, source->thread->location_count);
    carrier->population.rows[new].new_states = new_states;
    carrier->population.rows[new].has_readings = from_outline;
    for (size_t i = 0; i < old_indexes.count; i++) {
        terms_add(arena, &indexes, old_indexes.items[positions[i]]);
        is_same &= positions[i] == i;
    }
    if (from_outline && to_outline)
        add_part(carrier, new, source->thread->locations[0], indexes, destinations->items);
    /* An outline lists every reading that the old process had a place for, so none of those may be added. */
    bool *was_place = EB3_ARRAY(arena, bool, relation->thread->location_count);
    for (size_t i = 0; from_outline && i < source->thread->location_count; i++) {
        const Destination *best = best_of(&retracing, source->thread->locations[i], destinations[i]);
        if (best) was_place[best->location] = true;
    }
    for (size_t i = 1; i < source->thread->location_count; i++) {
        const Location *location = source->thread->locations[i];
        Destinations all =
            destinations[i].count ? destinations[i] : by_name(arena, location, relation->thread);
        const Destination *best = best_of(&retracing, location, all);
        is_same = is_same && best && keeps_row(carrier, relation, location, best);
        if (best) new_states[i] = relation->thread->locations[best->location]->name;
        arrivals[i] = retracing.is_outside && retracing.is_outside[i] ? OUTSIDE
                      : best                                          ? best->location
                                                                      : NOWHERE;
        size_t added = 0;
        bool is_within_fork = false;
        for (size_t j = 0; j < all.count; j++) {
            const Destination *next = &all.items[j];
            if (!(best && next == best) &&
                (was_place[next->location] || !is_taken(carrier, new, &retracing, location, next)))
                continue;
            add_part(carrier, new, location, indexes, next);
            added++;
            is_within_fork |= has_begun_fork(&retracing, i, next->location);
        }
        /* Forked threads belong to one reading, and the interpreter forgets those that have all finished. */
        if (!added || (to_outline && is_within_fork && (added > 1 || location->node->kind == CONTROL_END)))
            strand(carrier, location, (Terms){0}, "and no one place of the new process matches that",
                   relation->thread->route->process->place);
    }
    carrier->sources[new] = &carrier->before[old];
    carrier->has_heir[old] = true;
    /* A table can have only one heir. */
    for (size_t i = 0; relation->entity && i < new; i++)
        is_same &= carrier->population.rows[i].same != source;
    if (is_same) carrier->population.rows[new].same = source;
}

static void carry_into(StateCarrier *carrier, size_t new) {
    const StateRelation *relation = relation_at(carrier->new, new);
    size_t source = 0;
    Likeness best = {0};
    for (size_t i = 0; i < relation_count(carrier->old); i++) {
        Retracing retracing = retracing_of(carrier, i, new);
        Likeness likeness = likeness_of_threads(&retracing);
        likeness.of[LIKE_POSITION] = kinship_of(carrier, i, new);
        likeness.of[LIKE_UNTAKEN] = !carrier->has_heir[i];
        likeness.of[LIKE_NAME] = !strcmp(relation_at(carrier->old, i)->name, relation->name);
        if (!likeness.positions || !is_closer(&likeness, &best)) continue;
        source = i;
        best = likeness;
    }
    if (best.positions) carry_from(carrier, source, new, best.positions);
    carrier->population.rows[new].is_free |= !best.positions && !relation->entity;
}

static bool is_moved_by(const Automaton *automaton, const Action *const *renamed, const Action *action) {
    for (const Edge *edge = automaton->edges; edge < automaton->edges + automaton->edge_count; edge++)
        if (edge->from && edge->from != edge->to &&
            (renamed ? renamed[edge->action->index] : edge->action) == action)
            return true;
    return false;
}

/* Whether the new process counts on the action in a way that no carried state accounts for. */
static bool is_unaccounted(const StateCarrier *carrier, const Action *action) {
    const Lowered *known = carrier->new.outline ? carrier->new.outline : carrier->new.compiled;
    if (known->transitions[action->index].interpreted) return true;
    for (size_t i = 0; i < relation_count(carrier->new); i++) {
        const Automaton *source = carrier->sources[i];
        if (is_moved_by(&carrier->after[i], NULL, action) && !carrier->population.rows[i].is_free &&
            !(source && is_moved_by(source, carrier->actions, action)))
            return true;
    }
    return false;
}

/* No new thread takes these instances. That is harmless only if the new process lets them do as they like. */
static void leave_behind(StateCarrier *carrier, size_t old) {
    const Automaton *automaton = &carrier->before[old];
    const Thread *thread = relation_at(carrier->old, old)->thread;
    bool matters = false;
    for (const Edge *edge = automaton->edges; edge < automaton->edges + automaton->edge_count; edge++) {
        const Action *action = carrier->actions[edge->action->index];
        matters |= action && edge->from && edge->from != edge->to && is_unaccounted(carrier, action);
    }
    for (size_t i = 1; i < thread->location_count; i++) {
        bool goes_on = thread->locations[i]->may_end;
        for (const Edge *edge = automaton->edges; edge < automaton->edges + automaton->edge_count; edge++)
            goes_on |= edge->from && edge->from->number == i && carrier->actions[edge->action->index];
        if (matters || !goes_on)
            strand(carrier, thread->locations[i], (Terms){0}, "and no place of the new process matches that",
                   carrier->new.compiled->model->main->place);
    }
}

static const Action **match_actions(Eb3Arena *arena, const Lowered *old, const Lowered *new,
                                    Renaming renaming) {
    const Action **actions = EB3_ARRAY(arena, const Action *, old->model->action_count);
    Eb3Map by_name = {.arena = arena};
    for (size_t i = 0; i < new->model->action_count; i++) {
        const Action *action = new->model->actions[i];
        if (new->machine->ways[i].count)
            *eb3_map_slot(&by_name, action->name, strlen(action->name)) = (void *)action;
    }
    for (size_t i = 0; i < old->model->action_count; i++) {
        const char *name = renaming.action(renaming.context, old->model->actions[i]->name);
        actions[i] = eb3_map_get(&by_name, name, strlen(name));
    }
    return actions;
}

static Automaton *all_automata(Eb3Arena *arena, Relations all, Occurrences *occurrences) {
    Automaton *automata = EB3_ARRAY(arena, Automaton, relation_count(all)), *next = automata;
    const Lowered *both[] = {all.compiled, all.outline};
    for (size_t i = 0; i < EB3_COUNT(both) && both[i]; i++) {
        const Machine *machine = machine_of_parts(arena, both[i]);
        const Automaton *own = automata_of(arena, both[i], machine);
        for (size_t j = 0; j < both[i]->relation_count; j++) *next++ = own[j];
        add_occurrences(arena, machine, occurrences);
    }
    return automata;
}

Population carry_over(Eb3Arena *arena, Relations old, Relations new, Renaming renaming) {
    size_t count = relation_count(new), compiled = new.compiled->relation_count;
    Occurrences before = {0}, after = {0};
    StateCarrier carrier = {arena,
                            old,
                            new,
                            renaming,
                            match_actions(arena, old.compiled, new.compiled, renaming),
                            all_automata(arena, old, &before),
                            all_automata(arena, new, &after),
                            EB3_ARRAY(arena, const Automaton *, count),
                            EB3_ARRAY(arena, size_t *, count),
                            EB3_ARRAY(arena, bool, new.compiled->model->action_count),
                            EB3_ARRAY(arena, bool, relation_count(old)),
                            .population.rows = EB3_ARRAY(arena, StateRows, count)};
    carrier.pairs =
        pair_occurrences(arena, before, after, carrier.actions, new.compiled->model->action_count);
    bool *is_open = EB3_ARRAY(arena, bool, count);
    for (size_t i = 0; i < old.compiled->model->action_count; i++)
        if (carrier.actions[i]) carrier.is_kept[carrier.actions[i]->index] = true;
    for (size_t i = 0; i < count; i++) {
        carry_into(&carrier, i);
        is_open[i] = !carrier.sources[i];
    }
    for (size_t i = 0; i < relation_count(old); i++)
        if (!carrier.has_heir[i]) leave_behind(&carrier, i);
    place_enclosing(arena, new.compiled, is_open, false, carrier.population.rows);
    if (new.outline)
        place_enclosing(arena, new.outline, is_open + compiled, false, carrier.population.rows + compiled);
    return carrier.population;
}
