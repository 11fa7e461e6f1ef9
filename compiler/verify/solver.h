/* z3 as a child process that reads SMT-LIB 2 commands. */
#ifndef EB3C_SOLVER_H
#define EB3C_SOLVER_H

#include "compiler/verify/cache.h"

#include <stdio.h>
#include <sys/types.h>

enum { SOLVER_NOTE_SIZE = 256 };

/* `Solver solver = {0}` is ready: the process starts when it is first asked. */
typedef struct {
    ProofCache *cache; /* or NULL */
    pid_t process;
    int channel;
    bool broken; /* no more is asked */
    char complaint[SOLVER_NOTE_SIZE], version[SOLVER_NOTE_SIZE];
} Solver;

/* Gives false when z3 is missing or does not answer. */
bool solver_start(Solver *solver, Eb3Arena *arena);
/* What z3 prints for the commands; "" once it is broken. */
const char *solver_ask(Solver *solver, Eb3Arena *arena, const char *commands);
/* Says why it is broken, and names z3's package. */
void solver_complain(const Solver *solver, FILE *diagnostics);
void solver_stop(Solver *solver);

#endif
