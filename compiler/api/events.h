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
 * the reason for a view. */
const char *event_function_name(Eb3Arena *arena, const Action *action);
/* A script that defines them all. It needs eb3_build(). */
const char *event_functions(const Plan *plan, const ActionLocks *locks);

static inline bool is_new(const Action *action, size_t parameter) {
    return action->counters && action->counters[parameter];
}

/* locking.c: the functions that the next one calls, and the start of an event's function. */
extern const char locking_functions[];
void add_locking(Function *function, const Transaction *transaction, const ActionLocks *locks);

/* json.c: a query for the output as JSON text, which has no row if the rule's query decides against the
 * event; and the HTTP API's output, from that as jsonb. */
const char *api_output(Eb3Arena *arena, const Action *action, const char *json);
const char *output_query(const Function *function, const Transaction *transaction);

#endif
