/* Any web page that a user opens can send requests to the user's own machine. Its browser then names the
 * page in Origin or, if the page's own name has been pointed at this machine, in Host. Both are checked.
 * The port in Host is not, since tunnels and containers change it. */
#include "runtime/web/address.h"

#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { LAST_PORT = 65535, LOOPBACK_NETWORK = 127, NAME_SIZE = 256 };

/* Splits NAME[:PORT], where NAME may be an IPv6 address in brackets. Gives the port, which may be empty,
 * or NULL for any other form. */
static const char *split(const char *text, char name[NAME_SIZE]) {
    bool bracketed = *text == '[';
    size_t length = strcspn(text += bracketed, bracketed ? "]" : ":");
    if (!length || length >= NAME_SIZE || (bracketed && !text[length])) return NULL;
    memcpy(name, text, length);
    name[length] = '\0';
    const char *port = text + length + bracketed;
    if (*port && *port++ != ':') return NULL;
    return port[strspn(port, "0123456789")] ? NULL : port;
}

static bool resolve(const char *name, const char *port, int flags, Eb3Endpoint *endpoint) {
    struct addrinfo *found = NULL, hints = {.ai_flags = flags | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    if (getaddrinfo(name, port, &hints, &found) != 0) return false;
    *endpoint = (Eb3Endpoint){0};
    memcpy(endpoint, found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return true;
}

/* A socket that listens on `::` sees an IPv4 address as ::ffff:a.b.c.d. */
static struct in6_addr as_v6(const Eb3Endpoint *endpoint) {
    if (endpoint->any.sa_family == AF_INET6) return endpoint->v6.sin6_addr;
    struct in6_addr mapped = {0};
    mapped.s6_addr[10] = mapped.s6_addr[11] = 0xff;
    memcpy(&mapped.s6_addr[12], &endpoint->v4.sin_addr, sizeof endpoint->v4.sin_addr);
    return mapped;
}

bool eb3_is_loopback(const Eb3Endpoint *endpoint) {
    struct in6_addr address = as_v6(endpoint);
    return IN6_IS_ADDR_LOOPBACK(&address) ||
           (IN6_IS_ADDR_V4MAPPED(&address) && address.s6_addr[12] == LOOPBACK_NETWORK);
}

const char *eb3_choose_address(const Eb3ServeOptions *options, Eb3Arena *arena, Eb3Address *address) {
    const char *given = options->address;
    char *name = eb3_alloc(arena, NAME_SIZE, 1);
    const char *port = split(strchr(given, ':') ? given : eb3_format(arena, "localhost:%s", given), name);
    if (!port || !*port || strtoul(port, NULL, 10) > LAST_PORT)
        return eb3_format(
            arena,
            "--serve takes [HOST:]PORT with a port up to %d, as in 8080, localhost:8080 or [::1]:8080, not '%s'",
            LAST_PORT, given);
    *address = (Eb3Address){.name = name, .hosts = options->hosts ? options->hosts : ""};
    if (strchr(address->hosts, '/'))
        return eb3_format(arena, "--hosts takes names, as in shop.example,shop, not '%s'", address->hosts);
    if (!resolve(strcasecmp(name, "localhost") ? name : "127.0.0.1", port, 0, &address->endpoint))
        return eb3_format(arena, "cannot find the address of the host '%s'", name);
    if (!eb3_is_loopback(&address->endpoint) && !options->tokens)
        return eb3_format(arena, "other machines can reach %s, so serving there needs --tokens FILE", name);
    return NULL;
}

int eb3_listen(Eb3Endpoint *endpoint) {
    socklen_t size = endpoint->any.sa_family == AF_INET6 ? sizeof endpoint->v6 : sizeof endpoint->v4;
    int listener = socket(endpoint->any.sa_family, SOCK_STREAM, 0), yes = 1;
    if (listener < 0) return -1;
    if (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) == 0 &&
        bind(listener, &endpoint->any, size) == 0 && listen(listener, SOMAXCONN) == 0 &&
        getsockname(listener, &endpoint->any, &size) == 0)
        return listener;
    int cause = errno;
    close(listener);
    errno = cause;
    return -1;
}

const char *eb3_endpoint_text(const Eb3Endpoint *endpoint, Eb3Arena *arena) {
    char text[INET6_ADDRSTRLEN];
    if (endpoint->any.sa_family == AF_INET6)
        return eb3_format(arena, "[%s]:%u", inet_ntop(AF_INET6, &endpoint->v6.sin6_addr, text, sizeof text),
                          ntohs(endpoint->v6.sin6_port));
    return eb3_format(arena, "%s:%u", inet_ntop(AF_INET, &endpoint->v4.sin_addr, text, sizeof text),
                      ntohs(endpoint->v4.sin_port));
}

/* Each item of the list is a name, or NAME:PORT. */
static bool is_listed(const char *list, const char *name) {
    for (list += strspn(list, ", "); *list; list += strspn(list, ", ")) {
        size_t length = strcspn(list, ", ");
        char item[NAME_SIZE], listed[NAME_SIZE];
        (void)snprintf(item, sizeof item, "%.*s", (int)length, list);
        if (split(item, listed) && strcasecmp(listed, name) == 0) return true;
        list += length;
    }
    return false;
}

bool eb3_is_own_host(const Eb3Address *address, const Eb3Endpoint *reached, const char *host) {
    char name[NAME_SIZE], machine[NAME_SIZE] = "";
    if (!split(host, name)) return false;
    if (!strcasecmp(name, "localhost") || !strcasecmp(name, address->name) || is_listed(address->hosts, name))
        return true;
    Eb3Endpoint named;
    if (resolve(name, "0", AI_NUMERICHOST, &named)) {
        struct in6_addr a = as_v6(&named), b = as_v6(reached);
        return eb3_is_loopback(&named) || memcmp(a.s6_addr, b.s6_addr, sizeof a.s6_addr) == 0;
    }
    return !eb3_is_loopback(&address->endpoint) && gethostname(machine, sizeof machine - 1) == 0 &&
           strcasecmp(name, machine) == 0;
}

/* Another port of this machine is another program. Behind a proxy, Host may not be what the user typed. */
bool eb3_is_own_origin(const Eb3Address *address, const char *host, const char *origin) {
    if (strncmp(origin, "http://", strlen("http://")) != 0 &&
        strncmp(origin, "https://", strlen("https://")) != 0)
        return false;
    const char *authority = strchr(origin, '/') + 2;
    char name[NAME_SIZE];
    return strcasecmp(authority, host) == 0 || (split(authority, name) && is_listed(address->hosts, name));
}
