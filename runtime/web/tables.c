/* The routes that give a table's rows: a page, all of them as CSV, or the keys for a picker. */
#include "runtime/web/request.h"

#ifdef EB3_WITH_HTTP

#include "runtime/base/csv.h"
#include "runtime/browse/rows.h"
#include "runtime/web/json.h"

#include <inttypes.h>
#include <string.h>

enum { SUGGESTED_KEYS = 20 };

const Eb3Table *eb3_requested_table(Eb3Request *request, const char *name, bool keyed) {
    const char *problem = NULL;
    const Eb3Table *table =
        eb3_named_table(eb3_session_system(request->server->session), name, &request->arena, &problem);
    if (!table)
        eb3_refuse(request, MHD_HTTP_NOT_FOUND, "%s", problem);
    else if (keyed && !table->key_count)
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s has no key", name);
    return request->status ? NULL : table;
}

bool eb3_requested_value(Eb3Request *request, const char *text, const Eb3Column *column, Eb3Value *value) {
    if (text && eb3_url_value(text, column->type, &request->arena, value) &&
        (value->kind != EB3_NULL || column->type->nullable))
        return true;
    eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "expected a value of %s for %s", column->type->name,
               column->name);
    return false;
}

static void read_count(Eb3Request *request, const char *name, int64_t most, int64_t *count) {
    const Eb3Type type = {.kind = EB3_INT, .high = most};
    const char *text = eb3_url_argument(request, name, 0);
    Eb3Value value = eb3_int(*count);
    if (text &&
        !(eb3_parse_plain_value(text, &type, &request->arena, &value) && eb3_value_fits(value, &type)))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s must be an integer from 0 to %" PRId64, name, most);
    *count = value.number;
}

/* Whether the argument is the second of its two values. */
static bool read_switch(Eb3Request *request, const char *name, const char *usual, const char *other) {
    const char *text = eb3_url_argument(request, name, 0);
    if (text && strcmp(text, usual) != 0 && strcmp(text, other) != 0)
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s must be %s or %s", name, usual, other);
    return text && !strcmp(text, other);
}

static const Eb3Column *find_column(Eb3Request *request, const Eb3Table *table, const char *name) {
    Eb3Suggestion suggestion = {.written = name};
    for (const Eb3Column *column = table->columns; column < table->columns + table->column_count; column++) {
        if (!strcmp(column->name, name)) return column;
        eb3_consider(&suggestion, column->name);
    }
    eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "%s", eb3_unknown("column", &suggestion, &request->arena));
    return NULL;
}

static void read_start(Eb3Request *request, Eb3Finder *finder) {
    const Eb3Table *table = finder->table;
    Eb3Value *from = EB3_ARRAY(&request->arena, Eb3Value, table->key_count);
    finder->from = from;
    for (const char *text;
         !request->status && (text = eb3_url_argument(request, "from", finder->from_width));) {
        if (finder->from_width == table->key_count)
            eb3_refuse(request, MHD_HTTP_BAD_REQUEST,
                       table->key_count ? "%s has fewer key columns" : "%s has no key", table->name);
        else if (eb3_requested_value(request, text, &table->columns[finder->from_width],
                                     &from[finder->from_width]))
            finder->from_width++;
    }
    if (finder->from_width && eb3_url_argument(request, "offset", 0))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "expected from or offset, not both");
    if (finder->from_width && (finder->sort || finder->descending || finder->search))
        eb3_refuse(request, MHD_HTTP_BAD_REQUEST, "from goes with no search, sort or order");
}

static bool read_finder(Eb3Request *request, Eb3Finder *finder) {
    static const char *const usual[] = {"limit", "offset", "from",   "search",
                                        "sort",  "order",  "format", "null"};
    const Eb3Table *table = finder->table;
    Eb3Arena *arena = &request->arena;
    const char **known = EB3_ARRAY(arena, const char *, table->column_count + EB3_COUNT(usual) + 1);
    for (size_t i = 0; i < table->column_count; i++)
        known[i] = eb3_format(arena, "where.%s", table->columns[i].name);
    memcpy((void *)(known + table->column_count), (const void *)usual, sizeof usual);
    if (!eb3_read_url_arguments(request, known)) return false;
    Eb3Filter *filters = EB3_ARRAY(arena, Eb3Filter, table->column_count);
    for (size_t i = 0; i < table->column_count; i++)
        for (const char *text; (text = eb3_url_argument(request, known[i], filters[i].count));) {
            Eb3Value value;
            if (!eb3_requested_value(request, text, &table->columns[i], &value)) return false;
            EB3_PUSH(arena, filters[i].values, filters[i].count, value);
        }
    /* For text, no word can stand for null. */
    for (size_t i = 0; eb3_url_argument(request, "null", i); i++) {
        const Eb3Column *column = find_column(request, table, eb3_url_argument(request, "null", i));
        if (!column) return false;
        Eb3Filter *filter = &filters[column - table->columns];
        EB3_PUSH(arena, filter->values, filter->count, (Eb3Value){.kind = EB3_NULL});
    }
    finder->filters = filters;
    finder->search = eb3_url_argument(request, "search", 0);
    const char *sort = eb3_url_argument(request, "sort", 0);
    if (sort) finder->sort = find_column(request, table, sort);
    finder->descending = read_switch(request, "order", "asc", "desc");
    read_start(request, finder);
    return !request->status;
}

static json_t *rows_json(const Eb3Table *table, const Eb3Rows *rows) {
    json_t *array = json_array();
    for (size_t i = 0; i < rows->count; i++) {
        json_t *row = json_object();
        for (size_t j = 0; j < rows->width; j++)
            row =
                eb3_json_set(row, table->columns[j].name, eb3_json_value(rows->values[i * rows->width + j]));
        array = eb3_json_append(array, row);
    }
    return array;
}

typedef struct {
    const Eb3Finder *finder;
    const Eb3Page *page;
    Eb3Text text;
} Download;

static bool add_csv_row(void *context, const Eb3Value *row) {
    Download *download = context;
    for (size_t i = 0; i < download->finder->table->column_count; i++) {
        if (i) eb3_add_char(&download->text, ',');
        eb3_add_csv_cell(&download->text, row[i]);
    }
    eb3_add(&download->text, "\r\n");
    return true;
}

static Eb3Status write_csv(const Eb3Snapshot *snapshot, void *context) {
    Download *download = context;
    const Eb3Table *table = download->finder->table;
    Eb3Value *header = EB3_ARRAY(snapshot->scratch, Eb3Value, table->column_count);
    for (size_t i = 0; i < table->column_count; i++) header[i] = eb3_text(table->columns[i].name);
    download->text = (Eb3Text){.arena = snapshot->scratch};
    eb3_add(&download->text, "\ufeff"); /* without it Excel does not read UTF-8 */
    add_csv_row(download, header);
    return eb3_find_rows(snapshot, download->finder, download->page->offset, download->page->limit,
                         add_csv_row, download, NULL);
}

static void reply_csv(Eb3Request *request, const Eb3Finder *finder, const Eb3Page *page) {
    Eb3Session *session = request->server->session;
    Download download = {finder, .page = page};
    if (!eb3_session_read(session, write_csv, &download)) {
        eb3_reply_failure(request, eb3_session_problem(session));
        return;
    }
    eb3_reply_text(request, MHD_HTTP_OK, "text/csv; charset=utf-8",
                   eb3_copy_text(&request->arena, download.text.bytes, download.text.length));
    eb3_add_header(request, "Content-Disposition",
                   eb3_url_text("attachment; filename*=UTF-8''",
                                eb3_format(&request->arena, "%s.csv", finder->table->name), &request->arena));
}

void eb3_get_table(Eb3Request *request) {
    Eb3Session *session = request->server->session;
    Eb3Finder finder = {.table = eb3_requested_table(request, request->name, false)};
    if (!finder.table || !read_finder(request, &finder)) return;
    bool as_csv = read_switch(request, "format", "json", "csv");
    Eb3Page page = {.limit = as_csv ? -1 : EB3_USUAL_PAGE};
    read_count(request, "limit", as_csv ? INT64_MAX : EB3_LARGEST_PAGE, &page.limit);
    read_count(request, "offset", INT64_MAX, &page.offset);
    if (request->status) return;
    if (as_csv)
        reply_csv(request, &finder, &page);
    else if (!eb3_read_page(session, &finder, &request->arena, &page))
        eb3_reply_failure(request, eb3_session_problem(session));
    else
        eb3_reply(request, MHD_HTTP_OK,
                  json_pack("{so sI sI}", "rows", rows_json(finder.table, &page.rows), "offset",
                            (json_int_t)page.offset, "total", (json_int_t)page.total));
}

void eb3_get_keys(Eb3Request *request) {
    Eb3Session *session = request->server->session;
    if (!eb3_read_url_arguments(request, (const char *const[]){"prefix", NULL})) return;
    const Eb3Table *table = eb3_requested_table(request, request->name, true);
    if (!table) return;
    const char *prefix = eb3_url_argument(request, "prefix", 0);
    Eb3Rows rows;
    if (!eb3_read_prefixed(session, table, prefix ? prefix : "", SUGGESTED_KEYS, &request->arena, &rows))
        eb3_reply_failure(request, eb3_session_problem(session));
    else
        eb3_reply(request, MHD_HTTP_OK, json_pack("{so}", "rows", rows_json(table, &rows)));
}

#endif
