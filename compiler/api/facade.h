/* The schema S_api: for each action and query, a function that anyone who is granted it may call. It runs
 * with its owner's rights, so it trusts nothing that the caller can set. */
#ifndef EB3C_API_FACADE_H
#define EB3C_API_FACADE_H

#include "compiler/api/locks.h"
#include "compiler/sql/plpgsql.h"

/* It must run in a transaction, and may run again. */
const char *facade_script(const Plan *plan, const ActionLocks *locks, const char *build);

/* arguments.c: checks the function's parameter `$number`, and gives its value as the event takes it. */
const char *checked_argument(Function *function, const Action *action, size_t parameter, size_t number);

/* rights.c: what the functions call; the statements before and after their definitions. */
const char *rights_functions(const Plan *plan);
extern const char entering_facade[], leaving_facade[];

#endif
