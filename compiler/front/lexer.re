/* Cuts the source into tokens. Every spelling of a sign gives the same token, including what a word
 * processor makes of dashes, quotes and spaces. */
#include "compiler/front/token.h"

#include <string.h>

enum { SKIPPED = -2 };

typedef struct {
    Diagnostics *diagnostics;
    const unsigned char *source, *cursor, *end;
    Token token;
    Eb3Text description; /* for the next token */
    bool in_comment; /* at the end of the file */
} Lexer;

static int operation(Lexer *lexer, int kind, TermKind meaning) {
    lexer->token.operation = meaning;
    return kind;
}

static int named(Lexer *lexer, const char *name) {
    lexer->token.name = name;
    return T_NAME;
}

static int read_with(Lexer *lexer, void (*reader)(Diagnostics *, Token *)) {
    lexer->token.place.end = (size_t)(lexer->cursor - lexer->source);
    reader(lexer->diagnostics, &lexer->token);
    return lexer->token.kind;
}

static int refuse(Lexer *lexer, const char *message) {
    lexer->token.place.end = (size_t)(lexer->cursor - lexer->source);
    report_error(lexer->diagnostics, lexer->token.place, "%s", message);
    return T_UNREADABLE;
}

static int describe(Lexer *lexer, size_t closing) {
    const char *start = (const char *)lexer->source + lexer->token.place.start + strlen("///");
    add_description(&lexer->description, start, (const char *)lexer->cursor - closing);
    return SKIPPED;
}

static int skip_comment(Lexer *lexer) {
    bool describes = lexer->cursor[0] == '*' && lexer->cursor[1] != '*' && lexer->cursor[1] != '/';
    const char *close = strstr((const char *)lexer->cursor, "*/");
    int kind = close ? SKIPPED : refuse(lexer, "this comment is never closed with '*/'");
    lexer->cursor = close ? (const unsigned char *)close + 2 : lexer->end;
    lexer->in_comment = !close;
    return close && describes ? describe(lexer, strlen("*/")) : kind;
}

static int scan(Lexer *lexer) {
    const unsigned char *marker = NULL;
    /*!re2c
    re2c:define:YYCTYPE = "unsigned char";
    re2c:define:YYCURSOR = "lexer->cursor";
    re2c:define:YYMARKER = "marker";
    re2c:yyfill:enable = 0;

    blank = [ \t\f\v\x1A\u00A0\u00AD\u2000-\u200F\u2028\u2029\u202F\u205F\u2060\u3000\uFEFF];
    digit = [0-9];
    letter = [A-Za-z_\u00AA\u00B5\u00BA\u00C0-\u00D6\u00D8-\u00F6\u00F8-\u1FFF\u3041-\uD7A3\U00020000-\U0003FFFD];
    prime = ['’′];
    name = letter (letter | digit | [₀-₉])* prime*;
    day = digit{4} "-" digit{2} "-" digit{2};
    clock = digit{2} ":" digit{2};
    escape = "\\" [^\n\x00];

    "\x00" { lexer->cursor--; return T_END_OF_FILE; }
    "///" ([^/\n\x00] [^\n\x00]*)? { return describe(lexer, 0); }
    (blank | "\n")+ | "//" [^\n\x00]* { return SKIPPED; }
    "/*" { return skip_comment(lexer); }

    "_" { return T_WILDCARD; }
    "λ" { return T_LAMBDA; }
    "⊥" { return T_NULL; }
    "∅" { return T_EMPTY; }
    "ℕ" { return named(lexer, "NAT"); }
    "ℤ" { return named(lexer, "INT"); }
    "𝔹" { return named(lexer, "BOOL"); }
    "𝔽" { return named(lexer, "F"); }
    "𝒯" { return named(lexer, "T"); }
    name { return read_with(lexer, read_word); }

    digit+ { return read_with(lexer, read_number); }
    digit+ "." digit+ { return read_with(lexer, read_decimal); }
    day { return read_with(lexer, read_date); }
    day "T" clock (":" digit{2} ("." digit+)?)? ("Z" | [+-] clock)? { return read_with(lexer, read_timestamp); }
    ["] ([^"\\\n\x00] | escape)* ["] | [“„] ([^“”"\\\n\x00] | escape)* [“”"] { return read_with(lexer, read_text); }

    "(" { return T_OPEN; }
    ")" { return T_CLOSE; }
    "{" { return T_OPEN_BRACE; }
    "}" { return T_CLOSE_BRACE; }
    "[" { return T_OPEN_LIST; }
    "]" { return T_CLOSE_LIST; }
    "|[" { return T_OPEN_SHARED; }
    "]|" { return T_CLOSE_SHARED; }
    "," { return T_COMMA; }
    ":" { return T_COLON; }
    ";" { return T_SEMICOLON; }
    "." | "·" | "⋅" { return T_DOT; }
    ".." | "…" { return T_RANGE; }
    "->" | "→" { return T_ARROW; }
    "==>" | "=>" | "⇒" | "⟹" { return T_GUARD; }
    "|" { return T_CHOICE; }
    "||" | "‖" | "∥" { return T_PARALLEL; }
    "|||" | "⦀" { return T_INTERLEAVE; }
    "^" blank* "*" { return T_STAR; }
    "^" blank* "+" { return T_REPEAT; }
    "^" blank* ("N" | "⊥" | "null" | "NULL") { return T_NULLABLE; }

    "=" | "==" | "≜" { return operation(lexer, T_EQUAL, TERM_EQUAL); }
    "/=" | "!=" | "<>" | "≠" { return operation(lexer, T_COMPARE, TERM_NOT_EQUAL); }
    "<" { return operation(lexer, T_COMPARE, TERM_LESS); }
    ">" { return operation(lexer, T_COMPARE, TERM_GREATER); }
    "<=" | "≤" | "⩽" { return operation(lexer, T_COMPARE, TERM_LESS_EQUAL); }
    ">=" | "≥" | "⩾" { return operation(lexer, T_COMPARE, TERM_GREATER_EQUAL); }
    "∈" { return operation(lexer, T_IN, TERM_IN); }
    "∉" { return operation(lexer, T_COMPARE, TERM_NOT_IN); }
    "⊆" { return operation(lexer, T_COMPARE, TERM_SUBSET); }
    "+" { return operation(lexer, T_PLUS, TERM_ADD); }
    "-" | [−–‐‑] { return operation(lexer, T_MINUS, TERM_SUBTRACT); }
    "\\/" | "∪" { return operation(lexer, T_UNION, TERM_UNION); }
    "*" | "×" { return operation(lexer, T_TIMES, TERM_MULTIPLY); }
    "/" { return operation(lexer, T_FACTOR, TERM_DIVIDE); }
    "/\\" | "∩" { return operation(lexer, T_FACTOR, TERM_INTERSECTION); }
    "∧" { return operation(lexer, T_AND, TERM_AND); }
    "∨" { return operation(lexer, T_OR, TERM_OR); }
    "¬" { return operation(lexer, T_NOT, TERM_NOT); }
    "∀" { return operation(lexer, T_QUANTIFIER, TERM_FORALL); }
    "∃" { return operation(lexer, T_QUANTIFIER, TERM_EXISTS); }

    digit+ "." digit+ [eE] [+-]? digit+ { return refuse(lexer, "a number has no exponent; write out its digits"); }
    day " " clock (":" digit{2})? { return refuse(lexer, "a time is written with a 'T', as in 2026-01-31T09:30:00Z"); }
    digit+ name { return refuse(lexer, "a name cannot start with a digit"); }
    ["“„] { return refuse(lexer, "this text is not closed with '\"' on its line"); }
    ['‘] [^'’\n\x00]* ['’] { return refuse(lexer, "text is written in double quotes"); }
    "#" [^\n\x00]* { refuse(lexer, "a comment starts with '//', not '#'"); return SKIPPED; }
    ":=" { return refuse(lexer, "write '=' to define a name, and ':' after a clause's pattern"); }
    "&" | "&&" { return refuse(lexer, "write 'and' between conditions, and '/\\' between sets"); }
    [^] { return read_with(lexer, refuse_character); }
    * { return refuse(lexer, "this is not text"); }
    */
}

static const char *finished_description(Eb3Text *description) {
    size_t length = description->length - (description->bytes[description->length - 1] == '\n');
    const char *text = eb3_copy_text(description->arena, description->bytes, length);
    eb3_truncate(description, 0);
    return text;
}

static void advance(Place *place, const unsigned char *source, size_t to) {
    for (; place->start < to; place->start++) {
        unsigned char byte = source[place->start];
        place->line += byte == '\n';
        place->column = byte == '\n' ? 1 : place->column + ((byte & 0xC0) != 0x80);
    }
    place->end = to;
}

Token *read_tokens(Diagnostics *diagnostics, size_t start) {
    const unsigned char *source = (const unsigned char *)diagnostics->source.bytes;
    Place place = {.line = 1, .column = 1, .start = diagnostics->files[diagnostics->file_count - 1].start};
    advance(&place, source, place.start + start);
    Lexer lexer = {diagnostics, source, source + place.start, source + diagnostics->source.length,
                   .description.arena = diagnostics->arena};
    Token *tokens = NULL;
    size_t count = 0;
    size_t first_nul = place.start + strlen((const char *)lexer.cursor);
    if (first_nul < diagnostics->source.length) {
        advance(&place, source, first_nul);
        report_error(diagnostics, place, "this file holds a NUL byte, so it is not plain text; save it as UTF-8");
        return NULL;
    }
    for (int kind = SKIPPED; kind != T_END_OF_FILE;) {
        lexer.token = (Token){.place = place};
        kind = too_many_errors(diagnostics) ? T_END_OF_FILE : scan(&lexer);
        advance(&place, source, (size_t)(lexer.cursor - source));
        if (kind == SKIPPED) continue;
        lexer.token.kind = kind == T_DOT && count && tokens[count - 1].kind == T_CLOSE_LIST ? T_FIELD : kind;
        if (lexer.description.length) lexer.token.description = finished_description(&lexer.description);
        lexer.token.place.end = place.start;
        lexer.token.starts_line = !count || tokens[count - 1].place.line < lexer.token.place.line;
        EB3_PUSH(diagnostics->arena, tokens, count, lexer.token);
    }
    return lexer.in_comment ? NULL : tokens;
}
