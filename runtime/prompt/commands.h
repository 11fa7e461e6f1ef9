/* The commands, for help and completion as well as for running them. */
#ifndef EB3_COMMANDS_H
#define EB3_COMMANDS_H

#include "runtime/browse/offered.h"
#include "runtime/shell/shell.h"

typedef struct {
    Eb3Shell *shell;
    const char *operand;
    Eb3Offered offered;
    Eb3Arena *arena;
} Eb3Invocation;

typedef enum {
    EB3_TAKES_NOTHING,
    EB3_TAKES_ACTION,
    EB3_TAKES_EVENT,
    EB3_TAKES_TABLE,
    EB3_TAKES_DATE,
    EB3_TAKES_TIME,
    EB3_TAKES_USER,
    EB3_TAKES_COUNT
} Eb3Operand;

typedef struct {
    const char *name, *usage, *summary;
    Eb3Operand operand;
    bool outside_views;                     /* it shows or changes more than a view may */
    void (*run)(const Eb3Invocation *call); /* NULL for one of the shell's own */
} Eb3Command;

extern const Eb3Command eb3_commands[]; /* ends with one that has no name */

const Eb3Command *eb3_find_command(const char *name);             /* or NULL */
bool eb3_may_use(const Eb3Command *command, const Eb3View *view); /* the view may be NULL */
void eb3_show_tables(const Eb3Invocation *call);
void eb3_show_table(const Eb3Invocation *call);
void eb3_show_next(const Eb3Invocation *call);

#endif
