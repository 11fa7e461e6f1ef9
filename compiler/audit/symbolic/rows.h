/* Between the files that run an INSERT, UPDATE or DELETE. */
#ifndef EB3C_AUDIT_ROWS_H
#define EB3C_AUDIT_ROWS_H

#include "compiler/audit/symbolic/execution.h"

/* An INSERT, UPDATE or DELETE that is running. */
typedef struct {
    const Phrase *statement;
    TableWrites writes;
    const BaseTable *table;
    const Sight *outer;
    const Bag *heading; /* the table's columns, under the statement's alias */
    const char *policy;
    bool row_by_row; /* AFTER triggers run as each row is written */
} RunningChange;

/* Rows of a table: for each of its first `count` slices, a condition on that slice's variables. */
typedef struct {
    Formula **picks;
    size_t count;
} RowChoice;

/* changes.c */
bool may_resolve_conflicts(const RunningChange *change);
bool goes_row_by_row(Execution *x, const RunningChange *change, bool is_single);
const Impact *loop_impact(Execution *x, const RunningChange *change);

/* targets.c. Gives whether the change was applied to all rows at once. */
bool run_update_or_delete(Execution *x, const RunningChange *change);

/* rows.c. These write and check, but fire nothing. The values of an update are over the slice's variables. */
void add_rows(Execution *x, const RunningChange *change, Slice rows);
void update_slice(Execution *x, const TableWrite *write, size_t index, Formula *condition,
                  const SqlDatum *values);
void delete_slice(Execution *x, const BaseTable *table, size_t index, Formula *condition);
void assume_keys(Execution *x, const TableWrite *write);
void queue_rows(Execution *x, const TableWrite *write, Slice rows);

SqlDatum default_value(Execution *x, const TableColumn *column, Formulas variables);
/* A new row with its defaults. `given` says which columns have values. */
SqlDatum *completed_row(Execution *x, const BaseTable *table, const SqlDatum *values, const bool *given,
                        Formulas variables);
SqlDatum *assigned_row(Execution *x, const TableWrite *write, const Sight *sight, const SqlDatum *old);
/* Assumes the checks of the rows that meet the condition, and then knows NOT NULL columns to be so. */
SqlDatum *checked_row(Execution *x, const BaseTable *table, const SqlDatum *values, Formulas variables,
                      Formula *condition);
Slice chosen_rows(Execution *x, const BaseTable *table, RowChoice choice); /* of which there is at most one */

/* One row, with its BEFORE triggers and conflicts. */
void insert_row(Execution *x, const RunningChange *change, const SqlDatum *values);
void update_row(Execution *x, const RunningChange *change, const TableWrite *write, RowChoice choice,
                const SqlDatum *old, const SqlDatum *new);
void delete_row(Execution *x, const RunningChange *change, const TableWrite *write, RowChoice choice,
                const SqlDatum *old);

/* conflicts.c. These leave control here only if the row is still to be written. */
void resolve_checks(Execution *x, const RunningChange *change, SqlDatum *row);
void run_upserts(Execution *x, const RunningChange *change, SqlDatum *row);
void resolve_keys(Execution *x, const RunningChange *change, SqlDatum *row, RowChoice self);
/* After an INSERT with that impact: each row that was proposed is there, or else one that it collided with.
 */
void assume_keys_taken(Execution *x, const RunningChange *change, const Impact *impact, Slice rows);

/* locks.c. A target is a condition for each of the table's rows. */
void wait_for_locks(Execution *x, const Bag *table, const Slice *targets, bool shares);
void wait_for_conflicts(Execution *x, const BaseTable *table, SqlDatum *row);

#endif
