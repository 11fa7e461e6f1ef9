/* The passes over a model whose names and types are right. */
#ifndef EB3C_ANALYSIS_H
#define EB3C_ANALYSIS_H

#include "compiler/model/diagnostics.h"

/* Process.shared_count of a `||`, until work_out_shared has run. */
#define SHARED_BY_OCCURRENCE SIZE_MAX

/* These two tell whether the later passes can run. */
bool work_out_shared(Diagnostics *diagnostics, const Model *model);
bool check_recursion(Diagnostics *diagnostics, const Model *model);

void check_binding_rule(Diagnostics *diagnostics, const Model *model);
void warn_of_unoffered(Diagnostics *diagnostics, const Model *model);
/* Of an attribute that cannot be null, and that an action which adds a row leaves null. */
void warn_of_unset(Diagnostics *diagnostics, const Model *model);

/* Fills in Action.is_key and Action.names. */
void find_key_arguments(Eb3Arena *arena, const Model *model);
const char *model_fingerprint(Eb3Arena *arena, const Model *model);

#endif
