/* The values that explain why a condition is not true. */
#ifndef EB3C_EVIDENCE_H
#define EB3C_EVIDENCE_H

#include "compiler/lower/conditions.h"

typedef struct {
    const char **labels;
    Terms values;
} Evidence;

/* `placed` is the condition as it is `written`, perhaps with values put in for its variables. */
Evidence evidence_for(Eb3Arena *arena, const Term *written, const Term *placed);

#endif
