#include "runtime/session/argument.h"

#include <inttypes.h>
#include <string.h>

enum { SHOWN_MEMBERS = 12 };

static void add_members(Eb3Text *text, const Eb3Type *type) {
    eb3_add(text, "one of ");
    for (int64_t i = 0; i <= type->high && i < SHOWN_MEMBERS; i++)
        eb3_addf(text, "%s%s", i ? ", " : "", type->members[i]);
    if (type->high >= SHOWN_MEMBERS) eb3_add(text, ", ...");
}

static void add_number_form(Eb3Text *text, const Eb3Type *type) {
    if (type->scale)
        eb3_addf(text, "a number with at most %d decimal%s", type->scale, type->scale == 1 ? "" : "s");
    else if (type->low == INT64_MIN && type->high == INT64_MAX)
        eb3_add(text, "a 64-bit integer");
    else if (type->high == INT64_MAX)
        eb3_addf(text, "a 64-bit integer from %" PRId64 " up", type->low);
    else
        eb3_addf(text, "an integer from %" PRId64 " to %" PRId64, type->low, type->high);
}

static void add_item_form(Eb3Text *text, const Eb3Type *item) {
    for (size_t i = 0; i < item->field_count; i++)
        eb3_addf(text, "%s%s : %s", i ? ", " : "(", item->fields[i].name, item->fields[i].type->name);
    eb3_add(text, item->field_count ? ")" : item->name);
}

const char *eb3_describe_values(const Eb3Type *type, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    const Eb3KindInfo *kind = eb3_kind_info(type->kind);
    if (type->kind == EB3_TEXT) {
        eb3_add(&text, "text in double quotes");
    } else if (type->members) {
        add_members(&text, type);
    } else if (kind->is_number) {
        add_number_form(&text, type);
    } else if (kind->is_scalar) {
        const char *example = kind->is_time ? strstr(kind->form, " such as") : NULL;
        eb3_add_bytes(&text, kind->form, example ? (size_t)(example - kind->form) : strlen(kind->form));
        if (example) eb3_addf(&text, " that exists,%s", example);
    } else {
        if (type->element) eb3_add(&text, "a list in square brackets, of ");
        add_item_form(&text, type->element ? type->element : type);
    }
    return eb3_string(&text);
}

static const char *name_of(Eb3Subject subject, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    if (subject.field) eb3_addf(&text, "%s of ", subject.field);
    if (subject.item) eb3_addf(&text, "item %zu in ", subject.item);
    eb3_addf(&text, "%s of %s", subject.parameter->name, subject.action->name);
    return eb3_string(&text);
}

const char *eb3_wrong_argument(Eb3Subject subject, const Eb3Type *type, const char *shown, Eb3Arena *arena) {
    return eb3_format(arena, "%s must be %s%s%s", name_of(subject, arena), eb3_describe_values(type, arena),
                      shown ? ", not " : "", shown ? shown : "");
}

bool eb3_is_utf8(const char *text) {
    const unsigned char *at = (const unsigned char *)text;
    static const uint32_t least[] = {UINT32_MAX, 0x80, 0x800, 0x10000};
    for (uint32_t code; (code = *at++);) {
        if (code < 0x80) continue;
        int following = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);
        code &= 0x7fU >> (following + (following < 3));
        for (int i = 0; i < following; i++) {
            if ((*at & 0xc0) != 0x80) return false;
            code = code << 6 | (*at++ & 0x3f);
        }
        if (code < least[following] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return false;
    }
    return true;
}

static const char *check_text(Eb3Subject subject, const char *text, Eb3Arena *arena) {
    bool is_key = subject.parameter->is_key;
    const Eb3Type *item = subject.parameter->type->element;
    for (size_t i = 0; item && subject.field && i < item->field_count; i++)
        if (item->fields[i].name == subject.field) is_key = item->fields[i].is_key;
    size_t length = strlen(text), limit = is_key ? EB3_MAX_KEY_TEXT : EB3_MAX_TEXT;
    if (length > limit)
        return eb3_format(arena, "%s has %zu bytes, but %s may have at most %zu", name_of(subject, arena),
                          length, is_key ? "a key" : "text", limit);
    if (eb3_is_utf8(text)) return NULL;
    return eb3_format(arena, "%s is not valid UTF-8", name_of(subject, arena));
}

static const char *check_scalar(Eb3Subject subject, const Eb3Type *type, Eb3Value value, Eb3Arena *arena) {
    if (!eb3_value_fits(value, type)) {
        if (value.kind == EB3_NULL) return eb3_format(arena, "%s cannot be null", name_of(subject, arena));
        const char *shown = value.kind == EB3_INT ? eb3_format(arena, "%" PRId64, value.number) : NULL;
        return eb3_wrong_argument(subject, type, shown, arena);
    }
    if (value.kind != EB3_TEXT && value.kind != EB3_ENUM) return NULL;
    if (!value.text || (value.kind == EB3_ENUM && strcmp(value.text, type->members[value.number]) != 0))
        return eb3_wrong_argument(subject, type, NULL, arena);
    return value.kind == EB3_TEXT ? check_text(subject, value.text, arena) : NULL;
}

static const char *check_items(Eb3Subject subject, const Eb3Type *item, Eb3Value list, Eb3Arena *arena) {
    if (list.number > EB3_MAX_ITEMS || list.number < 0)
        return eb3_format(arena, "%s has %" PRIu64 " items, but a list may have at most %d",
                          name_of(subject, arena), (uint64_t)list.number, EB3_MAX_ITEMS);
    for (int64_t i = 0; i < list.number; i++) {
        const Eb3Value *value = &list.items[i];
        subject.item++;
        subject.field = NULL;
        if (item->kind == EB3_RECORD &&
            (value->kind != EB3_RECORD || value->number != (int64_t)item->field_count))
            return eb3_wrong_argument(subject, item, NULL, arena);
        for (size_t j = 0; j < eb3_width(item); j++) {
            if (item->kind == EB3_RECORD) subject.field = item->fields[j].name;
            const char *problem = check_scalar(subject, eb3_column_type(item, j),
                                               item->kind == EB3_RECORD ? value->items[j] : *value, arena);
            if (problem) return problem;
        }
    }
    return NULL;
}

const char *eb3_check_argument(const Eb3Action *action, size_t index, Eb3Value value, Eb3Arena *arena) {
    Eb3Subject subject = {action, &action->parameters[index], .item = 0};
    const Eb3Type *type = subject.parameter->type;
    bool is_plain_number = value.kind == type->kind && value.kind == EB3_INT && !subject.parameter->is_new;
    if (is_plain_number && value.number >= type->low && value.number <= type->high)
        return NULL; /* the usual case, quickly */
    if (subject.parameter->is_new)
        return value.kind == EB3_NULL ? NULL
                                      : eb3_format(arena, "the system gives out %s", name_of(subject, arena));
    if (type->element && value.kind == EB3_LIST) return check_items(subject, type->element, value, arena);
    return check_scalar(subject, type, value, arena);
}
