/* Guesses that a counter is not negative, and that it counts the instances that have passed one of its steps
 * and not yet the opposite one. With these a specification need not say why `nbLoans(m) - 1` is never
 * negative. */
#include "compiler/model/operators.h"
#include "compiler/verify/addends.h"
#include "compiler/verify/prover.h"

enum { MAX_GUESSES = 10, MAX_COUNTED_STOPS = 6, MAX_BASES = 2 };

/* A clause's `old + amount` or `old - amount`. */
typedef struct {
    const Pattern *pattern;
    const Term *amount;
    TermKind kind;
} Increment;

typedef struct {
    Theory *theory;
    Eb3Arena *arena;
    const Attribute *attribute;
    Increment *changes;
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
static Increment change_in(const Attribute *attribute, const Pattern *pattern, const Term *result) {
    result = unnamed(result);
    if (result->kind == TERM_IF) {
        Increment first = change_in(attribute, pattern, result->operands[1]);
        return first.amount ? first : change_in(attribute, pattern, result->operands[2]);
    }
    size_t sides = result->kind == TERM_ADD ? 2 : result->kind == TERM_SUBTRACT;
    for (size_t i = 0; i < sides; i++)
        if (is_old_value(result->operands[i], attribute))
            return (Increment){pattern, unnamed(result->operands[1 - i]), result->kind};
    return (Increment){0};
}

bool is_counter(const Attribute *attribute) {
    if (attribute->type->shape != TYPE_SCALAR || !eb3_kind_info(attribute->type->fields[0]->kind)->is_number)
        return false;
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (change_in(attribute, NULL, attribute->clauses[i].result).amount) return true;
    return false;
}

bool counter_may_fall(const Attribute *counter) {
    for (size_t i = 0; i < counter->clause_count; i++)
        if (term_has(counter->clauses[i].result, TERM_SUBTRACT)) return true;
    return false;
}

const Term *for_each_row(Eb3Arena *arena, const Attribute *attribute, Variables key, const Term *test) {
    if (!attribute->entity) return test;
    Generator rows = generator_of(key, read_at(arena, attribute->entity->key, (Variables){0}));
    return binder_of(arena, TERM_FORALL, &rows, 1, NULL, test);
}

static void guess(Counter *counter, const Term *test) {
    Eb3Arena *arena = counter->arena;
    const Attribute *attribute = counter->attribute;
    if (!counter->room) return;
    test = for_each_row(arena, attribute, counter->key, test);
    const char *name = eb3_format(arena, "%s.guess%zu", attribute->name, MAX_GUESSES - --counter->room);
    facts_push(arena, counter->guesses, fact_add(counter->theory, FACT_GUESS, name, test));
}

static void guess_total(Counter *counter, const Term *total) {
    Eb3Arena *arena = counter->arena;
    const Term *value = read_at(arena, counter->attribute, counter->key);
    for (size_t i = 0; i < counter->bases.count; i++)
        guess(counter, make_test(arena, TERM_EQUAL, value,
                                 arithmetic(arena, TERM_ADD, counter->bases.items[i], total)));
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

static const Increment *change_by(const Counter *counter, const Action *action) {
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
                            const Increment *change) {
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
    if (!variables.count) return amount_if(arena, counted, amount);
    const Term *all = condition_quantified(arena, TERM_EXISTS, variables, counted);
    return sum_of(arena, all->generators, all->generator_count, counted, amount);
}

/* What an instance has added to the counter on its way to a node, since the action at `since`. */
typedef struct {
    const ControlNode *since; /* NULL for nothing */
    Increment change;
} InstanceShare;

typedef struct {
    Counter *counter;
    size_t stamp, location_count;
    const Term *total;
    bool failed;
} Shares;

/* Numbers add up. Any other amount is taken to be undone by the next change. */
static InstanceShare share_after(Eb3Arena *arena, InstanceShare share, const ControlNode *node,
                                 const Increment *change) {
    if (!share.since) return (InstanceShare){node, *change};
    const Term *a = share.change.amount, *b = change->amount;
    int64_t size;
    if (a->kind != TERM_LITERAL || b->kind != TERM_LITERAL) return (InstanceShare){0};
    bool overflows = share.change.kind == change->kind
                         ? __builtin_add_overflow(a->value.number, b->value.number, &size)
                         : __builtin_sub_overflow(a->value.number, b->value.number, &size);
    if (overflows || !size) return (InstanceShare){0};
    share.change.amount = units(arena, size, scale_of(a));
    return share;
}

/* Gives each location the share of the first path that reaches it. */
static void tally_from(Shares *tally, ControlNode *node, InstanceShare share) {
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
        const Increment *change =
            node->kind == CONTROL_ACTION ? change_by(counter, node->route->process->action) : NULL;
        if (change) share = share_after(counter->arena, share, node, change);
        tally_from(tally, node->body, share);
    }
}

static void guess_instances(Counter *counter, const Thread *thread) {
    Shares tally = {.counter = counter, .stamp = ++counter->theory->machine->stamp};
    tally_from(&tally, thread->start, (InstanceShare){0});
    if (tally.total && !tally.failed) guess_total(counter, tally.total);
}

static bool is_compared(const Term *term, void *context) {
    const Attribute **pair = context;
    if (family_of(term->kind) != FAMILY_COMPARISON) return false;
    return term_any(term, is_read_of, (void *)pair[0]) && term_any(term, is_read_of, (void *)pair[1]);
}

/* The counter may keep to one side of another value of its row, from which it starts or against which a
 * condition weighs it. */
static void guess_orders(Counter *counter) {
    const Theory *theory = counter->theory;
    const Attribute *attribute = counter->attribute;
    for (size_t i = 0; i < theory->model->attribute_count; i++) {
        const Attribute *other = theory->model->attributes[i], *pair[] = {attribute, other};
        if (other == attribute || other->entity != attribute->entity || !is_amount_like(other, attribute) ||
            (is_counter(other) && i > attribute->index))
            continue;
        bool is_weighed = terms_have(counter->bases, read_at(counter->arena, other, counter->key)) ||
                          any_condition(theory, is_compared, pair);
        for (size_t j = 0; is_weighed && j < 2; j++)
            guess(counter,
                  make_test(counter->arena, TERM_LESS_EQUAL, read_at(counter->arena, pair[j], counter->key),
                            read_at(counter->arena, pair[1 - j], counter->key)));
    }
}

static void guess_for(Theory *theory, FactList *guesses, const Attribute *attribute) {
    Eb3Arena *arena = theory->arena;
    Counter counter = {
        .theory = theory, .arena = arena, .attribute = attribute, .guesses = guesses, .room = MAX_GUESSES};
    if (attribute->entity) counter.key = variables_for(arena, attribute->entity->key->type);
    find_base(&counter, NULL, attribute->initial);
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        Increment change = change_in(attribute, &clause->pattern, clause->result);
        if (!change.amount) find_base(&counter, clause->pattern.action, clause->result);
        if (!change.amount || !clause->pattern.action) continue;
        EB3_PUSH(arena, counter.changes, counter.change_count, change);
    }
    if (attribute->type->fields[0]->low < 0)
        guess(&counter, make_test(arena, TERM_GREATER_EQUAL, read_at(arena, attribute, counter.key),
                                  units(arena, 0, attribute->type->fields[0]->scale)));
    guess_orders(&counter);
    if (!counter.change_count || is_explained(theory, attribute)) return;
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
