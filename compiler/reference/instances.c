/* Mostly the event names its instance: wherever the body has the action, the variable is one and the same
 * argument. For an event like Return(b), which names no member, the instances are indexed by the values that
 * they are waiting for. */
#include "compiler/reference/instances.h"

#include "compiler/model/terms.h"

/* A slot that is always the argument at one position. */
typedef struct {
    bool exists;
    size_t slot, position;
} Anchor;

typedef struct {
    const Action *action;
    size_t position;
    Eb3Map entered; /* the calls so far, each with the slots that stood for the value */
} AnchorSearch;

static uint64_t passed_on(const Process *process, uint64_t slots) {
    uint64_t positions = 0;
    for (size_t i = 0; i < process->argument_count && i < MAX_PROCESS_VARIABLES; i++) {
        const Variable *variable = plain_argument(process, i);
        if (variable && slots >> variable->slot & 1) positions |= (uint64_t)1 << i;
    }
    return positions;
}

static bool names_slots(AnchorSearch *search, const Subprocess *node, uint64_t slots) {
    if (!node) return true;
    const Process *process = node->process;
    if (process->kind == PROCESS_ACTION)
        return process->action != search->action || passed_on(process, slots) >> search->position & 1;
    if (process->kind == PROCESS_CALL) {
        slots = passed_on(process, slots);
        uint64_t call[] = {node->left->number, slots};
        void **entered = eb3_map_slot(&search->entered, call, sizeof call);
        if (*entered) return true;
        *entered = search;
    }
    return names_slots(search, node->left, slots) && names_slots(search, node->right, slots);
}

/* Whether every use of the action in the subprocess, through calls, has that slot as that argument. */
static bool always_names(Eb3Arena *arena, const Subprocess *node, const Action *action, size_t slot,
                         size_t position) {
    return position < MAX_PROCESS_VARIABLES &&
           names_slots(&(AnchorSearch){action, position, {.arena = arena}}, node, (uint64_t)1 << slot);
}

/* The innermost such slot, which tells the most. */
static Anchor anchor_of(Indexes *indexes, const Subprocess *node, const Action *action) {
    const void *name[] = {node, action};
    void **kept = eb3_map_slot(&indexes->anchors, name, sizeof name);
    if (*kept) return *(Anchor *)*kept;
    Anchor *anchor = *kept = EB3_NEW(indexes->anchors.arena, Anchor);
    for (size_t slot = MAX_PROCESS_VARIABLES; !anchor->exists && slot--;)
        for (size_t i = 0; node->reads >> slot & 1 && !anchor->exists && i < action->parameter_count; i++)
            *anchor = (Anchor){always_names(indexes->anchors.arena, node, action, slot, i), slot, i};
    return *anchor;
}

enum { ANY_ARGUMENTS = 0 }; /* the topic of an instance that waits for no known value */

static Topic argument_topic(size_t position, Eb3Value value) { return hash_row(position, &value, 1); }

typedef struct {
    Indexes *indexes;
    const Action *action;
} WaitFiling;

static void add_waits(const WaitFiling *filing, const Residual *residual, Topics *topics) {
    if (!residual || !(residual->first & action_mask(filing->action))) return;
    if (residual->kind == RESIDUAL_FRESH) {
        Anchor anchor = anchor_of(filing->indexes, residual->node, filing->action);
        const Slot *slot = anchor.exists ? &residual->slots[anchor.slot] : NULL;
        add_topic(topics, slot && slot->kind == SLOT_KNOWN
                              ? argument_topic(anchor.position, slot->datum.value)
                              : ANY_ARGUMENTS);
        return;
    }
    add_waits(filing, residual->left, topics);
    if (residual->kind != RESIDUAL_SEQUENCE || residual->left->first & MAY_FINISH)
        add_waits(filing, residual->right, topics);
    for (size_t i = 0; i < tree_count(residual->instances); i++)
        add_waits(filing, tree_at(residual->instances, i)->item, topics);
}

static void file_by_waits(const void *filing, const Tree *instance, Topics *topics) {
    add_waits(filing, instance->item, topics);
}

const Tree *instances_to_try(Evaluation *evaluation, const Residual *interleave, const Action *action) {
    Indexes *indexes = evaluation->indexes;
    if (!indexes || tree_count(interleave->instances) < 2) return interleave->instances;
    Anchor anchor = anchor_of(indexes, interleave->node->left, action);
    if (anchor.exists && anchor.slot == interleave->node->process->variable->slot) {
        const Tree *named = tree_find(interleave->instances, &evaluation->arguments[anchor.position]);
        return named ? put_entry(evaluation, NULL, named->key, 1, NULL) : NULL;
    }
    /* The body holds the outer variables' values, so it tells one interleave from its like elsewhere. */
    uint64_t name[] = {interleave->node->number, interleave->left->hash, action->index};
    const Eb3Map *files = index_of(indexes, name, sizeof name, interleave->instances, file_by_waits,
                                   &(WaitFiling){indexes, action});
    const Tree *values = filed_under(files, ANY_ARGUMENTS);
    for (size_t i = 0; i < action->parameter_count; i++)
        if (evaluation->arguments[i].kind != EB3_LIST)
            values = tree_union(evaluation->arena, values,
                                filed_under(files, argument_topic(i, evaluation->arguments[i])));
    return values;
}

static bool fresh_may_take(Eb3Arena *arena, const Residual *fresh, const Action *action,
                           const Eb3Value *arguments) {
    bool never_occurs = names_slots(&(AnchorSearch){action, 0, {.arena = arena}}, fresh->node, 0);
    for (size_t slot = 0; !never_occurs && slot < fresh->slot_count; slot++)
        for (size_t i = 0; i < action->parameter_count; i++)
            if (fresh->node->reads >> slot & 1 && fresh->slots[slot].kind == SLOT_KNOWN &&
                arguments[i].kind != EB3_NULL && always_names(arena, fresh->node, action, slot, i) &&
                eb3_value_compare(fresh->slots[slot].datum.value, arguments[i]) != 0)
                return false;
    return !never_occurs;
}

bool may_ever_take(Eb3Arena *arena, const Residual *residual, const Action *action,
                   const Eb3Value *arguments) {
    if (!residual || residual->kind == RESIDUAL_FINISHED) return false;
    if (residual->kind == RESIDUAL_FRESH) return fresh_may_take(arena, residual, action, arguments);
    for (size_t i = 0; residual->instances && i < action->parameter_count; i++) {
        const Tree *named = tree_find(residual->instances, &arguments[i]);
        if (named &&
            always_names(arena, residual->node->left, action, residual->node->process->variable->slot, i))
            return may_ever_take(arena, named->item, action, arguments);
    }
    for (size_t i = 0; i < tree_count(residual->instances); i++)
        if (may_ever_take(arena, tree_at(residual->instances, i)->item, action, arguments)) return true;
    bool left = may_ever_take(arena, residual->left, action, arguments);
    bool right = may_ever_take(arena, residual->right, action, arguments);
    return residual->kind == RESIDUAL_PARALLEL && shares_action(residual->node, action) ? left && right
                                                                                        : left || right;
}
