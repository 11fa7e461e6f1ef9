/* Failures, limits and queries of a run. */
#include "runtime/process/run.h"

#include "runtime/db/connection.h"
#include "runtime/process/reason.h"

enum {
    MAX_DESCENT = 10000, /* keeps the C stack safe */
    RECENT_GUARD_VALUES = 16
};

const Eb3Type eb3_text_column = {.kind = EB3_TEXT, .name = "TEXT", .nullable = true};
const Eb3Type eb3_integer_column = {.kind = EB3_INT, .name = "INT", .low = INT64_MIN, .high = INT64_MAX};
const int eb3_slots_in_order[EB3_MAX_INPUTS] = {0, 1, 2, 3, 4, 5, 6, 7};

static void attempt(Eb3Run *run, Eb3RunTask *work, void *context) {
    if (setjmp(run->ending.escape) == 0) work(run, context);
}

Eb3Status eb3_run(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                  Eb3RunTask *work, void *context, const char **reason) {
    Eb3Run run = {.interpreter = interpreter,
                  .analysis = &interpreter->analysis,
                  .maker = {scratch, &interpreter->analysis},
                  .arena = scratch,
                  .db = db,
                  .event = event,
                  .action = event->action ? (int)(event->action - interpreter->analysis.system->actions) : -1,
                  .cache = {.cells.arena = scratch, .groups.arena = scratch}};
    attempt(&run, work, context);
    if (reason)
        *reason = run.ending.status == EB3_DONE || run.ending.reason ? run.ending.reason : eb3_db_message(db);
    return run.ending.status;
}

_Noreturn void eb3_run_fail(Eb3Run *run, Eb3Status status, const char *reason) {
    run->ending.status = status;
    run->ending.reason = reason;
    longjmp(run->ending.escape, 1);
}

_Noreturn void eb3_run_damaged(Eb3Run *run, const char *path) {
    eb3_run_fail(run, eb3_db_fail(run->db, EB3_FAILED, "the process state at %s is damaged", path), NULL);
}

_Noreturn void eb3_run_limit(Eb3Run *run, const Eb3Thread *thread, const char *complaint) {
    const char *name = thread ? eb3_thread_name(run, thread) : "main";
    eb3_run_fail(run, EB3_LIMIT, eb3_format(run->arena, "process %s %s", name, complaint));
}

_Noreturn void eb3_run_too_ambiguous(Eb3Run *run) {
    const char *name = run->effort.widest.count
                           ? eb3_node_name(run, run->effort.widest.thread, run->effort.widest.node)
                           : "main";
    eb3_run_fail(
        run, EB3_LIMIT,
        eb3_format(
            run->arena,
            "process %s is too ambiguous: this event would leave more than %d alternatives. An event that tells "
            "them apart, or that ends one of their instances, makes room. For good, remove the choice that 'eb3c check' shows, and "
            "replay the journal with 'eb3c migrate'",
            name, EB3_MAX_READINGS));
}

void eb3_run_check(Eb3Run *run, Eb3Status status) {
    if (status != EB3_DONE) eb3_run_fail(run, status, NULL);
}

Eb3Rows eb3_run_query(Eb3Run *run, const Eb3Query *query, const Eb3Value *slots) {
    Eb3Rows rows;
    eb3_run_check(run, eb3_db_query(run->db, query, slots, &run->event->occasion, run->arena, &rows));
    return rows;
}

void eb3_run_script(Eb3Run *run, const char *sql) {
    eb3_run_check(run, eb3_db_script(run->db, &(Eb3Sql){sql, sql}));
}

typedef struct {
    Eb3PageTask *task;
    void *context;
    bool has_more;
} Paging;

static void do_page(Eb3Run *run, void *context) {
    Paging *paging = context;
    paging->has_more = paging->task(run, paging->context);
}

void eb3_run_pages(Eb3Run *run, Eb3PageTask *task, void *context) {
    jmp_buf out_of_memory;
    Eb3Arena *const pages = EB3_NEW(run->arena, Eb3Arena);
    pages->escape = &out_of_memory;
    if (setjmp(out_of_memory)) {
        eb3_arena_free(pages);
        eb3_out_of_memory(run->arena);
    }
    Paging paging = {task, context, true};
    Eb3Status status = EB3_DONE;
    while (status == EB3_DONE && paging.has_more) {
        eb3_arena_reset(pages);
        status = eb3_run(run->interpreter, run->db, run->event, pages, do_page, &paging, NULL);
    }
    eb3_arena_free(pages);
    eb3_run_check(run, status);
}

void eb3_run_visit(Eb3Run *run, Eb3Place *place) {
    if (++place->depth > MAX_DESCENT) eb3_run_limit(run, place->thread, "is nested too deeply");
    if (++run->effort.visits > EB3_MAX_VISITS)
        eb3_run_limit(run, place->thread->outer,
                      eb3_format(run->arena, "has too many alternatives: this event needs more than %d steps",
                                 EB3_MAX_VISITS));
}

bool eb3_set_scale(Eb3Value *value, int scale) {
    int64_t units = 0;
    if (value->scale == scale || value->kind == EB3_NULL) return true;
    if (!eb3_rescale(value->number, value->scale, scale, EB3_TOWARD_ZERO, &units) ||
        eb3_decimal_compare(units, scale, value->number, value->scale))
        return false;
    *value = eb3_decimal(units, scale);
    return true;
}

bool eb3_has_values(const Eb3Env *env, const Eb3Node *node) {
    uint64_t slots = node->guard ? node->uses : 0;
    for (size_t i = 0; i < node->argument_count; i++) {
        const Eb3Query *query = node->arguments[i].query;
        for (size_t j = 0; query && j < query->input_count; j++)
            if (query->inputs[j] >= 0) slots |= eb3_bit((size_t)query->inputs[j]);
    }
    bool complete = true;
    for (; slots; slots &= slots - 1) {
        int slot = __builtin_ctzll(slots);
        if (eb3_is_known(env, slot)) continue;
        env->trials[slot]->needed = true;
        complete = false;
    }
    return complete;
}

static Eb3Value evaluate(Eb3Run *run, const Eb3Query *query, const Eb3Env *env, const Eb3Node *node) {
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(run->db, query, env->values, &run->event->occasion, run->arena, &rows);
    if (status == EB3_REFUSED) {
        const char *what =
            node->guard ? eb3_format(run->arena, "the guard %s", node->guard->text) : "an argument";
        eb3_run_fail(run, status,
                     eb3_format(run->arena, "overflow: %s (line %d) needs a result that is out of range",
                                what, node->line));
    }
    eb3_run_check(run, status);
    return rows.count ? rows.values[0] : (Eb3Value){.kind = EB3_NULL};
}

static bool same_slots(const Eb3Value *a, const Eb3Value *b, uint64_t slots) {
    for (; slots; slots &= slots - 1)
        if (eb3_value_compare(a[__builtin_ctzll(slots)], b[__builtin_ctzll(slots)]) != 0) return false;
    return true;
}

/* Both sides of a `||` often call the same process, so recent values are worth keeping. */
const Eb3GuardValue *eb3_read_guard(Eb3Run *run, const Eb3Env *env, int n) {
    const Eb3Node *node = &run->analysis->nodes[n];
    Eb3GuardValue *known = run->guard_values;
    for (int i = 0; known && i < RECENT_GUARD_VALUES; i++, known = known->earlier)
        if (known->node == n && same_slots(known->values, env->values, node->uses)) return known;
    known = EB3_NEW(run->arena, Eb3GuardValue);
    *known = (Eb3GuardValue){run->guard_values, n, env->values, evaluate(run, &node->guard->test, env, node)};
    run->guard_values = known;
    return known;
}

Eb3Value eb3_argument_value(Eb3Run *run, const Eb3Env *env, const Eb3Node *node, size_t index) {
    const Eb3Argument *argument = &node->arguments[index];
    if (argument->kind == EB3_COMPUTED) return evaluate(run, argument->query, env, node);
    return argument->kind == EB3_VARIABLE ? env->values[argument->slot] : argument->value;
}

const Eb3State *eb3_enter_call(Eb3Run *run, const Eb3Env *env, int call) {
    const Eb3Node *node = &run->analysis->nodes[call];
    Eb3Binding *bindings = eb3_call_bindings(run->arena, node);
    for (size_t i = 0; i < node->argument_count; i++)
        if (node->arguments[i].kind == EB3_COMPUTED)
            bindings[i].value = eb3_argument_value(run, env, node, i);
    return eb3_frame(&run->maker, bindings, node->argument_count,
                     eb3_start(run, eb3_callee_body(run->analysis, call)));
}
