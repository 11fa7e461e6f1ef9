/* A transaction's steps as PL/pgSQL, for its routine and for the function that runs the whole event. */
#ifndef EB3C_SQL_BODIES_H
#define EB3C_SQL_BODIES_H

#include "compiler/sql/plpgsql.h"

typedef struct Body Body;

struct Body {
    ExprPool *pool;
    const Transaction *transaction;
    /* Each of these two ends in a RETURN. */
    void (*add_unmet)(Function *function, const Body *body);
    /* `rule` is the one below, with variables for what has been read already. */
    void (*add_success)(Function *function, const Body *body, const Statement *rule);
    const Statement *rule; /* or NULL */
    /* Until something is written, a failed check returns what this function makes of the reason and of the
     * reason for a view. Later, or without one, it raises an error. */
    const char *refusal;
};

void add_general_steps(Function *function, const Body *body);
/* The steps for the usual case, if they are cheaper. Control passes on when they do not apply. */
void add_shortcut(Function *function, const Body *body);
/* Checks that come before any write, in a block with variables of its own. */
void add_checks_apart(Function *function, const Body *body, const Step *checks, size_t count);

#endif
