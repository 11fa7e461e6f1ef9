/* All that a piece of SQL may read, write and set off, judged from its text alone. */
#ifndef EB3C_IMPACT_H
#define EB3C_IMPACT_H

#include "compiler/audit/catalog/catalog.h"

/* One way in which a statement changes its table. An upsert has two. */
typedef struct {
    const BaseTable *table;
    TriggerEvent event;
    const Phrase *statement, *assignments;
    bool *changes; /* by column: those assigned, generated, or set by a BEFORE trigger */
    bool replaces; /* it is the deletion that SQLite's REPLACE would make */
} TableWrite;

typedef struct {
    const TableWrite **items;
    size_t count;
} TableWrites;

/* The statement's own comes first, then one for each upsert, then REPLACE's. None if the table is unknown. */
TableWrites statement_writes(SqlCatalog *catalog, const Phrase *statement);
bool trigger_fires(const SqlCatalog *catalog, const Trigger *trigger, const TableWrite *write);
bool has_trigger(const SqlCatalog *catalog, const TableWrite *write, TriggerTiming timing, bool each_row);
bool may_collide_by(const TableWrite *write, const TableConstraint *key);
bool assigns_fields(const Phrase *code); /* of OLD or NEW */
/* By column: the fields of NEW that the trigger may give other values. */
bool *fields_assigned(const SqlCatalog *catalog, const Trigger *trigger);

typedef struct {
    SqlCatalog *catalog;
    Eb3Arena *arena;
    bool direct;                     /* it notes the triggers that are fired, but not what they do */
    bool replaces;                   /* a statement may run under SQLite's OR REPLACE */
    bool *scans, *inserts, *deletes; /* by table */
    bool *reads, *updates;           /* by the catalogue's column */
    bool *fires, *entered;           /* by trigger */
    bool *calls, *calling;           /* by routine */
    bool *apart; /* or NULL; by table, in a loop: no iteration looks at a row that another changes */
    TableWrites writes;
    const Phrase *anything; /* that may do anything at all, or NULL */
    const Phrase *unseen;   /* that may fire triggers that are not listed */
    const Phrase *endless;  /* that may run for ever */
    const Phrase *unsteady; /* whose value may change although no table does */
    bool raises, ignores;
} Impact;

Impact *impact_new(SqlCatalog *catalog, Eb3Arena *arena);
Impact *impact_of(SqlCatalog *catalog, Eb3Arena *arena, const Phrase *phrase);
void impact_add(Impact *impact, const Phrase *phrase);
void impact_add_trigger(Impact *impact, const Trigger *trigger);
void impact_add_fired(Impact *impact, const TableWrite *write); /* the write's triggers only */
void impact_add_write(Impact *impact, const TableWrite *write);

bool impact_scans(const Impact *impact); /* any table */
bool impact_updates(const Impact *impact, const BaseTable *table);
bool impact_changes(const Impact *impact, const BaseTable *table);
bool impact_is_quiet(const Impact *impact); /* it changes no table */
/* Whether the writer may change what the reader reads. */
bool impact_disturbs(const Impact *writer, const Impact *reader);

#endif
