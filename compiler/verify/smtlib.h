/* Ground formulas as SMT-LIB 2 text. */
#ifndef EB3C_SMTLIB_H
#define EB3C_SMTLIB_H

#include "compiler/verify/formula.h"

/* The formula's text. The declarations and definitions that it needs are added to `script`, once. */
const char *smtlib_term(Eb3Text *script, Formula *formula);

#endif
