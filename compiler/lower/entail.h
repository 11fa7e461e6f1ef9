/* What some true conditions say of another, as far as their forms show. It needs no solver, and where it
 * cannot tell it gives false. */
#ifndef EB3C_ENTAIL_H
#define EB3C_ENTAIL_H

#include "compiler/lower/conditions.h"

bool entails(Eb3Arena *arena, Terms known, const Term *condition);
bool refutes(Eb3Arena *arena, Terms known, const Term *condition); /* it is false or null */
bool entails_all(Eb3Arena *arena, Terms known, Terms conditions);
bool refutes_any(Eb3Arena *arena, Terms known, Terms conditions);

#endif
