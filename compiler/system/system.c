#include "compiler/system/system.h"

#include "compiler/api/api.h"
#include "compiler/lower/population.h"
#include "compiler/model/signatures.h"
#include "compiler/sql/limits.h"
#include "compiler/sql/queries.h"
#include "compiler/sql/schema.h"
#include "compiler/system/process_table.h"

static void add_assumptions(Plan *plan, const Proofs *proofs, Eb3System *system) {
    Eb3Arena *arena = plan->arena;
    Eb3Assumption *assumptions = EB3_ARRAY(arena, Eb3Assumption, proofs->assumption_count);
    const Term *truth = condition_constant(arena, true);
    for (size_t i = 0; i < proofs->assumption_count; i++) {
        const Term *fact = proofs->assumptions[i].term;
        if (fact) fact = lower_fact(arena, plan->lowered, proofs->process.machine, fact);
        if (fact && condition_is(fact, true)) continue;
        Eb3Assumption *added = &assumptions[system->assumption_count++];
        added->name = proofs->assumptions[i].name;
        if (!fact) continue;
        Selection broken = {.filter = make_test(arena, TERM_NOT, fact, NULL), .outputs = {&truth, 1}};
        const Statement *violation = plan_selection(plan, NULL, &broken);
        if (!plan->diagnostics.errors) added->violation = sql_query(arena, violation);
    }
    system->assumptions = assumptions;
}

bool system_compile(Eb3Arena *arena, const Model *model, const Proofs *proofs, FILE *diagnostics,
                    Compiled *compiled) {
    Eb3System *system = system_signatures(arena, model);
    const Lowered *lowered = lower(arena, model, proofs ? &proofs->process : NULL);
    Plan *plan = plan_new(arena, model, lowered, proofs, diagnostics);
    if (!plan) return false;
    Eb3ProcessTable *process = process_table(plan);
    system->process = process;
    Eb3Action *actions =
        eb3_copy(arena, system->actions, (system->action_count + system->query_count) * sizeof *actions);
    system->actions = actions;
    if (!plan_finish(plan, system) || !sql_within_limits(plan)) return false;
    add_compiled_parts(plan, process);
    Eb3Sql transactions = sql_fill_system(plan, system, actions);
    Eb3Sql schema = {eb3_format(arena, "%s%s", system->schema.sqlite, state_script(plan, EB3_SQLITE)),
                     eb3_format(arena, "%s%s", system->schema.postgres, state_script(plan, EB3_POSTGRES))};
    *compiled = (Compiled){model, plan, system, api_fill_system(plan, system, actions), schema, transactions};
    if (proofs) add_assumptions(plan, proofs, system);
    return true;
}
