/* A caller's arguments are held to the limits that the runtime sets. Each error is of class 22. */
#include "compiler/api/facade.h"
#include "compiler/sql/json.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/schema.h"
#include "runtime/session/argument.h"

static const char *normalised(Eb3Arena *arena, const Eb3Type *type, const char *value) {
    if (type->scale) return eb3_format(arena, "round(%s, %d)", value, type->scale);
    return type->kind == EB3_TIMESTAMP ? eb3_format(arena, "date_trunc('second', %s)", value) : value;
}

static int text_limit(bool is_key) { return is_key ? EB3_MAX_KEY_TEXT : EB3_MAX_TEXT; }

/* True only for a value of the type, which null is not. */
static const char *fitting(Eb3Arena *arena, const Eb3Type *type, bool is_key, const char *value) {
    if (type->kind == EB3_TEXT) return eb3_format(arena, "octet_length(%s) <= %d", value, text_limit(is_key));
    if (!type->scale && !eb3_kind_info(type->kind)->is_time) {
        const char *bounds = sql_bounds(arena, EB3_POSTGRES, type, value);
        return bounds ? bounds : eb3_format(arena, "%s IS NOT NULL", value);
    }
    const char *exact = normalised(arena, type, value);
    return eb3_format(arena, "%s BETWEEN %s" FILL "AND %s%s", exact,
                      sql_literal(arena, EB3_POSTGRES, eb3_value_at(type, type->low)),
                      sql_literal(arena, EB3_POSTGRES, eb3_value_at(type, type->high)),
                      type->scale ? eb3_format(arena, FILL "AND %s = %s", value, exact) : "");
}

static const char *expectation(Eb3Arena *arena, const Eb3Type *type, bool is_key) {
    if (type->kind == EB3_TEXT) return eb3_format(arena, "text of at most %d bytes", text_limit(is_key));
    return eb3_format(arena, "of the type %s", type->name);
}

#define DAY "[0-9]{4}-[0-9]{2}-[0-9]{2}"

/* The value that the HTTP API would read from this JSON, or null. PostgreSQL's own casts take more. */
static const char *from_json(Eb3Arena *arena, const Eb3Type *type, const char *json) {
    const char *text = eb3_format(arena, "(%s #>> '{}')", json), *pattern = NULL, *kinds = "= 'string'";
    const char *value = text;
    switch (type->kind) {
    case EB3_BOOL: kinds = "= 'boolean'"; break;
    case EB3_INT:
        return eb3_format(arena,
                          OPEN "CASE WHEN jsonb_typeof(%s) = 'number'" HANG
                               "THEN CASE WHEN min_scale(%s::numeric) = 0 THEN %s::bigint END" HANG
                               "WHEN %s ~ '^[-+]?[0-9]+$'" HANG "THEN %s::bigint END" CLOSE,
                          json, json, json, text, text);
    case EB3_DECIMAL: kinds = "IN ('number', 'string')", pattern = "^[-+]?[0-9]+([.][0-9]+)?$"; break;
    case EB3_DATE: pattern = "^" DAY "$"; break;
    case EB3_TIMESTAMP:
        pattern =
            "^" DAY "T([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]+)?)?(Z|[-+][0-9]{2}:[0-9]{2})?$";
        value = eb3_format(arena, "regexp_replace(%s, '[.][0-9]+', '')", text);
        break;
    case EB3_TEXT:
    case EB3_ENUM:
    case EB3_NULL:
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD: break;
    }
    return eb3_format(arena, OPEN "CASE WHEN jsonb_typeof(%s) %s%s" HANG "THEN %s::%s END" CLOSE, json, kinds,
                      pattern ? eb3_format(arena, HANG "AND %s ~ '%s'", text, pattern) : "", value,
                      sql_type(EB3_POSTGRES, type));
}

static void add_refusal(Function *function, const char *message) {
    add_line(function, OPEN "RAISE invalid_parameter_value USING" HANG "MESSAGE = %s;" CLOSE, message);
    close_block(function, "END IF;");
}

/* Turns an array of values or objects into the text of one of arrays, and notes the first item that is wrong.
 * Each OFFSET keeps the server from working out a column again for each use. */
static void convert_list(Function *function, const Eb3Type *item, bool is_key, const char *given,
                         const char *variable) {
    Eb3Arena *arena = function->arena;
    Eb3Text members = {.arena = arena}, fields = members, tests = members, names = members;
    const char **values = EB3_ARRAY(arena, const char *, eb3_width(item));
    for (size_t i = 0; i < eb3_width(item); i++) {
        const Eb3Type *type = eb3_column_type(item, i);
        const char *name = item->kind == EB3_RECORD ? text_literal(arena, item->fields[i].name) : NULL;
        const char *field = eb3_format(arena, "field%zu", i + 1),
                   *member = eb3_format(arena, "member%zu", i + 1);
        eb3_addf(&members, "," FILL "value%s%s AS %s", name ? " -> " : "", name ? name : "", member);
        eb3_addf(&fields, "," BREAK "%s AS %s", from_json(arena, type, member), field);
        values[i] = json_value(arena, type, field, false);
        eb3_addf(&tests, "%s%s", i ? BREAK "AND " : "",
                 fitting(arena, type, name ? item->fields[i].is_key : is_key, field));
        if (name) eb3_addf(&names, "%s%s", i ? ", " : "", name);
    }
    if (names.length)
        eb3_addf(&tests,
                 BREAK "AND CASE WHEN jsonb_typeof(value) = 'object' THEN value - ARRAY[%s] = '{}' END",
                 names.bytes);
    add_line(function,
             OPEN "SELECT " OPEN "%s," BREAK "min(ordinality) FILTER (WHERE (" OPEN "%s" CLOSE
                  ") IS NOT TRUE)" CLOSE BREAK "FROM (" OPEN "SELECT " OPEN "value, ordinality%s" CLOSE BREAK
                  "FROM (" OPEN "SELECT " OPEN "value, ordinality%s" CLOSE BREAK
                  "FROM jsonb_array_elements(%s) WITH ORDINALITY OFFSET 0" CLOSE ") AS members" BREAK
                  "OFFSET 0" CLOSE ") AS fields" BREAK "INTO %s, eb3_wrong;" CLOSE,
             json_list(arena, json_record(arena, NULL, values, eb3_width(item)), ""), tests.bytes,
             fields.bytes, members.bytes, given, variable);
}

static const char *checked_list(Function *function, const Action *action, size_t parameter,
                                const char *given) {
    Eb3Arena *arena = function->arena;
    const Variable *declared = action->parameters[parameter];
    const char *variable = eb3_format(arena, "eb3_list%zu", parameter + 1);
    declare(function, variable, "text");
    declare(function, "eb3_wrong", "bigint");
    open_block(
        function,
        "IF (CASE jsonb_typeof(%s) WHEN 'array' THEN jsonb_array_length(%s) <= %d END) IS NOT TRUE THEN",
        given, given, EB3_MAX_ITEMS);
    add_refusal(function,
                text_literal(arena, eb3_format(arena, "%s of %s must be an array of at most %d items",
                                               declared->name, action->name, EB3_MAX_ITEMS)));
    convert_list(function, declared->type->list->element, action->is_key[parameter], given, variable);
    open_block(function, "IF eb3_wrong IS NOT NULL THEN");
    add_refusal(function, formatted_text(arena,
                                         eb3_format(arena, "item %% of %s of %s must fit the type %s",
                                                    declared->name, action->name, declared->type->list->name),
                                         ", eb3_wrong"));
    return eb3_format(arena, "%s::jsonb", variable);
}

const char *checked_argument(Function *function, const Action *action, size_t parameter, size_t number) {
    Eb3Arena *arena = function->arena;
    const Variable *declared = action->parameters[parameter];
    const char *given = eb3_format(arena, "$%zu", number);
    if (declared->type->list) return checked_list(function, action, parameter, given);
    const Eb3Type *type = declared->type->fields[0];
    bool is_key = action->is_key && action->is_key[parameter];
    open_block(function, OPEN "IF %s(%s) IS NOT TRUE" BREAK "THEN" CLOSE,
               type->nullable ? eb3_format(arena, "%s IS NOT NULL AND ", given) : "",
               fitting(arena, type, is_key, given));
    add_refusal(function, text_literal(arena, eb3_format(arena, "%s of %s must be %s%s", declared->name,
                                                         action->name, expectation(arena, type, is_key),
                                                         type->nullable ? "" : ", and not null")));
    return normalised(arena, type, given);
}
