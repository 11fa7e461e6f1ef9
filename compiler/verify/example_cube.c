/* z3's example of a failed step, as a cube. Each value that is used as a key becomes a variable. */
#include "compiler/verify/addends.h"
#include "compiler/verify/cubes.h"
#include "compiler/verify/obligation.h"

enum { MAX_READS = 48, MAX_ALTERNATIVES = 8 };

/* The weaker literals come first, since they make the stronger lemmas. */
typedef enum { RANK_PRESENT, RANK_EXCLUSION, RANK_EXACT, RANK_ORDER, RANK_ABSENT, RANK_NUMBER, RANKS } Rank;

/* Something that has a value in the example. */
typedef struct {
    Observation observation;
    SmtSort *sort;
    const Eb3Type *type;
    int64_t value;
} Quantity;

typedef struct {
    Obligation *obligation;
    Eb3Arena *arena;
    Cube cube;
    Formula **terms;
    Quantity variables[MAX_CUBE_VARIABLES];
    Quantity *observations; /* of the state */
    const SmtSymbol **symbols;
    size_t observation_count;
    Cube ranks[RANKS];
} Sketch;

static Observation number(int64_t value) { return (Observation){.kind = OBSERVED_NUMBER, .number = value}; }

static void state(Sketch *sketch, Rank rank, TermKind test, Observation left, Observation right) {
    EB3_PUSH(sketch->arena, sketch->ranks[rank].literals, sketch->ranks[rank].count,
             (Literal){test, left, right});
}

static bool same_arguments(const Observation *a, const Observation *b, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (a->arguments[i] != b->arguments[i]) return false;
    return true;
}

/* Gives false when there are too many. */
static bool find_variable(Sketch *sketch, Formula *read, Observation *observation, size_t position,
                          int64_t value) {
    Cube *cube = &sketch->cube;
    SmtSort *sort = sort_root(&read->symbol->sorts[position]);
    size_t i = 0;
    while (i < cube->variable_count &&
           (sketch->variables[i].sort != sort || sketch->variables[i].value != value))
        i++;
    if (i == MAX_CUBE_VARIABLES) return false;
    observation->arguments[position] = (unsigned char)i;
    if (i < cube->variable_count) return true;
    cube->origins[i] = *observation;
    cube->positions[cube->variable_count++] = position;
    sketch->terms[i] = read->parts[position];
    sketch->variables[i] = (Quantity){{.kind = OBSERVED_VARIABLE, .number = (int64_t)i},
                                      sort,
                                      cube_variable_type(sketch->obligation->theory->machine, cube, i),
                                      value};
    return true;
}

/* `values` are those of the read's arguments, and then its own. */
static void add_read(Sketch *sketch, Formula *read, const int64_t *values) {
    const SmtSymbol *symbol = read->symbol;
    const Attribute *attribute = symbol->attribute;
    Observation observation = {.component = attribute ? attribute->index : symbol->location->ghost.index,
                               .argument_count = read->count};
    if (attribute)
        observation.kind = attribute->type->shape == TYPE_SET ? OBSERVED_HOLDS : OBSERVED_VALUE;
    else
        observation.kind = symbol->chosen ? OBSERVED_CHOSEN : OBSERVED_LOCATION;
    if (symbol->chosen) {
        observation.number = (int64_t)symbol->chosen - 1;
        observation.location = symbol->location->number;
    }
    for (size_t i = 0; i < read->count; i++)
        if (!find_variable(sketch, read, &observation, i, values[i])) return;
    for (size_t i = 0; i < sketch->observation_count; i++)
        if (sketch->symbols[i] == symbol &&
            same_arguments(&sketch->observations[i].observation, &observation, read->count))
            return;
    sketch->symbols[sketch->observation_count] = symbol;
    sketch->observations[sketch->observation_count++] =
        (Quantity){observation, sort_root(&symbol->sorts[read->count]), symbol->range, values[read->count]};
}

/* The observation of this component that has the same first arguments and is a test, or NULL. */
static const Quantity *companion(const Sketch *sketch, const Observation *observation, size_t component,
                                 size_t count) {
    for (size_t i = 0; i < sketch->observation_count; i++) {
        const Quantity *other = &sketch->observations[i];
        if (other->observation.component == component &&
            (sketch->symbols[i]->is_bool || other->observation.kind == OBSERVED_LOCATION) &&
            same_arguments(&other->observation, observation, count))
            return other;
    }
    return NULL;
}

/* What is stored for an absent row, or for an instance that is elsewhere, means nothing. */
static bool is_meaningful(const Sketch *sketch, size_t index) {
    const Observation *observation = &sketch->observations[index].observation;
    const Attribute *attribute = sketch->symbols[index]->attribute;
    if (observation->kind == OBSERVED_CHOSEN) {
        const Quantity *location =
            companion(sketch, observation, observation->component, observation->argument_count);
        return location && (size_t)location->value == observation->location;
    }
    if (!attribute || attribute->role != ATTRIBUTE_OF_ENTITY) return true;
    const Quantity *row = companion(sketch, observation, attribute->entity->key->index, attribute->key_count);
    return row && row->value;
}

static void state_alternatives(Sketch *sketch, const Quantity *quantity) {
    const Eb3Type *type = quantity->type;
    if (quantity->value < type->low || quantity->value > type->high) return;
    state(sketch, RANK_EXACT, TERM_EQUAL, quantity->observation, number(quantity->value));
    for (int64_t i = 0; type->high > 1 && i <= type->high && i < MAX_ALTERNATIVES; i++)
        if (i != quantity->value)
            state(sketch, RANK_EXCLUSION, TERM_NOT_EQUAL, quantity->observation, number(i));
}

/* Where it stands among the numbers that the goal compares anything with. */
static void state_bounds(Sketch *sketch, const Quantity *quantity) {
    Formulas numbers = sketch->obligation->problem->grounder.thresholds;
    if (quantity->value < quantity->type->low || quantity->value > quantity->type->high) return;
    int64_t below = INT64_MIN, above = INT64_MAX, value = quantity->value;
    for (size_t i = 0; i <= numbers.count; i++) {
        int64_t bound = i < numbers.count ? numbers.items[i]->number : 0;
        if (bound < value && bound > below) below = bound;
        if (bound > value && bound < above) above = bound;
        if (bound != value || (i < numbers.count && !bound)) continue;
        if (value < quantity->type->high)
            state(sketch, RANK_NUMBER, TERM_LESS_EQUAL, quantity->observation, number(value));
        if (value > quantity->type->low)
            state(sketch, RANK_NUMBER, TERM_GREATER_EQUAL, quantity->observation, number(value));
    }
    if (below > INT64_MIN && below >= quantity->type->low)
        state(sketch, RANK_NUMBER, TERM_GREATER, quantity->observation, number(below));
    if (above < INT64_MAX && above <= quantity->type->high)
        state(sketch, RANK_NUMBER, TERM_LESS, quantity->observation, number(above));
}

/* Whether a clause copies one attribute to the other. */
static bool feeds(const Sketch *sketch, const Quantity *from, const Quantity *to) {
    if (from->observation.kind != OBSERVED_VALUE || to->observation.kind != OBSERVED_VALUE) return false;
    const Model *model = sketch->obligation->theory->model;
    const Attribute *source = model->attributes[from->observation.component],
                    *target = model->attributes[to->observation.component];
    for (size_t i = 0; i < target->clause_count; i++)
        if (is_read_of(unnamed(target->clauses[i].result), (void *)source)) return true;
    return false;
}

static void state_comparison(Sketch *sketch, const Quantity *a, const Quantity *b) {
    if (a->type->kind != b->type->kind || a->type->scale != b->type->scale ||
        a->type->members != b->type->members)
        return;
    const Eb3KindInfo *kind = eb3_kind_info(a->type->kind);
    bool copies = feeds(sketch, a, b) || feeds(sketch, b, a);
    bool ordered = (copies || (a->sort->order && b->sort->order &&
                               sort_root(a->sort->order) == sort_root(b->sort->order))) &&
                   (kind->is_number || kind->is_time);
    if (a->value > b->value) {
        const Quantity *less = b;
        b = a;
        a = less;
    }
    if (a->sort == b->sort || ordered || copies)
        state(sketch, RANK_EXACT, a->value == b->value ? TERM_EQUAL : TERM_NOT_EQUAL, a->observation,
              b->observation);
    if (!ordered) return;
    state(sketch, RANK_ORDER, TERM_LESS_EQUAL, a->observation, b->observation);
    state(sketch, RANK_ORDER, a->value == b->value ? TERM_GREATER_EQUAL : TERM_LESS, a->observation,
          b->observation);
}

static bool is_key(const Sketch *sketch, const SmtSort *sort) {
    for (size_t i = 0; i < sketch->cube.variable_count; i++)
        if (sketch->variables[i].sort == sort) return true;
    return false;
}

static void state_all(Sketch *sketch) {
    Quantity *scalars = NULL;
    size_t count = 0;
    for (size_t i = 0; i < sketch->cube.variable_count; i++)
        EB3_PUSH(sketch->arena, scalars, count, sketch->variables[i]);
    for (size_t i = 0; i < sketch->observation_count; i++) {
        const Quantity *quantity = &sketch->observations[i];
        const Observation *observation = &quantity->observation;
        if (!is_meaningful(sketch, i)) continue;
        const Quantity *null =
            observation->kind == OBSERVED_VALUE
                ? companion(sketch, observation, observation->component, observation->argument_count)
                : NULL;
        if (observation->kind == OBSERVED_HOLDS)
            state(sketch, quantity->value ? RANK_PRESENT : RANK_ABSENT, TERM_EQUAL, *observation,
                  number(quantity->value));
        else if (observation->kind == OBSERVED_LOCATION)
            state_alternatives(sketch, quantity);
        else if (null == quantity)
            state(sketch, RANK_EXCLUSION, quantity->value ? TERM_IS_NULL : TERM_IS_NOT_NULL, *observation,
                  number(0));
        else if (!null || !null->value)
            EB3_PUSH(sketch->arena, scalars, count, *quantity);
    }
    for (size_t i = 0; i < count; i++) {
        const Eb3Type *type = scalars[i].type;
        if (type->members || type->kind == EB3_BOOL)
            state_alternatives(sketch, &scalars[i]);
        else if (eb3_kind_info(type->kind)->is_number &&
                 (!is_key(sketch, scalars[i].sort) || type->finite || scalars[i].sort->order))
            state_bounds(sketch, &scalars[i]);
        for (size_t j = 0; j < i; j++) state_comparison(sketch, &scalars[j], &scalars[i]);
    }
}

static void add_known_read(Sketch *sketch, Formula *read) {
    int64_t values[MAX_CUBE_ARGUMENTS + 1];
    if (read->count > MAX_CUBE_ARGUMENTS || sketch->observation_count == MAX_READS) return;
    for (size_t i = 0; i <= read->count; i++)
        if (!example_value(&sketch->obligation->problem->grounder, i < read->count ? read->parts[i] : read,
                           NULL, &values[i]))
            return;
    add_read(sketch, read, values);
}

/* What the example says of the variables, though the problem never asked. */
static void add_other_reads(Sketch *sketch, SmtSymbol *symbol, Formula **arguments, size_t filled) {
    if (filled == symbol->arity) {
        add_known_read(sketch, smt_apply(sketch->obligation->logic, symbol, arguments));
        return;
    }
    for (size_t i = 0; i < sketch->cube.variable_count && sketch->observation_count < MAX_READS; i++) {
        if (sketch->variables[i].sort != sort_root(&symbol->sorts[filled])) continue;
        arguments[filled] = sketch->terms[i];
        add_other_reads(sketch, symbol, arguments, filled + 1);
    }
}

Cube example_cube(Obligation *obligation, int level, bool is_whole, Formula **terms) {
    Logic *logic = obligation->logic;
    Formulas reads = obligation->problem->grounder.reads;
    Sketch sketch = {.obligation = obligation,
                     .arena = logic->arena,
                     .terms = terms,
                     .observations = EB3_ARRAY(logic->arena, Quantity, MAX_READS),
                     .symbols = EB3_ARRAY(logic->arena, const SmtSymbol *, MAX_READS)};
    for (int wanted = 0; wanted <= level; wanted++)
        for (size_t i = 0; i < reads.count; i++)
            if (reads.items[i]->level == wanted) add_known_read(&sketch, reads.items[i]);
    for (size_t i = 0; is_whole && i < obligation->encoder->symbol_count; i++) {
        Formula *arguments[MAX_CUBE_ARGUMENTS];
        if (obligation->encoder->symbols[i]->arity <= MAX_CUBE_ARGUMENTS)
            add_other_reads(&sketch, obligation->encoder->symbols[i], arguments, 0);
    }
    state_all(&sketch);
    Cube cube = sketch.cube;
    for (const Cube *rank = sketch.ranks; rank < sketch.ranks + RANKS; rank++)
        for (size_t i = 0; i < rank->count && cube.count < MAX_CUBE_LITERALS; i++)
            EB3_PUSH(logic->arena, cube.literals, cube.count, rank->literals[i]);
    return cube;
}
