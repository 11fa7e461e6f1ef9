/* Values as cells of a CSV file (RFC 4180). */
#ifndef EB3_CSV_H
#define EB3_CSV_H

#include "runtime/base/value.h"

/* Whether a cell needs an apostrophe in front: a spreadsheet would take this text for a formula, or would
 * drop its own first apostrophe. */
bool eb3_needs_apostrophe(const char *text);
/* Null is an empty cell, and empty text is `""`. */
void eb3_add_csv_cell(Eb3Text *text, Eb3Value value);

#endif
