/* resume SPEC DUMP PAST < TRACE: answers as `eb3c ref` does, from a state that no trace need reach. The
 * attributes are those of DUMP, as `:dump` prints them. The process has taken the events of PAST with its
 * guards left out. A counter goes on from PAST, unless DUMP has a line for it: `eb3_last_TYPE = 7`. */
#include "compiler/front/front.h"
#include "compiler/reference/traces.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool skip(Eb3Scanner *line, char mark) {
    eb3_skip_space(line);
    bool is_there = line->at < line->end && *line->at == mark;
    line->at += is_there;
    eb3_skip_space(line);
    return is_there;
}

static bool read_scalar(Eb3Scanner *line, const Eb3Type *type, Eb3Value *value) {
    Eb3Word word;
    if (!eb3_scan_word(line, &word) || !eb3_word_value(word, type, line->arena, value)) return false;
    *value = eb3_value_copy(line->arena, *value);
    return true;
}

/* `7`, `(7)` or `(7, "a")` */
static const Eb3Value *read_row(Eb3Scanner *line, const Type *type) {
    Eb3Value *row = EB3_ARRAY(line->arena, Eb3Value, type->field_count);
    bool is_bracketed = skip(line, '(');
    for (size_t i = 0; i < type->field_count; i++)
        if ((i && !skip(line, ',')) || !read_scalar(line, type->fields[i], &row[i])) return NULL;
    return !is_bracketed || skip(line, ')') ? row : NULL;
}

static bool read_datum(Eb3Scanner *line, const Type *type, Datum *datum) {
    if (!skip(line, '{')) return read_scalar(line, type->fields[0], &datum->value);
    *datum = set_datum(NULL);
    for (; !skip(line, '}'); skip(line, ',')) {
        const Eb3Value *element = read_row(line, type);
        if (!element) return false;
        datum->elements = tree_put(line->arena, datum->elements, element, type->field_count, NULL);
    }
    return true;
}

static bool read_line(Eb3Scanner *line, const Model *model, const Tree **store) {
    size_t length = strcspn(line->at, "( ");
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        if (strlen(attribute->name) != length || strncmp(attribute->name, line->at, length) != 0) continue;
        line->at += length;
        const Eb3Value *key = attribute->key_count ? read_row(line, attribute->entity->key->type) : NULL;
        Datum *datum = EB3_NEW(line->arena, Datum);
        if ((attribute->key_count && !key) || !skip(line, '=') || !read_datum(line, attribute->type, datum))
            return false;
        store[i] = tree_put(line->arena, store[i], key, attribute->key_count, datum);
        return true;
    }
    return false;
}

static bool read_dump(Eb3Arena *arena, const char *path, const Model *model, const Tree **store) {
    FILE *file = fopen(path, "r");
    char *text = NULL;
    size_t room = 0;
    bool is_read = file != NULL;
    for (ssize_t length; is_read && (length = getline(&text, &room, file)) > 0;)
        is_read =
            read_line(&(Eb3Scanner){.at = text, .end = text + length - 1, .arena = arena}, model, store);
    if (!is_read) fprintf(stderr, "cannot read %s: %s\n", path, text ? text : "it does not open");
    if (file) fclose(file);
    free(text);
    return is_read;
}

static const SystemState *take_past(Eb3Arena *arena, const char *path, const Model *model,
                                    const SystemState *state, const Tree **store) {
    int file = open(path, O_RDONLY);
    TraceReader *reader = trace_reader_new(arena, model, file);
    TraceEntry entry = {0};
    while (state && (entry = read_entry(reader, arena, true)).kind == ENTRY_EVENT) {
        const Action *action = entry.event.action;
        Evaluation evaluation = {.arena = arena, .skips_guards = true};
        if (action->is_query) continue;
        state = move_process_only(&evaluation, state, &entry.event);
        for (size_t i = 0; action->numbering && i < action->parameter_count; i++) {
            Datum given = {.value = evaluation.arguments[i]};
            if (action->counters[i])
                store[action->counters[i]->index] =
                    tree_put(arena, NULL, NULL, 0, eb3_copy(arena, &given, sizeof given));
        }
    }
    close(file);
    if (entry.kind == ENTRY_END) return state;
    fprintf(stderr, "%s:%zu: the process does not take this\n", path, entry.line);
    return NULL;
}

static int resume(Eb3Arena *arena, const Model *model, const char *dump, const char *past) {
    const Meaning *meaning = meaning_new(arena, model);
    SystemState start = *initial_state(meaning, &(Evaluation){.arena = arena});
    const Tree **store = EB3_ARRAY(arena, const Tree *, model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        if (model->attributes[i]->role != ATTRIBUTE_OF_ENTITY) store[i] = start.store[i];
    start.store = store;
    const SystemState *state = take_past(arena, past, model, &start, store);
    int status = 2;
    if (state && read_dump(arena, dump, model, store))
        replay_from(meaning, state, trace_reader_new(arena, model, STDIN_FILENO), "standard input", stdout,
                    &status);
    return status;
}

int main(int argc, char **argv) {
    Eb3Arena arena = {0};
    const Model *model = NULL;
    int status = argc == 4 && !front_load(&arena, argv[1], stderr, &model)
                     ? resume(&arena, model, argv[2], argv[3])
                     : 2;
    eb3_arena_free(&arena);
    return status;
}
