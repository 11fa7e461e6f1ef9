/* Suggestions come from the offered names alone, so a misspelling reveals nothing outside a view. */
#include "runtime/browse/offered.h"

#include "runtime/browse/rows.h"
#include "runtime/session/literal.h"

#include <string.h>

Eb3Offered eb3_offered(const Eb3Session *session, const Eb3View *view, Eb3Arena *arena) {
    const Eb3System *system = eb3_session_system(session);
    const Eb3View *outer = eb3_session_view(session);
    Eb3Offered offered = {.view = view ? view : outer};
    for (const Eb3Action *action = system->actions;
         action < system->actions + system->action_count + system->query_count; action++)
        if (eb3_view_offers(system, outer, action) && eb3_view_offers(system, view, action))
            EB3_PUSH(arena, offered.actions, offered.count, action);
    return offered;
}

const char *eb3_unknown(const char *what, const Eb3Suggestion *suggestion, Eb3Arena *arena) {
    const char *shown =
        eb3_show_word((Eb3Word){suggestion->written, strlen(suggestion->written), false}, arena);
    if (!suggestion->best) return eb3_format(arena, "unknown %s %s", what, shown);
    return eb3_format(arena, "unknown %s %s; did you mean %s?", what, shown, suggestion->best);
}

const Eb3Action *eb3_offered_action(const Eb3Offered *offered, const char *name, Eb3Arena *arena,
                                    const char **problem) {
    for (size_t i = 0; i < offered->count; i++)
        if (strcmp(offered->actions[i]->name, name) == 0) return offered->actions[i];
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < offered->count; i++) eb3_consider(&suggestion, offered->actions[i]->name);
    if (problem) *problem = eb3_unknown("action", &suggestion, arena);
    return NULL;
}

const Eb3Table *eb3_named_table(const Eb3System *system, const char *name, Eb3Arena *arena,
                                const char **problem) {
    const Eb3Table *table = eb3_find_table(system, name);
    if (table || !problem) return table;
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < system->table_count; i++) eb3_consider(&suggestion, system->tables[i].name);
    *problem = eb3_unknown("table", &suggestion, arena);
    return NULL;
}

const char *eb3_type_text(const Eb3Type *type, Eb3Arena *arena) {
    return type->nullable && eb3_kind_info(type->kind)->is_scalar ? eb3_format(arena, "%s^N", type->name)
                                                                  : type->name;
}

const char *eb3_signature(const Eb3Action *action, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, action->name);
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Parameter *parameter = &action->parameters[i];
        eb3_addf(&text, "%s%s%s : %s", i ? ", " : "(", parameter->is_new ? "new " : "", parameter->name,
                 eb3_type_text(parameter->type, arena));
    }
    if (action->parameter_count) eb3_add_char(&text, ')');
    return eb3_string(&text);
}
