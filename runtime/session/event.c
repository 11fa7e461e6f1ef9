/* A line is `Name(a, b);`, `:command operand`, a comment or nothing. Its words are cut out before any is
 * read as a value, so that bad syntax is reported first, then a wrong count, then a wrong type. */
#include "runtime/session/event.h"

#include "runtime/base/suggest.h"
#include "runtime/session/literal.h"
#include "runtime/session/view.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

enum { SHOWN_MEMBERS = 12 };

static Eb3Line malformed(const char *problem) {
    return (Eb3Line){.kind = EB3_LINE_MALFORMED, .problem = problem};
}

static bool take(Eb3Scanner *scanner, char punctuation) {
    if (scanner->at == scanner->end || *scanner->at != punctuation) return false;
    scanner->at++;
    eb3_skip_space(scanner);
    return true;
}

static bool only_comment_left(const Eb3Scanner *scanner) {
    const char *at = scanner->at;
    return at == scanner->end || *at == '#' || (*at == '/' && at + 1 < scanner->end && at[1] == '/');
}

static const char *show_rest(const Eb3Scanner *scanner) {
    if (scanner->at == scanner->end) return "the end of the line";
    Eb3Word rest = {.text = scanner->at, .length = (size_t)(scanner->end - scanner->at)};
    return eb3_show_word(rest, scanner->arena);
}

static const char *expected(const Eb3Scanner *scanner, const char *what) {
    return eb3_format(scanner->arena, "expected %s, but found %s", what, show_rest(scanner));
}

static const Eb3Action *find_action(const Eb3System *system, Eb3Word name) {
    for (size_t i = 0; i < system->action_count; i++) {
        const char *known = system->actions[i].name;
        if (*known == *name.text && strncmp(known, name.text, name.length) == 0 && !known[name.length])
            return &system->actions[i];
    }
    return NULL;
}

static const char *unknown_action(const Eb3System *system, const Eb3View *view, Eb3Word name,
                                  Eb3Arena *arena) {
    Eb3Suggestion suggestion = {.written = eb3_copy_text(arena, name.text, name.length)};
    for (size_t i = 0; i < system->action_count; i++)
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

static void add_members(Eb3Text *text, const Eb3Type *type) {
    eb3_add(text, "one of ");
    for (int64_t i = 0; i <= type->high && i < SHOWN_MEMBERS; i++)
        eb3_addf(text, "%s%s", i ? ", " : "", type->members[i]);
    if (type->high >= SHOWN_MEMBERS) eb3_add(text, ", ...");
}

static void add_expectation(Eb3Text *text, const Eb3Type *type) {
    switch (type->kind) {
    case EB3_BOOL: eb3_add(text, "true or false"); break;
    case EB3_TEXT: eb3_add(text, "text in double quotes"); break;
    case EB3_DATE: eb3_add(text, "a date that exists, written like 2026-01-31"); break;
    case EB3_ENUM: add_members(text, type); break;
    default:
        if (type->low == INT64_MIN && type->high == INT64_MAX)
            eb3_add(text, "a 64-bit integer");
        else if (type->high == INT64_MAX)
            eb3_addf(text, "a 64-bit integer from %" PRId64 " up", type->low);
        else
            eb3_addf(text, "an integer from %" PRId64 " to %" PRId64, type->low, type->high);
    }
}

static const char *wrong_value(const Eb3Action *action, size_t index, const char *shown, Eb3Arena *arena) {
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "%s of %s must be ", action->parameters[index].name, action->name);
    add_expectation(&text, action->parameters[index].type);
    if (shown) eb3_addf(&text, ", not %s", shown);
    return eb3_string(&text);
}

/* The reader gives nothing else, but a program that embeds the system may. */
static bool is_utf8(const unsigned char *at) {
    static const uint32_t least[] = {UINT32_MAX, 0x80, 0x800, 0x10000};
    for (uint32_t code; (code = *at++);) {
        if (code < 0x80) continue;
        int following = (code >= 0xc0) + (code >= 0xe0) + (code >= 0xf0);
        code &= 0x7fU >> (following + (following < 3));
        for (int i = 0; i < following; i++) {
            if ((*at & 0xc0) != 0x80) return false;
            code = code << 6 | (*at++ & 0x3f);
        }
        if (code < least[following] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff)) return false;
    }
    return true;
}

static const char *check_text(const Eb3Action *action, size_t index, const char *text, Eb3Arena *arena) {
    const Eb3Parameter *parameter = &action->parameters[index];
    if (!text) return wrong_value(action, index, NULL, arena);
    size_t length = strlen(text);
    size_t limit = parameter->is_key ? EB3_MAX_KEY_TEXT : EB3_MAX_TEXT;
    if (length > limit)
        return eb3_format(arena, "%s of %s has %zu bytes, but %s may have at most %zu", parameter->name,
                          action->name, length, parameter->is_key ? "a key" : "text", limit);
    if (is_utf8((const unsigned char *)text)) return NULL;
    return eb3_format(arena, "%s of %s is not valid UTF-8", parameter->name, action->name);
}

const char *eb3_check_argument(const Eb3Action *action, size_t index, Eb3Value value, Eb3Arena *arena) {
    const Eb3Type *type = action->parameters[index].type;
    if (!eb3_value_fits(value, type)) {
        if (value.kind == EB3_INT)
            return wrong_value(action, index, eb3_format(arena, "%" PRId64, value.number), arena);
        if (value.kind != EB3_NULL) return wrong_value(action, index, NULL, arena);
        return eb3_format(arena, "%s of %s cannot be null", action->parameters[index].name, action->name);
    }
    if (value.kind == EB3_ENUM && (!value.text || strcmp(value.text, type->members[value.number]) != 0))
        return wrong_value(action, index, NULL, arena);
    return value.kind == EB3_TEXT ? check_text(action, index, value.text, arena) : NULL;
}

/* Counts every word, but keeps only those that the action has room for. */
static const char *scan_arguments(Eb3Scanner *scanner, Eb3Word *words, size_t room, size_t *count) {
    if (!take(scanner, '(') || take(scanner, ')')) return NULL;
    do {
        Eb3Word word;
        if (!eb3_scan_word(scanner, &word))
            return eb3_format(scanner->arena, "argument %zu: %s", *count + 1, scanner->problem);
        if (*count < room) words[*count] = word;
        ++*count;
        eb3_skip_space(scanner);
    } while (take(scanner, ','));
    if (take(scanner, ')')) return NULL;
    return expected(scanner, eb3_format(scanner->arena, "',' or ')' after argument %zu", *count));
}

static Eb3Line parse_arguments(Eb3Scanner *scanner, const Eb3Action *action) {
    Eb3Arena *arena = scanner->arena;
    Eb3Word *words = EB3_ARRAY(arena, Eb3Word, action->parameter_count);
    bool has_list = scanner->at < scanner->end && *scanner->at == '(';
    size_t count = 0;
    const char *problem = scan_arguments(scanner, words, action->parameter_count, &count);
    if (problem) return malformed(problem);
    take(scanner, ';');
    if (!only_comment_left(scanner))
        return malformed(expected(scanner, has_list ? "the end of the line" : "'(' or the end of the line"));
    if (count != action->parameter_count) return malformed(wrong_count(action, count, arena));

    Eb3Value *values = EB3_ARRAY(arena, Eb3Value, count);
    for (size_t i = 0; i < count; i++) {
        if (!eb3_word_value(words[i], action->parameters[i].type, arena, &values[i]))
            return malformed(wrong_value(action, i, eb3_show_word(words[i], arena), arena));
        problem = eb3_check_argument(action, i, values[i], arena);
        if (problem) return malformed(problem);
    }
    return (Eb3Line){.kind = EB3_LINE_EVENT, .event = {.action = action, .arguments = values}};
}

static Eb3Line parse_command(Eb3Scanner *scanner) {
    Eb3Word name = eb3_scan_bare(scanner);
    if (!name.length) return malformed(expected(scanner, "a command after ':'"));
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

Eb3Line eb3_parse_view_line(const Eb3System *system, const Eb3View *view, const char *line, size_t length,
                            Eb3Arena *arena) {
    Eb3Scanner scanner = {.at = line, .end = line + length, .arena = arena};
    eb3_skip_space(&scanner);
    if (only_comment_left(&scanner)) return (Eb3Line){.kind = EB3_LINE_BLANK};
    if (take(&scanner, ':')) return parse_command(&scanner);
    Eb3Word name = eb3_scan_bare(&scanner);
    if (!name.length) return malformed(expected(&scanner, "an action's name"));
    const Eb3Action *action = find_action(system, name);
    if (!action || !eb3_view_offers(system, view, action))
        return malformed(unknown_action(system, view, name, arena));
    eb3_skip_space(&scanner);
    return parse_arguments(&scanner, action);
}

Eb3Line eb3_parse_line(const Eb3System *system, const char *line, size_t length, Eb3Arena *arena) {
    return eb3_parse_view_line(system, NULL, line, length, arena);
}

void eb3_add_event(Eb3Text *text, const Eb3Event *event) {
    eb3_add(text, event->action->name);
    for (size_t i = 0; i < event->action->parameter_count; i++) {
        eb3_add(text, i ? ", " : "(");
        eb3_add_value(text, event->arguments[i]);
    }
    if (event->action->parameter_count) eb3_add_char(text, ')');
}

void eb3_add_output(Eb3Text *text, const Eb3Value *values, size_t rows, size_t width, bool is_set) {
    if (is_set) eb3_add_char(text, '{');
    if (!is_set && !rows) eb3_add(text, "null");
    for (size_t i = 0; i < rows; i++) {
        if (i) eb3_add(text, ", ");
        eb3_add_tuple(text, values + i * width, width);
    }
    if (is_set) eb3_add_char(text, '}');
}

const char *eb3_parse_today(const char *operand, int64_t *day, Eb3Arena *arena) {
    Eb3Scanner scanner = {.at = operand, .end = operand + strlen(operand), .arena = arena};
    if (eb3_date_parse(operand, strlen(operand), day)) return NULL;
    return expected(&scanner, "a date that exists after :today, written like 2026-01-31");
}

int64_t eb3_clock_day(void) {
    time_t now = time(NULL);
    struct tm local;
    char text[EB3_DATE_SIZE];
    int64_t day = 0;
    if (localtime_r(&now, &local))
        eb3_date_parse(text, strftime(text, sizeof text, "%Y-%m-%d", &local), &day);
    return day;
}
