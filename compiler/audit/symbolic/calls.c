/* Aggregates, the engines' own functions, and routines that are called within an expression. */
#include "compiler/audit/catalog/builtins.h"
#include "compiler/audit/symbolic/execution.h"

bool has_aggregate(Execution *x, const Phrase *value) {
    if (!value || value->kind == PHRASE_SELECT) return false;
    if (value->kind == PHRASE_CALL && builtin_of(x->catalog, value).kind == BUILTIN_AGGREGATE) return true;
    bool is_window = value->kind == PHRASE_UNKNOWN && value->count && value->parts[0] &&
                     value->parts[0]->kind == PHRASE_CALL;
    if (is_window && has_aggregate(x, value->parts[0])) give_up(x, value, value->text);
    for (size_t i = 0; i < value->count; i++)
        if (has_aggregate(x, value->parts[i])) return true;
    return false;
}

SqlDatum bag_sum(Execution *x, const Bag *bag) {
    SqlDatum total = datum_integer(x, smt_number(x->logic, 0));
    for (size_t i = 0; i < bag->count; i++) {
        SqlDatum part = bag->slices[i].values[0];
        if (!is_numeric(part.kind)) return (SqlDatum){.null = x->no, .number = total.number, .divisor = 1};
        part.number =
            smt_aggregate(x->logic, SMT_SUM, bag->slices[i].variables, bag->slices[i].present, part.number);
        if (!datums_unify(x, &total, &part))
            return (SqlDatum){.null = x->no, .number = total.number, .divisor = 1};
        total.number = smt_add(x->logic, total.number, part.number);
    }
    return total;
}

static bool is_ordered(SqlKind kind) { return is_numeric(kind) || kind == SQL_DATE || kind == SQL_TIMESTAMP; }

/* The lesser or the greater, passing over a null. */
static SqlDatum extreme(Execution *x, bool least, SqlDatum a, SqlDatum b, const Phrase *place) {
    Formula *first = smt_or(x->logic, b.null, compare(x, least ? "<=" : ">=", a, b, place).yes);
    return datum_if(x, first, a, b);
}

static bool find_extreme(Execution *x, const Bag *values, bool least, const Phrase *place, SqlDatum *result) {
    Logic *logic = x->logic;
    *result = datum_null(x);
    for (size_t i = 0; i < values->count; i++) {
        const Slice *slice = &values->slices[i];
        SqlDatum part = slice->values[0];
        if (!is_ordered(part.kind) && slice->variables.count) return false;
        int64_t sign = least || !slice->variables.count ? 1 : -1;
        part.number = smt_scale(logic, sign,
                                smt_aggregate(logic, SMT_LEAST, slice->variables, slice->present,
                                              smt_scale(logic, sign, part.number)));
        part.null = smt_not(logic, smt_exists(logic, slice->variables, slice->present));
        *result = extreme(x, least, part, *result, place);
    }
    return true;
}

static Bag *aggregated_values(Execution *x, const Sight *sight, const Phrase *call) {
    const Bag *rows = bag_renamed(x, sight->group);
    Bag *values = bag_like(x, &(Bag){.width = 1});
    /* What is not modelled in the argument may depend on the group's own row too. */
    Sight around = *sight;
    around.bag = around.group = NULL;
    around.select = NULL;
    for (size_t i = 0; i < rows->count; i++) {
        Slice slice = rows->slices[i];
        Sight inner = sight_within(&around, rows, &rows->slices[i]);
        inner.select = sight->select;
        SqlDatum value = evaluate_value(x, &inner, call->parts[0]);
        slice.present = smt_and(x->logic, slice.present, smt_not(x->logic, value.null));
        value.null = x->no;
        slice.values = joined_values(x, &value, 1, NULL, 0);
        bag_add(x, values, slice);
    }
    return call->marked ? bag_distinct(x, values, 1) : values;
}

static SqlDatum aggregate(Execution *x, const Sight *sight, const Phrase *call) {
    const char *name = call->text;
    if (!sight->group) give_up(x, call, "an aggregate in this place");
    SqlDatum unknown = datum_doubtful(x, call, sight_variables(x, sight)), result;
    if (call->count != 1 || !is_one_of(name, "count sum total avg min max bool_and bool_or every")) {
        x->outer_references++; /* its arguments may have one */
        return unknown;
    }
    const Bag *values = aggregated_values(x, sight, call);
    if (is_text(name, "count")) return bag_count(x, values);
    unknown.null = smt_not(x->logic, bag_has_rows(x, values));
    if (!is_one_of(name, "sum total avg"))
        return find_extreme(x, values, is_one_of(name, "min bool_and every"), call, &result) ? result
                                                                                             : unknown;
    result = bag_sum(x, values);
    /* PostgreSQL's sum of bigints is a numeric, which does not divide as an integer does. */
    const SqlType *type = values->count ? values->slices[0].values[0].declared : NULL;
    bool is_narrow =
        call->parts[0]->kind == PHRASE_COLUMN && type && is_one_of(type->name, "smallint integer");
    if (x->catalog->postgres && result.kind == SQL_INTEGER && !is_narrow) result.kind = SQL_FIXED;
    bool is_exact = is_numeric(result.kind) && (result.kind != SQL_FLOAT || is_bounded(x));
    if (is_text(name, "total")) {
        result.kind = SQL_FLOAT;
        return is_exact ? result : datum_doubtful(x, call, sight_variables(x, sight));
    }
    if (!is_exact) return x->catalog->postgres ? unknown : datum_doubtful(x, call, sight_variables(x, sight));
    if (is_text(name, "avg")) {
        /* A quotient is rounded to 15 digits or more, which cannot carry a mean of such values across a
         * constant. */
        bool is_comparable = result.kind != SQL_NUMERIC || is_bounded(x);
        result = calculate(x, "avg", result, bag_count(x, values), call);
        result.averaged = is_comparable ? values : NULL;
        result.kind = x->catalog->postgres ? SQL_NUMERIC : SQL_FLOAT;
        result.divisor = x->mode.granularity;
    }
    result.null = unknown.null;
    return result;
}

/* Those that are modelled exactly. */
static bool known_function(Execution *x, const Phrase *call, SqlDatum *arguments, SqlDatum *result) {
    Logic *logic = x->logic;
    const char *name = call->text;
    size_t count = call->count;
    if (!count) return false;
    SqlDatum first = arguments[0];
    if (is_text(name, "overlaps") && count == 4) return periods_overlap(x, arguments, call, result);
    if (is_one_of(name, "coalesce ifnull")) {
        *result = arguments[count - 1];
        for (size_t i = count - 1; i--;) {
            if (x->catalog->postgres || arguments[i].inferred || result->inferred)
                datums_unify(x, &arguments[i], result);
            Formula *null = smt_and(logic, arguments[i].null, result->null);
            *result = datum_if(x, arguments[i].null, *result, arguments[i]);
            result->null = null;
        }
    } else if (is_one_of(name, "least greatest min max")) {
        *result = first;
        Formula *any_null = first.null;
        for (size_t i = 1; i < count; i++) {
            *result = extreme(x, is_one_of(name, "least min"), *result, arguments[i], call);
            any_null = smt_or(logic, any_null, arguments[i].null);
        }
        if (!x->catalog->postgres) result->null = any_null;
    } else if (is_text(name, "nullif") && count == 2) {
        *result = datum_if(x, compare(x, "=", first, arguments[1], call).yes, datum_null(x), first);
    } else if (is_text(name, "lower") && is_textual(first)) {
        *result = datum_lower(x, first, call);
    } else if (is_text(name, "iif") && count == 3) {
        *result = datum_if(x, verity_of(x, first).yes, arguments[1], arguments[2]);
    } else if (is_text(name, "abs") && is_numeric(first.kind)) {
        *result = (SqlDatum){.kind = first.kind, .null = first.null, .divisor = first.divisor};
        result->number = smt_if(logic, smt_less(logic, first.number, smt_number(logic, 0)),
                                smt_scale(logic, -1, first.number), first.number);
    } else if (is_text(name, "round") && (first.kind == SQL_FIXED || first.kind == SQL_NUMERIC)) {
        SqlDatum digits = count == 2 ? arguments[1] : datum_integer(x, smt_number(logic, 0));
        if (digits.null != x->no || digits.number->op != SMT_NUMBER || digits.number->number < 0 ||
            digits.number->number > 4)
            return false;
        int64_t divisor = 1;
        for (int64_t i = 0; i < digits.number->number; i++) divisor *= 10;
        *result = datum_rounded(x, first, divisor);
        result->kind = SQL_FIXED;
    } else {
        return false;
    }
    return true;
}

static SqlDatum trigger_depth(Execution *x) {
    int64_t depth = 0;
    for (const Activation *frame = x->frame; frame; frame = frame->caller)
        depth += frame->trigger && !frame->before_body;
    return datum_integer(x, smt_add(x->logic, x->base_depth, smt_number(x->logic, depth)));
}

/* SQLite's date('now') and the like, which are null only for what they cannot read. */
static bool reads_clock(const Phrase *call) {
    size_t first = is_text(call->text, "strftime");
    if (!is_one_of(call->text, "date time datetime julianday unixepoch strftime") || call->count < first)
        return false;
    for (size_t i = 0; i < call->count; i++) {
        const char *text = call->parts[i]->kind == PHRASE_STRING ? call->parts[i]->text : NULL;
        if (!is_one_of(text, i < first ? "%s %Y-%m-%dT%H:%M:%fZ" : i == first ? "now" : "localtime utc"))
            return false;
    }
    return true;
}

static SqlDatum builtin_value(Execution *x, const Sight *sight, const Phrase *call, Builtin builtin,
                              SqlDatum *arguments) {
    SqlDatum result;
    if (known_function(x, call, arguments, &result)) return result;
    if (is_text(call->text, "pg_trigger_depth")) return trigger_depth(x);
    const LocalValue *rowid = is_text(call->text, "last_insert_rowid") && !x->frame->trigger
                                  ? find_local(x->frame, "", "rowid")
                                  : NULL;
    if (rowid) return rowid->value;
    if (is_one_of(call->text, "lower upper") && call->count == 1 &&
        (arguments[0].kind == SQL_TEXT || arguments[0].inferred))
        builtin = (Builtin){BUILTIN_TOTAL, SQL_TEXT};
    if (!x->catalog->postgres && reads_clock(call)) builtin.kind = BUILTIN_FRESH;
    /* Any value at all is the right model of a clock or a sequence, so they are not to blame for a doubt. */
    const Phrase *cause = builtin.kind == BUILTIN_CLOCK || builtin.kind == BUILTIN_FRESH ? NULL : call;
    bool is_function =
        builtin.kind == BUILTIN_PURE || builtin.kind == BUILTIN_TOTAL || builtin.kind == BUILTIN_CLOCK;
    if (builtin.kind == BUILTIN_TOTAL && call->count && arguments[0].inferred)
        arguments[0] = datum_stored(x, arguments[0], &(SqlType){.kind = SQL_TEXT, .divisor = 1}, call);
    if (builtin.kind == BUILTIN_CLOCK)
        result = datum_apply(x, builtin.result == SQL_DATE ? "today" : "now", cause, NULL, 0);
    else
        result = is_function ? datum_apply(x, call->text, call, arguments, call->count)
                             : datum_doubtful(x, cause, sight_variables(x, sight));
    result.kind = builtin.result;
    if (builtin.kind == BUILTIN_PURE || builtin.kind == BUILTIN_VOLATILE) return result;
    result.null = x->no;
    for (size_t i = 0; i < call->count; i++) result.null = smt_or(x->logic, result.null, arguments[i].null);
    return result;
}

typedef struct {
    const Sight *sight;
    const Phrase *call;
    const SqlRoutine *routine;
    SqlDatum *arguments, result;
} Inlining;

/* The engine may not work out every expression, so an error in one rules nothing out. */
static void inline_routine(Execution *x, void *context) {
    Inlining *inlining = context;
    const Execution before = *x;
    x->now = inlining->sight->snapshot;
    x->open = joined_variables(x, x->open, sight_variables(x, inlining->sight));
    x->in_function = true;
    inlining->result = run_routine(x, inlining->routine, inlining->arguments, inlining->call->count);
    x->now = before.now;
    x->open = before.open;
    x->in_function = before.in_function;
    x->facts.count = before.facts.count;
}

SqlDatum evaluate_call(Execution *x, const Sight *sight, const Phrase *call) {
    Builtin builtin = builtin_of(x->catalog, call);
    bool is_permitted = call == x->permitted_call; /* which a call among the arguments resets */
    if (builtin.kind == BUILTIN_AGGREGATE && x->escape) return aggregate(x, sight, call);
    SqlDatum *arguments = EB3_ARRAY(x->arena, SqlDatum, call->count);
    for (size_t i = 0; i < call->count; i++) arguments[i] = evaluate_value(x, sight, call->parts[i]);
    if (builtin.kind != BUILTIN_NONE && builtin.kind != BUILTIN_ROWS)
        return builtin_value(x, sight, call, builtin, arguments);
    Inlining inlining = {sight, call, catalog_routine(x->catalog, call), arguments, {0}};
    /* Arguments that are given by name are not put in their places. */
    bool is_plain = inlining.routine && !inlining.routine->returns_set && !phrase_find(call, PHRASE_UNKNOWN);
    if (is_permitted) {
        if (!is_plain) give_up(x, call, eb3_format(x->arena, "this call of %s", call->text));
        return run_routine(x, inlining.routine, arguments, call->count);
    }
    if (is_plain && impact_is_quiet(phrase_impact(x, inlining.routine->body)) &&
        try_exactly(x, inline_routine, &inlining))
        return inlining.result;
    return datum_doubtful(x, call, sight_variables(x, sight));
}
