#include "compiler/upgrade/interpreted.h"

#include "compiler/lower/outline.h"
#include "compiler/system/cells.h"
#include "compiler/system/process_table.h"
#include "compiler/upgrade/relations.h"
#include "runtime/process/format1.h"

#include <string.h>

/* A cell holds members by name and position, inside its text. */
static bool renames_members(const Matching *matching, const Eb3ProcessTable *process) {
    for (const Eb3Node *node = process->nodes; node < process->nodes + process->node_count; node++)
        if (node->domain && !has_same_values(matching, node->domain, node->domain)) return true;
    return false;
}

static bool carry_row(Eb3Arena *arena, const CellMap *map, const Eb3System *old, const Table *table,
                      Eb3Value *row) {
    const CarriedPart *part = NULL;
    for (size_t i = 0; i < table->column_count; i++) {
        const char *name = table->columns[i].name, **text = &row[i].text;
        if (row[i].kind != EB3_TEXT) continue;
        if (!strcmp(name, "path"))
            *text = (part = carried_part(map, *text)) ? carried_path(arena, part, old, *text) : NULL;
        else if (!strcmp(name, "state"))
            *text = carried_state(arena, part, old, *text);
        else if (!strcmp(name, "tie") && carried_part(map, *text))
            *text = carried_path(arena, carried_part(map, *text), old, *text);
        if (!*text) return false;
    }
    return true;
}

static const char *path_at(Eb3Arena *arena, const Compiled *compiled, size_t part) {
    return path_of_part(arena, compiled->system->process, compiled->model->main->body,
                        compiled->plan->lowered->interpreted[part].process);
}

static void strand_part(DbEditor *editor, const Compiled *old, const char *path, Offences *offences) {
    const Lowered *lowered = old->plan->lowered;
    size_t part = lowered->interpreted_count - 1;
    while (part && strstr(path, path_at(editor->arena, old, part)) != path) part--;
    const char *rule = eb3_format(
        editor->arena,
        "the part of the process at line %d of the old specification carries its started instances over only "
        "while it keeps its shape, as %s",
        lowered->interpreted[part].process->place.line, lowered->interpreted[part].why);
    Offence offence = {rule, .labels = EB3_ARRAY(editor->arena, const char *, 1),
                       .rows = {EB3_NEW(editor->arena, Eb3Value), 1, .width = 1}};
    offence.labels[0] = "path in eb3_cell";
    offence.rows.values[0] = eb3_text(path);
    EB3_PUSH(editor->arena, offences->items, offences->count, offence);
}

static void carry_table(DbEditor *editor, const CellMap *map, const Compiled *old, const Table *table,
                        Offences *offences) {
    Eb3Rows rows = ask_rows(editor, types_of_columns(editor, table->columns, table->column_count),
                            "SELECT %s FROM %s ORDER BY path",
                            column_names(editor, "", table->columns, table->column_count), table->name);
    const Eb3Query *insert = insertion(editor, table, table->name, 1, "");
    edit(editor, "DELETE FROM %s", table->name);
    for (size_t i = 0; i < rows.count && is_editing(editor); i++) {
        Eb3Value *row = rows.values + i * rows.width;
        const char *path = row[table->key_count - 1].text;
        if (!carry_row(editor->arena, map, old->system, table, row)) {
            strand_part(editor, old, path, offences);
            return;
        }
        editor->status = eb3_db_send(editor->db, insert, row, NULL);
    }
}

static bool keeps_shape(const CellMap *map, const char *path, bool is_old) {
    for (const CarriedPart *part = map->parts; part < map->parts + map->part_count; part++) {
        const char *own = is_old ? part->old : part->new;
        if (!strncmp(own, path, strlen(path))) return true;
    }
    return false;
}

static Relations outline_changed(Eb3Arena *arena, const Compiled *compiled, const CellMap *map, bool is_old,
                                 bool *is_outlined) {
    const Lowered *lowered = compiled->plan->lowered;
    for (size_t i = 0; i < lowered->interpreted_count; i++)
        is_outlined[i] = !keeps_shape(map, path_at(arena, compiled, i), is_old);
    return (Relations){lowered, outline_parts(arena, lowered, is_outlined)};
}

static Plan *plan_for_outline(Eb3Arena *arena, const Plan *plan, const Lowered *outline) {
    Plan *reader = eb3_copy(arena, plan, sizeof *plan);
    reader->pool = (ExprPool){.arena = arena};
    reader->guards = (Eb3Map){.arena = arena};
    reader->unprinted = NULL;
    reader->unprinted_count = 0;
    reader->lowered = outline;
    reader->schema = schema_of(arena, plan->model, outline->model, &reader->diagnostics);
    reader->indexes = EB3_ARRAY(arena, TableIndexes, reader->schema.table_count);
    return reader;
}

static void list_readings(Eb3Run *run, void *context) {
    (void)context;
    eb3_cells_to_rows(run, true);
}

static void fill_outline(DbEditor *editor, const Eb3System *old, Plan *reader, bool is_readable) {
    const Lowered *outline = reader->lowered;
    Eb3ProcessTable *process = process_table(reader);
    Eb3Relation *relations = EB3_ARRAY(editor->arena, Eb3Relation, outline->relation_count);
    for (size_t i = 0; i < outline->relation_count; i++) {
        const Table *table = reader->schema.tables[outline->relations[i].entity->index];
        create_passing(editor, table->name, bare_columns(editor, table));
        relations[i].insert = *insertion(editor, table, table->name, 1, "");
    }
    Eb3System *system = eb3_copy(editor->arena, old, sizeof *old);
    process->relations = relations;
    process->has_cells = true;
    system->process = process;
    if (is_editing(editor) && is_readable)
        editor->status = eb3_run(eb3_process_new(editor->arena, system), editor->db, &(Eb3Event){0},
                                 editor->arena, list_readings, NULL, NULL);
}

static const char *cells_within(Eb3Arena *arena, const Compiled *old, size_t part) {
    const char *path = path_at(arena, old, part);
    return eb3_format(arena, "substr(path, 1, %zu) = '%s'", strlen(path), path);
}

/* An outline has each instance's readings apart, and cannot say which go together. */
static void check_untied(DbEditor *editor, const Compiled *old, size_t part, Offences *offences) {
    const char *rule = eb3_format(
        editor->arena,
        "the past can be read in several ways that involve more than one instance of the part at line %d of the "
        "old specification; until later events settle that, the part must keep its shape",
        old->plan->lowered->interpreted[part].process->place.line);
    seek_offence(
        editor, offences, (Offence){.rule = rule}, (ColumnTypes){0},
        eb3_format(editor->arena,
                   "SELECT 1 FROM eb3_cell WHERE %s AND tie IN (SELECT tie FROM eb3_cell WHERE tie <> path)",
                   cells_within(editor->arena, old, part)));
}

static CellMap map_for(DbEditor *editor, const Matching *matching, const Eb3System *old,
                       const Eb3System *new) {
    if (!old->process->has_cells || renames_members(matching, old->process)) return (CellMap){0};
    const char **names = EB3_ARRAY(editor->arena, const char *, old->action_count);
    for (size_t i = 0; i < old->action_count; i++)
        names[i] = new_name(matching, NAME_ACTION, old->actions[i].name);
    CellMap map = map_cells(editor->arena, old, new, names);
    /* Once all the parts have finished, main's own cell is all that says so. */
    bool is_over = !map.is_identity && !carried_part(&map, "/") &&
                   ask_texts(editor, 1, "SELECT state FROM eb3_cell WHERE path = '/'").count;
    return is_over ? (CellMap){0} : map;
}

Outlines carry_cells(DbEditor *editor, const Matching *matching, const Compiled *old, const Compiled *new,
                     Offences *offences) {
    Eb3Arena *arena = editor->arena;
    size_t part_count = old->plan->lowered->interpreted_count, outlined_count = 0;
    bool had_cells = part_count, has_cells = new->system->process->has_cells;
    bool *is_outlined = EB3_ARRAY(arena, bool, part_count + new->plan->lowered->interpreted_count);
    CellMap map = map_for(editor, matching, old->system, new->system);
    Outlines outlines = {outline_changed(arena, old, &map, true, is_outlined),
                         outline_changed(arena, new, &map, false, is_outlined + part_count), old->plan};
    size_t known = offences->count;
    for (size_t i = 0; i < part_count; i++)
        if (is_outlined[i]) check_untied(editor, old, i, offences);
    if (outlines.old.outline) {
        Plan *reader = plan_for_outline(arena, old->plan, outlines.old.outline);
        fill_outline(editor, old->system, reader, offences->count == known);
        outlines.reader = reader;
    }
    for (size_t i = 0; i < part_count; i++) {
        const char *within = cells_within(arena, old, i);
        if (is_outlined[i])
            edit(editor, "DELETE FROM eb3_cell WHERE %s; DELETE FROM eb3_wait WHERE %s", within, within);
        outlined_count += is_outlined[i];
    }
    if (had_cells && outlined_count == part_count) edit(editor, "DELETE FROM eb3_cell");
    for (size_t i = 0; had_cells && !map.is_identity && !offences->count && i < CELL_TABLE_COUNT; i++)
        carry_table(editor, &map, old, cell_table(arena, i), offences);
    if (had_cells && !has_cells) edit(editor, "DROP TABLE eb3_cell; DROP TABLE eb3_wait");
    if (has_cells && !had_cells && is_editing(editor))
        editor->status = eb3_process_create_cells(editor->db, arena);
    return outlines;
}

void drop_outline(DbEditor *editor, const Lowered *outline) {
    for (size_t i = 0; outline && i < outline->relation_count; i++)
        edit(editor, "DROP TABLE %s", outline->relations[i].entity->name);
}
