/* One PL/pgSQL function for each action's transaction. Its name and signature follow from the declarations
 * alone, so that the routines of a proved and an unproved build replace each other. */
#ifndef EB3C_SQL_ROUTINES_H
#define EB3C_SQL_ROUTINES_H

#include "compiler/sql/plpgsql.h"

const char *postgres_routines(const Plan *plan);
/* The runtime's call of a routine. */
Eb3Query routine_call(Eb3Arena *arena, const Transaction *transaction);
/* Whether the routine can give false. */
bool routine_tests(const Transaction *transaction);

/* CurrentDate, CurrentTime and CurrentUser, as parameters. */
typedef struct {
    int slot;
    const char *name;
    Eb3Kind kind;
    const char *otherwise; /* the default in a routine */
} OccasionPart;

enum { OCCASION_PARTS = 3 };
extern const OccasionPart occasion_parts[OCCASION_PARTS];

#endif
