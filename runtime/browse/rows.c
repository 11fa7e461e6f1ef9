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

Eb3Value eb3_copy_value(Eb3Arena *arena, Eb3Value value) {
    if (value.kind == EB3_TEXT || value.kind == EB3_ENUM)
        value.text = eb3_copy_text(arena, value.text, strlen(value.text));
    return value;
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
    const Eb3Table *table;
    Eb3Page *page;
    bool counts; /* counting reads every row, so only a page that shows the counts asks for them */
} Reading;

static Eb3Status read_count(const Eb3Snapshot *snapshot, const Eb3Query *query, const Eb3Value *slots,
                            int64_t *count) {
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(snapshot->db, query, slots, NULL, snapshot->scratch, &rows);
    if (status == EB3_DONE) *count = rows.values[0].number;
    return status;
}

static Eb3Status read_rows(const Eb3Snapshot *snapshot, void *context) {
    const Reading *reading = context;
    const Eb3Table *table = reading->table;
    Eb3Page *page = reading->page;
    bool seeks = page->from.kind != EB3_NULL;
    Eb3Value slots[] = {eb3_int(page->limit), seeks ? page->from : eb3_int(page->offset)};
    Eb3Status status = eb3_db_query(snapshot->db, seeks ? &table->from : &table->page, slots, NULL,
                                    snapshot->scratch, &page->rows);
    if (status != EB3_DONE || !reading->counts) return status;
    if (seeks) status = read_count(snapshot, &table->before, &page->from, &page->offset);
    return status == EB3_DONE ? read_count(snapshot, &table->size, NULL, &page->total) : status;
}

static bool read_and_copy(Eb3Session *session, Reading reading, Eb3Arena *arena) {
    if (!eb3_session_read(session, read_rows, &reading)) return false;
    Eb3Rows *rows = &reading.page->rows;
    rows->width = reading.table->column_count;
    Eb3Value *values = EB3_ARRAY(arena, Eb3Value, rows->count * rows->width);
    for (size_t i = 0; i < rows->count * rows->width; i++) values[i] = eb3_copy_value(arena, rows->values[i]);
    rows->values = values;
    return true;
}

bool eb3_read_page(Eb3Session *session, const Eb3Table *table, Eb3Arena *arena, Eb3Page *page) {
    return read_and_copy(session, (Reading){table, page, true}, arena);
}

bool eb3_read_from(Eb3Session *session, const Eb3Table *table, Eb3Value key, size_t limit, Eb3Arena *arena,
                   Eb3Rows *rows) {
    Eb3Page page = {.from = key, .limit = (int64_t)limit};
    bool read = read_and_copy(session, (Reading){table, &page, false}, arena);
    *rows = read ? page.rows : (Eb3Rows){0};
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
