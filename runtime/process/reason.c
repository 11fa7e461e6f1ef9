/* A refused event is tried once more, with false guards let through and counted. If it then finds a
 * way, the first false guard on the best way is the reason. If not, some thread was not ready for it. */
#include "runtime/process/reason.h"

#include "runtime/process/offers.h"
#include "runtime/process/step.h"

#include <string.h>

enum { LISTED_OFFERS = 10, LISTED_INSTANCES = 3 };

static const char *definition_name(const Eb3Run *run, int definition) {
    return run->analysis->system->process->definitions[definition].name;
}

/* The call that the process at node `n` comes down to, or -1. Quantified variables are left unknown. */
static int call_at(Eb3Run *run, int n, Eb3Place *place) {
    for (;; n++) {
        const Eb3Node *node = &run->analysis->nodes[n];
        if (node->kind == EB3_CALL) return n;
        if (node->kind == EB3_CHOOSE || node->kind == EB3_INTERLEAVE)
            *place = eb3_place_without(run, *place, node->slot);
        else if (node->kind != EB3_STAR && node->kind != EB3_GUARD)
            return -1;
    }
}

static const char *call_name(Eb3Run *run, int n, Eb3Place place) {
    int call = call_at(run, n, &place);
    if (call < 0) return NULL;
    const Eb3Node *node = &run->analysis->nodes[call];
    Eb3Text text = {.arena = run->arena};
    eb3_add(&text, definition_name(run, node->target));
    for (size_t i = 0; i < node->argument_count; i++) {
        const Eb3Argument *argument = &node->arguments[i];
        eb3_add(&text, i ? ", " : "(");
        if (argument->kind == EB3_COMPUTED ||
            (argument->kind == EB3_VARIABLE && !eb3_is_known(&place.env, argument->slot)))
            eb3_add_char(&text, '_');
        else
            eb3_add_value(&text, eb3_argument_value(run, &place.env, node, i));
    }
    if (node->argument_count) eb3_add_char(&text, ')');
    return text.bytes;
}

static const char *own_name(Eb3Run *run, const Eb3Thread *thread) {
    if (!thread->outer) return "main";
    const char *name = call_name(run, thread->node, (Eb3Place){.env = thread->env});
    if (name || thread->quantifier < 0) return name;
    const Eb3Node *quantifier = &run->analysis->nodes[thread->quantifier];
    Eb3Text text = {.arena = run->arena};
    eb3_addf(&text, "%s with %s = ", eb3_node_name(run, thread->outer, thread->quantifier),
             quantifier->variable);
    eb3_add_value(&text, thread->env.values[quantifier->slot]);
    return text.bytes;
}

const char *eb3_thread_name(Eb3Run *run, const Eb3Thread *thread) {
    const char *name = own_name(run, thread);
    return name ? name : eb3_node_name(run, thread->outer, thread->node);
}

const char *eb3_node_name(Eb3Run *run, const Eb3Thread *thread, int node) {
    const char *process = definition_name(run, run->analysis->facts[node].definition);
    const char *name = eb3_thread_name(run, thread);
    size_t length = strlen(process);
    if (strncmp(name, process, length) == 0 && strchr("( ", name[length])) return name;
    if (strcmp(process, "main") == 0) return name;
    return strcmp(name, "main") == 0 ? process : eb3_format(run->arena, "%s in %s", process, name);
}

static const char *false_guard(Eb3Run *run, const Eb3GuardValue *doubt) {
    const Eb3Guard *guard = run->analysis->nodes[doubt->node].guard;
    Eb3Text text = {.arena = run->arena};
    eb3_addf(&text, "the guard %s is %s (line %d)", guard->text,
             doubt->truth.kind == EB3_NULL ? "null" : "false", guard->line);
    Eb3Rows rows =
        guard->values.column_count ? eb3_run_query(run, &guard->values, doubt->values) : (Eb3Rows){0};
    for (size_t i = 0; rows.count && i < rows.width; i++) {
        eb3_addf(&text, "%s%s = ", i ? ", " : ": ", guard->labels[i]);
        eb3_add_value(&text, rows.values[i]);
    }
    return text.bytes;
}

static const char *waiting_thread(Eb3Run *run, Eb3Place place) {
    const Eb3Thread *thread = place.thread;
    Eb3Survey survey = {.live = true, .limit = LISTED_INSTANCES};
    Eb3Patterns offers = eb3_thread_offers(run, &survey, place);
    Eb3Text text = {.arena = run->arena};
    const char *name = own_name(run, thread);
    if (name)
        eb3_add(&text, name);
    else
        eb3_addf(&text, "the part of %s at line %d", eb3_thread_name(run, thread),
                 run->analysis->nodes[thread->node].line);
    eb3_add(&text, offers.count ? " is waiting for " : " can take no more events");
    bool more = survey.incomplete || offers.count > LISTED_OFFERS;
    for (size_t i = 0; i < offers.count && i < LISTED_OFFERS; i++) {
        if (i) eb3_add(&text, i + 1 == offers.count && !more ? " or " : ", ");
        eb3_add_pattern(&text, run, offers.items[i]);
    }
    if (more && offers.count) eb3_add(&text, " or others");
    return text.bytes;
}

static const char *no_instance(Eb3Run *run, const Eb3Blame *blame) {
    const char *name = call_name(run, blame->quantifier, blame->place);
    if (!name)
        name = eb3_format(run->arena, "the quantifier over %s (line %d)",
                          run->analysis->nodes[blame->quantifier].variable,
                          run->analysis->nodes[blame->quantifier].line);
    return eb3_format(run->arena, "no instance of %s is waiting for this %s", name, run->event->action->name);
}

const char *eb3_refusal(Eb3Run *run) {
    const char *action = run->event->action->name;
    if (!eb3_has(run->analysis->facts[run->analysis->root].alphabet, run->action))
        return eb3_format(run->arena, "main never offers %s", action);
    run->explaining = true;
    Eb3Derivatives ways = eb3_step_thread(run, eb3_root_place(run));
    if (ways.count && ways.items[0].doubt) return false_guard(run, ways.items[0].doubt);
    if (ways.count) return NULL;
    const Eb3Blame *blame = run->blame;
    return blame->quantifier < 0 ? waiting_thread(run, blame->place) : no_instance(run, blame);
}
