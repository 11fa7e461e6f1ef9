#include "compiler/reference/tree.h"

#include "runtime/base/map.h"

#include <stdlib.h>
#include <string.h>

int compare_rows(const Eb3Value *a, const Eb3Value *b, size_t width) {
    for (size_t i = 0; i < width; i++) {
        int order = a[i].kind == EB3_INT && b[i].kind == EB3_INT
                        ? (a[i].number > b[i].number) - (a[i].number < b[i].number)
                        : eb3_value_compare(a[i], b[i]);
        if (order) return order;
    }
    return 0;
}

uint64_t hash_row(uint64_t hash, const Eb3Value *values, size_t width) {
    for (size_t i = 0; i < width; i++) {
        Eb3Value value = values[i];
        for (; value.scale && value.number % 10 == 0; value.scale--) value.number /= 10;
        uint64_t number = (uint64_t)value.number;
        if (value.kind == EB3_TEXT) number = eb3_hash(value.text, strlen(value.text));
        hash = hash_mix(hash_mix(hash, number), value.kind == EB3_NULL ? UINT32_MAX : (uint64_t)value.scale);
    }
    return hash;
}

static Tree new_entry(const Eb3Value *key, size_t width, const void *item) {
    uint32_t priority = (uint32_t)(hash_row(0, key, width) >> 32);
    return (Tree){.key = key, .item = item, .width = (uint32_t)width, .priority = priority};
}

static Tree *with_children(Eb3Arena *arena, const Tree *entry, const Tree *left, const Tree *right) {
    Tree *node = eb3_reserve(arena, sizeof *node);
    *node = *entry;
    node->left = left;
    node->right = right;
    node->count = (uint32_t)(tree_count(left) + 1 + tree_count(right));
    return node;
}

const Tree *tree_at(const Tree *tree, size_t position) {
    for (size_t before; (before = tree_count(tree->left)) != position;) {
        tree = position < before ? tree->left : tree->right;
        if (position > before) position -= before + 1;
    }
    return tree;
}

size_t tree_rank(const Tree *tree, Eb3Value first, bool or_equal) {
    size_t rank = 0;
    while (tree) {
        bool is_before = compare_rows(tree->key, &first, 1) < (or_equal ? 1 : 0);
        if (is_before) rank += tree_count(tree->left) + 1;
        tree = is_before ? tree->right : tree->left;
    }
    return rank;
}

const Tree *tree_find(const Tree *tree, const Eb3Value *key) {
    for (int order; tree && (order = compare_rows(key, tree->key, tree->width)) != 0;)
        tree = order < 0 ? tree->left : tree->right;
    return tree;
}

static const Tree *put(Eb3Arena *arena, const Tree *tree, const Tree *entry) {
    if (!tree) return with_children(arena, entry, NULL, NULL);
    int order = compare_rows(entry->key, tree->key, tree->width);
    if (!order)
        return tree->item == entry->item ? tree : with_children(arena, entry, tree->left, tree->right);
    const Tree *old = order < 0 ? tree->left : tree->right, *child = put(arena, old, entry);
    if (child == old) return tree;
    if (child->priority <= tree->priority)
        return with_children(arena, tree, order < 0 ? child : tree->left, order < 0 ? tree->right : child);
    if (order < 0)
        return with_children(arena, child, child->left,
                             with_children(arena, tree, child->right, tree->right));
    return with_children(arena, child, with_children(arena, tree, tree->left, child->left), child->right);
}

const Tree *tree_put(Eb3Arena *arena, const Tree *tree, const Eb3Value *key, size_t width, const void *item) {
    Tree entry = new_entry(key, width, item);
    return put(arena, tree, &entry);
}

static const Tree *joined(Eb3Arena *arena, const Tree *left, const Tree *right) {
    if (!left || !right) return left ? left : right;
    if (left->priority >= right->priority)
        return with_children(arena, left, left->left, joined(arena, left->right, right));
    return with_children(arena, right, joined(arena, left, right->left), right->right);
}

const Tree *tree_remove(Eb3Arena *arena, const Tree *tree, const Eb3Value *key) {
    if (!tree) return NULL;
    int order = compare_rows(key, tree->key, tree->width);
    if (!order) return joined(arena, tree->left, tree->right);
    const Tree *left = order < 0 ? tree_remove(arena, tree->left, key) : tree->left;
    const Tree *right = order > 0 ? tree_remove(arena, tree->right, key) : tree->right;
    return left == tree->left && right == tree->right ? tree : with_children(arena, tree, left, right);
}

const Tree *tree_union(Eb3Arena *arena, const Tree *a, const Tree *b) {
    if (tree_count(a) < tree_count(b)) return tree_union(arena, b, a);
    if (!b || a == b) return a;
    if (!tree_find(a, b->key)) a = put(arena, a, b);
    return tree_union(arena, tree_union(arena, a, b->left), b->right);
}

static int compare_entries(const void *a, const void *b) {
    const Tree *left = a, *right = b;
    return compare_rows(left->key, right->key, left->width);
}

/* Links entries that ascend. */
static const Tree *linked(Tree *entries, size_t count) {
    if (!count) return NULL;
    size_t top = 0;
    for (size_t i = 1; i < count; i++)
        if (entries[i].priority > entries[top].priority) top = i;
    entries[top].left = linked(entries, top);
    entries[top].right = linked(entries + top + 1, count - top - 1);
    entries[top].count = (uint32_t)count;
    return &entries[top];
}

const Tree *tree_of_keys(Eb3Arena *arena, const Eb3Value *keys, size_t count, size_t width) {
    if (!count) return NULL;
    Tree *entries = eb3_reserve(arena, count * sizeof *entries);
    bool ascends = true;
    for (size_t i = 0; i < count; i++) {
        entries[i] = new_entry(keys + i * width, width, NULL);
        ascends = ascends && (!i || compare_entries(&entries[i - 1], &entries[i]) < 0);
    }
    if (ascends) return linked(entries, count);
    qsort(entries, count, sizeof *entries, compare_entries);
    size_t kept = 1;
    for (size_t i = 1; i < count; i++)
        if (compare_entries(&entries[kept - 1], &entries[i]) != 0) entries[kept++] = entries[i];
    return linked(entries, kept);
}

/* The highest node whose key lies strictly between two entries' keys. NULL is no bound. */
static const Tree *between(const Tree *tree, const Tree *low, const Tree *high) {
    while (tree) {
        if (low && compare_entries(tree, low) <= 0)
            tree = tree->right;
        else if (high && compare_entries(tree, high) >= 0)
            tree = tree->left;
        else
            break;
    }
    return tree;
}

static void changes_between(const Tree *old, const Tree *new, const Tree *low, const Tree *high,
                            TreeChange *see, void *context) {
    if (old == new) return;
    old = between(old, low, high);
    new = between(new, low, high);
    if (old == new) return;
    const Tree *pivot = !old || (new &&new->priority > old->priority) ? new : old;
    const Tree *was = tree_find(old, pivot->key), *is = tree_find(new, pivot->key);
    changes_between(old && was == old ? old->left : old, new &&is == new ? new->left : new, low, pivot, see,
                    context);
    if (!was || !is || was->item != is->item) see(context, was, is);
    changes_between(old && was == old ? old->right : old, new &&is == new ? new->right : new, pivot, high,
                    see, context);
}

void tree_changes(const Tree *old, const Tree *new, TreeChange *see, void *context) {
    changes_between(old, new, NULL, NULL, see, context);
}

const Tree *tree_copy(Eb3Arena *arena, const Tree *tree, ItemCopy *copy_item, void *context) {
    if (!tree) return NULL;
    Tree *copy = eb3_copy(arena, tree, sizeof *tree);
    Eb3Value *key = eb3_reserve(arena, tree->width * sizeof *key);
    for (size_t i = 0; i < tree->width; i++) key[i] = eb3_value_copy(arena, tree->key[i]);
    copy->key = key;
    copy->item = copy_item ? copy_item(context, tree->item) : NULL;
    copy->left = tree_copy(arena, tree->left, copy_item, context);
    copy->right = tree_copy(arena, tree->right, copy_item, context);
    return copy;
}
