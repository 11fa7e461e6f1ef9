/* Makes a precondition cheap. Each test in turn, the dearest first, is dropped or swapped for a
 * counter's, if z3 shows that the whole is still true in the same reachable states. */
#include "compiler/verify/prover.h"
#include "compiler/verify/query.h"

enum { MAX_TRIED = 200 };

/* A tree of `and` and `or` over tests. */
typedef struct Part {
    TermKind kind;    /* of a branch */
    const Term *test; /* of a leaf, or of a branch that has been replaced */
    Formula *formula; /* of the test */
    struct Part **parts;
    size_t part_count;
    int cost;
} Part;

typedef struct {
    Query *query;
    Part *root;
    Formula *original;
    size_t tries;
} Pruning;

/* Takes out what every case of an `or` has in common. */
static const Term *factored(Eb3Arena *arena, const Term *condition) {
    Terms cases = {0}, common = {0}, rests = {0};
    condition_split(arena, TERM_OR, condition, &cases);
    if (cases.count < 2) return condition;
    Terms *tests = EB3_ARRAY(arena, Terms, cases.count);
    for (size_t i = 0; i < cases.count; i++) condition_split(arena, TERM_AND, cases.items[i], &tests[i]);
    for (size_t i = 0; i < tests[0].count; i++) {
        bool everywhere = true;
        for (size_t j = 1; j < cases.count && everywhere; j++)
            everywhere = terms_have(tests[j], tests[0].items[i]);
        if (everywhere) terms_add(arena, &common, tests[0].items[i]);
    }
    for (size_t i = 0; i < cases.count; i++) {
        Terms own = {0};
        for (size_t j = 0; j < tests[i].count; j++)
            if (!terms_have(common, tests[i].items[j])) terms_add(arena, &own, tests[i].items[j]);
        terms_add(arena, &rests, condition_join(arena, TERM_AND, own));
    }
    return condition_and(arena, condition_join(arena, TERM_AND, common),
                         condition_join(arena, TERM_OR, rests));
}

static bool add_cost(const Term *term, void *total) {
    int *cost = total;
    if (*cost > 1000000) return true;
    if (term->generator_count || term->kind == TERM_CARD) *cost += 100;
    if (term->kind == TERM_NOT_IN) *cost -= 4; /* an insertion can test it for nothing */
    /* A test of a value says that its row exists too, so it is the one to keep. */
    if (term->kind == TERM_ATTRIBUTE) *cost += term->attribute->type->shape == TYPE_SET ? 12 : 10;
    return false;
}

static Formula *test_formula(Query *query, const Term *test) {
    Logic *logic = query->logic;
    if (!term_computes(test)) return encode_truth(query->encoder, test, scope_at(STATE_BEFORE)).yes;
    /* An overflow in it rejects the event, so it has to stay: z3 is told nothing of it. */
    return smt_equal(logic, smt_fresh_constant(logic, "test"), smt_number(logic, 1));
}

static Part *part_of(Pruning *pruning, const Term *term) {
    Eb3Arena *arena = pruning->query->logic->arena;
    Part *part = EB3_NEW(arena, Part);
    part->kind = unnamed(term)->kind;
    Terms parts = {0};
    if (part->kind == TERM_AND || part->kind == TERM_OR) {
        condition_split(arena, part->kind, term, &parts);
    } else {
        part->test = term;
        part->formula = test_formula(pruning->query, term);
    }
    for (size_t i = 0; i < parts.count; i++)
        EB3_PUSH(arena, part->parts, part->part_count, part_of(pruning, parts.items[i]));
    term_any(term, add_cost, &part->cost);
    return part;
}

static Formula *part_formula(Logic *logic, const Part *part) {
    if (part->test) return part->formula;
    Formulas parts = {0};
    for (size_t i = 0; i < part->part_count; i++)
        smt_push(logic, &parts, part_formula(logic, part->parts[i]));
    return smt_join(logic, part->kind == TERM_AND ? SMT_AND : SMT_OR, parts.items, parts.count);
}

static const Term *part_term(Eb3Arena *arena, const Part *part) {
    if (part->test) return part->test;
    Terms parts = {0};
    for (size_t i = 0; i < part->part_count; i++)
        condition_split(arena, part->kind, part_term(arena, part->parts[i]), &parts);
    return condition_join(arena, part->kind, parts);
}

static bool try_instead(Pruning *pruning, Part *part, const Term *test) {
    Query *query = pruning->query;
    if (pruning->tries++ >= MAX_TRIED) return false;
    Part before = *part;
    part->test = test;
    part->formula = test_formula(query, test);
    if (query_excludes(
            query, smt_differ(query->logic, pruning->original, part_formula(query->logic, pruning->root))))
        return true;
    *part = before;
    return false;
}

/* "No row refers to this key" is often what a counter of that key says. */
static void try_counters(Pruning *pruning, Part *part) {
    Prover *prover = pruning->query->prover;
    Eb3Arena *arena = prover->arena;
    const Action *action = pruning->query->encoder->action;
    const Term *zero = make_literal(arena, builtin_type(EB3_INT), eb3_int(0));
    Terms tried = {0};
    for (size_t i = 0; i < pruning->query->assumed.count; i++) {
        const Fact *fact = pruning->query->assumed.items[i];
        for (size_t j = 0;
             fact->counts && j < fact->cell_count && fact->cells[j] < prover->model->attribute_count; j++) {
            const Attribute *counter = prover->model->attributes[fact->cells[j]];
            if (!is_counter(counter) || counter->key_count > 1) continue;
            for (size_t k = 0; k < (counter->key_count ? action->parameter_count : 1); k++) {
                const Term *key = counter->key_count ? make_variable(arena, action->parameters[k]) : NULL;
                if (key && (key->type->fields[0]->kind != counter->keys[0]->type->fields[0]->kind ||
                            !term_uses(part->test, key->variable)))
                    continue;
                TermKind kind = unnamed(part->test)->kind == TERM_NOT ? TERM_EQUAL : TERM_GREATER;
                const Term *test =
                    make_test(arena, kind, make_read(arena, counter, MOMENT_BEFORE, &key), zero);
                if (terms_have(tried, test)) continue;
                terms_add(arena, &tried, test);
                if (try_instead(pruning, part, test)) return;
            }
        }
    }
}

static bool is_search(const Term *test) {
    test = unnamed(test);
    return (test->kind == TERM_NOT ? unnamed(test->operands[0]) : test)->kind == TERM_EXISTS;
}

static void prune(Pruning *pruning, Part *branch) {
    Eb3Arena *arena = pruning->query->prover->arena;
    if (branch->test) {
        if (is_search(branch->test)) try_counters(pruning, branch);
        return;
    }
    bool *tried = EB3_ARRAY(pruning->query->logic->arena, bool, branch->part_count);
    const Term *neutral = condition_constant(arena, branch->kind == TERM_AND);
    for (size_t round = 0; round < branch->part_count; round++) {
        size_t dearest = SIZE_MAX;
        for (size_t i = 0; i < branch->part_count; i++)
            if (!tried[i] && (dearest == SIZE_MAX || branch->parts[i]->cost >= branch->parts[dearest]->cost))
                dearest = i;
        tried[dearest] = true;
        if (!try_instead(pruning, branch->parts[dearest], neutral)) prune(pruning, branch->parts[dearest]);
    }
}

const Term *minimise(Prover *prover, const Action *action, const Term *condition) {
    condition = factored(prover->arena, condition);
    if (condition->kind == TERM_LITERAL) return condition;
    bool searches = term_has(condition, TERM_EXISTS);
    Query *query =
        query_open(prover, (Approach){.counts = searches, .effort = searches ? EFFORT_USUAL : EFFORT_QUICK});
    query->encoder =
        encoder_new(query->logic, prover->machine, action); /* its arguments, but not that main takes it */
    Pruning pruning = {.query = query};
    pruning.root = part_of(&pruning, condition);
    pruning.original = query_aim(query, part_formula(query->logic, pruning.root));
    query_aim(query, smt_not(query->logic, pruning.original));
    query_recall(query);
    prune(&pruning, pruning.root);
    return factored(prover->arena, part_term(prover->arena, pruning.root));
}
