/* The server's open connections. When there is no room for another, the one that has gone longest without
 * a whole request is closed, so clients that send half a request and stall cannot shut the others out. */
#ifndef EB3_CONNECTIONS_H
#define EB3_CONNECTIONS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    EB3_KEPT_CONNECTIONS = 1000,
    EB3_CLOSING_CONNECTIONS = 24, /* more, while they make room */
    EB3_MAX_CONNECTIONS = EB3_KEPT_CONNECTIONS + EB3_CLOSING_CONNECTIONS
};

typedef struct {
    enum { EB3_UNCONNECTED, EB3_CONNECTED, EB3_AWAITING_ANSWER, EB3_CLOSING } state;
    int socket;
    uint64_t turn; /* when it arrived, or its latest request did */
} Eb3Connection;

typedef struct {
    Eb3Connection items[EB3_MAX_CONNECTIONS];
    size_t kept, room; /* those that are not closing, and how many there may be */
    uint64_t turns;
} Eb3Connections;

/* Makes what room the limit on open files allows. */
void eb3_prepare_connections(Eb3Connections *connections);
Eb3Connection *eb3_connection_opened(Eb3Connections *connections, int socket); /* NULL without room */
/* These take NULL. One that awaits an answer is never closed to make room. */
void eb3_connection_heard(Eb3Connections *connections, Eb3Connection *connection, bool awaits_answer);
void eb3_connection_closed(Eb3Connections *connections, Eb3Connection *connection);

#endif
