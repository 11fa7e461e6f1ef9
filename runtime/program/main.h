/* The prototype's entry point, for a generated program and `eb3c run` alike. */
#ifndef EB3_MAIN_H
#define EB3_MAIN_H

#include "runtime/system.h"

/* Each option's name, what the help calls its value (NULL for a flag), and its help. */
// clang-format off
#define EB3_MAIN_OPTIONS \
    {"--db", "PATH|URL", "keep the state in an SQLite file or at postgresql://..., not in memory"}, \
    {"--batch", "N", "commit every N events of a file or pipe (1000)"}, \
    {"--view", "NAME", "offer only the actions of that view"}, \
    {"--user", "NAME", "CurrentUser, unless :user or a token says otherwise"}, \
    {"--journal", NULL, "keep the accepted events too, from now on"}, \
    {"--wait", "SECONDS", "how long to wait for other clients or a lost server (60)"}, \
    {"--serve", "[HOST:]PORT", "serve the HTTP API and the web page"}, \
    {"--tokens", "FILE", "with --serve: the bearer tokens, their views and users"}, \
    {"--time-limit", "SECONDS", "with --serve: how long a read may take (10)"}, \
    {"--hosts", "NAME,...", "with --serve: more names that the server is reached by"}
// clang-format on

/* Reads the options, then replays a trace, prompts or serves. Gives the exit status. */
int eb3_main(const Eb3System *system, int argc, char **argv);

#endif
