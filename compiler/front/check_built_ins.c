/* The built-in functions of single values, and the items of lists. */
#include "compiler/front/checker.h"

#include <string.h>

static const char *argument_of(const Scope *scope, const Node *call, size_t position) {
    static const char *const ordinals[] = {"first ", "second ", "third "};
    return eb3_format(scope->checker->arena, "the %sargument of '%s'",
                      call->count > 1 ? ordinals[position] : "", call->token->name);
}

static bool has_arguments(const Scope *scope, const Node *call, size_t count, const char *form) {
    return call->count == count ||
           complain(scope->checker, call->place, "'%s' takes %s%s, but is given %zu", call->token->name,
                    count_of(scope->checker, count, "argument"), form, call->count);
}

/* `round(x, s)` and its like, and `divide(a, b, s)`. */
static const Term *to_scale(const Scope *scope, TermKind kind, const Node *call, const Term **arguments) {
    Checker *checker = scope->checker;
    size_t last = operator_of(kind)->arity;
    if (!has_arguments(scope, call, last + 1, ", the last being the digits to keep after the point"))
        return NULL;
    for (size_t i = 0; i < last; i++)
        if (!need_number(scope, call->parts[i], arguments[i], argument_of(scope, call, i))) return NULL;
    Eb3Value digits;
    if (!fold_constant(checker->arena, arguments[last], &digits) || digits.kind != EB3_INT ||
        digits.number < 0 || digits.number > EB3_MAX_SCALE)
        return complain(checker, call->parts[last]->place,
                        "the digits to keep must be a constant from 0 to %d", EB3_MAX_SCALE);
    int scale = (int)digits.number;
    if (kind != TERM_QUOTIENT) return rescale(scope, kind, arguments[0], scale);
    return new_operation(scope, kind, number_type(scale), call->place, arguments[0], arguments[1]);
}

static bool are_scalars(const Scope *scope, const Node *call, const Term **arguments) {
    for (size_t i = 0; i < call->count; i++)
        if (arguments[i]->type->shape != TYPE_SCALAR)
            return complain(scope->checker, call->parts[i]->place, "'%s' needs single values, not %s",
                            call->token->name, type_words(scope->checker, arguments[i]->type));
    return true;
}

/* Halving keeps the tree shallow. */
static const Term *joined(const Scope *scope, TermKind kind, Place place, const Term **parts, size_t count) {
    if (count == 1) return parts[0];
    const Term *left = joined(scope, kind, place, parts, count / 2),
               *right = joined(scope, kind, place, parts + count / 2, count - count / 2);
    return left && right ? new_operation(scope, kind, left->type, place, left, right) : NULL;
}

static const Term *concatenation(const Scope *scope, const Node *call, const Term **arguments) {
    const Type *text = builtin_type(EB3_TEXT);
    if (!call->count) return complain(scope->checker, call->place, "'concat' needs something to join");
    if (!are_scalars(scope, call, arguments)) return NULL;
    for (size_t i = 0; i < call->count; i++) {
        if (arguments[i]->type == null_type()) settle_term(scope->checker, arguments[i], text);
        if (!close_term(scope->checker, arguments[i])) return NULL;
        if (!is_scalar_of(arguments[i]->type, EB3_TEXT))
            arguments[i] = new_operation(scope, TERM_PRINTED, text, arguments[i]->place, arguments[i], NULL);
    }
    return joined(scope, TERM_CONCAT, call->place, arguments, call->count);
}

static const Term *first_not_null(const Scope *scope, const Node *call, const Term **arguments) {
    if (call->count < 2 && !has_arguments(scope, call, 2, " or more")) return NULL;
    /* The operands agree as the elements of a set do. */
    if (!are_scalars(scope, call, arguments) || !set_of_terms(scope, call, arguments)) return NULL;
    return joined(scope, TERM_COALESCE, call->place, arguments, call->count);
}

static const Term *by_the_table(const Scope *scope, TermKind kind, const Node *call, const Term **arguments) {
    Checker *checker = scope->checker;
    const Operator *row = operator_of(kind);
    if (!has_arguments(scope, call, row->arity, "")) return NULL;
    if (kind == TERM_LENGTH && arguments[0]->type->shape == TYPE_SET)
        return complain(checker, call->place, "'length' is for text; write 'card' for a set or a list");
    for (size_t i = 0; i < row->arity; i++)
        if (!fit_term(checker, call->parts[i], arguments[i], builtin_type(row->takes[i]),
                      argument_of(scope, call, i)))
            return NULL;
    return new_operation(scope, kind, builtin_type(row->gives), call->place, arguments[0],
                         row->arity > 1 ? arguments[1] : NULL);
}

const Term *apply_built_in(const Scope *scope, TermKind kind, const Node *call, const Term **arguments) {
    if (!is_scalar_operator(kind)) return apply_to_set(scope, kind, call, arguments);
    if (kind == TERM_CONCAT) return concatenation(scope, call, arguments);
    if (kind == TERM_COALESCE) return first_not_null(scope, call, arguments);
    if (family_of(kind) == FAMILY_FUNCTION) return by_the_table(scope, kind, call, arguments);
    if (kind != TERM_ABS) return to_scale(scope, kind, call, arguments);
    if (!has_arguments(scope, call, 1, "") ||
        !need_number(scope, call->parts[0], arguments[0], argument_of(scope, call, 0)))
        return NULL;
    return new_operation(scope, kind, number_type(scale_of(arguments[0])), call->place, arguments[0], NULL);
}

/* Counts from 1, since the position comes first; 0 after an error. */
static size_t find_field(Checker *checker, const Node *node, const Eb3Type *item) {
    const Node *field = node->parts[2];
    if (!item->fields && !field) return 1;
    Eb3Text names = {.arena = checker->arena};
    for (size_t i = 0; item->fields && i < item->field_count; i++) {
        if (field && strcmp(item->fields[i].name, field->token->name) == 0) {
            note_meaning(field->token, item->fields[i].name);
            return i + 1;
        }
        eb3_addf(&names, "%s'.%s'",
                 !i                          ? ""
                 : i + 1 < item->field_count ? ", "
                                             : " or ",
                 item->fields[i].name);
    }
    if (!item->fields)
        complain(checker, field->place, "this list's items have no fields; leave out '.%s'",
                 field->token->name);
    else if (field)
        complain(checker, field->place, "this list has no field '%s'; write %s", field->token->name,
                 names.bytes);
    else
        complain(checker, node->place, "this list's items have fields; add %s", names.bytes);
    return 0;
}

const Term *check_item(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    const Term *list = check_term(scope, node->parts[0]);
    const Term *position = check_term_as(scope, node->parts[1], builtin_type(EB3_INT), "a position");
    if (!list || !position) return NULL;
    if (!list->type->list)
        return complain(checker, node->parts[0]->place, "only a list parameter has positions, but '%s' is %s",
                        excerpt(checker->diagnostics, node->parts[0]->place),
                        type_words(checker, list->type));
    size_t field = find_field(checker, node, list->type->list->element);
    if (!field) return NULL;
    if (position->kind == TERM_LITERAL && position->value.kind == EB3_INT && position->value.number < 1)
        report_warning(checker->diagnostics, position->place,
                       "this item is always null: positions count from 1");
    Term *item = new_term(checker, TERM_ITEM, field_type(checker, list->type, field), node->place,
                          (const Term *[]){list, position}, 2);
    item->field = field;
    return measured(scope, item);
}
