/* The meaning of a specification: its states, and what an event does to one. A state never changes
 * once it is made, and shares its unchanged parts with the one before. */
#ifndef EB3C_REFERENCE_MEANING_H
#define EB3C_REFERENCE_MEANING_H

#include "compiler/reference/claims.h"
#include "compiler/reference/residual.h"
#include "compiler/reference/store.h"

typedef struct {
    const Model *model;
    const Subprocess *main;
    ClaimParts claims;
} Meaning;

typedef struct {
    Store store;
    const Residual **alternatives; /* every way in which `main` may have taken the trace */
    size_t alternative_count;
} SystemState;

/* An event or a query. What it has for a `new` parameter is not read. States share the text of its arguments
 * and its user, which must outlive them. */
typedef struct {
    const Action *action;
    const Eb3Value *arguments;
    Eb3Occasion occasion;
} TraceEvent;

typedef struct Trace {
    const TraceEvent *events;
    size_t count;
} Trace;

typedef enum { EFFECT_ACCEPTED, EFFECT_REJECTED, EFFECT_PAST_LIMIT } EffectKind;

/* A rejection has at most one of the last four. With none, the process refused. */
typedef struct {
    EffectKind kind;
    const SystemState *next; /* when accepted */
    const char *text;        /* the rule's output (NULL without one), or the reason */
    bool overflowed;
    const Requirement *unmet;
    const Attribute *unsound;
    const Claim *broken;
} Effect;

const Meaning *meaning_new(Eb3Arena *arena, const Model *model);
/* NULL after a limit or an overflow. */
const SystemState *initial_state(const Meaning *meaning, Evaluation *evaluation);
/* The event's arguments, with the numbers that the system gives out. */
const Eb3Value *numbered_arguments(Eb3Arena *arena, Store store, const TraceEvent *event);
/* Lets the evaluation read the event's arguments and occasion. */
void set_event(Evaluation *evaluation, Store before, const TraceEvent *event);
Effect take_event(const Meaning *meaning, Evaluation *evaluation, const SystemState *state,
                  const TraceEvent *event);
/* The state with only its process moved on, or NULL when the process refuses. */
const SystemState *move_process_only(Evaluation *evaluation, const SystemState *state,
                                     const TraceEvent *event);

/* Whether the claim is false of an accepted event, or with a NULL event of the initial state. An overflow or
 * a limit refutes nothing. */
bool breaks_claim(Evaluation *evaluation, const Claim *claim, const SystemState *before,
                  const TraceEvent *event, const SystemState *after);

/* Whether an event that has had this effect shows a theorem or an invariant to be false. A theorem is about
 * accepted events; an invariant about those that nothing but invariants rejects. */
bool is_refuted_by(const Meaning *meaning, Evaluation *evaluation, const Claim *claim,
                   const SystemState *before, const TraceEvent *event, const Effect *effect);

uint64_t state_hash(const Meaning *meaning, const SystemState *state);
const SystemState *state_copy(Eb3Arena *arena, const Meaning *meaning, const SystemState *state);

/* A state with memory of its own, in which the states after it and their indexes are made too. Start with
 * the arena's escape, and hold_state. */
typedef struct {
    Eb3Arena arena;
    const SystemState *state;
    Indexes indexes;
    uint64_t work, work_allowed; /* since the last copy, and before the next */
} HeldState;

/* Copies the state and frees all else that is held. */
void hold_state(const Meaning *meaning, HeldState *held, const SystemState *state);
/* Does so from time to time, for a long trace. */
void collect_garbage(const Meaning *meaning, HeldState *held, uint64_t work);

static inline Evaluation held_evaluation(HeldState *held) {
    return (Evaluation){.arena = &held->arena, .indexes = &held->indexes};
}

#endif
