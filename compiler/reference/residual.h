/* What remains of a process after some events. A residual never changes once it is made. */
#ifndef EB3C_REFERENCE_RESIDUAL_H
#define EB3C_REFERENCE_RESIDUAL_H

#include "compiler/reference/evaluate.h"
#include "runtime/base/map.h"

/* A set of actions that may be too large, since actions share bits. The last bit is for finishing. */
typedef uint64_t ActionMask;
#define MAY_FINISH ((ActionMask)1 << 63)

/* NULL stands for finishing. */
static inline ActionMask action_mask(const Action *action) {
    return action ? (ActionMask)1 << action->index % 63 : MAY_FINISH;
}

static inline ActionMask in_sequence(ActionMask a, ActionMask b) {
    return a & MAY_FINISH ? (a & ~MAY_FINISH) | b : a;
}
static inline ActionMask side_by_side(ActionMask a, ActionMask b) {
    return ((a | b) & ~MAY_FINISH) | (a & b);
}

/* A part of the model's process, with what is worked out about it once. */
typedef struct Subprocess {
    const Process *process;
    const Definition *definition;
    const struct Subprocess *left, *right; /* a call's `left` is the callee's body */
    uint64_t number;
    uint64_t reads;       /* a bit for each slot that it needs from outside */
    uint64_t *term_reads; /* the same for the guard, or for each argument */
    ActionMask first;
} Subprocess;

const Subprocess *main_subprocess(Eb3Arena *arena, const Model *model);
bool shares_action(const Subprocess *parallel, const Action *action);

typedef enum {
    RESIDUAL_FINISHED,
    RESIDUAL_FRESH,     /* `node` with `slots`: an action, call, guard, choice or star, not yet started */
    RESIDUAL_SEQUENCE,  /* `left`, which is no sequence, then `right` */
    RESIDUAL_PARALLEL,  /* `left` and `right` */
    RESIDUAL_CHOOSE,    /* `left`, for some value of `unknown` */
    RESIDUAL_INTERLEAVE /* `instances`, and `left` for every other value of `unknown` */
} ResidualKind;

typedef struct Residual Residual;

struct Residual {
    ResidualKind kind;
    unsigned unknown;
    const Subprocess *node;
    const Residual *left, *right;
    const Slot *slots;
    size_t slot_count;
    const Tree *instances; /* of Residual, by the variable's value */
    uint64_t instances_hash;

    /* With many instances, all but the hash may be larger than they need be. */
    uint64_t unknowns; /* a bit for each that it uses and does not quantify */
    uint64_t hash;
    ActionMask first;
    size_t depth;
    size_t unfinished; /* instances that cannot finish */
};

enum { FEW_INSTANCES = 8 }; /* more are not gone through for each event */

static inline const Eb3Type *quantified_type(const Residual *quantifier) {
    return quantifier->node->process->variable->type->fields[0];
}

const Residual *residual_finished(void);
const Residual *residual_start(Evaluation *evaluation, const Subprocess *node, const Slot *slots);
const Residual *residual_sequence(Evaluation *evaluation, const Residual *left, const Residual *right);
const Residual *residual_parallel(Evaluation *evaluation, const Subprocess *node, const Residual *left,
                                  const Residual *right);
/* A quantifier like `old`, with another body. */
const Residual *residual_with_body(Evaluation *evaluation, const Residual *old, const Residual *body);
/* A NULL `instance` is like all those that are not listed. */
const Residual *residual_with_instance(Evaluation *evaluation, const Residual *interleave, Eb3Value value,
                                       const Residual *instance);
const Residual *residual_without_instances(Evaluation *evaluation, const Residual *interleave,
                                           const Residual *others);
const Residual *residual_bind(Evaluation *evaluation, const Residual *residual, unsigned unknown,
                              Eb3Value value);

bool residual_equal(const Residual *a, const Residual *b);
/* Into the arena of `copies`, which remembers what is copied so that shared parts stay shared. */
const Residual *residual_copy(Eb3Map *copies, const Residual *residual);

#endif
