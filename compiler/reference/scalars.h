/* Arithmetic, the calendar and text. The compiler and the runtime have code of their own for these, so that
 * comparing them with the reference shows something. */
#ifndef EB3C_REFERENCE_SCALARS_H
#define EB3C_REFERENCE_SCALARS_H

#include "compiler/reference/evaluation.h"

__extension__ typedef __int128 Wide;

/* The number as a value of the term's type. An overflow is noted, and a stand-in takes its place. */
Eb3Value checked_result(Evaluation *evaluation, const Term *term, Wide number);
/* An arithmetic operator or a built-in function on values that are not null. With one operand, b is a. */
Eb3Value apply_to_scalars(Evaluation *evaluation, const Term *term, Eb3Value a, Eb3Value b);
/* Puts a number into the type's scale. Gives false when the type does not have the value. */
bool convert_value(Eb3Value *value, const Eb3Type *type);

#endif
