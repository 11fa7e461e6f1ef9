/* Whole events inside PostgreSQL: the functions that the runtime calls, and the schema of them that any
 * other client calls. */
#ifndef EB3C_API_API_H
#define EB3C_API_API_H

#include "compiler/api/locks.h"

typedef struct Api {
    const ActionLocks *locks; /* by transaction */
    const char *events;       /* the script of the functions that run events */
} Api;

/* After sql_fill_system: adds those functions to the routines, gives each action its call, and fills in
 * `system->api`. `actions` is the array that `system` points to. */
const Api *api_fill_system(const Plan *plan, Eb3System *system, Eb3Action *actions);
/* The text of api.postgres.sql. */
const char *api_file(const Plan *plan, const Api *api, const Eb3System *system);
void explain_locks(FILE *out, const Plan *plan, const Api *api, const Action *action);

#endif
