#include "compiler/lower/moves.h"

Way way_copy(Eb3Arena *arena, Way way) {
    way.provisos = eb3_copy(arena, way.provisos, way.proviso_count * sizeof *way.provisos);
    way.moves = eb3_copy(arena, way.moves, way.move_count * sizeof *way.moves);
    return way;
}

Terms way_tests(Eb3Arena *arena, const Way *way) {
    Terms tests = {0};
    condition_split(arena, TERM_AND, way->condition, &tests);
    return tests;
}

const Proviso *way_origin(Eb3Arena *arena, const Way *way, const Thread *thread, Terms indexes) {
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++)
        if (proviso->kind == PROVISO_RESTS && proviso->location->thread == thread &&
            terms_equal(indexes_among(arena, thread, proviso->operands), indexes))
            return proviso;
    return NULL;
}

Terms chosen_among(const Location *location, Terms operands) {
    size_t count = location->chosen.count;
    return (Terms){count ? operands.items + location->thread->scope.count : NULL, count};
}

bool move_changes_nothing(Eb3Arena *arena, const Way *way, const Move *move) {
    const Thread *thread = move->location->thread;
    if (move->resets) {
        for (size_t i = 1; i < thread->location_count; i++)
            if (thread->locations[i]->may_end) return false;
        return true;
    }
    const Proviso *origin = way_origin(arena, way, thread, move->prefix);
    return origin && origin->location == move->location &&
           terms_equal(chosen_among(origin->location, origin->operands), move->chosen);
}

bool moves_equal(const Move *a, const Move *b) {
    return a->location == b->location && a->resets == b->resets && terms_equal(a->prefix, b->prefix) &&
           terms_equal(a->chosen, b->chosen);
}

bool thread_is_within(const Thread *inner, const Thread *outer) {
    while (inner->fork && inner->fork->thread != outer) inner = inner->fork->thread;
    return inner->fork != NULL;
}
