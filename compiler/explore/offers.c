/* Only a guess comes of this, which the reference then judges. So it may cut corners: it takes a part
 * that could ever finish to be done, and gives a quantified variable a random value or none. */
#include "compiler/explore/offers.h"

#include "compiler/model/terms.h"
#include "compiler/reference/scalars.h"

enum { EAGER_PERCENT = 25 };

static bool follow_offer(ArgumentGuess *offer, const Residual *residual);

static bool follow_node(ArgumentGuess *offer, const Subprocess *node, const Slot *slots) {
    return node->first & action_mask(offer->action) &&
           follow_offer(offer, residual_start(offer->evaluation, node, slots));
}

static Slot argument_of(const ArgumentGuess *offer, const Residual *fresh, size_t index) {
    const Variable *variable = plain_argument(fresh->node->process, index);
    if (variable) return fresh->slots[variable->slot];
    for (size_t i = 0; i < fresh->slot_count; i++)
        if (fresh->node->term_reads[index] >> i & 1 && fresh->slots[i].kind != SLOT_KNOWN)
            return (Slot){.kind = SLOT_ANY};
    Environment environment = {.evaluation = offer->evaluation,
                               .before = offer->draw.store,
                               .after = offer->draw.store,
                               .slots = fresh->slots};
    return (Slot){.datum = evaluate(fresh->node->process->arguments[index], &environment)};
}

static bool follow_action(ArgumentGuess *offer, const Residual *fresh) {
    const Process *process = fresh->node->process;
    if (process->action != offer->action) return false;
    for (size_t i = 0; i < process->argument_count; i++) {
        Slot slot = process->arguments[i] ? argument_of(offer, fresh, i) : (Slot){.kind = SLOT_ANY};
        if (slot.kind != SLOT_KNOWN) continue;
        if (offer->fixed & argument_bit(i) && eb3_value_compare(offer->arguments[i], slot.datum.value) != 0)
            return false;
        convert_value(&slot.datum.value, parameter_type(offer->action, i));
        if (!argument_fits(offer->action, i, slot.datum.value)) return false;
        offer->arguments[i] = slot.datum.value;
        offer->fixed |= argument_bit(i);
    }
    return true;
}

static bool follow_fresh(ArgumentGuess *offer, const Residual *fresh) {
    const Subprocess *node = fresh->node;
    if (node->process->kind == PROCESS_ACTION) return follow_action(offer, fresh);
    if (node->process->kind == PROCESS_CALL) {
        Slot *slots = EB3_ARRAY(offer->evaluation->arena, Slot, node->process->argument_count);
        for (size_t i = 0; i < node->process->argument_count; i++) slots[i] = argument_of(offer, fresh, i);
        return follow_node(offer, node->left, slots);
    }
    if (node->process->kind != PROCESS_CHOICE) return follow_node(offer, node->left, fresh->slots);
    bool swaps = chance_percent(offer->draw.chance, 50);
    return follow_node(offer, swaps ? node->right : node->left, fresh->slots) ||
           follow_node(offer, swaps ? node->left : node->right, fresh->slots);
}

static bool follow_quantified(ArgumentGuess *offer, const Residual *quantifier) {
    const Eb3Type *type = quantified_type(quantifier);
    if (!(quantifier->left->first & action_mask(offer->action))) return false;
    if (chance_percent(offer->draw.chance, EAGER_PERCENT)) {
        Eb3Value value = draw_value(&offer->draw, type);
        if (value.kind != EB3_NULL && follow_offer(offer, residual_bind(offer->evaluation, quantifier->left,
                                                                        quantifier->unknown, value)))
            return true;
    }
    return follow_offer(offer, quantifier->left);
}

/* A new instance is as likely as all the started ones together. */
static bool follow_interleave(ArgumentGuess *offer, const Residual *interleave) {
    bool starts = chance_percent(offer->draw.chance, 50);
    if (starts && follow_quantified(offer, interleave)) return true;
    size_t count = tree_count(interleave->instances), first = chance_below(offer->draw.chance, count);
    for (size_t i = 0; i < count; i++)
        if (follow_offer(offer, tree_at(interleave->instances, (first + i) % count)->item)) return true;
    return !starts && follow_quantified(offer, interleave);
}

static bool follow_pair(ArgumentGuess *offer, const Residual *pair) {
    bool swaps = chance_percent(offer->draw.chance, 50);
    const Residual *first = swaps ? pair->right : pair->left, *second = swaps ? pair->left : pair->right;
    if (pair->kind == RESIDUAL_SEQUENCE && !(pair->left->first & MAY_FINISH))
        return follow_offer(offer, pair->left);
    if (pair->kind == RESIDUAL_PARALLEL && shares_action(pair->node, offer->action))
        return follow_offer(offer, first) && follow_offer(offer, second);
    return follow_offer(offer, first) || follow_offer(offer, second);
}

static bool follow_offer(ArgumentGuess *offer, const Residual *residual) {
    count_work(offer->evaluation, 1);
    if (!(residual->first & action_mask(offer->action))) return false;
    ArgumentMask fixed = offer->fixed;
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
    ArgumentGuess *offer = context;
    if (follow_offer(offer, offer->residual) || offer->fixed == offer->given) return;
    offer->fixed = offer->given;
    follow_offer(offer, offer->residual);
}

void complete_offer(ArgumentGuess *offer) { attempt(offer->evaluation, follow_whole, offer); }
