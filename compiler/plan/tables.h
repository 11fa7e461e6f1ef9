/* The tables of a model (the paper's section 4.1). Their names and columns are part of the database
 * format: they follow from the declarations' names alone. */
#ifndef EB3C_TABLES_H
#define EB3C_TABLES_H

#include "compiler/model/diagnostics.h"
#include "runtime/system.h"

typedef struct Table Table;

typedef struct {
    const char *name;
    const Eb3Type *type;
    const Table *table;
    size_t position;
    const Attribute *attribute; /* whose values it holds; NULL for the owner's key in a set's table */
    const Table *references;    /* by itself alone */
    bool is_indexed, leads_index, nulls_indexed; /* known once the indexes are chosen */
} Column;

/* A `->`: adjacent columns that hold a key of `target`. */
typedef struct {
    const Column *columns;
    size_t count;
    const Table *target;
} Reference;

struct Table {
    const char *name;
    size_t index;
    Eb3TableKind kind;
    Column *columns; /* the key first */
    size_t column_count, key_count;
    const Attribute *rows; /* the key or set whose elements its rows are; NULL for a single value */
    const Table *owner;    /* the entity whose key starts each row of a set, or NULL */
    const Table **sets;    /* the tables that it owns */
    size_t set_count;
    Reference *references; /* without the one to its owner */
    size_t reference_count;
    Reference *referrers; /* to it, those of its sets included */
    size_t referrer_count;
    bool is_state;  /* of the process: its values need no check, and builds may differ in having it */
    bool is_hidden; /* from :dump and browsing */
    Place place;
    /* A list argument is searched like a table whose key is the position. This is then the argument. */
    const struct Expr *list;
};

typedef struct {
    Table **tables; /* the entities first, at their own indexes */
    size_t table_count;
    const Table **table_of;   /* by attribute */
    bool computes_text;       /* some clause stores text whose length the limits on arguments do not bound */
    const Column **column_of; /* by attribute; NULL for a key or a set */
} Schema;

/* `model` is `declared` with the process state added. Reports the names and sizes that SQL cannot hold. */
Schema schema_of(Eb3Arena *arena, const Model *declared, const Model *model, Diagnostics *diagnostics);

/* Text that is no key and refers to none has any length, which an entry of a B-tree cannot. */
static inline bool is_long_text(const Column *column) {
    return column->type->kind == EB3_TEXT && column->position >= column->table->key_count &&
           !column->references;
}

/* `type` is that of a list parameter. */
const Table *list_table(Eb3Arena *arena, const Type *type, const struct Expr *argument, const char *name);

#endif
