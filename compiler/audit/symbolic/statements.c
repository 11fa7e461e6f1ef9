/* Operations and routines: control flow and variables. Both arms of an IF are run, one after the other,
 * and each change is made under the condition for control to be there. */
#include "compiler/audit/symbolic/execution.h"

enum { MAX_CALL_DEPTH = 32 };

Activation *enter(Execution *x, Formula *condition) {
    Activation *frame = EB3_NEW(x->arena, Activation);
    *frame = (Activation){.caller = x->frame,
                          .entered = condition,
                          .active = x->yes,
                          .skipped = x->no,
                          .result = datum_null(x)};
    return x->frame = frame;
}

/* The list is copied, so that a failed attempt can put the one before back. */
static void copy_locals(Execution *x) {
    Activation *frame = x->frame;
    LocalValue *locals = EB3_ARRAY(x->arena, LocalValue, frame->local_count + 1);
    for (size_t i = 0; i < frame->local_count; i++) locals[i] = frame->locals[i];
    frame->locals = locals;
}

void add_local(Execution *x, const char *record, const char *name, SqlDatum value, const SqlType *type) {
    copy_locals(x);
    x->frame->locals[x->frame->local_count++] = (LocalValue){record, name, value, type};
}

void set_local(Execution *x, const char *record, const char *name, SqlDatum value) {
    if (!find_local(x->frame, record, name)) add_local(x, record, name, datum_null(x), NULL);
    copy_locals(x);
    LocalValue *local = find_local(x->frame, record, name);
    local->value = datum_if(x, x->frame->active,
                            local->type ? datum_stored(x, value, local->type, NULL) : value, local->value);
}

static bool has_fields(const Activation *frame, const char *record) {
    for (size_t i = 0; i < frame->local_count; i++)
        if (is_text(frame->locals[i].record, record)) return true;
    return false;
}

static void assign(Execution *x, const Phrase *target, SqlDatum value) {
    const Activation *frame = x->frame;
    bool is_absent = frame->trigger && ((is_text(target->qualifier, "new") && !frame->has_new) ||
                                        (is_text(target->qualifier, "old") && !frame->has_old));
    if (!find_local(frame, target->qualifier, target->text) || is_absent ||
        (!target->qualifier && has_fields(frame, target->text)))
        give_up(x, target, "this assignment");
    set_local(x, target->qualifier, target->text, value);
}

static void assign_row(Execution *x, const Phrase *targets, const Bag *bag, const SqlDatum *values) {
    const Phrase *first = targets->parts[0];
    const LocalValue *variable = first->qualifier ? NULL : find_local(x->frame, NULL, first->text);
    if (variable && variable->type && is_text(variable->type->name, "record")) {
        for (size_t i = 0; i < bag->width; i++)
            if (bag->headings[i].name) set_local(x, first->text, bag->headings[i].name, values[i]);
    } else if (!first->qualifier && has_fields(x->frame, first->text) && !is_one_of(first->text, "old new")) {
        for (size_t i = 0, place = 0; i < x->frame->local_count; i++) {
            if (!is_text(x->frame->locals[i].record, first->text)) continue;
            set_local(x, first->text, x->frame->locals[i].name,
                      place < bag->width ? values[place] : datum_null(x));
            place++;
        }
    } else {
        for (size_t i = 0; i < targets->count; i++)
            assign(x, targets->parts[i], i < bag->width ? values[i] : datum_null(x));
    }
}

static void declare(Execution *x, const Phrase *declaration, SqlDatum value) {
    const Phrase *written = declaration->parts[0];
    const BaseTable *table =
        catalog_table(x->catalog, &(Phrase){.kind = PHRASE_TABLE,
                                            .text = written->marked ? written->qualifier : written->text});
    if (table && !written->marked && !declaration->parts[1] &&
        resolved_type(x->catalog, written).kind == SQL_LOOSE) {
        for (size_t i = 0; i < table->column_count; i++)
            add_local(x, declaration->text, table->columns[i].name, datum_null(x), &table->columns[i].type);
        return;
    }
    SqlType *type = EB3_NEW(x->arena, SqlType);
    size_t column = table && written->marked ? table_column(table, written->text) : NO_COLUMN;
    *type = column != NO_COLUMN ? table->columns[column].type : resolved_type(x->catalog, written);
    /* Only its fields say whether a record is null. */
    if (is_text(type->name, "record")) value = datum_doubtful(x, declaration, (Formulas){0});
    add_local(x, NULL, declaration->text, datum_stored(x, value, type, declaration), type);
}

static void forget_variables(Execution *x, const Phrase *phrase, bool is_target, const Phrase *cause) {
    if (!phrase) return;
    for (size_t i = 0; is_target && phrase->kind == PHRASE_COLUMN && i < x->frame->local_count; i++) {
        const LocalValue *local = &x->frame->locals[i];
        if (is_text(local->name, phrase->text) || is_text(local->record, phrase->text))
            set_local(x, local->record, local->name, datum_doubtful(x, cause, (Formulas){0}));
    }
    bool assigns = phrase->kind == PHRASE_ASSIGN || phrase->kind == PHRASE_FOR ||
                   (phrase->kind == PHRASE_PERFORM && phrase->text);
    for (size_t i = 0; i < phrase->count; i++)
        forget_variables(x, phrase->parts[i],
                         is_target || (assigns && i == 0) || (phrase->kind == PHRASE_INTO && i == 1), cause);
}

static void forget_outcome(Execution *x, const Phrase *cause) {
    static const char *const names[] = {"found", "row_count", "rowid"};
    for (size_t i = 0; i < EB3_COUNT(names); i++)
        if (find_local(x->frame, i ? "" : NULL, names[i]))
            set_local(x, i ? "" : NULL, names[i], datum_doubtful(x, cause, (Formulas){0}));
    x->frame->output = NULL;
}

static void give_back(Execution *x, Formula *condition, SqlDatum value, const SqlDatum *row,
                      Formula *is_null) {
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
    return phrase && (phrase->kind == PHRASE_PERFORM || phrase->kind == PHRASE_INSERT ||
                      phrase->kind == PHRASE_UPDATE || phrase->kind == PHRASE_DELETE ||
                      phrase->kind == PHRASE_FOR || phrase->kind == PHRASE_DYNAMIC);
}

/* In place of a statement that is not modelled: all that it could do. */
static void approximate(Execution *x, const Phrase *statement, const Phrase *cause) {
    const Impact *impact = phrase_impact(x, statement);
    Activation *frame = x->frame;
    skip_over(x, impact, cause);
    forget_variables(x, statement, false, cause);
    if (runs_sql(statement)) forget_outcome(x, cause);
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

static void note_outcome(Execution *x, const Bag *rows) {
    if (!find_local(x->frame, NULL, "found")) return;
    Formula *found = bag_has_rows(x, rows);
    set_local(x, NULL, "found", datum_of(x, (Verity){found, smt_not(x->logic, found)}));
    set_local(x, "", "row_count", bag_count(x, rows));
}

static void run_sql(Execution *x, const Phrase *statement) {
    Sight sight = prepare(x, statement);
    const Phrase *body = statement->kind == PHRASE_PERFORM ? statement->parts[0] : statement;
    if (body->kind == PHRASE_WITH && !impact_is_quiet(phrase_impact(x, body->parts[0])))
        give_up(x, body, "a change within WITH");
    if (statement->kind == PHRASE_PERFORM) {
        lock_rows(x, &sight, body);
        sight.snapshot = x->now;
        const Bag *rows = evaluate_query(x, &sight, body, false);
        x->frame->output = rows;
    } else {
        if (statement->kind == PHRASE_WITH) sight.commons = statement->parts[0];
        sight.common_count = phrase_count(sight.commons);
        run_change(x, &sight, sight.commons ? statement->parts[1] : statement);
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
    if (!is_bounded(x)) {
        forget_variables(x, loop->loop->parts[2], false, loop->loop);
        forget_outcome(x, loop->loop);
    }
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
    note_outcome(x, loop.rows);
    if (find_local(x->frame, "", "row_count"))
        set_local(x, "", "row_count", datum_doubtful(x, statement, (Formulas){0}));
}

static void run_if(Execution *x, const Phrase *statement) {
    Logic *logic = x->logic;
    Activation *frame = x->frame;
    Sight sight = prepare(x, statement->parts[0]);
    Formula *before = frame->active, *condition = evaluate_condition(x, &sight, statement->parts[0]).yes,
            *after = x->no;
    bool returns = false;
    for (size_t arm = 1; arm <= 2; arm++) {
        Formula *start = frame->active =
            smt_and(logic, before, arm == 1 ? condition : smt_not(logic, condition));
        run_statement(x, statement->parts[arm]);
        returns |= frame->active != start;
        after = smt_or(logic, after, frame->active);
    }
    frame->active = returns ? after : before;
}

static void run_block(Execution *x, const Phrase *block) {
    size_t first = x->frame->local_count;
    for (size_t i = 0; i < block->count; i++) run_statement(x, block->parts[i]);
    if (!block->count || block->parts[0]->kind != PHRASE_DECLARE) return;
    copy_locals(x);
    for (size_t i = first; i < x->frame->local_count; i++) { /* its own variables go, with their fields */
        LocalValue *local = &x->frame->locals[i];
        for (size_t j = 0; j < block->count; j++)
            if (block->parts[j]->kind == PHRASE_DECLARE &&
                is_text(block->parts[j]->text, local->record ? local->record : local->name))
                *local = (LocalValue){.record = "", .name = ""};
    }
}

static void run_exactly(Execution *x, void *context) {
    const Phrase *statement = context;
    switch (statement->kind) {
    case PHRASE_IF: run_if(x, statement); break;
    case PHRASE_FOR: run_for(x, statement); break;
    case PHRASE_INTO: select_into(x, statement); break;
    case PHRASE_DECLARE: declare(x, statement, value_of(x, statement->parts[1])); break;
    case PHRASE_ASSIGN: assign(x, statement->parts[0], value_of(x, statement->parts[1])); break;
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
    default:
        /* A search for examples takes it that no handler is needed. */
        if (!is_bounded(x) || !is_text(statement->text, "an exception handler"))
            give_up(x, statement, statement->text);
        run_statement(x, statement->parts[0]);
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
    if (is_outermost && !x->open.count && !x->in_function && statement->kind != PHRASE_IF)
        assume_late_constraints(x, phrase_impact(x, statement), false);
}

void add_outcome(Execution *x) {
    add_local(x, NULL, "found", datum_of(x, (Verity){x->no, x->yes}), NULL);
    add_local(x, "", "row_count", datum_integer(x, smt_number(x->logic, 0)), NULL);
}

SqlDatum run_routine(Execution *x, const SqlRoutine *routine, const SqlDatum *arguments, size_t count) {
    Logic *logic = x->logic;
    for (const Activation *frame = x->frame; frame && !frame->trigger && x->escape; frame = frame->caller)
        if (frame->routine == routine && frame != x->root)
            give_up(x, routine->body, "a routine that calls itself");
    if (++x->depth > MAX_CALL_DEPTH && x->escape)
        give_up(x, routine->body, "views or calls that nest this deep");
    Activation *frame = enter(x, guard_of(x));
    frame->routine = routine;
    Formula *has_null = x->no;
    bool has_outputs = false;
    for (size_t i = 0, given = 0; i < routine->parameter_count; i++) {
        const RoutineParameter *parameter = &routine->parameters[i];
        SqlDatum value = !parameter->is_input ? datum_null(x)
                         : given < count      ? arguments[given++]
                                              : evaluate_value(x, &(Sight){0}, parameter->fallback);
        if (parameter->is_input && routine->is_strict) has_null = smt_or(logic, has_null, value.null);
        has_outputs |= parameter->is_output;
        add_local(x, NULL, parameter->name, datum_stored(x, value, &parameter->type, routine->body),
                  &parameter->type);
    }
    if (has_outputs && routine->is_procedure && frame->caller != x->root)
        give_up(x, routine->body, "a procedure with OUT parameters");
    if (!routine->is_sql) add_outcome(x);
    frame->active = smt_not(logic, has_null);
    run_statement(x, routine->body);
    if (routine->is_sql && frame->output && frame->output->width == 1) {
        Slice row = bag_pick(x, frame->output, (Formulas){0}, false);
        give_back(x, row.present, row.values[0], NULL, x->no);
    } else if (routine->is_sql || has_outputs) {
        frame->result = datum_doubtful(x, routine->body, (Formulas){0});
    }
    x->frame = frame->caller;
    x->depth--;
    return frame->result;
}

SqlDatum *bind_parameters(Execution *x, const SqlOperation *operation, bool infer) {
    static const SqlType untyped = {0};
    SqlDatum *arguments = EB3_ARRAY(x->arena, SqlDatum, operation->parameter_count);
    x->frame = NULL;
    x->root = enter(x, x->yes);
    x->root->routine = operation->routine;
    for (size_t i = 0; i < operation->parameter_count; i++) {
        arguments[i] =
            datum_any(x, "parameter", infer ? &untyped : &operation->types[i], false, (Formulas){0});
        if (infer) arguments[i].inferred = &operation->types[i];
        add_local(x, operation->routine ? NULL : ":", operation->parameters[i], arguments[i], NULL);
    }
    return arguments;
}

void run_operation(Execution *x, const SqlOperation *operation, const SqlDatum *arguments) {
    if (operation->routine)
        run_routine(x, operation->routine, arguments, operation->parameter_count);
    else
        run_statement(x, operation->body);
    fire_deferred(x);
    assume_late_constraints(x, phrase_impact(x, operation->body), true);
}

Verity evaluate_claim(Execution *x, const Phrase *condition, Snapshot snapshot) {
    Activation *frame = x->frame, root = *x->root;
    root.active = x->yes;
    x->frame = &root;
    x->permitted_call = NULL;
    Verity verity = evaluate_condition(x, &(Sight){.snapshot = snapshot}, condition);
    x->frame = frame;
    return verity;
}
