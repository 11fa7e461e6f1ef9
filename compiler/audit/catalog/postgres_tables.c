/* CREATE TABLE, ALTER TABLE and indexes. */
#include "compiler/audit/catalog/postgres_schema.h"
#ifdef EB3_WITH_PG_QUERY

#include <string.h>

#define GET json_object_get

enum { MAX_NAME = 63 };

static Phrase *with_column_renamed(Parsing *parsing, const Phrase *phrase, const char *from, const char *to) {
    if (!phrase) return NULL;
    bool is_it = phrase->kind == PHRASE_COLUMN && is_text(phrase->text, from);
    Phrase *copy = phrase_leaf(parsing, phrase->kind, phrase->qualifier, is_it ? to : phrase->text);
    copy->marked = phrase->marked;
    for (size_t i = 0; i < phrase->count; i++)
        phrase_append(parsing, copy, with_column_renamed(parsing, phrase->parts[i], from, to));
    return copy;
}

static ReferrerAction referrer_action(const char *letter) {
    return is_text(letter, "c")   ? REFERRER_CASCADES
           : is_text(letter, "n") ? REFERRER_NULLS
           : is_text(letter, "d") ? REFERRER_DEFAULTS
                                  : REFERRER_STAYS;
}

/* The name that PostgreSQL gives, which a later migration may drop. */
static const char *default_name(SqlCatalog *catalog, const BaseTable *table,
                                const TableConstraint *constraint, const char *suffix) {
    Eb3Text name = {.arena = catalog->arena};
    eb3_add(&name, table->name);
    for (size_t i = 0; i < phrase_count(constraint->terms) && !constraint->primary; i++)
        eb3_addf(&name, "_%s",
                 constraint->terms->parts[i]->text ? constraint->terms->parts[i]->text : "expr");
    const char *only = NULL;
    for (size_t i = 0, count = 0; i < table->column_count && constraint->kind == CONSTRAINT_CHECK; i++)
        if (phrase_mentions(constraint->condition, PHRASE_COLUMN, table->columns[i].name))
            only = count++ ? NULL : table->columns[i].name;
    eb3_addf(&name, "%s%s_%s", only ? "_" : "", only ? only : "", suffix);
    size_t length = name.length;
    for (size_t i = 0, number = 0; i < table->constraint_count; i++) {
        if (!is_text(table->constraints[i]->name, name.bytes)) continue;
        eb3_truncate(&name, length);
        eb3_addf(&name, "%zu", ++number);
    }
    return name.bytes;
}

static void read_exclusions(SchemaChange *change, TableConstraint *constraint, json_t *fields) {
    json_t *pairs = GET(fields, "exclusions");
    const char **signs = EB3_ARRAY(change->catalog->arena, const char *, json_array_size(pairs));
    Phrase *terms = NULL;
    bool is_modelled = true;
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const Phrase *pair = postgres_phrase(change->tree, json_array_get(pairs, i)), *name = pair->parts[1];
        terms = phrase_append(&change->catalog->parsing, terms, pair->parts[0]);
        signs[i] = name->parts[0]->text;
        is_modelled &= name->count == 1 && is_one_of(signs[i], "= <> &&");
    }
    constraint->terms = terms;
    constraint->condition = postgres_field(change->tree, fields, "where_clause");
    constraint->signs = is_modelled ? signs : NULL;
}

static void add_key(SchemaChange *change, BaseTable *table, json_t *fields, const char *column) {
    SqlCatalog *catalog = change->catalog;
    const char *kind = field_text(fields, "contype");
    bool foreign = is_text(kind, "CONSTR_FOREIGN"), check = is_text(kind, "CONSTR_CHECK");
    TableConstraint *constraint =
        table_add_constraint(catalog, table,
                             foreign                             ? CONSTRAINT_FOREIGN
                             : check                             ? CONSTRAINT_CHECK
                             : is_text(kind, "CONSTR_EXCLUSION") ? CONSTRAINT_EXCLUSION
                                                                 : CONSTRAINT_UNIQUE);
    constraint->primary = is_text(kind, "CONSTR_PRIMARY");
    constraint->condition = postgres_field(change->tree, fields, "raw_expr");
    constraint->terms = postgres_field(change->tree, fields, foreign ? "fk_attrs" : "keys");
    if (column && !check)
        constraint->terms = phrase_append(&catalog->parsing, NULL,
                                          phrase_leaf(&catalog->parsing, PHRASE_COLUMN, NULL, column));
    if (constraint->kind == CONSTRAINT_EXCLUSION) read_exclusions(change, constraint, fields);
    constraint->deferrable = field_true(fields, "deferrable") || field_true(fields, "initdeferred");
    constraint->unchecked = field_true(fields, "skip_validation");
    constraint->nulls_equal = field_true(fields, "nulls_not_distinct");
    constraint->parent = named_table(change, postgres_table(change->tree, GET(fields, "pktable")));
    constraint->parent_terms = postgres_field(change->tree, fields, "pk_attrs");
    constraint->on_delete = referrer_action(field_text(fields, "fk_del_action"));
    constraint->on_update = referrer_action(field_text(fields, "fk_upd_action"));
    const char *name = kept_text(change->tree, field_text(fields, "conname"));
    constraint->name = name ? name
                            : default_name(catalog, table, constraint,
                                           constraint->primary                        ? "pkey"
                                           : foreign                                  ? "fkey"
                                           : check                                    ? "check"
                                           : constraint->kind == CONSTRAINT_EXCLUSION ? "excl"
                                                                                      : "key");
    if (GET(fields, "fk_del_set_cols") || GET(fields, "indexname") || (foreign && !constraint->parent)) {
        table->doubt = catalog_doubt(catalog, foreign && !constraint->parent
                                                  ? "a reference to a table that no file creates"
                                                  : "this constraint");
        constraint->kind = CONSTRAINT_EXCLUSION;
        constraint->primary = false;
    }
    for (size_t i = 0; constraint->primary && i < phrase_count(constraint->terms); i++) {
        size_t index = table_column(table, constraint->terms->parts[i]->text);
        if (index != NO_COLUMN) table->columns[index].not_null = true;
    }
}

static Phrase *next_value(SqlCatalog *catalog) {
    return phrase_leaf(&catalog->parsing, PHRASE_CALL, "pg_catalog", "nextval");
}

static void add_constraint(SchemaChange *change, BaseTable *table, json_t *fields, TableColumn *column) {
    const char *kind = field_text(fields, "contype");
    if (is_one_of(kind, "CONSTR_PRIMARY CONSTR_UNIQUE CONSTR_FOREIGN CONSTR_CHECK CONSTR_EXCLUSION"))
        add_key(change, table, fields, column ? column->name : NULL);
    if (!column) return;
    if (is_one_of(kind, "CONSTR_NOTNULL CONSTR_IDENTITY")) column->not_null = true;
    if (is_text(kind, "CONSTR_IDENTITY")) column->fallback = next_value(change->catalog);
    if (is_text(kind, "CONSTR_DEFAULT")) column->fallback = postgres_field(change->tree, fields, "raw_expr");
    if (is_text(kind, "CONSTR_GENERATED"))
        column->generated = postgres_field(change->tree, fields, "raw_expr");
    if (is_one_of(kind, "CONSTR_ATTR_DEFERRABLE CONSTR_ATTR_DEFERRED") && table->constraint_count)
        table->constraints[table->constraint_count - 1]->deferrable = true;
}

static SqlType column_type(SchemaChange *change, json_t *fields, const Phrase *written) {
    SqlType type = resolved_type(change->catalog, written);
    json_t *collation = GET(GET(fields, "collClause"), "collname");
    if (collation &&
        !is_one_of(postgres_dotted(change->tree, PHRASE_COLUMN, collation)->text, "C POSIX default"))
        type.kind = SQL_LOOSE;
    return type;
}

static void add_column(SchemaChange *change, BaseTable *table, json_t *fields) {
    SqlCatalog *catalog = change->catalog;
    TableColumn column = {.name = kept_text(change->tree, field_text(fields, "colname"))};
    const Phrase *type = postgres_type(change->tree, GET(fields, "typeName"));
    if (!type || table_column(table, column.name) != NO_COLUMN) return;
    column.type = column_type(change, fields, type);
    const NamedType *domain = named_type(change->catalog, type->text);
    column.not_null = domain ? domain->not_null : strstr(type->text, "serial") != NULL;
    column.fallback = domain ? domain->fallback : column.not_null ? next_value(catalog) : NULL;
    for (size_t i = 0; domain && i < phrase_count(domain->checks); i++)
        table_add_constraint(catalog, table, CONSTRAINT_CHECK)->condition =
            with_column_renamed(&catalog->parsing, domain->checks->parts[i], "value", column.name);
    EB3_PUSH(catalog->arena, table->columns, table->column_count, column);
}

static void add_column_constraints(SchemaChange *change, BaseTable *table, json_t *fields) {
    size_t column = table_column(table, field_text(fields, "colname"));
    json_t *constraints = GET(fields, "constraints");
    for (size_t i = 0; column != NO_COLUMN && i < json_array_size(constraints); i++)
        add_constraint(change, table, node_fields(json_array_get(constraints, i)), &table->columns[column]);
}

static void entangle(SchemaChange *change, BaseTable *table, json_t *other) {
    BaseTable *relative = named_table(change, postgres_table(change->tree, other));
    table->doubt = catalog_doubt(change->catalog, "inheritance or partitioning");
    if (relative) relative->doubt = table->doubt;
    table->has_relatives = true;
    if (relative) relative->has_relatives = true;
}

BaseTable *define_table(SchemaChange *change) {
    json_t *fields = change->fields, *elements = GET(fields, "tableElts");
    BaseTable *table = new_table(change, GET(fields, "relation"));
    if (!table && !field_true(fields, "if_not_exists"))
        parsing_fail(&change->catalog->parsing, "there is already a table '%s'",
                     field_text(GET(fields, "relation"), "relname"));
    if (!table) return NULL;
    for (size_t i = 0; i < json_array_size(elements); i++) {
        json_t *element = json_array_get(elements, i);
        if (is_text(node_type(element), "ColumnDef")) add_column(change, table, node_fields(element));
        if (is_text(node_type(element), "TableLikeClause"))
            table->doubt = catalog_doubt(change->catalog, "CREATE TABLE (LIKE ...)");
    }
    for (size_t i = 0; i < json_array_size(elements); i++) {
        json_t *element = json_array_get(elements, i);
        if (is_text(node_type(element), "ColumnDef"))
            add_column_constraints(change, table, node_fields(element));
        if (is_text(node_type(element), "Constraint"))
            add_constraint(change, table, node_fields(element), NULL);
    }
    for (size_t i = 0; i < json_array_size(GET(fields, "inhRelations")); i++)
        entangle(change, table, node_fields(json_array_get(GET(fields, "inhRelations"), i)));
    if (GET(fields, "partspec")) entangle(change, table, NULL);
    if (GET(fields, "ofTypename") || !field_is(fields, "oncommit", "ONCOMMIT_NOOP"))
        table->doubt = catalog_doubt(change->catalog, "this kind of table");
    return table;
}

BaseTable *define_index(SchemaChange *change) {
    json_t *fields = change->fields;
    BaseTable *table = field_true(fields, "unique") ? subject_table(change) : NULL;
    if (!table) return NULL;
    const char *name = kept_text(change->tree, field_text(fields, "idxname"));
    for (size_t i = 0; i < table->constraint_count; i++)
        if (is_text(table->constraints[i]->name, name)) return table;
    TableConstraint *key = table_add_constraint(change->catalog, table, CONSTRAINT_UNIQUE);
    key->terms = postgres_field(change->tree, fields, "indexParams");
    key->condition = postgres_field(change->tree, fields, "whereClause");
    key->nulls_equal = field_true(fields, "nulls_not_distinct");
    key->name = name ? name : default_name(change->catalog, table, key, "idx");
    return table;
}

static void remove_constraint(BaseTable *table, size_t index) {
    memmove(table->constraints + index, table->constraints + index + 1,
            (--table->constraint_count - index) * sizeof *table->constraints);
}

/* A foreign key cannot outlive the key that it refers to. */
static void drop_references(SqlCatalog *catalog, const BaseTable *parent, const TableConstraint *key) {
    for (size_t i = 0; i < catalog->table_count; i++) {
        BaseTable *child = catalog->tables[i];
        for (size_t j = child->constraint_count; j--;) {
            const TableConstraint *each = child->constraints[j];
            if (each->parent == parent &&
                (!key || (each->parent_terms ? phrase_equal(each->parent_terms, key->terms) : key->primary)))
                remove_constraint(child, j);
        }
    }
}

static void drop_constraint_at(SqlCatalog *catalog, BaseTable *table, size_t index) {
    const TableConstraint *constraint = table->constraints[index];
    remove_constraint(table, index);
    if (constraint->kind == CONSTRAINT_UNIQUE && !constraint->condition)
        drop_references(catalog, table, constraint);
}

void drop_constraint(SqlCatalog *catalog, BaseTable *table, const char *name) {
    for (size_t i = 0; i < table->constraint_count; i++) {
        const char *own = table->constraints[i]->name;
        if (is_text(own, name)) {
            drop_constraint_at(catalog, table, i);
            return;
        }
        if (own && strlen(own) > MAX_NAME && strlen(name) >= MAX_NAME)
            table->doubt = catalog_doubt(catalog, "dropping a constraint whose name was cut short");
    }
    /* The server may have named an expression otherwise. */
    for (size_t i = 0; i < table->constraint_count; i++) table->constraints[i]->signs = NULL;
}

/* A view goes on reading what has been renamed, which its text no longer says. */
static void doubt_views(SqlCatalog *catalog, const BaseTable *table) {
    for (size_t i = 0; i < catalog->table_count; i++)
        if (phrase_mentions(catalog->tables[i]->query, PHRASE_TABLE, table->name))
            catalog->tables[i]->doubt = catalog_doubt(catalog, "a view of a table that has changed since");
}

void drop_table(SqlCatalog *catalog, BaseTable *table) {
    if (!table) return;
    drop_references(catalog, table, NULL);
    doubt_views(catalog, table);
    size_t kept = 0;
    for (size_t i = 0; i < catalog->table_count; i++)
        if (catalog->tables[i] != table) catalog->tables[kept++] = catalog->tables[i];
    catalog->table_count = kept;
    for (size_t i = 0; i < catalog->statement_count; i++)
        if (catalog->statements[i].table == table) catalog->statements[i].table = NULL;
}

static void drop_column(SqlCatalog *catalog, BaseTable *table, size_t column) {
    const char *name = table->columns[column].name;
    for (size_t i = 0; i < table->constraint_count;) {
        const TableConstraint *each = table->constraints[i++];
        if (!phrase_mentions(each->terms, PHRASE_COLUMN, name) &&
            !phrase_mentions(each->condition, PHRASE_COLUMN, name))
            continue;
        drop_constraint_at(catalog, table, i - 1);
        i = 0;
    }
    for (size_t i = table->trigger_count; i--;)
        if (phrase_mentions(table->triggers[i]->columns, PHRASE_COLUMN, name) ||
            phrase_mentions(table->triggers[i]->when, PHRASE_COLUMN, name))
            drop_trigger(table, table->triggers[i]->name);
    memmove(table->columns + column, table->columns + column + 1,
            (--table->column_count - column) * sizeof *table->columns);
    doubt_views(catalog, table);
}

static bool alter_column(SchemaChange *change, BaseTable *table, json_t *command) {
    const char *kind = field_text(command, "subtype");
    size_t index = table_column(table, field_text(command, "name"));
    if (index == NO_COLUMN) return field_true(command, "missing_ok");
    TableColumn *column = &table->columns[index];
    json_t *definition = node_fields(GET(command, "def"));
    if (is_text(kind, "AT_DropColumn")) drop_column(change->catalog, table, index);
    if (is_one_of(kind, "AT_SetNotNull AT_DropNotNull")) column->not_null = is_text(kind, "AT_SetNotNull");
    if (is_one_of(kind, "AT_ColumnDefault AT_DropIdentity"))
        column->fallback = postgres_field(change->tree, command, "def");
    if (is_text(kind, "AT_AddIdentity")) column->fallback = next_value(change->catalog);
    if (is_text(kind, "AT_DropExpression")) column->generated = NULL;
    if (!is_text(kind, "AT_AlterColumnType")) return true;
    column->type = column_type(change, definition, postgres_type(change->tree, GET(definition, "typeName")));
    for (size_t i = 0; i < table->constraint_count; i++)
        if (!table->constraints[i]->name) return false; /* a domain's check, which may be this column's */
    return true;
}

/* Gives whether it is understood. */
static bool alter(SchemaChange *change, BaseTable *table, json_t *command) {
    const char *kind = field_text(command, "subtype"), *name = field_text(command, "name");
    json_t *definition = node_fields(GET(command, "def"));
    if (is_one_of(
            kind,
            "AT_DropColumn AT_SetNotNull AT_DropNotNull AT_ColumnDefault AT_DropIdentity AT_AddIdentity AT_DropExpression AT_AlterColumnType"))
        return table->query || alter_column(change, table, command);
    if (is_text(kind, "AT_AddColumn")) {
        if (table_column(table, field_text(definition, "colname")) != NO_COLUMN) return true;
        add_column(change, table, definition);
        add_column_constraints(change, table, definition);
    } else if (is_text(kind, "AT_AddConstraint")) {
        add_constraint(change, table, definition, NULL);
    } else if (is_text(kind, "AT_DropConstraint")) {
        size_t before = table->constraint_count;
        drop_constraint(change->catalog, table, name);
        return table->constraint_count < before || field_true(command, "missing_ok");
    } else if (is_text(kind, "AT_AlterConstraint")) {
        for (size_t i = 0; i < table->constraint_count; i++)
            if (is_text(table->constraints[i]->name, field_text(definition, "conname")))
                table->constraints[i]->deferrable =
                    field_true(definition, "deferrable") || field_true(definition, "initdeferred");
    } else if (is_text(kind, "AT_ValidateConstraint")) {
        for (size_t i = 0; i < table->constraint_count; i++)
            table->constraints[i]->unchecked &= !is_text(table->constraints[i]->name, name);
    } else if (
        is_one_of(
            kind,
            "AT_EnableTrig AT_EnableAlwaysTrig AT_EnableTrigUser AT_DisableTrig AT_EnableReplicaTrig AT_DisableTrigUser")) {
        for (size_t i = 0; i < table->trigger_count; i++)
            if (!name || is_text(table->triggers[i]->name, name))
                table->triggers[i]->disabled = strstr(kind, "Disable") || strstr(kind, "Replica");
    } else if (is_one_of(kind, "AT_AddInherit AT_AttachPartition")) {
        entangle(change, table, GET(definition, "name") ? GET(definition, "name") : definition);
    } else {
        return is_one_of(
            kind,
            "AT_ChangeOwner AT_SetStatistics AT_SetOptions AT_ResetOptions AT_SetStorage AT_SetCompression AT_ClusterOn "
            "AT_DropCluster AT_SetLogged AT_SetUnLogged AT_SetTableSpace AT_SetRelOptions AT_ResetRelOptions "
            "AT_ReplicaIdentity AT_EnableRowSecurity AT_DisableRowSecurity AT_SetIdentity");
    }
    return true;
}

BaseTable *alter_table(SchemaChange *change) {
    BaseTable *table = field_is(change->fields, "objtype", "OBJECT_TABLE") ? subject_table(change) : NULL;
    json_t *commands = GET(change->fields, "cmds");
    for (size_t i = 0; table && i < json_array_size(commands); i++)
        if (!alter(change, table, node_fields(json_array_get(commands, i))) && !table->doubt)
            table->doubt = catalog_doubt(change->catalog, "this ALTER TABLE");
    return table;
}

static void rename_column(SqlCatalog *catalog, BaseTable *table, const char *from, const char *to) {
    Parsing *parsing = &catalog->parsing;
    for (size_t i = 0; i < table->column_count; i++) {
        if (is_text(table->columns[i].name, from)) table->columns[i].name = to;
        table->columns[i].generated = with_column_renamed(parsing, table->columns[i].generated, from, to);
    }
    for (size_t i = 0; i < table->trigger_count; i++) {
        table->triggers[i]->columns = with_column_renamed(parsing, table->triggers[i]->columns, from, to);
        table->triggers[i]->when = with_column_renamed(parsing, table->triggers[i]->when, from, to);
    }
    for (size_t i = 0; i < catalog->table_count; i++) {
        for (size_t j = 0; j < catalog->tables[i]->constraint_count; j++) {
            TableConstraint *each = catalog->tables[i]->constraints[j];
            if (each->parent == table)
                each->parent_terms = with_column_renamed(parsing, each->parent_terms, from, to);
            if (catalog->tables[i] != table) continue;
            each->terms = with_column_renamed(parsing, each->terms, from, to);
            each->condition = with_column_renamed(parsing, each->condition, from, to);
        }
    }
}

BaseTable *rename_in_table(SchemaChange *change) {
    SqlCatalog *catalog = change->catalog;
    const char *kind = field_text(change->fields, "renameType"),
               *from = field_text(change->fields, "subname");
    const char *to = kept_text(change->tree, field_text(change->fields, "newname"));
    const Phrase *name = postgres_table(change->tree, GET(change->fields, "relation"));
    BaseTable *table = named_table(change, name);
    if (!name) catalog->doubt = catalog_doubt(catalog, "this renaming");
    for (size_t i = 0; name && i < catalog->table_count; i++) {
        for (size_t j = 0; j < catalog->tables[i]->constraint_count; j++) {
            TableConstraint *each = catalog->tables[i]->constraints[j];
            bool is_it = table ? catalog->tables[i] == table && is_text(kind, "OBJECT_TABCONSTRAINT") &&
                                     is_text(each->name, from)
                               : is_text(each->name, name->text);
            if (is_it) each->name = to;
        }
    }
    if (!table) return NULL;
    for (size_t i = 0; i < table->trigger_count && is_text(kind, "OBJECT_TRIGGER"); i++)
        if (is_text(table->triggers[i]->name, from)) table->triggers[i]->name = to;
    if (is_one_of(kind, "OBJECT_COLUMN OBJECT_TABLE OBJECT_VIEW OBJECT_MATVIEW")) doubt_views(catalog, table);
    if (is_text(kind, "OBJECT_COLUMN")) rename_column(catalog, table, from, to);
    if (is_one_of(kind, "OBJECT_TABLE OBJECT_VIEW OBJECT_MATVIEW")) table->name = to;
    return table;
}

#endif
