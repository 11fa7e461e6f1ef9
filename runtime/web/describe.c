/* `GET /system`: the signatures from which the page builds its forms, tables and diagram. A view gets its
 * own actions, and no word of any table. `GET /status`: what a page that stays open must keep up with. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/web/json.h"

#include <inttypes.h>

static const char *kind_word(Eb3Kind kind) {
    if (kind == EB3_INT) return "integer";
    if (kind == EB3_BOOL) return "boolean";
    return kind == EB3_ENUM ? "enumeration" : eb3_kind_info(kind)->word;
}

static json_t *type_json(const Eb3Type *type) {
    json_t *json = json_pack("{ss ss sb}", "name", type->name ? type->name : kind_word(type->kind), "kind",
                             kind_word(type->kind), "nullable", type->nullable);
    if (type->members) return eb3_json_set(json, "members", eb3_json_members(type));
    if (type->element) return eb3_json_set(json, "element", type_json(type->element));
    if (type->scale) return eb3_json_set(json, "scale", json_integer(type->scale));
    if (type->kind == EB3_INT)
        return eb3_json_set(eb3_json_set(json, "low", json_integer(type->low)), "high",
                            json_integer(type->high));
    if (!type->fields) return json;
    json_t *fields = json_array();
    for (const Eb3Field *field = type->fields; field < type->fields + type->field_count; field++)
        fields = eb3_json_append(fields,
                                 json_pack("{ss* so}", "name", field->name, "type", type_json(field->type)));
    return eb3_json_set(json, "fields", fields);
}

static json_t *field_json(const char *name, const Eb3Type *type, const char *references,
                          const char *description) {
    return json_pack("{ss so ss* ss*}", "name", name, "type", type_json(type), "references", references,
                     "description", description);
}

static json_t *parameter_json(const Eb3Action *action, const Eb3Parameter *parameter, const Eb3View *view) {
    json_t *json =
        field_json(parameter->name, parameter->type, view ? NULL : parameter->entity, parameter->description);
    if (parameter->is_new) json = eb3_json_set(json, "new", json_true());
    if (view) return json;
    if (parameter->creates) json = eb3_json_set(json, "creates", json_true());
    if (!parameter->edits) return json;
    json_t *key = json_array();
    for (size_t i = 0; i < parameter->row_width; i++)
        key = eb3_json_append(key, json_string(action->parameters[parameter->row[i]].name));
    return eb3_json_set(json, "edits", json_pack("{ss so}", "attribute", parameter->edits, "key", key));
}

static json_t *action_json(const Eb3Action *action, const Eb3View *view) {
    json_t *parameters = json_array();
    for (size_t i = 0; i < action->parameter_count; i++)
        parameters = eb3_json_append(parameters, parameter_json(action, &action->parameters[i], view));
    json_t *json = json_pack("{ss so sb ss*}", "name", action->name, "parameters", parameters, "reads",
                             eb3_only_reads(action), "description", action->description);
    if (!action->output) return json;
    const Eb3Type *item = action->result->element ? action->result->element : action->result;
    json_t *types = json_array();
    for (size_t i = 0; i < eb3_width(item); i++)
        types = eb3_json_append(types, type_json(eb3_column_type(item, i)));
    return eb3_json_set(json, "output",
                        json_pack("{sb so so}", "set", action->result->kind == EB3_SET, "types", types,
                                  "type", type_json(action->result)));
}

static json_t *table_json(const Eb3Table *table) {
    static const char *const kinds[] = {[EB3_ENTITY] = "entity",
                                        [EB3_ASSOCIATION] = "association",
                                        [EB3_SET_ATTRIBUTE] = "set",
                                        [EB3_SYSTEM_VALUES] = "values"};
    json_t *columns = json_array();
    for (size_t i = 0; i < table->column_count; i++) {
        const Eb3Column *column = &table->columns[i];
        json_t *field = field_json(column->name, column->type, column->references, column->description);
        if (column->composite) field = eb3_json_set(field, "leads", json_string(column->composite));
        columns = eb3_json_append(columns, eb3_json_set(field, "key", json_boolean(i < table->key_count)));
    }
    return json_pack("{ss ss ss* ss* so}", "name", table->name, "kind", kinds[table->kind], "owner",
                     table->owner, "description", table->description, "columns", columns);
}

static json_t *occasion_json(const Eb3Request *request) {
    Eb3Occasion occasion = eb3_request_occasion(request);
    return json_pack("{so so ss?}", "today", eb3_json_value(eb3_date(occasion.today)), "now",
                     eb3_json_value(eb3_timestamp(occasion.now)), "user", occasion.user);
}

void eb3_get_system(Eb3Request *request) {
    const Eb3System *system = eb3_session_system(request->server->session);
    const Eb3View *view = request->offered.view;
    json_t *actions = json_array(), *queries = json_array(), *tables = json_array();
    for (size_t i = 0; i < request->offered.count; i++) {
        const Eb3Action *action = request->offered.actions[i];
        json_t **list = action->is_query ? &queries : &actions;
        *list = eb3_json_append(*list, action_json(action, view));
    }
    for (size_t i = 0; !view && i < system->table_count; i++)
        tables = eb3_json_append(tables, table_json(&system->tables[i]));
    json_t *json = json_pack("{ss ss* ss* so so so}", "name", request->server->name, "view",
                             view ? view->name : NULL, "description", view ? view->description : NULL,
                             "actions", actions, "queries", queries, "tables", tables);
    bool whole = json_object_update_new(json, occasion_json(request)) == 0;
    eb3_reply(request, MHD_HTTP_OK, json);
    if (!whole) eb3_reply_no_memory(request);
}

/* Either changes when another connection commits. SQLite's ignores this one's own commits. */
static Eb3Status read_version(const Eb3Snapshot *snapshot, void *version) {
    static const Eb3Type text = {.kind = EB3_TEXT};
    static const Eb3Type *const columns[] = {&text};
    static const Eb3Query query = {
        {"PRAGMA data_version", "SELECT pg_current_snapshot()::text"}, .columns = columns, .column_count = 1};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(snapshot->db, &query, NULL, NULL, snapshot->scratch, &rows);
    if (status == EB3_DONE) *(const char **)version = rows.values[0].text;
    return status;
}

void eb3_get_status(Eb3Request *request) {
    const Eb3Server *server = request->server;
    const char *version = NULL;
    if (request->offered.view) /* it may not learn when others work */
        eb3_reply(request, MHD_HTTP_OK, occasion_json(request));
    else if (eb3_session_read(server->session, read_version, (void *)&version))
        eb3_reply(request, MHD_HTTP_OK,
                  eb3_json_set(occasion_json(request), "version",
                               json_sprintf("%" PRIx64 "/%s", server->changes, version)));
    else
        eb3_reply_failure(request, eb3_session_problem(server->session));
}

#endif
