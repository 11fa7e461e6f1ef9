/* A process as a statechart. Sequence, choice, repetition and calls become states and transitions.
 * A parallel operator becomes one state that holds a chart for each operand, so nothing multiplies. */
#ifndef EB3C_CHART_H
#define EB3C_CHART_H

#include "compiler/model/model.h"

typedef struct Chart Chart;

typedef struct {
    const char *event;     /* NULL for a step into a box */
    const char *condition; /* guards and the values given to parameters, or "" */
    size_t to;
} ChartArrow;

/* One with a title is a box: it has regions, or stands for a call that is not drawn out. */
typedef struct {
    const char *name; /* of the process that starts here, or NULL */
    const char *title;
    const Chart **regions;
    size_t region_count;
    bool may_end;
    ChartArrow *transitions;
    size_t transition_count;
} ChartState;

/* The first state is the start. No two states behave alike. */
struct Chart {
    const char *title; /* the call that it comes from, or NULL */
    ChartState *states;
    size_t state_count;
};

/* NULL when there is too much to draw. */
const Chart *chart_of(Eb3Arena *arena, const Definition *definition);

/* Merges the states that behave alike, and skips those that only lead into a box. */
void chart_simplify(Eb3Arena *arena, Chart *chart);

#endif
