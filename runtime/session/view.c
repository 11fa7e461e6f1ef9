/* A reason is cut where its values begin. One whose form is not known here is withheld whole. */
#include "runtime/session/view.h"

#include <string.h>

const Eb3View *eb3_find_view(const Eb3System *system, const char *name) {
    for (size_t i = 0; i < system->view_count; i++)
        if (!strcmp(system->views[i].name, name)) return &system->views[i];
    return NULL;
}

bool eb3_view_offers(const Eb3System *system, const Eb3View *view, const Eb3Action *action) {
    for (size_t i = 0; view && i < view->action_count; i++)
        if (&system->actions[view->actions[i]] == action) return true;
    return !view;
}

const char *eb3_reason_for_view(const char *reason, Eb3Arena *arena) {
    static const char *const openings[] = {"the guard ", "the constraint ", "the invariant ", "constraint ",
                                           "invariant "};
    static const char overflow[] = "overflow: ", place[] = " (line ";
    if (!strncmp(reason, overflow, strlen(overflow))) return reason;
    for (size_t i = 0; i < EB3_COUNT(openings); i++) {
        if (strncmp(reason, openings[i], strlen(openings[i])) != 0) continue;
        const char *line = strstr(reason, place), *end = line ? strchr(line, ')') : NULL;
        if (end) return eb3_copy_text(arena, reason, (size_t)(end + 1 - reason));
    }
    return "the event is not allowed now";
}
