/* Where the server listens, and the names that it answers to. */
#ifndef EB3_ADDRESS_H
#define EB3_ADDRESS_H

#include "runtime/web/server.h"

#include <netinet/in.h>
#include <sys/socket.h>

typedef union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
} Eb3Endpoint;

typedef struct {
    Eb3Endpoint endpoint;
    const char *name;  /* HOST as it was given */
    const char *hosts; /* more names, separated by commas */
} Eb3Address;

/* Works out the address, and opens nothing. Gives what is wrong with the options, or NULL. */
const char *eb3_choose_address(const Eb3ServeOptions *options, Eb3Arena *arena, Eb3Address *address);
bool eb3_is_loopback(const Eb3Endpoint *endpoint);
/* Gives the socket and fills in the port, or gives -1 and sets errno. */
int eb3_listen(Eb3Endpoint *endpoint);
const char *eb3_endpoint_text(const Eb3Endpoint *endpoint, Eb3Arena *arena); /* as in 127.0.0.1:8080 */

/* Whether a Host header names this server. `reached` is the address that the client connected to. */
bool eb3_is_own_host(const Eb3Address *address, const Eb3Endpoint *reached, const char *host);
/* Whether an Origin header names a page of this server, given a Host header that does. */
bool eb3_is_own_origin(const Eb3Address *address, const char *host, const char *origin);

#endif
