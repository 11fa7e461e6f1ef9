/* random_trace SPEC EVENTS: prints the longest of the random traces that `eb3c test` would try. */
#include "compiler/front/front.h"
#include "compiler/reference/traces.h"
#include "compiler/test/random_traces.h"

#include <stdlib.h>

static void print_longest(Eb3Arena *arena, const Model *model, size_t events) {
    RandomTraces *traces = random_traces_new(arena, meaning_new(arena, model), 1, events);
    Trace longest = {0};
    for (Trace trace = next_random_trace(traces, arena); trace.count;
         trace = next_random_trace(traces, arena))
        if (trace.count > longest.count) longest = trace;
    size_t count = 0;
    const char **lines = trace_lines(arena, model, longest, &count);
    for (size_t i = 0; i < count; i++) puts(lines[i]);
}

int main(int argc, char **argv) {
    Eb3Arena arena = {0};
    const Model *model = NULL;
    int status = argc == 3 ? (int)front_load(&arena, argv[1], stderr, &model) : 2;
    if (!status) print_longest(&arena, model, strtoul(argv[2], NULL, 10));
    eb3_arena_free(&arena);
    return status;
}
