/* `main` as a state machine over unboundedly many instances.
 *
 * A thread is main, an operand of a parallel operator, or the body of a quantified interleave. Each is a
 * graph, with calls expanded in place. An instance of a thread rests at one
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
    bool waits; /* the next event does the assignment, rather than the one that arrives here */
    Thread *threads[2];
    Leaf *leaves;
    size_t leaf_count;
    const char *why_opaque;
    bool nests; /* it is opaque as a recursion that is no tail call */
    Location *location;
    size_t stamp;
    const void *entered; /* the walk that is within this loop's body */
};

struct Location {
    /* Terms read this as they would an attribute: "the instance rests here". The operands are values
     * for the thread's scope and then, optionally, for `chosen`. It alone has no initial term. */
    Attribute ghost;
    Thread *thread;
    size_t number;    /* the start is 0 */
    const char *name; /* once it is lowered: "waiting for Return" */
    ControlNode *node;
    Variables chosen;
    Variables pending; /* are in scope and needed, but nothing has used them yet, so the choice can wait */
    bool keeps_unused; /* one of the chosen is kept only to tell another thread's instance */
    bool may_end;      /* some path leads to the thread's end without an event */
};

struct Thread {
    size_t number;
    const char *name;     /* of the process that it is a part of */
    const Entity *entity; /* once it is lowered: the one whose rows come and go with its instances, or NULL */
    const Route *route;
    Terms slots; /* what each variable of the enclosing definition stands for */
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
    bool resets;            /* their fork is left, so they go back to their start from wherever they are */
    const Process *process; /* the action or the fork that causes it */
} Move;

typedef enum {
    PROVISO_RESTS, /* the instance rests at the location */
    PROVISO_MATCH, /* it is waiting for the event's arguments */
    PROVISO_FITS,  /* an argument is of the type of the variable that it gives a value to */
    PROVISO_GUARD,
    PROVISO_DONE /* the threads that it has forked at the location may all finish */
} ProvisoKind;

/* One part of a way's condition, and the instance that it is about. */
typedef struct {
    ProvisoKind kind;
    const Term *test;
    const Location *location;
    Terms operands;           /* for location_variables */
    const Term *guard;        /* as the specification has it */
    const Term *argument;     /* of the event, if the test is about one; */
    const Term *value;        /* what it must equal, */
    const Variable *variable; /* or what it must fit */
} Proviso;

/* One place where the process names an action. */
typedef struct {
    const Route *route;
    const Thread *thread;
} Occurrence;

typedef struct {
    Occurrence *items;
    size_t count;
} Occurrences;

typedef struct {
    Variables unknowns;    /* some values must meet the condition */
    const Term *condition; /* all the provisos' tests */
    Proviso *provisos;
    size_t proviso_count;
    Move *moves; /* later ones win */
    size_t move_count;
    Occurrences occurrences; /* that take the event: one for each thread that synchronises on it */
} Way;

typedef struct {
    Way *items;
    size_t count;
} Ways;

/* A process as it is built into a thread, which happens once for each way to reach it through calls. */
typedef struct {
    const Process *process;
    const Thread *thread;
    Terms slots;
    ControlNode *node, *next; /* where it starts, and what follows it */
    ControlNode *inner;       /* what follows the left operand of a sequence or a star */
} Expansion;

typedef struct {
    Eb3Arena *arena;
    const Model *model;
    Thread **threads; /* each after its parent */
    size_t thread_count;
    Ways *ways;   /* by action */
    size_t stamp; /* of the last search through nodes */

    /* To be run, rather than reasoned about: a call's arguments are computed by the event that enters it,
     * as an overflow would show, and an opaque process is left wholly to the interpreter. */
    bool is_executable;
    Expansion *expansions; /* of an executable machine */
    size_t expansion_count;

    Eb3Map opaque;               /* the processes to make opaque */
    Eb3Map kept;                 /* the quantified choices whose values outlast their last use */
    const Process *approximated; /* the first that is opaque, or NULL */
    bool computes;               /* a call has a computed argument, or one that changes */
} Machine;

Machine *machine_new(Eb3Arena *arena, const Model *model);

Machine *machine_executable(Eb3Arena *arena, const Model *model, const Process *const *opaque, size_t count);

/* Whether two machines of one model are sure to have the same threads and locations. */
static inline bool machines_agree(const Machine *a, const Machine *b) {
    return !a->approximated && !a->computes && !b->approximated && !b->computes;
}

static inline const Location *location_of(const Attribute *attribute) {
    return attribute->initial ? NULL : (const Location *)attribute;
}
const Term *location_read(Eb3Arena *arena, const Location *location, Terms operands);
/* The thread's scope and the location's chosen variables. */
Variables location_variables(Eb3Arena *arena, const Location *location);

/* Those of the values, for the thread's scope and perhaps more, that tell its instances apart. */
Terms indexes_among(Eb3Arena *arena, const Thread *thread, Terms values);
Variables thread_indexes(Eb3Arena *arena, const Thread *thread);
/* Whether a process is E . E^* as the front end makes it of E^+. */
bool process_is_plus(const Process *process);
/* Puts the value in for an unknown. */
void way_substitute(Eb3Arena *arena, Way *way, const Variable *unknown, const Term *value);

/* Between the machine's own files. */
void machine_build_threads(Machine *machine);
void machine_find_locations(Machine *machine);
bool machine_find_ways(Machine *machine, const Action *action); /* false after adding to `opaque` */
void machine_find_leaves(Machine *machine, const Process *process, ControlNode *opaque);
/* Whether a thread that arrives at the node goes on at once. */
bool node_is_passed(const ControlNode *node);
/* Where it then comes to rest. */
ControlNode *node_settled(ControlNode *node);

#endif
