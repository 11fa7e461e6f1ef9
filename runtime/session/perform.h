/* One event inside an open transaction. */
#ifndef EB3_PERFORM_H
#define EB3_PERFORM_H

#include "runtime/session/state.h"

/* EB3_DONE comes with an answer, whatever it is. A refusal leaves the transaction as it was, unless the event
 * is `on_trial`, when the caller must roll back. EB3_REFUSED asks for a new transaction at once: this one
 * is spoilt, and the next will not be for the same cause. */
Eb3Status eb3_perform(Eb3Session *session, const Eb3Event *event, bool on_trial, Eb3Answer *answer);

#endif
