/* A lock is taken before the event starts, so its key must not read what the event has written by the time
 * that a statement uses it. */
#include "compiler/api/survey.h"

#include "compiler/sql/readings.h"

/* With no column: whether it may add or remove rows. */
static bool step_changes(const Step *step, const Table *table, const Column *column) {
    const Statement *statement = step->statement;
    if (written_table(statement) != table) return false;
    return statement->kind != STATEMENT_UPDATE ||
           (column && statement->select->outputs.items[column->position]);
}

static bool has_other_rows(const Surveyor *survey, const Table *table) {
    for (size_t i = 0; i < survey->step; i++)
        if (step_changes(&survey->transaction->steps[i], table, NULL)) return true;
    return false;
}

static const Driver *find_driver(const Driver *drivers, const Source *source) {
    while (drivers && drivers->source != source) drivers = drivers->earlier;
    return drivers;
}

typedef struct {
    const Surveyor *survey;
    const Driver *drivers;
    const Source **inner; /* the sources of its own subqueries */
    size_t inner_count;
    bool unusable, reads;
} SourceUse;

static void inspect_source(const Source *source, void *context) {
    SourceUse *inspection = context;
    EB3_PUSH(inspection->survey->pool->arena, inspection->inner, inspection->inner_count, source);
    inspection->reads |= is_stored(source);
    inspection->unusable |= is_stored(source) && has_other_rows(inspection->survey, source->table);
}

static void inspect_expr(const Expr *expr, void *context) {
    SourceUse *inspection = context;
    if (expr->kind != EXPR_COLUMN) return;
    const Table *table = expr->source->table;
    const Column *column = is_stored(expr->source) ? &table->columns[expr->position] : NULL;
    for (size_t i = 0; column && i < inspection->survey->step; i++) { /* a driver may have too many rows */
        const Step *step = &inspection->survey->transaction->steps[i];
        inspection->unusable |=
            step->statement->kind != STATEMENT_DELETE && step_changes(step, table, column);
    }
    for (size_t i = 0; i < inspection->inner_count; i++)
        if (inspection->inner[i] == expr->source) return;
    const Driver *driver = find_driver(inspection->drivers, expr->source);
    inspection->unusable |= !driver || !driver->usable;
}

static SourceUse inspect(const Surveyor *survey, const Driver *drivers, const Expr *expr) {
    SourceUse inspection = {survey, drivers, .inner = NULL};
    visit_expr(expr, &(SelectVisitor){inspect_expr, inspect_source, &inspection});
    return inspection;
}

static bool equates(const Expr *condition, const Expr *a, const Expr *b) {
    return condition->kind == EXPR_EQUAL && exprs_contain(condition->operands, a) &&
           exprs_contain(condition->operands, b);
}

/* What a step that has run is sure to have put in one row, if that row is there. */
static const Expr *assigned_value(const Surveyor *survey, const Step *step, const Column *column,
                                  const Expr *const *key) {
    const Statement *statement = step->statement;
    const Select *select = statement->select;
    bool inserts = statement->kind == STATEMENT_INSERT, decides = step->kind == EB3_STEP_DECIDING_WRITE;
    Exprs conjuncts = expr_parts(survey->pool, EXPR_AND, select->where);
    size_t key_count = column->table->key_count;
    if (statement->kind == STATEMENT_DELETE || select->next || select->source_count != !inserts ||
        (!decides && conjuncts.count != (inserts ? 0 : key_count)))
        return NULL;
    for (size_t i = 0; i < key_count; i++) {
        if (!key[i] || key[i]->kind != EXPR_INPUT) return NULL;
        bool same = inserts && expr_equal(select->outputs.items[i], key[i]);
        for (size_t j = 0; !inserts && j < conjuncts.count; j++)
            same |= equates(conjuncts.items[j], column_expr(survey->pool, select->sources[0], i), key[i]);
        if (!same) return NULL;
    }
    const Expr *value = select->outputs.items[column->position];
    if (!statement->on_conflict || (decides && !statement->conflict_values.count)) return value;
    const Expr *updated =
        statement->conflict_values.count ? statement->conflict_values.items[column->position] : NULL;
    return updated && value->kind == EXPR_INPUT && expr_equal(updated, value) ? value : NULL;
}

/* A check after the writes often looks up what the event itself has just stored. */
static const Expr *written_value(const Surveyor *survey, const Column *column, const Expr *const *key) {
    Surveyor before = *survey;
    while (before.step--)
        if (step_changes(&survey->transaction->steps[before.step], column->table, column))
            return if_usable(&before, NULL,
                             assigned_value(survey, &survey->transaction->steps[before.step], column, key));
    return NULL;
}

/* The argument that a column of a query or of a temporary table has in every row, or NULL. */
static const Expr *argument_in(const Surveyor *survey, const Expr *expr) {
    if (expr->kind == EXPR_INPUT) return expr->slot < (int)survey->transaction->arguments.count ? expr : NULL;
    if (expr->kind != EXPR_COLUMN) return NULL;
    const Source *source = expr->source;
    if (source->kind == SOURCE_ROWS && source->values.items[0]->kind == EXPR_INPUT) {
        const Expr *rows =
            input_query(survey->transaction, source->values.items[0])->select->outputs.items[0];
        while (rows->kind != EXPR_ARRAY && rows->operands.count == 1) rows = operand(rows, 0);
        return rows->kind == EXPR_ARRAY ? argument_in(survey, operand(rows, expr->position)) : NULL;
    }
    const Expr *common = NULL;
    for (const Select *member = source->query; member; member = member->next) {
        const Expr *argument = argument_in(survey, member->outputs.items[expr->position]);
        if (!argument || (common && !expr_equal(argument, common))) return NULL;
        common = argument;
    }
    return common;
}

const Expr *if_usable(const Surveyor *survey, const Driver *drivers, const Expr *expr) {
    if (!expr) return NULL;
    const Driver *driver = expr->kind == EXPR_COLUMN ? find_driver(drivers, expr->source) : NULL;
    const Expr *plainer = argument_in(survey, expr);
    if (plainer) return plainer;
    if (driver && driver->values && !is_stored(driver->source))
        plainer = if_usable(survey, driver->earlier, driver->values[expr->position]);
    else if (driver && driver->is_row)
        plainer = written_value(survey, &driver->source->table->columns[expr->position], driver->values);
    else if (expr->kind == EXPR_SUBQUERY && expr->origin->kind == EXPR_READ)
        plainer = written_value(survey, expr->origin->column, expr->origin->operands.items);
    return plainer ? plainer : inspect(survey, drivers, expr).unusable ? NULL : expr;
}

bool is_known_beforehand(const Surveyor *survey, const Driver *drivers, const Expr *expr) {
    return !inspect(survey, drivers, expr).unusable;
}

bool reads_tables(const Surveyor *survey, const Expr *expr) { return inspect(survey, NULL, expr).reads; }

bool is_source_known(const Surveyor *survey, const Source *source) {
    SourceUse inspection = {.survey = survey};
    visit_select(&(Select){&source, 1, .where = NULL},
                 &(SelectVisitor){inspect_expr, inspect_source, &inspection});
    return !inspection.unusable;
}

typedef struct {
    const Driver *drivers;
    ExprPool *pool;
    Select *select;
    Exprs conditions;
} KeyQuery;

static void add_driver_of(const Expr *expr, void *context) {
    KeyQuery *query = context;
    const Driver *driver = expr->kind == EXPR_COLUMN ? find_driver(query->drivers, expr->source) : NULL;
    for (size_t i = 0; driver && i < query->select->source_count; i++)
        if (query->select->sources[i] == driver->source) return;
    if (!driver) return;
    EB3_PUSH(query->pool->arena, query->select->sources, query->select->source_count, driver->source);
    for (size_t i = 0; i < driver->conditions.count; i++) {
        exprs_add(query->pool, &query->conditions, driver->conditions.items[i]);
        visit_expr(driver->conditions.items[i], &(SelectVisitor){.expr = add_driver_of, .context = query});
    }
}

static const Expr *conjunction(ExprPool *pool, Exprs conditions) {
    if (conditions.count < 2) return conditions.count ? conditions.items[0] : expr_truth(pool, true);
    return expr_node(pool, (Expr){.kind = EXPR_AND, .type = scalar_type(EB3_BOOL), .operands = conditions});
}

static Select *select_of(ExprPool *pool, const Driver *drivers, Exprs outputs) {
    KeyQuery query = {drivers, pool, EB3_NEW(pool->arena, Select), {0}};
    for (size_t i = 0; i < outputs.count; i++)
        visit_expr(outputs.items[i], &(SelectVisitor){.expr = add_driver_of, .context = &query});
    query.select->where = conjunction(pool, query.conditions);
    query.select->outputs = outputs;
    return query.select;
}

/* A value that comes from single rows alone becomes a subquery, as a statement would have it. */
static const Expr *as_one_value(ExprPool *pool, const Driver *drivers, const Expr *value) {
    const Select *select = select_of(pool, drivers, exprs_joined(pool, EXPRS(value), (Exprs){0}));
    for (size_t i = 0; i < select->source_count; i++)
        if (!find_driver(drivers, select->sources[i])->is_row) return value;
    if (!select->source_count) return value;
    return expr_node(
        pool,
        (Expr){
            .kind = EXPR_SUBQUERY, .type = value->type, .select = select, .origin = value, .nullable = true});
}

const Statement *region_keys(ExprPool *pool, const Region *region, const size_t *columns, size_t count) {
    Exprs values = exprs_new(pool, count), singles = exprs_new(pool, count);
    for (size_t i = 0; i < count; i++) {
        values.items[i] = region->values[columns[i]];
        singles.items[i] = as_one_value(pool, region->drivers, values.items[i]);
    }
    bool is_one = true;
    const Select *joined = select_of(pool, region->drivers, values);
    for (size_t i = 0; i < joined->source_count; i++)
        is_one &= find_driver(region->drivers, joined->sources[i])->is_row;
    return select_statement(pool, is_one ? select_of(pool, NULL, singles) : joined);
}
