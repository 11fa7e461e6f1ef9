/* Attributes often mirror a life cycle: the event that starts an instance adds its key, and the one that
 * ends it takes the key away. A flow analysis works out what such an attribute holds at each location of
 * a thread. When that tells all the locations apart, the thread needs no state of its own. */
#include "compiler/lower/entail.h"
#include "compiler/lower/lowering.h"
#include "compiler/lower/moves.h"
#include "compiler/lower/point_updates.h"

/* A set counts as true for an element that it has, and null for any other. */
typedef enum { UNREACHED, HOLDS_NULL, HOLDS_LITERAL, HOLDS_CHOSEN, HOLDS_NOT_NULL, HOLDS_ANY } ContentKind;

typedef struct {
    ContentKind kind;
    const Term *literal;
    size_t chosen; /* which of the location's chosen variables */
} Content;

/* An attribute, read with the indexes of a thread's instance for its key. */
typedef struct {
    const Attribute *attribute;
    size_t *indexes;   /* by key column, and then by field of a set */
    Content *contents; /* by location */
} Mirror;

typedef struct {
    Mirror *mirrors;
    size_t mirror_count;
    const Action **movers;
    size_t mover_count;
} ThreadMirrors;

typedef struct {
    Eb3Arena *arena;
    const Machine *machine;
    ThreadMirrors *threads;
    bool of_given_rows;
    const Thread *thread; /* the one being analysed, */
    Mirror *mirror;       /* and its mirror */
    bool changed;
} Flow;

/* What one way does to the mirror of the instance with these indexes. */
typedef struct {
    Terms indexes; /* NULL for any value */
    const Term *value;
    bool may_lack_row; /* so that the initial value may stay */
    bool loses_row;    /* and that is left out of account */
    bool may_keep;     /* the old value, as the row may be there already */
} MirrorWrite;

static bool is_not_null(Content content) {
    return content.kind == HOLDS_LITERAL || content.kind == HOLDS_CHOSEN || content.kind == HOLDS_NOT_NULL;
}

static Content joined(Content a, Content b) {
    if (a.kind == UNREACHED || b.kind == UNREACHED) return a.kind == UNREACHED ? b : a;
    if (a.kind == b.kind && a.chosen == b.chosen && term_equal(a.literal, b.literal)) return a;
    return (Content){.kind = is_not_null(a) && is_not_null(b) ? HOLDS_NOT_NULL : HOLDS_ANY};
}

static bool are_disjoint(Content a, Content b) {
    if (a.kind == HOLDS_LITERAL && b.kind == HOLDS_LITERAL) return !term_equal(a.literal, b.literal);
    return (a.kind == HOLDS_NULL && is_not_null(b)) || (b.kind == HOLDS_NULL && is_not_null(a));
}

static Content content_of(const Term *value, Terms chosen) {
    if (!value) return (Content){.kind = HOLDS_ANY};
    value = unnamed(value);
    if (value->kind == TERM_LITERAL)
        return value->value.kind == EB3_NULL ? (Content){.kind = HOLDS_NULL}
                                             : (Content){HOLDS_LITERAL, .literal = value};
    if (!condition_never_null(value)) return (Content){.kind = HOLDS_ANY};
    for (size_t i = 0; i < chosen.count; i++)
        if (term_equal(chosen.items[i], value)) return (Content){HOLDS_CHOSEN, .chosen = i};
    return (Content){.kind = HOLDS_NOT_NULL};
}

/* NULL if it may be anything. */
static const Term *initial_value(const Flow *flow, const Attribute *attribute) {
    const Term *initial = unnamed(attribute->initial);
    if (attribute->type->shape != TYPE_SET) return initial;
    bool is_empty = flow->of_given_rows || (initial->kind == TERM_SET && !initial->operand_count);
    return is_empty ? make_literal(flow->arena, builtin_type(EB3_BOOL), (Eb3Value){.kind = EB3_NULL}) : NULL;
}

static Content initial_content(const Flow *flow) {
    return content_of(initial_value(flow, flow->mirror->attribute), (Terms){0});
}

static const Term *with_rows_there(const Term *term, void *arena) {
    bool is_there = term->kind == TERM_ATTRIBUTE && term->type->shape == TYPE_SCALAR &&
                    !term->attribute->type->fields[0]->nullable;
    return is_there ? make_variable(arena, variable_of(arena, term->attribute->name, term->type->fields[0]))
                    : NULL;
}

static Content written(const Flow *flow, const MirrorWrite *write, Terms chosen) {
    Content content =
        content_of(flow->of_given_rows ? term_rewrite(flow->arena, write->value, with_rows_there, flow->arena)
                                       : write->value,
                   chosen);
    if (write->loses_row) return (Content){.kind = UNREACHED};
    return write->may_lack_row ? joined(content, initial_content(flow)) : content;
}

static void join_at(Flow *flow, size_t location, Content content) {
    Content *known = &flow->mirror->contents[location], both = joined(*known, content);
    flow->changed |= both.kind != known->kind;
    *known = both;
}

static Terms key_of(Eb3Arena *arena, const Mirror *mirror, Terms indexes) {
    Terms key = {0};
    for (size_t i = 0; i < indexes.count; i++) terms_add(arena, &key, indexes.items[mirror->indexes[i]]);
    return key;
}

static Terms instance_of(Eb3Arena *arena, const Mirror *mirror, Terms key) {
    size_t count = mirror->attribute->key_count +
                   (mirror->attribute->type->shape == TYPE_SET ? mirror->attribute->type->field_count : 0);
    Terms indexes = {EB3_ARRAY(arena, const Term *, count), count};
    for (size_t i = 0; i < key.count; i++) indexes.items[mirror->indexes[i]] = key.items[i];
    return indexes;
}

static const Term *has_row(Eb3Arena *arena, const Entity *entity, Terms key) {
    return condition_member(arena, key, make_read(arena, entity->key, MOMENT_BEFORE, NULL));
}

static bool row_is_known(const Flow *flow, const Way *way, const Entity *entity, Terms key) {
    Eb3Arena *arena = flow->arena;
    for (const Proviso *proviso = way->provisos; proviso < way->provisos + way->proviso_count; proviso++) {
        const Thread *thread = proviso->location->thread;
        const ThreadMirrors *known = &flow->threads[thread->number];
        for (size_t i = 0; proviso->kind == PROVISO_RESTS && i < known->mirror_count; i++) {
            const Mirror *mirror = &known->mirrors[i];
            if (mirror->attribute == entity->key &&
                is_not_null(mirror->contents[proviso->location->number]) &&
                terms_equal(key_of(arena, mirror, indexes_among(arena, thread, proviso->operands)), key))
                return true;
        }
    }
    return entails(arena, way_tests(arena, way), has_row(arena, entity, key));
}

/* The attribute's own update, and the removal of a row. Gives how many there are. */
static size_t writes_of(const Flow *flow, const Way *way, PointUpdate own, PointUpdate row,
                        MirrorWrite writes[2]) {
    const Attribute *attribute = flow->mirror->attribute;
    bool forgets = flow->of_given_rows && attribute->type->shape != TYPE_SET;
    bool adds = row.happens &&
                !(row.value && unnamed(row.value)->kind == TERM_LITERAL && !condition_is(row.value, true));
    bool removes = row.happens && !(row.value && condition_is(row.value, true));
    Terms own_row = {own.key.items, attribute->key_count};
    bool same_row = own.happens && row.happens && row.value && terms_equal(own_row, row.key);
    size_t count = 0;
    if (removes)
        writes[count++] = (MirrorWrite){instance_of(flow->arena, flow->mirror, row.key),
                                        initial_value(flow, attribute), .loses_row = forgets && !adds};
    else if (adds && !own.happens && forgets && !row_is_known(flow, way, attribute->entity, row.key))
        writes[count++] = (MirrorWrite){instance_of(flow->arena, flow->mirror, row.key),
                                        initial_value(flow, attribute), .may_keep = true};
    if (!own.happens || (removes && same_row)) return count;
    bool is_sure = attribute->role != ATTRIBUTE_OF_ENTITY || same_row ||
                   (!removes && row_is_known(flow, way, attribute->entity, own_row));
    writes[count] =
        (MirrorWrite){instance_of(flow->arena, flow->mirror, own.key), own.value, .may_lack_row = !is_sure};
    return count + 1;
}

static bool begins_with(Terms all, Terms first) {
    return terms_equal((Terms){all.items, first.count}, first);
}

/* The content that an instance takes along when no write is known to be to it. */
static Content carried(const Flow *flow, const Proviso *origin, Terms chosen) {
    Content content = flow->mirror->contents[origin ? origin->location->number : 0];
    if (content.kind != HOLDS_CHOSEN || !origin) return content;
    return content_of(chosen_among(origin->location, origin->operands).items[content.chosen], chosen);
}

static void follow_move(Flow *flow, const Way *way, const Move *move, const MirrorWrite *writes,
                        size_t count) {
    const MirrorWrite *own = NULL;
    for (size_t i = 0; i < count; i++)
        if (terms_equal(writes[i].indexes, move->prefix)) own = &writes[i];
    for (size_t i = 1; move->resets && !own && i < flow->thread->location_count; i++) {
        Content content = flow->mirror->contents[i];
        if (content.kind == HOLDS_CHOSEN) content = (Content){.kind = HOLDS_NOT_NULL};
        if (flow->thread->locations[i]->may_end) join_at(flow, 0, content);
    }
    if (move->resets) return;
    size_t to = move->location->number;
    if (!own || own->may_keep)
        join_at(flow, to,
                carried(flow, way_origin(flow->arena, way, flow->thread, move->prefix), move->chosen));
    for (size_t i = 0; i < count; i++) join_at(flow, to, written(flow, &writes[i], move->chosen));
}

/* Whether the instance cannot be running, since a thread that encloses it rests away from its fork. */
static bool is_dormant(const Flow *flow, const Way *way, Terms indexes) {
    for (const Location *fork = flow->thread->fork; fork; fork = fork->thread->fork) {
        Terms outer = {indexes.items, thread_indexes(flow->arena, fork->thread).count};
        const Proviso *origin = way_origin(flow->arena, way, fork->thread, outer);
        if (origin && origin->location != fork) return true;
    }
    return false;
}

/* A write to an instance that no move is known to take anywhere but to its start. */
static void follow_write(Flow *flow, const Way *way, const MirrorWrite *write) {
    bool is_reset = false;
    for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
        if (move->location->thread != flow->thread || !begins_with(write->indexes, move->prefix)) continue;
        if (!move->resets) return;
        is_reset = true;
    }
    const Proviso *origin = way_origin(flow->arena, way, flow->thread, write->indexes);
    if (origin && !is_reset) {
        join_at(flow, origin->location->number,
                written(flow, write, chosen_among(origin->location, origin->operands)));
        return;
    }
    size_t count = is_reset || is_dormant(flow, way, write->indexes) ? 1 : flow->thread->location_count;
    for (size_t i = 0; i < count; i++) join_at(flow, i, written(flow, write, (Terms){0}));
}

static bool follow_action(Flow *flow, const Action *action) {
    const Attribute *attribute = flow->mirror->attribute;
    PointUpdate own = {0}, row = {0};
    if (!action || !point_update(flow->arena, attribute, action, &own)) return false;
    if (attribute->role == ATTRIBUTE_OF_ENTITY &&
        !point_update(flow->arena, attribute->entity->key, action, &row))
        return false;
    Ways ways = flow->machine->ways[action->index];
    for (const Way *way = ways.items; way < ways.items + ways.count; way++) {
        MirrorWrite writes[2];
        size_t count = writes_of(flow, way, own, row, writes);
        for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
            if (move->location->thread == flow->thread) follow_move(flow, way, move, writes, count);
        for (size_t i = 0; i < count; i++) follow_write(flow, way, &writes[i]);
    }
    return true;
}

static bool follow_clauses(Flow *flow, const Attribute *attribute) {
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (!follow_action(flow, attribute->clauses[i].pattern.action)) return false;
    return true;
}

static void analyse(Flow *flow) {
    const ThreadMirrors *known = &flow->threads[flow->thread->number];
    const Attribute *attribute = flow->mirror->attribute;
    bool is_clear = true;
    flow->mirror->contents[0] = initial_content(flow);
    do {
        flow->changed = false;
        is_clear = follow_clauses(flow, attribute) &&
                   (attribute->role != ATTRIBUTE_OF_ENTITY || follow_clauses(flow, attribute->entity->key));
        for (size_t i = 0; is_clear && i < known->mover_count; i++)
            is_clear = follow_action(flow, known->movers[i]);
    } while (is_clear && flow->changed);
    for (size_t i = 0; !is_clear && i < flow->thread->location_count; i++)
        flow->mirror->contents[i] = (Content){.kind = HOLDS_ANY};
}

/* An attribute is a candidate when an action updates it for just the instance that the action moves. */
static void consider(Flow *flow, const Attribute *attribute, Terms key, const Move *move) {
    const Thread *thread = move->location->thread;
    ThreadMirrors *known = &flow->threads[thread->number];
    for (size_t i = 0; i < known->mirror_count; i++)
        if (known->mirrors[i].attribute == attribute) return;
    size_t *indexes = terms_positions(flow->arena, move->prefix, key);
    if (!indexes || key.count != move->prefix.count) return;
    EB3_PUSH(flow->arena, known->mirrors, known->mirror_count,
             (Mirror){attribute, indexes, EB3_ARRAY(flow->arena, Content, thread->location_count)});
}

static void find_candidates(Flow *flow, const Attribute *attribute) {
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Action *action = attribute->clauses[i].pattern.action;
        PointUpdate update = {0};
        if (!action || !point_update(flow->arena, attribute, action, &update) || !update.happens) continue;
        Ways ways = flow->machine->ways[action->index];
        for (const Way *way = ways.items; way < ways.items + ways.count; way++)
            for (const Move *move = way->moves; move < way->moves + way->move_count; move++)
                if (!move->resets) consider(flow, attribute, update.key, move);
    }
}

static void find_movers(Flow *flow, const Action *action) {
    Ways ways = flow->machine->ways[action->index];
    for (const Way *way = ways.items; way < ways.items + ways.count; way++)
        for (const Move *move = way->moves; move < way->moves + way->move_count; move++) {
            ThreadMirrors *known = &flow->threads[move->location->thread->number];
            if (!known->mover_count || known->movers[known->mover_count - 1] != action)
                EB3_PUSH(flow->arena, known->movers, known->mover_count, action);
        }
}

/* The content as a condition. */
static const Term *fact_of(Eb3Arena *arena, const Mirror *mirror, const Location *location) {
    const Attribute *attribute = mirror->attribute;
    Content content = mirror->contents[location->number];
    Terms key = key_of(arena, mirror, variables_read(arena, thread_indexes(arena, location->thread)));
    if (content.kind == UNREACHED || content.kind == HOLDS_ANY)
        return condition_constant(arena, content.kind == HOLDS_ANY);
    const Term *read = make_read(arena, attribute, MOMENT_BEFORE, key.items);
    if (attribute->type->shape == TYPE_SET) {
        const Term *has = condition_member(
            arena, (Terms){key.items + attribute->key_count, attribute->type->field_count}, read);
        return content.kind == HOLDS_NULL ? condition_fails(arena, has) : has;
    }
    if (content.kind == HOLDS_CHOSEN)
        content.literal = make_variable(arena, location->chosen.items[content.chosen]);
    if (content.literal) return make_test(arena, TERM_EQUAL, read, content.literal);
    return make_test(arena, content.kind == HOLDS_NULL ? TERM_IS_NULL : TERM_IS_NOT_NULL, read, NULL);
}

/* An upgrade can give every row a new attribute's initial value, wherever its instance is. So a single value
 * that has a usable one is relied on only if it also saves storing a chosen value. */
static bool is_reliable(const Mirror *mirror, const Thread *thread) {
    const Attribute *attribute = mirror->attribute;
    const Term *initial = unnamed(attribute->initial);
    bool reliable =
        attribute->type->shape == TYPE_SET ||
        (initial->kind == TERM_LITERAL && !eb3_value_fits(initial->value, attribute->type->fields[0]));
    for (size_t i = 0; i < thread->location_count; i++) reliable |= mirror->contents[i].kind == HOLDS_CHOSEN;
    return reliable;
}

/* A mirror that tells two locations apart: one of those in use, if possible. */
static const Mirror *separator(const ThreadMirrors *known, const bool *in_use, const Location *location,
                               size_t there) {
    size_t here = location->number;
    const Mirror *found = NULL;
    for (size_t i = 0; i < known->mirror_count; i++) {
        const Content *contents = known->mirrors[i].contents;
        bool separates = contents[here].kind == UNREACHED || contents[there].kind == UNREACHED ||
                         (are_disjoint(contents[here], contents[there]) &&
                          is_reliable(&known->mirrors[i], location->thread));
        if (separates && (!found || in_use[i])) found = &known->mirrors[i];
    }
    return found;
}

static const Term *if_row_is_there(Eb3Arena *arena, const ThreadMirrors *known, const Mirror *mirror,
                                   const Location *location, const Term *fact) {
    const Attribute *attribute = mirror->attribute;
    bool is_sure = attribute->role != ATTRIBUTE_OF_ENTITY;
    for (size_t i = 0; !is_sure && i < known->mirror_count; i++)
        is_sure = known->mirrors[i].attribute == attribute->entity->key &&
                  is_not_null(known->mirrors[i].contents[location->number]);
    if (is_sure || attribute->type->shape == TYPE_SET) return fact;
    Terms key = key_of(arena, mirror, variables_read(arena, thread_indexes(arena, location->thread)));
    return condition_or(arena, condition_fails(arena, has_row(arena, attribute->entity, key)), fact);
}

static Coupling coupling_from(const Flow *flow, const Location *location) {
    Eb3Arena *arena = flow->arena;
    const Thread *thread = location->thread;
    const ThreadMirrors *known = &flow->threads[thread->number];
    Coupling coupling = {.is_known = true};
    bool *in_use = EB3_ARRAY(arena, bool, known->mirror_count);
    for (size_t i = 0; i < known->mirror_count; i++) {
        const Term *fact = fact_of(arena, &known->mirrors[i], location);
        if (flow->of_given_rows) fact = if_row_is_there(arena, known, &known->mirrors[i], location, fact);
        condition_split(arena, TERM_AND, fact, &coupling.facts);
        in_use[i] = known->mirrors[i].contents[location->number].kind == HOLDS_CHOSEN;
    }
    /* The start comes last, since what tells it from one location seldom does from the others. */
    for (size_t i = thread->location_count; i--;) {
        const Mirror *mirror = i == location->number ? NULL : separator(known, in_use, location, i);
        coupling.is_known &= mirror || i == location->number;
        if (mirror) in_use[mirror - known->mirrors] = true;
        if (!mirror || i || !mirror->attribute->entity) continue;
        Terms key = key_of(arena, mirror, variables_read(arena, thread_indexes(arena, thread)));
        key.count = mirror->attribute->entity->column_count;
        terms_add(arena, &coupling.ranges, has_row(arena, mirror->attribute->entity, key));
    }
    for (size_t i = 0; i < known->mirror_count; i++)
        if (in_use[i])
            condition_split(arena, TERM_AND, fact_of(arena, &known->mirrors[i], location), &coupling.tests);
    return coupling;
}

Couplings find_mirrors(const Lowering *lowering, bool of_given_rows) {
    Eb3Arena *arena = lowering->arena;
    const Model *model = lowering->model;
    const Machine *machine = lowering->machine;
    Flow flow = {arena, machine, .threads = EB3_ARRAY(arena, ThreadMirrors, machine->thread_count),
                 .of_given_rows = of_given_rows};
    for (size_t i = 0; i < model->action_count; i++) find_movers(&flow, model->actions[i]);
    /* Key sets come first: they say which rows exist for the other attributes. */
    for (int keys = 1; keys >= 0; keys--) {
        for (size_t i = 0; i < model->attribute_count; i++) {
            const Attribute *attribute = model->attributes[i];
            if ((attribute->role == ATTRIBUTE_KEY) == keys) find_candidates(&flow, attribute);
        }
        for (size_t i = 0; i < machine->thread_count; i++)
            for (size_t j = 0; j < flow.threads[i].mirror_count; j++) {
                flow.thread = machine->threads[i];
                flow.mirror = &flow.threads[i].mirrors[j];
                if (flow.mirror->contents[0].kind == UNREACHED) analyse(&flow);
            }
    }
    Couplings couplings = couplings_new(arena, machine);
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < machine->threads[i]->location_count; j++)
            couplings[i][j] = coupling_from(&flow, machine->threads[i]->locations[j]);
    return couplings;
}
