#include "compiler/plan/lower.h"

#include "compiler/model/terms.h"
#include "compiler/plan/rewrite.h"

enum { MAX_REPEATED_KEY_SIZE = 12 };

struct Meanings {
    const Variable *variable;
    const Expr *meaning;
    const Meanings *outer;
};

static const Expr *lower_variable(const Lowering *lowering, const Variable *variable) {
    if (variable->role == VARIABLE_ARGUMENT) return lowering->arguments.items[variable->slot];
    if (variable->role == VARIABLE_KEY) return lowering->key.items[variable->slot];
    for (const Meanings *bound = lowering->bound; bound; bound = bound->outer)
        if (bound->variable == variable) return bound->meaning;
    const Type *type = variable->type;
    return expr_input(lowering->logic, variable->name,
                      type->shape == TYPE_SET ? scalar_type(EB3_TEXT) : type->fields[0], (int)variable->slot,
                      false);
}

static Exprs lower_operands(const Lowering *lowering, const Term *term) {
    Exprs values = exprs_new(lowering->logic, term->operand_count);
    for (size_t i = 0; i < values.count; i++) values.items[i] = lower_value(lowering, term->operands[i]);
    return values;
}

Exprs element_variables(Logic *logic, const Type *type) {
    Exprs element = exprs_new(logic, type->field_count);
    for (size_t i = 0; i < element.count; i++)
        element.items[i] = expr_variable(logic, "element", type->fields[i]);
    return element;
}

static const Expr *lower_part(const Lowering *lowering, Exprs element, const Term *term) {
    return element.count ? lower_member(lowering, element, term) : lower_value(lowering, term);
}

const Expr *lower_initial(const Lowering *lowering, Exprs element) {
    return lower_part(lowering, element, lowering->attribute->initial);
}

/* The initial value, which a key with no row reads unless it is null. */
static const Expr *without_row(const Lowering *lowering, Exprs element) {
    Logic *logic = lowering->logic;
    const Expr *value = lower_initial(lowering, element);
    const Expr *nothing = element.count ? expr_truth(logic, false) : expr_null(logic, value->type);
    for (size_t i = lowering->key.count; i--;)
        if (lowering->key.items[i]->nullable)
            value = expr_if(logic, expr_not_null(logic, lowering->key.items[i]), value, nothing);
    return value;
}

const Expr *lower_unchanged(const Lowering *lowering, Exprs element) {
    Logic *logic = lowering->logic;
    const Attribute *attribute = lowering->attribute;
    const Table *table = lowering->schema->table_of[attribute->index];
    Exprs key = lowering->key;
    const Expr *stored = element.count ? expr_has(logic, table, exprs_joined(logic, key, element))
                                       : expr_read(logic, lowering->schema->column_of[attribute->index], key);
    /* A reference is null or leads to a row. */
    const Column *reference = key.count == 1 ? key.items[0]->column : NULL;
    if (!key.count || (reference && reference->references == (table->owner ? table->owner : table)))
        return stored;
    const Expr *initial = without_row(lowering, element);
    if (is_null_literal(initial) || (element.count && is_truth(initial, false))) return stored;
    return expr_if(logic, expr_has(logic, table->owner ? table->owner : table, key), stored, initial);
}

static const Expr *lower_read(const Lowering *lowering, const Term *read, Exprs element) {
    Logic *logic = lowering->logic;
    Lowering inner = *lowering;
    inner.attribute = read->attribute;
    inner.key = lower_operands(lowering, read);
    inner.safe = false;
    const Expr *value = lower_unchanged(&inner, element);
    size_t key_size = 0;
    for (size_t i = 0; i < inner.key.count; i++) key_size += inner.key.items[i]->size;
    if (value->kind != EXPR_IF || element.count || key_size <= MAX_REPEATED_KEY_SIZE) return value;
    /* An initial value makes the key appear several times, which would multiply along a chain of reads. */
    Exprs key = inner.key;
    inner.key = expr_key_variables(logic, lowering->schema->table_of[read->attribute->index]);
    return expr_gather(logic, EXPR_THE, inner.key, expr_all_equal(logic, inner.key, key),
                       lower_unchanged(&inner, element));
}

/* Binds a term's generators in `inner`. Gives the condition on their variables, filter included. */
static const Expr *lower_generators(Lowering *inner, const Term *term, Exprs *variables) {
    Logic *logic = inner->logic;
    Exprs conditions = {0};
    for (const Generator *at = term->generators; at < term->generators + term->generator_count; at++) {
        Exprs element = exprs_new(logic, at->variable_count);
        for (size_t i = 0; i < element.count; i++)
            element.items[i] =
                expr_variable(logic, at->variables[i]->name, at->variables[i]->type->fields[0]);
        exprs_add(logic, &conditions, lower_member(inner, element, at->set));
        for (size_t i = 0; i < element.count; i++) {
            Meanings meaning = {at->variables[i], element.items[i], inner->bound};
            inner->bound = eb3_copy(logic->arena, &meaning, sizeof meaning);
            exprs_add(logic, variables, element.items[i]);
        }
    }
    if (term->filter) exprs_add(logic, &conditions, lower_value(inner, term->filter));
    return expr_junction(logic, EXPR_AND, conditions);
}

static const Expr *member_of_type(Logic *logic, const Expr *value, const Eb3Type *type) {
    if (type->kind == EB3_INT)
        return expr_within(logic, EXPR_IN_RANGE,
                           EXPRS(value, expr_integer(logic, type->low), expr_integer(logic, type->high)));
    Exprs tests = {0};
    for (int64_t i = 0; i <= type->high; i++)
        exprs_add(logic, &tests,
                  expr_compare(logic, EXPR_EQUAL, value, expr_literal(logic, type, eb3_value_at(type, i))));
    return expr_junction(logic, EXPR_OR, tests);
}

static const Expr *member_of_listed(const Lowering *lowering, Exprs element, const Term *set) {
    Exprs tests = exprs_new(lowering->logic, set->operand_count);
    for (size_t i = 0; i < tests.count; i++)
        tests.items[i] = expr_all_equal(lowering->logic, element, lower_fields(lowering, set->operands[i]));
    return expr_junction(lowering->logic, EXPR_OR, tests);
}

static const Expr *member_of_comprehension(const Lowering *lowering, Exprs element, const Term *set) {
    Logic *logic = lowering->logic;
    Lowering inner = *lowering;
    Exprs variables = {0};
    const Expr *condition = lower_generators(&inner, set, &variables);
    const Expr *yields = expr_all_equal(logic, lower_fields(&inner, set->body), element);
    return expr_exists(logic, variables, expr_and(logic, condition, yields));
}

const Expr *lower_member(const Lowering *lowering, Exprs element, const Term *set) {
    Logic *logic = lowering->logic;
    set = unnamed(set);
    if (logic->too_large) return expr_truth(logic, false);
    switch (set->kind) {
    case TERM_SET: return member_of_listed(lowering, element, set);
    case TERM_UNCHANGED: return lower_unchanged(lowering, element);
    case TERM_ATTRIBUTE: return lower_read(lowering, set, element);
    case TERM_TYPE_VALUES: return member_of_type(logic, element.items[0], set->type->fields[0]);
    case TERM_COMPREHENSION: return member_of_comprehension(lowering, element, set);
    case TERM_VARIABLE:
        return expr_within(logic, EXPR_IN_ROWS,
                           exprs_joined(logic, EXPRS(lower_variable(lowering, set->variable)), element));
    case TERM_IF: {
        const Expr *test = lower_value(lowering, set->operands[0]);
        const Expr *then = lower_member(lowering, element, set->operands[1]);
        return expr_if(logic, test, then, lower_member(lowering, element, set->operands[2]));
    }
    case TERM_UNION:
    case TERM_INTERSECTION:
    case TERM_DIFFERENCE: {
        const Expr *left = lower_member(lowering, element, set->operands[0]);
        const Expr *right = lower_member(lowering, element, set->operands[1]);
        if (set->kind == TERM_UNION) return expr_or(logic, left, right);
        return expr_and(logic, left, set->kind == TERM_DIFFERENCE ? expr_not_true(logic, right) : right);
    }
    default: return expr_truth(logic, false);
    }
}

static const Expr *lower_subset(const Lowering *lowering, const Term *part, const Term *whole) {
    Logic *logic = lowering->logic;
    Exprs element = element_variables(logic, part->type);
    const Expr *inside = lower_member(lowering, element, part);
    const Expr *outside = expr_not_true(logic, lower_member(lowering, element, whole));
    return expr_not(logic, expr_exists(logic, element, expr_and(logic, inside, outside)));
}

static const Expr *lower_equality(const Lowering *lowering, const Term *a, const Term *b) {
    if (a->type->shape == TYPE_SET) {
        const Expr *within = lower_subset(lowering, a, b);
        return expr_and(lowering->logic, within, lower_subset(lowering, b, a));
    }
    Exprs left = lower_fields(lowering, a);
    return expr_all_equal(lowering->logic, left, lower_fields(lowering, b));
}

/* A count that only has to be told from zero need not be taken. */
static const Expr *without_counting(Logic *logic, const Expr *test) {
    for (size_t side = 0; is_comparison(test) && side < 2; side++) {
        const Expr *count = operand(test, side), *limit = operand(test, 1 - side);
        if (count->kind != EXPR_COUNT || limit->kind != EXPR_LITERAL) continue;
        const Expr *none = expr_integer(logic, 0);
        const Expr *some =
            expr_node(logic, (Expr){.kind = EXPR_INPUT, .type = none->type, .low = 1, .high = count->high});
        int if_none = side ? expr_settled(test->kind, limit, none) : expr_settled(test->kind, none, limit);
        int if_some = side ? expr_settled(test->kind, limit, some) : expr_settled(test->kind, some, limit);
        if (if_some < 0 || count->fallible) continue;
        return expr_if(logic, expr_exists(logic, count->variables, operand(count, 0)),
                       expr_truth(logic, if_some), expr_truth(logic, if_none));
    }
    return test;
}

static const Expr *lower_over_generators(const Lowering *lowering, const Term *term) {
    Logic *logic = lowering->logic;
    Lowering inner = *lowering;
    Exprs variables = {0};
    const Expr *condition = lower_generators(&inner, term, &variables),
               *body = lower_value(&inner, term->body);
    if (term->kind == TERM_EXISTS) return expr_exists(logic, variables, expr_and(logic, condition, body));
    if (term->kind == TERM_FORALL)
        return expr_not(logic,
                        expr_exists(logic, variables, expr_and(logic, condition, expr_not(logic, body))));
    ExprKind kind = term->kind == TERM_SUM ? EXPR_SUM : term->kind == TERM_MIN ? EXPR_MIN : EXPR_MAX;
    return expr_gather(logic, kind, variables, condition, body);
}

static const Expr *lower_operation(const Lowering *lowering, const Term *term) {
    static const ExprKind kinds[] = {[TERM_ADD] = EXPR_ADD,
                                     [TERM_SUBTRACT] = EXPR_SUBTRACT,
                                     [TERM_MULTIPLY] = EXPR_MULTIPLY,
                                     [TERM_DIVIDE] = EXPR_DIVIDE,
                                     [TERM_MOD] = EXPR_MOD,
                                     [TERM_LESS] = EXPR_LESS,
                                     [TERM_LESS_EQUAL] = EXPR_LESS_EQUAL,
                                     [TERM_GREATER] = EXPR_GREATER,
                                     [TERM_GREATER_EQUAL] = EXPR_GREATER_EQUAL};
    Logic *logic = lowering->logic;
    Exprs operands = lower_operands(lowering, term);
    const Expr *first = operands.items[0], *last = operands.items[operands.count - 1];
    switch (term->kind) {
    case TERM_IF: return expr_if(logic, first, operands.items[1], last);
    case TERM_NEGATE:
        return expr_calculate(logic, EXPR_SUBTRACT, expr_integer(logic, 0), first, lowering->safe);
    case TERM_IS_NULL: return expr_is_null(logic, first);
    case TERM_IS_NOT_NULL: return expr_not_null(logic, first);
    case TERM_NOT: return expr_not(logic, first);
    case TERM_AND: return expr_junction(logic, EXPR_AND, operands);
    case TERM_OR: return expr_junction(logic, EXPR_OR, operands);
    case TERM_IMPLIES: return expr_or(logic, expr_not(logic, first), last);
    case TERM_LESS:
    case TERM_LESS_EQUAL:
    case TERM_GREATER:
    case TERM_GREATER_EQUAL:
        return without_counting(logic, expr_compare(logic, kinds[term->kind], first, last));
    default: return expr_calculate(logic, kinds[term->kind], first, last, lowering->safe);
    }
}

const Expr *lower_value(const Lowering *lowering, const Term *term) {
    Logic *logic = lowering->logic;
    term = unnamed(term);
    if (logic->too_large) return expr_null(logic, term->type->fields[0]);
    if (term->generator_count) return lower_over_generators(lowering, term);
    switch (term->kind) {
    case TERM_LITERAL: return expr_literal(logic, term->type->fields[0], term->value);
    case TERM_VARIABLE: return lower_variable(lowering, term->variable);
    case TERM_CURRENT_DATE: return expr_input(logic, "CurrentDate", scalar_type(EB3_DATE), EB3_TODAY, true);
    case TERM_ATTRIBUTE: return lower_read(lowering, term, (Exprs){0});
    case TERM_UNCHANGED: return lower_unchanged(lowering, (Exprs){0});
    case TERM_SUBSET: return lower_subset(lowering, term->operands[0], term->operands[1]);
    case TERM_EQUAL:
    case TERM_NOT_EQUAL: {
        const Expr *equal =
            without_counting(logic, lower_equality(lowering, term->operands[0], term->operands[1]));
        return term->kind == TERM_EQUAL ? equal : expr_not(logic, equal);
    }
    case TERM_IN:
    case TERM_NOT_IN: {
        const Expr *member =
            lower_member(lowering, lower_fields(lowering, term->operands[0]), term->operands[1]);
        return term->kind == TERM_IN ? expr_is_true(logic, member) : expr_not_true(logic, member);
    }
    case TERM_CARD: {
        Exprs element = element_variables(logic, term->operands[0]->type);
        return expr_gather(logic, EXPR_COUNT, element, lower_member(lowering, element, term->operands[0]),
                           NULL);
    }
    default: return lower_operation(lowering, term);
    }
}

static Exprs chosen_fields(Logic *logic, const Expr *test, Exprs then, Exprs otherwise) {
    Exprs fields = exprs_new(logic, otherwise.count);
    for (size_t i = 0; i < fields.count; i++)
        fields.items[i] = expr_if(logic, test, then.items[i], otherwise.items[i]);
    return fields;
}

Exprs lower_fields(const Lowering *lowering, const Term *term) {
    Logic *logic = lowering->logic;
    term = unnamed(term);
    if (term->kind == TERM_TUPLE) return lower_operands(lowering, term);
    if (term->type->shape == TYPE_TUPLE && term->kind == TERM_IF) {
        const Expr *test = lower_value(lowering, term->operands[0]);
        Exprs then = lower_fields(lowering, term->operands[1]);
        return chosen_fields(logic, test, then, lower_fields(lowering, term->operands[2]));
    }
    Exprs fields = exprs_new(logic, term->type->field_count);
    for (size_t i = 0; i < fields.count; i++)
        fields.items[i] = term->type->shape == TYPE_SCALAR ? lower_value(lowering, term)
                                                           : expr_null(logic, term->type->fields[i]);
    return fields;
}

static const Expr *lower_pattern(const Lowering *lowering, const Pattern *pattern) {
    Logic *logic = lowering->logic;
    Exprs tests = {0};
    for (size_t i = 0; pattern->action && i < lowering->arguments.count; i++) {
        if (!pattern->arguments[i]) continue;
        const Expr *given = lowering->arguments.items[i],
                   *wanted = lower_value(lowering, pattern->arguments[i]);
        if (wanted == given) continue;
        const Expr *equal = wanted->kind == EXPR_LITERAL ? expr_compare(logic, EXPR_EQUAL, given, wanted)
                                                         : expr_compare(logic, EXPR_EQUAL, wanted, given);
        exprs_add(logic, &tests,
                  expr_or(logic, is_null_literal(equal) ? expr_truth(logic, false) : equal,
                          expr_and(logic, expr_is_null(logic, wanted), expr_is_null(logic, given))));
    }
    return expr_junction(logic, EXPR_AND, tests);
}

Exprs lower_clauses(const Lowering *lowering, const Clause *const *clauses, size_t count, Exprs element,
                    Exprs otherwise) {
    while (count--) {
        const Term *result = clauses[count]->result;
        const Expr *member = element.count ? lower_member(lowering, element, result) : NULL;
        Exprs then = member ? (Exprs){&member, 1} : lower_fields(lowering, result);
        otherwise = chosen_fields(lowering->logic, lower_pattern(lowering, &clauses[count]->pattern), then,
                                  otherwise);
    }
    return otherwise;
}
