/* faulty_system SPEC ACTION OLD NEW [TRACE]: `eb3c test` on a system that is broken on purpose. In each
 * of the action's SQLite statements, or else in its rule, NEW replaces every OLD. An OLD of `savepoint` keeps
 * the action from rolling back instead. */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "compiler/test/test.h"
#include "runtime/session/transaction.h"

#include <string.h>

static bool replace(Eb3Arena *arena, Eb3Query *query, const char *old, const char *replacement) {
    const char *sql = query->sql.sqlite;
    if (!sql || !strstr(sql, old)) return false;
    Eb3Text text = {.arena = arena};
    for (const char *found; (found = strstr(sql, old)); sql = found + strlen(old))
        eb3_addf(&text, "%.*s%s", (int)(found - sql), sql, replacement);
    eb3_add(&text, sql);
    query->sql.sqlite = eb3_string(&text);
    return true;
}

static bool break_action(Eb3Arena *arena, Eb3Action *action, const char *old, const char *replacement) {
    Eb3Transaction *transaction = eb3_copy(arena, action->transaction, sizeof *transaction);
    Eb3Step *steps = eb3_copy(arena, transaction->steps, transaction->step_count * sizeof *steps);
    action->transaction = transaction;
    transaction->steps = steps;
    if (!strcmp(old, "savepoint") && transaction->writes) {
        transaction->writes = false;
        return true;
    }
    bool is_broken = false;
    for (size_t i = 0; i < transaction->step_count; i++)
        is_broken |= replace(arena, &steps[i].query, old, replacement);
    if (is_broken || !action->output) return is_broken;
    Eb3Output *output = eb3_copy(arena, action->output, sizeof *output);
    action->output = output;
    return replace(arena, &output->query, old, replacement);
}

static int test_broken(Eb3Arena *arena, int argc, char **argv) {
    const Model *model = NULL;
    Compiled compiled;
    if (argc < 5 || front_load(arena, argv[1], stderr, &model) ||
        !system_compile(arena, model, NULL, stderr, &compiled))
        return 2;
    Eb3System system = *compiled.system;
    Eb3Action *actions = eb3_copy(arena, system.actions, system.action_count * sizeof *actions);
    system.actions = actions;
    bool is_broken = false;
    for (size_t i = 0; i < system.action_count; i++)
        if (!strcmp(actions[i].name, argv[2])) is_broken = break_action(arena, &actions[i], argv[3], argv[4]);
    if (!is_broken) {
        fprintf(stderr, "%s has no '%s' to break\n", argv[2], argv[3]);
        return 2;
    }
    TestOptions options = {.paths = (const char *const *)argv + 5,
                           .path_count = (size_t)argc - 5,
                           .seed = 1,
                           .events = argc > 5 ? 0 : 2000,
                           .command = "faulty_system"};
    TestResult result = test_system(arena, model, &system, &options, stdout);
    return result.trouble ? 2 : !result.passed;
}

int main(int argc, char **argv) {
    Eb3Arena arena = {0};
    int status = test_broken(&arena, argc, argv);
    eb3_arena_free(&arena);
    return status;
}
