/* Answers, and the commands that every session has. */
#include "runtime/shell/shell.h"

#include <string.h>

static void worsen(Eb3Shell *shell, int status) {
    if (shell->status < status) shell->status = status;
}

static void judge(Eb3Shell *shell, Eb3Verdict verdict, const char *text) {
    if (shell->expected.written) fflush(shell->out); /* so that a mismatch follows its answer */
    if (!eb3_judge(&shell->expected, verdict, text, shell->file, shell->line))
        worsen(shell, EB3_EXIT_REFUSED);
    shell->expected.written = NULL;
}

void eb3_shell_error(Eb3Shell *shell, const char *problem) {
    if (shell->line)
        fprintf(shell->out, "error: line %zu: %s\n", shell->line, problem);
    else
        fprintf(shell->out, "error: %s\n", problem);
    judge(shell, EB3_ERROR, problem);
}

void eb3_shell_failure(Eb3Shell *shell, const char *problem) {
    fflush(shell->out);
    shell->expected.written = NULL;
    if (shell->session && eb3_session_halted(shell->session)) { /* a signal is no failure of the database */
        if (!shell->file) fprintf(stderr, "%s\n", problem);
        return;
    }
    if (shell->line)
        fprintf(stderr, "%s: error: line %zu: %s\n", shell->program, shell->line, problem);
    else
        fprintf(stderr, "%s: error: %s\n", shell->program, problem);
    worsen(shell, EB3_EXIT_TROUBLE);
}

static void print(FILE *out, const char *verdict, const char *text) {
    fputs(verdict, out);
    if (!text) return;
    fputs(text, out);
    putc_unlocked('\n', out);
}

void eb3_shell_answer(Eb3Shell *shell, const Eb3Answer *answer) {
    switch (answer->verdict) {
    case EB3_OK:
        print(shell->out, answer->text ? "ok " : "ok\n", answer->text);
        if (shell->expected.written) judge(shell, EB3_OK, answer->text);
        break;
    case EB3_REJECTED:
        print(shell->out, "rejected: ", answer->text);
        judge(shell, EB3_REJECTED, answer->text);
        break;
    case EB3_ERROR: eb3_shell_error(shell, answer->text); break;
    case EB3_BROKEN: eb3_shell_failure(shell, answer->text); break;
    }
}

const char *eb3_shell_set_occasion(Eb3Shell *shell, const Eb3Line *line, Eb3Arena *scratch) {
    const Eb3View *view = eb3_session_view(shell->session);
    if (view && strcmp(line->command, "today") != 0)
        return eb3_format(scratch, ":%s is not part of the view %s", line->command, view->name);
    return eb3_set_occasion(eb3_session_clock(shell->session), line->command, line->operand, scratch);
}

static void print_state(Eb3Shell *shell, bool as_trace) {
    Eb3Session *session = shell->session;
    if (as_trace ? eb3_session_trace(session, shell->out) : eb3_session_dump(session, shell->out)) return;
    bool offered = !eb3_session_view(session) && (!as_trace || eb3_session_has_journal(session));
    (offered ? eb3_shell_failure : eb3_shell_error)(shell, eb3_session_problem(session));
}

static void obey(Eb3Shell *shell, const Eb3Line *line, Eb3Arena *scratch) {
    const char *command = line->command, *problem = NULL;
    if (shell->hook && shell->hook(shell, command, line->operand, scratch)) return;
    if (eb3_sets_occasion(command))
        problem = eb3_shell_set_occasion(shell, line, scratch);
    else if (strcmp(command, "dump") != 0 && strcmp(command, "trace") != 0)
        problem = eb3_format(scratch, "unknown command :%.40s; :help lists the commands", command);
    else if (*line->operand)
        problem = eb3_format(scratch, "expected nothing after :%s", command);
    else
        print_state(shell, !strcmp(command, "trace"));
    if (problem) eb3_shell_error(shell, problem);
}

Eb3Line eb3_shell_parse(const Eb3Shell *shell, const char *text, size_t length, Eb3Arena *arena) {
    return eb3_parse_view_line(eb3_session_system(shell->session), eb3_session_view(shell->session), text,
                               length, arena);
}

static void execute(Eb3Shell *shell, const char *text, size_t length, Eb3Arena *scratch) {
    Eb3Line line = eb3_shell_parse(shell, text, length, scratch);
    shell->expected = line.expected;
    if (line.kind == EB3_LINE_MALFORMED) eb3_shell_error(shell, line.problem);
    if (line.kind == EB3_LINE_COMMAND) obey(shell, &line, scratch);
    if (line.kind == EB3_LINE_COMMAND && shell->expected.written) judge(shell, EB3_OK, NULL);
    if (line.kind != EB3_LINE_EVENT) return;
    line.event.occasion = eb3_session_occasion(shell->session);
    Eb3Answer answer = eb3_session_run(shell->session, &line.event);
    eb3_shell_answer(shell, &answer);
}

/* Apart from its caller, because a longjmp leaves the locals of setjmp's caller undefined. */
static void execute_with_escape(Eb3Shell *shell, const char *text, size_t length, Eb3Arena *scratch) {
    if (setjmp(*scratch->escape))
        eb3_shell_failure(shell, "out of memory");
    else
        execute(shell, text, length, scratch);
}

void eb3_shell_line(Eb3Shell *shell, const char *line, size_t length) {
    jmp_buf escape;
    Eb3Arena scratch = {.escape = &escape};
    execute_with_escape(shell, line, length, &scratch);
    eb3_arena_free(&scratch);
    fflush(shell->out);
}
