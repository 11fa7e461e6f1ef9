#include "runtime/db/sqlite_values.h"

#include <string.h>

static const char list_pointer[] = "eb3_list";

/* The text that stands for the value, or NULL if a number does. */
static const char *stored_text(const Eb3Value *value, char room[EB3_TIMESTAMP_SIZE]) {
    switch (value->kind) {
    case EB3_TEXT:
    case EB3_ENUM: return value->text;
    case EB3_DATE: eb3_date_format(value->number, room); return room;
    case EB3_TIMESTAMP: eb3_timestamp_format(value->number, room); return room;
    default: return NULL;
    }
}

int eb3_sqlite_bind(sqlite3_stmt *statement, int index, const Eb3Value *value) {
    if (value->kind == EB3_NULL) return sqlite3_bind_null(statement, index);
    if (value->kind == EB3_LIST)
        return sqlite3_bind_pointer(statement, index, (void *)value, list_pointer, NULL);
    char room[EB3_TIMESTAMP_SIZE];
    const char *text = stored_text(value, room);
    if (!text) return sqlite3_bind_int64(statement, index, value->number);
    return sqlite3_bind_text(statement, index, text, -1, text == room ? SQLITE_TRANSIENT : SQLITE_STATIC);
}

enum { POSITION_COLUMN, LIST_COLUMN = EB3_MAX_LIST_FIELDS + 1 };
enum { USUAL_LENGTH = 10 };

typedef struct {
    sqlite3_vtab_cursor base;
    const Eb3Value *items;
    int64_t position, last;
} ValuesCursor;

static int connect_list(sqlite3 *connection, void *context, int count, const char *const *arguments,
                        sqlite3_vtab **table, char **problem) {
    (void)context, (void)count, (void)arguments, (void)problem;
    sqlite3_str *text = sqlite3_str_new(connection);
    sqlite3_str_appendall(text, "CREATE TABLE list (position INTEGER");
    for (int i = 1; i <= EB3_MAX_LIST_FIELDS; i++) sqlite3_str_appendf(text, ", f%d", i);
    sqlite3_str_appendall(text, ", list HIDDEN)");
    char *declaration = sqlite3_str_finish(text);
    int code = declaration ? sqlite3_declare_vtab(connection, declaration) : SQLITE_NOMEM;
    sqlite3_free(declaration);
    if (code != SQLITE_OK) return code;
    *table = sqlite3_malloc(sizeof **table);
    if (!*table) return SQLITE_NOMEM;
    memset(*table, 0, sizeof **table);
    return SQLITE_OK;
}

static int disconnect_list(sqlite3_vtab *table) {
    sqlite3_free(table);
    return SQLITE_OK;
}

static bool take_equality(sqlite3_index_info *search, int column, int argument) {
    for (int i = 0; i < search->nConstraint; i++) {
        const struct sqlite3_index_constraint *test = &search->aConstraint[i];
        if (test->iColumn != column || test->op != SQLITE_INDEX_CONSTRAINT_EQ || !test->usable) continue;
        search->aConstraintUsage[i] = (struct sqlite3_index_constraint_usage){argument, true};
        return true;
    }
    return false;
}

static int plan_search(sqlite3_vtab *table, sqlite3_index_info *search) {
    (void)table;
    if (!take_equality(search, LIST_COLUMN, 1)) return SQLITE_CONSTRAINT;
    search->estimatedRows = take_equality(search, POSITION_COLUMN, 2) ? 1 : USUAL_LENGTH;
    search->estimatedCost = (double)search->estimatedRows;
    search->orderByConsumed =
        search->nOrderBy == 1 && search->aOrderBy[0].iColumn == POSITION_COLUMN && !search->aOrderBy[0].desc;
    return SQLITE_OK;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **opened) {
    (void)table;
    ValuesCursor *cursor = sqlite3_malloc(sizeof *cursor);
    if (!cursor) return SQLITE_NOMEM;
    *cursor = (ValuesCursor){0};
    *opened = &cursor->base;
    return SQLITE_OK;
}

static int close_cursor(sqlite3_vtab_cursor *cursor) {
    sqlite3_free(cursor);
    return SQLITE_OK;
}

static int start_search(sqlite3_vtab_cursor *base, int plan, const char *name, int count,
                        sqlite3_value **arguments) {
    (void)plan, (void)name;
    ValuesCursor *cursor = (ValuesCursor *)base;
    const Eb3Value *list = sqlite3_value_pointer(arguments[0], list_pointer);
    cursor->items = list ? list->items : NULL;
    cursor->position = 1;
    cursor->last = list ? list->number : 0;
    if (count == 1) return SQLITE_OK;
    int64_t wanted =
        sqlite3_value_type(arguments[1]) == SQLITE_INTEGER ? sqlite3_value_int64(arguments[1]) : 0;
    bool found = wanted >= 1 && wanted <= cursor->last;
    cursor->position = found ? wanted : 1;
    cursor->last = found ? wanted : 0;
    return SQLITE_OK;
}

static int next_item(sqlite3_vtab_cursor *cursor) {
    ((ValuesCursor *)cursor)->position++;
    return SQLITE_OK;
}

static int is_past_end(sqlite3_vtab_cursor *cursor) {
    return ((ValuesCursor *)cursor)->position > ((ValuesCursor *)cursor)->last;
}

static int give_position(sqlite3_vtab_cursor *cursor, sqlite3_int64 *position) {
    *position = ((ValuesCursor *)cursor)->position;
    return SQLITE_OK;
}

static int give_column(sqlite3_vtab_cursor *base, sqlite3_context *result, int column) {
    const ValuesCursor *cursor = (ValuesCursor *)base;
    const Eb3Value *item = &cursor->items[cursor->position - 1];
    if (column == POSITION_COLUMN) sqlite3_result_int64(result, cursor->position);
    if (column == POSITION_COLUMN || column > (item->kind == EB3_RECORD ? item->number : 1)) return SQLITE_OK;
    const Eb3Value *value = &eb3_columns(item)[column - 1];
    char room[EB3_TIMESTAMP_SIZE];
    const char *text = stored_text(value, room);
    if (text)
        sqlite3_result_text(result, text, -1, text == room ? SQLITE_TRANSIENT : SQLITE_STATIC);
    else
        sqlite3_result_int64(result, value->number);
    return SQLITE_OK;
}

int eb3_register_lists(sqlite3 *connection) {
    static const sqlite3_module module = {.xConnect = connect_list,
                                          .xBestIndex = plan_search,
                                          .xDisconnect = disconnect_list,
                                          .xOpen = open_cursor,
                                          .xClose = close_cursor,
                                          .xFilter = start_search,
                                          .xNext = next_item,
                                          .xEof = is_past_end,
                                          .xColumn = give_column,
                                          .xRowid = give_position};
    return sqlite3_create_module(connection, "eb3_list", &module, NULL);
}
