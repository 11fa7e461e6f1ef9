/* Calls of routines, and whole operations. */
#include "compiler/audit/symbolic/variables.h"

enum { MAX_CALL_DEPTH = 32 };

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
    if (operation->routine) run_routine(x, operation->routine, arguments, operation->parameter_count);
    for (size_t i = 0; !operation->routine && i < operation->body->count; i++) {
        if (i && x->rival_commit)
            wait_for_rival(x, smt_equal(x->logic, x->rival_commit, smt_number(x->logic, (int64_t)i)));
        run_statement(x, operation->body->parts[i]);
    }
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
