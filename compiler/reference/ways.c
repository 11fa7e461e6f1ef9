/* The process table, but for the quantifiers. An operator looks at its guard only when the rest of
 * the way matches. */
#include "compiler/reference/ways.h"

#include "compiler/model/terms.h"

#include <stdlib.h>

Doubt both_doubts(Doubt a, Doubt b) {
    bool takes_b =
        b.level && (!a.level || b.level < a.level || (b.level == a.level && a.value.kind == EB3_NULL));
    Doubt both = takes_b ? b : a;
    both.overflow = a.overflow ? a.overflow : b.overflow;
    return both;
}

void check_ambiguity(Stepper *stepper, size_t count) {
    Evaluation *evaluation = stepper->scope.evaluation;
    size_t limit = evaluation->alternative_limit ? evaluation->alternative_limit : MAX_REFERENCE_ALTERNATIVES;
    if (count > limit)
        pass_limit(evaluation,
                   eb3_format(evaluation->arena,
                              "process %s is too ambiguous: the reference keeps at most %zu alternatives",
                              stepper->ambiguous ? stepper->ambiguous->name : "main", limit));
}

static int compare_numbers(uint64_t a, uint64_t b) { return (a > b) - (a < b); }

static int compare_ways(const void *left, const void *right) {
    const Way *a = left, *b = right;
    if (a->next && b->next) return compare_numbers(a->next->hash, b->next->hash);
    if (a->doubt.level != b->doubt.level) return compare_numbers(a->doubt.level, b->doubt.level);
    if (!a->doubt.overflow != !b->doubt.overflow) return a->doubt.overflow ? 1 : -1;
    return eb3_value_compare(a->doubt.value, b->doubt.value);
}

void settle_ways(Stepper *stepper, Ways *ways) {
    if (ways->count < 2) return;
    count_work(stepper->scope.evaluation, 4 * ways->count);
    qsort(ways->items, ways->count, sizeof(Way), compare_ways);
    size_t kept = 1;
    for (size_t i = 1; i < ways->count; i++) {
        const Way *last = &ways->items[kept - 1], *way = &ways->items[i];
        if (compare_ways(last, way) != 0 || !residual_equal(last->next, way->next))
            ways->items[kept++] = *way;
    }
    /* One sure way to finish is all that anyone asks for. */
    ways->count = !stepper->action && ways->items[0].next ? 1 : kept;
    check_ambiguity(stepper, ways->count);
}

void add_way(Stepper *stepper, Ways *ways, const Residual *next, Doubt doubt) {
    if (ways->count == 2 * (size_t)MAX_REFERENCE_ALTERNATIVES) settle_ways(stepper, ways);
    count_work(stepper->scope.evaluation, 3);
    if (!stepper->action) next = residual_finished();
    Way way = {is_doubtful(doubt) ? NULL : next, doubt};
    EB3_PUSH(stepper->scope.evaluation->arena, ways->items, ways->count, way);
}

static Ways only_way(Stepper *stepper, Doubt doubt) {
    Ways ways = {0};
    add_way(stepper, &ways, residual_finished(), doubt);
    return ways;
}

static void add_ways(Stepper *stepper, Ways *ways, Ways more, Doubt doubt) {
    for (size_t i = 0; i < more.count; i++)
        add_way(stepper, ways, more.items[i].next, both_doubts(doubt, more.items[i].doubt));
}

/* Evaluates the guard or argument number `index`. Where it cannot, it adds to the doubt. */
static Slot term_value(Stepper *stepper, const Residual *fresh, const Term *term, size_t index,
                       Doubt *doubt) {
    bool known = true;
    for (size_t i = 0; i < fresh->count; i++) {
        const Slot *slot = &fresh->slots[i];
        if (!(fresh->node->term_reads[index] >> i & 1) || slot->kind == SLOT_KNOWN) continue;
        if (slot->kind == SLOT_UNKNOWN)
            *doubt = both_doubts(*doubt, (Doubt){.level = stepper->levels[slot->unknown]});
        known = false;
    }
    if (!known) return (Slot){.kind = SLOT_ANY};

    Evaluation *evaluation = stepper->scope.evaluation;
    stepper->scope.slots = fresh->slots;
    Datum datum = evaluate(term, &stepper->scope);
    if (!evaluation->overflow) return (Slot){.datum = datum};
    *doubt = both_doubts(*doubt, (Doubt){.overflow = evaluation->overflow});
    evaluation->overflow = NULL;
    return (Slot){.kind = SLOT_ANY};
}

static Slot argument_value(Stepper *stepper, const Residual *fresh, size_t index, Doubt *doubt) {
    const Term *argument = unnamed(fresh->node->process->arguments[index]);
    if (argument->kind == TERM_VARIABLE) return fresh->slots[argument->variable->slot];
    return term_value(stepper, fresh, argument, index, doubt);
}

static Ways ways_of_action(Stepper *stepper, const Residual *fresh) {
    const Process *process = fresh->node->process;
    Doubt doubt = {0};
    bool matches = process->action == stepper->action;
    if (!matches) return (Ways){0};
    for (size_t i = 0; i < process->argument_count; i++) {
        if (!process->arguments[i]) continue;
        Eb3Value given = stepper->arguments[i];
        Slot slot = argument_value(stepper, fresh, i, &doubt);
        if (slot.kind == SLOT_KNOWN) matches &= eb3_value_compare(slot.datum.value, given) == 0;
        if (slot.kind != SLOT_UNKNOWN) continue;
        matches &= given.kind != EB3_NULL;
        doubt = both_doubts(doubt, (Doubt){.level = stepper->levels[slot.unknown], .value = given});
    }
    return matches ? only_way(stepper, doubt) : (Ways){0};
}

static Ways ways_of_node(Stepper *stepper, const ProcessNode *node, const Slot *slots) {
    if (!(node->first & action_mask(stepper->action))) return (Ways){0};
    return ways_of(stepper, residual_start(stepper->scope.evaluation, node, slots));
}

static Ways ways_of_call(Stepper *stepper, const Residual *fresh) {
    size_t count = fresh->node->process->argument_count;
    Slot *slots = EB3_ARRAY(stepper->scope.evaluation->arena, Slot, count);
    Doubt doubt = {0};
    for (size_t i = 0; i < count; i++) slots[i] = argument_value(stepper, fresh, i, &doubt);
    Ways ways = {0};
    add_ways(stepper, &ways, ways_of_node(stepper, fresh->node->left, slots), doubt);
    return ways;
}

static Ways ways_of_guard(Stepper *stepper, const Residual *fresh) {
    Ways ways = {0}, guarded = ways_of_node(stepper, fresh->node->left, fresh->slots);
    if (!guarded.count) return ways;
    Doubt doubt = {0};
    Slot test = term_value(stepper, fresh, fresh->node->process->guard, 0, &doubt);
    if (test.kind == SLOT_ANY || is_true(test.datum.value) || stepper->scope.evaluation->thorough)
        add_ways(stepper, &ways, guarded, doubt);
    else if (!stepper->false_guard)
        stepper->false_guard = fresh;
    return ways;
}

/* Adds the ways of `first`, each followed by `then`. */
static void add_followed(Stepper *stepper, Ways *ways, Ways first, const Residual *then, Doubt doubt) {
    for (size_t i = 0; i < first.count; i++) {
        const Residual *next = first.items[i].next;
        if (next) next = residual_sequence(stepper->scope.evaluation, next, then);
        add_way(stepper, ways, next, both_doubts(doubt, first.items[i].doubt));
    }
}

static Ways ways_of_fresh(Stepper *stepper, const Residual *fresh) {
    const ProcessNode *node = fresh->node;
    Ways ways = {0};
    switch (node->process->kind) {
    case PROCESS_ACTION: return ways_of_action(stepper, fresh);
    case PROCESS_CALL: return ways_of_call(stepper, fresh);
    case PROCESS_GUARD: return ways_of_guard(stepper, fresh);
    case PROCESS_STAR:
        if (!stepper->action) return only_way(stepper, (Doubt){0});
        add_followed(stepper, &ways, ways_of_node(stepper, node->left, fresh->slots), fresh, (Doubt){0});
        return ways;
    default:
        ways = ways_of_node(stepper, node->left, fresh->slots);
        add_ways(stepper, &ways, ways_of_node(stepper, node->right, fresh->slots), (Doubt){0});
        return ways;
    }
}

static Ways ways_to_finish(Stepper *stepper, const Residual *residual) {
    const Action *action = stepper->action;
    stepper->action = NULL;
    Ways ways = ways_of(stepper, residual);
    stepper->action = action;
    return ways;
}

/* Works back from the last part that the event could reach, so that a part is asked whether it is
 * done only when something after it takes the event. */
static Ways ways_of_sequence(Stepper *stepper, const Residual *sequence) {
    const Residual **links = NULL, *rest = sequence;
    size_t count = 0;
    for (; rest && rest->kind == RESIDUAL_SEQUENCE;
         rest = rest->left->first & MAY_FINISH ? rest->right : NULL)
        EB3_PUSH(stepper->scope.evaluation->arena, links, count, rest);

    Ways later = rest ? ways_of(stepper, rest) : (Ways){0};
    while (count--) {
        const Residual *link = links[count];
        Ways ways = {0}, done = later.count ? ways_to_finish(stepper, link->left) : (Ways){0};
        for (size_t i = 0; i < done.count; i++) add_ways(stepper, &ways, later, done.items[i].doubt);
        if (stepper->action)
            add_followed(stepper, &ways, ways_of(stepper, link->left), link->right, (Doubt){0});
        settle_ways(stepper, &ways);
        later = ways;
    }
    return later;
}

static void add_pair(Stepper *stepper, Ways *ways, const Residual *parallel, Way left, Way right) {
    const Residual *next = NULL;
    if (left.next && right.next && stepper->action)
        next = residual_parallel(stepper->scope.evaluation, parallel->node, left.next, right.next);
    add_way(stepper, ways, next, both_doubts(left.doubt, right.doubt));
}

static Ways ways_of_parallel(Stepper *stepper, const Residual *parallel) {
    Ways ways = {0}, left = ways_of(stepper, parallel->left);
    if (!stepper->action || node_shares(parallel->node, stepper->action)) {
        Ways right = left.count ? ways_of(stepper, parallel->right) : (Ways){0};
        for (size_t i = 0; i < left.count; i++)
            for (size_t j = 0; j < right.count; j++)
                add_pair(stepper, &ways, parallel, left.items[i], right.items[j]);
        return ways;
    }
    Ways right = ways_of(stepper, parallel->right);
    for (size_t i = 0; i < left.count; i++)
        add_pair(stepper, &ways, parallel, left.items[i], (Way){.next = parallel->right});
    for (size_t i = 0; i < right.count; i++)
        add_pair(stepper, &ways, parallel, (Way){.next = parallel->left}, right.items[i]);
    return ways;
}

Ways ways_of(Stepper *stepper, const Residual *residual) {
    Ways ways = {0};
    stepper->scope.evaluation->work++;
    if (!(residual->first & action_mask(stepper->action))) return ways;
    count_work(stepper->scope.evaluation, 3);
    switch (residual->kind) {
    case RESIDUAL_FINISHED: return only_way(stepper, (Doubt){0});
    case RESIDUAL_SEQUENCE: return ways_of_sequence(stepper, residual);
    case RESIDUAL_FRESH: ways = ways_of_fresh(stepper, residual); break;
    case RESIDUAL_PARALLEL: ways = ways_of_parallel(stepper, residual); break;
    case RESIDUAL_CHOOSE: ways = ways_of_choose(stepper, residual); break;
    case RESIDUAL_INTERLEAVE: ways = ways_of_interleave(stepper, residual); break;
    }
    settle_ways(stepper, &ways);
    if (ways.count > 1 && ways.items[1].next && !stepper->ambiguous)
        stepper->ambiguous = residual->node->definition;
    return ways;
}
