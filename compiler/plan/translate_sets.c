/* A set becomes the condition that its elements meet. */
#include "compiler/model/terms.h"
#include "compiler/plan/translate.h"

const Table *list_of(const Translation *translation, const Term *set) {
    set = unnamed(set);
    bool is_argument = set->kind == TERM_VARIABLE && set->variable->role == VARIABLE_ARGUMENT;
    return is_argument ? translation->lists[set->variable->slot] : NULL;
}

/* The position, and the fields of the item there. */
static Exprs item_at(ExprPool *pool, const Table *list, const Expr *position) {
    Exprs item = exprs_new(pool, list->column_count);
    for (size_t i = 0; i < item.count; i++)
        item.items[i] = i ? expr_read(pool, &list->columns[i], EXPRS(position)) : position;
    return item;
}

static const Expr *member_of_list(ExprPool *pool, const Table *list, Exprs element) {
    return expr_and(pool, expr_has(pool, list, (Exprs){element.items, 1}),
                    expr_all_equal(pool, item_at(pool, list, element.items[0]), element));
}

const Expr *translate_generators(Translation *inner, const Generator *generators, size_t count,
                                 const Term *filter, Exprs *variables) {
    ExprPool *pool = inner->pool;
    Exprs conditions = {0};
    for (const Generator *at = generators; count--; at++) {
        Exprs element = exprs_new(pool, at->variable_count);
        for (size_t i = 0; i < element.count; i++)
            element.items[i] = expr_variable(pool, at->variables[i]->name, at->variables[i]->type->fields[0]);
        /* An item's fields follow from its position, and so need no variables. */
        const Table *list = list_of(inner, at->set);
        if (list) element = item_at(pool, list, element.items[0]);
        exprs_add(pool, &conditions,
                  list ? expr_has(pool, list, (Exprs){element.items, 1})
                       : translate_member(inner, element, at->set));
        for (size_t i = 0; i < element.count; i++) {
            Meanings meaning = {at->variables[i], element.items[i], inner->bound};
            inner->bound = eb3_copy(pool->arena, &meaning, sizeof meaning);
            if (!list || !i) exprs_add(pool, variables, element.items[i]);
        }
    }
    if (filter) exprs_add(pool, &conditions, translate_value(inner, filter));
    return expr_junction(pool, EXPR_AND, conditions);
}

static const Expr *member_of_type(ExprPool *pool, const Expr *value, const Eb3Type *type) {
    if (is_number(value))
        return expr_within(pool, EXPR_IN_RANGE,
                           EXPRS(value, expr_integer(pool, type->low), expr_integer(pool, type->high)));
    Exprs tests = {0};
    for (int64_t i = 0; i <= type->high; i++)
        exprs_add(pool, &tests,
                  expr_compare(pool, EXPR_EQUAL, value, expr_literal(pool, type, eb3_value_at(type, i))));
    return expr_junction(pool, EXPR_OR, tests);
}

static const Expr *member_of_listed(const Translation *translation, Exprs element, const Term *set) {
    Exprs tests = exprs_new(translation->pool, set->operand_count);
    for (size_t i = 0; i < tests.count; i++)
        tests.items[i] =
            expr_all_equal(translation->pool, element, translate_fields(translation, set->operands[i]));
    return expr_junction(translation->pool, EXPR_OR, tests);
}

static const Expr *member_of_comprehension(const Translation *translation, Exprs element, const Term *set) {
    ExprPool *pool = translation->pool;
    Translation inner = *translation;
    Exprs variables = {0};
    const Expr *condition =
        translate_generators(&inner, set->generators, set->generator_count, set->filter, &variables);
    const Expr *yields = expr_all_equal(pool, translate_fields(&inner, set->body), element);
    return expr_exists(pool, variables, expr_and(pool, condition, yields));
}

const Expr *translate_member(const Translation *translation, Exprs element, const Term *set) {
    ExprPool *pool = translation->pool;
    set = unnamed(set);
    if (pool->too_large) return expr_truth(pool, false);
    switch (set->kind) {
    case TERM_SET: return member_of_listed(translation, element, set);
    case TERM_UNCHANGED: return translate_unchanged(translation, element);
    case TERM_ATTRIBUTE: return translate_read(translation, set, element);
    case TERM_TYPE_VALUES: return member_of_type(pool, element.items[0], set->type->fields[0]);
    case TERM_COMPREHENSION: return member_of_comprehension(translation, element, set);
    case TERM_VARIABLE:
        if (list_of(translation, set)) return member_of_list(pool, list_of(translation, set), element);
        return expr_within(
            pool, EXPR_IN_ROWS,
            exprs_joined(pool, EXPRS(translate_variable(translation, set->variable)), element));
    case TERM_IF: {
        const Expr *test = translate_value(translation, set->operands[0]);
        const Expr *then = translate_member(translation, element, set->operands[1]);
        return expr_if(pool, test, then, translate_member(translation, element, set->operands[2]));
    }
    case TERM_UNION:
    case TERM_INTERSECTION:
    case TERM_DIFFERENCE: {
        const Expr *left = translate_member(translation, element, set->operands[0]);
        const Expr *right = translate_member(translation, element, set->operands[1]);
        if (set->kind == TERM_UNION) return expr_or(pool, left, right);
        return expr_and(pool, left, set->kind == TERM_DIFFERENCE ? expr_not_true(pool, right) : right);
    }
    default: return expr_truth(pool, false);
    }
}

const Expr *translate_subset(const Translation *translation, const Term *part, const Term *whole) {
    ExprPool *pool = translation->pool;
    Exprs element = element_variables(pool, part->type);
    const Expr *inside = translate_member(translation, element, part);
    const Expr *outside = expr_not_true(pool, translate_member(translation, element, whole));
    return expr_not(pool, expr_exists(pool, element, expr_and(pool, inside, outside)));
}
