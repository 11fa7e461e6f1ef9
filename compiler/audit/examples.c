/* Turns z3's model of a run on a few rows into rows and calls, as few and as plain as it can. */
#include "compiler/audit/auditor.h"
#include "runtime/base/calendar.h"

#include <inttypes.h>
#include <string.h>

enum { TRIES = 3, SMALL_FACTOR = 2, PLAIN_DAY = 18262 /* 2020-01-01 */ };
#define MICROSECONDS_A_DAY 86400000000

typedef enum { RANGE_WIDE, RANGE_SMALL, RANGE_PLAIN_KEYS, RANGE_PLAIN } Plainness;

typedef struct {
    const ExampleSearch *search;
    Execution *x;
    Eb3Arena *arena;
    SqlDatum *values; /* all that an example chooses */
    size_t value_count;
    Formulas rows, probes;
    const int64_t *model;
    Answer answer; /* to the last question */
} Sampling;

static Formula *between(Logic *logic, Formula *number, int64_t low, int64_t high) {
    return smt_and(logic, smt_at_most(logic, smt_number(logic, low), number),
                   smt_at_most(logic, number, smt_number(logic, high)));
}

static Formula *in_range(Execution *x, SqlDatum value, Plainness range) {
    Logic *logic = x->logic;
    if (value.number->op == SMT_NUMBER) return x->yes;
    bool is_plain = range == RANGE_PLAIN || (range == RANGE_PLAIN_KEYS && value.kind == SQL_INTEGER);
    int64_t most = (is_plain ? 20 : range == RANGE_SMALL ? 100 : 1000000000) * value.divisor;
    if (value.kind == SQL_DATE || value.kind == SQL_TIMESTAMP) {
        int64_t unit = value.kind == SQL_DATE ? 1 : MICROSECONDS_A_DAY;
        Formula *days = smt_quotient(logic, value.number, smt_number(logic, unit));
        Formula *is_whole =
            range == RANGE_WIDE ? x->yes : smt_equal(logic, value.number, smt_scale(logic, unit, days));
        return smt_and(logic, is_whole,
                       between(logic, value.number, range == RANGE_PLAIN ? PLAIN_DAY * unit : 0,
                               (range == RANGE_PLAIN ? PLAIN_DAY + 400 : 100000) * unit));
    }
    if (!is_numeric(value.kind))
        return between(logic, value.number,
                       value.kind == SQL_TEXT || !x->catalog->postgres ? -(int64_t)x->text_count : 0,
                       (is_textual(value) && tells_case(x) && !is_plain ? 2 * LETTERS : LETTERS) - 1);
    if (value.declared && value.declared->most && value.declared->most < most) most = value.declared->most;
    return between(logic, value.number, is_plain ? 0 : -most, most);
}

static Formula *all_in_range(const Sampling *sampling, Plainness range) {
    Formulas all = {0};
    for (size_t i = 0; i < sampling->value_count; i++)
        smt_push(sampling->x->logic, &all, in_range(sampling->x, sampling->values[i], range));
    return smt_join(sampling->x->logic, SMT_AND, all.items, all.count);
}

static bool is_loaded(const TableColumn *column) { return !column->generated; }

static void list_choices(Sampling *sampling) {
    Execution *x = sampling->x;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        for (size_t j = 0; x->initial[i] && j < x->initial[i]->count; j++) {
            smt_push(x->logic, &sampling->rows, x->initial[i]->slices[j].present);
            for (size_t k = 0; k < x->initial[i]->width; k++)
                if (is_loaded(&x->catalog->tables[i]->columns[k]))
                    EB3_PUSH(x->arena, sampling->values, sampling->value_count,
                             x->initial[i]->slices[j].values[k]);
        }
    }
    for (size_t i = 0; i < 2 && sampling->search->operations[i]; i++)
        for (size_t j = 0; j < sampling->search->operations[i]->parameter_count; j++)
            EB3_PUSH(x->arena, sampling->values, sampling->value_count, sampling->search->arguments[i][j]);
    if (x->rival_commit)
        EB3_PUSH(x->arena, sampling->values, sampling->value_count, datum_integer(x, x->rival_commit));
}

static const char *quoted(Eb3Arena *arena, const char *text) {
    Eb3Text literal = {.arena = arena};
    eb3_add_quoted(&literal, text, '\'');
    return literal.bytes;
}

static const char *decimal(Eb3Arena *arena, int64_t count, int64_t divisor, bool needs_point) {
    int decimals = 0;
    for (; divisor > 1 && count % 10 == 0; divisor /= 10) count /= 10;
    for (int64_t rest = divisor; rest > 1; rest /= 10) decimals++;
    if (!decimals) return eb3_format(arena, "%" PRId64 "%s", count, needs_point ? ".0" : "");
    return eb3_format(arena, "%s%" PRId64 ".%0*" PRId64, count < 0 ? "-" : "", imaxabs(count) / divisor,
                      decimals, imaxabs(count) % divisor);
}

/* For a type of which the model knows only which values are the same. */
static const char *token(Eb3Arena *arena, const char *type, int64_t number) {
    if (type && strchr(type, '[')) return "{}";
    if (is_text(type, "uuid")) return eb3_format(arena, "00000000-0000-0000-0000-%012" PRId64, number);
    if (is_one_of(type, "time timetz")) return eb3_format(arena, "00:%02" PRId64, number);
    if (is_one_of(type, "inet cidr")) return eb3_format(arena, "192.0.2.%" PRId64, number);
    if (is_one_of(type, "point")) return eb3_format(arena, "(0,%" PRId64 ")", number);
    if (type && strstr(type, "range")) return "empty";
    return is_one_of(type, "bpchar citext text varchar") && number < 2L * LETTERS
               ? eb3_format(arena, "%c", (int)(number < LETTERS ? 'a' + number : 'A' + number - LETTERS))
               : eb3_format(arena, "%" PRId64, number);
}

static const char *literal(const Sampling *sampling, size_t index) {
    Eb3Arena *arena = sampling->arena;
    const Execution *x = sampling->x;
    const SqlDatum *value = &sampling->values[index];
    int64_t number = sampling->model[2 * index + 1];
    char date[EB3_TIMESTAMP_SIZE];
    if (!sampling->values || sampling->model[2 * index]) return "NULL";
    switch (value->kind) {
    case SQL_BOOLEAN: return number ? "true" : "false";
    case SQL_UNTYPED:
    case SQL_INTEGER:
    case SQL_FIXED:
    case SQL_NUMERIC:
    case SQL_FLOAT: return decimal(arena, number, value->divisor, value->kind == SQL_FLOAT);
    case SQL_DATE: eb3_date_format(number, date); return quoted(arena, date);
    case SQL_TIMESTAMP:
        eb3_date_format(number / MICROSECONDS_A_DAY, date);
        number %= MICROSECONDS_A_DAY;
        if (!number) return quoted(arena, date);
        return eb3_format(arena, "'%s %02d:%02d:%02d.%06d'", date, (int)(number / 3600000000),
                          (int)(number / 60000000 % 60), (int)(number / 1000000 % 60),
                          (int)(number % 1000000));
    case SQL_TEXT:
    case SQL_TOKEN:
    case SQL_LOOSE: break;
    }
    if (number < 0) return quoted(arena, x->texts[-number - 1]);
    const char *text = token(arena,
                             value->kind == SQL_TEXT || !x->catalog->postgres ? "text"
                             : value->declared                                ? value->declared->name
                                                                              : NULL,
                             number);
    return quoted(arena, eb3_map_get(&x->literals, text, strlen(text)) &&
                                 (value->kind == SQL_TEXT || !x->catalog->postgres)
                             ? eb3_format(arena, "%s%s", text, text)
                             : text);
}

static SqlExample read_example(const Sampling *sampling) {
    const Execution *x = sampling->x;
    SqlExample example = {0};
    const int64_t *present = sampling->model + 2 * sampling->value_count;
    size_t next = 0;
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        const BaseTable *table = x->catalog->tables[i];
        Eb3Text columns = {.arena = sampling->arena}, rows = {.arena = sampling->arena};
        for (size_t j = 0; x->initial[i] && j < x->initial[i]->count; j++, present++) {
            Eb3Text row = {.arena = sampling->arena};
            for (size_t k = 0; k < table->column_count; k++) {
                if (!is_loaded(&table->columns[k])) continue;
                if (!j)
                    eb3_addf(&columns, "%s%s", columns.length ? ", " : "",
                             sql_spelling(x->catalog, table->columns[k].name));
                eb3_addf(&row, "%s%s", row.length ? ", " : "", literal(sampling, next++));
            }
            if (*present) eb3_addf(&rows, "%s(%s)", rows.length ? ", " : "", eb3_string(&row));
        }
        if (rows.length)
            EB3_PUSH(sampling->arena, example.tables, example.table_count,
                     (ExampleRows){table, eb3_string(&columns), rows.bytes});
    }
    for (size_t i = 0; i < 2 && sampling->search->operations[i]; i++) {
        const SqlOperation *operation = sampling->search->operations[i];
        example.calls[i] =
            (ExampleCall){operation, EB3_ARRAY(sampling->arena, const char *, operation->parameter_count)};
        for (size_t j = 0; j < operation->parameter_count; j++)
            example.calls[i].arguments[j] = literal(sampling, next++);
    }
    if (x->rival_commit) example.early_commit = sampling->model[2 * next + 1];
    return example;
}

/* z3 knows a product of two unknowns only roughly, but exactly where one of them is a small number. */
static Formula *with_small_factors(const Problem *problem) {
    Logic *logic = problem->logic;
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < problem->grounder.operations.count; i++) {
        Formula *product = problem->grounder.operations.items[i], *any = smt_bool(logic, false);
        if (product->symbol->role != SYMBOL_PRODUCT) continue;
        for (int64_t factor = 0; factor <= SMALL_FACTOR; factor++)
            for (size_t side = 0; side < 2; side++)
                any = smt_or(
                    logic, any,
                    smt_and(logic, smt_equal(logic, product->parts[side], smt_number(logic, factor)),
                            smt_equal(logic, product, smt_scale(logic, factor, product->parts[1 - side]))));
        all = smt_and(logic, all, any);
    }
    return all;
}

/* Adds the wish to the goal if both can be met, and then takes the new model. */
static bool prefer(Sampling *sampling, ProblemCopy *transfer, Formula **goal, Formula *wish) {
    Problem *problem = transfer->problem;
    Formula *both = smt_and(problem->logic, *goal, transferred(transfer, wish));
    int64_t *model = EB3_ARRAY(problem->logic->arena, int64_t, sampling->probes.count);
    uint64_t spent = problem->spent;
    sampling->answer = problem_ask(problem, both, sampling->probes, model);
    transfer->argument.auditor->search_steps += problem->spent - spent;
    if (sampling->answer != ANSWER_POSSIBLE) return false;
    sampling->model = model;
    *goal = both;
    return true;
}

static void simplify(Sampling *sampling, ProblemCopy *transfer, Formula *goal) {
    Logic *logic = sampling->x->logic;
    /* A null in a column that the model knows little about is the least likely to be refused. */
    Formulas nulls = {0};
    for (size_t i = 0; i < sampling->value_count; i++)
        if (sampling->values[i].kind == SQL_LOOSE && sampling->values[i].null != sampling->x->no)
            smt_push(logic, &nulls, sampling->values[i].null);
    if (nulls.count) prefer(sampling, transfer, &goal, smt_join(logic, SMT_AND, nulls.items, nulls.count));
    Formula *commit = sampling->x->rival_commit, *absent = sampling->x->yes;
    if (commit) prefer(sampling, transfer, &goal, smt_equal(logic, commit, smt_number(logic, 0)));
    for (size_t i = sampling->rows.count; i--;) {
        if (sampling->rows.items[i]->op != SMT_APPLY) continue; /* a copy */
        Formula *fewer = smt_and(logic, absent, smt_not(logic, sampling->rows.items[i]));
        if (!sampling->model[2 * sampling->value_count + i] || prefer(sampling, transfer, &goal, fewer))
            absent = fewer;
    }
    goal = smt_and(transfer->problem->logic, goal, transferred(transfer, absent));
    static const Plainness ranges[] = {RANGE_PLAIN, RANGE_SMALL, RANGE_PLAIN_KEYS};
    for (size_t i = 0; i < EB3_COUNT(ranges); i++)
        if (prefer(sampling, transfer, &goal, all_in_range(sampling, ranges[i]))) break;
}

/* After an example that the engine does not follow: one whose rows, nulls or signs differ. */
static Formula *another_shape(const Sampling *sampling, int tries) {
    Logic *logic = sampling->x->logic;
    Formula *differs = sampling->x->no, *known = sampling->x->yes;
    for (size_t i = 0; i < sampling->value_count; i++) {
        const SqlDatum *value = &sampling->values[i];
        Formula *same = smt_equal(logic, value->number, smt_number(logic, sampling->model[2 * i + 1]));
        differs = smt_or(logic, differs, smt_and(logic, smt_not(logic, value->null), smt_not(logic, same)));
        if (value->kind != SQL_LOOSE) known = smt_and(logic, known, smt_not(logic, value->null));
    }
    return tries ? differs : smt_and(logic, differs, known);
}

static bool sample(Auditor *auditor, const ExampleSearch *search, Formula *goal, EngineTrial *trial,
                   const char *options, bool *is_hard) {
    Execution *x = search->x;
    Sampling sampling = {.search = search, .x = x, .arena = &auditor->question};
    list_choices(&sampling);
    ProblemCopy transfer =
        problem_copy_new(argument_new(auditor, x),
                         (Allowance){.depth = 2, .scale = x->has_fractions ? 2 : 8, .options = options});
    Logic *logic = transfer.problem->logic;
    for (size_t i = 0; i < 2 * sampling.value_count; i++)
        smt_push(logic, &sampling.probes,
                 transferred(&transfer, i % 2 ? sampling.values[i / 2].number : sampling.values[i / 2].null));
    for (size_t i = 0; i < sampling.rows.count; i++)
        smt_push(logic, &sampling.probes, transferred(&transfer, sampling.rows.items[i]));
    problem_assume(transfer.problem,
                   transferred(&transfer, smt_and(x->logic, goal, all_facts(x, x->premises))));
    problem_assume(
        transfer.problem,
        transferred(&transfer, all_in_range(&sampling, search->small_values ? RANGE_SMALL : RANGE_WIDE)));
    Formula *wish = x->yes;
    for (int tries = 0; tries < TRIES && !trial->obstacle; tries++) {
        Formula *aim = smt_bool(logic, true);
        bool found = prefer(&sampling, &transfer, &aim, wish);
        *is_hard = !tries && sampling.answer == ANSWER_UNKNOWN;
        Formula *exact = with_small_factors(transfer.problem);
        if (sampling.answer != ANSWER_IMPOSSIBLE && exact->op != SMT_TRUE &&
            prefer(&sampling, &transfer, &exact, wish)) {
            aim = exact;
            found = true;
        }
        if (!found && tries != 1) return false;
        if (found) simplify(&sampling, &transfer, aim);
        SqlExample example = read_example(&sampling);
        if (found && run_trial(&auditor->engine, x->arena, trial, &example)) return true;
        wish = another_shape(&sampling, tries);
    }
    return false;
}

bool find_example(Auditor *auditor, const ExampleSearch *search, Formula *goal, EngineTrial *trial) {
    /* z3's other arithmetic is often better at fractions, but only a clock is sure to stop it. */
    static const char other[] =
        "(set-option :smt.arith.solver 6)\n(set-option :smt.arith.branch_cut_ratio 2)\n"
        "(set-option :timeout 10000)\n";
    bool is_hard = false;
    if (goal == search->x->no || smt_exhausted(search->x->logic) || trial->obstacle) return false;
    return sample(auditor, search, goal, trial, NULL, &is_hard) ||
           (is_hard && search->x->has_fractions && sample(auditor, search, goal, trial, other, &is_hard));
}

bool find_breach(Auditor *auditor, const ExampleSearch *search, EngineTrial *trial) {
    Execution *x = search->x;
    Formula *breach = evaluate_claim(x, trial->assertion->condition, x->now).no;
    return find_example(auditor, search, smt_and(x->logic, all_facts(x, x->facts), breach), trial);
}
