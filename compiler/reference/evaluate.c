/* Terms are evaluated by recursion over the model, left to right, and no further than their result
 * needs. An overflow is noted in the Evaluation and a stand-in takes its place; the caller looks at
 * the note afterwards. */
#include "compiler/reference/evaluate.h"

#include "compiler/model/terms.h"

#include <string.h>

__extension__ typedef __int128 Wide;

struct BoundVariable {
    const Generator *generator;
    const Eb3Value *element;
    const BoundVariable *outer;
};

static const Eb3Value null_value = {.kind = EB3_NULL};

static Eb3Value scalar_of(const Term *term, const TermScope *scope);
static const ValueSet *set_of(const Term *term, const TermScope *scope);

bool attempt(Evaluation *evaluation, Task *task, void *context) {
    jmp_buf escape;
    evaluation->escape = &escape;
    evaluation->overflow = NULL;
    evaluation->limit = NULL;
    if (setjmp(escape) == 0) task(evaluation, context);
    evaluation->escape = NULL;
    return !evaluation->limit;
}

_Noreturn void pass_limit(Evaluation *evaluation, const char *limit) {
    evaluation->limit = limit;
    longjmp(*evaluation->escape, 1);
}

void count_work(Evaluation *evaluation, uint64_t work) {
    evaluation->work += work;
    if (evaluation->work_limit && evaluation->work > evaluation->work_limit)
        pass_limit(evaluation, "it takes the reference too long");
}

void check_listing(Evaluation *evaluation, const Eb3Type *type, size_t index) {
    if (index >= MAX_LISTED_VALUES)
        pass_limit(evaluation, eb3_format(evaluation->arena, "the reference lists at most %d values of %s",
                                          MAX_LISTED_VALUES, type->name));
}

static void take_element(Evaluation *evaluation, const ValueSet *set, size_t index, Eb3Value *element) {
    count_work(evaluation, 2);
    if (set->whole) check_listing(evaluation, set->whole, index);
    set_element(set, index, element);
}

/* An integer or a date, by the term's type. */
static Eb3Value checked(const Term *term, Wide result, Evaluation *evaluation) {
    const Eb3Type *type = builtin_type(term->type->fields[0]->kind)->fields[0];
    if (result >= type->low && result <= type->high) return eb3_value_at(type, (int64_t)result);
    evaluation->might_overflow = true;
    if (!evaluation->stand_in && !evaluation->overflow) evaluation->overflow = term;
    int64_t number = evaluation->stand_in ? *evaluation->stand_in : 0;
    return eb3_value_at(type, number < type->low ? type->low : number > type->high ? type->high : number);
}

static Eb3Value arithmetic(const Term *term, const TermScope *scope) {
    bool negates = term->kind == TERM_NEGATE;
    Eb3Value left = negates ? eb3_int(0) : scalar_of(term->operands[0], scope);
    Eb3Value right = scalar_of(term->operands[negates ? 0 : 1], scope);
    if (left.kind == EB3_NULL || right.kind == EB3_NULL) return null_value;
    Wide a = left.number, b = right.number;
    switch (term->kind) {
    case TERM_ADD: return checked(term, a + b, scope->evaluation);
    case TERM_MULTIPLY: return checked(term, a * b, scope->evaluation);
    case TERM_DIVIDE: return b ? checked(term, a / b, scope->evaluation) : null_value;
    case TERM_MOD: return b ? checked(term, a % b, scope->evaluation) : null_value;
    default: return checked(term, a - b, scope->evaluation);
    }
}

static Eb3Value negation(Eb3Value value) { return value.kind == EB3_NULL ? value : eb3_bool(!value.number); }

static Eb3Value conjunction(Eb3Value a, Eb3Value b) {
    if (is_false(a) || is_false(b)) return eb3_bool(false);
    return is_true(a) ? b : null_value;
}

/* `a or b` is `not (not a and not b)`, and `a implies b` is `not (a and not b)`. */
static Eb3Value connective(const Term *term, const TermScope *scope) {
    bool is_and = term->kind == TERM_AND;
    Eb3Value result = scalar_of(term->operands[0], scope);
    if (term->kind == TERM_OR) result = negation(result);
    if (!is_false(result)) {
        Eb3Value right = scalar_of(term->operands[1], scope);
        result = conjunction(result, is_and ? right : negation(right));
    }
    return is_and ? result : negation(result);
}

static const Term *branch_taken(const Term *term, const TermScope *scope) {
    return term->operands[is_true(scalar_of(term->operands[0], scope)) ? 1 : 2];
}

static void fields_of(const Term *term, const TermScope *scope, Eb3Value *fields) {
    term = unnamed(term);
    if (term->kind == TERM_IF) {
        fields_of(branch_taken(term, scope), scope, fields);
        return;
    }
    for (size_t i = 0; i < term->type->field_count; i++)
        fields[i] = scalar_of(term->kind == TERM_TUPLE ? term->operands[i] : term, scope);
}

static int compare(const Term *term, Eb3Value left, Eb3Value right, const Evaluation *evaluation) {
    if (evaluation->watch && (left.kind == EB3_INT || left.kind == EB3_DATE))
        evaluation->watch(evaluation->watcher, term, left.number, right.number);
    return eb3_value_compare(left, right);
}

static Eb3Value equality(const Term *term, const TermScope *scope) {
    const Type *type = term->operands[0]->type;
    if (type->shape == TYPE_SET) {
        Datum left = {.set = set_of(term->operands[0], scope)};
        return eb3_bool(datum_equal(left, (Datum){.set = set_of(term->operands[1], scope)}));
    }
    Eb3Value left[type->field_count], right[type->field_count], result = eb3_bool(true);
    memset(left, 0, sizeof left);
    memset(right, 0, sizeof right);
    fields_of(term->operands[0], scope, left);
    fields_of(term->operands[1], scope, right);
    for (size_t i = 0; i < type->field_count; i++) {
        bool known = left[i].kind != EB3_NULL && right[i].kind != EB3_NULL;
        result = conjunction(result, known ? eb3_bool(!compare(term, left[i], right[i], scope->evaluation))
                                           : null_value);
    }
    return result;
}

static Eb3Value ordering(const Term *term, const TermScope *scope) {
    Eb3Value left = scalar_of(term->operands[0], scope), right = scalar_of(term->operands[1], scope);
    if (left.kind == EB3_NULL || right.kind == EB3_NULL) return null_value;
    int order = compare(term, left, right, scope->evaluation);
    switch (term->kind) {
    case TERM_LESS: return eb3_bool(order < 0);
    case TERM_LESS_EQUAL: return eb3_bool(order <= 0);
    case TERM_GREATER: return eb3_bool(order > 0);
    default: return eb3_bool(order >= 0);
    }
}

static bool is_member(const Term *term, const TermScope *scope) {
    Eb3Value element[term->operands[0]->type->field_count];
    fields_of(term->operands[0], scope, element);
    return set_has(set_of(term->operands[1], scope), element);
}

/* Calls `visit` for each binding of the term's generators, until it gives false. */
typedef bool BindingVisit(const Term *term, const TermScope *scope, void *result);

static bool each_binding(const Term *term, size_t next, const TermScope *scope, BindingVisit *visit,
                         void *result) {
    if (next == term->generator_count) return visit(term, scope, result);
    const ValueSet *set = set_of(term->generators[next].set, scope);
    Eb3Value element[set->width];
    TermScope inner = *scope;
    inner.bound = &(BoundVariable){&term->generators[next], element, scope->bound};
    for (size_t i = 0; i < set->count; i++) {
        take_element(scope->evaluation, set, i, element);
        if (!each_binding(term, next + 1, &inner, visit, result)) return false;
    }
    return true;
}

static bool passes_filter(const Term *term, const TermScope *scope) {
    return !term->filter || is_true(scalar_of(term->filter, scope));
}

static bool is_no_witness(const Term *term, const TermScope *scope, void *unused) {
    (void)unused;
    if (!passes_filter(term, scope)) return true;
    Eb3Value body = scalar_of(term->body, scope);
    return term->kind == TERM_FORALL ? !is_false(body) : !is_true(body);
}

static bool collect(const Term *term, const TermScope *scope, void *builder) {
    if (!passes_filter(term, scope)) return true;
    Eb3Value element[term->type->field_count];
    fields_of(term->body, scope, element);
    builder_add(builder, element);
    return true;
}

typedef struct {
    Wide sum;
    Eb3Value extreme;
} Totals;

static bool accumulate(const Term *term, const TermScope *scope, void *result) {
    Totals *totals = result;
    Eb3Value value = passes_filter(term, scope) ? scalar_of(term->body, scope) : null_value;
    if (value.kind == EB3_NULL) return true;
    totals->sum += value.number;
    int order = eb3_value_compare(value, totals->extreme);
    if (totals->extreme.kind == EB3_NULL || (term->kind == TERM_MIN ? order < 0 : order > 0))
        totals->extreme = value;
    return true;
}

static Eb3Value aggregate(const Term *term, const TermScope *scope) {
    Totals totals = {0};
    each_binding(term, 0, scope, accumulate, &totals);
    return term->kind == TERM_SUM ? checked(term, totals.sum, scope->evaluation) : totals.extreme;
}

static Datum variable_of(const Variable *variable, const TermScope *scope) {
    if (variable->role == VARIABLE_ARGUMENT) return (Datum){.value = scope->arguments[variable->slot]};
    if (variable->role == VARIABLE_KEY) return (Datum){.value = scope->key[variable->slot]};
    if (variable->role == VARIABLE_PROCESS) return scope->slots[variable->slot].datum;
    for (const BoundVariable *bound = scope->bound;; bound = bound->outer)
        for (size_t i = 0; i < bound->generator->variable_count; i++)
            if (bound->generator->variables[i] == variable) return (Datum){.value = bound->element[i]};
}

const ValueSet *keys_of(Store store, const Entity *entity) { return store[entity->key->index]->set; }

Datum read_attribute(Evaluation *evaluation, Store store, const Attribute *attribute, const Eb3Value *key) {
    size_t row = 0;
    evaluation->work += 2;
    if (attribute->role == ATTRIBUTE_OF_ENTITY && !set_find(keys_of(store, attribute->entity), key, &row))
        return evaluate(attribute->initial, &(TermScope){.evaluation = evaluation, .key = key});
    return store[attribute->index][row];
}

static Datum old_value(const TermScope *scope) {
    return read_attribute(scope->evaluation, scope->before, scope->defined, scope->key);
}

static Datum attribute_of(const Term *term, const TermScope *scope) {
    Eb3Value key[term->operand_count + 1];
    for (size_t i = 0; i < term->operand_count; i++) key[i] = scalar_of(term->operands[i], scope);
    if (has_null(key, term->operand_count)) return (Datum){0};
    Store store = term->moment == MOMENT_BEFORE ? scope->before : scope->after;
    return read_attribute(scope->evaluation, store, term->attribute, key);
}

static Eb3Value scalar_of(const Term *term, const TermScope *scope) {
    const Term *const *operands = term->operands;
    scope->evaluation->work++;
    switch (term->kind) {
    case TERM_LITERAL: return term->value;
    case TERM_VARIABLE: return variable_of(term->variable, scope).value;
    case TERM_CURRENT_DATE: return eb3_date(scope->evaluation->today);
    case TERM_ATTRIBUTE: return attribute_of(term, scope).value;
    case TERM_NAMED: return scalar_of(term->body, scope);
    case TERM_UNCHANGED: return old_value(scope).value;
    case TERM_IF: return scalar_of(branch_taken(term, scope), scope);
    case TERM_NEGATE:
    case TERM_ADD:
    case TERM_SUBTRACT:
    case TERM_MULTIPLY:
    case TERM_DIVIDE:
    case TERM_MOD: return arithmetic(term, scope);
    case TERM_IS_NULL: return eb3_bool(scalar_of(operands[0], scope).kind == EB3_NULL);
    case TERM_IS_NOT_NULL: return eb3_bool(scalar_of(operands[0], scope).kind != EB3_NULL);
    case TERM_EQUAL: return equality(term, scope);
    case TERM_NOT_EQUAL: return negation(equality(term, scope));
    case TERM_LESS:
    case TERM_LESS_EQUAL:
    case TERM_GREATER:
    case TERM_GREATER_EQUAL: return ordering(term, scope);
    case TERM_NOT: return negation(scalar_of(operands[0], scope));
    case TERM_AND:
    case TERM_OR:
    case TERM_IMPLIES: return connective(term, scope);
    case TERM_IN: return eb3_bool(is_member(term, scope));
    case TERM_NOT_IN: return eb3_bool(!is_member(term, scope));
    case TERM_SUBSET: {
        const ValueSet *part = set_of(operands[0], scope);
        return eb3_bool(set_within(part, set_of(operands[1], scope)));
    }
    case TERM_CARD: return checked(term, set_of(operands[0], scope)->count, scope->evaluation);
    case TERM_SUM:
    case TERM_MIN:
    case TERM_MAX: return aggregate(term, scope);
    case TERM_FORALL: return eb3_bool(each_binding(term, 0, scope, is_no_witness, NULL));
    case TERM_EXISTS: return eb3_bool(!each_binding(term, 0, scope, is_no_witness, NULL));
    default: return null_value; /* tuples and sets are not scalars */
    }
}

/* Adds the elements of `from` that are in `other`, or that are not. A NULL `other` has none. */
static void add_elements(SetBuilder *builder, const ValueSet *from, const ValueSet *other, bool inside,
                         Evaluation *evaluation) {
    Eb3Value element[from->width];
    for (size_t i = 0; i < from->count; i++) {
        take_element(evaluation, from, i, element);
        if ((other && set_has(other, element)) == inside) builder_add(builder, element);
    }
}

static void combine(const Term *term, const TermScope *scope, SetBuilder *builder) {
    const ValueSet *left = set_of(term->operands[0], scope), *right = set_of(term->operands[1], scope);
    if (term->kind == TERM_INTERSECTION) {
        bool smaller = left->count < right->count;
        add_elements(builder, smaller ? left : right, smaller ? right : left, true, scope->evaluation);
        return;
    }
    add_elements(builder, left, right, false, scope->evaluation);
    if (term->kind == TERM_UNION) add_elements(builder, right, NULL, false, scope->evaluation);
}

static const ValueSet *set_of(const Term *term, const TermScope *scope) {
    SetBuilder builder = {.arena = scope->evaluation->arena, .width = term->type->field_count};
    const ValueSet *held = NULL;
    Eb3Value element[builder.width];
    scope->evaluation->work += 2;
    switch (term->kind) {
    case TERM_NAMED: return set_of(term->body, scope);
    case TERM_IF: return set_of(branch_taken(term, scope), scope);
    case TERM_UNCHANGED: return old_value(scope).set;
    case TERM_TYPE_VALUES: return set_of_type(builder.arena, term->type->fields[0]);
    case TERM_VARIABLE: held = variable_of(term->variable, scope).set; break;
    case TERM_ATTRIBUTE: held = attribute_of(term, scope).set; break;
    case TERM_UNION:
    case TERM_INTERSECTION:
    case TERM_DIFFERENCE: combine(term, scope, &builder); break;
    case TERM_COMPREHENSION: each_binding(term, 0, scope, collect, &builder); break;
    default:
        for (size_t i = 0; i < term->operand_count; i++) {
            fields_of(term->operands[i], scope, element);
            builder_add(&builder, element);
        }
    }
    return held ? held : builder_finish(&builder);
}

static void try_every_part(const Term *term, const TermScope *scope);

static bool try_binding(const Term *term, const TermScope *scope, void *unused) {
    (void)unused;
    for (size_t i = 0; i < term->generator_count; i++) try_every_part(term->generators[i].set, scope);
    if (term->filter) try_every_part(term->filter, scope);
    try_every_part(term->body, scope);
    return true;
}

/* SQL may compute a body before it finds that the sets lack the value that it has put for a variable.
 * This gives `value` to each variable of its kind, and null to the others. */
static void try_absent(const Term *term, size_t next, const TermScope *scope, Eb3Value value) {
    if (next == term->generator_count) {
        try_binding(term, scope, NULL);
        return;
    }
    const Generator *generator = &term->generators[next];
    const Type *type = generator->set->type;
    Eb3Value *element = EB3_ARRAY(scope->evaluation->arena, Eb3Value, type->field_count);
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i] && type->fields[i]->kind == value.kind && value.kind != EB3_ENUM)
            element[i] = value;
    TermScope inner = *scope;
    inner.bound = &(BoundVariable){generator, element, scope->bound};
    try_absent(term, next + 1, &inner, value);
}

static void try_literals_of(const Term *part, const Term *term, const TermScope *scope) {
    if (!part) return;
    part = unnamed(part);
    if (part->kind == TERM_LITERAL) try_absent(term, 0, scope, part->value);
    for (size_t i = 0; i < part->operand_count; i++) try_literals_of(part->operands[i], term, scope);
    try_literals_of(part->filter, term, scope);
    try_literals_of(part->body, term, scope);
}

static void try_absent_values(const Term *term, const TermScope *scope) {
    const Evaluation *evaluation = scope->evaluation;
    try_absent(term, 0, scope, (Eb3Value){.kind = EB3_NULL});
    for (size_t i = 0; i < evaluation->suspect_count; i++)
        try_absent(term, 0, scope, evaluation->suspects[i]);
    try_literals_of(term, term, scope);
}

/* Meets each overflow that any order of evaluation could meet. */
static void try_every_part(const Term *term, const TermScope *scope) {
    term = unnamed(term);
    if (term->type->shape == TYPE_SCALAR) scalar_of(term, scope);
    for (size_t i = 0; i < term->operand_count; i++) try_every_part(term->operands[i], scope);
    if (!term->generator_count) return;
    try_every_part(term->generators[0].set, scope);
    try_absent_values(term, scope);
    each_binding(term, 0, scope, try_binding, NULL);
}

static void be_thorough(const Term *term, const TermScope *scope) {
    const Term *overflow = scope->evaluation->overflow;
    try_every_part(term, scope);
    scope->evaluation->overflow = overflow;
}

Datum evaluate(const Term *term, const TermScope *scope) {
    Evaluation *evaluation = scope->evaluation;
    if (evaluation->thorough) be_thorough(term, scope);
    if (term->type->shape != TYPE_SET) return (Datum){.value = scalar_of(term, scope)};
    const ValueSet *set = set_of(term, scope);
    if (!set->whole) return (Datum){.set = set};
    SetBuilder builder = {.arena = evaluation->arena, .width = 1};
    check_listing(evaluation, set->whole, set->count - 1);
    add_elements(&builder, set, NULL, false, evaluation);
    return (Datum){.set = builder_finish(&builder)};
}

void evaluate_fields(const Term *term, const TermScope *scope, Eb3Value *fields) {
    if (scope->evaluation->thorough) be_thorough(term, scope);
    fields_of(term, scope, fields);
}

bool pattern_matches(const Pattern *pattern, const Action *action, const TermScope *scope) {
    if (!pattern->action) return true;
    if (pattern->action != action) return false;
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Term *argument = pattern->arguments[i];
        if (argument && eb3_value_compare(scalar_of(argument, scope), scope->arguments[i]) != 0) return false;
    }
    return true;
}
