/* Terms are evaluated by recursion over the model, left to right, and no further than their result
 * needs. An overflow is noted in the Evaluation and a stand-in takes its place; the caller looks at
 * the note afterwards. */
#include "compiler/reference/evaluate.h"

#include "compiler/model/operators.h"
#include "compiler/model/terms.h"
#include "compiler/reference/narrow.h"
#include "compiler/reference/running.h"
#include "compiler/reference/thorough.h"

#include <string.h>

static const Eb3Value null_value = {.kind = EB3_NULL};

static Eb3Value operation(const Term *term, const Environment *environment) {
    Eb3Value a = scalar_of(term->operands[0], environment);
    if (term->kind == TERM_COALESCE)
        return a.kind == EB3_NULL ? scalar_of(term->operands[1], environment) : a;
    Eb3Value b = term->operand_count > 1 ? scalar_of(term->operands[1], environment) : a;
    return a.kind == EB3_NULL || b.kind == EB3_NULL ? null_value
                                                    : apply_to_scalars(environment->evaluation, term, a, b);
}

static Eb3Value negation(Eb3Value value) { return value.kind == EB3_NULL ? value : eb3_bool(!value.number); }

static Eb3Value conjunction(Eb3Value a, Eb3Value b) {
    if (is_false(a) || is_false(b)) return eb3_bool(false);
    return is_true(a) ? b : null_value;
}

/* `a or b` is `not (not a and not b)`, and `a implies b` is `not (a and not b)`. */
static Eb3Value connective(const Term *term, const Environment *environment) {
    bool is_and = term->kind == TERM_AND;
    Eb3Value result = scalar_of(term->operands[0], environment);
    if (term->kind == TERM_NOT) return negation(result);
    if (term->kind == TERM_OR) result = negation(result);
    if (!is_false(result)) {
        Eb3Value right = scalar_of(term->operands[1], environment);
        result = conjunction(result, is_and ? right : negation(right));
    }
    return is_and ? result : negation(result);
}

const Term *branch_taken(const Term *conditional, const Environment *environment) {
    return conditional->operands[is_true(scalar_of(conditional->operands[0], environment)) ? 1 : 2];
}

void evaluate_fields(const Term *term, const Environment *environment, Eb3Value *fields) {
    term = unnamed(term);
    if (term->kind == TERM_IF) {
        evaluate_fields(branch_taken(term, environment), environment, fields);
        return;
    }
    for (size_t i = 0; i < term->type->field_count; i++)
        fields[i] = scalar_of(term->kind == TERM_TUPLE ? term->operands[i] : term, environment);
}

static int compare(const Term *term, Eb3Value left, Eb3Value right, const Evaluation *evaluation) {
    if (evaluation->watch && is_quantity(left.kind))
        evaluation->watch(evaluation->watcher, term, left.number, right.number);
    return compare_rows(&left, &right, 1);
}

static Eb3Value equality(const Term *term, const Environment *environment) {
    const Type *type = term->operands[0]->type;
    if (type->shape == TYPE_SET) {
        ValueSet left = set_of(term->operands[0], environment);
        return eb3_bool(set_equal(left, set_of(term->operands[1], environment)));
    }
    Eb3Value left[type->field_count], right[type->field_count], result = eb3_bool(true);
    memset(left, 0, sizeof left);
    memset(right, 0, sizeof right);
    evaluate_fields(term->operands[0], environment, left);
    evaluate_fields(term->operands[1], environment, right);
    for (size_t i = 0; i < type->field_count; i++) {
        bool known = left[i].kind != EB3_NULL && right[i].kind != EB3_NULL;
        result =
            conjunction(result, known ? eb3_bool(!compare(term, left[i], right[i], environment->evaluation))
                                      : null_value);
    }
    return result;
}

static Datum stored_value(Evaluation *evaluation, Store store, const Attribute *attribute,
                          const Eb3Value *key) {
    const Tree *row = tree_find(store[attribute->index], key);
    evaluation->work += 2;
    return row ? *datum_of(row) : evaluate(attribute->initial, &(Environment){evaluation, .key = key});
}

/* While reads are gathered, that of an attribute is left to the caller, who gets its key. */
static Eb3Value ordered_operand(const Term *term, const Environment *environment, Eb3Value *key) {
    Evaluation *evaluation = environment->evaluation;
    if (!evaluation->reads || term->kind != TERM_ATTRIBUTE) return scalar_of(term, environment);
    for (size_t i = 0; i < term->operand_count; i++) key[i] = scalar_of(term->operands[i], environment);
    if (has_null(key, term->operand_count)) return null_value;
    return stored_value(evaluation, store_read_by(term, environment), term->attribute, key).value;
}

/* While a claim is watched, only a change towards the other side can turn the result. */
static Eb3Value ordering(const Term *term, const Environment *environment) {
    const Term *sides[] = {unnamed(term->operands[0]), unnamed(term->operands[1])};
    Eb3Value left_key[sides[0]->operand_count + 1], right_key[sides[1]->operand_count + 1];
    Eb3Value left = ordered_operand(sides[0], environment, left_key),
             right = ordered_operand(sides[1], environment, right_key);
    bool is_known = left.kind != EB3_NULL && right.kind != EB3_NULL;
    int order = is_known ? compare(term, left, right, environment->evaluation) : 0;
    bool is_below = term->kind == TERM_LESS || term->kind == TERM_GREATER_EQUAL ? order < 0 : order <= 0;
    Topics *reads = environment->evaluation->reads;
    for (size_t i = 0; reads && i < 2; i++) {
        const Eb3Value *key = i ? right_key : left_key;
        if (sides[i]->kind == TERM_ATTRIBUTE)
            add_topic(reads, trend_topic(sides[i]->attribute, key, is_below == !i));
    }
    return is_known ? eb3_bool(is_below == (term->kind == TERM_LESS || term->kind == TERM_LESS_EQUAL))
                    : null_value;
}

static Eb3Value comparison(const Term *term, const Environment *environment) {
    if (term->kind == TERM_EQUAL) return equality(term, environment);
    if (term->kind == TERM_NOT_EQUAL) return negation(equality(term, environment));
    return ordering(term, environment);
}

static bool is_member(const Term *term, const Environment *environment) {
    const Term *set = unnamed(term->operands[1]);
    Eb3Value element[term->operands[0]->type->field_count];
    evaluate_fields(term->operands[0], environment, element);
    if (!is_key_set(set)) return set_has(set_of(set, environment), element);
    Evaluation *evaluation = environment->evaluation;
    evaluation->work += 4;
    if (evaluation->reads) add_topic(evaluation->reads, key_topic(set->attribute->entity, element));
    return tree_find(keys_of(store_read_by(set, environment), set->attribute->entity), element) != NULL;
}

static Eb3Value about_sets(const Term *term, const Environment *environment) {
    if (term->kind == TERM_IN) return eb3_bool(is_member(term, environment));
    if (term->kind == TERM_NOT_IN) return eb3_bool(!is_member(term, environment));
    ValueSet set = set_of(term->operands[0], environment);
    if (term->kind == TERM_CARD) return checked_result(environment->evaluation, term, set_count(set));
    return eb3_bool(set_within(set, set_of(term->operands[1], environment)));
}

bool each_binding(const Term *term, size_t next, const Environment *environment, BindingVisit *visit,
                  void *result) {
    if (next == term->generator_count) return visit(term, environment, result);
    ValueSet set = elements_to_try(term, next, environment);
    BoundElement bound = {.generator = &term->generators[next], .outer = environment->bound};
    Environment inner = *environment;
    Eb3Value room;
    inner.bound = &bound;
    for (size_t i = 0; i < set_count(set); i++) {
        bound.element = take_element(environment->evaluation, set, i, &room);
        if (!each_binding(term, next + 1, &inner, visit, result)) return false;
    }
    return true;
}

bool passes_filter(const Term *term, const Environment *environment) {
    return !term->filter || is_true(scalar_of(term->filter, environment));
}

static bool is_no_witness(const Term *term, const Environment *environment, void *unused) {
    (void)unused;
    if (!passes_filter(term, environment)) return true;
    Eb3Value body = scalar_of(term->body, environment);
    return term->kind == TERM_FORALL ? !is_false(body) : !is_true(body);
}

bool has_no_witness(const Term *quantifier, size_t next, const Environment *environment) {
    return each_binding(quantifier, next, environment, is_no_witness, NULL);
}

static bool collect(const Term *term, const Environment *environment, void *builder) {
    if (!passes_filter(term, environment)) return true;
    Eb3Value element[term->type->field_count];
    evaluate_fields(term->body, environment, element);
    builder_add(builder, element);
    return true;
}

typedef struct {
    Wide sum;
    Eb3Value extreme;
} Accumulator;

static bool accumulate(const Term *term, const Environment *environment, void *result) {
    Accumulator *totals = result;
    Eb3Value value = passes_filter(term, environment) ? scalar_of(term->body, environment) : null_value;
    if (value.kind == EB3_NULL) return true;
    totals->sum += value.number;
    int order = compare_rows(&value, &totals->extreme, 1);
    if (totals->extreme.kind == EB3_NULL || (term->kind == TERM_MIN ? order < 0 : order > 0))
        totals->extreme = value;
    return true;
}

/* The least or greatest of a set's first fields is at one of its ends. */
static Eb3Value first_field(const Term *term, const Environment *environment) {
    ValueSet set = elements_to_try(term, 0, environment);
    Eb3Value room;
    return set_count(set) ? *set_element(set, term->kind == TERM_MIN ? 0 : set_count(set) - 1, &room)
                          : null_value;
}

static Eb3Value over_bindings(const Term *term, const Environment *environment) {
    if (term->kind == TERM_FORALL) return eb3_bool(has_no_witness(term, 0, environment));
    if (term->kind == TERM_EXISTS) return eb3_bool(!has_no_witness(term, 0, environment));
    const RunningValue *running = term->kind == TERM_SUM ? running_value(term, environment) : NULL;
    if (running) return checked_result(environment->evaluation, term, running->sum);
    const Term *body = unnamed(term->body);
    if (term->kind != TERM_SUM && !term->filter && term->generator_count == 1 &&
        body->variable == term->generators->variables[0])
        return first_field(term, environment);
    Accumulator totals = {0};
    each_binding(term, 0, environment, accumulate, &totals);
    return term->kind == TERM_SUM ? checked_result(environment->evaluation, term, totals.sum)
                                  : totals.extreme;
}

/* A list is the set of its items, each with its position in front. */
static Datum list_as_set(Evaluation *evaluation, const Variable *variable, Eb3Value list) {
    size_t count = (size_t)list.number, width = variable->type->field_count;
    if (!evaluation->lists)
        evaluation->lists = EB3_ARRAY(evaluation->arena, const Tree *, evaluation->argument_count);
    const Tree **known = &evaluation->lists[variable->slot];
    if (*known) return set_datum(*known);
    Eb3Value *rows = eb3_reserve(evaluation->arena, count * width * sizeof *rows);
    count_work(evaluation, count * (2 + width));
    for (size_t i = 0; i < count; i++) {
        rows[i * width] = eb3_int((int64_t)i + 1);
        memcpy(&rows[i * width + 1], eb3_columns(&list.items[i]), (width - 1) * sizeof *rows);
    }
    return set_datum(*known = tree_of_keys(evaluation->arena, rows, count, width));
}

static Eb3Value item_of(const Term *term, const Environment *environment) {
    Eb3Value list = environment->evaluation->arguments[unnamed(term->operands[0])->variable->slot];
    Eb3Value position = scalar_of(term->operands[1], environment);
    if (position.kind == EB3_NULL || position.number < 1 || position.number > list.number) return null_value;
    return eb3_columns(&list.items[position.number - 1])[term->field - 1];
}

static Datum variable_of(const Variable *variable, const Environment *environment) {
    if (variable->role == VARIABLE_KEY) return (Datum){.value = environment->key[variable->slot]};
    if (variable->role == VARIABLE_PROCESS) return environment->slots[variable->slot].datum;
    if (variable->role == VARIABLE_ARGUMENT) {
        Eb3Value given = environment->evaluation->arguments[variable->slot];
        return given.kind == EB3_LIST ? list_as_set(environment->evaluation, variable, given)
                                      : (Datum){.value = given};
    }
    for (const BoundElement *bound = environment->bound;; bound = bound->outer)
        for (size_t i = 0; i < bound->generator->variable_count; i++)
            if (bound->generator->variables[i] == variable) return (Datum){.value = bound->element[i]};
}

Datum read_attribute(Evaluation *evaluation, Store store, const Attribute *attribute, const Eb3Value *key) {
    if (evaluation->reads) add_topic(evaluation->reads, row_topic(attribute, key));
    return stored_value(evaluation, store, attribute, key);
}

static Datum attribute_of(const Term *term, const Environment *environment) {
    Eb3Value key[term->operand_count + 1];
    for (size_t i = 0; i < term->operand_count; i++) key[i] = scalar_of(term->operands[i], environment);
    if (has_null(key, term->operand_count)) return (Datum){0};
    return read_attribute(environment->evaluation, store_read_by(term, environment), term->attribute, key);
}

/* A term that names a scalar or a set, and computes nothing. */
static Datum looked_up(const Term *term, const Environment *environment) {
    Evaluation *evaluation = environment->evaluation;
    switch (term->kind) {
    case TERM_VARIABLE: return variable_of(term->variable, environment);
    case TERM_ATTRIBUTE: return attribute_of(term, environment);
    case TERM_UNCHANGED:
        return read_attribute(evaluation, environment->before, environment->defined, environment->key);
    case TERM_ITEM: return (Datum){.value = item_of(term, environment)};
    case TERM_CURRENT_DATE: return (Datum){.value = eb3_date(evaluation->occasion.today)};
    case TERM_CURRENT_TIME: return (Datum){.value = eb3_timestamp(evaluation->occasion.now)};
    case TERM_CURRENT_USER: return (Datum){.value = eb3_text(evaluation->occasion.user)};
    default: return (Datum){.value = term->value};
    }
}

Eb3Value scalar_of(const Term *term, const Environment *environment) {
    environment->evaluation->work++;
    if (term->kind == TERM_NAMED) return scalar_of(term->body, environment);
    if (term->kind == TERM_IF) return scalar_of(branch_taken(term, environment), environment);
    switch (family_of(term->kind)) {
    case FAMILY_STRUCTURE:
    case FAMILY_OCCASION: return looked_up(term, environment).value;
    case FAMILY_ARITHMETIC:
    case FAMILY_FUNCTION: return operation(term, environment);
    case FAMILY_NULL_TEST:
        return eb3_bool((scalar_of(term->operands[0], environment).kind == EB3_NULL) ==
                        (term->kind == TERM_IS_NULL));
    case FAMILY_COMPARISON: return comparison(term, environment);
    case FAMILY_LOGIC: return connective(term, environment);
    case FAMILY_SET: return about_sets(term, environment);
    case FAMILY_GENERATED: return over_bindings(term, environment);
    }
    return null_value;
}

/* The elements of `from` that are in `other`, or that are not. */
static const Tree *selected(Evaluation *evaluation, ValueSet from, size_t width, ValueSet other,
                            bool inside) {
    SetBuilder builder = {.arena = evaluation->arena, .width = width};
    Eb3Value room;
    for (size_t i = 0; i < set_count(from); i++) {
        const Eb3Value *element = take_element(evaluation, from, i, &room);
        if (set_has(other, element) == inside) builder_add(&builder, element);
    }
    return builder_finish(&builder);
}

const Tree *listed_elements(Evaluation *evaluation, ValueSet set) {
    Eb3Value room;
    if (!set.whole) return set.elements;
    take_element(evaluation, set, set_count(set) - 1, &room); /* past the limit, give up at once */
    return selected(evaluation, set, 1, set, true);
}

static const Tree *combined(const Term *term, const Environment *environment) {
    Evaluation *evaluation = environment->evaluation;
    ValueSet left = set_of(term->operands[0], environment), right = set_of(term->operands[1], environment);
    bool is_left_smaller = set_count(left) < set_count(right);
    ValueSet smaller = is_left_smaller ? left : right, larger = is_left_smaller ? right : left;
    size_t width = term->type->field_count;
    if (term->kind == TERM_INTERSECTION) return selected(evaluation, smaller, width, larger, true);
    if (term->kind == TERM_DIFFERENCE && is_left_smaller)
        return selected(evaluation, left, width, right, false);
    const Tree *result = listed_elements(evaluation, larger), *changes = listed_elements(evaluation, smaller);
    count_work(evaluation, tree_count(changes) * (2 + 2 * tree_height(result)));
    if (term->kind == TERM_UNION) return tree_union(evaluation->arena, result, changes);
    for (size_t i = 0; i < tree_count(changes); i++)
        result = tree_remove(evaluation->arena, result, tree_at(changes, i)->key);
    return result;
}

/* The generator's set, less those of the elements that fail the filter. */
static const Tree *without_failing(const Term *term, const Environment *environment, const Tree *elements) {
    const Tree *kept = set_of(term->generators->set, environment).elements;
    BoundElement bound = {.generator = term->generators, .outer = environment->bound};
    Environment inner = *environment;
    inner.bound = &bound;
    for (size_t i = 0; i < tree_count(elements); i++) {
        bound.element = tree_at(elements, i)->key;
        count_work(environment->evaluation, 2 * tree_height(kept));
        if (!passes_filter(term, &inner))
            kept = tree_remove(environment->evaluation->arena, kept, bound.element);
    }
    return kept;
}

static const Tree *gathered(const Term *term, const Environment *environment) {
    SetBuilder builder = {.arena = environment->evaluation->arena, .width = term->type->field_count};
    Eb3Value element[builder.width];
    const RunningValue *running = running_value(term, environment);
    if (running) return running->elements;
    const Tree *doubtful = NULL;
    if (keys_to_drop(term, environment, &doubtful)) return without_failing(term, environment, doubtful);
    if (term->kind == TERM_COMPREHENSION) each_binding(term, 0, environment, collect, &builder);
    for (size_t i = 0; i < term->operand_count; i++) {
        evaluate_fields(term->operands[i], environment, element);
        builder_add(&builder, element);
    }
    environment->evaluation->work += 2 * builder.value_count;
    return builder_finish(&builder);
}

ValueSet set_of(const Term *term, const Environment *environment) {
    environment->evaluation->work += 2;
    switch (term->kind) {
    case TERM_NAMED: return set_of(term->body, environment);
    case TERM_IF: return set_of(branch_taken(term, environment), environment);
    case TERM_TYPE_VALUES: return (ValueSet){.whole = term->type->fields[0]};
    case TERM_UNION:
    case TERM_INTERSECTION:
    case TERM_DIFFERENCE: return (ValueSet){.elements = combined(term, environment)};
    case TERM_SET:
    case TERM_COMPREHENSION: return (ValueSet){.elements = gathered(term, environment)};
    default: return (ValueSet){.elements = looked_up(term, environment).elements};
    }
}

Datum evaluate(const Term *term, const Environment *environment) {
    if (environment->evaluation->thorough) seek_overflows(term, environment);
    if (term->type->shape != TYPE_SET) return (Datum){.value = scalar_of(term, environment)};
    return set_datum(listed_elements(environment->evaluation, set_of(term, environment)));
}

bool pattern_matches(const Pattern *pattern, const Action *action, const Environment *environment) {
    if (!pattern->action) return true;
    if (pattern->action != action) return false;
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Term *argument = pattern->arguments[i];
        if (!argument || argument->type->shape == TYPE_SET) continue;
        Eb3Value value = scalar_of(argument, environment);
        if (compare_rows(&value, &environment->evaluation->arguments[i], 1) != 0) return false;
    }
    return true;
}
