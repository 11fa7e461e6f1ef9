/* Guesses that tie two threads which synchronise, where no attribute tells of one of them: a philosopher who
 * will put a fork down holds it now. Each action that they take together says which instance of the other
 * thread is the partner, and the guess is that it is already waiting. */
#include "compiler/verify/prover.h"

static bool is_undescribed(const Portrait *portrait) {
    for (size_t i = 0; i < portrait->literals.count; i++)
        if (portrait->literals.items[i]->standing) return false;
    return portrait->never && !portrait->never->standing;
}

static const Term *replaced(Eb3Arena *arena, const Term *term, const Term *old, const Term *new) {
    if (old->kind != TERM_VARIABLE) return term;
    return term_substitute(arena, term, &old->variable, &new, 1);
}

/* That the partner rests where the way needs it, in terms of the other instance's variables. */
static const Term *partner_rests(Eb3Arena *arena, const Way *way, const Proviso *own,
                                 const Proviso *partner) {
    const Term *rests = partner->test;
    for (const Proviso *match = way->provisos; match < way->provisos + way->proviso_count; match++)
        if (match->kind == PROVISO_MATCH && match->location == own->location && match->value &&
            !terms_have(own->operands, match->argument))
            rests = replaced(arena, rests, match->argument, match->value);
    Variables variables = location_variables(arena, own->location);
    for (size_t i = 0; i < own->operands.count; i++)
        rests = replaced(arena, rests, own->operands.items[i], make_variable(arena, variables.items[i]));
    return rests;
}

static void guess_throughout(Theory *theory, FactList *guesses, const Thread *thread, const Term *rests) {
    for (size_t i = 1; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        if (uses_only(rests, location_variables(theory->arena, location)))
            guess_while_at(theory, guesses, location, rests);
    }
}

static void guess_from(Theory *theory, Portraits portraits, FactList *guesses, const Way *way, Terms *seen) {
    const Proviso *end = way->provisos + way->proviso_count;
    for (const Proviso *partner = way->provisos; partner < end; partner++) {
        if (partner->kind != PROVISO_RESTS ||
            !is_undescribed(&portraits[partner->location->thread->number][partner->location->number]))
            continue;
        for (const Proviso *own = way->provisos; own < end; own++) {
            if (own->kind != PROVISO_RESTS || own->location->thread == partner->location->thread ||
                own->location->node->kind == CONTROL_FORK || partner->location->node->kind == CONTROL_FORK)
                continue;
            const Term *rests = partner_rests(theory->arena, way, own, partner);
            if (terms_have(*seen, rests)) continue;
            terms_add(theory->arena, seen, rests);
            guess_throughout(theory, guesses, own->location->thread, rests);
        }
    }
}

void guess_partners(Theory *theory, Portraits portraits, FactList *guesses) {
    for (size_t i = 0; i < theory->model->action_count; i++) {
        Ways ways = theory->machine->ways[i];
        Terms seen = {0};
        for (size_t j = 0; j < ways.count; j++) guess_from(theory, portraits, guesses, &ways.items[j], &seen);
    }
}
