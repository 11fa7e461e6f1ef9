/* Guesses at the couplings between process state and attributes.
 *
 * For each location, first guess that every test in reach is true there, and that it is not; induction
 * leaves the right ones. Then guess the converse: that an instance of which they all hold rests there.
 * A test comes from an attribute that the thread's actions change, from one of its guards, or from a
 * comparison in a claim, and is tried on the variables in scope that have the right types. */
#include "compiler/model/operators.h"
#include "compiler/verify/prover.h"

#include <string.h>

enum { MAX_VALUES = 16, MAX_TALLY = 5, MAX_FILLINGS = 6, MAX_TESTS = 100, MAX_GUESSES_PER_THREAD = 4000 };

/* A test with holes in it. */
typedef struct {
    Variables holes;
    const Term *test;
    bool is_simple; /* cheap to evaluate, and so fit to describe a location */
} Template;

typedef struct {
    Template *items;
    size_t count;
} Templates;

static void add_template(Eb3Arena *arena, Templates *list, Variables holes, const Term *test,
                         bool is_simple) {
    EB3_PUSH(arena, list->items, list->count, (Template){holes, test, is_simple});
}

static void find_literals(Eb3Arena *arena, const Term *result, Terms *literals) {
    result = unnamed(result);
    for (size_t i = 1; result->kind == TERM_IF && i < 3; i++)
        find_literals(arena, result->operands[i], literals);
    if (result->kind == TERM_LITERAL && result->value.kind != EB3_NULL && literals->count < MAX_VALUES)
        terms_add_new(arena, literals, result);
}

static Templates attribute_templates(Eb3Arena *arena, const Attribute *attribute) {
    Templates templates = {0};
    Variables key = {0};
    for (size_t i = 0; i < attribute->key_count; i++)
        variables_add(arena, &key,
                      variable_of(arena, attribute->keys[i]->name, attribute->keys[i]->type->fields[0]));
    const Term *read = make_read(arena, attribute, MOMENT_BEFORE, variables_read(arena, key).items);
    Variables value = variables_for(arena, attribute->type), all = variables_join(arena, key, value);
    if (attribute->type->shape == TYPE_SET) {
        add_template(arena, &templates, all, condition_member(arena, variables_read(arena, value), read),
                     true);
        return templates;
    }
    if (attribute->is_counter) {
        add_template(arena, &templates, all,
                     make_test(arena, TERM_LESS_EQUAL, make_variable(arena, value.items[0]), read), false);
        return templates;
    }
    if (attribute->type->fields[0]->nullable)
        add_template(arena, &templates, key, make_test(arena, TERM_IS_NULL, read, NULL), true);
    Terms literals = {0};
    find_literals(arena, attribute->initial, &literals);
    for (size_t i = 0; i < attribute->clause_count; i++)
        find_literals(arena, attribute->clauses[i].result, &literals);
    for (size_t i = 0; i < literals.count; i++)
        add_template(arena, &templates, key, make_test(arena, TERM_EQUAL, read, literals.items[i]), true);
    add_template(arena, &templates, all,
                 make_test(arena, TERM_EQUAL, read, make_variable(arena, value.items[0])), true);
    return templates;
}

static bool has_aggregate(const Term *term) { return term_has(term, TERM_CARD) || term_has(term, TERM_SUM); }

typedef struct {
    Eb3Arena *arena;
    Variables found;
} Gathering;

static bool gather_variable(const Term *term, void *context) {
    Gathering *gathering = context;
    if (term->kind != TERM_VARIABLE) return false;
    for (size_t i = 0; i < gathering->found.count; i++)
        if (gathering->found.items[i] == term->variable) return false;
    variables_add(gathering->arena, &gathering->found, term->variable);
    return false;
}

static bool is_binder(const Term *term, void *context) {
    (void)context;
    return term->generator_count > 0;
}

/* Files a claim's comparison under each attribute that it reads. */
static bool note_comparison(const Term *term, void *context) {
    Theory *theory = ((void **)context)[0];
    Templates *templates = ((void **)context)[1];
    if (family_of(term->kind) != FAMILY_COMPARISON) return false;
    if (term->operands[0]->type->shape != TYPE_SCALAR ||
        term->operands[0]->type->fields[0]->kind == EB3_BOOL || term_any(term, is_binder, NULL) ||
        has_aggregate(term) || reads_occasion(term))
        return false;
    Gathering gathering = {.arena = theory->arena};
    term_any(term, gather_variable, &gathering);
    for (size_t i = 0; i < gathering.found.count; i++)
        if (gathering.found.items[i]->type->shape != TYPE_SCALAR ||
            (gathering.found.items[i]->role != VARIABLE_BOUND &&
             gathering.found.items[i]->role != VARIABLE_ARGUMENT))
            return false;
    const Fact *reads = fact_new(theory->arena, FACT_GUESS, "", term);
    for (size_t i = 0; i < reads->component_count; i++)
        if (theory->model->attributes[reads->components[i]]->role != ATTRIBUTE_KEY)
            add_template(theory->arena, &templates[reads->components[i]], gathering.found, term, false);
    return false;
}

typedef struct {
    Eb3Arena *arena;
    Variables variables;
    Terms simple, others;
} Tests;

static bool type_is_anonymous(const Eb3Type *type) {
    const char *built_in = eb3_kind_info(type->kind)->name;
    return !type->name || strcmp(type->name, "NAT") == 0 || (built_in && strcmp(type->name, built_in) == 0);
}

/* A variable of the very type, or failing any such, one of its kind when either type has no name of its own.
 */
static bool suits(const Tests *tests, const Variable *hole, const Variable *variable) {
    const Eb3Type *wanted = hole->type->fields[0], *type = variable->type->fields[0];
    if (wanted->kind != type->kind || wanted->members != type->members || wanted->scale != type->scale)
        return false;
    if (types_match(wanted, type)) return true;
    for (size_t i = 0; i < tests->variables.count; i++)
        if (types_match(wanted, tests->variables.items[i]->type->fields[0])) return false;
    return type_is_anonymous(wanted) || type_is_anonymous(type);
}

static void fill(Tests *tests, const Template *template, const Term **values, size_t filled, size_t *room) {
    if (!*room || tests->simple.count + tests->others.count >= MAX_TESTS) return;
    if (filled == template->holes.count) {
        const Term *test =
            with_values(tests->arena, template->test, template->holes, (Terms){values, filled});
        if (!terms_have(tests->simple, test))
            terms_add_new(tests->arena, template->is_simple ? &tests->simple : &tests->others, test);
        --*room;
        return;
    }
    if (template->holes.count > tests->variables.count || template->holes.count > MAX_FILLINGS) return;
    for (size_t i = 0; i < tests->variables.count; i++) {
        const Variable *variable = tests->variables.items[i];
        bool free = suits(tests, template->holes.items[filled], variable);
        for (size_t j = 0; j < filled; j++) free &= values[j]->variable != variable;
        if (!free) continue;
        values[filled] = make_variable(tests->arena, variable);
        fill(tests, template, values, filled + 1, room);
    }
}

static void fill_all(Tests *tests, Templates templates) {
    const Term *values[MAX_FILLINGS];
    for (size_t i = 0; i < templates.count; i++)
        fill(tests, &templates.items[i], values, 0, &(size_t){MAX_FILLINGS});
}

static void add_guards(Tests *tests, const Thread *thread) {
    Terms parts = {0};
    for (size_t i = 0; i < thread->node_count && parts.count < MAX_TESTS; i++)
        if (thread->nodes[i]->guard) condition_split(tests->arena, TERM_AND, thread->nodes[i]->guard, &parts);
    for (size_t i = 0; i < parts.count && tests->others.count < MAX_TESTS; i++)
        if (uses_only(parts.items[i], tests->variables) && !reads_occasion(parts.items[i]) &&
            !has_aggregate(parts.items[i]) && !terms_have(tests->simple, parts.items[i]))
            terms_add_new(tests->arena, &tests->others, parts.items[i]);
}

static const Premise *premise_at(Eb3Arena *arena, const Location *location, const Term *condition) {
    return eb3_copy(arena, &(Premise){location_variables(arena, location), condition, location},
                    sizeof(Premise));
}

static Fact *guess(Theory *theory, FactList *guesses, const Premise *premise, const Term *literal,
                   Fact *stronger) {
    Fact *fact = fact_add(theory, FACT_GUESS, "coupling", fact_implication(theory->arena, premise, literal));
    fact->premise = premise;
    fact->stronger = stronger;
    fact->literal = literal;
    facts_push(theory->arena, guesses, fact);
    return fact;
}

void guess_while_at(Theory *theory, FactList *guesses, const Location *location, const Term *literal) {
    Eb3Arena *arena = theory->arena;
    guess(theory, guesses, premise_at(arena, location, rests_at(arena, location)), literal, NULL);
}

static Variables inherited(Eb3Arena *arena, const Thread *thread) {
    Variables chosen = {0};
    for (size_t i = 0; i < thread->scope.count; i++)
        if (!thread->is_index[i]) variables_add(arena, &chosen, thread->scope.items[i]);
    return chosen;
}

static void guess_at(Theory *theory, FactList *guesses, const Location *location, const Tests *tests,
                     Portrait *portrait) {
    Eb3Arena *arena = theory->arena;
    Variables outer = inherited(arena, location->thread);
    const Term *rests = rests_at(arena, location);
    const Term *runs = thread_runs(arena, location->thread);
    const Premise *there = premise_at(arena, location, rests),
                  *running = premise_at(arena, location, condition_and(arena, runs, rests));
    if (location->number)
        portrait->never = guess(theory, guesses, there, condition_constant(arena, false), NULL);
    for (size_t i = 0; i < 2 * tests->simple.count + tests->others.count; i++) {
        bool is_simple = i < 2 * tests->simple.count;
        const Term *literal =
            is_simple ? tests->simple.items[i / 2] : tests->others.items[i - 2 * tests->simple.count];
        if (is_simple && i % 2) literal = condition_fails(arena, literal);
        bool needs_outer = uses_any(literal, outer);
        Fact *fact = guess(theory, guesses, needs_outer ? running : there, literal, portrait->never);
        if (is_simple) facts_push(arena, &portrait->literals, fact);
        /* An instance is also at its start when its thread does not run, and then less may hold. */
        if (!location->number && !needs_outer && !condition_is(runs, true))
            guess(theory, guesses, running, literal, fact);
    }
}

/* A thread that repeats a counter's action, as in `Try . Try . Lock`, may tell its places by the count. */
static Templates tallies(Eb3Arena *arena, const Thread *thread, const Attribute *attribute, Templates plain) {
    Templates templates = {0};
    int64_t most = 0;
    for (size_t i = 0;
         i < attribute->clause_count && is_counter(attribute) && !attribute->type->fields[0]->scale; i++) {
        int64_t repeats = 0;
        for (size_t j = 0; j < thread->node_count && term_computes(attribute->clauses[i].result); j++)
            repeats += thread->nodes[j]->kind == CONTROL_ACTION &&
                       thread->nodes[j]->route->process->action == attribute->clauses[i].pattern.action;
        if (repeats > most) most = repeats < MAX_TALLY ? repeats : MAX_TALLY;
    }
    for (size_t i = 0; i < plain.count && most > 1; i++) {
        const Term *test = plain.items[i].test;
        if (!plain.items[i].is_simple || test->kind != TERM_EQUAL || test->operands[1]->kind != TERM_LITERAL)
            continue;
        for (int64_t step = -most, value; step <= most; step++) {
            if (__builtin_add_overflow(test->operands[1]->value.number, step, &value) ||
                value < attribute->type->fields[0]->low)
                continue;
            const Term *count = make_literal(arena, builtin_type(EB3_INT), eb3_int(value));
            add_template(arena, &templates, plain.items[i].holes,
                         make_test(arena, TERM_EQUAL, test->operands[0], count), true);
        }
    }
    return templates;
}

static void guess_for(Theory *theory, FactList *guesses, const Thread *thread, const Templates *templates,
                      Portrait *portraits) {
    const Model *model = theory->model;
    bool *concerned = EB3_ARRAY(theory->arena, bool, model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (size_t j = 0; j < attribute->clause_count; j++) {
            const Action *action = attribute->clauses[j].pattern.action;
            concerned[i] |= !action || thread->offers[action->index];
        }
        if (concerned[i] && attribute->entity) concerned[attribute->entity->key->index] = true;
    }
    Templates counts = {0};
    for (size_t i = 0; i < model->attribute_count && !counts.count; i++)
        if (concerned[i]) counts = tallies(theory->arena, thread, model->attributes[i], templates[i]);
    size_t first = guesses->count;
    for (size_t i = 0; i < thread->location_count && guesses->count - first < MAX_GUESSES_PER_THREAD; i++) {
        Tests tests = {.arena = theory->arena,
                       .variables = location_variables(theory->arena, thread->locations[i])};
        for (int keys = 1; keys >= 0; keys--)
            for (size_t j = 0; j < model->attribute_count; j++)
                if (concerned[j] && (model->attributes[j]->role == ATTRIBUTE_KEY) == keys)
                    fill_all(&tests, templates[j]);
        fill_all(&tests, counts);
        add_guards(&tests, thread);
        guess_at(theory, guesses, thread->locations[i], &tests, &portraits[i]);
    }
}

Portraits guess_literals(Theory *theory, FactList *guesses) {
    Eb3Arena *arena = theory->arena;
    const Model *model = theory->model;
    const Machine *machine = theory->machine;
    Templates *templates = EB3_ARRAY(arena, Templates, model->attribute_count);
    for (size_t i = 0; i < model->attribute_count; i++)
        templates[i] = attribute_templates(arena, model->attributes[i]);
    for (size_t i = 0; i < model->claim_count; i++)
        term_any(model->claims[i]->term, note_comparison, (void *[]){theory, templates});
    Portraits portraits = EB3_ARRAY(arena, Portrait *, machine->thread_count);
    for (size_t i = 0; i < machine->thread_count; i++) {
        portraits[i] = EB3_ARRAY(arena, Portrait, machine->threads[i]->location_count);
        if (machine->threads[i]->location_count > 1)
            guess_for(theory, guesses, machine->threads[i], templates, portraits[i]);
    }
    return portraits;
}

static bool has_literals(const Portrait *portrait, Terms tests) {
    size_t found = 0;
    for (size_t i = 0; i < portrait->literals.count; i++)
        found +=
            portrait->literals.items[i]->standing && terms_have(tests, portrait->literals.items[i]->literal);
    return found == tests.count;
}

/* That the instance rests at the location or at another that looks the same, or NULL if there is none. */
static const Term *rests_at_twin(Eb3Arena *arena, const Location *location, const Portrait *portraits) {
    const Term *here = rests_at(arena, location), *any = here;
    Terms chosen = variables_read(arena, location->chosen);
    for (size_t i = 1; i < location->thread->location_count; i++) {
        const Location *other = location->thread->locations[i];
        if (other != location && terms_equal(chosen, variables_read(arena, other->chosen)) &&
            has_literals(&portraits[i], portraits[location->number].tests))
            any = condition_or(arena, any, rests_at(arena, other));
    }
    return any == here ? NULL : any;
}

void guess_converses(Theory *theory, Portraits portraits, FactList *guesses) {
    Eb3Arena *arena = theory->arena;
    for (size_t i = 0; i < theory->machine->thread_count; i++) {
        const Thread *thread = theory->machine->threads[i];
        for (size_t j = 1; j < thread->location_count; j++) {
            Portrait *portrait = &portraits[i][j];
            if (!portrait->never || portrait->never->standing) continue;
            for (size_t k = 0; k < portrait->literals.count; k++)
                if (portrait->literals.items[k]->standing)
                    terms_add(arena, &portrait->tests, portrait->literals.items[k]->literal);
            const Location *location = thread->locations[j];
            const Premise *premise =
                premise_at(arena, location,
                           condition_and(arena, thread_runs(arena, thread),
                                         condition_join(arena, TERM_AND, portrait->tests)));
            portrait->converse = guess(theory, guesses, premise, rests_at(arena, location), NULL);
            const Term *either =
                theory->model->possibility_count ? rests_at_twin(arena, location, portraits[i]) : NULL;
            if (either) guess(theory, guesses, premise, either, portrait->converse);
        }
    }
}
