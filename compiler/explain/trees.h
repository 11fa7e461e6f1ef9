/* An attribute's decision tree for one action, as in figure 2 of the paper. */
#ifndef EB3C_TREES_H
#define EB3C_TREES_H

#include "compiler/plan/effects.h"

typedef struct Decision Decision;

/* A test with two branches, or a leaf. The clauses' patterns are tests too. */
struct Decision {
    const Term *test; /* NULL in a leaf */
    const Decision *yes, *no;
    const Term *result; /* of a leaf; NULL when the value stays */
};

const Decision *decision_tree(Eb3Arena *arena, const Affected *affected, const Action *action);
/* `nbLoans(mId)`. */
const char *attribute_heading(Eb3Arena *arena, const Attribute *attribute);
const char *decision_label(Eb3Arena *arena, const Decision *decision);

/* Keys as the specification would write them: single ones, and whole sets. */
typedef struct {
    const char **keys, **sets;
    size_t key_count, set_count;
} KeySet;

/* Adds the keys that an attribute's tree removes from its table, and those that it adds or changes. */
void add_tree_keys(Eb3Arena *arena, const Attribute *attribute, const Decision *tree, KeySet *deleted,
                   KeySet *changed);
/* Leaves out the keys of `except`. */
const char *key_set_text(Eb3Arena *arena, const KeySet *set, const KeySet *except);

#endif
