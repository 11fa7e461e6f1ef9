/* The last phase: writes a compiled system as a folder that builds without eb3c. */
#ifndef EB3C_EMIT_H
#define EB3C_EMIT_H

#include "compiler/system/system.h"

/* Why a program cannot have this name, or NULL. */
const char *emit_name_problem(Eb3Arena *arena, const char *name);

/* Gives what went wrong, or NULL. Then nothing has changed. */
const char *emit_system(Eb3Arena *arena, const Compiled *compiled, const char *name, const char *folder);

#endif
