/* Terms, patterns and types in the ASCII notation, without `front(s)` and `trace`. */
#ifndef EB3C_PRINT_H
#define EB3C_PRINT_H

#include "compiler/model/model.h"

void print_term(Eb3Text *text, const Term *term);
void print_pattern(Eb3Text *text, const Pattern *pattern);
void print_type(Eb3Text *text, const Type *type);
const char *term_text(Eb3Arena *arena, const Term *term);

#endif
