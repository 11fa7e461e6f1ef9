/* Integers are JSON numbers with all their digits; what JSON has no exact form for is a string. */
#include "runtime/web/json.h"

#ifdef EB3_WITH_HTTP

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
    if (value.kind == EB3_NULL) return json_null();
    if (value.kind == EB3_INT) return json_integer(value.number);
    if (value.kind == EB3_BOOL) return json_boolean(value.number);
    if (value.kind == EB3_TEXT || value.kind == EB3_ENUM) return json_string(value.text);
    char room[64]; /* for any other scalar, so the text needs no arena */
    Eb3Text text = {.bytes = room, .capacity = sizeof room};
    eb3_add_plain(&text, value);
    return json_string(room);
}

json_t *eb3_json_members(const Eb3Type *enumeration) {
    json_t *members = json_array();
    for (int64_t i = 0; i <= enumeration->high; i++)
        members = eb3_json_append(members, json_string(enumeration->members[i]));
    return members;
}

#endif
