#include "compiler/upgrade/interpreted.h"

#include "compiler/system/cells.h"
#include "compiler/upgrade/relations.h"
#include "runtime/process/process.h"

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

static void strand_part(DbEditor *editor, const Compiled *old, const Compiled *new, const char *path,
                        Offences *offences) {
    const Lowered *before = old->plan->lowered, *after = new->plan->lowered;
    const char *rule = eb3_format(
        editor->arena,
        "a part of the process that is interpreted, as at line %d of the old specification, carries its started "
        "instances over only while it keeps its shape",
        before->interpreted->process->place.line);
    Offence offence = {rule, .labels = EB3_ARRAY(editor->arena, const char *, 1),
                       .rows = {EB3_NEW(editor->arena, Eb3Value), 1, .width = 1},
                       .place = after->interpreted_count ? after->interpreted->process->place
                                                         : new->model->main->place,
                       .names_place = true};
    offence.labels[0] = "path in eb3_cell";
    offence.rows.values[0] = eb3_text(path);
    EB3_PUSH(editor->arena, offences->items, offences->count, offence);
}

static bool carry_table(DbEditor *editor, const CellMap *map, const Compiled *old, const Compiled *new,
                        const Table *table, Offences *offences) {
    Eb3Rows rows = ask_rows(editor, types_of_columns(editor, table->columns, table->column_count),
                            "SELECT %s FROM %s ORDER BY path",
                            column_names(editor, "", table->columns, table->column_count), table->name);
    const Eb3Query *insert = insertion(editor, table, table->name, 1, "");
    edit(editor, "DELETE FROM %s", table->name);
    for (size_t i = 0; i < rows.count && is_editing(editor); i++) {
        Eb3Value *row = rows.values + i * rows.width;
        const char *path = row[table->key_count - 1].text;
        if (!carry_row(editor->arena, map, old->system, table, row)) {
            strand_part(editor, old, new, path, offences);
            return false;
        }
        editor->status = eb3_db_send(editor->db, insert, row, NULL);
    }
    return true;
}

void carry_cells(DbEditor *editor, const Matching *matching, const Compiled *old, const Compiled *new,
                 Offences *offences) {
    bool had_cells = old->system->process->has_cells, has_cells = new->system->process->has_cells;
    CellMap map = had_cells && !renames_members(matching, old->system->process)
                      ? map_cells(editor->arena, old->system, new->system)
                      : (CellMap){0};
    for (size_t i = 0; had_cells && !map.is_identity && i < CELL_TABLE_COUNT; i++)
        if (!carry_table(editor, &map, old, new, cell_table(editor->arena, i), offences)) return;
    if (had_cells && !has_cells) edit(editor, "DROP TABLE eb3_cell; DROP TABLE eb3_wait");
    if (has_cells && !had_cells && is_editing(editor))
        editor->status = eb3_process_create_cells(editor->db, editor->arena);
}
