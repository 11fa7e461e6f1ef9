/* A quantified variable is replaced by what it must equal, or else drawn from a set that must hold it. */
#include "compiler/lower/eliminate.h"

enum { MAX_CASES = 64, MAX_ENUMERATED = 1024 };

typedef struct {
    Eb3Arena *arena;
    Variables open;
    Terms tests, fields;
    Generator *generators;
    size_t generator_count;
} Elimination;

static bool close_variable(Elimination *search, const Term *term) {
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < search->open.count; i++) {
        if (search->open.items[i] != term->variable) continue;
        search->open.items[i] = search->open.items[--search->open.count];
        return true;
    }
    return false;
}

/* The declared type of a field, if every value that the term can have keeps to it. */
static const Eb3Type *sure_type(const Term *term, size_t field) {
    if (term->kind == TERM_VARIABLE) return term->variable->type->fields[0];
    if (term->kind != TERM_ATTRIBUTE) return NULL;
    const Term *initial = term->attribute->initial;
    bool is_nothing = initial->kind == TERM_SET
                          ? !initial->operand_count
                          : initial->kind == TERM_LITERAL && initial->value.kind == EB3_NULL;
    return !term->attribute->key_count || is_nothing ? term->attribute->type->fields[field] : NULL;
}

static void put_in(Elimination *search, const Variable *variable, const Term *value) {
    Terms *lists[] = {&search->tests, &search->fields};
    for (size_t i = 0; i < EB3_COUNT(lists); i++)
        for (size_t j = 0; j < lists[i]->count; j++)
            lists[i]->items[j] = term_substitute(search->arena, lists[i]->items[j], &variable, &value, 1);
}

static bool use_equation(Elimination *search, const Term **test) {
    for (size_t side = 0; (*test)->kind == TERM_EQUAL && side < 2; side++) {
        const Term *unknown = (*test)->operands[side], *value = (*test)->operands[1 - side];
        /* A computed value could overflow where the variable did not. */
        if (uses_any(value, search->open) || term_computes(value) || !close_variable(search, unknown))
            continue;
        *test =
            condition_within(search->arena, value, sure_type(value, 0), unknown->variable->type->fields[0]);
        put_in(search, unknown->variable, value);
        return true;
    }
    return false;
}

static void use_membership(Elimination *search, const Term **test) {
    Eb3Arena *arena = search->arena;

    const Term *set = (*test)->operands[1];
    Terms fields = fields_of(arena, (*test)->operands[0]), conditions = {0};
    Variables element = variables_for(arena, set->type);

    for (size_t i = 0; i < fields.count; i++) {
        const Term *field = fields.items[i];
        if (close_variable(search, field)) {
            element.items[i] = field->variable;
            terms_add(arena, &conditions,
                      condition_within(arena, field, sure_type(set, i), field->variable->type->fields[0]));
        } else {
            terms_add(arena, &conditions,
                      make_test(arena, TERM_EQUAL, make_variable(arena, element.items[i]), field));
        }
    }

    EB3_PUSH(arena, search->generators, search->generator_count, generator_of(element, set));
    *test = condition_join(arena, TERM_AND, conditions);
}

static bool use_type(Elimination *search) {
    for (size_t i = 0; i < search->open.count; i++) {
        Variables one = {0};
        variables_add(search->arena, &one, search->open.items[i]);
        const Term *read = make_variable(search->arena, one.items[0]);
        const Eb3Type *type = read->type->fields[0];
        bool used = false;
        for (size_t j = 0; j < search->tests.count; j++) used |= uses_any(search->tests.items[j], one);
        for (size_t j = 0; j < search->fields.count; j++) used |= uses_any(search->fields.items[j], one);
        if (used && (!type->finite || (uint64_t)type->high - (uint64_t)type->low >= MAX_ENUMERATED)) continue;
        if (used) {
            Generator values = condition_quantified(search->arena, TERM_EXISTS, one, read)->generators[0];
            EB3_PUSH(search->arena, search->generators, search->generator_count, values);
        }
        return close_variable(search, read);
    }
    return false;
}

static bool use_any_equation(Elimination *search) {
    for (size_t i = 0; i < search->tests.count; i++)
        if (use_equation(search, &search->tests.items[i])) return true;
    return false;
}

/* The set that gives values to the most variables at once. */
static bool use_best_membership(Elimination *search) {
    size_t best = 0, most = 0;
    for (size_t i = 0; i < search->tests.count; i++) {
        const Term *test = search->tests.items[i];
        if (test->kind != TERM_IN || uses_any(test->operands[1], search->open)) continue;
        Terms fields = fields_of(search->arena, test->operands[0]);
        size_t worth = 0;
        for (size_t j = 0; j < fields.count; j++)
            if (fields.items[j]->kind == TERM_VARIABLE && uses_any(fields.items[j], search->open))
                worth += fields.count;
        if (worth <= most) continue;
        best = i;
        most = worth;
    }
    if (most) use_membership(search, &search->tests.items[best]);
    return most;
}

/* Gives the filter, or NULL. */
static const Term *find_values(Elimination *search, Variables variables, Terms tests) {
    Terms filter = {0};
    search->open = variables_join(search->arena, variables, (Variables){0});
    for (size_t i = 0; i < tests.count; i++)
        condition_split(search->arena, TERM_AND, tests.items[i], &search->tests);
    while (search->open.count)
        if (!use_any_equation(search) && !use_best_membership(search) && !use_type(search)) return NULL;
    for (size_t i = 0; i < search->tests.count; i++)
        condition_split(search->arena, TERM_AND, search->tests.items[i], &filter);
    return condition_join(search->arena, TERM_AND, filter);
}

bool select_rows(Eb3Arena *arena, Variables variables, Terms tests, Terms outputs, Selection *selection) {
    Elimination search = {.arena = arena, .fields = terms_join(arena, outputs, (Terms){0})};
    const Term *filter = find_values(&search, variables, tests);
    *selection = (Selection){search.generators, search.generator_count, filter, search.fields};
    return filter;
}

const Term *collect(Eb3Arena *arena, Variables variables, Terms tests, Terms fields) {
    Selection search;
    if (!select_rows(arena, variables, tests, fields, &search)) return NULL;
    const Term *filter = search.filter;
    if (!fields.count)
        return search.generator_count
                   ? binder_of(arena, TERM_EXISTS, search.generators, search.generator_count, NULL, filter)
                   : filter;
    const Term *element = tuple_of(arena, search.outputs);
    const Term *set =
        binder_of(arena, TERM_COMPREHENSION, search.generators, search.generator_count, filter, element);
    if (search.generator_count) return set;
    const Term *branches[] = {filter, make_term(arena, TERM_SET, set->type, &element, 1),
                              make_term(arena, TERM_SET, set->type, NULL, 0)};
    return make_term(arena, TERM_IF, set->type, branches, 3);
}

/* That some values meet all the tests. When they do not say where to look, each case of one might. */
static const Term *some(Eb3Arena *arena, Variables variables, const Term *condition, size_t *cases_left) {
    Terms tests = {0}, inner = {0}, outer = {0};
    condition_split(arena, TERM_AND, condition, &tests);
    for (size_t i = 0; i < tests.count; i++)
        terms_add(arena, uses_any(tests.items[i], variables) ? &inner : &outer, tests.items[i]);
    const Term *found = collect(arena, variables, inner, (Terms){0});
    for (size_t i = 0; !found && i < inner.count; i++) {
        if (unnamed(inner.items[i])->kind != TERM_OR) continue;
        Terms cases = {0};
        condition_split(arena, TERM_OR, inner.items[i], &cases);
        found = condition_constant(arena, false);
        for (size_t j = 0; j < cases.count; j++) {
            inner.items[i] = cases.items[j];
            const Term *one =
                *cases_left ? (--*cases_left,
                               some(arena, variables, condition_join(arena, TERM_AND, inner), cases_left))
                            : NULL;
            if (!one) return NULL;
            found = condition_or(arena, found, one);
        }
    }
    return found ? condition_and(arena, condition_join(arena, TERM_AND, outer), found) : NULL;
}

const Term *some_values(Eb3Arena *arena, Variables variables, const Term *condition) {
    return some(arena, variables, condition, &(size_t){MAX_CASES});
}

static bool is_bound(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_BOUND;
}

/* `operands` are values for all the location's variables. */
static const Term *described(Eb3Arena *arena, Couplings couplings, const Location *location, Terms operands) {
    const Coupling *coupling = coupling_of(couplings, location);
    if (!coupling->is_known) return NULL;
    Variables variables = location_variables(arena, location);
    Terms tests = {0};
    for (size_t i = 0; i < coupling->ranges.count; i++) {
        const Term *range = with_values(arena, coupling->ranges.items[i], variables, operands);
        if (term_any(range, is_bound, NULL)) terms_add(arena, &tests, range);
    }
    for (size_t i = 0; i < coupling->tests.count; i++)
        terms_add_new(arena, &tests, with_values(arena, coupling->tests.items[i], variables, operands));
    return condition_join(arena, TERM_AND, tests);
}

/* An instance is at its start when it is nowhere else. */
static const Term *elsewhere(Eb3Arena *arena, Couplings couplings, const Thread *thread, Terms scope) {
    const Term *any = condition_constant(arena, false);
    for (size_t i = 1; i < thread->location_count; i++) {
        const Location *location = thread->locations[i];
        Variables chosen = {0};
        Terms operands = {0};
        for (size_t j = 0; j < scope.count; j++) terms_add(arena, &operands, scope.items[j]);
        for (size_t j = 0; j < location->chosen.count; j++) {
            variables_add(arena, &chosen,
                          variable_of(arena, location->chosen.items[j]->name,
                                      location->chosen.items[j]->type->fields[0]));
            terms_add(arena, &operands, make_variable(arena, chosen.items[j]));
        }
        const Term *there = described(arena, couplings, location, operands);
        if (there) there = some_values(arena, chosen, there);
        if (!there) return NULL;
        any = condition_or(arena, any, there);
    }
    return any;
}

/* The keys that are missing while an instance is at its start: often a cheaper way to say that it is. */
static const Term *absent(Eb3Arena *arena, Couplings couplings, const Location *start, Terms scope) {
    const Term *missing = condition_join(arena, TERM_AND, coupling_of(couplings, start)->tests);
    return with_values(arena, missing, start->thread->scope, scope);
}

static bool is_described(Couplings couplings, const Location *location) {
    return location->number || coupling_of(couplings, location)->is_known;
}

static bool is_foreign_to_sql(const Term *term, void *context) {
    (void)context;
    if (term->kind == TERM_ATTRIBUTE) return location_of(term->attribute);
    return term->kind == TERM_TYPE_VALUES && !term->place.line;
}

/* What has to go lies only under the connectives and quantifiers that ways.c made. */
const Term *eliminate(Eb3Arena *arena, Couplings couplings, const Term *condition) {
    if (!term_any(condition, is_foreign_to_sql, NULL)) return condition;
    if (condition->kind == TERM_ATTRIBUTE) {
        const Location *location = location_of(condition->attribute);
        Terms operands = {condition->operands, condition->operand_count};
        if (is_described(couplings, location)) return described(arena, couplings, location, operands);
        const Term *away = elsewhere(arena, couplings, location->thread, operands);
        return away ? condition_and(arena, absent(arena, couplings, location, operands),
                                    condition_fails(arena, away))
                    : NULL;
    }
    Variables variables = quantified_variables(arena, condition);
    if (condition->kind == TERM_EXISTS && variables.count) {
        const Term *body = eliminate(arena, couplings, condition->body);
        return body ? some_values(arena, variables, body) : NULL;
    }
    if (condition->kind != TERM_NOT && condition->kind != TERM_AND && condition->kind != TERM_OR) return NULL;
    const Term *operand = condition->operands[0];
    const Location *location = operand->kind == TERM_ATTRIBUTE ? location_of(operand->attribute) : NULL;
    if (condition->kind == TERM_NOT && location && !is_described(couplings, location))
        return elsewhere(arena, couplings, location->thread,
                         (Terms){operand->operands, operand->operand_count});
    const Term *a = eliminate(arena, couplings, operand);
    if (!a || condition->kind == TERM_NOT) return a ? condition_fails(arena, a) : NULL;
    const Term *b = eliminate(arena, couplings, condition->operands[1]);
    return b ? (condition->kind == TERM_AND ? condition_and : condition_or)(arena, a, b) : NULL;
}
