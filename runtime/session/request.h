/* The table eb3_request: the answer that each idempotency key got, written in its event's transaction. */
#ifndef EB3_REQUEST_H
#define EB3_REQUEST_H

#include "runtime/session/state.h"

/* Fills in the answer, with `repeated` set, if the key has been seen. */
Eb3Status eb3_recall_request(Eb3Session *session, const char *key, const Eb3Event *event, Eb3Answer *answer);
Eb3Status eb3_keep_request(Eb3Session *session, const char *key, const Eb3Event *event,
                           const Eb3Answer *answer);
/* Now and then removes keys that have expired, in a transaction of its own that may fail. */
void eb3_sweep_requests(Eb3Session *session);

#endif
