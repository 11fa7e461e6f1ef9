/* When the process takes an event: some way's condition, in terms that SQL can evaluate. */
#include "compiler/lower/entail.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"

enum { MAX_CONDITION_SIZE = 4000 };

bool translate_tests(const Lowering *lowering, Terms tests, Terms *parts) {
    Eb3Arena *arena = lowering->arena;
    Terms found = {0};
    for (size_t i = 0; i < tests.count; i++) {
        const Term *test = eliminate(arena, lowering->couplings, tests.items[i]);
        if (!test) return false;
        condition_split(arena, TERM_AND, test, &found);
    }
    for (size_t i = 0; i < found.count; i++) {
        const Term *part = found.items[i], *const *sides = part->operands;
        /* A chosen value was read from where its coupling says it is. */
        bool is_circular = part->kind == TERM_EQUAL && sides[0]->kind == TERM_ATTRIBUTE &&
                           sides[0]->type->shape == TYPE_SCALAR && term_equal(sides[0], sides[1]);
        if (!is_circular)
            terms_add_new(arena, parts, part);
        else if (sides[0]->attribute->index < lowering->model->attribute_count)
            terms_add_new(arena, parts, make_test(arena, TERM_IS_NOT_NULL, sides[0], NULL));
    }
    return true;
}

static const Term *those_that_compute(Eb3Arena *arena, Terms parts, bool compute) {
    Terms some = {0};
    for (size_t i = 0; i < parts.count; i++)
        if (term_computes(parts.items[i]) == compute) terms_add(arena, &some, parts.items[i]);
    return condition_join(arena, TERM_AND, some);
}

const Term *carefully(Eb3Arena *arena, Terms parts) {
    const Term *safe = those_that_compute(arena, parts, false),
               *risky = those_that_compute(arena, parts, true);
    if (safe->kind == TERM_LITERAL || risky->kind == TERM_LITERAL) return condition_and(arena, safe, risky);
    return make_term(arena, TERM_IF, safe->type,
                     (const Term *[]){safe, risky, condition_constant(arena, false)}, 3);
}

Terms searchable(Eb3Arena *arena, Terms parts) {
    Terms tests = {0};
    condition_split(arena, TERM_AND, those_that_compute(arena, parts, false), &tests);
    condition_split(arena, TERM_AND, carefully(arena, parts), &tests);
    return tests;
}

/* An instance that has left its start shows that the threads around it rest at their forks. */
static bool is_implied(Eb3Arena *arena, const Way *way, const Proviso *outer) {
    for (const Proviso *inner = outer;
         outer->kind == PROVISO_RESTS && inner < way->provisos + way->proviso_count; inner++) {
        if (inner->kind != PROVISO_RESTS || !inner->location->number) continue;
        for (const Location *fork = inner->location->thread->fork; fork; fork = fork->thread->fork)
            if (fork == outer->location && !fork->chosen.count &&
                terms_equal(indexes_among(arena, fork->thread, outer->operands),
                            indexes_among(arena, fork->thread, inner->operands)))
                return true;
    }
    return false;
}

static Terms without_consequences(Eb3Arena *arena, Terms parts) {
    for (size_t i = parts.count; i--;) {
        Terms others =
            terms_join(arena, (Terms){parts.items, i}, (Terms){parts.items + i + 1, parts.count - i - 1});
        if (entails(arena, others, parts.items[i])) parts = others;
    }
    return parts;
}

static bool way_parts(Lowering *lowering, const Way *way, Terms *parts) {
    Eb3Arena *arena = lowering->arena;
    Terms translated = {0}, open = {0};
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        if (is_implied(arena, way, proviso)) continue;
        if (translate_tests(lowering, (Terms){(const Term *[]){proviso->test}, 1}, &translated)) continue;
        add_obstacle(lowering, proviso->location->thread, proviso->location->node->route->process,
                     "SQL cannot tell whether its parts have finished");
        return false;
    }
    for (size_t i = 0; i < translated.count; i++)
        terms_add(arena, uses_any(translated.items[i], way->unknowns) ? &open : parts, translated.items[i]);
    const Term *some =
        some_values(arena, way->unknowns, condition_join(arena, TERM_AND, searchable(arena, open)));
    for (const Proviso *proviso = way->provisos; !some && proviso < way->provisos + way->proviso_count;
         proviso++)
        if (uses_any(proviso->test, way->unknowns))
            add_obstacle(lowering, proviso->location->thread, proviso->location->node->route->process,
                         "an event leaves too many values to try");
    if (some) condition_split(arena, TERM_AND, some, parts);
    *parts = without_consequences(arena, *parts);
    return some;
}

const Term *way_condition(Lowering *lowering, const Way *way) {
    Terms parts = {0};
    return way_parts(lowering, way, &parts) ? carefully(lowering->arena, parts) : NULL;
}

static bool is_in_all(const Terms *cases, size_t count, const Term *part) {
    for (size_t i = 0; i < count; i++)
        if (!terms_have(cases[i], part)) return false;
    return true;
}

/* What all the cases have in common, and one of what is left of them. */
static const Term *any_case(Eb3Arena *arena, const Terms *cases, size_t count) {
    Terms common = {0}, rests = {0};
    for (size_t i = 0; count && i < cases[0].count; i++)
        if (is_in_all(cases, count, cases[0].items[i])) terms_add(arena, &common, cases[0].items[i]);
    for (size_t i = 0; i < count; i++) {
        Terms rest = {0};
        for (size_t j = 0; j < cases[i].count; j++)
            if (!terms_have(common, cases[i].items[j])) terms_add(arena, &rest, cases[i].items[j]);
        terms_add(arena, &rests, carefully(arena, rest));
    }
    return condition_and(arena, condition_join(arena, TERM_AND, common),
                         condition_join(arena, TERM_OR, rests));
}

const Term *process_condition(Lowering *lowering, const Action *action) {
    Eb3Arena *arena = lowering->arena;
    Ways ways = lowering->ways[action->index];
    Terms *cases = EB3_ARRAY(arena, Terms, ways.count);
    size_t count = 0;
    for (size_t i = 0; i < ways.count; i++) {
        Terms parts = {0};
        if (!way_parts(lowering, &ways.items[i], &parts)) return NULL;
        bool is_covered = false;
        for (size_t j = 0; j < count && !is_covered; j++) is_covered = entails_all(arena, parts, cases[j]);
        if (!is_covered) cases[count++] = parts;
    }
    const Term *condition = any_case(arena, cases, count);
    if (!term_is_larger(condition, MAX_CONDITION_SIZE) || count < 2) return condition;
    for (size_t i = 0; i < ways.count; i++)
        for (size_t j = 0; j < ways.items[i].proviso_count; j++) {
            const Thread *thread = ways.items[i].provisos[j].location->thread;
            add_obstacle(lowering, thread, thread->route->process,
                         eb3_format(arena, "%s can be taken in too many ways", action->name));
        }
    return NULL;
}
