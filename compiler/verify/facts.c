/* The facts that need no proof, and which facts an action concerns. */
#include "compiler/verify/facts.h"

#include <string.h>

void facts_push(Eb3Arena *arena, FactList *list, Fact *fact) {
    EB3_PUSH(arena, list->items, list->count, fact);
}

typedef struct {
    Eb3Arena *arena;
    Fact *fact;
} ComponentSearch;

static void add_component(const ComponentSearch *reading, size_t component) {
    Fact *fact = reading->fact;
    for (size_t i = 0; i < fact->component_count; i++)
        if (fact->components[i] == component) return;
    EB3_PUSH(reading->arena, fact->components, fact->component_count, component);
}

static bool note_read(const Term *term, void *context) {
    const ComponentSearch *reading = context;
    reading->fact->counts |= term->kind == TERM_CARD || term->kind == TERM_SUM;
    if (term->kind != TERM_ATTRIBUTE) return false;
    add_component(reading, term->attribute->index);
    if (term->attribute->entity) add_component(reading, term->attribute->entity->key->index);
    return false;
}

Fact *fact_new(Eb3Arena *arena, FactKind kind, const char *name, const Term *term) {
    Fact *fact = EB3_NEW(arena, Fact);
    *fact = (Fact){.kind = kind, .name = name, .term = term, .standing = true};
    term_any(term, note_read, &(ComponentSearch){arena, fact});
    return fact;
}

Fact *fact_add(Theory *theory, FactKind kind, const char *name, const Term *term) {
    Fact *fact = fact_new(theory->arena, kind, name, term);
    fact->number = theory->facts.count;
    facts_push(theory->arena, &theory->facts, fact);
    for (size_t i = 0; i < fact->component_count; i++)
        facts_push(theory->arena, &theory->readers[fact->components[i]], fact);
    return fact;
}

bool fact_touched(const Theory *theory, const Fact *fact, const Action *action) {
    for (size_t i = 0; i < fact->component_count; i++)
        if (theory->changes[action->index][fact->components[i]]) return true;
    return false;
}

FactList facts_touched(Eb3Arena *arena, const Theory *theory, const Action *action) {
    FactList touched = {0};
    bool *met = EB3_ARRAY(arena, bool, theory->facts.count);
    for (const size_t *component = theory->changed[action->index]; *component != SIZE_MAX; component++)
        for (size_t i = 0; i < theory->readers[*component].count; i++) {
            Fact *fact = theory->readers[*component].items[i];
            if (fact->standing && !met[fact->number]) facts_push(arena, &touched, fact);
            met[fact->number] = true;
        }
    return touched;
}

bool fact_is_conjecture(const Fact *fact) {
    return fact->kind == FACT_GUESS || fact->kind == FACT_LEMMA || fact->kind == FACT_CLAIM;
}

bool fact_is_check(const Fact *fact) { return !fact_is_conjecture(fact) && fact->kind != FACT_NESTING; }

bool attribute_follows(const Attribute *attribute, const Action *action) {
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (!attribute->clauses[i].pattern.action || attribute->clauses[i].pattern.action == action)
            return true;
    return false;
}

static bool has_text(const Type *type) {
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i]->kind == EB3_TEXT) return true;
    return false;
}

static bool is_indexed(const Attribute *attribute) {
    return attribute->type->shape == TYPE_SET || attribute->references;
}

static bool may_be_long(const Term *term, const Action *action) {
    term = unnamed(term);
    if (!has_text(term->type)) return false;
    switch (term->kind) {
    case TERM_LITERAL: return term->value.kind == EB3_TEXT && strlen(term->value.text) > EB3_MAX_KEY_TEXT;
    case TERM_VARIABLE:
        return term->variable->role == VARIABLE_ARGUMENT && !action->is_key[term->variable->slot];
    case TERM_ATTRIBUTE: return !is_indexed(term->attribute) || may_be_long(term->attribute->initial, action);
    case TERM_DIFFERENCE: return may_be_long(term->operands[0], action);
    case TERM_CONCAT:
    case TERM_CURRENT_USER: return true;
    default: break;
    }
    for (size_t i = 0; i < term->operand_count; i++)
        if (may_be_long(term->operands[i], action)) return true;
    for (size_t i = 0; i < term->generator_count; i++)
        if (may_be_long(term->generators[i].set, action)) return true;
    return term->body && may_be_long(term->body, action);
}

bool may_store_long_text(const Attribute *attribute, const Action *action) {
    if (!is_indexed(attribute)) return false;
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        if ((!clause->pattern.action || clause->pattern.action == action) &&
            may_be_long(clause->result, action))
            return true;
    }
    return attribute->key_count && attribute_follows(attribute->entity->key, action) &&
           may_be_long(attribute->initial, action);
}

static void find_changes(Theory *theory, const Action *action, size_t component_count) {
    const Model *model = theory->model;
    bool *changes = theory->changes[action->index] = EB3_ARRAY(theory->arena, bool, component_count);
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        changes[i] = attribute_follows(attribute, action) ||
                     (attribute->entity && attribute_follows(attribute->entity->key, action));
    }
    Ways ways = theory->machine->ways[action->index];
    for (size_t i = 0; i < ways.count; i++)
        for (size_t j = 0; j < ways.items[i].move_count; j++)
            changes[ways.items[i].moves[j].location->ghost.index] = true;
    size_t *components = NULL, count = 0;
    for (size_t i = 0; i <= component_count; i++)
        if (i == component_count || changes[i])
            EB3_PUSH(theory->arena, components, count, i < component_count ? i : SIZE_MAX);
    theory->changed[action->index] = components;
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

static void add_check(Theory *theory, FactKind kind, const char *name, const Attribute *attribute,
                      const Contents *contents, Terms tests) {
    const Term *term = condition_join(theory->arena, TERM_AND, tests);
    if (condition_is(term, true)) return;
    if (contents->generator_count)
        term = binder_of(theory->arena, TERM_FORALL, contents->generators, contents->generator_count, NULL,
                         term);
    fact_add(theory, kind, eb3_format(theory->arena, "%s.%s", attribute->name, name), term)->attribute =
        attribute;
}

static const Term *compared(Eb3Arena *arena, TermKind kind, const Term *value, int64_t bound) {
    return make_test(arena, kind, value,
                     make_literal(arena, value->type, eb3_value_at(value->type->fields[0], bound)));
}

static void add_checks(Theory *theory, const Attribute *attribute) {
    Eb3Arena *arena = theory->arena;
    Contents contents = contents_of(arena, attribute);
    Terms fits = {0}, limits = {0}, targets = {0};
    for (size_t i = 0; i < contents.values.count; i++) {
        const Term *value = contents.values.items[i];
        const Eb3Type *type = attribute->type->fields[i];
        const Term *null = condition_same(arena, value, make_literal(arena, value->type, (Eb3Value){0}));
        const Term *within = condition_within(arena, value, NULL, type);
        if (!type->nullable || type->kind == EB3_INT)
            terms_add(arena, &fits, type->nullable ? condition_or(arena, null, within) : within);
        if (eb3_kind_info(type->kind)->is_number || eb3_kind_info(type->kind)->is_time) {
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
    for (size_t i = 0; attribute->role == ATTRIBUTE_KEY && i < attribute->entity->composite_count; i++) {
        const CompositeReference *reference = &attribute->entity->composites[i];
        Terms columns = {contents.values.items + reference->first, reference->target->column_count};
        terms_add(
            arena, &targets,
            condition_member(arena, columns, make_read(arena, reference->target->key, MOMENT_AFTER, NULL)));
    }
    add_check(theory, FACT_TYPE, "type", attribute, &contents, fits);
    add_check(theory, FACT_LIMITS, "limits", attribute, &contents, limits);
    add_check(theory, FACT_TARGET, "target", attribute, &contents, targets);
}

const Term *rests_at(Eb3Arena *arena, const Location *location) {
    return location_read(arena, location, variables_read(arena, location_variables(arena, location)));
}

const Term *thread_runs(Eb3Arena *arena, const Thread *thread) {
    const Term *runs = condition_constant(arena, true);
    for (const Location *fork = thread->fork; fork; fork = fork->thread->fork)
        if (fork->thread->location_count > 1) runs = condition_and(arena, rests_at(arena, fork), runs);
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
static void add_nesting(Theory *theory, const Thread *thread) {
    Eb3Arena *arena = theory->arena;
    if (thread->location_count == 1) return;
    const Location *fork = thread->fork;
    while (fork && fork->thread->location_count == 1) fork = fork->thread->fork;
    if (!fork) return;
    const Term *at_start = location_read(arena, thread->locations[0], variables_read(arena, thread->scope));
    const Term *at_fork = location_read(arena, fork, variables_read(arena, fork->thread->scope));
    fact_add(theory, FACT_NESTING, "nesting",
             condition_quantified(arena, TERM_FORALL, thread->scope, condition_or(arena, at_start, at_fork)));
}

Theory *theory_new(Eb3Arena *arena, const Model *model) {
    Theory *theory = EB3_NEW(arena, Theory);
    *theory = (Theory){.arena = arena, .model = model, .machine = machine_new(arena, model)};
    const Machine *machine = theory->machine;
    size_t component_count = model->attribute_count + machine->thread_count;
    theory->readers = EB3_ARRAY(theory->arena, FactList, component_count);
    theory->changes = EB3_ARRAY(theory->arena, bool *, model->action_count);
    theory->changed = EB3_ARRAY(theory->arena, size_t *, model->action_count);
    for (size_t i = 0; i < model->action_count; i++) find_changes(theory, model->actions[i], component_count);
    for (size_t i = 0; i < model->attribute_count; i++) add_checks(theory, model->attributes[i]);
    for (size_t i = 0; i < machine->thread_count; i++) add_nesting(theory, machine->threads[i]);
    theory->claims = EB3_ARRAY(arena, Fact *, model->claim_count);
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (claim->kind != CLAIM_CONSTRAINT) continue;
        theory->claims[i] = fact_add(theory, FACT_CONSTRAINT, claim->name, claim->term);
        theory->claims[i]->claim = claim;
    }
    return theory;
}

bool any_condition(const Theory *theory, TermTest *test, void *context) {
    for (size_t i = 0; i < theory->model->action_count; i++) {
        const Action *action = theory->model->actions[i];
        Ways ways = theory->machine->ways[i];
        if (ways.count && term_any(ways.items[0].condition, test, context)) return true;
        for (size_t j = 0; j < action->requirement_count; j++)
            if (term_any(action->requirements[j].term, test, context)) return true;
    }
    return false;
}

static bool is_read_before(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE && term->moment == MOMENT_BEFORE;
}

bool reads_before(const Term *term) { return term_any(term, is_read_before, NULL); }
