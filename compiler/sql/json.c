#include "compiler/sql/json.h"

#include "compiler/sql/layout.h"
#include "compiler/sql/plpgsql.h"

const char *json_value(Eb3Arena *arena, const Eb3Type *type, const char *value, bool nullable) {
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (kind->is_time || type->scale)
        value = eb3_format(arena, "'\"' || %s || '\"'", printed_value(arena, type, value));
    else if (type->kind == EB3_TEXT || type->kind == EB3_ENUM)
        value = eb3_format(arena, "to_json(%s::text)::text", value);
    else if (kind->is_scalar || nullable)
        value = eb3_format(arena, "%s::text", value);
    return nullable ? eb3_format(arena, "coalesce(%s, 'null')", value) : value;
}

const char *json_record(Eb3Arena *arena, const char *const *labels, const char *const *values, size_t count) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, "concat(" OPEN);
    for (size_t i = 0; i < count; i++) {
        Eb3Text before = {.arena = arena};
        eb3_add(&before, i ? "," : labels ? "{" : "[");
        if (labels) eb3_add_json(&before, labels[i]), eb3_add_char(&before, ':');
        eb3_addf(&text, "%s%s, %s", i ? "," BREAK : "", text_literal(arena, before.bytes), values[i]);
    }
    eb3_addf(&text, ", '%c')" CLOSE, labels ? '}' : ']');
    return text.bytes;
}

const char *json_list(Eb3Arena *arena, const char *item, const char *filter) {
    return eb3_format(arena, "concat('[', string_agg(%s, ',')%s, ']')", item, filter);
}
