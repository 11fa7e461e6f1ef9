#include "compiler/verify/cubes.h"

static unsigned observation_variables(const Observation *observation) {
    unsigned used = observation->kind == OBSERVED_VARIABLE ? 1U << observation->number : 0;
    for (size_t i = 0; i < observation->argument_count; i++) used |= 1U << observation->arguments[i];
    return used;
}

unsigned literal_variables(const Literal *literal) {
    return observation_variables(&literal->left) | observation_variables(&literal->right);
}

static const Thread *thread_read(const Machine *machine, const Observation *observation) {
    return machine->threads[observation->component - machine->model->attribute_count];
}

/* The variable that an observation's argument is for, or NULL for a field of a set's element. */
static const Variable *parameter_of(const Machine *machine, const Observation *observation, size_t position) {
    if (observation->component < machine->model->attribute_count) {
        const Attribute *attribute = machine->model->attributes[observation->component];
        return position < attribute->key_count ? attribute->keys[position] : NULL;
    }
    const Thread *thread = thread_read(machine, observation);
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

static const Term *argument_of(const Wording *wording, const Observation *observation, size_t position) {
    return make_variable(wording->arena, wording->variables->items[observation->arguments[position]]);
}

static const Term *rests(Wording *wording, const Observation *observation, size_t number, bool with_chosen) {
    const Thread *thread = thread_read(wording->machine, observation);
    const Location *location = thread->locations[number];
    Terms operands = {0};
    for (size_t i = 0, next = 0; i < thread->scope.count; i++)
        terms_add(wording->arena, &operands,
                  thread->is_index[i] ? argument_of(wording, observation, next++)
                                      : another(wording, thread->scope.items[i]));
    for (size_t i = 0; with_chosen && i < location->chosen.count; i++)
        terms_add(wording->arena, &operands, another(wording, location->chosen.items[i]));
    return location_read(wording->arena, location, operands);
}

/* For any observation but a number or a location. What must be true for it to have a value joins the tests.
 */
static const Term *observation_term(Wording *wording, const Observation *observation) {
    Eb3Arena *arena = wording->arena;
    if (observation->kind == OBSERVED_VARIABLE)
        return make_variable(arena, wording->variables->items[observation->number]);
    if (observation->kind == OBSERVED_CHOSEN) {
        const Term *there = rests(wording, observation, observation->location, true);
        terms_add(arena, &wording->tests, there);
        return there
            ->operands[thread_read(wording->machine, observation)->scope.count + (size_t)observation->number];
    }
    const Attribute *attribute = wording->machine->model->attributes[observation->component];
    Terms key = {0}, element = {0};
    for (size_t i = 0; i < observation->argument_count; i++)
        terms_add(arena, i < attribute->key_count ? &key : &element, argument_of(wording, observation, i));
    const Term *read = make_read(arena, attribute, MOMENT_BEFORE, key.items);
    if (observation->kind == OBSERVED_HOLDS) return condition_member(arena, element, read);
    if (attribute->entity)
        terms_add_new(
            arena, &wording->tests,
            condition_member(arena, key, make_read(arena, attribute->entity->key, MOMENT_BEFORE, NULL)));
    return read;
}

static const Term *literal_term(Wording *wording, const Literal *literal) {
    Eb3Arena *arena = wording->arena;
    int64_t number = literal->right.number;
    if (literal->left.kind == OBSERVED_LOCATION) {
        const Term *there = rests(wording, &literal->left, (size_t)number, false);
        return literal->test == TERM_EQUAL ? there : condition_fails(arena, there);
    }
    const Term *left = observation_term(wording, &literal->left);
    if (literal->left.kind == OBSERVED_HOLDS) return number ? left : condition_fails(arena, left);
    if (literal->test == TERM_IS_NULL || literal->test == TERM_IS_NOT_NULL)
        return make_test(arena, literal->test, left, NULL);
    return make_test(arena, literal->test, left,
                     literal->right.kind == OBSERVED_NUMBER
                         ? make_literal(arena, left->type, eb3_value_at(left->type->fields[0], number))
                         : observation_term(wording, &literal->right));
}

const Term *cube_condition(Eb3Arena *arena, const Machine *machine, const Cube *cube, Variables *variables) {
    unsigned used = 0;
    for (size_t i = 0; i < cube->count; i++) used |= literal_variables(&cube->literals[i]);
    *variables = (Variables){0};
    for (size_t i = 0, named = 0; i < MAX_CUBE_VARIABLES; i++) {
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

static void add_observation(Eb3Text *result, const Observation *observation) {
    int64_t head[] = {observation->kind, observation->number, (int64_t)observation->component,
                      (int64_t)observation->location, (int64_t)observation->argument_count};
    for (size_t i = 0; i < EB3_COUNT(head); i++) result_add(result, head[i]);
    for (size_t i = 0; i < observation->argument_count; i++) result_add(result, observation->arguments[i]);
}

static Observation next_observation(JobResult *result) {
    Observation observation = {.kind = (ObservationKind)result_next(result)};
    observation.number = result_next(result);
    observation.component = (size_t)result_next(result);
    observation.location = (size_t)result_next(result);
    observation.argument_count = (size_t)result_next(result);
    for (size_t i = 0; i < observation.argument_count; i++)
        observation.arguments[i] = (unsigned char)result_next(result);
    return observation;
}

void result_add_cube(Eb3Text *result, const Cube *cube) {
    result_add(result, (int64_t)cube->variable_count);
    for (size_t i = 0; i < cube->variable_count; i++) {
        add_observation(result, &cube->origins[i]);
        result_add(result, (int64_t)cube->positions[i]);
    }
    result_add(result, (int64_t)cube->count);
    for (size_t i = 0; i < cube->count; i++) {
        result_add(result, cube->literals[i].test);
        add_observation(result, &cube->literals[i].left);
        add_observation(result, &cube->literals[i].right);
    }
}

Cube result_next_cube(JobResult *result, Eb3Arena *arena) {
    Cube cube = {.variable_count = (size_t)result_next(result)};
    for (size_t i = 0; i < cube.variable_count; i++) {
        cube.origins[i] = next_observation(result);
        cube.positions[i] = (size_t)result_next(result);
    }
    cube.count = (size_t)result_next(result);
    cube.literals = EB3_ARRAY(arena, Literal, cube.count);
    for (size_t i = 0; i < cube.count; i++) {
        cube.literals[i].test = (TermKind)result_next(result);
        cube.literals[i].left = next_observation(result);
        cube.literals[i].right = next_observation(result);
    }
    return cube;
}
