#include "compiler/audit/syntax/lexemes.h"

#include <string.h>
#include <strings.h>

#define BLANKS " \t\r\f\v"

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

static bool is_letter(char c) { return ((c | 32) >= 'a' && (c | 32) <= 'z') || c == '_' || (c & 0x80); }

static const char *past_word(const char *at, bool dollars) {
    while (is_letter(*at) || is_digit(*at) || (dollars && *at == '$')) at++;
    return at;
}

static const char *line_end(const char *at) { return at + strcspn(at, "\n"); }

static const char *unclosed(Scanner *scanner, const char *what) {
    scanner->parsing->at.line = scanner->line;
    parsing_fail(scanner->parsing, "this %s is never closed", what);
    return scanner->cursor + strlen(scanner->cursor);
}

static const char *past_quotes(Scanner *scanner, const char *at, char close, bool escapes) {
    for (at++; *at; at++) {
        if ((escapes && *at == '\\' && at[1]) || (*at == close && at[1] == close && close != ']'))
            at++;
        else if (*at == close)
            return at + 1;
    }
    return unclosed(scanner, "quote");
}

static const char *past_dollar_quotes(Scanner *scanner, const char *at, size_t tag) {
    for (const char *close = at + tag; (close = strchr(close, '$')); close++)
        if (!strncmp(close, at, tag)) return close + tag;
    return unclosed(scanner, "dollar quote");
}

static const char *past_comment(Scanner *scanner, const char *at) {
    for (size_t depth = 0; *at;) {
        bool opens = at[0] == '/' && at[1] == '*' && (!depth || scanner->parsing->postgres);
        bool closes = at[0] == '*' && at[1] == '/';
        at += opens || closes ? 2 : 1;
        depth += opens;
        if (closes && !--depth) return at;
    }
    return scanner->parsing->postgres ? unclosed(scanner, "comment") : at;
}

static const char *past_number(const char *at) {
    while (is_digit(*at)) at++;
    if (*at == '.' && at[1] != '.') at++;
    at = past_word(at, false);
    return (at[-1] | 32) == 'e' && (*at == '-' || *at == '+') ? past_word(at + 1, false) : at;
}

static size_t sign_length(const char *at) {
    static const char *const signs[] = {"->>", "->", "::", ":=", "<=", ">=", "<>",
                                        "!=",  "==", "||", "<<", ">>", ".."};
    for (size_t i = 0; i < EB3_COUNT(signs); i++)
        if (!strncmp(at, signs[i], strlen(signs[i]))) return strlen(signs[i]);
    return 1;
}

static void move_to(Scanner *scanner, const char *end) {
    for (; scanner->cursor < end; scanner->cursor++) scanner->line += *scanner->cursor == '\n';
}

static bool starts_line(const Scanner *scanner) {
    const char *at = scanner->cursor;
    while (at > scanner->text && strchr(BLANKS, at[-1])) at--;
    return at == scanner->text || at[-1] == '\n';
}

/* Only in lower case: pg_dump writes `-- Name:` above everything. */
static const char *heading_name(const Scanner *scanner) {
    const char *at = scanner->cursor + 2;
    at += strspn(at, BLANKS);
    if (strncmp(at, "name:", strlen("name:")) != 0 || !starts_line(scanner)) return NULL;
    at += strlen("name:");
    at += strspn(at, BLANKS);
    return is_letter(*at) ? at : NULL;
}

static const char *past_lexeme(Scanner *scanner, const char *at, LexemeKind *kind) {
    bool postgres = scanner->parsing->postgres;
    *kind = LEXEME_STRING;
    if (*at == '\'') return past_quotes(scanner, at, '\'', false);
    if (is_letter(*at) && at[1] == '\'' && strchr(postgres ? "eExXbBnN" : "xX", *at))
        return past_quotes(scanner, at + 1, '\'', (*at | 32) == 'e');
    if (postgres && *at == '$' && !is_digit(at[1]) && *past_word(at + 1, false) == '$')
        return past_dollar_quotes(scanner, at, (size_t)(past_word(at + 1, false) + 1 - at));
    *kind = LEXEME_QUOTED;
    if (*at == '"' || (!postgres && *at == '`')) return past_quotes(scanner, at, *at, false);
    if (!postgres && *at == '[') return past_quotes(scanner, at, ']', false);
    *kind = LEXEME_WORD;
    if (is_letter(*at)) return past_word(at, true);
    *kind = LEXEME_NUMBER;
    if (is_digit(*at) || (*at == '.' && is_digit(at[1]))) return past_number(at);
    *kind = LEXEME_PARAMETER;
    if ((*at == ':' && is_letter(at[1])) || (*at == '$' && is_digit(at[1])) ||
        (!postgres && strchr("?@$", *at)))
        return past_word(at + 1, false);
    *kind = LEXEME_SIGN;
    return at + sign_length(at);
}

Scanner scanner_new(Parsing *parsing, const char *text, int line) {
    return (Scanner){.parsing = parsing, .text = text, .cursor = text, .line = line};
}

Lexeme scanner_next(Scanner *scanner) {
    for (;;) {
        move_to(scanner, scanner->cursor + strspn(scanner->cursor, BLANKS "\n"));
        const char *at = scanner->cursor;
        Lexeme lexeme = {.start = at, .line = scanner->line};
        if (!*at) return lexeme;
        if (at[0] == '-' && at[1] == '-') {
            const char *name = heading_name(scanner);
            move_to(scanner, line_end(at));
            if (name) return (Lexeme){LEXEME_HEADING, name, strcspn(name, BLANKS "\n"), lexeme.line};
        } else if (at[0] == '/' && at[1] == '*') {
            move_to(scanner, past_comment(scanner, at));
        } else {
            move_to(scanner, past_lexeme(scanner, at, &lexeme.kind));
            lexeme.length = (size_t)(scanner->cursor - at);
            return lexeme;
        }
    }
}

static void hold(Scanner *scanner, size_t count, Lexeme lexeme) {
    if (count == scanner->room) {
        scanner->room = 2 * count + 64;
        Lexeme *more = EB3_ARRAY(scanner->parsing->arena, Lexeme, scanner->room);
        if (count) memcpy(more, scanner->held, count * sizeof *more);
        scanner->held = more;
    }
    scanner->held[count] = lexeme;
}

/* A trigger of SQLite's and a BEGIN ATOMIC function have semicolons inside, up to `; END`. */
static bool opens_body(const Scanner *scanner, size_t count, const Lexeme *lexeme) {
    Lexemes held = {scanner->held, scanner->held + count};
    if (!lexemes_at(held, 0, "create")) return false;
    if (scanner->parsing->postgres) return lexeme_is(lexeme, "atomic") && lexeme_is(held.end - 1, "begin");
    return count <= 2 && lexeme_is(lexeme, "trigger");
}

static void skip_copied_rows(Scanner *scanner) {
    const char *end = strstr(scanner->cursor, "\n\\.");
    move_to(scanner, end ? end + strlen("\n\\.") : scanner->cursor + strlen(scanner->cursor));
}

Lexemes scanner_statement(Scanner *scanner) {
    size_t count = 0, brackets = 0;
    bool in_body = false;
    scanner->overflowed = false;
    for (Lexeme last = {0};;) {
        Scanner before = *scanner;
        Lexeme lexeme = scanner_next(scanner);
        if (lexeme.kind == LEXEME_END) break;
        if (lexeme.kind == LEXEME_HEADING) {
            if (count && (in_body || brackets)) continue;
            if (count) *scanner = before;
            if (!count) hold(scanner, count++, lexeme);
            break;
        }
        if (!count && lexeme_is(&lexeme, scanner->parsing->postgres ? "\\" : ".")) {
            move_to(scanner, line_end(scanner->cursor));
            continue;
        }
        if (lexeme_is(&lexeme, ";") && !in_body && !brackets) {
            if (count) break;
            continue;
        }
        if (lexeme_is(&lexeme, "(")) brackets++;
        if (lexeme_is(&lexeme, ")") && brackets) brackets--;
        if (in_body && lexeme_is(&lexeme, "end") && lexeme_is(&last, "; atomic")) in_body = false;
        if (count && opens_body(scanner, count, &lexeme)) in_body = true;
        scanner->overflowed = count == MAX_STATEMENT_LEXEMES;
        if (!scanner->overflowed) hold(scanner, count++, lexeme);
        last = lexeme;
    }
    if (!count) return (Lexemes){0};
    Lexemes statement = {scanner->held, scanner->held + count};
    if (lexemes_at(statement, 0, "copy") && lexemes_have(statement, "stdin")) skip_copied_rows(scanner);
    return statement;
}

Lexemes scan_all(Parsing *parsing, const char *text, int line) {
    Scanner scanner = scanner_new(parsing, text, line);
    size_t count = 0;
    for (Lexeme lexeme; (lexeme = scanner_next(&scanner)).kind != LEXEME_END;) {
        if (count == MAX_STATEMENT_LEXEMES) {
            parsing_fail(parsing, "this statement has more than %d words and signs", MAX_STATEMENT_LEXEMES);
            return (Lexemes){0};
        }
        if (lexeme.kind != LEXEME_HEADING) hold(&scanner, count++, lexeme);
    }
    return count ? (Lexemes){scanner.held, scanner.held + count} : (Lexemes){0};
}

bool lexeme_is(const Lexeme *lexeme, const char *words) {
    if (lexeme->kind != LEXEME_WORD && lexeme->kind != LEXEME_SIGN) return false;
    while (*words) {
        size_t length = strcspn(words, " ");
        if (length == lexeme->length && !strncasecmp(words, lexeme->start, length)) return true;
        words += length + (words[length] == ' ');
    }
    return false;
}

bool lexemes_at(Lexemes rest, size_t ahead, const char *words) {
    return lexemes_left(rest) && (size_t)(rest.end - rest.next) > ahead &&
           lexeme_is(rest.next + ahead, words);
}

bool lexemes_have(Lexemes all, const char *words) {
    for (; lexemes_left(all); all.next++)
        if (lexeme_is(all.next, words)) return true;
    return false;
}

bool take_word(Lexemes *rest, const char *words) {
    if (!lexemes_at(*rest, 0, words)) return false;
    rest->next++;
    return true;
}

Lexemes take_until(Lexemes *rest, const char *words) {
    const Lexeme *first = rest->next;
    for (size_t brackets = 0, cases = 0; lexemes_left(*rest); rest->next++) {
        if (!brackets && !cases && lexeme_is(rest->next, words)) break;
        if (lexeme_is(rest->next, "( [")) brackets++;
        if (lexeme_is(rest->next, ") ]") && brackets) brackets--;
        if (lexeme_is(rest->next, "case")) cases++;
        if (lexeme_is(rest->next, "end") && cases) cases--;
    }
    return (Lexemes){first, rest->next};
}

Lexemes take_bracketed(Lexemes *rest) {
    if (!take_word(rest, "(")) return (Lexemes){0};
    Lexemes inside = take_until(rest, ")");
    take_word(rest, ")");
    return inside;
}

const char *take_name(Parsing *parsing, Lexemes *rest) {
    return lexemes_left(*rest) ? lexeme_name(parsing, rest->next++) : "";
}

const char *lexeme_unquoted(Parsing *parsing, const Lexeme *lexeme) {
    const char *at = lexeme->start, *end = at + lexeme->length;
    if (lexeme->kind != LEXEME_QUOTED && (lexeme->kind != LEXEME_STRING || *at != '\''))
        return eb3_copy_text(parsing->arena, at, lexeme->length);
    Eb3Text text = {.arena = parsing->arena};
    for (char quote = *at++; at + 1 < end; at += *at == quote && quote != '[' ? 2 : 1)
        eb3_add_char(&text, *at);
    return eb3_string(&text);
}

const char *lexeme_name(Parsing *parsing, const Lexeme *lexeme) {
    const char *written = lexeme_unquoted(parsing, lexeme);
    if (parsing->postgres && lexeme->kind == LEXEME_QUOTED) return written;
    char *name = eb3_copy_text(parsing->arena, written, strlen(written));
    for (char *at = name; *at; at++)
        if (*at >= 'A' && *at <= 'Z') *at += 'a' - 'A';
    return name;
}

const char *lexemes_text(Parsing *parsing, Lexemes all) {
    if (!lexemes_left(all)) return "";
    const char *start = all.next->start, *end = all.end[-1].start + all.end[-1].length;
    return eb3_copy_text(parsing->arena, start, (size_t)(end - start));
}

const char *substitute_parameters(Parsing *parsing, const char *text, const char *const *names,
                                  const char *const *values, size_t count) {
    Eb3Text result = {.arena = parsing->arena};
    Scanner scanner = scanner_new(parsing, text, 1);
    for (Lexeme lexeme; (lexeme = scanner_next(&scanner)).kind != LEXEME_END;) {
        for (size_t i = 0; lexeme.kind == LEXEME_PARAMETER && i < count; i++) {
            if (strlen(names[i]) != lexeme.length - 1 ||
                strncmp(names[i], lexeme.start + 1, lexeme.length - 1) != 0)
                continue;
            eb3_add_bytes(&result, text, (size_t)(lexeme.start - text));
            eb3_add(&result, values[i]);
            text = lexeme.start + lexeme.length;
            break;
        }
    }
    eb3_add(&result, text);
    return eb3_string(&result);
}
