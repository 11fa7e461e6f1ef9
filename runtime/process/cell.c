/* A tied cell's row lists its versions with `|` between them, in `state` and in `waits`. `readings`
 * says which one each reading takes: `0*3,1` is the first version three times, then the second. */
#include "runtime/process/cell.h"

#include "runtime/process/codec.h"
#include "runtime/process/offers.h"

#include <stdlib.h>
#include <string.h>

const Eb3Version *eb3_start_version(void) {
    static const Eb3Version start = {.text = "", .waits = ""};
    return &start;
}

const Eb3Version *eb3_make_version(Eb3Run *run, const Eb3Place *place, const Eb3State *state) {
    const Eb3Thread *thread = place->thread;
    if (eb3_state_equal(state, eb3_start(run, thread->node))) return eb3_start_version();
    if (state->depth > EB3_MAX_STATE_DEPTH)
        eb3_run_limit(run, thread,
                      eb3_format(run->arena, "is nested more than %d deep", EB3_MAX_STATE_DEPTH));
    if (strlen(thread->path) > EB3_MAX_PATH)
        eb3_run_limit(run, thread->outer,
                      eb3_format(run->arena,
                                 "has instances nested too deeply: their keys pass %d bytes together",
                                 EB3_MAX_PATH));
    Eb3Text text = {.arena = run->arena};
    eb3_encode_state(&text, state);
    Eb3Version *version = EB3_NEW(run->arena, Eb3Version);
    *version = (Eb3Version){state, text.bytes, eb3_waits(run, thread, state), thread->consulted};
    return version;
}

uint16_t eb3_version_index(Eb3Run *run, Eb3Cell *cell, const Eb3Version *version) {
    for (size_t i = 0; i < cell->version_count; i++) {
        const Eb3Version *other = cell->versions[i];
        if (strcmp(other->text, version->text) != 0 || strcmp(other->waits, version->waits) != 0) continue;
        if (version->consulted)
            cell->versions[i] = version; /* one reading may be asked though another is not */
        return (uint16_t)i;
    }
    if (cell->version_count > 2 * (size_t)EB3_MAX_READINGS) eb3_run_too_ambiguous(run);
    EB3_PUSH(run->arena, cell->versions, cell->version_count, version);
    return (uint16_t)(cell->version_count - 1);
}

static Eb3Cell *new_cell(Eb3Run *run, const char *path, Eb3Group *group) {
    Eb3Cell *cell = EB3_NEW(run->arena, Eb3Cell);
    cell->path = path;
    cell->group = group;
    EB3_PUSH(run->arena, group->cells, group->cell_count, cell);
    return cell;
}

Eb3Cell *eb3_lone_cell(Eb3Run *run, const char *path, const Eb3Version *version) {
    static const uint16_t only[] = {0};
    Eb3Cell *cell = new_cell(run, path, EB3_NEW(run->arena, Eb3Group));
    cell->group->reading_count = 1;
    cell->choice = only;
    cell->stored_count = 1;
    EB3_PUSH(run->arena, cell->versions, cell->version_count, version);
    return cell;
}

/* Reads the next version, and leaves both texts at the one after it. */
static const Eb3Version *read_version(Eb3Run *run, const char *path, Eb3CellRow *rest) {
    const char *text = rest->state, *waits = rest->waits ? rest->waits : "";
    size_t wait_length = strcspn(waits, "|");
    rest->waits = waits + wait_length + (waits[wait_length] == '|');
    if (!*text || *text == '|') return eb3_start_version();
    Eb3Version *version = EB3_NEW(run->arena, Eb3Version);
    version->state = eb3_decode_state(&run->maker, &rest->state);
    if (!version->state || (*rest->state && *rest->state != '|')) eb3_run_damaged(run, path);
    version->text = eb3_copy_text(run->arena, text, (size_t)(rest->state - text));
    version->waits = eb3_copy_text(run->arena, waits, wait_length);
    version->consulted = rest->status != EB3_CLEAR;
    return version;
}

static void read_choice(Eb3Run *run, Eb3Cell *cell, const char *text) {
    uint16_t *choice = NULL;
    size_t count = 0;
    char *end = NULL;
    do {
        unsigned long version = strtoul(text, &end, 10),
                      repeats = *end == '*' ? strtoul(end + 1, &end, 10) : 1;
        if (version >= cell->version_count || repeats > EB3_MAX_READINGS - count)
            eb3_run_damaged(run, cell->path);
        while (repeats--) EB3_PUSH(run->arena, choice, count, (uint16_t)version);
        text = end + 1;
    } while (*end == ',');
    if (!cell->group->reading_count) cell->group->reading_count = count;
    if (!count || count != cell->group->reading_count) eb3_run_damaged(run, cell->path);
    cell->choice = choice;
}

static Eb3Cell *tied_cell(Eb3Run *run, const char *path, Eb3CellRow rest) {
    void **slot = eb3_map_slot(&run->cache.groups, rest.tie, strlen(rest.tie));
    if (!*slot) *slot = eb3_copy(run->arena, &(Eb3Group){.tie = rest.tie}, sizeof(Eb3Group));
    Eb3Cell *cell = new_cell(run, path, *slot);
    do EB3_PUSH(run->arena, cell->versions, cell->version_count, read_version(run, path, &rest));
    while (*rest.state++);
    read_choice(run, cell, rest.readings ? rest.readings : "");
    return cell;
}

Eb3Cell *eb3_cell_from_row(Eb3Run *run, const char *path, const Eb3CellRow *row) {
    Eb3CellRow rest = *row;
    Eb3Cell *cell =
        row->tie ? tied_cell(run, path, rest) : eb3_lone_cell(run, path, read_version(run, path, &rest));
    cell->stored = *row;
    cell->stored_count = cell->version_count;
    return cell;
}

static Eb3CellStatus status_of(const Eb3Version *version) {
    if (!version->consulted || version->state->ends == EB3_ALWAYS) return EB3_CLEAR;
    return version->state->ends == EB3_NEVER ? EB3_PENDING : EB3_UNSETTLED;
}

Eb3CellRow eb3_cell_to_row(Eb3Run *run, const Eb3Cell *cell, const uint16_t *choice, size_t count,
                           const char *tie) {
    const Eb3Version *first = cell->versions[choice[0]];
    Eb3CellRow row = {.tie = tie, .status = status_of(first)};
    if (!tie) {
        row.state = first->state ? first->text : NULL;
        row.waits = *first->waits ? first->waits : NULL;
        return row;
    }
    Eb3Text states = {.arena = run->arena}, waits = states, readings = states;
    size_t *numbers = EB3_ARRAY(run->arena, size_t, cell->version_count), used = 0;
    for (size_t i = 0, end = 0; i < count; i = end) {
        const Eb3Version *version = cell->versions[choice[i]];
        if (!numbers[choice[i]]) {
            eb3_addf(&states, "%s%s", used ? "|" : "", version->text);
            eb3_addf(&waits, "%s%s", used ? "|" : "", version->waits);
            numbers[choice[i]] = ++used;
            if (status_of(version) != row.status) row.status = EB3_UNSETTLED;
        }
        while (end < count && choice[end] == choice[i]) end++;
        if (i) eb3_add_char(&readings, ',');
        eb3_add_number(&readings, (int64_t)numbers[choice[i]] - 1);
        if (end - i > 1) eb3_addf(&readings, "*%zu", end - i);
    }
    row.state = states.bytes;
    row.waits = waits.length >= used ? waits.bytes : NULL;
    row.readings = readings.bytes;
    return row;
}
