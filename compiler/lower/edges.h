/* One thread by itself, as an automaton whose edges are labelled with actions. */
#ifndef EB3C_EDGES_H
#define EB3C_EDGES_H

#include "compiler/lower/transition.h"

/* The terms are over the action's arguments and the unknowns of one way. */
typedef struct {
    const Action *action;
    const Location *from, *to; /* `from` is NULL when the action puts the thread back at its start */
    Terms indexes, chosen_before, chosen_after;
    const char *conditions;  /* the thread's guards on the way, and the arguments that it insists on */
    Occurrences occurrences; /* those of the way that are in the thread or within it; if none is, all */
} Edge;

typedef struct {
    const Thread *thread;
    Edge *edges;
    size_t edge_count;
} Automaton;

/* An executable machine in which the interpreted parts are opaque. */
Machine *machine_of_parts(Eb3Arena *arena, const Lowered *lowered);
/* By relation. The threads are those of machine_of_parts, in which followers move too. */
Automaton *automata_of(Eb3Arena *arena, const Lowered *lowered, const Machine *machine);

#endif
