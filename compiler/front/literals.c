/* The meaning of the tokens that have one of their own: words, numbers, dates and texts. */
#include "compiler/front/capacity.h"
#include "compiler/front/token.h"
#include "runtime/base/encoding.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A soft word is a keyword only where the grammar wants it, and a name anywhere else. */
typedef enum { RESERVED, SOFT, SOFT_IN_ANY_CASE } Strength;

typedef struct {
    const char *word;
    int kind;
    Strength strength;
    TermKind operation;
} Keyword;

#define WORD(spelling, token, how)                                                                           \
    { .word = (spelling), .kind = (token), .strength = (how) }

static const Keyword keywords[] = {
    {"and", T_AND, RESERVED, TERM_AND},
    {"or", T_OR, RESERVED, TERM_OR},
    {"not", T_NOT, RESERVED, TERM_NOT},
    {"implies", T_IMPLIES, RESERVED, TERM_IMPLIES},
    {"in", T_IN, RESERVED, TERM_IN},
    {"notin", T_COMPARE, RESERVED, TERM_NOT_IN},
    {"subset", T_COMPARE, SOFT, TERM_SUBSET},
    {"mod", T_FACTOR, SOFT, TERM_MOD},
    {"forall", T_QUANTIFIER, RESERVED, TERM_FORALL},
    {"exists", T_QUANTIFIER, RESERVED, TERM_EXISTS},
    WORD("if", T_IF, RESERVED),
    WORD("then", T_THEN, RESERVED),
    WORD("else", T_ELSE, RESERVED),
    WORD("null", T_NULL, RESERVED),
    WORD("NULL", T_NULL, RESERVED),
    WORD("true", T_LITERAL, RESERVED),
    WORD("false", T_LITERAL, RESERVED),
    WORD("lambda", T_LAMBDA, RESERVED),
    WORD("CurrentDate", T_TODAY, RESERVED),
    WORD("for", T_FOR, SOFT),
    WORD("where", T_WHERE, SOFT),
    WORD("match", T_MATCH, SOFT),
    WORD("with", T_WITH, SOFT),
    WORD("after", T_AFTER, SOFT),
    WORD("type", T_TYPE, SOFT),
    WORD("const", T_CONST, SOFT),
    WORD("entity", T_ENTITY, SOFT),
    WORD("association", T_ASSOCIATION, SOFT),
    WORD("key", T_KEY, SOFT),
    WORD("constraint", T_CONSTRAINT, SOFT),
    WORD("invariant", T_INVARIANT, SOFT),
    WORD("theorem", T_THEOREM, SOFT),
    WORD("view", T_VIEW, SOFT),
    WORD("import", T_IMPORT, SOFT),
    WORD("require", T_REQUIRE, SOFT),
    WORD("query", T_QUERY, SOFT),
    WORD("new", T_NEW, SOFT),
    WORD("allows", T_ALLOWS, SOFT),
    WORD("eventually", T_EVENTUALLY, SOFT),
    WORD("when", T_WHEN, SOFT),
    WORD("order", T_ORDER, SOFT),
    WORD("by", T_BY, SOFT),
    WORD("limit", T_LIMIT, SOFT),
    WORD("asc", T_ASCENDING, SOFT),
    WORD("desc", T_DESCENDING, SOFT),
    WORD("RULE", T_RULE, SOFT_IN_ANY_CASE),
    WORD("Input", T_INPUT, SOFT_IN_ANY_CASE),
    WORD("Output", T_OUTPUT, SOFT_IN_ANY_CASE),
    WORD("end", T_END, SOFT_IN_ANY_CASE),
};

const char *keyword_spelling(size_t position) {
    return position < EB3_COUNT(keywords) ? keywords[position].word : NULL;
}

static const char *start_of(const Diagnostics *diagnostics, const Token *token) {
    return diagnostics->source.bytes + token->place.start;
}

static const char *end_of(const Diagnostics *diagnostics, const Token *token) {
    return diagnostics->source.bytes + token->place.end;
}

static const char *with_plain_primes(Diagnostics *diagnostics, const Token *token) {
    const char *cursor = start_of(diagnostics, token), *end = end_of(diagnostics, token);
    char *name = eb3_copy_text(diagnostics->arena, cursor, (size_t)(end - cursor));
    size_t length = 0;
    while (cursor < end) {
        const char *character = cursor;
        uint32_t code = eb3_next_code_point(&cursor);
        if (code == 0x2019 || code == 0x2032)
            name[length++] = '\'';
        else
            while (character < cursor) name[length++] = *character++;
    }
    name[length] = '\0';
    return name;
}

void read_word(Diagnostics *diagnostics, Token *token) {
    if (token->place.end - token->place.start > MAX_NAME_BYTES) {
        report_error(diagnostics, token->place, "this name is longer than the limit of %d bytes",
                     MAX_NAME_BYTES);
        token->kind = T_UNREADABLE;
        return;
    }
    token->kind = T_NAME;
    token->name = with_plain_primes(diagnostics, token);
    for (const Keyword *keyword = keywords; keyword < keywords + EB3_COUNT(keywords); keyword++) {
        if ((keyword->word[0] | ' ') != (token->name[0] | ' ')) continue;
        if ((keyword->strength == SOFT_IN_ANY_CASE ? strcasecmp : strcmp)(keyword->word, token->name) != 0)
            continue;
        *(keyword->strength == RESERVED ? &token->kind : &token->keyword) = keyword->kind;
        token->operation = keyword->operation;
        if (keyword->kind == T_LITERAL) token->value = eb3_bool(token->name[0] == 't');
    }
}

void read_number(Diagnostics *diagnostics, Token *token) {
    uintmax_t magnitude = strtoumax(start_of(diagnostics, token), NULL, 10);
    token->kind = T_NUMBER;
    token->value = eb3_int(magnitude > INT64_MAX ? INT64_MIN : (int64_t)magnitude);
    if (magnitude > (uintmax_t)INT64_MAX + 1)
        report_error(diagnostics, token->place, "this number does not fit in 64 bits");
}

void read_date(Diagnostics *diagnostics, Token *token) {
    token->kind = T_LITERAL;
    token->value = eb3_date(0);
    if (!eb3_date_parse(start_of(diagnostics, token), EB3_DATE_SIZE - 1, &token->value.number))
        report_error(diagnostics, token->place, "there is no such day as %s; a date is year-month-day",
                     excerpt(diagnostics, token->place));
}

void read_decimal(Diagnostics *diagnostics, Token *token) {
    const char *start = start_of(diagnostics, token), *end = end_of(diagnostics, token);
    ptrdiff_t scale = end - strchr(start, '.') - 1;
    token->kind = T_LITERAL;
    token->value = eb3_decimal(0, 1);
    const char *negated = eb3_format(diagnostics->arena, "-%.*s", (int)(end - start), start);
    int64_t units = 0;
    if (scale > EB3_MAX_SCALE)
        report_error(diagnostics, token->place, "a number has at most %d digits after its point",
                     EB3_MAX_SCALE);
    else if (!eb3_decimal_parse(negated, strlen(negated), (int)scale, &units))
        report_error(diagnostics, token->place, "this number does not fit in 64 bits");
    else
        token->value = eb3_decimal(units == INT64_MIN ? units : -units, (int)scale);
}

void read_timestamp(Diagnostics *diagnostics, Token *token) {
    token->kind = T_LITERAL;
    token->value = eb3_timestamp(0);
    if (!eb3_timestamp_parse(start_of(diagnostics, token), token->place.end - token->place.start,
                             &token->value.number))
        report_error(diagnostics, token->place, "there is no such time as %s in the years 1 to 9999",
                     excerpt(diagnostics, token->place));
}

static bool is_blank(char character) { return (unsigned char)character <= ' ' || character == 0x7F; }

void add_description(Eb3Text *description, const char *start, const char *end) {
    bool is_block = start[-1] == '*';
    for (const char *at = start; at <= end; at++) {
        while (at < end && *at != '\n' && is_blank(*at)) at++;
        if (is_block && at < end && *at == '*') at++; /* the stars down a block's left side */
        bool has_words = false;
        for (bool apart = true; at < end && *at != '\n'; apart = is_blank(*at++)) {
            if (is_blank(*at)) continue;
            if (apart && description->length && description->bytes[description->length - 1] != '\n')
                eb3_add_char(description, ' ');
            eb3_add_char(description, *at);
            has_words = true;
        }
        if (!has_words && description->length && description->bytes[description->length - 1] != '\n')
            eb3_add_char(description, '\n');
    }
}

/* Reads `uXXXX`. Gives 0, which no text may hold, when that is not there. */
static uint32_t read_code_unit(const char **cursor) {
    char digits[5] = {0};
    for (int i = 0; i < 4; i++) {
        if (**cursor != 'u' || !(*cursor)[i + 1] || !strchr("0123456789abcdefABCDEF", (*cursor)[i + 1]))
            return 0;
        digits[i] = (*cursor)[i + 1];
    }
    *cursor += 5;
    return (uint32_t)strtoul(digits, NULL, 16);
}

/* Reads what follows a backslash; 0 if it stands for no character. */
static uint32_t read_escape(const char **cursor) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    const char *letter = strchr(letters, **cursor);
    if (letter) {
        ++*cursor;
        return (uint32_t)meanings[letter - letters];
    }
    uint32_t first = read_code_unit(cursor);
    if (first < 0xD800 || first > 0xDFFF) return first;
    if (first > 0xDBFF || **cursor != '\\') return 0;
    ++*cursor;
    uint32_t second = read_code_unit(cursor);
    return second >= 0xDC00 && second <= 0xDFFF ? 0x10000 + ((first - 0xD800) << 10) + (second - 0xDC00) : 0;
}

void read_text(Diagnostics *diagnostics, Token *token) {
    const char *cursor = start_of(diagnostics, token), *end = end_of(diagnostics, token);
    Eb3Text text = {.arena = diagnostics->arena};
    eb3_next_code_point(&cursor);
    for (uint32_t code = eb3_next_code_point(&cursor); cursor < end; code = eb3_next_code_point(&cursor)) {
        const char *escape = cursor;
        if (code == '\\') code = read_escape(&cursor);
        if (!code) {
            report_error(diagnostics, token->place, "%s",
                         strncmp(escape, "u0000", 5) == 0 ? "text cannot hold U+0000"
                         : *escape == 'u' ? "a \\u escape needs four hexadecimal digits that make a character"
                                          : "this text has an unknown escape; write a backslash as \\\\");
            break;
        }
        eb3_add_code_point(&text, code);
    }
    token->kind = T_LITERAL;
    token->value = eb3_text(eb3_string(&text));
}

static const char *advice_on(uint32_t code) {
    switch (code) {
    case '!': return "; write 'not'";
    case '%': return "; write 'mod'";
    case '\\': return "; write '\\/' for union and '-' for difference";
    case '^': return "; write '^*' or '^+' after a process, or '^N' after a type";
    case '?':
        return "; write '^N' after a type that allows null, '(E | lambda)' for an optional process, or 'if p then a else b end'";
    case '\'': return "; text is written in double quotes";
    default: return "";
    }
}

void refuse_character(Diagnostics *diagnostics, Token *token) {
    const char *cursor = start_of(diagnostics, token);
    uint32_t code = eb3_next_code_point(&cursor);
    const char *number =
        code > ' ' && code <= '~' ? "" : eb3_format(diagnostics->arena, " (U+%04" PRIX32 ")", code);
    report_error(diagnostics, token->place, "the character '%s'%s has no meaning here%s",
                 excerpt(diagnostics, token->place), number, advice_on(code));
    token->kind = T_UNREADABLE;
}
