#include "compiler/verify/workers.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { STACK_BYTES = 16 << 20 };

void result_add(Eb3Text *result, int64_t number) {
    eb3_add_number(result, number);
    eb3_add_char(result, ' ');
}

void result_add_text(Eb3Text *result, const char *text) {
    result_add(result, (int64_t)strlen(text));
    eb3_add(result, text);
}

int64_t result_next(JobResult *result) {
    char *end;
    int64_t number = strtoll(result->at, &end, 10);
    result->at = end + (*end == ' ');
    return number;
}

const char *result_next_text(JobResult *result, Eb3Arena *arena) {
    size_t length = (size_t)result_next(result);
    length = strnlen(result->at, length);
    result->at += length;
    return eb3_copy_text(arena, result->at - length, length);
}

/* A batch's results depend on this very program, as a problem's answers do not. */
static const char *run_key(const Workers *workers, const Model *model) {
    struct stat program;
    if (!workers->cache || workers->options->smt_directory || stat("/proc/self/exe", &program)) return NULL;
    const char *setting = eb3_format(
        workers->arena, "%llu %llu %lld %lld.%ld %d %s %s", (unsigned long long)program.st_dev,
        (unsigned long long)program.st_ino, (long long)program.st_size, (long long)program.st_ctim.tv_sec,
        program.st_ctim.tv_nsec, workers->options->is_quick ? 0 : workers->options->effort,
        workers->members[0].solver.version, workers->options->only ? workers->options->only : "");
    return cache_key(workers->arena, setting, model->source);
}

static void note_failure(Workers *workers, Worker *worker) {
    if (workers->failed || (!worker->solver.broken && !worker->write_error)) return;
    workers->failed = true;
    if (workers->shows_progress) fputs("\r\033[K", workers->diagnostics);
    if (worker->solver.broken)
        solver_complain(&worker->solver, workers->diagnostics);
    else
        fprintf(workers->diagnostics, "eb3c: error: %s\n", worker->write_error);
}

void workers_start(Workers *workers, const Model *model) {
    long cores = workers->options->jobs ? workers->options->jobs : sysconf(_SC_NPROCESSORS_ONLN);
    size_t count = cores < 1 ? 1 : cores > MAX_JOBS ? MAX_JOBS : (size_t)cores;
    workers->members = EB3_ARRAY(workers->arena, Worker, count);
    workers->count = count;
    workers->cache = cache_open(workers->arena, model->name);
    const char *terminal = getenv("TERM");
    workers->shows_progress =
        isatty(fileno(workers->diagnostics)) && terminal && strcmp(terminal, "dumb") != 0;
    for (size_t i = 0; i < count; i++)
        workers->members[i] = (Worker){.team = workers, .solver.cache = workers->cache};
    solver_start(&workers->members[0].solver, workers->arena);
    note_failure(workers, &workers->members[0]);
    workers->key = run_key(workers, model);
}

void workers_stop(Workers *workers) {
    if (workers->shows_progress) fputs("\r\033[K", workers->diagnostics);
    for (size_t i = 0; i < workers->count; i++) {
        solver_stop(&workers->members[i].solver);
        eb3_arena_free(&workers->members[i].scratch);
        eb3_arena_free(&workers->members[i].kept);
    }
    cache_close(workers->cache, !workers->failed);
}

typedef struct {
    JobBatch batch;
    atomic_size_t next;
    const char **results;
    size_t *timeouts;
} Queue;

typedef struct {
    Queue *queue;
    Worker *worker;
    pthread_t thread;
} Shift;

static void take_jobs(Queue *queue, Worker *worker) {
    const Workers *team = worker->team;
    for (size_t i; (i = atomic_fetch_add(&queue->next, 1)) < queue->batch.count;) {
        if (team->shows_progress)
            fprintf(team->diagnostics, "\r\033[Kproving: %s (%zu steps done)", queue->batch.title,
                    team->job_count + i);
        Eb3Text result = {.arena = &worker->kept};
        worker->timeouts = 0;
        queue->batch.job(worker, queue->batch.context, i, &result);
        queue->results[i] = eb3_string(&result);
        queue->timeouts[i] = worker->timeouts;
    }
}

static void *work(void *argument) {
    const Shift *shift = argument;
    jmp_buf escape;
    shift->worker->scratch.escape = shift->worker->kept.escape = &escape;
    if (setjmp(escape))
        shift->worker->out_of_memory = true;
    else
        take_jobs(shift->queue, shift->worker);
    return NULL;
}

/* The calling thread is the first worker, so the jobs are done even if no other starts. */
static void share_out(Workers *workers, Queue *queue) {
    Shift shifts[MAX_JOBS] = {{.queue = queue, .worker = &workers->members[0]}};
    size_t started = 1;
    pthread_attr_t attributes;
    if (!pthread_attr_init(&attributes)) {
        pthread_attr_setstacksize(&attributes, STACK_BYTES);
        for (; started < workers->count && started < queue->batch.count; started++) {
            shifts[started] = (Shift){.queue = queue, .worker = &workers->members[started]};
            if (pthread_create(&shifts[started].thread, &attributes, work, &shifts[started])) break;
        }
        pthread_attr_destroy(&attributes);
    }
    work(&shifts[0]);
    for (size_t i = 1; i < started; i++) pthread_join(shifts[i].thread, NULL);
}

/* Each job's count of timeouts and its result, as one text. */
static const char *perform(Workers *workers, JobBatch batch) {
    Eb3Arena *arena = workers->arena;
    Queue queue = {.batch = batch,
                   .results = EB3_ARRAY(arena, const char *, batch.count),
                   .timeouts = EB3_ARRAY(arena, size_t, batch.count)};
    if (batch.prepare) batch.prepare(batch.context);
    share_out(workers, &queue);
    for (size_t i = 0; i < workers->count; i++) {
        if (workers->members[i].out_of_memory) eb3_out_of_memory(arena);
        note_failure(workers, &workers->members[i]);
    }
    Eb3Text all = {.arena = arena};
    for (size_t i = 0; i < batch.count; i++) {
        result_add(&all, (int64_t)queue.timeouts[i]);
        result_add_text(&all, queue.results[i]);
    }
    for (size_t i = 0; i < workers->count; i++) eb3_arena_reset(&workers->members[i].kept);
    return all.bytes;
}

JobResult *workers_run(Workers *workers, JobBatch batch) {
    Eb3Arena *arena = workers->arena;
    JobResult *results = EB3_ARRAY(arena, JobResult, batch.count), all = {""};
    if (batch.count && !workers->failed) {
        const char *key = workers->key ? cache_key(arena, workers->key, batch.title) : NULL;
        if (!key || !(all.at = cache_get(workers->cache, key))) all.at = perform(workers, batch);
        if (key) cache_put(workers->cache, key, all.at);
        if (key) workers->key = cache_key(arena, key, all.at);
    }
    for (size_t i = 0; i < batch.count; i++) {
        workers->timeouts += (size_t)result_next(&all);
        results[i].at = result_next_text(&all, arena);
    }
    workers->job_count += batch.count;
    return results;
}
