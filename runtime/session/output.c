/* One reader serves traces, the HTTP API's JSON and the JSON in a query's columns. They differ only in
 * their brackets and in which words they quote, and the type says what each word is. It prints as it reads,
 * so a large answer takes no memory beyond its text. */
#include "runtime/session/output.h"

#include "runtime/session/literal.h"

#include <string.h>

typedef struct {
    Eb3Scanner in;
    Eb3Text *out; /* NULL to build the value instead */
    bool json;    /* is what `out` gets */
    bool counts;  /* a bare number is a value's `number`, as SQLite stores it */
} OutputReader;

static bool is_named(const Eb3Type *type) { return type->kind == EB3_RECORD && type->fields[0].name; }

static const char *brackets(const Eb3Type *type, bool json) {
    if (json) return is_named(type) ? "{}" : "[]";
    return type->kind == EB3_RECORD ? "()" : type->kind == EB3_SET ? "{}" : "[]";
}

static void add_label(Eb3Text *out, const Eb3Type *record, size_t field, bool json) {
    if (field) eb3_add_bytes(out, ", ", 2);
    if (!is_named(record)) return;
    (json ? eb3_add_json : eb3_add)(out, record->fields[field].name);
    eb3_add_bytes(out, ": ", 2);
}

static bool take_any(Eb3Scanner *in, const char *punctuation) {
    for (; *punctuation; punctuation++)
        if (eb3_take(in, *punctuation)) return true;
    return false;
}

static bool read_scalar(OutputReader *reader, const Eb3Type *type, Eb3Value *value) {
    Eb3Scanner *in = &reader->in;
    Eb3Word word;
    int64_t number = 0;
    size_t plain = *in->at == '"' ? strcspn(in->at + 1, "\"\\") : 0;
    if (reader->out && *in->at == '"' && in->at[plain + 1] == '"') { /* no escapes, so no copy is needed */
        word = (Eb3Word){in->at + 1, plain, .quoted = true};
        in->at += plain + 2;
        if (type->kind == EB3_TEXT) {
            eb3_add_bytes(reader->out, word.text - 1, plain + 2);
            return true;
        }
    } else if (!eb3_scan_word(in, &word)) {
        return false;
    }
    if (reader->counts && !word.quoted && !type->members && type->kind != EB3_TEXT &&
        eb3_decimal_parse(word.text, word.length, 0, &number))
        *value = eb3_value_at(type, number);
    else if (!eb3_parse_plain(word.text, word.length, type, in->arena, value))
        return false;
    if (reader->out) (reader->json ? eb3_add_json_answer : eb3_add_answer)(reader->out, *value, type);
    return true;
}

/* Moves to a field's value. That is usually the next one, but PostgreSQL's jsonb keeps the members of an
 * object in an order of its own. */
static bool find_field(Eb3Scanner *in, const char *first, const Eb3Type *record, size_t field) {
    const char *name = record->fields[field].name;
    if (!field || eb3_take(in, ',')) {
        Eb3Word label = name ? eb3_scan_label(in) : (Eb3Word){0};
        if (!label.length || eb3_word_is(label, name)) return true;
    }
    for (in->at = first; name;) {
        if (eb3_word_is(eb3_scan_label(in), name)) return true;
        eb3_skip_value(in);
        if (!eb3_take(in, ',')) break;
    }
    return false;
}

static bool read_value(OutputReader *reader, const Eb3Type *type, Eb3Value *value);

static bool read_fields(OutputReader *reader, const Eb3Type *type, Eb3Value *value) {
    Eb3Scanner *in = &reader->in;
    Eb3Value *fields = reader->out ? NULL : EB3_ARRAY(in->arena, Eb3Value, type->field_count);
    const char *first = in->at, *furthest = first;
    for (size_t i = 0; i < type->field_count; i++) {
        if (!find_field(in, first, type, i)) return false;
        if (reader->out) add_label(reader->out, type, i, reader->json);
        if (!read_value(reader, type->fields[i].type, fields ? &fields[i] : value)) return false;
        if (in->at > furthest) furthest = in->at;
        in->at = furthest;
    }
    *value = eb3_compound(type->kind, fields, type->field_count);
    return take_any(in, ")]}");
}

static bool read_items(OutputReader *reader, const Eb3Type *type, Eb3Value *value) {
    Eb3Value *items = NULL;
    size_t count = 0;
    for (bool first = true; !take_any(&reader->in, "]}"); first = false) {
        if (!first && !eb3_take(&reader->in, ',')) return false;
        if (!first && reader->out) eb3_add_bytes(reader->out, ", ", 2);
        if (!read_value(reader, type->element, value)) return false;
        if (!reader->out) EB3_PUSH(reader->in.arena, items, count, *value);
    }
    *value = eb3_compound(type->kind, items, count);
    return true;
}

static bool read_value(OutputReader *reader, const Eb3Type *type, Eb3Value *value) {
    Eb3Text *out = reader->out;
    bool good = true;
    if (eb3_take_null(&reader->in)) {
        *value = (Eb3Value){.kind = EB3_NULL};
        if (out) eb3_add(out, type->element ? brackets(type, reader->json) : "null");
    } else if (eb3_kind_info(type->kind)->is_scalar) {
        good = read_scalar(reader, type, value);
        eb3_skip_space(&reader->in);
    } else {
        const char *pair = brackets(type, reader->json);
        if (out) eb3_add_char(out, pair[0]);
        good =
            take_any(&reader->in, "([{") && (type->element ? read_items : read_fields)(reader, type, value);
        if (out) eb3_add_char(out, pair[1]);
    }
    return good;
}

static bool read_all(OutputReader reader, const Eb3Type *type, const char *text, Eb3Value *value) {
    reader.in = (Eb3Scanner){text, text + strlen(text), reader.out ? reader.out->arena : reader.in.arena,
                             .in_list = true};
    eb3_skip_space(&reader.in);
    return read_value(&reader, type, value) && reader.in.at == reader.in.end;
}

const char *eb3_read_output(const Eb3Type *type, const char *text, Eb3Arena *arena) {
    Eb3Text out = {.arena = arena};
    eb3_make_room(&out, strlen(text));
    return read_all((OutputReader){.out = &out}, type, text, &(Eb3Value){0}) ? out.bytes : NULL;
}

bool eb3_add_output_json(Eb3Text *json, const Eb3Type *type, const char *text) {
    eb3_make_room(json, 2 * strlen(text));
    return read_all((OutputReader){.out = json, .json = true}, type, text, &(Eb3Value){0});
}

bool eb3_output_value(const Eb3Type *type, const char *text, Eb3Arena *arena, Eb3Value *value) {
    return read_all((OutputReader){.in.arena = arena}, type, text, value);
}

static void print_column(Eb3OutputPrinter *printer, const Eb3Type *type, Eb3Value value) {
    OutputReader reader = {.out = &printer->text, .counts = printer->engine == EB3_SQLITE};
    if (!type->element && !type->fields)
        eb3_add_value(&printer->text, value);
    else if (!read_all(reader, type, value.kind == EB3_NULL ? "null" : value.text, &value))
        printer->overflowed = true;
}

bool eb3_print_output_row(void *context, const Eb3Value *row) {
    Eb3OutputPrinter *printer = context;
    Eb3Text *text = &printer->text;
    const Eb3Type *type = printer->action->result;
    if (printer->rows++)
        eb3_add_bytes(text, ", ", 2);
    else if (type->element)
        eb3_add_char(text, *brackets(type, false));
    if (type->element) type = type->element;
    if (type->kind != EB3_RECORD) {
        print_column(printer, type, *row);
    } else if (printer->action->output->query.column_count > type->field_count &&
               !row[type->field_count].number) {
        eb3_add(text, "null");
    } else {
        eb3_add_char(text, '(');
        for (size_t i = 0; i < type->field_count; i++) {
            add_label(text, type, i, false);
            print_column(printer, type->fields[i].type, row[i]);
        }
        eb3_add_char(text, ')');
    }
    return true;
}

const char *eb3_finish_output(Eb3OutputPrinter *printer) {
    const Eb3Type *type = printer->action->result;
    if (type->element)
        eb3_add(&printer->text, brackets(type, false) + (printer->rows > 0));
    else if (!printer->rows)
        eb3_add(&printer->text, "null");
    return printer->overflowed ? NULL : printer->text.bytes;
}
