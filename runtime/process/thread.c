/* Where the process rules meet the cells: threads, and the parallel operators that start them.
 * Directly nested operators share one prefix, so a long `A ||| B ||| …` has short paths. */
#include "runtime/process/step.h"
#include "runtime/process/store.h"

Eb3Cell *eb3_thread_cell(Eb3Run *run, const Eb3Place *place) {
    if (place->fresh || run->analysis->facts[place->thread->node].stateless) return NULL;
    return eb3_store_cell(run, place->thread->path);
}

const Eb3State *eb3_version_state(const Eb3Run *run, const Eb3Place *place, const Eb3Cell *cell,
                                  size_t version) {
    const Eb3State *state = cell ? cell->versions[version]->state : NULL;
    return state ? state : eb3_start(run, place->thread->node);
}

static const Eb3Effect *write_version(Eb3Run *run, const Eb3Place *place, const Eb3Version *version) {
    Eb3Cell *cell = eb3_store_cell(run, place->thread->path);
    return eb3_write(run, cell, eb3_version_index(run, cell, version));
}

static Eb3Derivatives step_and_write(Eb3Run *run, Eb3Place place, const Eb3State *state) {
    Eb3Derivatives ways = eb3_step(run, place, state);
    for (size_t i = 0; !run->explaining && i < ways.count; i++) {
        Eb3Derivative *way = &ways.items[i];
        if (!eb3_state_equal(way->state, state))
            way->effect = eb3_all(run, way->effect,
                                  write_version(run, &place, eb3_make_version(run, &place, way->state)));
    }
    return eb3_derivatives_fold(run, ways);
}

static const Eb3Effect *require_versions(Eb3Run *run, const Eb3Cell *cell, const bool *versions) {
    bool *allowed = EB3_ARRAY(run->arena, bool, cell->group->reading_count), everything = true;
    for (size_t i = 0; i < cell->group->reading_count; i++) {
        allowed[i] = versions[cell->choice[i]];
        everything &= allowed[i];
    }
    return everything ? NULL : eb3_require(run, cell->group, allowed);
}

typedef Eb3Derivatives Question(Eb3Run *run, Eb3Place place, const Eb3State *state);

/* The versions that answer yes and change nothing make one way, so a mere filter never branches. */
static Eb3Derivatives ask_versions(Eb3Run *run, Eb3Place place, const Eb3Cell *cell, Question *ask) {
    size_t count = cell->stored_count;
    bool *idle = EB3_ARRAY(run->arena, bool, count), *only = EB3_ARRAY(run->arena, bool, count);
    Eb3Derivatives ways = {0}, idle_ways = {0};
    for (size_t i = 0; i < count; i++) {
        Eb3Derivatives found = ask(run, place, eb3_version_state(run, &place, cell, i));
        if (!found.count) continue;
        Eb3Derivative way = eb3_derivatives_fold(run, found).items[0];
        if (!way.effect && !run->explaining) {
            idle[i] = true;
            if (idle_ways.count) way.supplied |= idle_ways.items[0].supplied;
            if (idle_ways.count && way.state == eb3_finished()) way.state = idle_ways.items[0].state;
            idle_ways = eb3_one_derivative(run, way);
            continue;
        }
        only[i] = true;
        way.effect = eb3_all(run, require_versions(run, cell, only), way.effect);
        only[i] = false;
        eb3_derivatives_add(run, &ways, way);
    }
    if (idle_ways.count) idle_ways.items[0].effect = require_versions(run, cell, idle);
    eb3_derivatives_join(run, &ways, idle_ways);
    return ways;
}

static Eb3Derivatives ask_thread(Eb3Run *run, Eb3Place place, Question *ask) {
    const Eb3Blame *earlier = run->blame;
    const Eb3Cell *cell = eb3_thread_cell(run, &place);
    const Eb3State *state = eb3_version_state(run, &place, cell, 0);
    run->blame = NULL;
    Eb3Derivatives ways =
        cell && cell->group->tie ? ask_versions(run, place, cell, ask) : ask(run, place, state);
    if (ways.count || earlier)
        run->blame = earlier;
    else if (run->explaining && !run->blame)
        run->blame = eb3_copy(run->arena, &(Eb3Blame){.place = place, .quantifier = -1}, sizeof(Eb3Blame));
    return eb3_derivatives_fold(run, ways);
}

Eb3Derivatives eb3_step_thread(Eb3Run *run, Eb3Place place) { return ask_thread(run, place, step_and_write); }

Eb3Derivatives eb3_thread_done(Eb3Run *run, Eb3Place place) { return ask_thread(run, place, eb3_done); }

/* Whether an operand that did not move has nothing left to do, in every reading. */
static bool has_finished(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    const Eb3Analysis *analysis = run->analysis;
    if (!analysis->facts[n].finishes || analysis->nodes[n].is_compiled) return false;
    if (eb3_is_fork(analysis, n)) {
        int right = analysis->nodes[n].right;
        return (eb3_follows(analysis, n, n + 1) || has_finished(run, place, prefix, n + 1)) &&
               (eb3_follows(analysis, n, right) || has_finished(run, place, prefix, right));
    }
    place = eb3_operand_place(run, place, prefix, n);
    const Eb3Cell *cell = eb3_thread_cell(run, &place);
    return !(cell && cell->group->tie) && eb3_version_state(run, &place, cell, 0) == eb3_finished();
}

static Eb3Derivatives step_operands(Eb3Run *run, Eb3Place place, const char *prefix, int n);

/* Each way's state tells only whether this operand has finished. */
static Eb3Derivatives step_operand(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    if (!eb3_has(run->analysis->facts[n].alphabet, run->action)) return (Eb3Derivatives){0};
    if (run->analysis->nodes[n].is_compiled)
        return eb3_one_derivative(run, (Eb3Derivative){.state = eb3_start(run, n)});
    if (eb3_is_fork(run->analysis, n)) return eb3_derivatives_fold(run, step_operands(run, place, prefix, n));
    return eb3_step_thread(run, eb3_operand_place(run, place, prefix, n));
}

static Eb3Derivatives step_operands(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    const Eb3Facts *facts = &run->analysis->facts[n];
    const int operands[] = {n + 1, run->analysis->nodes[n].right};
    bool shared = eb3_has(facts->shared, run->action);
    Eb3Derivatives ways = {0}, sides[2];
    eb3_run_visit(run, &place);
    for (int i = 0; i < 2; i++) {
        sides[i] = step_operand(run, place, prefix, operands[i]);
        if (shared && !sides[i].count) return ways;
    }
    for (int i = 0; i < (shared ? 1 : 2); i++) {
        if (!sides[i].count) continue;
        bool finished = facts->finishes && !run->explaining;
        for (int j = 0; j < 2 && finished; j++)
            finished = eb3_follows(run->analysis, n, operands[j]) ||
                       (shared || j == i ? sides[j].items[0].state == eb3_finished()
                                         : has_finished(run, place, prefix, operands[j]));
        Eb3Derivative way =
            shared ? eb3_derivative_then(run, sides[0].items[0], sides[1].items[0]) : sides[i].items[0];
        way.state = finished ? eb3_finished() : eb3_start(run, n);
        eb3_derivatives_add(run, &ways, way);
    }
    return ways;
}

static const Eb3Effect *reset_operands(Eb3Run *run, Eb3Place place, const char *prefix, int n) {
    if (eb3_is_fork(run->analysis, n))
        return eb3_all(run, reset_operands(run, place, prefix, n + 1),
                       reset_operands(run, place, prefix, run->analysis->nodes[n].right));
    if (run->analysis->facts[n].stateless) return NULL;
    place = eb3_operand_place(run, place, prefix, n);
    return write_version(run, &place, eb3_start_version());
}

Eb3Derivatives eb3_step_fork(Eb3Run *run, Eb3Place place, int fork) {
    const char *prefix = eb3_prefix(run, &place, fork);
    Eb3Derivatives ways = step_operands(run, place, prefix, fork);
    for (size_t i = 0; i < ways.count; i++)
        if (ways.items[i].state == eb3_finished())
            ways.items[i].effect =
                eb3_all(run, ways.items[i].effect, reset_operands(run, place, prefix, fork));
    return ways;
}
