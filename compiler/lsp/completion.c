/* The names that may stand at the cursor. The editor narrows them to what has been typed. */
#include "compiler/front/token.h"
#include "compiler/lsp/answers.h"
#include "runtime/base/map.h"

#include <ctype.h>
#include <string.h>

typedef struct {
    Eb3Text *json;
    const Question *question;
    const char *first, *word; /* the file's start, and the start of the name being typed */
    Eb3Map offered;
} Completion;

enum { KEYWORD_ITEM = 14 };

/* The protocol's CompletionItemKind. */
static int item_kind(NameKind kind) {
    enum {
        METHOD = 2,
        FUNCTION,
        FIELD = 5,
        VARIABLE,
        CLASS,
        PROPERTY = 10,
        ENUM_MEMBER = 20,
        CONSTANT,
        STRUCT,
        EVENT,
        OPERATOR
    };
    static const int kinds[] = {
        [NAME_TYPE] = STRUCT,       [NAME_MEMBER] = ENUM_MEMBER, [NAME_FIELD] = FIELD,
        [NAME_CONSTANT] = CONSTANT, [NAME_ENTITY] = CLASS,       [NAME_ACTION] = EVENT,
        [NAME_QUERY] = METHOD,      [NAME_PROCESS] = OPERATOR,   [NAME_ATTRIBUTE] = PROPERTY,
        [NAME_FUNCTION] = FUNCTION, [NAME_VARIABLE] = VARIABLE,  [NAME_FILE] = 0};
    return kinds[kind];
}

static void offer(Completion *completion, const char *label, int kind, const char *signature,
                  const char *description) {
    const char *key = eb3_format(completion->json->arena, "%d %s", kind, label);
    void **slot = eb3_map_slot(&completion->offered, key, strlen(key));
    if (!kind || *slot) return;
    *slot = completion;
    Eb3Text *json = completion->json;
    start_item(json);
    eb3_add(json, "{\"label\":");
    eb3_add_json(json, label);
    eb3_addf(json, ",\"kind\":%d", kind);
    if (signature) {
        eb3_add(json, ",\"detail\":");
        eb3_add_json(json, signature);
    }
    if (description) {
        eb3_add(json, ",\"documentation\":");
        eb3_add_json(json, description);
    }
    eb3_add_char(json, '}');
}

static void offer_declared(Completion *completion, const Declared *declared) {
    offer(completion, declared->name, item_kind(declared->kind), declared->signature, declared->description);
}

static void offer_kind(Completion *completion, NameKind kind) {
    const NameIndex *index = &completion->question->analysis.index;
    for (size_t i = 0; i < index->declared_count; i++)
        if (index->declared[i]->kind == kind) offer_declared(completion, index->declared[i]);
    const BuiltIn *built_in = NULL;
    for (size_t i = 0; (built_in = built_in_at(i)); i++)
        if (built_in->kind == kind)
            offer(completion, built_in->name, item_kind(kind), built_in->signature, built_in->description);
}

static bool is_in_name(char byte) {
    return isalnum((unsigned char)byte) || byte == '_' || byte == '\'' || (byte & 0x80);
}

static const char *before_blanks(const char *first, const char *at) {
    while (at > first && isspace((unsigned char)at[-1])) at--;
    return at;
}

static bool follows(const Completion *completion, const char *signs) {
    const char *end = before_blanks(completion->first, completion->word);
    size_t length = strlen(signs);
    return (size_t)(end - completion->first) >= length && memcmp(end - length, signs, length) == 0;
}

static bool is_in_prose(const char *at, const char *cursor) {
    while (at < cursor) {
        const char *end = at + 1;
        if (strncmp(at, "/*", 2) == 0) {
            end = strstr(at + 2, "*/");
            if (!end || end + 2 > cursor) return true;
            end += 2;
        } else if (strncmp(at, "//", 2) == 0 || *at == '"') {
            while (*end && *end != '\n' && (*at != '"' || *end != '"'))
                end += *at == '"' && *end == '\\' && end[1] ? 2 : 1;
            if (end++ >= cursor) return true;
        }
        at = end;
    }
    return false;
}

/* Those of the last declaration that starts before the cursor. */
static void offer_variables(Completion *completion) {
    const Analysis *analysis = &completion->question->analysis;
    size_t word = analysis->file->start + (size_t)(completion->word - completion->first),
           enclosing = analysis->file->start;
    for (size_t i = 0; i < analysis->index.declared_count; i++) {
        size_t start = analysis->index.declared[i]->extent.start;
        if (start > enclosing && start <= word) enclosing = start;
    }
    /* A comprehension binds after its body, so later variables count too; the nearest earlier one wins. */
    for (int later = 0; later < 2; later++)
        for (size_t i = analysis->index.declared_count; i-- > 0;) {
            const Declared *variable = analysis->index.declared[i];
            if (variable->kind == NAME_VARIABLE && variable->extent.start == enclosing &&
                variable->place.start != word && (variable->place.start > word) == later)
                offer_declared(completion, variable);
        }
}

/* The action whose argument starts at the cursor. */
static const Declared *callee_at(const Completion *completion) {
    const Analysis *analysis = &completion->question->analysis;
    if (!follows(completion, "(") && !follows(completion, ",")) return NULL;
    const char *at = completion->word;
    for (int depth = 1; depth && at > completion->first && at[-1] != ';'; at--)
        depth += (at[-1] == ')') - (at[-1] == '(');
    size_t opening = analysis->file->start + (size_t)(at - completion->first);
    for (size_t i = 0; *at == '(' && i < analysis->index.mention_count; i++) {
        const Mention *mention = &analysis->index.mentions[i];
        if (mention->place.end == opening && mention->meaning && mention->meaning->kind == NAME_ACTION &&
            mention->meaning->place.end != opening)
            return mention->meaning;
    }
    return NULL;
}

static void offer_anything(Completion *completion) {
    static const NameKind kinds[] = {NAME_ATTRIBUTE, NAME_FUNCTION, NAME_CONSTANT, NAME_MEMBER,
                                     NAME_ACTION,    NAME_PROCESS,  NAME_QUERY,    NAME_TYPE};
    const NameIndex *index = &completion->question->analysis.index;
    const Declared *callee = callee_at(completion);
    for (size_t i = 0; callee && i < index->declared_count; i++) {
        const Declared *parameter = index->declared[i];
        if (parameter->parent == callee && parameter->kind == NAME_VARIABLE)
            offer(completion, eb3_format(completion->json->arena, "%s:", parameter->name),
                  item_kind(NAME_FIELD), parameter->signature, parameter->description);
    }
    offer_variables(completion);
    for (size_t i = 0; i < EB3_COUNT(kinds); i++) offer_kind(completion, kinds[i]);
    for (size_t i = 0; keyword_spelling(i); i++)
        offer(completion, keyword_spelling(i), KEYWORD_ITEM, NULL, NULL);
}

void answer_completion(Eb3Text *json, const Question *question) {
    const SourceFile *file = question->analysis.file;
    const char *cursor = file->text + (question->cursor - file->start);
    Completion completion = {json, question, file->text, cursor, {.arena = json->arena}};
    while (completion.word > completion.first && is_in_name(completion.word[-1])) completion.word--;
    eb3_add_char(json, '[');
    if (!is_in_prose(file->text, cursor)) {
        if (follows(&completion, "]."))
            offer_kind(&completion, NAME_FIELD);
        else if (follows(&completion, "->") || follows(&completion, "→"))
            offer_kind(&completion, NAME_ENTITY);
        else
            offer_anything(&completion);
    }
    eb3_add_char(json, ']');
}
