/* Between the files that run an example. All that is run also goes into the trial's script. */
#ifndef EB3C_TRIAL_RUN_H
#define EB3C_TRIAL_RUN_H

#include "compiler/audit/engine/trials.h"

typedef struct {
    ScratchEngine *engine;
    SqlCatalog *catalog;
    Eb3Arena *arena;
    EngineTrial *trial;
    const SqlExample *example;
    Impact *impact; /* of the calls and the assertion */
    Parsing parsing;
} TrialRun;

const char *trial_step(TrialRun *run, const char *statements); /* as engine_run */
void trial_comment(TrialRun *run, const char *text);
bool trial_set_up(TrialRun *run,
                  bool swaps); /* loads the rows; with `swaps`, SQLite's triggers change places */
bool restart_sequences(TrialRun *run);
bool ends_false(TrialRun *run); /* of the trial's assertion */

size_t call_length(const ExampleCall *call); /* in statements */
const char *call_statement(TrialRun *run, const ExampleCall *call, size_t index);
const char *call_title(TrialRun *run, const ExampleCall *call);
bool run_call_statements(TrialRun *run, const ExampleCall *call);

bool shows_order(TrialRun *run);
bool shows_race(TrialRun *run);

#endif
