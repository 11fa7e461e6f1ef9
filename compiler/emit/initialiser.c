/* A value stays on its line if it fits there. Otherwise its parts are laid out between braces, and short
 * ones share lines. Fields that are zero are left out. */
#include "compiler/emit/initialiser.h"

#include "compiler/emit/c_text.h"
#include "runtime/base/value.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    Initialisers *out;
    Eb3Text *text;
    size_t indent;
    bool on_one_line; /* a printing function then gives false as soon as the line is too long */
} CWriter;

/* A struct or an array. */
typedef struct {
    const Shape *shape; /* of the struct, or of the array's items */
    const char *start;
    bool is_array;
    size_t count;
} Compound;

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

static bool has_room(const Eb3Text *text) {
    size_t column = 0;
    while (column < text->length && column < C_WIDTH && text->bytes[text->length - column - 1] != '\n')
        column++;
    return column < C_WIDTH;
}

static bool print_word(CWriter writer, const char *word) {
    eb3_add(writer.text, word);
    return !writer.on_one_line || has_room(writer.text);
}

static bool print_value(CWriter writer, const Shape *shape, const void *value);
static bool print_compound(CWriter writer, Compound compound);

static bool print_field(CWriter writer, const Field *field, const char *owner) {
    eb3_addf(writer.text, ".%s = ", field->name);
    if (!is_array(field)) return print_value(writer, field->shape, owner + field->offset);
    const void *items = pointer_at(owner + field->offset);
    const char *reference = by_address(&writer.out->references, field->shape, items);
    if (reference) return print_word(writer, reference);
    eb3_addf(writer.text, "(%s[])", field->shape->element);
    return print_compound(writer, (Compound){field->shape, items, true, count_items(field, owner)});
}

static bool has_part(Compound compound, size_t i) {
    return compound.is_array ? i < compound.count : compound.shape->fields[i].name != NULL;
}

static bool is_left_out(Compound compound, size_t i) {
    const Field *field = compound.is_array ? NULL : &compound.shape->fields[i];
    return field && (field->shape->kind != SHAPE_ENUM || is_array(field)) && is_zero(field, compound.start);
}

static bool print_part(CWriter writer, Compound compound, size_t i) {
    const Shape *shape = compound.shape;
    if (!compound.is_array) return print_field(writer, &shape->fields[i], compound.start);
    const char *item = compound.start + i * shape->size;
    const char *comment = by_address(&writer.out->comments, shape, item);
    if (comment) {
        if (writer.on_one_line) return false;
        c_add_comment(writer.text, comment, writer.indent);
        c_add_line_break(writer.text, writer.indent);
    }
    /* Nodes and actions refer to each other by position. */
    if (shape == &node_shape || shape == &action_shape) eb3_addf(writer.text, "[%zu] = ", i);
    return print_value(writer, shape, item);
}

static bool print_on_one_line(CWriter writer, Compound compound) {
    const char *before = "{";
    writer.on_one_line = true;
    for (size_t i = 0; has_part(compound, i); i++) {
        if (is_left_out(compound, i)) continue;
        if (!print_word(writer, before) || !print_part(writer, compound, i)) return false;
        before = ", ";
    }
    return print_word(writer, *before == '{' ? "{0}" : "}");
}

/* Leaves nothing if the part does not fit. */
static bool add_to_line(CWriter writer, Compound compound, size_t i, const char *before) {
    size_t start = writer.text->length;
    writer.on_one_line = true;
    bool fits = print_word(writer, before) && print_part(writer, compound, i);
    if (!fits) eb3_truncate(writer.text, start);
    return fits;
}

static void print_on_lines(CWriter writer, Compound compound) {
    bool share_lines = !compound.is_array || compound.shape->kind != SHAPE_STRUCT, follows_short = false;
    eb3_add_char(writer.text, '{');
    writer.indent += C_INDENT;
    for (size_t i = 0; has_part(compound, i); i++) {
        if (is_left_out(compound, i)) continue;
        if (!share_lines || !follows_short || !add_to_line(writer, compound, i, " ")) {
            c_add_line_break(writer.text, writer.indent);
            follows_short = add_to_line(writer, compound, i, "");
            if (!follows_short) print_part(writer, compound, i);
        }
        eb3_add_char(writer.text, ',');
    }
    c_add_line_break(writer.text, writer.indent - C_INDENT);
    eb3_add_char(writer.text, '}');
}

static bool print_compound(CWriter writer, Compound compound) {
    size_t start = writer.text->length;
    if (print_on_one_line(writer, compound)) return true;
    if (writer.on_one_line) return false;
    eb3_truncate(writer.text, start);
    if (compound.is_array || !is_zero(&(Field){.shape = compound.shape}, compound.start))
        print_on_lines(writer, compound);
    else
        eb3_add(writer.text, "{0}");
    return true;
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
    Eb3Text text = {.arena = out->arena};
    eb3_addf(&text, "static const Eb3Type %s = ", wanted);
    size_t start = text.length;
    print_value((CWriter){out, .text = &text}, &type_shape, type);
    void **slot = eb3_map_slot(&out->type_names, text.bytes, text.length);
    if (!*slot) {
        const char *name = c_identifier(out->identifiers, wanted);
        eb3_addf(&out->types, "static const Eb3Type %s = %s;\n", name, text.bytes + start);
        *slot = (void *)eb3_format(out->arena, "&%s", name);
    }
    set_by_address(&out->references, &type_shape, type, *slot);
    return *slot;
}

static bool print_pointer(CWriter writer, const Shape *shape, const void *target) {
    if (!target) return print_word(writer, "NULL");
    const char *reference = shape == &type_shape ? type_reference(writer.out, target)
                                                 : by_address(&writer.out->references, shape, target);
    if (reference) return print_word(writer, reference);
    eb3_addf(writer.text, "&(%s)", shape->element);
    return print_value(writer, shape, target);
}

/* A string that needs several lines starts on a new one. */
static bool print_string(CWriter writer, const char *string) {
    if (!string) return print_word(writer, "NULL");
    Eb3Text *text = writer.text;
    size_t start = text->length, length = strnlen(string, C_WIDTH);
    if (length < C_WIDTH && !strchr(string, '\n')) {
        c_add_string(text, string, length);
        if (has_room(text)) return true;
    }
    if (writer.on_one_line) return false;
    bool follows_name = text->bytes[start - 2] == '=';
    eb3_truncate(text, start - follows_name);
    if (follows_name) c_add_line_break(text, writer.indent += C_INDENT);
    c_add_long_string(text, string, writer.indent);
    return true;
}

static bool print_value(CWriter writer, const Shape *shape, const void *value) {
    Eb3Text *text = writer.text;
    switch (shape->kind) {
    case SHAPE_BOOL: eb3_add(text, *(const bool *)value ? "true" : "false"); break;
    case SHAPE_INT: eb3_add_number(text, *(const int *)value); break;
    case SHAPE_SIZE: eb3_addf(text, "%zu", *(const size_t *)value); break;
    case SHAPE_INT64: {
        int64_t number = *(const int64_t *)value;
        if (number == INT64_MIN || number == INT64_MAX)
            eb3_add(text, number < 0 ? "INT64_MIN" : "INT64_MAX");
        else
            eb3_add_number(text, number);
        break;
    }
    case SHAPE_BITS: eb3_addf(text, "0x%" PRIx64, *(const uint64_t *)value); break;
    case SHAPE_ENUM: eb3_add(text, shape->members[*(const int *)value]); break;
    case SHAPE_STRING: return print_string(writer, pointer_at(value));
    case SHAPE_POINTER: return print_pointer(writer, shape->target, pointer_at(value));
    case SHAPE_STRUCT: return print_compound(writer, (Compound){shape, .start = value});
    }
    return print_word(writer, "");
}

void add_initialiser(Initialisers *out, const Shape *shape, const void *object) {
    print_value((CWriter){out, .text = &out->body}, shape, object);
    eb3_add(&out->body, ";\n\n");
}

void define_object(Initialisers *out, const char *name, const Shape *shape, const void *object) {
    if (!object || by_address(&out->references, shape, object)) return;
    name = c_identifier(out->identifiers, name);
    eb3_addf(&out->body, "static %s %s = ", shape->element, name);
    add_initialiser(out, shape, object);
    set_by_address(&out->references, shape, object, eb3_format(out->arena, "&%s", name));
}

void define_array(Initialisers *out, const char *name, const Shape *shape, const void *items, size_t count) {
    if (!count || by_address(&out->references, shape, items)) return;
    name = c_identifier(out->identifiers, name);
    eb3_addf(&out->body, "static %s %s[] = ", shape->element, name);
    print_on_lines((CWriter){out, .text = &out->body}, (Compound){shape, items, true, count});
    eb3_add(&out->body, ";\n\n");
    set_by_address(&out->references, shape, items, name);
}

void comment_element(Initialisers *out, const Shape *shape, const void *element, const char *comment) {
    set_by_address(&out->comments, shape, element, comment);
}
