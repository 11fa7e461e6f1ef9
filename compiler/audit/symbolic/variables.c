#include "compiler/audit/symbolic/variables.h"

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

void assign_variable(Execution *x, const Phrase *target, SqlDatum value) {
    const Activation *frame = x->frame;
    bool is_absent = frame->trigger && ((is_text(target->qualifier, "new") && !frame->has_new) ||
                                        (is_text(target->qualifier, "old") && !frame->has_old));
    if (!find_local(frame, target->qualifier, target->text) || is_absent ||
        (!target->qualifier && has_fields(frame, target->text)))
        give_up(x, target, "this assignment");
    set_local(x, target->qualifier, target->text, value);
}

void assign_row(Execution *x, const Phrase *targets, const Bag *bag, const SqlDatum *values) {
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
            assign_variable(x, targets->parts[i], i < bag->width ? values[i] : datum_null(x));
    }
}

void declare_variable(Execution *x, const Phrase *declaration, SqlDatum value) {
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

void drop_variables(Execution *x, const Phrase *block, size_t first) {
    copy_locals(x);
    for (size_t i = first; i < x->frame->local_count; i++) {
        LocalValue *local = &x->frame->locals[i];
        for (size_t j = 0; j < block->count; j++)
            if (block->parts[j]->kind == PHRASE_DECLARE &&
                is_text(block->parts[j]->text, local->record ? local->record : local->name))
                *local = (LocalValue){.record = "", .name = ""};
    }
}

void forget_variables(Execution *x, const Phrase *phrase, bool is_target, const Phrase *cause) {
    if (!phrase) return;
    for (size_t i = 0; is_target && phrase->kind == PHRASE_COLUMN && i < x->frame->local_count; i++) {
        const LocalValue *local = &x->frame->locals[i];
        if (is_text(local->name, phrase->text) || is_text(local->record, phrase->text))
            set_local(x, local->record, local->name, datum_doubtful(x, cause, (Formulas){0}));
    }
    is_target |= phrase->kind == PHRASE_PERFORM && phrase->text; /* the arguments of a CALL */
    for (size_t i = 0; i < phrase->count; i++)
        forget_variables(x, phrase->parts[i], is_target || phrase->parts[i] == phrase_targets(phrase), cause);
}

void forget_outcome(Execution *x, const Phrase *cause) {
    static const char *const names[] = {"found", "row_count", "rowid"};
    for (size_t i = 0; i < EB3_COUNT(names); i++)
        if (find_local(x->frame, i ? "" : NULL, names[i]))
            set_local(x, i ? "" : NULL, names[i], datum_doubtful(x, cause, (Formulas){0}));
    x->frame->output = NULL;
}

void note_outcome(Execution *x, const Bag *rows) {
    if (!find_local(x->frame, NULL, "found")) return;
    Formula *found = bag_has_rows(x, rows);
    set_local(x, NULL, "found", datum_of(x, (Verity){found, smt_not(x->logic, found)}));
    set_local(x, "", "row_count", bag_count(x, rows));
}

void add_outcome(Execution *x) {
    add_local(x, NULL, "found", datum_of(x, (Verity){x->no, x->yes}), NULL);
    add_local(x, "", "row_count", datum_integer(x, smt_number(x->logic, 0)), NULL);
}
