/* The planner's expressions: scalar, three-valued, and about the rows of tables. A set of the
 * language becomes the condition that its elements meet. The constructors fold what they can. */
#ifndef EB3C_EXPR_H
#define EB3C_EXPR_H

#include "compiler/plan/tables.h"

enum { MAX_COMPARED_OPERANDS = 256 }; /* longer junctions keep their duplicates */

typedef struct Expr Expr;
typedef struct Source Source;
typedef struct Select Select;

typedef enum {
    EXPR_LITERAL,
    EXPR_INPUT,    /* the value in slot `number` */
    EXPR_VARIABLE, /* never null; `number` is its identity */
    EXPR_READ,     /* `column` of the row whose key the operands are, or null without that row */
    EXPR_HAS,      /* `table` has a row with that key */
    EXPR_IN_ROWS,  /* the first operand is a JSON array of rows, and the others are one of them */
    EXPR_IN_RANGE, /* value, least, greatest */
    EXPR_IF,
    EXPR_ADD, /* these five have `number` 1 when they are known not to overflow */
    EXPR_SUBTRACT,
    EXPR_MULTIPLY,
    EXPR_DIVIDE,
    EXPR_MOD,
    EXPR_EQUAL,
    EXPR_NOT_EQUAL,
    EXPR_LESS,
    EXPR_GREATER_EQUAL,
    EXPR_GREATER,
    EXPR_LESS_EQUAL,
    EXPR_IS_NULL,
    EXPR_IS_TRUE,
    EXPR_NOT,
    EXPR_AND,
    EXPR_OR,
    /* Binders: over the values of `variables` that make the first operand true. */
    EXPR_EXISTS,
    EXPR_COUNT,
    EXPR_SUM, /* these four take the second operand's values */
    EXPR_MIN,
    EXPR_MAX,
    EXPR_THE, /* there is at most one */
    /* What search.h puts in place of variables, reads and binders. */
    EXPR_COLUMN, /* column `number` of `source` */
    EXPR_COALESCE,
    EXPR_AGGREGATE, /* `number` is the binder's kind */
    EXPR_SUBQUERY,  /* these three have a `select`, and an `origin` that it answers */
    EXPR_ANY_ROW,
    EXPR_IN_QUERY
} ExprKind;

typedef struct {
    const Expr **items;
    size_t count;
} Exprs;

struct Expr {
    ExprKind kind;
    const Eb3Type *type; /* only its kind and members count */
    Exprs operands, variables;
    Eb3Value value;
    int64_t number;
    const char *name;
    const Column *column;
    const Table *table;
    const Source *source;
    const Select *select;
    const Expr *origin;

    Exprs free;        /* the variables that it does not bind */
    bool nullable;     /* it may be null */
    bool overflows;    /* this very operation may */
    bool fallible;     /* it or some part may overflow */
    int64_t low, high; /* bounds of an integer or a date */
    size_t size;       /* as a tree */
    uint64_t hash;
};

/* Start with `arena`. Once an expression grows beyond all use, `too_large` is set and results mean nothing.
 */
typedef struct {
    Eb3Arena *arena;
    int64_t variable_count;
    bool too_large;
    const Expr *truths[2];
} Logic;

/* A list for the length of one call. */
#define EXPRS(...) ((Exprs){(const Expr *[]){__VA_ARGS__}, EB3_COUNT(((const Expr *[]){__VA_ARGS__}))})

Exprs exprs_new(Logic *logic, size_t count);
Exprs exprs_joined(Logic *logic, Exprs first, Exprs second);
/* The list must have started empty and have grown in no other way. */
void exprs_add(Logic *logic, Exprs *list, const Expr *expr);
bool exprs_contain(Exprs list, const Expr *expr);
bool exprs_equal(Exprs a, Exprs b);
bool exprs_closed(Exprs list);

const Eb3Type *scalar_type(Eb3Kind kind);
/* The type of every value of the same kind. */
const Eb3Type *unbounded(const Eb3Type *type);

/* The node as it is, with what follows from its parts worked out. */
const Expr *expr_node(Logic *logic, Expr draft);
/* The same node on other operands, folded. */
const Expr *expr_rebuild(Logic *logic, const Expr *expr, Exprs operands);

const Expr *expr_literal(Logic *logic, const Eb3Type *type, Eb3Value value);
const Expr *expr_null(Logic *logic, const Eb3Type *type);
const Expr *expr_truth(Logic *logic, bool truth);
const Expr *expr_integer(Logic *logic, int64_t number);
/* With `declared`, the value is known to fit the type. */
const Expr *expr_input(Logic *logic, const char *name, const Eb3Type *type, int slot, bool declared);
const Expr *expr_variable(Logic *logic, const char *name, const Eb3Type *type);
/* A new variable for each column of a table's key. */
Exprs expr_key_variables(Logic *logic, const Table *table);
const Expr *expr_read(Logic *logic, const Column *column, Exprs key);
const Expr *expr_has(Logic *logic, const Table *table, Exprs key);
const Expr *expr_if(Logic *logic, const Expr *condition, const Expr *then, const Expr *otherwise);
const Expr *expr_calculate(Logic *logic, ExprKind kind, const Expr *a, const Expr *b, bool safe);
const Expr *expr_compare(Logic *logic, ExprKind kind, const Expr *a, const Expr *b);
const Expr *expr_all_equal(Logic *logic, Exprs a, Exprs b);
/* EXPR_IN_ROWS or EXPR_IN_RANGE. */
const Expr *expr_within(Logic *logic, ExprKind kind, Exprs operands);
const Expr *expr_is_null(Logic *logic, const Expr *value);
const Expr *expr_not_null(Logic *logic, const Expr *value);
const Expr *expr_is_true(Logic *logic, const Expr *condition);
const Expr *expr_not(Logic *logic, const Expr *condition);
const Expr *expr_not_true(Logic *logic, const Expr *condition);
const Expr *expr_junction(Logic *logic, ExprKind kind, Exprs operands);
const Expr *expr_and(Logic *logic, const Expr *a, const Expr *b);
const Expr *expr_or(Logic *logic, const Expr *a, const Expr *b);
const Expr *expr_exists(Logic *logic, Exprs variables, const Expr *condition);
/* `body` is NULL for EXPR_COUNT. */
const Expr *expr_gather(Logic *logic, ExprKind kind, Exprs variables, const Expr *condition,
                        const Expr *body);

bool expr_equal(const Expr *a, const Expr *b);
/* 1 or 0 when the operands' bounds settle a comparison of values that are not null, or else -1. */
int expr_settled(ExprKind kind, const Expr *a, const Expr *b);
/* The operands of an AND or OR, or else the expression alone; none for the junction's neutral value. */
Exprs expr_parts(Logic *logic, ExprKind junction, const Expr *expr);

static inline bool is_null_literal(const Expr *e) { return e->kind == EXPR_LITERAL && !e->value.kind; }
static inline bool is_truth(const Expr *e, bool truth) {
    return e->kind == EXPR_LITERAL && e->value.kind == EB3_BOOL && e->value.number == truth;
}
static inline bool is_closed(const Expr *e) { return !e->free.count; }
static inline bool is_atom(const Expr *e) { return e->kind <= EXPR_VARIABLE || e->kind == EXPR_COLUMN; }
static inline bool is_arithmetic(const Expr *e) { return e->kind >= EXPR_ADD && e->kind <= EXPR_MOD; }
static inline bool is_comparison(const Expr *e) {
    return e->kind >= EXPR_EQUAL && e->kind <= EXPR_LESS_EQUAL;
}
static inline bool is_binder(const Expr *e) { return e->kind >= EXPR_EXISTS && e->kind <= EXPR_THE; }
static inline const Expr *operand(const Expr *e, size_t index) { return e->operands.items[index]; }
/* The comparisons come in pairs, each beside its negation. */
static inline ExprKind opposite_comparison(ExprKind kind) {
    return (ExprKind)(EXPR_EQUAL + ((kind - EXPR_EQUAL) ^ 1U));
}

#endif
