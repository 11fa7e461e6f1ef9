/* The quantifiers' rows of the process table; derivatives.h says how a variable gets its value. */
#include "compiler/reference/derivatives.h"

#include "compiler/reference/instances.h"
#include "compiler/reference/scalars.h"

enum { MAX_INSTANCES_MADE = 2000000 }; /* by one event that all instances share */

/* The ways of a quantifier's body with the variable unknown, sorted by what they need. */
typedef struct {
    Derivatives general; /* they hold for every value, or they need an outer variable */
    ValueSet needed;
} BodySurvey;

/* The binding rule keeps a checked model from coming here. */
static _Noreturn void unbound(Deriver *deriver, const Residual *quantifier) {
    Evaluation *evaluation = deriver->environment.evaluation;
    pass_limit(evaluation,
               eb3_format(evaluation->arena, "in process %s, the event does not supply %s",
                          quantifier->node->definition->name, quantifier->node->process->variable->name));
}

static BodySurvey survey(Deriver *deriver, const Residual *quantifier) {
    size_t shadowed = deriver->levels[quantifier->unknown], level = ++deriver->level;
    deriver->levels[quantifier->unknown] = level;
    Derivatives ways = derivatives_of(deriver, quantifier->left);
    deriver->levels[quantifier->unknown] = shadowed;
    deriver->level--;

    const Eb3Type *type = quantified_type(quantifier);
    SetBuilder supplied = {.arena = deriver->environment.evaluation->arena, .width = 1};
    BodySurvey found = {0};
    for (size_t i = 0; i < ways.count; i++) {
        Doubt doubt = ways.items[i].doubt;
        if (doubt.level != level)
            add_derivative(deriver, &found.general, ways.items[i].next, doubt);
        else if (doubt.value.kind != EB3_NULL && convert_value(&doubt.value, type))
            builder_add(&supplied, &doubt.value);
        else if (doubt.value.kind == EB3_NULL && type->finite)
            found.needed.whole = type;
        else if (doubt.value.kind == EB3_NULL)
            unbound(deriver, quantifier);
    }
    found.needed.elements = builder_finish(&supplied);
    return found;
}

static Eb3Value value_at(Deriver *deriver, ValueSet values, size_t index) {
    Eb3Value room;
    return *take_element(deriver->environment.evaluation, values, index, &room);
}

static const Residual *bound(Deriver *deriver, const Residual *quantifier, const Residual *body,
                             Eb3Value value) {
    return residual_bind(deriver->environment.evaluation, body, quantifier->unknown, value);
}

/* Whether a way for one value is a case of a way for every value. */
static bool is_covered(Deriver *deriver, const Residual *choose, Derivatives general, Eb3Value value,
                       Derivative way) {
    for (size_t i = 0; way.next && i < general.count; i++)
        if (general.items[i].next &&
            residual_equal(bound(deriver, choose, general.items[i].next, value), way.next))
            return true;
    return false;
}

Derivatives derive_choose(Deriver *deriver, const Residual *choose) {
    BodySurvey found = survey(deriver, choose);
    Derivatives ways = {0};
    for (size_t i = 0; i < found.general.count; i++) {
        const Residual *next = found.general.items[i].next;
        if (next) next = residual_with_body(deriver->environment.evaluation, choose, next);
        add_derivative(deriver, &ways, next, found.general.items[i].doubt);
    }
    for (size_t i = 0; i < set_count(found.needed); i++) {
        Eb3Value value = value_at(deriver, found.needed, i);
        Derivatives special = derivatives_of(deriver, bound(deriver, choose, choose->left, value));
        for (size_t j = 0; j < special.count; j++)
            if (!is_covered(deriver, choose, found.general, value, special.items[j]))
                add_derivative(deriver, &ways, special.items[j].next, special.items[j].doubt);
    }
    return ways;
}

/* An instance that is like all the others need not be listed. */
static const Residual *with_instance(Deriver *deriver, const Residual *interleave, Eb3Value value,
                                     const Residual *instance) {
    const Tree *listed = tree_find(interleave->instances, &value);
    if (listed && residual_equal(listed->item, instance)) return interleave;
    if (instance->kind == interleave->left->kind && instance->node == interleave->left->node &&
        residual_equal(instance, bound(deriver, interleave, interleave->left, value)))
        instance = NULL;
    if (!listed && !instance) return interleave;
    return residual_with_instance(deriver->environment.evaluation, interleave, value, instance);
}

static void add_moves(Deriver *deriver, Derivatives *ways, const Residual *interleave, Eb3Value value,
                      const Residual *instance) {
    Derivatives moves = derivatives_of(deriver, instance);
    for (size_t i = 0; i < moves.count; i++) {
        const Residual *next = moves.items[i].next;
        add_derivative(deriver, ways, next ? with_instance(deriver, interleave, value, next) : NULL,
                       moves.items[i].doubt);
    }
}

static bool has_others(const Residual *interleave) {
    const Eb3Type *type = quantified_type(interleave);
    return !type->finite || (uint64_t)type->high - (uint64_t)type->low >= tree_count(interleave->instances);
}

/* Exactly one instance takes the event. */
static Derivatives derive_one(Deriver *deriver, const Residual *interleave) {
    Derivatives ways = {0};
    const Tree *values = instances_to_try(deriver->environment.evaluation, interleave, deriver->action);
    for (size_t i = 0; i < tree_count(values); i++) {
        const Tree *instance = tree_find(interleave->instances, tree_at(values, i)->key);
        add_moves(deriver, &ways, interleave, *instance->key, instance->item);
    }
    if (!has_others(interleave)) return ways;

    BodySurvey found = survey(deriver, interleave);
    for (size_t i = 0; i < found.general.count; i++) {
        Derivative way = found.general.items[i];
        if (!way.next || residual_equal(way.next, interleave->left))
            add_derivative(deriver, &ways, interleave, way.doubt);
        else if (quantified_type(interleave)->finite)
            found.needed.whole = quantified_type(interleave);
        else
            unbound(deriver, interleave);
    }
    for (size_t i = 0; i < set_count(found.needed); i++) {
        Eb3Value value = value_at(deriver, found.needed, i);
        if (!tree_find(interleave->instances, &value))
            add_moves(deriver, &ways, interleave, value, bound(deriver, interleave, interleave->left, value));
    }
    return ways;
}

/* The ways of one instance, and the one that is in use. */
typedef struct {
    Eb3Value value;
    Derivatives ways;
    size_t chosen;
} Participant;

typedef struct {
    Participant *items;
    size_t count;
} Participants;

static bool join(Deriver *deriver, Participants *all, Eb3Value value, const Residual *residual) {
    Participant joined = {.value = value, .ways = derivatives_of(deriver, residual)};
    EB3_PUSH(deriver->environment.evaluation->arena, all->items, all->count, joined);
    return joined.ways.count > 0;
}

/* Every value of the type, or only the listed instances. False when one cannot take the event. */
static bool gather(Deriver *deriver, const Residual *interleave, bool every_value, Participants *all) {
    ValueSet values = {interleave->instances, every_value ? quantified_type(interleave) : NULL};
    for (size_t i = 0; i < set_count(values); i++) {
        Eb3Value value = value_at(deriver, values, i);
        const Tree *listed = tree_find(interleave->instances, &value);
        if (!join(deriver, all, value,
                  listed ? listed->item : bound(deriver, interleave, interleave->left, value)))
            return false;
    }
    return true;
}

static void add_combination(Deriver *deriver, Derivatives *ways, const Residual *interleave,
                            Derivative others, Participants all) {
    Doubt doubt = others.doubt;
    for (size_t i = 0; i < all.count; i++)
        doubt = both_doubts(doubt, all.items[i].ways.items[all.items[i].chosen].doubt);
    const Residual *next = NULL;
    if (!is_doubtful(doubt)) {
        next = residual_without_instances(deriver->environment.evaluation, interleave, others.next);
        for (const Participant *each = all.items; each && each < all.items + all.count; each++) {
            const Residual *more =
                with_instance(deriver, next, each->value, each->ways.items[each->chosen].next);
            if (more != next && ++deriver->instances_made > MAX_INSTANCES_MADE)
                check_ambiguity(deriver, SIZE_MAX);
            next = more;
        }
    }
    add_derivative(deriver, ways, next, doubt);
}

static bool next_combination(Participants all) {
    for (size_t i = 0; i < all.count; i++) {
        if (++all.items[i].chosen < all.items[i].ways.count) return true;
        all.items[i].chosen = 0;
    }
    return false;
}

/* Finishing leaves nothing to combine but doubts. */
static Derivatives all_finish(Deriver *deriver, Derivatives ways, Participants all) {
    for (size_t i = 0; i < all.count; i++) {
        Derivatives own = all.items[i].ways, both = {0};
        if (own.items[0].next) continue;
        for (size_t j = 0; j < ways.count; j++)
            for (size_t k = 0; k < own.count; k++)
                add_derivative(deriver, &both, NULL, both_doubts(ways.items[j].doubt, own.items[k].doubt));
        settle_derivatives(deriver, &both);
        ways = both;
    }
    return ways;
}

/* Every instance takes the event. The unlisted ones move as one where they cannot differ. */
static Derivatives derive_all(Deriver *deriver, const Residual *interleave) {
    Derivatives others = {0};
    bool every_value = !has_others(interleave);
    if (!every_value) {
        BodySurvey found = survey(deriver, interleave);
        others = found.general;
        every_value = set_count(found.needed) || (deriver->action && others.count > 1);
    }
    if (every_value) {
        others = (Derivatives){0};
        add_derivative(deriver, &others, interleave->left, (Doubt){0});
    }
    Participants all = {0};
    Derivatives ways = {0};
    if (!others.count || !gather(deriver, interleave, every_value, &all)) return ways;
    if (!deriver->action) return all_finish(deriver, others, all);
    size_t combinations = 0;
    do {
        if (combinations && !deriver->ambiguous) deriver->ambiguous = interleave->node->definition;
        check_ambiguity(deriver, ++combinations);
        count_work(deriver->environment.evaluation, all.count);
        add_combination(deriver, &ways, interleave, others.items[0], all);
    } while (next_combination(all));
    return ways;
}

Derivatives derive_interleave(Deriver *deriver, const Residual *interleave) {
    bool shared = !deriver->action || shares_action(interleave->node, deriver->action);
    return shared ? derive_all(deriver, interleave) : derive_one(deriver, interleave);
}
