/* The front end: from the bytes of a specification to its checked model. */
#ifndef EB3C_FRONT_H
#define EB3C_FRONT_H

#include "compiler/model/model.h"

#include <stdio.h>

typedef enum { FRONT_OK, FRONT_FAULTY, FRONT_UNREADABLE } FrontStatus; /* also the exit status */

/* Errors and warnings go to `diagnostics`. The model is set only with FRONT_OK. */
FrontStatus front_load(Eb3Arena *arena, const char *path, FILE *diagnostics, const Model **model);
FrontStatus front_read(Eb3Arena *arena, const char *path, const char *bytes, size_t length, FILE *diagnostics,
                       const Model **model);

#endif
