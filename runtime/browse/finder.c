/* Filters and the order become SQL around the table's own SELECT, with every value bound, so that they use
 * its indexes. A search has no index to use, and is made here: the engines print values differently. */
#include "runtime/browse/finder.h"

#include <inttypes.h>
#include <string.h>

typedef struct {
    const Eb3Snapshot *snapshot;
    const Eb3Finder *finder;
    Eb3Text sql;
    Eb3Value *slots;
    int *inputs;
    size_t count;
    bool has_condition;
} FinderSql;

static void add_value(FinderSql *builder, Eb3Value value) {
    size_t count = builder->count;
    EB3_PUSH(builder->sql.arena, builder->inputs, count, (int)builder->count);
    EB3_PUSH(builder->sql.arena, builder->slots, builder->count, value);
    eb3_addf(&builder->sql, "$%zu", builder->count);
}

/* Members are stored by name, but ordered as they are declared. */
static void add_rank(FinderSql *builder, size_t column) {
    const Eb3Type *type = builder->finder->table->columns[column].type;
    eb3_addf(&builder->sql, type->members ? "CASE c%zu" : "c%zu", column);
    for (int64_t i = 0; type->members && i <= type->high; i++) {
        eb3_add(&builder->sql, " WHEN ");
        eb3_add_quoted(&builder->sql, type->members[i], '\'');
        eb3_addf(&builder->sql, " THEN %" PRId64 "%s", i, i == type->high ? " END" : "");
    }
}

static void start_condition(FinderSql *builder) {
    eb3_add(&builder->sql, builder->has_condition ? " AND " : " WHERE ");
    builder->has_condition = true;
}

static void add_filter(FinderSql *builder, size_t column, const Eb3Filter *filter) {
    start_condition(builder);
    for (size_t i = 0; i < filter->count; i++) {
        bool is_null = filter->values[i].kind == EB3_NULL;
        eb3_addf(&builder->sql, "%sc%zu %s", i ? " OR " : "(", column, is_null ? "IS NULL" : "= ");
        if (!is_null) add_value(builder, filter->values[i]);
    }
    eb3_add_char(&builder->sql, ')');
}

static void add_bound(FinderSql *builder, const char *comparison) {
    const Eb3Finder *finder = builder->finder;
    start_condition(builder);
    for (size_t i = 0; i < finder->from_width; i++) {
        eb3_add(&builder->sql, i ? ", " : "(");
        add_rank(builder, i);
    }
    eb3_addf(&builder->sql, ") %s ", comparison);
    for (size_t i = 0; i < finder->from_width; i++) {
        Eb3Value least = finder->from[i];
        eb3_add(&builder->sql, i ? ", " : "(");
        add_value(builder, least.kind == EB3_ENUM ? eb3_int(least.number) : least);
    }
    eb3_add_char(&builder->sql, ')');
}

static void add_order(FinderSql *builder) {
    const Eb3Finder *finder = builder->finder;
    const char *separator = " ORDER BY ";
    if (finder->sort) {
        eb3_add(&builder->sql, separator);
        add_rank(builder, (size_t)(finder->sort - finder->table->columns));
        if (finder->descending) eb3_add(&builder->sql, " DESC");
        if (finder->sort->type->nullable) eb3_add(&builder->sql, " NULLS LAST");
        separator = ", ";
    }
    for (size_t i = 0; i < finder->table->key_count; i++, separator = ", ") {
        eb3_add(&builder->sql, separator);
        add_rank(builder, i);
        if (finder->descending && !finder->sort) eb3_add(&builder->sql, " DESC");
    }
}

static FinderSql start(const Eb3Snapshot *snapshot, const Eb3Finder *finder, const char *outputs) {
    const Eb3Table *table = finder->table;
    FinderSql builder = {snapshot, finder, .sql.arena = snapshot->scratch};
    for (size_t i = 0; i < table->column_count; i++)
        eb3_addf(&builder.sql, i ? ", c%zu" : "WITH eb3_rows (c%zu", i);
    eb3_addf(&builder.sql, ") AS (%s) SELECT %s FROM eb3_rows",
             eb3_db_engine(snapshot->db) == EB3_SQLITE ? table->rows.sql.sqlite : table->rows.sql.postgres,
             outputs);
    for (size_t i = 0; finder->filters && i < table->column_count; i++)
        if (finder->filters[i].count) add_filter(&builder, i, &finder->filters[i]);
    return builder;
}

static Eb3Status run(const FinderSql *builder, const Eb3Type *const *columns, size_t width, Eb3Visitor *visit,
                     void *context) {
    Eb3Query query = {
        {builder->sql.bytes, builder->sql.bytes}, builder->inputs, builder->count, columns, width};
    return eb3_db_each_once(builder->snapshot->db, &query, builder->slots, builder->sql.arena, visit,
                            context);
}

static bool keep_count(void *count, const Eb3Value *row) {
    *(int64_t *)count = row->number;
    return true;
}

static Eb3Status count_rows(const Eb3Snapshot *snapshot, const Eb3Finder *finder, bool before,
                            int64_t *count) {
    static const Eb3Type integer = {.kind = EB3_INT};
    FinderSql builder = start(snapshot, finder, "count(*)");
    if (before) add_bound(&builder, "<");
    return run(&builder, (const Eb3Type *[]){&integer}, 1, keep_count, count);
}

Eb3Status eb3_count_before(const Eb3Snapshot *snapshot, const Eb3Finder *finder, int64_t *count) {
    return count_rows(snapshot, finder, true, count);
}

typedef struct {
    const char *wanted; /* in small letters */
    size_t width;
    Eb3Text column;
    int64_t offset, limit, found;
    Eb3Visitor *visit;
    void *context;
} TextSearch;

static void lower(char *text) {
    for (; *text; text++)
        if (*text >= 'A' && *text <= 'Z') *text = (char)(*text - 'A' + 'a');
}

static bool search_row(void *context, const Eb3Value *row) {
    TextSearch *search = context;
    for (const Eb3Value *value = row; value < row + search->width; value++) {
        if (value->kind == EB3_NULL) continue;
        eb3_truncate(&search->column, 0);
        eb3_add_plain(&search->column, *value);
        lower(search->column.bytes);
        if (!strstr(search->column.bytes, search->wanted)) continue;
        int64_t place = search->found++ - search->offset;
        return place < 0 || (search->limit >= 0 && place >= search->limit) ||
               search->visit(search->context, row);
    }
    return true;
}

Eb3Status eb3_find_rows(const Eb3Snapshot *snapshot, const Eb3Finder *finder, int64_t offset, int64_t limit,
                        Eb3Visitor *visit, void *context, int64_t *total) {
    const Eb3Query *rows = &finder->table->rows;
    FinderSql builder = start(snapshot, finder, "*");
    if (finder->from_width) add_bound(&builder, ">=");
    add_order(&builder);
    if (finder->search && *finder->search) {
        char *wanted = eb3_copy_text(snapshot->scratch, finder->search, strlen(finder->search));
        lower(wanted);
        TextSearch search = {
            wanted, rows->column_count, {.arena = snapshot->scratch}, offset, limit, 0, visit, context};
        Eb3Status status = run(&builder, rows->columns, rows->column_count, search_row, &search);
        if (total) *total = search.found;
        return status;
    }
    eb3_addf(&builder.sql, " LIMIT %" PRId64 " OFFSET %" PRId64, limit < 0 ? INT64_MAX : limit, offset);
    Eb3Status status = run(&builder, rows->columns, rows->column_count, visit, context);
    return status == EB3_DONE && total ? count_rows(snapshot, finder, false, total) : status;
}
