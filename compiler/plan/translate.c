#include "compiler/plan/translate.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "compiler/plan/rewrite.h"

enum { MAX_REPEATED_KEY_SIZE = 12 };

const Expr *translate_variable(const Translation *translation, const Variable *variable) {
    if (variable->role == VARIABLE_ARGUMENT) return translation->arguments.items[variable->slot];
    if (variable->role == VARIABLE_KEY) return translation->key.items[variable->slot];
    for (const Meanings *bound = translation->bound; bound; bound = bound->outer)
        if (bound->variable == variable) return bound->meaning;
    const Type *type = variable->type;
    return expr_input(translation->pool, variable->name,
                      type->shape == TYPE_SET ? scalar_type(EB3_TEXT) : type->fields[0], (int)variable->slot,
                      false);
}

static Exprs translate_operands(const Translation *translation, const Term *term) {
    Exprs values = exprs_new(translation->pool, term->operand_count);
    for (size_t i = 0; i < values.count; i++)
        values.items[i] = translate_value(translation, term->operands[i]);
    return values;
}

Exprs element_variables(ExprPool *pool, const Type *type) {
    Exprs element = exprs_new(pool, type->field_count);
    for (size_t i = 0; i < element.count; i++)
        element.items[i] = expr_variable(pool, "element", type->fields[i]);
    return element;
}

static const Expr *translate_part(const Translation *translation, Exprs element, const Term *term) {
    return element.count ? translate_member(translation, element, term) : translate_value(translation, term);
}

const Expr *translate_initial(const Translation *translation, Exprs element) {
    return translate_part(translation, element, translation->attribute->initial);
}

/* The initial value, which a key with no row reads unless it is null. */
static const Expr *without_row(const Translation *translation, Exprs element) {
    ExprPool *pool = translation->pool;
    const Expr *value = translate_initial(translation, element);
    const Expr *nothing = element.count ? expr_truth(pool, false) : expr_null(pool, value->type);
    for (size_t i = translation->key.count; i--;)
        if (translation->key.items[i]->nullable)
            value = expr_if(pool, expr_not_null(pool, translation->key.items[i]), value, nothing);
    return value;
}

const Expr *translate_unchanged(const Translation *translation, Exprs element) {
    ExprPool *pool = translation->pool;
    const Attribute *attribute = translation->attribute;
    const Table *table = translation->schema->table_of[attribute->index];
    Exprs key = translation->key;
    const Expr *stored = element.count
                             ? expr_has(pool, table, exprs_joined(pool, key, element))
                             : expr_read(pool, translation->schema->column_of[attribute->index], key);
    /* A reference is null or leads to a row. */
    const Column *reference = key.count == 1 ? key.items[0]->column : NULL;
    if (!key.count || (reference && reference->references == (table->owner ? table->owner : table)))
        return stored;
    const Expr *initial = without_row(translation, element);
    if (is_null_literal(initial) || (element.count && is_truth(initial, false))) return stored;
    return expr_if(pool, expr_has(pool, table->owner ? table->owner : table, key), stored, initial);
}

const Expr *translate_read(const Translation *translation, const Term *read, Exprs element) {
    ExprPool *pool = translation->pool;
    Translation inner = *translation;
    inner.attribute = read->attribute;
    inner.key = translate_operands(translation, read);
    inner.safe = false;
    const Expr *value = translate_unchanged(&inner, element);
    size_t key_size = 0;
    for (size_t i = 0; i < inner.key.count; i++) key_size += inner.key.items[i]->size;
    if (value->kind != EXPR_IF || element.count || key_size <= MAX_REPEATED_KEY_SIZE) return value;
    /* An initial value makes the key appear several times, which would multiply along a chain of reads. */
    Exprs key = inner.key;
    inner.key = expr_key_variables(pool, translation->schema->table_of[read->attribute->index]);
    return expr_gather(pool, EXPR_THE, inner.key, expr_all_equal(pool, inner.key, key),
                       translate_unchanged(&inner, element));
}

/* `date(t) = d` as a range, which an index on t can serve; NULL for other comparisons. */
static const Expr *within_day(ExprPool *pool, const Expr *a, const Expr *b) {
    const Expr *date = is_atom(a) ? b : a, *day = is_atom(a) ? a : b;
    if (date->function != TERM_DATE_OF || !is_atom(day) || !is_closed(day)) return NULL;
    const Expr *time = operand(date, 0),
               *first = expr_call(pool, TERM_MIDNIGHT, time->type, EXPRS(day), true);
    const Expr *last = expr_calculate(pool, EXPR_ADD, first, expr_integer(pool, EB3_DAY_SECONDS - 1), true);
    return expr_and(pool, expr_compare(pool, EXPR_GREATER_EQUAL, time, first),
                    expr_compare(pool, EXPR_LESS_EQUAL, time, last));
}

static const Expr *translate_equality(const Translation *translation, const Term *a, const Term *b) {
    if (a->type->shape == TYPE_SET) {
        const Expr *within = translate_subset(translation, a, b);
        return expr_and(translation->pool, within, translate_subset(translation, b, a));
    }
    Exprs left = translate_fields(translation, a), right = translate_fields(translation, b);
    const Expr *range = left.count == 1 ? within_day(translation->pool, left.items[0], right.items[0]) : NULL;
    return range ? range : expr_all_equal(translation->pool, left, right);
}

/* A count that only has to be told from zero need not be taken. */
static const Expr *without_counting(ExprPool *pool, const Expr *test) {
    for (size_t side = 0; is_comparison(test) && side < 2; side++) {
        const Expr *count = operand(test, side), *limit = operand(test, 1 - side);
        if (count->kind != EXPR_COUNT || limit->kind != EXPR_LITERAL) continue;
        const Expr *none = expr_integer(pool, 0);
        const Expr *some =
            expr_node(pool, (Expr){.kind = EXPR_INPUT, .type = none->type, .low = 1, .high = count->high});
        int if_none = side ? expr_settled(test->kind, limit, none) : expr_settled(test->kind, none, limit);
        int if_some = side ? expr_settled(test->kind, limit, some) : expr_settled(test->kind, some, limit);
        if (if_some < 0 || count->fallible) continue;
        return expr_if(pool, expr_exists(pool, count->variables, operand(count, 0)),
                       expr_truth(pool, if_some), expr_truth(pool, if_none));
    }
    return test;
}

static const Expr *translate_over_generators(const Translation *translation, const Term *term) {
    ExprPool *pool = translation->pool;
    Translation inner = *translation;
    Exprs variables = {0};
    const Expr *condition = translate_generators(&inner, term->generators, term->generator_count,
                                                 term->filter, &variables),
               *body = translate_value(&inner, term->body);
    if (term->kind == TERM_EXISTS) return expr_exists(pool, variables, expr_and(pool, condition, body));
    if (term->kind == TERM_FORALL)
        return expr_not(pool, expr_exists(pool, variables, expr_and(pool, condition, expr_not(pool, body))));
    ExprKind kind = term->kind == TERM_SUM ? EXPR_SUM : term->kind == TERM_MIN ? EXPR_MIN : EXPR_MAX;
    return expr_gather(pool, kind, variables, condition, body);
}

static const Expr *translate_operation(const Translation *translation, const Term *term) {
    static const ExprKind kinds[] = {[TERM_ADD] = EXPR_ADD,
                                     [TERM_SUBTRACT] = EXPR_SUBTRACT,
                                     [TERM_MULTIPLY] = EXPR_MULTIPLY,
                                     [TERM_DIVIDE] = EXPR_DIVIDE,
                                     [TERM_MOD] = EXPR_MOD,
                                     [TERM_LESS] = EXPR_LESS,
                                     [TERM_LESS_EQUAL] = EXPR_LESS_EQUAL,
                                     [TERM_GREATER] = EXPR_GREATER,
                                     [TERM_GREATER_EQUAL] = EXPR_GREATER_EQUAL};
    ExprPool *pool = translation->pool;
    Exprs operands = translate_operands(translation, term);
    const Expr *first = operands.items[0], *last = operands.items[operands.count - 1];
    switch (term->kind) {
    case TERM_IF: return expr_if(pool, first, operands.items[1], last);
    case TERM_NEGATE:
        return expr_calculate(pool, EXPR_SUBTRACT, expr_number(pool, first->type, 0), first,
                              translation->safe);
    case TERM_WIDEN: {
        int digits = scale_of(term) - first->type->scale;
        const Expr *one = expr_number(pool, number_type(digits)->fields[0], eb3_power_of_ten(digits));
        return expr_calculate(pool, EXPR_MULTIPLY, first, one, translation->safe);
    }
    case TERM_COALESCE: return expr_coalesce(pool, first, last);
    case TERM_IS_NULL: return expr_is_null(pool, first);
    case TERM_IS_NOT_NULL: return expr_not_null(pool, first);
    case TERM_NOT: return expr_not(pool, first);
    case TERM_AND: return expr_junction(pool, EXPR_AND, operands);
    case TERM_OR: return expr_junction(pool, EXPR_OR, operands);
    case TERM_IMPLIES: return expr_or(pool, expr_not(pool, first), last);
    case TERM_LESS:
    case TERM_LESS_EQUAL:
    case TERM_GREATER:
    case TERM_GREATER_EQUAL:
        return without_counting(pool, expr_compare(pool, kinds[term->kind], first, last));
    case TERM_ADD:
    case TERM_SUBTRACT:
    case TERM_MULTIPLY:
    case TERM_DIVIDE:
    case TERM_MOD: return expr_calculate(pool, kinds[term->kind], first, last, translation->safe);
    default: return expr_call(pool, term->kind, term->type->fields[0], operands, translation->safe);
    }
}

static const Expr *occasion_input(ExprPool *pool, const Term *term, int slot) {
    const Operator *row = operator_of(term->kind);
    return expr_input(pool, row->spelling, scalar_type(row->gives), slot, row->nulls == NULL_NEVER);
}

const Expr *translate_value(const Translation *translation, const Term *term) {
    ExprPool *pool = translation->pool;
    term = unnamed(term);
    if (pool->too_large) return expr_null(pool, term->type->fields[0]);
    if (term->generator_count) return translate_over_generators(translation, term);
    switch (term->kind) {
    case TERM_LITERAL: return expr_literal(pool, term->type->fields[0], term->value);
    case TERM_VARIABLE: return translate_variable(translation, term->variable);
    case TERM_CURRENT_DATE: return occasion_input(pool, term, EB3_TODAY);
    case TERM_CURRENT_TIME: return occasion_input(pool, term, EB3_NOW);
    case TERM_CURRENT_USER: return occasion_input(pool, term, EB3_USER);
    case TERM_ITEM:
        return expr_read(pool, &list_of(translation, term->operands[0])->columns[term->field],
                         EXPRS(translate_value(translation, term->operands[1])));
    case TERM_ATTRIBUTE: return translate_read(translation, term, (Exprs){0});
    case TERM_UNCHANGED: return translate_unchanged(translation, (Exprs){0});
    case TERM_SUBSET: return translate_subset(translation, term->operands[0], term->operands[1]);
    case TERM_EQUAL:
    case TERM_NOT_EQUAL: {
        const Expr *equal =
            without_counting(pool, translate_equality(translation, term->operands[0], term->operands[1]));
        return term->kind == TERM_EQUAL ? equal : expr_not(pool, equal);
    }
    case TERM_IN:
    case TERM_NOT_IN: {
        const Expr *member = translate_member(translation, translate_fields(translation, term->operands[0]),
                                              term->operands[1]);
        return term->kind == TERM_IN ? expr_is_true(pool, member) : expr_not_true(pool, member);
    }
    case TERM_CARD: {
        Exprs element = element_variables(pool, term->operands[0]->type), position = {element.items, 1};
        const Table *list = list_of(translation, term->operands[0]);
        if (list) return expr_gather(pool, EXPR_COUNT, position, expr_has(pool, list, position), NULL);
        return expr_gather(pool, EXPR_COUNT, element,
                           translate_member(translation, element, term->operands[0]), NULL);
    }
    default: return translate_operation(translation, term);
    }
}

static Exprs chosen_fields(ExprPool *pool, const Expr *test, Exprs then, Exprs otherwise) {
    Exprs fields = exprs_new(pool, otherwise.count);
    for (size_t i = 0; i < fields.count; i++)
        fields.items[i] = expr_if(pool, test, then.items[i], otherwise.items[i]);
    return fields;
}

Exprs translate_fields(const Translation *translation, const Term *term) {
    ExprPool *pool = translation->pool;
    term = unnamed(term);
    if (term->kind == TERM_TUPLE) return translate_operands(translation, term);
    if (term->type->shape == TYPE_TUPLE && term->kind == TERM_IF) {
        const Expr *test = translate_value(translation, term->operands[0]);
        Exprs then = translate_fields(translation, term->operands[1]);
        return chosen_fields(pool, test, then, translate_fields(translation, term->operands[2]));
    }
    Exprs fields = exprs_new(pool, term->type->field_count);
    for (size_t i = 0; i < fields.count; i++)
        fields.items[i] = term->type->shape == TYPE_SCALAR ? translate_value(translation, term)
                                                           : expr_null(pool, term->type->fields[i]);
    return fields;
}

const Expr *translate_pattern(const Translation *translation, const Pattern *pattern) {
    ExprPool *pool = translation->pool;
    Exprs tests = {0};
    for (size_t i = 0; pattern->action && i < translation->arguments.count; i++) {
        if (!pattern->arguments[i]) continue;
        const Expr *given = translation->arguments.items[i],
                   *wanted = translate_value(translation, pattern->arguments[i]);
        if (wanted == given) continue;
        const Expr *equal = wanted->kind == EXPR_LITERAL ? expr_compare(pool, EXPR_EQUAL, given, wanted)
                                                         : expr_compare(pool, EXPR_EQUAL, wanted, given);
        exprs_add(pool, &tests,
                  expr_or(pool, is_null_literal(equal) ? expr_truth(pool, false) : equal,
                          expr_and(pool, expr_is_null(pool, wanted), expr_is_null(pool, given))));
    }
    return expr_junction(pool, EXPR_AND, tests);
}

Exprs translate_clauses(const Translation *translation, const Clause *const *clauses, size_t count,
                        Exprs element, Exprs otherwise) {
    while (count--) {
        const Term *result = clauses[count]->result;
        const Expr *member = element.count ? translate_member(translation, element, result) : NULL;
        Exprs then = member ? (Exprs){&member, 1} : translate_fields(translation, result);
        otherwise = chosen_fields(translation->pool, translate_pattern(translation, &clauses[count]->pattern),
                                  then, otherwise);
    }
    return otherwise;
}
