/* The C that belongs to one system. */
#ifndef EB3C_PROGRAM_H
#define EB3C_PROGRAM_H

#include "compiler/system/system.h"

typedef struct {
    const char *header, *source, *main;
} ProgramText;

/* The header is NAME.h, and the runtime is in `runtime_folder`, which is "" or ends with a slash. */
ProgramText program_text(Eb3Arena *arena, const Compiled *compiled, const char *name,
                         const char *runtime_folder);

#endif
