/* Runs the prover's jobs on every core, and not at all when the cache has their results.
 *
 * The jobs of a batch only read what they share, and each gives its result as text. The caller then acts
 * on the results in order, so the outcome is the same on any number of cores. */
#ifndef EB3C_WORKERS_H
#define EB3C_WORKERS_H

#include "compiler/verify/solver.h"
#include "compiler/verify/verify.h"

typedef struct Workers Workers;

typedef struct {
    const Workers *team;
    Solver solver;
    Eb3Arena scratch; /* of the one open problem */
    Eb3Arena kept;    /* until the batch ends */
    size_t timeouts;  /* in this job */
    const char *write_error;
    bool out_of_memory;
} Worker;

struct Workers {
    Eb3Arena *arena;
    const VerifyOptions *options;
    Worker *members;
    size_t count;
    ProofCache *cache;
    const char *key; /* of the specification and every result so far; NULL if they are not cached */
    size_t timeouts; /* in the batches so far */
    size_t job_count;
    FILE *diagnostics;
    bool shows_progress, failed;
};

typedef struct {
    const char *title; /* for the progress line */
    size_t count;
    void (*job)(Worker *worker, const void *context, size_t index, Eb3Text *result);
    void *context;
    void (*prepare)(void *context); /* or NULL; runs first, if the jobs have to */
} JobBatch;

/* What is left to read of a job's result. */
typedef struct {
    const char *at;
} JobResult;

void result_add(Eb3Text *result, int64_t number);
void result_add_text(Eb3Text *result, const char *text);
int64_t result_next(JobResult *result); /* 0 past the end */
const char *result_next_text(JobResult *result, Eb3Arena *arena);

/* Sets `failed`, after diagnostics, when z3 is missing. So does a batch in which it breaks. */
void workers_start(Workers *workers, const Model *model);
JobResult *workers_run(Workers *workers, JobBatch batch);
void workers_stop(Workers *workers);

#endif
