/* First each conflict between a read and a write gets a lock of its own. Then every lock is dropped or
 * weakened that others make needless: whoever holds book 4 need not also lock book 4's reservations. */
#include "compiler/api/locks.h"

#include "compiler/api/footprint.h"
#include "compiler/sql/routines.h"
#include "compiler/sql/statement.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PAIRS = 400000, MAX_LOCK_COLUMNS = 32 };

typedef enum { FROM_ARGUMENTS, FROM_LOOKUPS, FROM_SEARCHES } KeyOrigin;

/* A query for keys. There is one for each text, so addresses can be compared. */
typedef struct {
    const Statement *query;
    KeyOrigin origin;
} KeySource;

typedef struct {
    size_t at[MAX_LOCK_COLUMNS];
    size_t count;
} Columns;

typedef struct Holder Holder;

typedef struct {
    Region region;
    Holder *holder;
    const KeySource **singles; /* by column, once they are needed */
    Eb3Map joint;              /* by list of columns */
} LockSite;

typedef struct {
    Lock lock;
    Holder *holder;
    const KeySource *keys;
    const KeySource **parts; /* by column of the class */
    bool dropped;
    size_t serial;
} Held;

struct Holder {
    const Transaction *transaction;
    LockSite *reads, *writes;
    size_t read_count, write_count;
    Held **held;
    size_t held_count;
};

typedef struct {
    LockSite **reads, **writes;
    size_t read_count, write_count;
    bool *updated; /* by column */
} TableSites;

typedef struct {
    Eb3Arena *arena;
    ExprPool pool;
    TableSites *tables;
    Eb3Map keys, classes;
    Held **held;
    size_t held_count;
} Locker;

typedef struct {
    const Transaction *transaction;
    const Source *wanted; /* or NULL for any */
    bool found, searches;
} SourceSearch;

static bool is_lookup(const Source *source) {
    size_t key_count = source->table->key_count;
    const Access *access = &source->access;
    return !key_count ||
           (access->equal_count >= key_count && access->equal[key_count - 1]->position == key_count - 1);
}

static void match_source(const Source *source, void *context) {
    SourceSearch *search = context;
    search->found |= search->wanted ? source == search->wanted : source->kind == SOURCE_TABLE;
    search->searches |= source->kind == SOURCE_TABLE && source->access.equal_count + !!source->access.range &&
                        !is_lookup(source);
}

static void match_in_input(const Expr *expr, void *context) {
    const SourceSearch *search = context;
    const Statement *query = expr->kind == EXPR_INPUT ? input_query(search->transaction, expr) : NULL;
    if (query) visit_statement(query, &(SelectVisitor){match_in_input, match_source, context});
}

static SourceSearch sources_of(const Transaction *transaction, const Statement *query, const Source *wanted) {
    SourceSearch search = {transaction, wanted, false, false};
    visit_statement(query, &(SelectVisitor){match_in_input, match_source, &search});
    return search;
}

static const KeySource *keys_at(Locker *locker, LockSite *site, const size_t *columns, size_t count) {
    void **cached = eb3_map_slot(&site->joint, columns, count * sizeof *columns);
    if (*cached) return *cached;
    const Transaction *transaction = site->holder->transaction;
    const Statement *query = region_keys(&locker->pool, &site->region, columns, count);
    const char *text = eb3_format(
        locker->arena, "%zu %s", transaction->action->index,
        sql_marked(locker->arena, (Dialect){EB3_POSTGRES, "_", .named = true}, query, &(Exprs){0}));
    void **known = eb3_map_slot(&locker->keys, text, strlen(text));
    SourceSearch sources = sources_of(transaction, query, NULL);
    for (size_t i = 0; i < query->select->source_count; i++)
        sources.searches |= query->select->sources[i]->kind == SOURCE_TABLE;
    KeyOrigin origin = sources.searches ? FROM_SEARCHES : sources.found ? FROM_LOOKUPS : FROM_ARGUMENTS;
    if (!*known) *known = eb3_copy(locker->arena, &(KeySource){query, origin}, sizeof(KeySource));
    return *cached = *known;
}

static const KeySource *single_key(Locker *locker, LockSite *site, size_t column) {
    if (!site->singles[column] && site->region.values[column])
        site->singles[column] = keys_at(locker, site, &column, 1);
    return site->singles[column];
}

static bool reads_any(const Region *read, const bool *columns) {
    for (size_t i = 0; i < read->table->column_count; i++)
        if (columns[i] && (!read->columns || read->columns[i])) return true;
    return false;
}

/* No search by equality finds a null. */
static bool conflict(const LockSite *read, const LockSite *write) {
    for (size_t i = 0; i < read->region.table->column_count; i++)
        if (read->region.values[i] && write->region.values[i] && is_null_literal(write->region.values[i]))
            return false;
    return !write->region.columns || reads_any(&read->region, write->region.columns);
}

/* Whether the two hold the same lock whenever they meet in a row, by these columns of that row. */
static bool meet_in(Locker *locker, LockSite *read, LockSite *write, const Held *held,
                    const size_t *columns) {
    size_t count = held->lock.class->column_count;
    for (size_t i = 0; i < count; i++)
        if (!write->region.values[columns[i]] || single_key(locker, read, columns[i]) != held->parts[i])
            return false;
    for (size_t i = 0; i < write->holder->held_count; i++) {
        const Held *other = write->holder->held[i];
        if (!other->dropped && other->lock.class == held->lock.class &&
            (held->lock.exclusive || other->lock.exclusive) &&
            other->keys == keys_at(locker, write, columns, count))
            return held->keys == keys_at(locker, read, columns, count);
    }
    return false;
}

static bool separates(Locker *locker, LockSite *read, LockSite *write, const Held *held) {
    const LockClass *class = held->lock.class;
    const Table *table = read->region.table;
    if (class->table == table) return meet_in(locker, read, write, held, class->columns);
    Columns columns = {.count = class->column_count};
    for (size_t i = 0; i < columns.count; i++) {
        size_t column = 0;
        while (column < table->column_count && single_key(locker, read, column) != held->parts[i]) column++;
        if (column == table->column_count) return false;
        columns.at[i] = column;
    }
    return meet_in(locker, read, write, held, columns.at);
}

/* With a `limit`, only the reader's classes that come before that one count. */
static bool is_safe(Locker *locker, LockSite *read, LockSite *write, const LockClass *limit) {
    if (!conflict(read, write)) return true;
    for (size_t i = 0; i < read->holder->held_count; i++) {
        const Held *held = read->holder->held[i];
        if (!held->dropped && (!limit || held->lock.class->number < limit->number) &&
            separates(locker, read, write, held))
            return true;
    }
    return false;
}

static bool is_read_safe(Locker *locker, LockSite *read, const LockClass *limit) {
    const TableSites *sites = &locker->tables[read->region.table->index];
    for (size_t i = 0; i < sites->write_count; i++)
        if (!is_safe(locker, read, sites->writes[i], limit)) return false;
    return true;
}

static bool is_holder_safe(Locker *locker, const Holder *holder) {
    for (size_t i = 0; i < holder->read_count; i++)
        if (!is_read_safe(locker, &holder->reads[i], NULL)) return false;
    for (LockSite *write = holder->writes; write < holder->writes + holder->write_count; write++) {
        const TableSites *sites = &locker->tables[write->region.table->index];
        for (size_t i = 0; i < sites->read_count; i++)
            if (!is_safe(locker, sites->reads[i], write, NULL)) return false;
    }
    return true;
}

static bool knows_key(const Region *region) {
    for (size_t i = 0; i < region->table->key_count; i++)
        if (!region->values[i]) return false;
    return true;
}

/* Those by which the read narrows its rows and that the write can tell. A constant, such as a status,
 * tells few rows apart, so it is used only for want of anything else. */
static Columns common_columns(const Region *read, const Region *write, bool only_sought) {
    const Table *table = read->table;
    Columns columns = {0}, constants = {0};
    for (size_t i = 0; i < (knows_key(read) ? table->key_count : table->column_count); i++) {
        if (!read->values[i] || !write->values[i] || (only_sought && !write->sought[i])) continue;
        Columns *kind =
            i >= table->key_count && read->values[i]->kind == EXPR_LITERAL ? &constants : &columns;
        if (kind->count < MAX_LOCK_COLUMNS) kind->at[kind->count++] = i;
    }
    return columns.count ? columns : constants;
}

/* A key's first columns are better than all of them at the price of running a search twice. */
static Columns without_searches(Locker *locker, LockSite *read, LockSite *write, Columns columns) {
    Columns cheap = {0};
    for (const size_t *column = columns.at; column < columns.at + columns.count; column++)
        if (single_key(locker, read, *column)->origin != FROM_SEARCHES &&
            single_key(locker, write, *column)->origin != FROM_SEARCHES)
            cheap.at[cheap.count++] = *column;
    bool tells_rows_apart = cheap.count && cheap.at[0] < read->region.table->key_count;
    return tells_rows_apart ? cheap : columns;
}

static bool finds_one_row(const Region *write) {
    for (size_t i = 0; i < write->table->key_count; i++)
        if (!write->sought[i]) return false;
    return true;
}

/* Whether the site keeps to some of the rows that have given values in these columns, and cheaply knows
 * which. */
static bool is_narrower(Locker *locker, LockSite *site, const Columns *columns) {
    const Region *region = &site->region;
    bool is_row = region->sought ? finds_one_row(region) : knows_key(region);
    for (size_t i = 0, next = 0; i < (is_row ? region->table->key_count : region->table->column_count); i++) {
        bool listed = next < columns->count && columns->at[next] == i;
        next += listed;
        if (!listed && (region->sought ? region->sought[i] : region->values[i] != NULL) &&
            single_key(locker, site, i) && single_key(locker, site, i)->origin != FROM_SEARCHES)
            return true;
    }
    return false;
}

static LockClass *class_of(Locker *locker, const Table *table, const Columns *columns, bool is_presence) {
    size_t identity[MAX_LOCK_COLUMNS + 1] = {2 * table->index + is_presence};
    memcpy(identity + 1, columns->at, columns->count * sizeof *identity);
    void **class = eb3_map_slot(&locker->classes, identity, (columns->count + 1) * sizeof *identity);
    if (*class) return *class;
    const size_t *kept = eb3_copy(locker->arena, columns->at, sizeof columns->at);
    return *class = eb3_copy(locker->arena, &(LockClass){table, kept, columns->count, is_presence, 0},
                             sizeof(LockClass));
}

static void hold(Locker *locker, LockSite *site, LockClass *class, bool exclusive) {
    Holder *holder = site->holder;
    const KeySource *keys = keys_at(locker, site, class->columns, class->column_count);
    for (size_t i = 0; i < holder->held_count; i++) {
        if (holder->held[i]->lock.class != class || holder->held[i]->keys != keys) continue;
        holder->held[i]->lock.exclusive |= exclusive;
        return;
    }
    Held *held = EB3_NEW(locker->arena, Held);
    *held = (Held){{class, keys->query, exclusive, false},
                   holder,
                   keys,
                   EB3_ARRAY(locker->arena, const KeySource *, class->column_count),
                   .serial = locker->held_count};
    for (size_t i = 0; i < class->column_count; i++)
        held->parts[i] = single_key(locker, site, class->columns[i]);
    EB3_PUSH(locker->arena, holder->held, holder->held_count, held);
    EB3_PUSH(locker->arena, locker->held, locker->held_count, held);
}

/* The side that may touch every row under the lock takes it exclusively. So writers of single rows do
 * not wait for each other because of a third action that searches among them. */
static void lock_conflict(Locker *locker, LockSite *read, LockSite *write) {
    const Table *table = read->region.table;
    Columns columns = common_columns(&read->region, &write->region, !finds_one_row(&write->region));
    if (!columns.count) columns = common_columns(&read->region, &write->region, false);
    columns = without_searches(locker, read, write, columns);
    LockClass *class =
        class_of(locker, table, &columns, !reads_any(&read->region, locker->tables[table->index].updated));
    bool is_row = table->key_count && columns.count == table->key_count &&
                  columns.at[columns.count - 1] < table->key_count;
    /* A row is referred to more often than it is made, so a lookup by an unknown key does not exclude. */
    bool is_reference = class->is_presence && read->region.columns && is_lookup(read->region.source);
    for (size_t i = 0; i < read->holder->write_count; i++)
        is_reference &= read->holder->writes[i].region.table != table;
    bool writer_excludes = is_row || is_reference || !is_narrower(locker, write, &columns) ||
                           (knows_key(&read->region) && !finds_one_row(&write->region));
    hold(locker, read, class, !writer_excludes);
    hold(locker, write, class, writer_excludes);
}

static int compare_sizes(size_t a, size_t b) { return (a > b) - (a < b); }

/* Until the classes are put in order, `number` says whether some of their keys are looked up. */
static int compare_classes(const LockClass *a, const LockClass *b) {
    int order = compare_sizes(a->number, b->number);
    if (!order) order = compare_sizes(a->table->is_state, b->table->is_state);
    if (!order) order = compare_sizes(a->is_presence, b->is_presence);
    if (!order) order = compare_sizes(a->column_count, b->column_count);
    if (!order) order = compare_sizes(a->table->index, b->table->index);
    for (size_t i = 0; !order && i < a->column_count; i++)
        order = compare_sizes(a->columns[i], b->columns[i]);
    return order;
}

static int compare_held(const void *first, const void *second) {
    const Held *a = *(const Held *const *)first, *b = *(const Held *const *)second;
    int order = compare_classes(a->lock.class, b->lock.class);
    if (!order) order = compare_sizes(a->keys->origin != FROM_ARGUMENTS, b->keys->origin != FROM_ARGUMENTS);
    return order ? order : compare_sizes(a->serial, b->serial);
}

/* Classes whose keys are arguments come first, as other keys tend to be read from those rows. */
static void sort_locks(Locker *locker) {
    for (size_t i = 0; i < locker->held_count; i++) locker->held[i]->lock.class->number = 0;
    for (size_t i = 0; i < locker->held_count; i++) {
        const Held *held = locker->held[i];
        bool looked_up = !held->dropped && held->keys->origin != FROM_ARGUMENTS;
        if (looked_up) held->lock.class->number = 1;
    }
    if (locker->held_count) qsort((void *)locker->held, locker->held_count, sizeof(Held *), compare_held);
}

static void number_classes(Locker *locker) {
    sort_locks(locker);
    size_t number = 0;
    const LockClass *last = NULL;
    for (size_t i = 0; i < locker->held_count; i++) {
        LockClass *class = locker->held[i]->lock.class;
        if (locker->held[i]->dropped || class == last) continue;
        class->number = ++number;
        last = class;
    }
}

static bool needs_recheck(Locker *locker, const Holder *holder, const Held *held) {
    for (LockSite *read = holder->reads;
         held->keys->origin != FROM_ARGUMENTS && read < holder->reads + holder->read_count; read++)
        if (sources_of(holder->transaction, held->lock.keys, read->region.source).found &&
            !is_read_safe(locker, read, held->lock.class))
            return true;
    return false;
}

static LockSite *sites_of(Locker *locker, Holder *holder, const Region *regions, size_t count) {
    LockSite *sites = EB3_ARRAY(locker->arena, LockSite, count);
    for (size_t i = 0; i < count; i++)
        sites[i] = (LockSite){regions[i],
                              holder,
                              EB3_ARRAY(locker->arena, const KeySource *, regions[i].table->column_count),
                              {.arena = locker->arena}};
    return sites;
}

static void add_holder(Locker *locker, Holder *holder, const Transaction *transaction) {
    Footprint footprint = footprint_of(&locker->pool, transaction);
    *holder = (Holder){transaction,
                       sites_of(locker, holder, footprint.reads, footprint.read_count),
                       sites_of(locker, holder, footprint.writes, footprint.write_count),
                       footprint.read_count,
                       footprint.write_count,
                       NULL,
                       0};
    for (LockSite *read = holder->reads; read < holder->reads + holder->read_count; read++) {
        TableSites *sites = &locker->tables[read->region.table->index];
        EB3_PUSH(locker->arena, sites->reads, sites->read_count, read);
    }
    for (LockSite *write = holder->writes; write < holder->writes + holder->write_count; write++) {
        TableSites *sites = &locker->tables[write->region.table->index];
        EB3_PUSH(locker->arena, sites->writes, sites->write_count, write);
        for (size_t i = 0; write->region.columns && i < write->region.table->column_count; i++)
            sites->updated[i] |= write->region.columns[i];
    }
}

static bool covers_shortcut(Locker *locker, const Holder *general) {
    Transaction shortcut = *general->transaction;
    shortcut.steps = shortcut.shortcut.items;
    shortcut.step_count = shortcut.shortcut.count;
    Holder holder = *general;
    holder.transaction = &shortcut;
    Footprint footprint = footprint_of(&locker->pool, &shortcut);
    LockSite *reads = sites_of(locker, &holder, footprint.reads, footprint.read_count);
    for (size_t i = 0; i < footprint.read_count; i++)
        if (!is_read_safe(locker, &reads[i], NULL)) return false;
    return !locker->pool.too_large;
}

static bool lock_conflicts(Locker *locker, size_t table_count) {
    size_t pairs = 0;
    for (size_t i = 0; i < table_count; i++)
        pairs += locker->tables[i].read_count * locker->tables[i].write_count;
    if (pairs > MAX_PAIRS) return false;
    for (const TableSites *sites = locker->tables; sites < locker->tables + table_count; sites++)
        for (size_t i = 0; i < sites->read_count; i++)
            for (size_t j = 0; j < sites->write_count; j++)
                if (conflict(sites->reads[i], sites->writes[j]))
                    lock_conflict(locker, sites->reads[i], sites->writes[j]);
    return true;
}

/* The dearest go first. */
static void drop_needless(Locker *locker) {
    sort_locks(locker);
    for (size_t i = locker->held_count; i--;) {
        Held *held = locker->held[i];
        held->dropped = true;
        held->dropped = is_holder_safe(locker, held->holder);
    }
    for (size_t i = locker->held_count; i--;) {
        Held *held = locker->held[i];
        if (held->dropped || !held->lock.exclusive) continue;
        held->lock.exclusive = false;
        held->lock.exclusive = !is_holder_safe(locker, held->holder);
    }
}

const ActionLocks *plan_locks(const Plan *plan) {
    Eb3Arena *arena = plan->arena;
    Locker locker = {arena,
                     plan->pool,
                     EB3_ARRAY(arena, TableSites, plan->schema.table_count),
                     {.arena = arena},
                     {.arena = arena},
                     NULL,
                     0};
    for (size_t i = 0; i < plan->schema.table_count; i++)
        locker.tables[i].updated = EB3_ARRAY(arena, bool, plan->schema.tables[i]->column_count);
    ActionLocks *all = EB3_ARRAY(arena, ActionLocks, plan->transaction_count);
    Holder *holders = EB3_ARRAY(arena, Holder, plan->transaction_count);
    for (size_t i = 0; i < plan->transaction_count; i++) {
        const Transaction *transaction = &plan->transactions[i];
        all[i].is_snapshot = !transaction->writes && transaction->step_count == routine_tests(transaction);
        if (!all[i].is_snapshot) add_holder(&locker, &holders[i], transaction);
    }
    bool feasible = lock_conflicts(&locker, plan->schema.table_count) && !locker.pool.too_large;
    for (size_t i = 0; i < plan->transaction_count; i++) all[i].is_alone = !feasible && !all[i].is_snapshot;
    if (!feasible) return all;
    drop_needless(&locker);
    number_classes(&locker);
    for (size_t i = 0; i < plan->transaction_count; i++)
        all[i].covers_shortcut = plan->transactions[i].shortcut.count && !all[i].is_snapshot &&
                                 covers_shortcut(&locker, &holders[i]);
    for (size_t i = 0; i < locker.held_count; i++) {
        Held *held = locker.held[i];
        ActionLocks *its = &all[held->holder - holders];
        if (held->dropped) continue;
        held->lock.rechecked = needs_recheck(&locker, held->holder, held);
        EB3_PUSH(arena, its->locks, its->count, held->lock);
    }
    return all;
}
