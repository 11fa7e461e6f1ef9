/* `GET /system`: the signatures from which the page builds its forms, tables and diagram. A view gets its
 * own actions, and no word of any table. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/web/json.h"

static json_t *type_json(const Eb3Type *type) {
    static const char *const kinds[] = {
        [EB3_NULL] = "null", [EB3_INT] = "integer", [EB3_BOOL] = "boolean",
        [EB3_TEXT] = "text", [EB3_DATE] = "date",   [EB3_ENUM] = "enumeration"};
    json_t *json = json_pack("{ss ss sb}", "name", type->name ? type->name : kinds[type->kind], "kind",
                             kinds[type->kind], "nullable", type->nullable);
    if (type->kind == EB3_ENUM) return eb3_json_set(json, "members", eb3_json_members(type));
    if (type->kind != EB3_INT) return json;
    return eb3_json_set(eb3_json_set(json, "low", json_integer(type->low)), "high", json_integer(type->high));
}

static json_t *field_json(const char *name, const Eb3Type *type, const char *references) {
    return json_pack("{ss so ss*}", "name", name, "type", type_json(type), "references", references);
}

static json_t *action_json(const Eb3Action *action, const Eb3View *view) {
    json_t *parameters = json_array();
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Parameter *parameter = &action->parameters[i];
        parameters = eb3_json_append(
            parameters, field_json(parameter->name, parameter->type, view ? NULL : parameter->entity));
    }
    json_t *json = json_pack("{ss so}", "name", action->name, "parameters", parameters);
    if (!action->output) return json;
    json_t *types = json_array();
    for (size_t i = 0; i < action->output->query.column_count; i++)
        types = eb3_json_append(types, type_json(action->output->query.columns[i]));
    return eb3_json_set(json, "output", json_pack("{sb so}", "set", action->output->is_set, "types", types));
}

static json_t *table_json(const Eb3Table *table) {
    static const char *const kinds[] = {[EB3_ENTITY] = "entity",
                                        [EB3_ASSOCIATION] = "association",
                                        [EB3_SET_ATTRIBUTE] = "set",
                                        [EB3_SYSTEM_VALUES] = "values"};
    json_t *columns = json_array();
    for (size_t i = 0; i < table->column_count; i++) {
        const Eb3Column *column = &table->columns[i];
        json_t *field = field_json(column->name, column->type, column->references);
        columns = eb3_json_append(columns, eb3_json_set(field, "key", json_boolean(i < table->key_count)));
    }
    return json_pack("{ss ss ss* so}", "name", table->name, "kind", kinds[table->kind], "owner", table->owner,
                     "columns", columns);
}

void eb3_get_system(Eb3Request *request) {
    const Eb3Session *session = request->server->session;
    const Eb3System *system = eb3_session_system(session);
    const Eb3View *view = request->offered.view;
    json_t *actions = json_array(), *tables = json_array();
    for (size_t i = 0; i < request->offered.count; i++)
        actions = eb3_json_append(actions, action_json(request->offered.actions[i], view));
    for (size_t i = 0; !view && i < system->table_count; i++)
        tables = eb3_json_append(tables, table_json(&system->tables[i]));
    eb3_reply(request, MHD_HTTP_OK,
              json_pack("{ss so ss* so so}", "name", request->server->name, "today",
                        eb3_json_value(eb3_date(eb3_session_today(session))), "view",
                        view ? view->name : NULL, "actions", actions, "tables", tables));
}

#endif
