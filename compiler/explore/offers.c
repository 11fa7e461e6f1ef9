/* Only a guess comes of this, which the reference then judges. So it may cut corners: it takes a part
 * that could ever finish to be done, and gives a quantified variable a random value or none. */
#include "compiler/explore/offers.h"

#include "compiler/model/terms.h"

enum { EAGER_PERCENT = 25 };

static bool follow_offer(Offer *offer, const Residual *residual);

static bool follow_node(Offer *offer, const ProcessNode *node, const Slot *slots) {
    return node->first & action_mask(offer->action) &&
           follow_offer(offer, residual_start(offer->evaluation, node, slots));
}

static Slot argument_of(const Offer *offer, const Residual *fresh, size_t index) {
    const Term *term = unnamed(fresh->node->process->arguments[index]);
    if (term->kind == TERM_VARIABLE) return fresh->slots[term->variable->slot];
    for (size_t i = 0; i < fresh->count; i++)
        if (fresh->node->term_reads[index] >> i & 1 && fresh->slots[i].kind != SLOT_KNOWN)
            return (Slot){.kind = SLOT_ANY};
    TermScope scope = {.evaluation = offer->evaluation,
                       .before = offer->store,
                       .after = offer->store,
                       .slots = fresh->slots};
    return (Slot){.datum = evaluate(term, &scope)};
}

static bool follow_action(Offer *offer, const Residual *fresh) {
    const Process *process = fresh->node->process;
    if (process->action != offer->action) return false;
    for (size_t i = 0; i < process->argument_count; i++) {
        Slot slot = process->arguments[i] ? argument_of(offer, fresh, i) : (Slot){.kind = SLOT_ANY};
        if (slot.kind != SLOT_KNOWN) continue;
        if (offer->fixed & argument_bit(i) && eb3_value_compare(offer->arguments[i], slot.datum.value) != 0)
            return false;
        if (!argument_fits(offer->action, i, slot.datum.value)) return false;
        offer->arguments[i] = slot.datum.value;
        offer->fixed |= argument_bit(i);
    }
    return true;
}

static bool follow_fresh(Offer *offer, const Residual *fresh) {
    const ProcessNode *node = fresh->node;
    if (node->process->kind == PROCESS_ACTION) return follow_action(offer, fresh);
    if (node->process->kind == PROCESS_CALL) {
        Slot *slots = EB3_ARRAY(offer->evaluation->arena, Slot, node->process->argument_count);
        for (size_t i = 0; i < node->process->argument_count; i++) slots[i] = argument_of(offer, fresh, i);
        return follow_node(offer, node->left, slots);
    }
    if (node->process->kind != PROCESS_CHOICE) return follow_node(offer, node->left, fresh->slots);
    bool swaps = chance_percent(offer->chance, 50);
    return follow_node(offer, swaps ? node->right : node->left, fresh->slots) ||
           follow_node(offer, swaps ? node->left : node->right, fresh->slots);
}

static bool follow_quantified(Offer *offer, const Residual *quantifier) {
    const Eb3Type *type = quantifier->node->process->variable->type->fields[0];
    if (!(quantifier->left->first & action_mask(offer->action))) return false;
    if (chance_percent(offer->chance, EAGER_PERCENT)) {
        Eb3Value value = draw_value(offer->source, offer->chance, offer->habits, offer->store, type);
        if (value.kind != EB3_NULL && follow_offer(offer, residual_bind(offer->evaluation, quantifier->left,
                                                                        quantifier->unknown, value)))
            return true;
    }
    return follow_offer(offer, quantifier->left);
}

/* A new instance is as likely as all the started ones together. */
static bool follow_interleave(Offer *offer, const Residual *interleave) {
    bool starts = chance_percent(offer->chance, 50);
    if (starts && follow_quantified(offer, interleave)) return true;
    size_t first = chance_below(offer->chance, interleave->count);
    for (size_t i = 0; i < interleave->count; i++)
        if (follow_offer(offer, interleave->instances[(first + i) % interleave->count].residual)) return true;
    return !starts && follow_quantified(offer, interleave);
}

static bool follow_pair(Offer *offer, const Residual *pair) {
    bool swaps = chance_percent(offer->chance, 50);
    const Residual *first = swaps ? pair->right : pair->left, *second = swaps ? pair->left : pair->right;
    if (pair->kind == RESIDUAL_SEQUENCE && !(pair->left->first & MAY_FINISH))
        return follow_offer(offer, pair->left);
    if (pair->kind == RESIDUAL_PARALLEL && node_shares(pair->node, offer->action))
        return follow_offer(offer, first) && follow_offer(offer, second);
    return follow_offer(offer, first) || follow_offer(offer, second);
}

static bool follow_offer(Offer *offer, const Residual *residual) {
    count_work(offer->evaluation, 1);
    if (!(residual->first & action_mask(offer->action))) return false;
    uint64_t fixed = offer->fixed;
    bool found = false;
    switch (residual->kind) {
    case RESIDUAL_FINISHED: break;
    case RESIDUAL_FRESH: found = follow_fresh(offer, residual); break;
    case RESIDUAL_SEQUENCE:
    case RESIDUAL_PARALLEL: found = follow_pair(offer, residual); break;
    case RESIDUAL_CHOOSE: found = follow_quantified(offer, residual); break;
    case RESIDUAL_INTERLEAVE: found = follow_interleave(offer, residual); break;
    }
    if (!found) offer->fixed = fixed;
    return found;
}

static void follow_whole(Evaluation *evaluation, void *context) {
    (void)evaluation;
    Offer *offer = context;
    if (follow_offer(offer, offer->residual) || !offer->fixed) return;
    offer->fixed = 0;
    follow_offer(offer, offer->residual);
}

void complete_offer(Offer *offer) { attempt(offer->evaluation, follow_whole, offer); }
