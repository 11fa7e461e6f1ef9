#include "compiler/upgrade/soundness.h"

#include "compiler/model/print.h"

void seek_offence(DbEditor *editor, Offences *offences, Offence offence, ColumnTypes columns,
                  const char *sql) {
    offence.rows = ask_rows(editor, columns, "%s LIMIT %zu", sql, offences->shown + 1);
    offence.has_more = offence.rows.count > offences->shown;
    offence.rows.count -= offence.has_more;
    if (offence.rows.count) EB3_PUSH(editor->arena, offences->items, offences->count, offence);
}

const char **key_labels(const DbEditor *editor, const Table *table, const char *last) {
    const char **labels = EB3_ARRAY(editor->arena, const char *, table->key_count + 1);
    for (size_t i = 0; i < table->key_count; i++) labels[i] = table->columns[i].name;
    labels[table->key_count] = last;
    return labels;
}

const char *offending_row(Eb3Arena *arena, const Offence *offence, size_t row) {
    enum { SHOWN_BYTES = 80 };
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < offence->rows.width; i++) {
        eb3_addf(&text, "%s%s = ", i ? ", " : "", offence->labels[i]);
        size_t end = text.length + SHOWN_BYTES;
        eb3_add_value(&text, offence->rows.values[row * offence->rows.width + i]);
        if (text.length <= end) continue;
        while ((text.bytes[end] & 0xc0) == 0x80) end--;
        eb3_truncate(&text, end);
        eb3_add(&text, "...");
    }
    return eb3_string(&text);
}

void print_offences(Eb3Arena *arena, const Model *model, const Offences *offences, FILE *out) {
    for (size_t i = 0; i < offences->count; i++) {
        const Offence *offence = &offences->items[i];
        fprintf(out, "refused: %s", offence->rule);
        if (offence->names_place)
            fprintf(out, " (%s:%d)", source_file_at(model, offence->place)->path, offence->place.line);
        fputc('\n', out);
        for (size_t row = 0; offence->rows.width && row < offence->rows.count; row++)
            fprintf(out, "    %s\n", offending_row(arena, offence, row));
        if (offence->has_more) fputs("    and more\n", out);
    }
}

static void check_reference(DbEditor *editor, const Table *table, Reference reference, Offences *offences) {
    Eb3Text names = {.arena = editor->arena};
    for (size_t i = 0; i < reference.count; i++)
        eb3_addf(&names, "%s%s", i ? ", " : "", reference.columns[i].name);
    const Column *first = reference.columns;
    bool in_key = first->position < table->key_count;
    ColumnTypes types = types_of_columns(editor, table->columns, table->key_count);
    if (!in_key) EB3_PUSH(editor->arena, types.items, types.count, first->type);
    const char *key = column_names(editor, "r.", table->columns, table->key_count);
    const char *held = column_names(editor, "r.", first, reference.count);
    const char *shown = in_key ? key : eb3_format(editor->arena, "%s%s%s", key, *key ? ", " : "", held);
    Offence offence = {eb3_format(editor->arena, "%s of %s must be an existing %s", names.bytes, table->name,
                                  reference.target->name),
                       table, first, key_labels(editor, table, first->name), .place = table->place};
    seek_offence(editor, offences, offence, types,
                 eb3_format(editor->arena,
                            "SELECT %s FROM %s AS r WHERE r.%s IS NOT NULL"
                            " AND NOT EXISTS (SELECT 1 FROM %s AS t WHERE (%s) = (%s)) ORDER BY %s",
                            shown, quoted_name(editor, table->name), quoted_name(editor, first->name),
                            quoted_name(editor, reference.target->name),
                            column_names(editor, "t.", reference.target->columns, reference.count), held,
                            shown));
}

void check_references(DbEditor *editor, const Table *table, Offences *offences) {
    if (table->is_state) return;
    if (table->owner)
        check_reference(editor, table, (Reference){table->columns, table->owner->key_count, table->owner},
                        offences);
    for (size_t i = 0; i < table->reference_count; i++)
        check_reference(editor, table, table->references[i], offences);
}

/* The leading `forall`s become generators, so that the rows say for which values the rest is false. */
static void check_conjunct(DbEditor *editor, const Plan *plan, Offence offence, const Term *term,
                           Offences *offences) {
    Eb3Arena *arena = editor->arena;
    Generator *generators = NULL;
    size_t count = 0, label_count = 0;
    Selection selection = {.filter = condition_constant(arena, true)};
    for (; (term = unnamed(term))->kind == TERM_FORALL; term = term->body) {
        for (size_t i = 0; i < term->generator_count; i++)
            EB3_PUSH(arena, generators, count, term->generators[i]);
        if (term->filter) selection.filter = condition_and(arena, selection.filter, term->filter);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < generators[i].variable_count; j++) {
            terms_add(arena, &selection.outputs, make_variable(arena, generators[i].variables[j]));
            EB3_PUSH(arena, offence.labels, label_count, generators[i].variables[j]->name);
        }
    const Term *first = count ? unnamed(generators->set) : NULL;
    if (first && first->kind == TERM_ATTRIBUTE && !first->operand_count)
        offence.table = plan->schema.table_of[first->attribute->index];
    selection.generators = generators;
    selection.generator_count = count;
    selection.filter = condition_and(arena, selection.filter, make_test(arena, TERM_NOT, term, NULL));
    ColumnTypes types = types_of_outputs(editor, &selection);
    if (!count) terms_add(arena, &selection.outputs, condition_constant(arena, true));
    seek_offence(editor, offences, offence, types,
                 eb3_format(arena, "SELECT * FROM %s", selected(editor, plan, &selection, 1)));
}

void check_claim(DbEditor *editor, const Plan *plan, const Claim *claim, Offences *offences) {
    if (claim->kind == CLAIM_THEOREM || !is_editing(editor)) return;
    const char *rule = eb3_format(editor->arena, "the %s %s is false%s%s",
                                  claim->kind == CLAIM_CONSTRAINT ? "constraint" : "invariant", claim->name,
                                  claim->message ? ": " : "", claim->message ? claim->message : "");
    Terms conjuncts = {0};
    condition_split(editor->arena, TERM_AND, claim->term, &conjuncts);
    for (size_t i = 0; i < conjuncts.count; i++)
        check_conjunct(editor, plan, (Offence){rule, .place = claim->place}, conjuncts.items[i], offences);
    if (editor->status == EB3_REFUSED)
        eb3_db_fail(editor->db, EB3_REFUSED, "%s cannot be worked out on this data: %s", claim->name,
                    eb3_db_message(editor->db));
}
