/* The unary and binary operators. */
#include "compiler/front/checker.h"
#include "compiler/model/terms.h"

enum { LONGEST_CHAIN = 16 }; /* a longer one is halved, which keeps the tree shallow */

static const char *sign_of(const Scope *scope, const Node *node) {
    return excerpt(scope->checker->diagnostics, node->token->place);
}

static const Term *check_unary(const Scope *scope, const Node *node) {
    const Node *part = node->parts[0];
    const Type *integer = builtin_type(EB3_INT);
    if (node->token->operation == TERM_NOT) {
        const Term *operand = check_condition(scope, part);
        return operand ? new_operation(scope, TERM_NOT, builtin_type(EB3_BOOL), node->place, operand, NULL)
                       : NULL;
    }
    if (part->kind == NODE_LITERAL && part->token->value.kind == EB3_INT) {
        int64_t number = part->token->value.number;
        return new_literal(scope, integer, eb3_int(number < 0 ? number : -number), node->place);
    }
    const Term *operand = check_term_as(scope, part, integer, "what follows '-'");
    return operand ? new_operation(scope, TERM_NEGATE, integer, node->place, operand, NULL) : NULL;
}

static void *complain_of_operands(const Scope *scope, const Node *node, const Term *left, const Term *right,
                                  const char *hint) {
    Checker *checker = scope->checker;
    return complain(checker, node->token->place, "'%s' cannot be used on %s and %s%s", sign_of(scope, node),
                    type_words(checker, left->type), type_words(checker, right->type), hint);
}

/* Gives both operands one type. */
static const Type *agree(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    const Type *type = common_type(scope->checker, left->type, right->type);
    if (!type) {
        bool date_and_text = (is_scalar_of(left->type, EB3_DATE) && right->value.kind == EB3_TEXT) ||
                             (is_scalar_of(right->type, EB3_DATE) && left->value.kind == EB3_TEXT);
        bool member_and_text = is_scalar_of(left->type, EB3_ENUM) && right->value.kind == EB3_TEXT;
        return complain_of_operands(scope, node, left, right,
                                    date_and_text     ? "; a date is written without quotes"
                                    : member_and_text ? "; a member is written without quotes"
                                                      : "");
    }
    return settle_term(scope->checker, left, type) && settle_term(scope->checker, right, type) ? type : NULL;
}

static const Term *on_sets(const Scope *scope, const Node *node, TermKind kind, const Term *left,
                           const Term *right) {
    if (left->type->shape == TYPE_SET && right->type->shape != TYPE_SET && right->type != null_type())
        return fit_term(scope->checker, node->parts[1], right, left->type,
                        eb3_format(scope->checker->arena, "what follows '%s'", sign_of(scope, node)));
    left = check_set_term(scope, node->parts[0], left, sign_of(scope, node));
    right = left ? check_set_term(scope, node->parts[1], right, sign_of(scope, node)) : NULL;
    const Type *type = right ? agree(scope, node, left, right) : NULL;
    if (!type) return NULL;
    if (kind != TERM_SUBSET) return new_operation(scope, kind, type, node->place, left, right);
    if (!close_term(scope->checker, left) || !close_term(scope->checker, right)) return NULL;
    return new_operation(scope, kind, builtin_type(EB3_BOOL), node->place, left, right);
}

static const Term *arithmetic(const Scope *scope, const Node *node, const Term *left, const Term *right) {
    Checker *checker = scope->checker;
    TermKind kind = node->token->operation;
    bool has_set = left->type->shape == TYPE_SET || right->type->shape == TYPE_SET;
    if (kind == TERM_SUBTRACT && has_set) return on_sets(scope, node, TERM_DIFFERENCE, left, right);
    const Type *integer = builtin_type(EB3_INT), *date = builtin_type(EB3_DATE);
    bool left_date = is_scalar_of(left->type, EB3_DATE), right_date = is_scalar_of(right->type, EB3_DATE);
    const Type *wanted[] = {integer, integer};
    if (kind == TERM_SUBTRACT && right_date) wanted[0] = wanted[1] = date;
    if ((kind == TERM_ADD || kind == TERM_SUBTRACT) && left_date) wanted[0] = date;
    if (kind == TERM_ADD && right_date && !left_date) wanted[1] = date;
    if (!common_type(checker, wanted[0], left->type) || !common_type(checker, wanted[1], right->type))
        return complain_of_operands(scope, node, left, right,
                                    has_set && kind == TERM_ADD ? "; write '\\/' to join sets" : "");
    settle_term(checker, left, wanted[0]);
    settle_term(checker, right, wanted[1]);
    return new_operation(scope, kind, wanted[0] == wanted[1] ? integer : date, node->place, left, right);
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
    return new_operation(scope, kind, truth, node->place, left, right);
}

/* `x in low..high` without listing the values. Like any `in`, it is never null. */
static const Term *between(const Scope *scope, const Node *node, const Term *value, const Term *low,
                           const Term *high) {
    const Type *truth = builtin_type(EB3_BOOL);
    value = fit_term(scope->checker, node->parts[0], value, low->type, "a member of this range");
    const Term *again = value ? use_term(scope, value, value->place) : NULL;
    const Term *above = again ? new_operation(scope, TERM_LESS_EQUAL, truth, node->place, low, value) : NULL;
    const Term *below = above ? new_operation(scope, TERM_LESS_EQUAL, truth, node->place, again, high) : NULL;
    const Term *both = below ? new_operation(scope, TERM_AND, truth, node->place, above, below) : NULL;
    if (!both) return NULL;
    bool inside = node->token->operation == TERM_IN;
    const Term *parts[] = {both, new_literal(scope, truth, eb3_bool(inside), node->place),
                           new_literal(scope, truth, eb3_bool(!inside), node->place)};
    return measured(scope, new_term(scope->checker, TERM_IF, truth, node->place, parts, 3));
}

static const Term *in_range(const Scope *scope, const Node *node, const Term *value) {
    const Type *type = builtin_type(value && is_scalar_of(value->type, EB3_DATE) ? EB3_DATE : EB3_INT);
    if (!value) return NULL;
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
    return new_operation(scope, node->token->operation, builtin_type(EB3_BOOL), node->place, value, set);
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
    Node *node = make_node(&(Tree){.arena = arena}, NODE_BINARY, NULL, parts, 2);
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
    Tree tree = {.arena = scope->checker->arena};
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
    if (kind == TERM_AND || kind == TERM_OR || kind == TERM_IMPLIES) return logic(scope, node, kind);
    if (kind == TERM_IN || kind == TERM_NOT_IN) return membership(scope, node);
    const Term *left = check_term(scope, node->parts[0]), *right = check_term(scope, node->parts[1]);
    if (!left || !right) return NULL;
    if (kind >= TERM_ADD && kind <= TERM_MOD) return arithmetic(scope, node, left, right);
    if (kind >= TERM_EQUAL && kind <= TERM_GREATER_EQUAL) return comparison(scope, node, left, right);
    return on_sets(scope, node, kind, left, right);
}
