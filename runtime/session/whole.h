/* On PostgreSQL, a function of the database runs a whole event: locks, process, attributes, rule and journal.
 */
#ifndef EB3_WHOLE_H
#define EB3_WHOLE_H

#include "runtime/session/state.h"

/* False on SQLite, for a process that needs the interpreter, and once another build's functions were found.
 */
bool eb3_runs_whole(const Eb3Session *session, const Eb3Action *action);

typedef enum {
    EB3_SINGLE,      /* its transaction holds nothing else, and commits in the same round trip */
    EB3_ON_TRIAL,    /* its transaction will be rolled back */
    EB3_AMONG_OTHERS /* a rejection must leave its transaction going */
} Eb3Company;

/* As eb3_perform, in a transaction with this access. It checks for itself that the system is unchanged. */
Eb3Status eb3_perform_whole(Eb3Session *session, const Eb3Event *event, Eb3Access access, Eb3Company company,
                            Eb3Answer *answer);

#endif
