/* Between the files that read PostgreSQL's definitions. */
#ifndef EB3C_POSTGRES_SCHEMA_H
#define EB3C_POSTGRES_SCHEMA_H
#ifdef EB3_WITH_PG_QUERY

#include "compiler/audit/catalog/script.h"
#include "compiler/audit/syntax/postgres_tree.h"

/* One statement that is being read. */
typedef struct {
    PostgresSchema *schema;
    SqlCatalog *catalog;
    PostgresTree *tree;
    json_t *fields;
} SchemaChange;

/* postgres_tables.c. These give the table that the statement is about, or NULL. */
BaseTable *define_table(SchemaChange *change);
BaseTable *define_index(SchemaChange *change);
BaseTable *alter_table(SchemaChange *change);
BaseTable *rename_in_table(SchemaChange *change);
void drop_table(SqlCatalog *catalog, BaseTable *table);
void drop_constraint(SqlCatalog *catalog, BaseTable *table, const char *name);

/* postgres_routines.c */
void define_routine(SchemaChange *change);
BaseTable *define_trigger(SchemaChange *change);
void drop_routine(SchemaChange *change, json_t *object);
void drop_trigger(BaseTable *table, const char *name);

/* postgres_schema.c */
BaseTable *named_table(const SchemaChange *change, const Phrase *name);
BaseTable *subject_table(SchemaChange *change);               /* NULL, after an error, if it is missing */
BaseTable *new_table(SchemaChange *change, json_t *relation); /* NULL if it exists */

#endif
#endif
