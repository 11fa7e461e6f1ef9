#include "runtime/process/compiled.h"

#include "runtime/process/table.h"

static const Eb3Transition *transition_of(const Eb3System *system, const Eb3Action *action) {
    return &system->process->transitions[action - system->actions];
}

bool eb3_process_interprets(const Eb3System *system, const Eb3Action *action) {
    return !action->is_query && transition_of(system, action)->interpreted;
}

static Eb3Status rows_of(Eb3Db *db, const Eb3Query *query, const Eb3Event *event, Eb3Arena *scratch,
                         Eb3Rows *rows) {
    *rows = (Eb3Rows){.count = 1};
    return query->sql.sqlite ? eb3_db_query(db, query, event->arguments, &event->occasion, scratch, rows)
                             : EB3_DONE;
}

const char *eb3_fill_wording(Eb3Arena *arena, const char *wording, const Eb3Value *values) {
    Eb3Text text = {.arena = arena};
    for (const char *at = wording; *at; at++) {
        if (values && *at == '%' && at[1] != '%')
            eb3_add_value(&text, *values++);
        else
            eb3_add_char(&text, *(at += *at == '%'));
    }
    return eb3_string(&text);
}

Eb3Status eb3_process_explain(const Eb3System *system, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                              const char **reason, const char **discreet) {
    const Eb3Transition *transition = transition_of(system, event->action);
    size_t count = *reason ? transition->requirement_count : transition->refusal_count;
    for (const Eb3Refusal *refusal = transition->refusals; count--; refusal++) {
        Eb3Rows rows;
        Eb3Status status = rows_of(db, &refusal->when, event, scratch, &rows);
        if (status == EB3_REFUSED && !*reason)
            *reason = "overflow: a requirement or a guard needs a result that is out of range";
        if (status != EB3_DONE) return status;
        if (!rows.count) continue;
        *reason = eb3_fill_wording(scratch, refusal->wording, rows.values);
        *discreet = refusal->discreet;
        break;
    }
    return EB3_REFUSED;
}

Eb3Status eb3_compiled_offers(const Eb3System *system, Eb3Db *db, const Eb3Event *event, size_t limit,
                              Eb3Arena *scratch, Eb3Offers *offers) {
    const Eb3Transition *transition = transition_of(system, event->action);
    if (limit > EB3_MAX_OFFERED) limit = EB3_MAX_OFFERED;
    for (size_t i = 0; i < transition->offer_count; i++) {
        const Eb3Offer *offer = &transition->offers[i];
        Eb3Rows rows;
        Eb3Status status = rows_of(db, &offer->events, event, scratch, &rows);
        if (status != EB3_DONE) return status;
        offers->incomplete |= rows.count > limit;
        for (size_t row = 0; row < rows.count && row < limit; row++) {
            const Eb3Value **pattern = EB3_ARRAY(scratch, const Eb3Value *, event->action->parameter_count);
            for (size_t j = 0; j < offer->parameter_count; j++)
                pattern[offer->parameters[j]] = &rows.values[row * rows.width + j];
            EB3_PUSH(scratch, offers->patterns, offers->count, pattern);
        }
    }
    return EB3_DONE;
}
