/* What can be said of each action once the facts are settled.
 *
 * A check that is proved here is dropped from the generated system, so no proof may lean on another
 * that leans on it. They stand in layers. Types, keys and overflows assume nothing of the new state.
 * A constraint assumes the type and key checks. An invariant assumes those and the constraints. */
#include "compiler/verify/query.h"

enum { GOALS_AT_ONCE = 24 };

static Formula *adds(Encoder *encoder, const Term *keys, Formulas key, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Scope scope = scope_of_clauses(attribute, NULL);
    keys = unnamed(keys);
    if (keys->kind == TERM_UNCHANGED || (keys->kind == TERM_ATTRIBUTE && keys->attribute == attribute))
        return smt_bool(logic, false);
    if (keys->kind == TERM_DIFFERENCE) return adds(encoder, keys->operands[0], key, attribute);
    if (keys->kind != TERM_IF && keys->kind != TERM_UNION && keys->kind != TERM_INTERSECTION)
        return encode_member(encoder, keys, key, scope);
    Formula *a = adds(encoder, keys->operands[keys->operand_count - 2], key, attribute);
    Formula *b = adds(encoder, keys->operands[keys->operand_count - 1], key, attribute);
    return keys->kind == TERM_IF ? smt_if(logic, encode_truth(encoder, keys->operands[0], scope).yes, a, b)
                                 : smt_or(logic, a, b);
}

/* That the key definition adds a key that is there already. */
static Formula *adds_again(Encoder *encoder, const Attribute *attribute) {
    Logic *logic = encoder->logic;
    Formulas key = smt_variables(logic, attribute->type->field_count);
    Formula *added = smt_bool(logic, false);
    for (size_t i = attribute->clause_count; i--;) {
        Formula *matches =
            encode_matches(encoder, &attribute->clauses[i].pattern, scope_of_clauses(attribute, NULL));
        if (matches->op != SMT_FALSE)
            added =
                smt_if(logic, matches, adds(encoder, attribute->clauses[i].result, key, attribute), added);
    }
    return smt_exists(logic, key,
                      smt_and(logic, added, encode_holds(encoder, attribute, NULL, key, STATE_BEFORE)));
}

/* A way for an action to go wrong: a check that fires, a key that is added twice, or an overflow. */
typedef struct {
    const Fact *check;
    const Attribute *attribute;
    bool *safe; /* is cleared unless the risk is shown to be none */
} Risk;

typedef struct {
    Risk *items;
    size_t count;
} Risks;

static Formula *risk_goal(Query *query, const Risk *risk) {
    if (risk->check) return query_aim(query, query_breach(query, risk->check->term, scope_at(STATE_AFTER)));
    if (query->approach.overflows)
        return query_aim(query, encode_clauses_overflow(query->encoder, risk->attribute));
    return query_aim(query, adds_again(query->encoder, risk->attribute));
}

static void weigh(Prover *prover, Approach approach, Risks risks) {
    for (size_t first = 0; first < risks.count; first += GOALS_AT_ONCE) {
        Query *query = query_open(prover, approach);
        Formulas goals = {0};
        for (size_t i = first; i < risks.count && goals.count < GOALS_AT_ONCE; i++)
            smt_push(query->logic, &goals, risk_goal(query, &risks.items[i]));
        if (smt_join(query->logic, SMT_OR, goals.items, goals.count)->op != SMT_FALSE) query_recall(query);
        const bool *none = query_sift(query, goals);
        for (size_t i = 0; i < goals.count; i++) {
            const Risk *risk = &risks.items[first + i];
            *risk->safe &= none[i];
            if (goals.items[i]->op == SMT_FALSE) continue;
            const char *name = risk->check ? risk->check->name
                                           : eb3_format(prover->scratch, "%s.%s", risk->attribute->name,
                                                        approach.overflows ? "overflow" : "new");
            query_emit(query, goals.items[i], name, none[i]);
        }
    }
}

static bool *all_true(Eb3Arena *arena, size_t count) {
    bool *flags = EB3_ARRAY(arena, bool, count);
    for (size_t i = 0; i < count; i++) flags[i] = true;
    return flags;
}

void prove_checks(Prover *prover, const Action *action) {
    Eb3Arena *arena = prover->arena;
    const Model *model = prover->model;
    ActionProofs *proofs = &prover->proofs.actions[action->index];
    *proofs = (ActionProofs){.fits_type = all_true(arena, model->attribute_count),
                             .keeps_target = all_true(arena, model->attribute_count),
                             .adds_only_new = all_true(arena, model->entity_count),
                             .keeps_constraint = EB3_ARRAY(arena, bool, model->claim_count),
                             .never_overflows = true};
    for (size_t i = 0; i < model->claim_count; i++)
        proofs->keeps_constraint[i] = model->claims[i]->kind == CLAIM_CONSTRAINT;
    Risks checks = {0}, constraints = {0}, overflows = {0};
    Facts touched = facts_touched(prover, action);
    for (size_t i = 0; i < touched.count; i++) {
        const Fact *fact = touched.items[i];
        if (fact->kind == FACT_CONSTRAINT)
            EB3_PUSH(arena, constraints.items, constraints.count,
                     (Risk){fact, NULL, &proofs->keeps_constraint[fact->claim->index]});
        if (fact->kind != FACT_TYPE && fact->kind != FACT_TARGET) continue;
        bool *flags = fact->kind == FACT_TYPE ? proofs->fits_type : proofs->keeps_target;
        EB3_PUSH(arena, checks.items, checks.count, (Risk){fact, NULL, &flags[fact->attribute->index]});
    }
    for (const size_t *cell = prover->changed[action->index]; *cell < model->attribute_count; cell++) {
        const Attribute *attribute = model->attributes[*cell];
        EB3_PUSH(arena, overflows.items, overflows.count, (Risk){NULL, attribute, &proofs->never_overflows});
        if (attribute->role == ATTRIBUTE_KEY)
            EB3_PUSH(arena, checks.items, checks.count,
                     (Risk){NULL, attribute, &proofs->adds_only_new[attribute->entity->index]});
    }
    weigh(prover, (Approach){.action = action, .counts = true, .effort = EFFORT_USUAL}, checks);
    weigh(prover, (Approach){.action = action, .counts = true, .overflows = true}, overflows);
    weigh(
        prover,
        (Approach){.action = action, .counts = true, .passes = PASSED_TYPES_AND_KEYS, .effort = EFFORT_USUAL},
        constraints);
}

/* An overflow in a check rejects the event, so a check that may overflow has to stay. */
bool prove_no_overflow(Prover *prover, const Fact *claim) {
    if (!term_computes(claim->term)) return true;
    Query *query = query_open(prover, (Approach){.counts = true, .overflows = true, .effort = EFFORT_USUAL});
    Formula *goal = query_aim(query, encode_overflows(query->encoder, claim->term, scope_at(STATE_BEFORE)));
    query_recall(query);
    bool never = query_excludes(query, goal);
    query_emit(query, goal, eb3_format(prover->scratch, "%s.overflow", claim->name), never);
    return never;
}

static Formula *changes_value(Encoder *encoder, const Attribute *attribute, Formulas key) {
    Logic *logic = encoder->logic;
    if (attribute->type->shape == TYPE_SET) {
        Formulas element = smt_variables(logic, attribute->type->field_count);
        Formula *before = encode_holds(encoder, attribute, key.items, element, STATE_BEFORE);
        return smt_exists(
            logic, element,
            smt_differ(logic, before, encode_holds(encoder, attribute, key.items, element, STATE_AFTER)));
    }
    Scalar a = encode_value(encoder, attribute, key.items, STATE_BEFORE),
           b = encode_value(encoder, attribute, key.items, STATE_AFTER);
    Formula *same = smt_and(logic, smt_not(logic, b.null), smt_equal(logic, a.number, b.number));
    return smt_not(logic, smt_if(logic, a.null, b.null, same));
}

static unsigned char roles_for(Prover *prover, const Action *action, const Entity *entity) {
    Query *query = query_open(prover, (Approach){.action = action, .passes = PASSED_CONSTRAINTS});
    Logic *logic = query->logic;
    Variables columns = variables_for(logic->arena, entity->key->type);
    Formulas key = {0}, changes = {0}, goals = {0};
    for (size_t i = 0; i < columns.count; i++) smt_push(logic, &key, query_witness(query, columns, i));
    for (size_t i = 0; i < entity->attribute_count; i++)
        if (attribute_follows(entity->attributes[i], action))
            smt_push(logic, &changes, changes_value(query->encoder, entity->attributes[i], key));
    Formula *before = encode_holds(query->encoder, entity->key, NULL, key, STATE_BEFORE);
    Formula *after = encode_holds(query->encoder, entity->key, NULL, key, STATE_AFTER);
    Formula *changed = smt_join(logic, SMT_OR, changes.items, changes.count);
    smt_push(logic, &goals, query_aim(query, smt_and(logic, smt_not(logic, before), after)));
    smt_push(logic, &goals,
             query_aim(query, smt_join(logic, SMT_AND, (Formula *[]){before, after, changed}, 3)));
    smt_push(logic, &goals, query_aim(query, smt_and(logic, before, smt_not(logic, after))));
    query_recall(query);
    const bool *never = query_sift(query, goals);
    return (never[0] ? 0 : ROLE_PRODUCES) | (never[1] ? 0 : ROLE_MODIFIES) | (never[2] ? 0 : ROLE_CONSUMES);
}

void find_roles(Prover *prover, const Action *action) {
    const Model *model = prover->model;
    unsigned char *roles = prover->roles[action->index] =
        EB3_ARRAY(prover->arena, unsigned char, model->entity_count);
    Query *query =
        query_open(prover, (Approach){.action = action, .passes = PASSED_CONSTRAINTS, .counts = true});
    /* Reading what the action changes brings in the checks that it must pass. */
    for (const size_t *cell = prover->changed[action->index]; *cell < model->attribute_count; cell++) {
        const Attribute *attribute = model->attributes[*cell];
        Formulas key = {0};
        for (size_t i = 0; i < attribute->key_count; i++)
            smt_push(query->logic, &key, smt_fresh_constant(query->logic, "key"));
        if (attribute_follows(attribute, action))
            query_aim(query, changes_value(query->encoder, attribute, key));
    }
    query_recall(query);
    Formula *happens = smt_bool(query->logic, true);
    if ((prover->impossible[action->index] = query_excludes(query, happens))) {
        query_emit(query, happens, "never.happens", true);
        return;
    }
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *entity = model->entities[i];
        bool follows = attribute_follows(entity->key, action);
        for (size_t j = 0; j < entity->attribute_count; j++)
            follows |= attribute_follows(entity->attributes[j], action);
        if (follows) roles[i] = roles_for(prover, action, entity);
    }
}
