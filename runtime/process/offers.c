#include "runtime/process/offers.h"

#include "runtime/process/codec.h"
#include "runtime/process/step.h"
#include "runtime/process/store.h"

static size_t arity(const Eb3Run *run, int action) {
    return run->analysis->system->actions[action].parameter_count;
}

void eb3_add_pattern(Eb3Text *text, const Eb3Run *run, Eb3Pattern pattern) {
    eb3_add(text, run->analysis->system->actions[pattern.action].name);
    for (size_t i = 0; i < arity(run, pattern.action); i++) {
        eb3_add(text, i ? ", " : "(");
        if (pattern.arguments[i])
            eb3_add_value(text, *pattern.arguments[i]);
        else
            eb3_add_char(text, '_');
    }
    if (arity(run, pattern.action)) eb3_add_char(text, ')');
}

static bool same_pattern(const Eb3Run *run, Eb3Pattern a, Eb3Pattern b) {
    if (a.action != b.action) return false;
    for (size_t i = 0; i < arity(run, a.action); i++) {
        const Eb3Value *x = a.arguments[i], *y = b.arguments[i];
        if (x != y && (!x || !y || eb3_value_compare(*x, *y) != 0)) return false;
    }
    return true;
}

static void add(Eb3Run *run, Eb3Survey *survey, Eb3Patterns *patterns, Eb3Pattern pattern) {
    for (size_t i = 0; i < patterns->count; i++)
        if (same_pattern(run, patterns->items[i], pattern)) return;
    if (survey->live && survey->wanted && patterns->count > survey->limit)
        survey->incomplete = true;
    else
        EB3_PUSH(run->arena, patterns->items, patterns->count, pattern);
}

static bool unify(Eb3Run *run, Eb3Pattern a, Eb3Pattern b, Eb3Pattern *both) {
    if (a.action != b.action) return false;
    size_t count = arity(run, a.action);
    for (size_t i = 0; i < count; i++)
        if (a.arguments[i] && b.arguments[i] && eb3_value_compare(*a.arguments[i], *b.arguments[i]) != 0)
            return false;
    *both = (Eb3Pattern){a.action, EB3_ARRAY(run->arena, const Eb3Value *, count)};
    for (size_t i = 0; i < count; i++) both->arguments[i] = a.arguments[i] ? a.arguments[i] : b.arguments[i];
    return true;
}

/* What two parallel sides offer together. */
static void combine(Eb3Run *run, Eb3Survey *survey, int n, Eb3Patterns left, Eb3Patterns right,
                    Eb3Patterns *into) {
    const uint64_t *shared = run->analysis->facts[n].shared;
    for (size_t i = 0; i < left.count; i++) {
        Eb3Pattern both = left.items[i];
        if (!eb3_has(shared, both.action)) add(run, survey, into, both);
        for (size_t j = 0; eb3_has(shared, left.items[i].action) && j < right.count; j++) {
            if (survey->incomplete && into->count > survey->limit) return;
            if (unify(run, left.items[i], right.items[j], &both)) add(run, survey, into, both);
        }
    }
    for (size_t j = 0; j < right.count; j++)
        if (!eb3_has(shared, right.items[j].action)) add(run, survey, into, right.items[j]);
}

static bool wants_any(const Eb3Run *run, const Eb3Survey *survey, const uint64_t *actions) {
    for (size_t i = 0; i < run->analysis->words; i++)
        if (survey->wanted ? actions[i] & survey->wanted[i] : actions[i]) return true;
    return false;
}

static void offer(Eb3Run *run, Eb3Survey *survey, Eb3Place place, const Eb3State *state, Eb3Patterns *into);

static void offer_fresh(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, Eb3Patterns *into) {
    offer(run, survey, eb3_fresh_place(place), eb3_start(run, n), into);
}

static bool lacks_values(const Eb3Run *run, const Eb3Env *env) {
    for (size_t slot = 0; slot < run->analysis->width; slot++)
        if (env->trials[slot] && env->trials[slot]->needed) return true;
    return false;
}

static void offer_action(Eb3Run *run, Eb3Survey *survey, const Eb3Env *env, const Eb3Node *node,
                         Eb3Patterns *into) {
    Eb3Pattern pattern = {node->target, EB3_ARRAY(run->arena, const Eb3Value *, node->argument_count)};
    for (size_t i = 0; i < node->argument_count; i++) {
        const Eb3Argument *argument = &node->arguments[i];
        if (argument->kind == EB3_CONSTANT) pattern.arguments[i] = &argument->value;
        if (argument->kind == EB3_VARIABLE && eb3_is_known(env, argument->slot)) {
            const Eb3Type *type = run->analysis->system->actions[node->target].parameters[i].type;
            Eb3Value *value = eb3_copy(run->arena, &env->values[argument->slot], sizeof *value);
            eb3_set_scale(value, type->scale);
            pattern.arguments[i] = value;
        }
        if (argument->kind == EB3_COMPUTED && survey->live && eb3_has_values(env, node)) {
            Eb3Value value = eb3_argument_value(run, env, node, i);
            pattern.arguments[i] = eb3_copy(run->arena, &value, sizeof value);
        }
    }
    add(run, survey, into, pattern);
}

static void offer_call(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, Eb3Patterns *into) {
    const Eb3Node *node = &run->analysis->nodes[n];
    place = eb3_fresh_place(place);
    if (survey->live && eb3_has_values(&place.env, node)) {
        offer(run, survey, place, eb3_enter_call(run, &place.env, n), into);
        return;
    }
    place = eb3_place_in_frame(run, place, eb3_call_bindings(run->arena, node), node->argument_count);
    for (size_t i = 0; i < node->argument_count; i++)
        if (node->arguments[i].kind == EB3_COMPUTED) place = eb3_place_without(run, place, (int)i);
    offer_fresh(run, survey, place, eb3_callee_body(run->analysis, n), into);
}

static bool may_pass(Eb3Run *run, const Eb3Survey *survey, Eb3Place place, int n, const Eb3State *inner) {
    if (place.fresh) return run->analysis->facts[n + 1].ends != EB3_NEVER;
    if (inner->ends == EB3_NEVER) return false;
    return !survey->live || !inner->spawns || eb3_done(run, place, inner).count ||
           lacks_values(run, &place.env);
}

static void offer_within(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, const Eb3State *inner,
                         Eb3Patterns *into) {
    const Eb3Node *node = &run->analysis->nodes[n];
    int following = node->kind == EB3_STAR ? n : node->right;
    offer(run, survey, place, inner, into);
    if (wants_any(run, survey, run->analysis->facts[following].first) &&
        may_pass(run, survey, place, n, inner))
        offer_fresh(run, survey, place, following, into);
}

static void offer_both(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, const Eb3State *left,
                       const Eb3State *right, Eb3Patterns *into) {
    Eb3Patterns lefts = {0}, rights = {0};
    offer(run, survey, eb3_place_on_side(run, place, n, false), left, &lefts);
    offer(run, survey, eb3_place_on_side(run, place, n, true), right, &rights);
    combine(run, survey, n, lefts, rights, into);
}

Eb3Patterns eb3_thread_offers(Eb3Run *run, Eb3Survey *survey, Eb3Place place) {
    Eb3Patterns patterns = {0};
    const Eb3Cell *cell = survey->live ? eb3_thread_cell(run, &place) : NULL;
    for (size_t i = 0; i < (cell ? cell->stored_count : 1); i++)
        offer(run, survey, place, eb3_version_state(run, &place, cell, i), &patterns);
    return patterns;
}

static Eb3Patterns operand_offers(Eb3Run *run, Eb3Survey *survey, Eb3Place place, const char *prefix, int n) {
    Eb3Patterns patterns = {0};
    if (!wants_any(run, survey, run->analysis->facts[n].alphabet)) return patterns;
    eb3_run_visit(run, &place);
    for (int action = 0; run->analysis->nodes[n].is_compiled; action++) {
        if ((size_t)action == run->analysis->system->action_count) return patterns;
        if (eb3_has(run->analysis->facts[n].alphabet, action))
            add(run, survey, &patterns,
                (Eb3Pattern){action, EB3_ARRAY(run->arena, const Eb3Value *, arity(run, action))});
    }
    if (!eb3_is_fork(run->analysis, n))
        return eb3_thread_offers(run, survey, eb3_operand_place(run, place, prefix, n));
    Eb3Patterns left = operand_offers(run, survey, place, prefix, n + 1);
    combine(run, survey, n, left, operand_offers(run, survey, place, prefix, run->analysis->nodes[n].right),
            &patterns);
    return patterns;
}

static void add_all(Eb3Run *run, Eb3Survey *survey, Eb3Patterns *into, Eb3Patterns more) {
    for (size_t i = 0; i < more.count; i++) add(run, survey, into, more.items[i]);
}

static void offer_instances(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, Eb3Patterns *into) {
    Eb3Place unstarted = eb3_place_without(run, place, run->analysis->nodes[n].slot);
    unstarted.fresh |= survey->live;
    offer(run, survey, unstarted, eb3_start(run, n + 1), into);
    if (!survey->live || place.fresh) return;
    Eb3Instances started = eb3_store_find(run, &place, n, EB3_FIND_STARTED, survey->limit);
    const char *prefix = eb3_prefix(run, &place, n);
    survey->incomplete |= started.cut;
    for (size_t i = 0; i < started.count; i++)
        add_all(run, survey, into,
                eb3_thread_offers(run, survey, eb3_instance_place(run, place, prefix, n, started.values[i])));
}

static void offer_node(Eb3Run *run, Eb3Survey *survey, Eb3Place place, int n, Eb3Patterns *into) {
    const Eb3Node *node = &run->analysis->nodes[n];
    const Eb3Facts *facts = &run->analysis->facts[n];
    if (!wants_any(run, survey, place.fresh ? facts->first : facts->next)) return;
    switch (node->kind) {
    case EB3_LAMBDA: break;
    case EB3_ACTION: offer_action(run, survey, &place.env, node, into); break;
    case EB3_CALL: offer_call(run, survey, place, n, into); break;
    case EB3_GUARD:
    case EB3_STAR:
    case EB3_CHOICE:
        offer_fresh(run, survey, place, n + 1, into);
        if (node->kind == EB3_CHOICE) offer_fresh(run, survey, place, node->right, into);
        break;
    case EB3_SEQUENCE: offer_within(run, survey, place, n, eb3_start(run, n + 1), into); break;
    case EB3_PARALLEL:
        if (eb3_is_fork(run->analysis, n))
            add_all(run, survey, into, operand_offers(run, survey, place, eb3_prefix(run, &place, n), n));
        else
            offer_both(run, survey, place, n, eb3_start(run, n + 1), eb3_start(run, node->right), into);
        break;
    case EB3_CHOOSE:
        offer(run, survey, eb3_place_without(run, place, node->slot), eb3_start(run, n + 1), into);
        break;
    case EB3_INTERLEAVE: offer_instances(run, survey, place, n, into); break;
    }
}

static void offer(Eb3Run *run, Eb3Survey *survey, Eb3Place place, const Eb3State *state, Eb3Patterns *into) {
    eb3_run_visit(run, &place);
    switch (state->kind) {
    case EB3_AT: offer_node(run, survey, place, state->node, into); break;
    case EB3_WITHIN: offer_within(run, survey, place, state->node, state->inner, into); break;
    case EB3_BOTH: offer_both(run, survey, place, state->node, state->inner, state->right, into); break;
    case EB3_OPEN:
        offer(run, survey, eb3_place_without(run, place, run->analysis->nodes[state->node].slot),
              state->inner, into);
        break;
    case EB3_FRAME:
        offer(run, survey, eb3_place_in_frame(run, place, state->bindings, state->binding_count),
              state->inner, into);
        break;
    case EB3_FINISHED: break;
    }
}

Eb3Patterns eb3_awaited(Eb3Run *run, const Eb3Thread *thread, const Eb3State *state) {
    Eb3Patterns patterns = {0};
    Eb3Survey survey = {.wanted = thread->unsupplied};
    if (!survey.wanted) return patterns;
    offer(run, &survey, (Eb3Place){.thread = thread, .position = thread->path, .env = thread->env}, state,
          &patterns);
    /* An instance has no cell while only the threads below it have moved, so they answer for it. */
    for (const Eb3Thread *outer = thread->outer; outer && outer->unsupplied; outer = outer->outer)
        if (outer->quantifier >= 0 && eb3_start(run, outer->node)->spawns)
            offer(run, &survey, (Eb3Place){.thread = outer, .position = outer->path, .env = outer->env},
                  eb3_start(run, outer->node), &patterns);
    return patterns;
}

int64_t eb3_event_hash(Eb3Run *run, int action, const Eb3Value *arguments, uint64_t known) {
    Eb3Text text = {.arena = run->arena};
    eb3_add(&text, run->analysis->system->actions[action].name);
    for (size_t i = 0; i < 63 && known >> i; i++) {
        eb3_add_char(&text, ',');
        if (known & eb3_bit(i)) eb3_encode_value(&text, arguments[i]);
    }
    return (int64_t)(eb3_hash(text.bytes, text.length) >> 1);
}

const char *eb3_waits(Eb3Run *run, const Eb3Thread *thread, const Eb3State *state) {
    Eb3Patterns patterns = eb3_awaited(run, thread, state);
    Eb3Text text = {.arena = run->arena};
    for (const Eb3Pattern *pattern = patterns.items; patterns.count--; pattern++) {
        Eb3Value *arguments = EB3_ARRAY(run->arena, Eb3Value, arity(run, pattern->action));
        uint64_t known = 0;
        for (size_t i = 0; i < arity(run, pattern->action); i++) {
            if (!pattern->arguments[i] || !(run->analysis->indexed[pattern->action] & eb3_bit(i))) continue;
            arguments[i] = *pattern->arguments[i];
            known |= eb3_bit(i);
        }
        if (text.length) eb3_add_char(&text, ' ');
        eb3_add_number(&text, eb3_event_hash(run, pattern->action, arguments, known));
    }
    return eb3_string(&text);
}
