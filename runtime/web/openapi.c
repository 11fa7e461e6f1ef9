/* `GET /openapi.json`: OpenAPI 3.1, with a path for each action and table that the client may use. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/web/json.h"

#include <ctype.h>

static json_t *nullable(json_t *schema) { return json_pack("{s[o{ss}]}", "anyOf", schema, "type", "null"); }

static json_t *integer_schema(int64_t low, int64_t high) {
    json_t *schema = json_pack("{ss ss}", "type", "integer", "format", "int64");
    if (low > INT64_MIN) schema = eb3_json_set(schema, "minimum", json_integer(low));
    return high < INT64_MAX ? eb3_json_set(schema, "maximum", json_integer(high)) : schema;
}

static json_t *typed(const char *type) { return json_pack("{ss}", "type", type); }

static json_t *value_schema(const Eb3Type *type) {
    switch (type->kind) {
    case EB3_INT: return integer_schema(type->low, type->high);
    case EB3_BOOL: return typed("boolean");
    case EB3_TEXT: return typed("string");
    case EB3_DECIMAL:
    case EB3_TIMESTAMP:
    case EB3_DATE:
        return json_pack("{ss ss}", "type", "string", "format", eb3_kind_info(type->kind)->json_format);
    case EB3_ENUM: return json_pack("{ss so}", "type", "string", "enum", eb3_json_members(type));
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD:
    case EB3_NULL: break;
    }
    return typed("null");
}

static json_t *type_schema(const Eb3Type *type) {
    return type->nullable ? nullable(value_schema(type)) : value_schema(type);
}

static json_t *array_of(json_t *items) { return json_pack("{ss so}", "type", "array", "items", items); }

/* All of its properties are required. */
static json_t *object_of(json_t *properties) {
    json_t *required = json_array();
    for (void *at = json_object_iter(properties); at; at = json_object_iter_next(properties, at))
        required = eb3_json_append(required, json_string(json_object_iter_key(at)));
    return json_pack("{ss so so}", "type", "object", "properties", properties, "required", required);
}

static json_t *output_schema(const Eb3Output *output) {
    if (!output) return typed("null");
    const Eb3Query *query = &output->query;
    json_t *element = query->column_count == 1 ? type_schema(query->columns[0]) : json_array();
    if (query->column_count != 1) {
        for (size_t i = 0; i < query->column_count; i++)
            element = eb3_json_append(element, type_schema(query->columns[i]));
        element = json_pack("{ss so sb}", "type", "array", "prefixItems", element, "items", false);
    }
    return output->is_set ? array_of(element) : element;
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
    return json_pack("{ss ss ss so}", "name", name, "in", "query", "description", description, "schema",
                     schema);
}

/* `parameters` is an array. */
static json_t *operation(json_t *id, const char *summary, json_t *parameters, json_t *success) {
    return json_pack("{so ss so s{so so}}", "operationId", id, "summary", summary, "parameters", parameters,
                     "responses", "200", success, "default", reference("responses/Error"));
}

static json_t *action_path(const Eb3Action *action, const char *signature, bool runs) {
    json_t *properties = json_object();
    for (size_t i = 0; i < action->parameter_count; i++)
        properties =
            eb3_json_set(properties, action->parameters[i].name, type_schema(action->parameters[i].type));
    json_t *body = eb3_json_set(object_of(properties), "additionalProperties", json_false());
    json_t *accepted = response(runs ? "Accepted and committed" : "It would be accepted; nothing has changed",
                                answer_schema("ok", "output", output_schema(action->output)));
    json_t *post = json_pack(
        "{ss+ ss s[s] so s{sb so} s{so so so}}", "operationId", runs ? "run_" : "why_", action->name,
        "summary", signature, "tags", runs ? "actions" : "why", "parameters",
        runs ? json_pack("[o]", reference("parameters/IdempotencyKey")) : json_array(), "requestBody",
        "required", action->parameter_count > 0, "content", content(body), "responses", "200", accepted,
        "409", reference("responses/Rejected"), "default", reference("responses/Error"));
    return json_pack("{so}", "post", post);
}

static json_t *rows_schema(const Eb3Table *table) {
    json_t *properties = json_object();
    for (size_t i = 0; i < table->column_count; i++)
        properties = eb3_json_set(properties, table->columns[i].name, type_schema(table->columns[i].type));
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
            parameters, parameter("from", "Instead of offset: the least value of the first column",
                                  value_schema(table->columns[0].type)));
    json_t *page = json_pack("{so so so}", "rows", rows_schema(table), "offset", integer_schema(0, INT64_MAX),
                             "total", integer_schema(0, INT64_MAX));
    return json_pack("{so}", "get",
                     operation(json_sprintf("table_%s", table->name), "Rows in the order of their keys",
                               parameters, response("A page", object_of(page))));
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
    json_t *described =
        object_of(json_pack("{so so so so}", "name", typed("string"), "today", typed("string"), "actions",
                            array_of(typed("object")), "tables", array_of(typed("object"))));
    return json_pack("{so}", "get",
                     operation(json_string("system"), "The actions and tables, with their types",
                               json_array(), response("The system", described)));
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

/* Names may have primes and letters outside ASCII. */
static const char *path_of(const char *route, const char *name, Eb3Arena *arena) {
    Eb3Text path = {.arena = arena};
    eb3_add(&path, route);
    for (const unsigned char *at = (const unsigned char *)name; *at; at++)
        eb3_addf(&path, *at < 0x80 && (isalnum(*at) || *at == '_' || *at == '\'') ? "%c" : "%%%02X", *at);
    return eb3_string(&path);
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
        const char *run = path_of("/actions/", action->name, arena),
                   *why = path_of("/why/", action->name, arena);
        add_path(paths, run, action_path(action, signature, true));
        add_path(paths, why, action_path(action, signature, false));
    }
    add_path(paths, "/system", system_path());
    if (request->offered.view) return;
    add_path(paths, "/next", next_path());
    for (size_t i = 0; i < system->table_count; i++) {
        const Eb3Table *table = &system->tables[i];
        const char *page = path_of("/tables/", table->name, arena),
                   *keys = path_of("/keys/", table->name, arena);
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
