#include "compiler/reference/outputs.h"

#include "compiler/model/terms.h"
#include "compiler/reference/thorough.h"

#include <stdlib.h>

/* A binding that has passed a listing's filter. Its item is computed only if it is within the limit. */
typedef struct {
    const Term *listing;
    const Eb3Value *sort_keys;
    const BoundElement *bound;
    size_t position;
} ListedBinding;

typedef struct {
    ListedBinding *items;
    size_t count;
} ListedBindings;

static Eb3Value value_of(const Term *term, const Environment *environment);

static const BoundElement *lasting(Eb3Arena *arena, const BoundElement *bound, size_t count) {
    if (!count) return bound;
    BoundElement copy = {bound->generator,
                         eb3_copy(arena, bound->element, bound->generator->variable_count * sizeof(Eb3Value)),
                         lasting(arena, bound->outer, count - 1)};
    return eb3_copy(arena, &copy, sizeof copy);
}

static bool add_binding(const Term *listing, const Environment *environment, void *result) {
    ListedBindings *bindings = result;
    Eb3Arena *arena = environment->evaluation->arena;
    if (!passes_filter(listing, environment)) return true;
    Eb3Value *keys = EB3_ARRAY(arena, Eb3Value, listing->order_count);
    for (size_t i = 0; i < listing->order_count; i++)
        keys[i] = scalar_of(listing->order[i].term, environment);
    count_work(environment->evaluation, 8);
    EB3_PUSH(arena, bindings->items, bindings->count,
             (ListedBinding){listing, keys, lasting(arena, environment->bound, listing->generator_count),
                             bindings->count});
    return true;
}

/* Bindings come in the order of their elements, which settles ties. */
static int compare_bindings(const void *left, const void *right) {
    const ListedBinding *a = left, *b = right;
    for (size_t i = 0; i < a->listing->order_count; i++) {
        Eb3Value x = a->sort_keys[i], y = b->sort_keys[i];
        int order = eb3_value_compare(x, y);
        if (order && (x.kind == EB3_NULL || y.kind == EB3_NULL)) return x.kind == EB3_NULL ? 1 : -1;
        if (order) return (order < 0) == a->listing->order[i].descending ? 1 : -1;
    }
    return (a->position > b->position) - (a->position < b->position);
}

static Eb3Value listing_of(const Term *listing, const Environment *environment) {
    ListedBindings bindings = {0};
    Eb3Value limit = listing->limit ? scalar_of(listing->limit, environment) : (Eb3Value){.kind = EB3_NULL};
    each_binding(listing, 0, environment, add_binding, &bindings);
    if (bindings.count) qsort(bindings.items, bindings.count, sizeof *bindings.items, compare_bindings);
    if (limit.kind != EB3_NULL && limit.number < (int64_t)bindings.count)
        bindings.count = limit.number < 0 ? 0 : (size_t)limit.number;
    Eb3Value *items = EB3_ARRAY(environment->evaluation->arena, Eb3Value, bindings.count);
    Environment inner = *environment;
    for (size_t i = 0; i < bindings.count; i++) {
        inner.bound = bindings.items[i].bound;
        items[i] = value_of(listing->body, &inner);
    }
    return eb3_compound(EB3_LIST, items, bindings.count);
}

static Eb3Value set_value(Eb3Arena *arena, const Tree *elements) {
    Eb3Value *items = EB3_ARRAY(arena, Eb3Value, tree_count(elements));
    for (size_t i = 0; i < tree_count(elements); i++) {
        const Eb3Value *fields = tree_at(elements, i)->key;
        items[i] = elements->width == 1 ? *fields : eb3_compound(EB3_RECORD, fields, elements->width);
    }
    return eb3_compound(EB3_SET, items, tree_count(elements));
}

static Eb3Value value_of(const Term *term, const Environment *environment) {
    Evaluation *evaluation = environment->evaluation;
    term = unnamed(term);
    if (term->type->shape == TYPE_SCALAR) return scalar_of(term, environment);
    if (term->type->shape == TYPE_SET)
        return set_value(evaluation->arena, listed_elements(evaluation, set_of(term, environment)));
    if (term->kind == TERM_IF) return value_of(branch_taken(term, environment), environment);
    if (term->kind == TERM_LISTING) return listing_of(term, environment);
    if (term->kind == TERM_LITERAL) return term->value;
    Eb3Value *fields = EB3_ARRAY(evaluation->arena, Eb3Value, term->operand_count);
    for (size_t i = 0; i < term->operand_count; i++) fields[i] = value_of(term->operands[i], environment);
    return eb3_compound(EB3_RECORD, fields, term->operand_count);
}

/* When no rule matches. A tuple is null field by field. */
static Eb3Value null_of(Eb3Arena *arena, const Type *type) {
    if (type->shape == TYPE_SET) return set_value(arena, NULL);
    if (type->shape != TYPE_TUPLE) return (Eb3Value){.kind = EB3_NULL};
    return eb3_compound(EB3_RECORD, EB3_ARRAY(arena, Eb3Value, type->field_count), type->field_count);
}

const char *output_of(const Action *action, const Environment *environment) {
    Eb3Text text = {.arena = environment->evaluation->arena};
    const Term *result = NULL;
    for (size_t i = 0; !result && i < action->rule_count; i++)
        if (pattern_matches(&action->rules[i].pattern, action, environment)) result = action->rules[i].result;
    if (environment->evaluation->thorough) seek_overflows(result, environment);
    eb3_add_answer(&text, result ? value_of(result, environment) : null_of(text.arena, action->output),
                   runtime_type(text.arena, action->output));
    return eb3_string(&text);
}
