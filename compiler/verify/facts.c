/* The facts that need no proof, and which facts an action concerns. */
#include "compiler/verify/prover.h"

void facts_push(Eb3Arena *arena, Facts *list, Fact *fact) { EB3_PUSH(arena, list->items, list->count, fact); }

typedef struct {
    Eb3Arena *arena;
    Fact *fact;
} Reading;

static void add_cell(const Reading *reading, size_t cell) {
    Fact *fact = reading->fact;
    for (size_t i = 0; i < fact->cell_count; i++)
        if (fact->cells[i] == cell) return;
    EB3_PUSH(reading->arena, fact->cells, fact->cell_count, cell);
}

static bool note_read(const Term *term, void *context) {
    const Reading *reading = context;
    reading->fact->counts |= term->kind == TERM_CARD || term->kind == TERM_SUM;
    if (term->kind != TERM_ATTRIBUTE) return false;
    add_cell(reading, term->attribute->index);
    if (term->attribute->entity) add_cell(reading, term->attribute->entity->key->index);
    return false;
}

Fact *fact_new(Prover *prover, FactKind kind, const char *name, const Term *term) {
    Fact *fact = EB3_NEW(prover->arena, Fact);
    *fact = (Fact){.kind = kind, .name = name, .term = term, .standing = true};
    term_any(term, note_read, &(Reading){prover->arena, fact});
    return fact;
}

Fact *fact_add(Prover *prover, FactKind kind, const char *name, const Term *term) {
    Fact *fact = fact_new(prover, kind, name, term);
    for (size_t i = 0; i < fact->cell_count; i++)
        facts_push(prover->arena, &prover->readers[fact->cells[i]], fact);
    return fact;
}

bool fact_touched(const Prover *prover, const Fact *fact, const Action *action) {
    for (size_t i = 0; i < fact->cell_count; i++)
        if (prover->changes[action->index][fact->cells[i]]) return true;
    return false;
}

Facts facts_touched(Prover *prover, const Action *action) {
    Facts touched = {0};
    size_t stamp = ++prover->stamp;
    for (const size_t *cell = prover->changed[action->index]; *cell != SIZE_MAX; cell++)
        for (size_t i = 0; i < prover->readers[*cell].count; i++) {
            Fact *fact = prover->readers[*cell].items[i];
            if (fact->standing && fact->stamp != stamp) facts_push(prover->arena, &touched, fact);
            fact->stamp = stamp;
        }
    return touched;
}

bool attribute_follows(const Attribute *attribute, const Action *action) {
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (!attribute->clauses[i].pattern.action || attribute->clauses[i].pattern.action == action)
            return true;
    return false;
}

static void find_changes(Prover *prover, const Action *action, size_t cell_count) {
    const Model *model = prover->model;
    bool *changes = prover->changes[action->index] = EB3_ARRAY(prover->arena, bool, cell_count);
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        changes[i] = attribute_follows(attribute, action) ||
                     (attribute->entity && attribute_follows(attribute->entity->key, action));
    }
    Ways ways = prover->machine->ways[action->index];
    for (size_t i = 0; i < ways.count; i++)
        for (size_t j = 0; j < ways.items[i].move_count; j++)
            changes[ways.items[i].moves[j].location->ghost.index] = true;
    size_t *cells = NULL, count = 0;
    for (size_t i = 0; i <= cell_count; i++)
        if (i == cell_count || changes[i])
            EB3_PUSH(prover->arena, cells, count, i < cell_count ? i : SIZE_MAX);
    prover->changed[action->index] = cells;
}

/* The values that an attribute holds: its rows' one each, or the fields of its sets' elements. */
typedef struct {
    Generator generators[2];
    size_t generator_count;
    Terms values;
} Contents;

static Contents contents_of(Eb3Arena *arena, const Attribute *attribute) {
    Contents contents = {0};
    Variables key = {0};
    if (attribute->role == ATTRIBUTE_OF_ENTITY) {
        const Term *rows = make_read(arena, attribute->entity->key, MOMENT_AFTER, NULL);
        key = variables_for(arena, rows->type);
        contents.generators[contents.generator_count++] = generator_of(key, rows);
    }
    const Term *read = make_read(arena, attribute, MOMENT_AFTER, variables_read(arena, key).items);
    if (attribute->type->shape != TYPE_SET) {
        terms_add(arena, &contents.values, read);
        return contents;
    }
    Variables element = variables_for(arena, attribute->type);
    contents.generators[contents.generator_count++] = generator_of(element, read);
    contents.values = variables_read(arena, element);
    return contents;
}

static void add_check(Prover *prover, FactKind kind, const char *name, const Attribute *attribute,
                      const Contents *contents, Terms tests) {
    const Term *term = condition_join(prover->arena, TERM_AND, tests);
    if (condition_is(term, true)) return;
    if (contents->generator_count)
        term = binder_of(prover->arena, TERM_FORALL, contents->generators, contents->generator_count, NULL,
                         term);
    fact_add(prover, kind, eb3_format(prover->arena, "%s.%s", attribute->name, name), term)->attribute =
        attribute;
}

static const Term *compared(Eb3Arena *arena, TermKind kind, const Term *value, int64_t bound) {
    return make_test(arena, kind, value,
                     make_literal(arena, value->type, eb3_value_at(value->type->fields[0], bound)));
}

static void add_checks(Prover *prover, const Attribute *attribute) {
    Eb3Arena *arena = prover->arena;
    Contents contents = contents_of(arena, attribute);
    Terms fits = {0}, limits = {0}, targets = {0};
    for (size_t i = 0; i < contents.values.count; i++) {
        const Term *value = contents.values.items[i];
        const Eb3Type *type = attribute->type->fields[i];
        const Term *null = condition_same(arena, value, make_literal(arena, value->type, (Eb3Value){0}));
        const Term *within = condition_within(arena, value, NULL, type);
        if (!type->nullable || type->kind == EB3_INT)
            terms_add(arena, &fits, type->nullable ? condition_or(arena, null, within) : within);
        if (type->kind == EB3_INT || type->kind == EB3_DATE) {
            terms_add(arena, &limits, compared(arena, TERM_GREATER_EQUAL, value, type->low));
            terms_add(arena, &limits, compared(arena, TERM_LESS_EQUAL, value, type->high));
        }
        const Entity *target = attribute->role == ATTRIBUTE_KEY ? attribute->entity->columns[i].references
                                                                : attribute->references;
        if (!target) continue;
        const Term *found =
            make_test(arena, TERM_IN, value, make_read(arena, target->key, MOMENT_AFTER, NULL));
        terms_add(arena, &targets, condition_or(arena, null, found));
    }
    add_check(prover, FACT_TYPE, "type", attribute, &contents, fits);
    add_check(prover, FACT_LIMITS, "limits", attribute, &contents, limits);
    add_check(prover, FACT_TARGET, "target", attribute, &contents, targets);
}

const Term *thread_runs(Eb3Arena *arena, const Thread *thread) {
    const Term *runs = condition_constant(arena, true);
    for (const Location *fork = thread->fork; fork; fork = fork->thread->fork)
        if (fork->thread->location_count > 1)
            runs = condition_and(
                arena, location_read(arena, fork, variables_read(arena, location_variables(arena, fork))),
                runs);
    return runs;
}

Fact *fact_cover(const Fact *fact) {
    return !fact->stronger || fact->stronger->standing ? fact->stronger : fact_cover(fact->stronger);
}

const Term *fact_implication(Eb3Arena *arena, const Premise *premise, const Term *conclusion) {
    const Term *no = condition_constant(arena, false);
    const Term *is_true = make_term(arena, TERM_IF, no->type,
                                    (const Term *[]){conclusion, condition_constant(arena, true), no}, 3);
    const Term *body =
        make_term(arena, TERM_IF, no->type,
                  (const Term *[]){premise->condition, is_true, condition_constant(arena, true)}, 3);
    return condition_quantified(arena, TERM_FORALL, premise->variables, body);
}

/* A thread leaves its start only while the nearest ancestor that has a choice rests at the fork. */
static void add_nesting(Prover *prover, const Thread *thread) {
    Eb3Arena *arena = prover->arena;
    if (thread->location_count == 1) return;
    const Location *fork = thread->fork;
    while (fork && fork->thread->location_count == 1) fork = fork->thread->fork;
    if (!fork) return;
    const Term *at_start = location_read(arena, thread->locations[0], variables_read(arena, thread->scope));
    const Term *at_fork = location_read(arena, fork, variables_read(arena, fork->thread->scope));
    fact_add(prover, FACT_NESTING, "nesting",
             condition_quantified(arena, TERM_FORALL, thread->scope, condition_or(arena, at_start, at_fork)));
}

void facts_begin(Prover *prover) {
    const Model *model = prover->model;
    const Machine *machine = prover->machine;
    size_t cell_count = model->attribute_count + machine->thread_count;
    prover->readers = EB3_ARRAY(prover->arena, Facts, cell_count);
    prover->changes = EB3_ARRAY(prover->arena, bool *, model->action_count);
    prover->changed = EB3_ARRAY(prover->arena, size_t *, model->action_count);
    for (size_t i = 0; i < model->action_count; i++) find_changes(prover, model->actions[i], cell_count);
    for (size_t i = 0; i < model->attribute_count; i++) add_checks(prover, model->attributes[i]);
    for (size_t i = 0; i < machine->thread_count; i++) add_nesting(prover, machine->threads[i]);
}

static bool is_read_before(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE && term->moment == MOMENT_BEFORE;
}

bool reads_before(const Term *term) { return term_any(term, is_read_before, NULL); }
