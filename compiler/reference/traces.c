#include "compiler/reference/traces.h"

#include "compiler/model/signatures.h"
#include "compiler/model/terms.h"

#include <string.h>

TraceReader *trace_reader_new(Eb3Arena *arena, const Model *model, int file) {
    TraceReader *reader = EB3_NEW(arena, TraceReader);
    *reader = (TraceReader){model, system_signatures(arena, model), eb3_reader_new(arena, file),
                            .escape = arena->escape};
    return reader;
}

/* Gives what is wrong with a command other than a plain `:dump`, or NULL. */
static const char *obey(TraceReader *reader, Eb3Arena *arena, const Eb3Line *line) {
    if (!strcmp(line->command, "dump")) return ":dump takes no operand";
    if (eb3_sets_occasion(line->command))
        return eb3_set_occasion(&reader->clock, line->command, line->operand, arena);
    return eb3_format(arena, "the reference knows only :today, :now, :user and :dump, not :%s",
                      line->command);
}

TraceEntry read_entry(TraceReader *reader, Eb3Arena *arena, bool wait) {
    for (;;) {
        Eb3Input input = eb3_reader_next(reader->reader, wait);
        TraceEntry entry = {.kind = ENTRY_MALFORMED, .problem = input.text, .line = input.number};
        if (input.kind == EB3_INPUT_PAUSE) entry.kind = ENTRY_PAUSE;
        if (input.kind == EB3_INPUT_END) entry.kind = ENTRY_END;
        if (input.kind == EB3_INPUT_FAILED) entry.kind = ENTRY_UNREADABLE;
        if (input.kind != EB3_INPUT_LINE) return entry;

        Eb3Line line = eb3_parse_line(reader->signatures, input.text, input.length, arena);
        if (line.kind == EB3_LINE_BLANK) continue;
        entry.expected = line.expected;
        if (line.kind == EB3_LINE_EVENT) {
            size_t index = (size_t)(line.event.action - reader->signatures->actions);
            entry.kind = ENTRY_EVENT;
            entry.event = event_copy(arena, (TraceEvent){action_or_query(reader->model, index),
                                                         line.event.arguments, eb3_occasion(&reader->clock)});
            return entry;
        }
        if (line.kind == EB3_LINE_COMMAND && !strcmp(line.command, "dump") && !*line.operand)
            return (TraceEntry){ENTRY_DUMP, .line = entry.line};
        entry.problem = line.kind == EB3_LINE_COMMAND ? obey(reader, arena, &line) : line.problem;
        if (entry.problem) return entry;
    }
}

Eb3Verdict verdict_of(const Effect *effect) {
    return effect->kind == EFFECT_ACCEPTED   ? EB3_OK
           : effect->kind == EFFECT_REJECTED ? EB3_REJECTED
                                             : EB3_ERROR;
}

Eb3Event runtime_event(Eb3Arena *arena, const Eb3System *system, const TraceEvent *event) {
    const Action *action = event->action;
    Eb3Value *arguments = EB3_ARRAY(arena, Eb3Value, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++)
        if (!action->counters[i]) arguments[i] = event->arguments[i];
    return (Eb3Event){&system->actions[action->index], arguments, event->occasion};
}

TraceEvent event_copy(Eb3Arena *arena, TraceEvent event) {
    Eb3Value *arguments = EB3_ARRAY(arena, Eb3Value, event.action->parameter_count);
    for (size_t i = 0; i < event.action->parameter_count; i++)
        arguments[i] = eb3_value_copy(arena, event.arguments[i]);
    event.arguments = arguments;
    event.occasion.user = eb3_value_copy(arena, eb3_text(event.occasion.user)).text;
    return event;
}

Trace trace_copy(Eb3Arena *arena, Trace trace) {
    TraceEvent *events = EB3_ARRAY(arena, TraceEvent, trace.count);
    for (size_t i = 0; i < trace.count; i++) events[i] = event_copy(arena, trace.events[i]);
    return (Trace){events, trace.count};
}

static bool process_any(const Process *process, TermTest *test, void *context) {
    if (!process) return false;
    for (size_t i = 0; i < process->argument_count; i++)
        if (term_any(process->arguments[i], test, context)) return true;
    return term_any(process->guard, test, context) || process_any(process->left, test, context) ||
           process_any(process->right, test, context);
}

static bool pattern_any(const Pattern *pattern, TermTest *test, void *context) {
    for (size_t i = 0; pattern && pattern->action && i < pattern->action->parameter_count; i++)
        if (term_any(pattern->arguments[i], test, context)) return true;
    return false;
}

static bool clauses_any(const Clause *clauses, size_t count, TermTest *test, void *context) {
    for (size_t i = 0; i < count; i++)
        if (pattern_any(&clauses[i].pattern, test, context) || term_any(clauses[i].result, test, context))
            return true;
    return false;
}

bool model_any(const Model *model, TermTest *test, void *context) {
    bool found = false;
    for (size_t i = 0; !found && i < model->claim_count; i++)
        found = term_any(model->claims[i]->term, test, context) ||
                pattern_any(model->claims[i]->after, test, context);
    for (size_t i = 0; !found && i < model->definition_count; i++)
        found = process_any(model->definitions[i]->body, test, context);
    for (size_t i = 0; !found && i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        found = term_any(attribute->initial, test, context) ||
                clauses_any(attribute->clauses, attribute->clause_count, test, context);
    }
    for (size_t i = 0; !found && i < model->possibility_count; i++)
        found = term_any(model->possibilities[i]->condition, test, context) ||
                pattern_any(&model->possibilities[i]->event, test, context);
    for (size_t i = 0; !found && i < model->action_count + model->query_count; i++) {
        const Action *action = action_or_query(model, i);
        found = clauses_any(action->rules, action->rule_count, test, context);
        for (size_t j = 0; !found && j < action->requirement_count; j++)
            found = term_any(action->requirements[j].term, test, context);
    }
    return found;
}

static bool is_of_kind(const Term *term, void *kind) { return term->kind == *(TermKind *)kind; }

bool model_has(const Model *model, TermKind kind) { return model_any(model, is_of_kind, &kind); }

const char *event_line(Eb3Arena *arena, const TraceEvent *event, ArgumentMask blanks) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, event->action->name);
    for (size_t i = 0; i < event->action->parameter_count; i++) {
        eb3_add(&text, i ? ", " : "(");
        if (event->action->counters[i] || blanks & argument_bit(i))
            eb3_add_char(&text, '_');
        else
            eb3_add_value(&text, event->arguments[i]);
    }
    if (event->action->parameter_count) eb3_add_char(&text, ')');
    return eb3_string(&text);
}

static const char *command_line(Eb3Arena *arena, const char *command, Eb3Value operand) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, command);
    eb3_add_value(&text, operand);
    return eb3_string(&text);
}

const char **trace_lines(Eb3Arena *arena, const Model *model, Trace trace, size_t *count) {
    bool is_timed = model_has(model, TERM_CURRENT_TIME), is_dated = model_has(model, TERM_CURRENT_DATE);
    bool is_signed = model_has(model, TERM_CURRENT_USER);
    const char **lines = NULL;
    Eb3Value last_time = {.kind = EB3_NULL}, last_user = last_time;
    *count = 0;
    for (size_t i = 0; i < trace.count; i++) {
        Eb3Occasion occasion = trace.events[i].occasion;
        Eb3Value time = is_timed ? eb3_timestamp(occasion.now) : eb3_date(occasion.today);
        Eb3Value user = eb3_text(occasion.user);
        if ((is_timed || is_dated) && eb3_value_compare(time, last_time) != 0)
            EB3_PUSH(arena, lines, *count, command_line(arena, is_timed ? ":now " : ":today ", time));
        if (is_signed && eb3_value_compare(user, last_user) != 0)
            EB3_PUSH(arena, lines, *count, command_line(arena, ":user ", user));
        EB3_PUSH(arena, lines, *count, event_line(arena, &trace.events[i], 0));
        last_time = time;
        last_user = user;
    }
    return lines;
}
