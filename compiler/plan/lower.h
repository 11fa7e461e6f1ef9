/* From the model's terms to expressions on the tables. Both moments read the tables as they are. */
#ifndef EB3C_LOWER_H
#define EB3C_LOWER_H

#include "compiler/plan/expr.h"

typedef struct Meanings Meanings;

typedef struct {
    Logic *logic;
    const Schema *schema;
    Exprs arguments;            /* of the event */
    const Attribute *attribute; /* being defined, if any */
    Exprs key;                  /* its key */
    bool safe;                  /* no calculation overflows */
    const Meanings *bound;
} Lowering;

const Expr *lower_value(const Lowering *lowering, const Term *term);
/* One expression for a scalar, or one for each field of a tuple. */
Exprs lower_fields(const Lowering *lowering, const Term *term);
/* True when `element` is in the set; otherwise false or null. */
const Expr *lower_member(const Lowering *lowering, Exprs element, const Term *set);
/* New variables for an element of a set of this type. */
Exprs element_variables(Logic *logic, const Type *type);

/* What the first clause that matches the event gives: a value for each of `otherwise`, or with an
 * `element` whether it is a member. Clauses of other actions must have been left out. */
Exprs lower_clauses(const Lowering *lowering, const Clause *const *clauses, size_t count, Exprs element,
                    Exprs otherwise);
/* The same for the attribute being defined as it stands, and for its initial value. */
const Expr *lower_unchanged(const Lowering *lowering, Exprs element);
const Expr *lower_initial(const Lowering *lowering, Exprs element);

#endif
