/* Where the outcome of an event does not depend on a result that overflows, the language allows either
 * answer. Only `eb3c test` needs this, to tell such a rejection from a wrong one. */
#ifndef EB3C_REFERENCE_THOROUGH_H
#define EB3C_REFERENCE_THOROUGH_H

#include "compiler/reference/evaluate.h"

/* Sets `might_overflow` if some order of evaluating the term meets an overflow. */
void seek_overflows(const Term *term, const Environment *environment);

#endif
