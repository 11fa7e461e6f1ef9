/* Text. A value is a number, of which only equality means anything: constants are -1, -2 and so on, and in
 * an example the others are single letters. Order and lower case are unknown functions of that number, with
 * facts about the constants. */
#include "compiler/audit/symbolic/execution.h"
#include "runtime/base/calendar.h"

#include <string.h>

#define LOWER "lower!"

bool tells_case(const Execution *x) { return eb3_map_get(&x->logic->symbols, LOWER, strlen(LOWER)); }

static Formula *lower_of(Execution *x, Formula *number) {
    return smt_apply(x->logic, smt_symbol(x->logic, LOWER, 1, false), &number);
}

/* With the 26 letters from `from` changed to those from `to`. */
static const char *in_case(Execution *x, const char *text, char from, char to) {
    char *copy = eb3_copy_text(x->arena, text, strlen(text));
    for (char *at = copy; *at; at++)
        if (*at >= from && *at < from + LETTERS) *at = (char)(*at - from + to);
    return copy;
}

static void know_lower_case(Execution *x, const char *text) {
    for (const char *at = text; *at && x->catalog->postgres; at++)
        if (*at & 0x80) return; /* it depends on the locale */
    Formula *lower = lower_of(x, datum_text(x, text).number);
    Formula *constant = datum_text(x, in_case(x, text, 'A', 'a')).number;
    know(x, &x->premises, smt_equal(x->logic, lower, constant), lower->symbol);
    if (is_bounded(x)) datum_text(x, in_case(x, text, 'a', 'A')); /* for an example to choose */
}

SqlDatum datum_text(Execution *x, const char *text) {
    Formula *number = eb3_map_get(&x->literals, text, strlen(text));
    if (!number) {
        EB3_PUSH(x->arena, x->texts, x->text_count, text);
        *eb3_map_slot(&x->literals, text, strlen(text)) = number =
            smt_number(x->logic, -(int64_t)x->text_count);
        if (tells_case(x)) know_lower_case(x, text);
    }
    return (SqlDatum){.kind = SQL_TEXT, .null = x->no, .number = number, .divisor = 1, .literal = text};
}

static void introduce_lower_case(Execution *x) {
    Logic *logic = x->logic;
    Formulas any = smt_variables(logic, 1);
    Formula *lower = lower_of(x, any.items[0]);
    if (!is_bounded(x))
        know(x, &x->premises, smt_forall(logic, any, smt_equal(logic, lower_of(x, lower), lower)),
             lower->symbol);
    for (size_t i = x->text_count; i--;) know_lower_case(x, x->texts[i]);
}

SqlDatum datum_lower(Execution *x, SqlDatum text, const Phrase *place) {
    Logic *logic = x->logic;
    if (!tells_case(x)) introduce_lower_case(x);
    Formula *lower = lower_of(x, text.number), *letters = smt_number(logic, LETTERS);
    note_doubt(x, lower, place);
    if (is_bounded(x))
        lower = smt_if(logic, smt_less(logic, text.number, smt_number(logic, 0)), lower,
                       smt_if(logic, smt_less(logic, text.number, letters), text.number,
                              smt_subtract(logic, text.number, letters)));
    return (SqlDatum){.kind = SQL_TEXT, .null = text.null, .number = lower, .divisor = 1};
}

bool is_textual(SqlDatum value) {
    const SqlType *type = value.declared;
    return value.kind == SQL_TEXT || (value.kind == SQL_LOOSE && type && type->collation &&
                                      sqlite_declared_type(type->name).kind == SQL_TEXT);
}

void apply_collation(Execution *x, const char *collation, SqlDatum *a, SqlDatum *b) {
    SqlDatum inferring[] = {*a, *b};
    if (a->inferred || b->inferred) datums_unify(x, inferring, inferring + 1);
    if (!is_one_of(collation, "binary nocase") || !is_textual(*a) || !is_textual(*b)) {
        if (collation && !is_text(collation, "binary") && !is_numeric(a->kind) && !is_numeric(b->kind))
            a->kind = b->kind = SQL_LOOSE;
        return;
    }
    a->kind = b->kind = SQL_TEXT;
    if (is_text(collation, "binary")) return;
    *a = datum_lower(x, *a, NULL);
    *b = datum_lower(x, *b, NULL);
}

/* An example needs a day on each side of a date, since any letter comes after them all. */
static void add_neighbours(Execution *x, const char *text) {
    int64_t day;
    for (int step = -1; step <= 1 && eb3_date_parse(text, strlen(text), &day); step += 2) {
        char date[EB3_TIMESTAMP_SIZE];
        if (*text == '0' || *text == '9') return; /* near the ends of the calendar */
        eb3_date_format(day + step, date);
        datum_text(x, eb3_format(x->arena, "%s", date));
    }
}

/* SQLite orders text by its bytes. */
static void rank_constant(Execution *x, SmtSymbol *rank, SqlDatum constant) {
    Logic *logic = x->logic;
    if (is_bounded(x)) add_neighbours(x, constant.literal);
    Formula *own = smt_apply(logic, rank, &constant.number), *all = x->yes;
    for (size_t i = 0; i < x->text_count; i++) {
        Formula *other = smt_apply(logic, rank, (Formula *[]){datum_text(x, x->texts[i]).number});
        int order = strcmp(constant.literal, x->texts[i]);
        if (order)
            all = smt_and(logic, all, order < 0 ? smt_less(logic, own, other) : smt_less(logic, other, own));
    }
    know(x, &x->premises, all, rank);
}

Formula *text_precedes(Execution *x, SqlDatum a, SqlDatum b, const Phrase *place) {
    Logic *logic = x->logic;
    const SqlType *type = a.declared ? a.declared : b.declared;
    SmtSymbol *rank = smt_symbol(
        logic, eb3_format(x->arena, "rank!%zu", type && type->labels ? type->labels->id : 0), 1, false);
    if (a.literal && !x->catalog->postgres) rank_constant(x, rank, a);
    if (b.literal && !x->catalog->postgres) rank_constant(x, rank, b);
    Formula *first = smt_apply(logic, rank, &a.number), *second = smt_apply(logic, rank, &b.number);
    note_doubt(x, first, place);
    Formula *by_number = smt_equal(logic, first, second), *zero = smt_number(logic, 0);
    if (is_bounded(x))
        by_number =
            smt_or(logic, by_number,
                   smt_or(logic, smt_at_most(logic, zero, a.number), smt_at_most(logic, zero, b.number)));
    return smt_if(logic, by_number, smt_less(logic, a.number, b.number), smt_less(logic, first, second));
}
