#include "compiler/lower/awaited.h"

#include <string.h>

enum { NAMED_ACTIONS = 3 }; /* in a location's name */

/* The variables that a path has passed, last first. One without a value is yet to be chosen. */
typedef struct Rebinding {
    const Variable *variable;
    const Term *value;
    const struct Rebinding *earlier;
} Rebinding;

typedef struct {
    Machine *machine;
    const Location *from;
    size_t stamp;
    AwaitedEvents found;
    const Rebinding *rebindings; /* while a term is rewritten, */
    bool is_open;                /* and whether it needs a value that is yet to be chosen */
} Lookahead;

static const Term *rebound(const Term *term, void *context) {
    Lookahead *lookahead = context;
    for (const Rebinding *at = lookahead->rebindings; at && term->kind == TERM_VARIABLE; at = at->earlier) {
        if (at->variable != term->variable) continue;
        lookahead->is_open |= !at->value;
        return at->value;
    }
    return NULL;
}

static Terms values_at(Lookahead *lookahead, Terms terms, const Rebinding *rebindings) {
    Terms values = {0};
    lookahead->rebindings = rebindings;
    for (size_t i = 0; i < terms.count; i++) {
        lookahead->is_open = false;
        const Term *value = term_rewrite(lookahead->machine->arena, terms.items[i], rebound, lookahead);
        terms_add(lookahead->machine->arena, &values, lookahead->is_open ? NULL : value);
    }
    return values;
}

static const Rebinding *rebind(Lookahead *lookahead, const Rebinding *earlier, const Variable *variable,
                               const Term *value) {
    return eb3_copy(lookahead->machine->arena, &(Rebinding){variable, value, earlier}, sizeof(Rebinding));
}

static void look_ahead(Lookahead *lookahead, ControlNode *node, const Rebinding *rebindings) {
    for (; node && node->stamp != lookahead->stamp; node = node->next) {
        node->stamp = lookahead->stamp;
        Terms values = values_at(lookahead, node->arguments, rebindings);
        if (node->kind == CONTROL_ACTION) {
            Awaited awaited = {node->route->process->action, node, values,
                               node_settled(node->next) != lookahead->from->node};
            EB3_PUSH(lookahead->machine->arena, lookahead->found.items, lookahead->found.count, awaited);
            return;
        }
        for (size_t i = 0; i < node->assigned.count && i < values.count; i++)
            rebindings = rebind(lookahead, rebindings, node->assigned.items[i], values.items[i]);
        if (node->variable) rebindings = rebind(lookahead, rebindings, node->variable, NULL);
        look_ahead(lookahead, node->body, rebindings);
        bool passable = true;
        for (size_t i = 0; i < 2 && node->threads[i]; i++) {
            look_ahead(lookahead, node->threads[i]->start, rebindings);
            passable &= node->threads[i]->locations[0]->may_end;
        }
        if (!passable) return;
    }
}

AwaitedEvents awaited_at(Machine *machine, const Location *location) {
    Lookahead lookahead = {machine, location, .stamp = ++machine->stamp};
    ControlNode *node = location->node;
    const Rebinding *open = NULL;
    for (size_t i = 0; i < location->pending.count; i++)
        open = rebind(&lookahead, open, location->pending.items[i], NULL);
    look_ahead(&lookahead, node->kind == CONTROL_FORK ? node->next : node, open);
    return lookahead.found;
}

/* The actions that lead on from the location; where there are none, those that it repeats. */
static const char *plain_name(Machine *machine, const Location *location) {
    AwaitedEvents events = awaited_at(machine, location);
    const Action **actions = NULL;
    size_t count = 0;
    bool any_leaves = false;
    for (size_t i = 0; i < events.count; i++) any_leaves |= events.items[i].leaves;
    for (size_t i = 0; i < events.count; i++) {
        bool is_new = events.items[i].leaves == any_leaves;
        for (size_t j = 0; j < count; j++) is_new &= actions[j] != events.items[i].action;
        if (is_new) EB3_PUSH(machine->arena, actions, count, events.items[i].action);
    }
    if (!count) return location->node->kind == CONTROL_FORK ? "running" : "finished";
    Eb3Text name = {.arena = machine->arena};
    size_t shown = count > NAMED_ACTIONS ? NAMED_ACTIONS + 1 : count;
    for (size_t i = 0; i < shown; i++)
        eb3_addf(&name, "%s%s",
                 !i              ? "waiting for "
                 : i + 1 < shown ? ", "
                                 : " or ",
                 i < NAMED_ACTIONS ? actions[i]->name : "others");
    return name.bytes;
}

void name_locations(Machine *machine, Thread *thread) {
    Eb3Map counts = {.arena = machine->arena};
    for (size_t i = 0; i < thread->location_count; i++) {
        const char *name = plain_name(machine, thread->locations[i]);
        void **slot = eb3_map_slot(&counts, name, strlen(name));
        size_t *count = *slot ? *slot : (*slot = EB3_NEW(machine->arena, size_t));
        thread->locations[i]->name =
            ++*count > 1 ? eb3_format(machine->arena, "%s (%zu)", name, *count) : name;
    }
}

const Process *thread_call(const Thread *thread) {
    const Process *process = thread->route->process;
    while (process->kind == PROCESS_STAR || process->kind == PROCESS_GUARD ||
           process->kind == PROCESS_CHOOSE || process->kind == PROCESS_INTERLEAVE ||
           (process->kind == PROCESS_CHOICE && process->right->kind == PROCESS_LAMBDA))
        process = process->left;
    return process->kind == PROCESS_CALL && thread->fork ? process : NULL;
}

const char *thread_noun(const Thread *thread) {
    return thread_call(thread) ? thread_call(thread)->callee->name : thread->name;
}
