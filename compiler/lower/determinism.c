/* A process can be compiled when each event leaves one state: the event says which instances move and what
 * they remember, and two ways that differ in that never apply together. What is derived from the
 * attributes has one value in any case, so only the stored state counts. */
#include "compiler/lower/exclusion.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

Changes changes_of(const Lowering *lowering, const Way *way, const Thread *thread) {
    Changes changes = {0};
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        const Thread *moved = move->location->thread;
        if (lowering->stored[moved->number] && (!thread || thread == moved) &&
            !move_changes_nothing(lowering->arena, way, move))
            EB3_PUSH(lowering->arena, changes.items, changes.count, move);
    }
    return changes;
}

bool changes_equal(Changes a, Changes b) {
    for (size_t i = 0; a.count == b.count && i < a.count; i++)
        if (!moves_equal(a.items[i], b.items[i])) return false;
    return a.count == b.count;
}

static void find_open_values(Lowering *lowering, const Action *action, const Way *way, const Move *move) {
    Terms values = terms_join(lowering->arena, move->prefix, move->chosen);
    for (size_t i = 0; i < values.count; i++)
        for (size_t j = 0; j < way->unknowns.count; j++) {
            if (!term_uses(values.items[i], way->unknowns.items[j])) continue;
            const char *format = i < move->prefix.count ? "%s does not say which %s takes it"
                                                        : "%s does not say which %s is chosen";
            add_obstacle(lowering, move->location->thread, move->process,
                         eb3_format(lowering->arena, format, action->name, way->unknowns.items[j]->name));
            return;
        }
}

static void blame_differences(Lowering *lowering, const Action *action, Changes a, Changes b) {
    for (size_t i = 0; i < a.count; i++) {
        bool is_shared = false;
        for (size_t j = 0; j < b.count; j++) is_shared |= moves_equal(a.items[i], b.items[j]);

        if (!is_shared)
            add_obstacle(lowering, a.items[i]->location->thread, a.items[i]->process,
                         eb3_format(lowering->arena,
                                    "%s can be taken in two ways that leave different states", action->name));
    }
}

static void check_action(Lowering *lowering, const Action *action, bool are_exclusive) {
    Eb3Arena *arena = lowering->arena;
    Ways ways = lowering->ways[action->index];
    Changes *changes = EB3_ARRAY(arena, Changes, ways.count);
    Terms *tests = EB3_ARRAY(arena, Terms, ways.count);
    size_t before = lowering->obstacle_count;
    for (size_t i = 0; i < ways.count && lowering->obstacle_count == before; i++) {
        changes[i] = changes_of(lowering, &ways.items[i], NULL);
        tests[i] = way_tests(arena, &ways.items[i]);
        for (size_t j = 0; j < changes[i].count; j++)
            find_open_values(lowering, action, &ways.items[i], changes[i].items[j]);
        for (size_t j = 0; j < i && !are_exclusive && lowering->obstacle_count == before; j++) {
            if (changes_equal(changes[i], changes[j]) || exclude_each_other(arena, tests[i], tests[j]))
                continue;
            blame_differences(lowering, action, changes[j], changes[i]);
            blame_differences(lowering, action, changes[i], changes[j]);
        }
    }
}

void find_ambiguities(Lowering *lowering, bool are_exclusive) {
    for (size_t i = 0; i < lowering->model->action_count; i++)
        check_action(lowering, lowering->model->actions[i], are_exclusive);
}
