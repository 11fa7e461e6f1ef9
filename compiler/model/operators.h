/* The one table of operators and built-in functions, with a row for each kind of term. */
#ifndef EB3C_OPERATORS_H
#define EB3C_OPERATORS_H

#include "compiler/model/model.h"

typedef enum {
    FAMILY_STRUCTURE,  /* literals, variables, reads, `if`, tuples, records, sets of elements and items */
    FAMILY_OCCASION,   /* CurrentDate, CurrentTime and CurrentUser */
    FAMILY_ARITHMETIC, /* the signs, `mod`, `abs` and `divide`, widening and rounding */
    FAMILY_NULL_TEST,
    FAMILY_COMPARISON,
    FAMILY_LOGIC,
    FAMILY_FUNCTION, /* the other functions of scalars */
    FAMILY_SET,      /* `in`, `subset`, `card` and the operators on sets */
    FAMILY_GENERATED /* what has generators */
} OperatorFamily;

/* Loosest first. */
typedef enum {
    BINDS_AS_QUANTIFIER,
    BINDS_AS_IMPLICATION,
    BINDS_AS_DISJUNCTION,
    BINDS_AS_CONJUNCTION,
    BINDS_AS_NEGATION,
    BINDS_AS_COMPARISON,
    BINDS_AS_SUM,
    BINDS_AS_PRODUCT,
    BINDS_AS_SIGN,
    BINDS_AS_ATOM
} Precedence;

typedef enum {
    NULL_SPREADS, /* the result is null when an operand is, and only then */
    NULL_ARISES,  /* the same, and also for a zero divisor */
    NULL_NEVER,
    NULL_DEPENDS /* on the kind's own rule */
} NullRule;

typedef struct {
    const char *spelling; /* in a specification, or NULL */
    const char *word;     /* in fingerprints, so it never changes */
    OperatorFamily family;
    Precedence precedence;
    unsigned arity; /* 0 also when it varies */
    NullRule nulls;
    bool overflows;          /* a result may not fit its kind */
    bool is_called;          /* a specification calls it by its spelling */
    Eb3Kind takes[2], gives; /* EB3_NULL where the kind varies */
    /* NULL where the SQL depends on types. %1 and %2 are the operands, %S is the result's scale, and %D is
     * the power of ten that brings a count of units, or a quotient of two, to that scale. */
    const char *sqlite, *postgres;
} Operator;

const Operator *operator_of(TermKind kind);
static inline OperatorFamily family_of(TermKind kind) { return operator_of(kind)->family; }
/* The built-in function of this name. */
bool find_built_in(const char *name, TermKind *kind);
/* The name of the built-in function number `position`, or NULL past the last. */
const char *built_in_name(size_t position);

/* Whether apply_operator knows the kind: arithmetic, null tests, comparisons, logic and functions. */
bool is_scalar_operator(TermKind kind);
/* The value of such a term, from its operands' values, which are scalars. False for an overflow. */
bool apply_operator(Eb3Arena *arena, const Term *term, const Eb3Value *operands, Eb3Value *result);

#endif
