#include "runtime/web/connections.h"

#include <sys/resource.h>
#include <sys/socket.h>

enum { OTHER_FILES = 32, LEAST_ROOM = 4 };

void eb3_prepare_connections(Eb3Connections *connections) {
    const rlim_t wanted = EB3_MAX_CONNECTIONS + OTHER_FILES;
    struct rlimit files;
    connections->room = EB3_KEPT_CONNECTIONS;
    if (getrlimit(RLIMIT_NOFILE, &files) || files.rlim_cur >= wanted) return;
    struct rlimit raised = {files.rlim_max < wanted ? files.rlim_max : wanted, files.rlim_max};
    rlim_t lacking = wanted - (setrlimit(RLIMIT_NOFILE, &raised) ? files.rlim_cur : raised.rlim_cur);
    connections->room = lacking + LEAST_ROOM < connections->room ? connections->room - lacking : LEAST_ROOM;
}

/* libmicrohttpd owns the socket, and closes it when it finds it shut. */
static void make_room(Eb3Connections *connections) {
    Eb3Connection *oldest = NULL;
    for (Eb3Connection *each = connections->items; each < connections->items + EB3_MAX_CONNECTIONS; each++)
        if (each->state == EB3_CONNECTED && (!oldest || each->turn < oldest->turn)) oldest = each;
    if (!oldest) return;
    shutdown(oldest->socket, SHUT_RDWR);
    oldest->state = EB3_CLOSING;
    connections->kept--;
}

Eb3Connection *eb3_connection_opened(Eb3Connections *connections, int socket) {
    if (connections->kept >= connections->room) make_room(connections);
    for (Eb3Connection *each = connections->items; each < connections->items + EB3_MAX_CONNECTIONS; each++) {
        if (each->state != EB3_UNCONNECTED) continue;
        *each = (Eb3Connection){EB3_CONNECTED, socket, connections->turns++};
        connections->kept++;
        return each;
    }
    return NULL;
}

void eb3_connection_heard(Eb3Connections *connections, Eb3Connection *connection, bool awaits_answer) {
    if (!connection || connection->state == EB3_CLOSING) return;
    connection->state = awaits_answer ? EB3_AWAITING_ANSWER : EB3_CONNECTED;
    connection->turn = connections->turns++;
}

void eb3_connection_closed(Eb3Connections *connections, Eb3Connection *connection) {
    if (!connection) return;
    if (connection->state != EB3_CLOSING) connections->kept--;
    connection->state = EB3_UNCONNECTED;
}
