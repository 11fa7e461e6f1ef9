/* The specification that a database was made from. */
#ifndef EB3C_STORED_H
#define EB3C_STORED_H

#include "compiler/system/system.h"
#include "runtime/session/meta.h"

/* Reads the catalogue, and refuses a database that holds no system. */
Eb3Status read_stored_meta(Eb3Db *db, Eb3Arena *arena, Eb3Meta *meta);

/* Compiles the text that a database of format 2 keeps, without proofs. */
Eb3Status compile_stored(Eb3Db *db, Eb3Arena *arena, const Eb3Meta *meta, Compiled *compiled);

#endif
