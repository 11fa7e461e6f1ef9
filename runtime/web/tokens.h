/* The tokens file: on each line a bearer token, then a view's name or `*` for the whole system, and
 * perhaps a user. */
#ifndef EB3_TOKENS_H
#define EB3_TOKENS_H

#include "runtime/system.h"

enum { EB3_SAFE_TOKEN_LENGTH = 16 };

typedef struct {
    const char *secret;
    size_t length, line;
    const Eb3View *view; /* NULL for the whole system */
    const char *user;    /* CurrentUser, or NULL */
} Eb3Token;

typedef struct {
    Eb3Token *items;
    size_t count;
} Eb3Tokens;

/* Gives what is wrong with the file, or NULL. No message quotes the file. */
const char *eb3_read_tokens(const char *path, const Eb3System *system, Eb3Arena *arena, Eb3Tokens *tokens);
/* The token that an Authorization header holds, or NULL. The header may be NULL. */
const Eb3Token *eb3_find_token(const Eb3Tokens *tokens, const char *authorization);

#endif
