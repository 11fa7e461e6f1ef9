#include "compiler/diagram/dot.h"

#include <string.h>

void dot_begin(Eb3Text *dot, const char *direction) {
    eb3_addf(
        dot,
        "digraph {\n"
        "  graph [rankdir=%s, compound=true, fontname=\"Helvetica\", fontsize=11, pad=0.2];\n"
        "  node [fontname=\"Helvetica\", fontsize=11, color=\"#44546a\"];\n"
        "  edge [fontname=\"Helvetica\", fontsize=11, color=\"#44546a\", arrowhead=vee, arrowsize=0.7];\n",
        direction);
}

void dot_add_text(Eb3Text *dot, const char *text, size_t width) {
    static const char special[] = "&<>\"\\[]";
    for (size_t column = 0; *text; text++, column++) {
        if (width && *text == ' ' && column + strcspn(text + 1, " ") >= width) {
            eb3_add(dot, "<br/>");
            column = 0;
        } else if (*text == '\\') {
            /* Graphviz replaces \N, \E and the like even here. */
            eb3_add(dot, "\\\\");
        } else if (strchr(special, *text)) {
            eb3_addf(dot, "&#%d;", *text);
        } else {
            eb3_add_char(dot, (char)((unsigned char)*text < ' ' ? ' ' : *text));
        }
    }
}
