/* A term that is checked against a finished model. The grammar reads only declarations, so the term is
 * read as the value of a constant. */
#include "compiler/front/checker.h"
#include "compiler/front/front.h"

static const Node *parse_term(Diagnostics *diagnostics, size_t start) {
    const Token *written = read_tokens(diagnostics, start);
    if (!written) return NULL;
    Token head[] = {{T_NAME, T_CONST, .name = "const"}, {T_NAME, .name = "term"}, {T_EQUAL, .name = NULL}};
    size_t count = 0;
    Token *tokens = NULL;
    for (size_t i = 0; i < EB3_COUNT(head); i++) {
        head[i].place = written->place;
        EB3_PUSH(diagnostics->arena, tokens, count, head[i]);
    }
    do EB3_PUSH(diagnostics->arena, tokens, count, *written);
    while (written++->kind != T_END_OF_FILE);
    Syntax syntax = {.unread.arena = diagnostics->arena};
    parse_declarations(diagnostics, tokens, &syntax);
    if (syntax.count > 1)
        report_error(diagnostics, syntax.declarations[1]->place, "expected ';' before this");
    return diagnostics->errors ? NULL : syntax.declarations[0]->parts[BODY];
}

static const Term *check_lone_term(Checker *checker, const Node *node, const TermText *text) {
    Scope scope = scope_in(checker, IN_FILL);
    for (size_t i = 0; i < text->variable_count; i++) {
        Variable *variable = eb3_copy(checker->arena, text->variables[i], sizeof(Variable));
        variable->type = adopt_type(checker, variable->type);
        bind_variable(&scope, variable);
    }
    return check_term_as(&scope, node, adopt_type(checker, text->type), text->what);
}

const Term *front_read_term(Eb3Arena *arena, const Model *model, const TermText *term, FILE *diagnostics) {
    Checker *checker = model->checker;
    Diagnostics *own = checker->diagnostics, found = diagnostics_of(arena, model);
    add_source_file(&found, term->path, term->path, term->text, term->end);
    const Node *node = parse_term(&found, term->start);
    checker->diagnostics = &found;
    checker->parts = 0;
    const Term *checked = node ? check_lone_term(checker, node, term) : NULL;
    checker->diagnostics = own;
    print_diagnostics(&found, diagnostics);
    return found.errors ? NULL : checked;
}
