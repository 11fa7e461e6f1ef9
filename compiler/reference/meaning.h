/* The meaning of a specification: its states, and what an event does to one. A state never changes
 * once it is made, and shares its unchanged parts with the one before. */
#ifndef EB3C_REFERENCE_MEANING_H
#define EB3C_REFERENCE_MEANING_H

#include "compiler/reference/residual.h"
#include "compiler/reference/store.h"

typedef struct {
    const Attribute **attributes;
    size_t count;
} ClaimReads;

typedef struct {
    const Model *model;
    const ProcessNode *main;
    ClaimReads *reads; /* by claim */
} Meaning;

typedef struct {
    Store store;
    const Residual **alternatives; /* every way in which `main` may have taken the trace */
    size_t alternative_count;
} SystemState;

/* States share the text of its arguments, which must outlive them. */
typedef struct {
    const Action *action;
    const Eb3Value *arguments;
    int64_t today;
} TraceEvent;

typedef struct {
    const TraceEvent *events;
    size_t count;
} Trace;

typedef enum { EFFECT_ACCEPTED, EFFECT_REJECTED, EFFECT_PAST_LIMIT } EffectKind;

typedef struct {
    EffectKind kind;
    const SystemState *next; /* when accepted */
    const char *text;        /* the rule's output (NULL without one), or the reason */
    bool overflowed;         /* that is the reason */
    const Claim *broken;     /* the constraint or invariant that is the reason, or NULL */
} Effect;

typedef struct {
    const char *message;
    Place place;
    bool is_unchecked; /* a limit was passed, so the state may be sound after all */
} InitialFault;

const Meaning *meaning_new(Eb3Arena *arena, const Model *model);
/* NULL after a limit or an overflow. */
const SystemState *initial_state(const Meaning *meaning, Evaluation *evaluation);
const InitialFault *initial_faults(const Meaning *meaning, Evaluation *evaluation, size_t *count);
Effect take_event(const Meaning *meaning, Evaluation *evaluation, const SystemState *state,
                  const TraceEvent *event);

/* Whether the claim is false of an accepted event, or with a NULL event of the initial state. An
 * invariant or a constraint must have held before. An overflow or a limit refutes nothing. */
bool breaks_claim(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                  const SystemState *before, const TraceEvent *event, const SystemState *after);

/* Whether an event that has had this effect shows a theorem or an invariant to be false. A theorem is about
 * accepted events; an invariant about those that nothing but invariants rejects. */
bool is_refuted_by(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                   const SystemState *before, const TraceEvent *event, const Effect *effect);

uint64_t state_hash(const Meaning *meaning, const SystemState *state);

const SystemState *state_copy(Eb3Arena *arena, const Meaning *meaning, const SystemState *state);

/* A state with memory of its own, in which the states after it are made too. */
typedef struct {
    Eb3Arena arena;
    const SystemState *state;
    uint64_t work; /* since the last copy */
} HeldState;

/* Copies the state and frees all else that is held. */
void hold_state(const Meaning *meaning, HeldState *held, const SystemState *state);
/* Does so from time to time, for a long trace. */
void collect_garbage(const Meaning *meaning, HeldState *held, uint64_t work);

#endif
