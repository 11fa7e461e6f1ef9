/* Comparison and arithmetic. Integers and decimals are exact. Of floating point only the order is known, and
 * which way a result lies; a search for examples takes it to be exact too. */
#include "compiler/audit/symbolic/execution.h"

/* A constant finer than this, or a factor greater, could tell PROOF_GRANULARITY from a finer one. */
enum { FINEST_CONSTANT = 100000 };

static bool is_inexact(SqlKind kind) { return kind == SQL_NUMERIC || kind == SQL_FLOAT; }

static bool is_too_fine(const Execution *x, SqlDatum a, SqlDatum b) {
    return !is_bounded(x) &&
           ((is_inexact(a.kind) && !is_inexact(b.kind) && b.divisor > FINEST_CONSTANT) ||
            (is_inexact(b.kind) && !is_inexact(a.kind) && a.divisor > FINEST_CONSTANT) ||
            (a.kind == SQL_FLOAT && a.number->op == SMT_NUMBER && a.divisor > FINEST_CONSTANT) ||
            (b.kind == SQL_FLOAT && b.number->op == SMT_NUMBER && b.divisor > FINEST_CONSTANT));
}

static Formula *relation(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place) {
    if (is_text(sign, "=")) return smt_equal(x->logic, a.number, b.number);
    return a.kind == SQL_TEXT || a.kind == SQL_TOKEN ? text_precedes(x, a, b, place)
                                                     : smt_less(x->logic, a.number, b.number);
}

/* The sign of avg(v) - b is that of sum(v - b). */
static Formula *of_average(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place) {
    const Bag *rows = a.averaged ? a.averaged : b.averaged;
    SqlDatum other = a.averaged ? b : a;
    if (other.kind != SQL_INTEGER && other.kind != SQL_FIXED) return NULL;
    other.null = x->no;
    Bag *differences = bag_like(x, rows);
    for (size_t i = 0; i < rows->count; i++) {
        Slice slice = rows->slices[i];
        SqlDatum difference = calculate(x, "-", slice.values[0], other, place);
        slice.values = eb3_copy(x->arena, &difference, sizeof difference);
        bag_add(x, differences, slice);
    }
    SqlDatum total = bag_sum(x, differences), zero = datum_integer(x, smt_number(x->logic, 0));
    if (!is_numeric(total.kind)) return NULL;
    return a.averaged ? relation(x, sign, total, zero, place) : relation(x, sign, zero, total, place);
}

/* For = and <. Under a loose comparison or SQLite's affinities, the answer may depend on how it is written.
 */
static Formula *holds(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place) {
    Formula *answer = a.averaged || b.averaged ? of_average(x, sign, a, b, place) : NULL;
    if (answer) return answer;
    bool too_fine = is_too_fine(x, a, b), alike = datums_unify(x, &a, &b);
    bool is_vague = a.kind == SQL_LOOSE || a.kind == SQL_UNTYPED;
    if (alike && !too_fine && (!is_vague || is_bounded(x))) return relation(x, sign, a, b, place);
    if (is_bounded(x) && !is_numeric(a.kind) && !is_numeric(b.kind)) return relation(x, sign, a, b, place);
    const char *name = eb3_format(x->arena, "%s%zu", sign,
                                  x->catalog->postgres && a.kind != SQL_LOOSE && b.kind != SQL_LOOSE ? 0
                                  : place ? place->id
                                          : 0);
    a.null = b.null = x->no;
    answer = datum_apply(x, name, place, (SqlDatum[]){a, b}, 2).null;
    return alike && is_text(sign, "=") ? smt_or(x->logic, smt_equal(x->logic, a.number, b.number), answer)
                                       : answer;
}

Verity compare(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place) {
    Logic *logic = x->logic;
    bool swaps = is_one_of(sign, "> <="), negates = is_one_of(sign, "<> <= >=");
    Formula *known = smt_not(logic, smt_or(logic, a.null, b.null));
    Formula *answer = holds(x, is_one_of(sign, "= <>") ? "=" : "<", swaps ? b : a, swaps ? a : b, place);
    if (negates) answer = smt_not(logic, answer);
    return (Verity){smt_and(logic, known, answer), smt_and(logic, known, smt_not(logic, answer))};
}

Formula *same_datum(Execution *x, SqlDatum a, SqlDatum b, const Phrase *place) {
    if (a.null == b.null && a.number == b.number && a.kind == b.kind && a.divisor == b.divisor) return x->yes;
    return smt_or(x->logic, smt_and(x->logic, a.null, b.null), compare(x, "=", a, b, place).yes);
}

Formula *identical(Execution *x, SqlDatum a, SqlDatum b) {
    if (a.kind == SQL_LOOSE) a.kind = b.kind = SQL_TOKEN;
    return same_datum(x, a, b, NULL);
}

static bool is_great(SqlDatum factor) {
    int64_t size = factor.number->op == SMT_NUMBER ? factor.number->number / factor.divisor : 0;
    return size > FINEST_CONSTANT || size < -FINEST_CONSTANT;
}

static bool multiply(Execution *x, SqlDatum *a, SqlDatum b) {
    if (!is_bounded(x) && ((is_inexact(a->kind) && is_great(b)) || (is_inexact(b.kind) && is_great(*a))))
        return false;
    a->number = smt_multiply(x->logic, a->number, b.number);
    return !__builtin_mul_overflow(a->divisor, b.divisor, &a->divisor);
}

/* PostgreSQL rounds a quotient of decimals, but not that of a few of them by a power of ten. */
static bool divide(Execution *x, SqlDatum *a, SqlDatum b) {
    int64_t by = b.number->op == SMT_NUMBER ? b.number->number : 0;
    bool is_exact = a->kind == SQL_FIXED && a->divisor <= 10000 && b.divisor == 1 &&
                    (by == 10 || by == 100 || by == 1000);
    if (by <= 0 || !(is_exact || is_bounded(x))) return false;
    a->number = smt_scale(x->logic, b.divisor, a->number);
    return !__builtin_mul_overflow(a->divisor, by, &a->divisor);
}

static bool calculate_exactly(Execution *x, char sign, SqlDatum *a, SqlDatum b) {
    Logic *logic = x->logic;
    SqlDatum left = *a, right = b;
    bool too_fine = is_too_fine(x, *a, b), alike = datums_unify(x, &left, &right);
    if (!is_numeric(a->kind)) *a = left;
    if (!is_numeric(b.kind)) b = right;
    if (sign == '+' || sign == '-') {
        bool of_days = a->kind == SQL_DATE && (b.kind == SQL_INTEGER || (sign == '-' && b.kind == SQL_DATE));
        if (!of_days && (!alike || too_fine || !is_numeric(left.kind))) return false;
        *a = left;
        a->number = (sign == '+' ? smt_add : smt_subtract)(logic, left.number, right.number);
        if (b.kind == SQL_DATE) a->kind = SQL_INTEGER;
        return true;
    }
    if (!is_numeric(a->kind) || !is_numeric(b.kind)) return false;
    bool of_integers = alike && (left.kind == SQL_INTEGER || left.kind == SQL_BOOLEAN);
    if (sign != '*' && of_integers) {
        a->number = (sign == '/' ? smt_quotient : smt_remainder)(logic, a->number, b.number);
        return true;
    }
    bool done = sign == '*' ? multiply(x, a, b) : sign == '/' && divide(x, a, b);
    a->kind = a->kind == SQL_FLOAT || b.kind == SQL_FLOAT ? SQL_FLOAT : alike ? left.kind : SQL_NUMERIC;
    return done;
}

/* Rounding does not carry a result past a number that needs none, such as zero or an operand. */
static void keep_to_side(Execution *x, SqlDatum *rounded, SqlDatum exact, SqlDatum mark) {
    Formula *null = rounded->null;
    rounded->null = exact.null = mark.null = x->no;
    Formula *above = smt_and(x->logic, compare(x, ">", exact, mark, NULL).yes,
                             compare(x, ">=", *rounded, mark, NULL).yes),
            *below = smt_and(x->logic, compare(x, "<", exact, mark, NULL).yes,
                             compare(x, "<=", *rounded, mark, NULL).yes);
    mark.kind = rounded->kind;
    *rounded = datum_if(x, smt_or(x->logic, above, below), *rounded, mark);
    rounded->null = null;
}

static void bound_rounding(Execution *x, SqlDatum *rounded, char sign, SqlDatum a, SqlDatum b) {
    SqlDatum exact = a;
    char exact_sign = sign;
    if (sign == '/') exact_sign = '*';
    /* It is costly, and of no use to termination, since no such number is a measure. */
    if (is_bounded(x) || x->mode.listener || !calculate_exactly(x, exact_sign, &exact, b)) return;
    keep_to_side(x, rounded, exact, datum_integer(x, smt_number(x->logic, 0)));
    if (sign != '/' && a.kind == SQL_FLOAT) keep_to_side(x, rounded, exact, a);
    if (sign == '+' && b.kind == SQL_FLOAT) keep_to_side(x, rounded, exact, b);
}

SqlDatum calculate(Execution *x, const char *sign, SqlDatum a, SqlDatum b, const Phrase *place) {
    Logic *logic = x->logic;
    if (a.kind == SQL_DATE && b.inferred)
        b = datum_stored(x, b, &(SqlType){.kind = SQL_INTEGER, .divisor = 1}, place);
    Formula *null = smt_or(logic, a.null, b.null);
    SqlDatum result = a;
    bool exact = is_one_of(sign, "+ - * / %") && calculate_exactly(x, *sign, &result, b);
    if (exact && (result.kind != SQL_FLOAT || is_bounded(x))) {
        if (!x->catalog->postgres && is_one_of(sign, "/ %"))
            null = smt_or(logic, null, smt_equal(logic, b.number, smt_number(logic, 0)));
        return (SqlDatum){.kind = result.kind == SQL_BOOLEAN ? SQL_INTEGER : result.kind,
                          .null = null,
                          .number = result.number,
                          .divisor = result.divisor};
    }
    bool of_text = is_one_of(sign, "|| like glob ~~ ~~* !~~ !~~* ~ ~* !~ !~*");
    for (size_t i = 0; i < 2 && of_text; i++) {
        SqlDatum *operand = i ? &b : &a;
        if (operand->inferred)
            *operand = datum_stored(x, *operand, &(SqlType){.kind = SQL_TEXT, .divisor = 1}, place);
    }
    result = datum_apply(x, sign, place, (SqlDatum[]){a, b}, 2);
    /* Arrays and the like have operators that are not null for null. */
    of_text &= !x->catalog->postgres || (a.kind == SQL_TEXT && (b.kind == SQL_TEXT || is_numeric(b.kind)));
    bool of_numbers = is_numeric(a.kind) && is_numeric(b.kind);
    if (of_text || of_numbers)
        result.null = of_text || x->catalog->postgres ? null : smt_or(logic, null, result.null);
    if (of_text && is_text(sign, "||")) result.kind = SQL_TEXT;
    if (of_numbers && is_one_of(sign, "+ - * /")) {
        result.kind = a.kind == SQL_FLOAT || b.kind == SQL_FLOAT ? SQL_FLOAT : SQL_NUMERIC;
        result.divisor = x->mode.granularity;
        a.averaged = b.averaged = NULL;
        bound_rounding(x, &result, *sign, a, b);
    }
    return result;
}
