/* CREATE FUNCTION, CREATE PROCEDURE and CREATE TRIGGER. */
#include "compiler/audit/catalog/postgres_schema.h"
#ifdef EB3_WITH_PG_QUERY

#include <string.h>

#define GET json_object_get

/* The bits of a trigger's timing and events in PostgreSQL's tree. */
enum { BEFORE_BIT = 2, INSERT_BIT = 4, DELETE_BIT = 8, UPDATE_BIT = 16, TRUNCATE_BIT = 32, INSTEAD_BIT = 64 };

static json_t *option(json_t *fields, const char *name) {
    json_t *options = GET(fields, "options");
    for (size_t i = 0; i < json_array_size(options); i++)
        if (field_is(node_fields(json_array_get(options, i)), "defname", name))
            return node_fields(json_array_get(options, i));
    return NULL;
}

static json_t *option_value(json_t *fields, const char *name) {
    return node_fields(GET(option(fields, name), "arg"));
}

static SqlType written_type(SchemaChange *change, json_t *fields) {
    const Phrase *type = postgres_type(change->tree, fields);
    if (!type) return (SqlType){0};
    const BaseTable *table =
        type->marked ? named_table(change, &(Phrase){.kind = PHRASE_TABLE, .text = type->qualifier}) : NULL;
    size_t column = table ? table_column(table, type->text) : NO_COLUMN;
    SqlType result = column != NO_COLUMN ? table->columns[column].type : resolved_type(change->catalog, type);
    /* A routine's types lose their modifiers, unless they are domains. */
    if (!named_type(change->catalog, type->text) && result.kind == SQL_FIXED)
        return postgres_builtin_type(&(Phrase){.text = "numeric"});
    return result;
}

static void read_parameters(SchemaChange *change, SqlRoutine *routine, json_t *parameters) {
    Eb3Text signature = {.arena = change->catalog->arena};
    for (size_t i = 0; i < json_array_size(parameters); i++) {
        json_t *fields = node_fields(json_array_get(parameters, i));
        const char *mode = field_text(fields, "mode"),
                   *name = kept_text(change->tree, field_text(fields, "name"));
        RoutineParameter parameter = {name ? name : eb3_format(signature.arena, "%zu", i + 1),
                                      written_type(change, GET(fields, "argType")),
                                      postgres_field(change->tree, fields, "defexpr"),
                                      !is_one_of(mode, "FUNC_PARAM_OUT FUNC_PARAM_TABLE"),
                                      is_one_of(mode, "FUNC_PARAM_OUT FUNC_PARAM_TABLE FUNC_PARAM_INOUT")};
        if (parameter.is_input) eb3_addf(&signature, "%s,", parameter.type.name);
        routine->input_count += parameter.is_input;
        EB3_PUSH(signature.arena, routine->parameters, routine->parameter_count, parameter);
    }
    routine->signature = eb3_string(&signature);
}

static void add_atomic(PostgresTree *tree, Phrase *block, json_t *node) {
    json_t *items = GET(node_fields(node), "items");
    for (size_t i = 0; i < json_array_size(items); i++) add_atomic(tree, block, json_array_get(items, i));
    if (node_fields(node) && !is_text(node_type(node), "List"))
        phrase_append(tree->parsing, block, postgres_run(tree, node));
}

static int body_line(const PostgresTree *tree, json_t *as) {
    int line = tree->line;
    Scanner scanner = scanner_new(tree->parsing, tree->text, line);
    for (Lexeme lexeme; (lexeme = scanner_next(&scanner)).kind != LEXEME_END;)
        if (lexeme.kind == LEXEME_STRING &&
            lexeme.start - tree->text >= json_integer_value(GET(as, "location")))
            return lexeme.line;
    return line;
}

static const Phrase *read_body(SchemaChange *change, SqlRoutine *routine) {
    Parsing *parsing = &change->catalog->parsing;
    const char *language = field_text(option_value(change->fields, "language"), "sval");
    const char *text = kept_text(
        change->tree,
        field_text(node_fields(json_array_get(GET(option_value(change->fields, "as"), "items"), 0)), "sval"));
    routine->is_sql = !language || is_text(language, "sql");
    for (size_t i = 0; i < routine->parameter_count; i++)
        if (routine->parameters[i].is_input || !routine->is_sql)
            parsing_parameter(parsing, routine->parameters[i].name);
    if (GET(change->fields, "sql_body")) {
        Phrase *block = phrase_leaf(parsing, PHRASE_BLOCK, NULL, NULL);
        add_atomic(change->tree, block, GET(change->fields, "sql_body"));
        return block;
    }
    if (!text || !(routine->is_sql || is_text(language, "plpgsql")))
        return catalog_doubt(change->catalog, eb3_format(parsing->arena, "a function in %s",
                                                         language ? language : "no language"));
    if (field_is(option_value(change->fields, "set"), "name", "session_replication_role"))
        return catalog_doubt(change->catalog, "session_replication_role");
    parsing->at.line = body_line(change->tree, option(change->fields, "as"));
    return routine->is_sql ? parse_postgres_statements(parsing, text) : parse_plpgsql(parsing, text);
}

static void remove_routines(SqlCatalog *catalog, const SqlRoutine *like) {
    size_t kept = 0;
    for (size_t i = 0; i < catalog->routine_count; i++) {
        const SqlRoutine *each = catalog->routines[i];
        if (!is_text(each->name, like->name) || !is_text(each->schema, like->schema) ||
            (like->signature && !is_text(each->signature, like->signature)))
            catalog->routines[kept++] = catalog->routines[i];
    }
    catalog->routine_count = kept;
}

static SqlRoutine *named_routine(SchemaChange *change, json_t *names) {
    const Phrase *name = postgres_dotted(change->tree, PHRASE_CALL, names);
    SqlRoutine *routine = EB3_NEW(change->catalog->arena, SqlRoutine);
    *routine = (SqlRoutine){.schema = name->qualifier ? name->qualifier : change->schema->schema,
                            .name = name->text,
                            .at = change->catalog->parsing.at};
    return routine;
}

void define_routine(SchemaChange *change) {
    SqlCatalog *catalog = change->catalog;
    json_t *fields = change->fields;
    SqlRoutine *routine = named_routine(change, GET(fields, "funcname"));
    read_parameters(change, routine, GET(fields, "parameters"));
    routine->result = written_type(change, GET(fields, "returnType"));
    routine->is_trigger = is_one_of(routine->result.name, "trigger event_trigger");
    routine->is_procedure = field_true(fields, "is_procedure");
    routine->returns_set = field_true(GET(fields, "returnType"), "setof");
    routine->is_strict = field_true(option_value(fields, "strict"), "boolval");
    routine->is_volatile =
        !is_one_of(field_text(option_value(fields, "volatility"), "sval"), "stable immutable");
    routine->body = read_body(change, routine);
    catalog->parsing.parameters = NULL;
    catalog->parsing.parameter_count = 0;
    remove_routines(catalog, routine);
    EB3_PUSH(catalog->arena, catalog->routines, catalog->routine_count, routine);
}

void drop_trigger(BaseTable *table, const char *name) {
    if (!table) return;
    size_t kept = 0;
    for (size_t i = 0; i < table->trigger_count; i++)
        if (!is_text(table->triggers[i]->name, name)) table->triggers[kept++] = table->triggers[i];
    table->trigger_count = kept;
}

void drop_routine(SchemaChange *change, json_t *object) {
    SqlCatalog *catalog = change->catalog;
    SqlRoutine *routine = named_routine(change, GET(object, "objname"));
    if (!field_true(object, "args_unspecified")) read_parameters(change, routine, GET(object, "objfuncargs"));
    remove_routines(catalog, routine);
    for (size_t i = 0; i < catalog->table_count && !routine->input_count &&
                       field_is(change->fields, "behavior", "DROP_CASCADE");
         i++) {
        BaseTable *table = catalog->tables[i];
        for (size_t j = table->trigger_count; j--;)
            if (is_text(table->triggers[j]->call->text, routine->name))
                drop_trigger(table, table->triggers[j]->name);
    }
}

BaseTable *define_trigger(SchemaChange *change) {
    json_t *fields = change->fields, *transitions = GET(fields, "transitionRels");
    BaseTable *table = subject_table(change);
    if (!table) return NULL;
    const char *name = kept_text(change->tree, field_text(fields, "trigname"));
    drop_trigger(table, name);
    Trigger *trigger = table_add_trigger(change->catalog, table, name);
    json_int_t timing = json_integer_value(GET(fields, "timing")),
               events = json_integer_value(GET(fields, "events"));
    trigger->timing = timing & BEFORE_BIT ? FIRES_BEFORE : timing & INSTEAD_BIT ? FIRES_INSTEAD : FIRES_AFTER;
    trigger->events[ON_INSERT] = events & INSERT_BIT;
    trigger->events[ON_UPDATE] = events & UPDATE_BIT;
    trigger->events[ON_DELETE] = events & DELETE_BIT;
    if (events & TRUNCATE_BIT) table->on_truncate = catalog_doubt(change->catalog, "a trigger on TRUNCATE");
    trigger->each_row = field_true(fields, "row");
    trigger->deferred = field_true(fields, "initdeferred");
    trigger->deferrable = trigger->deferred || field_true(fields, "deferrable");
    trigger->columns = postgres_field(change->tree, fields, "columns");
    trigger->when = postgres_field(change->tree, fields, "whenClause");
    Phrase *call = postgres_dotted(change->tree, PHRASE_CALL, GET(fields, "funcname"));
    const Phrase *arguments = postgres_field(change->tree, fields, "args");
    for (size_t i = 0; i < phrase_count(arguments); i++)
        phrase_append(change->tree->parsing, call, arguments->parts[i]);
    trigger->call = call;
    for (size_t i = 0; i < json_array_size(transitions); i++) {
        json_t *transition = node_fields(json_array_get(transitions, i));
        *(field_true(transition, "isNew") ? &trigger->new_table : &trigger->old_table) =
            kept_text(change->tree, field_text(transition, "name"));
    }
    return table;
}

/* Those that come with PostgreSQL and set the column that their first argument names. */
static const Phrase *trigger_body(SqlCatalog *catalog, const Trigger *trigger) {
    Parsing *parsing = &catalog->parsing;
    const Phrase *call = trigger->call;
    const SqlRoutine *routine =
        catalog_routine(catalog, &(Phrase){.text = call->text, .qualifier = call->qualifier});
    if (routine) return routine->body;
    parsing->at = trigger->at;
    const char *what = eb3_format(catalog->arena, "the function %s", call->text);
    if (!call->count ||
        !is_one_of(call->text,
                   "tsvector_update_trigger tsvector_update_trigger_column moddatetime insert_username"))
        return catalog_doubt(catalog, what);
    Phrase *set =
        PHRASE(parsing, PHRASE_ASSIGN, NULL, phrase_leaf(parsing, PHRASE_COLUMN, "new", call->parts[0]->text),
               phrase_leaf(parsing, PHRASE_UNKNOWN, NULL, what));
    return PHRASE(parsing, PHRASE_BLOCK, NULL, set,
                  PHRASE(parsing, PHRASE_RETURN, NULL, phrase_leaf(parsing, PHRASE_COLUMN, NULL, "new")));
}

static void add_operation(SqlCatalog *catalog, const SqlRoutine *routine) {
    SqlOperation *operation = EB3_NEW(catalog->arena, SqlOperation);
    *operation =
        (SqlOperation){.name = routine->name, .body = routine->body, .routine = routine, .at = routine->at};
    operation->types = EB3_ARRAY(catalog->arena, SqlType, routine->input_count);
    for (size_t i = 0; i < routine->parameter_count; i++) {
        if (!routine->parameters[i].is_input) continue;
        operation->types[operation->parameter_count] = routine->parameters[i].type;
        EB3_PUSH(catalog->arena, operation->parameters, operation->parameter_count,
                 routine->parameters[i].name);
    }
    EB3_PUSH(catalog->arena, catalog->operations, catalog->operation_count, operation);
    /* Phrases are numbered as they are read, which gives the order in the files. */
    for (size_t i = catalog->operation_count - 1;
         i && catalog->operations[i - 1]->body->id > operation->body->id; i--) {
        catalog->operations[i] = catalog->operations[i - 1];
        catalog->operations[i - 1] = operation;
    }
}

/* A deferrable key is relied on only at the commit, so only a trigger could tell when it is checked. */
static void drop_set_constraints(Phrase *phrase) {
    if (phrase && phrase->kind == PHRASE_DYNAMIC && is_text(phrase->text, SET_CONSTRAINTS))
        phrase_retag(phrase, PHRASE_BLOCK, NULL);
    for (size_t i = 0; phrase && i < phrase->count; i++) drop_set_constraints(phrase->parts[i]);
}

void postgres_finish(PostgresSchema *schema) {
    SqlCatalog *catalog = schema->catalog;
    bool can_defer = false;
    for (size_t i = 0; i < catalog->table_count; i++) {
        for (size_t j = 0; j < catalog->tables[i]->trigger_count; j++) {
            Trigger *trigger = catalog->tables[i]->triggers[j];
            trigger->body = trigger_body(catalog, trigger);
            can_defer |= trigger->deferrable;
        }
    }
    for (size_t i = 0; i < catalog->routine_count; i++)
        if (!catalog->routines[i]->is_trigger) add_operation(catalog, catalog->routines[i]);
    for (size_t i = 0; i < catalog->operation_count && !can_defer; i++)
        drop_set_constraints((Phrase *)catalog->operations[i]->body);
}

#endif
