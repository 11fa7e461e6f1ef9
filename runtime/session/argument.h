/* What an argument must be, and how to say that it is not, for every way in. */
#ifndef EB3_ARGUMENT_H
#define EB3_ARGUMENT_H

#include "runtime/system.h"

enum { EB3_MAX_TEXT = 4 * 1024 * 1024 }; /* bytes in one argument */

/* An argument, or a part of a list. */
typedef struct {
    const Eb3Action *action;
    const Eb3Parameter *parameter;
    size_t item;       /* from 1, or 0 for the whole argument */
    const char *field; /* of that item, or NULL */
} Eb3Subject;

/* As in `an integer from 1 to 5`. */
const char *eb3_describe_values(const Eb3Type *type, Eb3Arena *arena);
/* As in `seats of AddRoom must be an integer from 1 to 200, not 0`. `shown` may be NULL. */
const char *eb3_wrong_argument(Eb3Subject subject, const Eb3Type *type, const char *shown, Eb3Arena *arena);
/* What is wrong with an argument, or NULL. */
const char *eb3_check_argument(const Eb3Action *action, size_t index, Eb3Value value, Eb3Arena *arena);
/* A trace is decoded, so gives nothing else; a program that embeds the system may. */
bool eb3_is_utf8(const char *text);

#endif
