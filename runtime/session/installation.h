/* Makes a database fit one build of its specification. Every call is made inside a transaction. */
#ifndef EB3_INSTALLATION_H
#define EB3_INSTALLATION_H

#include "runtime/process/process.h"
#include "runtime/session/meta.h"

typedef struct {
    Eb3Db *db;
    Eb3Arena *scratch;
    const Eb3System *system;
    Eb3Interpreter *interpreter; /* whose layout the process state is to have */
    bool journal;                /* start one, if there is none */
} Eb3Installation;

typedef enum {
    EB3_FITS,
    EB3_DATED, /* it works as it is, but has another build's text or routines */
    EB3_UNFIT
} Eb3Fitness;

Eb3Fitness eb3_fitness(const Eb3Installation *installation, const Eb3Meta *meta);

/* Refuses a database without eb3_meta in which the system cannot be created. */
Eb3Status eb3_check_vacant(const Eb3Installation *installation);

/* Creates the system, or brings the one that `meta` describes up to date, and then `meta` too. What is only
 * dated stays so if the role may not replace it. */
Eb3Status eb3_install(const Eb3Installation *installation, Eb3Meta *meta);

/* On PostgreSQL, waits for readers and keeps new ones out, ahead of a change of the tables. */
Eb3Status eb3_exclude_readers(Eb3Db *db);

#endif
