/* The checked model: a specification with every name resolved and every term typed. The front end
 * builds it in one arena; every later phase only reads it. Arrays are in the order of the source. A
 * `description` or a `message` is NULL when the specification gives none. */
#ifndef EB3C_MODEL_H
#define EB3C_MODEL_H

#include "runtime/base/value.h"

typedef struct Type Type;
typedef struct Term Term;
typedef struct Process Process;
typedef struct Action Action;
typedef struct Attribute Attribute;
typedef struct Entity Entity;
typedef struct Definition Definition;

typedef struct {
    int line, column;  /* in its own file: see source_file_at */
    size_t start, end; /* bytes of Model.source */
} Place;

/* Records and listings occur only in outputs, and in each other. */
typedef enum { TYPE_SCALAR, TYPE_TUPLE, TYPE_SET, TYPE_RECORD, TYPE_LISTING } TypeShape;

/* Bounds and `nullable` mean something only in a declared type: any term may give null, and any
 * integer term any 64-bit value. A `null` or `{}` has the type that its context wants, or else INT.
 * A field's scale is always exact, and a number of scale 0 is an EB3_INT. */
struct Type {
    TypeShape shape;
    const Eb3Type **fields; /* one for a scalar; a tuple's; or those of a set's element */
    size_t field_count;     /* 0 for a record or a listing */
    /* A list parameter is a TYPE_SET of (position, field, ...), with positions from 1. This is then the
     * type of its argument, an EB3_LIST. */
    const Eb3Type *list;
    const Type **parts; /* a record's fields, or a listing's one item; each of any shape */
    const char **names; /* of a record's fields */
    size_t part_count;
};

typedef enum {
    VARIABLE_ARGUMENT, /* the event's argument number `slot`: an action's parameter or a pattern's variable */
    VARIABLE_KEY,      /* an attribute's key parameter number `slot` */
    VARIABLE_PROCESS,  /* in a definition, `slot` counts the parameters, then the enclosing quantifiers */
    VARIABLE_BOUND     /* by a generator; known by its address */
} VariableRole;

typedef struct {
    const char *name;
    VariableRole role;
    size_t slot;
    const Type *type; /* scalar, except that a process's parameter may be a set, and an argument a list */
    Place place;
    const char *description; /* of a parameter */
} Variable;

/* `(x, y) in set`: one variable for each field. The set may use the earlier generators' variables. */
typedef struct {
    const Variable **variables;
    size_t variable_count;
    const Term *set;
} Generator;

typedef struct {
    const Term *term; /* a scalar, which may use the listing's variables; null sorts last either way */
    bool descending;
} SortKey;

typedef enum { MOMENT_BEFORE, MOMENT_AFTER } Moment;

/* operators.h has a row for each kind. Numbers that meet have one scale, since the front end widens them:
 * in sums, comparisons, branches, sets, keys, patterns, arguments and results. Only TERM_MULTIPLY,
 * TERM_QUOTIENT, TERM_WIDEN and the roundings have operands of other scales than their own. */
typedef enum {
    TERM_LITERAL,  /* value; a null set is an empty TERM_SET, but a null record or listing is a literal */
    TERM_VARIABLE, /* variable */
    TERM_CURRENT_DATE,
    TERM_ATTRIBUTE, /* attribute, moment; the operands are the key */
    TERM_NAMED, /* a constant, a call, or a comparison of two scales: name, operands; `body` is its meaning */
    TERM_UNCHANGED,   /* the value stays: only a clause's result, or a branch of the `if` that is one */
    TERM_IF,          /* condition, then, else; of any shape but a tuple */
    TERM_TUPLE,       /* of scalars; every term of a tuple type is one, perhaps inside a TERM_NAMED */
    TERM_SET,         /* the operands are the elements */
    TERM_TYPE_VALUES, /* every value of the finite type type->fields[0] */
    TERM_NEGATE,
    TERM_ADD,      /* numbers; or a DATE or TIMESTAMP and an integer, in either order */
    TERM_SUBTRACT, /* numbers; a DATE or TIMESTAMP less an integer; or two of one such kind */
    TERM_MULTIPLY, /* the scales add up, so it is the product of the counts of units */
    TERM_DIVIDE,   /* integers only, like TERM_MOD */
    TERM_MOD,
    TERM_IS_NULL, /* `x = null` on a scalar */
    TERM_IS_NOT_NULL,
    TERM_EQUAL, /* scalars, sets, or tuples as the `and` of their fields */
    TERM_NOT_EQUAL,
    TERM_LESS, /* scalars: false before true, members as declared */
    TERM_LESS_EQUAL,
    TERM_GREATER,
    TERM_GREATER_EQUAL,
    TERM_NOT,
    TERM_AND,
    TERM_OR,
    TERM_IMPLIES,
    TERM_IN,     /* never null */
    TERM_NOT_IN, /* its negation */
    TERM_SUBSET,
    TERM_UNION,
    TERM_INTERSECTION,
    TERM_DIFFERENCE,
    TERM_CARD,
    TERM_COMPREHENSION, /* these six have generators, a body, and a filter or NULL */
    TERM_SUM,
    TERM_MIN,
    TERM_MAX,
    TERM_FORALL, /* never null: false when some body is false */
    TERM_EXISTS, /* never null: true when some body is true */
    TERM_CURRENT_TIME,
    TERM_CURRENT_USER, /* may be null */
    TERM_WIDEN,        /* the same number at the type's scale, which is greater than the operand's */
    TERM_ROUND,        /* to the type's scale, which is less than the operand's: halves away from zero */
    TERM_ROUND_EVEN,   /* halves to even */
    TERM_TRUNCATE,     /* toward zero */
    TERM_QUOTIENT,     /* `divide(a, b, s)`: two operands, and s is the type's scale; null when b is 0 */
    TERM_ABS,
    TERM_COALESCE, /* two scalars */
    TERM_DATE_OF,  /* a TIMESTAMP's day in UTC */
    TERM_MIDNIGHT, /* a DATE's first instant */
    TERM_YEAR,     /* these five are on a DATE */
    TERM_MONTH,
    TERM_DAY,
    TERM_WEEKDAY,
    TERM_ADD_MONTHS,
    TERM_PRINTED, /* a scalar that is not text, as eb3_add_plain prints it */
    TERM_CONCAT,  /* two texts */
    TERM_LENGTH,
    TERM_LOWER,
    TERM_CONTAINS, /* the text, then the part */
    TERM_STARTS_WITH,
    TERM_ITEM,   /* a list argument (always a TERM_VARIABLE) and a position; see `field` */
    TERM_RECORD, /* the operands are the fields, which its type names */
    /* Generators, a filter or NULL, a body of any shape, `order` and `limit`. One item for each binding;
     * ties follow the generators' variables, ascending, first one first. */
    TERM_LISTING
} TermKind;

/* Terms may be shared. A TERM_NAMED's body has the operands put in and the moments resolved, so
 * only printing needs its name and operands. */
struct Term {
    TermKind kind;
    const Type *type;
    Place place;
    const Term **operands;
    size_t operand_count;
    Eb3Value value;
    const Variable *variable;
    const Attribute *attribute;
    Moment moment;
    const char *name;
    Generator *generators;
    size_t generator_count;
    const Term *body, *filter;
    size_t field; /* of a TERM_ITEM: which of the list's type->fields, so from 1; null with no such item */
    SortKey *order;
    size_t order_count;
    const Term *limit; /* or NULL; outside the generators. Null is no limit, and below 0 counts as 0. */
};

/* Matches an event of `action` whose every argument equals its term, null equalling null. A term is
 * NULL for `_`. A new variable has the slot of its own position, so it matches anything. */
typedef struct {
    const Action *action; /* NULL for `_`, which matches any event */
    const Term **arguments;
    Place place;
} Pattern;

typedef struct {
    Pattern pattern;
    const Term *result;
} Clause;

/* An event is rejected unless the term is true before it. The pattern is part of the term, whose variables
 * are the arguments. */
typedef struct {
    const Term *term;
    const char *message;
    Place place;
} Requirement;

/* An action, or a query. A query has scalar parameters and one rule, which matches any arguments and reads
 * the current state as MOMENT_AFTER. Its inferred output type allows null and any value of each kind. */
struct Action {
    const char *name;
    size_t index; /* a query's is action_count plus its position */
    const Variable **parameters;
    size_t parameter_count;
    bool *is_key;         /* for each parameter: see Eb3Parameter */
    const Entity **names; /* for each parameter: the entity with a one-column key that it names, or NULL */
    const Type *output;   /* NULL for void; the front end gives a void action with `new` parameters a rule */
    Clause *rules;        /* the first that matches answers; when none does, the output is null */
    size_t rule_count;
    Place place;
    const char *description;
    bool is_query;
    Requirement *requirements; /* `require _` is in every action's; the first that is not true speaks */
    size_t requirement_count;
    /* For each parameter: its counter if it is `new`, or else NULL. Whoever makes the event supplies the
     * counter's value plus 1, and the counter's own clauses then keep that argument. */
    const Attribute **counters;
    const Term *numbering; /* that fact, as a condition before the event; NULL without `new` parameters */
};

typedef enum { ATTRIBUTE_KEY, ATTRIBUTE_OF_ENTITY, ATTRIBUTE_SYSTEM_WIDE } AttributeRole;

struct Attribute {
    const char *name;
    size_t index;
    AttributeRole role;
    const Entity *entity; /* NULL for a system-wide value */
    const Variable **keys;
    size_t key_count;
    const Type *type;
    const Entity *references; /* `-> e`, for the value or each element; see KeyColumn for keys */
    const Term *initial;      /* never NULL */
    Clause *clauses;          /* without the initial one, or a last `_` that keeps the value */
    size_t clause_count;
    Place place;
    const char *description;
    bool is_counter; /* a system-wide NAT that starts at 0; dumps and browsing hide it */
};

typedef struct {
    const char *name;
    const Eb3Type *type;
    const Entity *references; /* has a one-column key */
} KeyColumn;

/* `(w, d) -> district`: the key's columns from `first` on are the whole key of `target`, which has several.
 */
typedef struct {
    size_t first;
    const Entity *target;
} CompositeReference;

struct Entity {
    const char *name;
    size_t index;
    bool is_association;
    const Attribute *key;
    KeyColumn *columns;
    size_t column_count;
    const Attribute **attributes; /* without the key */
    size_t attribute_count;
    Place place;
    const char *description;
    CompositeReference *composites;
    size_t composite_count;
};

typedef enum {
    PROCESS_LAMBDA,
    PROCESS_ACTION,   /* action, arguments (NULL for `_`, as a list always is); null equals null */
    PROCESS_CALL,     /* callee, arguments */
    PROCESS_GUARD,    /* guard ==> left */
    PROCESS_SEQUENCE, /* left . right; `a . b . c` is a . (b . c) */
    PROCESS_CHOICE,
    PROCESS_STAR,      /* left^*; E^+ is E . E^* with a copy of E */
    PROCESS_PARALLEL,  /* `|||`, `||` and `|[…]|`, with Δ worked out in `shared` */
    PROCESS_CHOOSE,    /* | variable : left */
    PROCESS_INTERLEAVE /* ||| variable : left; on a finite type `shared` may hold a Δ */
} ProcessKind;

/* A tree: no node is shared. An argument is plain when it is a variable (see plain_argument); a constant one
 * is a TERM_LITERAL. A call's computed arguments are evaluated by the event that enters or passes it, and are
 * not checked against the parameters' bounds. */
struct Process {
    ProcessKind kind;
    Place place;
    const Process *left, *right;
    const Action *action;
    const Definition *callee;
    const Term **arguments;
    size_t argument_count;
    const Term *guard;
    const Variable *variable;
    const Action **shared; /* in the order of declaration */
    size_t shared_count;
};

enum { MAX_PROCESS_VARIABLES = 64 }; /* in scope at once */

/* One that is passed variables with fewer digits than it declares has a copy of the same name for them. */
struct Definition {
    const char *name;
    size_t index;
    const Variable **parameters;
    size_t parameter_count;
    const Process *body;
    Place place;
};

typedef enum { CLAIM_CONSTRAINT, CLAIM_INVARIANT, CLAIM_THEOREM } ClaimKind;

/* A claim fails only when its term is false. A theorem is about each accepted event that `after`
 * matches; with no `after` it is about every event, and the initial state unless it reads MOMENT_BEFORE. */
typedef struct {
    const char *name;
    size_t index;
    ClaimKind kind;
    const Pattern *after;
    const Term *term;
    Place place;
    const char *description, *message;
} Claim;

/* `theorem NAME [eventually] allows PATTERN when CONDITION`. For all values of the pattern's variables, the
 * time and the user that make the condition true, the event is accepted with some values for its `_`. */
typedef struct {
    const char *name;
    size_t index;
    bool eventually;       /* after some trace, perhaps empty */
    Pattern event;         /* has an action, and `_` for each `new` parameter */
    const Term *condition; /* never NULL; reads the state as MOMENT_BEFORE */
    Place place;
    const char *description;
} Possibility;

typedef struct {
    const char *name;
    const Action **actions;
    size_t action_count;
    const Action **queries;
    size_t query_count;
    const char *description;
} View;

typedef struct {
    const char *path; /* as messages name it */
    const char *name; /* as imports reach it from the main file's folder */
    const char *text;
    size_t start; /* in Model.source */
} SourceFile;

typedef struct {
    const char *name; /* the file's base name */
    const char *path;
    const char *source; /* the text of every file, as UTF-8, each with its NUL */
    SourceFile *files;  /* the main file, then those that are imported */
    size_t file_count;
    const char *fingerprint;
    const Action **actions;
    size_t action_count;
    const Entity **entities;
    size_t entity_count;
    const Attribute **attributes; /* keys too */
    size_t attribute_count;
    const Definition **definitions;
    size_t definition_count;
    const Definition *main;
    const Claim **claims;
    size_t claim_count;
    const View **views;
    size_t view_count;
    const Action **queries;
    size_t query_count;
    const Possibility **possibilities;
    size_t possibility_count;
    struct Checker *checker; /* the front end's own, for front_read_term */
} Model;

#endif
