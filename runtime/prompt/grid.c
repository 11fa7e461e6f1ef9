/* Each column is as wide as its widest entry on the screen, where an accent takes no room and an
 * ideograph takes two columns. No line ends in spaces. */
#include "runtime/prompt/grid.h"

#include "runtime/base/encoding.h"

enum { GUTTER = 2 };

size_t eb3_display_width(const char *text) {
    size_t width = 0;
    while (*text) width += (size_t)eb3_code_point_width(eb3_next_code_point(&text));
    return width;
}

void eb3_grid_add(Eb3Grid *grid, const char *text, bool right) {
    EB3_PUSH(grid->arena, grid->entries, grid->count, (Eb3GridEntry){text, right});
}

static void repeat(Eb3Text *text, char character, size_t count) {
    while (count--) eb3_add_char(text, character);
}

static void end_line(Eb3Text *text) {
    while (text->length && text->bytes[text->length - 1] == ' ') eb3_truncate(text, text->length - 1);
    eb3_add_char(text, '\n');
}

static void add_rule(Eb3Text *text, const size_t *widths, size_t count) {
    for (size_t i = 0; i < count; i++) {
        repeat(text, '-', widths[i]);
        repeat(text, ' ', GUTTER);
    }
    end_line(text);
}

void eb3_grid_print(const Eb3Grid *grid, FILE *out) {
    size_t *widths = EB3_ARRAY(grid->arena, size_t, grid->width);
    for (size_t i = 0; i < grid->count; i++) {
        size_t width = eb3_display_width(grid->entries[i].text);
        if (width > widths[i % grid->width]) widths[i % grid->width] = width;
    }
    Eb3Text text = {.arena = grid->arena};
    for (size_t i = 0; i < grid->count; i++) {
        Eb3GridEntry entry = grid->entries[i];
        size_t padding = widths[i % grid->width] - eb3_display_width(entry.text);
        repeat(&text, ' ', entry.right ? padding : 0);
        eb3_add(&text, entry.text);
        repeat(&text, ' ', GUTTER + (entry.right ? 0 : padding));
        if ((i + 1) % grid->width == 0 || i + 1 == grid->count) end_line(&text);
        if (grid->headed && i + 1 == grid->width) add_rule(&text, widths, grid->width);
    }
    (void)fputs(eb3_string(&text), out);
}
