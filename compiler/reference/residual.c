/* Residuals are simplified as they are made, so that equal ones mostly look equal and a loop does
 * not grow: finished parts go, sequences lean to the right, and dead variables are forgotten.
 *
 * A quantified variable without a value is an unknown, with a number that no other unknown in its
 * scope has. */
#include "compiler/reference/residual.h"

/* Functions recurse over residuals, so their depth is bounded. A sequence costs less stack. */
enum { MAX_DEPTH = 24000, OPERATOR_DEPTH = 12, NODE_WORK = 6 };

static uint64_t bit(size_t index) { return (uint64_t)1 << index; }

const Residual *residual_finished(void) {
    static const Residual finished = {.kind = RESIDUAL_FINISHED, .first = MAY_FINISH};
    return &finished;
}

static void include(Residual *whole, const Residual *part, size_t depth) {
    whole->unknowns |= part->unknowns;
    whole->hash = hash_mix(whole->hash, part->hash);
    if (whole->depth < part->depth + depth) whole->depth = part->depth + depth;
}

static void include_slots(Residual *fresh) {
    fresh->first = fresh->node->first;
    for (size_t i = 0; i < fresh->count; i++) {
        const Slot *slot = &fresh->slots[i];
        if (slot->kind == SLOT_UNKNOWN) fresh->unknowns |= bit(slot->unknown);
        fresh->hash = slot->kind == SLOT_KNOWN ? hash_datum(fresh->hash, slot->datum)
                                               : hash_mix(fresh->hash, ~(uint64_t)slot->unknown);
    }
}

static void include_instances(Residual *interleave) {
    /* The others may be none, so they cannot keep a finite quantifier from finishing. */
    if (interleave->count && interleave->node->process->variable->type->fields[0]->finite)
        interleave->first |= MAY_FINISH;
    for (size_t i = 0; i < interleave->count; i++) {
        const ProcessInstance *instance = &interleave->instances[i];
        interleave->hash = hash_scalar(interleave->hash, instance->value);
        interleave->first = side_by_side(interleave->first, instance->residual->first);
        include(interleave, instance->residual, OPERATOR_DEPTH);
    }
}

static void include_body(Residual *quantifier) {
    include(quantifier, quantifier->left, OPERATOR_DEPTH);
    quantifier->first = quantifier->left->first;
    quantifier->unknowns &= ~bit(quantifier->unknown);
    if (quantifier->kind == RESIDUAL_INTERLEAVE) include_instances(quantifier);
}

static void include_operands(Residual *pair) {
    ActionMask left = pair->left->first, right = pair->right->first;
    include(pair, pair->left, OPERATOR_DEPTH);
    include(pair, pair->right, pair->kind == RESIDUAL_SEQUENCE ? 1 : OPERATOR_DEPTH);
    pair->first = pair->kind == RESIDUAL_SEQUENCE ? in_sequence(left, right) : side_by_side(left, right);
}

/* Fills in the fields that follow from the others. */
static const Residual *make(Evaluation *evaluation, Residual made) {
    count_work(evaluation, NODE_WORK + made.count);
    made.hash = hash_mix(made.kind == RESIDUAL_SEQUENCE ? 0 : made.node->number + 1, made.unknown);
    made.unknowns = made.depth = 0;
    if (made.kind == RESIDUAL_FRESH)
        include_slots(&made);
    else if (made.kind == RESIDUAL_SEQUENCE || made.kind == RESIDUAL_PARALLEL)
        include_operands(&made);
    else
        include_body(&made);
    if (made.depth > MAX_DEPTH) pass_limit(evaluation, "the process is nested too deeply for the reference");
    return eb3_copy(evaluation->arena, &made, sizeof made);
}

const Residual *residual_sequence(Evaluation *evaluation, const Residual *left, const Residual *right) {
    if (left->kind == RESIDUAL_FINISHED) return right;
    if (right->kind == RESIDUAL_FINISHED) return left;
    if (left->kind == RESIDUAL_SEQUENCE) {
        right = residual_sequence(evaluation, left->right, right);
        left = left->left;
    }
    return make(evaluation, (Residual){.kind = RESIDUAL_SEQUENCE, .left = left, .right = right});
}

const Residual *residual_parallel(Evaluation *evaluation, const ProcessNode *node, const Residual *left,
                                  const Residual *right) {
    /* A finished side still holds back the shared actions. */
    bool independent = node->process->shared_count == 0;
    if (left->kind == RESIDUAL_FINISHED && (independent || left == right)) return right;
    if (right->kind == RESIDUAL_FINISHED && independent) return left;
    return make(evaluation,
                (Residual){.kind = RESIDUAL_PARALLEL, .node = node, .left = left, .right = right});
}

const Residual *residual_with_body(Evaluation *evaluation, const Residual *old, const Residual *body) {
    if (old->kind == RESIDUAL_CHOOSE && !(body->unknowns & bit(old->unknown))) return body;
    Residual changed = *old;
    changed.left = body;
    return make(evaluation, changed);
}

const Residual *residual_with_instances(Evaluation *evaluation, const Residual *old, const Residual *others,
                                        const ProcessInstance *instances, size_t count) {
    Residual changed = *old;
    changed.instances = instances;
    changed.count = count;
    return residual_with_body(evaluation, &changed, others);
}

/* The first `count` slots, with those that the node does not read left empty. */
static Slot *live_slots(Eb3Arena *arena, const ProcessNode *node, const Slot *slots, size_t count) {
    Slot *live = EB3_ARRAY(arena, Slot, count);
    for (size_t i = 0; i < count; i++)
        if (node->reads & bit(i)) live[i] = slots[i];
    return live;
}

static const Residual *start_quantifier(Evaluation *evaluation, const ProcessNode *node, const Slot *slots) {
    size_t slot = node->process->variable->slot;
    Slot *inner = live_slots(evaluation->arena, node, slots, slot + 1);
    uint64_t taken = 0;
    for (size_t i = 0; i < slot; i++)
        if (inner[i].kind == SLOT_UNKNOWN) taken |= bit(inner[i].unknown);
    Residual quantifier = {.node = node, .unknown = (unsigned)__builtin_ctzll(~taken)};
    quantifier.kind = node->process->kind == PROCESS_CHOOSE ? RESIDUAL_CHOOSE : RESIDUAL_INTERLEAVE;
    inner[slot] = (Slot){.kind = SLOT_UNKNOWN, .unknown = quantifier.unknown};
    return residual_with_body(evaluation, &quantifier, residual_start(evaluation, node->left, inner));
}

const Residual *residual_start(Evaluation *evaluation, const ProcessNode *node, const Slot *slots) {
    ProcessKind kind = node->process->kind;
    if (kind == PROCESS_LAMBDA) return residual_finished();
    if (kind == PROCESS_CHOOSE || kind == PROCESS_INTERLEAVE)
        return start_quantifier(evaluation, node, slots);
    if (kind == PROCESS_SEQUENCE || kind == PROCESS_PARALLEL) {
        const Residual *left = residual_start(evaluation, node->left, slots);
        const Residual *right = residual_start(evaluation, node->right, slots);
        if (kind == PROCESS_SEQUENCE) return residual_sequence(evaluation, left, right);
        return residual_parallel(evaluation, node, left, right);
    }
    Residual fresh = {.kind = RESIDUAL_FRESH, .node = node};
    fresh.count = node->reads ? 64 - (size_t)__builtin_clzll(node->reads) : 0;
    fresh.slots = live_slots(evaluation->arena, node, slots, fresh.count);
    return make(evaluation, fresh);
}

const Residual *residual_bind(Evaluation *evaluation, const Residual *residual, unsigned unknown,
                              Eb3Value value) {
    if (!(residual->unknowns & bit(unknown))) return residual;
    Residual bound = *residual;
    if (bound.kind == RESIDUAL_FRESH) {
        Slot *slots = eb3_copy(evaluation->arena, bound.slots, bound.count * sizeof *slots);
        for (size_t i = 0; i < bound.count; i++)
            if (slots[i].kind == SLOT_UNKNOWN && slots[i].unknown == unknown)
                slots[i] = (Slot){.datum.value = value};
        bound.slots = slots;
    }
    if (bound.kind == RESIDUAL_INTERLEAVE) {
        ProcessInstance *instances =
            eb3_copy(evaluation->arena, bound.instances, bound.count * sizeof *instances);
        for (size_t i = 0; i < bound.count; i++)
            instances[i].residual = residual_bind(evaluation, instances[i].residual, unknown, value);
        bound.instances = instances;
    }
    if (bound.kind != RESIDUAL_FRESH) bound.left = residual_bind(evaluation, bound.left, unknown, value);
    if (bound.kind == RESIDUAL_SEQUENCE || bound.kind == RESIDUAL_PARALLEL)
        bound.right = residual_bind(evaluation, bound.right, unknown, value);
    return make(evaluation, bound);
}

bool find_instance(const Residual *interleave, Eb3Value value, size_t *index) {
    size_t low = 0, high = interleave->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (eb3_value_compare(interleave->instances[middle].value, value) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    *index = low;
    return low < interleave->count && eb3_value_compare(interleave->instances[low].value, value) == 0;
}

bool residual_equal(const Residual *a, const Residual *b) {
    if (a == b) return true;
    if (!a || !b || a->hash != b->hash || a->kind != b->kind || a->node != b->node ||
        a->unknown != b->unknown || a->count != b->count)
        return false;
    for (size_t i = 0; a->kind == RESIDUAL_FRESH && i < a->count; i++)
        if (a->slots[i].kind != b->slots[i].kind || a->slots[i].unknown != b->slots[i].unknown ||
            !datum_equal(a->slots[i].datum, b->slots[i].datum))
            return false;
    for (size_t i = 0; a->kind == RESIDUAL_INTERLEAVE && i < a->count; i++)
        if (eb3_value_compare(a->instances[i].value, b->instances[i].value) != 0 ||
            !residual_equal(a->instances[i].residual, b->instances[i].residual))
            return false;
    return residual_equal(a->left, b->left) && residual_equal(a->right, b->right);
}

const Residual *residual_copy(Eb3Map *copies, const Residual *residual) {
    if (!residual || residual->kind == RESIDUAL_FINISHED) return residual;
    Residual *copy = eb3_map_get(copies, &residual, sizeof residual);
    if (copy) return copy;
    copy = eb3_copy(copies->arena, residual, sizeof *copy);
    *eb3_map_slot(copies, &residual, sizeof residual) = copy;
    if (copy->kind == RESIDUAL_FRESH) {
        Slot *slots = eb3_copy(copies->arena, copy->slots, copy->count * sizeof *slots);
        for (size_t i = 0; i < copy->count; i++) slots[i].datum = datum_copy(copies->arena, slots[i].datum);
        copy->slots = slots;
    }
    if (copy->kind == RESIDUAL_INTERLEAVE) {
        ProcessInstance *instances =
            eb3_copy(copies->arena, copy->instances, copy->count * sizeof *instances);
        for (size_t i = 0; i < copy->count; i++)
            instances[i].residual = residual_copy(copies, instances[i].residual);
        copy->instances = instances;
    }
    copy->left = residual_copy(copies, copy->left);
    copy->right = residual_copy(copies, copy->right);
    return copy;
}
