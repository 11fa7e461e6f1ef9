#include "runtime/base/value.h"

#include <string.h>

const Eb3KindInfo *eb3_kind_info(Eb3Kind kind) {
    /* clang-format off */
    static const Eb3KindInfo kinds[] = {
        [EB3_NULL]      = {NULL, "null", "null", "null", NULL, NULL, NULL, .is_scalar = true},
        [EB3_INT]       = {"INT", "int", "a whole number", "integer", "int64", "INTEGER", "bigint",
                           .is_scalar = true, .is_number = true, .low = INT64_MIN, .high = INT64_MAX},
        [EB3_BOOL]      = {"BOOL", "bool", "true or false", "boolean", NULL, "INTEGER", "boolean",
                           .is_scalar = true, .high = 1},
        [EB3_TEXT]      = {"TEXT", "text", "text", "string", NULL, "TEXT", "text", .is_scalar = true},
        [EB3_DATE]      = {"DATE", "date", "a date such as 2026-01-31", "string", "date", "TEXT", "date",
                           .is_scalar = true, .is_time = true, .seconds = EB3_DAY_SECONDS,
                           .low = EB3_FIRST_DAY, .high = EB3_LAST_DAY},
        [EB3_ENUM]      = {NULL, "member", "a member's name", "string", NULL, "TEXT", "text",
                           .is_scalar = true, .high = INT64_MAX},
        [EB3_DECIMAL]   = {"DECIMAL", "decimal", "a decimal number", "string", "decimal", "INTEGER", "numeric",
                           .is_scalar = true, .is_number = true, .low = INT64_MIN, .high = INT64_MAX},
        [EB3_TIMESTAMP] = {"TIMESTAMP", "timestamp", "a time such as 2026-01-31T09:30:00Z", "string",
                           "date-time", "TEXT", "timestamptz", .is_scalar = true, .is_time = true, .seconds = 1,
                           .low = EB3_FIRST_SECOND, .high = EB3_LAST_SECOND},
        [EB3_LIST]      = {"LIST", "list", "a list", "array", NULL, NULL, "jsonb", .is_scalar = false},
        [EB3_SET]       = {NULL, "set", "a set", "array", NULL, NULL, "jsonb", .is_scalar = false},
        [EB3_RECORD]    = {NULL, "record", "a record", "object", NULL, NULL, "jsonb", .is_scalar = false},
    };
    /* clang-format on */
    return &kinds[kind];
}

static bool is_compound(Eb3Value value) { return !eb3_kind_info(value.kind)->is_scalar; }

static const Eb3Type *item_type(const Eb3Type *type, int64_t item) {
    return type->kind == EB3_RECORD ? type->fields[item].type : type->element;
}

Eb3Value eb3_value_at(const Eb3Type *type, int64_t number) {
    return (Eb3Value){.kind = type->kind,
                      .scale = type->scale,
                      .number = number,
                      .text = type->kind == EB3_ENUM ? type->members[number] : NULL};
}

bool eb3_value_fits(Eb3Value value, const Eb3Type *type) {
    if (value.kind == EB3_NULL) return type->nullable;
    if (value.kind != type->kind || value.scale != type->scale) return false;
    if (!is_compound(value))
        return value.kind == EB3_TEXT || (value.number >= type->low && value.number <= type->high);
    if (value.kind == EB3_RECORD && value.number != (int64_t)type->field_count) return false;
    for (int64_t i = 0; i < value.number; i++)
        if (!eb3_value_fits(value.items[i], item_type(type, i))) return false;
    return value.number >= 0;
}

int eb3_value_compare(Eb3Value a, Eb3Value b) {
    if (a.scale != b.scale && eb3_kind_info(a.kind)->is_number && eb3_kind_info(b.kind)->is_number)
        return eb3_decimal_compare(a.number, a.scale, b.number, b.scale);
    if (a.kind == EB3_NULL || b.kind == EB3_NULL) return (b.kind == EB3_NULL) - (a.kind == EB3_NULL);
    if (a.kind != b.kind) return strcmp(eb3_kind_info(a.kind)->word, eb3_kind_info(b.kind)->word);
    if (a.kind == EB3_TEXT) return strcmp(a.text, b.text);
    for (int64_t i = 0; is_compound(a) && i < a.number && i < b.number; i++) {
        int order = eb3_value_compare(a.items[i], b.items[i]);
        if (order) return order;
    }
    return (a.number > b.number) - (a.number < b.number);
}

Eb3Value eb3_value_copy(Eb3Arena *arena, Eb3Value value) {
    if (value.kind == EB3_TEXT) value.text = eb3_copy_text(arena, value.text, strlen(value.text));
    if (!is_compound(value)) return value;
    Eb3Value *items = EB3_ARRAY(arena, Eb3Value, (size_t)value.number);
    for (int64_t i = 0; i < value.number; i++) items[i] = eb3_value_copy(arena, value.items[i]);
    value.items = items;
    return value;
}

static bool spells(const char *text, size_t length, const char *word) {
    return length == strlen(word) && memcmp(text, word, length) == 0;
}

bool eb3_parse_plain(const char *text, size_t length, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value) {
    *value = (Eb3Value){.kind = type->kind, .scale = type->scale};
    switch (type->kind) {
    case EB3_INT:
    case EB3_DECIMAL: return eb3_decimal_parse(text, length, type->scale, &value->number);
    case EB3_DATE: return eb3_date_parse(text, length, &value->number);
    case EB3_TIMESTAMP: return eb3_timestamp_parse(text, length, &value->number);
    case EB3_BOOL:
        value->number = spells(text, length, "true");
        return value->number || spells(text, length, "false");
    case EB3_TEXT: value->text = eb3_copy_text(arena, text, length); return strlen(value->text) == length;
    case EB3_ENUM:
        for (int64_t i = 0; i <= type->high; i++) {
            if (!spells(text, length, type->members[i])) continue;
            *value = eb3_value_at(type, i);
            return true;
        }
        break;
    case EB3_NULL:
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD: break;
    }
    return false;
}

static void add_items(Eb3Text *text, const char brackets[2], const Eb3Value *items, size_t count) {
    eb3_add_char(text, brackets[0]);
    for (size_t i = 0; i < count; i++) {
        if (i) eb3_add(text, ", ");
        eb3_add_value(text, items[i]);
    }
    eb3_add_char(text, brackets[1]);
}

void eb3_add_plain(Eb3Text *text, Eb3Value value) {
    char time[EB3_TIMESTAMP_SIZE];
    switch (value.kind) {
    case EB3_NULL: eb3_add(text, "null"); break;
    case EB3_INT: eb3_add_number(text, value.number); break;
    case EB3_DECIMAL: eb3_add_decimal(text, value.number, value.scale); break;
    case EB3_BOOL: eb3_add(text, value.number ? "true" : "false"); break;
    case EB3_TEXT:
    case EB3_ENUM: eb3_add(text, value.text); break;
    case EB3_DATE:
        eb3_date_format(value.number, time);
        eb3_add(text, time);
        break;
    case EB3_TIMESTAMP:
        eb3_timestamp_format(value.number, time);
        eb3_add(text, time);
        break;
    case EB3_LIST: add_items(text, "[]", value.items, (size_t)value.number); break;
    case EB3_SET: add_items(text, "{}", value.items, (size_t)value.number); break;
    case EB3_RECORD: eb3_add_tuple(text, value.items, (size_t)value.number); break;
    }
}

void eb3_add_value(Eb3Text *text, Eb3Value value) {
    if (value.kind == EB3_TEXT)
        eb3_add_json(text, value.text);
    else
        eb3_add_plain(text, value);
}

void eb3_add_tuple(Eb3Text *text, const Eb3Value *values, size_t count) {
    if (count == 1)
        eb3_add_value(text, *values);
    else
        add_items(text, "()", values, count);
}

static void add_json_scalar(Eb3Text *text, Eb3Value value) {
    bool needs_quotes = value.kind != EB3_TEXT && strcmp(eb3_kind_info(value.kind)->json_type, "string") == 0;
    if (needs_quotes) eb3_add_char(text, '"');
    eb3_add_value(text, value);
    if (needs_quotes) eb3_add_char(text, '"');
}

static void add_answer(Eb3Text *text, Eb3Value value, const Eb3Type *type, bool as_json) {
    if (value.kind == EB3_NULL && type->element) value = eb3_compound(type->kind, NULL, 0);
    if (!is_compound(value)) {
        (as_json ? add_json_scalar : eb3_add_value)(text, value);
        return;
    }
    bool is_record = value.kind == EB3_RECORD, named = is_record && type->fields[0].name;
    const char *brackets = as_json                 ? (named ? "{}" : "[]")
                           : is_record             ? "()"
                           : value.kind == EB3_SET ? "{}"
                                                   : "[]";
    eb3_add_char(text, brackets[0]);
    for (int64_t i = 0; i < value.number; i++) {
        if (i) eb3_add(text, as_json ? "," : ", ");
        if (named) (as_json ? eb3_add_json : eb3_add)(text, type->fields[i].name);
        if (named) eb3_add(text, as_json ? ":" : ": ");
        add_answer(text, value.items[i], item_type(type, i), as_json);
    }
    eb3_add_char(text, brackets[1]);
}

void eb3_add_answer(Eb3Text *text, Eb3Value value, const Eb3Type *type) {
    add_answer(text, value, type, false);
}

void eb3_add_json_answer(Eb3Text *text, Eb3Value value, const Eb3Type *type) {
    add_answer(text, value, type, true);
}
