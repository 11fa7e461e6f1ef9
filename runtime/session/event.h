/* Events as a trace writes them. */
#ifndef EB3_EVENT_H
#define EB3_EVENT_H

#include "runtime/session/argument.h"
#include "runtime/session/occasion.h"
#include "runtime/session/scenario.h"

typedef enum { EB3_LINE_BLANK, EB3_LINE_EVENT, EB3_LINE_COMMAND, EB3_LINE_MALFORMED } Eb3LineKind;

typedef struct {
    Eb3LineKind kind;
    Eb3Event event;      /* with arguments that fit their types; the occasion is left to the caller */
    const char *command; /* without its colon */
    const char *operand; /* what follows the command, trimmed */
    const char *problem;
    Eb3Expectation expected;
} Eb3Line;

/* Reads one line of UTF-8 without its line end. Only the system's signatures are used. */
Eb3Line eb3_parse_line(const Eb3System *system, const char *line, size_t length, Eb3Arena *arena);
/* The same, but an action that `view` does not offer is unknown. */
Eb3Line eb3_parse_view_line(const Eb3System *system, const Eb3View *view, const char *line, size_t length,
                            Eb3Arena *arena);
void eb3_add_event(Eb3Text *text, const Eb3Event *event);
/* An action or a query, or NULL. */
const Eb3Action *eb3_find_action(const Eb3System *system, const char *name, size_t length);

#endif
