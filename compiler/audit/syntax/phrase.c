#include "compiler/audit/syntax/phrase.h"

#include <string.h>

bool is_text(const char *text, const char *wanted) { return text && wanted && !strcmp(text, wanted); }

bool is_one_of(const char *word, const char *words) {
    size_t length = word ? strlen(word) : 0;
    for (const char *at = words; length && (at = strstr(at, word)); at++)
        if ((at == words || at[-1] == ' ') && (!at[length] || at[length] == ' ')) return !strchr(word, ' ');
    return false;
}

void parsing_fail(Parsing *parsing, const char *format, ...) {
    if (parsing->problem) return;
    Eb3Text text = {.arena = parsing->arena};
    eb3_addf(&text, "%s:%d: error: ", parsing->at.file, parsing->at.line);
    va_list arguments;
    va_start(arguments, format);
    eb3_vaddf(&text, format, arguments);
    va_end(arguments);
    parsing->problem = text.bytes;
}

size_t parsing_parameter(Parsing *parsing, const char *name) {
    for (size_t i = 0; i < parsing->parameter_count; i++)
        if (is_text(parsing->parameters[i], name)) return i;
    EB3_PUSH(parsing->arena, parsing->parameters, parsing->parameter_count, name);
    return parsing->parameter_count - 1;
}

/* A part past the limits is left out, so that no walk of the tree can run out of stack or time. */
static void add_part(Parsing *parsing, Phrase *phrase, Phrase *part) {
    if (part && part->depth >= MAX_PHRASE_DEPTH) {
        parsing_fail(parsing, "this statement nests more than %d deep", MAX_PHRASE_DEPTH);
        part = phrase_leaf(parsing, PHRASE_NULL, NULL, NULL);
    } else if (part && phrase->size + part->size > MAX_PHRASE_SIZE) {
        parsing_fail(parsing, "this statement has more than %d parts", MAX_PHRASE_SIZE);
        part = phrase_leaf(parsing, PHRASE_NULL, NULL, NULL);
    }
    EB3_PUSH(parsing->arena, phrase->parts, phrase->count, part);
    if (!part) return;
    if (part->depth >= phrase->depth) phrase->depth = part->depth + 1;
    phrase->size += part->size;
    if (part->at.line < phrase->at.line) phrase->at.line = part->at.line;
}

Phrase *phrase_leaf(Parsing *parsing, PhraseKind kind, const char *qualifier, const char *text) {
    Phrase *phrase = EB3_NEW(parsing->arena, Phrase);
    *phrase = (Phrase){.kind = kind, .text = text, .qualifier = qualifier, .at = parsing->at, .size = 1};
    phrase->id = ++parsing->phrase_count;
    return phrase;
}

Phrase *phrase_new(Parsing *parsing, PhraseKind kind, const char *text, Phrase *const *parts, size_t count) {
    Phrase *phrase = phrase_leaf(parsing, kind, NULL, text);
    for (size_t i = 0; i < count; i++) add_part(parsing, phrase, parts[i]);
    return phrase;
}

Phrase *phrase_append(Parsing *parsing, Phrase *list, Phrase *item) {
    if (!list) list = phrase_leaf(parsing, PHRASE_LIST, NULL, NULL);
    add_part(parsing, list, item);
    return list;
}

Phrase *phrase_retag(Phrase *list, PhraseKind kind, const char *text) {
    list->kind = kind;
    list->text = text;
    return list;
}

Phrase *phrase_not(Parsing *parsing, bool negated, Phrase *condition) {
    return negated ? PHRASE(parsing, PHRASE_NOT, NULL, condition) : condition;
}

Phrase *phrase_between(Parsing *parsing, Phrase *value, Phrase *low, Phrase *high) {
    Phrase *above = PHRASE(parsing, PHRASE_OPERATOR, ">=", value, low);
    return PHRASE(parsing, PHRASE_AND, NULL, above, PHRASE(parsing, PHRASE_OPERATOR, "<=", value, high));
}

Phrase *phrase_in(Parsing *parsing, Phrase *value, const Phrase *list) {
    Phrase *any = phrase_leaf(parsing, PHRASE_OR, NULL, NULL);
    for (size_t i = 0; i < phrase_count(list); i++) {
        add_part(parsing, any, PHRASE(parsing, PHRASE_OPERATOR, "=", value, list->parts[i]));
        any->parts[i]->marked = true;
    }
    return any;
}

Phrase *phrase_case(Parsing *parsing, Phrase *subject, const Phrase *branches, Phrase *otherwise) {
    Phrase *choice = phrase_leaf(parsing, PHRASE_CASE, NULL, NULL);
    for (size_t i = 0; i + 1 < phrase_count(branches); i += 2) {
        Phrase *test = branches->parts[i];
        add_part(parsing, choice, subject ? PHRASE(parsing, PHRASE_OPERATOR, "=", subject, test) : test);
        add_part(parsing, choice, branches->parts[i + 1]);
    }
    add_part(parsing, choice, otherwise ? otherwise : phrase_leaf(parsing, PHRASE_NULL, NULL, NULL));
    return choice;
}

Phrase *phrase_call(Parsing *parsing, const char *name, const Phrase *arguments, Phrase *filter) {
    Phrase *call = phrase_leaf(parsing, PHRASE_CALL, NULL, name);
    bool counts_rows = !phrase_count(arguments) && is_text(name, "count");
    for (size_t i = 0; i < phrase_count(arguments) + counts_rows; i++) {
        Phrase *argument = counts_rows ? phrase_leaf(parsing, PHRASE_NUMBER, NULL, "1") : arguments->parts[i];
        /* The aggregates that are modelled all pass over nulls. */
        if (filter)
            argument = phrase_case(parsing, NULL, PHRASE(parsing, PHRASE_LIST, NULL, filter, argument), NULL);
        add_part(parsing, call, argument);
    }
    return call;
}

Phrase *phrase_row_part(Parsing *parsing, Phrase *row, size_t index, size_t count) {
    if (row->kind == PHRASE_ROW && row->count == count && index < count) return row->parts[index];
    if (row->kind != PHRASE_SUBQUERY) return PHRASE(parsing, PHRASE_UNKNOWN, "a row assignment", row);
    Phrase *names = NULL;
    for (size_t i = 0; i <= index; i++)
        names = phrase_append(parsing, names,
                              phrase_leaf(parsing, PHRASE_COLUMN, NULL, i == index ? "part" : ""));
    Phrase *source = PHRASE(parsing, PHRASE_RENAME, NULL, row->parts[0], names);
    Phrase *outputs = phrase_append(parsing, NULL, names->parts[index]);
    return PHRASE(parsing, PHRASE_SUBQUERY, NULL,
                  PHRASE(parsing, PHRASE_SELECT, NULL, outputs, source, NULL, NULL, NULL));
}

Phrase *phrase_assign_row(Parsing *parsing, Phrase *list, const Phrase *names, Phrase *row) {
    for (size_t i = 0; i < names->count && !(i && parsing->problem); i++)
        list = phrase_append(parsing, list,
                             PHRASE(parsing, PHRASE_NAMED, names->parts[i]->text,
                                    phrase_row_part(parsing, row, i, names->count)));
    return list;
}

const Phrase *phrase_find(const Phrase *phrase, PhraseKind kind) {
    if (!phrase || phrase->kind == kind) return phrase;
    for (size_t i = 0; i < phrase->count; i++) {
        const Phrase *found = phrase_find(phrase->parts[i], kind);
        if (found) return found;
    }
    return NULL;
}

bool phrase_mentions(const Phrase *phrase, PhraseKind kind, const char *name) {
    if (phrase && phrase->kind == kind && is_text(phrase->text, name)) return true;
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (phrase_mentions(phrase->parts[i], kind, name)) return true;
    return false;
}

bool phrase_contains(const Phrase *phrase, const Phrase *part) {
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (phrase_contains(phrase->parts[i], part)) return true;
    return phrase == part;
}

const Phrase *phrase_targets(const Phrase *statement) {
    if (statement->kind == PHRASE_INTO) return statement->parts[1];
    return statement->kind == PHRASE_ASSIGN || statement->kind == PHRASE_FOR ? statement->parts[0] : NULL;
}

static bool same_text(const char *a, const char *b) { return a == b || is_text(a, b); }

bool phrase_equal(const Phrase *a, const Phrase *b) {
    if (!a || !b) return a == b;
    if (a->kind != b->kind || a->count != b->count || a->marked != b->marked) return false;
    if (!same_text(a->text, b->text) || !same_text(a->qualifier, b->qualifier)) return false;
    for (size_t i = 0; i < a->count; i++)
        if (!phrase_equal(a->parts[i], b->parts[i])) return false;
    return true;
}

static bool reads_any(const Phrase *phrase, const Phrase *queries, size_t first) {
    for (size_t i = first; phrase && phrase->kind == PHRASE_TABLE && i < queries->count; i++)
        if (is_text(phrase->text, queries->parts[i]->text)) return true;
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (reads_any(phrase->parts[i], queries, first)) return true;
    return false;
}

Phrase *phrase_recursive(Parsing *parsing, const Phrase *queries) {
    Phrase *list = NULL;
    for (size_t i = 0; i < phrase_count(queries); i++) {
        Phrase *named = queries->parts[i];
        if (reads_any(named, queries, i))
            named = PHRASE(parsing, PHRASE_NAMED, named->text,
                           PHRASE(parsing, PHRASE_REPEAT, "a recursive query", named->parts[0]));
        list = phrase_append(parsing, list, named);
    }
    return list;
}
