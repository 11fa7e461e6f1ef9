/* Executes lines, typed or read from a trace, and prints their answers. */
#ifndef EB3_SHELL_H
#define EB3_SHELL_H

#include "runtime/session/event.h"
#include "runtime/session/session.h"

enum { EB3_EXIT_REFUSED = 1, EB3_EXIT_TROUBLE = 2 };

typedef struct Eb3Shell Eb3Shell;

/* Sees each command before the shell does, once every earlier event is committed and answered. Gives
 * false for a command that it does not know. Otherwise it has printed to `out`, and may have refused
 * the command with eb3_shell_error or eb3_shell_failure. */
typedef bool Eb3CommandHook(Eb3Shell *shell, const char *command, const char *operand, Eb3Arena *scratch);

struct Eb3Shell {
    Eb3Session *session;
    FILE *out;
    const char *program; /* starts each message on standard error */
    Eb3CommandHook *hook;
    const char *file;        /* the trace, or NULL at a prompt */
    Eb3Expectation expected; /* of the present line, until it is answered */
    size_t line;             /* the number of the line in its trace, or 0 at a prompt */
    int status;              /* the exit status so far */
    bool quit;               /* a command asks to read no more */
};

/* An event, which commits at once, or a command: the hook's, `:today`, `:now`, `:user`, `:dump` or `:trace`.
 */
void eb3_shell_line(Eb3Shell *shell, const char *line, size_t length);
/* Reads a line as the session's view sees it. */
Eb3Line eb3_shell_parse(const Eb3Shell *shell, const char *text, size_t length, Eb3Arena *arena);
/* Carries out `:today`, `:now` or `:user`, or gives what is wrong with it. */
const char *eb3_shell_set_occasion(Eb3Shell *shell, const Eb3Line *line, Eb3Arena *scratch);
/* Prints `ok`, `rejected: …` or `error: …`, or for EB3_BROKEN a failure, and judges it. */
void eb3_shell_answer(Eb3Shell *shell, const Eb3Answer *answer);
/* Prints `error: …`, with the line's number in a trace. */
void eb3_shell_error(Eb3Shell *shell, const char *problem);
/* Reports on standard error that the database failed. This ends a replay. */
void eb3_shell_failure(Eb3Shell *shell, const char *problem);

#endif
