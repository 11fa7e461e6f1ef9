/* Finds the lines from which offending rows were loaded. */
#ifndef EB3C_CSV_TRACING_H
#define EB3C_CSV_TRACING_H

#include "compiler/csv/sheet.h"
#include "compiler/upgrade/soundness.h"

/* Makes an error of each offending row: at its line, or else at the rule's place in the specification. */
void trace_offences(const Model *model, const Offences *offences, Sheet *sheets, size_t sheet_count,
                    Faults *faults);

#endif
