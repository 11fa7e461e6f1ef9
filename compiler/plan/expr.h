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
    EXPR_INPUT,    /* the value in `slot` */
    EXPR_VARIABLE, /* never null; known by its `identity` */
    EXPR_READ,     /* `column` of the row whose key the operands are, or null without that row */
    EXPR_HAS,      /* `table` has a row with that key */
    EXPR_IN_ROWS,  /* the first operand is a JSON array of rows, and the others are one of them */
    EXPR_IN_RANGE, /* value, least, greatest */
    EXPR_IF,
    EXPR_COALESCE,
    EXPR_NET,    /* adds its operands but subtracts the last `subtracted`, beyond 64 bits if need be */
    EXPR_FIT,    /* such a number, or an overflow if it is beyond 64 bits */
    EXPR_CALL,   /* the model's operator `function`, which is null for a null operand */
    EXPR_ARRAY,  /* a row that is kept for later, as JSON */
    EXPR_RECORD, /* in an answer: a record with `labels`, or a tuple, as JSON */
    EXPR_ADD,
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
    EXPR_IS_LONG, /* text of more bytes than a key may have */
    EXPR_IS_NULL,
    EXPR_IS_TRUE,
    EXPR_NOT,
    EXPR_AND,
    EXPR_OR,
    /* Binders: over the values of `variables` that make the first operand true. */
    EXPR_EXISTS,
    EXPR_COUNT,
    EXPR_SUM,     /* these five take the second operand's values */
    EXPR_NET_SUM, /* like EXPR_NET, it never overflows */
    EXPR_MIN,
    EXPR_MAX,
    EXPR_THE,     /* there is at most one */
    EXPR_LISTING, /* in an answer: a JSON array; see listing.h */
    /* What search.h puts in place of variables, reads and binders. */
    EXPR_COLUMN,    /* the column at `position` in `source` */
    EXPR_ITEM,      /* `column` of the item of a list at a position: those are the operands */
    EXPR_SUBSCRIPT, /* an array variable of PostgreSQL, and a position in it */
    EXPR_RANK,      /* the row's number in the order of its query */
    EXPR_AGGREGATE, /* of the rows of its query, as the binder `aggregate` gathers them */
    EXPR_JSON_ROWS, /* the aggregate that makes a JSON array of its operand's values */
    EXPR_SUBQUERY,  /* these three have a `select`, and an `origin` that it answers */
    EXPR_ANY_ROW,
    EXPR_IN_QUERY
} ExprKind;

typedef enum {
    CLASS_ATOM,
    CLASS_ARITHMETIC,
    CLASS_EQUALITY,
    CLASS_ORDERING,
    CLASS_BINDER,
    CLASS_OTHER
} ExprClass;

ExprClass expr_class(ExprKind kind);
/* The comparison that is false where this one is true. */
ExprKind opposite_comparison(ExprKind kind);

typedef struct {
    const Expr **items;
    size_t count;
} Exprs;

struct Expr {
    ExprKind kind;
    const Eb3Type *type; /* only its kind, scale and members count */
    Exprs operands;

    /* Each of these belongs to some kinds, and is zero in the others. */
    Eb3Value value;
    const char *name; /* of an input or a variable */
    int slot;
    int64_t identity;
    const Table *table;
    const Column *column;
    size_t subtracted;
    TermKind function;
    const char *const *labels;
    const bool *descending; /* by sort key of a listing */
    bool safe;              /* a calculation is known not to overflow */
    Exprs variables;        /* that a binder binds */
    int64_t row_limit;      /* a count that need go no further */
    const Source *source;
    size_t position;
    ExprKind aggregate;
    const Select *select;
    const Expr *origin;

    /* What follows from the above. */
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
    struct {
        bool decimals, seconds, months, items, negatives; /* for which an engine may need functions */
    } uses;                                               /* in some expression */
} ExprPool;

/* A list for the length of one call. */
#define EXPRS(...) ((Exprs){(const Expr *[]){__VA_ARGS__}, EB3_COUNT(((const Expr *[]){__VA_ARGS__}))})

Exprs exprs_new(ExprPool *pool, size_t count);
Exprs exprs_joined(ExprPool *pool, Exprs first, Exprs second);
/* The list must have started empty and have grown in no other way. */
void exprs_add(ExprPool *pool, Exprs *list, const Expr *expr);
bool exprs_contain(Exprs list, const Expr *expr);
bool exprs_equal(Exprs a, Exprs b);
bool exprs_closed(Exprs list);
bool exprs_any_null(Exprs values); /* literal */
bool exprs_any_nullable(Exprs values);

const Eb3Type *scalar_type(Eb3Kind kind);
/* Of what an answer nests in another value. */
const Eb3Type *json_type(void);
/* The type of every value of the same kind and scale. */
const Eb3Type *unbounded(const Eb3Type *type);

/* The node as it is, with what follows from its parts worked out. */
const Expr *expr_node(ExprPool *pool, Expr draft);
/* The same node on other operands, folded. */
const Expr *expr_rebuild(ExprPool *pool, const Expr *expr, Exprs operands);

const Expr *expr_literal(ExprPool *pool, const Eb3Type *type, Eb3Value value);
const Expr *expr_null(ExprPool *pool, const Eb3Type *type);
const Expr *expr_truth(ExprPool *pool, bool truth);
const Expr *expr_integer(ExprPool *pool, int64_t number);
/* The value of the type's kind and scale that has this `number`. */
const Expr *expr_number(ExprPool *pool, const Eb3Type *type, int64_t number);
/* With `declared`, the value is known to fit the type. */
const Expr *expr_input(ExprPool *pool, const char *name, const Eb3Type *type, int slot, bool declared);
const Expr *expr_variable(ExprPool *pool, const char *name, const Eb3Type *type);
/* A new variable for each column of a table's key. */
Exprs expr_key_variables(ExprPool *pool, const Table *table);
const Expr *expr_read(ExprPool *pool, const Column *column, Exprs key);
const Expr *expr_has(ExprPool *pool, const Table *table, Exprs key);
const Expr *expr_if(ExprPool *pool, const Expr *condition, const Expr *then, const Expr *otherwise);
const Expr *expr_calculate(ExprPool *pool, ExprKind kind, const Expr *a, const Expr *b, bool safe);
/* Equal terms cancel, so the result means nothing unless every operand has a value. */
const Expr *expr_net(ExprPool *pool, Exprs added, Exprs subtracted);
const Expr *expr_fit(ExprPool *pool, const Expr *net);
const Expr *expr_coalesce(ExprPool *pool, const Expr *first, const Expr *second);
const Expr *expr_call(ExprPool *pool, TermKind function, const Eb3Type *type, Exprs operands, bool safe);
const Expr *expr_record(ExprPool *pool, const char *const *labels, Exprs fields);
const Expr *expr_compare(ExprPool *pool, ExprKind kind, const Expr *a, const Expr *b);
const Expr *expr_all_equal(ExprPool *pool, Exprs a, Exprs b);
/* EXPR_IN_ROWS or EXPR_IN_RANGE. */
const Expr *expr_within(ExprPool *pool, ExprKind kind, Exprs operands);
const Expr *expr_is_null(ExprPool *pool, const Expr *value);
const Expr *expr_not_null(ExprPool *pool, const Expr *value);
const Expr *expr_is_true(ExprPool *pool, const Expr *condition);
const Expr *expr_not(ExprPool *pool, const Expr *condition);
const Expr *expr_not_true(ExprPool *pool, const Expr *condition);
const Expr *expr_junction(ExprPool *pool, ExprKind kind, Exprs operands);
const Expr *expr_and(ExprPool *pool, const Expr *a, const Expr *b);
const Expr *expr_or(ExprPool *pool, const Expr *a, const Expr *b);
const Expr *expr_exists(ExprPool *pool, Exprs variables, const Expr *condition);
/* `body` is NULL for EXPR_COUNT. */
const Expr *expr_gather(ExprPool *pool, ExprKind kind, Exprs variables, const Expr *condition,
                        const Expr *body);

/* Up to the names of bound variables. */
bool expr_equal(const Expr *a, const Expr *b);
/* The same but for their operands, of which they have some. */
bool expr_same_node(const Expr *a, const Expr *b);
/* 1 or 0 when the operands' bounds settle a comparison of values that are not null, or else -1. */
int expr_settled(ExprKind kind, const Expr *a, const Expr *b);
/* The operands of an AND or OR, or else the expression alone; none for the junction's neutral value. */
Exprs expr_parts(ExprPool *pool, ExprKind junction, const Expr *expr);

static inline int64_t least(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t greatest(int64_t a, int64_t b) { return a > b ? a : b; }
static inline bool is_null_literal(const Expr *e) { return e->kind == EXPR_LITERAL && !e->value.kind; }
static inline bool is_truth(const Expr *e, bool truth) {
    return e->kind == EXPR_LITERAL && e->value.kind == EB3_BOOL && e->value.number == truth;
}
static inline bool may_be_zero(const Expr *e) { return e->low <= 0 && e->high >= 0; }
static inline bool is_time(const Expr *e) { return eb3_kind_info(e->type->kind)->is_time; }
static inline bool is_number(const Expr *e) { return eb3_kind_info(e->type->kind)->is_number; }
static inline bool is_closed(const Expr *e) { return !e->free.count; }
static inline const Expr *operand(const Expr *e, size_t index) { return e->operands.items[index]; }
static inline bool is_atom(const Expr *e) { return expr_class(e->kind) == CLASS_ATOM; }
static inline bool is_arithmetic(const Expr *e) { return expr_class(e->kind) == CLASS_ARITHMETIC; }
static inline bool goes_back_in_time(const Expr *e) { return e->kind == EXPR_SUBTRACT && is_time(e); }
static inline bool is_division(ExprKind kind) { return kind == EXPR_DIVIDE || kind == EXPR_MOD; }
static inline bool is_equality(const Expr *e) { return expr_class(e->kind) == CLASS_EQUALITY; }
static inline bool is_ordering(const Expr *e) { return expr_class(e->kind) == CLASS_ORDERING; }
static inline bool is_comparison(const Expr *e) { return is_equality(e) || is_ordering(e); }
/* Null whenever an operand is. */
static inline bool is_strict(const Expr *e) {
    return is_arithmetic(e) || is_comparison(e) || e->kind == EXPR_CALL;
}
static inline bool is_total(ExprKind kind) {
    return kind == EXPR_COUNT || kind == EXPR_SUM || kind == EXPR_NET_SUM;
}
static inline bool is_zero(const Expr *e) {
    return e->kind == EXPR_LITERAL && !e->nullable && is_number(e) && !e->value.number;
}
static inline bool is_binder(const Expr *e) { return expr_class(e->kind) == CLASS_BINDER; }

#endif
