/* Breaks marked text into lines. A group stays on one line if it fits; otherwise its breaks start new
 * lines, aligned with the group's start. */
#ifndef EB3C_SQL_LAYOUT_H
#define EB3C_SQL_LAYOUT_H

#include "runtime/base/text.h"

#define OPEN "\001"
#define CLOSE "\002"
#define BREAK "\003" /* a space, or a new line */
#define HANG "\004"  /* the same, with the new line two columns further in */
#define FILL "\005"  /* a space, or a new line if what follows does not fit */

/* The text must be at the start of a line. Every line gets `indent` spaces. */
void add_laid_out(Eb3Text *text, const char *marked, size_t indent);
/* Each line of `comment` as `--` lines. */
void add_sql_comment(Eb3Text *text, const char *comment, size_t indent);

#endif
