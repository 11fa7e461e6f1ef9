/* Stops work that takes too long: for a signal, at a time limit, or because it holds others up. The
 * database asks only during long statements, so quick ones cost nothing. */
#ifndef EB3_WATCHDOG_H
#define EB3_WATCHDOG_H

#include "runtime/db/connection.h"

typedef enum {
    EB3_NOT_HALTED,
    EB3_HALTED_BY_SIGNAL,
    EB3_HALTED_AT_LIMIT,
    EB3_HALTED_UNWANTED, /* the client has left */
    EB3_HALTED_TO_YIELD  /* a slow read must run by itself, outside the others' transaction */
} Eb3HaltCause;

typedef struct {
    int signals; /* a file descriptor that becomes readable, or -1 */
    int seconds; /* the limit for reads, or 0 */
    int client;  /* the socket of whoever waits for a read, or -1 */

    bool limited; /* the present work commits no change, so the limit and the client count */
    bool yields;  /* the present event only reads, among others */
    int64_t call_start, event_start; /* in milliseconds; 0 until the database first asks */
    Eb3HaltCause cause;
} Eb3Watchdog;

Eb3Halt eb3_watchdog_test;
/* Why the work was stopped. */
void eb3_word_halt(const Eb3Watchdog *watchdog, char problem[EB3_MESSAGE_SIZE]);

#endif
