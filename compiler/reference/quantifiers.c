/* The quantifiers' rows of the process table; ways.h says how a variable gets its value. */
#include "compiler/reference/ways.h"

#include <string.h>

enum { MAX_INSTANCES_MADE = 20000000 }; /* by one event: each alternative has a list of its own */

/* The ways of a quantifier's body with the variable unknown, sorted by what they need. */
typedef struct {
    Ways general; /* they hold for every value, or they need an outer variable */
    const ValueSet *needed;
} Survey;

static const Eb3Type *type_of(const Residual *quantifier) {
    return quantifier->node->process->variable->type->fields[0];
}

/* The binding rule keeps a checked model from coming here. */
static _Noreturn void unbound(Stepper *stepper, const Residual *quantifier) {
    Evaluation *evaluation = stepper->scope.evaluation;
    pass_limit(evaluation,
               eb3_format(evaluation->arena, "in process %s, the event does not supply %s",
                          quantifier->node->definition->name, quantifier->node->process->variable->name));
}

static Survey survey(Stepper *stepper, const Residual *quantifier) {
    size_t shadowed = stepper->levels[quantifier->unknown], level = ++stepper->level;
    stepper->levels[quantifier->unknown] = level;
    Ways ways = ways_of(stepper, quantifier->left);
    stepper->levels[quantifier->unknown] = shadowed;
    stepper->level--;

    const Eb3Type *type = type_of(quantifier);
    SetBuilder supplied = {.arena = stepper->scope.evaluation->arena, .width = 1};
    Survey found = {0};
    for (size_t i = 0; i < ways.count; i++) {
        Doubt doubt = ways.items[i].doubt;
        if (doubt.level != level)
            add_way(stepper, &found.general, ways.items[i].next, doubt);
        else if (doubt.value.kind != EB3_NULL && eb3_value_fits(doubt.value, type))
            builder_add(&supplied, &doubt.value);
        else if (doubt.value.kind == EB3_NULL && type->finite)
            found.needed = set_of_type(supplied.arena, type);
        else if (doubt.value.kind == EB3_NULL)
            unbound(stepper, quantifier);
    }
    if (!found.needed) found.needed = builder_finish(&supplied);
    return found;
}

static Eb3Value value_at(Stepper *stepper, const ValueSet *values, size_t index) {
    Eb3Value value;
    if (values->whole) check_listing(stepper->scope.evaluation, values->whole, index);
    count_work(stepper->scope.evaluation, 1);
    set_element(values, index, &value);
    return value;
}

static const Residual *bound(Stepper *stepper, const Residual *quantifier, const Residual *body,
                             Eb3Value value) {
    return residual_bind(stepper->scope.evaluation, body, quantifier->unknown, value);
}

/* Whether a way for one value is a case of a way for every value. */
static bool is_covered(Stepper *stepper, const Residual *choose, Ways general, Eb3Value value, Way way) {
    for (size_t i = 0; way.next && i < general.count; i++)
        if (residual_equal(bound(stepper, choose, general.items[i].next, value), way.next)) return true;
    return false;
}

Ways ways_of_choose(Stepper *stepper, const Residual *choose) {
    Survey found = survey(stepper, choose);
    Ways ways = {0};
    for (size_t i = 0; i < found.general.count; i++) {
        const Residual *next = found.general.items[i].next;
        if (next) next = residual_with_body(stepper->scope.evaluation, choose, next);
        add_way(stepper, &ways, next, found.general.items[i].doubt);
    }
    for (size_t i = 0; i < found.needed->count; i++) {
        Eb3Value value = value_at(stepper, found.needed, i);
        Ways special = ways_of(stepper, bound(stepper, choose, choose->left, value));
        for (size_t j = 0; j < special.count; j++)
            if (!is_covered(stepper, choose, found.general, value, special.items[j]))
                add_way(stepper, &ways, special.items[j].next, special.items[j].doubt);
    }
    return ways;
}

static ProcessInstance *new_instances(Stepper *stepper, const Residual *interleave, size_t count) {
    stepper->instances_made += count;
    if (!stepper->ambiguous && stepper->instances_made > count)
        stepper->ambiguous = interleave->node->definition;
    if (stepper->instances_made > MAX_INSTANCES_MADE) check_ambiguity(stepper, SIZE_MAX);
    return EB3_ARRAY(stepper->scope.evaluation->arena, ProcessInstance, count);
}

/* An instance that is like all the others need not be listed. */
static bool stands_out(Stepper *stepper, const Residual *interleave, const Residual *others,
                       ProcessInstance instance) {
    return instance.residual->first != others->first ||
           !residual_equal(instance.residual, bound(stepper, interleave, others, instance.value));
}

static const Residual *with_instance(Stepper *stepper, const Residual *interleave, ProcessInstance instance) {
    size_t count = 0;
    bool listed = find_instance(interleave, instance.value, &count);
    size_t after = count + listed;
    if (listed && residual_equal(interleave->instances[count].residual, instance.residual)) return interleave;
    ProcessInstance *instances = new_instances(stepper, interleave, interleave->count + 1);
    if (count) memcpy(instances, interleave->instances, count * sizeof instance);
    if (stands_out(stepper, interleave, interleave->left, instance)) instances[count++] = instance;
    for (size_t i = after; i < interleave->count; i++) instances[count++] = interleave->instances[i];
    return residual_with_instances(stepper->scope.evaluation, interleave, interleave->left, instances, count);
}

static void add_moves(Stepper *stepper, Ways *ways, const Residual *interleave, ProcessInstance instance) {
    Ways moves = ways_of(stepper, instance.residual);
    for (size_t i = 0; i < moves.count; i++) {
        const Residual *next = moves.items[i].next;
        if (next) next = with_instance(stepper, interleave, (ProcessInstance){instance.value, next});
        add_way(stepper, ways, next, moves.items[i].doubt);
    }
}

static bool has_others(const Residual *interleave) {
    const Eb3Type *type = type_of(interleave);
    return !type->finite || (uint64_t)type->high - (uint64_t)type->low >= interleave->count;
}

/* Exactly one instance takes the event. */
static Ways ways_of_one(Stepper *stepper, const Residual *interleave) {
    Ways ways = {0};
    for (size_t i = 0; i < interleave->count; i++)
        add_moves(stepper, &ways, interleave, interleave->instances[i]);
    if (!has_others(interleave)) return ways;

    Survey found = survey(stepper, interleave);
    for (size_t i = 0; i < found.general.count; i++) {
        Way way = found.general.items[i];
        if (!way.next || residual_equal(way.next, interleave->left))
            add_way(stepper, &ways, interleave, way.doubt);
        else if (type_of(interleave)->finite)
            found.needed = set_of_type(stepper->scope.evaluation->arena, type_of(interleave));
        else
            unbound(stepper, interleave);
    }
    for (size_t i = 0, index = 0; i < found.needed->count; i++) {
        Eb3Value value = value_at(stepper, found.needed, i);
        if (find_instance(interleave, value, &index)) continue;
        const Residual *started = bound(stepper, interleave, interleave->left, value);
        add_moves(stepper, &ways, interleave, (ProcessInstance){value, started});
    }
    return ways;
}

/* The ways of one instance, and the one that is in use. */
typedef struct {
    Eb3Value value;
    Ways ways;
    size_t chosen;
} Participant;

typedef struct {
    Participant *items;
    size_t count;
} Participants;

static bool join(Stepper *stepper, Participants *all, Eb3Value value, const Residual *residual) {
    Participant joined = {.value = value, .ways = ways_of(stepper, residual)};
    EB3_PUSH(stepper->scope.evaluation->arena, all->items, all->count, joined);
    return joined.ways.count > 0;
}

/* Every value of the type, or only the listed instances. False when one cannot take the event. */
static bool gather(Stepper *stepper, const Residual *interleave, bool every_value, Participants *all) {
    const ProcessInstance *listed = interleave->instances;
    if (!every_value) {
        for (size_t i = 0; i < interleave->count; i++)
            if (!join(stepper, all, listed[i].value, listed[i].residual)) return false;
        return true;
    }
    const ValueSet *values = set_of_type(stepper->scope.evaluation->arena, type_of(interleave));
    for (size_t i = 0, index = 0; i < values->count; i++) {
        Eb3Value value = value_at(stepper, values, i);
        const Residual *residual = find_instance(interleave, value, &index)
                                       ? listed[index].residual
                                       : bound(stepper, interleave, interleave->left, value);
        if (!join(stepper, all, value, residual)) return false;
    }
    return true;
}

static void add_combination(Stepper *stepper, Ways *ways, const Residual *interleave, Way others,
                            Participants all) {
    Doubt doubt = others.doubt;
    for (size_t i = 0; i < all.count; i++)
        doubt = both_doubts(doubt, all.items[i].ways.items[all.items[i].chosen].doubt);
    const Residual *next = NULL;
    if (!is_doubtful(doubt)) {
        ProcessInstance *instances = new_instances(stepper, interleave, all.count);
        size_t count = 0;
        for (size_t i = 0; i < all.count; i++) {
            ProcessInstance instance = {all.items[i].value,
                                        all.items[i].ways.items[all.items[i].chosen].next};
            if (stands_out(stepper, interleave, others.next, instance)) instances[count++] = instance;
        }
        next = residual_with_instances(stepper->scope.evaluation, interleave, others.next, instances, count);
    }
    add_way(stepper, ways, next, doubt);
}

static bool next_combination(Participants all) {
    for (size_t i = 0; i < all.count; i++) {
        if (++all.items[i].chosen < all.items[i].ways.count) return true;
        all.items[i].chosen = 0;
    }
    return false;
}

/* Finishing leaves nothing to combine but doubts. */
static Ways all_finish(Stepper *stepper, Ways ways, Participants all) {
    for (size_t i = 0; i < all.count; i++) {
        Ways own = all.items[i].ways, both = {0};
        if (own.items[0].next) continue;
        for (size_t j = 0; j < ways.count; j++)
            for (size_t k = 0; k < own.count; k++)
                add_way(stepper, &both, NULL, both_doubts(ways.items[j].doubt, own.items[k].doubt));
        settle_ways(stepper, &both);
        ways = both;
    }
    return ways;
}

/* Every instance takes the event. The unlisted ones move as one where they cannot differ. */
static Ways ways_of_all(Stepper *stepper, const Residual *interleave) {
    Ways others = {0};
    bool every_value = !has_others(interleave);
    if (!every_value) {
        Survey found = survey(stepper, interleave);
        others = found.general;
        every_value = found.needed->count || (stepper->action && others.count > 1);
    }
    if (every_value) {
        others = (Ways){0};
        add_way(stepper, &others, interleave->left, (Doubt){0});
    }
    Participants all = {0};
    Ways ways = {0};
    if (!others.count || !gather(stepper, interleave, every_value, &all)) return ways;
    if (!stepper->action) return all_finish(stepper, others, all);
    size_t combinations = 0;
    do {
        check_ambiguity(stepper, ++combinations);
        count_work(stepper->scope.evaluation, all.count);
        add_combination(stepper, &ways, interleave, others.items[0], all);
    } while (next_combination(all));
    return ways;
}

Ways ways_of_interleave(Stepper *stepper, const Residual *interleave) {
    bool shared = !stepper->action || node_shares(interleave->node, stepper->action);
    return shared ? ways_of_all(stepper, interleave) : ways_of_one(stepper, interleave);
}
