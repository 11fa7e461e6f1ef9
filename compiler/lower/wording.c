#include "compiler/lower/wording.h"

#include "compiler/lower/awaited.h"
#include "compiler/lower/evidence.h"
#include "compiler/model/print.h"

enum { LISTED_EVENTS = 10 };

void say(Sentence *sentence, const char *words) {
    for (; *words; words++)
        eb3_add_bytes(&sentence->text, *words == '%' ? "%%" : words, *words == '%' ? 2 : 1);
}

void say_value(Sentence *sentence, const Term *value) {
    if (value && unnamed(value)->kind != TERM_LITERAL && value->type->shape == TYPE_SCALAR) {
        eb3_add_char(&sentence->text, '%');
        terms_add(sentence->text.arena, &sentence->values, value);
        return;
    }
    say(sentence,
        value && value->type->shape == TYPE_SCALAR ? term_text(sentence->text.arena, unnamed(value)) : "_");
}

void say_not_true(Sentence *sentence, const char *what, const Term *written, const Term *placed) {
    Eb3Arena *arena = sentence->text.arena;
    say(sentence, eb3_format(arena, "the %s %s is ", what, term_text(arena, written)));
    say_value(sentence, condition_never_null(placed) ? condition_constant(arena, false) : placed);
    say(sentence, eb3_format(arena, " (line %d)", written->place.line));
    Evidence evidence = evidence_for(arena, written, placed);
    for (size_t i = 0; i < evidence.values.count; i++) {
        say(sentence, eb3_format(arena, "%s%s = ", i ? ", " : ": ", evidence.labels[i]));
        say_value(sentence, evidence.values.items[i]);
    }
}

/* The value of a call's argument, if it is a constant or a variable that the thread has. */
static const Term *argument_value(const Thread *thread, const Term *argument, Terms scope) {
    if (argument->kind == TERM_VARIABLE && argument->variable->slot < thread->slots.count)
        argument = thread->slots.items[argument->variable->slot];
    for (size_t i = 0; i < thread->scope.count && i < scope.count; i++)
        if (argument->variable == thread->scope.items[i]) return scope.items[i];
    return argument->kind == TERM_LITERAL ? argument : NULL;
}

static bool changes_parameter(const Thread *thread, const Variable *parameter) {
    for (size_t i = 0; i < thread->node_count; i++)
        for (size_t j = 0; j < thread->nodes[i]->assigned.count; j++)
            if (thread->nodes[i]->assigned.items[j]->place.start == parameter->place.start) return true;
    return false;
}

void say_instance(Sentence *sentence, const Thread *thread, Terms scope) {
    Eb3Arena *arena = sentence->text.arena;
    const Process *call = thread_call(thread);
    Variables indexes = thread_indexes(arena, thread);
    for (size_t i = 0; !call && thread->entity && scope.count && i < indexes.count; i++) {
        say(sentence, i ? ", " : eb3_format(arena, "%s(", thread->entity->name));
        say_value(sentence, indexes_among(arena, thread, scope).items[i]);
        if (i + 1 < indexes.count) continue;
        say(sentence, ")");
        return;
    }
    if (!call && thread->fork && !thread->fork->node->variable)
        say(sentence, eb3_format(arena, "the part at line %d of ", thread->route->process->place.line));
    say(sentence, thread_noun(thread));
    for (size_t i = 0; call && i < call->argument_count; i++) {
        say(sentence, i ? ", " : "(");
        say_value(sentence, changes_parameter(thread, call->callee->parameters[i])
                                ? NULL
                                : argument_value(thread, call->arguments[i], scope));
        if (i + 1 == call->argument_count) say(sentence, ")");
    }
    for (size_t i = 0; !call && scope.count && i < indexes.count; i++) {
        say(sentence, eb3_format(arena, " %s %s = ", i ? "and" : "with", indexes.items[i]->name));
        say_value(sentence, indexes_among(arena, thread, scope).items[i]);
    }
}

const char *instance_noun(const Thread *thread) {
    return thread_call(thread) ? thread_noun(thread) : thread->entity ? thread->entity->name : "process";
}

static AwaitedEvents distinct_events(Machine *machine, const Location *location) {
    AwaitedEvents all = awaited_at(machine, location), distinct = {0};
    for (const Awaited *event = all.items; event < all.items + all.count; event++) {
        bool is_new = true;
        for (size_t i = 0; i < distinct.count; i++)
            is_new &= distinct.items[i].action != event->action ||
                      !terms_equal(distinct.items[i].arguments, event->arguments);
        if (is_new) EB3_PUSH(machine->arena, distinct.items, distinct.count, *event);
    }
    return distinct;
}

bool starts_by_numbering(Machine *machine, const Thread *thread) {
    AwaitedEvents events = awaited_at(machine, thread->locations[0]);
    Variables indexes = thread_indexes(machine->arena, thread);
    for (const Awaited *event = events.items; event < events.items + events.count; event++) {
        bool numbers = false;
        for (size_t i = 0; i < event->arguments.count; i++)
            numbers |= event->action->counters[i] && uses_any(event->arguments.items[i], indexes);
        if (!numbers) return false;
    }
    return events.count > 0;
}

void say_waiting(Sentence *sentence, Machine *machine, const Location *location, Terms operands) {
    Eb3Arena *arena = sentence->text.arena;
    AwaitedEvents events = distinct_events(machine, location);
    bool forks = location->node->kind == CONTROL_FORK, has_more = forks || events.count > LISTED_EVENTS;
    say(sentence, events.count ? " is waiting for "
                  : forks      ? " is past that event"
                               : " can take no more events");
    for (size_t i = 0; i < events.count && i < LISTED_EVENTS; i++) {
        Terms arguments = events.items[i].arguments;
        if (i) say(sentence, i + 1 == events.count && !has_more ? " or " : ", ");
        say(sentence, events.items[i].action->name);
        for (size_t j = 0; j < arguments.count; j++) {
            say(sentence, j ? ", " : "(");
            bool is_known = arguments.items[j] && !reads_occasion(arguments.items[j]);
            say_value(sentence, is_known ? with_values(arena, arguments.items[j],
                                                       location_variables(arena, location), operands)
                                         : NULL);
        }
        if (arguments.count) say(sentence, ")");
    }
    if (has_more && events.count) say(sentence, " or others");
}
