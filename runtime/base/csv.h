/* Values as cells of a CSV file (RFC 4180). */
#ifndef EB3_CSV_H
#define EB3_CSV_H

#include "runtime/base/value.h"

/* Whether a spreadsheet would take the text for a formula but for an apostrophe in front. So that a reader
 * knows which apostrophes to remove, this also holds after any number of them, and of empty text. */
bool eb3_needs_apostrophe(const char *text);
/* Null is an empty cell, and empty text is `""`. */
void eb3_add_csv_cell(Eb3Text *text, Eb3Value value);

#endif
