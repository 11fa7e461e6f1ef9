/* The warning about a process whose readings can grow until the interpreter gives up. */
#ifndef EB3C_AMBIGUITY_H
#define EB3C_AMBIGUITY_H

#include "compiler/lower/transition.h"

#include <stdio.h>

/* It searches with the reference, so the initial state must be sound. */
void warn_of_growing_readings(Eb3Arena *arena, const Lowered *lowered, FILE *stream);

#endif
