/* One table lists the commands; `:help` and completion read it too. */
#include "runtime/prompt/commands.h"

#include "runtime/browse/rows.h"
#include "runtime/prompt/grid.h"
#include "runtime/prompt/prompt.h"

#include <inttypes.h>
#include <string.h>

static const char *describe_values(const Eb3Invocation *call, const Eb3Parameter *parameter) {
    const Eb3Type *type = parameter->type;
    Eb3Text text = {.arena = call->arena};
    if (parameter->is_new) return "write _: the system gives out the next number";
    for (int64_t i = 0; type->members && i <= type->high; i++) /* an error would show only the first few */
        eb3_addf(&text, "%s%s", i == 0 ? "" : i < type->high ? ", " : " or ", type->members[i]);
    if (!type->members) eb3_add(&text, eb3_describe_values(type, call->arena));
    if (type->nullable) eb3_add(&text, ", or null");
    if (parameter->entity && !call->offered.view) eb3_addf(&text, "; a key of %s", parameter->entity);
    return eb3_string(&text);
}

static const char *first_line(const char *description, Eb3Arena *arena) {
    return description ? eb3_copy_text(arena, description, strcspn(description, "\n")) : "";
}

static void explain_action(const Eb3Invocation *call) {
    const char *problem = NULL;
    const Eb3Action *action = eb3_offered_action(&call->offered, call->operand, call->arena, &problem);
    if (!action) {
        eb3_shell_error(call->shell, problem);
        return;
    }
    (void)fprintf(call->shell->out, "%s\n", eb3_signature(action, call->arena));
    if (action->description) (void)fprintf(call->shell->out, "%s\n", action->description);
    Eb3Grid grid = {.arena = call->arena, .width = 3};
    for (size_t i = 0; i < action->parameter_count; i++) {
        eb3_grid_add(&grid, "", false);
        eb3_grid_add(&grid, action->parameters[i].name, false);
        eb3_grid_add(&grid, describe_values(call, &action->parameters[i]), false);
        for (const char *line = action->parameters[i].description; line; line = strchr(line, '\n')) {
            line += *line == '\n';
            eb3_grid_add(&grid, "", false);
            eb3_grid_add(&grid, "", false);
            eb3_grid_add(&grid, first_line(line, call->arena), false);
        }
    }
    eb3_grid_print(&grid, call->shell->out);
    if (action->output)
        (void)fprintf(call->shell->out, "It answers with %s.\n", eb3_type_text(action->result, call->arena));
}

static void list_actions(const Eb3Invocation *call, bool described) {
    for (size_t i = 0; i < call->offered.count; i++) {
        const Eb3Action *action = call->offered.actions[i];
        (void)fprintf(call->shell->out, "%s%s\n", action->is_query ? "query " : "",
                      eb3_signature(action, call->arena));
        if (described && action->description)
            (void)fprintf(call->shell->out, "    %s\n", first_line(action->description, call->arena));
    }
}

static void show_actions(const Eb3Invocation *call) { list_actions(call, false); }

static void show_help(const Eb3Invocation *call) {
    if (*call->operand) {
        explain_action(call);
        return;
    }
    Eb3Grid grid = {.arena = call->arena, .width = 2};
    for (const Eb3Command *command = eb3_commands; command->name; command++) {
        if (!eb3_may_use(command, call->offered.view)) continue;
        eb3_grid_add(&grid, eb3_format(call->arena, ":%s %s", command->name, command->usage), false);
        eb3_grid_add(&grid, command->summary, false);
    }
    (void)fputs("Type an event of one of these actions. Tab completes names, keys and members.\n\n",
                call->shell->out);
    list_actions(call, true);
    (void)fputc('\n', call->shell->out);
    eb3_grid_print(&grid, call->shell->out);
}

static void explain_event(const Eb3Invocation *call) {
    Eb3Shell *shell = call->shell;
    Eb3Line line = eb3_shell_parse(shell, call->operand, strlen(call->operand), call->arena);
    if (line.kind != EB3_LINE_EVENT) {
        eb3_shell_error(shell,
                        line.kind == EB3_LINE_MALFORMED ? line.problem : "expected an event after :why");
        return;
    }
    line.event.occasion = eb3_session_occasion(shell->session);
    Eb3Answer answer = eb3_session_try(shell->session, &line.event);
    if (answer.verdict == EB3_REJECTED)
        (void)fprintf(shell->out, "would be rejected: %s\n", answer.text);
    else if (answer.verdict != EB3_OK)
        eb3_shell_answer(shell, &answer);
    else if (answer.text)
        (void)fprintf(shell->out, "would be accepted: ok %s\n", answer.text);
    else
        (void)fputs("would be accepted: ok\n", shell->out);
}

static void undo(const Eb3Invocation *call) {
    static const Eb3Type counts = {.kind = EB3_INT, .low = 1, .high = INT64_MAX};
    Eb3Shell *shell = call->shell;
    Eb3Value count = eb3_int(1);
    if (*call->operand &&
        !(eb3_parse_plain_value(call->operand, &counts, call->arena, &count) && count.number > 0)) {
        eb3_shell_error(shell, "expected a number of events after :undo, 1 or more");
        return;
    }
    const char *lines = eb3_session_undo(shell->session, (size_t)count.number);
    if (!lines) eb3_shell_error(shell, eb3_session_problem(shell->session));
    while (lines && *lines) {
        size_t length = strcspn(lines, "\n");
        (void)fprintf(shell->out, "undone: %.*s\n", (int)length, lines);
        lines += length + (lines[length] != '\0');
    }
}

static void quit(const Eb3Invocation *call) { call->shell->quit = true; }

const Eb3Command eb3_commands[] = {
    {"next", "[ACTION]", "list the events that would be accepted now", EB3_TAKES_ACTION, false,
     eb3_show_next},
    {"why", "EVENT", "give an event's answer without running it", EB3_TAKES_EVENT, false, explain_event},
    {"undo", "[COUNT]", "take back the last events of a session in memory", EB3_TAKES_COUNT, false, undo},
    {"tables", "", "show the first rows of every table", EB3_TAKES_NOTHING, true, eb3_show_tables},
    {"table", "NAME [KEY]", "show a table, from a key on", EB3_TAKES_TABLE, true, eb3_show_table},
    {"dump", "", "print every attribute", EB3_TAKES_NOTHING, true, NULL},
    {"trace", "", "print the journal as a trace", EB3_TAKES_NOTHING, true, NULL},
    {"today", "DATE", "set CurrentDate", EB3_TAKES_DATE, false, NULL},
    {"now", "TIMESTAMP", "set CurrentTime, and CurrentDate to its day", EB3_TAKES_TIME, true, NULL},
    {"user", "NAME|null", "set CurrentUser", EB3_TAKES_USER, true, NULL},
    {"actions", "", "list the actions and the queries", EB3_TAKES_NOTHING, false, show_actions},
    {"help", "[ACTION]", "show this help, or what an action's arguments may be", EB3_TAKES_ACTION, false,
     show_help},
    {"quit", "", "leave, as Ctrl-D does", EB3_TAKES_NOTHING, false, quit},
    {0},
};

const Eb3Command *eb3_find_command(const char *name) {
    for (const Eb3Command *command = eb3_commands; command->name; command++)
        if (strcmp(command->name, name) == 0) return command;
    return NULL;
}

bool eb3_may_use(const Eb3Command *command, const Eb3View *view) { return !(command->outside_views && view); }

static bool correct_spelling(Eb3Shell *shell, const char *name, Eb3Arena *arena) {
    Eb3Suggestion suggestion = {.written = name};
    for (const Eb3Command *command = eb3_commands; command->name; command++)
        if (eb3_may_use(command, eb3_session_view(shell->session))) eb3_consider(&suggestion, command->name);
    if (suggestion.best)
        eb3_shell_error(shell,
                        eb3_format(arena, "unknown command :%s; did you mean :%s?", name, suggestion.best));
    return suggestion.best != NULL;
}

bool eb3_prompt_command(Eb3Shell *shell, const char *command, const char *operand, Eb3Arena *scratch) {
    const Eb3Command *found = eb3_find_command(command);
    if (!found) return correct_spelling(shell, command, scratch);
    if (!found->run) return false;
    Eb3Invocation call = {shell, operand, eb3_offered(shell->session, NULL, scratch), scratch};
    if (!eb3_may_use(found, call.offered.view))
        eb3_shell_error(
            shell, eb3_format(scratch, ":%s is not part of the view %s", command, call.offered.view->name));
    else if (found->operand == EB3_TAKES_NOTHING && *operand)
        eb3_shell_error(shell, eb3_format(scratch, "expected nothing after :%s", command));
    else
        found->run(&call);
    return true;
}
