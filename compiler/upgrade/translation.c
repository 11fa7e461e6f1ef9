/* A parameter whose name is new gets null if it can. If it cannot, and the one in its place has gone, it is
 * taken to be that one renamed. */
#include "compiler/upgrade/translation.h"

#include "runtime/session/event.h"
#include "runtime/session/literal.h"

#include <string.h>

typedef struct {
    const char **items;
    size_t count;
} Parts;

/* Where a new parameter, or a field of a list's items, finds its value. */
typedef struct Origin {
    const char *constant; /* or else it is the old one at `position` */
    size_t position;
    struct Origin *fields; /* of a list whose items had names, and have */
    size_t field_count, old_field_count;
} Origin;

struct Signature {
    int64_t since;
    const char *written, *name;
    const Eb3Action *action; /* NULL when it is gone */
    size_t old_count;
    Origin *origins;
    const char *problem;
    Eb3Text renamed;
    bool used;
};

/* What stands between the commas within the text's first bracket. */
static Parts split(const char *text, Eb3Arena *arena) {
    Parts parts = {0};
    const char *open = text + strcspn(text, "([");
    Eb3Scanner scanner = {.at = open + (*open != '\0'), .end = text + strlen(text), .arena = arena};
    do {
        eb3_skip_space(&scanner);
        const char *start = scanner.at;
        eb3_skip_value(&scanner);
        if (scanner.at > start)
            EB3_PUSH(arena, parts.items, parts.count,
                     eb3_copy_text(arena, start, (size_t)(scanner.at - start)));
    } while (eb3_take(&scanner, ','));
    return parts;
}

static bool is_named(const char *part, const char *name) {
    return strcspn(part, "(") == strlen(name) && !strncmp(part, name, strlen(name));
}

static bool has_field(const Eb3Field *fields, size_t count, const char *part) {
    for (size_t i = 0; i < count; i++)
        if (is_named(part, fields[i].name)) return true;
    return false;
}

static Origin *match_names(Signature *signature, Parts old, const Eb3Field *fields, size_t count,
                           Eb3Arena *arena) {
    Origin *origins = EB3_ARRAY(arena, Origin, count);
    for (size_t i = 0; i < count; i++) {
        Origin *origin = &origins[i];
        while (origin->position < old.count && !is_named(old.items[origin->position], fields[i].name))
            origin->position++;
        if (origin->position < old.count) continue;
        if (!fields[i].type) {
            origin->constant = "_";
        } else if (fields[i].type->nullable) {
            origin->constant = "null";
        } else if (i < old.count && !has_field(fields, count, old.items[i])) {
            origin->position = i;
            eb3_addf(&signature->renamed, "%s%s for %.*s", signature->renamed.length ? ", " : "",
                     fields[i].name, (int)strcspn(old.items[i], "("), old.items[i]);
        } else {
            origin->constant = "";
            signature->problem =
                eb3_format(arena, "the journal has no %s for %s; with ^N in its type it would be null",
                           fields[i].name, signature->name);
        }
    }
    return origins;
}

static void match_parameters(Signature *signature, Parts old, Eb3Arena *arena) {
    const Eb3Action *action = signature->action;
    Eb3Field *fields = EB3_ARRAY(arena, Eb3Field, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++)
        fields[i] = (Eb3Field){action->parameters[i].name,
                               .type = action->parameters[i].is_new ? NULL : action->parameters[i].type};
    signature->old_count = old.count;
    signature->origins = match_names(signature, old, fields, action->parameter_count, arena);
    for (size_t i = 0; i < action->parameter_count; i++) {
        Origin *origin = &signature->origins[i];
        const Eb3Type *item = action->parameters[i].type->element;
        if (action->parameters[i].is_new) origin->constant = "_";
        if (origin->constant || !item || !item->field_count) continue;
        Parts names = split(old.items[origin->position], arena);
        if (!names.count) continue;
        origin->fields = match_names(signature, names, item->fields, item->field_count, arena);
        origin->field_count = item->field_count;
        origin->old_field_count = names.count;
    }
}

Eb3Status read_translator(Eb3Db *db, const Eb3System *system, Eb3Arena *arena, Translator *translator) {
    static const char sql[] =
        "SELECT since, written, action, parameters FROM eb3_signature ORDER BY since DESC";
    static const Eb3Type *const columns[] = {&eb3_int_type, &eb3_text_type, &eb3_text_type, &eb3_text_type};
    static const Eb3Query query = {{sql, sql}, .columns = columns, .column_count = EB3_COUNT(columns)};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(db, &query, NULL, NULL, arena, &rows);
    if (status != EB3_DONE) return status;
    *translator = (Translator){EB3_ARRAY(arena, Signature, rows.count), rows.count};
    for (size_t i = 0; i < rows.count; i++) {
        const Eb3Value *row = rows.values + i * rows.width;
        Signature *signature = &translator->signatures[i];
        *signature =
            (Signature){row[0].number, row[1].text, row[2].text,
                        eb3_find_action(system, row[2].text, strlen(row[2].text)), .renamed.arena = arena};
        if (signature->action) match_parameters(signature, split(row[3].text, arena), arena);
    }
    return EB3_DONE;
}

static const char *part_at(Parts parts, size_t position) {
    return parts.items && position < parts.count ? parts.items[position] : "";
}

static void add_items(Eb3Text *text, const Origin *list, const char *argument) {
    Parts items = split(argument, text->arena);
    eb3_add_char(text, '[');
    for (size_t i = 0; i < items.count; i++) {
        Parts fields =
            list->old_field_count == 1 ? (Parts){&items.items[i], 1} : split(items.items[i], text->arena);
        eb3_addf(text, "%s%s", i ? ", " : "", list->field_count > 1 ? "(" : "");
        for (size_t j = 0; j < list->field_count; j++)
            eb3_addf(text, "%s%s", j ? ", " : "", part_at(fields, list->fields[j].position));
        if (list->field_count > 1) eb3_add_char(text, ')');
    }
    eb3_add_char(text, ']');
}

const char *translate_event(const Translator *translator, const Eb3JournalEntry *entry, Eb3Arena *arena,
                            const char **problem) {
    Signature *signature = translator->signatures;
    size_t left = translator->count;
    for (; left && (signature->since > entry->number || !is_named(entry->event, signature->written)); left--)
        signature++;
    if (!left) return entry->event;
    if (!signature->action)
        return eb3_format(arena, "%s%s", signature->name, entry->event + strlen(signature->written));
    Parts arguments = split(entry->event, arena);
    *problem =
        arguments.count == signature->old_count ? signature->problem : "it does not fit its own signature";
    if (*problem) return NULL;
    signature->used = true;
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%s(", signature->name);
    for (size_t i = 0; i < signature->action->parameter_count; i++) {
        const Origin *origin = &signature->origins[i];
        if (i) eb3_add(&text, ", ");
        if (origin->fields)
            add_items(&text, origin, part_at(arguments, origin->position));
        else
            eb3_add(&text, origin->constant ? origin->constant : part_at(arguments, origin->position));
    }
    eb3_add_char(&text, ')');
    return text.bytes;
}

void report_renamed_parameters(const Translator *translator, FILE *out) {
    for (size_t i = 0; i < translator->count; i++) {
        const Signature *signature = &translator->signatures[i];
        if (signature->used && signature->renamed.length)
            fprintf(out, "warning: by position, %s takes %s\n", signature->name, signature->renamed.bytes);
    }
}
