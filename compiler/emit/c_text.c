#include "compiler/emit/c_text.h"

#include "runtime/base/encoding.h"

#include <string.h>

/* The keywords of C23 and C++20, and the lower-case macros of compilers and the standard headers. */
static const char reserved_words[] =
    " alignas alignof and and_eq asm assert auto bitand bitor bool break case catch char class co_await"
    " co_return co_yield compl complex concept const const_cast consteval constexpr constinit continue"
    " decltype default delete do double dynamic_cast else enum errno explicit export extern false float for"
    " friend goto i386 if imaginary inline int linux long mutable namespace new noexcept noreturn not not_eq"
    " nullptr offsetof operator or or_eq private protected public register reinterpret_cast requires restrict"
    " return short signed sizeof static static_assert static_cast stderr stdin stdout struct switch template"
    " this thread_local throw true try typedef typeid typename typeof typeof_unqual union unix unsigned using"
    " virtual void volatile while xor xor_eq jmp_buf sigjmp_buf L_ctermid L_cuserid L_tmpnam P_tmpdir ";

/* Of the runtime, and of the libraries that a program is linked with, when a small letter follows. */
static const char *const library_prefixes[] = {
    "eb3_",  "sqlite3_", "json_",  "el_",      "history_", "tok_",   "MHD_",   "pg_",   "lo_",
    "open_", "va_",      "clock_", "pthread_", "posix_",   "sched_", "timer_", "inet_", "epoll_",
};

static bool is_small(char letter) { return letter >= 'a' && letter <= 'z'; }

static bool is_letter_or_digit(uint32_t code) {
    return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || (code >= '0' && code <= '9');
}

static bool starts_with(const char *text, const char *start) { return !strncmp(text, start, strlen(start)); }

static bool is_reserved(Eb3Arena *arena, const char *name) {
    size_t length = strlen(name);
    if (name[length - 1] == '_') return false;
    if (length > 2 && !strcmp(name + length - 2, "_t")) return true;
    if (starts_with(name, "Eb3") || starts_with(name, "PRI") || starts_with(name, "SCN")) return true;
    for (size_t i = 0; i < EB3_COUNT(library_prefixes); i++)
        if (starts_with(name, library_prefixes[i]) && is_small(name[strlen(library_prefixes[i])]))
            return true;
    /* Without a small letter it may be a macro. */
    if (!strpbrk(name, "abcdefghijklmnopqrstuvwxyz")) return true;
    return strstr(reserved_words, eb3_format(arena, " %s ", name)) != NULL;
}

const char *c_spelling(Eb3Arena *arena, const char *name) {
    Eb3Text text = {.arena = arena};
    if (!*name || *name == '_' || (*name >= '0' && *name <= '9')) eb3_add_char(&text, 'x');
    while (*name) {
        uint32_t code = eb3_next_code_point(&name);
        if (is_letter_or_digit(code))
            eb3_add_char(&text, (char)code);
        else if (code < 0x80)
            eb3_add(&text, code == '\'' ? "_prime" : text.length ? "_" : "x_");
        else
            eb3_addf(&text, "u%04X", (unsigned)code);
    }
    return eb3_string(&text);
}

bool c_is_taken(const Eb3Map *taken, const char *identifier) {
    return eb3_map_get(taken, identifier, strlen(identifier)) != NULL;
}

void c_reserve(Eb3Map *taken, const char *identifier) {
    *eb3_map_slot(taken, identifier, strlen(identifier)) = (void *)identifier;
}

const char *c_identifier(Eb3Map *taken, const char *name) {
    Eb3Arena *arena = taken->arena;
    const char *spelling = c_spelling(arena, name);
    const char *identifier = spelling;
    if (is_reserved(arena, identifier) || c_is_taken(taken, identifier))
        identifier = eb3_format(arena, "%s_", spelling);
    for (size_t number = 2; c_is_taken(taken, identifier); number++)
        identifier = eb3_format(arena, "%s_%zu_", spelling, number);
    c_reserve(taken, identifier);
    return identifier;
}

/* U+202A to U+202E and U+2066 to U+2069 change the direction of text, and compilers warn of them. */
static bool turns_text(const char *text, const char *end) {
    const unsigned char *bytes = (const unsigned char *)text;
    if (end - text < 3 || bytes[0] != 0xE2) return false;
    return (bytes[1] == 0x80 && bytes[2] >= 0xAA && bytes[2] <= 0xAE) ||
           (bytes[1] == 0x81 && bytes[2] >= 0xA6 && bytes[2] <= 0xA9);
}

void c_add_string(Eb3Text *text, const char *string, size_t length) {
    eb3_add_char(text, '"');
    const char *end = string + length, *escape_until = string;
    for (const char *at = string; at < end; at++) {
        if (turns_text(at, end)) escape_until = at + 3;
        if (*at == '\n') {
            eb3_add(text, "\\n");
        } else if ((unsigned char)*at < ' ' || *at == 0x7F || at < escape_until) {
            eb3_addf(text, "\\%03o", (unsigned char)*at);
        } else {
            bool trigraph = *at == '?' && at > string && at[-1] == '?';
            if (*at == '"' || *at == '\\' || trigraph) eb3_add_char(text, '\\');
            eb3_add_char(text, *at);
        }
    }
    eb3_add_char(text, '"');
}

/* Up to the line's end, or else to the last space that fits, or else to the first that does not. */
static size_t piece_length(const char *string, size_t room) {
    size_t width = 0, space = 0, at = 0;
    for (bool indented = true; string[at] && string[at] != '\n'; at++) {
        width += string[at] == '"' || string[at] == '\\' ? 2 : 1;
        if (width > room && space) return space;
        indented = indented && string[at] == ' ';
        if (string[at] == ' ' && !indented) space = at + 1;
    }
    return at + (string[at] == '\n');
}

void c_add_long_string(Eb3Text *text, const char *string, size_t indent) {
    /* The indent does not count: a line of SQL reads better whole. */
    for (bool first = true; first || *string; first = false) {
        size_t length = piece_length(string, C_WIDTH);
        if (!first) c_add_line_break(text, indent);
        c_add_string(text, string, length);
        string += length;
    }
}

static void add_comment_line(Eb3Text *text, const char *line, const char *end) {
    while (end > line && (unsigned char)end[-1] <= ' ') end--;
    if (end > line) eb3_add_char(text, ' ');
    for (const char *at = line; at < end; at++) {
        if (turns_text(at, end)) {
            at += 2;
            continue;
        }
        char last = text->bytes[text->length - 1];
        if ((*at == '/' && (last == '*' || last == '?')) || (*at == '*' && last == '/'))
            eb3_add_char(text, ' ');
        eb3_add_char(text, (char)((unsigned char)*at < ' ' && *at != '\t' ? ' ' : *at));
    }
}

void c_add_comment(Eb3Text *text, const char *comment, size_t indent) {
    eb3_add(text, "/*");
    for (;;) {
        const char *end = comment + strcspn(comment, "\n");
        add_comment_line(text, comment, end);
        if (!*end) break;
        comment = end + 1;
        c_add_line_break(text, indent);
        eb3_add(text, " *");
    }
    eb3_add(text, " */");
}

void c_add_line_break(Eb3Text *text, size_t indent) {
    eb3_add_char(text, '\n');
    while (indent--) eb3_add_char(text, ' ');
}
