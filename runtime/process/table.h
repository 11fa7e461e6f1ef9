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
    const char *variable; /* of a quantifier */
    int slot;
    const Eb3Type *domain;
    const int *shared; /* Δ */
    size_t shared_count;
} Eb3Node;

typedef struct {
    const char *name;
    int body;
    const Eb3Type *const *parameters;
    size_t parameter_count;
} Eb3Definition;

/* Cells that are proved to follow from the attributes, and so are not stored. Each row of `rows` is
 * one cell: its columns fill the `?` marks of `path`, then those of `state`. */
typedef struct {
    const char *path, *state;
    Eb3Query rows;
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
