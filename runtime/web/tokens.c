/* A line's words may be in the wrong order, so any may be a secret: errors give only its number. */
#include "runtime/web/tokens.h"

#include "runtime/base/encoding.h"
#include "runtime/base/map.h"
#include "runtime/session/literal.h"
#include "runtime/session/session.h"

#include <errno.h>
#include <string.h>
#include <strings.h>

enum { LARGEST_FILE = 1024 * 1024, LONGEST_TOKEN = 1024 };

static const char *read_file(const char *path, Eb3Text *text) {
    char *bytes = eb3_alloc(text->arena, LARGEST_FILE + 1, 1);
    FILE *file = fopen(path, "rb");
    if (!file) return strerror(errno);
    size_t length = fread(bytes, 1, LARGEST_FILE + 1, file);
    const char *problem = ferror(file)            ? strerror(errno)
                          : length > LARGEST_FILE ? "it is larger than 1 MiB"
                                                  : NULL;
    (void)fclose(file);
    if (!problem) eb3_decode_file(bytes, length, text);
    return problem;
}

static const char *unknown_view(const Eb3System *system, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, "after the token, expected * for the whole system");
    for (size_t i = 0; i < system->view_count; i++)
        eb3_addf(&text, "%s%s", i ? ", " : ", or one of the views ", system->views[i].name);
    return eb3_string(&text);
}

static bool at_end(Eb3Scanner *scanner) {
    eb3_skip_space(scanner);
    return scanner->at == scanner->end || *scanner->at == '#';
}

/* A spreadsheet puts a comma or a semicolon between the words. */
static void skip_separator(Eb3Scanner *scanner) {
    if (!at_end(scanner) && !eb3_take(scanner, ',')) eb3_take(scanner, ';');
}

static const char *parse_user(Eb3Scanner *scanner, Eb3Token *token) {
    Eb3Word word;
    if (at_end(scanner)) return NULL;
    if (!eb3_scan_word(scanner, &word) || !at_end(scanner))
        return "expected a token, a view and at most one user; a name with spaces goes in double quotes";
    token->user = eb3_copy_text(scanner->arena, word.text, word.length);
    return eb3_check_user(token->user);
}

static const char *parse_line(Eb3Scanner *scanner, const Eb3System *system, Eb3Token *token) {
    Eb3Word secret = eb3_scan_bare(scanner);
    token->secret = secret.text;
    token->length = secret.length;
    bool ascii = secret.length > 0;
    for (size_t i = 0; i < secret.length; i++) ascii &= (unsigned char)secret.text[i] < 0x7f;
    if (!ascii) return "a token is one word of ASCII letters, digits and signs, without quotes";
    if (secret.length > LONGEST_TOKEN)
        return eb3_format(scanner->arena, "a token has at most %d characters", LONGEST_TOKEN);
    skip_separator(scanner);
    Eb3Word word = eb3_scan_bare(scanner);
    const char *name = eb3_copy_text(scanner->arena, word.text, word.length);
    token->view = eb3_find_view(system, name);
    if (!token->view && strcmp(name, "*") != 0) return unknown_view(system, scanner->arena);
    skip_separator(scanner);
    return parse_user(scanner, token);
}

const char *eb3_read_tokens(const char *path, const Eb3System *system, Eb3Arena *arena, Eb3Tokens *tokens) {
    Eb3Text text = {.arena = arena};
    const char *problem = read_file(path, &text);
    if (problem) return eb3_format(arena, "cannot read the tokens file %s: %s", path, problem);
    Eb3Map seen = {.arena = arena};
    const char *start = eb3_string(&text), *end = start + text.length;
    for (size_t line = 1; start < end; line++) {
        const char *line_end = memchr(start, '\n', (size_t)(end - start));
        Eb3Scanner scanner = {.at = start, .end = line_end ? line_end : end, .arena = arena};
        start = line_end ? line_end + 1 : end;
        if (at_end(&scanner)) continue;
        Eb3Token token = {.line = line};
        problem = parse_line(&scanner, system, &token);
        void **first = eb3_map_slot(&seen, token.secret, token.length);
        if (!problem && *first) problem = eb3_format(arena, "line %zu has the same token", *(size_t *)*first);
        if (problem) return eb3_format(arena, "%s:%zu: %s", path, line, problem);
        *first = eb3_copy(arena, &line, sizeof line);
        EB3_PUSH(arena, tokens->items, tokens->count, token);
    }
    return tokens->count
               ? NULL
               : eb3_format(arena, "%s has no tokens: each line is a token, then a view or *", path);
}

/* The time taken says nothing of how much of a guess is right. */
static bool matches(const Eb3Token *token, const char *guess, size_t length) {
    volatile size_t difference = token->length ^ length;
    for (size_t i = 0; length && i < token->length; i++)
        difference |= (unsigned char)(token->secret[i] ^ guess[i % length]);
    return !difference;
}

const Eb3Token *eb3_find_token(const Eb3Tokens *tokens, const char *authorization) {
    static const char scheme[] = "Bearer ";
    if (!authorization || strncasecmp(authorization, scheme, strlen(scheme)) != 0) return NULL;
    const char *guess = authorization + strlen(scheme);
    guess += strspn(guess, " ");
    size_t length = strlen(guess);
    while (length && guess[length - 1] == ' ') length--;
    const Eb3Token *found = NULL;
    for (size_t i = 0; i < tokens->count; i++)
        if (matches(&tokens->items[i], guess, length)) found = &tokens->items[i];
    return found;
}
