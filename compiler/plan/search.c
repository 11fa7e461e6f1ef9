/* The search binds one row or value at a time, always by the narrowest access path that the conjuncts offer,
 * and puts the new columns in place of the variables. The paper's patterns are its first steps:
 * `k = g(p)` finds a row by its key, `f(k) = g(p)` by an index on f, and a chain of reads is followed
 * backwards with one join for each. An OR that narrows the search becomes a union, and any other
 * conjunct is left as a filter. */
#include "compiler/plan/search.h"

#include "compiler/plan/access.h"
#include "compiler/plan/aggregates.h"
#include "compiler/plan/rewrite.h"

enum {
    MAX_CHOSEN_BRANCHES = 64, /* past this, an OR is split only if nothing else binds its variables */
    MAX_BRANCHES = 5000,
    MAX_UNION_MEMBERS = 400, /* SQLite takes 500 */
    MAX_REPEATED_VALUE_SIZE = 12,
    MAX_LISTED_MEMBERS = 32
};

typedef struct {
    ExprPool *pool;
    Select *first, *last;
    size_t branch_count, member_count;
    bool repeats;
} Search;

typedef enum {
    PATH_ROW,
    PATH_VALUE,
    PATH_LISTED,
    PATH_ROWS,
    PATH_SERIES,
    PATH_TRY,
    PATH_OPEN,
    PATH_SPLIT
} PathKind;

typedef struct {
    PathKind kind;
    int reach;
    size_t place;     /* of the conjunct that offers it */
    const Expr *part; /* the HAS or READ of a row, or the variable that gets a value */
    Access access;
    const Eb3Type *domain; /* whose values the variable tries */
} AccessPath;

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

static void consider_conjunct(const Search *search, const Branch *branch, AccessPath *best, Exprs conjuncts,
                              size_t place) {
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

static AccessPath best_path(const Search *search, const Branch *branch, Exprs conjuncts) {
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

/* The best path, which may take a rewriting of the branch's condition. */
static AccessPath choose_path(const Search *search, Branch *branch) {
    ExprPool *pool = search->pool;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch->where), listed = exprs_new(pool, conjuncts.count);
    AccessPath path = best_path(search, branch, conjuncts);
    if (path.reach > REACH_SCAN) return path;
    for (size_t i = 0; i < listed.count; i++) listed.items[i] = with_members_listed(pool, conjuncts.items[i]);
    if (exprs_equal(listed, conjuncts)) return path;
    branch->where = expr_junction(pool, EXPR_AND, listed);
    return best_path(search, branch, expr_parts(pool, EXPR_AND, branch->where));
}

static const Expr *with_conjunct(ExprPool *pool, Exprs conjuncts, size_t place, const Expr *replacement) {
    Exprs copy = exprs_joined(pool, conjuncts, (Exprs){0});
    copy.items[place] = replacement;
    return expr_junction(pool, EXPR_AND, copy);
}

static bool may_repeat(Exprs values, size_t width) {
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]->kind != EXPR_LITERAL) return true;
    return values.count / width > MAX_COMPARED_OPERANDS;
}

static void take_path(Search *search, Branch *branch, const AccessPath *path) {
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

static void solve(Search *search, Branch branch) {
    ExprPool *pool = search->pool;
    for (;;) {
        branch.where = simplified_condition(pool, branch.where, NULL);
        if (pool->too_large || is_truth(branch.where, false)) return;
        if (is_closed(branch.where) && exprs_closed(branch.outputs)) break;
        AccessPath path = choose_path(search, &branch);
        if (path.reach == REACH_NONE || search->branch_count > MAX_BRANCHES) pool->too_large = true;
        if (pool->too_large) return;
        if (path.kind != PATH_SPLIT) {
            take_path(search, &branch, &path);
            continue;
        }
        Exprs conjuncts = expr_parts(pool, EXPR_AND, branch.where),
              cases = conjuncts.items[path.place]->operands;
        search->branch_count += cases.count - 1;
        for (size_t i = 0; i < cases.count; i++) {
            branch.where = with_conjunct(pool, conjuncts, path.place, cases.items[i]);
            solve(search, branch);
        }
        return;
    }
    join_known_rows(pool, &branch);
    Select *select = select_of(pool, &branch);
    if (++search->member_count % MAX_UNION_MEMBERS == 0)
        search->first = search->last = select_from_query(pool, search->first);
    if (search->last) search->last->next = select;
    if (!search->first) search->first = select;
    search->last = select;
}

/* Removes repeats first, and only then works out the outputs that have aggregates. NULL if there are none, or
 * if the other outputs do not tell their variables. */
static Select *distinct_rows_first(ExprPool *pool, const Expr *condition, Exprs outputs) {
    Exprs plain = {0};
    for (size_t i = 0; i < outputs.count; i++)
        if (!is_closed(outputs.items[i]) && !expr_binds(outputs.items[i]))
            exprs_add(pool, &plain, outputs.items[i]);
    bool gains = false;
    for (size_t i = 0; i < outputs.count; i++) {
        const Expr *output = outputs.items[i];
        for (size_t j = 0; j < output->free.count; j++)
            if (!exprs_contain(plain, output->free.items[j])) return NULL;
        gains |= !is_closed(output) && expr_binds(output);
    }
    if (!gains) return NULL;
    Exprs variables = {0};
    for (size_t i = 0; i < plain.count; i++)
        if (plain.items[i]->kind == EXPR_VARIABLE && !exprs_contain(variables, plain.items[i]))
            exprs_add(pool, &variables, plain.items[i]);
    Branch branch = {expr_truth(pool, true), outputs, NULL, 0};
    join_query(pool, &branch, search_rows(pool, condition, variables, true), variables);
    return select_of(pool, &branch);
}

Select *search_rows(ExprPool *pool, const Expr *condition, Exprs outputs, bool distinct) {
    Search search = {.pool = pool};
    solve(&search, (Branch){condition, outputs, NULL, 0});
    if (search.first) {
        search.first->distinct = distinct && (search.repeats || search.first->next);
        Select *cheaper = search.first->distinct ? distinct_rows_first(pool, condition, outputs) : NULL;
        return cheaper ? cheaper : search.first;
    }
    Branch nothing = {expr_truth(pool, false), exprs_new(pool, outputs.count), NULL, 0};
    for (size_t i = 0; i < outputs.count; i++)
        nothing.outputs.items[i] = expr_null(pool, outputs.items[i]->type);
    return select_of(pool, &nothing);
}

/* UPDATE ... FROM a query that groups by the key, or NULL. That query gives the known parts of the key too,
 * or SQLite might read all the rows that share them. */
static Select *grouped_target(ExprPool *pool, const Expr *row, Branch branch, size_t place) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch.where), key = row->operands, known = {0};
    const Expr *some = conjuncts.items[place];
    for (size_t i = 0; i < key.count; i++) {
        if (is_closed(key.items[i]))
            exprs_add(pool, &known, key.items[i]);
        else if (!exprs_contain(some->free, key.items[i]))
            return NULL;
    }
    branch.where = with_conjunct(pool, conjuncts, place, expr_truth(pool, true));
    const Source *groups = join_groups(pool, &branch, some, known);
    if (!groups) return NULL;
    Exprs columns = exprs_new(pool, some->free.count);
    for (size_t i = 0; i < columns.count; i++) columns.items[i] = column_expr(pool, groups, i);
    join_known_row(pool, &branch, expr_substitute(pool, row, some->free, columns));
    const Source *target = branch.sources[1];
    conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, branch.where), (Exprs){0});
    for (size_t i = 0, next = groups->width - known.count; i < key.count; i++) {
        if (!is_closed(key.items[i])) continue;
        const Expr *column = column_expr(pool, target, i), *given = column_expr(pool, groups, next++);
        for (size_t j = 0; j < conjuncts.count; j++)
            if (expr_equal(conjuncts.items[j], expr_compare(pool, EXPR_EQUAL, column, key.items[i])))
                conjuncts.items[j] = expr_compare(pool, EXPR_EQUAL, column, given);
    }
    branch.where = expr_junction(pool, EXPR_AND, conjuncts);
    branch.sources[0] = target;
    branch.sources[1] = groups;
    return select_of(pool, &branch);
}

/* A query for the first `length` parts of the key, when the condition says nothing more of the row: then it
 * need not look at the table. Otherwise NULL. */
static Select *key_prefixes(ExprPool *pool, const Expr *row, const Expr *condition, size_t *length) {
    Exprs key = row->operands, variables = {0};
    if (pool->too_large || expr_any(condition, reads_row, row)) return NULL;
    for (size_t i = 0; i < key.count; i++)
        if (exprs_contain(condition->free, key.items[i])) *length = i + 1;
    Exprs conjuncts = expr_parts(pool, EXPR_AND, condition);
    const Column *tried = NULL;
    dependent_key_part(row, conjuncts, &tried);
    Branch branch = {.where = condition};
    for (size_t i = 0; i < *length; i++) {
        if (is_closed(key.items[i])) continue;
        bool confined = tried && tried->position == i;
        for (size_t j = 0; j < conjuncts.count; j++)
            confined |=
                exprs_contain(conjuncts.items[j]->free, key.items[i]) && generates_values(conjuncts.items[j]);
        if (!confined) return NULL;
        exprs_add(pool, &variables, key.items[i]);
    }
    branch.outputs = variables;
    Search search = {.pool = pool};
    if (tried)
        take_path(&search, &branch,
                  &(AccessPath){PATH_TRY, .part = key.items[tried->position], .domain = tried->type});
    solve(&search, branch);
    bool failed = pool->too_large;
    pool->too_large = false;
    return failed ? NULL : search.first;
}

Select *search_target(ExprPool *pool, const Table *table, Exprs key, const Expr *condition, Exprs outputs) {
    const Expr *row = expr_has(pool, table, key);
    Branch branch = {expr_and(pool, row, condition), outputs, NULL, 0};
    AccessPath path = exprs_closed(key) || pool->too_large ? (AccessPath){PATH_ROW, .reach = REACH_NONE}
                                                           : choose_path(&(Search){.pool = pool}, &branch);
    Access access;
    if (row_reach(pool, table, key, expr_parts(pool, EXPR_AND, branch.where), &access) >= path.reach) {
        join_row(pool, &branch, table, key, access);
        return select_of(pool, &branch);
    }
    Select *select =
        path.kind == PATH_OPEN && outputs.count ? grouped_target(pool, row, branch, path.place) : NULL;
    if (select) return select;
    /* Another table or a union leads to the rows: their keys come from a subquery. */
    size_t length = 0;
    const Expr *origin = branch.where;
    const Select *keys = key_prefixes(pool, row, condition, &length);
    if (!keys) length = key.count;
    Exprs variables = {0}, columns = {0};
    access = (Access){0};
    for (size_t i = 0; i < key.count; i++) {
        if (i < length || is_closed(key.items[i]))
            EB3_PUSH(pool->arena, access.equal, access.equal_count, &table->columns[i]);
        if (i < length && !is_closed(key.items[i])) exprs_add(pool, &variables, key.items[i]);
    }
    if (!keys) keys = search_rows(pool, origin, variables, false);
    branch.where = expr_truth(pool, true);
    const Source *target = join_row(pool, &branch, table, key, access);
    for (size_t i = 0; i < length; i++)
        if (!is_closed(key.items[i])) exprs_add(pool, &columns, column_expr(pool, target, i));
    select = select_of(pool, &branch);
    select->where = expr_and(pool, select->where, subquery_in(pool, columns, keys, origin));
    return select;
}

Select *search_staged_target(ExprPool *pool, const Table *table, Exprs key, const Expr *in_rows,
                             Exprs outputs) {
    Branch branch = {expr_has(pool, table, key), outputs, NULL, 0};
    Exprs operands = in_rows->operands;
    join_values(pool, &branch, SOURCE_ROWS, (Exprs){operands.items, 1},
                (Exprs){operands.items + 1, operands.count - 1});
    if (!pool->too_large) join_known_row(pool, &branch, branch.where);
    Select *select = select_of(pool, &branch);
    if (select->source_count < 2) return select;
    const Source *rows = select->sources[0];
    select->sources[0] = select->sources[1];
    select->sources[1] = rows;
    return select;
}
