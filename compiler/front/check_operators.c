/* The unary and binary operators. */
#include "compiler/front/checker.h"

enum { LONGEST_CHAIN = 16 }; /* a longer one is halved, which keeps the tree shallow */

static const char *sign_of(const Scope *scope, const Node *node) {
    return excerpt(scope->checker->diagnostics, node->token->place);
}

const Term *need_number(const Scope *scope, const Node *node, const Term *term, const char *what) {
    return term && is_number(term->type) ? term
                                         : fit_term(scope->checker, node, term, builtin_type(EB3_INT), what);
}

static const Term *check_unary(const Scope *scope, const Node *node) {
    const Node *part = node->parts[0];
    if (node->token->operation == TERM_NOT)
        return new_test(scope, TERM_NOT, node->place, check_condition(scope, part), NULL);
    if (part->kind == NODE_LITERAL && eb3_kind_info(part->token->value.kind)->is_number) {
        Eb3Value value = part->token->value;
        if (value.number > 0) value.number = -value.number;
        return new_literal(scope, number_type(value.scale), value, node->place);
    }
    const Term *operand = need_number(scope, part, check_term(scope, part), "what follows '-'");
    return operand
               ? new_operation(scope, TERM_NEGATE, number_type(scale_of(operand)), node->place, operand, NULL)
               : NULL;
}

static void *complain_of_operands(const Scope *scope, const Node *node, const Term *left, const Term *right,
                                  const char *hint) {
    Checker *checker = scope->checker;
    return complain(checker, node->token->place, "'%s' cannot be used on %s and %s%s", sign_of(scope, node),
                    type_words(checker, left->type), type_words(checker, right->type), hint);
}

static bool is_time(const Type *type) {
    return type->shape == TYPE_SCALAR && type->field_count && eb3_kind_info(type->fields[0]->kind)->is_time;
}

static const char *mismatch_hint(const Term *left, const Term *right) {
    if (is_time(left->type) && is_time(right->type))
        return "; write 'date(time)' or 'midnight(day)' to make them alike";
    if ((is_time(left->type) && right->value.kind == EB3_TEXT) ||
        (is_time(right->type) && left->value.kind == EB3_TEXT))
        return "; a date is written without quotes";
    return is_scalar_of(left->type, EB3_ENUM) && right->value.kind == EB3_TEXT
               ? "; a member is written without quotes"
               : "";
}

/* Settles both operands as one type, but does not widen them. */
static const Type *agree(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    const Type *type = common_type(scope->checker, left->type, right->type);
    if (!type) return complain_of_operands(scope, node, left, right, mismatch_hint(left, right));
    return settle_term(scope->checker, left, type) && settle_term(scope->checker, right, type) ? type : NULL;
}

static const Term *on_sets(const Scope *scope, const Node *node, TermKind kind, const Term *left,
                           const Term *right) {
    if (left->type->shape == TYPE_SET && right->type->shape != TYPE_SET && right->type != null_type())
        return fit_term(scope->checker, node->parts[1], right, set_type(scope->checker, left->type),
                        eb3_format(scope->checker->arena, "what follows '%s'", sign_of(scope, node)));
    left = check_set_term(scope, node->parts[0], left, sign_of(scope, node));
    right = left ? check_set_term(scope, node->parts[1], right, sign_of(scope, node)) : NULL;
    const Type *type = right ? agree(scope, node, left, right) : NULL;
    if (!type) return NULL;
    left = conform(scope, left, type);
    right = conform(scope, right, type);
    if (!left || !right) return NULL;
    if (kind != TERM_SUBSET) return new_operation(scope, kind, type, node->place, left, right);
    if (!close_term(scope->checker, left) || !close_term(scope->checker, right)) return NULL;
    return new_operation(scope, kind, builtin_type(EB3_BOOL), node->place, left, right);
}

static const Term *on_times(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    Checker *checker = scope->checker;
    TermKind kind = node->token->operation;
    const Type *integer = builtin_type(EB3_INT),
               *time = builtin_type((is_time(left->type) ? left : right)->type->fields[0]->kind);
    const Type *wanted[] = {integer, integer};
    if (kind == TERM_SUBTRACT && is_time(right->type)) wanted[1] = time;
    wanted[kind == TERM_ADD && !is_time(left->type)] = time;
    if (!is_same_type(checker, left->type, wanted[0]) || !is_same_type(checker, right->type, wanted[1]))
        return complain_of_operands(scope, node, left, right,
                                    kind == TERM_SUBTRACT ? mismatch_hint(left, right) : "");
    settle_term(checker, left, wanted[0]);
    settle_term(checker, right, wanted[1]);
    return new_operation(scope, kind, wanted[0] == wanted[1] ? integer : time, node->place, left, right);
}

static const Term *arithmetic(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    Checker *checker = scope->checker;
    TermKind kind = node->token->operation;
    bool has_set = left->type->shape == TYPE_SET || right->type->shape == TYPE_SET;
    bool is_sum = kind == TERM_ADD || kind == TERM_SUBTRACT;
    if (kind == TERM_SUBTRACT && has_set) return on_sets(scope, node, TERM_DIFFERENCE, left, right);
    if (is_sum && (is_time(left->type) || is_time(right->type))) return on_times(scope, node, left, right);
    const Type *integer = builtin_type(EB3_INT);
    if (!common_type(checker, integer, left->type) || !common_type(checker, integer, right->type))
        return complain_of_operands(scope, node, left, right,
                                    kind != TERM_ADD ? ""
                                    : has_set        ? "; write '\\/' to join sets"
                                    : is_scalar_of(left->type, EB3_TEXT) ||
                                            is_scalar_of(right->type, EB3_TEXT)
                                        ? "; write 'concat(a, b)' to join text"
                                        : "");
    settle_term(checker, left, integer);
    settle_term(checker, right, integer);
    int scale = scale_of(left) + scale_of(right);
    if (is_sum) {
        scale = scale_of(scale_of(left) < scale_of(right) ? right : left);
        left = rescale(scope, TERM_WIDEN, left, scale);
        right = rescale(scope, TERM_WIDEN, right, scale);
    } else if (kind != TERM_MULTIPLY && scale) {
        return complain_of_operands(scope, node, left, right,
                                    "; write 'divide(a, b, digits)', which says how many digits to keep");
    } else if (scale > EB3_MAX_SCALE) {
        return complain(
            checker, node->token->place,
            "this product has %d digits after its point, and the limit is %d; 'round' a factor first", scale,
            EB3_MAX_SCALE);
    }
    return left && right ? new_operation(scope, kind, number_type(scale), node->place, left, right) : NULL;
}

/* Tuples are equal as the `and` of their fields. */
static const Term *equal_fields(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    const Term *all = NULL;
    for (size_t i = 0; i < left->type->field_count; i++)
        if (!add_test(scope, &all,
                      compare_numbers(scope, TERM_EQUAL, node->place, unnamed(left)->operands[i],
                                      unnamed(right)->operands[i])))
            return NULL;
    TermKind kind = node->token->operation;
    return as_operation(scope, kind, left, right,
                        kind == TERM_EQUAL ? all : new_test(scope, TERM_NOT, node->place, all, NULL));
}

static bool is_bare_comparison(const Node *node) {
    return node->kind == NODE_BINARY && node->place.end == node->parts[1]->place.end &&
           (node->token->kind == T_EQUAL || node->token->kind == T_COMPARE || node->token->kind == T_IN);
}

static const Term *comparison(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    Checker *checker = scope->checker;
    TermKind kind = node->token->operation;
    const Type *truth = builtin_type(EB3_BOOL);
    bool equality = kind == TERM_EQUAL || kind == TERM_NOT_EQUAL;
    if (is_bare_comparison(node->parts[0]) && (!equality || !common_type(checker, truth, right->type)))
        return complain(checker, node->token->place, "comparisons do not chain; join them with 'and'");
    const Term *tested = node->parts[1]->kind == NODE_NULL   ? left
                         : node->parts[0]->kind == NODE_NULL ? right
                                                             : NULL;
    if (equality && tested && tested->type->shape == TYPE_TUPLE)
        return complain(checker, node->token->place, "a tuple is never null; test its fields");
    if (equality && tested && tested->type->shape == TYPE_SCALAR) {
        if (!close_term(checker, tested)) return NULL;
        return new_operation(scope, kind == TERM_EQUAL ? TERM_IS_NULL : TERM_IS_NOT_NULL, truth, node->place,
                             tested, NULL);
    }
    const Type *type = agree(scope, node, left, right);
    if (!type || !close_term(checker, left) || !close_term(checker, right)) return NULL;
    if (!equality && type->shape != TYPE_SCALAR)
        return complain_of_operands(scope, node, left, right,
                                    type->shape == TYPE_SET ? "; write 'subset', or compare their 'card'"
                                                            : "");
    if (type->shape == TYPE_SCALAR) return compare_numbers(scope, kind, node->place, left, right);
    if (is_same_type(checker, left->type, right->type))
        return new_test(scope, kind, node->place, left, right);
    if (type->shape == TYPE_TUPLE) return equal_fields(scope, node, left, right);
    return new_test(scope, kind, node->place, conform(scope, left, type), conform(scope, right, type));
}

/* `x in low..high` without listing the values. Like any `in`, it is never null. */
static const Term *between(const Scope *scope, const Node *node, const Term *value, const Term *low,
                           const Term *high) {
    const Type *truth = builtin_type(EB3_BOOL);
    const Term *whole = NULL;
    if (is_number(value->type) && is_number(low->type))
        value = convert_exactly(scope, value, low->type, &whole);
    value = fit_term(scope->checker, node->parts[0], value, low->type, "a member of this range");
    const Term *again = value ? use_term(scope, value, value->place) : NULL;
    const Term *above = again ? new_operation(scope, TERM_LESS_EQUAL, truth, node->place, low, value) : NULL;
    const Term *below = above ? new_operation(scope, TERM_LESS_EQUAL, truth, node->place, again, high) : NULL;
    const Term *both = below ? new_operation(scope, TERM_AND, truth, node->place, above, below) : NULL;
    if (!both || (whole && !add_test(scope, &both, whole))) return NULL;
    bool inside = node->token->operation == TERM_IN;
    const Term *parts[] = {both, new_literal(scope, truth, eb3_bool(inside), node->place),
                           new_literal(scope, truth, eb3_bool(!inside), node->place)};
    return measured(scope, new_term(scope->checker, TERM_IF, truth, node->place, parts, 3));
}

static const Term *in_range(const Scope *scope, const Node *node, const Term *value) {
    if (!value) return NULL;
    const Type *type = builtin_type(is_time(value->type) ? value->type->fields[0]->kind : EB3_INT);
    if (is_scalar_of(value->type, EB3_DECIMAL)) {
        const char *advice =
            "a range holds only whole numbers; for all between two bounds, write 'low <= x and x <= high'";
        const Term *low = check_term(scope, node->parts[1]->parts[0]),
                   *high = check_term(scope, node->parts[1]->parts[1]);
        if (!low || !high) return NULL;
        if (scale_in(low->type, 0) || scale_in(high->type, 0))
            return complain(scope->checker, node->parts[1]->place, "%s", advice);
        report_warning(scope->checker->diagnostics, node->parts[1]->place, "%s", advice);
    }
    const Term *low = check_term_as(scope, node->parts[1]->parts[0], type, "a range's bound");
    const Term *high = check_term_as(scope, node->parts[1]->parts[1], type, "a range's bound");
    return low && high ? between(scope, node, value, low, high) : NULL;
}

static const Term *membership(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    const Term *value = check_term(scope, node->parts[0]);
    if (node->parts[1]->kind == NODE_RANGE) return in_range(scope, node, value);
    Scope after_in = *scope;
    after_in.tests_membership = node->parts[1]->kind == NODE_NAME;
    const Term *set =
        check_set_term(scope, node->parts[1], check_term(&after_in, node->parts[1]), sign_of(scope, node));
    if (!value || !set) return NULL;
    if (value->type->shape == TYPE_SET)
        return complain_of_operands(scope, node, value, set, "; write 'subset' between sets");
    const Type *type = common_type(checker, element_type(checker, set->type), value->type);
    if (!type) return complain_of_operands(scope, node, value, set, "");
    const Eb3Type *field = set->kind == TERM_TYPE_VALUES ? set->type->fields[0] : NULL;
    if (field && (uint64_t)field->high - (uint64_t)field->low >= MAX_ENUMERATED)
        return between(scope, node, value, new_literal(scope, type, eb3_int(field->low), set->place),
                       new_literal(scope, type, eb3_int(field->high), set->place));
    if (!settle_term(checker, value, type) || !settle_term(checker, set, set_type(checker, type)) ||
        !close_term(checker, value) || !close_term(checker, set))
        return NULL;
    TermKind kind = node->token->operation;
    const Term *exact = NULL, *test = new_test(scope, kind, node->place,
                                               convert_exactly(scope, value, set->type, &exact), set);
    if (!exact) return test;
    const Term *absent =
        new_literal(scope, builtin_type(EB3_BOOL), eb3_bool(kind == TERM_NOT_IN), node->place);
    return as_operation(scope, kind, value, set, new_if(scope, node->place, exact, test, absent));
}

static const Term *logic(const Scope *scope, const Node *node, TermKind kind) {
    const Term *left = check_condition(scope, node->parts[0]),
               *right = check_condition(scope, node->parts[1]);
    return left && right ? new_operation(scope, kind, builtin_type(EB3_BOOL), node->place, left, right)
                         : NULL;
}

static bool is_chain_of(const Node *node, TermKind kind) {
    return node->kind == NODE_BINARY && node->token->operation == kind;
}

static Node *joined(Eb3Arena *arena, const Token *sign, Node *const *operands, size_t count) {
    if (count == 1) return operands[0];
    size_t half = count > LONGEST_CHAIN ? count / 2 : count - 1;
    Node *parts[] = {joined(arena, sign, operands, half), joined(arena, sign, operands + half, count - half)};
    Node *node = make_node(&(TreeBuilder){.arena = arena}, NODE_BINARY, NULL, parts, 2);
    node->token = sign;
    return node;
}

/* The same chain of one associative operator, regrouped if it is long. */
static const Node *balanced(Eb3Arena *arena, const Node *node) {
    size_t count = 1;
    for (const Node *link = node; is_chain_of(link, node->token->operation); link = link->parts[0]) count++;
    if (count <= (size_t)2 * LONGEST_CHAIN) return node;
    Node **operands = EB3_ARRAY(arena, Node *, count);
    const Node *link = node;
    for (size_t i = count - 1; i > 0; i--, link = link->parts[0]) operands[i] = link->parts[1];
    operands[0] = (Node *)link;
    return joined(arena, node->token, operands, count);
}

/* Whether the node ends with something that runs as far right as it can. */
static bool is_unfinished(const Node *node) {
    if (node->kind != NODE_QUANTIFIER && node->kind != NODE_BINARY && node->kind != NODE_UNARY) return false;
    const Node *last = node->parts[node->count - 1];
    if (node->place.end != last->place.end) return false;
    return node->kind == NODE_QUANTIFIER || is_chain_of(node, TERM_IMPLIES) || is_unfinished(last);
}

/* Between conditions `==>` means `implies`, but the grammar has read it as a guard, which binds more loosely.
 */
static const Term *implication(const Scope *scope, const Node *node) {
    if (!is_unfinished(node->parts[0])) return logic(scope, node, TERM_IMPLIES);
    TreeBuilder tree = {.arena = scope->checker->arena};
    const Node *left = node->parts[0];
    Node *outer = make_node(&tree, left->kind, left->token, left->parts, left->count - 1);
    add_part(&tree, outer,
             make_node(&tree, NODE_GUARD, node->token,
                       (Node *[]){left->parts[left->count - 1], node->parts[1]}, 2));
    return check_term(scope, outer);
}

const Term *check_operator(const Scope *scope, const Node *node) {
    if (node->kind == NODE_UNARY) return check_unary(scope, node);
    if (node->kind == NODE_GUARD) return implication(scope, node);
    TermKind kind = node->token->operation;
    if (is_associative(kind)) node = balanced(scope->checker->arena, node);
    if (family_of(kind) == FAMILY_LOGIC) return logic(scope, node, kind);
    if (kind == TERM_IN || kind == TERM_NOT_IN) return membership(scope, node);
    const Term *left = check_term(scope, node->parts[0]), *right = check_term(scope, node->parts[1]);
    if (!left || !right) return NULL;
    if (family_of(kind) == FAMILY_ARITHMETIC) return arithmetic(scope, node, left, right);
    if (family_of(kind) == FAMILY_COMPARISON) return comparison(scope, node, left, right);
    return on_sets(scope, node, kind, left, right);
}
