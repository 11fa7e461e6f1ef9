/* Control flow. Both arms of an IF are run, one after the other,
 * and each change is made under the condition for control to be there. */
#include "compiler/audit/symbolic/variables.h"

void give_back(Execution *x, Formula *condition, SqlDatum value, const SqlDatum *row, Formula *is_null) {
    Activation *frame = x->frame;
    Formula *here = smt_and(x->logic, frame->active, condition);
    if (frame->routine)
        frame->result =
            datum_if(x, here, datum_stored(x, value, &frame->routine->result, NULL), frame->result);
    if (frame->trigger) frame->skipped = smt_or(x->logic, frame->skipped, smt_and(x->logic, here, is_null));
    size_t width = frame->trigger && row ? frame->trigger->table->column_count : 0;
    SqlDatum *result = width ? joined_values(x, row, width, NULL, 0) : frame->result_row;
    for (size_t i = 0; i < width && frame->result_row; i++)
        result[i] = datum_if(x, here, row[i], frame->result_row[i]);
    frame->result_row = result;
    frame->active = smt_and(x->logic, frame->active, smt_not(x->logic, condition));
}

/* What a trigger gives back is NULL, NEW or OLD, or the first of those that is there. */
static void return_row(Execution *x, const Phrase *value) {
    const Activation *frame = x->frame;
    const BaseTable *table = frame->trigger->table;
    bool is_choice = value && value->kind == PHRASE_CALL && is_text(value->text, "coalesce");
    for (size_t i = 0; value && i < (is_choice ? value->count : 1); i++) {
        const Phrase *record = is_choice ? value->parts[i] : value;
        if (record->kind == PHRASE_NULL) continue;
        if (record->kind != PHRASE_COLUMN || record->qualifier || !is_one_of(record->text, "old new"))
            give_up(x, record, "returning this from a trigger");
        if (!(is_text(record->text, "new") ? frame->has_new : frame->has_old)) continue;
        SqlDatum *row = EB3_ARRAY(x->arena, SqlDatum, table->column_count);
        for (size_t j = 0; j < table->column_count; j++)
            row[j] = find_local(frame, record->text, table->columns[j].name)->value;
        give_back(x, x->yes, datum_null(x), row, x->no);
        return;
    }
    give_back(x, x->yes, datum_null(x), NULL, x->yes);
}

static bool runs_sql(const Phrase *phrase) {
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (runs_sql(phrase->parts[i])) return true;
    return phrase && (phrase->kind == PHRASE_PERFORM || is_change(phrase) || phrase->kind == PHRASE_FOR ||
                      phrase->kind == PHRASE_DYNAMIC);
}

/* By an EXIT or CONTINUE that is in no loop of its own. */
static bool leaves_loop(const Phrase *phrase) {
    if (!phrase || phrase->kind == PHRASE_FOR || phrase->kind == PHRASE_REPEAT) return false;
    for (size_t i = 0; i < phrase->count; i++)
        if (leaves_loop(phrase->parts[i])) return true;
    return phrase->kind == PHRASE_LEAVE;
}

/* In place of a statement that is not modelled: all that it could do. */
static void approximate(Execution *x, const Phrase *statement, const Phrase *cause) {
    const Impact *impact = phrase_impact(x, statement);
    Activation *frame = x->frame;
    skip_over(x, impact, cause);
    forget_variables(x, statement, false, cause);
    if (runs_sql(statement)) forget_outcome(x, cause);
    if (leaves_loop(statement)) go_on_if(x, datum_doubtful(x, cause, (Formulas){0}).null);
    if (!phrase_find(statement, PHRASE_RETURN) && !(impact->ignores && phrase_find(statement, PHRASE_RAISE)))
        return;
    const BaseTable *table = frame->trigger && x->catalog->postgres ? frame->trigger->table : NULL;
    SqlDatum *row = table ? EB3_ARRAY(x->arena, SqlDatum, table->column_count) : NULL,
             unknown = datum_doubtful(x, cause, (Formulas){0});
    const bool *assigned = table ? fields_assigned(x->catalog, frame->trigger) : NULL;
    for (size_t i = 0; table && i < table->column_count; i++) {
        SqlDatum new = find_local(frame, "new", table->columns[i].name)->value,
                 old = find_local(frame, "old", table->columns[i].name)->value;
        row[i] = assigned[i]
                     ? datum_any(x, "returned", &table->columns[i].type, false, (Formulas){0})
                     : datum_if(x, frame->has_old ? unknown_formula(x, "old", (Formulas){0}, true) : x->no,
                                old, new);
    }
    give_back(x, datum_doubtful(x, cause, (Formulas){0}).null, unknown, row, table ? unknown.null : x->yes);
}

static bool has_writing_call(Execution *x, const Phrase *phrase, const Phrase *permitted) {
    if (!phrase) return false;
    if (phrase->kind == PHRASE_DYNAMIC) return true;
    if (phrase->kind == PHRASE_CALL && phrase != permitted && x->catalog->postgres &&
        !impact_is_quiet(phrase_impact(x, phrase)))
        return true;
    for (size_t i = 0; i < phrase->count; i++)
        if (has_writing_call(x, phrase->parts[i], permitted)) return true;
    return false;
}

/* A routine that writes is followed only where it is plainly called once: as the whole of a value. */
static Sight prepare(Execution *x, const Phrase *phrase) {
    const Phrase *value = phrase;
    while (value && (value->kind == PHRASE_NOT || value->kind == PHRASE_PERFORM)) value = value->parts[0];
    if (value && value->kind == PHRASE_SELECT && !value->parts[SELECT_FROM] && !value->parts[SELECT_WHERE] &&
        !value->parts[SELECT_HAVING] && phrase_count(value->parts[SELECT_OUTPUTS]) == 1)
        value = value->parts[SELECT_OUTPUTS]->parts[0];
    x->permitted_call =
        value && value->kind == PHRASE_CALL && catalog_routine(x->catalog, value) && !x->in_function ? value
                                                                                                     : NULL;
    /* The engine may skip a call that only reads, if nothing needs its value. */
    if (x->permitted_call && !catalog_routine(x->catalog, value)->is_volatile) x->permitted_call = NULL;
    if (has_writing_call(x, phrase, x->permitted_call)) {
        const Phrase *anything = phrase_impact(x, phrase)->anything;
        give_up(x, anything ? anything : phrase,
                anything ? anything->text : "a call that writes, within a larger statement,");
    }
    return (Sight){.snapshot = x->now};
}

static SqlDatum value_of(Execution *x, const Phrase *value) {
    Sight sight = prepare(x, value);
    return value ? evaluate_value(x, &sight, value) : datum_null(x);
}

static void run_sql(Execution *x, const Phrase *statement) {
    Sight sight = prepare(x, statement);
    const Phrase *body = statement->kind == PHRASE_PERFORM ? statement->parts[0] : statement;
    if (body->kind == PHRASE_WITH && !impact_is_quiet(phrase_impact(x, body->parts[0]))) {
        run_together(x, body);
    } else if (statement->kind == PHRASE_PERFORM) {
        sight.snapshot = lock_rows(x, &sight, body);
        const Bag *rows = evaluate_query(x, &sight, body, false);
        x->frame->output = rows;
    } else {
        if (statement->kind == PHRASE_WITH) sight.commons = statement->parts[0];
        sight.common_count = phrase_count(sight.commons);
        run_change(x, &sight, sight.commons ? statement->parts[1] : statement, NULL);
    }
    if (!is_text(statement->text, "call")) note_outcome(x, x->frame->output);
}

static void select_into(Execution *x, const Phrase *into) {
    if (into->parts[0]->kind == PHRASE_DYNAMIC || into->parts[0]->kind == PHRASE_OPAQUE ||
        into->parts[0]->kind == PHRASE_BLOCK)
        give_up(x, into, "this INTO");
    run_sql(x, into->parts[0]);
    const Bag *rows = x->frame->output;
    Slice row = bag_pick(x, rows, (Formulas){0}, false);
    if (into->marked)
        assume_here(x, (Formulas){0},
                    smt_and(x->logic, row.present,
                            smt_equal(x->logic, bag_count(x, rows).number, smt_number(x->logic, 1))));
    for (size_t i = 0; i < rows->width; i++)
        row.values[i].null = smt_or(x->logic, row.values[i].null, smt_not(x->logic, row.present));
    assign_row(x, into->parts[1], rows, row.values);
    if (find_local(x->frame, "", "row_count"))
        set_local(x, "", "row_count", datum_doubtful(x, into, (Formulas){0}));
}

typedef struct {
    const Phrase *loop;
    const Bag *rows;
} ForLoop;

static void run_iteration(Execution *x, const void *context, const SqlDatum *values) {
    const ForLoop *loop = context;
    Formula *exited = x->frame->exited;
    if (!is_bounded(x)) {
        forget_variables(x, loop->loop->parts[2], false, loop->loop);
        forget_outcome(x, loop->loop);
        exited =
            leaves_loop(loop->loop->parts[2]) ? datum_doubtful(x, loop->loop, (Formulas){0}).null : x->no;
    }
    go_on_if(x, smt_not(x->logic, exited));
    assign_row(x, loop->loop->parts[0], loop->rows, values);
    run_statement(x, loop->loop->parts[2]);
}

static void run_for(Execution *x, const Phrase *statement) {
    Sight sight = prepare(x, statement->parts[1]);
    if (phrase_find(statement->parts[2], PHRASE_RETURN)) give_up(x, statement, "RETURN within a loop");
    ForLoop loop = {statement, evaluate_query(x, &sight, statement->parts[1], false)};
    RowJob *jobs = EB3_ARRAY(x->arena, RowJob, loop.rows->count);
    for (size_t i = 0; i < loop.rows->count; i++)
        jobs[i] = (RowJob){loop.rows->slices[i], loop.rows->width, run_iteration, &loop};
    const Activation before = *x->frame;
    run_jobs(x, jobs, loop.rows->count, loop.rows->ordered, phrase_impact(x, statement->parts[2]));
    if (!is_bounded(x)) {
        *x->frame = before;
        forget_variables(x, statement, false, statement);
    }
    x->frame->exited = before.exited;
    note_outcome(x, loop.rows);
    if (find_local(x->frame, "", "row_count"))
        set_local(x, "", "row_count", datum_doubtful(x, statement, (Formulas){0}));
}

/* Runs the first statement whose condition is true. The last has none. */
static void run_one_of(Execution *x, Phrase *const *statements, Formula *const *conditions, size_t count) {
    Logic *logic = x->logic;
    Activation *frame = x->frame;
    Formula *before = frame->active, *untaken = before, *after = x->no;
    bool leaves = false;
    for (size_t i = 0; i < count; i++) {
        Formula *condition = i + 1 < count ? conditions[i] : x->yes;
        Formula *start = frame->active = smt_and(logic, untaken, condition);
        run_statement(x, statements[i]);
        leaves |= frame->active != start;
        after = smt_or(logic, after, frame->active);
        untaken = smt_and(logic, untaken, smt_not(logic, condition));
    }
    frame->active = leaves ? after : before;
}

static void run_if(Execution *x, const Phrase *statement) {
    Sight sight = prepare(x, statement->parts[0]);
    Formula *condition = evaluate_condition(x, &sight, statement->parts[0]).yes;
    run_one_of(x, statement->parts + 1, &condition, 2);
}

typedef struct {
    const Phrase *statement;
    Formula *succeeds;
} Rehearsal;

static void rehearse(Execution *x, void *context) {
    Rehearsal *rehearsal = context;
    x->facts = (KnownFacts){0};
    x->mode.at_trigger = NULL;
    run_statement(x, rehearsal->statement);
    rehearsal->succeeds = all_facts(x, x->facts);
    give_up(x, NULL, "a rehearsal"); /* which undoes it */
}

/* Either the block runs to its end, or else its changes are undone and a handler runs. A proof takes it that
 * any block may fail. The first search for an example, on one row, takes it that none does. */
static void run_handled(Execution *x, const Phrase *statement) {
    Formula **conditions = EB3_ARRAY(x->arena, Formula *, statement->count), *active = x->frame->active;
    for (size_t i = 0; i < statement->count; i++) {
        conditions[i] = unknown_formula(x, "handled", (Formulas){0}, true);
        note_doubt(x, conditions[i], statement);
    }
    Rehearsal rehearsal = {statement->parts[0], x->yes};
    if (x->mode.rows > 1) try_exactly(x, rehearse, &rehearsal);
    if (is_bounded(x)) conditions[0] = rehearsal.succeeds;
    x->frame->active = smt_and(x->logic, active, smt_not(x->logic, conditions[0]));
    forget_variables(x, statement->parts[0], false, statement);
    forget_outcome(x, statement);
    x->frame->active = active;
    run_one_of(x, statement->parts, conditions, statement->count);
}

static void run_block(Execution *x, const Phrase *block) {
    size_t first = x->frame->local_count;
    for (size_t i = 0; i < block->count; i++) run_statement(x, block->parts[i]);
    if (block->count && block->parts[0]->kind == PHRASE_DECLARE) drop_variables(x, block, first);
}

static void run_exactly(Execution *x, void *context) {
    const Phrase *statement = context;
    switch (statement->kind) {
    case PHRASE_IF: run_if(x, statement); break;
    case PHRASE_HANDLED: run_handled(x, statement); break;
    case PHRASE_LEAVE:
        if (is_text(statement->text, "exit"))
            x->frame->exited = smt_or(x->logic, x->frame->exited, x->frame->active);
        x->frame->active = x->no;
        break;
    case PHRASE_FOR: run_for(x, statement); break;
    case PHRASE_INTO: select_into(x, statement); break;
    case PHRASE_DECLARE: declare_variable(x, statement, value_of(x, statement->parts[1])); break;
    case PHRASE_ASSIGN: assign_variable(x, statement->parts[0], value_of(x, statement->parts[1])); break;
    case PHRASE_RETURN:
        if (x->frame->trigger)
            return_row(x, statement->parts[0]);
        else
            give_back(x, x->yes, value_of(x, statement->parts[0]), NULL, x->no);
        break;
    case PHRASE_RAISE:
        if (is_text(statement->text, "ignore"))
            give_back(x, x->yes, datum_null(x), NULL, x->yes);
        else
            assume_here(x, (Formulas){0}, x->no);
        break;
    case PHRASE_PERFORM:
    case PHRASE_WITH:
    case PHRASE_INSERT:
    case PHRASE_UPDATE:
    case PHRASE_DELETE: run_sql(x, statement); break;
    default: give_up(x, statement, statement->text);
    }
}

void run_statement(Execution *x, const Phrase *statement) {
    if (!statement || guard_of(x) == x->no || smt_exhausted(x->logic)) return;
    if (statement->kind == PHRASE_BLOCK) {
        run_block(x, statement);
        return;
    }
    if (!try_exactly(x, run_exactly, (void *)statement)) {
        if (statement->kind == PHRASE_DECLARE)
            add_local(x, NULL, statement->text, datum_doubtful(x, statement, (Formulas){0}), NULL);
        approximate(x, statement, x->doubt->at.file ? x->doubt : statement);
    }
    bool is_outermost =
        x->frame == x->root || (x->frame->caller == x->root && x->frame->routine && x->root->routine);
    if (is_outermost && !x->open.count && !x->in_function && statement->kind != PHRASE_IF &&
        statement->kind != PHRASE_HANDLED)
        assume_late_constraints(x, phrase_impact(x, statement), false);
}
