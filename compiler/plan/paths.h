/* The narrowest access path that a branch's conjuncts offer, and taking it. The paper's patterns are its
 * first steps: `k = g(p)` finds a row by its key, `f(k) = g(p)` by an index on f, and a chain of reads is
 * followed backwards with one join for each. */
#ifndef EB3C_PATHS_H
#define EB3C_PATHS_H

#include "compiler/plan/access.h"
#include "compiler/plan/branch.h"

typedef struct {
    ExprPool *pool;
    Select *first, *last;
    size_t branch_count, member_count;
    bool repeats;
} RowSearch;

typedef enum {
    PATH_ROW,
    PATH_VALUE,
    PATH_LISTED,
    PATH_ROWS,
    PATH_SERIES,
    PATH_TRY,
    PATH_OPEN,
    PATH_SPLIT
} PathKind;

typedef struct {
    PathKind kind;
    int reach;
    size_t place;     /* of the conjunct that offers it */
    const Expr *part; /* the HAS or READ of a row, or the variable that gets a value */
    Access access;
    const Eb3Type *domain; /* whose values the variable tries */
} AccessPath;

/* It may rewrite the branch's condition. */
AccessPath choose_path(const RowSearch *search, Branch *branch);
/* Any but PATH_SPLIT. */
void take_path(RowSearch *search, Branch *branch, const AccessPath *path);
/* Takes paths until the branch has no variables, and adds its SELECTs to the search. */
void solve_branch(RowSearch *search, Branch branch);

const Expr *with_conjunct(ExprPool *pool, Exprs conjuncts, size_t place, const Expr *replacement);

#endif
