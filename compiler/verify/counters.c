/* Guesses at what a counter counts: the instances that have passed one of its steps and not yet the
 * opposite one, or the rows that refer to its key. With these a specification need not say why
 * `nbLoans(m) - 1` is never negative. */
#include "compiler/verify/prover.h"

enum { MAX_GUESSES = 10, MAX_COUNTED_STOPS = 6, MAX_BASES = 2 };

/* A clause's `old + amount` or `old - amount`. */
typedef struct {
    const Pattern *pattern;
    const Term *amount;
    TermKind kind;
} Change;

typedef struct {
    Theory *theory;
    Eb3Arena *arena;
    const Attribute *attribute;
    Change *changes;
    size_t change_count;
    Variables key;
    Terms bases; /* what it may be when it counts nothing */
    FactList *guesses;
    size_t room;
} Counter;

static bool is_old_value(const Term *term, const Attribute *attribute) {
    term = unnamed(term);
    return term->kind == TERM_UNCHANGED || (term->kind == TERM_ATTRIBUTE && term->attribute == attribute);
}

/* The first change in a result, or one with no amount. */
static Change change_in(const Attribute *attribute, const Pattern *pattern, const Term *result) {
    result = unnamed(result);
    if (result->kind == TERM_IF) {
        Change first = change_in(attribute, pattern, result->operands[1]);
        return first.amount ? first : change_in(attribute, pattern, result->operands[2]);
    }
    size_t sides = result->kind == TERM_ADD ? 2 : result->kind == TERM_SUBTRACT;
    for (size_t i = 0; i < sides; i++)
        if (is_old_value(result->operands[i], attribute))
            return (Change){pattern, unnamed(result->operands[1 - i]), result->kind};
    return (Change){0};
}

bool is_counter(const Attribute *attribute) {
    if (attribute->type->shape != TYPE_SCALAR || !eb3_kind_info(attribute->type->fields[0]->kind)->is_number)
        return false;
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (change_in(attribute, NULL, attribute->clauses[i].result).amount) return true;
    return false;
}

static const Term *read_at(Eb3Arena *arena, const Attribute *attribute, Variables key) {
    return make_read(arena, attribute, MOMENT_BEFORE, variables_read(arena, key).items);
}

static const Term *arithmetic(Eb3Arena *arena, TermKind kind, const Term *a, const Term *b) {
    return make_term(arena, kind, number_type(scale_of(b)), (const Term *[]){a, b}, 2);
}

static const Term *units(Eb3Arena *arena, int64_t count, int scale) {
    return make_literal(arena, number_type(scale), eb3_decimal(count, scale));
}

static const Term *sum_of(Eb3Arena *arena, const Generator *generators, size_t count, const Term *filter,
                          const Term *amount) {
    Term *sum = eb3_copy(arena, binder_of(arena, TERM_SUM, generators, count, filter, amount), sizeof(Term));
    sum->type = number_type(scale_of(amount));
    return sum;
}

static void guess(Counter *counter, const Term *test) {
    Eb3Arena *arena = counter->arena;
    const Attribute *attribute = counter->attribute;
    if (!counter->room) return;
    if (attribute->entity) {
        Generator rows = generator_of(counter->key, read_at(arena, attribute->entity->key, (Variables){0}));
        test = binder_of(arena, TERM_FORALL, &rows, 1, NULL, test);
    }
    const char *name = eb3_format(arena, "%s.guess%zu", attribute->name, MAX_GUESSES - --counter->room);
    facts_push(arena, counter->guesses, fact_add(counter->theory, FACT_GUESS, name, test));
}

/* `kind` says whether the total is added to the base or taken from it. */
static void guess_total(Counter *counter, TermKind kind, const Term *total) {
    Eb3Arena *arena = counter->arena;
    const Term *value = read_at(arena, counter->attribute, counter->key);
    for (size_t i = 0; i < counter->bases.count; i++)
        guess(counter,
              make_test(arena, TERM_EQUAL, value, arithmetic(arena, kind, counter->bases.items[i], total)));
}

/* A literal, or another attribute that the same clause sets to the same value: a capacity. */
static void find_base(Counter *counter, const Action *action, const Term *result) {
    const Entity *entity = counter->attribute->entity;
    result = unnamed(result);
    if (counter->bases.count >= MAX_BASES) return;
    if (result->kind == TERM_LITERAL && result->value.kind != EB3_NULL)
        terms_add_new(counter->arena, &counter->bases, result);
    for (size_t i = 0; entity && result->kind == TERM_VARIABLE && i < entity->attribute_count; i++) {
        const Attribute *other = entity->attributes[i];
        for (size_t j = 0; other != counter->attribute && j < other->clause_count; j++)
            if (other->clauses[j].pattern.action == action && term_equal(other->clauses[j].result, result))
                terms_add_new(counter->arena, &counter->bases, read_at(counter->arena, other, counter->key));
    }
}

static const Change *change_by(const Counter *counter, const Action *action) {
    for (size_t i = 0; i < counter->change_count; i++)
        if (counter->changes[i].pattern->action == action) return &counter->changes[i];
    return NULL;
}

typedef struct {
    const ControlNode *node;
    bool failed;
} Arguments;

static const Term *given_argument(const Term *term, void *context) {
    Arguments *arguments = context;
    if (term->kind != TERM_VARIABLE || term->variable->role == VARIABLE_BOUND) return NULL;
    const Term *given = term->variable->role == VARIABLE_ARGUMENT
                            ? arguments->node->arguments.items[term->variable->slot]
                            : NULL;
    arguments->failed |= !given;
    return given;
}

/* The sum over the instances at a location of what they added at `node`; NULL if they have forgotten it. */
static const Term *total_at(Counter *counter, const Location *location, const ControlNode *node,
                            const Change *change) {
    Eb3Arena *arena = counter->arena;
    Variables variables = location_variables(arena, location);
    const Term *counted = condition_and(arena, thread_runs(arena, location->thread),
                                        location_read(arena, location, variables_read(arena, variables)));
    for (size_t i = 0; i < node->arguments.count; i++) {
        const Term *matched = change->pattern->arguments[i], *given = node->arguments.items[i];
        if (!matched || matched->kind != TERM_VARIABLE || matched->variable->role != VARIABLE_KEY) continue;
        if (!given || !uses_only(given, variables)) return NULL;
        counted = condition_and(arena, counted,
                                make_test(arena, TERM_EQUAL, given,
                                          make_variable(arena, counter->key.items[matched->variable->slot])));
    }
    Arguments arguments = {.node = node};
    const Term *amount = term_rewrite(arena, change->amount, given_argument, &arguments);
    if (arguments.failed || !uses_only(amount, variables) || term_has(amount, TERM_UNCHANGED) ||
        reads_occasion(amount))
        return NULL;
    if (!variables.count)
        return make_term(arena, TERM_IF, amount->type,
                         (const Term *[]){counted, amount, units(arena, 0, scale_of(amount))}, 3);
    const Term *all = condition_quantified(arena, TERM_EXISTS, variables, counted);
    return sum_of(arena, all->generators, all->generator_count, counted, amount);
}

/* What an instance has added to the counter on its way to a node, since the action at `since`. */
typedef struct {
    const ControlNode *since; /* NULL for nothing */
    Change change;
} Share;

typedef struct {
    Counter *counter;
    size_t stamp, location_count;
    const Term *total;
    bool failed;
} Shares;

/* Numbers add up. Any other amount is taken to be undone by the next change. */
static Share share_after(Eb3Arena *arena, Share share, const ControlNode *node, const Change *change) {
    if (!share.since) return (Share){node, *change};
    const Term *a = share.change.amount, *b = change->amount;
    int64_t size;
    if (a->kind != TERM_LITERAL || b->kind != TERM_LITERAL) return (Share){0};
    bool overflows = share.change.kind == change->kind
                         ? __builtin_add_overflow(a->value.number, b->value.number, &size)
                         : __builtin_sub_overflow(a->value.number, b->value.number, &size);
    if (overflows || !size) return (Share){0};
    share.change.amount = units(arena, size, scale_of(a));
    return share;
}

/* Gives each location the share of the first path that reaches it. */
static void tally_from(Shares *tally, ControlNode *node, Share share) {
    Counter *counter = tally->counter;
    for (; node && node->stamp != tally->stamp && !tally->failed; node = node->next) {
        node->stamp = tally->stamp;
        if (node->location && share.since) {
            const Term *part = total_at(counter, node->location, share.since, &share.change);
            if ((tally->failed = !part || ++tally->location_count > MAX_COUNTED_STOPS)) return;
            const Term *zero = units(counter->arena, 0, scale_of(part));
            tally->total =
                arithmetic(counter->arena, share.change.kind, tally->total ? tally->total : zero, part);
        }
        const Change *change =
            node->kind == CONTROL_ACTION ? change_by(counter, node->route->process->action) : NULL;
        if (change) share = share_after(counter->arena, share, node, change);
        tally_from(tally, node->body, share);
    }
}

static void guess_instances(Counter *counter, const Thread *thread) {
    Shares tally = {.counter = counter, .stamp = ++counter->theory->machine->stamp};
    tally_from(&tally, thread->start, (Share){0});
    if (tally.total && !tally.failed) guess_total(counter, TERM_ADD, tally.total);
}

/* Whether each change of the counter comes with a change of the key set or of one of these. */
static bool explains(const Counter *counter, const Entity *entity, const Term *owner, const Term *test,
                     const Attribute *weight) {
    const Term *reads[] = {owner, test ? test->operands[0] : NULL};
    bool test_matters = !test;
    for (size_t i = 0; i < counter->change_count; i++) {
        const Action *action = counter->changes[i].pattern->action;
        bool follows =
            attribute_follows(entity->key, action) || (weight && attribute_follows(weight, action));
        for (size_t j = 0; j < EB3_COUNT(reads); j++)
            follows |= reads[j] && reads[j]->kind == TERM_ATTRIBUTE &&
                       attribute_follows(reads[j]->attribute, action);
        if (!follows) return false;
        test_matters |= test && attribute_follows(test->operands[0]->attribute, action) &&
                        !attribute_follows(entity->key, action);
    }
    return test_matters;
}

/* The first change says which way the counter goes as a row comes to be counted. */
static void guess_rows_where(Counter *counter, const Entity *entity, Variables row, const Term *owner,
                             const Term *test) {
    Eb3Arena *arena = counter->arena;
    Generator rows = generator_of(row, read_at(arena, entity->key, (Variables){0}));
    const Term *filter = test ? test : condition_constant(arena, true);
    if (owner)
        filter = condition_and(
            arena, make_test(arena, TERM_EQUAL, owner, make_variable(arena, counter->key.items[0])), filter);
    const Change *first = &counter->changes[0];
    if (first->amount->kind == TERM_LITERAL) {
        if (explains(counter, entity, owner, test, NULL))
            guess_total(counter, first->kind, sum_of(arena, &rows, 1, filter, first->amount));
        return;
    }
    for (size_t i = 0; i < entity->attribute_count; i++) {
        const Attribute *weight = entity->attributes[i];
        bool is_used = false;
        for (size_t j = 0; j < counter->change_count; j++)
            is_used |= counter->changes[j].amount->kind == TERM_ATTRIBUTE &&
                       counter->changes[j].amount->attribute == weight;
        if (is_used && explains(counter, entity, owner, test, weight))
            guess_total(counter, first->kind, sum_of(arena, &rows, 1, filter, read_at(arena, weight, row)));
    }
}

static void guess_rows_of(Counter *counter, const Entity *entity, Variables row, const Term *owner) {
    Eb3Arena *arena = counter->arena;
    guess_rows_where(counter, entity, row, owner, NULL);
    /* Or only those that have the value which the counter's first change gives them. */
    for (size_t i = 0; i < entity->attribute_count; i++) {
        const Attribute *attribute = entity->attributes[i];
        if (attribute->type->shape != TYPE_SCALAR || attribute == counter->attribute ||
            (owner && owner->attribute == attribute))
            continue;
        for (size_t j = 0; j < attribute->clause_count; j++) {
            const Term *value = unnamed(attribute->clauses[j].result), *read = read_at(arena, attribute, row);
            if (attribute->clauses[j].pattern.action != counter->changes[0].pattern->action) continue;
            if (value->kind == TERM_LITERAL)
                guess_rows_where(counter, entity, row, owner, condition_same(arena, read, value));
            else if (attribute->type->fields[0]->nullable)
                guess_rows_where(counter, entity, row, owner, make_test(arena, TERM_IS_NOT_NULL, read, NULL));
            break;
        }
    }
}

static bool may_name(const Counter *counter, const Entity *references, const Eb3Type *type) {
    if (references) return references == counter->attribute->entity;
    return types_match(type, counter->key.items[0]->type->fields[0]);
}

static void guess_rows(Counter *counter, const Entity *entity) {
    Eb3Arena *arena = counter->arena;
    const Action *first = counter->changes[0].pattern->action;
    bool concerned = attribute_follows(entity->key, first);
    for (size_t i = 0; i < entity->attribute_count; i++)
        concerned |=
            entity->attributes[i] != counter->attribute && attribute_follows(entity->attributes[i], first);
    if (!concerned || counter->key.count > 1) return;
    Variables row = variables_for(arena, entity->key->type);
    if (!counter->key.count) guess_rows_of(counter, entity, row, NULL);
    for (size_t i = 0; counter->key.count && entity->column_count > 1 && i < entity->column_count; i++)
        if (may_name(counter, entity->columns[i].references, entity->columns[i].type))
            guess_rows_of(counter, entity, row, make_variable(arena, row.items[i]));
    for (size_t i = 0; counter->key.count && i < entity->attribute_count; i++) {
        const Attribute *attribute = entity->attributes[i];
        if (attribute->type->shape == TYPE_SCALAR && attribute != counter->attribute &&
            may_name(counter, attribute->references, attribute->type->fields[0]))
            guess_rows_of(counter, entity, row, read_at(arena, attribute, row));
        if (attribute->type->shape == TYPE_SET && !counter->attribute->type->fields[0]->scale &&
            entity == counter->attribute->entity && attribute_follows(attribute, first))
            guess_total(counter, counter->changes[0].kind,
                        make_term(arena, TERM_CARD, builtin_type(EB3_INT),
                                  (const Term *[]){read_at(arena, attribute, counter->key)}, 1));
    }
}

/* A claim that says what the counter counts leaves nothing to guess. */
static bool is_claimed(const Theory *theory, const Attribute *attribute) {
    FactList readers = theory->readers[attribute->index];
    for (size_t i = 0; i < readers.count; i++) {
        const Term *term = unnamed(readers.items[i]->term);
        while (term->kind == TERM_FORALL) term = unnamed(term->body);
        if (readers.items[i]->kind == FACT_CLAIM && readers.items[i]->counts && term->kind == TERM_EQUAL)
            return true;
    }
    return false;
}

static void guess_for(Theory *theory, FactList *guesses, const Attribute *attribute) {
    Eb3Arena *arena = theory->arena;
    Counter counter = {
        .theory = theory, .arena = arena, .attribute = attribute, .guesses = guesses, .room = MAX_GUESSES};
    if (attribute->entity) counter.key = variables_for(arena, attribute->entity->key->type);
    bool goes_both_ways = false;
    find_base(&counter, NULL, attribute->initial);
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        Change change = change_in(attribute, &clause->pattern, clause->result);
        if (!change.amount) find_base(&counter, clause->pattern.action, clause->result);
        if (!change.amount || !clause->pattern.action) continue;
        EB3_PUSH(arena, counter.changes, counter.change_count, change);
        goes_both_ways |= change.kind != counter.changes[0].kind;
    }
    if (attribute->type->fields[0]->low < 0)
        guess(&counter, make_test(arena, TERM_GREATER_EQUAL, read_at(arena, attribute, counter.key),
                                  units(arena, 0, attribute->type->fields[0]->scale)));
    if (!counter.change_count || is_claimed(theory, attribute)) return;
    for (size_t i = 0; goes_both_ways && i < theory->model->entity_count; i++)
        guess_rows(&counter, theory->model->entities[i]);
    for (size_t i = 0; i < theory->machine->thread_count; i++) {
        const Thread *thread = theory->machine->threads[i];
        if (thread->location_count > 1 && thread->offers[counter.changes[0].pattern->action->index])
            guess_instances(&counter, thread);
    }
}

void guess_counters(Theory *theory, FactList *guesses) {
    for (size_t i = 0; i < theory->model->attribute_count; i++)
        if (is_counter(theory->model->attributes[i]))
            guess_for(theory, guesses, theory->model->attributes[i]);
}
