/* What `eb3c test` says when the system and the reference have agreed. */
#ifndef EB3C_TEST_REPORT_H
#define EB3C_TEST_REPORT_H

#include "compiler/explore/possibilities.h"
#include "compiler/test/compare.h"
#include "compiler/test/test.h"

typedef struct {
    Tally tally;
    size_t trace_count;
    size_t mismatches;                    /* lines of scenarios that did not get their answers */
    const Impossibility *impossibilities; /* by possibility */
} TestReport;

/* Gives false for a false theorem or a mismatch. */
bool report_agreement(Eb3Arena *arena, const Meaning *meaning, const TestOptions *options,
                      const TestReport *report, FILE *out);
/* Indented. */
void print_trace(Eb3Arena *arena, const Model *model, Trace trace, FILE *out);

#endif
