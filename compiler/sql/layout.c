#include "compiler/sql/layout.h"

#include <stdbool.h>
#include <string.h>

enum { WIDTH = 100, DEEPEST_ALIGNMENT = 52, DEEPEST_INDENT = 64, STEP = 4, MAX_COMMENT_LINE = 600 };

typedef struct {
    size_t indent;
    bool broken;
} OpenGroup;

static bool is_break(char c) { return c == *BREAK || c == *HANG || c == *FILL; }

/* Whether the text fits in the line, up to the first break that is outside `depth` open groups. */
static bool fits(const char *at, size_t column, int depth) {
    for (int outer = 0; *at && column <= WIDTH; at++) {
        if (*at == *OPEN || *at == *CLOSE) {
            depth += *at == *OPEN ? 1 : -1;
            if (depth < outer) outer = depth;
        } else if (is_break(*at) && depth <= outer) {
            return true;
        } else {
            column++;
        }
    }
    return column <= WIDTH;
}

static size_t start_line(Eb3Text *text, size_t indent) {
    for (size_t i = 0; i < indent; i++) eb3_add_char(text, ' ');
    return indent;
}

void add_laid_out(Eb3Text *text, const char *marked, size_t indent) {
    size_t depth = 0, deepest = 0, column = start_line(text, indent);
    for (const char *at = marked; *at; at++) {
        depth += (size_t)(*at == *OPEN) - (size_t)(*at == *CLOSE);
        if (depth > deepest) deepest = depth;
    }
    OpenGroup *group = EB3_ARRAY(text->arena, OpenGroup, deepest + 1);
    *group = (OpenGroup){indent, true};
    for (const char *at = marked; *at; at++) {
        if (*at == *OPEN) {
            size_t start =
                column <= DEEPEST_ALIGNMENT || column < group->indent + STEP ? column : group->indent + STEP;
            group[1] = (OpenGroup){start < DEEPEST_INDENT ? start : DEEPEST_INDENT,
                                   group->broken && !fits(at, column, 0)};
            group++;
        } else if (*at == *CLOSE) {
            group--;
        } else if (is_break(*at) && group->broken && (*at != *FILL || !fits(at + 1, column + 1, 0))) {
            eb3_add_char(text, '\n');
            column = start_line(text, group->indent + (*at == *HANG ? 2 : 0));
        } else {
            eb3_add_char(text, (char)(is_break(*at) ? ' ' : *at));
            column++;
        }
    }
}

static void add_comment_line(Eb3Text *text, const char *line, size_t length, size_t indent) {
    const char *end = line + length;
    for (const char *at = line; at < end;) {
        size_t column = start_line(text, indent);
        eb3_add(text, at == line ? "--" : "--    ");
        column += at == line ? 2 : 6;
        for (const char *first = at; at < end;) {
            size_t word = strcspn(at, " \n");
            if (at != first && column + 1 + word > WIDTH) break;
            eb3_add_char(text, ' ');
            eb3_add_bytes(text, at, word);
            column += 1 + word;
            at += word + 1;
            if (at < end && at - line > MAX_COMMENT_LINE) eb3_add(text, " ..."), at = end;
        }
        eb3_add_char(text, '\n');
    }
}

void add_sql_comment(Eb3Text *text, const char *comment, size_t indent) {
    while (*comment) {
        size_t length = strcspn(comment, "\n");
        add_comment_line(text, comment, length, indent);
        comment += length + (comment[length] != '\0');
    }
}
