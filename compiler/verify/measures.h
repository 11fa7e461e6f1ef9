/* Measures of how far a state is from accepting an event. */
#ifndef EB3C_MEASURES_H
#define EB3C_MEASURES_H

#include "compiler/verify/obligation.h"

/* The total of a rank over all values of the variables. The rank is never negative, counts as 1 when null,
 * and is 0 for all but finitely many values. It may read the arguments of the event that is wanted. */
typedef struct {
    Variables variables;
    const Term *rank;
} Distance;

/* In lexicographic order, so a measure cannot fall for ever. */
typedef struct {
    Distance *items;
    size_t count;
    size_t errand_count; /* the last distances, which are of other instances */
} Measure;

typedef enum {
    MEASURE_PLACES_FIRST, /* where the instances rest counts for more than what the guards ask of the
                             attributes */
    MEASURE_CONDITIONS_FIRST,
    MEASURE_PREPARED, /* it also counts what other events need, which must come first; this is the dearest */
    MEASURE_STYLES
} MeasureStyle;

/* For one way of taking the event. */
Measure measure_for(Eb3Arena *arena, const Theory *theory, const Pattern *event, const Way *way,
                    MeasureStyle style);
/* That the encoder's event lowers it. */
Formula *measure_falls(Encoder *encoder, Measure measure, const EncodedEvent *wanted);

#endif
