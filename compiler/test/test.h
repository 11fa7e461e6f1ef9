/* `eb3c test`: compares a compiled system with the reference. */
#ifndef EB3C_TEST_H
#define EB3C_TEST_H

#include "compiler/model/model.h"
#include "runtime/system.h"

#include <stdio.h>

typedef struct {
    const char *const *paths; /* of traces; "-" is standard input */
    size_t path_count;
    uint64_t seed;
    size_t events;        /* in random traces */
    const char *database; /* beside which to work, or NULL for memory */
    const char *command;  /* that repeats the test */
} TestOptions;

typedef struct {
    bool passed;
    const char *trouble; /* an unreadable file or a database failure, or NULL */
} TestResult;

/* It may hold a password. */
bool is_like_url(const char *database);

/* Writes the report to `out`. The initial state must be sound. */
TestResult test_system(Eb3Arena *arena, const Model *model, const Eb3System *system,
                       const TestOptions *options, FILE *out);

#endif
