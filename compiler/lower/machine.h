/* `main` as a state machine over unboundedly many instances.
 *
 * Each thread (see proofs.h) is a graph, with calls expanded in place. An instance of it rests at one
 * location, with a value for each chosen variable that it will still need. A way is one manner in which
 * the threads together take an action: a condition, and the instances that move.
 *
 * What cannot be modelled exactly becomes an opaque node, which may do more than the real process,
 * never less. What is proved of the machine therefore holds of the process. */
#ifndef EB3C_MACHINE_H
#define EB3C_MACHINE_H

#include "compiler/lower/conditions.h"
#include "runtime/base/map.h"

typedef struct ControlNode ControlNode;
typedef struct Thread Thread;
typedef struct Location Location;

typedef enum {
    CONTROL_END,
    CONTROL_JUMP,
    CONTROL_ACTION,
    CONTROL_GUARD,
    CONTROL_EITHER, /* body or next */
    CONTROL_LOOP,   /* likewise, and the body leads back here */
    CONTROL_CHOOSE,
    CONTROL_ASSIGN, /* the arguments to the parameters that a recursion changes */
    CONTROL_FORK,   /* a parallel operator or a quantified interleave; next once all is done */
    CONTROL_OPAQUE  /* any of its leaves, any number of times; then next */
} ControlKind;

/* The processes from main's body down to a node, last first. */
typedef struct Route {
    const Process *process;
    const Variable *variable; /* that it binds, or NULL */
    Variables assigned;       /* by a call */
    const struct Route *outer;
} Route;

/* An action within an opaque process, and what its guards say of the event's own arguments. */
typedef struct {
    const Action *action;
    const Term *condition;
} Leaf;

/* Terms use the nodes' variables, which are distinct in each expansion of a call. */
struct ControlNode {
    ControlKind kind;
    const Route *route;
    ControlNode *body, *next;
    const Term *guard;
    Terms arguments; /* NULL for `_` */
    const Variable *variable;
    Variables assigned;
    Thread *threads[2];
    Leaf *leaves;
    size_t leaf_count;
    Location *location;
    size_t stamp;
    const void *entered; /* the walk that is within this loop's body */
};

struct Location {
    /* Terms read this as they would an attribute: "the instance rests here". The operands are values
     * for the thread's scope and then, optionally, for `chosen`. It alone has no initial term. */
    Attribute ghost;
    Thread *thread;
    size_t number; /* the start is 0 */
    ControlNode *node;
    Variables chosen;
};

struct Thread {
    size_t number;
    const char *name;
    const Route *route;
    ControlNode *start;
    const Location *fork; /* where its parent rests while it runs; NULL for main */
    Variables scope;      /* of the enclosing threads and its own quantifier */
    bool *is_index;       /* by scope: the variable tells instances apart, rather than being chosen */
    ControlNode **nodes;
    size_t node_count;
    Location **locations;
    size_t location_count;
    bool *offers; /* by action, its descendants included */
};

/* The instances whose indexes start with `prefix` come to rest at `location`. */
typedef struct {
    const Location *location;
    Terms prefix, chosen;
} Move;

typedef struct {
    Variables unknowns; /* some values must meet the condition */
    const Term *condition;
    Move *moves; /* later ones win */
    size_t move_count;
} Way;

typedef struct {
    Way *items;
    size_t count;
} Ways;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Thread **threads; /* each after its parent */
    size_t thread_count;
    Ways *ways;   /* by action */
    size_t stamp; /* of the last search through nodes */

    Eb3Map too_large;            /* the processes to make opaque */
    const Process *approximated; /* the first that is opaque, or NULL */
    bool computes;               /* a call has a computed argument, or one that changes */
} Machine;

Machine *machine_new(Eb3Arena *arena, const Model *model);

static inline const Location *location_of(const Attribute *attribute) {
    return attribute->initial ? NULL : (const Location *)attribute;
}
const Term *location_read(Eb3Arena *arena, const Location *location, Terms operands);
/* The thread's scope and the location's chosen variables. */
Variables location_variables(Eb3Arena *arena, const Location *location);

/* Between the machine's own files. */
void machine_build_threads(Machine *machine);
bool machine_find_ways(Machine *machine, const Action *action); /* false after adding to too_large */
void machine_find_leaves(Machine *machine, const Process *process, ControlNode *opaque);
/* Whether a thread that arrives at the node goes on at once. */
bool node_is_passed(const ControlNode *node);

#endif
