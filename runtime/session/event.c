/* A line is `Name(a, b);`, `:command operand`, a comment or nothing, and may end with `=> ANSWER`. Its words
 * are cut out before any is read as a value, so that bad syntax is reported first, then a wrong count, then a
 * wrong type. */
#include "runtime/session/event.h"

#include "runtime/base/suggest.h"
#include "runtime/session/literal.h"
#include "runtime/session/view.h"

#include <string.h>

static Eb3Line malformed(const char *problem) {
    return (Eb3Line){.kind = EB3_LINE_MALFORMED, .problem = problem};
}

static bool only_comment_left(const Eb3Scanner *scanner) {
    const char *at = scanner->at;
    return at == scanner->end || *at == '#' || (*at == '/' && at + 1 < scanner->end && at[1] == '/');
}

const Eb3Action *eb3_find_action(const Eb3System *system, const char *name, size_t length) {
    for (size_t i = 0; i < system->action_count + system->query_count; i++) {
        const char *known = system->actions[i].name;
        size_t same = 0;
        while (same < length && known[same] && known[same] == name[same]) same++;
        if (same == length && !known[length]) return &system->actions[i];
    }
    return NULL;
}

static const char *unknown_action(const Eb3System *system, const Eb3View *view, Eb3Word name,
                                  Eb3Arena *arena) {
    Eb3Suggestion suggestion = {.written = eb3_copy_text(arena, name.text, name.length)};
    for (size_t i = 0; i < system->action_count + system->query_count; i++)
        if (eb3_view_offers(system, view, &system->actions[i]))
            eb3_consider(&suggestion, system->actions[i].name);
    const char *shown = eb3_show_word(name, arena);
    if (view) shown = eb3_format(arena, "%s in view %s", shown, view->name);
    if (!suggestion.best) return eb3_format(arena, "unknown action %s", shown);
    return eb3_format(arena, "unknown action %s; did you mean %s?", shown, suggestion.best);
}

static const char *wrong_count(const Eb3Action *action, size_t given, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    size_t count = action->parameter_count;
    eb3_addf(&text, "%s takes %zu argument%s", action->name, count, count == 1 ? "" : "s");
    for (size_t i = 0; i < count; i++) eb3_addf(&text, "%s%s", i ? ", " : " (", action->parameters[i].name);
    eb3_addf(&text, "%s, not %zu", count ? ")" : "", given);
    return eb3_string(&text);
}

static const char *read_scalar(Eb3Subject subject, Eb3Word word, const Eb3Type *type, Eb3Arena *arena,
                               Eb3Value *value) {
    if (eb3_word_value(word, type, arena, value)) return NULL;
    return eb3_wrong_argument(subject, type, eb3_show_word(word, arena), arena);
}

static const char *misshapen(Eb3Subject subject, const Eb3Type *item, Eb3Scanner start) {
    Eb3Word shown = {.text = start.at};
    eb3_skip_value(&start);
    shown.length = (size_t)(start.at - shown.text);
    return eb3_wrong_argument(subject, item, eb3_show_word(shown, start.arena), start.arena);
}

static const char *read_item(Eb3Subject subject, Eb3Scanner *scanner, const Eb3Type *item, Eb3Value *value) {
    const Eb3Scanner start = *scanner;
    size_t width = eb3_width(item);
    Eb3Value *columns = item->fields ? EB3_ARRAY(scanner->arena, Eb3Value, width) : value;
    if (item->fields) *value = eb3_compound(EB3_RECORD, columns, width);
    for (size_t i = 0; i < width; i++) {
        Eb3Word word;
        if ((width > 1 && !eb3_take(scanner, i ? ',' : '(')) || !eb3_scan_word(scanner, &word))
            return misshapen(subject, item, start);
        eb3_skip_space(scanner);
        Eb3Subject part = subject;
        if (item->fields) part.field = item->fields[i].name;
        const char *problem = read_scalar(part, word, eb3_column_type(item, i), scanner->arena, &columns[i]);
        if (problem) return problem;
    }
    bool ends = (width == 1 || eb3_take(scanner, ')')) && scanner->at < scanner->end &&
                (*scanner->at == ',' || *scanner->at == ']');
    return ends ? NULL : misshapen(subject, item, start);
}

static const char *read_list(Eb3Subject subject, Eb3Word word, Eb3Arena *arena, Eb3Value *value) {
    const Eb3Type *type = subject.parameter->type;
    Eb3Scanner scanner = {word.text, word.text + word.length, arena, .in_list = true};
    Eb3Value *items = NULL;
    Eb3Subject part = subject;
    size_t count = 0;
    bool good = !word.quoted && eb3_take(&scanner, '[');
    while (good && !eb3_take(&scanner, ']')) {
        if (count) eb3_take(&scanner, ',');
        part.item++;
        const char *problem = read_item(part, &scanner, type->element, value);
        if (problem) return problem;
        EB3_PUSH(arena, items, count, *value);
    }
    *value = eb3_compound(EB3_LIST, items, count);
    if (good && scanner.at == scanner.end) return NULL;
    return eb3_wrong_argument(subject, type, eb3_show_word(word, arena), arena);
}

static const char *read_argument(const Eb3Action *action, size_t index, Eb3Word word, Eb3Arena *arena,
                                 Eb3Value *value) {
    const Eb3Parameter *parameter = &action->parameters[index];
    Eb3Subject subject = {action, parameter, .item = 0};
    if (parameter->is_new) {
        *value = (Eb3Value){.kind = EB3_NULL};
        if (!word.quoted && eb3_word_is(word, "_")) return NULL;
        return eb3_format(arena, "the system gives out %s of %s: write _, not %s", parameter->name,
                          action->name, eb3_show_word(word, arena));
    }
    const char *problem = parameter->type->element
                              ? read_list(subject, word, arena, value)
                              : read_scalar(subject, word, parameter->type, arena, value);
    return problem ? problem : eb3_check_argument(action, index, *value, arena);
}

/* A whole list counts as one word. */
static bool scan_argument(Eb3Scanner *scanner, Eb3Word *word) {
    if (scanner->at == scanner->end || *scanner->at != '[') return eb3_scan_word(scanner, word);
    const char *start = scanner->at;
    eb3_skip_value(scanner);
    *word = (Eb3Word){start, (size_t)(scanner->at - start), .quoted = false};
    scanner->problem = "the list has no closing ']'";
    return scanner->at < scanner->end || scanner->at[-1] == ']';
}

/* Counts every word, but keeps only those that the action has room for. */
static const char *scan_arguments(Eb3Scanner *scanner, Eb3Word *words, size_t room, size_t *count) {
    if (!eb3_take(scanner, '(') || eb3_take(scanner, ')')) return NULL;
    do {
        Eb3Word word;
        if (!scan_argument(scanner, &word))
            return eb3_format(scanner->arena, "argument %zu: %s", *count + 1, scanner->problem);
        if (*count < room) words[*count] = word;
        ++*count;
        eb3_skip_space(scanner);
    } while (eb3_take(scanner, ','));
    if (eb3_take(scanner, ')')) return NULL;
    return eb3_expected(scanner, eb3_format(scanner->arena, "',' or ')' after argument %zu", *count));
}

static Eb3Line parse_arguments(Eb3Scanner *scanner, const Eb3Action *action) {
    Eb3Arena *arena = scanner->arena;
    Eb3Word *words = eb3_reserve(arena, action->parameter_count * sizeof *words);
    bool has_list = scanner->at < scanner->end && *scanner->at == '(';
    size_t count = 0;
    const char *problem = scan_arguments(scanner, words, action->parameter_count, &count);
    if (problem) return malformed(problem);
    eb3_take(scanner, ';');
    if (!only_comment_left(scanner))
        return malformed(
            eb3_expected(scanner, has_list ? "the end of the line" : "'(' or the end of the line"));
    if (count != action->parameter_count) return malformed(wrong_count(action, count, arena));

    Eb3Value *values = eb3_reserve(arena, count * sizeof *values);
    for (size_t i = 0; i < count; i++) {
        problem = read_argument(action, i, words[i], arena, &values[i]);
        if (problem) return malformed(problem);
    }
    return (Eb3Line){.kind = EB3_LINE_EVENT, .event = {.action = action, .arguments = values}};
}

static Eb3Line parse_command(Eb3Scanner *scanner) {
    Eb3Word name = eb3_scan_bare(scanner);
    if (!name.length) return malformed(eb3_expected(scanner, "a command after ':'"));
    if (memchr(scanner->at, '\0', (size_t)(scanner->end - scanner->at)))
        return malformed("a command cannot hold U+0000");
    eb3_skip_space(scanner);
    const char *start = scanner->at, *end = start;
    for (bool quoted = false; scanner->at < scanner->end && (quoted || !only_comment_left(scanner));) {
        char character = *scanner->at++;
        if (character == '"') quoted = !quoted;
        if (quoted && character == '\\' && scanner->at < scanner->end) scanner->at++;
        if (character != ';') end = scanner->at;
        eb3_skip_space(scanner);
    }
    return (Eb3Line){.kind = EB3_LINE_COMMAND,
                     .command = eb3_copy_text(scanner->arena, name.text, name.length),
                     .operand = eb3_copy_text(scanner->arena, start, (size_t)(end - start))};
}

static Eb3Line parse_event(const Eb3System *system, const Eb3View *view, Eb3Scanner *scanner) {
    Eb3Word name = eb3_scan_bare(scanner);
    if (!name.length) return malformed(eb3_expected(scanner, "an action's name"));
    const Eb3Action *action = eb3_find_action(system, name.text, name.length);
    if (!action || !eb3_view_offers(system, view, action))
        return malformed(unknown_action(system, view, name, scanner->arena));
    eb3_skip_space(scanner);
    return parse_arguments(scanner, action);
}

Eb3Line eb3_parse_view_line(const Eb3System *system, const Eb3View *view, const char *line, size_t length,
                            Eb3Arena *arena) {
    Eb3Scanner scanner = {.at = line, .end = line + length, .arena = arena};
    Eb3Expectation expected = {0};
    eb3_skip_space(&scanner);
    if (only_comment_left(&scanner)) return (Eb3Line){.kind = EB3_LINE_BLANK};
    const char *problem = eb3_cut_expectation(&scanner, &expected);
    if (problem) return malformed(problem);
    Eb3Line parsed = eb3_take(&scanner, ':') ? parse_command(&scanner) : parse_event(system, view, &scanner);
    if (parsed.kind == EB3_LINE_EVENT && expected.text)
        eb3_type_expectation(&expected, parsed.event.action, arena);
    parsed.expected = expected;
    return parsed;
}

Eb3Line eb3_parse_line(const Eb3System *system, const char *line, size_t length, Eb3Arena *arena) {
    return eb3_parse_view_line(system, NULL, line, length, arena);
}

void eb3_add_event(Eb3Text *text, const Eb3Event *event) {
    eb3_add(text, event->action->name);
    for (size_t i = 0; i < event->action->parameter_count; i++) {
        eb3_add(text, i ? ", " : "(");
        if (event->action->parameters && event->action->parameters[i].is_new)
            eb3_add_char(text, '_');
        else
            eb3_add_value(text, event->arguments[i]);
    }
    if (event->action->parameter_count) eb3_add_char(text, ')');
}
