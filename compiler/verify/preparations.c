/* An event may wait for another that only prepares it: an order ships once its product is restocked. So each
 * need's distance is followed by those of the events that could meet it, which count only while it is unmet.
 * Any distances make a sound measure; these are guesses at a useful one. */

#include "compiler/verify/addends.h"
#include "compiler/verify/distances.h"

enum { MAX_DEPTH = 4, MAX_PREPARATIONS = 24 };

/* One way to take an action, with values for some of its variables. */
typedef struct Preparation {
    const Action *action;
    const Way *way;
    const Term **values; /* by parameter and then by unknown; NULL where any will do */
    const Thread *moved; /* or NULL: the thread whose instance is known to be in place for it */
    const struct Preparation *serves;
    int depth;
} Preparation;

/* What a test wants of the attributes that it reads. */
typedef struct {
    MeasureBuilder *builder;
    const Preparation *serves;
    int direction;       /* 1 for more, -1 for less, 0 for any change */
    const Term *element; /* or NULL: that a set should gain or lose */
    const Term *literal; /* or NULL: the value to take, or with direction -1 to leave */
} Wish;

static void add_needs(MeasureBuilder *builder, Preparation step);

static Preparation preparation_of(Eb3Arena *arena, const Action *action, const Way *way,
                                  const Preparation *serves) {
    return (Preparation){action, way,
                         EB3_ARRAY(arena, const Term *, action->parameter_count + way->unknowns.count),
                         .serves = serves, .depth = serves ? serves->depth + 1 : 0};
}

static const Term **value_of(const Preparation *step, const Term *term) {
    if (!term || term->kind != TERM_VARIABLE) return NULL;
    if (term->variable->role == VARIABLE_ARGUMENT) return &step->values[term->variable->slot];
    for (size_t i = 0; i < step->way->unknowns.count; i++)
        if (term->variable == step->way->unknowns.items[i])
            return &step->values[step->action->parameter_count + i];
    return NULL;
}

static bool is_bound_variable(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_VARIABLE && term->variable->role != VARIABLE_ARGUMENT;
}

/* Only the wanted event's arguments mean the same in every distance. */
static void bind(Preparation *step, const Term *variable, const Term *value) {
    const Term **slot = value_of(step, variable);
    if (slot && !*slot && !term_any(value, is_bound_variable, NULL) && scale_of(variable) == scale_of(value))
        *slot = value;
}

static const Term *given_value(const Term *term, void *step) {
    const Term **value = value_of(step, term);
    return value ? *value : NULL;
}

static const Term *for_some(Eb3Arena *arena, Variables open, const Term *test) {
    Variables used = {0};
    for (size_t i = 0; i < open.count; i++)
        if (term_uses(test, open.items[i])) variables_add(arena, &used, open.items[i]);
    return condition_quantified(arena, TERM_EXISTS, used, test);
}

/* Gives the builder's condition before. */
static const Term *only_while(MeasureBuilder *builder, const Term *condition) {
    const Term *before = builder->when;
    builder->when = condition_and(builder->arena, before, condition);
    return before;
}

static void add_unless_some(MeasureBuilder *builder, const Term *test) {
    Variables open = builder->open;
    builder->open = (Variables){0};
    add_count(builder, (Variables){0}, condition_fails(builder->arena, for_some(builder->arena, open, test)));
    builder->open = open;
}

static bool creates_rows(const Attribute *attribute, const Action *action) {
    const Attribute *key = attribute->role == ATTRIBUTE_OF_ENTITY ? attribute->entity->key : NULL;
    for (size_t i = 0; key && i < key->clause_count; i++)
        if (key->clauses[i].pattern.action == action && term_has(key->clauses[i].result, TERM_UNION))
            return true;
    return false;
}

static bool may_grant(const Wish *wish, const Term *result) {
    if (wish->literal && result->kind == TERM_LITERAL)
        return term_equal(result, wish->literal) == (wish->direction > 0);
    if (wish->literal) return true;
    bool adds = term_has(result, TERM_ADD) || term_has(result, TERM_UNION);
    bool takes = term_has(result, TERM_SUBTRACT) || term_has(result, TERM_DIFFERENCE);
    return adds == takes || !wish->direction || adds == (wish->direction > 0);
}

static void add_changer(const Wish *wish, const Term *read, const Clause *clause) {
    Eb3Arena *arena = wish->builder->arena;
    const Action *action = clause->pattern.action;
    const Term *result = unnamed(clause->result);
    if (!action || creates_rows(read->attribute, action) || !may_grant(wish, result)) return;
    Ways ways = wish->builder->machine->ways[action->index];
    if (!ways.count) return;
    Preparation step = preparation_of(arena, action, ways.items, wish->serves);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Term *matched = clause->pattern.arguments[i];
        if (matched && matched->kind == TERM_VARIABLE && matched->variable->role == VARIABLE_KEY)
            bind(&step, make_variable(arena, action->parameters[i]), read->operands[matched->variable->slot]);
    }
    const Term *change =
        result->kind == TERM_UNION || result->kind == TERM_DIFFERENCE ? unnamed(result->operands[1]) : NULL;
    if (wish->element && change && change->kind == TERM_SET && change->operand_count == 1) {
        Terms fields = fields_of(arena, unnamed(change->operands[0])),
              wanted = fields_of(arena, unnamed(wish->element));
        for (size_t i = 0; i < fields.count && i < wanted.count; i++)
            bind(&step, fields.items[i], wanted.items[i]);
    }
    add_needs(wish->builder, step);
}

static Wish toward(Wish wish, int direction, const Term *element, const Term *literal) {
    return (Wish){wish.builder, wish.serves, direction, element, literal};
}

/* A truth is more when it is true. */
static void add_changers(Wish wish, const Term *term) {
    Eb3Arena *arena = wish.builder->arena;
    term = unnamed(term);
    const Term *const *sides = term->operands;
    TermKind kind = term->kind;
    int up = wish.direction, down = -up;
    if (kind == TERM_ATTRIBUTE) {
        bool is_truth = term->type->shape == TYPE_SCALAR && term->type->fields[0]->kind == EB3_BOOL;
        if (is_truth && up && !wish.literal) wish.literal = condition_constant(arena, true);
        for (size_t i = 0; i < term->attribute->clause_count; i++)
            add_changer(&wish, term, &term->attribute->clauses[i]);
    } else if (kind == TERM_IN || kind == TERM_NOT_IN) {
        add_changers(toward(wish, kind == TERM_IN ? up : down, sides[0], NULL), sides[1]);
    } else if (kind == TERM_IS_NULL || kind == TERM_IS_NOT_NULL) {
        add_changers(toward(wish, kind == TERM_IS_NULL ? up : down, NULL,
                            make_literal(arena, sides[0]->type, (Eb3Value){0})),
                     sides[0]);
    } else if (kind == TERM_EQUAL || kind == TERM_NOT_EQUAL) {
        for (size_t i = 0; i < 2; i++) {
            const Term *literal = unnamed(sides[1 - i])->kind == TERM_LITERAL ? unnamed(sides[1 - i]) : NULL;
            add_changers(toward(wish,
                                !literal             ? 0
                                : kind == TERM_EQUAL ? up
                                                     : down,
                                NULL, literal),
                         sides[i]);
        }
    } else {
        bool lowers_first =
            kind == TERM_NOT || kind == TERM_IMPLIES || kind == TERM_LESS || kind == TERM_LESS_EQUAL;
        bool lowers_second = kind == TERM_SUBTRACT || kind == TERM_GREATER || kind == TERM_GREATER_EQUAL;
        for (size_t i = 0; i < term->operand_count; i++)
            add_changers(toward(wish, (i ? lowers_second : lowers_first) ? down : up, NULL, NULL), sides[i]);
        Wish rows = toward(wish, kind == TERM_FORALL ? down : up, NULL, NULL);
        for (size_t i = 0; i < term->generator_count; i++) add_changers(rows, term->generators[i].set);
        if (term->filter) add_changers(rows, term->filter);
        if (term->body && kind != TERM_COMPREHENSION) add_changers(toward(wish, up, NULL, NULL), term->body);
    }
}

/* The ways that bring an instance nearer from this location. `events` counts them, by location. */
static void add_moves(MeasureBuilder *builder, const Preparation *serves, const Proviso *goal,
                      const Location *from, const size_t *events) {
    const Thread *thread = from->thread;
    for (size_t i = 0; i < builder->machine->model->action_count; i++) {
        Ways ways = builder->machine->ways[i];
        for (const Way *way = ways.items; way != ways.items + ways.count; way++)
            for (size_t j = 0; j < way->proviso_count * way->move_count; j++) {
                const Proviso *rests = &way->provisos[j / way->move_count];
                const Move *move = &way->moves[j % way->move_count];
                if (rests->kind != PROVISO_RESTS || rests->location != from ||
                    move->location->thread != thread || move->resets ||
                    events[move->location->number] >= events[from->number])
                    continue;
                Preparation step =
                    preparation_of(builder->arena, builder->machine->model->actions[i], way, serves);
                step.moved = thread;
                for (size_t k = 0; k < thread->scope.count; k++)
                    bind(&step, rests->operands.items[k], goal->operands.items[k]);
                add_needs(builder, step);
            }
    }
}

/* When any instance will do, the one that is nearest counts: there is a distance for each location. */
static void add_place(MeasureBuilder *builder, const Preparation *step, const Proviso *goal) {
    Eb3Arena *arena = builder->arena;
    const Thread *thread = goal->location->thread;
    Terms scope = {goal->operands.items, thread->scope.count};
    bool is_any = false, are_few = true;
    for (size_t i = 0; i < scope.count; i++) {
        is_any |= uses_any(scope.items[i], builder->open);
        are_few &= !uses_any(scope.items[i], builder->open) || scope.items[i]->type->fields[0]->finite;
    }
    if (thread->location_count > MAX_LOCATIONS || (!are_few && !goal->location->number)) return;
    if (!is_any) add_instance(builder, goal, true);
    const Term *outer =
        only_while(builder, condition_fails(arena, for_some(arena, builder->open, goal->test)));
    const size_t *events = events_to(builder, goal->location);
    for (size_t i = 0; i < thread->location_count * thread->location_count; i++) {
        const Location *location = thread->locations[i % thread->location_count];
        if (events[location->number] != i / thread->location_count) continue;
        const Term *there = chose_rightly(builder, location, goal, scope);
        if (!there) there = location_read(arena, location, scope);
        if (!location->number && !are_few) there = condition_constant(arena, true);
        if (is_any) add_unless_some(builder, there);
        const Term *unmet = only_while(builder, for_some(arena, builder->open, there));
        add_moves(builder, step, goal, location, events);
        builder->when = unmet;
    }
    builder->when = outer;
}

/* `x <= cash(a)` asks least of the state when x is small. Gives the test for the least positive x. */
static const Term *with_small_amount(Eb3Arena *arena, Variables open, const Term *test) {
    bool is_less = test->kind == TERM_LESS || test->kind == TERM_LESS_EQUAL;
    if (!is_less && test->kind != TERM_GREATER && test->kind != TERM_GREATER_EQUAL) return test;
    const Term *small = test->operands[!is_less];
    const Eb3Type *type = small->type->fields[0];
    if (small->kind != TERM_VARIABLE || !uses_any(small, open) || !eb3_kind_info(type->kind)->is_number)
        return test;
    const Term *least = units(arena, type->low > 1 ? type->low : 1, type->scale);
    return term_substitute(arena, test, &small->variable, &least, 1);
}

static bool is_about_row(const Term *term, void *open) {
    for (size_t i = 0; term->kind == TERM_ATTRIBUTE && i < term->operand_count; i++)
        if (uses_any(term->operands[i], *(Variables *)open)) return true;
    return (term->kind == TERM_IN || term->kind == TERM_EQUAL) && uses_any(term, *(Variables *)open);
}

static void add_tests(MeasureBuilder *builder, const Preparation *step, Terms tests) {
    Eb3Arena *arena = builder->arena;
    Terms joint = {0};
    for (size_t i = 0; i < tests.count; i++) {
        const Term *test = with_small_amount(arena, builder->open, tests.items[i]);
        bool is_open = uses_any(test, builder->open);
        if (reads_occasion(test) || (is_open && !term_any(test, is_about_row, &builder->open))) continue;
        if (is_open) terms_add(arena, &joint, test);
        if (!term_has(test, TERM_ATTRIBUTE) || (test->kind == TERM_ATTRIBUTE && location_of(test->attribute)))
            continue;
        const Term *need = is_open ? condition_join(arena, TERM_AND, joint) : test;
        (is_open ? add_unless_some : add_condition)(builder, need);
        const Term *outer = only_while(builder, condition_fails(arena, for_some(arena, builder->open, need)));
        add_changers((Wish){builder, step, .direction = 1}, test);
        builder->when = outer;
    }
}

static bool is_worth_adding(const MeasureBuilder *builder, const Preparation *step) {
    for (const Preparation *later = step->serves; later && later->serves; later = later->serves)
        if (later->action == step->action) return false;
    for (size_t i = 0; step->depth && i < step->action->parameter_count; i++)
        if (step->action->parameters[i]->type->list) return false;
    return !step->depth || (step->depth <= MAX_DEPTH && builder->places.count < MAX_PREPARATIONS);
}

static void add_needs(MeasureBuilder *builder, Preparation step) {
    if (!is_worth_adding(builder, &step)) return;
    Eb3Arena *arena = builder->arena;
    const Action *action = step.action;
    Variables outer = builder->open,
              all = variables_join(
                  arena, (Variables){(const Variable **)action->parameters, action->parameter_count},
                  step.way->unknowns);
    builder->open = (Variables){0};
    for (size_t i = 0; i < all.count; i++) {
        if (step.values[i]) continue;
        const Variable *any = all.items[i]->type->list
                                  ? all.items[i]
                                  : variable_of(arena, all.items[i]->name, all.items[i]->type->fields[0]);
        variables_add(arena, &builder->open, any);
        step.values[i] = make_variable(arena, any);
    }
    Terms tests = {0};
    for (size_t i = 0; i < step.way->proviso_count; i++) {
        Proviso proviso = step.way->provisos[i];
        const Thread *thread = proviso.location->thread;
        proviso.test = term_rewrite(arena, proviso.test, given_value, &step);
        proviso.operands = terms_join(arena, proviso.operands, (Terms){0});
        for (size_t j = 0; j < proviso.operands.count; j++)
            proviso.operands.items[j] = term_rewrite(arena, proviso.operands.items[j], given_value, &step);
        if (proviso.kind == PROVISO_RESTS && thread != step.moved && thread->location_count > 1)
            add_place(builder, &step, &proviso);
        if (proviso.kind == PROVISO_DONE)
            add_descendants(builder, thread, (Terms){proviso.operands.items, thread->scope.count});
        else if (proviso.kind != PROVISO_FITS)
            condition_split(arena, TERM_AND, proviso.test, &tests);
    }
    for (size_t i = 0; i < action->requirement_count; i++)
        condition_split(arena, TERM_AND,
                        term_rewrite(arena, action->requirements[i].term, given_value, &step), &tests);
    add_tests(builder, &step, tests);
    builder->open = outer;
}

void add_preparations(MeasureBuilder *builder, const Pattern *event, const Way *way) {
    Preparation step = preparation_of(builder->arena, event->action, way, NULL);
    for (size_t i = 0; i < event->action->parameter_count; i++)
        if (event->arguments[i]) step.values[i] = make_variable(builder->arena, event->action->parameters[i]);
    add_needs(builder, step);
}
