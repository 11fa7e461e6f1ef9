/* Integers are JSON numbers with all their digits; dates and members of enumerations are strings. */
#include "runtime/web/json.h"

#ifdef EB3_WITH_HTTP

#include "runtime/browse/rows.h"

_Static_assert(sizeof(json_int_t) == sizeof(int64_t), "jansson must have 64-bit integers");

json_t *eb3_json_append(json_t *array, json_t *item) {
    if (json_array_append_new(array, item) == 0) return array;
    json_decref(array);
    return NULL;
}

json_t *eb3_json_set(json_t *object, const char *name, json_t *value) {
    if (json_object_set_new(object, name, value) == 0) return object;
    json_decref(object);
    return NULL;
}

json_t *eb3_json_value(Eb3Value value) {
    char date[EB3_DATE_SIZE];
    switch (value.kind) {
    case EB3_INT: return json_integer(value.number);
    case EB3_BOOL: return json_boolean(value.number);
    case EB3_TEXT:
    case EB3_ENUM: return json_string(value.text);
    case EB3_DATE: eb3_date_format(value.number, date); return json_string(date);
    case EB3_DECIMAL:
    case EB3_TIMESTAMP:
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD:
    case EB3_NULL: break;
    }
    return json_null();
}

json_t *eb3_json_members(const Eb3Type *enumeration) {
    json_t *members = json_array();
    for (int64_t i = 0; i <= enumeration->high; i++)
        members = eb3_json_append(members, json_string(enumeration->members[i]));
    return members;
}

bool eb3_json_read(const json_t *json, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value) {
    *value = (Eb3Value){.kind = EB3_NULL};
    if (json_is_null(json)) return true;
    if (type->kind == EB3_INT) {
        *value = eb3_int(json_integer_value(json));
        return json_is_integer(json);
    }
    if (type->kind == EB3_BOOL) {
        *value = eb3_bool(json_is_true(json));
        return json_is_boolean(json);
    }
    if (!json_is_string(json)) return false;
    return eb3_parse_plain_value(eb3_copy_text(arena, json_string_value(json), json_string_length(json)),
                                 type, arena, value);
}

#endif
