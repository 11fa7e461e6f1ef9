/* The reasons why an action's precondition may be unmet, most telling first: a requirement; a guard, when
 * all else is ready; an instance that is somewhere else; a part that has not finished; an instance that is
 * waiting for other arguments. Each is asked only when those before it do not apply. */
#include "compiler/lower/awaited.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"
#include "compiler/lower/point_updates.h"
#include "compiler/lower/wording.h"
#include "compiler/model/print.h"

#include <string.h>

/* Past these, reasons are given less exactly, so that their SQL stays small. */
enum { MAX_REFUSALS = 48, MAX_WORDED_LOCATIONS = 12 };

typedef struct {
    const Lowering *lowering;
    Eb3Arena *arena;
    const Action *action;
    Ways ways;
    Transition *transition;
} Explainer;

/* When a reason applies: for some values of the unknowns. */
typedef struct {
    Variables unknowns;
    Terms tests;
} Circumstance;

static Sentence new_sentence(const Explainer *explainer) {
    return (Sentence){.text.arena = explainer->arena};
}

static Circumstance and_also(Eb3Arena *arena, Circumstance when, const Term *test) {
    return (Circumstance){when.unknowns, terms_join(arena, when.tests, (Terms){&test, 1})};
}

static void push_refusal(const Explainer *explainer, Refusal refusal) {
    Transition *transition = explainer->transition;
    for (const Refusal *old = transition->refusals; old < transition->refusals + transition->refusal_count;
         old++)
        if (!strcmp(old->wording, refusal.wording) && term_equal(old->when.filter, refusal.when.filter) &&
            !old->when.generator_count && !refusal.when.generator_count)
            return;
    EB3_PUSH(explainer->arena, transition->refusals, transition->refusal_count, refusal);
}

static void add_refusal(const Explainer *explainer, Circumstance when, const Sentence *sentence,
                        const char *discreet) {
    Terms parts = {0};
    Refusal refusal = {.wording = eb3_string(&sentence->text), .discreet = discreet};
    if (explainer->transition->refusal_count < explainer->action->requirement_count + MAX_REFUSALS &&
        translate_tests(explainer->lowering, when.tests, &parts) &&
        select_rows(explainer->arena, when.unknowns, searchable(explainer->arena, parts), sentence->values,
                    &refusal.when) &&
        !condition_is(refusal.when.filter, false))
        push_refusal(explainer, refusal);
}

/* A reason for each part of an `and`, so that the false one is named. */
static void explain_parts(const Explainer *explainer, Circumstance when, const char *what,
                          const Term *written, const Term *placed) {
    if (written->kind == TERM_AND) {
        for (size_t i = 0; i < 2; i++)
            explain_parts(explainer, when, what, written->operands[i], placed->operands[i]);
        return;
    }
    Sentence sentence = new_sentence(explainer);
    say_not_true(&sentence, what, written, placed);
    add_refusal(explainer, and_also(explainer->arena, when, condition_fails(explainer->arena, placed)),
                &sentence,
                eb3_format(explainer->arena, "the %s %s is false (line %d)", what,
                           term_text(explainer->arena, written), written->place.line));
}

static void explain_requirement(const Explainer *explainer, const Requirement *requirement) {
    Sentence sentence = new_sentence(explainer);
    if (!requirement->message) {
        explain_parts(explainer, (Circumstance){0}, "requirement", requirement->term, requirement->term);
        return;
    }
    say(&sentence, requirement->message);
    push_refusal(explainer, (Refusal){{.filter = condition_fails(explainer->arena, requirement->term)},
                                      eb3_string(&sentence.text),
                                      requirement->message});
}

static bool all_ways_need(const Explainer *explainer, const Term *test) {
    for (size_t i = 0; i < explainer->ways.count; i++) {
        const Way *way = &explainer->ways.items[i];
        size_t j = 0;
        while (j < way->proviso_count && !term_equal(way->provisos[j].test, test)) j++;
        if (j == way->proviso_count) return false;
    }
    return true;
}

static void explain_misfit(const Explainer *explainer, const Way *way, const Proviso *fit) {
    Eb3Arena *arena = explainer->arena;
    if (fit->kind != PROVISO_FITS || !all_ways_need(explainer, fit->test)) return;
    const char *complaint =
        eb3_format(arena, " is not in %s, which %s ranges over (line %d)",
                   fit->variable->type->fields[0]->name, fit->variable->name, fit->variable->place.line);
    Sentence sentence = new_sentence(explainer);
    say_value(&sentence, fit->argument);
    say(&sentence, complaint);
    add_refusal(explainer,
                and_also(arena, (Circumstance){.unknowns = way->unknowns}, condition_fails(arena, fit->test)),
                &sentence, eb3_format(arena, "%s is out of range", fit->argument->variable->name));
}

static void explain_guard(const Explainer *explainer, const Way *way, const Proviso *guard) {
    if (guard->kind != PROVISO_GUARD) return;
    Circumstance ready = {.unknowns = way->unknowns};
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++)
        if (proviso->kind != PROVISO_GUARD) terms_add(explainer->arena, &ready.tests, proviso->test);
    explain_parts(explainer, ready, "guard", guard->guard, guard->test);
}

/* That the thread which a proviso is about is running, as the way has it. */
static Circumstance while_running(const Explainer *explainer, const Way *way, const Proviso *about) {
    Circumstance when = {.unknowns = way->unknowns};
    for (const Proviso *outer = way->provisos; outer < about; outer++)
        if (outer->kind == PROVISO_RESTS &&
            thread_is_within(about->location->thread, outer->location->thread))
            terms_add(explainer->arena, &when.tests, outer->test);
    return when;
}

static void explain_waiting(const Explainer *explainer, Circumstance when, const Location *location,
                            Terms scope, const char *discreet) {
    Eb3Arena *arena = explainer->arena;
    Terms operands = operands_at(arena, explainer->lowering->couplings, location, scope);
    Sentence sentence = new_sentence(explainer);
    Machine *machine = explainer->lowering->machine;
    bool is_unborn = !location->number && starts_by_numbering(machine, location->thread);
    if (is_unborn) say(&sentence, "there is no ");
    say_instance(&sentence, location->thread, operands);
    if (!is_unborn) say_waiting(&sentence, machine, location, operands);
    add_refusal(explainer, and_also(arena, when, location_read(arena, location, operands)), &sentence,
                eb3_format(arena, discreet, instance_noun(location->thread)));
}

/* A table to which the action adds a row for the instance, or NULL. */
static const Entity *created(const Explainer *explainer, Terms indexes) {
    const Model *model = explainer->lowering->model;
    for (size_t i = 0; i < model->entity_count; i++) {
        PointUpdate update = {0};
        if (point_update(explainer->arena, model->entities[i]->key, explainer->action, &update) &&
            update.happens && update.value && condition_is(update.value, true) &&
            update.key.count == indexes.count && terms_positions(explainer->arena, indexes, update.key))
            return model->entities[i];
    }
    return NULL;
}

/* The locations from which some way takes the instance. Gives false if an earlier way has the instance. */
static bool find_ready(const Explainer *explainer, const Way *first, const Thread *thread, Terms indexes,
                       bool *ready) {
    for (const Way *way = explainer->ways.items; way < explainer->ways.items + explainer->ways.count; way++) {
        const Proviso *origin = way_origin(explainer->arena, way, thread, indexes);
        if (origin && way < first) return false;
        if (origin) ready[origin->location->number] = true;
    }
    return true;
}

static void explain_elsewhere(const Explainer *explainer, const Way *way, const Proviso *rests) {
    Eb3Arena *arena = explainer->arena;
    const Thread *thread = rests->location->thread;
    Terms indexes = indexes_among(arena, thread, rests->operands),
          scope = {rests->operands.items, thread->scope.count};
    bool *ready = EB3_ARRAY(arena, bool, thread->location_count), only_start = true;
    if (!find_ready(explainer, way, thread, indexes, ready)) return;
    for (size_t i = 1; i < thread->location_count; i++) only_start &= !ready[i];
    Circumstance when = while_running(explainer, way, rests);
    for (size_t i = 0; i < indexes.count; i++)
        if (!condition_never_null(indexes.items[i]))
            when = and_also(arena, when, make_test(arena, TERM_IS_NOT_NULL, indexes.items[i], NULL));
    if (!ready[0])
        explain_waiting(explainer, when, thread->locations[0], scope,
                        indexes.count ? "there is no such %s" : "the %s is not ready for this event");
    Sentence sentence = new_sentence(explainer);
    const Entity *entity = only_start && indexes.count ? created(explainer, indexes) : NULL;
    Thread named = *thread;
    if (entity) named.entity = entity;
    say_instance(&sentence, &named, scope);
    if (entity) {
        say(&sentence, " already exists");
        add_refusal(explainer, and_also(arena, when, condition_fails(arena, rests->test)), &sentence,
                    eb3_format(arena, "that %s already exists", instance_noun(&named)));
        return;
    }
    const char *discreet =
        only_start ? "that %s is already under way" : "that %s is not ready for this event";
    const StateRelation *stored = explainer->lowering->stored[thread->number];
    if (thread->location_count <= MAX_WORDED_LOCATIONS || !stored) {
        for (size_t i = 1; i < thread->location_count; i++)
            if (!ready[i]) explain_waiting(explainer, when, thread->locations[i], scope, discreet);
        return;
    }
    const Term *state =
        make_read(arena, stored->attributes[stored->key_count], MOMENT_BEFORE, row_key(arena, indexes).items);
    when = and_also(arena, when, make_test(arena, TERM_IS_NOT_NULL, state, NULL));
    for (size_t i = 1; i < thread->location_count; i++)
        if (ready[i])
            when =
                and_also(arena, when,
                         make_test(arena, TERM_NOT_EQUAL, state,
                                   make_literal(arena, state->type, eb3_text(thread->locations[i]->name))));
    say(&sentence, " is in the state ");
    say_value(&sentence, state);
    add_refusal(explainer, when, &sentence, eb3_format(arena, discreet, instance_noun(thread)));
}

static bool has_known_indexes(const Explainer *explainer, const Way *way, const Proviso *rests,
                              bool from_arguments) {
    Terms indexes = indexes_among(explainer->arena, rests->location->thread, rests->operands);
    bool reads = false;
    for (size_t i = 0; i < indexes.count; i++) {
        if (uses_any(indexes.items[i], way->unknowns)) return false;
        reads |= term_has(indexes.items[i], TERM_ATTRIBUTE);
    }
    return rests->kind == PROVISO_RESTS && reads != from_arguments;
}

static void explain_named_instance(const Explainer *explainer, const Way *way, const Proviso *rests) {
    if (has_known_indexes(explainer, way, rests, true)) explain_elsewhere(explainer, way, rests);
}

static void explain_found_instance(const Explainer *explainer, const Way *way, const Proviso *rests) {
    if (has_known_indexes(explainer, way, rests, false)) explain_elsewhere(explainer, way, rests);
}

/* The threads under a fork that cannot finish, innermost first. */
static void explain_stuck(const Explainer *explainer, Circumstance when, const Location *fork, Terms scope) {
    Eb3Arena *arena = explainer->arena;
    const ControlNode *node = fork->node;
    if (node->kind != CONTROL_FORK) return;
    scope = operands_at(arena, explainer->lowering->couplings, fork, scope);
    when = and_also(arena, when, location_read(arena, fork, scope));
    if (node->variable) {
        const Variable *instance = variable_like(arena, node->variable, node->variable->type->fields[0]);
        when.unknowns = variables_join(arena, when.unknowns, (Variables){&instance, 1});
        terms_add(arena, &scope, make_variable(arena, instance));
    }
    for (size_t i = 0; i < 2 && node->threads[i]; i++)
        for (size_t j = 0; j < node->threads[i]->location_count; j++) {
            const Location *location = node->threads[i]->locations[j];
            explain_stuck(explainer, when, location, scope);
            if (!location->may_end)
                explain_waiting(explainer, when, location, scope, "some %s has not finished");
        }
}

static void explain_unfinished(const Explainer *explainer, const Way *way, const Proviso *done) {
    if (done->kind == PROVISO_DONE)
        explain_stuck(explainer, while_running(explainer, way, done), done->location, done->operands);
}

static void explain_mismatch(const Explainer *explainer, const Way *way, const Proviso *proviso) {
    Eb3Arena *arena = explainer->arena;
    const Location *location = proviso->location;
    Terms actual = operands_at(arena, explainer->lowering->couplings, location, proviso->operands);
    bool remembers_argument = proviso->kind == PROVISO_RESTS && !terms_equal(actual, proviso->operands);
    if ((proviso->kind != PROVISO_MATCH && !remembers_argument) || uses_any(proviso->test, way->unknowns))
        return;
    explain_waiting(
        explainer,
        and_also(arena, while_running(explainer, way, proviso), condition_fails(arena, proviso->test)),
        location, proviso->operands, "that %s is waiting for other values");
}

/* A thread whose instance the event does not name, or NULL. The innermost call says most. */
static const Thread *unnamed_thread(const Explainer *explainer) {
    const Thread *found = NULL;
    for (const Way *way = explainer->ways.items; way < explainer->ways.items + explainer->ways.count; way++)
        for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count;
             proviso++) {
            const Thread *thread = proviso->location->thread;
            if (proviso->kind == PROVISO_RESTS && !has_known_indexes(explainer, way, proviso, true) &&
                (!found || (thread_call(thread) && thread_is_within(thread, found))))
                found = thread;
        }
    return found;
}

static void explain_at_last(const Explainer *explainer) {
    Eb3Arena *arena = explainer->arena;
    const char *action = explainer->action->name;
    const Thread *thread = unnamed_thread(explainer);
    Sentence sentence = new_sentence(explainer);
    if (thread) {
        say(&sentence, "no instance of ");
        say_instance(&sentence, thread, (Terms){0});
        say(&sentence, eb3_format(arena, " is waiting for this %s", action));
    } else {
        say(&sentence,
            eb3_format(arena,
                       explainer->ways.count ? "main is not waiting for this %s" : "main never offers %s",
                       action));
    }
    push_refusal(explainer, (Refusal){{.filter = condition_constant(arena, true)},
                                      sentence.text.bytes,
                                      eb3_format(arena, "%s is not possible now", action)});
}

void add_refusals(const Lowering *lowering, const Action *action, Transition *transition) {
    typedef void Pass(const Explainer *explainer, const Way *way, const Proviso *proviso);
    static Pass *const passes[] = {explain_misfit,         explain_guard,      explain_named_instance,
                                   explain_found_instance, explain_unfinished, explain_mismatch};
    Explainer explainer = {lowering, lowering->arena, action, lowering->ways[action->index], transition};
    if (condition_is(transition->precondition, true)) return;
    for (size_t i = 0; i < action->requirement_count; i++)
        explain_requirement(&explainer, &action->requirements[i]);
    transition->requirement_count = transition->refusal_count;
    for (size_t i = 0; i < EB3_COUNT(passes); i++)
        for (const Way *way = explainer.ways.items; way < explainer.ways.items + explainer.ways.count; way++)
            for (size_t j = 0; j < way->proviso_count; j++) passes[i](&explainer, way, &way->provisos[j]);
    explain_at_last(&explainer);
}
