#include "compiler/reference/traces.h"

#include "compiler/model/terms.h"
#include "compiler/system/system.h"

#include <string.h>

TraceReader *trace_reader_new(Eb3Arena *arena, const Model *model, int file) {
    TraceReader *reader = EB3_NEW(arena, TraceReader);
    *reader = (TraceReader){.model = model,
                            .signatures = system_signatures(arena, model),
                            .reader = eb3_reader_new(arena, file),
                            .texts = {.arena = arena}};
    return reader;
}

static TraceEvent lasting_event(TraceReader *reader, Eb3Arena *arena, const Eb3Event *event) {
    const Action *action = reader->model->actions[event->action - reader->signatures->actions];
    Eb3Value *arguments = eb3_copy(arena, event->arguments, action->parameter_count * sizeof *arguments);
    for (size_t i = 0; i < action->parameter_count; i++) {
        if (arguments[i].kind != EB3_TEXT) continue;
        size_t length = strlen(arguments[i].text);
        void **kept = eb3_map_slot(&reader->texts, arguments[i].text, length);
        if (!*kept) *kept = eb3_copy_text(reader->texts.arena, arguments[i].text, length);
        arguments[i].text = *kept;
    }
    return (TraceEvent){action, arguments, reader->is_dated ? reader->today : eb3_clock_day()};
}

/* Gives what is wrong with a command other than a plain `:dump`, or NULL. */
static const char *obey(TraceReader *reader, Eb3Arena *arena, const Eb3Line *line) {
    if (!strcmp(line->command, "dump")) return ":dump takes no operand";
    if (strcmp(line->command, "today") != 0)
        return eb3_format(arena, "the reference knows only :today and :dump, not :%s", line->command);
    const char *problem = eb3_parse_today(line->operand, &reader->today, arena);
    reader->is_dated |= !problem;
    return problem;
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
        if (line.kind == EB3_LINE_EVENT)
            return (TraceEntry){ENTRY_EVENT, lasting_event(reader, arena, &line.event), .line = entry.line};
        if (line.kind == EB3_LINE_COMMAND && !strcmp(line.command, "dump") && !*line.operand)
            return (TraceEntry){ENTRY_DUMP, .line = entry.line};
        entry.problem = line.kind == EB3_LINE_COMMAND ? obey(reader, arena, &line) : line.problem;
        if (entry.problem) return entry;
    }
}

TraceEvent event_copy(Eb3Arena *arena, TraceEvent event) {
    event.arguments = eb3_copy(arena, event.arguments, event.action->parameter_count * sizeof(Eb3Value));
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
    for (size_t i = 0; !found && i < model->action_count; i++)
        found = clauses_any(model->actions[i]->rules, model->actions[i]->rule_count, test, context);
    return found;
}

static bool is_current_date(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_CURRENT_DATE;
}

static const char *event_line(Eb3Arena *arena, const TraceEvent *event) {
    Eb3Text text = {.arena = arena};
    const Eb3Action signature = {.name = event->action->name,
                                 .parameter_count = event->action->parameter_count};
    eb3_add_event(&text, &(Eb3Event){.action = &signature, .arguments = event->arguments});
    return eb3_string(&text);
}

const char **trace_lines(Eb3Arena *arena, const Model *model, Trace trace, size_t *count) {
    bool dated = model_any(model, is_current_date, NULL);
    const char **lines = NULL;
    *count = 0;
    for (size_t i = 0; i < trace.count; i++) {
        if (dated && (i == 0 || trace.events[i].today != trace.events[i - 1].today)) {
            char day[EB3_DATE_SIZE];
            eb3_date_format(trace.events[i].today, day);
            EB3_PUSH(arena, lines, *count, eb3_format(arena, ":today %s", day));
        }
        EB3_PUSH(arena, lines, *count, event_line(arena, &trace.events[i]));
    }
    return lines;
}
