/* A stored relation keeps its table if its rows stay as they are, and otherwise gets a new one. A relation
 * that the attributes determine cannot be set, so it is compared with what was carried. */
#include "compiler/upgrade/instances.h"

#include "compiler/upgrade/account.h"
#include "compiler/upgrade/fills.h"
#include "compiler/upgrade/interpreted.h"
#include "compiler/upgrade/outline_cells.h"
#include "compiler/upgrade/relations.h"

#include <string.h>

struct Instances {
    const Plan *plan;
    const char **expected; /* by relation: the staged rows that its view must agree with, or NULL */
    const char **advice;   /* by relation: how to make it agree */
    bool are_unmoved;      /* every relation has its old rows */
    bool keeps_views;
};

static const char *renamed_action(const void *matching, const char *name) {
    return new_name(matching, NAME_ACTION, name);
}
static const char *renamed_attribute(const void *matching, const char *name) {
    return new_name(matching, NAME_ATTRIBUTE, name);
}

static void stage_part(DbEditor *editor, const Matching *matching, const Plan *old, const Table *table,
                       const Selection *part, const char *staged, Offences *offences) {
    SourceRows rows = source_rows(editor, old, table, part, 1);
    rows.renaming = matching;
    Eb3Text values = {.arena = editor->arena};
    size_t known = offences->count;
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        const Eb3Type *type = rows.types[column->position];
        if (!is_convertible(type, column->type)) {
            seek_offence(
                editor, offences,
                (Offence){
                    eb3_format(editor->arena,
                               "started instances of a process hold values of %s, whose type has changed",
                               column->name),
                    .place = table->place, .names_place = true},
                (ColumnTypes){0}, eb3_format(editor->arena, "SELECT 1 FROM %s", rows.from));
            return;
        }
        if (part->outputs.items[column->position]->kind != TERM_LITERAL &&
            !has_same_values(matching, type, column->type))
            check_fit(editor, &rows, column, "", offences);
        eb3_addf(&values, "%s%s", column->position ? ", " : "", converted(editor, &rows, column));
    }
    if (offences->count == known)
        edit(editor, "INSERT INTO %s SELECT %s FROM %s", staged, values.bytes, rows.from);
}

static bool keeps_values(const Matching *matching, const StateRelation *old, const StateRelation *new) {
    for (size_t i = 0; old && i < new->column_count; i++)
        if (!has_same_values(matching, old->types[i], new->types[i])) return false;
    return old;
}

typedef struct {
    const Matching *matching;
    const TableChanges *changes;
    const Attribute *changed; /* the last that was found */
} Upheaval;

static bool reads_changed(const Term *term, void *context) {
    Upheaval *upheaval = context;
    if (term->kind != TERM_ATTRIBUTE) return false;
    const Table *table = upheaval->changes->new->schema.table_of[term->attribute->index];
    if (table->is_state) return !upheaval->changes->items[table->index].old;
    if (reads_the_same(upheaval->matching, term->attribute)) return false;
    upheaval->changed = term->attribute;
    return true;
}

static bool view_may_change(const StateRelation *relation, Upheaval *upheaval) {
    bool found = false;
    for (const Selection *part = relation->parts; part < relation->parts + relation->part_count; part++) {
        for (size_t i = 0; i < part->generator_count; i++)
            found |= term_any(part->generators[i].set, reads_changed, upheaval);
        for (size_t i = 0; i < part->outputs.count; i++)
            found |= term_any(part->outputs.items[i], reads_changed, upheaval);
        found |= part->filter && term_any(part->filter, reads_changed, upheaval);
    }
    return found;
}

static const char *advice_on(const Matching *matching, const Attribute *attribute) {
    Eb3Text text = {.arena = matching->arena};
    if (!attribute) return "; a fill can set them";
    bool has_key = attribute->role == ATTRIBUTE_OF_ENTITY;
    eb3_addf(&text, "; say %s to make them agree", fill_form(matching->arena, attribute));
    const Lowered *old = matching->old_process;
    for (const StateRelation *relation = old->relations; relation < old->relations + old->relation_count;
         relation++) {
        if (!tells_state(relation,
                         has_key ? matching->entities[attribute->entity->index].key : (Variables){0}))
            continue;
        eb3_addf(&text, ". The term may read %s, which is null", relation->name);
        for (size_t i = 1; i < relation->thread->location_count; i++)
            eb3_addf(&text, " or \"%s\"", relation->thread->locations[i]->name);
    }
    return text.bytes;
}

static void keep_table(Eb3Arena *arena, TableChange *change, const Table *old) {
    change->old = old;
    change->sources = EB3_ARRAY(arena, const Column *, old->column_count);
    for (size_t i = 0; i < old->column_count; i++) change->sources[i] = &old->columns[i];
}

static const char *stage_rows(DbEditor *editor, Matching *matching, const Plan *reader,
                              const StateRelation *relation, const StateRows *rows, Offences *offences) {
    const Table *table = relation_table(editor->arena, relation);
    const char *staged = stage(editor, bare_columns(editor, table));
    for (size_t i = 0; i < rows->part_count; i++)
        stage_part(editor, matching, reader, table, &rows->parts[i], staged, offences);
    return staged;
}

static void note_carried(Matching *matching, const StateRelation *relation, const StateRows *rows) {
    if (rows->part_count)
        eb3_addf(&matching->steps, "carry the instances of %s over\n", relation_noun(relation));
}

static void check_one_place(DbEditor *editor, const StateRelation *relation, const char *stored,
                            Offences *offences) {
    const Table *table = relation_table(editor->arena, relation);
    const char *key = column_names(editor, "", table->columns, table->key_count);
    const char *rule = eb3_format(
        editor->arena,
        "the past of an instance of %s can be read in several ways, which lead to different places",
        relation_noun(relation));
    seek_offence(editor, offences,
                 (Offence){rule, .labels = key_labels(editor, table, NULL), .place = table->place,
                           .names_place = true},
                 types_of_columns(editor, table->columns, table->key_count),
                 eb3_format(editor->arena, "SELECT %s FROM %s GROUP BY %s HAVING count(*) > 1 ORDER BY 1",
                            key, stored, key));
}

/* In a table that keeps its rows. Gives whether any state has a new name. */
static bool rename_states(DbEditor *editor, const StateRows *rows) {
    const Thread *thread = rows->same->thread;
    Eb3Text cases = {.arena = editor->arena}, names = cases;
    for (size_t i = 1; i < thread->location_count; i++) {
        if (!strcmp(thread->locations[i]->name, rows->new_states[i])) continue;
        const char *name = quoted_text(editor, thread->locations[i]->name);
        eb3_addf(&cases, " WHEN %s THEN %s", name, quoted_text(editor, rows->new_states[i]));
        eb3_addf(&names, "%s%s", names.length ? ", " : "", name);
    }
    if (cases.length)
        edit(editor, "UPDATE %s SET state = CASE state%s END WHERE state IN (%s)",
             quoted_name(editor, rows->same->entity->name), cases.bytes, names.bytes);
    return cases.length;
}

static void carry_into_cells(DbEditor *editor, Matching *matching, const Outlines *outlines,
                             const Eb3System *system, const StateRows *rows, Offences *offences) {
    const Lowered *outline = outlines->new.outline;
    const char **staged = EB3_ARRAY(editor->arena, const char *, outline->relation_count);
    for (size_t i = 0; i < outline->relation_count; i++) {
        staged[i] =
            stage_rows(editor, matching, outlines->reader, &outline->relations[i], &rows[i], offences);
        note_carried(matching, &outline->relations[i], &rows[i]);
    }
    write_cells(editor, system, outline, staged, offences);
}

Instances *carry_instances(DbEditor *editor, Matching *matching, const Compiled *old, const Compiled *new,
                           TableChanges *changes, Offences *offences) {
    const Lowered *lowered = changes->new->lowered;
    Outlines outlines = carry_cells(editor, matching, old, new, offences);
    Population population = carry_over(editor->arena, outlines.old, outlines.new,
                                       (Renaming){renamed_action, renamed_attribute, matching});
    Instances instances = {changes->new, EB3_ARRAY(editor->arena, const char *, lowered->relation_count),
                           EB3_ARRAY(editor->arena, const char *, lowered->relation_count),
                           .are_unmoved = true};
    for (size_t i = 0; i < population.stranded.count; i++)
        check_stranded(editor, outlines.reader, &population.stranded.items[i], NULL, "", offences);
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRelation *relation = &lowered->relations[i], *same = population.rows[i].same;
        if (relation->entity && keeps_values(matching, same, relation))
            keep_table(editor->arena, &changes->items[relation->entity->index],
                       changes->old->schema.tables[same->entity->index]);
    }
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRelation *relation = &lowered->relations[i];
        const StateRows *rows = &population.rows[i];
        bool is_kept = keeps_values(matching, rows->same, relation);
        Upheaval upheaval = {matching, .changes = changes};
        if (!(relation->is_view && view_may_change(relation, &upheaval)) && is_kept) continue;
        instances.advice[i] = advice_on(matching, upheaval.changed);
        instances.are_unmoved = false;
        if (rows->is_free) continue;
        const char *staged = stage_rows(editor, matching, outlines.reader, relation, rows, offences);
        if (relation->entity && !is_kept)
            changes->items[relation->entity->index].staged = stored_part(editor, relation, staged);
        if (relation->entity && rows->has_readings)
            check_one_place(editor, relation, stored_part(editor, relation, staged), offences);
        bool may_lack_values = rows->has_readings && relation->column_count > relation->key_count + 1;
        if (relation->is_view && !may_lack_values) instances.expected[i] = staged;
        if (!is_kept) note_carried(matching, relation, rows);
    }
    if (outlines.new.outline)
        carry_into_cells(editor, matching, &outlines, new->system, population.rows + lowered->relation_count,
                         offences);
    for (size_t i = 0; i < lowered->relation_count; i++) {
        const StateRelation *relation = &lowered->relations[i];
        if (relation->entity && keeps_values(matching, population.rows[i].same, relation) &&
            rename_states(editor, &population.rows[i])) {
            note_carried(matching, relation, &population.rows[i]);
            instances.are_unmoved = false;
        }
    }
    drop_outline(editor, outlines.old.outline);
    return eb3_copy(editor->arena, &instances, sizeof instances);
}

void drop_state_views(DbEditor *editor, const TableChanges *changes, Instances *instances) {
    const Plan *plan = changes->old;
    instances->keeps_views =
        only_adds(editor, changes) &&
        !strcmp(state_views_script(plan, editor->engine), state_views_script(changes->new, editor->engine));
    for (size_t i = 0; !instances->keeps_views && i < plan->lowered->relation_count; i++)
        if (plan->lowered->relations[i].is_view)
            edit(editor, "DROP VIEW %s", quoted_name(editor, plan->lowered->relations[i].name));
}

void settle_instances(DbEditor *editor, const Instances *instances, Offences *offences) {
    const Plan *plan = instances->plan;
    if (!instances->keeps_views) edit(editor, "%s", state_views_script(plan, editor->engine));
    size_t known = offences->count;
    for (size_t i = 0; i < plan->lowered->relation_count; i++) {
        const StateRelation *relation = &plan->lowered->relations[i];
        if (instances->expected[i])
            check_view(
                editor, relation, instances->expected[i],
                eb3_format(
                    editor->arena,
                    "the attributes now say where an instance of %s is, and for these they say another place%s",
                    relation_noun(relation), instances->advice[i]),
                offences);
    }
    if (offences->count == known && !instances->are_unmoved) check_placement(editor, plan, offences);
}
