/* A variable over a whole type is given the event's arguments, the values that the threads hold, those of a
 * small type, and some that occur nowhere. */
#include "compiler/verify/observe.h"

enum { MAX_LISTED = 32, MAX_TRIES = 20000, TERM_WORK = 100000 };

typedef enum { TRUTH_NO, TRUTH_YES, TRUTH_OPEN } Outcome;

typedef struct {
    Eb3Value *items;
    size_t count;
} Values;

Observer observer_new(Eb3Arena *scratch, Eb3Arena *lasting, const Machine *machine, Store store,
                      const Relation *threads) {
    Evaluation *evaluation = EB3_NEW(scratch, Evaluation);
    *evaluation = (Evaluation){.arena = scratch, .quiet = true, .work_limit = TERM_WORK};
    return (Observer){
        scratch, lasting, machine, {evaluation, .before = store, .after = store}, .threads = threads};
}

size_t index_count(const Thread *thread) {
    size_t count = 0;
    for (size_t i = 0; i < thread->scope.count; i++) count += thread->is_index[i];
    return count;
}

size_t row_width(const Thread *thread, const Eb3Value *row) {
    size_t indexes = index_count(thread);
    return indexes + 1 + thread->locations[row[indexes].number]->chosen.count;
}

typedef struct {
    const Term *term;
    const Environment *environment;
    Eb3Value value;
} TermEvaluation;

static void look_up(Evaluation *evaluation, void *context) {
    (void)evaluation;
    TermEvaluation *lookup = context;
    lookup->value = evaluate(lookup->term, lookup->environment).value;
}

Eb3Value observe_value(Observer *observer, const Term *term) {
    Evaluation *evaluation = observer->environment.evaluation;
    if (term->kind == TERM_VARIABLE) return scalar_of(term, &observer->environment);
    TermEvaluation lookup = {term, &observer->environment, {0}};
    evaluation->work = 0;
    observer->may_miss |= !attempt(evaluation, look_up, &lookup) || evaluation->overflow;
    return lookup.value;
}

static void add_value(Observer *observer, Values *values, const Eb3Type *type, Eb3Value value) {
    if (value.kind != type->kind || value.scale != type->scale || !eb3_value_fits(value, type)) return;
    for (size_t i = 0; i < values->count; i++)
        if (same_value(values->items[i], value)) return;
    EB3_PUSH(observer->scratch, values->items, values->count, value);
}

static Values values_for(Observer *observer, const Eb3Type *type) {
    Values values = {0};
    bool is_small = type->finite && (uint64_t)type->high - (uint64_t)type->low < MAX_LISTED;
    for (int64_t i = 0; is_small && i <= type->high - type->low; i++)
        add_value(observer, &values, type, eb3_value_at(type, type->low + i));
    if (is_small) return values;
    observer->may_miss |= type->finite;
    for (size_t i = 0; observer->action && i < observer->action->parameter_count; i++)
        add_value(observer, &values, type, observer->environment.evaluation->arguments[i]);
    for (size_t i = 0; i < observer->machine->thread_count; i++)
        for (size_t j = 0; j < observer->threads[i].count; j++) {
            const Thread *thread = observer->machine->threads[i];
            const Eb3Value *row = observer->threads[i].rows[j];
            for (size_t k = row_width(thread, row), location = index_count(thread); k--;)
                if (k != location) add_value(observer, &values, type, row[k]);
        }
    /* Two, so that a value which is chosen before any event names it shows as two readings. */
    size_t wanted = values.count + 2;
    for (int64_t i = 0; values.count < wanted && i < MAX_LISTED; i++)
        add_value(observer, &values, type,
                  type->kind == EB3_TEXT ? eb3_text(eb3_format(observer->lasting, "\n%lld", (long long)i))
                                         : eb3_value_at(type, type->high - i));
    return values;
}

static bool is_of_machine(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE ? location_of(term->attribute) != NULL
                                        : term->kind == TERM_TYPE_VALUES && !term->place.line;
}

static bool rests(Observer *observer, const Term *read) {
    const Location *location = location_of(read->attribute);
    const Thread *thread = location->thread;
    Eb3Value *key = EB3_ARRAY(observer->scratch, Eb3Value, read->operand_count + 1);
    size_t count = 0;
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) key[count++] = observe_value(observer, read->operands[i]);
    if (!location->number) return !relation_find(observer->threads[thread->number], key, count);
    key[count++] = eb3_int((int64_t)location->number);
    for (size_t i = thread->scope.count; i < read->operand_count; i++)
        key[count++] = observe_value(observer, read->operands[i]);
    return relation_find(observer->threads[thread->number], key, count);
}

static Outcome outcome_of(Observer *observer, const Term *term) {
    if (term->kind == TERM_AND || term->kind == TERM_OR) {
        Outcome decisive = term->kind == TERM_OR ? TRUTH_YES : TRUTH_NO,
                first = outcome_of(observer, term->operands[0]);
        Outcome second = first == decisive ? decisive : outcome_of(observer, term->operands[1]);
        return second == decisive || first != TRUTH_OPEN ? second : TRUTH_OPEN;
    }
    if (uses_any(term, observer->open)) return TRUTH_OPEN;
    if (!term_any(term, is_of_machine, NULL))
        return is_true(observe_value(observer, term)) ? TRUTH_YES : TRUTH_NO;
    Variables quantified = quantified_variables(observer->scratch, term);
    bool holds = false;
    if (term->kind == TERM_ATTRIBUTE)
        holds = rests(observer, term);
    else if (term->kind == TERM_NOT)
        holds = outcome_of(observer, term->operands[0]) == TRUTH_NO;
    else if (term->kind == TERM_EXISTS && quantified.count)
        holds = observe_solutions(observer, quantified, term->body, NULL, NULL);
    else
        observer->may_miss = true;
    return holds ? TRUTH_YES : TRUTH_NO;
}

bool observe_truth(Observer *observer, const Term *term) { return outcome_of(observer, term) == TRUTH_YES; }

bool observe_solutions(Observer *observer, Variables unknowns, const Term *condition, SolutionVisit *visit,
                       void *context) {
    Variables outer = observer->open;
    observer->open = unknowns;
    Outcome outcome = ++observer->tries > MAX_TRIES ? TRUTH_NO : outcome_of(observer, condition);
    observer->open = outer;
    observer->may_miss |= observer->tries > MAX_TRIES;
    if (outcome == TRUTH_NO || (outcome == TRUTH_YES && !visit)) return outcome == TRUTH_YES;
    if (!unknowns.count) {
        if (visit) visit(observer, context);
        return true;
    }
    Values values = values_for(observer, unknowns.items[0]->type->fields[0]);
    Variables others = {unknowns.items + 1, unknowns.count - 1};
    BoundElement bound = {&(Generator){unknowns.items, 1, NULL}, NULL, observer->environment.bound};
    observer->environment.bound = &bound;
    bool found = false;
    for (size_t i = 0; i < values.count && (visit || !found); i++) {
        bound.element = &values.items[i];
        found |= observe_solutions(observer, others, condition, visit, context);
    }
    observer->environment.bound = bound.outer;
    return found;
}
