/* `:tables`, `:table` and `:next`. Each prints a bounded number of lines, and says how to see more. */
#include "runtime/prompt/commands.h"

#include "runtime/base/encoding.h"
#include "runtime/browse/next.h"
#include "runtime/browse/rows.h"
#include "runtime/prompt/grid.h"
#include "runtime/session/literal.h"

#include <inttypes.h>
#include <string.h>

enum {
    ROWS_OF_EACH = 10,
    ROWS_OF_ONE = 50,
    EVENTS_OF_EACH = 20,
    EVENTS_OF_ONE = 200,
    WIDEST_CELL = 60,
    SEARCH_SECONDS = 10
};

static const char *literal(Eb3Arena *arena, Eb3Value value) {
    Eb3Text text = {.arena = arena};
    eb3_add_value(&text, value);
    return eb3_string(&text);
}

static const char *shortened(Eb3Arena *arena, const char *text) {
    if (eb3_display_width(text) <= WIDEST_CELL) return text;
    const char *end = text;
    for (int width = 0; width < WIDEST_CELL - 4;) width += eb3_code_point_width(eb3_next_code_point(&end));
    return eb3_format(arena, "%.*s...", (int)(end - text), text);
}

/* A set's table can repeat its first column for more than a page; the next page then starts after it. */
static void say_how_to_go_on(const Eb3Invocation *call, const Eb3Table *table, const Eb3Page *page,
                             size_t shown) {
    Eb3Value next = page->rows.values[shown * table->column_count];
    bool advances = eb3_value_compare(next, page->rows.values[0]) != 0;
    (void)fprintf(call->shell->out,
                  "... and %" PRId64 " more: ", page->total - page->offset - (int64_t)shown);
    if (advances)
        (void)fprintf(call->shell->out, ":table %s %s\n", table->name, literal(call->arena, next));
    else
        (void)fputs(":dump prints them all\n", call->shell->out);
}

static bool print_table(const Eb3Invocation *call, const Eb3Table *table, Eb3Value from, size_t limit) {
    Eb3Shell *shell = call->shell;
    Eb3Finder finder = {table, .from = &from, .from_width = from.kind != EB3_NULL};
    Eb3Page page = {.limit = (int64_t)limit + 1};
    if (!eb3_read_page(shell->session, &finder, call->arena, &page)) {
        eb3_shell_failure(shell, eb3_session_problem(shell->session));
        return false;
    }
    if (!table->key_count && page.rows.count == 1) {
        (void)fprintf(shell->out, "%s = %s\n", table->name, literal(call->arena, page.rows.values[0]));
        return true;
    }
    (void)fprintf(shell->out, "%s: %" PRId64 " %s\n", table->name, page.total,
                  page.total == 1 ? "row" : "rows");
    size_t width = table->column_count, shown = page.rows.count < limit ? page.rows.count : limit;
    Eb3Grid grid = {.arena = call->arena, .width = width, .headed = true};
    for (size_t i = 0; i < width * (shown + 1); i++) {
        const Eb3Column *column = &table->columns[i % width];
        const char *text = i < width ? column->name : literal(call->arena, page.rows.values[i - width]);
        eb3_grid_add(&grid, shortened(call->arena, text), eb3_kind_info(column->type->kind)->is_number);
    }
    eb3_grid_print(&grid, shell->out);
    if (page.rows.count > shown) say_how_to_go_on(call, table, &page, shown);
    return true;
}

void eb3_show_tables(const Eb3Invocation *call) {
    const Eb3System *system = eb3_session_system(call->shell->session);
    if (!system->table_count) (void)fputs("The specification defines no attributes.\n", call->shell->out);
    for (size_t i = 0; i < system->table_count; i++) {
        if (i && (system->tables[i].key_count || system->tables[i - 1].key_count))
            (void)fputc('\n', call->shell->out);
        if (!print_table(call, &system->tables[i], (Eb3Value){0}, ROWS_OF_EACH)) return;
    }
}

static const char *read_start(Eb3Scanner *scanner, const Eb3Table *table, Eb3Value *from) {
    eb3_skip_space(scanner);
    if (scanner->at == scanner->end) return NULL;
    if (!table->key_count) return eb3_format(scanner->arena, "%s has no key", table->name);
    const Eb3Column *column = &table->columns[0];
    Eb3Word word;
    if (eb3_scan_word(scanner, &word) && scanner->at == scanner->end &&
        eb3_word_value(word, column->type, scanner->arena, from))
        return NULL;
    return eb3_format(scanner->arena, "expected one %s (%s) after :table %s", column->name,
                      column->type->name, table->name);
}

void eb3_show_table(const Eb3Invocation *call) {
    Eb3Scanner scanner = {.at = call->operand, .end = strchr(call->operand, '\0'), .arena = call->arena};
    Eb3Word word = eb3_scan_bare(&scanner);
    const char *name = eb3_copy_text(call->arena, word.text, word.length);
    const char *problem = "expected a table's name after :table; :tables shows them all";
    const Eb3Table *table =
        eb3_named_table(eb3_session_system(call->shell->session), name, call->arena, *name ? &problem : NULL);
    Eb3Value from = {0};
    if (table) problem = read_start(&scanner, table, &from);
    if (table && !problem)
        print_table(call, table, from, ROWS_OF_ONE);
    else
        eb3_shell_error(call->shell, problem);
}

static void add_events(const Eb3Invocation *call, const Eb3NextList *list, Eb3Grid *grid) {
    for (size_t i = 0; i < list->count; i++) {
        const char *note = eb3_next_note(&list->events[i], call->arena);
        eb3_grid_add(grid, eb3_next_text(&list->events[i], call->arena), false);
        eb3_grid_add(grid, note ? eb3_format(call->arena, "// %s", note) : "", false);
    }
}

/* A view learns which of its actions can happen, but no value: that would be a way to list keys. */
static void add_outline(const Eb3Invocation *call, const Eb3NextEvent *event, Eb3Grid *grid) {
    Eb3Text text = {.arena = call->arena};
    eb3_add(&text, event->action->name);
    for (size_t i = 0; i < event->action->parameter_count; i++)
        eb3_addf(&text, "%s%c", i ? ", " : "(", event->arguments[i].freedom == EB3_FREE ? '_' : '?');
    if (event->action->parameter_count) eb3_add_char(&text, ')');
    eb3_grid_add(grid, eb3_string(&text), false);
    eb3_grid_add(grid, strchr(eb3_string(&text), '?') ? "// a view does not show values" : "", false);
}

static bool print_next(const Eb3Invocation *call, Eb3Question *question, const Eb3Action *action,
                       bool *printed) {
    Eb3NextList list;
    if (!eb3_next(question, action, &list)) return false;
    Eb3Grid grid = {.arena = call->arena, .width = 2};
    if (!call->offered.view)
        add_events(call, &list, &grid);
    else if (list.count)
        add_outline(call, &list.events[0], &grid);
    eb3_grid_print(&grid, call->shell->out);
    if (list.cut && !(call->offered.view && list.count)) {
        (void)fprintf(call->shell->out, "// the list of %s is cut", action->name);
        if (!*call->operand) (void)fprintf(call->shell->out, ": :next %s looks further", action->name);
        (void)fputc('\n', call->shell->out);
    }
    *printed |= list.count || list.cut;
    return true;
}

void eb3_show_next(const Eb3Invocation *call) {
    Eb3Shell *shell = call->shell;
    const char *problem = NULL;
    const Eb3Action *only =
        *call->operand ? eb3_offered_action(&call->offered, call->operand, call->arena, &problem) : NULL;
    if (only && only->is_query)
        problem = eb3_format(call->arena, "%s is a query, which can always be asked", only->name);
    if (problem) {
        eb3_shell_error(shell, problem);
        return;
    }
    Eb3Question question = {.session = shell->session,
                            .occasion = eb3_session_occasion(shell->session),
                            .arena = call->arena,
                            .limit = only ? EVENTS_OF_ONE : EVENTS_OF_EACH,
                            .seconds = SEARCH_SECONDS};
    bool printed = false;
    for (size_t i = 0; i < call->offered.count; i++) {
        if (only && only != call->offered.actions[i]) continue;
        if (print_next(call, &question, call->offered.actions[i], &printed)) continue;
        eb3_shell_failure(shell, question.problem);
        return;
    }
    if (!printed) (void)fputs("// no event would be accepted\n", shell->out);
}
