/* A goal is a condition on a key. Its equalities give some of the key's columns, and each of its other
 * conjuncts may give a set of keys through an index. The smallest such set is the answer. */
#include "compiler/reference/key_search.h"

#include "compiler/model/terms.h"
#include "compiler/reference/ranges.h"

#include <string.h>

enum {
    MANY_KEYS = 32, /* worth trying each value of a small column, or a range */
    SMALL_TYPE = 16,
    MAX_KEY_COLUMNS = 64
};

void add_conjuncts(KeyGoal *goal, const Term *term, bool truth) {
    if (!term) return;
    term = unnamed(term);
    if (term->kind == TERM_NOT) {
        add_conjuncts(goal, term->operands[0], !truth);
    } else if (truth ? term->kind == TERM_AND : term->kind == TERM_OR || term->kind == TERM_IMPLIES) {
        add_conjuncts(goal, term->operands[0], term->kind != TERM_OR);
        add_conjuncts(goal, term->operands[1], truth);
    } else if (goal->count < MAX_CONJUNCTS) {
        goal->conjuncts[goal->count++] = (Conjunct){term, truth};
    }
}

KeyGoal goal_of(const Term *binder) {
    KeyGoal goal = {.count = 0};
    add_conjuncts(&goal, binder->filter, true);
    if (binder->kind == TERM_FORALL || binder->kind == TERM_EXISTS)
        add_conjuncts(&goal, binder->body, binder->kind == TERM_EXISTS);
    return goal;
}

bool is_ordering(Conjunct conjunct) {
    TermKind kind = conjunct.term->kind;
    return kind == TERM_LESS || kind == TERM_LESS_EQUAL || kind == TERM_GREATER || kind == TERM_GREATER_EQUAL;
}

KeySearch generator_search(const Term *term, size_t next, const Environment *environment) {
    static const Eb3Value all_open[MAX_KEY_COLUMNS];
    const Term *set = unnamed(term->generators[next].set);
    KeySearch search = {*environment, .generator = &term->generators[next],
                        .end = term->generators + term->generator_count, .known = all_open};
    if (!is_key_set(set)) return search;
    search.entity = set->attribute->entity;
    search.store = store_read_by(set, environment);
    return search;
}

Found narrowed_by(const KeySearch *search, const Term *term, bool truth) {
    KeyGoal goal = {.count = 0};
    add_conjuncts(&goal, term, truth);
    return narrowed(*search, &goal);
}

static bool asserts(Conjunct conjunct, TermKind kind, TermKind opposite) {
    return conjunct.term->kind == (conjunct.truth ? kind : opposite);
}

bool is_equation(Conjunct conjunct) { return asserts(conjunct, TERM_EQUAL, TERM_NOT_EQUAL); }

bool find_column(const KeySearch *search, const Term *term, size_t *column) {
    term = unnamed(term);
    if (term->kind != TERM_VARIABLE) return false;
    *column = term->variable->slot;
    if (!search->generator) return term->variable->role == VARIABLE_KEY;
    for (*column = 0; *column < search->generator->variable_count; ++*column)
        if (search->generator->variables[*column] == term->variable) return true;
    return false;
}

static bool is_open(const Term *term, void *context) {
    const KeySearch *search = context;
    size_t column = 0;
    if (term->kind != TERM_VARIABLE) return term->kind == TERM_UNCHANGED;
    if (find_column(search, term, &column)) return search->known[column].kind == EB3_NULL;
    for (const Generator *later = search->generator; later != search->end; later++)
        for (size_t i = 0; i < later->variable_count; i++)
            if (later->variables[i] == term->variable) return true;
    return false;
}

static Environment with_known_columns(const KeySearch *search, BoundElement *room) {
    Environment environment = search->environment;
    *room = (BoundElement){search->generator, search->known, environment.bound};
    if (search->generator)
        environment.bound = room;
    else
        environment.key = search->known;
    return environment;
}

bool find_value(const KeySearch *search, const Term *term, Datum *datum) {
    if (term->type->shape == TYPE_TUPLE || unnamed(term)->kind == TERM_TYPE_VALUES ||
        term_any(term, is_open, (void *)search))
        return false;
    BoundElement bound;
    Environment environment = with_known_columns(search, &bound);
    Evaluation *evaluation = environment.evaluation;
    const Term *earlier = evaluation->overflow;
    evaluation->overflow = NULL;
    ValueSet set = term->type->shape == TYPE_SET ? set_of(term, &environment) : (ValueSet){0};
    *datum = term->type->shape == TYPE_SET ? set_datum(set.elements) : evaluate(term, &environment);
    bool is_sound = !evaluation->overflow && !set.whole;
    evaluation->overflow = earlier;
    return is_sound;
}

static Found found_by(const KeySearch *search, const Tree *keys, Topic topic) {
    Found found = {keys, {.arena = search->environment.evaluation->arena}};
    if (search->environment.evaluation->reads) add_topic(&found.topics, topic);
    return found;
}

Found nothing(const KeySearch *search) {
    return (Found){.topics.arena = search->environment.evaluation->arena};
}

Found by_columns(const KeySearch *search) {
    const Entity *entity = search->entity;
    Topic topic = row_topic(entity->key, NULL);
    for (size_t i = 0; i < entity->column_count; i++)
        if (search->known[i].kind != EB3_NULL)
            topic = has_null(search->known, i) ? column_topic(entity, i, search->known[i])
                                               : prefix_topic(entity, search->known, i + 1);
    return found_by(search, keys_like(search->environment.evaluation, search->store, entity, search->known),
                    topic);
}

void unite(Found *all, Found more, Evaluation *evaluation) {
    size_t fewer =
        tree_count(more.keys) < tree_count(all->keys) ? tree_count(more.keys) : tree_count(all->keys);
    all->keys = tree_union(evaluation->arena, all->keys, more.keys);
    count_work(evaluation, 2 * fewer * tree_height(all->keys));
    for (size_t i = 0; i < more.topics.count; i++) add_topic(&all->topics, more.topics.items[i]);
}

void keep_smaller(Found *best, Found other) {
    if (tree_count(other.keys) < tree_count(best->keys)) *best = other;
}

/* The terms together are one of the elements. */
static void try_elements(const KeySearch *search, const Term *const *terms, size_t count, Found elements,
                         Found *best) {
    size_t columns[count + 1], named = 0;
    for (size_t i = 0; i < count; i++) {
        if (!find_column(search, terms[i], &columns[i])) columns[i] = SIZE_MAX;
        named += columns[i] != SIZE_MAX && search->known[columns[i]].kind == EB3_NULL;
    }
    if (!named || tree_count(elements.keys) >= tree_count(best->keys)) return;
    Eb3Value known[search->entity->column_count];
    KeySearch closer = *search;
    Found all = {.topics = elements.topics};
    closer.known = known;
    for (size_t n = 0; n < tree_count(elements.keys); n++) {
        const Eb3Value *element = tree_at(elements.keys, n)->key;
        memcpy(known, search->known, sizeof known);
        bool agrees = true;
        for (size_t i = 0; i < count; i++) {
            if (columns[i] == SIZE_MAX) continue;
            if (known[columns[i]].kind == EB3_NULL) known[columns[i]] = element[i];
            agrees &= !compare_rows(&known[columns[i]], &element[i], 1);
        }
        if (agrees) unite(&all, by_columns(&closer), search->environment.evaluation);
    }
    keep_smaller(best, all);
}

bool reads_own_row(const KeySearch *search, const Term *read) {
    bool is_own = read->kind == TERM_ATTRIBUTE && read->attribute->role == ATTRIBUTE_OF_ENTITY &&
                  read->attribute->entity == search->entity &&
                  store_read_by(read, &search->environment) == search->store;
    for (size_t i = 0, column = 0; is_own && i < read->operand_count; i++)
        is_own = find_column(search, read->operands[i], &column) && column == i;
    return is_own;
}

Found holding(const KeySearch *search, const Term *read, const Eb3Value *value) {
    Store store = store_read_by(read, &search->environment);
    return found_by(search, keys_holding(search->environment.evaluation, store, read->attribute, value),
                    value_topic(read->attribute, value));
}

/* An attribute is the value, or has it as an element. Where it is read for another entity's key, that key may
 * have no row, and the attribute then has its initial value. */
static void try_attribute(const KeySearch *search, const Term *read, Eb3Value value, Found *best) {
    if (reads_own_row(search, read)) {
        keep_smaller(best, holding(search, read, &value));
        return;
    }
    const Term *initial = unnamed(read->attribute->initial);
    if (read->attribute->role == ATTRIBUTE_OF_ENTITY && initial->kind == TERM_LITERAL &&
        eb3_value_compare(initial->value, value) != 0)
        try_elements(search, read->operands, read->operand_count, holding(search, read, &value), best);
}

static void try_sides(const KeySearch *search, const Term *read, const Term *value, Found *best) {
    Datum datum;
    read = unnamed(read);
    if (read->kind != TERM_ATTRIBUTE || value->type->shape != TYPE_SCALAR ||
        !find_value(search, value, &datum))
        return;
    if (datum.value.kind == EB3_NULL)
        *best = nothing(search);
    else
        try_attribute(search, read, datum.value, best);
}

static void try_membership(const KeySearch *search, const Term *element, const Term *set, Found *best) {
    Datum datum;
    try_sides(search, set, element, best);
    if (is_key_set(unnamed(set)) || !find_value(search, set, &datum)) return;
    Found elements = nothing(search);
    elements.keys = datum.elements;
    if (element->kind == TERM_TUPLE)
        try_elements(search, element->operands, element->operand_count, elements, best);
    else
        try_elements(search, &element, 1, elements, best);
}

/* The elements that the binder's one generator may take, whatever the open columns are. */
static bool find_candidates(const KeySearch *search, const Term *binder, const KeyGoal *goal, Found *found) {
    const Term *set = unnamed(binder->generators->set);
    if (!is_key_set(set)) {
        Datum datum;
        if (!find_value(search, set, &datum)) return false;
        found->keys = datum.elements;
        return true;
    }
    KeyGoal closed = {.count = 0};
    for (size_t i = 0; i < goal->count; i++)
        if (!term_any(goal->conjuncts[i].term, is_open, (void *)search))
            closed.conjuncts[closed.count++] = goal->conjuncts[i];
    BoundElement bound;
    Environment environment = with_known_columns(search, &bound);
    *found = narrowed(generator_search(binder, 0, &environment), &closed);
    return true;
}

void try_witnesses(const KeySearch *search, const Term *binder, Found *best) {
    KeyGoal goal = goal_of(binder);
    Found candidates = nothing(search);
    if (binder->generator_count > 1 || !find_candidates(search, binder, &goal, &candidates) ||
        tree_count(candidates.keys) >= tree_count(best->keys))
        return;
    KeySearch inner = *search;
    BoundElement bound = {.generator = binder->generators, .outer = search->environment.bound};
    Found all = {.topics = candidates.topics};
    inner.environment.bound = &bound;
    for (size_t i = 0; i < tree_count(candidates.keys); i++) {
        bound.element = tree_at(candidates.keys, i)->key;
        Found more = narrowed(inner, &goal);
        if (tree_count(more.keys) >= tree_count(best->keys)) return;
        unite(&all, more, search->environment.evaluation);
    }
    keep_smaller(best, all);
}

/* After add_conjuncts, a connective is a disjunction. */
static void try_either(const KeySearch *search, Conjunct either, Found *best) {
    Found all = narrowed_by(search, either.term->operands[0], either.term->kind == TERM_OR);
    if (tree_count(all.keys) >= tree_count(best->keys)) return;
    Found right = narrowed_by(search, either.term->operands[1], either.truth);
    if (tree_count(right.keys) >= tree_count(best->keys)) return;
    unite(&all, right, search->environment.evaluation);
    keep_smaller(best, all);
}

static void try_conjunct(const KeySearch *search, Conjunct conjunct, Found *best) {
    const Term *term = conjunct.term, *const *operands = term->operands;
    if (term->kind == TERM_AND || term->kind == TERM_OR || term->kind == TERM_IMPLIES) {
        try_either(search, conjunct, best);
    } else if (term->kind == TERM_ATTRIBUTE) {
        try_attribute(search, term, eb3_bool(conjunct.truth), best);
    } else if (term->kind == TERM_EXISTS && conjunct.truth) {
        try_witnesses(search, term, best);
    } else if (asserts(conjunct, TERM_IN, TERM_NOT_IN)) {
        try_membership(search, unnamed(operands[0]), operands[1], best);
    } else if (is_equation(conjunct)) {
        try_sides(search, operands[0], operands[1], best);
        try_sides(search, operands[1], operands[0], best);
    }
}

/* As in `o = oldest(w, d)`, the first open column may be all that keeps the others from being known. */
static void try_small_column(const KeySearch *search, const KeyGoal *goal, Eb3Value *known, Found *best) {
    size_t column = 0;
    while (column + 1 < search->entity->column_count && known[column].kind != EB3_NULL) column++;
    ValueSet values = {.whole = search->entity->columns[column].type};
    if (column + 1 == search->entity->column_count || !values.whole->finite || set_count(values) > SMALL_TYPE)
        return;
    Found parts[SMALL_TYPE], all = nothing(search);
    size_t total = 0;
    for (size_t i = 0; i < set_count(values); i++) {
        set_element(values, i, &known[column]);
        parts[i] = narrowed(*search, goal);
        total += tree_count(parts[i].keys);
        if (2 * total > tree_count(best->keys)) return;
    }
    for (size_t i = 0; i < set_count(values); i++) unite(&all, parts[i], search->environment.evaluation);
    *best = all;
}

Found narrowed(KeySearch search, const KeyGoal *goal) {
    Eb3Value known[search.entity->column_count];
    search.known = memcpy(known, search.known, sizeof known);
    count_work(search.environment.evaluation, 4 + goal->count);
    for (size_t i = 0; i < 2 * goal->count; i++) {
        Conjunct conjunct = goal->conjuncts[i / 2];
        size_t column = 0;
        Datum datum;
        if (!is_equation(conjunct) || !find_column(&search, conjunct.term->operands[i % 2], &column) ||
            known[column].kind != EB3_NULL ||
            !find_value(&search, conjunct.term->operands[1 - i % 2], &datum))
            continue;
        if (datum.value.kind == EB3_NULL) return nothing(&search);
        known[column] = datum.value;
    }
    Found best = by_columns(&search);
    for (size_t i = 0; i < goal->count && best.keys && has_null(known, search.entity->column_count); i++)
        try_conjunct(&search, goal->conjuncts[i], &best);
    if (tree_count(best.keys) > MANY_KEYS) try_ranges(&search, goal, &best);
    if (goal->count && tree_count(best.keys) > MANY_KEYS) try_small_column(&search, goal, known, &best);
    return best;
}
