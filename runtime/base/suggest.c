/* Closeness is the number of letters added, dropped, changed or swapped, whatever their case. */
#include "runtime/base/suggest.h"

#include <stdbool.h>
#include <string.h>

enum { LONGEST = 64 };

static int folded(char letter) { return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter; }

static bool alike(char a, char b) { return folded(a) == folded(b); }

static size_t least(size_t a, size_t b) { return a < b ? a : b; }

static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
    size_t rows[3][LONGEST + 1] = {{0}};
    for (size_t j = 0; j <= b_length; j++) rows[0][j] = j;
    for (size_t i = 1; i <= a_length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3], *two_above = rows[(i + 1) % 3];
        row[0] = i;
        for (size_t j = 1; j <= b_length; j++) {
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + !alike(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && alike(a[i - 1], b[j - 2]) && alike(a[i - 2], b[j - 1]))
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a_length % 3][b_length];
}

void eb3_consider(Eb3Suggestion *suggestion, const char *name) {
    size_t written = strnlen(suggestion->written, LONGEST + 1), known = strnlen(name, LONGEST + 1);
    if (written > LONGEST || known > LONGEST) return;
    size_t distance = edit_distance(suggestion->written, written, name, known);
    if (distance > (written + 2) / 3 || distance >= written || distance >= known) return;
    if (suggestion->best && distance >= suggestion->distance) return;
    suggestion->best = name;
    suggestion->distance = distance;
}
