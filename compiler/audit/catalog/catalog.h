/* What the files declare: tables with their constraints and triggers, routines, assertions and operations. */
#ifndef EB3C_CATALOG_H
#define EB3C_CATALOG_H

#include "compiler/audit/syntax/phrase.h"
#include "runtime/base/map.h"

typedef enum {
    SQL_UNTYPED, /* NULL, a parameter that nothing has typed yet, or a result that is not modelled */
    SQL_BOOLEAN,
    SQL_INTEGER,
    SQL_FIXED,   /* exact, with a known number of decimals */
    SQL_NUMERIC, /* exact, with any number of them */
    SQL_FLOAT,
    SQL_TEXT,
    SQL_DATE,
    SQL_TIMESTAMP,
    SQL_TOKEN, /* such as a UUID: nothing is known but which values are the same */
    SQL_LOOSE  /* such as text under NOCASE: values that differ may yet be equal */
} SqlKind;

typedef struct {
    SqlKind kind;
    const char *name;
    int64_t most;          /* the greatest integer or count of decimals, or 0 */
    int64_t divisor;       /* ten to the number of decimals, for SQL_FIXED */
    bool rounds;           /* storing changes a value in a way that is not modelled */
    const Phrase *labels;  /* of an enumeration */
    const char *collation; /* SQLite's, of a column that is SQL_LOOSE for it */
} SqlType;

/* A domain or an enumeration. */
typedef struct {
    const char *name;
    SqlType type;
    const Phrase *checks, *fallback; /* of a domain */
    bool not_null;
} NamedType;

typedef struct {
    const char *name;
    SqlType type;
    bool not_null;
    bool hidden;        /* SQLite's rowid, when no column stands for it */
    const char *policy; /* SQLite's NOT NULL ON CONFLICT, or NULL */
    const Phrase *fallback, *generated;
} TableColumn;

typedef enum { CONSTRAINT_CHECK, CONSTRAINT_UNIQUE, CONSTRAINT_FOREIGN, CONSTRAINT_EXCLUSION } ConstraintKind;
typedef enum { REFERRER_STAYS, REFERRER_CASCADES, REFERRER_NULLS, REFERRER_DEFAULTS } ReferrerAction;

typedef struct BaseTable BaseTable;

typedef struct {
    ConstraintKind kind;
    const char *name;
    const Phrase *terms;     /* a key's columns or expressions */
    const char **signs;      /* by term: the operators of an exclusion constraint, if it is modelled */
    const Phrase *condition; /* of a CHECK or a partial index */
    size_t *columns;         /* the terms' columns, or NULL if some are expressions */
    bool primary, deferrable, nulls_equal;
    bool unchecked;     /* NOT VALID: rows may break it */
    const char *policy; /* SQLite's ON CONFLICT, or NULL */
    BaseTable *parent;
    const Phrase *parent_terms; /* NULL for the primary key */
    size_t *parent_columns;
    ReferrerAction on_delete, on_update;
    size_t order; /* is greater for one that was declared later */
    SourceLine at;
} TableConstraint;

/* Whether it forbids pairs of rows, in a way that is modelled. */
static inline bool keeps_rows_apart(const TableConstraint *key) {
    return key->kind == CONSTRAINT_UNIQUE || key->signs;
}

typedef enum { ON_INSERT, ON_UPDATE, ON_DELETE, TRIGGER_EVENTS } TriggerEvent;
typedef enum { FIRES_BEFORE, FIRES_AFTER, FIRES_INSTEAD } TriggerTiming;

typedef struct {
    const char *name;
    SqlType type;
    const Phrase *fallback;
    bool is_input, is_output;
} RoutineParameter;

typedef struct {
    const char *schema, *name, *signature;
    RoutineParameter *parameters;
    size_t parameter_count, input_count, index;
    SqlType result;
    bool is_trigger, is_procedure, is_sql, is_strict, is_volatile, returns_set;
    const Phrase *body;
    SourceLine at;
} SqlRoutine;

/* The action of a foreign key is a trigger too, on the parent, as it is inside both engines. */
typedef struct {
    const char *name;
    BaseTable *table;
    TriggerTiming timing;
    bool events[TRIGGER_EVENTS], each_row, deferrable, deferred, disabled;
    const Phrase *columns; /* of UPDATE OF */
    const Phrase *when, *body;
    const Phrase *call; /* PostgreSQL's function and its arguments, which give the body */
    const char *old_table, *new_table;
    const TableConstraint *enforces; /* the foreign key, or NULL */
    const char *text;                /* SQLite's CREATE TRIGGER */
    size_t index;
    SourceLine at;
} Trigger;

struct BaseTable {
    const char *schema, *name;
    const char *written; /* as a statement names it */
    TableColumn *columns;
    size_t column_count;
    TableConstraint **constraints;
    size_t constraint_count;
    Trigger **triggers; /* in the order that the engine fires them */
    size_t trigger_count;
    const Phrase *query;       /* of a view */
    const Phrase *doubt;       /* why it is not modelled, or NULL */
    const Phrase *on_truncate; /* the doubt about a trigger that TRUNCATE fires, or NULL */
    bool has_rule[TRIGGER_EVENTS];
    bool has_relatives;         /* by inheritance or partitioning */
    bool is_virtual;            /* SQLite's: writing to it changes nothing else */
    const TableColumn *rowid;   /* SQLite's, or NULL */
    size_t index, first_column; /* among all the catalogue's tables and columns */
    SourceLine at;
};

typedef struct {
    const char *name;
    const char *operation; /* that a theorem is about, or NULL */
    const Phrase *condition;
    const char *text;
    SourceLine at;
} Assertion;

typedef struct {
    const char *name;
    const Phrase *body;
    const SqlRoutine *routine; /* or NULL */
    const char **parameters;
    SqlType *types; /* by parameter; those of a `-- name:` are inferred from their uses */
    size_t parameter_count;
    const char **statements; /* as written, with their parameters */
    size_t statement_count;
    SourceLine at;
} SqlOperation;

/* A statement that gives the real engine a part of the schema. */
typedef struct {
    const char *text;
    const BaseTable *table; /* that it is about, or NULL */
    bool runs_code;
    SourceLine at;
} SchemaStatement;

typedef struct {
    Eb3Arena *arena;
    Parsing parsing;
    bool postgres, foreign_keys, recursive_triggers;
    bool replaces, ignores; /* some statement or constraint says REPLACE; some statement says OR IGNORE */
    bool defers_keys;       /* some operation says PRAGMA defer_foreign_keys */
    const Phrase *doubt;    /* a statement that may have changed the schema in any way, or NULL */
    BaseTable **tables;
    size_t table_count, column_count;
    NamedType *types;
    size_t type_count;
    Trigger **triggers;
    size_t trigger_count;
    SqlRoutine **routines;
    size_t routine_count;
    Assertion **assertions;
    size_t assertion_count;
    SqlOperation **operations;
    size_t operation_count;
    SchemaStatement *statements;
    size_t statement_count;
    const char **schemas; /* the search path, and then the others */
    size_t schema_count;
    Eb3Map writes; /* by statement: see impact.h */
} SqlCatalog;

#define NO_COLUMN SIZE_MAX

/* These give NULL or NO_COLUMN for what is missing or ambiguous. */
BaseTable *catalog_table(const SqlCatalog *catalog, const Phrase *table);
size_t table_column(const BaseTable *table, const char *name);
const TableConstraint *table_primary_key(const BaseTable *table);
bool routine_answers(const SqlRoutine *routine, const Phrase *call);
const SqlRoutine *catalog_routine(const SqlCatalog *catalog, const Phrase *call);

/* Whether at most one row at any moment has given values in these columns. */
bool is_plain_key(const BaseTable *table, const TableConstraint *constraint);
bool is_in_a_key(const BaseTable *table, size_t column); /* unique or foreign */
const char *event_name(TriggerEvent event);              /* in capitals */
const char *trigger_title(const SqlCatalog *catalog, const Trigger *trigger);
/* In quotes, if it needs them. */
const char *sql_spelling(const SqlCatalog *catalog, const char *name);

/* types.c. A type is written as a PHRASE_TYPE. */
NamedType *named_type(const SqlCatalog *catalog, const char *name);
SqlType resolved_type(const SqlCatalog *catalog, const Phrase *type);
SqlType postgres_builtin_type(const Phrase *type);
SqlType sqlite_declared_type(const char *declared);

/* For the readers. catalog_finish resolves names and orders the triggers. */
Phrase *catalog_doubt(SqlCatalog *catalog, const char *what);
BaseTable *catalog_add_table(SqlCatalog *catalog, const char *schema, const char *name);
TableConstraint *table_add_constraint(SqlCatalog *catalog, BaseTable *table, ConstraintKind kind);
Trigger *table_add_trigger(SqlCatalog *catalog, BaseTable *table, const char *name);
void catalog_finish(SqlCatalog *catalog);

#endif
