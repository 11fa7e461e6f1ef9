/* `GET /openapi.json`: OpenAPI 3.1, with a path for each action and table that the client may use. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/web/json.h"

static json_t *nullable(json_t *schema) { return json_pack("{s[o{ss}]}", "anyOf", schema, "type", "null"); }

static json_t *integer_schema(int64_t low, int64_t high) {
    json_t *schema = json_pack("{ss ss}", "type", "integer", "format", "int64");
    if (low > INT64_MIN) schema = eb3_json_set(schema, "minimum", json_integer(low));
    return high < INT64_MAX ? eb3_json_set(schema, "maximum", json_integer(high)) : schema;
}

static json_t *typed(const char *type) { return json_pack("{ss}", "type", type); }

static json_t *array_of(json_t *items) { return json_pack("{ss so}", "type", "array", "items", items); }

/* All of its properties are required. */
static json_t *object_of(json_t *properties) {
    json_t *required = json_array();
    for (void *at = json_object_iter(properties); at; at = json_object_iter_next(properties, at))
        required = eb3_json_append(required, json_string(json_object_iter_key(at)));
    return json_pack("{ss so so}", "type", "object", "properties", properties, "required", required);
}

typedef enum {
    AS_STORED,  /* a column, or an item of a set */
    AS_GIVEN,   /* an argument: a decimal may be a number */
    AS_ANSWERED /* an output, in which a record may be null */
} Use;

static json_t *type_schema(const Eb3Type *type, Use use);

static json_t *record_schema(const Eb3Type *type, Use use) {
    bool named = type->fields[0].name;
    json_t *parts = named ? json_object() : json_array();
    for (const Eb3Field *field = type->fields; field < type->fields + type->field_count; field++) {
        json_t *part = type_schema(field->type, use);
        parts = named ? eb3_json_set(parts, field->name, part) : eb3_json_append(parts, part);
    }
    if (named) return eb3_json_set(object_of(parts), "additionalProperties", json_false());
    return json_pack("{ss so sb}", "type", "array", "prefixItems", parts, "items", false);
}

static json_t *value_schema(const Eb3Type *type, Use use) {
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (type->fields) return record_schema(type, use);
    if (type->element) {
        json_t *array = array_of(type_schema(type->element, type->kind == EB3_SET ? AS_STORED : use));
        return use == AS_GIVEN ? eb3_json_set(array, "maxItems", json_integer(EB3_MAX_ITEMS)) : array;
    }
    if (type->members) return json_pack("{ss so}", "type", "string", "enum", eb3_json_members(type));
    if (type->kind == EB3_INT) return integer_schema(type->low, type->high);
    json_t *schema = json_pack("{ss ss*}", "type", kind->json_type, "format", kind->json_format);
    if (!type->scale) return schema;
    if (use == AS_GIVEN) schema = eb3_json_set(schema, "type", json_pack("[ss]", "string", "number"));
    return eb3_json_set(
        schema, "pattern",
        json_sprintf(use == AS_GIVEN ? "^-?[0-9]+(\\.[0-9]{1,%d}0*)?$" : "^-?[0-9]+\\.[0-9]{%d}$",
                     type->scale));
}

static json_t *type_schema(const Eb3Type *type, Use use) {
    bool may_be_null =
        type->fields ? use == AS_ANSWERED && type->fields[0].name : !type->element && type->nullable;
    return may_be_null ? nullable(value_schema(type, use)) : value_schema(type, use);
}

static json_t *described(json_t *json, const char *description) {
    return description ? eb3_json_set(json, "description", json_string(description)) : json;
}

static json_t *output_schema(const Eb3Action *action) {
    return action->output ? type_schema(action->result, AS_ANSWERED) : typed("null");
}

static json_t *content(json_t *schema) { return json_pack("{s{so}}", "application/json", "schema", schema); }

static json_t *response(const char *description, json_t *schema) {
    return json_pack("{ss so}", "description", description, "content", content(schema));
}

static json_t *answer_schema(const char *status, const char *name, json_t *schema) {
    return object_of(json_pack("{s{ss} so}", "status", "const", status, name, schema));
}

static json_t *reference(const char *target) { return json_pack("{ss+}", "$ref", "#/components/", target); }

static json_t *parameter(const char *name, const char *description, json_t *schema) {
    return json_pack("{ss ss ss* so}", "name", name, "in", "query", "description", description, "schema",
                     schema);
}

/* `parameters` is an array. */
static json_t *operation(json_t *id, const char *summary, json_t *parameters, json_t *success) {
    return json_pack("{so ss so s{so so}}", "operationId", id, "summary", summary, "parameters", parameters,
                     "responses", "200", success, "default", reference("responses/Error"));
}

static json_t *action_path(const Eb3Action *action, const char *signature, bool runs) {
    json_t *properties = json_object();
    for (const Eb3Parameter *given = action->parameters; given < action->parameters + action->parameter_count;
         given++)
        if (!given->is_new)
            properties = eb3_json_set(properties, given->name,
                                      described(type_schema(given->type, AS_GIVEN), given->description));
    bool has_body = json_object_size(properties) > 0;
    json_t *body = eb3_json_set(object_of(properties), "additionalProperties", json_false());
    json_t *accepted = response(runs ? "Accepted and committed" : "It would be accepted; nothing has changed",
                                answer_schema("ok", "output", output_schema(action)));
    json_t *post =
        json_pack("{ss+ ss s[s] so s{sb so} s{so so so}}", "operationId", runs ? "run_" : "why_",
                  action->name, "summary", signature, "tags", runs ? "actions" : "why", "parameters",
                  runs ? json_pack("[o]", reference("parameters/IdempotencyKey")) : json_array(),
                  "requestBody", "required", has_body, "content", content(body), "responses", "200", accepted,
                  "409", reference("responses/Rejected"), "default", reference("responses/Error"));
    return json_pack("{so}", "post", described(post, action->description));
}

static json_t *query_path(const Eb3Action *query, const char *signature) {
    json_t *parameters = json_array();
    for (const Eb3Parameter *given = query->parameters; given < query->parameters + query->parameter_count;
         given++) {
        json_t *one = parameter(given->name, given->description, value_schema(given->type, AS_GIVEN));
        parameters =
            eb3_json_append(parameters, eb3_json_set(one, "required", json_boolean(!given->type->nullable)));
    }
    json_t *get = json_pack("{ss+ ss s[s] so s{so so so}}", "operationId", "query_", query->name, "summary",
                            signature, "tags", "queries", "parameters", parameters, "responses", "200",
                            response("The answer", answer_schema("ok", "output", output_schema(query))),
                            "409", reference("responses/Rejected"), "default", reference("responses/Error"));
    return json_pack("{so}", "get", described(get, query->description));
}

static json_t *settle_path(void) {
    json_t *settled = json_pack("{s[oo]}", "anyOf", answer_schema("ok", "output", json_object()),
                                answer_schema("withdrawn", "reason", typed("string")));
    json_t *post = json_pack("{ss ss s[o] s{so so so}}", "operationId", "settle", "summary",
                             "What became of an event whose answer was lost", "parameters",
                             reference("parameters/IdempotencyKey"), "responses", "200",
                             response("Its answer; or it has not run, and now never will", settled), "409",
                             reference("responses/Rejected"), "default", reference("responses/Error"));
    return json_pack("{so}", "post", post);
}

static json_t *status_path(void) {
    json_t *status = object_of(json_pack("{so so so}", "today", typed("string"), "now", typed("string"),
                                         "user", nullable(typed("string"))));
    return json_pack("{so}", "get",
                     operation(json_string("status"),
                               "The time and the user; outside views, a version that changes with the data",
                               json_array(), response("The status", status)));
}

static json_t *rows_schema(const Eb3Table *table) {
    json_t *properties = json_object();
    for (size_t i = 0; i < table->column_count; i++)
        properties = eb3_json_set(
            properties, table->columns[i].name,
            described(type_schema(table->columns[i].type, AS_STORED), table->columns[i].description));
    return array_of(object_of(properties));
}

static json_t *table_path(const Eb3Table *table) {
    json_t *limit =
        eb3_json_set(integer_schema(0, EB3_LARGEST_PAGE), "default", json_integer(EB3_USUAL_PAGE));
    json_t *parameters =
        json_pack("[oo]", parameter("limit", "The most rows to give", limit),
                  parameter("offset", "The number of rows to skip", integer_schema(0, INT64_MAX)));
    if (table->key_count)
        parameters = eb3_json_append(
            parameters,
            parameter("from",
                      "Instead of offset: the least value of the first column; again for the next ones",
                      value_schema(table->columns[0].type, AS_GIVEN)));
    json_t *names = json_array();
    for (const Eb3Column *column = table->columns; column < table->columns + table->column_count; column++) {
        json_t *filter = parameter("", "Only rows with one of these values",
                                   array_of(value_schema(column->type, AS_GIVEN)));
        parameters =
            eb3_json_append(parameters, eb3_json_set(filter, "name", json_sprintf("where.%s", column->name)));
        names = eb3_json_append(names, json_string(column->name));
    }
    parameters = eb3_json_append(
        parameters,
        parameter("search", "Only rows where some column holds this, ignoring ASCII case", typed("string")));
    parameters = eb3_json_append(parameters, parameter("null", "Only rows where this column is null",
                                                       json_pack("{sO}", "enum", names)));
    parameters = eb3_json_append(parameters, parameter("sort", "The column to sort by, before the key",
                                                       json_pack("{so}", "enum", names)));
    parameters =
        eb3_json_append(parameters, parameter("order", NULL, json_pack("{s[ss]}", "enum", "asc", "desc")));
    parameters = eb3_json_append(parameters, parameter("format", "As CSV there is no limit but the one given",
                                                       json_pack("{s[ss]}", "enum", "json", "csv")));
    json_t *page = json_pack("{so so so}", "rows", rows_schema(table), "offset", integer_schema(0, INT64_MAX),
                             "total", integer_schema(0, INT64_MAX));
    return json_pack("{so}", "get",
                     described(operation(json_sprintf("table_%s", table->name),
                                         "Rows, by default in the order of their keys", parameters,
                                         response("A page", object_of(page))),
                               table->description));
}

static json_t *keys_path(const Eb3Table *table) {
    json_t *parameters = json_pack("[o]", parameter("prefix", "How the key begins", typed("string")));
    json_t *found =
        response("The first rows that match", object_of(json_pack("{so}", "rows", rows_schema(table))));
    return json_pack(
        "{so}", "get",
        operation(json_sprintf("keys_%s", table->name), "Rows for a key picker", parameters, found));
}

static json_t *next_path(void) {
    json_t *parameters =
        json_pack("[ooo]", parameter("action", "Only this action's events", typed("string")),
                  parameter("table", "Only events about one row of this table", typed("string")),
                  parameter("key", "That row's key, a value for each column", array_of(typed("string"))));
    json_t *event = object_of(json_pack("{so so so}", "action", typed("string"), "arguments", typed("object"),
                                        "text", typed("string")));
    json_t *found =
        object_of(json_pack("{so so}", "events", array_of(event), "cut", array_of(typed("string"))));
    return json_pack(
        "{so}", "get",
        operation(
            json_string("next"), "The events that would be accepted now", parameters,
            response("Events without their free arguments, and the actions that may have more", found)));
}

static json_t *system_path(void) {
    json_t *system =
        object_of(json_pack("{so so so so}", "name", typed("string"), "today", typed("string"), "actions",
                            array_of(typed("object")), "tables", array_of(typed("object"))));
    return json_pack("{so}", "get",
                     operation(json_string("system"), "The actions and tables, with their types",
                               json_array(), response("The system", system)));
}

static json_t *components(void) {
    json_t *key =
        json_pack("{ss ss ss s{ss si si}}", "name", "Idempotency-Key", "in", "header", "description",
                  "A request that repeats a key gets the first answer, and runs nothing", "schema", "type",
                  "string", "minLength", 1, "maxLength", EB3_MAX_CLIENT_KEY);
    return json_pack(
        "{s{so} s{so so} s{s{ss ss}}}", "parameters", "IdempotencyKey", key, "responses", "Rejected",
        response("Well formed, but not allowed now", answer_schema("rejected", "reason", typed("string"))),
        "Error",
        response("A wrong request (4xx), or a failure of the database (503)",
                 answer_schema("error", "reason", typed("string"))),
        "securitySchemes", "token", "type", "http", "scheme", "bearer");
}

static void add_path(json_t **paths, const char *path, json_t *item) {
    *paths = eb3_json_set(*paths, path, item);
}

static void add_paths(Eb3Request *request, json_t **paths) {
    const Eb3System *system = eb3_session_system(request->server->session);
    Eb3Arena *arena = &request->arena;
    for (size_t i = 0; i < request->offered.count; i++) {
        const Eb3Action *action = request->offered.actions[i];
        const char *signature = eb3_signature(action, arena);
        const char *run = eb3_url_text(action->is_query ? "/queries/" : "/actions/", action->name, arena),
                   *why = eb3_url_text("/why/", action->name, arena);
        add_path(paths, run,
                 action->is_query ? query_path(action, signature) : action_path(action, signature, true));
        if (!action->is_query) add_path(paths, why, action_path(action, signature, false));
    }
    add_path(paths, "/settle", settle_path());
    add_path(paths, "/status", status_path());
    add_path(paths, "/system", system_path());
    if (request->offered.view) return;
    add_path(paths, "/next", next_path());
    for (size_t i = 0; i < system->table_count; i++) {
        const Eb3Table *table = &system->tables[i];
        const char *page = eb3_url_text("/tables/", table->name, arena),
                   *keys = eb3_url_text("/keys/", table->name, arena);
        add_path(paths, page, table_path(table));
        if (table->key_count) add_path(paths, keys, keys_path(table));
    }
}

void eb3_get_openapi(Eb3Request *request) {
    const Eb3Server *server = request->server;
    request->json = json_object();
    add_paths(request, &request->json);
    json_t *document = json_pack("{ss s{ss ss} sO so}", "openapi", "3.1.0", "info", "title", server->name,
                                 "version", eb3_session_system(server->session)->fingerprint, "paths",
                                 request->json, "components", components());
    if (server->tokens.count) document = eb3_json_set(document, "security", json_pack("[{s[]}]", "token"));
    eb3_reply(request, MHD_HTTP_OK, document);
}

#endif
