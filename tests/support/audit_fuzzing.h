/* What the fuzzers of the audit's two dialects share. */
#ifndef EB3C_AUDIT_FUZZING_H
#define EB3C_AUDIT_FUZZING_H

#include "compiler/audit/catalog/script.h"
#include "compiler/audit/symbolic/execution.h"
#include "runtime/base/encoding.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Any bytes must give either an error with a place, or a catalogue whose operations and assertions can be
 * run. */
static inline int read_and_run(const uint8_t *data, size_t size, bool postgres) {
    Eb3Arena arena = {0};
    Eb3Text text = {.arena = &arena};
    eb3_decode_file((const char *)data, size, &text);
    SqlCatalog *catalog = catalog_read(&arena, postgres, &(SqlScript){"fuzz.sql", eb3_string(&text)}, 1);
    const char *problem = catalog->parsing.problem;
    if (problem && strncmp(problem, "fuzz.sql:", strlen("fuzz.sql:")) != 0) abort();
    for (size_t i = 0; !problem && i < 2 * catalog->operation_count; i++) {
        Execution *x = execution_new(catalog, &arena, (ExecutionMode){.rows = i % 2, .nesting = 1});
        const SqlOperation *operation = catalog->operations[i / 2];
        run_operation(x, operation, bind_parameters(x, operation, false));
        for (size_t j = 0; j < catalog->assertion_count; j++)
            evaluate_claim(x, catalog->assertions[j]->condition, x->now);
    }
    eb3_arena_free(&arena);
    return 0;
}

#endif
