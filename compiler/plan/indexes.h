/* The fewest indexes that serve the searches of the planned statements. */
#ifndef EB3C_INDEXES_H
#define EB3C_INDEXES_H

#include "compiler/plan/effects.h"
#include "compiler/plan/select.h"

enum { MAX_INDEX_COLUMNS = 5 };

typedef struct {
    const Column *columns[MAX_INDEX_COLUMNS];
    size_t column_count;
    bool has_range;       /* some search needs the order of a column */
    bool with_nulls;      /* some search is for a null in the first column */
    const Column *sorted; /* a column whose nulls must come last in the direction of a listing; or NULL */
    bool descending;
    const Column *order; /* one more column, that no search needs but that spares SQLite a sort; or NULL */
} Index;

typedef struct {
    Access *needs;
    size_t need_count;
    Index *indexes;
    size_t index_count;
    bool loses_rows;
} TableIndexes;

/* `by_table` has an entry for each table. */
void note_searches(Eb3Arena *arena, TableIndexes *by_table, const Statement *statement);
/* Leaves out the ranges of these attributes. */
void note_searches_except(Eb3Arena *arena, TableIndexes *by_table, const Statement *statement,
                          AffectedList except);
/* PostgreSQL looks for the rows that refer to a deleted one, even where a proof spares the plan that. */
void note_references(Eb3Arena *arena, TableIndexes *by_table, const Schema *schema);
void choose_indexes(Eb3Arena *arena, TableIndexes *indexes, Table *table);

/* Once they are chosen: the part of a search that the key or one index serves. The rest only filters. */
Access served_access(Eb3Arena *arena, const TableIndexes *indexes, const Table *table, const Access *need);

#endif
