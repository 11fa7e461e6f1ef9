/* Events as a trace writes them. */
#ifndef EB3_EVENT_H
#define EB3_EVENT_H

#include "runtime/system.h"

enum { EB3_MAX_TEXT = 4 * 1024 * 1024 }; /* bytes in one argument */

typedef enum { EB3_LINE_BLANK, EB3_LINE_EVENT, EB3_LINE_COMMAND, EB3_LINE_MALFORMED } Eb3LineKind;

typedef struct {
    Eb3LineKind kind;
    Eb3Event event;      /* with arguments that fit their types; `today` is left to the caller */
    const char *command; /* without its colon */
    const char *operand; /* what follows the command, trimmed */
    const char *problem;
} Eb3Line;

/* Reads one line of UTF-8 without its line end. Only the system's signatures are used. */
Eb3Line eb3_parse_line(const Eb3System *system, const char *line, size_t length, Eb3Arena *arena);
/* The same, but an action that `view` does not offer is unknown. */
Eb3Line eb3_parse_view_line(const Eb3System *system, const Eb3View *view, const char *line, size_t length,
                            Eb3Arena *arena);
void eb3_add_event(Eb3Text *text, const Eb3Event *event);
/* As a trace prints a rule's output. */
void eb3_add_output(Eb3Text *text, const Eb3Value *values, size_t rows, size_t width, bool is_set);

/* What is wrong with an argument, or NULL. */
const char *eb3_check_argument(const Eb3Action *action, size_t index, Eb3Value value, Eb3Arena *arena);
/* Reads the operand of `:today`. Gives what is wrong with it, or NULL. */
const char *eb3_parse_today(const char *operand, int64_t *day, Eb3Arena *arena);
int64_t eb3_clock_day(void); /* in the local time zone */

#endif
