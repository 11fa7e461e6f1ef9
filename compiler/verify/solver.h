/* z3 as a child process that reads SMT-LIB 2 commands. */
#ifndef EB3C_SOLVER_H
#define EB3C_SOLVER_H

#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdio.h>
#include <sys/types.h>

typedef struct {
    FILE *diagnostics;
    pid_t process;
    int channel;
    bool broken; /* it has been reported, and no more is asked */
} Solver;

/* Gives false, after a diagnostic that names the package, when z3 is missing or does not answer. */
bool solver_start(Solver *solver, Eb3Arena *arena, FILE *diagnostics);
/* What z3 prints for the commands; "" once it is broken. */
const char *solver_ask(Solver *solver, Eb3Arena *arena, const char *commands);
void solver_stop(Solver *solver);

#endif
