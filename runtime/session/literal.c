/* A word is cut out first, without regard to types, and then read as the type that is expected. That
 * is how a bare word comes to be text in one place and a member of an enumeration in another. */
#include "runtime/session/literal.h"

#include "runtime/base/encoding.h"

#include <limits.h>
#include <string.h>

enum { SHOWN_BYTES = 40, ESCAPE_SIZE = 6 /* \uXXXX */ };

static bool starts_with(const char *at, const char *end, const char *prefix) {
    size_t length = strlen(prefix);
    return (size_t)(end - at) >= length && memcmp(at, prefix, length) == 0;
}

/* Besides ASCII's: the no-break spaces of word processors, and the mark that `cat` leaves between files. */
static size_t space_length(const char *at, const char *end) {
    if ((unsigned char)*at < 0x80) return *at == ' ' || (*at >= '\t' && *at <= '\r');
    static const char *const wide[] = {"\u00a0", "\u202f", "\u200b", "\u3000", "\ufeff"};
    for (size_t i = 0; i < EB3_COUNT(wide); i++)
        if (starts_with(at, end, wide[i])) return strlen(wide[i]);
    return 0;
}

void eb3_skip_unusual_space(Eb3Scanner *scanner) {
    for (size_t length; scanner->at < scanner->end && (length = space_length(scanner->at, scanner->end));)
        scanner->at += length;
}

static bool is_digit(char character) { return character >= '0' && character <= '9'; }

static bool is_alphanumeric(char character) {
    return is_digit(character) || ((character | 0x20) >= 'a' && (character | 0x20) <= 'z');
}

static bool ends_word(const Eb3Scanner *scanner, const char *at) {
    static const bool punctuation[UCHAR_MAX + 1] = {
        [','] = true, ['('] = true, [')'] = true, ['{'] = true, ['}'] = true, [';'] = true, ['"'] = true};
    unsigned char byte = (unsigned char)*at;
    if (byte <= ' ' || punctuation[byte]) return true;
    return byte < 0x80 ? byte == ']' && scanner->in_list : space_length(at, scanner->end) != 0;
}

Eb3Word eb3_scan_bare(Eb3Scanner *scanner) {
    const char *start = scanner->at, *at = start;
    while (at < scanner->end && (is_digit(*at) || (*at >= 'a' && *at <= 'z') || !ends_word(scanner, at)))
        at++;
    scanner->at = at;
    return (Eb3Word){.text = start, .length = (size_t)(at - start)};
}

bool eb3_take_null(Eb3Scanner *scanner) {
    if (scanner->at == scanner->end || *scanner->at != 'n') return false;
    Eb3Scanner ahead = *scanner;
    if (!eb3_word_is(eb3_scan_bare(&ahead), "null")) return false;
    eb3_skip_space(&ahead);
    *scanner = ahead;
    return true;
}

const char *eb3_closing_quote(const char *opening, const char *end) {
    for (const char *at = opening + 1; at < end; at++) {
        if (*at == '"') return at;
        if (*at == '\\' && at + 1 < end) at++;
    }
    return NULL;
}

void eb3_skip_value(Eb3Scanner *scanner) {
    for (size_t depth = 0; scanner->at < scanner->end; scanner->at++) {
        char character = *scanner->at;
        bool closes = character == ')' || character == ']' || character == '}';
        if (!depth && (closes || character == ',')) return;
        if (closes) depth--;
        if (character == '(' || character == '[' || character == '{') depth++;
        if (character != '"') continue;
        const char *close = eb3_closing_quote(scanner->at, scanner->end);
        scanner->at = close ? close : scanner->end - 1;
    }
}

Eb3Word eb3_scan_label(Eb3Scanner *scanner) {
    Eb3Scanner ahead = *scanner;
    bool quoted = ahead.at < ahead.end && *ahead.at == '"';
    ahead.at += quoted;
    Eb3Word label = {.text = ahead.at};
    while (ahead.at < ahead.end && (is_alphanumeric(*ahead.at) || *ahead.at == '_' || *ahead.at == '\'' ||
                                    (unsigned char)*ahead.at >= 0x80))
        ahead.at++;
    label.length = (size_t)(ahead.at - label.text);
    if (!label.length || (quoted && !eb3_take(&ahead, '"')) || !eb3_take(&ahead, ':'))
        return (Eb3Word){.text = ""};
    *scanner = ahead;
    return label;
}

static bool fail(Eb3Scanner *scanner, const char *problem) {
    scanner->problem = problem;
    return false;
}

/* The code unit of the \uXXXX at `at`, or -1. */
static long code_unit(const char *at, const char *end) {
    if (end - at < ESCAPE_SIZE || at[0] != '\\' || at[1] != 'u') return -1;
    long unit = 0;
    for (int i = 2; i < ESCAPE_SIZE; i++) {
        int letter = at[i] | 0x20;
        if (!is_digit(at[i]) && (letter < 'a' || letter > 'f')) return -1;
        unit = unit * 16 + (is_digit(at[i]) ? at[i] - '0' : letter - 'a' + 10);
    }
    return unit;
}

static bool scan_code_point(Eb3Scanner *scanner, Eb3Text *text) {
    long code = code_unit(scanner->at, scanner->end);
    if (code < 0) return fail(scanner, "\\u needs four hexadecimal digits");
    if (code == 0) return fail(scanner, "text cannot hold U+0000");
    scanner->at += ESCAPE_SIZE;
    if (code >= 0xd800 && code <= 0xdfff) {
        long low = code_unit(scanner->at, scanner->end);
        if (code > 0xdbff || low < 0xdc00 || low > 0xdfff)
            return fail(scanner, "a \\u escape is half of a surrogate pair");
        scanner->at += ESCAPE_SIZE;
        code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
    }
    eb3_add_code_point(text, (uint32_t)code);
    return true;
}

static bool scan_escape(Eb3Scanner *scanner, Eb3Text *text) {
    static const char letters[] = "\"\\/bfnrt", meanings[] = "\"\\/\b\f\n\r\t";
    if (scanner->end - scanner->at < 2) return fail(scanner, "the text has no closing quote");
    if (scanner->at[1] == 'u') return scan_code_point(scanner, text);
    const char *letter = memchr(letters, scanner->at[1], sizeof letters - 1);
    if (!letter) return fail(scanner, "unknown escape in text; write a backslash as \\\\");
    eb3_add_char(text, meanings[letter - letters]);
    scanner->at += 2;
    return true;
}

static bool scan_quoted(Eb3Scanner *scanner, Eb3Word *word) {
    Eb3Text text = {.arena = scanner->arena};
    for (scanner->at++;;) {
        const char *plain = scanner->at, *at = plain;
        while (at < scanner->end && *at && *at != '"' && *at != '\\') at++;
        if (at == scanner->end) return fail(scanner, "the text has no closing quote");
        if (!*at) return fail(scanner, "text cannot hold U+0000");
        eb3_add_bytes(&text, plain, (size_t)(at - plain));
        scanner->at = at;
        if (*at == '"') break;
        if (!scan_escape(scanner, &text)) return false;
    }
    scanner->at++;
    *word = (Eb3Word){.text = text.bytes, .length = text.length, .quoted = true};
    return true;
}

static bool starts_with_other_quote(const char *at, const char *end) {
    static const char *const quotes[] = {"'", "`", "‘", "’", "“", "”", "„", "«"};
    for (size_t i = 0; i < EB3_COUNT(quotes); i++)
        if (starts_with(at, end, quotes[i])) return true;
    return false;
}

bool eb3_scan_word(Eb3Scanner *scanner, Eb3Word *word) {
    if (scanner->at == scanner->end) return fail(scanner, "a value is missing");
    if (*scanner->at == '"') return scan_quoted(scanner, word);
    if (!is_alphanumeric(*scanner->at) && starts_with_other_quote(scanner->at, scanner->end))
        return fail(scanner, "text goes between straight double quotes, as in \"text\"");
    *word = eb3_scan_bare(scanner);
    return word->length || fail(scanner, "a value is missing");
}

bool eb3_word_is(Eb3Word word, const char *text) {
    return word.length && *word.text == *text && word.length == strlen(text) &&
           memcmp(word.text, text, word.length) == 0;
}

/* Not a number or a date in the wrong place, nor the `_` that stands for any value. */
static bool is_bare_text(Eb3Word word) {
    if (!is_alphanumeric(*word.text) && *word.text != '_' && (unsigned char)*word.text < 0x80) return false;
    if (eb3_word_is(word, "_") || starts_with(word.text, word.text + word.length, "−")) return false;
    for (size_t i = 0; i < word.length; i++)
        if (!is_digit(word.text[i]) && word.text[i] != '-' && word.text[i] != '.') return true;
    return false;
}

/* A word processor's minus sign is three bytes, of which the last makes room for the plain one. */
static Eb3Word with_plain_minus(Eb3Word word, Eb3Arena *arena) {
    if (!starts_with(word.text, word.text + word.length, "−")) return word;
    char *text = eb3_copy_text(arena, word.text + 2, word.length - 2);
    *text = '-';
    return (Eb3Word){text, word.length - 2, .quoted = false};
}

bool eb3_word_value(Eb3Word word, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value) {
    if (word.quoted) {
        *value = eb3_text(word.text);
        return type->kind == EB3_TEXT;
    }
    if (!is_digit(*word.text)) {
        *value = (Eb3Value){.kind = EB3_NULL};
        if (eb3_word_is(word, "null") || eb3_word_is(word, "NULL") || eb3_word_is(word, "⊥")) return true;
        if (eb3_kind_info(type->kind)->is_number) word = with_plain_minus(word, arena);
    }
    return eb3_parse_plain(word.text, word.length, type, arena, value) &&
           (type->kind != EB3_TEXT || is_bare_text(word));
}

const char *eb3_show_word(Eb3Word word, Eb3Arena *arena) {
    size_t length = word.length;
    if (length > SHOWN_BYTES)
        for (length = SHOWN_BYTES; length && (word.text[length] & 0xc0) == 0x80;) length--;
    Eb3Text text = {.arena = arena};
    eb3_add_char(&text, word.quoted ? '"' : '\'');
    for (size_t i = 0; i < length; i++) {
        unsigned char byte = (unsigned char)word.text[i];
        if (byte < ' ' || byte == 0x7f)
            eb3_addf(&text, "\\u%04x", byte);
        else
            eb3_add_char(&text, word.text[i]);
    }
    if (length < word.length) eb3_add(&text, "...");
    eb3_add_char(&text, word.quoted ? '"' : '\'');
    return eb3_string(&text);
}

const char *eb3_expected(const Eb3Scanner *scanner, const char *what) {
    Eb3Word rest = {.text = scanner->at, .length = (size_t)(scanner->end - scanner->at)};
    return eb3_format(scanner->arena, "expected %s, but found %s", what,
                      rest.length ? eb3_show_word(rest, scanner->arena) : "the end of the line");
}
