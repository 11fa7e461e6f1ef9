/* Hands goals to the prover. Each problem gets a copy of the formulas that bear on it, so one execution
 * serves any number of them. */
#include "compiler/audit/auditor.h"

#define NO_CLOCK "(set-option :timeout 4294967295)\n" /* options outlast a reset */

Argument argument_new(Auditor *auditor, Execution *x) {
    return (Argument){.auditor = auditor, .x = x, .fallen = {.arena = x->arena}};
}

static bool is_in(const Eb3Map *symbols, const SmtSymbol *symbol) {
    return eb3_map_get(symbols, &symbol, sizeof symbol);
}

bool flag_stands(const Argument *argument, const Formula *flag) {
    return !is_in(&argument->fallen, flag->symbol);
}

ProblemCopy problem_copy_new(Argument argument, Allowance allowance) {
    Eb3Arena *arena = &argument.auditor->question;
    eb3_arena_reset(arena);
    /* Fractions make large coefficients, on which z3's cuts can run far past its count of steps. */
    if (!allowance.options)
        allowance.options = argument.x->has_fractions
                                ? "(set-option :smt.arith.branch_cut_ratio 1000000)\n" NO_CLOCK
                                : "(set-option :smt.arith.branch_cut_ratio 2)\n" NO_CLOCK;
    return (ProblemCopy){.problem = problem_new(smt_logic(arena), &argument.auditor->solver, allowance),
                         .argument = argument};
}

/* A variable that nothing binds stands for an arbitrary row, and becomes a constant. */
static Formula *copy_of(ProblemCopy *transfer, Formula *formula) {
    Logic *logic = transfer->problem->logic;
    const SmtSymbol *original = formula->symbol;
    if (formula->op == SMT_FREE) return smt_fresh_constant(logic, "row");
    if (original && is_in(&transfer->argument.x->flags, original))
        return smt_bool(logic, flag_stands(&transfer->argument, formula));
    Formula like = *formula, **parts = EB3_ARRAY(logic->arena, Formula *, formula->count + 1);
    for (size_t i = 0; i < formula->count; i++) parts[i] = transferred(transfer, formula->parts[i]);
    if (original) {
        like.symbol = smt_symbol(logic, original->name, original->arity, original->is_bool);
        like.symbol->role = original->role;
        like.symbol->is_finite = original->is_finite;
    }
    return smt_rebuild(logic, &like, parts);
}

/* z3 takes long to read deep terms that share their parts, so every few levels get a constant of their own.
 */
static Formula *shallow_copy(ProblemCopy *transfer, Formula *formula) {
    enum { MAX_DEPTH = 6 };
    Logic *logic = transfer->problem->logic;
    const Formula *negation = formula->negation;
    if (negation && negation->id < transfer->count && transfer->images[negation->id] &&
        !transfer->depths[negation->id])
        return smt_not(logic, transfer->images[negation->id]);
    Formula *copy = copy_of(transfer, formula);
    int depth = 0;
    for (size_t i = 0; i < formula->count; i++)
        if (transfer->depths[formula->parts[i]->id] >= depth)
            depth = transfer->depths[formula->parts[i]->id] + 1;
    transfer->depths[formula->id] = (unsigned char)(depth % MAX_DEPTH);
    if (depth < MAX_DEPTH || !copy->count) return copy;
    Formula *name = smt_apply(
        logic, smt_symbol(logic, eb3_format(logic->arena, "part!%zu", formula->id), 0, copy->is_bool), NULL);
    problem_assume(transfer->problem, smt_node(logic, SMT_EQUAL, 0, NULL, (Formula *[]){name, copy}, 2));
    return name;
}

Formula *transferred(ProblemCopy *transfer, Formula *formula) {
    if (formula->id >= transfer->count) {
        size_t count = transfer->argument.x->logic->node_count + 1024; /* so no part needs more room */
        Formula **images = EB3_ARRAY(transfer->problem->logic->arena, Formula *, count);
        unsigned char *depths = EB3_ARRAY(transfer->problem->logic->arena, unsigned char, count);
        for (size_t i = 0; i < transfer->count; i++) {
            images[i] = transfer->images[i];
            depths[i] = transfer->depths[i];
        }
        transfer->depths = depths;
        transfer->images = images;
        transfer->count = count;
    }
    if (!transfer->images[formula->id])
        transfer->images[formula->id] =
            is_bounded(transfer->argument.x) ? shallow_copy(transfer, formula) : copy_of(transfer, formula);
    return transfer->images[formula->id];
}

typedef struct {
    Argument *argument;
    Eb3Map symbols;
    size_t stamp;
} Neighbourhood;

static void take_symbols(Neighbourhood *near, Formula *formula) {
    if (formula->stamp == near->stamp) return;
    formula->stamp = near->stamp;
    if (formula->symbol) *eb3_map_slot(&near->symbols, &formula->symbol, sizeof(SmtSymbol *)) = formula;
    if (formula->symbol && !near->argument->doubt)
        near->argument->doubt =
            eb3_map_get(&near->argument->x->doubts, &formula->symbol, sizeof(SmtSymbol *));
    for (size_t i = 0; i < formula->count; i++) take_symbols(near, formula->parts[i]);
}

static bool shares_symbol(const Neighbourhood *near, Formula *formula, size_t stamp) {
    if (formula->stamp == stamp) return false;
    formula->stamp = stamp;
    if (formula->symbol && is_in(&near->symbols, formula->symbol)) return true;
    for (size_t i = 0; i < formula->count; i++)
        if (shares_symbol(near, formula->parts[i], stamp)) return true;
    return false;
}

/* The facts that are at most so many shared symbols away from the goal. A definition is no step away. */
static Formulas relevant_facts(Argument *argument, KnownFacts facts, Formula *goal, int steps) {
    Execution *x = argument->x;
    Eb3Arena *arena = &argument->auditor->question;
    Neighbourhood near = {argument, {.arena = arena}, ++x->logic->stamp};
    size_t count = facts.count + x->premises.count;
    bool *taken = EB3_ARRAY(arena, bool, count);
    Formulas relevant = {0};
    take_symbols(&near, goal);
    for (bool defining = true; defining || steps-- > 0;) {
        size_t first = relevant.count;
        for (size_t i = 0; i < count; i++) {
            const KnownFact *fact = i < facts.count ? &facts.items[i] : &x->premises.items[i - facts.count];
            if (taken[i] ||
                !(fact->about ? is_in(&near.symbols, fact->about)
                              : !defining && (fact->formula == x->no ||
                                              shares_symbol(&near, fact->formula, ++x->logic->stamp))))
                continue;
            taken[i] = true;
            EB3_PUSH(arena, relevant.items, relevant.count, fact->formula);
        }
        near.stamp = ++x->logic->stamp;
        for (size_t i = first; i < relevant.count; i++) take_symbols(&near, relevant.items[i]);
        defining = relevant.count > first;
    }
    return relevant;
}

bool excludes(Argument *argument, KnownFacts facts, Formula *goal, int effort) {
    static const Allowance allowances[] = {
        {.depth = 1, .scale = 2}, {.depth = 2, .scale = 4}, {.depth = 3, .scale = 8}};
    Execution *x = argument->x;
    argument->doubt = NULL;
    if (smt_exhausted(x->logic) || goal == x->no) return !smt_exhausted(x->logic);
    ProblemCopy transfer = problem_copy_new(*argument, allowances[effort]);
    Formulas relevant = relevant_facts(argument, facts, goal, effort + 1);
    Formula *aim = problem_aim(transfer.problem, transferred(&transfer, goal));
    for (size_t i = 0; i < relevant.count; i++)
        problem_assume(transfer.problem, transferred(&transfer, relevant.items[i]));
    return problem_excludes(transfer.problem, aim);
}

bool settle_conditions(Argument *argument, int effort) {
    const Execution *x = argument->x;
    for (bool falls = true; falls;) {
        falls = false;
        for (size_t i = x->condition_count; i--;) {
            const SideCondition *condition = &x->conditions[i];
            if ((condition->flag && !flag_stands(argument, condition->flag)) ||
                excludes(argument, condition->facts, condition->goal, effort))
                continue;
            if (!condition->flag) {
                argument->doubt = condition->cause;
                return false;
            }
            *eb3_map_slot(&argument->fallen, &condition->flag->symbol, sizeof(SmtSymbol *)) = condition->flag;
            /* Only a flag that some fact depends on can take others with it. */
            falls |= !condition->cause;
        }
    }
    return true;
}
