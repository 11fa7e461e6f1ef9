#include "runtime/process/derivatives.h"

enum {
    MAX_WAYS = 16 * EB3_MAX_READINGS, /* many ways can turn out to leave the same state */
    RECENT_WAYS = 8
};

static const Eb3Effect *keep(Eb3Run *run, Eb3Effect effect) {
    return eb3_copy(run->arena, &effect, sizeof effect);
}

const Eb3Effect *eb3_require(Eb3Run *run, Eb3Group *group, const bool *allowed) {
    return keep(run, (Eb3Effect){.kind = EB3_REQUIRE, .group = group, .allowed = allowed});
}

const Eb3Effect *eb3_write(Eb3Run *run, Eb3Cell *cell, uint16_t version) {
    return keep(run, (Eb3Effect){.kind = EB3_WRITE, .group = cell->group, .cell = cell, .version = version});
}

const Eb3Effect *eb3_all(Eb3Run *run, const Eb3Effect *first, const Eb3Effect *second) {
    if (!first || !second) return first ? first : second;
    const Eb3Effect *parts[] = {first, second};
    return keep(
        run,
        (Eb3Effect){.kind = EB3_ALL, .parts = eb3_copy(run->arena, parts, sizeof parts), .part_count = 2});
}

Eb3Derivatives eb3_one_derivative(Eb3Run *run, Eb3Derivative way) {
    Eb3Derivatives ways = {0};
    EB3_PUSH(run->arena, ways.items, ways.count, way);
    return ways;
}

void eb3_derivatives_add(Eb3Run *run, Eb3Derivatives *ways, Eb3Derivative way) {
    if (run->explaining && ways->count) {
        if (way.doubt_count < ways->items[0].doubt_count) ways->items[0] = way;
        return;
    }
    /* Many instances can take an event without changing; settling removes any repeats that remain. */
    for (size_t i = ways->count; i-- > 0 && ways->count - i <= RECENT_WAYS;)
        if (ways->items[i].effect == way.effect && eb3_state_equal(ways->items[i].state, way.state)) {
            ways->items[i].supplied |= way.supplied;
            return;
        }
    if (ways->count == MAX_WAYS) eb3_run_too_ambiguous(run);
    EB3_PUSH(run->arena, ways->items, ways->count, way);
}

void eb3_derivatives_join(Eb3Run *run, Eb3Derivatives *ways, Eb3Derivatives more) {
    if (!ways->count) {
        *ways = more;
        return;
    }
    for (size_t i = 0; i < more.count; i++) eb3_derivatives_add(run, ways, more.items[i]);
}

Eb3Derivative eb3_derivative_then(Eb3Run *run, Eb3Derivative first, Eb3Derivative second) {
    return (Eb3Derivative){.state = second.state,
                           .effect = eb3_all(run, first.effect, second.effect),
                           .supplied = first.supplied | second.supplied,
                           .doubt = first.doubt ? first.doubt : second.doubt,
                           .doubt_count = first.doubt_count + second.doubt_count};
}

Eb3Derivatives eb3_derivatives_then(Eb3Run *run, Eb3Derivatives first, Eb3Derivatives second) {
    Eb3Derivatives ways = {0};
    for (size_t i = 0; i < first.count; i++)
        for (size_t j = 0; j < second.count; j++)
            eb3_derivatives_add(run, &ways, eb3_derivative_then(run, first.items[i], second.items[j]));
    return ways;
}

Eb3Derivatives eb3_derivatives_fold(Eb3Run *run, Eb3Derivatives ways) {
    if (ways.count < 2) return ways;
    Eb3Effect either = {.kind = EB3_EITHER};
    Eb3Derivative folded = {.state = ways.items[0].state};
    for (const Eb3Derivative *way = ways.items; way < ways.items + ways.count; way++) {
        EB3_PUSH(run->arena, either.parts, either.part_count, way->effect);
        folded.supplied |= way->supplied;
        if (way->state != eb3_finished()) folded.state = way->state;
    }
    folded.effect = keep(run, either);
    return eb3_one_derivative(run, folded);
}
