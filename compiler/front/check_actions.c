/* What callers meet: rules, requirements, queries and views. */
#include "compiler/front/checker.h"

typedef struct {
    const Term **items; /* one for each of an action's rules */
    size_t count;
} Provisos;

static const char *output_words(const Checker *checker, const Action *action) {
    return eb3_format(checker->arena, "the output of '%s'", action->name);
}

static void check_rule(Checker *checker, const Node *node, Provisos *by_action) {
    Scope scope = scope_in(checker, IN_RULE);
    Clause rule = {0};
    const Term *proviso = NULL;
    if (!check_pattern(&scope, node->parts[0], &rule.pattern, &proviso)) return;
    Action *action = (Action *)rule.pattern.action;
    if (!action || !action->output) {
        if (action)
            complain(checker, node->parts[0]->place, "'%s' is declared 'void' on %s, so it has no output",
                     action->name, line_words(checker->diagnostics, action->place));
        else
            complain(checker, node->parts[0]->place, "a rule's input must name an action");
        return;
    }
    rule.result = check_output(&scope, node->parts[1], action->output, output_words(checker, action));
    if (!rule.result) return;
    warn_of_misspelt(&scope, &rule);
    EB3_PUSH(checker->arena, action->rules, action->rule_count, rule);
    EB3_PUSH(checker->arena, by_action[action->index].items, by_action[action->index].count, proviso);
}

static void add_sole_rule(Checker *checker, Action *action, const Term *result) {
    Pattern any = {action, EB3_ARRAY(checker->arena, const Term *, action->parameter_count), action->place};
    EB3_PUSH(checker->arena, action->rules, action->rule_count, (Clause){any, result});
}

static void answer_with_numbers(Checker *checker, Action *action) {
    Scope scope = scope_in(checker, IN_RULE);
    const Term *numbers[MAX_PARAMETERS];
    size_t count = 0;
    for (size_t i = 0; i < action->parameter_count; i++)
        if (action->counters[i]) numbers[count++] = bind_variable(&scope, action->parameters[i]);
    if (count > MAX_FIELDS)
        complain(checker, action->place, "too many 'new' parameters: the limit is %d", MAX_FIELDS);
    const Term *result = count == 1           ? numbers[0]
                         : count > MAX_FIELDS ? NULL
                                              : new_tuple(&scope, action->place, numbers, count);
    if (!result) return;
    action->output = result->type;
    add_sole_rule(checker, action, result);
}

static void finish_rules(Checker *checker, Action *action, const Provisos *provisos) {
    if (action->rule_count) {
        Scope scope = scope_in(checker, IN_RULE);
        warn_of_unmatched(checker, action->rules, provisos->items, action->rule_count, "rule");
        absorb_provisos(checker, action->rules, provisos->items, action->rule_count,
                        check_output(&scope, &(Node){NODE_NULL, .place = action->place}, action->output, ""));
    } else if (action->output) {
        report_warning(checker->diagnostics, action->place,
                       "'%s' has an output type, but no RULE gives its output", action->name);
    } else if (action->numbering) {
        answer_with_numbers(checker, action);
    }
}

static void check_requirement(Checker *checker, const Node *node) {
    Scope scope = scope_in(checker, IN_REQUIREMENT);
    Clause written = {0};
    const Term *match = NULL;
    if (!check_pattern(&scope, node->parts[0], &written.pattern, &match) ||
        !add_match(&scope, &match, &written.pattern))
        return;
    written.result = check_term_as(&scope, node->parts[1], builtin_type(EB3_BOOL), "a requirement");
    Requirement requirement = {match ? new_test(&scope, TERM_IMPLIES, node->place, match, written.result)
                                     : written.result,
                               check_message(checker, node->parts[2]), node->place};
    if (!requirement.term) return;
    warn_of_misspelt(&scope, &written);
    const Action *only = written.pattern.action;
    for (size_t i = only ? only->index : 0; i < (only ? only->index + 1 : checker->model->action_count);
         i++) {
        Action *action = (Action *)checker->model->actions[i];
        if (!spend_parts(checker, node->place, 1) ||
            (!only && !use_term(&scope, requirement.term, node->place)))
            return;
        EB3_PUSH(checker->arena, action->requirements, action->requirement_count, requirement);
    }
}

static void check_query(Checker *checker, const Symbol *symbol) {
    Action *query = symbol->action;
    Scope scope = scope_in(checker, IN_QUERY);
    for (size_t i = 0; i < query->parameter_count; i++) bind_variable(&scope, query->parameters[i]);
    const Node *body = symbol->node->parts[BODY];
    query->output = infer_output(&scope, body);
    const Term *result =
        query->output ? check_output(&scope, body, query->output, output_words(checker, query)) : NULL;
    if (result) add_sole_rule(checker, query, result);
}

static void check_view(Checker *checker, const Node *node) {
    View *view = EB3_NEW(checker->arena, View);
    view->name = node->token->name;
    view->description = node->description;
    Eb3Map listed = {.arena = checker->arena};
    for (size_t i = 0; i < node->parts[0]->count; i++) {
        const Node *name = node->parts[0]->parts[i];
        const Symbol *found = find_symbol(&checker->behaviour, name->token->name);
        Symbol *symbol = need_symbol(checker, &checker->behaviour, name,
                                     found && found->action ? found->node->kind : NODE_ACTION);
        void **slot = symbol ? eb3_map_slot(&listed, &symbol, sizeof symbol) : NULL;
        if (!slot || *slot) continue;
        *slot = symbol;
        if (symbol->action->is_query)
            EB3_PUSH(checker->arena, view->queries, view->query_count, symbol->action);
        else
            EB3_PUSH(checker->arena, view->actions, view->action_count, symbol->action);
    }
    EB3_PUSH(checker->arena, checker->model->views, checker->model->view_count, view);
}

void check_actions(Checker *checker) {
    const Model *model = checker->model;
    Provisos *provisos = EB3_ARRAY(checker->arena, Provisos, model->action_count);
    for (size_t i = 0; i < checker->syntax->count; i++) {
        const Node *node = checker->syntax->declarations[i];
        if (node->kind == NODE_RULE) check_rule(checker, node, provisos);
        if (node->kind == NODE_REQUIREMENT) check_requirement(checker, node);
        if (node->kind == NODE_VIEW) check_view(checker, node);
    }
    for (size_t i = 0; i < model->action_count; i++)
        finish_rules(checker, (Action *)model->actions[i], &provisos[i]);
    for (size_t i = 0; i < checker->behaviour.count; i++) {
        const Symbol *symbol = checker->behaviour.symbols[i];
        if (symbol->node->kind == NODE_QUERY && symbol->state == RESOLVED) check_query(checker, symbol);
    }
}
