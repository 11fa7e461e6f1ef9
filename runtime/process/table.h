/* The process as data: what is left of the compiled parts once their transactions decide, and the nodes
 * that the interpreter runs. Cells name nodes by their positions, so the order is part of the database
 * format: definitions sorted by name, each one's nodes in pre-order. */
#ifndef EB3_PROCESS_TABLE_H
#define EB3_PROCESS_TABLE_H

#include "runtime/system.h"

typedef enum {
    EB3_LAMBDA,
    EB3_ACTION,
    EB3_CALL,
    EB3_GUARD,
    EB3_SEQUENCE,
    EB3_CHOICE,
    EB3_STAR,
    EB3_PARALLEL,
    EB3_CHOOSE,    /* | x : T : E */
    EB3_INTERLEAVE /* ||| x : T : E and |[…]| x : T : E */
} Eb3NodeKind;

typedef enum { EB3_ANY, EB3_VARIABLE, EB3_CONSTANT, EB3_COMPUTED } Eb3ArgumentKind;

typedef struct {
    Eb3ArgumentKind kind;
    int slot;
    Eb3Value value;
    const Eb3Query *query;
} Eb3Argument;

/* The only or left operand of node n is node n + 1. */
typedef struct {
    Eb3NodeKind kind;
    int line;
    int right;
    int target; /* an action, or the definition that is called */
    const Eb3Argument *arguments;
    size_t argument_count;
    const Eb3Guard *guard; /* NULL, like any query, if only compiled parts reach it */
    uint64_t uses;         /* a bit for each slot that the guard or the arguments read */
    const char *variable;  /* of a quantifier */
    int slot;
    const Eb3Type *domain;
    const int *shared; /* Δ */
    size_t shared_count;
    bool is_compiled; /* a part of main that the interpreter leaves to the transactions */
    int original; /* the node itself; or, in the first of the two copies of E that E^+ has, the second's */
} Eb3Node;

typedef struct {
    const char *name;
    int body;
} Eb3Definition;

/* One reason why a precondition may be unmet. It applies when the query gives a row, or has no SQL. */
typedef struct {
    Eb3Query when;
    const char *wording;  /* each % stands for the row's next column; %% is a percent sign */
    const char *discreet; /* for a view */
} Eb3Refusal;

/* Events that the compiled parts may be waiting for, up to EB3_MAX_OFFERED + 1 of them. */
typedef struct {
    const size_t *parameters; /* what each column is an argument for */
    size_t parameter_count;
    Eb3Query events; /* without SQL, one event */
} Eb3Offer;

enum { EB3_MAX_OFFERED = 2000 };

typedef struct {
    const Eb3Refusal *refusals;
    size_t refusal_count;
    size_t requirement_count; /* of the refusals, from the first: those that are no matter of the process */
    const Eb3Offer *offers;
    size_t offer_count;
    bool interpreted; /* the interpreter must take the event too */
} Eb3Transition;

/* A table or view that lists the started instances of one thread. */
typedef struct {
    const char *name;
    size_t column_count;
    const char *table; /* that stores some or all of its columns, or NULL */
    const size_t *stored_columns;
    size_t stored_count;
    Eb3Query insert; /* of a row of the table, unless it has the key already */
} Eb3Relation;

/* The rest is for databases of format 1, in which the compiled parts had cells too. An Eb3Argument's slot
 * here is the number of one of the compiled threads' variables, and its value serves when that has none. */
typedef struct {
    size_t relation;
    const Eb3Argument *columns;
    size_t column_count;
} Eb3StateRow;

enum { EB3_THREAD_END = -1, EB3_NO_THREAD = -1 };

/* A node, as a compiled thread has it before one continuation. */
typedef struct {
    int thread, node, continuation; /* the last two may be EB3_THREAD_END */
    int inner;                      /* the continuation of a sequence's or a star's left operand */
    const Eb3Argument *slots;       /* what the definition's variables stand for */
    size_t slot_count;
    bool can_rest;
    const Eb3Argument *equalities; /* in pairs: a variable, and what had its value before a call */
    size_t equality_count;
    const Eb3StateRow *rows; /* that say so */
    size_t row_count;
    int left, right; /* the threads that it forks, or EB3_NO_THREAD for one that stores nothing */
    int variable;    /* of a quantified interleave */
} Eb3Landmark;

struct Eb3ProcessTable {
    const Eb3Node *nodes;
    size_t node_count;
    const Eb3Definition *definitions;
    size_t definition_count;
    int main;                         /* a definition */
    bool has_cells;                   /* some part is interpreted */
    const Eb3Transition *transitions; /* by action */
    size_t transition_count;
    const Eb3Relation *relations;
    size_t relation_count;
    Eb3Sql script;      /* creates the relations */
    const char *layout; /* differs between two builds when what they store does */
    const Eb3Landmark *landmarks;
    size_t landmark_count, variable_count;
};

#endif
