/* One piece of the reference's work, such as an event: its options, its limits and what it met. */
#ifndef EB3C_REFERENCE_EVALUATION_H
#define EB3C_REFERENCE_EVALUATION_H

#include "compiler/model/model.h"
#include "compiler/reference/indexes.h"
#include "runtime/system.h"

enum { MAX_LISTED_VALUES = 4000000 }; /* of a finite type, gone through one by one */

typedef void ComparisonWatcher(void *watcher, const Term *comparison, int64_t left, int64_t right);

typedef struct RunningResults RunningResults;

/* The caller sets the first group of fields. */
typedef struct {
    Eb3Arena *arena;
    Indexes *indexes;        /* without them, every row is looked at */
    bool thorough;           /* also evaluate the parts that the result does not need */
    const int64_t *stand_in; /* go on with this in place of a result that overflows */
    bool skips_invariants;
    bool skips_guards;
    bool quiet;               /* reasons are not wanted as text */
    uint64_t work_limit;      /* 0 for none */
    size_t alternative_limit; /* 0 for the stated one */
    ComparisonWatcher *watch; /* sees each comparison of two numbers or times */
    void *watcher;

    uint64_t work;        /* a count of steps, the same on every machine */
    const Term *overflow; /* the first term that overflowed and had no stand-in */
    bool might_overflow;  /* something did, or would in another order of evaluation */
    Eb3Occasion occasion;
    const Eb3Value *arguments; /* of the event */
    size_t argument_count;
    const Tree **lists;      /* by argument: a list as a set, once it has been read; or NULL */
    Topics *reads;           /* if set, gathers what is read of the store */
    RunningResults *running; /* while a watched claim is evaluated */
    jmp_buf *escape;         /* taken when a limit is passed */
    const char *limit;
} Evaluation;

typedef void Task(Evaluation *evaluation, void *context);
/* Gives false when the task passes a limit. */
bool attempt(Evaluation *evaluation, Task *task, void *context);
_Noreturn void pass_limit(Evaluation *evaluation, const char *limit);
void count_work(Evaluation *evaluation, uint64_t work);

/* Like set_element, but it counts the work, and passes a limit far into a finite type. */
const Eb3Value *take_element(Evaluation *evaluation, ValueSet set, size_t index, Eb3Value *room);
/* Like tree_put, but it counts the work. */
const Tree *put_entry(Evaluation *evaluation, const Tree *tree, const Eb3Value *key, size_t width,
                      const void *item);

static inline bool is_true(Eb3Value value) { return value.kind == EB3_BOOL && value.number; }
static inline bool is_false(Eb3Value value) { return value.kind == EB3_BOOL && !value.number; }
/* A number or a time. */
static inline bool is_quantity(Eb3Kind kind) {
    return eb3_kind_info(kind)->is_number || eb3_kind_info(kind)->is_time;
}

#endif
