/* Confirms that a state which the reference has reached never accepts an event. What is true in that state
 * is written out as tests. For `eventually`, only those are kept that no event can make false. If they rule
 * the event out, with any values for its `_`, the claim is refuted. */
#include "compiler/verify/traps.h"

#include "compiler/verify/enabled.h"
#include "compiler/verify/snapshots.h"

enum { MAX_TESTS = 400, MAX_EXCLUDED = 8 };

typedef struct {
    Eb3Arena *arena;
    const Impossibility *found;
    Terms tests;
} Trap;

static void add_test(Trap *trap, const Term *test) {
    if (trap->tests.count < MAX_TESTS) terms_add(trap->arena, &trap->tests, test);
}

static Terms literals_of(Eb3Arena *arena, const Eb3Value *values, const Variable *const *like, size_t count) {
    Terms literals = {0};
    for (size_t i = 0; i < count; i++)
        terms_add(arena, &literals, make_literal(arena, like[i]->type, values[i]));
    return literals;
}

/* The event's own arguments as values for the variables, in order, where the kinds agree. */
static bool named_by_event(const Trap *trap, Variables variables, size_t first, Eb3Value *values) {
    const TraceEvent *event = &trap->found->event;
    size_t count = 0;
    for (size_t i = first; i < event->action->parameter_count && count < variables.count; i++) {
        const Eb3Type *type = variables.items[count]->type->fields[0];
        if (!(trap->found->blanks & argument_bit(i)) && event->arguments[i].kind == type->kind &&
            event->arguments[i].scale == type->scale)
            values[count++] = event->arguments[i];
    }
    return count == variables.count;
}

static void describe_scalar(Trap *trap, const Term *read, Eb3Value value) {
    Eb3Arena *arena = trap->arena;
    const Eb3Type *type = read->type->fields[0];
    const Term *literal = make_literal(arena, read->type, value);
    add_test(trap, make_test(arena, value.kind == EB3_NULL ? TERM_IS_NULL : TERM_IS_NOT_NULL, read, NULL));
    if (value.kind == EB3_NULL) return;
    add_test(trap, make_test(arena, TERM_LESS_EQUAL, read, literal));
    add_test(trap, make_test(arena, TERM_GREATER_EQUAL, read, literal));
    for (int64_t i = 0; type->members && i <= type->high && i < MAX_EXCLUDED; i++)
        if (i != value.number)
            add_test(trap, make_test(arena, TERM_NOT_EQUAL, read,
                                     make_literal(arena, read->type, eb3_value_at(type, i))));
}

static void describe_set(Trap *trap, const Term *read, Relation relation, const Eb3Value *key) {
    Eb3Arena *arena = trap->arena;
    size_t width = read->attribute->key_count;
    Variables fields = variables_for(arena, read->type);
    Terms elements = {0};
    for (size_t i = 0; i < relation.count; i++) {
        if (!relation_find((Relation){&relation.rows[i], 1}, key, width)) continue;
        terms_add(arena, &elements,
                  tuple_of(arena, literals_of(arena, relation.rows[i] + width, fields.items, fields.count)));
        add_test(trap, make_test(arena, TERM_IN, elements.items[elements.count - 1], read));
    }
    add_test(trap, make_test(arena, TERM_SUBSET, read,
                             make_term(arena, TERM_SET, read->type, elements.items, elements.count)));
    Eb3Value *row = EB3_ARRAY(arena, Eb3Value, width + fields.count);
    for (size_t i = 0; i < width; i++) row[i] = key[i];
    for (size_t i = 0; i < trap->found->event.action->parameter_count; i++)
        if (named_by_event(trap, fields, i, row + width) &&
            !relation_find(relation, row, width + fields.count))
            add_test(trap, condition_fails(arena, condition_member(arena,
                                                                   literals_of(arena, row + width,
                                                                               fields.items, fields.count),
                                                                   read)));
}

static void describe_attribute(Trap *trap, const Attribute *attribute, Snapshot state) {
    Relation keys = attribute->key_count ? state[attribute->entity->key->index]
                                         : (Relation){(const Eb3Value *[]){&(Eb3Value){0}}, 1};
    for (size_t i = 0; i < keys.count; i++) {
        Terms key = literals_of(trap->arena, keys.rows[i], attribute->keys, attribute->key_count);
        const Term *read = make_read(trap->arena, attribute, MOMENT_BEFORE, key.items);
        if (attribute->type->shape == TYPE_SET)
            describe_set(trap, read, state[attribute->index], keys.rows[i]);
        else
            describe_scalar(trap, read,
                            relation_find(state[attribute->index], keys.rows[i],
                                          attribute->key_count)[attribute->key_count]);
    }
}

/* `row` is the instance's, or only its indexes if it is at its start. */
static void describe_instance(Trap *trap, const Thread *thread, const Eb3Value *row, size_t location) {
    Eb3Arena *arena = trap->arena;
    Variables indexes = thread_indexes(arena, thread), chosen = thread->locations[location]->chosen;
    Terms scope = all_with_values(arena, variables_read(arena, thread->scope), indexes,
                                  literals_of(arena, row, indexes.items, indexes.count));
    for (size_t i = 0; i < thread->location_count && i < MAX_TESTS; i++)
        if (i != location)
            add_test(trap, condition_fails(arena, location_read(arena, thread->locations[i], scope)));
    if (chosen.count)
        scope =
            terms_join(arena, scope, literals_of(arena, row + indexes.count + 1, chosen.items, chosen.count));
    add_test(trap, location_read(arena, thread->locations[location], scope));
}

static void describe_thread(Trap *trap, const Thread *thread, Relation relation) {
    Eb3Arena *arena = trap->arena;
    Variables indexes = thread_indexes(arena, thread);
    const Term *listed = location_read(arena, thread->locations[0], variables_read(arena, thread->scope));
    for (size_t i = 0; i < relation.count; i++) {
        describe_instance(trap, thread, relation.rows[i], (size_t)relation.rows[i][indexes.count].number);
        Terms own = literals_of(arena, relation.rows[i], indexes.items, indexes.count);
        listed = condition_or(arena, listed,
                              indexes.count ? make_test(arena, TERM_EQUAL,
                                                        tuple_of(arena, variables_read(arena, indexes)),
                                                        tuple_of(arena, own))
                                            : condition_constant(arena, true));
    }
    add_test(trap, condition_quantified(arena, TERM_FORALL, indexes, listed));
    Eb3Value *named = EB3_ARRAY(arena, Eb3Value, indexes.count);
    if (named_by_event(trap, indexes, 0, named) && !relation_find(relation, named, indexes.count))
        describe_instance(trap, thread, named, 0);
}

static Obligation *open_trap(Worker *worker, const Theory *theory, const Action *action, Terms tests) {
    Obligation *obligation = obligation_open(
        worker, theory,
        (Approach){.action = action, .counts = true, .depth = DEPTH_USUAL, .for_claim = true});
    for (size_t i = 0; i < tests.count; i++)
        ground_assert(&obligation->problem->grounder,
                      encode_truth(obligation->encoder, tests.items[i], valuation_at(EPOCH_BEFORE)).yes, 0);
    problem_assume(obligation->problem, checks_pass(obligation, NULL));
    return obligation;
}

static Terms kept_by(Worker *worker, const Theory *theory, const Action *action, Terms tests) {
    Obligation *obligation = open_trap(worker, theory, action, tests);
    Formulas goals = {0};
    for (size_t i = 0; i < tests.count; i++) {
        Formula *after = encode_truth(obligation->encoder, tests.items[i], valuation_at(EPOCH_AFTER)).yes;
        bool is_same =
            after == encode_truth(obligation->encoder, tests.items[i], valuation_at(EPOCH_BEFORE)).yes;
        smt_push(obligation->logic, &goals,
                 problem_aim(obligation->problem, is_same ? smt_bool(obligation->logic, false)
                                                          : smt_not(obligation->logic, after)));
    }
    obligation_recall(obligation);
    const bool *stays = problem_sift(obligation->problem, goals);
    Terms kept = {0};
    for (size_t i = 0; i < tests.count; i++)
        if (stays[i]) terms_add(&worker->kept, &kept, tests.items[i]);
    return kept;
}

/* What this leaves out only makes the event harder to rule out. */
static const Term *is_the_event(Eb3Arena *arena, const Impossibility *found) {
    const Action *action = found->event.action;
    Eb3Occasion occasion = found->event.occasion;
    const Term *reads[] = {make_term(arena, TERM_CURRENT_DATE, occasion_type(TERM_CURRENT_DATE), NULL, 0),
                           make_term(arena, TERM_CURRENT_TIME, occasion_type(TERM_CURRENT_TIME), NULL, 0),
                           make_term(arena, TERM_CURRENT_USER, occasion_type(TERM_CURRENT_USER), NULL, 0)};
    Eb3Value values[] = {eb3_date(occasion.today), eb3_timestamp(occasion.now), eb3_text(occasion.user)};
    const Term *all = condition_constant(arena, true);
    for (size_t i = 0; i < EB3_COUNT(reads); i++)
        all = condition_and(arena, all,
                            condition_same(arena, reads[i], make_literal(arena, reads[i]->type, values[i])));
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Variable *parameter = action->parameters[i];
        if (found->blanks & argument_bit(i) || parameter->type->list ||
            (action->counters && action->counters[i]))
            continue;
        all = condition_and(arena, all,
                            condition_same(arena, make_variable(arena, parameter),
                                           make_literal(arena, parameter->type, found->event.arguments[i])));
    }
    return all;
}

bool is_trapped(Worker *worker, const Theory *theory, const Possibility *claim, const Impossibility *found) {
    const Model *model = theory->model;
    const Machine *machine = theory->machine;
    Trap trap = {.arena = &worker->kept, .found = found};
    bool knows_threads;
    Snapshot state = snapshot_after(trap.arena, machine, found->trace, &knows_threads);
    if (!state) return false;
    for (size_t i = 0; knows_threads && i < machine->thread_count; i++)
        if (machine->threads[i]->location_count > 1)
            describe_thread(&trap, machine->threads[i], state[model->attribute_count + i]);
    for (size_t i = 0; i < model->attribute_count; i++)
        describe_attribute(&trap, model->attributes[i], state);
    for (size_t i = 0, unchanged = 0; claim->eventually && unchanged < model->action_count; i++) {
        size_t before = trap.tests.count;
        trap.tests = kept_by(worker, theory, model->actions[i % model->action_count], trap.tests);
        unchanged = trap.tests.count == before ? unchanged + 1 : 0;
    }
    Obligation *obligation = open_trap(worker, theory, claim->event.action, trap.tests);
    Formula *goal =
        encode_truth(obligation->encoder, is_the_event(trap.arena, found), valuation_at(EPOCH_BEFORE)).yes;
    return obligation_excludes(obligation, goal);
}
