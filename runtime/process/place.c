/* Going down through the process: environments, threads and their paths. */
#include "runtime/process/codec.h"
#include "runtime/process/run.h"

static Eb3Place enter_thread(Eb3Run *run, Eb3Place place, int node, int quantifier, const char *path) {
    Eb3Thread *thread = EB3_NEW(run->arena, Eb3Thread);
    *thread = (Eb3Thread){.outer = place.thread,
                          .node = node,
                          .quantifier = quantifier,
                          .env = place.env,
                          .path = path,
                          .unsupplied = place.thread ? place.thread->unsupplied : NULL,
                          .consulted = place.consulted};
    const uint64_t *lacking = quantifier < 0 ? NULL : run->analysis->facts[quantifier].lacking;
    if (lacking) {
        uint64_t *both = eb3_copy(run->arena, lacking, run->analysis->words * sizeof *both);
        for (size_t i = 0; thread->unsupplied && i < run->analysis->words; i++)
            both[i] |= thread->unsupplied[i];
        thread->unsupplied = both;
    }
    place.thread = thread;
    place.position = path;
    return place;
}

Eb3Place eb3_root_place(Eb3Run *run) {
    Eb3Env env = {EB3_ARRAY(run->arena, Eb3Value, run->analysis->width),
                  EB3_ARRAY(run->arena, Eb3Trial *, run->analysis->width)};
    return enter_thread(run, (Eb3Place){.env = env}, run->analysis->root, -1, "/");
}

Eb3Place eb3_fresh_place(Eb3Place place) {
    place.fresh = true;
    return place;
}

static Eb3Env copy_env(Eb3Run *run, const Eb3Env *env) {
    size_t width = run->analysis->width;
    return (Eb3Env){eb3_copy(run->arena, env->values, width * sizeof(Eb3Value)),
                    eb3_copy(run->arena, env->trials, width * sizeof(Eb3Trial *))};
}

Eb3Place eb3_place_with(Eb3Run *run, Eb3Place place, int slot, Eb3Value value, Eb3Trial *trial) {
    place.env = copy_env(run, &place.env);
    place.env.values[slot] = value;
    place.env.trials[slot] = trial;
    return place;
}

Eb3Place eb3_place_without(Eb3Run *run, Eb3Place place, int slot) {
    return eb3_place_with(run, place, slot, (Eb3Value){.kind = EB3_NULL}, EB3_NEW(run->arena, Eb3Trial));
}

Eb3Place eb3_place_in_frame(Eb3Run *run, Eb3Place place, const Eb3Binding *bindings, size_t count) {
    Eb3Env outside = place.env;
    place.env = copy_env(run, &outside);
    for (const Eb3Binding *binding = bindings; binding < bindings + count; binding++) {
        bool own = binding->source == EB3_OWN_VALUE;
        place.env.values[binding->slot] = own ? binding->value : outside.values[binding->source];
        place.env.trials[binding->slot] = own ? NULL : outside.trials[binding->source];
    }
    return place;
}

static const char *extend(Eb3Run *run, const char *path, int node, char mark) {
    Eb3Text text = {.arena = run->arena};
    eb3_add(&text, path);
    eb3_add_number(&text, node);
    eb3_add_char(&text, mark);
    return text.bytes;
}

Eb3Place eb3_place_on_side(Eb3Run *run, Eb3Place place, int parallel, bool right) {
    place.position = extend(run, place.position, parallel, right ? '>' : '<');
    return place;
}

const char *eb3_prefix(Eb3Run *run, const Eb3Place *place, int node) {
    return extend(run, place->position, node, ':');
}

Eb3Place eb3_operand_place(Eb3Run *run, Eb3Place place, const char *prefix, int operand) {
    return enter_thread(run, place, operand, -1, extend(run, prefix, operand, '/'));
}

Eb3Place eb3_instance_place(Eb3Run *run, Eb3Place place, const char *prefix, int quantifier, Eb3Value value) {
    Eb3Text path = {.arena = run->arena};
    eb3_add(&path, prefix);
    eb3_encode_value(&path, value);
    eb3_add_char(&path, '/');
    place = eb3_place_with(run, place, run->analysis->nodes[quantifier].slot, value, NULL);
    return enter_thread(run, place, quantifier + 1, quantifier, path.bytes);
}
