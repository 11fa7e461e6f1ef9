/* A process that runs on both sides of `||` is two threads that move in step, and one copy of its state is
 * enough. The pairs are found by induction: both start together, and every way that moves one moves the
 * other to its twin location, with the same values. While the follower is at its start, the leader may go
 * its own way among locations that are nobody's twin.
 *
 * The leader may have fewer indexes than its follower. Then it allows one follower at a time, and remembers
 * which. That is how an event that does not name the follower finds it. */
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

typedef struct {
    Eb3Arena *arena;
    const Thread *follower;
    Twin twin;
    bool *is_free; /* by the leader's location: it has been reached with every follower at its start */
    bool grew;
} Induction;

/* Where one instance is, with its indexes and then its chosen values. */
typedef struct {
    const Location *location;
    Terms values;
} Position;

typedef struct {
    Position from, to; /* no location when the way does not concern the thread */
    bool moves, resets, is_unclear;
} Transit;

typedef enum { KEEPS_STEP, CANNOT_HAPPEN, BREAKS_STEP } StepFinding;

static Position position_of(Eb3Arena *arena, const Location *location, Terms indexes, Terms chosen) {
    return (Position){location, terms_join(arena, indexes, chosen)};
}

static Transit transit_of(Eb3Arena *arena, const Way *way, const Thread *thread) {
    Transit transit = {0};
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        if (proviso->kind != PROVISO_RESTS || proviso->location->thread != thread) continue;
        transit.is_unclear |= transit.from.location != NULL;
        transit.to = transit.from =
            position_of(arena, proviso->location, indexes_among(arena, thread, proviso->operands),
                        chosen_among(proviso->location, proviso->operands));
    }
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        if (move->location->thread != thread || move_changes_nothing(arena, way, move)) continue;
        transit.resets |= move->resets;
        if (move->resets) continue;
        transit.is_unclear |= transit.moves;
        transit.moves = true;
        if (!transit.from.location) transit.from = (Position){thread->locations[0], move->prefix};
        transit.to = position_of(arena, move->location, move->prefix, move->chosen);
    }
    return transit;
}

/* Whether the leader's first `count` values are the follower's that `sources` says. */
static bool agree(const size_t *sources, Position follower, Position leader, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!term_equal(leader.values.items[i], follower.values.items[sources[i]])) return false;
    return true;
}

static bool is_twinned(const Induction *induction, const Location *leader) {
    for (size_t i = 1; i < induction->follower->location_count; i++)
        if (induction->twin.locations[i] == leader) return true;
    return false;
}

static bool arrive_free(Induction *induction, const Location *leader) {
    induction->grew |= !induction->is_free[leader->number];
    induction->is_free[leader->number] = true;
    return !is_twinned(induction, leader);
}

static bool arrive_together(Induction *induction, Position follower, Position leader, size_t index_count) {
    Twin *twin = &induction->twin;
    size_t number = follower.location->number;
    if (!number) return arrive_free(induction, leader.location);
    if (twin->locations[number])
        return twin->locations[number] == leader.location &&
               agree(twin->sources[number], follower, leader, leader.values.count);
    if (induction->is_free[leader.location->number] || is_twinned(induction, leader.location)) return false;
    size_t *sources = terms_positions(induction->arena, follower.values, leader.values);
    if (!sources || follower.values.count != leader.values.count) return false;
    for (size_t i = 0; i < index_count; i++)
        if (sources[i] != twin->sources[0][i]) return false;
    twin->locations[number] = leader.location;
    twin->sources[number] = sources;
    return induction->grew = true;
}

/* The two remember the same values, so an unknown of one is whatever the other has. */
static bool unify_one(Induction *induction, Way *way, Position follower, Position leader) {
    const size_t *sources = induction->twin.sources[follower.location->number];
    for (size_t i = 0; follower.location->number && i < leader.values.count; i++) {
        const Term *sides[] = {follower.values.items[sources[i]], leader.values.items[i]};
        for (size_t j = 0; j < 2 && !term_equal(sides[0], sides[1]); j++) {
            if (sides[j]->kind != TERM_VARIABLE || !uses_any(sides[j], way->unknowns)) continue;
            *way = way_copy(induction->arena, *way);
            way_substitute(induction->arena, way, sides[j]->variable, sides[1 - j]);
            return true;
        }
    }
    return false;
}

static StepFinding examine(Induction *induction, Way *way) {
    Eb3Arena *arena = induction->arena;
    const Twin *twin = &induction->twin;
    Transit follower = transit_of(arena, way, induction->follower),
            leader = transit_of(arena, way, twin->leader);
    StepFinding unrelated = follower.moves || leader.moves ? BREAKS_STEP : KEEPS_STEP;
    size_t index_count = thread_indexes(arena, twin->leader).count;
    for (size_t i = 1; leader.resets && i < induction->follower->location_count; i++)
        if (twin->locations[i] && twin->locations[i]->may_end) return BREAKS_STEP;
    if (follower.resets) return BREAKS_STEP;
    if (follower.is_unclear || leader.is_unclear || !leader.from.location) return unrelated;
    bool is_free = induction->is_free[leader.from.location->number];
    if (!is_free && !is_twinned(induction, leader.from.location)) return CANNOT_HAPPEN;
    if (is_free && !follower.from.location)
        return arrive_free(induction, leader.to.location) ? KEEPS_STEP : BREAKS_STEP;
    if (!follower.from.location || !agree(twin->sources[0], follower.from, leader.from, index_count))
        return unrelated;
    if (!follower.from.location->number && !is_free)
        return follower.from.values.count > index_count ? unrelated : CANNOT_HAPPEN;
    if (follower.from.location->number &&
        twin->locations[follower.from.location->number] != leader.from.location)
        return CANNOT_HAPPEN;
    if (unify_one(induction, way, follower.from, leader.from)) return examine(induction, way);
    if (unrelated == KEEPS_STEP) return KEEPS_STEP;
    if (follower.from.location->number && !agree(twin->sources[follower.from.location->number], follower.from,
                                                 leader.from, leader.from.values.count))
        return BREAKS_STEP;
    return arrive_together(induction, follower.to, leader.to, index_count) ? KEEPS_STEP : BREAKS_STEP;
}

static bool holds_for(Induction *induction, Ways ways) {
    for (size_t i = 0; i < ways.count; i++) {
        Way trial = ways.items[i];
        if (examine(induction, &trial) == BREAKS_STEP) return false;
    }
    return true;
}

static void simplify(Induction *induction, Ways *ways) {
    size_t kept = 0;
    for (size_t i = 0; i < ways->count; i++) {
        Way way = ways->items[i];
        if (examine(induction, &way) == CANNOT_HAPPEN) continue;
        Way without = way;
        without.moves = NULL;
        without.move_count = 0;
        for (const Move *move = way.moves; move < way.moves + way.move_count; move++)
            if (move->location->thread != induction->follower)
                EB3_PUSH(induction->arena, without.moves, without.move_count, *move);
        ways->items[kept++] = without;
    }
    ways->count = kept;
}

static bool concerns(const Induction *induction, const Machine *machine, size_t action) {
    const Thread *leader = induction->twin.leader, *follower = induction->follower;
    for (size_t i = 0; i < machine->ways[action].count; i++) {
        const Way *way = &machine->ways[action].items[i];
        for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
            if (move->location->thread == follower || move->location->thread == leader) return true;
    }
    return follower->offers[action];
}

/* Tries the threads of two moves that some way makes together. */
static bool pair_up(Lowering *lowering, const Move *follower, const Move *leader) {
    Eb3Arena *arena = lowering->arena;
    Machine *machine = lowering->machine;
    const Thread *thread = follower->location->thread;
    Induction induction = {arena, thread, .grew = true};
    induction.twin =
        (Twin){leader->location->thread, EB3_ARRAY(arena, const Location *, thread->location_count),
               EB3_ARRAY(arena, size_t *, thread->location_count)};
    induction.twin.locations[0] = induction.twin.leader->locations[0];
    induction.is_free = EB3_ARRAY(arena, bool, induction.twin.leader->location_count);
    induction.is_free[0] = true;
    induction.twin.sources[0] = terms_positions(arena, follower->prefix, leader->prefix);
    if (!induction.twin.sources[0]) return false;
    while (induction.grew) {
        induction.grew = false;
        for (size_t i = 0; i < lowering->model->action_count; i++)
            if (concerns(&induction, machine, i) && !holds_for(&induction, machine->ways[i])) return false;
    }
    for (size_t i = 0; i < lowering->model->action_count; i++)
        if (concerns(&induction, machine, i)) simplify(&induction, &machine->ways[i]);
    lowering->twins[thread->number] = induction.twin;
    return true;
}

static bool pair_within(Lowering *lowering, const Way *way, Eb3Map *tried) {
    for (size_t i = 0; i < way->move_count; i++)
        for (size_t j = way->move_count; j--;) {
            const Move *leader = &way->moves[i], *follower = &way->moves[j];
            const Thread *pair[] = {leader->location->thread, follower->location->thread};
            if (leader->resets || follower->resets || pair[0] == pair[1] ||
                thread_is_within(pair[0], pair[1]) || thread_is_within(pair[1], pair[0]))
                continue;
            void **slot = eb3_map_slot(tried, pair, sizeof pair);
            if (*slot) continue;
            *slot = lowering;
            if (pair_up(lowering, follower, leader)) return true;
        }
    return false;
}

void find_twins(Lowering *lowering) {
    const Machine *machine = lowering->machine;
    Eb3Map tried = {.arena = lowering->arena};
    lowering->twins = EB3_ARRAY(lowering->arena, Twin, machine->thread_count);
    for (size_t i = 0; i < lowering->model->action_count; i++)
        for (size_t j = 0; j < machine->ways[i].count;)
            j = pair_within(lowering, &machine->ways[i].items[j], &tried) ? 0 : j + 1;
}
