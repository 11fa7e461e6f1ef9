/* Scalar values and their types, as events, queries and process state hold them. */
#ifndef EB3_VALUE_H
#define EB3_VALUE_H

#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    EB3_MAX_KEY_TEXT = 512,  /* bytes; a PostgreSQL index entry must hold several */
    EB3_FIRST_DAY = -719162, /* 0001-01-01 */
    EB3_LAST_DAY = 2932896,  /* 9999-12-31 */
    EB3_DATE_SIZE = 11       /* 2026-01-31 and a NUL */
};

typedef enum { EB3_NULL, EB3_INT, EB3_BOOL, EB3_TEXT, EB3_DATE, EB3_ENUM } Eb3Kind;

typedef struct {
    Eb3Kind kind;
    int64_t number;   /* an integer, 0 or 1, days since 1970-01-01, or a member's position */
    const char *text; /* UTF-8 without U+0000, or a member's name */
} Eb3Value;

typedef struct {
    Eb3Kind kind;
    const char *name; /* as the specification calls it */
    bool nullable;
    bool finite;                /* BOOL, an enumeration or a range */
    int64_t low, high;          /* bounds of `number`, for every kind but text */
    const char *const *members; /* of an enumeration: high + 1 names */
} Eb3Type;

static inline Eb3Value eb3_int(int64_t number) { return (Eb3Value){.kind = EB3_INT, .number = number}; }
static inline Eb3Value eb3_bool(bool truth) { return (Eb3Value){.kind = EB3_BOOL, .number = truth}; }
static inline Eb3Value eb3_date(int64_t day) { return (Eb3Value){.kind = EB3_DATE, .number = day}; }
static inline Eb3Value eb3_text(const char *text) {
    return (Eb3Value){.kind = text ? EB3_TEXT : EB3_NULL, .text = text};
}

/* The value of `type`, which is not text, that has this number. */
Eb3Value eb3_value_at(const Eb3Type *type, int64_t number);
bool eb3_value_fits(Eb3Value value, const Eb3Type *type);
/* The order in which sets print. Null is first and equals itself. */
int eb3_value_compare(Eb3Value a, Eb3Value b);
void eb3_add_value(Eb3Text *text, Eb3Value value);
/* `a` for one value, `(a, b)` for several. */
void eb3_add_tuple(Eb3Text *text, const Eb3Value *values, size_t count);

/* Reads exactly YYYY-MM-DD; false unless that day exists. */
bool eb3_date_parse(const char *text, size_t length, int64_t *day);
void eb3_date_format(int64_t day, char text[EB3_DATE_SIZE]);

#endif
