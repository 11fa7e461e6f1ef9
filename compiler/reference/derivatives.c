/* The process table, but for the quantifiers. An operator looks at its guard only when the rest of
 * the way matches. */
#include "compiler/reference/derivatives.h"

#include "compiler/model/terms.h"

#include <stdlib.h>

Doubt both_doubts(Doubt a, Doubt b) {
    bool takes_b =
        b.level && (!a.level || b.level < a.level || (b.level == a.level && a.value.kind == EB3_NULL));
    Doubt both = takes_b ? b : a;
    both.overflow = a.overflow ? a.overflow : b.overflow;
    return both;
}

void check_ambiguity(Deriver *deriver, size_t count) {
    Evaluation *evaluation = deriver->environment.evaluation;
    size_t limit = evaluation->alternative_limit ? evaluation->alternative_limit : MAX_REFERENCE_ALTERNATIVES;
    if (count > limit)
        pass_limit(evaluation,
                   eb3_format(evaluation->arena,
                              "process %s is too ambiguous: the reference keeps at most %zu alternatives",
                              deriver->ambiguous ? deriver->ambiguous->name : "main", limit));
}

static int compare_numbers(uint64_t a, uint64_t b) { return (a > b) - (a < b); }

static int compare_derivatives(const void *left, const void *right) {
    const Derivative *a = left, *b = right;
    if (a->next && b->next) return compare_numbers(a->next->hash, b->next->hash);
    if (a->doubt.level != b->doubt.level) return compare_numbers(a->doubt.level, b->doubt.level);
    if (!a->doubt.overflow != !b->doubt.overflow) return a->doubt.overflow ? 1 : -1;
    return eb3_value_compare(a->doubt.value, b->doubt.value);
}

void settle_derivatives(Deriver *deriver, Derivatives *ways) {
    if (ways->count < 2) return;
    count_work(deriver->environment.evaluation, 4 * ways->count);
    qsort(ways->items, ways->count, sizeof(Derivative), compare_derivatives);
    size_t kept = 1;
    for (size_t i = 1; i < ways->count; i++) {
        const Derivative *last = &ways->items[kept - 1], *way = &ways->items[i];
        if (compare_derivatives(last, way) != 0 || !residual_equal(last->next, way->next))
            ways->items[kept++] = *way;
    }
    /* One sure way to finish is all that anyone asks for. */
    ways->count = !deriver->action && ways->items[0].next ? 1 : kept;
    check_ambiguity(deriver, ways->count);
}

void add_derivative(Deriver *deriver, Derivatives *ways, const Residual *next, Doubt doubt) {
    if (ways->count == 2 * (size_t)MAX_REFERENCE_ALTERNATIVES) settle_derivatives(deriver, ways);
    count_work(deriver->environment.evaluation, 3);
    if (!deriver->action) next = residual_finished();
    Derivative way = {is_doubtful(doubt) ? NULL : next, doubt};
    EB3_PUSH(deriver->environment.evaluation->arena, ways->items, ways->count, way);
}

static Derivatives only_derivative(Deriver *deriver, Doubt doubt) {
    Derivatives ways = {0};
    add_derivative(deriver, &ways, residual_finished(), doubt);
    return ways;
}

static void add_derivatives(Deriver *deriver, Derivatives *ways, Derivatives more, Doubt doubt) {
    for (size_t i = 0; i < more.count; i++)
        add_derivative(deriver, ways, more.items[i].next, both_doubts(doubt, more.items[i].doubt));
}

/* Evaluates the guard or argument number `index`. Where it cannot, it adds to the doubt. */
static Slot term_value(Deriver *deriver, const Residual *fresh, const Term *term, size_t index,
                       Doubt *doubt) {
    bool known = true;
    for (size_t i = 0; i < fresh->slot_count; i++) {
        const Slot *slot = &fresh->slots[i];
        if (!(fresh->node->term_reads[index] >> i & 1) || slot->kind == SLOT_KNOWN) continue;
        if (slot->kind == SLOT_UNKNOWN)
            *doubt = both_doubts(*doubt, (Doubt){.level = deriver->levels[slot->unknown]});
        known = false;
    }
    if (!known) return (Slot){.kind = SLOT_ANY};

    Evaluation *evaluation = deriver->environment.evaluation;
    deriver->environment.slots = fresh->slots;
    Datum datum = evaluate(term, &deriver->environment);
    if (!evaluation->overflow) return (Slot){.datum = datum};
    *doubt = both_doubts(*doubt, (Doubt){.overflow = evaluation->overflow});
    evaluation->overflow = NULL;
    return (Slot){.kind = SLOT_ANY};
}

static Slot argument_value(Deriver *deriver, const Residual *fresh, size_t index, Doubt *doubt) {
    const Variable *variable = plain_argument(fresh->node->process, index);
    if (variable) return fresh->slots[variable->slot];
    return term_value(deriver, fresh, fresh->node->process->arguments[index], index, doubt);
}

static Derivatives derive_action(Deriver *deriver, const Residual *fresh) {
    const Process *process = fresh->node->process;
    Doubt doubt = {0};
    bool matches = process->action == deriver->action;
    if (!matches) return (Derivatives){0};
    for (size_t i = 0; i < process->argument_count; i++) {
        if (!process->arguments[i]) continue;
        Eb3Value given = deriver->environment.evaluation->arguments[i];
        Slot slot = argument_value(deriver, fresh, i, &doubt);
        if (slot.kind == SLOT_KNOWN) matches &= eb3_value_compare(slot.datum.value, given) == 0;
        if (slot.kind != SLOT_UNKNOWN) continue;
        matches &= given.kind != EB3_NULL;
        doubt = both_doubts(doubt, (Doubt){.level = deriver->levels[slot.unknown], .value = given});
    }
    return matches ? only_derivative(deriver, doubt) : (Derivatives){0};
}

static Derivatives derive_start(Deriver *deriver, const Subprocess *node, const Slot *slots) {
    if (!(node->first & action_mask(deriver->action))) return (Derivatives){0};
    return derivatives_of(deriver, residual_start(deriver->environment.evaluation, node, slots));
}

static Derivatives derive_call(Deriver *deriver, const Residual *fresh) {
    size_t count = fresh->node->process->argument_count;
    Slot *slots = EB3_ARRAY(deriver->environment.evaluation->arena, Slot, count);
    Doubt doubt = {0};
    for (size_t i = 0; i < count; i++) slots[i] = argument_value(deriver, fresh, i, &doubt);
    Derivatives ways = {0};
    add_derivatives(deriver, &ways, derive_start(deriver, fresh->node->left, slots), doubt);
    return ways;
}

static Derivatives derive_guard(Deriver *deriver, const Residual *fresh) {
    Derivatives ways = {0}, guarded = derive_start(deriver, fresh->node->left, fresh->slots);
    if (!guarded.count || deriver->environment.evaluation->skips_guards) return guarded;
    Doubt doubt = {0};
    Slot test = term_value(deriver, fresh, fresh->node->process->guard, 0, &doubt);
    if (test.kind == SLOT_ANY || is_true(test.datum.value) || deriver->environment.evaluation->thorough)
        add_derivatives(deriver, &ways, guarded, doubt);
    else if (!deriver->false_guard)
        deriver->false_guard = fresh;
    return ways;
}

/* Adds the ways of `first`, each followed by `then`. */
static void add_followed(Deriver *deriver, Derivatives *ways, Derivatives first, const Residual *then,
                         Doubt doubt) {
    for (size_t i = 0; i < first.count; i++) {
        const Residual *next = first.items[i].next;
        if (next) next = residual_sequence(deriver->environment.evaluation, next, then);
        add_derivative(deriver, ways, next, both_doubts(doubt, first.items[i].doubt));
    }
}

static Derivatives derive_fresh(Deriver *deriver, const Residual *fresh) {
    const Subprocess *node = fresh->node;
    Derivatives ways = {0};
    switch (node->process->kind) {
    case PROCESS_ACTION: return derive_action(deriver, fresh);
    case PROCESS_CALL: return derive_call(deriver, fresh);
    case PROCESS_GUARD: return derive_guard(deriver, fresh);
    case PROCESS_STAR:
        if (!deriver->action) return only_derivative(deriver, (Doubt){0});
        add_followed(deriver, &ways, derive_start(deriver, node->left, fresh->slots), fresh, (Doubt){0});
        return ways;
    default:
        ways = derive_start(deriver, node->left, fresh->slots);
        add_derivatives(deriver, &ways, derive_start(deriver, node->right, fresh->slots), (Doubt){0});
        return ways;
    }
}

static Derivatives derive_finishing(Deriver *deriver, const Residual *residual) {
    const Action *action = deriver->action;
    deriver->action = NULL;
    Derivatives ways = derivatives_of(deriver, residual);
    deriver->action = action;
    return ways;
}

/* Works back from the last part that the event could reach, so that a part is asked whether it is
 * done only when something after it takes the event. */
static Derivatives derive_sequence(Deriver *deriver, const Residual *sequence) {
    const Residual **links = NULL, *rest = sequence;
    size_t count = 0;
    for (; rest && rest->kind == RESIDUAL_SEQUENCE;
         rest = rest->left->first & MAY_FINISH ? rest->right : NULL)
        EB3_PUSH(deriver->environment.evaluation->arena, links, count, rest);

    Derivatives later = rest ? derivatives_of(deriver, rest) : (Derivatives){0};
    while (count--) {
        const Residual *link = links[count];
        Derivatives ways = {0}, done = later.count ? derive_finishing(deriver, link->left) : (Derivatives){0};
        for (size_t i = 0; i < done.count; i++) add_derivatives(deriver, &ways, later, done.items[i].doubt);
        if (deriver->action)
            add_followed(deriver, &ways, derivatives_of(deriver, link->left), link->right, (Doubt){0});
        settle_derivatives(deriver, &ways);
        later = ways;
    }
    return later;
}

static void add_pair(Deriver *deriver, Derivatives *ways, const Residual *parallel, Derivative left,
                     Derivative right) {
    const Residual *next = NULL;
    if (left.next && right.next && deriver->action)
        next = residual_parallel(deriver->environment.evaluation, parallel->node, left.next, right.next);
    add_derivative(deriver, ways, next, both_doubts(left.doubt, right.doubt));
}

static Derivatives derive_parallel(Deriver *deriver, const Residual *parallel) {
    Derivatives ways = {0}, left = derivatives_of(deriver, parallel->left);
    if (!deriver->action || shares_action(parallel->node, deriver->action)) {
        Derivatives right = left.count ? derivatives_of(deriver, parallel->right) : (Derivatives){0};
        for (size_t i = 0; i < left.count; i++)
            for (size_t j = 0; j < right.count; j++)
                add_pair(deriver, &ways, parallel, left.items[i], right.items[j]);
        return ways;
    }
    Derivatives right = derivatives_of(deriver, parallel->right);
    for (size_t i = 0; i < left.count; i++)
        add_pair(deriver, &ways, parallel, left.items[i], (Derivative){.next = parallel->right});
    for (size_t i = 0; i < right.count; i++)
        add_pair(deriver, &ways, parallel, (Derivative){.next = parallel->left}, right.items[i]);
    return ways;
}

Derivatives derivatives_of(Deriver *deriver, const Residual *residual) {
    Derivatives ways = {0};
    deriver->environment.evaluation->work++;
    if (!(residual->first & action_mask(deriver->action))) return ways;
    count_work(deriver->environment.evaluation, 3);
    switch (residual->kind) {
    case RESIDUAL_FINISHED: return only_derivative(deriver, (Doubt){0});
    case RESIDUAL_SEQUENCE: return derive_sequence(deriver, residual);
    case RESIDUAL_FRESH: ways = derive_fresh(deriver, residual); break;
    case RESIDUAL_PARALLEL: ways = derive_parallel(deriver, residual); break;
    case RESIDUAL_CHOOSE: ways = derive_choose(deriver, residual); break;
    case RESIDUAL_INTERLEAVE: ways = derive_interleave(deriver, residual); break;
    }
    settle_derivatives(deriver, &ways);
    if (ways.count > 1 && ways.items[1].next && !deriver->ambiguous)
        deriver->ambiguous = residual->node->definition;
    return ways;
}
