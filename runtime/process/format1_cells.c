/* A cell's path leads from main through the cells of the threads that enclose it. Each of their states is
 * matched, from the outside in, with the landmarks of the compiled thread that it stands for. The last
 * landmark gives the rows to write, and the threads below. */
#include "runtime/process/codec.h"
#include "runtime/process/format1.h"
#include "runtime/process/store.h"

#include <stdlib.h>
#include <string.h>

/* A thread's instance, as far as it has been followed. Each variable is NULL until it has a value. */
typedef struct {
    int thread;
    const Eb3Value **slots;     /* the interpreter's variables */
    const Eb3Value **variables; /* the compiled threads' */
    const Eb3Landmark *landmark;
    bool wants_readings; /* all of them, where one would do for a compiled part */
    bool must_fork;      /* threads below it have cells */
} Descent;

static const Eb3ProcessTable *table_of(const Eb3Run *run) { return run->analysis->system->process; }

static const Eb3Value **copy_values(Eb3Run *run, const Eb3Value *const *values, size_t count) {
    return (const Eb3Value **)eb3_copy(run->arena, (const void *)values, count * sizeof(const Eb3Value *));
}

static bool unify(Descent *descent, const Eb3Argument *meaning, const Eb3Value *value) {
    if (!value || meaning->kind == EB3_ANY) return true;
    if (meaning->kind == EB3_CONSTANT) return !eb3_value_compare(meaning->value, *value);
    const Eb3Value **known = &descent->variables[meaning->slot];
    if (!*known) *known = value;
    return !eb3_value_compare(**known, *value);
}

/* Only the `live` slots count: a frame keeps no others, so they may hold an outer definition's values. */
static bool agrees(Descent *descent, const Eb3Landmark *landmark, uint64_t live) {
    for (size_t i = 0; i < landmark->slot_count; i++)
        if ((live & eb3_bit(i)) && !unify(descent, &landmark->slots[i], descent->slots[i])) return false;
    for (size_t i = 0; i < landmark->equality_count; i += 2)
        if (!unify(descent, &landmark->equalities[i + 1], descent->variables[landmark->equalities[i].slot]))
            return false;
    return true;
}

static bool descend(Eb3Run *run, Descent *descent, const Eb3State *state, int continuation);

/* With an `inner` state, the node is a sequence or a star that is under way. */
static bool try_landmarks(Eb3Run *run, Descent *descent, int n, const Eb3State *inner, int continuation) {
    const Eb3ProcessTable *table = table_of(run);
    const Eb3Node *node = n == EB3_THREAD_END ? NULL : &table->nodes[n];
    uint64_t live =
        node ? run->analysis->facts[inner && node->kind == EB3_SEQUENCE ? node->right : n].free : 0;
    for (const Eb3Landmark *mark = table->landmarks; mark < table->landmarks + table->landmark_count;
         mark++) {
        if (mark->thread != descent->thread || mark->node != (node ? node->original : n) ||
            mark->continuation != continuation || (!inner && !mark->can_rest) ||
            (!inner && descent->must_fork && mark->left == EB3_NO_THREAD && mark->right == EB3_NO_THREAD))
            continue;
        Descent trial = *descent;
        trial.variables = copy_values(run, descent->variables, table->variable_count);
        trial.landmark = mark;
        if (!agrees(&trial, mark, live) || (inner && !descend(run, &trial, inner, mark->inner))) continue;
        *descent = trial;
        return true;
    }
    return false;
}

/* The interpreter takes a sequence, a star or an open choice whose first part is at its start for one not yet
 * begun. */
static bool descend_at(Eb3Run *run, Descent *descent, int n, int continuation) {
    const Eb3Node *node = &run->analysis->nodes[n];
    if (try_landmarks(run, descent, n, NULL, continuation)) return true;
    if (node->kind == EB3_CHOOSE)
        return descend(run, descent, &(Eb3State){EB3_OPEN, n, .inner = eb3_start(run, n + 1)}, continuation);
    if (node->kind != EB3_SEQUENCE && node->kind != EB3_STAR) return false;
    return eb3_start(run, n + 1) == eb3_finished() && node->kind == EB3_SEQUENCE
               ? descend(run, descent, eb3_start(run, node->right), continuation)
               : try_landmarks(run, descent, n, eb3_start(run, n + 1), continuation);
}

static bool descend(Eb3Run *run, Descent *descent, const Eb3State *state, int continuation) {
    const Eb3Value **outside = descent->slots;
    switch (state->kind) {
    case EB3_FINISHED: return try_landmarks(run, descent, EB3_THREAD_END, NULL, continuation);
    case EB3_AT: return descend_at(run, descent, state->node, continuation);
    case EB3_WITHIN: return try_landmarks(run, descent, state->node, state->inner, continuation);
    case EB3_BOTH: return false;
    case EB3_OPEN:
    case EB3_FRAME: break;
    }
    descent->slots = copy_values(run, outside, run->analysis->width);
    if (state->kind == EB3_OPEN) descent->slots[run->analysis->nodes[state->node].slot] = NULL;
    for (const Eb3Binding *binding = state->bindings; binding < state->bindings + state->binding_count;
         binding++)
        descent->slots[binding->slot] =
            binding->source == EB3_OWN_VALUE ? &binding->value : outside[binding->source];
    return descend(run, descent, state->inner, continuation);
}

static void write_rows(Eb3Run *run, const Descent *descent) {
    const Eb3Landmark *mark = descent->landmark;
    for (const Eb3StateRow *row = mark->rows; row < mark->rows + mark->row_count; row++) {
        Eb3Value *values = EB3_ARRAY(run->arena, Eb3Value, row->column_count);
        for (size_t i = 0; i < row->column_count; i++) {
            const Eb3Argument *column = &row->columns[i];
            const Eb3Value *value = column->kind == EB3_VARIABLE ? descent->variables[column->slot] : NULL;
            values[i] = value ? *value : column->value;
        }
        eb3_run_check(run,
                      eb3_db_send(run->db, &table_of(run)->relations[row->relation].insert, values, NULL));
    }
}

/* The threads below may store nothing, and then no fork is needed. */
static void place_reading(Eb3Run *run, Descent *descent, int start, const char *path, const Eb3State *state) {
    if (!state) state = eb3_start(run, start);
    Descent loose = *descent;
    loose.must_fork = false;
    if (descend(run, descent, state, EB3_THREAD_END)) return;
    *descent = loose;
    if (!descend(run, descent, state, EB3_THREAD_END)) eb3_run_damaged(run, path);
}

/* A compiled part has one state, so any one of the interpreter's readings will do. An enclosing thread
 * without a cell is at its start to the interpreter, but may have a row all the same. */
static void place_thread(Eb3Run *run, Descent *descent, int start, const char *path, const char *end) {
    const char *own = eb3_copy_text(run->arena, path, (size_t)(end - path));
    const Eb3Cell *cell = run->analysis->facts[start].stateless ? NULL : eb3_store_cell(run, own);
    for (size_t i = 0; cell && descent->wants_readings && !*end && i < cell->version_count; i++) {
        if (i == cell->choice[0]) continue;
        Descent other = *descent;
        other.variables = copy_values(run, descent->variables, table_of(run)->variable_count);
        place_reading(run, &other, start, own, cell->versions[i]->state);
        write_rows(run, &other);
    }
    const Eb3State *state = cell ? cell->versions[cell->choice[0]]->state : NULL;
    place_reading(run, descent, start, own, state);
    if (!*end || !state) write_rows(run, descent);
}

static int read_node(Eb3Run *run, const char *path, const char **rest, char mark) {
    char *end = NULL;
    long n = strtol(*rest, &end, 10);
    if (end == *rest || *end != mark || n < 0 || (size_t)n >= run->analysis->node_count)
        eb3_run_damaged(run, path);
    *rest = end + 1;
    return (int)n;
}

/* Goes down by the path's next part, and gives the node at which that thread starts. */
static int enter_thread(Eb3Run *run, Descent *descent, const char *path, const char **rest) {
    const Eb3Node *nodes = run->analysis->nodes;
    int n = read_node(run, path, rest, ':');
    descent->must_fork = false;
    if (nodes[n].kind == EB3_INTERLEAVE) {
        Eb3Value *value = EB3_NEW(run->arena, Eb3Value);
        if (!eb3_decode_value(run->arena, rest, value) || *(*rest)++ != '/') eb3_run_damaged(run, path);
        descent->thread = descent->landmark->left;
        if (descent->thread != EB3_NO_THREAD)
            descent->slots[nodes[n].slot] = descent->variables[descent->landmark->variable] = value;
        return n + 1;
    }
    for (int operand = read_node(run, path, rest, '/');;) {
        if (nodes[n].kind != EB3_PARALLEL) eb3_run_damaged(run, path);
        bool is_right = operand >= nodes[n].right;
        descent->thread = is_right ? descent->landmark->right : descent->landmark->left;
        n = is_right ? nodes[n].right : n + 1;
        if (n == operand || descent->thread == EB3_NO_THREAD) return n;
        if (!descend_at(run, descent, n, EB3_THREAD_END)) eb3_run_damaged(run, path);
    }
}

static void convert_cell(Eb3Run *run, const char *path, bool has_cells_below, bool wants_readings) {
    Descent descent = {.slots = EB3_ARRAY(run->arena, const Eb3Value *, run->analysis->width),
                       .variables = EB3_ARRAY(run->arena, const Eb3Value *, table_of(run)->variable_count),
                       .wants_readings = wants_readings};
    const char *rest = path + 1;
    for (int start = run->analysis->root; descent.thread != EB3_NO_THREAD;
         start = enter_thread(run, &descent, path, &rest)) {
        descent.must_fork = *rest || has_cells_below;
        place_thread(run, &descent, start, path, rest);
        if (!*rest) return;
    }
}

typedef struct {
    Eb3Text last; /* path */
    bool wants_readings;
} Conversion;

static bool convert_page(Eb3Run *run, void *context) {
    Conversion *conversion = context;
    Eb3Text *last = &conversion->last;
    size_t count = 0;
    Eb3Cell **cells = eb3_store_page(run, eb3_string(last), &count);
    /* The cells below one come straight after it, so a full page leaves its last to the next. */
    bool is_full = count == EB3_PAGE_CELLS;
    for (size_t i = 0; i < count - is_full; i++) {
        const char *path = cells[i]->path;
        convert_cell(run, path, i + 1 < count && !strncmp(path, cells[i + 1]->path, strlen(path)),
                     conversion->wants_readings);
    }
    eb3_truncate(last, 0);
    if (is_full) eb3_add(last, cells[count - 2]->path);
    return is_full;
}

void eb3_cells_to_rows(Eb3Run *run, bool wants_readings) {
    if (table_of(run)->landmark_count)
        eb3_run_pages(run, convert_page, &(Conversion){{.arena = run->arena}, wants_readings});
}

void eb3_convert_cells(Eb3Run *run) {
    const Eb3ProcessTable *table = table_of(run);
    eb3_cells_to_rows(run, false);
    for (size_t n = 0; table->has_cells && n < table->node_count; n++) {
        if (!table->nodes[n].is_compiled) continue;
        const char *within = eb3_format(run->arena, "WHERE path LIKE '/%d:%zu/%%'", run->analysis->root, n);
        eb3_run_script(run, eb3_format(run->arena, "DELETE FROM eb3_cell %s;\nDELETE FROM eb3_wait %s;",
                                       within, within));
    }
}
