/* The outcomes of an event form a table, with a row for each reading and a column for each cell.
 * That table is stored as a product: columns are added one at a time, and each joins just the
 * factors that it is not independent of. */
#include "runtime/process/settle.h"
#include "runtime/process/store.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    Eb3Run *run;
    Eb3Cell **cells; /* by path */
    size_t width;
    const uint16_t **rows; /* distinct */
    size_t height;
    Eb3Map seen;
} Outcomes;

static int compare_paths(const void *a, const void *b) {
    return strcmp((*(Eb3Cell *const *)a)->path, (*(Eb3Cell *const *)b)->path);
}

static void add_row(Outcomes *outcomes, const uint16_t *row) {
    Eb3Run *run = outcomes->run;
    size_t size = outcomes->width * sizeof *row;
    eb3_spend(run, 2 * size + 64);
    void **slot = eb3_map_slot(&outcomes->seen, row, size);
    if (*slot) return;
    if (outcomes->height == EB3_MAX_READINGS) eb3_run_too_ambiguous(run);
    *slot = eb3_copy(run->arena, row, size);
    EB3_PUSH(run->arena, outcomes->rows, outcomes->height, *slot);
}

/* One digit of an odometer that goes through the readings which a branch allows. */
typedef struct {
    const Eb3Group *group;
    const bool *allowed; /* NULL for all */
    size_t reading;
} Dial;

static bool turn_to(Dial *dial, size_t reading) {
    while (reading < dial->group->reading_count && dial->allowed && !dial->allowed[reading]) reading++;
    dial->reading = reading;
    return reading < dial->group->reading_count;
}

static bool advance(Dial *dials, size_t count) {
    for (size_t i = count; i-- > 0;) {
        if (turn_to(&dials[i], dials[i].reading + 1)) return true;
        turn_to(&dials[i], 0);
    }
    return false;
}

static bool is_column(const Outcomes *outcomes, const Eb3Cell *cell) {
    return cell && cell->column < outcomes->width && outcomes->cells[cell->column] == cell;
}

static void add_outcomes(Outcomes *outcomes, const Eb3Branch *branch, Dial *dials, size_t dial_count,
                         uint16_t *row) {
    for (Dial *dial = dials; dial < dials + dial_count; dial++) {
        dial->allowed = NULL;
        for (size_t i = 0; i < branch->count; i++)
            if (branch->leaves[i]->group == dial->group && !branch->leaves[i]->cell)
                dial->allowed = branch->leaves[i]->allowed;
        eb3_spend(outcomes->run, branch->count);
        turn_to(dial, 0);
    }
    do {
        memset(row, 0, outcomes->width * sizeof *row);
        for (const Dial *dial = dials; dial < dials + dial_count; dial++)
            for (size_t i = 0; i < dial->group->cell_count; i++)
                row[dial->group->cells[i]->column] = dial->group->cells[i]->choice[dial->reading];
        for (size_t i = 0; i < branch->count; i++)
            if (is_column(outcomes, branch->leaves[i]->cell))
                row[branch->leaves[i]->cell->column] = branch->leaves[i]->version;
        add_row(outcomes, row);
    } while (advance(dials, dial_count));
}

/* Some columns, and for each row the number of what it holds in them. */
typedef struct {
    size_t *columns, column_count;
    uint16_t *classes;
    size_t class_count;
} Factor;

enum { MAX_FACTORS = 13 }; /* each has at least two classes, and their product is at most the height */

typedef struct {
    const Outcomes *outcomes;
    Factor factors[MAX_FACTORS];
    size_t count;
    uint32_t *keys; /* a hash table of pairs; 0 is empty */
    uint16_t *numbers;
    size_t capacity;
    uint16_t *classes;
} Product;

/* Numbers the rows by what they hold in the factors of `mask` and in the column, in order of first
 * appearance. The factors are independent, so their classes are the digits of one number. */
static size_t classify(Product *product, unsigned mask, size_t column) {
    size_t count = 0;
    memset(product->keys, 0, product->capacity * sizeof *product->keys);
    for (size_t row = 0; row < product->outcomes->height; row++) {
        uint32_t key = 0;
        for (size_t i = 0; i < product->count; i++)
            if (mask >> i & 1)
                key = key * (uint32_t)product->factors[i].class_count + product->factors[i].classes[row];
        key = (key << 16 | product->outcomes->rows[row][column]) + 1;
        size_t at = (key * 0x9e3779b1U >> 16) & (product->capacity - 1);
        while (product->keys[at] && product->keys[at] != key) at = (at + 1) & (product->capacity - 1);
        if (!product->keys[at]) product->numbers[at] = (uint16_t)count++;
        product->keys[at] = key;
        product->classes[row] = product->numbers[at];
    }
    return count;
}

static void add_column(Product *product, size_t column) {
    Eb3Arena *arena = product->outcomes->run->arena;
    unsigned all = (1U << product->count) - 1, joined = 0;
    size_t total = classify(product, all, column);
    for (size_t i = 0; i < product->count; i++)
        if (product->factors[i].class_count * classify(product, all & ~(1U << i), column) != total)
            joined |= 1U << i;
    Factor merged = {.class_count = classify(product, joined, column)};
    size_t kept = 0;
    for (size_t i = 0; i < product->count; i++) {
        Factor factor = product->factors[i];
        if (!(joined >> i & 1)) {
            product->factors[kept++] = factor;
        } else if (!merged.columns) {
            merged = (Factor){factor.columns, factor.column_count, factor.classes, merged.class_count};
        } else {
            for (size_t j = 0; j < factor.column_count; j++)
                EB3_PUSH(arena, merged.columns, merged.column_count, factor.columns[j]);
        }
    }
    EB3_PUSH(arena, merged.columns, merged.column_count, column);
    if (!merged.classes) merged.classes = EB3_ARRAY(arena, uint16_t, product->outcomes->height);
    memcpy(merged.classes, product->classes, product->outcomes->height * sizeof *merged.classes);
    product->factors[kept] = merged;
    product->count = kept + 1;
}

static void change(Eb3Run *run, const Eb3Cell *cell, const uint16_t *choice, size_t count, const char *tie,
                   Eb3Move *move) {
    EB3_PUSH(run->arena, move->changes, move->count,
             (Eb3Change){cell, eb3_cell_to_row(run, cell, choice, count, tie)});
}

static void store_factor(const Outcomes *outcomes, const Factor *factor, Eb3Move *move) {
    size_t least = factor->columns[0];
    for (size_t i = 1; i < factor->column_count; i++)
        if (factor->columns[i] < least) least = factor->columns[i];
    uint16_t *choice = EB3_ARRAY(outcomes->run->arena, uint16_t, factor->class_count);
    for (size_t i = 0; i < factor->column_count; i++) {
        size_t column = factor->columns[i];
        for (size_t row = 0; row < outcomes->height; row++)
            choice[factor->classes[row]] = outcomes->rows[row][column];
        change(outcomes->run, outcomes->cells[column], choice, factor->class_count,
               outcomes->cells[least]->path, move);
    }
}

static void store_outcomes(const Outcomes *outcomes, Eb3Move *move) {
    Eb3Arena *arena = outcomes->run->arena;
    Product product = {.outcomes = outcomes, .capacity = 2};
    while (product.capacity < 2 * outcomes->height) product.capacity *= 2;
    product.keys = EB3_ARRAY(arena, uint32_t, product.capacity);
    product.numbers = EB3_ARRAY(arena, uint16_t, product.capacity);
    product.classes = EB3_ARRAY(arena, uint16_t, outcomes->height);
    for (size_t column = 0; column < outcomes->width; column++) {
        size_t row = 1;
        while (row < outcomes->height && outcomes->rows[row][column] == outcomes->rows[0][column]) row++;
        if (row < outcomes->height)
            add_column(&product, column);
        else
            change(outcomes->run, outcomes->cells[column], &outcomes->rows[0][column], 1, NULL, move);
    }
    for (size_t i = 0; i < product.count; i++) store_factor(outcomes, &product.factors[i], move);
}

void eb3_regroup(Eb3Run *run, Eb3Group *const *groups, size_t group_count, const Eb3Branch *branches,
                 size_t branch_count, Eb3Move *move) {
    if (branch_count == 1 && !groups[0]->tie) { /* no ambiguity, old or new */
        const Eb3Effect *write = branches[0].leaves[0];
        change(run, write->cell, &write->version, 1, NULL, move);
        return;
    }
    Outcomes outcomes = {.run = run, .seen = {.arena = run->arena}};
    Dial *dials = NULL;
    size_t dial_count = 0;
    for (size_t i = 0; i < group_count; i++) {
        eb3_store_complete(run, groups[i]);
        for (size_t j = 0; j < groups[i]->cell_count; j++)
            EB3_PUSH(run->arena, outcomes.cells, outcomes.width, groups[i]->cells[j]);
        if (groups[i]->tie) EB3_PUSH(run->arena, dials, dial_count, (Dial){.group = groups[i]});
    }
    if (outcomes.width > 1) qsort((void *)outcomes.cells, outcomes.width, sizeof(Eb3Cell *), compare_paths);
    for (size_t i = 0; i < outcomes.width; i++) outcomes.cells[i]->column = i;
    uint16_t *row = EB3_ARRAY(run->arena, uint16_t, outcomes.width);
    for (size_t i = 0; i < branch_count; i++) add_outcomes(&outcomes, &branches[i], dials, dial_count, row);
    store_outcomes(&outcomes, move);
}
