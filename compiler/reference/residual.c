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
    for (size_t i = 0; i < fresh->slot_count; i++) {
        const Slot *slot = &fresh->slots[i];
        if (slot->kind == SLOT_UNKNOWN) fresh->unknowns |= bit(slot->unknown);
        fresh->hash = slot->kind == SLOT_KNOWN ? hash_datum(fresh->hash, slot->datum)
                                               : hash_mix(fresh->hash, ~(uint64_t)slot->unknown);
    }
}

static void include_instance(Residual *interleave, const Residual *instance) {
    interleave->unknowns |= instance->unknowns;
    interleave->first |= instance->first;
    if (interleave->depth < instance->depth + OPERATOR_DEPTH)
        interleave->depth = instance->depth + OPERATOR_DEPTH;
}

/* An interleave of many instances comes with what they had before, and with its new one included. */
static void include_body(Residual *quantifier) {
    size_t count = tree_count(quantifier->instances);
    for (size_t i = 0; count <= FEW_INSTANCES && i < count; i++)
        include_instance(quantifier, tree_at(quantifier->instances, i)->item);
    include(quantifier, quantifier->left, OPERATOR_DEPTH);
    quantifier->hash = hash_mix(quantifier->hash, quantifier->instances_hash);
    quantifier->unknowns &= ~bit(quantifier->unknown);
    /* The others may be none, so they cannot keep a finite quantifier from finishing. */
    bool may_finish = !quantifier->unfinished && (quantifier->left->first & MAY_FINISH ||
                                                  (count && quantified_type(quantifier)->finite));
    quantifier->first =
        ((quantifier->first | quantifier->left->first) & ~MAY_FINISH) | (may_finish ? MAY_FINISH : 0);
}

static void include_operands(Residual *pair) {
    ActionMask left = pair->left->first, right = pair->right->first;
    include(pair, pair->left, OPERATOR_DEPTH);
    include(pair, pair->right, pair->kind == RESIDUAL_SEQUENCE ? 1 : OPERATOR_DEPTH);
    pair->first = pair->kind == RESIDUAL_SEQUENCE ? in_sequence(left, right) : side_by_side(left, right);
}

/* Fills in the fields that follow from the others. */
static const Residual *make(Evaluation *evaluation, Residual made) {
    count_work(evaluation, NODE_WORK + made.slot_count);
    made.hash = hash_mix(made.kind == RESIDUAL_SEQUENCE ? 0 : made.node->number + 1, made.unknown);
    if (tree_count(made.instances) <= FEW_INSTANCES) made.unknowns = made.first = made.depth = 0;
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

const Residual *residual_parallel(Evaluation *evaluation, const Subprocess *node, const Residual *left,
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

/* Changes an interleave that is not made yet. The hash is a sum, so that an instance can be taken out. */
static void set_instance(Evaluation *evaluation, Residual *interleave, const Eb3Value *key,
                         const Residual *instance) {
    const Tree *listed = tree_find(interleave->instances, key);
    uint64_t name = hash_row(0, key, 1);
    if (listed) {
        const Residual *old = listed->item;
        interleave->instances_hash -= hash_mix(name, old->hash);
        interleave->unfinished -= !(old->first & MAY_FINISH);
    }
    if (!instance) {
        interleave->instances = tree_remove(evaluation->arena, interleave->instances, key);
        return;
    }
    key = listed ? listed->key : eb3_copy(evaluation->arena, key, sizeof *key);
    interleave->instances = put_entry(evaluation, interleave->instances, key, 1, instance);
    interleave->instances_hash += hash_mix(name, instance->hash);
    interleave->unfinished += !(instance->first & MAY_FINISH);
    include_instance(interleave, instance);
}

const Residual *residual_with_instance(Evaluation *evaluation, const Residual *interleave, Eb3Value value,
                                       const Residual *instance) {
    Residual changed = *interleave;
    set_instance(evaluation, &changed, &value, instance);
    return make(evaluation, changed);
}

const Residual *residual_without_instances(Evaluation *evaluation, const Residual *interleave,
                                           const Residual *others) {
    return make(evaluation,
                (Residual){RESIDUAL_INTERLEAVE, interleave->unknown, interleave->node, .left = others});
}

/* The first `count` slots, with those that the node does not read left empty. */
static Slot *live_slots(Eb3Arena *arena, const Subprocess *node, const Slot *slots, size_t count) {
    Slot *live = EB3_ARRAY(arena, Slot, count);
    for (size_t i = 0; i < count; i++)
        if (node->reads & bit(i)) live[i] = slots[i];
    return live;
}

static const Residual *start_quantifier(Evaluation *evaluation, const Subprocess *node, const Slot *slots) {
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

const Residual *residual_start(Evaluation *evaluation, const Subprocess *node, const Slot *slots) {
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
    fresh.slot_count = node->reads ? 64 - (size_t)__builtin_clzll(node->reads) : 0;
    fresh.slots = live_slots(evaluation->arena, node, slots, fresh.slot_count);
    return make(evaluation, fresh);
}

const Residual *residual_bind(Evaluation *evaluation, const Residual *residual, unsigned unknown,
                              Eb3Value value) {
    if (!(residual->unknowns & bit(unknown))) return residual;
    Residual bound = *residual;
    if (bound.kind == RESIDUAL_FRESH) {
        Slot *slots = eb3_copy(evaluation->arena, bound.slots, bound.slot_count * sizeof *slots);
        for (size_t i = 0; i < bound.slot_count; i++)
            if (slots[i].kind == SLOT_UNKNOWN && slots[i].unknown == unknown)
                slots[i] = (Slot){.datum.value = value};
        bound.slots = slots;
    }
    bound.unknowns = 0;
    for (size_t i = 0; i < tree_count(residual->instances); i++) {
        const Tree *instance = tree_at(residual->instances, i);
        set_instance(evaluation, &bound, instance->key,
                     residual_bind(evaluation, instance->item, unknown, value));
    }
    if (bound.kind != RESIDUAL_FRESH) bound.left = residual_bind(evaluation, bound.left, unknown, value);
    if (bound.kind == RESIDUAL_SEQUENCE || bound.kind == RESIDUAL_PARALLEL)
        bound.right = residual_bind(evaluation, bound.right, unknown, value);
    return make(evaluation, bound);
}

static void compare_instance(void *are_equal, const Tree *a, const Tree *b) {
    *(bool *)are_equal = *(bool *)are_equal && a && b && residual_equal(a->item, b->item);
}

bool residual_equal(const Residual *a, const Residual *b) {
    if (a == b) return true;
    if (!a || !b || a->hash != b->hash || a->kind != b->kind || a->node != b->node ||
        a->unknown != b->unknown || a->slot_count != b->slot_count)
        return false;
    for (size_t i = 0; i < a->slot_count; i++)
        if (a->slots[i].kind != b->slots[i].kind || a->slots[i].unknown != b->slots[i].unknown ||
            !datum_equal(a->slots[i].datum, b->slots[i].datum))
            return false;
    bool are_equal = true;
    tree_changes(a->instances, b->instances, compare_instance, &are_equal);
    return are_equal && residual_equal(a->left, b->left) && residual_equal(a->right, b->right);
}

static const void *copy_instance(void *copies, const void *instance) {
    return residual_copy(copies, instance);
}

const Residual *residual_copy(Eb3Map *copies, const Residual *residual) {
    if (!residual || residual->kind == RESIDUAL_FINISHED) return residual;
    void **slot = eb3_map_slot(copies, &residual, sizeof residual);
    if (*slot) return *slot;
    Eb3Arena *arena = copies->arena;
    Residual *copy = *slot = eb3_copy(arena, residual, sizeof *copy);
    Slot *slots = eb3_copy(arena, copy->slots, copy->slot_count * sizeof *slots);
    for (size_t i = 0; i < copy->slot_count; i++) slots[i].datum = datum_copy(arena, slots[i].datum);
    copy->slots = slots;
    copy->instances = tree_copy(arena, copy->instances, copy_instance, copies);
    copy->left = residual_copy(copies, copy->left);
    copy->right = residual_copy(copies, copy->right);
    return copy;
}
