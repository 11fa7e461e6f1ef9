/* Numbers of different scales. Every change of scale is written into the term here, so that no later pass
 * has to infer one. */
#include "compiler/front/checker.h"

const Term *rescale(const Scope *scope, TermKind rounding, const Term *number, int scale) {
    if (!number || scale_of(number) == scale) return number;
    if (number->kind == TERM_WIDEN && scale >= scale_of(number->operands[0]))
        return rescale(scope, rounding, number->operands[0], scale);
    bool widens = scale > scale_of(number);
    const Term *term =
        new_operation(scope, widens ? TERM_WIDEN : rounding, number_type(scale), number->place, number, NULL);
    Eb3Value value;
    if (!term || unnamed(number)->kind != TERM_LITERAL || !fold_constant(scope->checker->arena, term, &value))
        return term;
    const Term *literal = new_literal(scope, term->type, value, number->place);
    if (!widens || number->kind != TERM_NAMED) return literal;
    Term *named = new_term(scope->checker, TERM_NAMED, term->type, number->place, number->operands,
                           number->operand_count);
    named->name = number->name;
    named->body = literal;
    return measured(scope, named);
}

static const Term *widen(const Scope *scope, const Term *term, const Type *type);

static const Term *widen_set(const Scope *scope, const Term *set, const Type *type) {
    Checker *checker = scope->checker;
    const Type *element = element_type(checker, type);
    const Term *listed = unnamed(set);
    if (listed->kind != TERM_SET) {
        Term *widened = new_term(checker, TERM_COMPREHENSION, type, set->place, NULL, 0);
        widened->body = widen(scope, generate_each(scope, widened, set), element);
        return widened->body ? measured(scope, widened) : NULL;
    }
    Term *widened = new_term(checker, TERM_SET, type, set->place, listed->operands, listed->operand_count);
    for (size_t i = 0; i < listed->operand_count; i++) {
        widened->operands[i] = widen(scope, listed->operands[i], element);
        if (!widened->operands[i]) return NULL;
    }
    return measured(scope, widened);
}

static bool has_scales_of(const Type *own, const Type *type) {
    for (size_t i = 0; i < own->field_count; i++)
        if (scale_in(own, i) != scale_in(type, i)) return false;
    return true;
}

static const Term *widen(const Scope *scope, const Term *term, const Type *type) {
    if (has_scales_of(term->type, type)) return term;
    if (type->shape == TYPE_SCALAR) return rescale(scope, TERM_WIDEN, term, scale_in(type, 0));
    if (type->shape == TYPE_SET) return widen_set(scope, term, set_type(scope->checker, type));
    const Term *fields[MAX_FIELDS];
    for (size_t i = 0; i < type->field_count; i++) {
        fields[i] = widen(scope, unnamed(term)->operands[i], field_type(scope->checker, type, i));
        if (!fields[i]) return NULL;
    }
    return new_tuple(scope, term->place, fields, type->field_count);
}

const Term *conform(const Scope *scope, const Term *term, const Type *type) {
    return term && settle_term(scope->checker, term, type) ? widen(scope, term, type) : NULL;
}

/* Whether the number is known to fit in 64 bits at a greater scale. */
static bool surely_widens(const Scope *scope, const Term *number, int64_t most) {
    Eb3Value value;
    if (fold_constant(scope->checker->arena, number, &value))
        return value.number >= -most && value.number <= most;
    number = unnamed(number);
    const Eb3Type *type = number->type->fields[0];
    if (number->kind == TERM_VARIABLE && number->variable->role == VARIABLE_ARGUMENT)
        return type->low >= -most && type->high <= most;
    bool counts = number->kind == TERM_CARD ||
                  (family_of(number->kind) == FAMILY_FUNCTION && operator_of(number->kind)->gives == EB3_INT);
    return counts && most >= UINT32_MAX;
}

/* Adds the test that the number can be widened. */
static bool add_room_test(const Scope *scope, const Term **condition, const Term *number, int scale) {
    int64_t most = INT64_MAX / eb3_power_of_ten(scale - scale_of(number));
    if (surely_widens(scope, number, most)) return true;
    Place place = number->place;
    const Type *type = number_type(scale_of(number));
    const Term *low = new_literal(scope, type, eb3_decimal(-most, scale_of(number)), place),
               *high = new_literal(scope, type, eb3_decimal(most, scale_of(number)), place);
    return add_test(scope, condition,
                    new_test(scope, TERM_LESS_EQUAL, place, low, use_term(scope, number, place))) &&
           add_test(scope, condition,
                    new_test(scope, TERM_LESS_EQUAL, place, use_term(scope, number, place), high));
}

static const Term *convert_number(const Scope *scope, const Term *number, int scale, const Term **condition) {
    const Term *converted = rescale(scope, TERM_TRUNCATE, number, scale);
    if (!converted || converted == number) return converted;
    if (number->kind == TERM_WIDEN && scale < scale_of(number) && scale >= scale_of(number->operands[0]))
        return converted;
    if (scale > scale_of(number)) return add_room_test(scope, condition, number, scale) ? converted : NULL;
    const Term *back =
        rescale(scope, TERM_WIDEN, use_term(scope, converted, number->place), scale_of(number));
    const Term *exact =
        new_test(scope, TERM_EQUAL, number->place, back, use_term(scope, number, number->place));
    Eb3Value value;
    if (exact && fold_constant(scope->checker->arena, exact, &value) &&
        (value.number || value.kind == EB3_NULL))
        return converted;
    return add_test(scope, condition, exact) ? converted : NULL;
}

const Term *convert_exactly(const Scope *scope, const Term *term, const Type *type, const Term **condition) {
    if (has_scales_of(term->type, type)) return term;
    if (term->type->shape == TYPE_SCALAR) return convert_number(scope, term, scale_in(type, 0), condition);
    const Term *fields[MAX_FIELDS];
    for (size_t i = 0; i < type->field_count; i++) {
        fields[i] = convert_number(scope, unnamed(term)->operands[i], scale_in(type, i), condition);
        if (!fields[i]) return NULL;
    }
    return new_tuple(scope, term->place, fields, type->field_count);
}

/* A number that is too large to widen is past any value of the greater scale, whose last digits then
 * cannot matter. */
const Term *compare_numbers(const Scope *scope, TermKind kind, Place place, const Term *left,
                            const Term *right) {
    bool left_is_narrow = scale_of(left) < scale_of(right);
    const Term *narrow = left_is_narrow ? left : right, *wide = left_is_narrow ? right : left, *room = NULL;
    const Term *widened = convert_exactly(scope, narrow, wide->type, &room);
    const Term *usual =
        new_test(scope, kind, place, left_is_narrow ? widened : left, left_is_narrow ? right : widened);
    if (!room || !usual) return usual;
    const Term *cut = rescale(scope, TERM_TRUNCATE, use_term(scope, wide, place), scale_of(narrow));
    const Term *rare =
        new_test(scope, kind, place, left_is_narrow ? left : cut, left_is_narrow ? cut : right);
    return as_operation(scope, kind, left, right, new_if(scope, place, room, usual, rare));
}
