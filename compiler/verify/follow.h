/* Runs the machine along a trace that the reference accepts. */
#ifndef EB3C_FOLLOW_H
#define EB3C_FOLLOW_H

#include "compiler/verify/snapshots.h"

enum { MAX_FOLLOWED = 4 };

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    const Relation *readings[MAX_FOLLOWED]; /* each by thread */
    size_t count;
    bool may_miss; /* there may be other readings */
} Follower;

Follower follower_new(Eb3Arena *arena, const Machine *machine);
/* Gives false when it finds no way. */
bool follow_event(Follower *follower, Store before, const TraceEvent *event);
uint64_t threads_hash(const Machine *machine, const Relation *threads);

#endif
