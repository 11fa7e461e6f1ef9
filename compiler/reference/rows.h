/* The attributes' values, and ways to find rows among them. */
#ifndef EB3C_REFERENCE_ROWS_H
#define EB3C_REFERENCE_ROWS_H

#include "compiler/reference/evaluation.h"

/* By attribute, a tree of Datum with an entry for each key of its entity. One without key parameters has
 * one entry, whose key has no columns. */
typedef const Tree *const *Store;

static inline const Datum *datum_of(const Tree *row) { return row->item; }
static inline const Tree *keys_of(Store store, const Entity *entity) {
    return datum_of(store[entity->key->index])->elements;
}

/* What can be read of a store, and what a change can touch. */
Topic row_topic(const Attribute *attribute, const Eb3Value *key);
/* Whether its value may have risen, or fallen. */
Topic trend_topic(const Attribute *attribute, const Eb3Value *key, bool rises);
Topic value_topic(const Attribute *attribute, const Eb3Value *value); /* the rows that hold it */
/* Which keys start with these values. */
Topic prefix_topic(const Entity *entity, const Eb3Value *key, size_t width);
static inline Topic key_topic(const Entity *entity, const Eb3Value *key) {
    return prefix_topic(entity, key, entity->column_count);
}
Topic column_topic(const Entity *entity, size_t column, Eb3Value value); /* not for the first */
/* Adds every topic on which the two stores differ about the attribute. */
void add_changed_topics(Topics *topics, const Attribute *attribute, Store before, Store after);

/* These give the keys asked for and perhaps others: without indexes, all of them. */

/* Those that agree with `known` wherever it is not null. */
const Tree *keys_like(Evaluation *evaluation, Store store, const Entity *entity, const Eb3Value *known);
/* Those whose attribute is the value, or for a set has it as an element. */
const Tree *keys_holding(Evaluation *evaluation, Store store, const Attribute *attribute,
                         const Eb3Value *value);

#endif
