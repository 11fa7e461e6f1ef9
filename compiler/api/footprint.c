/* A search is confined to a region by the equalities among its conditions. The other side of one counts
 * only if it can be worked out beforehand: it must not read what the event has written by
 * then. A value that does not count only makes the region larger. */
#include "compiler/api/survey.h"

#include "compiler/sql/readings.h"

enum { MAX_ALTERNATIVES = 16 }; /* of an OR that is split into regions */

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

static Equalities equalities_of(const Surveyor *survey, const Driver *drivers, const Source *source,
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
static Driver *new_driver(const Surveyor *survey, const Driver *earlier, const Source *source,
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
            driver->usable &= is_known_beforehand(survey, driver, driver->conditions.items[i]);
    } else {
        driver->usable = is_source_known(survey, source);
    }
    for (size_t i = 0; driver->usable && !driver->is_row && i < conjuncts.count; i++) {
        if (is_known_beforehand(survey, driver, conjuncts.items[i]) &&
            !reads_tables(survey, conjuncts.items[i]) && !if_usable(survey, earlier, conjuncts.items[i]) &&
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

static void add_read(Surveyor *survey, Region region) {
    EB3_PUSH(survey->pool->arena, survey->footprint.reads, survey->footprint.read_count, region);
}

static void add_write(Surveyor *survey, Region region) {
    EB3_PUSH(survey->pool->arena, survey->footprint.writes, survey->footprint.write_count, region);
}

static const bool *known_columns(const Surveyor *survey, const Region *region) {
    bool *known = EB3_ARRAY(survey->pool->arena, bool, region->table->column_count);
    for (size_t i = 0; i < region->table->column_count; i++) known[i] = region->values[i];
    return known;
}

static bool is_same_row(const Region *a, const Region *b) {
    for (size_t i = 0; a->table == b->table && i < a->table->key_count; i++)
        if (!a->values[i] || !b->values[i] || !expr_equal(a->values[i], b->values[i])) return false;
    return a->table == b->table;
}

/* Whether the event gets this far only with a null there, and has not changed it since. */
static bool is_required_null(const Surveyor *survey, const Region *found, size_t position) {
    const Step *steps = survey->transaction->steps;
    if (!survey->step || steps->kind != EB3_STEP_REQUIRE || steps->statement->select->next) return false;
    for (size_t i = 1; i < survey->step; i++)
        if (written_table(steps[i].statement) == found->table) return false;
    Exprs conjuncts = expr_parts(survey->pool, EXPR_AND, steps->statement->select->where);
    for (size_t i = 0; i < survey->footprint.read_count; i++) {
        const Region *read = &survey->footprint.reads[i];
        if (is_same_row(read, found) &&
            exprs_contain(conjuncts,
                          expr_is_null(survey->pool, column_expr(survey->pool, read->source, position))))
            return true;
    }
    return false;
}

static const Expr *old_value(const Surveyor *survey, const Region *found, size_t position) {
    if (found->values[position]) return found->values[position];
    const Expr *column = column_expr(survey->pool, found->source, position);
    Exprs conjuncts = expr_parts(survey->pool, EXPR_AND, survey->member->where);
    if (column->nullable && (exprs_contain(conjuncts, expr_is_null(survey->pool, column)) ||
                             is_required_null(survey, found, position)))
        return expr_null(survey->pool, column->type);
    return if_usable(survey, found->drivers, column);
}

/* `found` has the target as its latest driver, so that the other old values can be looked up. */
static void add_change(Surveyor *survey, Region found, Exprs assignments, bool whole_rows) {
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

static void add_search(Surveyor *survey, const Driver *earlier, const Source *source, Exprs conjuncts) {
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
static void add_searches(Surveyor *survey, const Driver *earlier, const Source *source, Exprs conjuncts) {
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
static const Driver *join_memberships(const Surveyor *survey, const Driver *drivers, Exprs *conjuncts) {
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

static size_t merit(const Surveyor *survey, const Driver *drivers, const Source *source, Exprs conjuncts) {
    if (!is_stored(source)) return SIZE_MAX;
    Equalities known = equalities_of(survey, drivers, source, conjuncts);
    return known.key_count == source->table->key_count ? SIZE_MAX - 1 : 1 + (known.conditions.count > 0);
}

static void survey_select(Surveyor *survey, const Driver *drivers, const Select *select);

static void survey_exprs(Surveyor *survey, const Driver *drivers, Exprs list) {
    for (size_t i = 0; i < list.count; i++) {
        if (!list.items[i]) continue;
        survey_exprs(survey, drivers, list.items[i]->operands);
        survey_select(survey, drivers, list.items[i]->select);
    }
}

static const Driver *survey_member(Surveyor *survey, const Driver *drivers, const Select *member);

/* The values that a query groups or sorts are simpler to get from its own sources. */
static const Driver *survey_subquery(Surveyor *survey, const Driver *drivers, const Source *source,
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
static const Driver *survey_member(Surveyor *survey, const Driver *drivers, const Select *member) {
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

static void survey_select(Surveyor *survey, const Driver *drivers, const Select *select) {
    for (; select; select = select->next) survey_member(survey, drivers, select);
}

static void survey_insertion(Surveyor *survey, const Select *member) {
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

static void survey_statement(Surveyor *survey, const Statement *statement) {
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
    Surveyor survey = {pool, transaction, .step = 0};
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
