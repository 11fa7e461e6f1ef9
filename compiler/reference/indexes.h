/* What lets the reference follow a long trace without looking at every row for each event. An index is made
 * when it is first asked for, and catches up with a tree by the changes since the one that it last saw. It
 * only ever says which entries are worth evaluating, so the answers are the same without it. */
#ifndef EB3C_REFERENCE_INDEXES_H
#define EB3C_REFERENCE_INDEXES_H

#include "compiler/reference/sets.h"
#include "runtime/base/map.h"

/* The hash of something that entries are filed under, such as "the borrower is 7". */
typedef uint64_t Topic;

typedef struct {
    Eb3Arena *arena;
    Topic *items;
    size_t count;
} Topics;

static inline void add_topic(Topics *topics, Topic topic) {
    if (topics) EB3_PUSH(topics->arena, topics->items, topics->count, topic);
}

typedef struct ClaimWatch ClaimWatch;

/* Start with one arena in each map. Every tree that they see must last as long. */
typedef struct {
    Eb3Map trees;
    Eb3Map anchors;      /* see instances.c */
    Eb3Map ranges;       /* see ranges.c */
    ClaimWatch *claims;  /* see claims.c */
    uint64_t setup_work; /* that it would take to make them again */
} Indexes;

/* A map from topics to sets of keys. */
const Tree *filed_under(const Eb3Map *files, Topic topic);
void file_key(Eb3Map *files, Topic topic, const Eb3Value *key, size_t width);

/* Adds the topics that an entry is filed under. */
typedef void Filing(const void *context, const Tree *entry, Topics *topics);
/* The files of the entries of `source`. An index is known by its name, and always has the same filing. */
const Eb3Map *index_of(Indexes *indexes, const void *name, size_t name_size, const Tree *source,
                       Filing *filing, const void *context);

#endif
