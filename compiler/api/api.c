#include "compiler/api/api.h"

#include "compiler/api/events.h"
#include "compiler/api/facade.h"
#include "compiler/model/terms.h"
#include "compiler/sql/layout.h"
#include "compiler/sql/names.h"
#include "compiler/sql/routines.h"
#include "compiler/sql/schema.h"
#include "runtime/process/table.h"
#include "runtime/session/meta.h"

#include <string.h>

/* Of what the functions do: a comment that moves the specification's lines makes no other build. */
static const char *build_digest(Eb3Arena *arena, const char *fingerprint, const char *functions) {
    static const char line[] = "line ";
    Eb3Text essence = {.arena = arena};
    eb3_add(&essence, fingerprint);
    for (const char *at = functions; *at;) {
        size_t space = strspn(at, " \n");
        bool is_comment = *at == '\n' && !strncmp(at + space, "--", 2);
        if (space && !is_comment) eb3_add_char(&essence, ' ');
        at += space + (is_comment ? strcspn(at + space, "\n") : 0);
        if (!strncmp(at, line, strlen(line)))
            at += strlen(line) + strspn(at + strlen(line), "0123456789");
        else if (!space)
            eb3_add_char(&essence, *at++);
    }
    return eb3_digest(arena, eb3_string(&essence));
}

static Eb3Query event_call(Eb3Arena *arena, const Transaction *transaction, const char *build, bool alone) {
    const Action *action = transaction->action;
    int *inputs = EB3_ARRAY(arena, int, action->parameter_count + OCCASION_PARTS);
    size_t count = 0;
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "SELECT %s(", event_function_name(arena, action));
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (is_new(action, i)) continue;
        inputs[count++] = (int)i;
        eb3_addf(&text, "$%zu, ", count);
    }
    for (size_t i = 0; i < OCCASION_PARTS; i++) {
        inputs[count++] = occasion_parts[i].slot;
        eb3_addf(&text, "$%zu, ", count);
    }
    eb3_addf(&text, "'%s', %s)", build, alone ? "true" : "false");
    const Eb3Type *columns[] = {scalar_type(EB3_TEXT)};
    return (Eb3Query){{.postgres = text.bytes},
                      inputs,
                      count,
                      eb3_copy(arena, (const void *)columns, sizeof columns),
                      EB3_COUNT(columns)};
}

const Api *api_fill_system(const Plan *plan, Eb3System *system, Eb3Action *actions) {
    Eb3Arena *arena = plan->arena;
    Api *api = EB3_NEW(arena, Api);
    api->locks = plan_locks(plan);
    const char *events = event_functions(plan, api->locks);
    const char *build = build_digest(arena, system->fingerprint,
                                     eb3_format(arena, "%s%s", system->routines.postgres, events));
    char *script = eb3_copy_text(arena, events, strlen(events));
    for (char *at = script; (at = strstr(at, OWN_BUILD));) memcpy(at, build, strlen(OWN_BUILD));
    api->events = eb3_format(
        arena, "\nCREATE OR REPLACE FUNCTION eb3_build() RETURNS text LANGUAGE sql STABLE RETURN '%s';\n%s",
        build, script);
    system->routines.postgres =
        eb3_format(arena, "%s%s%s", system->routines.postgres, api->events, comment_script(plan));
    system->api = facade_script(plan, api->locks, build);
    for (size_t i = first_event_function(plan); i < plan->transaction_count; i++) {
        Eb3Transaction *transaction = eb3_copy(arena, actions[i].transaction, sizeof *transaction);
        transaction->whole = event_call(arena, &plan->transactions[i], build, false);
        transaction->whole_alone = event_call(arena, &plan->transactions[i], build, true);
        actions[i].transaction = transaction;
    }
    return api;
}

static const char *interpreter_note(const Plan *plan) {
    Eb3Text text = {.arena = plan->arena};
    for (size_t i = 0; i < plan->lowered->interpreted_count; i++) {
        const InterpretedPart *part = &plan->lowered->interpreted[i];
        Place place = part->cause->place;
        if (!i)
            eb3_add(&text,
                    "--\n-- Only the queries are here: the process needs the runtime's interpreter.\n");
        add_sql_comment(&text,
                        eb3_format(plan->arena, "%s, line %d: %s", source_file_at(plan->model, place)->name,
                                   place.line, part->why),
                        0);
    }
    return eb3_string(&text);
}

const char *api_file(const Plan *plan, const Api *api, const Eb3System *system) {
    Eb3Arena *arena = plan->arena;
    Eb3Meta meta = eb3_new_meta(system, EB3_POSTGRES, system->process->layout, arena);
    meta.api = eb3_digest(arena, system->api);
    const char *text = eb3_format(
        arena,
        "-- Whole events for any client of PostgreSQL. Load it after schema.postgres.sql and\n"
        "-- transactions.postgres.sql. For a system in the schema S, clients call the functions of S_api.\n"
        "%sBEGIN;\nSET LOCAL eb3.guard = off;\nSET LOCAL client_min_messages = warning;\n"
        "\n-- What the database says about itself, so that the runtime and eb3c upgrade can take it over.\n"
        "%s%s%s\nCOMMIT;\n",
        interpreter_note(plan), eb3_catalogue_script(system, EB3_POSTGRES, &meta, arena), api->events,
        system->api);
    return eb3_format(arena, "%s%s", encoding_line(text), text);
}
