/* Text files that are built into eb3c, so that it needs none at run time. make/embed.awk defines them. */
#ifndef EB3C_EMBEDDED_H
#define EB3C_EMBEDDED_H

#include "compiler/files/files.h"

extern const TextFile embedded_runtime[]; /* everything under runtime/, by path; ends with an empty one */
extern const TextFile embedded_makefile[], embedded_starter[];

#endif
