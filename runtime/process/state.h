/* A thread's remaining process: the node that it has reached, wrapped in what must follow.
 * The constructors keep states in a normal form, so that equal readings merge, tail recursion does
 * not grow, and a thread that is back at its start is recognised. */
#ifndef EB3_STATE_H
#define EB3_STATE_H

#include "runtime/process/analysis.h"

typedef enum {
    EB3_FINISHED, /* nothing is left */
    EB3_AT,       /* the whole of `node` */
    EB3_WITHIN,   /* `inner`, then the sequence's right operand, or the star again */
    EB3_BOTH,     /* the operands of a recursive parallel operator */
    EB3_OPEN,     /* `inner`, under a quantified choice whose variable has no value yet */
    EB3_FRAME     /* `inner`, with some slots given a value, or another slot's */
} Eb3StateKind;

enum { EB3_OWN_VALUE = -1 };

typedef struct {
    int slot, source; /* the slot outside that it stands for, or EB3_OWN_VALUE */
    Eb3Value value;
} Eb3Binding;

struct Eb3State {
    Eb3StateKind kind;
    int node;
    const Eb3State *inner, *right;
    const Eb3Binding *bindings; /* by ascending slot */
    size_t binding_count;
    uint64_t live;  /* the slots that it reads */
    Eb3Ending ends; /* EB3_ALWAYS takes for granted that the threads below it may finish */
    bool spawns;
    int depth;
};

typedef struct {
    Eb3Arena *arena;
    const Eb3Analysis *analysis;
} Eb3Maker;

void eb3_make_starts(Eb3Arena *arena, Eb3Analysis *analysis);

const Eb3State *eb3_finished(void);
const Eb3State *eb3_within(const Eb3Maker *maker, int node, const Eb3State *inner);
const Eb3State *eb3_both(const Eb3Maker *maker, int node, const Eb3State *left, const Eb3State *right);
const Eb3State *eb3_open(const Eb3Maker *maker, int node, const Eb3State *inner);
const Eb3State *eb3_frame(const Eb3Maker *maker, const Eb3Binding *bindings, size_t count,
                          const Eb3State *inner);
/* `inner` once the variable of the quantified choice `node` has this value. */
const Eb3State *eb3_chosen(const Eb3Maker *maker, int node, Eb3Value value, const Eb3State *inner);
/* One binding for each parameter of the callee. The computed ones are left null. */
Eb3Binding *eb3_call_bindings(Eb3Arena *arena, const Eb3Node *call);

bool eb3_state_equal(const Eb3State *a, const Eb3State *b);

#endif
