/* eb3c test: the compiled system against the reference. */
#include "compiler/driver/commands.h"
#include "compiler/test/test.h"

#include <inttypes.h>
#include <string.h>

enum { DEFAULT_SEED = 1, DEFAULT_EVENTS = 2000, MAX_EVENTS = 1000000000 };

static void add_shell_word(Eb3Text *text, const char *word) {
    bool is_plain =
        !word[strspn(word, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789+,-./:=@_")];
    eb3_add(text, is_plain ? " " : " '");
    for (; *word; word++) {
        if (*word == '\'') eb3_add(text, "'\\'");
        eb3_add_char(text, *word);
    }
    if (!is_plain) eb3_add_char(text, '\'');
}

static const char *command_line(const Invocation *invocation, const TestOptions *options) {
    Eb3Text text = {.arena = invocation->arena};
    eb3_add(&text, "eb3c test");
    for (size_t i = 0; i < invocation->operand_count; i++) add_shell_word(&text, invocation->operands[i]);
    if (options->events) eb3_addf(&text, " --seed %" PRIu64 " --events %zu", options->seed, options->events);
    if (option_value(invocation, "--prove")) eb3_add(&text, " --prove");
    if (options->database) {
        eb3_add(&text, " --db");
        add_shell_word(&text, is_like_url(options->database) ? "URL" : options->database);
    }
    return eb3_string(&text);
}

static int test(const Invocation *invocation) {
    bool is_random = invocation->operand_count == 1 || option_value(invocation, "--seed");
    int64_t seed = DEFAULT_SEED, events = is_random ? DEFAULT_EVENTS : 0;
    if (!option_number(invocation, "--seed", 0, INT64_MAX, &seed) ||
        !option_number(invocation, "--events", 1, MAX_EVENTS, &events))
        return STATUS_TROUBLE;
    Compiled compiled;
    int status = load_system(invocation, &compiled);
    if (status) return status;

    TestOptions options = {.paths = invocation->operands + 1,
                           .path_count = invocation->operand_count - 1,
                           .seed = (uint64_t)seed,
                           .events = (size_t)events,
                           .database = option_value(invocation, "--db")};
    options.command = command_line(invocation, &options);
    TestResult result = test_system(invocation->arena, compiled.model, compiled.system, &options, stdout);
    if (result.trouble) return report_trouble(result.trouble);
    return result.passed ? STATUS_OK : STATUS_FAULT;
}

static const Option test_options[] = {
    {"--seed", "N", "which random traces to make (default 1)"},
    {"--events", "N", "how many random events (default 2000, or none with a TRACE)"},
    {"--db", "URL", "test on PostgreSQL, in schemas that are then dropped; or beside an SQLite file"},
    PROVE_OPTION,
    {0},
};

const Command test_command = {
    .name = "test",
    .operands = "SPEC [TRACE...]",
    .summary = "Compare the system with the reference on given or random traces, and check the theorems.",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .options = test_options,
    .run = test,
};
