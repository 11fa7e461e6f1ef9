/* A link's route, from main's body down to the place where its instances rest. An instance is one row
 * of the link: the value of each quantified interleave that the route enters, then the chosen values. */
#ifndef EB3_ROUTE_H
#define EB3_ROUTE_H

#include "runtime/process/run.h"

enum { EB3_MAX_LINK_COLUMNS = 6 };

typedef struct {
    const Eb3Link *link;
    int *threads; /* the start of each thread that it enters, main first */
    size_t thread_count;
    size_t last_entry; /* the position in the route of the last of them */
    const Eb3Type *columns[EB3_MAX_LINK_COLUMNS];
    size_t key_count, column_count;
} Eb3Route;

/* Gives false for a link that no cell can stand for. */
bool eb3_route_read(Eb3Arena *arena, const Eb3Analysis *analysis, const Eb3Link *link, Eb3Route *route);
/* Where one instance's thread starts. */
Eb3Place eb3_route_place(Eb3Run *run, const Eb3Route *route, const Eb3Value *row);
/* What remains of that thread. */
const Eb3State *eb3_route_state(const Eb3Maker *maker, const Eb3Route *route, const Eb3Value *row);

#endif
