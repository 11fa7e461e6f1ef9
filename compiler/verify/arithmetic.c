/* Integer formulas. They are exact and unbounded: an overflow rejects its event, so an accepted event
 * computes what mathematics does. */
#include "compiler/verify/formula.h"

static bool is_number(const Formula *a, int64_t number) { return a->op == SMT_NUMBER && a->number == number; }

Formula *smt_add(Logic *logic, Formula *a, Formula *b) {
    int64_t sum;
    if (is_number(a, 0)) return b;
    if (is_number(b, 0)) return a;
    if (a->op == SMT_NUMBER && b->op == SMT_NUMBER && !__builtin_add_overflow(a->number, b->number, &sum))
        return smt_number(logic, sum);
    return smt_node(logic, SMT_ADD, 0, NULL, (Formula *[]){a, b}, 2);
}

Formula *smt_scale(Logic *logic, int64_t factor, Formula *a) {
    int64_t product;
    if (factor == 1) return a;
    if (factor == 0) return smt_number(logic, 0);
    if (a->op == SMT_NUMBER && !__builtin_mul_overflow(factor, a->number, &product))
        return smt_number(logic, product);
    return smt_node(logic, SMT_SCALE, factor, NULL, &a, 1);
}

Formula *smt_subtract(Logic *logic, Formula *a, Formula *b) {
    return smt_add(logic, a, smt_scale(logic, -1, b));
}

static Formula *operation(Logic *logic, const char *name, SymbolRole role, Formula *a, Formula *b) {
    SmtSymbol *symbol = smt_symbol(logic, name, 2, false);
    symbol->role = role;
    return smt_apply(logic, symbol, (Formula *[]){a, b});
}

static bool distributes(const Formula *a) {
    return a->op == SMT_NUMBER || a->op == SMT_SCALE || a->op == SMT_IF;
}

/* An order of factors that substitution does not change, so that like products stay alike. */
static bool goes_first(const Formula *a, const Formula *b) {
    return a->symbol && (!b->symbol || a->symbol->number < b->symbol->number);
}

Formula *smt_multiply(Logic *logic, Formula *a, Formula *b) {
    if (smt_exhausted(logic)) return a;
    if (a->op == SMT_NUMBER) return smt_scale(logic, a->number, b);
    if (b->op == SMT_NUMBER || (!distributes(a) && distributes(b))) return smt_multiply(logic, b, a);
    if (!distributes(a))
        return operation(logic, "times!", SYMBOL_PRODUCT, goes_first(b, a) ? b : a, goes_first(b, a) ? a : b);
    Formula *last = smt_multiply(logic, a->parts[a->count - 1], b);
    if (a->op == SMT_SCALE) return smt_scale(logic, a->number, last);
    return smt_if(logic, a->parts[0], smt_multiply(logic, a->parts[1], b), last);
}

Formula *smt_multiplied_out(Logic *logic, Formula *product) {
    if (product->op != SMT_APPLY || product->symbol->role != SYMBOL_PRODUCT) return product;
    Formula *a = product->parts[0], *b = product->parts[1];
    if (a->op == SMT_ADD)
        return smt_add(logic, smt_multiply(logic, a->parts[0], b), smt_multiply(logic, a->parts[1], b));
    if (b->op == SMT_ADD)
        return smt_add(logic, smt_multiply(logic, a, b->parts[0]), smt_multiply(logic, a, b->parts[1]));
    return product;
}

static bool is_plain_divisor(const Formula *b) {
    return b->op == SMT_NUMBER && b->number != 0 && b->number != INT64_MIN;
}

static Formula *not_negative(Logic *logic, Formula *a) { return smt_at_most(logic, smt_number(logic, 0), a); }

Formula *smt_quotient(Logic *logic, Formula *a, Formula *b) {
    if (!is_plain_divisor(b)) return operation(logic, "quotient!", SYMBOL_QUOTIENT, a, b);
    int64_t size = b->number < 0 ? -b->number : b->number;
    Formula *opposite = smt_scale(logic, -1, a);
    Formula *down = smt_node(logic, SMT_DIVIDE, size, NULL, &a, 1);
    Formula *up = smt_scale(logic, -1, smt_node(logic, SMT_DIVIDE, size, NULL, &opposite, 1));
    return smt_scale(logic, b->number < 0 ? -1 : 1, smt_if(logic, not_negative(logic, a), down, up));
}

Formula *smt_remainder(Logic *logic, Formula *a, Formula *b) {
    if (!is_plain_divisor(b)) return operation(logic, "remainder!", SYMBOL_REMAINDER, a, b);
    return smt_subtract(logic, a, smt_scale(logic, b->number, smt_quotient(logic, a, b)));
}

Formula *smt_within(Logic *logic, Formula *a, const Eb3Type *type, bool extremes) {
    Formula *within = smt_bool(logic, true);
    if (type->kind == EB3_TEXT || (eb3_kind_info(type->kind)->is_time && !extremes)) return within;
    if (extremes || type->finite || type->low != INT64_MIN)
        within = smt_at_most(logic, smt_number(logic, type->low), a);
    if (extremes || type->finite || type->high != INT64_MAX)
        within = smt_and(logic, within, smt_at_most(logic, a, smt_number(logic, type->high)));
    return within;
}

static Formula *magnitude(Logic *logic, Formula *a) {
    Formula *opposite = smt_scale(logic, -1, a);
    return smt_if(logic, not_negative(logic, a), a, opposite);
}

/* The result is not negative when the operands' signs agree, and not positive otherwise. */
static Formula *sign_law(Logic *logic, Formula *result, Formula *a, Formula *b) {
    Formula *first = not_negative(logic, a);
    Formula *opposed = smt_differ(logic, first, not_negative(logic, b));
    Formula *above = not_negative(logic, result);
    return smt_if(logic, opposed, smt_at_most(logic, result, smt_number(logic, 0)), above);
}

Formula *smt_sign_law(Logic *logic, Formula *result) {
    Formula *a = result->parts[0], *zero = smt_number(logic, 0);
    if (result->op == SMT_DIVIDE)
        return smt_not(logic, smt_differ(logic, not_negative(logic, a), not_negative(logic, result)));
    Formula *b = result->parts[1],
            *law = sign_law(logic, result, a, result->symbol->role == SYMBOL_REMAINDER ? zero : b);
    if (result->symbol->role != SYMBOL_PRODUCT) return smt_or(logic, smt_equal(logic, b, zero), law);
    Formula *vanishes = smt_or(logic, smt_equal(logic, a, zero), smt_equal(logic, b, zero));
    return smt_if(logic, vanishes, smt_equal(logic, result, zero), law);
}

static Formula *operation_laws(Logic *logic, Formula *result) {
    Formula *a = result->parts[0], *b = result->parts[1];
    Formula *zero = smt_number(logic, 0), *one = smt_number(logic, 1);
    Formula *size = magnitude(logic, result), *size_a = magnitude(logic, a), *size_b = magnitude(logic, b);
    Formula *by_zero = smt_equal(logic, b, zero), *by_one = smt_equal(logic, b, one);
    SymbolRole role = result->symbol->role;
    Formulas laws = {0};
    smt_push(logic, &laws, sign_law(logic, result, a, role == SYMBOL_REMAINDER ? one : b));
    if (role != SYMBOL_REMAINDER)
        smt_push(logic, &laws, smt_implies(logic, by_one, smt_equal(logic, result, a)));
    if (role == SYMBOL_PRODUCT) {
        /* The mirrored product brings the same laws about the other operand. */
        smt_push(logic, &laws,
                 smt_equal(logic, result, smt_apply(logic, result->symbol, (Formula *[]){b, a})));
        smt_push(logic, &laws, smt_equal(logic, result, smt_multiplied_out(logic, result)));
        const Eb3Type *range = a->op == SMT_APPLY ? a->symbol->range : NULL;
        for (int i = 0; range && range->finite && i < 2; i++) {
            Formula *bound = smt_scale(logic, i ? range->high : range->low, b);
            Formula *below = smt_at_most(logic, result, bound), *above = smt_at_most(logic, bound, result);
            smt_push(logic, &laws,
                     smt_if(logic, not_negative(logic, b), i ? below : above, i ? above : below));
        }
        Formula *vanishes = smt_equal(logic, result, zero);
        smt_push(logic, &laws, smt_if(logic, by_zero, vanishes, smt_at_most(logic, size_a, size)));
        return smt_join(logic, SMT_AND, laws.items, laws.count);
    }
    smt_push(logic, &laws, smt_at_most(logic, size, size_a));
    if (role == SYMBOL_REMAINDER) smt_push(logic, &laws, smt_less(logic, size, size_b));
    return smt_or(logic, by_zero, smt_join(logic, SMT_AND, laws.items, laws.count));
}

Formula *smt_laws(Logic *logic, Formula *application, bool extremes) {
    const SmtSymbol *symbol = application->symbol;
    if (application->op == SMT_DIVIDE) {
        Formula *rest =
            smt_subtract(logic, application->parts[0], smt_scale(logic, application->number, application));
        return smt_and(logic, not_negative(logic, rest),
                       smt_less(logic, rest, smt_number(logic, application->number)));
    }
    if (smt_is_operation(application)) return operation_laws(logic, application);
    if (symbol->length) {
        Formula *position = application->parts[0];
        Formula *within = smt_and(logic, smt_at_most(logic, smt_number(logic, 1), position),
                                  smt_at_most(logic, position, symbol->length));
        return smt_not(logic, smt_differ(logic, application, within));
    }
    Formula *fit = smt_bool(logic, true);
    for (size_t i = 0; i < symbol->field_count; i++)
        fit = smt_and(logic, fit,
                      smt_within(logic, application->parts[symbol->arity - symbol->field_count + i],
                                 symbol->fields[i], extremes));
    if (symbol->is_bool) return smt_implies(logic, application, fit);
    if (symbol->field_count) fit = smt_or(logic, smt_equal(logic, application, smt_number(logic, 0)), fit);
    return symbol->range
               ? smt_and(logic, fit,
                         smt_within(logic, application, symbol->range, extremes && !symbol->may_overflow))
               : fit;
}

Formula *smt_correction(Logic *logic, Formula *operation, int64_t a, int64_t b, int64_t result) {
    SymbolRole role = operation->symbol->role;
    Formula *first = operation->parts[0], *second = smt_number(logic, b);
    int64_t product;
    bool is_right = role == SYMBOL_PRODUCT ? !__builtin_mul_overflow(a, b, &product) && product == result
                                           : !is_plain_divisor(second) || a == INT64_MIN ||
                                                 result == (role == SYMBOL_QUOTIENT ? a / b : a % b);
    if (is_right) return smt_bool(logic, true);
    Formula *linear = role == SYMBOL_PRODUCT    ? smt_scale(logic, b, first)
                      : role == SYMBOL_QUOTIENT ? smt_quotient(logic, first, second)
                                                : smt_remainder(logic, first, second);
    return smt_implies(logic, smt_equal(logic, operation->parts[1], second),
                       smt_equal(logic, operation, linear));
}
