/* Each read is one snapshot. It gathers rows in the session's memory and copies them once the snapshot
 * has ended, so that running out of the caller's memory cannot leave a transaction open. */
#include "runtime/browse/rows.h"

#include "runtime/session/literal.h"

#include <string.h>

enum { SEARCHED_ROWS = 2000 }; /* for a prefix that no range of keys matches */

const Eb3Table *eb3_find_table(const Eb3System *system, const char *name) {
    for (size_t i = 0; name && i < system->table_count; i++)
        if (strcmp(system->tables[i].name, name) == 0) return &system->tables[i];
    return NULL;
}

const char *eb3_plain_value(Eb3Arena *arena, Eb3Value value) {
    if (value.kind == EB3_TEXT) return value.text;
    Eb3Text text = {.arena = arena};
    eb3_add_value(&text, value);
    return eb3_string(&text);
}

bool eb3_parse_plain_value(const char *text, const Eb3Type *type, Eb3Arena *arena, Eb3Value *value) {
    Eb3Word word = {text, strlen(text), .quoted = type->kind == EB3_TEXT};
    return (word.length || word.quoted) && eb3_word_value(word, type, arena, value) &&
           value->kind != EB3_NULL;
}

typedef struct {
    const Eb3Finder *finder;
    Eb3Page *page;
    bool counts; /* counting reads every row, so only a page that shows the counts asks for them */
    Eb3Arena *scratch;
    Eb3Value *values;
    size_t value_count;
} PageRead;

static bool keep_row(void *context, const Eb3Value *row) {
    PageRead *reading = context;
    for (size_t i = 0; i < reading->finder->table->column_count; i++)
        EB3_PUSH(reading->scratch, reading->values, reading->value_count,
                 eb3_value_copy(reading->scratch, row[i]));
    return true;
}

static Eb3Status read_rows(const Eb3Snapshot *snapshot, void *context) {
    PageRead *reading = context;
    Eb3Page *page = reading->page;
    bool seeks = reading->finder->from_width;
    *reading = (PageRead){reading->finder, page, reading->counts, .scratch = snapshot->scratch};
    Eb3Status status = eb3_find_rows(snapshot, reading->finder, seeks ? 0 : page->offset, page->limit,
                                     keep_row, reading, reading->counts ? &page->total : NULL);
    return status == EB3_DONE && seeks && reading->counts
               ? eb3_count_before(snapshot, reading->finder, &page->offset)
               : status;
}

static bool read_and_copy(Eb3Session *session, PageRead reading, Eb3Arena *arena) {
    if (!eb3_session_read(session, read_rows, &reading)) return false;
    size_t width = reading.finder->table->column_count;
    Eb3Value *values = EB3_ARRAY(arena, Eb3Value, reading.value_count);
    for (size_t i = 0; i < reading.value_count; i++) values[i] = eb3_value_copy(arena, reading.values[i]);
    reading.page->rows = (Eb3Rows){values, reading.value_count / width, .width = width};
    return true;
}

bool eb3_read_page(Eb3Session *session, const Eb3Finder *finder, Eb3Arena *arena, Eb3Page *page) {
    return read_and_copy(session, (PageRead){finder, page, .counts = true}, arena);
}

bool eb3_read_from(Eb3Session *session, const Eb3Table *table, Eb3Value key, size_t limit, Eb3Arena *arena,
                   Eb3Rows *rows) {
    Eb3Finder finder = {table, .from = &key, .from_width = key.kind != EB3_NULL};
    Eb3Page page = {.limit = (int64_t)limit};
    bool read = read_and_copy(session, (PageRead){&finder, &page, .counts = false}, arena);
    *rows = page.rows;
    return read;
}

static void keep_prefixed(const Eb3Rows *found, const char *prefix, size_t limit, Eb3Arena *arena,
                          Eb3Rows *kept) {
    for (size_t i = 0; i < found->count && kept->count < limit; i++) {
        const Eb3Value *row = found->values + i * found->width;
        bool repeats =
            kept->count && eb3_value_compare(*row, kept->values[(kept->count - 1) * kept->width]) <= 0;
        if (repeats || strncmp(eb3_plain_value(arena, *row), prefix, strlen(prefix)) != 0) continue;
        memcpy(kept->values + kept->count++ * kept->width, row, kept->width * sizeof *row);
    }
}

bool eb3_read_prefixed(Eb3Session *session, const Eb3Table *table, const char *prefix, size_t limit,
                       Eb3Arena *arena, Eb3Rows *rows) {
    size_t width = table->column_count;
    *rows = (Eb3Rows){.values = EB3_ARRAY(arena, Eb3Value, limit * width), .width = width};
    Eb3Value start;
    bool seeks = eb3_parse_plain_value(prefix, table->columns[0].type, arena, &start) &&
                 (start.kind == EB3_TEXT || (start.kind == EB3_INT && *prefix != '-'));
    if (!seeks) start = (Eb3Value){0};
    /* The integers that begin with 12 are those from 12, from 120, from 1200 and so on. */
    for (;; start.number *= 10) {
        Eb3Rows found;
        if (!eb3_read_from(session, table, start, seeks || !*prefix ? limit : SEARCHED_ROWS, arena, &found))
            return false;
        keep_prefixed(&found, prefix, limit, arena, rows);
        if (found.count < limit || rows->count == limit || start.number == 0 || start.number > INT64_MAX / 10)
            return true;
    }
}
