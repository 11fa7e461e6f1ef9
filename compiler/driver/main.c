/* eb3c's entry: picks a command from the table by the first word, and runs it with one arena. */
#include "compiler/driver/arguments.h"
#include "compiler/driver/commands.h"
#include "runtime/base/suggest.h"
#include "runtime/db/connection.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const Command *const commands[] = {
    &compile_command, &check_command,  &explain_command, &run_command,     &ref_command,
    &test_command,    &verify_command, &migrate_command, &diagram_command, &init_command,
#if __has_include("compiler/driver/command_upgrade.c")
    &upgrade_command,
#endif
#if __has_include("compiler/driver/command_load.c")
    &load_command,
#endif
#if __has_include("compiler/driver/command_export.c")
    &export_command,
#endif
    &audit_command,   &lsp_command,
};

static void print_help(FILE *out) {
    fputs("eb3c compiles an EB3 specification to an information system on SQLite or PostgreSQL.\n\n", out);
    for (size_t i = 0; i < EB3_COUNT(commands); i++) {
        fputs("  ", out);
        print_synopsis(out, commands[i]);
        fprintf(out, "\n      %s\n", commands[i]->summary);
        if (!commands[i]->name) print_options(out, commands[i], 6);
    }
    fputs("\n'eb3c COMMAND --help' lists a command's options, and 'eb3c --version' gives the version.\n"
          "Exit status: 0 for success; 1 for a fault in the specification, an event that was not\n"
          "accepted, a difference or an unproved claim; 2 for wrong usage, an unreadable file or a\n"
          "database failure.\n",
          out);
}

/* Compiling is the command whose name is NULL. */
static const Command *find_command(const char *name) {
    for (size_t i = 0; i < EB3_COUNT(commands); i++)
        if (name && commands[i]->name ? !strcmp(commands[i]->name, name) : commands[i]->name == name)
            return commands[i];
    return NULL;
}

/* A bare word that names no file is more likely a mistyped command than a specification. */
static bool looks_like_compiling(char *const *words) {
    if (words[0][0] == '-' || strpbrk(words[0], "./") || !access(words[0], F_OK)) return true;
    for (; *words; words++)
        if (!strcmp(*words, "-o")) return true;
    return false;
}

static int report_unknown_command(const char *name) {
    Eb3Suggestion suggestion = {.written = name};
    for (size_t i = 0; i < EB3_COUNT(commands); i++)
        if (commands[i]->name) eb3_consider(&suggestion, commands[i]->name);
    if (!suggestion.best) return usage_error(NULL, "'%s' is neither a command nor a file", name);
    return usage_error(NULL, "unknown command '%s'; did you mean '%s'?", name, suggestion.best);
}

static bool asks_for_help(char *const *words) {
    for (; *words && strcmp(*words, "--") != 0; words++)
        if (is_help_option(*words)) return true;
    return false;
}

static int help(const char *topic) {
    const Command *command = topic ? find_command(topic) : NULL;
    if (topic && !command) return report_unknown_command(topic);
    if (command) print_command_help(stdout, command);
    if (!command) print_help(stdout);
    return STATUS_OK;
}

static int dispatch(Eb3Arena *arena, char *const *words) {
    if (!words[0]) {
        print_help(stderr);
        return STATUS_TROUBLE;
    }
    if (!strcmp(words[0], "--version")) {
        puts("eb3c " EB3C_VERSION);
        return STATUS_OK;
    }
    if (!strcmp(words[0], "help")) return help(words[1] && !is_help_option(words[1]) ? words[1] : NULL);
    const Command *command = find_command(words[0]);
    if (!command && looks_like_compiling(words)) command = find_command(NULL);
    if (!command && !is_help_option(words[0])) return report_unknown_command(words[0]);
    if (!command || asks_for_help(words)) return help(command ? command->name : NULL);
    Invocation invocation = {.arena = arena, .command = command};
    if (!read_arguments(&invocation, command->name ? words + 1 : words)) return STATUS_TROUBLE;
    return command->run(&invocation);
}

/* Apart from main, because a longjmp leaves the locals of setjmp's caller undefined. */
static int dispatch_with_escape(Eb3Arena *arena, jmp_buf *escape, char *const *words) {
    arena->escape = escape;
    if (setjmp(*escape) == 0) return dispatch(arena, words);
    return report_trouble("out of memory");
}

int main(int argc, char **argv) {
    eb3_db_tune_program(); /* so that `test` drives SQLite as a generated program does */
    Eb3Arena arena = {0};
    jmp_buf escape;
    int status = dispatch_with_escape(&arena, &escape, argc ? argv + 1 : argv);
    eb3_arena_free(&arena);
    errno = 0;
    if (status != STATUS_TROUBLE && (fflush(stdout) || ferror(stdout))) {
        fprintf(stderr, "eb3c: error: cannot write the output: %s\n", strerror(errno ? errno : EIO));
        return STATUS_TROUBLE;
    }
    return status;
}
