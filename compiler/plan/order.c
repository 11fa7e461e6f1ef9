#include "compiler/plan/order.h"

/* A write, and those whose changes it must not see. */
typedef struct {
    const Write *reader;
    const Write *writers;
    size_t writer_count;
} Conflict;

static bool is_own_row(const Write *write, const Expr *access) {
    return access->table == write->table && exprs_equal(access->operands, write->key);
}

static bool is_overwritten(const Expr *access, const void *context) {
    const Conflict *conflict = context;
    const Write *reader = conflict->reader;
    for (const Write *writer = conflict->writers; writer < conflict->writers + conflict->writer_count;
         writer++) {
        if (!write_overwrites(writer, access)) continue;
        /* A statement sees its own row as it was. Other rows come or go without troubling it. */
        bool unharmed =
            writer == reader || (reader->kind != STATEMENT_INSERT && writer->kind != STATEMENT_UPDATE);
        if (!unharmed || !is_own_row(reader, access)) return true;
    }
    return false;
}

static bool any_overwritten(Exprs list, const Conflict *conflict) {
    for (size_t i = 0; i < list.count; i++)
        if (expr_any(list.items[i], is_overwritten, conflict)) return true;
    return false;
}

static bool conflicts(const Conflict *conflict) {
    const Write *write = conflict->reader;
    return any_overwritten(write->key, conflict) || any_overwritten(EXPRS(write->rows), conflict) ||
           any_overwritten(write->values, conflict) || any_overwritten(write->updates, conflict);
}

/* Subqueries of a statement that writes several rows see those that SQLite has written so far. */
static bool reads_own_writes(ExprPool *pool, const Write *write) {
    if (write->kind == STATEMENT_INSERT || exprs_closed(write->key)) return false;
    Conflict conflict = {write, write, 1};
    Exprs conjuncts = expr_parts(pool, EXPR_AND, write->rows);
    for (size_t i = 0; i < conjuncts.count; i++) {
        Exprs parts = is_comparison(conjuncts.items[i]) ? conjuncts.items[i]->operands
                                                        : (Exprs){conjuncts.items + i, 1};
        for (size_t j = 0; j < parts.count; j++) {
            /* A read that every row is compared with is made once, before the first row is written. */
            const Expr *part = parts.items[j];
            bool once = part->kind == EXPR_READ && is_closed(part);
            if (!once && expr_any(part, is_overwritten, &conflict)) return true;
        }
    }
    return any_overwritten(write->values, &conflict);
}

static bool overflows_if_hoisted(const Expr *expr, const void *conflict) {
    return expr->fallible && (expr->table || is_binder(expr)) && expr_any(expr, is_overwritten, conflict);
}

/* A variable is worked out whether it is used or not, so it must not be one that may overflow. */
static bool defies_variables(const Expr *expr, const Conflict *conflict) {
    return expr && (needs_temporary_table(expr, is_overwritten, conflict) ||
                    (!conflict->reader->updates.count && conflict->reader->key.count &&
                     expr_any(expr, overflows_if_hoisted, conflict)));
}

static bool needs_table(const Conflict *conflict) {
    const Write *write = conflict->reader;
    for (size_t i = 0; i < write->values.count; i++)
        if (defies_variables(write->values.items[i], conflict)) return true;
    return defies_variables(write->rows, conflict);
}

static Exprs all_with_temporaries(Temporaries *temporaries, Exprs list, const Conflict *conflict) {
    Exprs result = exprs_new(temporaries->pool, list.count);
    for (size_t i = 0; i < list.count; i++)
        result.items[i] = with_temporaries(temporaries, list.items[i], is_overwritten, conflict);
    return result;
}

static const Expr *staged_field(ExprPool *pool, Exprs *outputs, Exprs *fields, const Expr *value,
                                bool nullable) {
    Expr field = {.kind = EXPR_VARIABLE,
                  .type = value->type,
                  .name = "field",
                  .identity = ++pool->variable_count,
                  .nullable = nullable,
                  .low = value->low,
                  .high = value->high};
    exprs_add(pool, outputs, value);
    exprs_add(pool, fields, expr_node(pool, field));
    return fields->items[fields->count - 1];
}

static void stage(Write *write, Temporaries *temporaries, const Facts *facts) {
    ExprPool *pool = temporaries->pool;
    const Expr *has = expr_has(pool, write->table, write->key);
    const Expr *rows =
        expr_and(pool, write->kind == STATEMENT_INSERT ? expr_not(pool, has) : has, write->rows);
    facts = write_facts(pool, write, facts);
    Exprs outputs = {0}, fields = {0}, key = exprs_new(pool, write->key.count);
    for (size_t i = 0; i < key.count; i++)
        key.items[i] = staged_field(pool, &outputs, &fields, write->key.items[i], false);
    for (size_t i = 0; i < write->values.count; i++) {
        const Expr *value = write->values.items[i];
        if (!value || (is_closed(value) && is_atom(value))) continue;
        write->values.items[i] = staged_field(pool, &outputs, &fields, value, !known_not_null(value, facts));
    }
    static const char *const words[] = {
        [STATEMENT_INSERT] = "new", [STATEMENT_UPDATE] = "changed", [STATEMENT_DELETE] = "removed"};
    const char *name = eb3_format(pool->arena, "%s_%s", words[write->kind], write->table->name);
    const Expr *table = temporary_table(temporaries, name, rows, outputs);
    write->rows = expr_within(pool, EXPR_IN_ROWS, exprs_joined(pool, EXPRS(table), fields));
    write->key = key;
    write->staged = write->is_new = true;
}

/* One row's values can be kept whole, each with the conditions that decide what is worked out. */
static Exprs kept_whole(Temporaries *temporaries, Exprs values, const Expr *when, const Conflict *conflict) {
    ExprPool *pool = temporaries->pool;
    Exprs kept = exprs_joined(pool, values, (Exprs){0});
    for (size_t i = 0; i < kept.count; i++) {
        const Expr *value = kept.items[i];
        if (expr_any(value, overflows_if_hoisted, conflict))
            kept.items[i] =
                temporary_variable(temporaries, expr_if(pool, when, value, expr_null(pool, value->type)));
    }
    return kept;
}

static void resolve(Write *write, const Conflict *conflict, Temporaries *temporaries, const Facts *facts) {
    ExprPool *pool = temporaries->pool;
    if (needs_table(conflict)) {
        stage(write, temporaries, facts);
        return;
    }
    Write freed = *write;
    if (write->updates.count || !write->key.count) {
        const Expr *has = expr_has(pool, write->table, write->key);
        freed.values = kept_whole(temporaries, write->values, write->rows, conflict);
        freed.updates = kept_whole(temporaries, write->updates, has, conflict);
        freed.rows = kept_whole(temporaries, EXPRS(write->rows), expr_truth(pool, true), conflict).items[0];
    }
    freed.key = all_with_temporaries(temporaries, write->key, conflict);
    freed.rows = with_temporaries(temporaries, freed.rows, is_overwritten, conflict);
    freed.values = all_with_temporaries(temporaries, freed.values, conflict);
    freed.updates = all_with_temporaries(temporaries, freed.updates, conflict);
    *write = freed;
}

static bool reads_from(const Write *reader, const Write *writer) {
    return reader != writer && conflicts(&(Conflict){reader, writer, 1});
}

/* An UPDATE or DELETE must not meet the rows that its event adds. */
static bool must_precede(const Write *first, const Write *second) {
    if (first->table == second->table && first != second && second->kind == STATEMENT_INSERT) return true;
    return reads_from(first, second);
}

static Write *predecessor(Writes pending, const Write *write) {
    for (size_t i = 0; i < pending.count; i++)
        if (must_precede(&pending.items[i], write)) return &pending.items[i];
    return NULL;
}

/* Every pending write has a predecessor, so following them leads into a cycle. */
static void break_cycle(Writes pending, Temporaries *temporaries, const Facts *facts) {
    Write *start = pending.items;
    for (size_t i = 0; i < pending.count; i++) start = predecessor(pending, start);
    Conflict best = {0};
    Write *chosen = NULL, *writer = start;
    do {
        Write *reader = predecessor(pending, writer);
        Conflict conflict = {reader, writer, 1};
        bool fixed = reader->table == writer->table && writer->kind == STATEMENT_INSERT;
        if (!fixed && (!chosen || (needs_table(&best) && !needs_table(&conflict))))
            best = conflict, chosen = reader;
        writer = reader;
    } while (writer != start);
    if (chosen) resolve(chosen, &best, temporaries, facts);
}

void order_writes(Writes writes, Temporaries *temporaries, const Facts *facts, WriteMerit *merit,
                  const void *context) {
    for (size_t i = 0; i < writes.count; i++) {
        Write *write = &writes.items[i];
        if (reads_own_writes(temporaries->pool, write))
            resolve(write, &(Conflict){write, write, 1}, temporaries, facts);
    }
    Writes pending = writes;
    while (pending.count && !temporaries->pool->too_large) {
        Write *next = NULL;
        for (Write *write = pending.items; write < pending.items + pending.count; write++) {
            if (next && (pending.count < writes.count || merit(write, context) <= merit(next, context)))
                continue;
            if (!predecessor(pending, write)) next = write;
        }
        if (!next) {
            break_cycle(pending, temporaries, facts);
            continue;
        }
        Write taken = *next;
        for (; next > pending.items; next--) next[0] = next[-1];
        *pending.items++ = taken;
        pending.count--;
    }
}
