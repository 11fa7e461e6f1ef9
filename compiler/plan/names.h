/* The names that both engines can take, and tell apart. */
#ifndef EB3C_PLAN_NAMES_H
#define EB3C_PLAN_NAMES_H

#include "runtime/base/text.h"

#include <stdbool.h>

static inline bool is_capital(char c) { return c >= 'A' && c <= 'Z'; }
static inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
static inline bool is_plain(char c) {
    return is_capital(c) || is_digit(c) || (c >= 'a' && c <= 'z') || c == '_';
}

/* The length of the longest start that has at most `limit` bytes, and whole characters. */
int length_within(const char *name, size_t limit);
/* A short name that needs no quotes after a prefix, for a parameter. */
const char *plain_name(Eb3Arena *arena, const char *name);
/* As SQLite compares names. */
const char *folded_name(Eb3Arena *arena, const char *name);
/* The prefix that keeps a table from having this name, or NULL. */
const char *reserved_prefix(const char *name);
/* Whether some engine keeps a column from having this name. */
bool is_system_column(const char *name);

#endif
