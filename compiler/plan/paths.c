#include "compiler/plan/paths.h"

#include "compiler/plan/aggregates.h"
#include "compiler/plan/rewrite.h"

enum {
    MAX_CHOSEN_BRANCHES = 64, /* past this, an OR is split only if nothing else binds its variables */
    MAX_REPEATED_VALUE_SIZE = 12,
    MAX_LISTED_MEMBERS = 32
};

/* The rows that a condition such as `x = 1 and y = 2 or x = 3 and y = 4` lists for its variables, or
 * none. SQLite has no lateral join, so they must not depend on the other sources. */
static Exprs listed_rows(ExprPool *pool, const Branch *branch, const Expr *condition) {
    Exprs values = {0}, variables = condition->free;
    for (size_t i = 0; i < condition->operands.count; i++) {
        Exprs tests = expr_parts(pool, EXPR_AND, operand(condition, i));
        for (size_t j = 0; j < variables.count; j++) {
            const Expr *value =
                tests.count == variables.count ? value_for(variables.items[j], tests.items[j]) : NULL;
            if (!value || !is_closed(value) || expr_any(value, is_local_column, branch)) return (Exprs){0};
            exprs_add(pool, &values, value);
        }
    }
    return values;
}

static bool leads_to_variable(Exprs key, bool through_reads) {
    for (size_t i = 0; i < key.count; i++) {
        const Expr *part = key.items[i];
        if (part->kind == EXPR_VARIABLE) return true;
        if (through_reads && part->kind == EXPR_READ && leads_to_variable(part->operands, true)) return true;
    }
    return false;
}

static void consider_path(AccessPath *best, AccessPath path) {
    if (path.reach > best->reach) *best = path;
}

static void consider_row(ExprPool *pool, AccessPath *best, const Expr *row, Exprs conjuncts) {
    AccessPath path = {PATH_ROW, .part = row};
    path.reach = row_reach(pool, row->table, row->operands, conjuncts, &path.access);
    bool scannable = row->kind == EXPR_HAS && leads_to_variable(row->operands, false);
    if (row->table->list && operand(row, 0)->kind != EXPR_VARIABLE) return;
    if (scannable || (path.reach > REACH_SCAN && leads_to_variable(row->operands, true)))
        consider_path(best, path);
    const Column *tried = NULL;
    const Expr *dependent = row->kind == EXPR_HAS ? dependent_key_part(row, conjuncts, &tried) : NULL;
    if (dependent && dependent->kind == EXPR_READ && leads_to_variable(dependent->operands, false)) {
        /* The row that tells that part has a shorter key, so there are fewer of its kind. */
        AccessPath parent = {PATH_ROW, .part = dependent};
        parent.reach = row_reach(pool, dependent->table, dependent->operands, conjuncts, &parent.access) + 1;
        if (parent.reach > path.reach) consider_path(best, parent);
    }
    if (tried)
        consider_path(best, (AccessPath){PATH_TRY, REACH_FEW, .part = operand(row, tried->position),
                                         .domain = tried->type});
}

static void consider_conjunct(const RowSearch *search, const Branch *branch, AccessPath *best,
                              Exprs conjuncts, size_t place) {
    ExprPool *pool = search->pool;
    const Expr *conjunct = conjuncts.items[place], *probed = probed_part(conjunct);
    const Expr *narrowed = probed ? probed : bounded_part(conjunct);
    if (conjunct->kind == EXPR_HAS) consider_row(pool, best, conjunct, conjuncts);
    /* A read that is not null has a row. */
    if (narrowed && narrowed->kind == EXPR_READ && conjunct->kind != EXPR_IS_NULL)
        consider_row(pool, best, narrowed, conjuncts);
    if (conjunct->kind == EXPR_EQUAL && probed && probed->kind == EXPR_VARIABLE) {
        bool plain = is_atom(value_for(probed, conjunct));
        consider_path(best,
                      (AccessPath){PATH_VALUE, plain ? REACH_ROW + 1 : REACH_ROW - 1, place, .part = probed});
    }
    if (conjunct->kind == EXPR_IN_ROWS && generates_values(conjunct))
        consider_path(best, (AccessPath){PATH_ROWS, REACH_LISTED, .place = place});
    if (conjunct->kind == EXPR_IN_RANGE && generates_values(conjunct))
        consider_path(best, (AccessPath){PATH_SERIES, REACH_SERIES, .place = place});
    if (conjunct->kind != EXPR_OR && conjunct->kind != EXPR_EXISTS) return;
    if (conjunct->kind == EXPR_OR && listed_rows(pool, branch, conjunct).count) {
        bool few = probed && (probed->type->kind == EB3_BOOL || probed->type->kind == EB3_ENUM);
        consider_path(best, (AccessPath){PATH_LISTED, few ? REACH_CATEGORY : REACH_LISTED, .place = place});
        return;
    }
    bool affordable = conjunct->kind == EXPR_EXISTS ||
                      search->branch_count + conjunct->operands.count <= MAX_CHOSEN_BRANCHES;
    int reach = affordable ? condition_reach(conjunct) - 1 : REACH_NONE;
    if (reach > REACH_SCAN)
        consider_path(
            best, (AccessPath){conjunct->kind == EXPR_OR ? PATH_SPLIT : PATH_OPEN, reach, .place = place});
}

static AccessPath best_path(const RowSearch *search, const Branch *branch, Exprs conjuncts) {
    AccessPath best = {.reach = REACH_NONE};
    for (size_t i = 0; i < conjuncts.count; i++)
        if (!is_closed(conjuncts.items[i])) consider_conjunct(search, branch, &best, conjuncts, i);
    for (size_t i = 0; best.reach == REACH_NONE && i < conjuncts.count; i++) {
        const Expr *conjunct = conjuncts.items[i];
        bool compound = conjunct->kind == EXPR_OR || conjunct->kind == EXPR_EXISTS;
        if (compound && !is_closed(conjunct) && generates_values(conjunct))
            best = (AccessPath){conjunct->kind == EXPR_OR ? PATH_SPLIT : PATH_OPEN, REACH_SCAN, .place = i};
    }
    return best;
}

/* `status /= finished` can use an index once it names the other members. */
static const Expr *with_members_listed(ExprPool *pool, const Expr *test) {
    if (test->kind != EXPR_NOT_EQUAL) return test;
    bool reversed = operand(test, 0)->kind == EXPR_LITERAL;
    const Expr *read = operand(test, reversed), *member = operand(test, !reversed);
    if (read->kind != EXPR_READ || is_closed(read) || member->value.kind != EB3_ENUM ||
        read->type->high >= MAX_LISTED_MEMBERS)
        return test;
    Exprs tests = {0};
    for (int64_t i = 0; i <= read->type->high; i++) {
        const Expr *other = expr_literal(pool, read->type, eb3_value_at(read->type, i));
        if (i != member->value.number) exprs_add(pool, &tests, expr_compare(pool, EXPR_EQUAL, read, other));
    }
    return expr_junction(pool, EXPR_OR, tests);
}

AccessPath choose_path(const RowSearch *search, Branch *branch) {
    ExprPool *pool = search->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch->where), listed = exprs_new(pool, conjuncts.count);
    AccessPath path = best_path(search, branch, conjuncts);
    if (path.reach > REACH_SCAN) return path;
    for (size_t i = 0; i < listed.count; i++) listed.items[i] = with_members_listed(pool, conjuncts.items[i]);
    if (exprs_equal(listed, conjuncts)) return path;
    branch->where = expr_junction(pool, EXPR_AND, listed);
    return best_path(search, branch, expr_parts(pool, EXPR_AND, branch->where));
}

const Expr *with_conjunct(ExprPool *pool, Exprs conjuncts, size_t place, const Expr *replacement) {
    Exprs copy = exprs_joined(pool, conjuncts, (Exprs){0});
    copy.items[place] = replacement;
    return expr_junction(pool, EXPR_AND, copy);
}

static bool may_repeat(Exprs values, size_t width) {
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]->kind != EXPR_LITERAL) return true;
    return values.count / width > MAX_COMPARED_OPERANDS;
}

void take_path(RowSearch *search, Branch *branch, const AccessPath *path) {
    ExprPool *pool = search->pool;
    if (path->kind == PATH_ROW) {
        join_row(pool, branch, path->part->table, path->part->operands, path->access);
        return;
    }
    if (path->kind == PATH_TRY) {
        Exprs values = {0};
        for (int64_t i = 0; i <= path->domain->high - path->domain->low; i++)
            exprs_add(pool, &values,
                      expr_literal(pool, path->domain, eb3_value_at(path->domain, path->domain->low + i)));
        join_values(pool, branch, SOURCE_VALUES, values, EXPRS(path->part));
        return;
    }
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch->where);
    const Expr *conjunct = conjuncts.items[path->place];
    Exprs operands = conjunct->operands, first = {operands.items, 1},
          rest = {operands.items + 1, operands.count - 1};
    branch->where = with_conjunct(pool, conjuncts, path->place, expr_truth(pool, true));
    if (path->kind == PATH_ROWS) {
        join_values(pool, branch, SOURCE_ROWS, first, rest);
    } else if (path->kind == PATH_SERIES) {
        join_values(pool, branch, SOURCE_SERIES, rest, first);
    } else if (path->kind == PATH_LISTED) {
        Exprs values = listed_rows(pool, branch, conjunct);
        search->repeats |= may_repeat(values, conjunct->free.count);
        join_values(pool, branch, SOURCE_VALUES, values, conjunct->free);
    } else if (path->kind == PATH_OPEN) {
        if (join_groups(pool, branch, conjunct, (Exprs){0})) return;
        Exprs fresh = exprs_renamed(pool, conjunct->variables);
        search->repeats = true;
        branch->where =
            with_conjunct(pool, conjuncts, path->place,
                          expr_substitute(pool, operand(conjunct, 0), conjunct->variables, fresh));
    } else {
        const Expr *value = value_for(path->part, conjunct);
        if (value->size > MAX_REPEATED_VALUE_SIZE && !expr_any(value, is_local_column, branch)) {
            join_values(pool, branch, SOURCE_VALUES, EXPRS(value), EXPRS(path->part));
            return;
        }
        branch->where = with_conjunct(pool, conjuncts, path->place, expr_not_null(pool, value));
        bind_to_value(pool, branch, path->part, value);
    }
}
