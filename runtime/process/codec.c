#include "runtime/process/codec.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static void encode_integer(Eb3Text *text, int64_t number) {
    size_t letter = text->length;
    if (number >= 0) eb3_add_char(text, 'a');
    eb3_add_number(text, number);
    if (number >= 0) text->bytes[letter] = (char)('a' + (text->length - letter - 2));
}

void eb3_encode_value(Eb3Text *text, Eb3Value value) {
    switch (value.kind) {
    case EB3_LIST:
    case EB3_SET:
    case EB3_RECORD:
    case EB3_NULL: eb3_add_char(text, 'N'); break;
    case EB3_BOOL: eb3_add_char(text, value.number ? 'T' : 'F'); break;
    case EB3_INT: encode_integer(text, value.number); break;
    case EB3_TEXT: eb3_add_quoted(text, value.text, '\''); break;
    case EB3_DECIMAL:
        eb3_addf(text, "D%c", 'a' + value.scale);
        encode_integer(text, value.number);
        break;
    case EB3_TIMESTAMP:
        eb3_add_char(text, 'S');
        encode_integer(text, value.number);
        break;
    case EB3_DATE:
        eb3_add_char(text, '@');
        eb3_add_value(text, value);
        break;
    case EB3_ENUM:
        eb3_add_char(text, '#');
        encode_integer(text, value.number);
        eb3_add_quoted(text, value.text, '\'');
        break;
    }
}

static void encode_bindings(Eb3Text *text, const Eb3State *frame) {
    for (size_t i = 0; i < frame->binding_count; i++) {
        const Eb3Binding *binding = &frame->bindings[i];
        eb3_add_char(text, i ? ',' : '[');
        eb3_add_number(text, binding->slot);
        eb3_add_char(text, '=');
        if (binding->source == EB3_OWN_VALUE) {
            eb3_encode_value(text, binding->value);
        } else {
            eb3_add_char(text, '$');
            eb3_add_number(text, binding->source);
        }
    }
    eb3_add_char(text, ']');
}

void eb3_encode_state(Eb3Text *text, const Eb3State *state) {
    if (state->kind == EB3_FRAME) {
        encode_bindings(text, state);
        state = state->inner;
    }
    if (state->kind == EB3_FINISHED) {
        eb3_add_char(text, '.');
        return;
    }
    eb3_add_number(text, state->node);
    if (state->kind == EB3_AT) return;
    eb3_add_char(text, '(');
    eb3_encode_state(text, state->inner);
    if (state->right) {
        eb3_add_char(text, ',');
        eb3_encode_state(text, state->right);
    }
    eb3_add_char(text, ')');
}

static bool skip(const char **text, char expected) {
    if (**text != expected) return false;
    ++*text;
    return true;
}

static bool decode_digits(const char **text, int64_t *number) {
    char *end = NULL;
    errno = 0;
    *number = strtoll(*text, &end, 10);
    if (end == *text || errno) return false;
    *text = end;
    return true;
}

static bool decode_integer(const char **text, int64_t *number) {
    if (**text >= 'a' && **text <= 'z') ++*text;
    return decode_digits(text, number);
}

static bool decode_text(Eb3Arena *arena, const char **text, const char **decoded) {
    Eb3Text result = {.arena = arena};
    if (!skip(text, '\'')) return false;
    for (const char *quote; (quote = strchr(*text, '\''));) {
        eb3_add_bytes(&result, *text, (size_t)(quote - *text));
        *text = quote + 1;
        if (!skip(text, '\'')) {
            *decoded = eb3_string(&result);
            return true;
        }
        eb3_add_char(&result, '\'');
    }
    return false;
}

bool eb3_decode_value(Eb3Arena *arena, const char **text, Eb3Value *value) {
    *value = (Eb3Value){.kind = EB3_NULL};
    if (skip(text, 'N')) return true;
    if (**text == 'T' || **text == 'F') {
        *value = eb3_bool(*(*text)++ == 'T');
        return true;
    }
    if (skip(text, '@')) {
        size_t length = strnlen(*text, EB3_DATE_SIZE - 1);
        value->kind = EB3_DATE;
        *text += length;
        return eb3_date_parse(*text - length, length, &value->number);
    }
    if (skip(text, 'D')) {
        if (**text <= 'a' || **text > 'a' + EB3_MAX_SCALE) return false;
        *value = eb3_decimal(0, *(*text)++ - 'a');
        return decode_integer(text, &value->number);
    }
    if (skip(text, 'S')) {
        value->kind = EB3_TIMESTAMP;
        return decode_integer(text, &value->number);
    }
    if (skip(text, '#')) {
        value->kind = EB3_ENUM;
        return decode_integer(text, &value->number) && decode_text(arena, text, &value->text);
    }
    value->kind = **text == '\'' ? EB3_TEXT : EB3_INT;
    return value->kind == EB3_TEXT ? decode_text(arena, text, &value->text)
                                   : decode_integer(text, &value->number);
}

static bool decode_index(const char **text, size_t count, int *index) {
    int64_t number = 0;
    if (!decode_digits(text, &number) || number < 0 || number >= (int64_t)count) return false;
    *index = (int)number;
    return true;
}

static const Eb3State *decode(const Eb3Maker *maker, const char **text, int depth);

static const Eb3State *decode_frame(const Eb3Maker *maker, const char **text, int depth) {
    Eb3Binding *bindings = NULL;
    size_t count = 0, width = maker->analysis->width;
    do {
        Eb3Binding binding = {.source = EB3_OWN_VALUE};
        if (!decode_index(text, width, &binding.slot) || !skip(text, '=')) return NULL;
        if (skip(text, '$') ? !decode_index(text, width, &binding.source)
                            : !eb3_decode_value(maker->arena, text, &binding.value))
            return NULL;
        EB3_PUSH(maker->arena, bindings, count, binding);
    } while (skip(text, ','));
    const Eb3State *inner = skip(text, ']') ? decode(maker, text, depth + 1) : NULL;
    return inner ? eb3_frame(maker, bindings, count, inner) : NULL;
}

static const Eb3State *decode(const Eb3Maker *maker, const char **text, int depth) {
    int n = 0;
    if (depth > EB3_MAX_STATE_DEPTH) return NULL;
    if (skip(text, '.')) return eb3_finished();
    if (skip(text, '[')) return decode_frame(maker, text, depth);
    if (!decode_index(text, maker->analysis->node_count, &n)) return NULL;
    if (!skip(text, '(')) return maker->analysis->facts[n].start;
    const Eb3State *inner = decode(maker, text, depth + 1);
    const Eb3State *right = inner && skip(text, ',') ? decode(maker, text, depth + 1) : NULL;
    if (!inner || !skip(text, ')')) return NULL;
    switch (maker->analysis->nodes[n].kind) {
    case EB3_SEQUENCE:
    case EB3_STAR: return eb3_within(maker, n, inner);
    case EB3_CHOOSE: return eb3_open(maker, n, inner);
    case EB3_PARALLEL: return right ? eb3_both(maker, n, inner, right) : NULL;
    default: return NULL;
    }
}

const Eb3State *eb3_decode_state(const Eb3Maker *maker, const char **text) { return decode(maker, text, 0); }
