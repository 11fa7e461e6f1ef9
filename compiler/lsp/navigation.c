/* Definitions, references, hovers and the outline. */
#include "compiler/lsp/answers.h"

#include <string.h>
#include <strings.h>

/* A cursor just after a name is on it too, unless another name starts there. */
static const Mention *mention_at(const Question *question) {
    const NameIndex *index = &question->analysis.index;
    for (size_t i = index->mention_count; i-- > 0;)
        if (index->mentions[i].place.start <= question->cursor &&
            question->cursor <= index->mentions[i].place.end)
            return &index->mentions[i];
    return NULL;
}

static const SourceFile *file_with(const Analysis *analysis, Place place) {
    return file_of(&analysis->result->diagnostics, place);
}

static void add_location(Eb3Text *json, const Analysis *analysis, Place place) {
    eb3_add(json, "{\"uri\":");
    eb3_add_json(json, uri_of(analysis, file_with(analysis, place)));
    eb3_add(json, ",\"range\":");
    add_range(json, analysis, place);
    eb3_add_char(json, '}');
}

void answer_definition(Eb3Text *json, const Question *question) {
    const Mention *mention = mention_at(question);
    if (mention && mention->meaning)
        add_location(json, &question->analysis, mention->meaning->place);
    else
        eb3_add(json, "null");
}

static void add_uses(Eb3Text *json, const Question *question, bool as_highlights) {
    const Analysis *analysis = &question->analysis;
    const Mention *mention = mention_at(question);
    eb3_add_char(json, '[');
    for (size_t i = 0; mention && mention->meaning && i < analysis->index.mention_count; i++) {
        const Mention *use = &analysis->index.mentions[i];
        if (use->meaning != mention->meaning) continue;
        if (as_highlights && file_with(analysis, use->place) == analysis->file) {
            start_item(json);
            eb3_add(json, "{\"range\":");
            add_range(json, analysis, use->place);
            eb3_add_char(json, '}');
        } else if (!as_highlights &&
                   (question->includes_declaration || use->place.start != use->meaning->place.start)) {
            start_item(json);
            add_location(json, analysis, use->place);
        }
    }
    eb3_add_char(json, ']');
}

void answer_references(Eb3Text *json, const Question *question) { add_uses(json, question, false); }

void answer_highlights(Eb3Text *json, const Question *question) { add_uses(json, question, true); }

/* A description is the user's text, and no Markdown. */
static void add_prose(Eb3Text *markdown, const char *text) {
    for (; *text; text++) {
        if (strchr("\\`*_[]<>#&~|", *text)) eb3_add_char(markdown, '\\');
        if (*text == '\n') eb3_add_char(markdown, '\n');
        eb3_add_char(markdown, *text);
    }
}

static void add_parameter_notes(Eb3Text *markdown, const NameIndex *index, const Declared *declared) {
    for (size_t i = 0; i < index->declared_count; i++) {
        const Declared *inner = index->declared[i];
        bool in_head = declared->kind == NAME_ACTION || declared->kind == NAME_QUERY ||
                       declared->kind == NAME_FUNCTION || declared->kind == NAME_TYPE;
        if (!in_head || inner->parent != declared || !inner->description) continue;
        eb3_addf(markdown, "\n\n`%s`: ", inner->name);
        add_prose(markdown, inner->description);
    }
}

static const BuiltIn *built_in_named(const char *name) {
    const BuiltIn *found = NULL;
    for (size_t i = 0; (found = built_in_at(i)); i++)
        if (strcmp(found->name, name) == 0) break;
    for (size_t i = 0; !found && built_in_at(i); i++)
        if (built_in_at(i)->kind == NAME_TYPE && name[1] && strcasecmp(built_in_at(i)->name, name) == 0)
            found = built_in_at(i);
    return found;
}

void answer_hover(Eb3Text *json, const Question *question) {
    const Mention *mention = mention_at(question);
    const Declared *declared = mention ? mention->meaning : NULL;
    const BuiltIn *built_in = mention && !declared ? built_in_named(mention->name) : NULL;
    if (!declared && !built_in) {
        eb3_add(json, "null");
        return;
    }
    Eb3Text markdown = {.arena = json->arena};
    const char *description = declared ? declared->description : built_in->description;
    eb3_addf(&markdown, "```eb3\n%s\n```%s", declared ? declared->signature : built_in->signature,
             description ? "\n\n" : "");
    if (description) add_prose(&markdown, description);
    if (declared) add_parameter_notes(&markdown, &question->analysis.index, declared);
    eb3_add(json, "{\"contents\":{\"kind\":\"markdown\",\"value\":");
    eb3_add_json(json, markdown.bytes);
    eb3_add(json, "},\"range\":");
    add_range(json, &question->analysis, mention->place);
    eb3_add_char(json, '}');
}

/* The protocol's SymbolKind. */
static int symbol_kind(NameKind kind) {
    enum {
        FILE_ = 1,
        CLASS = 5,
        METHOD,
        PROPERTY,
        FIELD,
        INTERFACE = 11,
        FUNCTION,
        VARIABLE,
        CONSTANT,
        BOOLEAN = 17,
        ENUM_MEMBER = 22,
        STRUCT,
        EVENT,
        OPERATOR
    };
    switch (kind) {
    case NAME_TYPE: return STRUCT;
    case NAME_MEMBER: return ENUM_MEMBER;
    case NAME_FIELD: return FIELD;
    case NAME_CONSTANT: return CONSTANT;
    case NAME_ENTITY: return CLASS;
    case NAME_ACTION: return EVENT;
    case NAME_RULE:
    case NAME_QUERY: return METHOD;
    case NAME_PROCESS: return OPERATOR;
    case NAME_ATTRIBUTE: return PROPERTY;
    case NAME_FUNCTION: return FUNCTION;
    case NAME_CLAIM: return BOOLEAN;
    case NAME_VIEW: return INTERFACE;
    case NAME_VARIABLE: return VARIABLE;
    case NAME_FILE: break;
    }
    return FILE_;
}

/* Leaves the object open. */
static void start_symbol(Eb3Text *json, const Analysis *analysis, const Declared *declared) {
    start_item(json);
    eb3_add(json, "{\"name\":");
    eb3_add_json(json, declared->name);
    eb3_add(json, ",\"detail\":");
    eb3_add_json(json, declared->signature);
    eb3_addf(json, ",\"kind\":%d,\"range\":", symbol_kind(declared->kind));
    add_range(json, analysis, declared->is_inner ? declared->place : declared->extent);
    eb3_add(json, ",\"selectionRange\":");
    add_range(json, analysis, declared->place);
}

void answer_outline(Eb3Text *json, const Question *question) {
    const Analysis *analysis = &question->analysis;
    const Declared *const *all = analysis->index.declared;
    size_t count = analysis->index.declared_count;
    eb3_add_char(json, '[');
    for (size_t i = 0; i < count; i++) {
        if (all[i]->is_inner || file_with(analysis, all[i]->place) != analysis->file) continue;
        start_symbol(json, analysis, all[i]);
        eb3_add(json, ",\"children\":[");
        for (size_t j = i + 1; all[i]->kind == NAME_TYPE && j < count && all[j]->parent == all[i]; j++) {
            start_symbol(json, analysis, all[j]);
            eb3_add_char(json, '}');
        }
        eb3_add(json, "]}");
    }
    eb3_add_char(json, ']');
}
