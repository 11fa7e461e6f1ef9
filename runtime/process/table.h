/* Process expressions as a table. Stored states name nodes by their positions, so the order is part
 * of the database format: definitions sorted by name, each one's nodes in pre-order. */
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
    const Eb3Guard *guard;
    uint64_t uses;        /* a bit for each slot that the guard or the arguments read */
    const char *variable; /* of a quantifier */
    int slot;
    const Eb3Type *domain;
    const int *shared; /* Δ */
    size_t shared_count;
} Eb3Node;

typedef struct {
    const char *name;
    int body;
} Eb3Definition;

/* Cells that are proved to follow from the attributes, and so are not stored: the instances of one
 * thread that rest at one node. */
typedef struct {
    const int *route; /* the nodes from main's body down to that node */
    size_t route_length;
    bool finished;     /* the route ends at the thread's start, and the thread has nothing left to do */
    const int *chosen; /* the EB3_CHOOSE nodes whose variables have a value */
    size_t chosen_count;
    Eb3Sql instances; /* a SELECT: a column for each EB3_INTERLEAVE entered, then the chosen values */
} Eb3Link;

struct Eb3ProcessTable {
    const Eb3Node *nodes;
    size_t node_count;
    const Eb3Definition *definitions;
    size_t definition_count;
    int main; /* a definition */
    bool derived;
    const Eb3Link *links;
    size_t link_count;
};

#endif
