/* Ordered maps whose keys are rows of values. A tree never changes: an update makes a new one, which shares
 * all but one path with the old. They are treaps whose priorities are hashes of the keys. NULL is empty. */
#ifndef EB3C_REFERENCE_TREE_H
#define EB3C_REFERENCE_TREE_H

#include "runtime/base/value.h"

/* A node, which is one entry and also the tree below it. */
typedef struct Tree {
    const Eb3Value *key;
    const void *item; /* NULL in a set */
    const struct Tree *left, *right;
    uint32_t width, count, priority;
} Tree;

static inline size_t tree_count(const Tree *tree) { return tree ? tree->count : 0; }
/* About how many nodes an update makes. */
static inline uint64_t tree_height(const Tree *tree) {
    return tree ? 64 - (uint64_t)__builtin_clzll(tree->count) : 0;
}

const Tree *tree_at(const Tree *tree, size_t position); /* in ascending order, from 0 */
/* How many keys start with a value below this one, or with `or_equal` also the same. */
size_t tree_rank(const Tree *tree, Eb3Value first, bool or_equal);
const Tree *tree_find(const Tree *tree, const Eb3Value *key);

/* These give the same tree when nothing changes. A key must last as long as the tree. */
const Tree *tree_put(Eb3Arena *arena, const Tree *tree, const Eb3Value *key, size_t width, const void *item);
const Tree *tree_remove(Eb3Arena *arena, const Tree *tree, const Eb3Value *key);
const Tree *tree_union(Eb3Arena *arena, const Tree *a, const Tree *b); /* for their keys only */

/* The set of `count` keys that lie one after another, in any order and with repeats. */
const Tree *tree_of_keys(Eb3Arena *arena, const Eb3Value *keys, size_t count, size_t width);

/* Sees each key that only one tree has, or whose items are different pointers; the other entry is then NULL.
 * It takes time in proportion to the updates between the two. */
typedef void TreeChange(void *context, const Tree *old, const Tree *new);
void tree_changes(const Tree *old, const Tree *new, TreeChange *see, void *context);

/* With its own keys. `copy_item` may be NULL for a set. */
typedef const void *ItemCopy(void *context, const void *item);
const Tree *tree_copy(Eb3Arena *arena, const Tree *tree, ItemCopy *copy_item, void *context);

int compare_rows(const Eb3Value *a, const Eb3Value *b, size_t width);

static inline uint64_t hash_mix(uint64_t hash, uint64_t number) {
    hash = (hash ^ number) * 0x9e3779b97f4a7c15U;
    return (hash ^ (hash >> 29)) + 1;
}

/* Of scalars. Equal numbers hash alike, whatever their scales. */
uint64_t hash_row(uint64_t hash, const Eb3Value *values, size_t width);

#endif
