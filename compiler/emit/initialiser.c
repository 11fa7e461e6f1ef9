/* A value is printed from the inside out. Its parts are printed first; they then share a line if
 * they fit in one, and otherwise are laid out between braces. Fields that are zero are left out. */
#include "compiler/emit/initialiser.h"

#include "compiler/emit/c_text.h"
#include "runtime/base/value.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    const char **items;
    size_t count;
} Printed;

Initialisers initialisers_new(Eb3Map *identifiers) {
    Eb3Arena *arena = identifiers->arena;
    Eb3Map empty = {.arena = arena};
    return (Initialisers){arena, identifiers, {.arena = arena}, {.arena = arena}, empty, empty, empty};
}

/* The shape is part of the key, because a struct and its first field share an address. */
static const char *by_address(const Eb3Map *map, const Shape *shape, const void *address) {
    const void *key[] = {shape, address};
    return eb3_map_get(map, key, sizeof key);
}

static void set_by_address(Eb3Map *map, const Shape *shape, const void *address, const char *text) {
    const void *key[] = {shape, address};
    *eb3_map_slot(map, key, sizeof key) = (void *)text;
}

static bool is_one_line(const char *text) { return !strchr(text, '\n'); }

/* `lead` is the width of what precedes the opening brace on its line. With `fill`, short parts share lines.
 */
static const char *enclose(Eb3Arena *arena, Printed parts, size_t indent, size_t lead, bool fill) {
    size_t width = indent + lead;
    for (size_t i = 0; i < parts.count; i++)
        width += is_one_line(parts.items[i]) ? strlen(parts.items[i]) + 2 : C_WIDTH;
    Eb3Text text = {.arena = arena};
    eb3_add_char(&text, '{');
    if (width < C_WIDTH) {
        for (size_t i = 0; i < parts.count; i++) eb3_addf(&text, "%s%s", i ? ", " : "", parts.items[i]);
    } else {
        size_t column = C_WIDTH;
        for (size_t i = 0; i < parts.count; i++) {
            size_t length = fill && is_one_line(parts.items[i]) ? strlen(parts.items[i]) + 2 : C_WIDTH;
            bool fits = column + length <= C_WIDTH;
            if (fits) eb3_add_char(&text, ' ');
            if (!fits) c_add_line_break(&text, indent + C_INDENT);
            column = (fits ? column : indent + C_INDENT) + length;
            eb3_add(&text, parts.items[i]);
            eb3_add_char(&text, ',');
        }
        c_add_line_break(&text, indent);
    }
    eb3_add(&text, parts.count ? "}" : "0}");
    return eb3_string(&text);
}

static const char *print_value(Initialisers *out, const Shape *shape, const void *value, size_t indent,
                               size_t lead);

static const char *print_array(Initialisers *out, const Shape *shape, const void *items, size_t count,
                               size_t indent, size_t lead) {
    Printed parts = {0};
    for (size_t i = 0; i < count; i++) {
        const char *item = (const char *)items + i * shape->size;
        const char *comment = by_address(&out->comments, shape, item);
        Eb3Text text = {.arena = out->arena};
        if (comment) {
            c_add_comment(&text, comment, indent + C_INDENT);
            c_add_line_break(&text, indent + C_INDENT);
        }
        /* Nodes and actions refer to each other by position. */
        const char *position =
            shape == &node_shape || shape == &action_shape ? eb3_format(out->arena, "[%zu] = ", i) : "";
        eb3_add(&text, position);
        eb3_add(&text, print_value(out, shape, item, indent + C_INDENT, strlen(position)));
        EB3_PUSH(out->arena, parts.items, parts.count, eb3_string(&text));
    }
    return enclose(out->arena, parts, indent, lead, shape->kind != SHAPE_STRUCT);
}

static const void *pointer_at(const void *place) {
    const void *pointer = NULL;
    memcpy(&pointer, place, sizeof pointer);
    return pointer;
}

static bool is_array(const Field *field) { return field->count || field->count_offset; }

static size_t count_items(const Field *field, const char *owner) {
    if (!pointer_at(owner + field->offset)) return 0;
    return field->count ? field->count(owner) : *(const size_t *)(owner + field->count_offset);
}

static bool is_zero(const Field *field, const char *owner) {
    const char *value = owner + field->offset;
    if (is_array(field)) return !count_items(field, owner);
    if (field->shape->kind == SHAPE_STRUCT) {
        for (const Field *part = field->shape->fields; part->name; part++)
            if (!is_zero(part, value)) return false;
        return true;
    }
    for (size_t i = 0; i < field->shape->size; i++)
        if (value[i]) return false;
    return true;
}

static const char *print_field(Initialisers *out, const Field *field, const char *owner, size_t indent) {
    const char *lead = eb3_format(out->arena, ".%s = ", field->name), *value = NULL;
    if (!is_array(field)) {
        value = print_value(out, field->shape, owner + field->offset, indent, strlen(lead));
    } else {
        const void *items = pointer_at(owner + field->offset);
        value = by_address(&out->references, field->shape, items);
        if (!value) {
            lead = eb3_format(out->arena, "%s(%s[])", lead, field->shape->element);
            value = print_array(out, field->shape, items, count_items(field, owner), indent, strlen(lead));
        }
    }
    return *value == '\n' ? eb3_format(out->arena, ".%s =%s", field->name, value)
                          : eb3_format(out->arena, "%s%s", lead, value);
}

static const char *print_struct(Initialisers *out, const Shape *shape, const char *object, size_t indent,
                                size_t lead) {
    Printed parts = {0};
    for (const Field *field = shape->fields; field->name; field++)
        if ((field->shape->kind == SHAPE_ENUM && !is_array(field)) || !is_zero(field, object))
            EB3_PUSH(out->arena, parts.items, parts.count,
                     print_field(out, field, object, indent + C_INDENT));
    return enclose(out->arena, parts, indent, lead, true);
}

const char *type_reference(Initialisers *out, const void *type) {
    const char *reference = by_address(&out->references, &type_shape, type);
    if (reference) return reference;
    const Eb3Type *scalar = type;
    const char *wanted =
        eb3_format(out->arena, "type_%s%s",
                   scalar->name && !scalar->element && !scalar->fields ? scalar->name
                                                                       : eb3_kind_info(scalar->kind)->word,
                   scalar->nullable ? "_or_null" : "");
    const char *text =
        print_struct(out, &type_shape, type, 0, strlen("static const Eb3Type  = ") + strlen(wanted));
    void **slot = eb3_map_slot(&out->type_names, text, strlen(text));
    if (!*slot) {
        const char *name = c_identifier(out->identifiers, wanted);
        eb3_addf(&out->types, "static const Eb3Type %s = %s;\n", name, text);
        *slot = (void *)eb3_format(out->arena, "&%s", name);
    }
    set_by_address(&out->references, &type_shape, type, *slot);
    return *slot;
}

static const char *print_pointer(Initialisers *out, const Shape *shape, const void *target, size_t indent,
                                 size_t lead) {
    if (!target) return "NULL";
    if (shape == &type_shape) return type_reference(out, target);
    const char *reference = by_address(&out->references, shape, target);
    if (reference) return reference;
    const char *cast = eb3_format(out->arena, "&(%s)", shape->element);
    return eb3_format(out->arena, "%s%s", cast, print_value(out, shape, target, indent, lead + strlen(cast)));
}

/* A string that needs several lines starts on a new one. */
static const char *print_string(Eb3Arena *arena, const char *string, size_t indent, size_t lead) {
    if (!string) return "NULL";
    Eb3Text text = {.arena = arena};
    size_t length = strlen(string);
    if (indent + lead + length < C_WIDTH && is_one_line(string)) {
        c_add_string(&text, string, length);
        if (indent + lead + text.length < C_WIDTH) return eb3_string(&text);
        eb3_truncate(&text, 0);
    }
    if (lead) c_add_line_break(&text, indent + C_INDENT);
    c_add_long_string(&text, string, lead ? indent + C_INDENT : indent);
    return eb3_string(&text);
}

static const char *print_int64(Eb3Arena *arena, int64_t number) {
    if (number == INT64_MIN) return "INT64_MIN";
    return number == INT64_MAX ? "INT64_MAX" : eb3_format(arena, "%" PRId64, number);
}

static const char *print_value(Initialisers *out, const Shape *shape, const void *value, size_t indent,
                               size_t lead) {
    switch (shape->kind) {
    case SHAPE_BOOL: return *(const bool *)value ? "true" : "false";
    case SHAPE_INT: return print_int64(out->arena, *(const int *)value);
    case SHAPE_SIZE: return eb3_format(out->arena, "%zu", *(const size_t *)value);
    case SHAPE_INT64: return print_int64(out->arena, *(const int64_t *)value);
    case SHAPE_BITS: return eb3_format(out->arena, "0x%" PRIx64, *(const uint64_t *)value);
    case SHAPE_ENUM: return shape->members[*(const int *)value];
    case SHAPE_STRING: return print_string(out->arena, pointer_at(value), indent, lead);
    case SHAPE_POINTER: return print_pointer(out, shape->target, pointer_at(value), indent, lead);
    case SHAPE_STRUCT: break;
    }
    return print_struct(out, shape, value, indent, lead);
}

const char *initialiser_text(Initialisers *out, const Shape *shape, const void *object) {
    return print_value(out, shape, object, 0, C_WIDTH);
}

void define_object(Initialisers *out, const char *name, const Shape *shape, const void *object) {
    if (!object || by_address(&out->references, shape, object)) return;
    name = c_identifier(out->identifiers, name);
    eb3_addf(&out->body, "static %s %s = %s;\n\n", shape->element, name,
             initialiser_text(out, shape, object));
    set_by_address(&out->references, shape, object, eb3_format(out->arena, "&%s", name));
}

void define_array(Initialisers *out, const char *name, const Shape *shape, const void *items, size_t count) {
    if (!count || by_address(&out->references, shape, items)) return;
    name = c_identifier(out->identifiers, name);
    eb3_addf(&out->body, "static %s %s[] = %s;\n\n", shape->element, name,
             print_array(out, shape, items, count, 0, C_WIDTH));
    set_by_address(&out->references, shape, items, name);
}

void comment_element(Initialisers *out, const Shape *shape, const void *element, const char *comment) {
    set_by_address(&out->comments, shape, element, comment);
}
