/* What a session in memory keeps so that eb3_session_undo can take events back. */
#ifndef EB3_HISTORY_H
#define EB3_HISTORY_H

#include "runtime/session/state.h"

/* Adds those of the committed events that were accepted. */
void eb3_remember(Eb3Session *session, const Eb3Event *events, const Eb3Answer *answers, size_t count);

#endif
