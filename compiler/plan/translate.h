/* From the model's terms to expressions on the tables. Both moments read the tables as they are. */
#ifndef EB3C_TRANSLATE_H
#define EB3C_TRANSLATE_H

#include "compiler/plan/expr.h"

/* What the generators' variables stand for, innermost first. */
typedef struct Meanings {
    const Variable *variable;
    const Expr *meaning;
    const struct Meanings *outer;
} Meanings;

typedef struct {
    ExprPool *pool;
    const Schema *schema;
    Exprs arguments;            /* of the event */
    const Table *const *lists;  /* by argument */
    const Attribute *attribute; /* being defined, if any */
    Exprs key;                  /* its key */
    bool safe;                  /* no calculation overflows */
    const Meanings *bound;
} Translation;

const Expr *translate_value(const Translation *translation, const Term *term);
/* One expression for a scalar, or one for each field of a tuple. */
Exprs translate_fields(const Translation *translation, const Term *term);
/* True when `element` is in the set; otherwise false or null. */
const Expr *translate_member(const Translation *translation, Exprs element, const Term *set);
/* Binds the generators in `inner`, and adds their variables to `variables`. Gives the condition on them,
 * with the filter unless that is NULL. */
const Expr *translate_generators(Translation *inner, const Generator *generators, size_t count,
                                 const Term *filter, Exprs *variables);
/* New variables for an element of a set of this type. */
Exprs element_variables(ExprPool *pool, const Type *type);

/* When the event matches. */
const Expr *translate_pattern(const Translation *translation, const Pattern *pattern);
/* What the first clause that matches the event gives: a value for each of `otherwise`, or with an
 * `element` whether it is a member. Clauses of other actions must have been left out. */
Exprs translate_clauses(const Translation *translation, const Clause *const *clauses, size_t count,
                        Exprs element, Exprs otherwise);
/* The same for the attribute being defined as it stands, and for its initial value. */
const Expr *translate_unchanged(const Translation *translation, Exprs element);
const Expr *translate_initial(const Translation *translation, Exprs element);

/* Between the two files that translate. */
const Expr *translate_variable(const Translation *translation, const Variable *variable);
const Expr *translate_read(const Translation *translation, const Term *read, Exprs element);
const Expr *translate_subset(const Translation *translation, const Term *part, const Term *whole);
const Table *list_of(const Translation *translation, const Term *set); /* NULL unless it is a list argument */

#endif
