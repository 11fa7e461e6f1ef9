/* The HTTP API and the web page of a running system. */
#ifndef EB3_SERVER_H
#define EB3_SERVER_H

#include "runtime/session/session.h"

typedef struct {
    const char *address; /* [HOST:]PORT; port 0 picks a free one */
    const char *tokens;  /* the path of a file that maps bearer tokens to views, or NULL */
    const char *hosts;   /* more names that clients may reach the server by, separated by commas, or NULL */
    int time_limit;      /* for a read, in seconds */
    const char *user;    /* of every client when there are no tokens, or NULL */
} Eb3ServeOptions;

/* Serves until SIGINT, SIGTERM or SIGHUP, and gives the exit status. It prints its own complaints, and in a
 * build without EB3_WITH_HTTP names the packages that are missing. */
int eb3_serve(Eb3Session *session, const Eb3ServeOptions *options);

#endif
