/* What every DOT graph shares. Labels are Graphviz's HTML-like ones, between < and >. */
#ifndef EB3C_DOT_H
#define EB3C_DOT_H

#include "runtime/base/text.h"

/* Opens a graph and sets its fonts and colours. The caller closes it with "}". */
void dot_begin(Eb3Text *dot, const char *direction);
/* Text within a label. With a `width`, it is broken at spaces into lines of about that many characters. */
void dot_add_text(Eb3Text *dot, const char *text, size_t width);

#endif
