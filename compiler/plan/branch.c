#include "compiler/plan/branch.h"

#include "compiler/plan/access.h"
#include "compiler/plan/rewrite.h"
#include "compiler/plan/search.h"

static Source *add_source(Logic *logic, Branch *branch, Source draft) {
    const Source **sources = EB3_ARRAY(logic->arena, const Source *, branch->source_count + 1);
    for (size_t i = 0; i < branch->source_count; i++) sources[i] = branch->sources[i];
    Source *source = eb3_copy(logic->arena, &draft, sizeof draft);
    sources[branch->source_count++] = source;
    branch->sources = sources;
    return source;
}

void bind_to_value(Logic *logic, Branch *branch, const Expr *variable, const Expr *value) {
    branch->where = expr_substitute(logic, branch->where, EXPRS(variable), EXPRS(value));
    branch->outputs = exprs_substitute(logic, branch->outputs, EXPRS(variable), EXPRS(value));
}

/* Equates a source's first columns with `values`, which binds those that are variables. */
static void bind_columns(Logic *logic, Branch *branch, const Source *source, Exprs values) {
    Exprs columns = exprs_new(logic, values.count), tests = {0};
    for (size_t i = 0; i < values.count; i++) {
        const Expr *value = values.items[i];
        columns.items[i] = column_expr(logic, source, i);
        bool binds = value->kind == EXPR_VARIABLE && !exprs_contain((Exprs){values.items, i}, value);
        if (!binds) exprs_add(logic, &tests, expr_compare(logic, EXPR_EQUAL, columns.items[i], value));
        if (binds && !value->nullable) exprs_add(logic, &tests, expr_not_null(logic, columns.items[i]));
    }
    branch->where = expr_and(logic, expr_junction(logic, EXPR_AND, tests), branch->where);
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]->kind == EXPR_VARIABLE)
            bind_to_value(logic, branch, values.items[i], columns.items[i]);
}

typedef struct {
    Logic *logic;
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
    return expr->column ? column_expr(row->logic, row->source, expr->column->position)
                        : expr_truth(row->logic, true);
}

static Exprs exprs_from_row(FoundRow *row, Exprs values) {
    Exprs result = exprs_new(row->logic, values.count);
    for (size_t i = 0; i < values.count; i++)
        result.items[i] = expr_rewrite(row->logic, values.items[i], from_row, row);
    return result;
}

const Source *join_row(Logic *logic, Branch *branch, const Table *table, Exprs key, Access access) {
    FoundRow row = {logic, add_source(logic, branch, (Source){SOURCE_TABLE, table, .access = access}), key};
    branch->where = expr_rewrite(logic, branch->where, from_row, &row);
    branch->outputs = exprs_from_row(&row, branch->outputs);
    bind_columns(logic, branch, row.source, key);
    return row.source;
}

/* Stands for every value in one column of a VALUES list. */
static const Expr *listed_sample(Logic *logic, Exprs values, size_t width, size_t column,
                                 const Eb3Type *type) {
    Expr sample = {.kind = EXPR_VARIABLE, .type = type, .low = INT64_MAX, .high = INT64_MIN};
    for (size_t i = column; i < values.count; i += width) {
        const Expr *value = values.items[i];
        sample.nullable |= value->nullable;
        if (value->low < sample.low) sample.low = value->low;
        if (value->high > sample.high) sample.high = value->high;
    }
    return expr_node(logic, sample);
}

void join_values(Logic *logic, Branch *branch, SourceKind kind, Exprs values, Exprs fields) {
    Source draft = {kind, .values = exprs_new(logic, values.count), .width = fields.count,
                    .samples = exprs_new(logic, fields.count).items};
    for (size_t i = 0; i < fields.count; i++) {
        const Expr *field = fields.items[i];
        if (kind != SOURCE_ROWS)
            draft.samples[i] =
                listed_sample(logic, values, kind == SOURCE_VALUES ? fields.count : 1, i, field->type);
        else
            draft.samples[i] =
                field->kind == EXPR_VARIABLE ? field : expr_variable(logic, "field", field->type);
    }
    for (size_t i = 0; i < values.count; i++) draft.values.items[i] = search_value(logic, values.items[i]);
    bind_columns(logic, branch, add_source(logic, branch, draft), fields);
}

bool is_local_column(const Expr *expr, const void *context) {
    const Branch *branch = context;
    for (size_t i = 0; expr->source && i < branch->source_count; i++)
        if (branch->sources[i] == expr->source) return true;
    return false;
}

/* SQLite works out the value that it seeks in an index before it tests anything. So one that may
 * overflow is put behind the conjuncts that depend on no row, as the branch of an `if` is. */
static const Expr *with_guarded_probes(Logic *logic, const Branch *branch, const Expr *condition) {
    if (!condition->fallible) return condition;
    Exprs conjuncts = exprs_joined(logic, expr_parts(logic, EXPR_AND, condition), (Exprs){0}), guards = {0};
    for (size_t i = 0; i < conjuncts.count; i++)
        if (!conjuncts.items[i]->fallible && !expr_any(conjuncts.items[i], is_local_column, branch))
            exprs_add(logic, &guards, conjuncts.items[i]);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *test = conjuncts.items[i];
        for (size_t side = 0; is_comparison(test) && side < 2; side++) {
            const Expr *value = operand(test, side);
            if (!value->fallible || !is_local_column(operand(test, 1 - side), branch)) continue;
            Exprs operands = exprs_joined(logic, test->operands, (Exprs){0});
            operands.items[side] =
                expr_if(logic, expr_junction(logic, EXPR_AND, guards), value, expr_null(logic, value->type));
            conjuncts.items[i] = expr_rebuild(logic, test, operands);
        }
    }
    return expr_junction(logic, EXPR_AND, conjuncts);
}

Select *select_of(Logic *logic, const Branch *branch) {
    const Expr *where = with_guarded_probes(logic, branch, simplified_condition(logic, branch->where, NULL));
    Select *select = EB3_NEW(logic->arena, Select);
    *select = (Select){branch->sources, branch->source_count, search_condition(logic, where),
                       .outputs = exprs_new(logic, branch->outputs.count)};
    for (size_t i = 0; i < select->outputs.count; i++)
        if (branch->outputs.items[i])
            select->outputs.items[i] = search_value(logic, branch->outputs.items[i]);
    return select;
}

void join_known_row(Logic *logic, Branch *branch, const Expr *row) {
    Access access;
    row_reach(logic, row->table, row->operands, (Exprs){0}, &access);
    join_row(logic, branch, row->table, row->operands, access);
}

void join_known_rows(Logic *logic, Branch *branch) {
    Exprs conjuncts = expr_parts(logic, EXPR_AND, branch->where);
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *has = conjuncts.items[i];
        if (has->kind != EXPR_HAS) continue;
        FoundRow row = {logic, &(Source){.table = has->table}, has->operands};
        bool wanted = !branch->source_count;
        for (size_t j = 0; j < branch->outputs.count; j++)
            wanted |= expr_any(branch->outputs.items[j], is_about_row, &row);
        if (!wanted) continue;
        join_known_row(logic, branch, has);
        /* Other searches may use its values, so it comes as soon as its key is known. */
        for (const Source **at = branch->sources + branch->source_count - 1; at > branch->sources; at--) {
            if (expr_any(has, is_local_column, &(Branch){.sources = at - 1, .source_count = 1})) break;
            const Source *later = at[-1];
            at[-1] = at[0];
            at[0] = later;
        }
        join_known_rows(logic, branch);
        return;
    }
}

Exprs search_values_at(Logic *logic, const Source *source, Exprs key, Exprs values) {
    Branch branch = {expr_truth(logic, true), exprs_from_row(&(FoundRow){logic, source, key}, values), NULL,
                     0};
    return select_of(logic, &branch)->outputs;
}

const Select *search_read(Logic *logic, const Expr *read) {
    Branch branch = {expr_truth(logic, true), EXPRS(read), NULL, 0};
    join_known_row(logic, &branch, read);
    return select_of(logic, &branch);
}
