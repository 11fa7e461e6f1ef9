#include "compiler/front/index.h"

#include "compiler/front/checker.h"
#include "compiler/front/sources.h"
#include "compiler/model/print.h"

#include <string.h>

enum { LONGEST_SIGNATURE = 600 };

typedef struct {
    Eb3Arena *arena;
    const FrontResult *result;
    NameIndex index;
    Eb3Map by_token;    /* by the address of the declaring token's name */
    Eb3Map by_spelling; /* what is not a variable, by its kind and name */
    const Passage *passage;
    const Declared *outer; /* the passage's own name */
} Indexer;

static Place extent_of(const Passage *passage) {
    Place place = passage->first->place;
    place.end = passage->end[-1].place.end;
    return place;
}

/* The tokens on one line, without their comments. */
static const char *spelt(const Indexer *indexer, const Token *first, const Token *end) {
    Eb3Text text = {.arena = indexer->arena};
    for (const Token *token = first; token < end; token++) {
        if (text.length > LONGEST_SIGNATURE) return eb3_format(text.arena, "%s ...", text.bytes);
        if (token > first && token[-1].place.end < token->place.start && token[-1].kind != T_OPEN)
            eb3_add_char(&text, ' ');
        eb3_add_bytes(&text, indexer->result->diagnostics.source.bytes + token->place.start,
                      token->place.end - token->place.start);
    }
    return eb3_string(&text);
}

static void **spelling_slot(Indexer *indexer, NameKind kind, const char *name) {
    const char *key = eb3_format(indexer->arena, "%d %s", (int)kind, name);
    return eb3_map_slot(&indexer->by_spelling, key, strlen(key));
}

static Declared *declare_name(Indexer *indexer, const Token *token, NameKind kind, const char *signature,
                              const char *description) {
    Declared *declared = EB3_NEW(indexer->arena, Declared);
    *declared = (Declared){token->name,    kind, token->place, extent_of(indexer->passage),
                           indexer->outer, true, signature,    description};
    *eb3_map_slot(&indexer->by_token, &token->name, sizeof token->name) = declared;
    void **slot = spelling_slot(indexer, kind, token->name);
    if (!*slot || kind == NAME_VARIABLE) *slot = declared;
    EB3_PUSH(indexer->arena, indexer->index.declared, indexer->index.declared_count, declared);
    return declared;
}

/* The first token of this kind outside brackets, or the passage's end. */
static const Token *find_outside(const Passage *passage, int kind) {
    const Token *token = passage->first;
    for (int depth = 0; token < passage->end && (depth > 0 || token->kind != kind); token++)
        depth += (token->kind == T_OPEN) - (token->kind == T_CLOSE);
    return token;
}

/* This reads tokens and not the tree, which a declaration with a syntax error lacks. */
static bool kind_of(const Passage *passage, NameKind *kind) {
    static const struct {
        int keyword;
        NameKind kind;
    } starters[] = {{T_TYPE, NAME_TYPE},          {T_CONST, NAME_CONSTANT},  {T_ENTITY, NAME_ENTITY},
                    {T_ASSOCIATION, NAME_ENTITY}, {T_QUERY, NAME_QUERY},     {T_RULE, NAME_RULE},
                    {T_CONSTRAINT, NAME_CLAIM},   {T_INVARIANT, NAME_CLAIM}, {T_THEOREM, NAME_CLAIM},
                    {T_VIEW, NAME_VIEW}};
    for (size_t i = 0; i < EB3_COUNT(starters); i++) {
        *kind = starters[i].kind;
        if (passage->first->kind == starters[i].keyword)
            return passage->first + 1 < passage->end && passage->first[1].name;
    }
    const Token *colon = find_outside(passage, T_COLON), *equal = find_outside(passage, T_EQUAL);
    *kind = equal < colon                 ? NAME_PROCESS
            : equal == passage->end       ? NAME_ACTION
            : equal[1].keyword == T_MATCH ? NAME_ATTRIBUTE
                                          : NAME_FUNCTION;
    return passage->first->kind == T_NAME && (colon != equal || passage->first[1].kind == T_OPEN);
}

static void declare_passage(Indexer *indexer) {
    const Passage *passage = indexer->passage;
    NameKind kind = NAME_TYPE;
    if (!kind_of(passage, &kind)) return;
    const Token *name = passage->first + (passage->first->kind != T_NAME), *end = passage->end;
    if (kind == NAME_PROCESS || kind == NAME_ATTRIBUTE || kind == NAME_QUERY)
        end = find_outside(passage, T_EQUAL);
    while (end - 1 > name && end[-1].kind == T_SEMICOLON) end--;
    Declared *declared =
        declare_name(indexer, name, kind, spelt(indexer, passage->first, end), passage->first->description);
    declared->is_inner = false;
    indexer->outer = declared;
    const Checker *checker = indexer->result->checker;
    const Symbol *symbol =
        checker ? find_symbol(kind == NAME_QUERY ? &checker->behaviour : &checker->readable, name->name)
                : NULL;
    if (!symbol || symbol->name != name->name) return;
    if (symbol->attribute) declared->description = symbol->attribute->description;
    if (symbol->action && symbol->action->output)
        declared->signature = eb3_format(indexer->arena, "%s : %s", declared->signature,
                                         type_words(checker, symbol->action->output));
}

static const char *typed_name(const Indexer *indexer, const Node *parameter) {
    return eb3_format(indexer->arena, "%s : %s", parameter->token->name,
                      excerpt(&indexer->result->diagnostics, parameter->parts[0]->place));
}

static void declare_within(Indexer *indexer, const Node *node, bool in_type) {
    for (size_t i = 0; node && i < node->count; i++) {
        const Node *part = node->parts[i];
        bool is_type = in_type || is_type_part(node, i);
        if (node->kind == NODE_SET && in_type &&
            (!part->token->means || part->token->means == part->token->name))
            declare_name(indexer, part->token, NAME_MEMBER,
                         eb3_format(indexer->arena, "%s : %s", part->token->name,
                                    indexer->outer && indexer->outer->kind == NAME_TYPE
                                        ? indexer->outer->name
                                        : excerpt(&indexer->result->diagnostics, node->place)),
                         part->token->description);
        if (node->kind == NODE_RECORD && in_type)
            declare_name(indexer, part->token, NAME_FIELD, typed_name(indexer, part), part->description);
        declare_within(indexer, part, is_type);
    }
}

static void declare_variables(Indexer *indexer) {
    for (const Token *token = indexer->passage->first; token < indexer->passage->end; token++) {
        const Variable *variable = token->variable;
        if (!variable || !token->name) continue;
        const char *type = variable->type ? type_words(indexer->result->checker, variable->type) : "?";
        declare_name(indexer, token, NAME_VARIABLE, eb3_format(indexer->arena, "%s : %s", token->name, type),
                     variable->description);
    }
}

static const Declared *declared_by(const Indexer *indexer, const char *name) {
    return name ? eb3_map_get(&indexer->by_token, &name, sizeof name) : NULL;
}

/* A name that nothing declares, and that is not called, is taken for a variable from its first use on. */
static const Declared *guess_meaning(Indexer *indexer, const Token *token) {
    static const NameKind called[] = {NAME_ATTRIBUTE, NAME_FUNCTION, NAME_ACTION, NAME_PROCESS, NAME_QUERY},
                          bare[] = {NAME_CONSTANT, NAME_MEMBER, NAME_TYPE};
    if (token > indexer->passage->first && (token[-1].kind == T_FIELD || token[-1].kind == T_ARROW))
        return *spelling_slot(indexer, token[-1].kind == T_FIELD ? NAME_FIELD : NAME_ENTITY, token->name);
    bool is_call = token[1].kind == T_OPEN;
    const Declared *found = is_call ? NULL : *spelling_slot(indexer, NAME_VARIABLE, token->name);
    if (found && found->extent.start == indexer->passage->first->place.start) return found;
    bool binds = !is_call && (token[1].kind == T_COLON || token[1].kind == T_IN) &&
                 token > indexer->passage->first && token[-1].kind == T_OPEN;
    found = NULL;
    for (size_t i = 0; !found && !is_call && i < EB3_COUNT(bare); i++)
        found = *spelling_slot(indexer, bare[i], token->name);
    for (size_t i = 0; !found && !binds && i < EB3_COUNT(called); i++)
        found = *spelling_slot(indexer, called[i], token->name);
    TermKind occasion = TERM_CURRENT_TIME;
    if (found || is_call || indexer->passage->declaration || token->keyword || predefined_type(token->name) ||
        find_occasion(token->name, &occasion))
        return found;
    bool has_type = token[1].kind == T_COLON && token[2].name &&
                    (predefined_type(token[2].name) || *spelling_slot(indexer, NAME_TYPE, token[2].name));
    return declare_name(indexer, token, NAME_VARIABLE, spelt(indexer, token, token + (has_type ? 3 : 1)),
                        token->description);
}

static void mention_import(Indexer *indexer, const Token *path) {
    const Diagnostics *diagnostics = &indexer->result->diagnostics;
    const char *name = imported_name(indexer->arena, file_of(diagnostics, path->place), path->value.text);
    for (const SourceFile *file = diagnostics->files; file < diagnostics->files + diagnostics->file_count;
         file++) {
        if (strcmp(file->name, name) != 0) continue;
        Place start = {1, 1, file->start, file->start};
        Declared target = {name, NAME_FILE, start, start, .signature = file->path};
        EB3_PUSH(indexer->arena, indexer->index.mentions, indexer->index.mention_count,
                 (Mention){path->place, name, eb3_copy(indexer->arena, &target, sizeof target)});
    }
}

static void list_mentions(Indexer *indexer) {
    const Passage *passage = indexer->passage;
    if (passage->first->kind == T_IMPORT && passage->first[1].value.kind == EB3_TEXT)
        mention_import(indexer, passage->first + 1);
    for (const Token *token = passage->first; token < passage->end; token++) {
        if (token->kind != T_NAME && token->kind != T_TODAY) continue;
        const Declared *meaning = declared_by(indexer, token->means ? token->means : token->name);
        if (meaning && meaning->kind == NAME_VARIABLE)
            *spelling_slot(indexer, NAME_VARIABLE, token->name) = (void *)meaning;
        if (!meaning && !token->means && indexer->result->diagnostics.errors)
            meaning = guess_meaning(indexer, token);
        EB3_PUSH(indexer->arena, indexer->index.mentions, indexer->index.mention_count,
                 (Mention){token->place, token->name, meaning});
    }
}

NameIndex index_names(Eb3Arena *arena, const FrontResult *result) {
    Indexer indexer = {arena, result, .by_token.arena = arena, .by_spelling.arena = arena};
    const Syntax *syntax = result->syntax;
    const Declared **outers = EB3_ARRAY(arena, const Declared *, syntax->passage_count);
    for (size_t i = 0; i < syntax->passage_count; i++) {
        indexer.passage = &syntax->passages[i];
        indexer.outer = NULL;
        declare_passage(&indexer);
        declare_within(&indexer, indexer.passage->declaration, false);
        declare_variables(&indexer);
        outers[i] = indexer.outer;
    }
    for (size_t i = 0; i < syntax->passage_count; i++) {
        indexer.passage = &syntax->passages[i];
        indexer.outer = outers[i];
        list_mentions(&indexer);
    }
    return indexer.index;
}
