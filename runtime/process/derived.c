#include "runtime/process/derived.h"

#include "runtime/process/forecast.h"
#include "runtime/process/offers.h"

#include <string.h>

enum { ROWS_TO_EXPLAIN = 16, RECENT_SIGHTINGS = 8 };

/* The first rows that a search for instances found. */
struct Eb3Sighting {
    const Eb3Sighting *earlier;
    const Eb3Route *route;
    Eb3Rows rows;
};

static Eb3Query search_query(Eb3Arena *arena, const Eb3Route *route, size_t number, unsigned given) {
    Eb3Text text = {.arena = arena};
    size_t inputs = 0;
    eb3_addf(&text, "SELECT %s FROM eb3_link_%zu", route->column_count ? "*" : "1", number);
    for (size_t i = 0; i < route->column_count; i++) {
        if (!(given >> i & 1)) continue;
        eb3_addf(&text, " %s c%zu = $%zu", inputs ? "AND" : "WHERE", i + 1, inputs + 1);
        inputs++;
    }
    eb3_addf(&text, " LIMIT $%zu", ++inputs);
    return (Eb3Query){
        {text.bytes, text.bytes}, eb3_slots_in_order, inputs, route->columns, route->column_count};
}

const Eb3Derivation *eb3_derivation_new(Eb3Arena *arena, const Eb3Analysis *analysis) {
    const Eb3ProcessTable *table = analysis->system->process;
    Eb3Derivation *derivation = EB3_NEW(arena, Eb3Derivation);
    *derivation = (Eb3Derivation){EB3_ARRAY(arena, Eb3DerivedLink, table->link_count), table->link_count};
    for (size_t i = 0; i < table->link_count; i++) {
        Eb3DerivedLink *link = &derivation->links[i];
        if (!eb3_route_read(arena, analysis, &table->links[i], &link->route)) return NULL;
        const Eb3Value unknown[EB3_MAX_LINK_COLUMNS] = {0};
        link->ends = eb3_route_state(&(Eb3Maker){arena, analysis}, &link->route, unknown)->ends;
        unsigned count = 1U << link->route.column_count;
        link->searches = EB3_ARRAY(arena, Eb3Query, count);
        for (unsigned given = 0; given < count; given++)
            link->searches[given] = search_query(arena, &link->route, i + 1, given);
    }
    return derivation;
}

/* The columns of a link that a search fixes. */
typedef struct {
    unsigned given;
    Eb3Value values[EB3_MAX_LINK_COLUMNS];
    size_t depth, key_count; /* of the thread that the search starts from */
} Probe;

static Probe probe_from(const Eb3Run *run, const Eb3Thread *thread) {
    Probe probe = thread->outer ? probe_from(run, thread->outer) : (Probe){0};
    probe.depth++;
    if (thread->quantifier < 0 || probe.key_count == EB3_MAX_LINK_COLUMNS) return probe;
    probe.given |= 1U << probe.key_count;
    probe.values[probe.key_count++] = thread->env.values[run->analysis->nodes[thread->quantifier].slot];
    return probe;
}

static bool passes_through(const Eb3Route *route, const Eb3Thread *thread, size_t depth) {
    for (; thread; thread = thread->outer)
        if (depth > route->thread_count || route->threads[--depth] != thread->node) return false;
    return true;
}

static Eb3Rows search_link(Eb3Run *run, const Eb3DerivedLink *link, const Probe *probe, size_t limit) {
    Eb3Value inputs[EB3_MAX_INPUTS];
    size_t count = 0;
    for (size_t i = 0; i < link->route.column_count; i++)
        if (probe->given >> i & 1) inputs[count++] = probe->values[i];
    inputs[count] = eb3_int((int64_t)limit);
    Eb3Rows rows;
    eb3_run_check(run, eb3_forecast_query(run, &link->searches[probe->given], inputs, true, &rows));
    return rows;
}

/* An instance of an inner thread shows that the outer one rests at the operator that holds it. */
static bool implies(const Eb3Run *run, const Eb3Link *inner, const Eb3Link *outer) {
    if (inner == outer) return true;
    if (outer->finished || outer->chosen_count || outer->route_length >= inner->route_length) return false;
    const Eb3Node *rest = &run->analysis->nodes[outer->route[outer->route_length - 1]];
    return (rest->kind == EB3_PARALLEL || rest->kind == EB3_INTERLEAVE) &&
           !memcmp(inner->route, outer->route, outer->route_length * sizeof *outer->route);
}

/* The link's row for the probe's keys, if a recent search gives it without a further query. */
static const Eb3Value *sighted_row(const Eb3Run *run, const Eb3DerivedLink *link, const Probe *probe) {
    const Eb3Sighting *sighting = run->sightings;
    for (int i = 0; sighting && i < RECENT_SIGHTINGS; i++, sighting = sighting->earlier) {
        if (!implies(run, sighting->route->link, link->route.link)) continue;
        for (size_t j = 0; j < sighting->rows.count && j < ROWS_TO_EXPLAIN; j++) {
            const Eb3Value *row = sighting->rows.values + j * sighting->rows.width;
            size_t same = 0;
            while (same < probe->key_count && !eb3_value_compare(row[same], probe->values[same])) same++;
            if (same == probe->key_count) return row;
        }
    }
    return NULL;
}

static const Eb3Version *version_at(Eb3Run *run, const Eb3DerivedLink *link, const Eb3Value *row) {
    Eb3Version version = {.state = eb3_route_state(&run->maker, &link->route, row)};
    return eb3_copy(run->arena, &version, sizeof version);
}

static bool is_link_of(const Eb3DerivedLink *link, const Eb3Thread *thread, const Probe *probe) {
    return link->route.thread_count == probe->depth && passes_through(&link->route, thread, probe->depth);
}

const Eb3Version *eb3_derived_version(Eb3Run *run, const Eb3Thread *thread) {
    const Eb3Derivation *derivation = run->interpreter->derivation;
    const Eb3DerivedLink *end = derivation->links + derivation->count;
    Probe probe = probe_from(run, thread);
    for (const Eb3DerivedLink *link = derivation->links; link < end; link++) {
        const Eb3Value *row = is_link_of(link, thread, &probe) ? sighted_row(run, link, &probe) : NULL;
        if (row) return version_at(run, link, row);
    }
    for (const Eb3DerivedLink *link = derivation->links; link < end; link++) {
        if (!is_link_of(link, thread, &probe)) continue;
        Eb3Rows rows = search_link(run, link, &probe, 1);
        if (rows.count) return version_at(run, link, rows.values);
    }
    return eb3_start_version();
}

static void collect(Eb3Run *run, const Eb3DerivedLink *link, const Probe *probe, size_t limit,
                    Eb3Instances *found) {
    Eb3Rows rows = search_link(run, link, probe, limit);
    Eb3Sighting sighting = {run->sightings, &link->route, rows};
    if (rows.count) run->sightings = eb3_copy(run->arena, &sighting, sizeof sighting);
    for (size_t i = 0; i < rows.count; i++)
        EB3_PUSH(run->arena, found->values, found->count, rows.values[i * rows.width + probe->key_count]);
    found->cut |= rows.count == limit;
}

/* An instance whose values are marks shows which of the event's arguments each column must equal. */
static void collect_waiting(Eb3Run *run, const Eb3DerivedLink *link, const Probe *from, Eb3Instances *found) {
    static const char mark[] = "";
    Eb3Value marks[EB3_MAX_LINK_COLUMNS];
    for (size_t i = 0; i < EB3_MAX_LINK_COLUMNS; i++)
        marks[i] = (Eb3Value){EB3_ENUM, .number = (int64_t)i, .text = mark};
    Eb3Patterns awaited = eb3_awaited(run, eb3_route_place(run, &link->route, marks).thread,
                                      eb3_route_state(&run->maker, &link->route, marks));
    for (size_t i = 0; i < awaited.count; i++) {
        if (awaited.items[i].action != run->action) continue;
        Probe probe = *from;
        for (size_t j = 0; j < run->event->action->parameter_count; j++) {
            const Eb3Value *argument = awaited.items[i].arguments[j];
            if (!argument || argument->text != mark || (probe.given >> argument->number & 1)) continue;
            probe.given |= 1U << argument->number;
            probe.values[argument->number] = run->event->arguments[j];
        }
        collect(run, link, &probe, ROWS_TO_EXPLAIN, found);
    }
}

void eb3_derived_find(Eb3Run *run, const Eb3Thread *thread, int quantifier, Eb3Search search, size_t limit,
                      Eb3Instances *found) {
    const Eb3Derivation *derivation = run->interpreter->derivation;
    Probe probe = probe_from(run, thread);
    for (const Eb3DerivedLink *link = derivation->links; link < derivation->links + derivation->count;
         link++) {
        const Eb3Route *route = &link->route;
        if (route->thread_count <= probe.depth || route->threads[probe.depth] != quantifier + 1 ||
            !passes_through(route, thread, probe.depth))
            continue;
        if (search == EB3_FIND_WAITING) collect_waiting(run, link, &probe, found);
        if (search == EB3_FIND_STARTED) collect(run, link, &probe, limit, found);
        if (search == EB3_FIND_UNSETTLED && link->ends == EB3_DEPENDS)
            collect(run, link, &probe, ROWS_TO_EXPLAIN, found);
        if (search == EB3_FIND_PENDING && link->ends == EB3_NEVER && !found->count)
            collect(run, link, &probe, 1, found);
    }
}
