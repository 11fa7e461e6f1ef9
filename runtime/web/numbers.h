/* JSON's numbers with all their digits. jansson reads one that has a point or an exponent as a double, which
 * would round money. So each is set aside, and its place in a list is read in its stead. */
#ifndef EB3_NUMBERS_H
#define EB3_NUMBERS_H

#include "runtime/base/text.h"

#ifdef EB3_WITH_HTTP

#include <jansson.h>

typedef struct {
    const char **starts; /* in the document */
    size_t count;
} Eb3Numbers;

/* Gives the document to read instead, or NULL when it has no such number. It must be valid JSON. */
const char *eb3_set_numbers_aside(const char *document, Eb3Numbers *numbers, Eb3Arena *arena);
/* Without an exponent or needless zeros, so that `1.0` and `1e2` are integers. */
const char *eb3_number_text(const Eb3Numbers *numbers, const json_t *number, Eb3Arena *arena);

#endif
#endif
