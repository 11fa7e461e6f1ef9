/* Carries a database over to a changed specification, in place and in one transaction. */
#ifndef EB3C_UPGRADE_H
#define EB3C_UPGRADE_H

#include "compiler/system/system.h"
#include "compiler/upgrade/hints.h"
#include "runtime/session/public.h"

typedef struct {
    Eb3Arena *arena;
    const Compiled *new;  /* without proofs */
    const Compiled *old;  /* likewise; needed only for format 1, and otherwise NULL */
    const char *database; /* a path or a URL */
    Hints hints;
    bool is_trial; /* all is done, and then rolled back */
    FILE *out, *diagnostics;
    char problem[EB3_PROBLEM_SIZE];
} Upgrade;

/* Prints the steps to `out`. EB3_REJECTED follows a refusal in `diagnostics`, and EB3_BROKEN sets the
 * problem. */
Eb3Verdict upgrade_database(Upgrade *upgrade);

#endif
