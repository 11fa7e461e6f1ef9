/* Checks data that no event has made: its types, its references, and the constraints and invariants. */
#ifndef EB3C_SOUNDNESS_H
#define EB3C_SOUNDNESS_H

#include "compiler/upgrade/editor.h"

typedef struct {
    const char *rule;     /* that is broken */
    const Table *table;   /* whose key starts each row, or NULL */
    const Column *column; /* that is at fault, or NULL */
    const char **labels;  /* by column of `rows` */
    Eb3Rows rows; /* the first that break it; a single row of no columns if there is nothing to show */
    bool has_more;
    Place place;      /* in the specification */
    bool names_place; /* the rule alone does not say what it is about */
} Offence;

typedef struct {
    size_t shown; /* the most rows for one offence */
    Offence *items;
    size_t count;
} Offences;

/* Adds the offence if the query, which has no LIMIT, gives rows. */
void seek_offence(DbEditor *editor, Offences *offences, Offence offence, ColumnTypes columns,
                  const char *sql);
/* The names of the table's key columns, and then `last`. */
const char **key_labels(const DbEditor *editor, const Table *table, const char *last);
/* As in `bookKey = 3, title = null`. */
const char *offending_row(Eb3Arena *arena, const Offence *offence, size_t row);
void print_offences(Eb3Arena *arena, const Model *model, const Offences *offences, FILE *out);

/* The `->` of the table, and the owner of a set. */
void check_references(DbEditor *editor, const Table *table, Offences *offences);
void check_claim(DbEditor *editor, const Plan *plan, const Claim *claim, Offences *offences);

#endif
