/* Guesses about every row of a table: that its number came from a counter and so is below it, that its
 * values name another table's row, or that they still meet the requirement that let them in. */
#include "compiler/model/operators.h"
#include "compiler/verify/addends.h"
#include "compiler/verify/ground.h"
#include "compiler/verify/prover.h"

enum { MAX_REFERENCES = 8 }; /* from one entity to another */

typedef struct {
    Theory *theory;
    Eb3Arena *arena;
    const Entity *entity;
    Variables row;
    FactList *guesses;
    Terms made;
} Table;

static void guess(Table *table, const char *kind, const Term *test) {
    if (terms_have(table->made, test)) return;
    terms_add(table->arena, &table->made, test);
    Generator rows =
        generator_of(table->row, make_read(table->arena, table->entity->key, MOMENT_BEFORE, NULL));
    const char *name = eb3_format(table->arena, "%s.%s", table->entity->name, kind);
    facts_push(table->arena, table->guesses,
               fact_add(table->theory, FACT_GUESS, name,
                        binder_of(table->arena, TERM_FORALL, &rows, 1, NULL, test)));
}

static const Term *value_of(const Table *table, const Attribute *attribute) {
    return read_at(table->arena, attribute, table->row);
}

static bool reads_counter(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE && is_counter(term->attribute);
}

/* `element` is a key that the action adds. Its other fields say whose counter a field comes from. */
static void guess_fresh(Table *table, const Action *action, const Term *element) {
    Eb3Arena *arena = table->arena;
    Terms fields = fields_of(arena, unnamed(element)), row = variables_read(arena, table->row);
    for (size_t i = 0; i < fields.count && fields.count == row.count; i++) {
        const Term *next = unnamed(fields.items[i]);
        if (next->kind == TERM_VARIABLE && next->variable->role == VARIABLE_ARGUMENT && action->counters &&
            action->counters[next->variable->slot]) {
            const Term *last = make_read(arena, action->counters[next->variable->slot], MOMENT_BEFORE, NULL);
            guess(table, "fresh", make_test(arena, TERM_LESS_EQUAL, row.items[i], last));
        }
        for (size_t j = 0; j < fields.count; j++)
            if (fields.items[j]->kind == TERM_VARIABLE)
                next = term_substitute(arena, next, &fields.items[j]->variable, &row.items[j], 1);
        if (term_any(next, reads_counter, NULL) && uses_only(next, table->row))
            guess(table, "fresh", make_test(arena, TERM_LESS, row.items[i], next));
    }
}

static void guess_added(Table *table, const Action *action, const Term *keys) {
    keys = unnamed(keys);
    if (keys->kind == TERM_COMPREHENSION) guess_fresh(table, action, keys->body);
    for (size_t i = 0; i < keys->operand_count; i++)
        if (keys->kind == TERM_SET)
            guess_fresh(table, action, keys->operands[i]);
        else if (keys->kind == TERM_UNION || (keys->kind == TERM_IF && i))
            guess_added(table, action, keys->operands[i]);
}

static void guess_required(Table *table, const Attribute *attribute, const Clause *clause) {
    Eb3Arena *arena = table->arena;
    const Action *action = clause->pattern.action;
    const Term *given = unnamed(clause->result), *value = value_of(table, attribute);
    if (!action || given->kind != TERM_VARIABLE || given->variable->role != VARIABLE_ARGUMENT ||
        attribute->type->shape != TYPE_SCALAR)
        return;
    Terms tests = {0};
    for (size_t i = 0; i < action->requirement_count; i++)
        condition_split(arena, TERM_AND, action->requirements[i].term, &tests);
    for (size_t i = 0; i < tests.count; i++) {
        const Term *test = term_substitute(arena, tests.items[i], &given->variable, &value, 1);
        if (term_uses(tests.items[i], given->variable) && uses_only(test, table->row) &&
            !reads_occasion(test))
            guess(table, "required", test);
    }
}

static bool is_of_event(const Term *term, void *unknowns) {
    return term->kind == TERM_VARIABLE &&
           (term->variable->role != VARIABLE_BOUND || uses_any(term, *(Variables *)unknowns));
}

static bool is_unchanged_or_read_of(const Term *term, void *attribute) {
    return term->kind == TERM_UNCHANGED || is_read_of(term, attribute);
}

static const Term *as_row(const Term *term, void *table) {
    if (term->kind != TERM_VARIABLE || term->variable->role != VARIABLE_KEY) return NULL;
    return make_variable(((Table *)table)->arena, ((Table *)table)->row.items[term->variable->slot]);
}

/* A value that was the next of a count, as a place in a queue is, may stay below the next. */
static void guess_next(Table *table, const Attribute *attribute, const Clause *clause) {
    const Term *next = term_rewrite(table->arena, unnamed(clause->result), as_row, table);
    if (next->kind == TERM_ADD && term_has(next, TERM_CARD) &&
        !term_any(next, is_of_event, &(Variables){0}) && !reads_occasion(next) &&
        !term_any(next, is_unchanged_or_read_of, (void *)attribute))
        guess(table, "fresh", make_test(table->arena, TERM_LESS, value_of(table, attribute), next));
}

/* Tries each of the row's values of the right type for the target's next column. */
static void guess_references(Table *table, const Entity *target, Terms values, const Term **key,
                             size_t filled, size_t *room) {
    Eb3Arena *arena = table->arena;
    if (filled == target->column_count) {
        const Term *found =
            condition_member(arena, (Terms){key, filled}, make_read(arena, target->key, MOMENT_BEFORE, NULL));
        for (size_t i = 0; i < filled; i++)
            if (key[i]->type->fields[0]->nullable)
                found = condition_or(arena, make_test(arena, TERM_IS_NULL, key[i], NULL), found);
        guess(table, "reference", found);
        --*room;
        return;
    }
    for (size_t i = 0; i < values.count && *room; i++) {
        if (!types_match(values.items[i]->type->fields[0], target->columns[filled].type) ||
            terms_have((Terms){key, filled}, values.items[i]))
            continue;
        key[filled] = values.items[i];
        guess_references(table, target, values, key, filled + 1, room);
    }
}

static bool is_total(const Fact *fact) { return fact->counts && (fact->claim || fact->kind == FACT_LEMMA); }

static bool is_checked(const Fact *fact) { return fact->claim && fact->claim->kind != CLAIM_THEOREM; }

static bool is_totalled(const Theory *theory, const Attribute *attribute, bool by_check) {
    FactList readers = theory->readers[attribute->index];
    for (size_t i = 0; i < readers.count; i++)
        if (is_total(readers.items[i]) && (!by_check || is_checked(readers.items[i]))) return true;
    return false;
}

/* Whether a total reads the entity's rows along with the target's. */
static bool is_joined(const Theory *theory, const Entity *entity, const Entity *target) {
    FactList readers = theory->readers[entity->key->index];
    for (size_t i = 0; i < readers.count; i++)
        for (size_t j = 0; is_total(readers.items[i]) && j < readers.items[i]->component_count; j++)
            if (readers.items[i]->components[j] == target->key->index) return true;
    return false;
}

/* So that the total of a table's values cannot overflow. */
static void guess_small(Table *table, const Attribute *attribute) {
    Eb3Arena *arena = table->arena;
    const Eb3Type *type = attribute->type->fields[0];
    if (!eb3_kind_info(type->kind)->is_number || type->finite || is_counter(attribute) ||
        attribute->references)
        return;
    const Term *value = value_of(table, attribute), *bounds[2];
    for (int i = 0; i < 2; i++) bounds[i] = units(arena, i ? SMALL_VALUE : -SMALL_VALUE, type->scale);
    guess(table, "small",
          condition_and(arena, make_test(arena, TERM_LESS_EQUAL, bounds[0], value),
                        make_test(arena, TERM_LESS_EQUAL, value, bounds[1])));
}

/* An amount that is worked out from others, such as the price on an order's line, may share their sign. */
static void guess_signed(Table *table, const Attribute *attribute) {
    const Eb3Type *type = attribute->type->fields[0];
    bool is_derived = false;
    for (size_t i = 0; i < attribute->clause_count; i++)
        is_derived |= term_has(attribute->clauses[i].result, TERM_ATTRIBUTE);
    if (is_derived && eb3_kind_info(type->kind)->is_number && type->low < 0 && !is_counter(attribute))
        guess(table, "signed",
              make_test(table->arena, TERM_GREATER_EQUAL, value_of(table, attribute),
                        units(table->arena, 0, type->scale)));
}

/* An amount may keep to the bounds of the parameter that gave it. */
static void guess_bounded(Table *table, const Attribute *attribute, const Clause *clause) {
    Eb3Arena *arena = table->arena;
    const Term *given = unnamed(clause->result), *value = value_of(table, attribute);
    if (given->kind != TERM_VARIABLE || given->variable->role != VARIABLE_ARGUMENT ||
        !eb3_kind_info(given->type->fields[0]->kind)->is_number)
        return;
    const Eb3Type *own = attribute->type->fields[0], *type = given->type->fields[0];
    if (type->scale != own->scale) return;
    if (type->low > own->low)
        guess(
            table, "bounded",
            condition_fails(arena, make_test(arena, TERM_LESS, value, units(arena, type->low, own->scale))));
    if (type->high < own->high && !is_counter(attribute))
        guess(table, "bounded",
              condition_fails(arena,
                              make_test(arena, TERM_GREATER, value, units(arena, type->high, own->scale))));
}

static bool reads_attribute(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE && !location_of(term->attribute);
}

/* The context is the fields of an element that is added, and the variables that stand for them. */
static const Term *as_field(const Term *term, void *context) {
    const Terms *fields = context;
    for (size_t i = 0; i < fields[0].count; i++)
        if (term->kind != TERM_LITERAL && term_equal(term, fields[0].items[i])) return fields[1].items[i];
    return NULL;
}

static bool has_total(const Term *test) { return term_has(test, TERM_CARD) || term_has(test, TERM_SUM); }

/* Those counts and comparisons that an action needs which speak of nothing of the event but `fields`, with
 * `variables` in their place. */
static Terms admitting_tests(const Theory *theory, const Action *action, Terms fields, Variables variables) {
    Eb3Arena *arena = theory->arena;
    Terms tests = {0}, kept = {0};
    if (!action || !theory->machine->ways[action->index].count || fields.count != variables.count)
        return kept;
    Way way = theory->machine->ways[action->index].items[0];
    condition_split(arena, TERM_AND, way.condition, &tests);
    for (size_t i = 0; i < action->requirement_count; i++)
        condition_split(arena, TERM_AND, action->requirements[i].term, &tests);
    for (size_t i = 0; i < tests.count; i++) {
        const Term *test = term_rewrite(arena, tests.items[i], as_field,
                                        (Terms[]){fields, variables_read(arena, variables)});
        if ((has_total(test) ||
             (family_of(test->kind) == FAMILY_COMPARISON && term_any(test, reads_attribute, NULL))) &&
            uses_any(test, variables) && !reads_occasion(test) && !term_any(test, is_of_event, &way.unknowns))
            terms_add(arena, &kept, test);
    }
    return kept;
}

/* What let an element into a set, such as a majority or a bound, may hold of it ever after. */
static void guess_admitted(Theory *theory, const Attribute *set, const Clause *clause, FactList *guesses) {
    Eb3Arena *arena = theory->arena;
    const Term *result = unnamed(clause->result),
               *added = result->kind == TERM_UNION ? unnamed(result->operands[1]) : result;
    if (added->kind != TERM_SET || added->operand_count != 1) return;
    Variables element = variables_for(arena, set->type);
    Generator all = generator_of(element, make_read(arena, set, MOMENT_BEFORE, NULL));
    Terms tests = admitting_tests(theory, clause->pattern.action,
                                  fields_of(arena, unnamed(added->operands[0])), element);
    for (size_t i = 0; i < tests.count; i++)
        facts_push(arena, guesses,
                   fact_add(theory, has_total(tests.items[i]) ? FACT_LEMMA : FACT_GUESS,
                            eb3_format(arena, "%s.admitted%zu", set->name, guesses->count),
                            binder_of(arena, TERM_FORALL, &all, 1, NULL, tests.items[i])));
}

/* Likewise what gave a row its status, for as long as it has that. */
static void guess_qualified(Table *table, const Attribute *status, const Clause *clause) {
    Eb3Arena *arena = table->arena;
    const Action *action = clause->pattern.action;
    const Term *given = unnamed(clause->result);
    if (!action || given->kind != TERM_LITERAL ||
        (given->value.kind != EB3_ENUM && given->value.kind != EB3_BOOL))
        return;
    Terms arguments = {0};
    Variables key = {0};
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Term *matched = clause->pattern.arguments[i];
        if (!matched || matched->kind != TERM_VARIABLE || matched->variable->role != VARIABLE_KEY) continue;
        terms_add(arena, &arguments, make_variable(arena, action->parameters[i]));
        variables_add(arena, &key, table->row.items[matched->variable->slot]);
    }
    Terms tests = admitting_tests(table->theory, action, arguments, key);
    const Term *other = condition_fails(arena, make_test(arena, TERM_EQUAL, value_of(table, status), given));
    for (size_t i = 0; i < tests.count; i++)
        guess(table, "qualified", condition_or(arena, other, tests.items[i]));
}

static void guess_for(Table *table) {
    const Entity *entity = table->entity;
    const Model *model = table->theory->model;
    for (size_t i = 0; i < entity->key->clause_count; i++)
        if (entity->key->clauses[i].pattern.action)
            guess_added(table, entity->key->clauses[i].pattern.action, entity->key->clauses[i].result);
    /* The rows that are there from the start may be there for good. */
    const Term *first = entity->key->initial;
    if (unnamed(first)->kind != TERM_SET || unnamed(first)->operand_count) {
        const Term *kept = make_test(table->arena, TERM_SUBSET, first,
                                     make_read(table->arena, entity->key, MOMENT_BEFORE, NULL));
        facts_push(
            table->arena, table->guesses,
            fact_add(table->theory, FACT_GUESS, eb3_format(table->arena, "%s.initial", entity->name), kept));
    }
    Terms values = variables_read(table->arena, table->row);
    for (size_t i = 0; i < entity->attribute_count; i++) {
        const Attribute *attribute = entity->attributes[i];
        if (attribute->type->shape != TYPE_SCALAR) continue;
        for (size_t j = 0; j < attribute->clause_count && table->theory->model->claim_count; j++) {
            guess_required(table, attribute, &attribute->clauses[j]);
            guess_next(table, attribute, &attribute->clauses[j]);
            guess_bounded(table, attribute, &attribute->clauses[j]);
        }
        if (is_totalled(table->theory, attribute, true)) guess_small(table, attribute);
        if (!is_totalled(table->theory, attribute, false)) continue;
        guess_signed(table, attribute);
        for (size_t j = 0; j < attribute->clause_count; j++)
            guess_qualified(table, attribute, &attribute->clauses[j]);
        terms_add(table->arena, &values, value_of(table, attribute));
    }
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *target = model->entities[i];
        if (target != entity && is_joined(table->theory, entity, target))
            guess_references(table, target, values,
                             EB3_ARRAY(table->arena, const Term *, target->column_count), 0,
                             &(size_t){MAX_REFERENCES});
    }
}

void guess_about_rows(Theory *theory, FactList *guesses) {
    for (size_t i = 0; i < theory->model->attribute_count && theory->model->claim_count; i++) {
        const Attribute *set = theory->model->attributes[i];
        for (size_t j = 0; j < set->clause_count && set->type->shape == TYPE_SET && !set->key_count; j++)
            guess_admitted(theory, set, &set->clauses[j], guesses);
    }
    for (size_t i = 0; i < theory->model->entity_count; i++) {
        const Entity *entity = theory->model->entities[i];
        guess_for(&(Table){.theory = theory,
                           .arena = theory->arena,
                           .entity = entity,
                           .row = variables_for(theory->arena, entity->key->type),
                           .guesses = guesses});
    }
}
