/* A process that runs on both sides of `||` is two threads that move in step. An instance of the follower
 * is at a paired location exactly when one of the leader is at its partner, with the same values. The pairs
 * are found by induction: every way that moves one of the two there, or away, moves the other. Between their
 * other locations, which are free, each may go its own way.
 *
 * So an event that names one of them finds the other. And if the follower has no free location but its
 * start, and has all of the leader's indexes, one copy of the state is enough. */
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

typedef enum { SIDE_FOLLOWER, SIDE_LEADER } Side;
typedef enum { NOT_REACHED, FREE, PAIRED } Standing;

typedef struct {
    Eb3Arena *arena;
    Lockstep lockstep;
    Standing *standings[2]; /* by side, then location */
    bool grew;
} Bisimulation;

/* Where one instance is, with its indexes and then its chosen values. */
typedef struct {
    const Location *location;
    Terms values;
} InstancePosition;

typedef struct {
    InstancePosition from, to; /* no location when the way does not concern the thread */
    bool moves, resets, is_unclear;
} Transit;

typedef enum { KEEPS_STEP, CANNOT_HAPPEN, BREAKS_STEP } StepFinding;

static InstancePosition position_of(Eb3Arena *arena, const Location *location, Terms indexes, Terms chosen) {
    return (InstancePosition){location, terms_join(arena, indexes, chosen)};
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
        if (!transit.from.location) transit.from = (InstancePosition){thread->locations[0], move->prefix};
        transit.to = position_of(arena, move->location, move->prefix, move->chosen);
    }
    return transit;
}

static Standing standing_of(const Bisimulation *induction, Side side, InstancePosition position) {
    return position.location ? induction->standings[side][position.location->number] : FREE;
}

static bool arrive_as(Bisimulation *induction, Side side, InstancePosition position, Standing standing) {
    Standing *known = position.location ? &induction->standings[side][position.location->number] : &standing;
    induction->grew |= *known == NOT_REACHED;
    if (*known == NOT_REACHED) *known = standing;
    return *known == standing;
}

/* Whether the two are known to agree on one side's indexes, or for NULL on every value, were they at
 * `paired` and its partner. */
static bool agree(const Lockstep *lockstep, const Location *paired, InstancePosition follower,
                  InstancePosition leader, const Side *side) {
    const size_t *sources = lockstep->sources[paired->number];
    const Location *other = lockstep->locations[paired->number];
    size_t other_indexes = leader.values.count - leader.location->chosen.count,
           own_indexes = other_indexes + other->chosen.count - paired->chosen.count;
    for (size_t i = 0; i < other_indexes + other->chosen.count; i++) {
        if (side && (*side == SIDE_LEADER ? i >= other_indexes : sources[i] >= own_indexes)) continue;
        if (!term_equal(leader.values.items[i], follower.values.items[sources[i]])) return false;
    }
    return true;
}

static bool arrive_together(Bisimulation *induction, InstancePosition follower, InstancePosition leader) {
    Lockstep *lockstep = &induction->lockstep;
    Standing own = standing_of(induction, SIDE_FOLLOWER, follower),
             other = standing_of(induction, SIDE_LEADER, leader);
    if (own == PAIRED)
        return lockstep->locations[follower.location->number] == leader.location &&
               agree(lockstep, follower.location, follower, leader, NULL);
    size_t *sources = terms_positions(induction->arena, follower.values, leader.values);
    /* A database of format 1 has only the values that will be used, and the follower's must be enough. */
    bool are_partners = own == NOT_REACHED && other == NOT_REACHED && sources &&
                        follower.values.count == leader.values.count && !follower.location->keeps_unused;
    if (are_partners) {
        lockstep->locations[follower.location->number] = leader.location;
        lockstep->sources[follower.location->number] = sources;
    }
    return arrive_as(induction, SIDE_FOLLOWER, follower, are_partners ? PAIRED : FREE) &&
           arrive_as(induction, SIDE_LEADER, leader, are_partners ? PAIRED : FREE);
}

/* The two remember the same values, so an unknown of one is whatever the other has. */
static bool unify_one(const Bisimulation *induction, Way *way, InstancePosition follower,
                      InstancePosition leader) {
    const size_t *sources = induction->lockstep.sources[follower.location->number];
    for (size_t i = 0; i < leader.values.count; i++) {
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

/* The follower's location whose partner this is, or NULL. */
static const Location *follower_at(const Lockstep *lockstep, const Location *leader) {
    for (size_t i = 1; leader && i < lockstep->follower->location_count; i++)
        if (lockstep->locations[i] == leader) return lockstep->follower->locations[i];
    return NULL;
}

static bool may_reset_pair(const Lockstep *lockstep, Transit follower, Transit leader) {
    for (size_t i = 1; i < lockstep->follower->location_count; i++)
        if (lockstep->locations[i] && ((follower.resets && lockstep->follower->locations[i]->may_end) ||
                                       (leader.resets && lockstep->locations[i]->may_end)))
            return true;
    return false;
}

static StepFinding examine(Bisimulation *induction, Way *way) {
    const Lockstep *lockstep = &induction->lockstep;
    Transit follower = transit_of(induction->arena, way, lockstep->follower),
            leader = transit_of(induction->arena, way, lockstep->leader);
    StepFinding unrelated = follower.moves || leader.moves ? BREAKS_STEP : KEEPS_STEP;
    if (may_reset_pair(lockstep, follower, leader)) return BREAKS_STEP;
    if (follower.is_unclear || leader.is_unclear) return unrelated;
    Standing own = standing_of(induction, SIDE_FOLLOWER, follower.from),
             other = standing_of(induction, SIDE_LEADER, leader.from);
    if (own == NOT_REACHED || other == NOT_REACHED) return CANNOT_HAPPEN;
    /* One that is paired tells where the other is, if the other is the instance that it has in mind. */
    const Location *expected = follower_at(lockstep, leader.from.location);
    bool are_paired =
        (own == PAIRED && leader.from.location &&
         agree(lockstep, follower.from.location, follower.from, leader.from, &(Side){SIDE_LEADER})) ||
        (expected && follower.from.location &&
         agree(lockstep, expected, follower.from, leader.from, &(Side){SIDE_FOLLOWER}));
    if (are_paired) {
        if (expected != follower.from.location) return CANNOT_HAPPEN;
        if (unify_one(induction, way, follower.from, leader.from)) return examine(induction, way);
        if (unrelated == KEEPS_STEP || !agree(lockstep, expected, follower.from, leader.from, NULL))
            return unrelated;
    } else if (own == PAIRED || other == PAIRED) {
        bool keeps =
            (own == PAIRED ? !follower.moves : arrive_as(induction, SIDE_FOLLOWER, follower.to, FREE)) &&
            (other == PAIRED ? !leader.moves : arrive_as(induction, SIDE_LEADER, leader.to, FREE));
        return keeps ? KEEPS_STEP : BREAKS_STEP;
    }
    return arrive_together(induction, follower.to, leader.to) ? KEEPS_STEP : BREAKS_STEP;
}

static bool holds_for(Bisimulation *induction, Ways ways) {
    for (size_t i = 0; i < ways.count; i++) {
        Way trial = ways.items[i];
        if (examine(induction, &trial) == BREAKS_STEP) return false;
    }
    return true;
}

static void simplify(Bisimulation *induction, Ways *ways) {
    size_t kept = 0;
    for (size_t i = 0; i < ways->count; i++) {
        Way way = ways->items[i];
        if (examine(induction, &way) == CANNOT_HAPPEN) continue;
        Way without = way;
        without.moves = NULL;
        without.move_count = 0;
        for (const Move *move = way.moves; move < way.moves + way.move_count; move++)
            if (move->location->thread != induction->lockstep.follower || !induction->lockstep.shares_state)
                EB3_PUSH(induction->arena, without.moves, without.move_count, *move);
        ways->items[kept++] = without;
    }
    ways->count = kept;
}

static bool concerns(const Lockstep *lockstep, const Machine *machine, size_t action) {
    for (size_t i = 0; i < machine->ways[action].count; i++) {
        const Way *way = &machine->ways[action].items[i];
        for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
            if (move->location->thread == lockstep->follower || move->location->thread == lockstep->leader)
                return true;
    }
    return lockstep->follower->offers[action];
}

static bool can_share_state(const Bisimulation *induction) {
    const Lockstep *lockstep = &induction->lockstep;
    size_t own_indexes = thread_indexes(induction->arena, lockstep->follower).count;
    size_t other_indexes = thread_indexes(induction->arena, lockstep->leader).count;
    for (size_t i = 1; i < lockstep->follower->location_count; i++) {
        if (induction->standings[SIDE_FOLLOWER][i] == FREE) return false;
        for (size_t j = 0; lockstep->locations[i] && j < other_indexes; j++)
            if (lockstep->sources[i][j] >= own_indexes) return false;
    }
    return true;
}

static bool pair_up(Lowering *lowering, const Thread *follower, const Thread *leader, bool shares_state) {
    Eb3Arena *arena = lowering->arena;
    Machine *machine = lowering->machine;
    Bisimulation induction = {arena,
                              {follower, leader, EB3_ARRAY(arena, const Location *, follower->location_count),
                               EB3_ARRAY(arena, size_t *, follower->location_count), shares_state},
                              {EB3_ARRAY(arena, Standing, follower->location_count),
                               EB3_ARRAY(arena, Standing, leader->location_count)},
                              true};
    induction.standings[SIDE_FOLLOWER][0] = induction.standings[SIDE_LEADER][0] = FREE;
    while (induction.grew) {
        induction.grew = false;
        for (size_t i = 0; i < lowering->model->action_count; i++)
            if (concerns(&induction.lockstep, machine, i) && !holds_for(&induction, machine->ways[i]))
                return false;
    }
    if (shares_state && !can_share_state(&induction)) return false;
    for (size_t i = 0; i < lowering->model->action_count; i++)
        if (concerns(&induction.lockstep, machine, i)) simplify(&induction, &machine->ways[i]);
    EB3_PUSH(arena, lowering->locksteps, lowering->lockstep_count, induction.lockstep);
    if (shares_state) lowering->leaders[follower->number] = leader;
    return true;
}

static bool leaves_open(const Way *way, const Move *move) {
    for (size_t i = 0; i < move->prefix.count; i++)
        if (uses_any(move->prefix.items[i], way->unknowns)) return true;
    return false;
}

/* Tries the threads that the way moves together. */
static bool pair_within(Lowering *lowering, const Way *way, bool shares_state, Eb3Map *tried) {
    for (size_t i = 0; i < way->move_count; i++)
        for (size_t j = way->move_count; j--;) {
            const Thread *pair[] = {way->moves[j].location->thread, way->moves[i].location->thread};
            if (!(shares_state || leaves_open(way, &way->moves[i]) || leaves_open(way, &way->moves[j])) ||
                way->moves[i].resets || way->moves[j].resets || pair[0] == pair[1] ||
                thread_is_within(pair[0], pair[1]) || thread_is_within(pair[1], pair[0]))
                continue;
            void **slot = eb3_map_slot(tried, pair, sizeof pair);
            if (*slot) continue;
            *slot = lowering;
            if (pair_up(lowering, pair[0], pair[1], shares_state)) return true;
        }
    return false;
}

void find_locksteps(Lowering *lowering) {
    const Machine *machine = lowering->machine;
    lowering->leaders = EB3_ARRAY(lowering->arena, const Thread *, machine->thread_count);
    for (int shares_state = 1; shares_state >= 0; shares_state--) {
        Eb3Map tried = {.arena = lowering->arena};
        for (size_t i = 0; i < lowering->model->action_count; i++)
            for (size_t j = 0; j < machine->ways[i].count;)
                j = pair_within(lowering, &machine->ways[i].items[j], shares_state, &tried) ? 0 : j + 1;
    }
}
