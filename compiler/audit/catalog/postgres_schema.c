/* PostgreSQL's definitions, one statement at a time. One that is not understood puts its table in doubt,
 * or the whole schema if it names none. */
#include "compiler/audit/catalog/postgres_schema.h"
#ifdef EB3_WITH_PG_QUERY

#include <string.h>

#define GET json_object_get

BaseTable *named_table(const SchemaChange *change, const Phrase *name) {
    if (!name) return NULL;
    Phrase here = {.kind = PHRASE_TABLE, .text = name->text, .qualifier = change->schema->schema};
    BaseTable *table = name->qualifier ? NULL : catalog_table(change->catalog, &here);
    return table ? table : catalog_table(change->catalog, name);
}

BaseTable *subject_table(SchemaChange *change) {
    const Phrase *name = postgres_table(change->tree, GET(change->fields, "relation"));
    BaseTable *table = named_table(change, name);
    /* Its definition may be in a file that was not given, and then whatever uses it is not modelled. */
    if (!table && name && !field_true(change->fields, "missing_ok")) {
        table = new_table(change, GET(change->fields, "relation"));
        if (table)
            table->doubt = catalog_doubt(
                change->catalog,
                eb3_format(change->catalog->arena, "the table %s, which no file creates,", name->text));
    }
    return table;
}

static void note_schema(SqlCatalog *catalog, const char *name) {
    for (size_t i = 0; i < catalog->schema_count; i++)
        if (is_text(catalog->schemas[i], name)) return;
    EB3_PUSH(catalog->arena, catalog->schemas, catalog->schema_count, name);
}

BaseTable *new_table(SchemaChange *change, json_t *relation) {
    Phrase *name = postgres_table(change->tree, relation);
    if (!name->qualifier) name->qualifier = change->schema->schema;
    if (catalog_table(change->catalog, name)) return NULL;
    note_schema(change->catalog, name->qualifier);
    return catalog_add_table(change->catalog, name->qualifier, name->text);
}

static void define_type(SchemaChange *change, bool is_domain) {
    json_t *fields = change->fields, *constraints = GET(fields, "constraints");
    Parsing *parsing = &change->catalog->parsing;
    NamedType type = {
        .name = postgres_dotted(change->tree, PHRASE_TYPE, GET(fields, is_domain ? "domainname" : "typeName"))
                    ->text};
    type.type = is_domain
                    ? resolved_type(change->catalog, postgres_type(change->tree, GET(fields, "typeName")))
                    : (SqlType){.kind = SQL_TEXT,
                                .name = type.name,
                                .divisor = 1,
                                .labels = postgres_field(change->tree, fields, "vals")};
    if (GET(fields, "collClause")) type.type.kind = SQL_LOOSE;
    Phrase *checks = NULL;
    for (size_t i = 0; i < json_array_size(constraints); i++) {
        json_t *constraint = node_fields(json_array_get(constraints, i));
        Phrase *value = postgres_field(change->tree, constraint, "raw_expr");
        if (field_is(constraint, "contype", "CONSTR_CHECK")) checks = phrase_append(parsing, checks, value);
        if (field_is(constraint, "contype", "CONSTR_DEFAULT")) type.fallback = value;
        type.not_null |= field_is(constraint, "contype", "CONSTR_NOTNULL");
    }
    type.checks = checks;
    EB3_PUSH(parsing->arena, change->catalog->types, change->catalog->type_count, type);
}

static bool table_quotes(const BaseTable *table, const char *text) {
    bool quotes = phrase_mentions(table->query, PHRASE_STRING, text);
    for (size_t i = 0; i < table->column_count; i++)
        quotes |= phrase_mentions(table->columns[i].fallback, PHRASE_STRING, text) ||
                  phrase_mentions(table->columns[i].generated, PHRASE_STRING, text);
    for (size_t i = 0; i < table->constraint_count; i++)
        quotes |= phrase_mentions(table->constraints[i]->condition, PHRASE_STRING, text);
    for (size_t i = 0; i < table->trigger_count; i++)
        quotes |= phrase_mentions(table->triggers[i]->when, PHRASE_STRING, text);
    return quotes;
}

/* The columns that have the type keep what they know of it. */
static bool rename_type(SchemaChange *change) {
    json_t *names = GET(node_fields(GET(change->fields, "object")), "items");
    NamedType *type =
        field_is(change->fields, "renameType", "OBJECT_TYPE")
            ? named_type(change->catalog, postgres_dotted(change->tree, PHRASE_TYPE, names)->text)
            : NULL;
    if (!type) return false;
    type->name = kept_text(change->tree, field_text(change->fields, "newname"));
    if (!type->type.labels) return true;
    type->type.name = type->name;
    for (size_t i = 0; i < change->catalog->table_count; i++) {
        BaseTable *table = change->catalog->tables[i];
        for (size_t j = 0; j < table->column_count; j++)
            if (table->columns[j].type.labels == type->type.labels) table->columns[j].type.name = type->name;
    }
    return true;
}

static void add_label(SchemaChange *change) {
    const NamedType *type = named_type(
        change->catalog, postgres_dotted(change->tree, PHRASE_TYPE, GET(change->fields, "typeName"))->text);
    if (!type || !type->type.labels) {
        change->catalog->doubt = catalog_doubt(change->catalog, "this change to a type");
        return;
    }
    Parsing *parsing = &change->catalog->parsing;
    const char *label = kept_text(change->tree, field_text(change->fields, "newVal"));
    /* Checks, defaults and WHENs follow a renamed label, which their text no longer names. */
    const char *former = field_text(change->fields, "oldVal");
    for (size_t i = 0; former && i < change->catalog->table_count; i++) {
        BaseTable *table = change->catalog->tables[i];
        if (table_quotes(table, former))
            table->doubt = catalog_doubt(change->catalog, "a label that has been renamed since");
    }
    for (size_t i = 0; i < type->type.labels->count; i++)
        if (is_text(type->type.labels->parts[i]->text, former)) type->type.labels->parts[i]->text = label;
    if (!former)
        phrase_append(parsing, (Phrase *)type->type.labels, phrase_leaf(parsing, PHRASE_COLUMN, NULL, label));
}

/* Known only for a column of a view's one table. */
static SqlType output_type(const SchemaChange *change, const Phrase *select, const Phrase *output) {
    const Phrase *source = select->parts[SELECT_FROM];
    if (output->kind == PHRASE_NAMED) output = output->parts[0];
    if (source && source->kind == PHRASE_NAMED) source = source->parts[0];
    const BaseTable *table = source && source->kind == PHRASE_TABLE ? named_table(change, source) : NULL;
    size_t column = table && output->kind == PHRASE_COLUMN ? table_column(table, output->text) : NO_COLUMN;
    return table && column != NO_COLUMN ? table->columns[column].type : (SqlType){0};
}

static BaseTable *define_view(SchemaChange *change) {
    json_t *relation = GET(change->fields, "view");
    BaseTable *view = new_table(change, relation);
    if (!view) view = named_table(change, postgres_table(change->tree, relation));
    Phrase *query = postgres_field(change->tree, change->fields, "query"),
           *names = postgres_field(change->tree, change->fields, "aliases");
    view->query = names ? PHRASE(&change->catalog->parsing, PHRASE_RENAME, NULL, query, names) : query;
    /* INSTEAD OF triggers need its columns, which are known if each output is named. */
    view->column_count = 0;
    view->columns = NULL;
    const Phrase *select = phrase_find(query->kind == PHRASE_WITH ? query->parts[1] : query, PHRASE_SELECT);
    const Phrase *outputs = select ? select->parts[SELECT_OUTPUTS] : NULL;
    for (size_t i = 0; i < phrase_count(outputs) && !(outputs->parts[i]->kind == PHRASE_STAR); i++) {
        const char *name = i < phrase_count(names) ? names->parts[i]->text : outputs->parts[i]->text;
        EB3_PUSH(
            change->catalog->arena, view->columns, view->column_count,
            (TableColumn){.name = name ? name : "", .type = output_type(change, select, outputs->parts[i])});
    }
    if (view->column_count < phrase_count(outputs)) view->column_count = 0;
    return view;
}

static void drop(SchemaChange *change, json_t *object) {
    SqlCatalog *catalog = change->catalog;
    const char *kind = field_text(change->fields, "removeType");
    json_t *names = GET(node_fields(object), "items");
    const Phrase *name = names ? postgres_dotted(change->tree, PHRASE_TABLE, names) : NULL;
    if (is_one_of(kind, "OBJECT_FUNCTION OBJECT_PROCEDURE OBJECT_ROUTINE")) {
        drop_routine(change, node_fields(object));
    } else if (name && is_one_of(kind, "OBJECT_TABLE OBJECT_VIEW OBJECT_MATVIEW OBJECT_FOREIGN_TABLE")) {
        drop_table(catalog, named_table(change, name));
    } else if (name && is_text(kind, "OBJECT_INDEX")) {
        for (size_t i = 0; i < catalog->table_count; i++)
            if (!name->qualifier || is_text(name->qualifier, catalog->tables[i]->schema))
                drop_constraint(catalog, catalog->tables[i], name->text);
    } else if (name && is_text(kind, "OBJECT_TRIGGER")) {
        json_array_remove(names, json_array_size(names) - 1);
        drop_trigger(named_table(change, postgres_dotted(change->tree, PHRASE_TABLE, names)), name->text);
    } else if (field_is(change->fields, "behavior", "DROP_CASCADE") && catalog->table_count) {
        catalog->doubt = catalog_doubt(catalog, "this DROP with CASCADE");
    }
}

static void set_search_path(SchemaChange *change) {
    const Phrase *names = postgres_field(change->tree, change->fields, "args");
    change->schema->schema = "public";
    for (size_t i = phrase_count(names); i--;)
        if (*names->parts[i]->text && !is_one_of(names->parts[i]->text, "$user pg_catalog"))
            change->schema->schema = names->parts[i]->text;
}

/* A block that only makes a type or a role if it is missing is common in migrations. */
static bool may_change_tables(SchemaChange *change) {
    const char *code = NULL;
    json_t *options = GET(change->fields, "args");
    for (size_t i = 0; i < json_array_size(options); i++)
        if (field_is(node_fields(json_array_get(options, i)), "defname", "as"))
            code = field_text(node_fields(GET(node_fields(json_array_get(options, i)), "arg")), "sval");
    Parsing *parsing = &change->catalog->parsing;
    Lexemes all = scan_all(parsing, code ? code : "execute", parsing->at.line);
    for (size_t i = 0; i < change->catalog->routine_count; i++)
        if (lexemes_have(all, change->catalog->routines[i]->name)) return true;
    return lexemes_have(all, "table trigger rule index view drop alter execute perform call");
}

static bool runs_unknown_code(SchemaChange *change, json_t *node) {
    const Phrase *call = phrase_find(postgres_run(change->tree, node), PHRASE_CALL);
    for (size_t i = 0; call && i < change->catalog->routine_count; i++)
        if (routine_answers(change->catalog->routines[i], call) &&
            phrase_find(change->catalog->routines[i]->body, PHRASE_DYNAMIC))
            return true;
    return false;
}

static BaseTable *in_doubt(SchemaChange *change, BaseTable *table, const char *what) {
    if (table) table->doubt = catalog_doubt(change->catalog, what);
    return table;
}

static BaseTable *define_rule(SchemaChange *change) {
    static const char *const events[] = {
        [ON_INSERT] = "CMD_INSERT", [ON_UPDATE] = "CMD_UPDATE", [ON_DELETE] = "CMD_DELETE"};
    BaseTable *table = subject_table(change);
    for (size_t i = 0; table && i < EB3_COUNT(events); i++)
        table->has_rule[i] |= field_is(change->fields, "event", events[i]);
    return in_doubt(change, table, "a rule");
}

/* Gives whether the scratch database should get the statement too. Only those that stay within a database do.
 */
static bool define(SchemaChange *change, json_t *node, SchemaStatement *statement) {
    SqlCatalog *catalog = change->catalog;
    const char *type = node_type(node);
    json_t *fields = change->fields;
    if (is_text(type, "CreateStmt")) {
        statement->table = define_table(change);
    } else if (is_text(type, "AlterTableStmt")) {
        if (field_is(node_fields(json_array_get(GET(fields, "cmds"), 0)), "subtype", "AT_ChangeOwner"))
            return false;
        statement->table = alter_table(change);
    } else if (is_text(type, "IndexStmt")) {
        statement->table = define_index(change);
        return statement->table || !field_true(fields, "concurrent");
    } else if (is_text(type, "ViewStmt")) {
        statement->table = define_view(change);
    } else if (is_text(type, "CreateFunctionStmt")) {
        define_routine(change);
    } else if (is_text(type, "CreateTrigStmt")) {
        statement->table = define_trigger(change);
    } else if (is_one_of(type, "CreateDomainStmt CreateEnumStmt")) {
        define_type(change, is_text(type, "CreateDomainStmt"));
    } else if (is_text(type, "AlterEnumStmt")) {
        add_label(change);
    } else if (is_text(type, "RuleStmt")) {
        statement->table = define_rule(change);
    } else if (is_text(type, "CreateTableAsStmt")) {
        statement->table =
            in_doubt(change, new_table(change, GET(GET(fields, "into"), "rel")), "a table made from a query");
        statement->runs_code = true;
    } else if (is_text(type, "DropStmt")) {
        for (size_t i = 0; i < json_array_size(GET(fields, "objects")); i++)
            drop(change, json_array_get(GET(fields, "objects"), i));
    } else if (is_text(type, "RenameStmt")) {
        if (is_one_of(field_text(fields, "renameType"),
                      "OBJECT_ROLE OBJECT_DATABASE OBJECT_TABLESPACE OBJECT_SUBSCRIPTION"))
            return false;
        if (!rename_type(change)) statement->table = rename_in_table(change);
    } else if (is_text(type, "VariableSetStmt")) {
        if (!field_is(fields, "name", "search_path")) return false;
        set_search_path(change);
    } else if (is_text(type, "DoStmt")) {
        if (may_change_tables(change)) catalog->doubt = catalog_doubt(catalog, "this DO block");
        statement->runs_code = true;
    } else if (is_one_of(type, "SelectStmt CallStmt")) {
        if (runs_unknown_code(change, node))
            catalog->doubt = catalog_doubt(catalog, "what this call defines");
        return false;
    } else if (is_one_of(type, "AlterDomainStmt AlterObjectSchemaStmt DropOwnedStmt") ||
               GET(fields, "schemaElts")) {
        catalog->doubt = catalog_doubt(catalog, "this change to the schema");
        return false;
    } else {
        return is_one_of(
            type,
            "CreateSchemaStmt CreateSeqStmt AlterSeqStmt CreateExtensionStmt CompositeTypeStmt CreateRangeStmt DefineStmt");
    }
    return true;
}

void postgres_define(PostgresSchema *schema, const char *text) {
    SqlCatalog *catalog = schema->catalog;
    SchemaStatement statement = {.text = text, .at = catalog->parsing.at};
    PostgresTree tree = postgres_parse(&catalog->parsing, text);
    json_t *node = postgres_statement(&tree, 0);
    SchemaChange change = {schema, catalog, &tree, node_fields(node)};
    if (postgres_statement(&tree, 1))
        parsing_fail(&catalog->parsing, "cannot tell where this statement ends");
    if (node && define(&change, node, &statement))
        EB3_PUSH(catalog->arena, catalog->statements, catalog->statement_count, statement);
    json_decref(tree.root);
}

#endif
