#include "runtime/base/csv.h"

#include <string.h>

bool eb3_needs_apostrophe(const char *text) {
    const char *rest = text + strspn(text, "'"), *first = rest + strspn(rest, " ");
    return !*rest || (*first && strchr("=+-@\t\r\n", *first));
}

void eb3_add_csv_cell(Eb3Text *text, Eb3Value value) {
    if (value.kind != EB3_TEXT && value.kind != EB3_ENUM) { /* a state's name may have commas */
        if (value.kind != EB3_NULL) eb3_add_plain(text, value);
        return;
    }
    size_t length = strlen(value.text);
    /* A spreadsheet may split at a semicolon or a tab too, and a reader may trim spaces. */
    bool quoted =
        !length || strpbrk(value.text, "\",;\t\r\n") || *value.text == ' ' || value.text[length - 1] == ' ';
    if (quoted) eb3_add_char(text, '"');
    if (length && eb3_needs_apostrophe(value.text)) eb3_add_char(text, '\'');
    for (const char *at = value.text; *at; at++) {
        if (*at == '"') eb3_add_char(text, '"');
        eb3_add_char(text, *at);
    }
    if (quoted) eb3_add_char(text, '"');
}
