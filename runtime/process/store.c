#include "runtime/process/store.h"

#include "runtime/process/codec.h"

#include "runtime/process/offers.h"

#include <stdlib.h>
#include <string.h>

static const Eb3Type *const cell_columns[] = {&eb3_text_column, &eb3_text_column, &eb3_text_column,
                                              &eb3_text_column, &eb3_text_column, &eb3_integer_column};

/* SQLite reads `$1` as a name, and numbers names as they first appear: keep them in order. */
#define QUERY(inputs, columns, text)                                                                         \
    { {text, text}, eb3_slots_in_order, inputs, cell_columns, columns }
#define SELECT_CELLS "SELECT path, state, waits, tie, readings, status FROM eb3_cell "
#define IN_RANGE "path > $1 AND path < $2"

static const Eb3Query select_cell = QUERY(1, 6, SELECT_CELLS "WHERE path = $1");
static const Eb3Query select_below = QUERY(2, 6, SELECT_CELLS "WHERE " IN_RANGE " ORDER BY path");
static const Eb3Query select_page = QUERY(2, 6, SELECT_CELLS "WHERE path > $1 ORDER BY path LIMIT $2");
static const Eb3Query select_group = QUERY(1, 6, SELECT_CELLS "WHERE tie = $1");
static const Eb3Query searches[] = {
    [EB3_FIND_PENDING] = QUERY(2, 1,
                               "SELECT path FROM eb3_cell WHERE status > 0 AND status = 2 AND " IN_RANGE
                               " ORDER BY path LIMIT 1"),
    [EB3_FIND_UNSETTLED] =
        QUERY(2, 1, "SELECT path FROM eb3_cell WHERE status > 0 AND status = 1 AND " IN_RANGE),
    [EB3_FIND_WAITING] = QUERY(3, 1, "SELECT path FROM eb3_wait WHERE " IN_RANGE " AND event = $3"),
    [EB3_FIND_STARTED] = QUERY(3, 1, "SELECT path FROM eb3_cell WHERE " IN_RANGE " ORDER BY path LIMIT $3"),
};
static const Eb3Query insert_cell = QUERY(6, 0,
                                          "INSERT INTO eb3_cell (state, waits, tie, readings, status, path)"
                                          " VALUES ($1, $2, $3, $4, $5, $6)");
static const Eb3Query update_cell = QUERY(6, 0,
                                          "UPDATE eb3_cell SET state = $1, waits = $2, tie = $3,"
                                          " readings = $4, status = $5 WHERE path = $6");
static const Eb3Query delete_cell = QUERY(1, 0, "DELETE FROM eb3_cell WHERE path = $1");
static const Eb3Query insert_wait = QUERY(2, 0, "INSERT INTO eb3_wait (event, path) VALUES ($1, $2)");
static const Eb3Query delete_wait = QUERY(2, 0, "DELETE FROM eb3_wait WHERE event = $1 AND path = $2");

static Eb3Cell *remember(Eb3Run *run, const Eb3Value *columns) {
    const char *path = columns[0].text;
    void **slot = eb3_map_slot(&run->cache.cells, path, strlen(path));
    Eb3CellRow row = {columns[1].text, columns[2].text, columns[3].text, columns[4].text, columns[5].number};
    if (!*slot) *slot = eb3_cell_from_row(run, path, &row);
    return *slot;
}

Eb3Cell *eb3_store_cell(Eb3Run *run, const char *path) {
    size_t length = strlen(path);
    Eb3Cell *cell = eb3_map_get(&run->cache.cells, path, length);
    if (cell) return cell;
    Eb3Rows rows = eb3_run_query(run, &select_cell, (Eb3Value[]){eb3_text(path)});
    if (rows.count) return remember(run, rows.values);
    cell = eb3_lone_cell(run, path, eb3_start_version());
    *eb3_map_slot(&run->cache.cells, path, length) = cell;
    return cell;
}

static Eb3Rows query_range(Eb3Run *run, const Eb3Query *query, const char *prefix, int64_t number) {
    size_t length = strlen(prefix);
    char *past = eb3_copy_text(run->arena, prefix, length);
    past[length - 1]++;
    return eb3_run_query(run, query, (Eb3Value[]){eb3_text(prefix), eb3_text(past), eb3_int(number)});
}

static Eb3Cell **remember_all(Eb3Run *run, Eb3Rows rows, size_t *count) {
    Eb3Cell **cells = EB3_ARRAY(run->arena, Eb3Cell *, rows.count);
    for (size_t i = 0; i < rows.count; i++) cells[i] = remember(run, rows.values + i * rows.width);
    *count = rows.count;
    return cells;
}

Eb3Cell **eb3_store_below(Eb3Run *run, const char *prefix, size_t *count) {
    return remember_all(run, query_range(run, &select_below, prefix, 0), count);
}

Eb3Cell **eb3_store_page(Eb3Run *run, const char *after, size_t *count) {
    return remember_all(
        run, eb3_run_query(run, &select_page, (Eb3Value[]){eb3_text(after), eb3_int(EB3_PAGE_CELLS)}), count);
}

void eb3_store_complete(Eb3Run *run, Eb3Group *group) {
    if (!group->tie) return;
    Eb3Rows rows = eb3_run_query(run, &select_group, (Eb3Value[]){eb3_text(group->tie)});
    for (size_t i = 0; i < rows.count; i++) remember(run, rows.values + i * rows.width);
}

static int compare_values(const void *a, const void *b) {
    return eb3_value_compare(*(const Eb3Value *)a, *(const Eb3Value *)b);
}

void eb3_instances_tidy(Eb3Instances *instances) {
    if (instances->count < 2) return;
    qsort(instances->values, instances->count, sizeof(Eb3Value), compare_values);
    size_t kept = 1;
    for (size_t i = 1; i < instances->count; i++)
        if (eb3_value_compare(instances->values[i], instances->values[kept - 1]) != 0)
            instances->values[kept++] = instances->values[i];
    instances->count = kept;
}

static void collect(Eb3Run *run, const char *prefix, Eb3Search search, int64_t number, Eb3Instances *found) {
    Eb3Rows rows = query_range(run, &searches[search], prefix, number);
    size_t length = strlen(prefix);
    for (size_t i = 0; i < rows.count; i++) {
        const char *rest = rows.values[i].text + length;
        Eb3Value value;
        if (!eb3_decode_value(run->arena, &rest, &value)) eb3_run_damaged(run, rows.values[i].text);
        EB3_PUSH(run->arena, found->values, found->count, value);
    }
}

Eb3Instances eb3_store_find(Eb3Run *run, const Eb3Place *place, int quantifier, Eb3Search search,
                            size_t limit) {
    const char *prefix = eb3_prefix(run, place, quantifier);
    Eb3Instances found = {0};
    if (search == EB3_FIND_WAITING) {
        /* A cell is listed under the arguments that it knew, which may be any of the indexed ones. */
        uint64_t indexed = run->analysis->indexed[run->action], known = indexed;
        do {
            collect(run, prefix, search, eb3_event_hash(run, run->action, run->event->arguments, known),
                    &found);
            known = (known - 1) & indexed;
        } while (known != indexed);
    } else {
        collect(run, prefix, search, (int64_t)limit, &found);
        found.cut = limit && found.count == limit;
    }
    eb3_instances_tidy(&found);
    return found;
}

static Eb3Instances read_waits(Eb3Arena *arena, const char *text) {
    Eb3Instances hashes = {0};
    while (text && *(text += strspn(text, " |"))) {
        EB3_PUSH(arena, hashes.values, hashes.count, eb3_int(strtoll(text, NULL, 10)));
        text += strcspn(text, " |");
    }
    eb3_instances_tidy(&hashes);
    return hashes;
}

static bool same_text(const char *a, const char *b) { return a && b ? strcmp(a, b) == 0 : a == b; }

static Eb3Status write_waits(Eb3Db *db, Eb3Arena *arena, const char *path, const char *before,
                             const char *after) {
    Eb3Instances old = read_waits(arena, before), now = read_waits(arena, after);
    Eb3Status status = EB3_DONE;
    for (size_t i = 0, j = 0; status == EB3_DONE && (i < old.count || j < now.count);) {
        int order = i == old.count   ? 1
                    : j == now.count ? -1
                                     : eb3_value_compare(old.values[i], now.values[j]);
        Eb3Value key[] = {order < 0 ? old.values[i] : now.values[j], eb3_text(path)};
        if (order) status = eb3_db_send(db, order < 0 ? &delete_wait : &insert_wait, key, NULL);
        i += order <= 0;
        j += order >= 0;
    }
    return status;
}

Eb3Status eb3_store_write(Eb3Db *db, Eb3Arena *arena, const char *path, const Eb3CellRow *before,
                          const Eb3CellRow *after) {
    bool same_waits = same_text(before->waits, after->waits);
    if (same_waits && same_text(before->state, after->state) && same_text(before->tie, after->tie) &&
        same_text(before->readings, after->readings) && before->status == after->status)
        return EB3_DONE;
    Eb3Value row[] = {eb3_text(after->state),    eb3_text(after->waits), eb3_text(after->tie),
                      eb3_text(after->readings), eb3_int(after->status), eb3_text(path)};
    Eb3Status status = after->state ? eb3_db_send(db, before->state ? &update_cell : &insert_cell, row, NULL)
                                    : eb3_db_send(db, &delete_cell, &row[5], NULL);
    return status != EB3_DONE || same_waits ? status
                                            : write_waits(db, arena, path, before->waits, after->waits);
}
