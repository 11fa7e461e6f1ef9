#include "compiler/plan/branch.h"

#include "compiler/plan/access.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

static Source *add_source(ExprPool *pool, Branch *branch, Source draft) {
    const Source **sources = EB3_ARRAY(pool->arena, const Source *, branch->source_count + 1);
    for (size_t i = 0; i < branch->source_count; i++) sources[i] = branch->sources[i];
    Source *source = eb3_copy(pool->arena, &draft, sizeof draft);
    sources[branch->source_count++] = source;
    branch->sources = sources;
    return source;
}

void bind_to_value(ExprPool *pool, Branch *branch, const Expr *variable, const Expr *value) {
    branch->where = expr_substitute(pool, branch->where, EXPRS(variable), EXPRS(value));
    branch->outputs = exprs_substitute(pool, branch->outputs, EXPRS(variable), EXPRS(value));
}

/* Equates a source's first columns with `values`, which binds those that are variables. */
static void bind_columns(ExprPool *pool, Branch *branch, const Source *source, Exprs values) {
    Exprs columns = exprs_new(pool, values.count), tests = {0};
    for (size_t i = 0; i < values.count; i++) {
        const Expr *value = values.items[i];
        columns.items[i] = column_expr(pool, source, i);
        bool binds = value->kind == EXPR_VARIABLE && !exprs_contain((Exprs){values.items, i}, value);
        if (!binds) exprs_add(pool, &tests, expr_compare(pool, EXPR_EQUAL, columns.items[i], value));
        if (binds && !value->nullable) exprs_add(pool, &tests, expr_not_null(pool, columns.items[i]));
    }
    branch->where = expr_and(pool, expr_junction(pool, EXPR_AND, tests), branch->where);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]->kind == EXPR_VARIABLE)
            bind_to_value(pool, branch, values.items[i], columns.items[i]);
}

typedef struct {
    ExprPool *pool;
    const Source *source;
    Exprs key;
} FoundRow;

static bool is_about_row(const Expr *expr, const void *context) {
    const FoundRow *row = context;
    return expr->table == row->source->table && exprs_equal(expr->operands, row->key);
}

static const Expr *from_row(const Expr *expr, void *context) {
    const FoundRow *row = context;
    if (!is_about_row(expr, row)) return NULL;
    return expr->column ? column_expr(row->pool, row->source, expr->column->position)
                        : expr_truth(row->pool, true);
}

static Exprs exprs_from_row(FoundRow *row, Exprs values) {
    Exprs result = exprs_new(row->pool, values.count);
    for (size_t i = 0; i < values.count; i++)
        result.items[i] = expr_rewrite(row->pool, values.items[i], from_row, row);
    return result;
}

const Source *join_row(ExprPool *pool, Branch *branch, const Table *table, Exprs key, Access access) {
    Source draft = {table->list ? SOURCE_LIST : SOURCE_TABLE, table, .access = access};
    if (table->list) exprs_add(pool, &draft.values, table->list);
    FoundRow row = {pool, add_source(pool, branch, draft), key};
    branch->where = expr_rewrite(pool, branch->where, from_row, &row);
    branch->outputs = exprs_from_row(&row, branch->outputs);
    bind_columns(pool, branch, row.source, key);
    return row.source;
}

/* Stands for every value in one column of a VALUES list. */
static const Expr *listed_sample(ExprPool *pool, Exprs values, size_t width, size_t column,
                                 const Eb3Type *type) {
    Expr sample = {.kind = EXPR_VARIABLE, .type = type, .low = INT64_MAX, .high = INT64_MIN};
    for (size_t i = column; i < values.count; i += width) {
        const Expr *value = values.items[i];
        sample.nullable |= value->nullable;
        if (value->low < sample.low) sample.low = value->low;
        if (value->high > sample.high) sample.high = value->high;
    }
    return expr_node(pool, sample);
}

void join_values(ExprPool *pool, Branch *branch, SourceKind kind, Exprs values, Exprs fields) {
    Source draft = {kind, .values = exprs_new(pool, values.count), .width = fields.count,
                    .samples = exprs_new(pool, fields.count).items};
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (kind != SOURCE_ROWS)
            draft.samples[i] =
                listed_sample(pool, values, kind == SOURCE_VALUES ? fields.count : 1, i, field->type);
        else
            draft.samples[i] =
                field->kind == EXPR_VARIABLE ? field : expr_variable(pool, "field", field->type);
    }
    for (size_t i = 0; i < values.count; i++) draft.values.items[i] = search_value(pool, values.items[i]);
    bind_columns(pool, branch, add_source(pool, branch, draft), fields);
}

const Source *join_query(ExprPool *pool, Branch *branch, const Select *query, Exprs fields) {
    const Source *source =
        add_source(pool, branch, (Source){SOURCE_QUERY, .query = query, .width = query->outputs.count});
    bind_columns(pool, branch, source, fields);
    return source;
}

bool uses_sources_of(const Select *select, const Expr *expr) {
    return expr_any(expr, is_local_column,
                    &(Branch){.sources = select->sources, .source_count = select->source_count});
}

bool is_local_column(const Expr *expr, const void *context) {
    const Branch *branch = context;
    for (size_t i = 0; expr->source && i < branch->source_count; i++)
        if (branch->sources[i] == expr->source) return true;
    return false;
}

/* SQLite works out the value that it seeks in an index before it tests anything. So one that may
 * overflow is put behind the conjuncts that depend on no row, as the branch of an `if` is. */
static const Expr *with_guarded_probes(ExprPool *pool, const Branch *branch, const Expr *condition) {
    if (!condition->fallible) return condition;
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, condition), (Exprs){0}), guards = {0};
    for (size_t i = 0; i < conjuncts.count; i++)
        if (!conjuncts.items[i]->fallible && !expr_any(conjuncts.items[i], is_local_column, branch))
            exprs_add(pool, &guards, conjuncts.items[i]);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *test = conjuncts.items[i];
        for (size_t side = 0; is_comparison(test) && side < 2; side++) {
            const Expr *value = operand(test, side);
            if (!value->fallible || !is_local_column(operand(test, 1 - side), branch)) continue;
            Exprs operands = exprs_joined(pool, test->operands, (Exprs){0});
            operands.items[side] =
                expr_if(pool, expr_junction(pool, EXPR_AND, guards), value, expr_null(pool, value->type));
            conjuncts.items[i] = expr_rebuild(pool, test, operands);
        }
    }
    return expr_junction(pool, EXPR_AND, conjuncts);
}

Select *select_of(ExprPool *pool, const Branch *branch) {
    const Expr *where = with_guarded_probes(pool, branch, simplified_condition(pool, branch->where, NULL));
    Select *select = EB3_NEW(pool->arena, Select);
    *select = (Select){branch->sources, branch->source_count, search_condition(pool, where),
                       .outputs = exprs_new(pool, branch->outputs.count)};
    for (size_t i = 0; i < select->outputs.count; i++)
        if (branch->outputs.items[i]) select->outputs.items[i] = search_value(pool, branch->outputs.items[i]);
    return select;
}

void join_known_row(ExprPool *pool, Branch *branch, const Expr *row) {
    Access access;
    row_reach(pool, row->table, row->operands, (Exprs){0}, &access);
    join_row(pool, branch, row->table, row->operands, access);
}

void join_known_rows(ExprPool *pool, Branch *branch) {
    Exprs conjuncts = expr_parts(pool, EXPR_AND, branch->where);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *has = conjuncts.items[i];
        if (has->kind != EXPR_HAS || has->table->list) continue;
        FoundRow row = {pool, &(Source){.table = has->table}, has->operands};
        bool wanted = !branch->source_count;
        for (size_t j = 0; j < branch->outputs.count; j++)
            wanted |= expr_any(branch->outputs.items[j], is_about_row, &row);
        if (!wanted) continue;
        join_known_row(pool, branch, has);
        /* Other searches may use its values, so it comes as soon as its key is known. */
        for (const Source **at = branch->sources + branch->source_count - 1; at > branch->sources; at--) {
            if (expr_any(has, is_local_column, &(Branch){.sources = at - 1, .source_count = 1})) break;
            const Source *later = at[-1];
            at[-1] = at[0];
            at[0] = later;
        }
        join_known_rows(pool, branch);
        return;
    }
}

Exprs search_values_at(ExprPool *pool, const Source *source, Exprs key, Exprs values) {
    Branch branch = {expr_truth(pool, true), exprs_from_row(&(FoundRow){pool, source, key}, values), NULL, 0};
    return select_of(pool, &branch)->outputs;
}

const Select *search_read(ExprPool *pool, const Expr *read) {
    Branch branch = {expr_truth(pool, true), EXPRS(read), NULL, 0};
    join_known_row(pool, &branch, read);
    return select_of(pool, &branch);
}
