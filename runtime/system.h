/* A compiled specification: signatures, SQL and process tables, as plain constant data. `eb3c -o`
 * prints it as C initialisers; `eb3c run` and `eb3c test` hand it to the runtime directly. */
#ifndef EB3_SYSTEM_H
#define EB3_SYSTEM_H

#include "runtime/base/value.h"

/* One statement in both dialects. A back end prepares it once and finds it again by its address. */
typedef struct {
    const char *sqlite;
    const char *postgres;
} Eb3Sql;

/* When an event happens, and who asks for it. */
typedef struct {
    int64_t today;    /* CurrentDate, in days since 1970 */
    int64_t now;      /* CurrentTime, in seconds since 1970 */
    const char *user; /* CurrentUser, or NULL */
} Eb3Occasion;

/* The inputs of a query that come from the occasion, and not from a slot. */
enum { EB3_TODAY = -1, EB3_NOW = -2, EB3_USER = -3 };

/* A statement with its inputs and result. Parameter i + 1 is the value in slot `inputs[i]`: an
 * argument of the event, or for a process's query one of that process's variables. */
typedef struct {
    Eb3Sql sql;
    const int *inputs;
    size_t input_count;
    const Eb3Type *const *columns;
    size_t column_count;
} Eb3Query;

/* The statement that gives an action's answer. A set or a listing has a row for each item, in order;
 * anything else has one row, or none for null.
 *
 * A tuple or a record has a column for each field, and may have one more, a BOOL that is not true when
 * the record is null. Anything else has one column. A column that is no scalar is TEXT, and holds JSON:
 * an array of the items or the fields, in order, with scalars as the engine stores them. */
typedef struct {
    Eb3Query query;
    bool is_set; /* or a listing */
} Eb3Output;

typedef struct {
    const char *name;
    const Eb3Type *type;
    bool is_key;        /* text that can end up in an index, so at most EB3_MAX_KEY_TEXT bytes */
    const char *entity; /* the table with a one-column key that this argument names, or NULL */
    const char *description;
    /* The system supplies a `new` argument, which is null in an Eb3Event. Before the event, `next` gives
     * one row with the number. It has no SQL for an engine whose transaction works that out itself. */
    bool is_new;
    Eb3Query next;
    /* Hints for forms. The action may add this key to `entity`; or it stores the argument in the attribute
     * `edits`, of the row whose key is the arguments at the positions in `row`. */
    bool creates;
    const char *edits;
    const size_t *row;
    size_t row_width;
} Eb3Parameter;

typedef struct Eb3Transaction Eb3Transaction; /* runtime/session/transaction.h */

/* An action, or a query: that one is called in the same way, but only reads, and is no event. */
typedef struct {
    const char *name;
    const Eb3Parameter *parameters;
    size_t parameter_count;
    const Eb3Transaction *transaction; /* a query's has no steps */
    const Eb3Output *output;           /* NULL without a rule */
    const Eb3Type *result;             /* NULL for void */
    bool is_query;
    const char *description; /* or NULL, as everywhere */
} Eb3Action;

typedef struct {
    const char *name;
    const Eb3Type *type;
    const char *references; /* a table's name, or NULL */
    const char *composite;  /* the table whose key this column and the next ones hold, or NULL */
    const char *description;
} Eb3Column;

typedef enum { EB3_ENTITY, EB3_ASSOCIATION, EB3_SET_ATTRIBUTE, EB3_SYSTEM_VALUES } Eb3TableKind;

/* A table as people browse it. Each system-wide value has one of its own, with one row and no key. */
typedef struct {
    const char *name;
    Eb3TableKind kind;
    const Eb3Column *columns; /* the key first */
    size_t column_count, key_count;
    const char *owner; /* the entity that a set attribute belongs to, or NULL */
    Eb3Query rows;     /* all of them, in no order */
    const char *description;
} Eb3Table;

/* An attribute as `:dump` prints it. Each row is an existing key, then the value or one element of
 * it, in ascending order. A key whose set is empty has one row with a null element. */
typedef struct {
    const char *name;
    size_t key_count;
    bool is_set;
    Eb3Query rows;
} Eb3Attribute;

typedef struct {
    const char *name;
    const size_t *actions; /* positions in Eb3System.actions, so queries too */
    size_t action_count;
    const char *description;
} Eb3View;

/* One file of the specification. */
typedef struct {
    const char *path; /* as imports reach it from the main file's folder */
    const char *text;
} Eb3Source;

/* A fact that a build's proofs lean on. It holds wherever traces lead, but loaded or upgraded data may
 * break it. */
typedef struct {
    const char *name;
    Eb3Query violation; /* gives a row when it is false; has no SQL if it cannot be tested */
} Eb3Assumption;

typedef struct Eb3ProcessTable Eb3ProcessTable; /* runtime/process/table.h */

typedef struct Eb3System {
    const char *name;
    const char *fingerprint;
    Eb3Sql schema;            /* a script: the specification's tables, indexes, initial rows and triggers */
    Eb3Sql routines;          /* a script that may run again, to replace another build's routines */
    const char *api;          /* likewise, for PostgreSQL only: the functions that run whole events */
    const Eb3Source *sources; /* the main file first */
    size_t source_count;
    const Eb3Action *actions; /* the actions, then the queries */
    size_t action_count, query_count;
    const Eb3Table *tables;
    size_t table_count;
    const Eb3Attribute *attributes;
    size_t attribute_count;
    const Eb3View *views;
    size_t view_count;
    const Eb3ProcessTable *process;
    const Eb3Assumption *assumptions;
    size_t assumption_count;
} Eb3System;

typedef struct {
    const Eb3Action *action;
    const Eb3Value *arguments;
    Eb3Occasion occasion;
} Eb3Event;

/* A guard of the process. `values` gives one row that explains a refusal, a column for each label. */
typedef struct {
    const char *text;
    int line;
    Eb3Query test; /* one BOOL */
    Eb3Query values;
    const char *const *labels;
} Eb3Guard;

#endif
