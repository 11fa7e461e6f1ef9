/* Constraints, invariants and theorems. */
#include "compiler/front/checker.h"

const char *check_message(Checker *checker, const Node *node) {
    if (!node) return NULL;
    Eb3Value message = node->token->value;
    if (message.kind != EB3_TEXT || !*message.text)
        return complain(checker, node->place,
                        "expected a message in double quotes, which says what is wrong");
    for (const char *at = message.text; *at; at++)
        if ((unsigned char)*at < ' ')
            return complain(checker, node->place, "a message is one line, without control characters");
    return message.text;
}

static void check_claim(Checker *checker, const Node *node, ClaimKind kind, Setting setting) {
    Model *model = checker->model;
    Scope scope = scope_in(checker, setting);
    Pattern *after = node->parts[0] ? EB3_NEW(checker->arena, Pattern) : NULL;
    const Term *proviso = NULL;
    if (after && !check_pattern(&scope, node->parts[0], after, &proviso)) return;
    const Term *term = check_condition(&scope, node->parts[1]);
    Claim claim = {.name = node->token->name,
                   .index = model->claim_count,
                   .kind = kind,
                   .after = after,
                   .term = proviso ? new_test(&scope, TERM_IMPLIES, node->place, proviso, term) : term,
                   .place = node->token->place,
                   .description = node->description,
                   .message = check_message(checker, node->parts[2])};
    EB3_PUSH(checker->arena, model->claims, model->claim_count,
             eb3_copy(checker->arena, &claim, sizeof claim));
}

static void check_possibility(Checker *checker, const Node *node) {
    Model *model = checker->model;
    Scope scope = scope_in(checker, IN_POSSIBILITY);
    Possibility claim = {.name = node->token->name,
                         .index = model->possibility_count,
                         .eventually = node->parts[2] != NULL,
                         .place = node->token->place,
                         .description = node->description};
    if (!check_pattern(&scope, node->parts[0], &claim.event, &claim.condition)) return;
    const Action *action = claim.event.action;
    if (!action) complain(checker, node->parts[0]->place, "'allows' must name an action");
    for (size_t i = 0; action && i < action->parameter_count; i++)
        if (action->counters[i] && claim.event.arguments[i])
            complain(checker, claim.event.arguments[i]->place, "the system chooses '%s', so write '_' for it",
                     action->parameters[i]->name);
    add_test(&scope, &claim.condition,
             node->parts[1] ? check_condition(&scope, node->parts[1])
                            : new_literal(&scope, builtin_type(EB3_BOOL), eb3_bool(true), node->place));
    EB3_PUSH(checker->arena, model->possibilities, model->possibility_count,
             eb3_copy(checker->arena, &claim, sizeof claim));
}

void check_claims(Checker *checker) {
    for (size_t i = 0; i < checker->syntax->count; i++) {
        const Node *node = checker->syntax->declarations[i];
        if (node->kind == NODE_CONSTRAINT) check_claim(checker, node, CLAIM_CONSTRAINT, IN_CONSTRAINT);
        if (node->kind == NODE_INVARIANT) check_claim(checker, node, CLAIM_INVARIANT, IN_INVARIANT);
        if (node->kind == NODE_THEOREM) check_claim(checker, node, CLAIM_THEOREM, IN_THEOREM);
        if (node->kind == NODE_POSSIBILITY) check_possibility(checker, node);
    }
}
