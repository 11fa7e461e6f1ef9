/* The prototype's command line. No message repeats a value that could be a URL with a password. */
#include "runtime/program/main.h"

#include "runtime/base/suggest.h"
#include "runtime/db/connection.h"
#include "runtime/prompt/prompt.h"
#include "runtime/shell/replay.h"
#include "runtime/web/server.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DB, BATCH, VIEW, USER, JOURNAL, WAIT, SERVE, TOKENS, TIME_LIMIT, HOSTS, OPTION_COUNT };
enum {
    DEFAULT_BATCH = 1000,
    DEFAULT_TIME_LIMIT = 10,
    LARGEST_NUMBER = 1000000000,
    HELP_COLUMN = 24,
    NAME_SIZE = 40
};

static const struct { const char *name, *value, *help; } options[] = {EB3_MAIN_OPTIONS};
_Static_assert(EB3_COUNT(options) == OPTION_COUNT, "each option has a place");

typedef struct {
    const char *program;
    const char *values[OPTION_COUNT]; /* "" for a flag that is given */
    const char *trace;
    long batch, wait, time_limit;
    bool help;
} CommandLine;

static EB3_PRINTF(2, 3) bool misuse(const CommandLine *arguments, const char *format, ...) {
    va_list rest;
    va_start(rest, format);
    fprintf(stderr, "%s: error: ", arguments->program);
    vfprintf(stderr, format, rest);
    va_end(rest);
    fprintf(stderr, "\nTry '%s --help'.\n", arguments->program);
    return false;
}

static bool unknown_option(const CommandLine *arguments, const char *name) {
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < OPTION_COUNT; i++) eb3_consider(&suggestion, options[i].name);
    if (!suggestion.best || name[1] != '-') return misuse(arguments, "unknown option '%s'", name);
    return misuse(arguments, "unknown option '%s'; did you mean '%s'?", name, suggestion.best);
}

/* Moves `words` on if the value is a word of its own. */
static bool read_option(CommandLine *arguments, char ***words) {
    const char *word = **words;
    char name[NAME_SIZE];
    size_t length = strcspn(word, "=: "), i = 0;
    snprintf(name, sizeof name, "%.*s", (int)length, word);
    while (i < OPTION_COUNT && strcmp(options[i].name, name) != 0) i++;
    if (i == OPTION_COUNT || (word[length] && word[length] != '=')) return unknown_option(arguments, name);
    if (!options[i].value) {
        arguments->values[i] = "";
        return !word[length] || misuse(arguments, "%s takes no value", name);
    }
    const char *value = word[length] ? word + length + 1 : *++*words;
    if (!value || !*value || (!word[length] && !strncmp(value, "--", 2)))
        return misuse(arguments, "%s needs a value: %s %s", name, name, options[i].value);
    if (arguments->values[i]) return misuse(arguments, "%s is given twice", name);
    arguments->values[i] = value;
    return true;
}

static bool read_number(const CommandLine *arguments, size_t option, long *number) {
    if (!arguments->values[option]) return true;
    char *end = NULL;
    *number = strtol(arguments->values[option], &end, 10);
    if (!*end && *number >= 1 && *number <= LARGEST_NUMBER) return true;
    return misuse(arguments, "%s takes a number from 1 to %d", options[option].name, LARGEST_NUMBER);
}

static bool read_arguments(CommandLine *arguments, char **words) {
    for (bool options_ended = false; *words; words++) {
        const char *word = *words;
        if (options_ended || word[0] != '-' || !word[1]) {
            if (strstr(word, "://")) return misuse(arguments, "a database's URL goes after --db");
            if (arguments->trace) return misuse(arguments, "too many arguments; expected one trace at most");
            arguments->trace = word;
        } else if (!strcmp(word, "--")) {
            options_ended = true;
        } else if (!strcmp(word, "--help") || !strcmp(word, "-h")) {
            return arguments->help = true;
        } else if (!read_option(arguments, &words)) {
            return false;
        }
    }
    for (size_t i = TOKENS; i <= HOSTS; i++)
        if (arguments->values[i] && !arguments->values[SERVE])
            return misuse(arguments, "%s needs --serve", options[i].name);
    const char *problem = arguments->values[USER] ? eb3_check_user(arguments->values[USER]) : NULL;
    if (problem) return misuse(arguments, "--user: %s", problem);
    return read_number(arguments, BATCH, &arguments->batch) &&
           read_number(arguments, WAIT, &arguments->wait) &&
           read_number(arguments, TIME_LIMIT, &arguments->time_limit);
}

static void print_help(const Eb3System *system, const char *program) {
    printf(
        "usage: %s [OPTIONS] [TRACE]\n\nRun the system %s on the events of TRACE or of standard input, one a line.\n"
        "At a terminal there is a prompt, where :help lists the commands.\n\nOptions:\n",
        program, system->name);
    for (size_t i = 0; i < OPTION_COUNT; i++) {
        int width = printf("  %s %s", options[i].name, options[i].value ? options[i].value : "");
        printf("%*s%s\n", HELP_COLUMN - width, "", options[i].help);
    }
    puts("\nExit status: 0 if every event was accepted; 1 if one was not; 2 for wrong usage, an unreadable\n"
         "file or a database failure.");
}

/* A closed standard stream would otherwise become the database's file or socket. */
static void prepare_process(void) {
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
        if (fcntl(file, F_GETFD) < 0) open("/dev/null", file == STDERR_FILENO ? O_WRONLY : O_RDONLY);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    eb3_db_tune_program();
}

static int converse(Eb3Shell *shell, const CommandLine *arguments, const Eb3Trace *trace) {
    const char *const *values = arguments->values;
    eb3_name_user(eb3_session_clock(shell->session), values[USER]);
    if (!values[SERVE] && trace->file == STDIN_FILENO && isatty(trace->file)) return eb3_prompt(shell);
    if (!values[SERVE] || arguments->trace) eb3_replay(shell, trace);
    if (!values[SERVE] || shell->status > EB3_EXIT_REFUSED) return shell->status;
    return eb3_serve(shell->session, &(Eb3ServeOptions){values[SERVE], values[TOKENS], values[HOSTS],
                                                        (int)arguments->time_limit, values[USER]});
}

static int run(const Eb3System *system, const CommandLine *arguments, const Eb3Trace *trace) {
    const char *const *values = arguments->values;
    Eb3Options wishes = {values[DB], values[VIEW], values[JOURNAL] != NULL,
                         .wait_seconds = (int)arguments->wait};
    char problem[EB3_PROBLEM_SIZE];
    Eb3Shell shell = {eb3_session_open(system, &wishes, problem), stdout, arguments->program,
                      .hook = eb3_prompt_command};
    if (!shell.session) eb3_shell_failure(&shell, problem);
    int status = shell.session ? converse(&shell, arguments, trace) : shell.status;
    eb3_session_close(shell.session);
    return status;
}

int eb3_main(const Eb3System *system, int argc, char **argv) {
    const char *slash = argc ? strrchr(argv[0], '/') : NULL;
    CommandLine arguments = {.program = slash  ? slash + 1
                                        : argc ? argv[0]
                                               : system->name,
                             .batch = DEFAULT_BATCH,
                             .time_limit = DEFAULT_TIME_LIMIT};
    if (argc && !read_arguments(&arguments, argv + 1)) return EB3_EXIT_TROUBLE;
    if (arguments.help) {
        print_help(system, arguments.program);
        return fflush(stdout) ? EB3_EXIT_TROUBLE : 0;
    }
    prepare_process();
    Eb3Trace trace = {STDIN_FILENO, "standard input", (size_t)arguments.batch};
    if (arguments.trace && strcmp(arguments.trace, "-") != 0)
        trace = (Eb3Trace){open(arguments.trace, O_RDONLY | O_CLOEXEC), arguments.trace, trace.batch};
    if (trace.file < 0) {
        fprintf(stderr, "%s: error: cannot read %s: %s\n", arguments.program, trace.name, strerror(errno));
        return EB3_EXIT_TROUBLE;
    }
    int status = run(system, &arguments, &trace);
    if (trace.file != STDIN_FILENO) close(trace.file);
    return status;
}
