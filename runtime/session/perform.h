/* One event inside an open transaction. */
#ifndef EB3_PERFORM_H
#define EB3_PERFORM_H

#include "runtime/session/state.h"

typedef enum {
    EB3_AMONG_OTHERS, /* a refusal must leave the transaction as it was */
    EB3_ALONE,        /* and nothing follows, so its last statement may take the COMMIT along */
    EB3_ON_TRIAL      /* the transaction will be rolled back */
} Eb3Company;

/* EB3_DONE comes with an answer, whatever it is. EB3_REFUSED asks for a new transaction at once, in
 * which the event is not EB3_ALONE: this one is spoilt, and the next will not be for the same cause. */
Eb3Status eb3_perform(Eb3Session *session, const Eb3Event *event, Eb3Company company, Eb3Answer *answer);

#endif
