/* The query that gives an action's answer, in the form that Eb3Output describes. */
#ifndef EB3C_ANSWER_H
#define EB3C_ANSWER_H

#include "compiler/plan/rewrite.h"
#include "compiler/plan/select.h"
#include "compiler/plan/translate.h"

/* With a `precondition`, which a listing cannot have, the query tests that too: see Eb3Transaction. */
const Statement *answer_query(const Translation *translation, const Action *action, const Facts *facts,
                              const Expr *precondition);

/* The columns of the answer if each is a read of another column of one row, or else none. */
Exprs answer_reads(const Translation *translation, const Action *action);

#endif
