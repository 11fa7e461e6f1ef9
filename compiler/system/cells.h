/* Cells name nodes by their numbers, which an edit anywhere can shift. This carries them over to a changed
 * specification, for each interpreted part that has kept its shape; its guards and constants may differ. */
#ifndef EB3C_CELLS_H
#define EB3C_CELLS_H

#include "compiler/model/model.h"
#include "runtime/process/table.h"

typedef struct {
    const char *old, *new; /* the paths of the part's own cell */
    int *nodes;            /* by old node: the new one, or -1 */
} CarriedPart;

typedef struct {
    CarriedPart *parts;
    size_t part_count;
    bool is_identity; /* every cell stays as it is */
} CellMap;

/* `action_names` are the new ones, by old action. */
CellMap map_cells(Eb3Arena *arena, const Eb3System *old, const Eb3System *new,
                  const char *const *action_names);
/* The path of the own cell of one of main's parts. */
const char *path_of_part(Eb3Arena *arena, const Eb3ProcessTable *table, const Process *main,
                         const Process *part);
/* The part that a path of eb3_cell or eb3_wait, or a tie, lies in; or NULL if it has no place now. */
const CarriedPart *carried_part(const CellMap *map, const char *path);
/* Both give NULL for text that the interpreter did not write. */
const char *carried_path(Eb3Arena *arena, const CarriedPart *part, const Eb3System *old, const char *path);
const char *carried_state(Eb3Arena *arena, const CarriedPart *part, const Eb3System *old, const char *state);

#endif
