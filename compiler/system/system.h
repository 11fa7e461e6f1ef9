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
    Eb3Sql transactions; /* the text of transactions.sqlite.sql and transactions.postgres.sql */
    const struct Eb3Analysis *analysis; /* of the process table */
} Compiled;

/* Only the name, the fingerprint, the actions' signatures and the views: enough to read events. */
Eb3System *system_signatures(Eb3Arena *arena, const Model *model);

/* `proofs` may be NULL. Gives false after diagnostics. */
bool system_compile(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics,
                    Compiled *compiled);

/* For `explain`: how an event of the action finds the process instances that it concerns. */
void explain_process(FILE *out, const Compiled *compiled, const Action *action);

#endif
