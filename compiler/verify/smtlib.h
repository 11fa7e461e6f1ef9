/* Ground formulas as SMT-LIB 2 text. */
#ifndef EB3C_SMTLIB_H
#define EB3C_SMTLIB_H

#include "compiler/verify/formula.h"

/* What a script starts with. Division is left to lemmas: see smt_laws. */
#define SMTLIB_PRELUDE "(set-logic QF_UFLIA)\n(declare-fun divided! (Int Int) Int)\n"

/* The formula's text. The declarations and definitions that it needs are added to `script`, once. */
const char *smtlib_term(Eb3Text *script, Formula *formula);

#endif
