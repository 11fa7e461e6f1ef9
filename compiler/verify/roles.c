/* Which actions produce, modify and consume each entity, and which never happen. */
#include "compiler/verify/obligation.h"
#include "compiler/verify/prover.h"

static Formula *changes_value(Encoder *encoder, const Attribute *attribute, Formulas key) {
    Logic *logic = encoder->logic;
    if (attribute->type->shape == TYPE_SET) {
        Formulas element = smt_variables(logic, attribute->type->field_count);
        Formula *before = encode_holds(encoder, attribute, key.items, element, EPOCH_BEFORE);
        return smt_exists(
            logic, element,
            smt_differ(logic, before, encode_holds(encoder, attribute, key.items, element, EPOCH_AFTER)));
    }
    Scalar a = encode_value(encoder, attribute, key.items, EPOCH_BEFORE),
           b = encode_value(encoder, attribute, key.items, EPOCH_AFTER);
    Formula *same = smt_and(logic, smt_not(logic, b.null), smt_equal(logic, a.number, b.number));
    return smt_not(logic, smt_if(logic, a.null, b.null, same));
}

static unsigned char roles_for(Worker *worker, const Theory *theory, const Action *action,
                               const Entity *entity) {
    Obligation *obligation =
        obligation_open(worker, theory, (Approach){.action = action, .passes = PASSED_CONSTRAINTS});
    Logic *logic = obligation->logic;
    Variables columns = variables_for(logic->arena, entity->key->type);
    Formulas key = {0}, changes = {0}, goals = {0};
    for (size_t i = 0; i < columns.count; i++)
        smt_push(logic, &key, obligation_witness(obligation, columns, i));
    for (size_t i = 0; i < entity->attribute_count; i++)
        if (attribute_follows(entity->attributes[i], action))
            smt_push(logic, &changes, changes_value(obligation->encoder, entity->attributes[i], key));
    Formula *before = encode_holds(obligation->encoder, entity->key, NULL, key, EPOCH_BEFORE);
    Formula *after = encode_holds(obligation->encoder, entity->key, NULL, key, EPOCH_AFTER);
    Formula *changed = smt_join(logic, SMT_OR, changes.items, changes.count);
    smt_push(logic, &goals, problem_aim(obligation->problem, smt_and(logic, smt_not(logic, before), after)));
    smt_push(
        logic, &goals,
        problem_aim(obligation->problem, smt_join(logic, SMT_AND, (Formula *[]){before, after, changed}, 3)));
    smt_push(logic, &goals, problem_aim(obligation->problem, smt_and(logic, before, smt_not(logic, after))));
    obligation_recall(obligation);
    const bool *never = problem_sift(obligation->problem, goals);
    return (never[0] ? 0 : ROLE_PRODUCES) | (never[1] ? 0 : ROLE_MODIFIES) | (never[2] ? 0 : ROLE_CONSUMES);
}

static void roles_job(Worker *worker, const void *context, size_t index, Eb3Text *result) {
    const Theory *theory = context;
    const Model *model = theory->model;
    const Action *action = model->actions[index];
    Obligation *obligation = obligation_open(
        worker, theory, (Approach){.action = action, .passes = PASSED_CONSTRAINTS, .counts = true});
    /* Reading what the action changes brings in the checks that it must pass. */
    for (const size_t *component = theory->changed[action->index]; *component < model->attribute_count;
         component++) {
        const Attribute *attribute = model->attributes[*component];
        Formulas key = {0};
        for (size_t i = 0; i < attribute->key_count; i++)
            smt_push(obligation->logic, &key, smt_fresh_constant(obligation->logic, "key"));
        if (attribute_follows(attribute, action))
            problem_aim(obligation->problem, changes_value(obligation->encoder, attribute, key));
    }
    obligation_recall(obligation);
    Formula *happens = smt_bool(obligation->logic, true);
    bool never = problem_excludes(obligation->problem, happens);
    result_add(result, never);
    if (never) {
        obligation_emit(obligation, happens, "never.happens", true);
        return;
    }
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *entity = model->entities[i];
        bool follows = attribute_follows(entity->key, action);
        for (size_t j = 0; j < entity->attribute_count; j++)
            follows |= attribute_follows(entity->attributes[j], action);
        result_add(result, follows ? roles_for(worker, theory, action, entity) : 0);
    }
}

ActionRoles *find_roles(const Theory *theory, Workers *workers) {
    const Model *model = theory->model;
    ActionRoles *all = EB3_ARRAY(theory->arena, ActionRoles, model->action_count);
    JobResult *results =
        workers_run(workers, (JobBatch){"roles", model->action_count, roles_job, (void *)theory, NULL});
    for (size_t i = 0; i < model->action_count; i++) {
        all[i] = (ActionRoles){result_next(&results[i]),
                               EB3_ARRAY(theory->arena, unsigned char, model->entity_count)};
        for (size_t j = 0; j < model->entity_count; j++)
            all[i].roles[j] = (unsigned char)result_next(&results[i]);
    }
    return all;
}
