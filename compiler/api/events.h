/* The functions that run whole events inside PostgreSQL, for the runtime and for the API's functions. */
#ifndef EB3C_API_EVENTS_H
#define EB3C_API_EVENTS_H

#include "compiler/api/locks.h"
#include "compiler/sql/plpgsql.h"

/* The transactions from this one on have a function: only the queries, if the process needs the interpreter.
 */
static inline size_t first_event_function(const Plan *plan) {
    return plan->lowered->interpreted_count ? plan->model->action_count : 0;
}
static inline bool has_event_function(const Plan *plan, const Action *action) {
    return action->index >= first_event_function(plan);
}
/* It takes the arguments that are not `new`, the occasion, the build's digest and whether to lock the
 * whole system. It gives the output, or for a rejection EB3_REJECTION_MARK and a JSON array of the reason and
 * the reason for a view. An event that reads no part of the occasion may be given nulls for it. */
const char *event_function_name(Eb3Arena *arena, const Action *action);
/* A script that defines them all. It needs eb3_build() and the table eb3_meta. */
const char *event_functions(const Plan *plan, const ActionLocks *locks);

/* Stands in that script for the build's digest, which is worked out from the rest of it. */
#define OWN_BUILD "\006\006\006\006\006\006\006\006\006\006\006\006\006\006\006\006"

static inline bool is_new(const Action *action, size_t parameter) {
    return action->counters && action->counters[parameter];
}

/* entry.c: the functions that an event's function calls before its own locks. */
extern const char entry_functions[];
/* Takes the lock on the whole system, and makes sure that the event may run. If the action has locks of its
 * own, it leaves a block open in which they are to be taken. */
void add_entry(Function *function, const Action *action, const ActionLocks *locks);

/* locking.c: the functions that the next one calls, and the start of an event's function. */
extern const char locking_functions[];
void add_locking(Function *function, const Transaction *transaction, const ActionLocks *locks);

/* output.c: a query for the output as JSON text, which has no row if the rule's query decides against the
 * event. */
const char *output_query(const Function *function, const Transaction *transaction, const Statement *rule);
/* Sets eb3_output to that text. */
void add_output(Function *function, const Transaction *transaction, const Statement *rule);

#endif
