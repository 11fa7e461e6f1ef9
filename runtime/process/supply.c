/* Finds the arguments from which an event gives each quantified variable its value, following the
 * variable through calls. This lets an event go straight to its instances (the κ-optimisation). */
#include "runtime/process/analysis.h"

#include "runtime/base/map.h"

typedef struct {
    size_t pass;
    bool lacks;
} SupplyVisit;

typedef struct {
    const Eb3Analysis *analysis;
    Eb3Supply supply;
    Eb3Map visits; /* by definition, action and the parameters that hold the variable */
    size_t pass;
    bool changed;
} SupplySearch;

static uint64_t holding(const Eb3Node *node, uint64_t slots) {
    uint64_t positions = 0;
    for (size_t i = 0; i < node->argument_count; i++)
        if (node->arguments[i].kind == EB3_VARIABLE && (slots & eb3_bit((size_t)node->arguments[i].slot)))
            positions |= eb3_bit(i);
    return positions;
}

static bool may_lack(SupplySearch *search, int n, uint64_t slots);

/* A recursive call answers from the pass before, so passes repeat until the answers settle. */
static bool callee_may_lack(SupplySearch *search, int call, uint64_t slots) {
    const Eb3Node *node = &search->analysis->nodes[call];
    uint64_t key[] = {(uint64_t)node->target, (uint64_t)search->supply.action, holding(node, slots)};
    if (!key[2]) return true;
    void **slot = eb3_map_slot(&search->visits, key, sizeof key);
    if (!*slot) *slot = EB3_NEW(search->visits.arena, SupplyVisit);
    SupplyVisit *visit = *slot;
    if (visit->pass == search->pass) return visit->lacks;
    visit->pass = search->pass;
    if (may_lack(search, eb3_callee_body(search->analysis, call), key[2]) && !visit->lacks)
        visit->lacks = search->changed = true;
    return visit->lacks;
}

static bool may_lack(SupplySearch *search, int n, uint64_t slots) {
    const Eb3Node *node = &search->analysis->nodes[n];
    const Eb3Facts *facts = &search->analysis->facts[n];
    if (!eb3_has(facts->alphabet, search->supply.action)) return false;
    switch (node->kind) {
    case EB3_ACTION: search->supply.positions |= holding(node, slots); return !holding(node, slots);
    case EB3_CALL: return callee_may_lack(search, n, slots);
    case EB3_SEQUENCE:
    case EB3_CHOICE:
    case EB3_PARALLEL: {
        bool left = may_lack(search, n + 1, slots), right = may_lack(search, node->right, slots);
        return eb3_has(facts->shared, search->supply.action) ? left && right : left || right;
    }
    default: return may_lack(search, n + 1, slots);
    }
}

static void analyse_quantifier(Eb3Arena *arena, SupplySearch *search, int n, Eb3Facts *facts) {
    const Eb3Analysis *analysis = search->analysis;
    for (int action = 0; action < (int)analysis->system->action_count; action++) {
        if (!eb3_has(facts->alphabet, action)) continue;
        search->supply = (Eb3Supply){.action = action};
        do {
            search->pass++;
            search->changed = false;
            search->supply.lacks = may_lack(search, n + 1, eb3_bit((size_t)analysis->nodes[n].slot));
        } while (search->changed);
        EB3_PUSH(arena, facts->supplies, facts->supply_count, search->supply);
        if (!search->supply.lacks) continue;
        if (!facts->lacking) facts->lacking = EB3_ARRAY(arena, uint64_t, analysis->words);
        eb3_include(facts->lacking, action);
    }
}

void eb3_analyse_supplies(Eb3Arena *arena, Eb3Analysis *analysis) {
    SupplySearch search = {.analysis = analysis, .visits = {.arena = arena}};
    for (int n = 0; n < (int)analysis->node_count; n++)
        if (analysis->nodes[n].kind == EB3_CHOOSE || analysis->nodes[n].kind == EB3_INTERLEAVE)
            analyse_quantifier(arena, &search, n, &analysis->facts[n]);
}

const Eb3Supply *eb3_supply(const Eb3Facts *quantifier, int action) {
    for (size_t i = 0; i < quantifier->supply_count; i++)
        if (quantifier->supplies[i].action == action) return &quantifier->supplies[i];
    return NULL;
}
