/* States are merged by partition refinement: they start in one class, and a class splits while its
 * states differ in whether they may end, or in their transitions and the classes that those lead to. */
#include "compiler/diagram/chart.h"

#include "runtime/base/map.h"

#include <string.h>

static size_t past_entrance(const Chart *chart, size_t number) {
    const ChartState *state = &chart->states[number];
    if (state->title || state->may_end || state->transition_count != 1) return number;
    const ChartArrow *only = &state->transitions[0];
    return only->event || *only->condition ? number : only->to;
}

static const char *behaviour(Eb3Arena *arena, const Chart *chart, size_t number, const size_t *classes) {
    const ChartState *state = &chart->states[number];
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%zu %d %zu", classes[number], state->may_end, state->title ? number + 1 : 0);
    for (size_t i = 0; i < state->transition_count; i++) {
        const ChartArrow *transition = &state->transitions[i];
        eb3_addf(&text, "\t%s\t%s\t%zu", transition->event ? transition->event : "", transition->condition,
                 classes[transition->to]);
    }
    return eb3_string(&text);
}

/* By state: the first state that behaves like it. */
static const size_t *find_classes(Eb3Arena *arena, const Chart *chart) {
    size_t *classes = EB3_ARRAY(arena, size_t, chart->state_count);
    for (;;) {
        size_t *finer = EB3_ARRAY(arena, size_t, chart->state_count);
        Eb3Map firsts = {.arena = arena};
        for (size_t i = 0; i < chart->state_count; i++) {
            const char *key = behaviour(arena, chart, i, classes);
            void **first = eb3_map_slot(&firsts, key, strlen(key));
            finer[i] = *first ? *(size_t *)*first : i;
            *first = &finer[i];
        }
        if (!memcmp(classes, finer, chart->state_count * sizeof *finer)) return classes;
        classes = finer;
    }
}

void chart_simplify(Eb3Arena *arena, Chart *chart) {
    for (size_t i = 0; i < chart->state_count; i++)
        for (size_t j = 0; j < chart->states[i].transition_count; j++)
            chart->states[i].transitions[j].to = past_entrance(chart, chart->states[i].transitions[j].to);
    const size_t *classes = find_classes(arena, chart);
    for (size_t i = 0; i < chart->state_count; i++)
        if (!chart->states[classes[i]].name) chart->states[classes[i]].name = chart->states[i].name;

    /* Keeps what the start reaches, numbered from 1 in `places` as it is met. */
    ChartState *kept = EB3_ARRAY(arena, ChartState, chart->state_count);
    size_t *places = EB3_ARRAY(arena, size_t, chart->state_count), count = 1;
    size_t start = classes[past_entrance(chart, 0)];
    kept[0] = chart->states[start];
    places[start] = 1;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < kept[i].transition_count; j++) {
            size_t target = classes[kept[i].transitions[j].to];
            if (!places[target]) {
                kept[count++] = chart->states[target];
                places[target] = count;
            }
            kept[i].transitions[j].to = places[target] - 1;
        }
    }
    chart->states = kept;
    chart->state_count = count;
}
