#include "compiler/plan/aggregates.h"

#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

/* The least or greatest value of a column is at one end of an index. */
static void seek_extreme(ExprPool *pool, Select *select, const Expr *value) {
    if (select->source_count != 1 || value->source != select->sources[0] ||
        value->source->kind != SOURCE_TABLE)
        return;
    Access *access = &((Source *)value->source)->access;
    const Column *column = &value->source->table->columns[value->position];
    bool unfiltered = expr_parts(pool, EXPR_AND, select->where).count == access->equal_count;
    for (size_t i = 0; i < access->equal_count; i++) unfiltered &= access->equal[i] != column;
    if (unfiltered && column->type->kind != EB3_ENUM && column->type->kind != EB3_BOOL)
        access->range = column, access->seeks_end = true;
}

static Exprs body_of(const Expr *binder) {
    return (Exprs){binder->operands.items + 1, binder->operands.count - 1};
}

static const Expr *aggregate_of(ExprPool *pool, const Expr *binder, Exprs body) {
    return expr_node(pool, (Expr){.kind = EXPR_AGGREGATE,
                                  .type = binder->type,
                                  .operands = body,
                                  .aggregate = binder->kind,
                                  .nullable = binder->nullable,
                                  .overflows = binder->overflows,
                                  .low = binder->low,
                                  .high = binder->high});
}

/* The body's values are the first output. */
static void gather(ExprPool *pool, Select *select, const Expr *binder) {
    Exprs body = {select->outputs.items, body_of(binder).count};
    if (!is_total(binder->kind)) seek_extreme(pool, select, body.items[0]);
    select->outputs = exprs_joined(pool, EXPRS(aggregate_of(pool, binder, body)), (Exprs){0});
}

Select *binding_rows(ExprPool *pool, Exprs variables, const Expr *condition, Exprs outputs) {
    Exprs all = outputs;
    for (size_t i = 0; i < variables.count; i++)
        if (exprs_contain(condition->free, variables.items[i]))
            all = exprs_joined(pool, all, (Exprs){variables.items + i, 1});
    Select *select = search_rows(pool, condition, all, true);
    if (select->next || select->distinct) select = select_from_query(pool, select);
    select->outputs.count = outputs.count;
    return select;
}

Select *aggregate_query(ExprPool *pool, const Expr *binder) {
    Exprs body = body_of(binder);
    Select *select = is_total(binder->kind) ? binding_rows(pool, binder->variables, operand(binder, 0), body)
                                            : search_rows(pool, operand(binder, 0), body, false);
    if (binder->kind == EXPR_THE) return select;
    if (binder->row_limit) {
        select->limit = expr_integer(pool, binder->row_limit);
        note_early_stop(select);
    }
    /* SQL gives an aggregate to the innermost query whose columns it mentions. Each member of a union has an
     * extreme of its own, which an index can find. */
    for (Select *member = select; select->next && member; member = (Select *)member->next)
        if (uses_sources_of(member, member->outputs.items[0])) gather(pool, member, binder);
    if (select->limit || select->next || (body.count && !uses_sources_of(select, select->outputs.items[0])))
        select = select_from_query(pool, select);
    gather(pool, select, binder);
    return select;
}

Select *net_sums(ExprPool *pool, const Select *rows) {
    Select *select = select_from_query(pool, rows);
    select->grouped = select->outputs.count - 1;
    const Expr **last = &select->outputs.items[select->grouped];
    Expr sum = {.kind = EXPR_NET_SUM, .type = (*last)->type, .low = INT64_MIN, .high = INT64_MAX};
    *last = aggregate_of(pool, &sum, (Exprs){last, 1});
    return select;
}

typedef struct {
    ExprPool *pool;
    const Branch *branch;
    const Expr *some;
    Exprs binders, values; /* those that can be grouped, and then what stands for each */
} Grouping;

static bool all_among(Exprs some, Exprs all) {
    for (size_t i = 0; i < some.count; i++)
        if (!exprs_contain(all, some.items[i])) return false;
    return true;
}

/* A body that may overflow must wait for the conditions around its aggregate. */
static bool can_group(const Grouping *groups, const Expr *binder) {
    ExprPool *pool = groups->pool;
    const Expr *some = groups->some;
    bool gathers = is_total(binder->kind) || binder->kind == EXPR_MIN || binder->kind == EXPR_MAX;
    if (!gathers || binder->variables.count != some->variables.count ||
        !all_among(binder->free, some->free) || expr_any(binder, is_local_column, groups->branch) ||
        (body_of(binder).count && operand(binder, 1)->fallible))
        return false;
    Exprs own = expr_parts(pool, EXPR_AND,
                           expr_substitute(pool, operand(binder, 0), binder->variables, some->variables));
    Exprs wanted = expr_parts(pool, EXPR_AND, operand(some, 0));
    return all_among(own, wanted) && all_among(wanted, own);
}

static void find_binders(Grouping *groups, const Expr *expr) {
    if (!expr || is_closed(expr) || exprs_contain(groups->binders, expr)) return;
    if (can_group(groups, expr))
        exprs_add(groups->pool, &groups->binders, expr);
    else
        for (size_t i = 0; i < expr->operands.count; i++) find_binders(groups, operand(expr, i));
}

static const Expr *group_value(const Expr *expr, void *context) {
    const Grouping *groups = context;
    for (size_t i = 0; i < groups->binders.count; i++)
        if (expr_equal(expr, groups->binders.items[i])) return groups->values.items[i];
    return is_closed(expr) ? expr : NULL;
}

static bool finds_free_variables(ExprPool *pool, const Expr *some) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, operand(some, 0));
    for (size_t i = 0; i < some->free.count; i++) {
        bool found = false;
        for (size_t j = 0; j < conjuncts.count; j++) {
            const Expr *value = value_for(some->free.items[i], conjuncts.items[j]);
            found |= value && all_among(value->free, some->variables);
        }
        if (!found) return false;
    }
    return true;
}

static Select *grouped_query(const Grouping *groups, Exprs extras) {
    ExprPool *pool = groups->pool;
    const Expr *some = groups->some;
    Exprs outputs = some->free;
    for (size_t i = 0; i < groups->binders.count; i++) {
        const Expr *binder = groups->binders.items[i];
        outputs = exprs_joined(pool, outputs,
                               exprs_substitute(pool, body_of(binder), binder->variables, some->variables));
    }
    Select *select = binding_rows(pool, some->variables, operand(some, 0), outputs);
    bool local = true;
    for (size_t i = 0; i < outputs.count; i++) local &= uses_sources_of(select, select->outputs.items[i]);
    if (!local) select = select_from_query(pool, select);
    const Expr **next = select->outputs.items + some->free.count;
    outputs = (Exprs){select->outputs.items, select->grouped = some->free.count};
    for (size_t i = 0; i < groups->binders.count; i++) {
        Expr binder = *groups->binders.items[i];
        if (binder.overflows) binder.kind = EXPR_NET_SUM, binder.overflows = false;
        Exprs body = {next, body_of(&binder).count};
        outputs = exprs_joined(pool, outputs, EXPRS(aggregate_of(pool, &binder, body)));
        next += body.count;
    }
    for (size_t i = 0; i < extras.count; i++)
        outputs = exprs_joined(pool, outputs, EXPRS(search_value(pool, extras.items[i])));
    select->outputs = outputs;
    return select;
}

const Source *join_groups(ExprPool *pool, Branch *branch, const Expr *some, Exprs extras) {
    if (expr_any(some, is_local_column, branch) || !finds_free_variables(pool, some)) return NULL;
    Grouping groups = {pool, branch, .some = some};
    find_binders(&groups, branch->where);
    for (size_t i = 0; i < branch->outputs.count; i++) find_binders(&groups, branch->outputs.items[i]);
    if (!groups.binders.count) return NULL;
    const Source *source = join_query(pool, branch, grouped_query(&groups, extras), (Exprs){0});
    for (size_t i = 0; i < groups.binders.count; i++) {
        const Expr *value = column_expr(pool, source, some->free.count + i),
                   *binder = groups.binders.items[i];
        /* A sum overflows only where it is used. */
        exprs_add(pool, &groups.values, binder->overflows ? expr_fit(pool, value) : value);
    }
    branch->where = expr_rewrite(pool, branch->where, group_value, &groups);
    Exprs outputs = exprs_new(pool, branch->outputs.count);
    for (size_t i = 0; i < outputs.count; i++)
        outputs.items[i] = expr_rewrite(pool, branch->outputs.items[i], group_value, &groups);
    branch->outputs = outputs;
    for (size_t i = 0; i < some->free.count; i++)
        bind_to_value(pool, branch, some->free.items[i], column_expr(pool, source, i));
    return source;
}
