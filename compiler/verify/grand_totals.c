/* If each department's cost is the sum of its people's pay, all the costs likely add up to all the pay. That
 * is a guess of its own, since a step sees a fact about rows only at the few rows that it names. */
#include "compiler/verify/addends.h"
#include "compiler/verify/prover.h"

/* The sum or count with every row in it, whichever key owns it; NULL if the key has another part in it. */
static const Term *without_owner(Eb3Arena *arena, const Term *total, Variables key) {
    bool counts = total->kind == TERM_CARD;
    const Term *rows = counts ? unnamed(total->operands[0]) : total;
    if ((counts && rows->kind != TERM_COMPREHENSION) || !rows->filter) return NULL;
    Terms tests = {0}, others = {0};
    condition_split(arena, TERM_AND, rows->filter, &tests);
    for (size_t i = 0; i < tests.count; i++)
        if (tests.items[i]->kind != TERM_EQUAL || !uses_any(tests.items[i], key))
            terms_add(arena, &others, tests.items[i]);
    const Term *all = sum_of(arena, rows->generators, rows->generator_count,
                             others.count ? condition_join(arena, TERM_AND, others) : NULL,
                             counts ? units(arena, 1, 0) : rows->body);
    return uses_any(all, key) ? NULL : all;
}

/* One side of the row's equation, added up over the rows. */
static const Term *added_up(Eb3Arena *arena, const Term *side, const Generator *rows, bool *has_total) {
    side = unnamed(side);
    if (side->kind == TERM_LITERAL && !side->value.number) return side;
    if (side->kind == TERM_ADD || side->kind == TERM_SUBTRACT)
        return arithmetic(arena, side->kind, added_up(arena, side->operands[0], rows, has_total),
                          added_up(arena, side->operands[1], rows, has_total));
    Variables key = {(const Variable **)rows->variables, rows->variable_count};
    const Term *all =
        side->kind == TERM_SUM || side->kind == TERM_CARD ? without_owner(arena, side, key) : NULL;
    *has_total |= all != NULL;
    return all ? all : sum_of(arena, rows, 1, NULL, side);
}

/* Whether a claim has a total that is not about one row, and reads what the fact does. */
static bool is_wanted(const Theory *theory, const Fact *fact) {
    for (size_t i = 0; i < fact->component_count; i++) {
        FactList readers = theory->readers[fact->components[i]];
        for (size_t j = 0; j < readers.count; j++)
            if (readers.items[j]->claim && readers.items[j]->counts &&
                unnamed(readers.items[j]->term)->kind != TERM_FORALL)
                return true;
    }
    return false;
}

void guess_grand_totals(Theory *theory, FactList *conjectures) {
    Eb3Arena *arena = theory->arena;
    for (size_t i = 0, count = conjectures->count; i < count; i++) {
        const Fact *fact = conjectures->items[i];
        const Term *each = unnamed(fact->term), *equation = equation_in(fact);
        if (!equation || each->kind != TERM_FORALL || each->generator_count != 1 || each->filter ||
            unnamed(each->body) != equation ||
            !eb3_kind_info(equation->operands[0]->type->fields[0]->kind)->is_number ||
            !is_wanted(theory, fact))
            continue;
        bool has_total = false;
        const Term *left = added_up(arena, equation->operands[0], each->generators, &has_total),
                   *right = added_up(arena, equation->operands[1], each->generators, &has_total);
        if (has_total)
            facts_push(arena, conjectures,
                       fact_add(theory, FACT_LEMMA, eb3_format(arena, "%s.summed", fact->name),
                                make_test(arena, TERM_EQUAL, left, right)));
    }
}
