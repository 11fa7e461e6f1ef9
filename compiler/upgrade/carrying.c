/* A table keeps its rows where they are unless a stored value must change: by a fill, a new scale or a
 * renamed member. Then all its rows are worked out from the old state, and replace the old ones. */
#include "compiler/upgrade/carrying.h"

#include "compiler/upgrade/account.h"
#include "compiler/upgrade/initial.h"

#include <string.h>

typedef struct {
    DbEditor *editor;
    const Matching *matching;
    const Plan *old, *new;
    Offences *offences;
} RowCarrier;

/* The key, the set or the system-wide value that a table is for. */
static const Attribute *subject_of(const Table *table) {
    return table->rows ? table->rows : table->columns->attribute;
}
static const AttributeMatch *match_of(const RowCarrier *carrier, const Attribute *attribute) {
    return &carrier->matching->attributes[attribute->index];
}

static const Column **find_sources(const RowCarrier *carrier, const Table *old, const Table *table) {
    const Entity *entity = subject_of(table)->entity;
    const Column **sources = EB3_ARRAY(carrier->editor->arena, const Column *, table->column_count);
    for (size_t i = 0; old && i < table->column_count; i++) {
        const Attribute *kept =
            i < table->key_count ? NULL : match_of(carrier, table->columns[i].attribute)->old;
        if (entity && i < entity->column_count)
            sources[i] = &old->columns[carrier->matching->entities[entity->index].positions[i]];
        else if (i < table->key_count)
            sources[i] = &old->columns[i];
        else if (kept)
            sources[i] = carrier->old->schema.column_of[kept->index];
    }
    return sources;
}

static bool has_same_key(const TableChange *change) {
    for (size_t i = 0; i < change->new->key_count; i++)
        if (change->sources[i]->position != i ||
            change->sources[i]->type->kind != change->new->columns[i].type->kind)
            return false;
    return true;
}

static SourceRows stored_rows(const RowCarrier *carrier, const TableChange *change) {
    const DbEditor *editor = carrier->editor;
    size_t count = change->new->column_count;
    SourceRows rows = {quoted_name(editor, change->old->name), EB3_ARRAY(editor->arena, const char *, count),
                       EB3_ARRAY(editor->arena, const Eb3Type *, count), .renaming = carrier->matching};
    for (size_t i = 0; i < count; i++) {
        if (!change->sources[i]) continue;
        rows.expressions[i] = quoted_name(editor, change->sources[i]->name);
        rows.types[i] = change->sources[i]->type;
    }
    return rows;
}

static bool has_fill(const RowCarrier *carrier, const Table *table) {
    const Entity *entity = subject_of(table)->entity;
    bool found = entity && match_of(carrier, entity->key)->fill;
    for (size_t i = 0; i < table->column_count; i++)
        found |= table->columns[i].attribute && match_of(carrier, table->columns[i].attribute)->fill;
    return found;
}

static const Term *new_values(const RowCarrier *carrier, const Attribute *attribute, Variables old_key) {
    const AttributeMatch *match = match_of(carrier, attribute);
    Eb3Arena *arena = carrier->editor->arena;
    if (match->fill || !match->old) return match->fill;
    return make_read(arena, match->old, MOMENT_BEFORE, variables_read(arena, old_key).items);
}

/* The table's new rows, as terms on the old state. */
static Selection new_rows(const RowCarrier *carrier, const Table *table) {
    Eb3Arena *arena = carrier->editor->arena;
    const Attribute *subject = subject_of(table);
    Generator *generators = EB3_ARRAY(arena, Generator, 2);
    Selection rows = {generators, .filter = condition_constant(arena, true)};
    Variables old_key = {0};
    if (subject->entity) {
        const EntityMatch *match = &carrier->matching->entities[subject->entity->index];
        const Attribute *key = subject->entity->key;
        old_key = (Variables){EB3_ARRAY(arena, const Variable *, match->key.count), match->key.count};
        for (size_t i = 0; i < old_key.count; i++)
            old_key.items[match->old ? match->positions[i] : i] = match->key.items[i];
        const Term *keys = new_values(carrier, key, (Variables){0});
        generators[rows.generator_count++] =
            generator_of(match_of(carrier, key)->fill ? match->key : old_key, keys ? keys : key->initial);
        rows.outputs = variables_read(arena, match->key);
    }
    if (table->kind == EB3_SET_ATTRIBUTE) {
        const Term *set = new_values(carrier, subject, old_key);
        Variables element = variables_for(arena, set->type);
        generators[rows.generator_count++] = generator_of(element, set);
        for (size_t i = 0; i < element.count; i++)
            terms_add(arena, &rows.outputs, make_variable(arena, element.items[i]));
    }
    for (const Column *column = table->columns + table->key_count;
         column < table->columns + table->column_count; column++) {
        const Term *value = new_values(carrier, column->attribute, old_key);
        Eb3Value constant;
        if (!value) constant_initial(column, &constant);
        terms_add(arena, &rows.outputs,
                  value ? value : make_literal(arena, column->attribute->type, constant));
    }
    return rows;
}

static const char *advice_on(const RowCarrier *carrier, const Column *column) {
    Eb3Arena *arena = carrier->editor->arena;
    if (!column->attribute || match_of(carrier, column->attribute)->fill) return "";
    return eb3_format(arena, "; %s%s can change the values",
                      column->type->kind == EB3_ENUM ? "'rename MEMBER to NEW;' or " : "",
                      fill_form(arena, column->attribute));
}

/* Renaming two members to one may make two keys the same. */
static void check_keys_apart(const RowCarrier *carrier, const Table *table, const char *staged) {
    Eb3Text key = {.arena = carrier->editor->arena};
    bool may_merge = false;
    for (size_t i = 0; i < table->key_count; i++) {
        eb3_addf(&key, "%sc%zu", i ? ", " : "", i + 1);
        may_merge |= table->columns[i].type->kind == EB3_ENUM || table->columns[i].type->kind == EB3_TEXT;
    }
    if (!may_merge || table->kind == EB3_SET_ATTRIBUTE) return;
    seek_offence(carrier->editor, carrier->offences,
                 (Offence){eb3_format(key.arena, "two rows of %s would have one key", table->name), table,
                           .labels = key_labels(carrier->editor, table, NULL)},
                 types_of_columns(carrier->editor, table->columns, table->key_count),
                 eb3_format(key.arena, "SELECT %s FROM %s GROUP BY %s HAVING count(*) > 1", key.bytes, staged,
                            key.bytes));
}

static const char *stage_table(const RowCarrier *carrier, const Table *table) {
    DbEditor *editor = carrier->editor;
    Selection selection = new_rows(carrier, table);
    SourceRows rows = source_rows(editor, carrier->old, table, &selection, 1);
    rows.renaming = carrier->matching;
    size_t known = carrier->offences->count;
    Eb3Text values = {.arena = editor->arena};
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        check_fit(editor, &rows, column, advice_on(carrier, column), carrier->offences);
        eb3_addf(&values, "%s%s AS c%zu", column->position ? ", " : "", converted(editor, &rows, column),
                 column->position + 1);
    }
    if (carrier->offences->count != known) return NULL;
    const char *staged = stage(editor, eb3_format(editor->arena, "AS SELECT %s%s FROM %s",
                                                  table->kind == EB3_SET_ATTRIBUTE ? "DISTINCT " : "",
                                                  values.bytes, rows.from));
    check_keys_apart(carrier, table, staged);
    return staged;
}

static TableChange plan_change(const RowCarrier *carrier, const Table *table) {
    const AttributeMatch *match = match_of(carrier, subject_of(table));
    const Table *old = match->old ? carrier->old->schema.table_of[match->old->index] : NULL;
    TableChange change = {old, table, .sources = find_sources(carrier, old, table)};
    bool rewritten = has_fill(carrier, table) && (old || match->fill || table->kind != EB3_SET_ATTRIBUTE);
    SourceRows rows = old ? stored_rows(carrier, &change) : (SourceRows){0};
    for (size_t i = 0; old && i < table->column_count; i++)
        rewritten |=
            change.sources[i] && converted(carrier->editor, &rows, &table->columns[i]) != rows.expressions[i];
    if (old && !has_same_key(&change)) {
        change.old = NULL;
        rewritten = true;
    }
    if (rewritten) change.staged = stage_table(carrier, table);
    for (size_t i = 0; old && !rewritten && i < table->column_count; i++)
        if (change.sources[i])
            check_fit(carrier->editor, &rows, &table->columns[i], advice_on(carrier, &table->columns[i]),
                      carrier->offences);
    return change;
}

TableChanges plan_changes(DbEditor *editor, const Matching *matching, const Plan *old, const Plan *new,
                          Offences *offences) {
    RowCarrier carrier = {editor, matching, old, new, offences};
    TableChanges changes = {
        old, new, EB3_ARRAY(editor->arena, TableChange, new->schema.table_count + old->schema.table_count),
        new->schema.table_count};
    for (size_t i = 0; i < changes.count; i++) {
        const Table *table = new->schema.tables[i];
        changes.items[i] = table->is_state ? (TableChange){.new = table} : plan_change(&carrier, table);
    }
    return changes;
}

static bool keeps_rows(const TableChange *change) { return change->old && !change->staged; }

static bool keeps_reference(const TableChanges *changes, const TableChange *change,
                            const Reference *reference) {
    const TableChange *target = &changes->items[reference->target->index];
    for (size_t i = 0; keeps_rows(target) && i < change->old->reference_count; i++) {
        const Reference *old = &change->old->references[i];
        if (old->target == target->old && old->columns == change->sources[reference->columns->position])
            return true;
    }
    return false;
}

void complete_changes(Eb3Arena *arena, TableChanges *changes) {
    bool *is_carried = EB3_ARRAY(arena, bool, changes->old->schema.table_count);
    for (TableChange *change = changes->items; change < changes->items + changes->count; change++) {
        const Table *table = change->new;
        if (change->old) is_carried[change->old->index] = true;
        change->relinked = !keeps_rows(change) || change->old->reference_count != table->reference_count ||
                           (table->owner && !keeps_rows(&changes->items[table->owner->index]));
        for (size_t i = 0; !change->relinked && i < table->reference_count; i++)
            change->relinked = !keeps_reference(changes, change, &table->references[i]);
    }
    for (size_t i = 0; i < changes->old->schema.table_count; i++)
        if (!is_carried[i])
            changes->items[changes->count++] = (TableChange){.old = changes->old->schema.tables[i]};
}
