#include "compiler/reference/pairs.h"

#include "compiler/model/terms.h"
#include "compiler/reference/running.h"

typedef struct {
    const Generator *sides[2];
    bool uses[2];
} PairReading;

static bool is_row_of(const Generator *generator, const Term *read) {
    bool is_row = read->attribute->role == ATTRIBUTE_OF_ENTITY &&
                  read->attribute->entity == unnamed(generator->set)->attribute->entity;
    for (size_t i = 0; is_row && i < read->operand_count; i++)
        is_row = unnamed(read->operands[i])->variable == generator->variables[i];
    return is_row;
}

static bool reads_beyond(const Term *term, void *context) {
    PairReading *reading = context;
    if (term->kind == TERM_ATTRIBUTE)
        return !is_row_of(reading->sides[0], term) && !is_row_of(reading->sides[1], term);
    for (size_t side = 0; term->kind == TERM_VARIABLE && side < 2; side++)
        for (size_t i = 0; i < reading->sides[side]->variable_count; i++)
            if (reading->sides[side]->variables[i] == term->variable) {
                reading->uses[side] = true;
                return false;
            }
    return term->kind == TERM_VARIABLE || term->generator_count;
}

typedef struct {
    Eb3Arena *arena;
    PairTests found;
} PairFinder;

/* Equalities alone have topics of their own, which are cheaper when many rows meet them. */
static bool note_pair_tests(const Term *term, void *context) {
    PairFinder *finder = context;
    for (size_t i = term == finder->found.claim; i < term->generator_count; i++) {
        if (!is_key_set(unnamed(term->generators[i].set))) continue;
        KeyGoal all = goal_of(term);
        PairTest test = {term, i, .goal.count = 0};
        bool orders = false;
        for (size_t j = 0; j < all.count; j++) {
            PairReading reading = {.sides = {finder->found.claim->generators, &term->generators[i]}};
            if (term_any(all.conjuncts[j].term, reads_beyond, &reading)) continue;
            test.goal.conjuncts[test.goal.count++] = all.conjuncts[j];
            orders |= is_ordering(all.conjuncts[j]) && reading.uses[0] && reading.uses[1];
        }
        if (orders) EB3_PUSH(finder->arena, finder->found.tests, finder->found.count, test);
    }
    return false;
}

PairTests pair_tests(Eb3Arena *arena, const Term *claim) {
    PairFinder finder = {arena, {.claim = claim}};
    term_any(claim, note_pair_tests, &finder);
    return finder.found;
}

/* One that overflows is kept, for the claim's own evaluation to meet. */
static bool may_meet(const KeyGoal *goal, const Environment *environment) {
    Evaluation *evaluation = environment->evaluation;
    const Term *earlier = evaluation->overflow;
    bool meets = true;
    evaluation->overflow = NULL;
    for (size_t i = 0; meets && i < goal->count; i++) {
        Eb3Value value = scalar_of(goal->conjuncts[i].term, environment);
        meets = evaluation->overflow || (goal->conjuncts[i].truth ? is_true(value) : is_false(value));
    }
    evaluation->overflow = earlier;
    return meets;
}

static const Tree *keys_meeting(KeySearch search, const KeyGoal *goal) {
    Evaluation *evaluation = search.environment.evaluation;
    Topics *reads = evaluation->reads;
    evaluation->reads = NULL;
    const Tree *candidates = narrowed(search, goal).keys, *keys = NULL;
    BoundElement bound = {search.generator, .outer = search.environment.bound};
    search.environment.bound = &bound;
    for (size_t i = 0; i < tree_count(candidates); i++) {
        bound.element = tree_at(candidates, i)->key;
        if (may_meet(goal, &search.environment))
            keys = put_entry(evaluation, keys, bound.element, candidates->width, NULL);
    }
    evaluation->reads = reads;
    return keys;
}

bool find_partners(const Term *binder, size_t next, const Environment *environment, const Tree **partners) {
    const Evaluation *evaluation = environment->evaluation;
    PairTests all = evaluation->running ? evaluation->running->pairs : (PairTests){0};
    for (const PairTest *test = all.tests; test < all.tests + all.count; test++) {
        if (test->binder != binder || test->generator != next) continue;
        KeySearch search = generator_search(binder, next, environment);
        *partners = keys_meeting(search, &test->goal);
        for (size_t i = 0; i < tree_count(*partners); i++)
            add_topic(evaluation->reads, key_topic(search.entity, tree_at(*partners, i)->key));
        return true;
    }
    return false;
}

/* The rows of one side that are new, or differ in what a test reads. */
typedef struct {
    Evaluation *evaluation;
    const Generator *side;
    Store before, after;
    const Tree *keys;
} ChangedRows;

static void note_changed_row(void *context, const Tree *old, const Tree *new) {
    ChangedRows *rows = context;
    (void)old;
    if (new) rows->keys = put_entry(rows->evaluation, rows->keys, new->key, new->width, NULL);
}

static bool note_changed_rows(const Term *term, void *context) {
    ChangedRows *rows = context;
    if (term->kind == TERM_ATTRIBUTE && is_row_of(rows->side, term))
        tree_changes(rows->before[term->attribute->index], rows->after[term->attribute->index],
                     note_changed_row, rows);
    return false;
}

static const Tree *changed_rows(ChangedRows rows, const KeyGoal *goal) {
    const Entity *entity = unnamed(rows.side->set)->attribute->entity;
    tree_changes(keys_of(rows.before, entity), keys_of(rows.after, entity), note_changed_row, &rows);
    for (size_t i = 0; i < goal->count; i++) term_any(goal->conjuncts[i].term, note_changed_rows, &rows);
    return rows.keys;
}

const Tree *newly_paired(Evaluation *evaluation, PairTests tests, Store before, Store after) {
    const Tree *found = NULL;
    for (const PairTest *test = tests.tests; test < tests.tests + tests.count; test++) {
        BoundElement partner = {.generator = &test->binder->generators[test->generator]};
        KeySearch search =
            generator_search(tests.claim, 0, &(Environment){evaluation, after, after, .bound = &partner});
        search.end = search.generator + 1;
        const Tree *own = changed_rows((ChangedRows){evaluation, search.generator, before, after, NULL},
                                       &test->goal),
                   *others = changed_rows((ChangedRows){evaluation, partner.generator, before, after, NULL},
                                          &test->goal);
        found = tree_union(evaluation->arena, found, own);
        for (size_t i = 0; i < tree_count(others); i++) {
            partner.element = tree_at(others, i)->key;
            found = tree_union(evaluation->arena, found, keys_meeting(search, &test->goal));
        }
    }
    return found;
}
