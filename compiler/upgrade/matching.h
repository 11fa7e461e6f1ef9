/* Which entities and attributes of a changed specification carry on which of the old one's. */
#ifndef EB3C_MATCHING_H
#define EB3C_MATCHING_H

#include "compiler/lower/transition.h"
#include "compiler/upgrade/hints.h"

typedef enum { NAME_ENTITY, NAME_ATTRIBUTE, NAME_ACTION, NAME_PROCESS, NAME_MEMBER } Renameable;

typedef struct {
    const Entity *old; /* or NULL */
    size_t *positions; /* by column of the new key: where it was in the old one */
    Variables key;     /* in the new order, but of the old types if there are any */
} EntityMatch;

typedef struct {
    const Attribute *old; /* whose values it keeps, or NULL */
    const Term *fill;     /* of its entity's `key`, on the old state; or NULL */
} AttributeMatch;

typedef struct {
    Eb3Arena *arena;
    const Model *old, *new;
    Hints *hints;
    const Lowered *old_process;
    EntityMatch *entities;                     /* by new entity */
    AttributeMatch *attributes;                /* by new attribute */
    Eb3Text steps;                             /* what will happen, a line each */
    Eb3Text refusals;                          /* likewise */
    const char *removed_action, *added_action; /* one of each, if there are any */
    bool invents_values;                       /* so that the journal no longer explains the state */
} Matching;

/* Gives false after printing the faults of the hints. `now` is what a fill reads as the time. */
bool match_models(Matching *matching, int64_t now, FILE *diagnostics);

/* What the new specification calls something of the old one. */
const char *new_name(const Matching *matching, Renameable kind, const char *old_name);
bool declares(const Model *model, Renameable kind, const char *name);
bool is_dropped(const Matching *matching, const char *name);
/* Whether the new attribute could take over the old one's values. */
bool fits_place(const Matching *matching, const Attribute *old, const Attribute *new);
/* Whether values of one type can be turned into the other's, if they fit it. */
bool is_convertible(const Eb3Type *old, const Eb3Type *new);
/* Whether the two have the same values, by the same names and in the same order. Null does not count. */
bool has_same_values(const Matching *matching, const Eb3Type *old, const Eb3Type *new);
/* Whether every read of a new attribute, for any key, gives what the same read of the old one gave. */
bool reads_the_same(const Matching *matching, const Attribute *attribute);

#endif
