/* A search is confined to a region by the equalities among its conditions. The other side of one counts
 * only if it can be worked out beforehand: it must not read what the event has written by
 * then. A value that does not count only makes the region larger. */
#include "compiler/api/footprint.h"

#include "compiler/sql/readings.h"

#include <string.h>

enum { MAX_ALTERNATIVES = 16 }; /* of an OR that is split into regions */

typedef struct {
    ExprPool *pool;
    const Transaction *transaction;
    const Statement *statement;
    const Select *member; /* whose sources are being placed */
    size_t step;          /* the steps before it have run */
    Footprint footprint;
} Survey;

/* With no column: whether it may add or remove rows. */
static bool step_changes(const Step *step, const Table *table, const Column *column) {
    const Statement *statement = step->statement;
    if (written_table(statement) != table) return false;
    return statement->kind != STATEMENT_UPDATE ||
           (column && statement->select->outputs.items[column->position]);
}

static bool has_other_rows(const Survey *survey, const Table *table) {
    for (size_t i = 0; i < survey->step; i++)
        if (step_changes(&survey->transaction->steps[i], table, NULL)) return true;
    return false;
}

static bool is_stored(const Source *source) { return source->kind == SOURCE_TABLE; }

static const Driver *find_driver(const Driver *drivers, const Source *source) {
    while (drivers && drivers->source != source) drivers = drivers->earlier;
    return drivers;
}

typedef struct {
    const Survey *survey;
    const Driver *drivers;
    const Source **inner; /* the sources of its own subqueries */
    size_t inner_count;
    bool unusable, reads;
} Inspection;

static void inspect_source(const Source *source, void *context) {
    Inspection *inspection = context;
    EB3_PUSH(inspection->survey->pool->arena, inspection->inner, inspection->inner_count, source);
    inspection->reads |= is_stored(source);
    inspection->unusable |= is_stored(source) && has_other_rows(inspection->survey, source->table);
}

static void inspect_expr(const Expr *expr, void *context) {
    Inspection *inspection = context;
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

static Inspection inspect(const Survey *survey, const Driver *drivers, const Expr *expr) {
    Inspection inspection = {survey, drivers, .inner = NULL};
    visit_expr(expr, &(SelectVisitor){inspect_expr, inspect_source, &inspection});
    return inspection;
}

static bool is_column_of(const Expr *expr, const Source *source) {
    return expr->kind == EXPR_COLUMN && expr->source == source;
}

static bool equates(const Expr *condition, const Expr *a, const Expr *b) {
    return condition->kind == EXPR_EQUAL && exprs_contain(condition->operands, a) &&
           exprs_contain(condition->operands, b);
}

/* What a step that has run is sure to have put in one row, if that row is there. */
static const Expr *assigned_value(const Survey *survey, const Step *step, const Column *column,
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

static const Expr *if_usable(const Survey *survey, const Driver *drivers, const Expr *expr);

/* A check after the writes often looks up what the event itself has just stored. */
static const Expr *written_value(const Survey *survey, const Column *column, const Expr *const *key) {
    Survey before = *survey;
    while (before.step--)
        if (step_changes(&survey->transaction->steps[before.step], column->table, column))
            return if_usable(&before, NULL,
                             assigned_value(survey, &survey->transaction->steps[before.step], column, key));
    return NULL;
}

/* The argument that a column of a query or of a temporary table has in every row, or NULL. */
static const Expr *argument_in(const Survey *survey, const Expr *expr) {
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

/* Gives a value that can be worked out beforehand in place of `expr`, or NULL. */
static const Expr *if_usable(const Survey *survey, const Driver *drivers, const Expr *expr) {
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

static const Expr *equality(ExprPool *pool, const Expr *a, const Expr *b) {
    return expr_node(pool, (Expr){.kind = EXPR_EQUAL,
                                  .type = scalar_type(EB3_BOOL),
                                  .operands = exprs_joined(pool, EXPRS(a), EXPRS(b))});
}

typedef struct {
    const Expr **values;
    Exprs conditions;
    size_t key_count;
} Equalities;

static Equalities equalities_of(const Survey *survey, const Driver *drivers, const Source *source,
                                Exprs conjuncts) {
    const Table *table = source->table;
    Equalities known = {.values = EB3_ARRAY(survey->pool->arena, const Expr *, table->column_count)};
    for (size_t i = 0; i < conjuncts.count; i++)
        for (size_t side = 0; conjuncts.items[i]->kind == EXPR_EQUAL && side < 2; side++) {
            const Expr *column = operand(conjuncts.items[i], side),
                       *value = operand(conjuncts.items[i], !side);
            if (!is_column_of(column, source) || known.values[column->position]) continue;
            value = known.values[column->position] = if_usable(survey, drivers, value);
            if (!value) continue;
            known.key_count += column->position < table->key_count;
            exprs_add(survey->pool, &known.conditions, equality(survey->pool, column, value));
        }
    return known;
}

static Exprs key_equalities(ExprPool *pool, const Source *source, const Expr *const *values) {
    Exprs equalities = {0};
    for (size_t i = 0; i < source->table->key_count; i++)
        exprs_add(pool, &equalities, equality(pool, column_expr(pool, source, i), values[i]));
    return equalities;
}

/* A driver is narrowed only by conditions whose own reads are locked through earlier drivers. A table
 * that is scanned is locked whole, and so is cheaper not to read twice. */
static Driver *new_driver(const Survey *survey, const Driver *earlier, const Source *source,
                          Exprs conjuncts) {
    Driver *driver = EB3_NEW(survey->pool->arena, Driver);
    *driver = (Driver){source, .usable = true, .earlier = earlier};
    if (is_stored(source)) {
        Equalities known = equalities_of(survey, earlier, source, conjuncts);
        driver->values = known.values;
        driver->is_row = known.key_count == source->table->key_count;
        driver->conditions =
            driver->is_row ? key_equalities(survey->pool, source, known.values) : known.conditions;
        driver->usable = driver->conditions.count || !source->table->key_count;
        for (size_t i = 0; i < driver->conditions.count; i++)
            driver->usable &= !inspect(survey, driver, driver->conditions.items[i]).unusable;
    } else {
        Inspection inspection = {.survey = survey};
        Select whole = {&source, 1, .where = NULL};
        visit_select(&whole, &(SelectVisitor){inspect_expr, inspect_source, &inspection});
        driver->usable = !inspection.unusable;
    }
    for (size_t i = 0; driver->usable && !driver->is_row && i < conjuncts.count; i++) {
        Inspection with = inspect(survey, driver, conjuncts.items[i]);
        if (!with.unusable && !with.reads && !if_usable(survey, earlier, conjuncts.items[i]) &&
            !exprs_contain(driver->conditions, conjuncts.items[i]))
            exprs_add(survey->pool, &driver->conditions, conjuncts.items[i]);
    }
    return driver;
}

typedef struct {
    const Source *source;
    bool *used;
} ColumnUse;

static void note_column(const Expr *expr, void *context) {
    const ColumnUse *use = context;
    if (is_column_of(expr, use->source)) use->used[expr->position] = true;
}

static void add_read(Survey *survey, Region region) {
    EB3_PUSH(survey->pool->arena, survey->footprint.reads, survey->footprint.read_count, region);
}

static void add_write(Survey *survey, Region region) {
    EB3_PUSH(survey->pool->arena, survey->footprint.writes, survey->footprint.write_count, region);
}

static const bool *known_columns(const Survey *survey, const Region *region) {
    bool *known = EB3_ARRAY(survey->pool->arena, bool, region->table->column_count);
    for (size_t i = 0; i < region->table->column_count; i++) known[i] = region->values[i];
    return known;
}

static const Expr *old_value(const Survey *survey, const Region *found, size_t position) {
    if (found->values[position]) return found->values[position];
    const Expr *column = column_expr(survey->pool, found->source, position);
    Exprs conjuncts = expr_parts(survey->pool, EXPR_AND, survey->member->where);
    if (column->nullable && exprs_contain(conjuncts, expr_is_null(survey->pool, column)))
        return expr_null(survey->pool, column->type);
    return if_usable(survey, found->drivers, column);
}

/* `found` has the target as its latest driver, so that the other old values can be looked up. */
static void add_change(Survey *survey, Region found, Exprs assignments, bool whole_rows) {
    Eb3Arena *arena = survey->pool->arena;
    size_t count = found.table->column_count;
    Region old = {found.table, found.drivers, EB3_ARRAY(arena, const Expr *, count),
                  .sought = known_columns(survey, &found)};
    Region new = old;
    bool *changed = EB3_ARRAY(arena, bool, count);
    new.values = EB3_ARRAY(arena, const Expr *, count);
    for (size_t i = 0; i < count; i++) {
        changed[i] = assignments.count && assignments.items[i];
        old.values[i] = old_value(survey, &found, i);
        new.values[i] = changed[i] ? if_usable(survey, found.drivers, assignments.items[i]) : old.values[i];
    }
    old.columns = new.columns = whole_rows ? NULL : changed;
    add_read(survey, found);
    add_write(survey, old);
    if (assignments.count) add_write(survey, new);
}

static void add_search(Survey *survey, const Driver *earlier, const Source *source, Exprs conjuncts) {
    const Statement *statement = survey->statement;
    Region region = {source->table, new_driver(survey, earlier, source, conjuncts),
                     equalities_of(survey, earlier, source, conjuncts).values, .source = source};
    bool updates = statement->kind == STATEMENT_UPDATE;
    if ((updates || statement->kind == STATEMENT_DELETE) && source == statement->select->sources[0]) {
        add_change(survey, region, updates ? statement->select->outputs : (Exprs){0}, !updates);
        return;
    }
    ColumnUse use = {source, EB3_ARRAY(survey->pool->arena, bool, source->table->column_count)};
    visit_statement(statement, &(SelectVisitor){.expr = note_column, .context = &use});
    for (size_t i = 0; i < survey->member->sort_count; i++)
        note_column(survey->member->sorts[i].column, &use);
    region.columns = use.used;
    add_read(survey, region);
}

/* `key IN (a, b)` is two regions. */
static void add_searches(Survey *survey, const Driver *earlier, const Source *source, Exprs conjuncts) {
    Equalities plain = equalities_of(survey, earlier, source, conjuncts);
    for (size_t i = 0; plain.key_count < source->table->key_count && i < conjuncts.count; i++) {
        Exprs alternatives = conjuncts.items[i]->operands;
        if (conjuncts.items[i]->kind != EXPR_OR || alternatives.count > MAX_ALTERNATIVES) continue;
        Exprs *cases = EB3_ARRAY(survey->pool->arena, Exprs, alternatives.count);
        bool narrows = true;
        for (size_t j = 0; narrows && j < alternatives.count; j++) {
            cases[j] = exprs_joined(survey->pool, conjuncts,
                                    expr_parts(survey->pool, EXPR_AND, alternatives.items[j]));
            narrows =
                equalities_of(survey, earlier, source, cases[j]).conditions.count > plain.conditions.count;
        }
        for (size_t j = 0; narrows && j < alternatives.count; j++)
            add_search(survey, earlier, source, cases[j]);
        if (narrows) return;
    }
    add_search(survey, earlier, source, conjuncts);
}

/* `x IN (query)` confines x as a join with that query would. */
static const Driver *join_memberships(const Survey *survey, const Driver *drivers, Exprs *conjuncts) {
    for (size_t i = 0, count = conjuncts->count; i < count; i++) {
        const Expr *test = conjuncts->items[i];
        if (test->kind != EXPR_IN_QUERY) continue;
        const Select *joined = select_from_query(survey->pool, test->select);
        drivers = new_driver(survey, drivers, joined->sources[0], (Exprs){0});
        for (size_t j = 0; j < test->operands.count; j++)
            *conjuncts =
                exprs_joined(survey->pool, *conjuncts,
                             EXPRS(equality(survey->pool, operand(test, j), joined->outputs.items[j])));
    }
    return drivers;
}

static size_t merit(const Survey *survey, const Driver *drivers, const Source *source, Exprs conjuncts) {
    if (!is_stored(source)) return SIZE_MAX;
    Equalities known = equalities_of(survey, drivers, source, conjuncts);
    return known.key_count == source->table->key_count ? SIZE_MAX - 1 : 1 + (known.conditions.count > 0);
}

static void survey_select(Survey *survey, const Driver *drivers, const Select *select);

static void survey_exprs(Survey *survey, const Driver *drivers, Exprs list) {
    for (size_t i = 0; i < list.count; i++) {
        if (!list.items[i]) continue;
        survey_exprs(survey, drivers, list.items[i]->operands);
        survey_select(survey, drivers, list.items[i]->select);
    }
}

static const Driver *survey_member(Survey *survey, const Driver *drivers, const Select *member);

/* The values that a query groups or sorts are simpler to get from its own sources. */
static const Driver *survey_subquery(Survey *survey, const Driver *drivers, const Source *source,
                                     Exprs conjuncts) {
    const Select *query = source->query;
    if (query->next) {
        survey_select(survey, drivers, query);
        return new_driver(survey, drivers, source, conjuncts);
    }
    Driver *driver = new_driver(survey, survey_member(survey, drivers, query), source, conjuncts);
    driver->values = EB3_ARRAY(survey->pool->arena, const Expr *, query->outputs.count);
    for (size_t i = 0; i < query->outputs.count; i++)
        if (!gathers_rows(query->outputs.items[i])) driver->values[i] = query->outputs.items[i];
    return driver;
}

/* Gives the drivers that its outputs can use. */
static const Driver *survey_member(Survey *survey, const Driver *drivers, const Select *member) {
    Exprs conjuncts = expr_parts(survey->pool, EXPR_AND, member->where);
    drivers = join_memberships(survey, drivers, &conjuncts);
    bool *placed = EB3_ARRAY(survey->pool->arena, bool, member->source_count);
    for (size_t round = 0; round < member->source_count; round++) {
        size_t best = 0, best_merit = 0;
        for (size_t i = 0; i < member->source_count; i++) {
            size_t its = placed[i] ? 0 : merit(survey, drivers, member->sources[i], conjuncts);
            if (its > best_merit) best = i, best_merit = its;
        }
        const Source *source = member->sources[best];
        placed[best] = true;
        if (source->query) {
            drivers = survey_subquery(survey, drivers, source, conjuncts);
            continue;
        }
        survey_exprs(survey, drivers, source->values);
        survey->member = member;
        if (is_stored(source)) add_searches(survey, drivers, source, conjuncts);
        drivers = new_driver(survey, drivers, source, conjuncts);
    }
    survey_exprs(survey, drivers, EXPRS(member->where, member->limit, member->offset));
    survey_exprs(survey, drivers, member->outputs);
    return drivers;
}

static void survey_select(Survey *survey, const Driver *drivers, const Select *select) {
    for (; select; select = select->next) survey_member(survey, drivers, select);
}

static void survey_insertion(Survey *survey, const Select *member) {
    const Statement *statement = survey->statement;
    const Source *target = statement->target;
    const Table *table = target->table;
    const Driver *drivers = survey_member(survey, NULL, member);
    Region added = {table, drivers, EB3_ARRAY(survey->pool->arena, const Expr *, table->column_count),
                    .source = target};
    Region place = added;
    Exprs conjuncts = {0};
    place.values = EB3_ARRAY(survey->pool->arena, const Expr *, table->column_count);
    for (size_t i = 0; i < table->column_count; i++) {
        added.values[i] = if_usable(survey, drivers, member->outputs.items[i]);
        if (i >= table->key_count || !added.values[i]) continue;
        place.values[i] = added.values[i];
        exprs_add(survey->pool, &conjuncts,
                  equality(survey->pool, column_expr(survey->pool, target, i), added.values[i]));
    }
    added.sought = known_columns(survey, &place);
    add_write(survey, added);
    if (!statement->conflict_values.count) {
        add_read(survey, place);
        return;
    }
    Exprs assignments = exprs_joined(survey->pool, statement->conflict_values, (Exprs){0});
    for (size_t i = 0; i < assignments.count; i++) {
        const Expr *value = assignments.items[i];
        if (value && value->kind == EXPR_COLUMN && value->source->kind == SOURCE_EXCLUDED)
            assignments.items[i] = member->outputs.items[value->position];
    }
    survey->member = member;
    place.drivers = new_driver(survey, drivers, target, conjuncts);
    add_change(survey, place, assignments, true);
    survey_exprs(survey, place.drivers, statement->conflict_values);
}

static void survey_statement(Survey *survey, const Statement *statement) {
    survey->statement = statement;
    if (statement->kind != STATEMENT_INSERT) survey_select(survey, NULL, statement->select);
    for (const Select *member = statement->select; member && statement->kind == STATEMENT_INSERT;
         member = member->next)
        survey_insertion(survey, member);
}

const Statement *input_query(const Transaction *transaction, const Expr *input) {
    if (input->slot < 0) return NULL;
    if (input->slot < (int)transaction->arguments.count) return transaction->next_numbers[input->slot];
    for (size_t i = 0; i < transaction->step_count; i++) {
        const Step *step = &transaction->steps[i];
        if (step->temporary && step->temporary->slot == input->slot) return step->statement;
    }
    return NULL;
}

Footprint footprint_of(ExprPool *pool, const Transaction *transaction) {
    Survey survey = {pool, transaction, .step = 0};
    for (size_t i = 0; i < transaction->arguments.count; i++) {
        const Statement *number = input_query(transaction, transaction->arguments.items[i]);
        if (number) survey_statement(&survey, number);
    }
    /* A misfit is looked for before the write that it follows. */
    for (size_t i = 0; i < transaction->step_count; i++) {
        if (transaction->steps[i].kind != EB3_STEP_MISFIT) survey.step = i;
        survey_statement(&survey, transaction->steps[i].statement);
    }
    survey.step = transaction->step_count;
    if (transaction->rule) survey_statement(&survey, transaction->rule);
    return survey.footprint;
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
