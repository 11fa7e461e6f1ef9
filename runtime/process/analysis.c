/* Each fact is a least fixed point: passes go from the leaves up until nothing changes. */
#include "runtime/process/analysis.h"

#include "runtime/process/state.h"

enum { MAX_INDEXED_ARGUMENTS = 4 }; /* a lookup tries each subset of them */

bool eb3_is_plain_call(const Eb3Node *node) {
    for (size_t i = 0; i < node->argument_count; i++)
        if (node->arguments[i].kind == EB3_COMPUTED) return false;
    return node->kind == EB3_CALL;
}

static bool is_quantifier(const Eb3Node *node) {
    return node->kind == EB3_CHOOSE || node->kind == EB3_INTERLEAVE;
}

static bool is_binary(const Eb3Node *node) {
    return node->kind == EB3_SEQUENCE || node->kind == EB3_CHOICE || node->kind == EB3_PARALLEL;
}

static bool is_leaf(const Eb3Node *node) { return node->kind == EB3_LAMBDA || node->kind == EB3_ACTION; }

/* The first operand; for a call, the body that it stands for. */
static int inner(const Eb3Analysis *analysis, int n) {
    return analysis->nodes[n].kind == EB3_CALL ? eb3_callee_body(analysis, n) : n + 1;
}

static bool absorb(uint64_t *set, const uint64_t *more, size_t words) {
    uint64_t added = 0;
    for (size_t i = 0; i < words; i++) {
        added |= more[i] & ~set[i];
        set[i] |= more[i];
    }
    return added != 0;
}

static void derive_flags(const Eb3Node *node, const Eb3Facts *left, const Eb3Facts *right, Eb3Facts *facts) {
    switch (node->kind) {
    case EB3_GUARD:
        facts->ends = eb3_both_end(left->ends, EB3_DEPENDS);
        facts->single = left->single;
        break;
    case EB3_CHOICE:
        facts->ends = eb3_either_ends(left->ends, right->ends);
        facts->single = left->single && right->single;
        break;
    case EB3_STAR: facts->ends = EB3_ALWAYS; break;
    case EB3_SEQUENCE:
        facts->ends = eb3_both_end(left->ends, right->ends);
        facts->passable = left->passable && right->ends != EB3_NEVER;
        facts->spawns = left->spawns;
        break;
    case EB3_PARALLEL:
        facts->ends = eb3_both_end(left->ends, right->ends);
        facts->passable = !facts->recurs || (left->passable && right->passable);
        facts->spawns = !facts->recurs || left->spawns || right->spawns;
        break;
    case EB3_INTERLEAVE:
        facts->ends = left->ends;
        facts->passable = node->domain->finite;
        facts->spawns = true;
        break;
    default:
        facts->ends = left->ends;
        facts->passable = left->passable;
        facts->spawns = left->spawns;
        facts->single = left->single;
    }
    facts->passable |= facts->ends != EB3_NEVER;
}

static bool derive_actions(const Eb3Node *node, const Eb3Facts *left, const Eb3Facts *right, Eb3Facts *facts,
                           size_t words) {
    bool grew = absorb(facts->alphabet, left->alphabet, words);
    grew |= absorb(facts->alphabet, right->alphabet, words);
    grew |= absorb(facts->first, left->first, words);
    if (node->kind != EB3_SEQUENCE || left->ends != EB3_NEVER)
        grew |= absorb(facts->first, right->first, words);
    grew |= absorb(facts->next, facts->first, words);
    if (node->kind == EB3_PARALLEL || node->kind == EB3_INTERLEAVE)
        grew |= absorb(facts->next, facts->alphabet, words);
    if (node->kind == EB3_SEQUENCE || node->kind == EB3_CALL || node->kind == EB3_CHOOSE)
        grew |= absorb(facts->next, left->next, words);
    if (node->kind == EB3_SEQUENCE && left->passable) grew |= absorb(facts->next, right->first, words);
    return grew;
}

static bool derive_behaviour(Eb3Analysis *analysis, int n) {
    const Eb3Node *node = &analysis->nodes[n];
    Eb3Facts *facts = &analysis->facts[n], before = *facts;
    const Eb3Facts *left = &analysis->facts[inner(analysis, n)];
    const Eb3Facts *right = is_binary(node) ? &analysis->facts[node->right] : left;
    derive_flags(node, left, right, facts);
    return derive_actions(node, left, right, facts, analysis->words) || before.ends != facts->ends ||
           before.passable != facts->passable || before.spawns != facts->spawns ||
           before.single != facts->single;
}

static int behind_calls(const Eb3Analysis *analysis, int n) {
    while (eb3_is_plain_call(&analysis->nodes[n])) n = eb3_callee_body(analysis, n);
    return n;
}

static bool repeats_single_events(const Eb3Analysis *analysis, int n) {
    return analysis->nodes[n].kind == EB3_STAR && analysis->facts[n + 1].single;
}

bool eb3_follows(const Eb3Analysis *analysis, int fork, int operand) {
    const uint64_t *shared = analysis->facts[fork].shared;
    if (!shared || !repeats_single_events(analysis, behind_calls(analysis, operand))) return false;
    for (size_t i = 0; i < analysis->words; i++)
        if (analysis->facts[operand].alphabet[i] & ~shared[i]) return false;
    return true;
}

static bool can_finish(const Eb3Analysis *analysis, int n) {
    const Eb3Node *node = &analysis->nodes[n];
    bool left = analysis->facts[inner(analysis, n)].finishes;
    bool right = is_binary(node) && analysis->facts[node->right].finishes;
    switch (node->kind) {
    case EB3_STAR:
    case EB3_INTERLEAVE: return false;
    case EB3_SEQUENCE: return right;
    case EB3_CHOICE: return left || right;
    case EB3_PARALLEL:
        return (left && (right || eb3_follows(analysis, n, node->right))) ||
               (right && eb3_follows(analysis, n, n + 1));
    default: return left;
    }
}

static bool derive_finishing(Eb3Analysis *analysis, int n) {
    if (analysis->facts[n].finishes || !can_finish(analysis, n)) return false;
    analysis->facts[n].finishes = true;
    return true;
}

static void iterate(Eb3Analysis *analysis, bool (*derive)(Eb3Analysis *, int)) {
    for (bool changed = true; changed;) {
        changed = false;
        for (int n = (int)analysis->node_count; n-- > 0;)
            if (!is_leaf(&analysis->nodes[n])) changed |= derive(analysis, n);
    }
}

static void find_recursion(Eb3Arena *arena, Eb3Analysis *analysis) {
    size_t count = analysis->system->process->definition_count, words = count / 64 + 1;
    uint64_t *reaches = EB3_ARRAY(arena, uint64_t, count * words);
    for (size_t i = 0; i < count; i++) eb3_include(reaches + i * words, (int)i);
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t n = 0; n < analysis->node_count; n++)
            if (analysis->nodes[n].kind == EB3_CALL)
                changed |= absorb(reaches + (size_t)analysis->facts[n].definition * words,
                                  reaches + (size_t)analysis->nodes[n].target * words, words);
    }
    for (size_t n = analysis->node_count; n-- > 0;) {
        const Eb3Node *node = &analysis->nodes[n];
        Eb3Facts *facts = &analysis->facts[n];
        if (node->kind == EB3_CALL)
            facts->recurs = eb3_has(reaches + (size_t)node->target * words, facts->definition);
        else if (!is_leaf(node))
            facts->recurs = facts[1].recurs || (is_binary(node) && analysis->facts[node->right].recurs);
    }
}

static void note_variable_arguments(Eb3Analysis *analysis, const Eb3Node *action) {
    for (size_t i = 0; i < action->argument_count && i < 63; i++)
        if (action->arguments[i].kind == EB3_VARIABLE) analysis->indexed[action->target] |= eb3_bit(i);
}

static void describe_node(Eb3Arena *arena, Eb3Analysis *analysis, size_t n) {
    const Eb3Node *node = &analysis->nodes[n];
    Eb3Facts *facts = &analysis->facts[n];
    facts->alphabet = EB3_ARRAY(arena, uint64_t, 3 * analysis->words);
    facts->first = facts->alphabet + analysis->words;
    facts->next = facts->first + analysis->words;
    if (node->shared_count) facts->shared = EB3_ARRAY(arena, uint64_t, analysis->words);
    for (size_t i = 0; i < node->shared_count; i++) eb3_include(facts->shared, node->shared[i]);

    facts->free = node->uses;
    if (!is_leaf(node) && node->kind != EB3_CALL) facts->free |= facts[1].free;
    if (is_binary(node)) facts->free |= analysis->facts[node->right].free;
    if (is_quantifier(node)) facts->free &= ~eb3_bit((size_t)node->slot);
    size_t slots = is_quantifier(node) ? (size_t)node->slot + 1 : 0;
    if (node->kind == EB3_CALL) slots = node->argument_count;
    if (slots > analysis->width) analysis->width = slots;

    facts->single = facts->finishes = is_leaf(node);
    if (node->kind == EB3_LAMBDA) {
        facts->ends = EB3_ALWAYS;
        facts->passable = true;
    } else if (node->kind == EB3_ACTION) {
        eb3_include(facts->alphabet, node->target);
        eb3_include(facts->first, node->target);
        eb3_include(facts->next, node->target);
        note_variable_arguments(analysis, node);
    }
}

static bool is_stateless(const Eb3Analysis *analysis, int thread) {
    int n = behind_calls(analysis, thread);
    return analysis->nodes[n].kind == EB3_LAMBDA || analysis->nodes[n].kind == EB3_INTERLEAVE ||
           repeats_single_events(analysis, n) || (eb3_is_fork(analysis, n) && !analysis->facts[n].finishes);
}

void eb3_analyse(Eb3Arena *arena, const Eb3System *system, Eb3Analysis *analysis) {
    const Eb3ProcessTable *table = system->process;
    *analysis = (Eb3Analysis){.system = system,
                              .nodes = table->nodes,
                              .node_count = table->node_count,
                              .facts = EB3_ARRAY(arena, Eb3Facts, table->node_count),
                              .root = table->definitions[table->main].body,
                              .words = system->action_count / 64 + 1,
                              .indexed = EB3_ARRAY(arena, uint64_t, system->action_count)};
    int definition = (int)table->definition_count - 1;
    for (size_t n = table->node_count; n-- > 0;) {
        if ((int)n < table->definitions[definition].body) definition--;
        analysis->facts[n].definition = definition;
        describe_node(arena, analysis, n);
    }
    for (size_t i = 0; i < system->action_count; i++)
        while (__builtin_popcountll(analysis->indexed[i]) > MAX_INDEXED_ARGUMENTS)
            analysis->indexed[i] &= ~eb3_bit(63 - (size_t)__builtin_clzll(analysis->indexed[i]));
    find_recursion(arena, analysis);
    iterate(analysis, derive_behaviour);
    iterate(analysis, derive_finishing);
    for (int n = 0; n < (int)table->node_count; n++) analysis->facts[n].stateless = is_stateless(analysis, n);
    eb3_analyse_supplies(arena, analysis);
    eb3_make_starts(arena, analysis);
}
