/* A lemma that comes from reading a step backward: the states in which the action would break the fact never
 * occur. Unlike a cube, it keeps the fact's own quantifiers and aggregates, so it can say that something
 * exists.
 *
 * It is only a conjecture, so it may be rough: it speaks of one row that the action adds or names, and takes
 * no notice of where processes rest. */
#include "compiler/verify/backward.h"

#include "compiler/lower/eliminate.h"
#include "compiler/verify/observe.h"

enum { MAX_TESTS = 24, MAX_SIZE = 400, MAX_STATES = 1500 };

typedef struct {
    Eb3Arena *arena;
    const Action *action;
    Terms arguments; /* variables that stand for the event's */
    Breach breach;
    bool has_row;
} Regression;

typedef struct {
    const Regression *regression;
    const Term *read; /* that the clause defines, or NULL */
} ClauseUnfolding;

static const Term *instantiated(const Term *term, void *context) {
    const ClauseUnfolding *instance = context;
    if (term->kind == TERM_UNCHANGED) return instance->read;
    if (term->kind != TERM_VARIABLE) return NULL;
    if (term->variable->role == VARIABLE_KEY) return instance->read->operands[term->variable->slot];
    return term->variable->role == VARIABLE_ARGUMENT
               ? instance->regression->arguments.items[term->variable->slot]
               : NULL;
}

static const Term *instance_of(const Regression *regression, const Term *term, const Term *read) {
    return term_rewrite(regression->arena, term, instantiated, &(ClauseUnfolding){regression, read});
}

static const Term *matches(const Regression *regression, const Pattern *pattern, const Term *read) {
    Eb3Arena *arena = regression->arena;
    const Term *all = condition_constant(arena, !pattern->action || pattern->action == regression->action);
    for (size_t i = 0; pattern->action == regression->action && i < regression->arguments.count; i++) {
        const Term *wanted = instance_of(regression, pattern->arguments[i], read);
        if (wanted && !term_equal(wanted, regression->arguments.items[i]))
            all = condition_and(arena, all, condition_same(arena, regression->arguments.items[i], wanted));
    }
    return all;
}

static const Term *after_event(const Term *term, void *context) {
    Regression *regression = context;
    Eb3Arena *arena = regression->arena;
    if (term->kind != TERM_ATTRIBUTE) return NULL;
    const Attribute *attribute = term->attribute;
    Terms key = {0};
    for (size_t i = 0; i < term->operand_count; i++)
        terms_add(arena, &key, term_rewrite(arena, term->operands[i], after_event, context));
    const Term *read = make_read(arena, attribute, MOMENT_BEFORE, key.items), *value = read;
    for (size_t i = 0; i < attribute->clause_count && !regression->has_row; i++) {
        const Term *named = matches(regression, &attribute->clauses[i].pattern, read);
        if (named->kind == TERM_LITERAL || !uses_only(named, regression->breach.variables)) continue;
        regression->has_row = true;
        condition_split(arena, TERM_AND, named, &regression->breach.tests);
    }
    for (size_t i = attribute->clause_count; i--;) {
        const Term *named = matches(regression, &attribute->clauses[i].pattern, read);
        if (condition_is(named, false)) continue;
        const Term *result = instance_of(regression, attribute->clauses[i].result, read);
        value = condition_is(named, true) || terms_have(regression->breach.tests, named)
                    ? result
                    : make_term(arena, TERM_IF, term->type, (const Term *[]){named, result, value}, 3);
    }
    return value;
}

static void add_true(Regression *regression, const Term *test);

static void add_bindings(Regression *regression, const Term *binder) {
    Eb3Arena *arena = regression->arena;
    for (size_t i = 0; i < binder->generator_count; i++) {
        Variables own = {binder->generators[i].variables, binder->generators[i].variable_count};
        regression->breach.variables = variables_join(arena, regression->breach.variables, own);
        add_true(regression, condition_member(arena, variables_read(arena, own), binder->generators[i].set));
    }
    if (binder->filter) add_true(regression, binder->filter);
}

static void add_true(Regression *regression, const Term *test) {
    Eb3Arena *arena = regression->arena;
    test = unnamed(test);
    if (test->kind == TERM_AND || test->kind == TERM_EXISTS) {
        add_bindings(regression, test);
        for (size_t i = 0; i < test->operand_count; i++) add_true(regression, test->operands[i]);
        if (test->body) add_true(regression, test->body);
        return;
    }
    test = term_rewrite(arena, test, after_event, regression);
    const Term *set = test->kind == TERM_IN ? unnamed(test->operands[1]) : NULL;
    if (set && set->kind == TERM_UNION) {
        const Term *added = unnamed(set->operands[1]);
        bool is_the_row = !regression->has_row && added->kind == TERM_SET && added->operand_count == 1;
        Terms fields = fields_of(arena, test->operands[0]);
        for (size_t i = 0; is_the_row && i < fields.count; i++)
            terms_add(arena, &regression->breach.tests,
                      make_test(arena, TERM_EQUAL, fields.items[i],
                                fields_of(arena, unnamed(added->operands[0])).items[i]));
        regression->has_row |= is_the_row;
        if (is_the_row) return;
        test = make_test(arena, TERM_IN, test->operands[0], set->operands[0]);
    }
    terms_add_new(arena, &regression->breach.tests, test);
}

/* That no row is a witness says the same of the old rows and of the added ones, and the lemma may need only
 * the first. */
static void add_negated(Regression *regression, const Term *test) {
    Eb3Arena *arena = regression->arena;
    const Term *set =
        test->kind == TERM_EXISTS && test->generator_count == 1 ? unnamed(test->generators->set) : NULL;
    if (!set || set->kind != TERM_UNION) {
        terms_add(arena, &regression->breach.tests, make_test(arena, TERM_NOT, test, NULL));
        return;
    }
    for (size_t i = 0; i < 2; i++) {
        Term *part = eb3_copy(arena, test, sizeof *test);
        Generator *generator = eb3_copy(arena, test->generators, sizeof *generator);
        generator->set = set->operands[i];
        part->generators = generator;
        add_negated(regression, part);
    }
}

static void add_false(Regression *regression, const Term *test) {
    test = unnamed(test);
    if (test->kind == TERM_FORALL) {
        add_bindings(regression, test);
        add_false(regression, test->body);
    } else if (test->kind == TERM_IMPLIES || test->kind == TERM_OR) {
        (test->kind == TERM_OR ? add_false : add_true)(regression, test->operands[0]);
        add_false(regression, test->operands[1]);
    } else if (test->kind == TERM_NOT && !regression->breach.variables.count) {
        add_true(regression, test->operands[0]);
    } else {
        add_negated(regression, term_rewrite(regression->arena, test, after_event, regression));
    }
}

static bool is_location(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE && location_of(term->attribute);
}

Breach breach_before(Eb3Arena *arena, const Machine *machine, const Term *fact, const Action *action) {
    Regression regression = {.arena = arena, .action = action};
    Ways ways = machine->ways[action->index];
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (action->parameters[i]->type->list) return (Breach){0};
        variables_add(
            arena, &regression.breach.variables,
            variable_of(arena, action->parameters[i]->name, action->parameters[i]->type->fields[0]));
    }
    if (!ways.count || term_any(fact, is_location, NULL)) return (Breach){0};
    regression.arguments = variables_read(arena, regression.breach.variables);
    if (unnamed(fact)->kind == TERM_NOT)
        add_true(&regression, unnamed(fact)->operands[0]);
    else
        add_false(&regression, fact);
    Terms needs = {0};
    condition_split(arena, TERM_AND, ways.items[0].condition, &needs);
    for (size_t i = 0; i < action->requirement_count; i++)
        condition_split(arena, TERM_AND, action->requirements[i].term, &needs);
    for (size_t i = 0; i < needs.count; i++)
        if (!term_any(needs.items[i], is_location, NULL) &&
            !uses_any(needs.items[i], ways.items[0].unknowns) && !reads_occasion(needs.items[i]))
            terms_add_new(arena, &regression.breach.tests, instance_of(&regression, needs.items[i], NULL));
    const Term *all = condition_join(arena, TERM_AND, regression.breach.tests);
    bool is_fit =
        regression.breach.tests.count <= MAX_TESTS && !term_is_larger(all, MAX_SIZE) && !reads_occasion(all);
    return is_fit ? regression.breach : (Breach){0};
}

const Term *breach_lemma(Eb3Arena *arena, Breach breach, uint32_t kept) {
    Terms tests = {0};
    for (size_t i = 0; i < breach.tests.count; i++)
        if (kept >> i & 1) terms_add(arena, &tests, breach.tests.items[i]);
    const Term *all = condition_join(arena, TERM_AND, tests);
    Variables used = {0};
    for (size_t i = 0; i < breach.variables.count; i++)
        if (term_uses(all, breach.variables.items[i])) variables_add(arena, &used, breach.variables.items[i]);
    const Term *occurs = tests.count ? some_values(arena, used, all) : NULL;
    return occurs ? make_test(arena, TERM_NOT, occurs, NULL) : NULL;
}

static bool holds_in_all(Eb3Arena *arena, const Sampler *sampler, const Term *lemma) {
    Eb3Arena scratch = {.escape = arena->escape};
    bool holds = lemma;
    for (size_t i = 0; holds && i < sampler->states.count && i < MAX_STATES; i++) {
        Observer observer = observer_new(&scratch, &scratch, sampler->machine,
                                         sampler->states.stores[snapshot_in_turn(sampler->states, i)], NULL);
        holds = !is_true(observe_value(&observer, lemma->operands[0])) && !observer.may_miss;
        eb3_arena_reset(&scratch);
    }
    eb3_arena_free(&scratch);
    return holds;
}

/* The tests that can be evaluated together. A variable that nothing gives values to goes with its tests. */
static uint32_t evaluable_tests(Eb3Arena *arena, Breach breach) {
    uint32_t all = (1U << breach.tests.count) - 1, kept = 0, before;
    if (breach_lemma(arena, breach, all)) return all;
    do {
        before = kept;
        for (size_t i = 0; i < breach.tests.count; i++)
            if (!(kept >> i & 1) && breach_lemma(arena, breach, kept | 1U << i)) kept |= 1U << i;
    } while (kept != before);
    return kept;
}

uint32_t breach_core(Eb3Arena *arena, const Sampler *sampler, Breach breach) {
    uint32_t kept = evaluable_tests(arena, breach);
    if (!holds_in_all(arena, sampler, breach_lemma(arena, breach, kept))) return 0;
    for (int round = 0; round < 2; round++)
        for (size_t i = breach.tests.count; i--;) {
            uint32_t fewer = kept & ~(1U << i);
            if (fewer != kept && holds_in_all(arena, sampler, breach_lemma(arena, breach, fewer)))
                kept = fewer;
        }
    return kept;
}
