#include "compiler/verify/cubes.h"

static unsigned reading_variables(const Observation *reading) {
    unsigned used = reading->kind == OBSERVED_VARIABLE ? 1U << reading->number : 0;
    for (size_t i = 0; i < reading->argument_count; i++) used |= 1U << reading->arguments[i];
    return used;
}

unsigned literal_variables(const Literal *literal) {
    return reading_variables(&literal->left) | reading_variables(&literal->right);
}

static const Thread *thread_read(const Machine *machine, const Observation *reading) {
    return machine->threads[reading->component - machine->model->attribute_count];
}

/* The variable that a reading's argument is for, or NULL for a field of a set's element. */
static const Variable *parameter_of(const Machine *machine, const Observation *reading, size_t position) {
    if (reading->component < machine->model->attribute_count) {
        const Attribute *attribute = machine->model->attributes[reading->component];
        return position < attribute->key_count ? attribute->keys[position] : NULL;
    }
    const Thread *thread = thread_read(machine, reading);
    size_t i = 0;
    while (!thread->is_index[i] || position--) i++;
    return thread->scope.items[i];
}

const Eb3Type *cube_variable_type(const Machine *machine, const Cube *cube, size_t variable) {
    const Variable *parameter = parameter_of(machine, &cube->origins[variable], cube->positions[variable]);
    if (parameter) return parameter->type->fields[0];
    const Attribute *set = machine->model->attributes[cube->origins[variable].component];
    return set->type->fields[cube->positions[variable] - set->key_count];
}

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    Variables *variables;
    Terms tests;
} Wording;

static const Term *another(Wording *wording, const Variable *like) {
    const Variable *variable = variable_of(wording->arena, like->name, like->type->fields[0]);
    variables_add(wording->arena, wording->variables, variable);
    return make_variable(wording->arena, variable);
}

static const Term *rests(Wording *wording, const Location *location, Terms indexes, bool with_chosen) {
    const Thread *thread = location->thread;
    Terms operands = {0};
    for (size_t i = 0, next = 0; i < thread->scope.count; i++)
        terms_add(wording->arena, &operands,
                  thread->is_index[i] ? indexes.items[next++] : another(wording, thread->scope.items[i]));
    for (size_t i = 0; with_chosen && i < location->chosen.count; i++)
        terms_add(wording->arena, &operands, another(wording, location->chosen.items[i]));
    return location_read(wording->arena, location, operands);
}

/* A number is of the kind of `other`, which for a location's is its thread's instance. What must be true for
 * the reading to have a value joins the tests. */
static const Term *reading_term(Wording *wording, const Observation *reading, const Observation *other,
                                const Term *other_term) {
    Eb3Arena *arena = wording->arena;
    const Model *model = wording->machine->model;
    Terms arguments = {0};
    for (size_t i = 0; i < reading->argument_count; i++)
        terms_add(arena, &arguments, make_variable(arena, wording->variables->items[reading->arguments[i]]));
    const Attribute *attribute =
        reading->component < model->attribute_count ? model->attributes[reading->component] : NULL;
    switch (reading->kind) {
    case OBSERVED_NUMBER:
        return make_literal(arena, other_term->type,
                            eb3_value_at(other_term->type->fields[0], reading->number));
    case OBSERVED_VARIABLE: return make_variable(arena, wording->variables->items[reading->number]);
    case OBSERVED_LOCATION:
        return rests(wording, thread_read(wording->machine, reading)->locations[other->number], arguments,
                     false);
    case OBSERVED_CHOSEN: {
        const Thread *thread = thread_read(wording->machine, reading);
        const Term *there = rests(wording, thread->locations[reading->location], arguments, true);
        terms_add(arena, &wording->tests, there);
        return there->operands[thread->scope.count + (size_t)reading->number];
    }
    case OBSERVED_HOLDS:
    case OBSERVED_VALUE: break;
    }
    const Term *read = make_read(arena, attribute, MOMENT_BEFORE, arguments.items);
    if (reading->kind == OBSERVED_HOLDS)
        return condition_member(
            arena, (Terms){arguments.items + attribute->key_count, arguments.count - attribute->key_count},
            read);
    if (attribute->entity)
        terms_add_new(arena, &wording->tests,
                      condition_member(arena, arguments,
                                       make_read(arena, attribute->entity->key, MOMENT_BEFORE, NULL)));
    return read;
}

static const Term *literal_term(Wording *wording, const Literal *literal) {
    Eb3Arena *arena = wording->arena;
    const Term *left = reading_term(wording, &literal->left, &literal->right, NULL);
    if (literal->left.kind == OBSERVED_HOLDS)
        return literal->right.number ? left : condition_fails(arena, left);
    if (literal->left.kind == OBSERVED_LOCATION)
        return literal->test == TERM_EQUAL ? left : condition_fails(arena, left);
    if (literal->test == TERM_IS_NULL || literal->test == TERM_IS_NOT_NULL)
        return make_test(arena, literal->test, left, NULL);
    return make_test(arena, literal->test, left,
                     reading_term(wording, &literal->right, &literal->left, left));
}

const Term *cube_condition(Eb3Arena *arena, const Machine *machine, const Cube *cube, Variables *variables) {
    unsigned used = 0;
    for (size_t i = 0; i < cube->count; i++) used |= literal_variables(&cube->literals[i]);
    *variables = (Variables){0};
    for (size_t i = 0, named = 0; i < cube->variable_count; i++) {
        const char *name = used >> i & 1 ? eb3_format(arena, "x%zu", ++named) : NULL;
        variables_add(arena, variables,
                      name ? variable_of(arena, name, cube_variable_type(machine, cube, i)) : NULL);
    }
    Wording wording = {.arena = arena, .machine = machine, .variables = variables};
    for (size_t i = 0; i < cube->count; i++) {
        const Term *test = literal_term(&wording, &cube->literals[i]);
        terms_add_new(arena, &wording.tests, test);
    }
    return condition_join(arena, TERM_AND, wording.tests);
}

/* The variables come in the order of their first use, so that a lemma found twice is one term. */
static bool note_variable(const Term *term, void *context) {
    Wording *wording = context;
    if (term->kind == TERM_VARIABLE && !uses_any(term, *wording->variables))
        variables_add(wording->arena, wording->variables, term->variable);
    return false;
}

const Term *cube_lemma(Eb3Arena *arena, const Machine *machine, const Cube *cube) {
    Variables all, used = {0};
    const Term *condition = cube_condition(arena, machine, cube, &all);
    term_any(condition, note_variable, &(Wording){.arena = arena, .variables = &used});
    return make_test(arena, TERM_NOT, condition_quantified(arena, TERM_EXISTS, used, condition), NULL);
}

static void add_reading(Eb3Text *result, const Observation *reading) {
    int64_t head[] = {reading->kind, reading->number, (int64_t)reading->component, (int64_t)reading->location,
                      (int64_t)reading->argument_count};
    for (size_t i = 0; i < EB3_COUNT(head); i++) result_add(result, head[i]);
    for (size_t i = 0; i < reading->argument_count; i++) result_add(result, reading->arguments[i]);
}

static Observation next_reading(JobResult *result) {
    Observation reading = {.kind = (ReadingKind)result_next(result)};
    reading.number = result_next(result);
    reading.component = (size_t)result_next(result);
    reading.location = (size_t)result_next(result);
    reading.argument_count = (size_t)result_next(result);
    for (size_t i = 0; i < reading.argument_count; i++)
        reading.arguments[i] = (unsigned char)result_next(result);
    return reading;
}

void result_add_cube(Eb3Text *result, const Cube *cube) {
    result_add(result, (int64_t)cube->variable_count);
    for (size_t i = 0; i < cube->variable_count; i++) {
        add_reading(result, &cube->origins[i]);
        result_add(result, (int64_t)cube->positions[i]);
    }
    result_add(result, (int64_t)cube->count);
    for (size_t i = 0; i < cube->count; i++) {
        result_add(result, cube->literals[i].test);
        add_reading(result, &cube->literals[i].left);
        add_reading(result, &cube->literals[i].right);
    }
}

Cube result_next_cube(JobResult *result, Eb3Arena *arena) {
    Cube cube = {.variable_count = (size_t)result_next(result)};
    for (size_t i = 0; i < cube.variable_count; i++) {
        cube.origins[i] = next_reading(result);
        cube.positions[i] = (size_t)result_next(result);
    }
    cube.count = (size_t)result_next(result);
    cube.literals = EB3_ARRAY(arena, Literal, cube.count);
    for (size_t i = 0; i < cube.count; i++) {
        cube.literals[i].test = (TermKind)result_next(result);
        cube.literals[i].left = next_reading(result);
        cube.literals[i].right = next_reading(result);
    }
    return cube;
}
