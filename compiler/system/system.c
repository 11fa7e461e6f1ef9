#include "compiler/system/system.h"

#include "compiler/sql/limits.h"
#include "compiler/sql/queries.h"
#include "compiler/system/process_table.h"
#include "runtime/process/derived.h"

/* A derived state is used only if every link can be turned back into cells. */
static const Proofs *usable(Eb3Arena *arena, const Model *model, const Proofs *proofs, Eb3System system) {
    if (!proofs || !proofs->derived) return proofs;
    system.process = process_table(arena, model, proofs, NULL);
    Eb3Analysis analysis;
    eb3_analyse(arena, &system, &analysis);
    if (eb3_derivation_new(arena, &analysis)) return proofs;
    Proofs *weaker = eb3_copy(arena, proofs, sizeof *proofs);
    weaker->derived = false;
    weaker->actions = eb3_copy(arena, proofs->actions, model->action_count * sizeof *proofs->actions);
    for (size_t i = 0; i < model->action_count; i++) weaker->actions[i].precondition = NULL;
    return weaker;
}

bool system_compile(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics,
                    Compiled *compiled) {
    Eb3System *system = system_signatures(arena, model);
    proofs = usable(arena, model, proofs, *system);
    Lowered *lowered = EB3_NEW(arena, Lowered);
    *lowered = (Lowered){model, .transitions = EB3_ARRAY(arena, Transition, model->action_count)};
    for (size_t i = 0; proofs && i < model->action_count; i++)
        lowered->transitions[i].precondition = proofs->actions[i].precondition;
    Plan *plan = plan_new(arena, model, lowered, proofs, diagnostics);
    if (!plan) return false;
    system->process = process_table(arena, model, proofs, plan);
    Eb3Action *actions =
        eb3_copy(arena, system->actions, (system->action_count + system->query_count) * sizeof *actions);
    system->actions = actions;
    if (!plan_finish(plan, system) || !sql_within_limits(plan)) return false;
    Eb3Sql transactions = sql_fill_system(plan, system, actions);
    Eb3Analysis *analysis = EB3_NEW(arena, Eb3Analysis);
    eb3_analyse(arena, system, analysis);
    *compiled = (Compiled){model, plan, system, transactions, analysis};
    return true;
}
