/* Finds the next events of an action by trying them. The process gives patterns; each argument that a
 * pattern leaves open takes its listed candidates in turn, or is left to its samples. With the listed ones
 * chosen, the search looks for samples that are accepted together, then varies them one at a time to see
 * which are free. An argument whose every choice gave the same events becomes free as well. */
#include "runtime/browse/candidates.h"

#include <stdlib.h>
#include <string.h>

enum {
    TRIES_PER_EVENT = 250,
    INSTANCES_PER_EVENT = 25,
    SURPLUS = 8, /* times the limit: events that may yet merge into one */
};

typedef struct {
    Eb3Question *question;
    Eb3Arena *arena;
    const Eb3Action *action;
    size_t width;
    Eb3Candidates **candidates; /* found when first needed */
    Eb3Value *arguments;
    size_t *sampled; /* the arguments that are left to their samples */
    size_t sampled_count;
    size_t tries_left;
    const char *reason; /* of the last refusal, until the next try */
    Eb3NextList *list;
} EventSearch;

static bool must_stop(EventSearch *search) {
    const Eb3Question *question = search->question;
    bool stop = question->problem || !search->tries_left || search->list->count > question->limit * SURPLUS ||
                time(NULL) > question->deadline;
    search->list->cut |= stop;
    return stop;
}

static bool accepts(EventSearch *search) {
    Eb3Session *session = search->question->session;
    if (search->question->problem) return false;
    if (search->tries_left) search->tries_left--;
    Eb3Answer answer =
        eb3_session_try(session, &(Eb3Event){search->action, search->arguments, search->question->occasion});
    if (answer.verdict == EB3_BROKEN)
        search->question->problem = eb3_format(search->arena, "%s", answer.text);
    search->reason = answer.verdict == EB3_REJECTED ? answer.text : "";
    return answer.verdict == EB3_OK;
}

/* Tries the values that the last refusal mentions, as in "amount = total(o) is false: total(7) = 250". */
static bool accepts_hint(EventSearch *search) {
    const char *reason = NULL;
    for (size_t i = 0; i < search->sampled_count; i++) {
        size_t at = search->sampled[i];
        if (!search->candidates[at]->guarded) continue;
        if (!reason) reason = eb3_format(search->arena, "%s", search->reason);
        Eb3Values hints = {0};
        eb3_add_literals(search->arena, &hints, search->action->parameters[at].type, reason);
        Eb3Value sample = search->arguments[at];
        for (size_t j = 0; j < hints.count && !must_stop(search); j++) {
            search->arguments[at] = hints.items[j];
            if (accepts(search)) return true;
        }
        search->arguments[at] = sample;
    }
    return false;
}

/* Gives false when `step` is past every argument's samples. `lead` is the one argument that moves, or
 * past the last, says how far each is ahead of the one before. */
static bool choose_samples(EventSearch *search, size_t lead, size_t step) {
    bool moved = false;
    for (size_t i = 0; i < search->sampled_count; i++) {
        const Eb3Values *samples = &search->candidates[search->sampled[i]]->samples;
        size_t at =
            lead >= search->sampled_count ? step + (lead - search->sampled_count) * i : step * (lead == i);
        search->arguments[search->sampled[i]] = samples->items[at % samples->count];
        moved |= step < samples->count && (lead == i || lead >= search->sampled_count);
    }
    return moved;
}

static bool find_witness(EventSearch *search) {
    choose_samples(search, 0, 0);
    if (accepts(search) || accepts_hint(search)) return true;
    size_t leads = search->sampled_count > 1 ? search->sampled_count + 2 : search->sampled_count;
    for (size_t lead = 0; lead < leads; lead++)
        for (size_t step = lead <= search->sampled_count; choose_samples(search, lead, step); step++) {
            if (must_stop(search)) return false;
            if (accepts(search)) return true;
        }
    return false;
}

static bool accepts_all(EventSearch *search, size_t at, const Eb3Values *values) {
    Eb3Value witness = search->arguments[at];
    bool all = true;
    for (size_t i = 0; all && i < values->count; i++) {
        search->arguments[at] = values->items[i];
        all = eb3_value_compare(witness, values->items[i]) == 0 ||
              (time(NULL) <= search->question->deadline && accepts(search));
    }
    search->arguments[at] = witness;
    return all;
}

static Eb3Freedom freedom_of(EventSearch *search, size_t at) {
    const Eb3Candidates *candidates = search->candidates[at];
    Eb3Values untaken = {candidates->samples.items, candidates->samples.count - candidates->taken_count};
    Eb3Values taken = {untaken.items + untaken.count, candidates->taken_count};
    if (!accepts_all(search, at, &untaken)) return EB3_EXAMPLE;
    return candidates->listed.count || !accepts_all(search, at, &taken) ? EB3_UNUSED : EB3_FREE;
}

static void try_choice(EventSearch *search) {
    if (!find_witness(search)) return;
    Eb3Slot *slots = EB3_ARRAY(search->arena, Eb3Slot, search->width);
    for (size_t i = 0; i < search->width; i++) slots[i].value = search->arguments[i];
    for (size_t i = 0; i < search->sampled_count; i++)
        slots[search->sampled[i]].freedom = freedom_of(search, search->sampled[i]);
    EB3_PUSH(search->arena, search->list->events, search->list->count, (Eb3NextEvent){search->action, slots});
}

static int compare_slots(const Eb3Slot *a, const Eb3Slot *b) {
    if (a->freedom != b->freedom) return a->freedom < b->freedom ? -1 : 1;
    return eb3_is_shown(a) ? eb3_value_compare(a->value, b->value) : 0;
}

static int compare_but(const Eb3NextEvent *a, const Eb3NextEvent *b, size_t ignored) {
    int order = 0;
    for (size_t i = 0; !order && i < a->action->parameter_count; i++)
        if (i != ignored) order = compare_slots(&a->arguments[i], &b->arguments[i]);
    return order;
}

static int compare_events(const void *a, const void *b) { return compare_but(a, b, SIZE_MAX); }

/* Among the events from `first` on, replaces each group that has all the choices of an argument by one. */
static void merge(Eb3NextList *list, size_t first, size_t at, size_t choices) {
    for (size_t i = first; i + choices <= list->count; i++) {
        Eb3NextEvent *event = &list->events[i];
        size_t alike = 0, kept = i + 1;
        for (size_t j = i; j < list->count; j++)
            alike += list->events[j].arguments[at].freedom != EB3_EXAMPLE &&
                     !compare_but(event, &list->events[j], at);
        if (alike != choices) continue;
        for (size_t j = i + 1; j < list->count; j++)
            if (compare_but(event, &list->events[j], at)) list->events[kept++] = list->events[j];
        list->count = kept;
        event->arguments[at].freedom = EB3_FREE;
    }
}

static void explore(EventSearch *search, const Eb3Value *const *pattern, size_t at) {
    for (; at < search->width && pattern[at] && !search->action->parameters[at].is_new; at++)
        search->arguments[at] = *pattern[at];
    if (must_stop(search)) return;
    if (at == search->width) {
        try_choice(search);
        return;
    }
    if (!search->candidates[at]) {
        Eb3Candidates found = eb3_find_candidates(search->question, search->action, at);
        search->candidates[at] = eb3_copy(search->arena, &found, sizeof found);
    }
    const Eb3Candidates *candidates = search->candidates[at];
    size_t first = search->list->count;
    search->list->cut |= candidates->cut;
    if (candidates->samples.count) {
        search->sampled[search->sampled_count++] = at;
        explore(search, pattern, at + 1);
        search->sampled_count--;
    }
    for (size_t i = 0; i < candidates->listed.count && !must_stop(search); i++) {
        search->arguments[at] = candidates->listed.items[i];
        explore(search, pattern, at + 1);
    }
    if (candidates->listed.count)
        merge(search->list, first, at, candidates->listed.count + (candidates->samples.count > 0));
}

static bool covers(const Eb3NextEvent *wide, const Eb3NextEvent *narrow) {
    for (size_t i = 0; i < wide->action->parameter_count; i++) {
        Eb3Slot a = wide->arguments[i], b = narrow->arguments[i];
        if (a.freedom == EB3_EXAMPLE && b.freedom == EB3_EXACTLY) a.freedom = EB3_EXACTLY;
        if (a.freedom != EB3_FREE && compare_slots(&a, &b)) return false;
    }
    return true;
}

/* Patterns overlap. An event sorts before those that cover it. */
static void sort_and_prune(Eb3NextList *list) {
    if (list->count) qsort(list->events, list->count, sizeof *list->events, compare_events);
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        size_t later = i + 1;
        while (later < list->count && !covers(&list->events[later], &list->events[i])) later++;
        if (later == list->count) list->events[kept++] = list->events[i];
    }
    list->count = kept;
}

/* Explores the offers that agree with the arguments which the question fixes. */
static void explore_offers(EventSearch *search, const Eb3Offers *offers, const Eb3Value *const *fixed) {
    if (offers->incomplete && search->question->table) {
        explore(search, fixed, 0); /* the row's instance may not be among those that were read */
        return;
    }
    search->list->cut |= offers->incomplete;
    const Eb3Value **pattern = EB3_ARRAY(search->arena, const Eb3Value *, search->width);
    for (size_t i = 0; i < offers->count; i++) {
        bool agrees = true;
        for (size_t j = 0; j < search->width; j++) {
            const Eb3Value *offered = offers->patterns[i][j];
            pattern[j] = fixed[j] ? fixed[j] : offered;
            agrees &= !offered || eb3_value_compare(*offered, *pattern[j]) == 0;
        }
        if (agrees) explore(search, pattern, 0);
        if (search->list->count > search->question->limit) sort_and_prune(search->list);
        if (search->list->count > search->question->limit) return;
    }
}

static bool can_name(const Eb3Parameter *parameter, const Eb3Table *table, size_t column) {
    if (parameter->is_new) return false;
    const char *entity = parameter->entity, *references = table->columns[column].references;
    if (entity && table->key_count == 1 && strcmp(entity, table->name) == 0) return true;
    if (references) return entity && strcmp(entity, references) == 0;
    return table->key_count > 1 && !entity && parameter->is_key &&
           strcmp(parameter->type->name, table->columns[column].type->name) == 0;
}

/* Gives the row's key, from `column` on, to the action's parameters in every way that fits. */
static void place_key(EventSearch *search, const Eb3Offers *offers, const Eb3Value **fixed, size_t column) {
    const Eb3Question *question = search->question;
    if (!question->table || column == question->table->key_count) {
        explore_offers(search, offers, fixed);
        return;
    }
    for (size_t i = 0; i < search->width; i++) {
        if (fixed[i] || !can_name(&search->action->parameters[i], question->table, column)) continue;
        fixed[i] = &question->key[column];
        place_key(search, offers, fixed, column + 1);
        fixed[i] = NULL;
    }
}

static bool may_concern(const Eb3Action *action, const Eb3Table *table) {
    for (size_t i = 0; table && i < action->parameter_count; i++)
        if (can_name(&action->parameters[i], table, 0)) return true;
    return !table;
}

bool eb3_next(Eb3Question *question, const Eb3Action *action, Eb3NextList *list) {
    Eb3Arena *arena = question->arena;
    size_t width = action->parameter_count;
    *list = (Eb3NextList){0};
    if (!question->deadline) question->deadline = time(NULL) + question->seconds;
    EventSearch search = {.question = question,
                          .arena = arena,
                          .action = action,
                          .width = width,
                          .candidates = EB3_ARRAY(arena, Eb3Candidates *, width),
                          .arguments = EB3_ARRAY(arena, Eb3Value, width),
                          .sampled = EB3_ARRAY(arena, size_t, width),
                          .tries_left = question->limit * TRIES_PER_EVENT,
                          .list = list};
    if (action->is_query || !may_concern(action, question->table) || must_stop(&search))
        return !question->problem;
    Eb3Offers offers = eb3_read_offers(question, action, question->limit * INSTANCES_PER_EVENT);
    place_key(&search, &offers, EB3_ARRAY(arena, const Eb3Value *, width), 0);
    sort_and_prune(list);
    /* A few sample lists say too little for the action to be called impossible. */
    for (size_t i = 0; !list->count && i < width; i++)
        list->cut |= search.candidates[i] && action->parameters[i].type->element;
    if (list->count > question->limit) *list = (Eb3NextList){list->events, question->limit, true};
    return !question->problem;
}

const char *eb3_next_text(const Eb3NextEvent *event, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, event->action->name);
    for (size_t i = 0; i < event->action->parameter_count; i++) {
        eb3_add(&text, i ? ", " : "(");
        if (eb3_is_shown(&event->arguments[i]))
            eb3_add_value(&text, event->arguments[i].value);
        else
            eb3_add_char(&text, '_');
    }
    if (event->action->parameter_count) eb3_add_char(&text, ')');
    return eb3_string(&text);
}

const char *eb3_next_note(const Eb3NextEvent *event, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < event->action->parameter_count; i++) {
        const Eb3Parameter *parameter = &event->action->parameters[i];
        Eb3Freedom freedom = event->arguments[i].freedom;
        if (freedom != EB3_EXAMPLE && freedom != EB3_UNUSED) continue;
        eb3_addf(&text, "%s%s is ", text.length ? "; " : "", parameter->name);
        if (freedom == EB3_EXAMPLE) eb3_add(&text, "an example");
        if (freedom == EB3_UNUSED)
            eb3_addf(&text, "a new %s", parameter->entity ? parameter->entity : "value");
    }
    return text.bytes;
}
