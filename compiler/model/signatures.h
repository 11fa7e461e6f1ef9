/* The part of a compiled system that follows from the model alone. */
#ifndef EB3C_SIGNATURES_H
#define EB3C_SIGNATURES_H

#include "compiler/model/model.h"
#include "runtime/system.h"

/* Only the name, the fingerprint, the actions' signatures and the views: enough to read events. */
Eb3System *system_signatures(Eb3Arena *arena, const Model *model);

#endif
