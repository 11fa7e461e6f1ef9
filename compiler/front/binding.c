/* The binding rule. A variable over an infinite type cannot be tried value by value, so an event must
 * supply it before a guard or a computed argument needs it. A guard on the way out of a quantifier matters
 * only where something asks whether the quantifier is done, so that is worked out first. */
#include "compiler/front/analysis.h"
#include "compiler/front/reach.h"
#include "compiler/model/terms.h"

enum { BUDGET = 100000000 }; /* steps, each a few nanoseconds */

/* When a process is asked whether it is done. `E^*` asks E only once E has taken an event. */
typedef enum { NEVER_ASKED, ASKED_AFTER_AN_EVENT, ASKED_FROM_THE_START } Asking;

typedef struct {
    Diagnostics *diagnostics;
    const Model *model;
    Asking *asked; /* of each definition */
    const Definition **pending;
    size_t pending_count;
    bool checking; /* `asked` is complete */
    int64_t budget;
} BindingCheck;

static const char *need_words(Need need) {
    return need.process->kind == PROCESS_GUARD ? "this guard" : "this computed argument";
}

static bool rescales_a_variable(const Process *process) {
    if (process && process->kind == PROCESS_GUARD) process = process->left;
    for (size_t i = 0; process && i < process->argument_count; i++) {
        const Term *term = process->arguments[i];
        if (term && (term->kind == TERM_WIDEN || term->kind == TERM_TRUNCATE) &&
            term->operands[0]->variable && !plain_argument(process, i))
            return true;
    }
    return false;
}

/* An argument that looks plain is computed if its scale has to change. */
static const char *scale_advice(const Exploration *found) {
    return rescales_a_variable(found->unmet.process)
               ? "; a variable of another scale than its parameter is not plain, so declare both alike"
               : "";
}

static void report_unmet(BindingCheck *rule, const Variable *variable, const Exploration *found) {
    const Process *event = found->event;
    if (event == found->unmet.process)
        report_error(
            rule->diagnostics, found->unmet.term->place,
            "this computed argument needs '%s' (line %d), which no event has supplied yet; an event must give it as a plain argument%s",
            variable->name, variable->place.line, scale_advice(found));
    else
        report_error(
            rule->diagnostics, found->unmet.term->place,
            "%s needs '%s' (line %d), but '%s' on line %d can come to it before any event has supplied '%s' as a plain argument%s",
            need_words(found->unmet), variable->name, variable->place.line, event->action->name,
            event->place.line, variable->name, scale_advice(found));
}

static void check_quantifier(BindingCheck *rule, const Process *quantifier, Asking asking) {
    const Variable *variable = quantifier->variable;
    Exploration found;
    if (rule->budget < 0) return;
    if (!explore_unsupplied(rule->diagnostics->arena, rule->model, quantifier->left,
                            (uint64_t)1 << variable->slot, &rule->budget, &found)) {
        report_error(
            rule->diagnostics, variable->place,
            "too much can happen before an event supplies '%s' to check the binding rule; supply it earlier",
            variable->name);
        return;
    }
    Need passed = asking == ASKED_FROM_THE_START ? found.reach.needs_now : (Need){0};
    if (!passed.term && asking != NEVER_ASKED) passed = found.reach.needs_later;
    if (quantifier->kind == PROCESS_INTERLEAVE && found.reach.first)
        report_error(
            rule->diagnostics, found.reach.first->place,
            "'%s' can start an instance of '||| %s' (line %d), so it must supply '%s' as a plain argument%s",
            found.reach.first->action->name, variable->name, variable->place.line, variable->name,
            scale_advice(&found));
    else if (found.event)
        report_unmet(rule, variable, &found);
    else if (passed.term)
        report_error(
            rule->diagnostics, passed.term->place,
            "%s needs '%s' (line %d), but what follows the quantifier can pass it before any event has supplied '%s'",
            need_words(passed), variable->name, variable->place.line, variable->name);
}

static bool asks_more(Asking a, Asking b) {
    return a != b && (a == ASKED_FROM_THE_START || b == NEVER_ASKED);
}

static void walk(BindingCheck *rule, const Process *process, Asking asking) {
    if (process->callee && asks_more(asking, rule->asked[process->callee->index])) {
        rule->asked[process->callee->index] = asking;
        EB3_PUSH(rule->diagnostics->arena, rule->pending, rule->pending_count, process->callee);
    }
    /* One part's event makes the whole ask the others, which may not have started. */
    bool has_others = process->kind == PROCESS_SEQUENCE || process->kind == PROCESS_PARALLEL ||
                      process->kind == PROCESS_INTERLEAVE;
    Asking parts = has_others && asking != NEVER_ASKED ? ASKED_FROM_THE_START : asking, left = parts;
    if (process->kind == PROCESS_SEQUENCE)
        left = process->right->kind == PROCESS_LAMBDA ? asking : ASKED_FROM_THE_START;
    if (process->kind == PROCESS_STAR) left = ASKED_AFTER_AN_EVENT;
    if (rule->checking && process->variable && !process->variable->type->fields[0]->finite)
        check_quantifier(rule, process, left);
    if (process->left) walk(rule, process->left, left);
    if (process->right) walk(rule, process->right, parts);
}

void check_binding_rule(Diagnostics *diagnostics, const Model *model) {
    BindingCheck rule = {.diagnostics = diagnostics,
                         .model = model,
                         .asked = EB3_ARRAY(diagnostics->arena, Asking, model->definition_count),
                         .budget = BUDGET};
    for (size_t i = 0; i < model->definition_count; i++)
        walk(&rule, model->definitions[i]->body, NEVER_ASKED);
    for (size_t i = 0; i < rule.pending_count; i++)
        walk(&rule, rule.pending[i]->body, rule.asked[rule.pending[i]->index]);
    rule.checking = true;
    for (size_t i = 0; i < model->definition_count; i++)
        walk(&rule, model->definitions[i]->body, rule.asked[i]);
}

static void note_occurrences(const Process *process, const Process **occurrences) {
    if (!process) return;
    if (process->action && !occurrences[process->action->index])
        occurrences[process->action->index] = process;
    note_occurrences(process->left, occurrences);
    note_occurrences(process->right, occurrences);
}

void warn_of_unoffered(Diagnostics *diagnostics, const Model *model) {
    Exploration found;
    if (!explore_unsupplied(diagnostics->arena, model, model->main->body, 0, &(int64_t){BUDGET / 10}, &found))
        return;
    const Process **occurrences = EB3_ARRAY(diagnostics->arena, const Process *, model->action_count);
    for (size_t i = 0; i < model->definition_count; i++)
        note_occurrences(model->definitions[i]->body, occurrences);
    for (size_t i = 0; i < model->action_count; i++) {
        const Action *action = model->actions[i];
        if (has_action(found.offered, action)) continue;
        const char *why = occurrences[i]
                              ? eb3_format(diagnostics->arena, "it cannot get to where line %d names it",
                                           occurrences[i]->place.line)
                              : "no process names it";
        report_warning(diagnostics, action->place, "'main' never offers the action '%s': %s", action->name,
                       why);
    }
}
