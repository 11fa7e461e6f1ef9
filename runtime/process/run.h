/* One use of the interpreter: the event, the cells read so far, and where in the process it is.
 * Everything lives in the scratch arena, so a failure simply jumps out. */
#ifndef EB3_RUN_H
#define EB3_RUN_H

#include "runtime/base/map.h"
#include "runtime/process/process.h"
#include "runtime/process/state.h"

enum {
    EB3_MAX_READINGS = 4096, /* alternatives of one group of cells */
    EB3_MAX_INPUTS = 8,      /* of the interpreter's own queries */
    EB3_MAX_PATH = 2600,     /* bytes; a PostgreSQL index entry holds about 2,700 */
    EB3_MAX_VISITS = 4000000 /* nodes and cells that one event may look at */
};

struct Eb3Interpreter {
    Eb3Arena *arena;
    Eb3Analysis analysis; /* only its system, when no part is interpreted */
};

/* An attempt to step with a quantified variable left open, or with one candidate value. */
typedef struct {
    bool known;
    bool needed;  /* something asked for the missing value */
    bool offered; /* an action could take it from the event */
    uint64_t bit; /* marks the ways in which the event supplies the value */
} Eb3Trial;

typedef struct {
    Eb3Value *values;
    Eb3Trial **trials; /* NULL for a settled value */
} Eb3Env;

typedef struct Eb3Thread {
    const struct Eb3Thread *outer;
    int node;       /* its start */
    int quantifier; /* of which it is an instance, or -1 */
    Eb3Env env;
    const char *path;
    const uint64_t *unsupplied; /* the actions that may have to find it through the index, or NULL */
    bool consulted;             /* something above can ask whether it is done */
} Eb3Thread;

typedef struct {
    const Eb3Thread *thread;
    const char *position; /* the thread's path, then the sides taken at recursive parallel operators */
    Eb3Env env;
    bool fresh; /* no thread below has started, whatever the cells say */
    bool consulted;
    int depth;
} Eb3Place;

/* A guard's value at this event. */
typedef struct Eb3GuardValue {
    struct Eb3GuardValue *earlier;
    int node;
    const Eb3Value *values;
    Eb3Value truth;
} Eb3GuardValue;

/* The innermost thread that could not go on, or the quantifier that had no instance for the event. */
typedef struct {
    Eb3Place place;
    int quantifier; /* or -1 */
} Eb3Blame;

/* Where the event was taken in the most ways. */
typedef struct {
    const Eb3Thread *thread;
    int node;
    size_t count;
} Eb3Split;

/* What a run has used of its limits. */
typedef struct {
    size_t visits, work;
    Eb3Split widest;
} Eb3Effort;

/* The cells that a run has read, by path, and their groups, by tie. */
typedef struct {
    Eb3Map cells, groups;
    size_t group_count; /* of those that its effect touches */
} Eb3CellCache;

typedef struct {
    jmp_buf escape;
    Eb3Status status;
    const char *reason;
} Eb3RunEnding;

typedef struct {
    Eb3Interpreter *interpreter;
    const Eb3Analysis *analysis;
    Eb3Maker maker;
    Eb3Arena *arena;
    Eb3Db *db;
    const Eb3Event *event;
    int action;
    bool explaining; /* a false guard only counts against a derivative, and nothing is written */
    const Eb3Blame *blame;
    Eb3GuardValue *guard_values;
    Eb3CellCache cache;
    Eb3Effort effort;
    Eb3RunEnding ending;
} Eb3Run;

/* Does `work` for the event, and gives how it ended. `reason` may be NULL. */
typedef void Eb3RunTask(Eb3Run *run, void *context);
Eb3Status eb3_run(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                  Eb3RunTask *work, void *context, const char **reason);

_Noreturn void eb3_run_fail(Eb3Run *run, Eb3Status status, const char *reason);
_Noreturn void eb3_run_damaged(Eb3Run *run, const char *path);
/* Fails with "process NAME `complaint`". */
_Noreturn void eb3_run_limit(Eb3Run *run, const Eb3Thread *thread, const char *complaint);
_Noreturn void eb3_run_too_ambiguous(Eb3Run *run);
void eb3_run_check(Eb3Run *run, Eb3Status status);
Eb3Rows eb3_run_query(Eb3Run *run, const Eb3Query *query, const Eb3Value *slots);
void eb3_run_script(Eb3Run *run, const char *sql);
/* Does a page of work until it gives false, each time in a run and an arena of its own. */
typedef bool Eb3PageTask(Eb3Run *run, void *context);
void eb3_run_pages(Eb3Run *run, Eb3PageTask *task, void *context);
/* Counts a step down from `place` against the limits. */
void eb3_run_visit(Eb3Run *run, Eb3Place *place);

extern const Eb3Type eb3_text_column, eb3_integer_column;
extern const int eb3_slots_in_order[EB3_MAX_INPUTS];

static inline const Eb3State *eb3_start(const Eb3Run *run, int node) {
    return run->analysis->facts[node].start;
}

/* Places. A thread's path is its parent's position, then `NODE:OPERAND/` or `NODE:VALUE/`. */
Eb3Place eb3_root_place(Eb3Run *run);
Eb3Place eb3_fresh_place(Eb3Place place);
Eb3Place eb3_place_with(Eb3Run *run, Eb3Place place, int slot, Eb3Value value, Eb3Trial *trial);
Eb3Place eb3_place_without(Eb3Run *run, Eb3Place place, int slot); /* under a new, unknown trial */
Eb3Place eb3_place_in_frame(Eb3Run *run, Eb3Place place, const Eb3Binding *bindings, size_t count);
Eb3Place eb3_place_on_side(Eb3Run *run, Eb3Place place, int parallel, bool right);
const char *eb3_prefix(Eb3Run *run, const Eb3Place *place, int node); /* of the threads below `node` */
Eb3Place eb3_operand_place(Eb3Run *run, Eb3Place place, const char *prefix, int operand);
Eb3Place eb3_instance_place(Eb3Run *run, Eb3Place place, const char *prefix, int quantifier, Eb3Value value);

static inline bool eb3_is_known(const Eb3Env *env, int slot) {
    return !env->trials[slot] || env->trials[slot]->known;
}

/* A variable and the argument that it stands for may differ in scale. False if the value would change. */
bool eb3_set_scale(Eb3Value *value, int scale);

/* Terms. Whether all that the node reads has a value; the trials that lack one are told. */
bool eb3_has_values(const Eb3Env *env, const Eb3Node *node);
const Eb3GuardValue *eb3_read_guard(Eb3Run *run, const Eb3Env *env, int n);
Eb3Value eb3_argument_value(Eb3Run *run, const Eb3Env *env, const Eb3Node *node, size_t index);
/* The callee's start under the call's arguments, which must have values. */
const Eb3State *eb3_enter_call(Eb3Run *run, const Eb3Env *env, int call);

#endif
