#include "runtime/process/forecast.h"

#include <string.h>

enum { THE_LIMIT = -1 };

typedef struct {
    const Eb3Query *query;
    int sources[EB3_MAX_INPUTS]; /* for each input, an argument's position or THE_LIMIT */
    int64_t limit;
} Guess;

struct Eb3Forecast {
    Guess guesses[EB3_MAX_LOOKUPS];
    size_t count;
    bool given_up;
};

Eb3Forecast *eb3_forecast_new(Eb3Arena *arena) { return EB3_NEW(arena, Eb3Forecast); }

static bool same_value(Eb3Value a, Eb3Value b) {
    if (a.kind != b.kind) return false;
    return a.kind == EB3_ENUM ? !strcmp(a.text, b.text) : !eb3_value_compare(a, b);
}

static Eb3Lookup lookup_for(const Eb3Run *run, const Guess *guess) {
    const Eb3Query *query = guess->query;
    int highest = 0;
    for (size_t i = 0; i < query->input_count; i++)
        if (query->inputs[i] > highest) highest = query->inputs[i];
    Eb3Value *slots = EB3_ARRAY(run->arena, Eb3Value, (size_t)highest + 1);
    for (size_t i = 0; i < query->input_count; i++) {
        int source = guess->sources[i];
        if (query->inputs[i] == EB3_TODAY) continue;
        slots[query->inputs[i]] = source == THE_LIMIT ? eb3_int(guess->limit) : run->event->arguments[source];
    }
    return (Eb3Lookup){.query = query, .slots = slots};
}

bool eb3_forecast_send(Eb3Run *run, Eb3Forecast *forecast) {
    if (forecast->given_up) return true;
    run->forecast = forecast;
    if (!forecast->count) return true;
    Eb3Lookup *lookups = EB3_ARRAY(run->arena, Eb3Lookup, forecast->count);
    for (size_t i = 0; i < forecast->count; i++) lookups[i] = lookup_for(run, &forecast->guesses[i]);
    Eb3Status status =
        eb3_db_query_together(run->db, lookups, forecast->count, &run->event->occasion, run->arena);
    forecast->given_up = status == EB3_REFUSED || status == EB3_LIMIT;
    if (forecast->given_up) return false;
    eb3_run_check(run, status);
    run->foreseen = lookups;
    run->foreseen_count = forecast->count;
    return true;
}

static bool is_lookup(const Eb3Lookup *lookup, const Eb3Query *query, const Eb3Value *slots) {
    if (lookup->query != query) return false;
    for (size_t i = 0; i < query->input_count; i++) {
        int slot = query->inputs[i];
        if (slot != EB3_TODAY && !same_value(lookup->slots[slot], slots[slot])) return false;
    }
    return true;
}

/* A null says nothing of the argument's type, so it matches none. */
static bool find_argument(const Eb3Event *event, Eb3Value value, int *position) {
    for (*position = 0; (size_t)*position < event->action->parameter_count; ++*position)
        if (value.kind != EB3_NULL && same_value(event->arguments[*position], value)) return true;
    return false;
}

/* Enumerations may share a member's name, and a query that gave back another's member could not be read. */
static bool may_echo_member(const Eb3Query *query, const Eb3Value *slots) {
    bool takes = false, gives = false;
    for (size_t i = 0; i < query->input_count; i++)
        takes |= query->inputs[i] != EB3_TODAY && slots[query->inputs[i]].kind == EB3_ENUM;
    for (size_t i = 0; i < query->column_count; i++) gives |= query->columns[i]->kind == EB3_ENUM;
    return takes && gives;
}

/* A value may equal an argument by chance. Such guesses only waste a query, until the list starts afresh. */
static void learn(Eb3Run *run, const Eb3Query *query, const Eb3Value *slots, bool limited) {
    if (query->input_count > EB3_MAX_INPUTS || (!limited && may_echo_member(query, slots))) return;
    Guess guess = {.query = query};
    for (size_t i = 0; i < query->input_count; i++) {
        int slot = query->inputs[i];
        if (limited && i + 1 == query->input_count) {
            guess.sources[i] = THE_LIMIT;
            guess.limit = slots[slot].number;
        } else if (slot != EB3_TODAY && !find_argument(run->event, slots[slot], &guess.sources[i])) {
            return;
        }
    }
    Eb3Forecast *forecast = run->forecast;
    for (const Guess *old = forecast->guesses; old < forecast->guesses + forecast->count; old++)
        if (old->query == query && old->limit == guess.limit &&
            !memcmp(old->sources, guess.sources, sizeof guess.sources))
            return;
    if (forecast->count == EB3_MAX_LOOKUPS) forecast->count = 0;
    forecast->guesses[forecast->count++] = guess;
}

Eb3Status eb3_forecast_query(Eb3Run *run, const Eb3Query *query, const Eb3Value *slots, bool limited,
                             Eb3Rows *rows) {
    for (size_t i = 0; i < run->foreseen_count; i++) {
        if (!is_lookup(&run->foreseen[i], query, slots)) continue;
        *rows = run->foreseen[i].rows;
        return EB3_DONE;
    }
    Eb3Status status = eb3_db_query(run->db, query, slots, &run->event->occasion, run->arena, rows);
    if (run->forecast && status == EB3_DONE) learn(run, query, slots, limited);
    return status;
}
