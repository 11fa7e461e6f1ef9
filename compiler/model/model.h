/* The checked model: a specification with every name resolved and every term typed. The front end
 * builds it in one arena; every later phase only reads it. Lists are in the order of the source. */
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
    int line, column;
    size_t start, end; /* bytes of Model.source */
} Place;

typedef enum { TYPE_SCALAR, TYPE_TUPLE, TYPE_SET } TypeShape;

/* Bounds and `nullable` mean something only in a declared type: any term may give null, and any
 * integer term any 64-bit value. A `null` or `{}` has the type that its context wants, or else INT. */
struct Type {
    TypeShape shape;
    const Eb3Type **fields; /* one for a scalar; a tuple's; or those of a set's element */
    size_t field_count;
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
    const Type *type; /* scalar, except that a process's parameter may be a set */
    Place place;
} Variable;

/* `(x, y) in set`: one variable for each field. The set may use the earlier generators' variables. */
typedef struct {
    const Variable **variables;
    size_t variable_count;
    const Term *set;
} Generator;

typedef enum { MOMENT_BEFORE, MOMENT_AFTER } Moment;

typedef enum {
    TERM_LITERAL,  /* value; a set-typed null is written as an empty TERM_SET */
    TERM_VARIABLE, /* variable */
    TERM_CURRENT_DATE,
    TERM_ATTRIBUTE,   /* attribute, moment; the operands are the key */
    TERM_NAMED,       /* a constant or a function's call: name, operands; `body` is what it means */
    TERM_UNCHANGED,   /* the value stays: only a clause's result, or a branch of the `if` that is one */
    TERM_IF,          /* condition, then, else */
    TERM_TUPLE,       /* of scalars; every term of a tuple type is one, perhaps inside a TERM_NAMED */
    TERM_SET,         /* the operands are the elements */
    TERM_TYPE_VALUES, /* every value of the finite type type->fields[0] */
    TERM_NEGATE,
    TERM_ADD,      /* integers, DATE + INT or INT + DATE */
    TERM_SUBTRACT, /* integers, DATE - INT or DATE - DATE */
    TERM_MULTIPLY,
    TERM_DIVIDE,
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
    TERM_EXISTS  /* never null: true when some body is true */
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

struct Action {
    const char *name;
    size_t index;
    const Variable **parameters;
    size_t parameter_count;
    bool *is_key;         /* for each parameter: see Eb3Parameter */
    const Entity **names; /* for each parameter: the entity with a one-column key that it names, or NULL */
    const Type *output;   /* NULL for void */
    Clause *rules;        /* the first that matches answers; when none does, the output is null */
    size_t rule_count;
    Place place;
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
};

typedef struct {
    const char *name;
    const Eb3Type *type;
    const Entity *references; /* has a one-column key */
} KeyColumn;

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
};

typedef enum {
    PROCESS_LAMBDA,
    PROCESS_ACTION,   /* action, arguments (NULL for `_`); null equals null */
    PROCESS_CALL,     /* callee, arguments */
    PROCESS_GUARD,    /* guard ==> left */
    PROCESS_SEQUENCE, /* left . right; `a . b . c` is a . (b . c) */
    PROCESS_CHOICE,
    PROCESS_STAR,      /* left^*; E^+ is E . E^* with a copy of E */
    PROCESS_PARALLEL,  /* `|||`, `||` and `|[…]|`, with Δ worked out in `shared` */
    PROCESS_CHOOSE,    /* | variable : left */
    PROCESS_INTERLEAVE /* ||| variable : left; on a finite type `shared` may hold a Δ */
} ProcessKind;

/* A tree: no node is shared. An argument is plain when it is a TERM_VARIABLE; a constant one is a
 * TERM_LITERAL. A call's computed arguments are evaluated by the event that enters or passes it, and
 * are not checked against the parameters' bounds. */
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
} Claim;

typedef struct {
    const char *name;
    const Action **actions;
    size_t action_count;
} View;

typedef struct {
    const char *name; /* the file's base name */
    const char *path;
    const char *source; /* as UTF-8 */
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
} Model;

#endif
