/* Rules, claims and views: what is said about the system, once its attributes are known. */
#include "compiler/front/checker.h"

static void check_rule(Checker *checker, const Node *node) {
    Scope scope = scope_in(checker, IN_RULE);
    Clause rule = {0};
    if (!check_pattern(&scope, node->parts[0], &rule.pattern)) return;
    Action *action = (Action *)rule.pattern.action;
    if (!action || !action->output) {
        if (action)
            complain(checker, node->parts[0]->place,
                     "'%s' is declared 'void' on line %d, so it has no output", action->name,
                     action->place.line);
        else
            complain(checker, node->parts[0]->place, "a rule's input must name an action");
        return;
    }
    rule.result = check_term_as(&scope, node->parts[1], action->output,
                                eb3_format(checker->arena, "the output of '%s'", action->name));
    if (!rule.result) return;
    warn_of_misspelt(&scope, &rule);
    EB3_PUSH(checker->arena, action->rules, action->rule_count, rule);
}

static void check_claim(Checker *checker, const Node *node) {
    Model *model = checker->model;
    ClaimKind kind = node->kind == NODE_CONSTRAINT  ? CLAIM_CONSTRAINT
                     : node->kind == NODE_INVARIANT ? CLAIM_INVARIANT
                                                    : CLAIM_THEOREM;
    Scope scope = scope_in(checker, kind == CLAIM_CONSTRAINT  ? IN_CONSTRAINT
                                    : kind == CLAIM_INVARIANT ? IN_INVARIANT
                                                              : IN_THEOREM);
    Pattern *after = node->parts[0] ? EB3_NEW(checker->arena, Pattern) : NULL;
    if (after && !check_pattern(&scope, node->parts[0], after)) return;
    Claim *claim = EB3_NEW(checker->arena, Claim);
    *claim = (Claim){
        node->token->name,          model->claim_count, kind, after, check_condition(&scope, node->parts[1]),
        .place = node->token->place};
    EB3_PUSH(checker->arena, model->claims, model->claim_count, claim);
}

static void check_view(Checker *checker, const Node *node) {
    View *view = EB3_NEW(checker->arena, View);
    view->name = node->token->name;
    Eb3Map listed = {.arena = checker->arena};
    for (size_t i = 0; i < node->parts[0]->count; i++) {
        Symbol *symbol = need_symbol(checker, &checker->behaviour, node->parts[0]->parts[i], NODE_ACTION);
        void **slot = symbol ? eb3_map_slot(&listed, &symbol, sizeof symbol) : NULL;
        if (!slot || *slot) continue;
        *slot = symbol;
        EB3_PUSH(checker->arena, view->actions, view->action_count, symbol->action);
    }
    EB3_PUSH(checker->arena, checker->model->views, checker->model->view_count, view);
}

void check_claims(Checker *checker) {
    for (size_t i = 0; i < checker->syntax->count; i++) {
        const Node *node = checker->syntax->declarations[i];
        if (node->kind == NODE_RULE) check_rule(checker, node);
        if (node->kind >= NODE_CONSTRAINT && node->kind <= NODE_THEOREM) check_claim(checker, node);
        if (node->kind == NODE_VIEW) check_view(checker, node);
    }
    for (size_t i = 0; i < checker->model->action_count; i++) {
        const Action *action = checker->model->actions[i];
        warn_of_unmatched(checker, action->rules, action->rule_count, "rule");
        if (action->output && !action->rule_count)
            report_warning(checker->diagnostics, action->place,
                           "'%s' has an output type, but no RULE gives its output", action->name);
    }
}
