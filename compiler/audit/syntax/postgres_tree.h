/* The tree that libpg_query gives as JSON, and its translation into phrases. */
#ifndef EB3C_POSTGRES_TREE_H
#define EB3C_POSTGRES_TREE_H
#ifdef EB3_WITH_PG_QUERY

#include "compiler/audit/syntax/parsers.h"

#include <jansson.h>

typedef struct {
    Parsing *parsing;
    const char *text;
    int line;                 /* of the text's start */
    json_t *root;             /* NULL after a syntax error */
    size_t counted, newlines; /* how much of the text has had its lines counted, and their number */
} PostgresTree;

/* The caller frees the root. */
PostgresTree postgres_parse(Parsing *parsing, const char *text);
json_t *postgres_statement(const PostgresTree *tree, size_t index); /* NULL past the last */

/* A node is an object with one member, whose name is the node's type. */
const char *node_type(json_t *node);
json_t *node_fields(json_t *node);
const char *field_text(json_t *fields, const char *name); /* NULL if absent; it lasts as long as the tree */
bool field_is(json_t *fields, const char *name, const char *text);
bool field_true(json_t *fields, const char *name);
const char *kept_text(const PostgresTree *tree, const char *text); /* a copy in the arena */

/* These give NULL for NULL. */
Phrase *postgres_phrase(PostgresTree *tree, json_t *node);
Phrase *postgres_list(PostgresTree *tree, json_t *nodes);
Phrase *postgres_table(PostgresTree *tree, json_t *fields);
Phrase *postgres_type(PostgresTree *tree, json_t *fields);
Phrase *postgres_dotted(PostgresTree *tree, PhraseKind kind, json_t *names);
Phrase *postgres_run(PostgresTree *tree, json_t *node); /* as a statement */

/* Between postgres_values.c and postgres_queries.c. */
Phrase *postgres_field(PostgresTree *tree, json_t *fields, const char *name);
Phrase *postgres_unknown(PostgresTree *tree, const char *what, json_t *fields);
Phrase *postgres_query_node(PostgresTree *tree, const char *type, json_t *fields); /* NULL for other types */

#endif
#endif
