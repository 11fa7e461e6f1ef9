/* Options and operands come in any order. A value is the next word or follows `=`, and after `--`
 * every word is an operand. */
#include "compiler/driver/arguments.h"

#include "runtime/base/suggest.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { HELP_COLUMN = 24 };

static size_t count_options(const Command *command) {
    size_t count = 0;
    while (command->options && command->options[count].name) count++;
    return count;
}

static const Option *find_option(const Command *command, const char *name) {
    for (const Option *option = command->options; option && option->name; option++)
        if (!strcmp(option->name, name)) return option;
    return NULL;
}

static void print_name(FILE *out, const Command *command) {
    fputs("eb3c", out);
    if (command && command->name) fprintf(out, " %s", command->name);
}

int usage_error(const Command *command, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    print_name(stderr, command);
    fputs(": error: ", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputs("\nTry '", stderr);
    print_name(stderr, command);
    fputs(" --help'.\n", stderr);
    return STATUS_TROUBLE;
}

int report_trouble(const char *problem) {
    fprintf(stderr, "eb3c: error: %s\n", problem);
    return STATUS_TROUBLE;
}

const char *option_value(const Invocation *invocation, const char *name) {
    const Option *option = find_option(invocation->command, name);
    return option ? invocation->values[option - invocation->command->options] : NULL;
}

bool option_number(const Invocation *invocation, const char *name, int64_t least, int64_t most,
                   int64_t *number) {
    const char *text = option_value(invocation, name);
    if (!text) return true;
    char *end = NULL;
    errno = 0;
    intmax_t value = strtoimax(text, &end, 10);
    if (errno || end == text || *end || value < least || value > most) {
        usage_error(invocation->command, "%s takes a number from %" PRId64 " to %" PRId64 ", not '%s'", name,
                    least, most, text);
        return false;
    }
    *number = value;
    return true;
}

bool is_help_option(const char *word) { return !strcmp(word, "--help") || !strcmp(word, "-h"); }

static void report_unknown_option(const Command *command, const char *name) {
    Eb3Suggestion suggestion = {.written = name};
    for (const Option *option = command->options; option && option->name; option++)
        eb3_consider(&suggestion, option->name);
    eb3_consider(&suggestion, "--help");
    if (!command->name) eb3_consider(&suggestion, "--version");
    if (suggestion.best && name[2])
        usage_error(command, "unknown option '%s'; did you mean '%s'?", name, suggestion.best);
    else
        usage_error(command, "unknown option '%s'", name);
}

/* Gives the number of words that the option takes up, or 0 after a usage error. */
static size_t read_option(Invocation *invocation, char *const *words) {
    const Command *command = invocation->command;
    const char *word = words[0];
    size_t length = word[1] == '-' ? strcspn(word, "=") : strlen(word);
    const char *name = eb3_copy_text(invocation->arena, word, length);
    const Option *option = find_option(command, name);
    if (!option) {
        report_unknown_option(command, name);
        return 0;
    }
    bool attached = word[length] == '=';
    const char *value = attached ? word + length + 1 : option->value ? words[1] : "";
    const char **slot = &invocation->values[option - command->options];
    if (attached && !option->value) {
        usage_error(command, "%s takes no value", name);
    } else if (option->value && (!value || !*value || (!attached && find_option(command, value)))) {
        usage_error(command, "%s needs a value: %s %s", name, name, option->value);
    } else if (option->value && *slot) {
        usage_error(command, "%s is given twice", name);
    } else {
        *slot = value;
        return option->value && !attached ? 2 : 1;
    }
    return 0;
}

bool read_arguments(Invocation *invocation, char *const *words) {
    const Command *command = invocation->command;
    invocation->values = EB3_ARRAY(invocation->arena, const char *, count_options(command));
    for (bool options_ended = false; *words;) {
        size_t taken = 1;
        if (options_ended || words[0][0] != '-' || !words[0][1])
            EB3_PUSH(invocation->arena, invocation->operands, invocation->operand_count, words[0]);
        else if (!strcmp(words[0], "--"))
            options_ended = true;
        else
            taken = read_option(invocation, words);
        if (!taken) return false;
        words += taken;
    }
    if (invocation->operand_count < command->least_operands) {
        usage_error(command, "expected %s", command->operands);
        return false;
    }
    if (invocation->operand_count > command->most_operands) {
        /* Without the word itself: it may be a URL with a password. */
        usage_error(command, "too many arguments; expected %s", command->operands);
        return false;
    }
    return true;
}

void print_synopsis(FILE *out, const Command *command) {
    print_name(out, command);
    fprintf(out, " %s", command->operands);
}

void print_options(FILE *out, const Command *command, int indent) {
    for (const Option *option = command->options; option && option->name; option++) {
        int width = fprintf(out, "%*s%s %s", indent, "", option->name, option->value ? option->value : "");
        fprintf(out, "%*s%s\n", width < HELP_COLUMN ? HELP_COLUMN - width : 1, "", option->help);
    }
}

void print_command_help(FILE *out, const Command *command) {
    fputs("usage: ", out);
    print_synopsis(out, command);
    fprintf(out, "%s\n\n%s\n", command->options ? " [OPTIONS]" : "", command->summary);
    if (command->options) fputs("\nOptions:\n", out);
    print_options(out, command, 2);
}
