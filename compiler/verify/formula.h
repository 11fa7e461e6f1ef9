/* First-order formulas over integers, shared by structure and simplified as they are built.
 * Negations are pushed down to the atoms. Bound variables are numbered from the innermost binder, so
 * formulas that differ only in their names are one node. */
#ifndef EB3C_FORMULA_H
#define EB3C_FORMULA_H

#include "compiler/model/model.h"
#include "runtime/base/map.h"

typedef enum {
    SMT_TRUE,
    SMT_FALSE,
    SMT_NUMBER,
    SMT_APPLY,
    SMT_FREE,  /* a variable that is yet to be bound */
    SMT_BOUND, /* `number` counts variables outwards */
    SMT_NOT,
    SMT_AND,
    SMT_OR,
    SMT_EQUAL,
    SMT_AT_MOST,
    SMT_IF,
    SMT_ADD,
    SMT_SCALE,  /* by `number` */
    SMT_DIVIDE, /* by `number`, which is positive, rounding down */
    SMT_EXISTS, /* these three bind `number` variables in a condition */
    SMT_SUM,    /* of the second part, over the finitely many bindings that meet the condition */
    SMT_LEAST   /* likewise; any value when there is no binding */
} SmtOperator;

typedef struct Formula Formula;

typedef struct {
    Formula **items;
    size_t count;
} Formulas;

/* Positions that hold the same kind of thing, such as members' numbers: a union-find node. */
typedef struct SmtSort {
    struct SmtSort *parent;
    /* Of a root, or NULL: shared by the sorts whose values are added to or ordered against one another. */
    struct SmtSort *order;
} SmtSort;

typedef enum { SYMBOL_PLAIN, SYMBOL_PRODUCT, SYMBOL_QUOTIENT, SYMBOL_REMAINDER, SYMBOL_SHAPE } SymbolRole;

typedef struct {
    const char *name;
    SymbolRole role;
    size_t number, arity;
    bool is_bool, declared;
    bool is_finite;               /* it is false, or 0, for all but finitely many arguments */
    SmtSort *sorts;               /* each argument's, then the result's */
    const Eb3Type *range;         /* bounds of the result, or NULL */
    bool may_overflow;            /* the result keeps only to the bounds short of 64 bits */
    const Eb3Type *const *fields; /* bounds of the last `field_count` arguments, unless it is false or 0 */
    size_t field_count;
    Formula *length;            /* or NULL; the predicate is true just from 1 to this */
    const Attribute *attribute; /* whose state it holds, or NULL */
    /* Or NULL. It says where instances of this location's thread are; or with `chosen`, from 1, it is that
     * value. */
    const struct Location *location;
    size_t chosen;
    Formulas rows; /* a note of the grounder: its applications */
} SmtSymbol;

struct Formula {
    SmtOperator op;
    bool is_bool, has_free;
    int64_t number;
    SmtSymbol *symbol;
    Formula **parts;
    size_t count;
    size_t id;
    int64_t loose; /* how many enclosing bound variables it needs */
    Formula *negation;

    /* Notes of the passes over formulas. */
    size_t stamp;
    int64_t stamp_depth;
    Formula *image;
    unsigned polarities;
    int level;
    size_t valued; /* the stamp of `value` */
    bool is_known;
    int64_t value;
    bool listed, asserted;
    const char *text;
};

typedef struct {
    Eb3Arena *arena;
    Eb3Map nodes, symbols;
    size_t node_count, stamp, name_count;
    size_t work,
        work_limit;  /* past the limit formulas are not built faithfully, and nothing may be concluded */
    Formulas axioms; /* true in every state; whoever checks a formula asserts them */
} Logic;

static inline bool smt_exhausted(const Logic *logic) { return logic->work > logic->work_limit; }
static inline bool smt_spend(Logic *logic) {
    return ++logic->work > logic->work_limit;
} /* and is exhausted */

Logic *smt_logic(Eb3Arena *arena);
void smt_push(Logic *logic, Formulas *list, Formula *formula);
SmtSymbol *smt_symbol(Logic *logic, const char *name, size_t arity, bool is_bool); /* one for each name */

Formula *smt_node(Logic *logic, SmtOperator op, int64_t number, SmtSymbol *symbol, Formula *const *parts,
                  size_t count); /* as it is, not simplified */
Formula *smt_rebuild(Logic *logic, const Formula *like, Formula *const *parts);

Formula *smt_bool(Logic *logic, bool truth);
Formula *smt_number(Logic *logic, int64_t number);
Formula *smt_apply(Logic *logic, SmtSymbol *symbol, Formula *const *arguments);
Formula *smt_constant(Logic *logic, const char *name);
Formula *smt_fresh_constant(Logic *logic, const char *stem);
Formula *smt_not(Logic *logic, Formula *a);
Formula *smt_join(Logic *logic, SmtOperator op, Formula *const *parts, size_t count); /* SMT_AND or SMT_OR */
Formulas smt_conjuncts(Logic *logic, Formula *formula);                               /* in a new array */
Formula *smt_and(Logic *logic, Formula *a, Formula *b);
Formula *smt_or(Logic *logic, Formula *a, Formula *b);
Formula *smt_implies(Logic *logic, Formula *a, Formula *b);
Formula *smt_differ(Logic *logic, Formula *a, Formula *b); /* of two conditions */
Formula *smt_if(Logic *logic, Formula *condition, Formula *a, Formula *b);
Formula *smt_equal(Logic *logic, Formula *a, Formula *b);
Formula *smt_all_equal(Logic *logic, Formula *const *a, Formula *const *b, size_t count);
Formula *smt_at_most(Logic *logic, Formula *a, Formula *b);
Formula *smt_less(Logic *logic, Formula *a, Formula *b);

/* arithmetic.c. Products and quotients of two unknowns are functions that z3 knows only by a few
 * laws: its non-linear solver does not keep to a resource limit. */
Formula *smt_add(Logic *logic, Formula *a, Formula *b);
Formula *smt_subtract(Logic *logic, Formula *a, Formula *b);
Formula *smt_scale(Logic *logic, int64_t factor, Formula *a);
Formula *smt_multiply(Logic *logic, Formula *a, Formula *b);
/* One step toward (q + n) * p and q * p + n * p meeting in the same products. Takes any formula. */
Formula *smt_multiplied_out(Logic *logic, Formula *product);
Formula *smt_quotient(Logic *logic, Formula *a, Formula *b); /* toward zero */
Formula *smt_remainder(Logic *logic, Formula *a, Formula *b);
/* Without `extremes`, leaves out the bounds that only an overflow can pass. */
Formula *smt_within(Logic *logic, Formula *a, const Eb3Type *type, bool extremes);
/* The cheapest of the laws of an SMT_DIVIDE or an operation. */
Formula *smt_sign_law(Logic *logic, Formula *result);
/* What is known of an SMT_DIVIDE, or of an application from its symbol alone. */
Formula *smt_laws(Logic *logic, Formula *application, bool extremes);
static inline bool smt_is_operation(const Formula *a) {
    return a->op == SMT_APPLY && a->symbol->role != SYMBOL_PLAIN && a->symbol->role != SYMBOL_SHAPE;
}
/* A true formula about the operation that rules out this result for these operands, if it is wrong. */
Formula *smt_correction(Logic *logic, Formula *operation, int64_t a, int64_t b, int64_t result);

/* binder.c */
Formulas smt_variables(Logic *logic, size_t count);
Formula *smt_exists(Logic *logic, Formulas variables, Formula *condition);
Formula *smt_forall(Logic *logic, Formulas variables, Formula *condition);
Formula *smt_aggregate(Logic *logic, SmtOperator op, Formulas variables, Formula *condition, Formula *value);
/* With `value` in place of `part`, which has a free variable. Neither needs an enclosing binder. */
Formula *smt_substitute(Logic *logic, Formula *formula, Formula *part, Formula *value);
Formula *smt_substitute_all(Logic *logic, Formula *formula, Formulas variables, Formula *const *values);
/* The value that the condition forces on the variable, or NULL. */
Formula *smt_forced_value(Logic *logic, Formula *condition, const Formula *variable);
bool smt_occurs(Logic *logic, Formula *formula, const Formula *variable);
/* A part of a binder, with values for its variables. */
Formula *smt_open(Logic *logic, const Formula *binder, size_t part, Formula *const *values);
static inline bool smt_binds(const Formula *formula) {
    return formula->op == SMT_EXISTS || formula->op == SMT_SUM || formula->op == SMT_LEAST;
}

#endif
