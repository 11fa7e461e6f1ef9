/* Reads a line and hands it to the shell, until the input ends. Ctrl-C drops the line that is being
 * typed, or stops a slow one. It never ends a session, whose state may be in memory alone. */
#include "runtime/prompt/prompt.h"

#include "runtime/prompt/editor.h"
#include "runtime/shell/interrupt.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    Eb3Shell *shell;
    Eb3Arena arena;
    const char *text;
    Eb3Editor *editor; /* NULL for plain lines, which the terminal's driver lets one edit a little */
    char *buffer;
    size_t capacity;
} Prompt;

/* As eb3_editor_read. A terminal hands over one line at a time, so none waits unseen in stdin's buffer. */
static const char *read_plain_line(Prompt *prompt) {
    Eb3Interrupt interrupt = eb3_catch_ctrl_c();
    FILE *out = isatty(STDOUT_FILENO) ? stdout : stderr;
    (void)fputs(prompt->text, out);
    (void)fflush(out);
    struct pollfd files[] = {{.fd = STDIN_FILENO, .events = POLLIN},
                             {.fd = interrupt.file, .events = POLLIN}};
    while (poll(files, 2, -1) < 0 && errno == EINTR) continue;
    bool dropped = eb3_release_interrupts(&interrupt) && !files[0].revents;
    clearerr(stdin);
    errno = dropped ? EINTR : 0;
    return dropped || getline(&prompt->buffer, &prompt->capacity, stdin) < 0 ? NULL : prompt->buffer;
}

static void execute(Eb3Shell *shell, const char *line) {
    Eb3Interrupt interrupt = eb3_catch_ctrl_c();
    eb3_session_watch(shell->session, interrupt.file);
    eb3_shell_line(shell, line, strcspn(line, "\r\n"));
    eb3_session_watch(shell->session, -1);
    eb3_release_interrupts(&interrupt);
}

static void converse(Prompt *prompt) {
    Eb3Shell *shell = prompt->shell;
    while (!shell->quit) {
        const char *line = prompt->editor ? eb3_editor_read(prompt->editor) : read_plain_line(prompt);
        bool interrupted = !line && errno == EINTR;
        if (line)
            execute(shell, line);
        else
            (void)fputc('\n', stderr);
        (void)fflush(shell->out);
        if (!line && !interrupted) return;
    }
}

static bool start(Prompt *prompt) {
    if (setjmp(*prompt->arena.escape)) return false;
    Eb3Session *session = prompt->shell->session;
    const Eb3View *view = eb3_session_view(session);
    prompt->text = eb3_format(&prompt->arena, "%s%s%s> ", eb3_session_system(session)->name, view ? "/" : "",
                              view ? view->name : "");
    if (isatty(STDOUT_FILENO)) prompt->editor = eb3_editor_open(session, prompt->text, &prompt->arena);
    (void)fputs("Type an event, :next for those that can happen, or :help. Ctrl-D leaves.\n", stderr);
    if (!prompt->editor && isatty(STDOUT_FILENO))
        (void)fputs("History and completion need a build with libedit (package libedit-dev).\n", stderr);
    return true;
}

int eb3_prompt(Eb3Shell *shell) {
    jmp_buf escape;
    Prompt prompt = {.shell = shell, .arena.escape = &escape};
    struct sigaction ignore = {.sa_handler = SIG_IGN}, previous;
    sigemptyset(&ignore.sa_mask);
    sigaction(SIGINT, &ignore, &previous);
    if (start(&prompt))
        converse(&prompt);
    else
        eb3_shell_failure(shell, "out of memory");
    sigaction(SIGINT, &previous, NULL);
    if (prompt.editor) eb3_editor_close(prompt.editor);
    free(prompt.buffer);
    eb3_arena_free(&prompt.arena);
    return shell->status;
}
