#include "compiler/reference/narrow.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "compiler/reference/pairs.h"

enum { MANY_ITEMS = 16 };

static void file_by_field(const void *field, const Tree *item, Topics *topics) {
    add_topic(topics, hash_row(0, &item->key[*(const size_t *)field], 1));
}

/* Of a list argument: the items that may meet an equality on one of their fields. */
static const Tree *items_to_try(const Term *term, size_t next, const Environment *environment,
                                const Tree *items) {
    KeySearch search = generator_search(term, next, environment);
    KeyGoal goal = goal_of(term);
    for (size_t i = 0; i < 2 * goal.count; i++) {
        Conjunct conjunct = goal.conjuncts[i / 2];
        const Variable *list = unnamed(search.generator->set)->variable;
        size_t name[] = {0, list->slot, (uintptr_t)list->type->list};
        Datum value;
        if (!is_equation(conjunct) || !find_column(&search, conjunct.term->operands[i % 2], &name[0]) ||
            !find_value(&search, conjunct.term->operands[1 - i % 2], &value))
            continue;
        const Eb3Map *files =
            index_of(environment->evaluation->indexes, name, sizeof name, items, file_by_field, &name[0]);
        return filed_under(files, hash_row(0, &value.value, 1));
    }
    return items;
}

ValueSet elements_to_try(const Term *term, size_t next, const Environment *environment) {
    const Term *set = unnamed(term->generators[next].set);
    Evaluation *evaluation = environment->evaluation;
    if (!evaluation->indexes || !is_key_set(set)) {
        ValueSet all = set_of(set, environment);
        if (evaluation->indexes && set->kind == TERM_VARIABLE && set->type->list &&
            tree_count(all.elements) > MANY_ITEMS)
            all.elements = items_to_try(term, next, environment, all.elements);
        return all;
    }
    const Tree *partners = NULL;
    if (find_partners(term, next, environment, &partners)) return (ValueSet){.elements = partners};
    KeyGoal goal = goal_of(term);
    Found found = narrowed(generator_search(term, next, environment), &goal);
    for (size_t i = 0; i < found.topics.count; i++) add_topic(evaluation->reads, found.topics.items[i]);
    return (ValueSet){.elements = found.keys};
}

/* Whether the term has a value for every key of the store. */
static bool is_never_null(const KeySearch *search, const Term *term) {
    term = unnamed(term);
    Datum datum;
    size_t column = 0;
    if (term->type->shape != TYPE_SCALAR) return false;
    if (find_column(search, term, &column) || term->kind == TERM_IN || term->kind == TERM_NOT_IN) return true;
    if (reads_own_row(search, term)) return !term->attribute->type->fields[0]->nullable;
    if (family_of(term->kind) != FAMILY_LOGIC && family_of(term->kind) != FAMILY_COMPARISON)
        return find_value(search, term, &datum) && datum.value.kind != EB3_NULL;
    for (size_t i = 0; i < term->operand_count; i++)
        if (!is_never_null(search, term->operands[i])) return false;
    return true;
}

bool keys_to_drop(const Term *term, const Environment *environment, const Tree **keys) {
    const Evaluation *evaluation = environment->evaluation;
    if (!evaluation->indexes || evaluation->reads || term->kind != TERM_COMPREHENSION || !term->filter ||
        term->generator_count != 1 || !is_key_set(unnamed(term->generators->set)))
        return false;
    KeySearch search = generator_search(term, 0, environment);
    const Term *body = unnamed(term->body);
    bool keeps_keys =
        body->type->field_count == search.entity->column_count && search.store == environment->before;
    for (size_t i = 0, column = 0; keeps_keys && i < body->type->field_count; i++)
        keeps_keys =
            find_column(&search, body->kind == TERM_TUPLE ? body->operands[i] : body, &column) && column == i;
    if (!keeps_keys || !is_never_null(&search, term->filter)) return false;
    *keys = narrowed_by(&search, term->filter, false).keys;
    return 2 * tree_count(*keys) < tree_count(keys_of(search.store, search.entity));
}

static bool is_old_value(const KeySearch *search, const Term *term) {
    return reads_own_row(search, term) && term->attribute == search->environment.defined;
}

/* The keys for which a number may be anything but 0. */
static Found not_zero_for(const KeySearch *search, const Term *number) {
    number = unnamed(number);
    if (number->kind == TERM_WIDEN) return not_zero_for(search, number->operands[0]);
    if (number->kind == TERM_CARD) number = unnamed(number->operands[0]);
    Found found = by_columns(search);
    if (number->kind == TERM_SUM || number->kind == TERM_COMPREHENSION) try_witnesses(search, number, &found);
    return found;
}

/* The keys for which a clause's result may differ from the old value. */
static Found changed_by(const KeySearch *search, const Term *result) {
    Found all = nothing(search);
    Datum removed;
    result = unnamed(result);
    if (result->kind == TERM_UNCHANGED) return all;
    if (result->kind == TERM_IF) {
        all = changed_by(search, result->operands[1]);
        if (all.keys) keep_smaller(&all, narrowed_by(search, result->operands[0], true));
        unite(&all, changed_by(search, result->operands[2]), search->environment.evaluation);
        return all;
    }
    if (is_old_value(search, result)) return all;
    if (result->kind == TERM_ADD || result->kind == TERM_SUBTRACT) {
        size_t side = result->kind == TERM_ADD && is_old_value(search, unnamed(result->operands[1]));
        all = changed_by(search, result->operands[side]);
        unite(&all, not_zero_for(search, result->operands[1 - side]), search->environment.evaluation);
        return all;
    }
    const Term *old = result->kind == TERM_DIFFERENCE ? unnamed(result->operands[0]) : NULL;
    if (!old || !is_old_value(search, old) || !find_value(search, result->operands[1], &removed))
        return by_columns(search);
    for (size_t i = 0; i < tree_count(removed.elements); i++)
        unite(&all, holding(search, old, tree_at(removed.elements, i)->key), search->environment.evaluation);
    return all;
}

Eb3Value *key_named_by(Evaluation *evaluation, const Attribute *attribute, const Pattern *pattern) {
    Eb3Value *key = EB3_ARRAY(evaluation->arena, Eb3Value, attribute->key_count);
    for (size_t i = 0; pattern->action && i < pattern->action->parameter_count; i++) {
        const Term *argument = pattern->arguments[i];
        if (argument && argument->kind == TERM_VARIABLE && argument->variable->role == VARIABLE_KEY)
            key[argument->variable->slot] = evaluation->arguments[i];
    }
    return key;
}

const Tree *keys_to_update(const Clause *clause, const Environment *environment) {
    const Attribute *attribute = environment->defined;
    KeySearch search = {.environment = *environment,
                        .entity = attribute->entity,
                        .store = environment->before,
                        .known = key_named_by(environment->evaluation, attribute, &clause->pattern)};
    if (!environment->evaluation->indexes || !has_null(search.known, attribute->key_count))
        return by_columns(&search).keys;
    return changed_by(&search, clause->result).keys;
}
