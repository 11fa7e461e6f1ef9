#include "compiler/upgrade/initial.h"

#include "compiler/upgrade/conversion.h"

#include <inttypes.h>
#include <string.h>

bool constant_initial(const Column *column, Eb3Value *value) {
    const Term *initial = unnamed(column->attribute->initial);
    const Eb3Type *type = column->type;
    *value = initial->value;
    if (initial->kind == TERM_LITERAL && eb3_value_fits(*value, type)) return true;
    *value = type->kind == EB3_TEXT ? eb3_text("")
                                    : eb3_value_at(type, type->low > 0 || type->high < 0 ? type->low : 0);
    return false;
}

/* Rows of the key, and then the value or each element. */
static Selection initial_rows(Eb3Arena *arena, const Attribute *attribute) {
    Generator *generators = NULL;
    size_t count = 0;
    Variables key = attribute->entity ? variables_for(arena, attribute->entity->key->type) : (Variables){0};
    if (key.count)
        EB3_PUSH(arena, generators, count,
                 generator_of(key, make_read(arena, attribute->entity->key, MOMENT_BEFORE, NULL)));
    Terms outputs = variables_read(arena, key);
    const Term *initial =
        term_substitute(arena, attribute->initial, attribute->keys, outputs.items, key.count);
    if (attribute->type->shape == TYPE_SET) {
        Variables element = variables_for(arena, initial->type);
        EB3_PUSH(arena, generators, count, generator_of(element, initial));
        outputs = variables_read(arena, variables_join(arena, key, element));
    } else {
        terms_add(arena, &outputs, initial);
    }
    return (Selection){generators, count, condition_constant(arena, true), outputs};
}

void give_initial_values(DbEditor *editor, const Plan *plan, const Attribute *attribute, const char *advice,
                         Offences *offences) {
    const Table *table = plan->schema.table_of[attribute->index];
    const Column *column = plan->schema.column_of[attribute->index];
    const Term *initial = unnamed(attribute->initial);
    if (initial->kind == TERM_SET && !initial->operand_count) return;
    Selection selection = initial_rows(editor->arena, attribute);
    SourceRows rows = source_rows(editor, plan, table, &selection, 1);
    size_t keys = attribute->key_count, known = offences->count;
    if (column) {
        const Eb3Type **types = EB3_ARRAY(editor->arena, const Eb3Type *, table->column_count);
        memcpy((void *)types, (const void *)rows.types, (keys + 1) * sizeof *types);
        types[column->position] = types[keys];
        rows.types = types;
        rows.expressions[column->position] = rows.expressions[keys];
    }
    for (const Column *checked = table->columns + keys; checked < table->columns + table->column_count;
         checked++)
        if (!column || checked == column) check_fit(editor, &rows, checked, advice, offences);
    if (offences->count != known) return;
    Eb3Text listed = {.arena = editor->arena};
    for (size_t i = 0; i < (column ? keys : table->column_count); i++)
        eb3_addf(&listed, "%seb3_selected.%s", i ? ", " : "", rows.expressions[i]);
    const char *name = quoted_name(editor, table->name),
               *key = column_names(editor, "t.", table->columns, keys);
    if (!column)
        edit(editor, "INSERT INTO %s (%s) SELECT %s FROM %s", name,
             column_names(editor, "", table->columns, table->column_count), listed.bytes, rows.from);
    else
        edit(editor, "UPDATE %s AS t SET %s = eb3_selected.%s FROM %s WHERE (%s) = (%s)", name,
             quoted_name(editor, column->name), rows.expressions[column->position], rows.from,
             keys ? key : "1", keys ? listed.bytes : "1");
}

static bool is_numbered_by(const Model *model, const Column *column, const Attribute *counter) {
    if (column->type->kind != EB3_INT || column->references || !column->attribute ||
        column->attribute->is_counter)
        return false;
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        for (size_t j = 0; action->counters && j < action->parameter_count; j++) {
            if (action->counters[j] != counter) continue;
            const char *name = action->parameters[j]->type->fields[0]->name;
            if ((column->type->name && !strcmp(column->type->name, name)) ||
                (action->names[j] && action->names[j]->key == column->attribute))
                return true;
        }
    }
    return false;
}

int64_t greatest_number(DbEditor *editor, const Plan *plan, const Attribute *counter) {
    int64_t greatest = 0;
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        const Table *table = plan->schema.tables[i];
        for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
            if (!is_numbered_by(plan->model, column, counter)) continue;
            Eb3Rows rows = ask_rows(editor, types_of_columns(editor, column, 1), "SELECT max(%s) FROM %s",
                                    quoted_name(editor, column->name), quoted_name(editor, table->name));
            if (rows.count && rows.values->number > greatest) greatest = rows.values->number;
        }
    }
    return greatest;
}

void advance_counter(DbEditor *editor, const Plan *plan, const Attribute *counter) {
    const Column *column = plan->schema.column_of[counter->index];
    int64_t greatest = greatest_number(editor, plan, counter);
    edit(editor, "UPDATE %s SET %s = %" PRId64, quoted_name(editor, column->table->name),
         quoted_name(editor, column->name), greatest);
}
