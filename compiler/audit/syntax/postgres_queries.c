/* libpg_query's tree: queries and statements. */
#include "compiler/audit/syntax/postgres_tree.h"
#ifdef EB3_WITH_PG_QUERY

#include <string.h>

#define GET json_object_get

static Phrase *renamed(PostgresTree *tree, Phrase *query, json_t *names) {
    return names ? PHRASE(tree->parsing, PHRASE_RENAME, NULL, query, postgres_list(tree, names)) : query;
}

static Phrase *aliased(PostgresTree *tree, json_t *fields, Phrase *source) {
    json_t *alias = GET(fields, "alias");
    if (!alias) return source;
    return PHRASE(tree->parsing, PHRASE_NAMED, kept_text(tree, field_text(alias, "aliasname")),
                  renamed(tree, source, GET(alias, "colnames")));
}

Phrase *postgres_table(PostgresTree *tree, json_t *fields) {
    if (!fields) return NULL;
    return aliased(tree, fields,
                   phrase_leaf(tree->parsing, PHRASE_TABLE, kept_text(tree, field_text(fields, "schemaname")),
                               kept_text(tree, field_text(fields, "relname"))));
}

static Phrase *sources(PostgresTree *tree, json_t *fields, const char *name) {
    const Phrase *list = postgres_field(tree, fields, name);
    Phrase *joined = NULL;
    for (size_t i = 0; i < phrase_count(list); i++)
        joined = i ? PHRASE(tree->parsing, PHRASE_JOIN, "inner", joined, list->parts[i], NULL, NULL)
                   : list->parts[i];
    return joined;
}

static Phrase *join(PostgresTree *tree, json_t *fields) {
    const char *kind = field_is(fields, "jointype", "JOIN_LEFT")    ? "left"
                       : field_is(fields, "jointype", "JOIN_RIGHT") ? "right"
                       : field_is(fields, "jointype", "JOIN_FULL")  ? "full"
                                                                    : "inner";
    Phrase *phrase = phrase_leaf(tree->parsing, PHRASE_JOIN, NULL, kind);
    static const char *const parts[] = {"larg", "rarg", "quals", "usingClause"};
    for (size_t i = 0; i < EB3_COUNT(parts); i++)
        phrase_append(tree->parsing, phrase, postgres_field(tree, fields, parts[i]));
    phrase->marked = field_true(fields, "isNatural");
    return aliased(tree, fields, phrase);
}

static Phrase *function_rows(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    Phrase *unknown = postgres_unknown(tree, "a function in FROM", fields);
    const Phrase *call = phrase_find(unknown, PHRASE_CALL);
    if (!call || !is_text(call->text, "generate_series") || call->count != 2 ||
        !phrase_count(unknown->parts[0]) || unknown->parts[0]->parts[0] != call ||
        json_array_size(GET(fields, "functions")) != 1 || field_true(fields, "ordinality"))
        return unknown;
    const char *alias = kept_text(tree, field_text(GET(fields, "alias"), "aliasname"));
    return aliased(
        tree, fields,
        PHRASE(parsing, PHRASE_SERIES, alias ? alias : call->text, call->parts[0], call->parts[1]));
}

static Phrase *with(PostgresTree *tree, json_t *fields, Phrase *body) {
    json_t *clause = GET(fields, "withClause");
    if (!clause) return body;
    Phrase *queries = postgres_field(tree, clause, "ctes");
    if (field_true(clause, "recursive")) queries = phrase_recursive(tree->parsing, queries);
    return PHRASE(tree->parsing, PHRASE_WITH, NULL, queries, body);
}

static Phrase *query(PostgresTree *tree, json_t *fields);

static Phrase *compound(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    Phrase *left = query(tree, GET(fields, "larg")), *right = query(tree, GET(fields, "rarg"));
    bool all = field_true(fields, "all");
    if (field_is(fields, "op", "SETOP_UNION")) {
        Phrase *both = PHRASE(parsing, PHRASE_UNION_ALL, NULL, left, right);
        return all ? both : PHRASE(parsing, PHRASE_DISTINCT, NULL, both);
    }
    if (all) return PHRASE(parsing, PHRASE_UNKNOWN, "INTERSECT ALL or EXCEPT ALL", left, right);
    return PHRASE(parsing, field_is(fields, "op", "SETOP_EXCEPT") ? PHRASE_EXCEPT : PHRASE_INTERSECT, NULL,
                  left, right);
}

static Phrase *selection(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    Phrase *select = phrase_leaf(parsing, PHRASE_SELECT, NULL, NULL);
    phrase_append(parsing, select, postgres_field(tree, fields, "targetList"));
    phrase_append(parsing, select, sources(tree, fields, "fromClause"));
    static const char *const parts[] = {"whereClause", "groupClause", "havingClause"};
    for (size_t i = 0; i < EB3_COUNT(parts); i++)
        phrase_append(parsing, select, postgres_field(tree, fields, parts[i]));
    if (GET(fields, "intoClause")) return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "SELECT INTO a table");
    Phrase *keys = postgres_field(tree, fields, "distinctClause"),
           *windows = postgres_field(tree, fields, "windowClause");
    if (keys || windows)
        return PHRASE(parsing, PHRASE_UNKNOWN, keys ? "DISTINCT ON" : "WINDOW", select, keys, windows);
    return GET(fields, "distinctClause") ? PHRASE(parsing, PHRASE_DISTINCT, NULL, select) : select;
}

/* FOR KEY SHARE stops few changes, and SKIP LOCKED never waits. */
static Phrase *locking(PostgresTree *tree, json_t *clause, Phrase *rows) {
    if (!clause || field_is(clause, "waitPolicy", "LockWaitSkip") ||
        field_is(clause, "strength", "LCS_FORKEYSHARE"))
        return rows;
    rows = PHRASE(tree->parsing, PHRASE_LOCKING, NULL, rows);
    rows->marked = field_is(clause, "strength", "LCS_FORSHARE");
    return rows;
}

static Phrase *query(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    Phrase *rows = GET(fields, "larg") ? compound(tree, fields)
                   : GET(fields, "valuesLists")
                       ? phrase_retag(postgres_field(tree, fields, "valuesLists"), PHRASE_VALUES, NULL)
                       : selection(tree, fields);
    rows = locking(tree, node_fields(json_array_get(GET(fields, "lockingClause"), 0)), rows);
    Phrase *count = postgres_field(tree, fields, "limitCount"),
           *offset = postgres_field(tree, fields, "limitOffset");
    Phrase *order = postgres_field(tree, fields, "sortClause");
    if (field_is(fields, "limitOption", "LIMIT_OPTION_WITH_TIES"))
        count = PHRASE(parsing, PHRASE_UNKNOWN, "WITH TIES", count);
    if (count || offset || order) rows = PHRASE(parsing, PHRASE_LIMIT, NULL, rows, count, offset, order);
    return with(tree, fields, rows);
}

static Phrase *output(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const char *name = kept_text(tree, field_text(fields, "name"));
    json_t *several = GET(GET(fields, "val"), "MultiAssignRef");
    Phrase *value = several ? postgres_field(tree, several, "source") : postgres_field(tree, fields, "val");
    if (!value) return phrase_leaf(parsing, PHRASE_COLUMN, NULL, GET(fields, "indirection") ? "" : name);
    if (several) {
        size_t count = (size_t)json_integer_value(GET(several, "ncolumns"));
        size_t index = (size_t)json_integer_value(GET(several, "colno")) - 1;
        value = phrase_row_part(parsing, value, index, count);
    }
    if (GET(fields, "indirection"))
        value = PHRASE(parsing, PHRASE_UNKNOWN, "assigning to a part of a column", value,
                       phrase_leaf(parsing, PHRASE_COLUMN, NULL, name),
                       postgres_field(tree, fields, "indirection"));
    return name ? PHRASE(parsing, PHRASE_NAMED, name, value) : value;
}

static Phrase *upserts(PostgresTree *tree, json_t *clause) {
    if (!clause) return NULL;
    json_t *arbiter = GET(clause, "infer");
    Phrase *keys = postgres_field(tree, arbiter, "indexElems"),
           *assignments = postgres_field(tree, clause, "targetList");
    Phrase *upsert = PHRASE(tree->parsing, PHRASE_UPSERT, kept_text(tree, field_text(arbiter, "conname")),
                            NULL, assignments, keys, postgres_field(tree, clause, "whereClause"), NULL, NULL);
    return phrase_append(tree->parsing, NULL, upsert);
}

static Phrase *change(PostgresTree *tree, json_t *fields, PhraseKind kind) {
    Parsing *parsing = tree->parsing;
    bool inserts = kind == PHRASE_INSERT;
    Phrase *phrase = phrase_leaf(parsing, kind, NULL, NULL);
    phrase_append(parsing, phrase, postgres_table(tree, GET(fields, "relation")));
    phrase_append(parsing, phrase, postgres_field(tree, fields, inserts ? "cols" : "targetList"));
    phrase_append(parsing, phrase,
                  inserts ? postgres_field(tree, fields, "selectStmt")
                          : sources(tree, fields, kind == PHRASE_UPDATE ? "fromClause" : "usingClause"));
    phrase_append(parsing, phrase, postgres_field(tree, fields, "whereClause"));
    phrase_append(parsing, phrase, upserts(tree, GET(fields, "onConflictClause")));
    phrase_append(parsing, phrase, postgres_field(tree, fields, "returningList"));
    if (field_is(fields, "override", "OVERRIDING_USER_VALUE"))
        phrase = PHRASE(parsing, PHRASE_OPAQUE, "OVERRIDING USER VALUE", phrase);
    return with(tree, fields, phrase);
}

Phrase *postgres_query_node(PostgresTree *tree, const char *type, json_t *fields) {
    Parsing *parsing = tree->parsing;
    if (is_text(type, "SelectStmt")) return query(tree, fields);
    if (is_text(type, "InsertStmt")) return change(tree, fields, PHRASE_INSERT);
    if (is_text(type, "UpdateStmt")) return change(tree, fields, PHRASE_UPDATE);
    if (is_text(type, "DeleteStmt")) return change(tree, fields, PHRASE_DELETE);
    if (is_text(type, "ResTarget")) return output(tree, fields);
    if (is_text(type, "RangeVar")) return postgres_table(tree, fields);
    if (is_text(type, "JoinExpr")) return join(tree, fields);
    if (is_text(type, "RangeFunction")) return function_rows(tree, fields);
    if (is_text(type, "GroupingSet")) return postgres_unknown(tree, "grouping sets", fields);
    if (is_text(type, "RangeSubselect")) {
        Phrase *source = aliased(tree, fields, postgres_field(tree, fields, "subquery"));
        source->marked = field_true(fields, "lateral");
        return source;
    }
    if (is_text(type, "CommonTableExpr"))
        return PHRASE(parsing, PHRASE_NAMED, kept_text(tree, field_text(fields, "ctename")),
                      renamed(tree, postgres_field(tree, fields, "ctequery"), GET(fields, "aliascolnames")));
    if (is_text(type, "SortBy")) {
        const char *direction = field_is(fields, "sortby_dir", "SORTBY_DESC") ? "desc" : "asc";
        return PHRASE(parsing, PHRASE_ORDER, GET(fields, "useOp") ? NULL : direction,
                      postgres_field(tree, fields, "node"));
    }
    if (is_text(type, "IndexElem")) {
        Phrase *key = GET(fields, "expr") ? postgres_field(tree, fields, "expr")
                                          : phrase_leaf(parsing, PHRASE_COLUMN, NULL,
                                                        kept_text(tree, field_text(fields, "name")));
        return GET(fields, "collation") ? PHRASE(parsing, PHRASE_COLLATE, "unknown", key) : key;
    }
    return NULL;
}

/* These settings change which triggers fire or what a name means. */
static bool is_harmless_setting(json_t *fields) {
    const char *name = field_text(fields, "name");
    return name && !is_one_of(name, "session_replication_role search_path role session_authorization "
                                    "transform_null_equals timezone datestyle plpgsql.check_asserts");
}

/* As one statement, so that foreign keys need hold only at its end. */
static Phrase *truncation(PostgresTree *tree, json_t *fields) {
    Parsing *parsing = tree->parsing;
    const Phrase *tables = postgres_field(tree, fields, "relations");
    Phrase *others = NULL, *last = NULL;
    for (size_t i = 0; i < tables->count; i++) {
        if (last) others = phrase_append(parsing, others, PHRASE(parsing, PHRASE_NAMED, "", last));
        last = PHRASE(parsing, PHRASE_DELETE, "truncate", tables->parts[i], NULL, NULL, NULL, NULL, NULL);
    }
    return others ? PHRASE(parsing, PHRASE_WITH, NULL, others, last) : last;
}

Phrase *postgres_run(PostgresTree *tree, json_t *node) {
    Parsing *parsing = tree->parsing;
    const char *type = node_type(node);
    json_t *fields = node_fields(node);
    if (is_one_of(type, "InsertStmt UpdateStmt DeleteStmt")) return postgres_phrase(tree, node);
    if (is_text(type, "SelectStmt"))
        return PHRASE(parsing, PHRASE_PERFORM, NULL, postgres_phrase(tree, node));
    if (is_text(type, "TruncateStmt") && !field_is(fields, "behavior", "DROP_CASCADE"))
        return truncation(tree, fields);
    if (is_one_of(type, "CallStmt ReturnStmt")) {
        json_t *call = json_pack("{sO*}", "FuncCall", GET(fields, "funccall"));
        Phrase *value = postgres_phrase(tree, GET(fields, "returnval") ? GET(fields, "returnval") : call);
        json_decref(call);
        Phrase *outputs = phrase_append(parsing, NULL, value);
        return PHRASE(parsing, PHRASE_PERFORM, "call",
                      PHRASE(parsing, PHRASE_SELECT, NULL, outputs, NULL, NULL, NULL, NULL));
    }
    if (is_one_of(type, "LockStmt NotifyStmt") ||
        is_one_of(field_text(fields, "kind"), "TRANS_STMT_BEGIN TRANS_STMT_START") ||
        (is_text(type, "VariableSetStmt") && is_harmless_setting(fields)))
        return phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL,
                       is_text(type, "ConstraintsSetStmt") ? SET_CONSTRAINTS
                       : is_text(type, "MergeStmt")        ? "MERGE"
                                                           : "this kind of statement");
}

Phrase *parse_postgres_statements(Parsing *parsing, const char *text) {
    PostgresTree tree = postgres_parse(parsing, text);
    Phrase *block = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
    for (size_t i = 0; postgres_statement(&tree, i); i++)
        phrase_append(parsing, block, postgres_run(&tree, postgres_statement(&tree, i)));
    json_decref(tree.root);
    return block;
}

/* PL/pgSQL takes all that may follow SELECT as an expression. */
Phrase *parse_postgres_expression(Parsing *parsing, const char *text) {
    const Phrase *block = parse_postgres_statements(parsing, eb3_format(parsing->arena, "SELECT %s", text));
    if (block->count != 1 || parsing->problem)
        return phrase_leaf(parsing, PHRASE_DYNAMIC, NULL, "this expression");
    Phrase *select = block->parts[0]->parts[0];
    bool is_plain = select->kind == PHRASE_SELECT && phrase_count(select->parts[SELECT_OUTPUTS]) == 1;
    for (size_t i = SELECT_FROM; is_plain && i < select->count; i++) is_plain = !select->parts[i];
    if (!is_plain) return PHRASE(parsing, PHRASE_SUBQUERY, NULL, select);
    Phrase *value = select->parts[SELECT_OUTPUTS]->parts[0];
    return value->kind == PHRASE_NAMED ? value->parts[0] : value;
}

#endif
