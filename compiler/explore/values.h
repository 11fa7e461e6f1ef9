/* Values for the arguments and occasions of random events. */
#ifndef EB3C_EXPLORE_VALUES_H
#define EB3C_EXPLORE_VALUES_H

#include "compiler/explore/chance.h"
#include "compiler/explore/events.h"

enum { USUAL_DAY = 20468 /* 2026-01-15 */, USUAL_TIME = USUAL_DAY * EB3_DAY_SECONDS + 9 * 3600 };

static inline Eb3Occasion usual_occasion(void) { return (Eb3Occasion){USUAL_DAY, USUAL_TIME, NULL}; }

typedef struct ValueSource ValueSource;

/* How one walk draws its values. Few values make events meet on one entity, and many make crowds. */
typedef struct {
    uint64_t seed;      /* decides how many values each type has */
    size_t most_values; /* limits that, unless it is 0 */
    unsigned oddity;    /* the percentage of values that are extreme or awkward */
} Habits;

typedef struct {
    ValueSource *source;
    Chance *chance;
    Habits habits;
    Store store;
    Eb3Arena *arena; /* for lists */
} Draw;

ValueSource *value_source_new(Eb3Arena *arena, const Model *model);
/* One of the type's usual values, a value that the store holds, one near a constant, or an odd one; or a
 * short list of those. */
Eb3Value draw_value(const Draw *draw, const Eb3Type *type);
/* The type's usual values in order of simplicity: 1, 2, 3 or "a", "b", "c". They repeat in a small type. */
Eb3Value usual_value(ValueSource *source, const Eb3Type *type, size_t index);

/* Whether the specification has a term of the kind: CurrentDate, CurrentTime or CurrentUser. */
bool is_read_of_occasion(const ValueSource *source, TermKind kind);
/* Nobody, someone that the specification names, or one of a few others. */
const char *draw_user(const ValueSource *source, Chance *chance);
/* Time mostly stands still, and now and then even runs back. Users mostly stay. */
Eb3Occasion next_occasion(const ValueSource *source, Chance *chance, Eb3Occasion last);

/* Whether two types are taken to name the same kind of thing. */
bool same_domain(const Eb3Type *a, const Eb3Type *b);

#endif
