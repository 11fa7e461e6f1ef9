/* Puts the phases' results together as the data that the runtime runs. */
#ifndef EB3C_SYSTEM_H
#define EB3C_SYSTEM_H

#include "compiler/verify/proofs.h"
#include "runtime/system.h"

#include <stdio.h>

typedef struct {
    const Model *model;
    const struct Plan *plan;
    const Eb3System *system;
    const struct Api *api;
    Eb3Sql schema, transactions; /* the text of the files of those names */
} Compiled;

/* `proofs` may be NULL. Gives false after diagnostics. */
bool system_compile(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics,
                    Compiled *compiled);

/* For `explain`: what the process asks of an event of the action, and what it does with it. */
void explain_process(FILE *out, const Compiled *compiled, const Action *action);

#endif
