/* A way's unknowns can only be the event's arguments, values that the threads hold, those of a small type,
 * or some value that occurs nowhere. Each is tried. */
#include "compiler/verify/follow.h"

enum { MAX_LISTED = 32, MAX_TRIES = 20000, TERM_WORK = 100000 };

typedef enum { TRUTH_NO, TRUTH_YES, TRUTH_OPEN } Outcome;

typedef struct {
    Eb3Arena *scratch;
    const Machine *machine;
    Environment environment;
    const TraceEvent *event;
    const Relation *threads;
    Variables variables; /* that have values */
    Terms values;
    Variables open; /* that have none yet */
    Follower next;
    size_t tries;
} Search;

typedef struct {
    Eb3Value *items;
    size_t count;
} Values;

Follower follower_new(Eb3Arena *arena, const Machine *machine) {
    return (Follower){
        arena, machine, {EB3_ARRAY(arena, Relation, machine->thread_count)}, 1, machine->approximated};
}

size_t index_count(const Thread *thread) {
    size_t count = 0;
    for (size_t i = 0; i < thread->scope.count; i++) count += thread->is_index[i];
    return count;
}

static size_t row_width(const Thread *thread, const Eb3Value *row) {
    size_t indexes = index_count(thread);
    return indexes + 1 + thread->locations[row[indexes].number]->chosen.count;
}

uint64_t threads_hash(const Machine *machine, const Relation *threads) {
    uint64_t hash = 0;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 0; j < threads[i].count; j++)
            hash += hash_mix(
                hash_row(i + 1, threads[i].rows[j], row_width(machine->threads[i], threads[i].rows[j])), i);
    return hash;
}

typedef struct {
    const Term *term;
    const Environment *environment;
    Eb3Value value;
} Lookup;

static void look_up(Evaluation *evaluation, void *context) {
    (void)evaluation;
    Lookup *lookup = context;
    lookup->value = evaluate(lookup->term, lookup->environment).value;
}

static Eb3Value value_of(Search *search, const Term *term) {
    for (size_t i = search->variables.count; term->kind == TERM_VARIABLE && i--;)
        if (search->variables.items[i] == term->variable) return search->values.items[i]->value;
    Evaluation *evaluation = search->environment.evaluation;
    Lookup lookup = {
        with_values(search->scratch, term, search->variables, search->values), &search->environment, {0}};
    evaluation->work = 0;
    search->next.may_miss |= !attempt(evaluation, look_up, &lookup) || evaluation->overflow;
    return lookup.value;
}

static void add_value(Search *search, Values *values, const Eb3Type *type, Eb3Value value) {
    if (value.kind != type->kind || value.scale != type->scale || !eb3_value_fits(value, type)) return;
    for (size_t i = 0; i < values->count; i++)
        if (same_value(values->items[i], value)) return;
    EB3_PUSH(search->scratch, values->items, values->count, value);
}

static Values values_for(Search *search, const Eb3Type *type) {
    Values values = {0};
    bool is_small = type->finite && (uint64_t)type->high - (uint64_t)type->low < MAX_LISTED;
    for (int64_t i = 0; is_small && i <= type->high - type->low; i++)
        add_value(search, &values, type, eb3_value_at(type, type->low + i));
    if (is_small) return values;
    search->next.may_miss |= type->finite;
    for (size_t i = 0; i < search->event->action->parameter_count; i++)
        add_value(search, &values, type, search->environment.evaluation->arguments[i]);
    for (size_t i = 0; i < search->machine->thread_count; i++)
        for (size_t j = 0; j < search->threads[i].count; j++) {
            const Thread *thread = search->machine->threads[i];
            const Eb3Value *row = search->threads[i].rows[j];
            for (size_t k = row_width(thread, row), location = index_count(thread); k--;)
                if (k != location) add_value(search, &values, type, row[k]);
        }
    /* Two, so that a value which is chosen before any event names it shows as two readings. */
    size_t wanted = values.count + 2;
    for (int64_t i = 0; values.count < wanted && i < MAX_LISTED; i++)
        add_value(search, &values, type,
                  type->kind == EB3_TEXT ? eb3_text(eb3_format(search->next.arena, "\n%lld", (long long)i))
                                         : eb3_value_at(type, type->high - i));
    return values;
}

static bool is_of_machine(const Term *term, void *context) {
    (void)context;
    return term->kind == TERM_ATTRIBUTE ? location_of(term->attribute) != NULL
                                        : term->kind == TERM_TYPE_VALUES && !term->place.line;
}

static bool rests(Search *search, const Term *read) {
    const Location *location = location_of(read->attribute);
    const Thread *thread = location->thread;
    Eb3Value *key = EB3_ARRAY(search->scratch, Eb3Value, read->operand_count + 1);
    size_t count = 0;
    for (size_t i = 0; i < thread->scope.count; i++)
        if (thread->is_index[i]) key[count++] = value_of(search, read->operands[i]);
    if (!location->number) return !relation_find(search->threads[thread->number], key, count);
    key[count++] = eb3_int((int64_t)location->number);
    for (size_t i = thread->scope.count; i < read->operand_count; i++)
        key[count++] = value_of(search, read->operands[i]);
    return relation_find(search->threads[thread->number], key, count);
}

static bool solve(Search *search, Variables unknowns, const Term *condition, const Way *way);

static Outcome outcome_of(Search *search, const Term *term) {
    if (term->kind == TERM_AND || term->kind == TERM_OR) {
        Outcome decisive = term->kind == TERM_OR ? TRUTH_YES : TRUTH_NO,
                first = outcome_of(search, term->operands[0]);
        Outcome second = first == decisive ? decisive : outcome_of(search, term->operands[1]);
        return second == decisive || first != TRUTH_OPEN ? second : TRUTH_OPEN;
    }
    if (uses_any(term, search->open)) return TRUTH_OPEN;
    if (!term_any(term, is_of_machine, NULL)) return is_true(value_of(search, term)) ? TRUTH_YES : TRUTH_NO;
    Variables quantified = quantified_variables(search->scratch, term);
    bool holds = false;
    if (term->kind == TERM_ATTRIBUTE)
        holds = rests(search, term);
    else if (term->kind == TERM_NOT)
        holds = outcome_of(search, term->operands[0]) == TRUTH_NO;
    else if (term->kind == TERM_EXISTS && quantified.count)
        holds = solve(search, quantified, term->body, NULL);
    else
        search->next.may_miss = true;
    return holds ? TRUTH_YES : TRUTH_NO;
}

static void make_move(Search *search, Relation *threads, const Move *move) {
    Eb3Arena *arena = search->next.arena;
    const Thread *thread = move->location->thread;
    size_t indexes = index_count(thread), known = move->prefix.count < indexes ? move->prefix.count : indexes;
    Eb3Value *row = EB3_ARRAY(arena, Eb3Value, indexes + 1 + move->chosen.count);
    for (size_t i = 0; i < known; i++)
        row[i] = eb3_value_copy(arena, value_of(search, move->prefix.items[i]));
    row[indexes] = eb3_int((int64_t)move->location->number);
    for (size_t i = 0; i < move->chosen.count; i++)
        row[indexes + 1 + i] = eb3_value_copy(arena, value_of(search, move->chosen.items[i]));
    Relation old = threads[thread->number], rest = {0};
    for (size_t i = 0; i < old.count; i++)
        if (!relation_find((Relation){&old.rows[i], 1}, row, known))
            EB3_PUSH(arena, rest.rows, rest.count, old.rows[i]);
    if (move->location->number) EB3_PUSH(arena, rest.rows, rest.count, row);
    threads[thread->number] = rest;
}

static void take_way(Search *search, const Way *way) {
    Follower *next = &search->next;
    Relation *threads =
        eb3_copy(next->arena, search->threads, search->machine->thread_count * sizeof *threads);
    for (size_t i = 0; i < way->move_count; i++) make_move(search, threads, &way->moves[i]);
    for (size_t i = 0; i < next->count; i++)
        if (threads_hash(search->machine, next->readings[i]) == threads_hash(search->machine, threads))
            return;
    if (next->count < MAX_FOLLOWED) next->readings[next->count++] = threads;
    next->may_miss |= next->count > 1; /* they may stand for any number of unnamed values */
}

/* Whether some values meet the condition. With a way, it takes that for each such choice. */
static bool solve(Search *search, Variables unknowns, const Term *condition, const Way *way) {
    Variables outer = search->open;
    search->open = unknowns;
    Outcome outcome = ++search->tries > MAX_TRIES ? TRUTH_NO : outcome_of(search, condition);
    search->open = outer;
    search->next.may_miss |= search->tries > MAX_TRIES;
    if (outcome == TRUTH_NO || (outcome == TRUTH_YES && !way)) return outcome == TRUTH_YES;
    if (!unknowns.count) {
        if (way) take_way(search, way);
        return true;
    }
    const Variable *unknown = unknowns.items[0];
    Values values = values_for(search, unknown->type->fields[0]);
    Variables variables = search->variables;
    Terms terms = search->values;
    search->variables = variables_join(search->scratch, variables, (Variables){unknowns.items, 1});
    search->values = terms_join(search->scratch, terms, (Terms){(const Term *[]){NULL}, 1});
    bool found = false;
    for (size_t i = 0; i < values.count && (way || !found); i++) {
        search->values.items[terms.count] = make_literal(search->scratch, unknown->type, values.items[i]);
        found |= solve(search, (Variables){unknowns.items + 1, unknowns.count - 1}, condition, way);
    }
    search->variables = variables;
    search->values = terms;
    return found;
}

bool follow_event(Follower *follower, Store before, const TraceEvent *event) {
    Eb3Arena scratch = {.escape = follower->arena->escape};
    Evaluation evaluation = {.arena = &scratch, .quiet = true, .work_limit = TERM_WORK};
    set_event(&evaluation, before, event);
    Search search = {.scratch = &scratch,
                     .machine = follower->machine,
                     .environment = {.evaluation = &evaluation, .before = before, .after = before},
                     .event = event,
                     .next = {follower->arena, follower->machine,
                              .may_miss = follower->may_miss || follower->machine->computes}};
    Ways ways = follower->machine->ways[event->action->index];
    for (size_t i = 0; i < follower->count * ways.count; i++) {
        const Way *way = &ways.items[i % ways.count];
        search.threads = follower->readings[i / ways.count];
        solve(&search, way->unknowns, way->condition, way);
    }
    eb3_arena_free(&scratch);
    *follower = search.next;
    return follower->count;
}
