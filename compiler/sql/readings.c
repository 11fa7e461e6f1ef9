/* Two passes rewrite the same steps. The first takes every lookup out, only to count them. The second takes
 * out those that occur more than once between two writes to their tables, or that an UPDATE can return. */
#include "compiler/sql/readings.h"

#include "compiler/plan/rewrite.h"
#include "compiler/sql/names.h"

#include <string.h>

enum { FIRST_SLOT = 1 << 20 }; /* past those of any transaction */
enum { MAX_TABULATED = 32 };   /* numbers for which a value is read beforehand */

typedef struct {
    const Table *table; /* of a row; NULL for the value of a subquery */
    Exprs identity;     /* the row's key, or what the subquery answers */
    size_t writes;      /* how many earlier steps wrote to the tables that it reads */
    size_t uses;
    int slot;           /* of its first variable */
    const Step *update; /* that leaves the row as it is looked up, or NULL */
    bool is_needless;   /* it would be read for several numbers, and no statement goes through them all */
                        /* From the second pass. */
    const char *name;
    const Expr **variables; /* by column, and then whether it exists */
    Select *query;
    size_t reading;
} SharedRead;

/* What has become of the sources that an expression can see. */
typedef struct SourceReplacement {
    const Source *old, *source;
    SharedRead *row;   /* instead of `source` */
    const Expr *value; /* instead, for the only column that is used */
    const struct SourceReplacement *outer;
} SourceReplacement;

typedef struct {
    ExprPool *pool;
    SharedReadings result;
    size_t step;
    bool counting;
    SharedRead **lookups;
    size_t lookup_count;
    int next_slot;
    Eb3Map names;
} Sharing;

static const SourceReplacement *replacement_of(const SourceReplacement *replacements, const Source *source) {
    while (replacements && replacements->old != source) replacements = replacements->outer;
    return replacements;
}

typedef struct {
    const Sharing *sharing;
    const SourceReplacement *replacements;
    const Source **inner;
    size_t inner_count, writes;
    bool varies;        /* from row to row, or may overflow */
    const Expr *column; /* the first with which it varies */
    bool has_other_causes;
} Dependence;

const Table *written_table(const Statement *statement) {
    if (statement->kind == STATEMENT_SELECT) return NULL;
    return (statement->kind == STATEMENT_INSERT ? statement->target : statement->select->sources[0])->table;
}

static size_t earlier_writes(const Sharing *sharing, const Table *table) {
    size_t count = 0;
    for (size_t i = 0; i < sharing->step; i++)
        count += written_table(sharing->result.steps[i].statement) == table;
    return count;
}

static void depend_on_source(const Source *source, void *context) {
    Dependence *dependence = context;
    EB3_PUSH(dependence->sharing->pool->arena, dependence->inner, dependence->inner_count, source);
    if (source->kind == SOURCE_TABLE)
        dependence->writes += earlier_writes(dependence->sharing, source->table);
}

static void depend_on_expr(const Expr *expr, void *context) {
    Dependence *dependence = context;
    dependence->varies |= expr->overflows;
    dependence->has_other_causes |= expr->overflows;
    if (expr->kind != EXPR_COLUMN) return;
    for (size_t i = 0; i < dependence->inner_count; i++)
        if (dependence->inner[i] == expr->source) return;
    const SourceReplacement *replacement = replacement_of(dependence->replacements, expr->source);
    if (replacement && replacement->row) return;
    dependence->varies = true;
    if (!dependence->column) dependence->column = expr;
    dependence->has_other_causes |= !expr_equal(expr, dependence->column);
}

static Dependence dependence_of(const Sharing *sharing, const SourceReplacement *replacements,
                                const Expr *expr) {
    Dependence dependence = {sharing, replacements, .inner = NULL};
    visit_expr(expr, &(SelectVisitor){depend_on_expr, depend_on_source, &dependence});
    return dependence;
}

/* Gives NULL for one that is to stay where it is. */
static SharedRead *find_lookup(Sharing *sharing, const Table *table, Exprs identity, size_t writes) {
    for (size_t i = 0; i < sharing->lookup_count; i++) {
        SharedRead *known = sharing->lookups[i];
        if (known->table != table || known->writes != writes || !exprs_equal(known->identity, identity))
            continue;
        known->uses += sharing->counting;
        return known->uses > 1 && (sharing->counting || !known->is_needless) ? known : NULL;
    }
    if (!sharing->counting) return NULL;
    Eb3Arena *arena = sharing->pool->arena;
    size_t width = 1 + (table ? table->column_count : 0);
    SharedRead *lookup = EB3_NEW(arena, SharedRead);
    *lookup = (SharedRead){table,
                           exprs_joined(sharing->pool, identity, (Exprs){0}),
                           writes,
                           1,
                           sharing->next_slot,
                           .variables = EB3_ARRAY(arena, const Expr *, width)};
    sharing->next_slot += (int)width;
    EB3_PUSH(arena, sharing->lookups, sharing->lookup_count, lookup);
    return lookup;
}

static const char *fresh_name(Sharing *sharing, const char *wanted) {
    Eb3Arena *arena = sharing->pool->arena;
    const char *stem = plain_name(arena, wanted), *name = stem;
    for (int number = 2;; number++) {
        const char *folded = folded_name(arena, name);
        void **taken = eb3_map_slot(&sharing->names, folded, strlen(folded));
        if (!*taken) return *taken = sharing, name;
        name = eb3_format(arena, "%s_%d", stem, number);
    }
}

static void start_reading(Sharing *sharing, SharedRead *lookup, const Select *query, const char *name) {
    if (sharing->counting || lookup->query) return;
    Eb3Arena *arena = sharing->pool->arena;
    lookup->name = name;
    lookup->query = eb3_copy(arena, query, sizeof *query);
    lookup->reading = sharing->result.reading_count;
    size_t step = lookup->update ? (size_t)(lookup->update - sharing->result.steps) : sharing->step;
    EB3_PUSH(arena, sharing->result.readings, sharing->result.reading_count,
             (VariableLoad){select_statement(sharing->pool, lookup->query), .step = step,
                            .is_returned = lookup->update, .is_array = query->sort_count});
}

/* The variable for `value`, which the lookup's query gives; or with no value, for whether there is a row. */
static const Expr *variable_for(Sharing *sharing, SharedRead *lookup, size_t index, const Expr *value,
                                const char *name) {
    if (lookup->variables[index]) return lookup->variables[index];
    Expr input =
        *expr_input(sharing->pool, sharing->counting ? "" : fresh_name(sharing, name),
                    value ? unbounded(value->type) : scalar_type(EB3_BOOL), lookup->slot + (int)index, false);
    input.nullable = value && (lookup->table || value->nullable);
    const Expr *variable = expr_node(sharing->pool, input);
    if (sharing->counting) return variable;
    VariableLoad *reading = &sharing->result.readings[lookup->reading];
    if (value) {
        exprs_add(sharing->pool, &reading->variables, variable);
        exprs_add(sharing->pool, &lookup->query->outputs, value);
    } else {
        reading->found = variable;
    }
    return lookup->variables[index] = variable;
}

static const Expr *column_variable(Sharing *sharing, SharedRead *row, const Expr *column) {
    const Table *table = row->table;
    if (column->position < table->key_count && row->identity.items[column->position]->slot < FIRST_SLOT &&
        is_atom(row->identity.items[column->position]))
        return row->identity.items[column->position];
    const char *name = table->columns[column->position].name;
    if (table->key_count) name = eb3_format(sharing->pool->arena, "%s_%s", row->name ? row->name : "", name);
    const Expr *value =
        sharing->counting ? column : column_expr(sharing->pool, row->query->sources[0], column->position);
    return variable_for(sharing, row, column->position, value, name);
}

static const Expr *existence(Sharing *sharing, SharedRead *row) {
    if (!row->table->key_count) return expr_truth(sharing->pool, true);
    const char *name = eb3_format(sharing->pool->arena, "has_%s", row->name ? row->name : "");
    return variable_for(sharing, row, row->table->column_count, NULL, name);
}

static Select *rewritten_select(Sharing *sharing, const SourceReplacement *replacements, const Select *select,
                                bool has_target);
static const Expr *rewritten(Sharing *sharing, const SourceReplacement *replacements, const Expr *expr);

static Exprs all_rewritten(Sharing *sharing, const SourceReplacement *replacements, Exprs list) {
    Exprs result = exprs_new(sharing->pool, list.count);
    for (size_t i = 0; i < list.count; i++) result.items[i] = rewritten(sharing, replacements, list.items[i]);
    return result;
}

bool gathers_rows(const Expr *expr) {
    bool found = expr->kind == EXPR_AGGREGATE || expr->kind == EXPR_JSON_ROWS || expr->kind == EXPR_RANK;
    for (size_t i = 0; i < expr->operands.count; i++) found |= gathers_rows(operand(expr, i));
    return found;
}

bool is_plain_condition(const Select *select) {
    for (size_t i = 0; i < select->outputs.count; i++)
        if (gathers_rows(select->outputs.items[i])) return false;
    return !select->source_count && !select->next && !select->offset &&
           (!select->limit || (select->limit->kind == EXPR_LITERAL && select->limit->value.number > 0));
}

static const Expr *without_query(const Sharing *sharing, const Expr *subquery, const Select *select) {
    if (subquery->kind == EXPR_ANY_ROW) return expr_is_true(sharing->pool, select->where);
    const Expr *value = select->outputs.items[0];
    for (size_t i = 0;
         value->kind == EXPR_INPUT && select->where->kind == EXPR_INPUT && i < sharing->lookup_count; i++) {
        const SharedRead *row = sharing->lookups[i];
        bool is_its_column = row->table && value->slot >= row->slot && value->slot < select->where->slot;
        if (is_its_column && select->where->slot == row->slot + (int)row->table->column_count)
            return value; /* null without it */
    }
    return expr_if(sharing->pool, select->where, value, expr_null(sharing->pool, value->type));
}

static const char *value_name(Eb3Arena *arena, const Expr *subquery) {
    const Source *first = subquery->select->source_count ? subquery->select->sources[0] : NULL;
    return eb3_format(arena, "%s_%s", subquery->kind == EXPR_ANY_ROW ? "any" : "from",
                      first && first->table ? first->table->name : "rows");
}

static const Expr *replaced_once(const Expr *expr, void *pair) {
    const Exprs *from_to = pair;
    return expr_equal(expr, from_to->items[0]) ? from_to->items[1] : NULL;
}

/* A subquery that varies only with a column of a few numbers becomes an array, with an item for each. Gives
 * NULL for one that is to stay where it is. */
static const Expr *tabulated(Sharing *sharing, const SourceReplacement *replacements, const Expr *subquery,
                             Dependence dependence) {
    ExprPool *pool = sharing->pool;
    const Expr *column = dependence.column;
    if (dependence.has_other_causes || column->nullable || column->type->kind != EB3_INT || column->low < 0 ||
        column->high > MAX_TABULATED)
        return NULL;
    Exprs range = exprs_joined(pool, EXPRS(expr_integer(pool, column->low), expr_integer(pool, column->high)),
                               (Exprs){0});
    Exprs abstraction = EXPRS(column, expr_input(pool, "", column->type, FIRST_SLOT - 1, false));
    const Expr *formula = expr_rewrite(pool, subquery->origin, replaced_once, &abstraction);
    SharedRead *lookup =
        find_lookup(sharing, NULL, exprs_joined(pool, EXPRS(formula), range), dependence.writes);
    if (!lookup) return NULL;
    if (sharing->counting) {
        bool lists = column->source->kind == SOURCE_SERIES ||
                     (column->source->kind == SOURCE_VALUES &&
                      (int64_t)column->source->values.count > column->high - column->low);
        lookup->is_needless = !lists && (lookup->uses == 1 || lookup->is_needless);
        return NULL;
    }
    Expr item = *subquery;
    if (!lookup->query) {
        Source *series = EB3_NEW(pool->arena, Source);
        *series = (Source){SOURCE_SERIES, .values = range, .width = 1,
                           .samples = exprs_joined(pool, EXPRS(column), (Exprs){0}).items};
        Select query = {.where = expr_truth(pool, true)};
        EB3_PUSH(pool->arena, query.sources, query.source_count, series);
        EB3_PUSH(pool->arena, query.sorts, query.sort_count,
                 (SortColumn){column_expr(pool, series, 0), false});
        SourceReplacement number = {column->source, .value = query.sorts->column};
        item.select = rewritten_select(sharing, &number, subquery->select, false);
        start_reading(sharing, lookup, &query, NULL);
    }
    const Expr *array =
        variable_for(sharing, lookup, 0, expr_node(pool, item), value_name(pool->arena, subquery));
    const Expr *position = rewritten(sharing, replacements, column);
    if (column->low != 1)
        position = expr_calculate(pool, EXPR_ADD, position, expr_integer(pool, 1 - column->low), true);
    return expr_node(pool, (Expr){EXPR_SUBSCRIPT, array->type, EXPRS(array, position), .nullable = true,
                                  .low = array->low, .high = array->high});
}

static const Expr *rewritten_subquery(Sharing *sharing, const SourceReplacement *replacements,
                                      const Expr *subquery, Expr draft) {
    Select *select = rewritten_select(sharing, replacements, subquery->select, false);
    draft.select = select;
    if (subquery->kind == EXPR_IN_QUERY) return expr_node(sharing->pool, draft);
    if (is_plain_condition(draft.select)) return without_query(sharing, subquery, draft.select);
    Dependence dependence = dependence_of(sharing, NULL, subquery);
    if (subquery->kind == EXPR_ANY_ROW && dependence.varies && !select->next && !select->limit)
        select->offset = expr_integer(sharing->pool, 0); /* or the server may hash the whole table instead */
    const Expr *result = expr_node(sharing->pool, draft);
    if (!subquery->origin || !eb3_kind_info(subquery->type->kind)->is_scalar) return result;
    if (dependence.varies) {
        const Expr *item = tabulated(sharing, replacements, subquery, dependence);
        return item ? item : result;
    }
    SharedRead *lookup = find_lookup(sharing, NULL, EXPRS(subquery), dependence.writes);
    if (!lookup) return result;
    start_reading(sharing, lookup, &(Select){.where = expr_truth(sharing->pool, true)}, NULL);
    return variable_for(sharing, lookup, 0, result, value_name(sharing->pool->arena, result));
}

static const Expr *rewritten(Sharing *sharing, const SourceReplacement *replacements, const Expr *expr) {
    if (!expr) return NULL;
    Expr draft = *expr;
    if (expr->kind == EXPR_COLUMN) {
        const SourceReplacement *replacement = replacement_of(replacements, expr->source);
        if (!replacement) return expr;
        if (replacement->value) return replacement->value;
        if (replacement->row) return column_variable(sharing, replacement->row, expr);
        draft.source = replacement->source;
    }
    draft.operands = all_rewritten(sharing, replacements, expr->operands);
    return expr->select ? rewritten_subquery(sharing, replacements, expr, draft)
                        : expr_node(sharing->pool, draft);
}

/* The condition that equates a column with a value which is the same for every row. */
static size_t find_equality(const Sharing *sharing, const SourceReplacement *replacements, Exprs conjuncts,
                            const Expr *column, const Expr **value) {
    for (size_t i = 0; i < conjuncts.count; i++)
        for (size_t side = 0; conjuncts.items[i] && conjuncts.items[i]->kind == EXPR_EQUAL && side < 2;
             side++) {
            *value = operand(conjuncts.items[i], !side);
            if (expr_equal(operand(conjuncts.items[i], side), column) &&
                !dependence_of(sharing, replacements, *value).varies)
                return i;
        }
    return conjuncts.count;
}

/* Takes the equalities that find the source's one row out of `conjuncts`, unless it gives NULL. */
static SharedRead *take_row(Sharing *sharing, const SourceReplacement *replacements, const Source *source,
                            Exprs conjuncts) {
    ExprPool *pool = sharing->pool;
    const Table *table = source->table;
    Exprs key = exprs_new(pool, table->key_count), columns = exprs_new(pool, table->key_count);
    size_t *places = EB3_ARRAY(pool->arena, size_t, key.count);
    for (size_t i = 0; i < key.count; i++) {
        columns.items[i] = column_expr(pool, source, i);
        places[i] = find_equality(sharing, replacements, conjuncts, columns.items[i], &key.items[i]);
        if (places[i] == conjuncts.count) return NULL;
    }
    key = all_rewritten(sharing, replacements, key);
    SharedRead *row = find_lookup(sharing, table, key, earlier_writes(sharing, table));
    if (!row) return NULL;
    for (size_t i = 0; i < key.count; i++) conjuncts.items[places[i]] = NULL;
    Select query = {eb3_copy(pool->arena, (const void *)&source, sizeof(const Source *)), 1,
                    .where = expr_all_equal(pool, columns, key)};
    const char *name = table->name;
    start_reading(sharing, row, &query,
                  name + (table->is_state && !strncmp(name, "eb3_", strlen("eb3_")) ? strlen("eb3_") : 0));
    return row;
}

static Select *rewritten_select(Sharing *sharing, const SourceReplacement *replacements, const Select *select,
                                bool has_target) {
    if (!select) return NULL;
    ExprPool *pool = sharing->pool;
    Select *copy = eb3_copy(pool->arena, select, sizeof *select);
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, select->where), (Exprs){0}),
          conditions = {0};
    const SourceReplacement *inner = replacements;
    copy->sources = NULL;
    copy->source_count = 0;
    for (size_t i = 0; i < select->source_count; i++) {
        const Source *source = select->sources[i];
        SourceReplacement replacement = {source, source, .outer = inner};
        if (source->kind != SOURCE_TABLE) {
            Source *changed = eb3_copy(pool->arena, source, sizeof *source);
            changed->query = rewritten_select(sharing, inner, source->query, false);
            changed->values = all_rewritten(sharing, inner, source->values);
            replacement.source = changed;
        } else if ((i || !has_target) && !select->sort_count) {
            replacement.row = take_row(sharing, inner, source, conjuncts);
        }
        if (replacement.row)
            exprs_add(pool, &conditions, existence(sharing, replacement.row));
        else
            EB3_PUSH(pool->arena, copy->sources, copy->source_count, replacement.source);
        inner = eb3_copy(pool->arena, &replacement, sizeof replacement);
    }
    for (size_t i = 0; i < conjuncts.count; i++)
        if (conjuncts.items[i]) exprs_add(pool, &conditions, rewritten(sharing, inner, conjuncts.items[i]));
    copy->where = expr_junction(pool, EXPR_AND, conditions);
    copy->outputs = all_rewritten(sharing, inner, select->outputs);
    copy->limit = rewritten(sharing, replacements, select->limit);
    copy->sorts = EB3_ARRAY(pool->arena, SortColumn, select->sort_count);
    for (size_t i = 0; i < select->sort_count; i++)
        copy->sorts[i] =
            (SortColumn){rewritten(sharing, inner, select->sorts[i].column), select->sorts[i].descending};
    copy->next = rewritten_select(sharing, replacements, select->next, false);
    return copy;
}

static const Statement *rewritten_statement(Sharing *sharing, const Statement *statement) {
    Statement *copy = eb3_copy(sharing->pool->arena, statement, sizeof *statement);
    copy->select =
        rewritten_select(sharing, NULL, statement->select,
                         statement->kind == STATEMENT_UPDATE || statement->kind == STATEMENT_DELETE);
    copy->conflict_values = all_rewritten(sharing, NULL, statement->conflict_values);
    return copy;
}

/* An UPDATE counts as a first lookup of its row, if later steps run only once it has found the row or if
 * it has no condition but the key. `statement` is the step's, rewritten. */
static void offer_updated_row(Sharing *sharing, const Step *step, const Statement *statement) {
    const Select *select = statement->select;
    if (statement->kind != STATEMENT_UPDATE || select->source_count > 1) return;
    const Table *table = written_table(statement);
    Exprs conjuncts = expr_parts(sharing->pool, EXPR_AND, select->where),
          key = exprs_new(sharing->pool, table->key_count);
    if (step->kind != EB3_STEP_DECIDING_WRITE && conjuncts.count > key.count) return;
    for (size_t i = 0; i < key.count; i++) {
        const Expr *column = column_expr(sharing->pool, select->sources[0], i);
        if (find_equality(sharing, NULL, conjuncts, column, &key.items[i]) == conjuncts.count) return;
    }
    find_lookup(sharing, table, key, earlier_writes(sharing, table) + 1)->update = step;
}

typedef struct {
    const Expr *variable;
    bool found;
} VariableSearch;

static void match_variable(const Expr *expr, void *context) {
    VariableSearch *search = context;
    search->found |= expr->kind == EXPR_INPUT && expr->slot == search->variable->slot;
}

/* Where a null tells that the row is absent, nothing asks. */
static void forget_unasked_existence(SharedReadings *shared) {
    for (size_t i = 0; i < shared->reading_count; i++) {
        VariableSearch search = {shared->readings[i].found, false};
        SelectVisitor visitor = {.expr = match_variable, .context = &search};
        for (size_t j = shared->readings[i].step; search.variable && !search.found && j < shared->step_count;
             j++)
            visit_statement(shared->steps[j].statement, &visitor);
        for (size_t j = 0; search.variable && !search.found && j < shared->reading_count; j++)
            visit_statement(shared->readings[j].query, &visitor);
        if (!search.found) shared->readings[i].found = NULL;
    }
}

/* To catch a table's own refusal would cost a subtransaction, so misfits are looked for first. */
static Step *in_running_order(Eb3Arena *arena, const Step *planned, size_t count) {
    Step *steps = EB3_ARRAY(arena, Step, count);
    for (size_t i = 0; i < count; i++) {
        steps[i] = planned[i];
        if (steps[i].kind != EB3_STEP_MISFIT) continue;
        Step misfit = steps[i];
        misfit.kind = EB3_STEP_CHECK;
        misfit.comment = steps[i - 1].comment;
        steps[i] = steps[i - 1];
        steps[i].comment = NULL;
        steps[i - 1] = misfit;
    }
    return steps;
}

SharedReadings share_readings(ExprPool *pool, Exprs arguments, const Step *planned, size_t count) {
    Sharing sharing = {pool,
                       {in_running_order(pool->arena, planned, count), count, NULL, 0},
                       .counting = true,
                       .next_slot = FIRST_SLOT,
                       .names.arena = pool->arena};
    static const char *const occasion[] = {"CurrentDate", "CurrentTime", "CurrentUser"};
    for (size_t i = 0; i < EB3_COUNT(occasion); i++) fresh_name(&sharing, occasion[i]);
    for (size_t i = 0; i < arguments.count; i++) fresh_name(&sharing, arguments.items[i]->name);
    Step *steps = sharing.result.steps;
    for (const Step *step = steps; step < steps + count; step++) {
        if (step->temporary) fresh_name(&sharing, step->temporary->name);
        for (size_t i = 0; i < step->kept.count; i++) fresh_name(&sharing, step->kept.items[i]->name);
    }
    for (; sharing.step < count; sharing.step++) {
        offer_updated_row(&sharing, &steps[sharing.step],
                          rewritten_statement(&sharing, steps[sharing.step].statement));
    }
    sharing.counting = false;
    for (sharing.step = 0; sharing.step < count; sharing.step++)
        steps[sharing.step].statement = rewritten_statement(&sharing, steps[sharing.step].statement);
    forget_unasked_existence(&sharing.result);
    if (!pool->too_large) return sharing.result;
    pool->too_large = false;
    return (SharedReadings){in_running_order(pool->arena, planned, count), count, NULL, 0};
}
