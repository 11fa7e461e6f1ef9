/* Values for the arguments of random events. */
#ifndef EB3C_EXPLORE_VALUES_H
#define EB3C_EXPLORE_VALUES_H

#include "compiler/explore/chance.h"
#include "compiler/reference/meaning.h"

enum { USUAL_DAY = 20468 }; /* 2026-01-15 */

typedef struct ValueSource ValueSource;

/* How one walk draws its values. Few values make events meet on one entity, and many make crowds. */
typedef struct {
    uint64_t seed;   /* decides how many values each type has */
    unsigned oddity; /* the percentage of values that are extreme or awkward */
} Habits;

ValueSource *value_source_new(Eb3Arena *arena, const Model *model);
/* One of the type's usual values, a value that the store holds, one near a constant, or an odd one. */
Eb3Value draw_value(ValueSource *source, Chance *chance, Habits habits, Store store, const Eb3Type *type);
/* The type's usual values in order of simplicity: 1, 2, 3 or "a", "b", "c". They repeat in a small type. */
Eb3Value usual_value(ValueSource *source, const Eb3Type *type, size_t index);

/* Whether two types are taken to name the same kind of thing. */
bool same_domain(const Eb3Type *a, const Eb3Type *b);
bool argument_fits(const Action *action, size_t index, Eb3Value value);

static inline const Eb3Type *parameter_type(const Action *action, size_t index) {
    return action->parameters[index]->type->fields[0];
}

#endif
