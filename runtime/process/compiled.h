/* Questions about the compiled parts of a process, which prepared queries answer. */
#ifndef EB3_COMPILED_H
#define EB3_COMPILED_H

#include "runtime/process/process.h"

/* The event has only its action and its occasion. */
Eb3Status eb3_compiled_offers(const Eb3System *system, Eb3Db *db, const Eb3Event *event, size_t limit,
                              Eb3Arena *scratch, Eb3Offers *offers);

#endif
