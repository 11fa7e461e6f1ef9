/* Feeds the grammar one declaration at a time. A declaration ends where it is complete and the next
 * token cannot continue it, so `;` is optional. After an error, reading starts again at the next
 * line that looks like the head of a declaration. */
#include "compiler/front/parser.h"

#include "compiler/model/terms.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

bool takes(const Parser *parser, int kind) { return kind >= 0 && automaton_takes(parser->automaton, kind); }

static bool is_starter(int keyword) {
    return keyword == T_TYPE || keyword == T_CONST || keyword == T_ENTITY || keyword == T_ASSOCIATION ||
           keyword == T_RULE || keyword == T_CONSTRAINT || keyword == T_INVARIANT || keyword == T_THEOREM ||
           keyword == T_VIEW;
}

/* `Lend(b : BookId` starts a declaration, and `Lend(book: b` a call with named arguments. */
static bool has_label(const Token *token) {
    return token[1].kind == T_OPEN && token[2].kind == T_NAME && token[3].kind == T_COLON;
}

static bool starts_unnamed_declaration(const Token *token) {
    if (token->keyword == T_IMPORT) return token[1].value.kind == EB3_TEXT;
    return token->keyword == T_REQUIRE && token[1].kind == T_WILDCARD;
}

bool must_start_declaration(const Token *token) {
    if (token->kind != T_NAME) return false;
    if (has_label(token))
        return token[4].starts_type ||
               (token->place.column == 1 && token[4].name && isupper((unsigned char)*token[4].name));
    if (token[1].kind == T_OPEN)
        return token[2].keyword == T_NEW && token[3].kind == T_NAME && !token[3].keyword;
    if (starts_unnamed_declaration(token)) return true;
    if (token->keyword == T_QUERY || token->keyword == T_REQUIRE)
        return token[1].kind == T_NAME && !token[1].starts_line &&
               (token[2].kind == T_EQUAL || token[2].kind == T_COLON ||
                (token[2].kind == T_OPEN && token[1].keyword != T_FACTOR));
    if (!is_starter(token->keyword) || token[1].kind != T_NAME) return false;
    /* In `type mod x` or `view end`, the first word is a variable. */
    int third = token[2].kind == T_NAME ? token[2].keyword : token[2].kind;
    return !token[1].keyword || third == T_INPUT || third == T_AFTER || third == T_ALLOWS ||
           third == T_EVENTUALLY || (token[1].keyword != T_END && (third == T_EQUAL || third == T_COLON)) ||
           (third == T_OPEN_BRACE && (token->keyword == T_ENTITY || token->keyword == T_ASSOCIATION));
}

bool may_start_declaration(const Token *token) {
    if (token->kind != T_NAME) return false;
    const Token *after = token[1].kind == T_OPEN && token[2].kind == T_CLOSE ? token + 3 : token + 1;
    return after->kind == T_EQUAL || after->kind == T_COLON || has_label(token) ||
           must_start_declaration(token);
}

bool continues_previous(const Parser *parser) {
    const Token *first = parser->first;
    if (!parser->previous_first || must_start_declaration(first)) return false;
    if (first[-1].kind == T_SEMICOLON && parser->previous_kind != NODE_ATTRIBUTE) return false;
    return !first->starts_line || first->place.column > parser->previous_first->place.column;
}

/* Whether a soft word is meant as a keyword here. */
static bool acts_as_keyword(const Parser *parser, const Token *token) {
    if (!token->keyword || !takes(parser, token->keyword)) return false;
    if (!takes(parser, T_NAME)) return true;
    if (token->keyword == T_MATCH) return token[1].kind == T_NAME && token[2].kind == T_OPEN;
    return token->keyword == T_IMPORT ? starts_unnamed_declaration(token)
                                      : token[1].name || starts_unnamed_declaration(token);
}

static void give(Parser *parser, int kind, const Token *token) {
    automaton_give(parser->automaton, kind, token, &parser->tree);
    if (kind == T_OPEN || kind == T_OPEN_BRACE || kind == T_OPEN_SHARED || kind == T_OPEN_LIST ||
        kind == T_IF || kind == T_RULE)
        parser->open[parser->open_count++] = token;
    if (kind != T_END) parser->spare_ends = 0;
    if (kind != T_CLOSE && kind != T_CLOSE_BRACE && kind != T_CLOSE_SHARED && kind != T_CLOSE_LIST &&
        kind != T_END)
        return;
    const Token *opening = parser->open[--parser->open_count];
    if (opening->kind == T_IF && opening[-1].kind == T_ELSE) parser->spare_ends++;
}

static bool within_limits(Parser *parser) {
    if (parser->open_count > MAX_BRACKETS)
        report_error(parser->diagnostics, parser->next[-1].place,
                     "brackets and 'if' are nested too deeply: the limit is %d levels", MAX_BRACKETS);
    else if (parser->tree.too_deep || automaton_is_full(parser->automaton))
        report_error(
            parser->diagnostics, parser->next[-1].place,
            "this is nested too deeply or too long a chain: the limit is %d levels in a term and %d in a process",
            MAX_TERM_DEPTH, MAX_PROCESS_DEPTH);
    else
        return true;
    return false;
}

/* Whether a name that the grammar might take is rather the start of the next declaration. */
static bool starts_next(const Parser *parser, const Token *token) {
    bool indented = token->place.column > parser->first->place.column;
    if (has_label(token) && !acts_as_keyword(parser, token)) {
        bool is_leftmost = token->starts_line && !indented;
        return takes(parser, T_END_OF_FILE) ? is_leftmost || must_start_declaration(token)
                                            : is_leftmost && must_start_declaration(token);
    }
    if (token->starts_line && must_start_declaration(token) &&
        !(token->keyword == T_OUTPUT && takes(parser, T_OUTPUT)))
        return true;
    if (!token->keyword || !may_start_declaration(token) || !takes(parser, T_END_OF_FILE)) return false;
    /* After a comma, `End : false` is one more clause, and `End : void` an action. */
    const Token *after = token[1].kind == T_OPEN && token[2].kind == T_CLOSE ? token + 3 : token + 1;
    return !takes(parser, T_NAME) || after->kind != T_COLON || after[1].starts_type;
}

/* Gives the next token if it continues the declaration. */
static bool advance(Parser *parser) {
    Token *token = parser->next;
    if (token->kind == T_END_OF_FILE) return false;
    if (token > parser->first && token->kind == T_NAME && starts_next(parser, token)) return false;
    if (acts_as_keyword(parser, token))
        token->kind = token->keyword;
    else if (!takes(parser, token->kind))
        return false;
    give(parser, token->kind, token);
    parser->next++;
    return true;
}

/* One `end` may close a whole chain of `else if`. */
static bool supply_end(Parser *parser) {
    if (!parser->spare_ends || !takes(parser, T_END)) return false;
    parser->spare_ends--;
    give(parser, T_END, parser->next - 1);
    return true;
}

static const Node *read_declaration(Parser *parser) {
    automaton_start(parser->automaton);
    parser->tree = (TreeBuilder){.arena = parser->diagnostics->arena};
    parser->first = parser->next;
    parser->open_count = 0;
    parser->spare_ends = 0;
    while (advance(parser) || supply_end(parser))
        if (!within_limits(parser)) return NULL;
    int kind = parser->next->kind;
    bool at_end = kind == T_END_OF_FILE || kind == T_SEMICOLON || kind == T_NAME;
    if (!at_end || !takes(parser, T_END_OF_FILE)) {
        if (kind != T_UNREADABLE) report_syntax_error(parser);
        return NULL;
    }
    automaton_give(parser->automaton, T_END_OF_FILE, parser->next, &parser->tree);
    if (!within_limits(parser)) return NULL;
    parser->tree.declaration->description = parser->first->description;
    return parser->tree.declaration;
}

/* A head without types, such as `book(b) =`, is worth its own error. */
static bool is_untyped_head(const Token *token) {
    if (token->kind != T_NAME || token[1].kind != T_OPEN || token->place.column != 1) return false;
    token += 2;
    while (token->kind == T_NAME || token->kind == T_COMMA) token++;
    return token->kind == T_CLOSE && token[1].kind == T_EQUAL;
}

static bool resumes_at(const Token *token, int indent) {
    if (token->kind == T_END_OF_FILE) return true;
    bool after_semicolon = token[-1].kind == T_SEMICOLON;
    if (must_start_declaration(token)) return token->starts_line || after_semicolon;
    if (!may_start_declaration(token) && !is_untyped_head(token)) return false;
    return token->starts_line ? token->place.column <= indent : after_semicolon;
}

/* The names in what is skipped may well be declared there, so nothing may call them unknown. */
static void skip_declaration(Parser *parser, Syntax *syntax) {
    const Token *first = parser->first;
    if (continues_previous(parser)) {
        first = parser->previous_first;
        syntax->count--;
        syntax->passage_count--;
    }
    if (parser->next == parser->first) parser->next++;
    while (!resumes_at(parser->next, first->place.column)) parser->next++;
    EB3_PUSH(parser->tree.arena, syntax->passages, syntax->passage_count,
             (Passage){first, parser->next, NULL});
    for (const Token *token = first; token < parser->next; token++)
        if (token->name) *eb3_map_slot(&syntax->unread, token->name, strlen(token->name)) = syntax;
}

/* `date` or `text` may well be a variable. */
static bool spells_built_in_type(const Token *token) {
    static const char *const applied[] = {"F", "T", "LIST", "DECIMAL"};
    for (size_t i = 0; token[1].kind == T_OPEN && i < EB3_COUNT(applied); i++)
        if (strcmp(token->name, applied[i]) == 0) return true;
    return strcasecmp(token->name, "void") == 0 ||
           (isupper((unsigned char)*token->name) && predefined_type(token->name));
}

static void mark_types(Eb3Arena *arena, Token *tokens) {
    Eb3Map declared = {.arena = arena};
    for (const Token *token = tokens; token->kind != T_END_OF_FILE; token++)
        if (token->keyword == T_TYPE && token[1].name && token[2].kind == T_EQUAL)
            *eb3_map_slot(&declared, token[1].name, strlen(token[1].name)) = arena;
    for (Token *token = tokens; token->kind != T_END_OF_FILE; token++)
        token->starts_type = token[1].kind == T_RANGE || token[1].kind == T_NULLABLE ||
                             (token->name && (spells_built_in_type(token) ||
                                              eb3_map_get(&declared, token->name, strlen(token->name))));
}

void parse_declarations(Diagnostics *diagnostics, Token *tokens, Syntax *syntax) {
    Eb3Arena *arena = diagnostics->arena;
    mark_types(arena, tokens);
    Parser parser = {.diagnostics = diagnostics, .automaton = automaton_new(arena), .next = tokens};
    for (;;) {
        while (parser.next->kind == T_SEMICOLON) parser.next++;
        if (parser.next->kind == T_END_OF_FILE || too_many_errors(diagnostics)) return;
        const Node *declaration = read_declaration(&parser);
        if (declaration) {
            EB3_PUSH(arena, syntax->declarations, syntax->count, declaration);
            EB3_PUSH(arena, syntax->passages, syntax->passage_count,
                     (Passage){parser.first, parser.next, declaration});
            parser.previous_kind = declaration->kind;
        } else {
            skip_declaration(&parser, syntax);
        }
        parser.previous_first = declaration ? parser.first : NULL;
    }
}
