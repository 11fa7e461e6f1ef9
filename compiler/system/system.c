#include "compiler/system/system.h"

#include "compiler/api/api.h"
#include "compiler/lower/population.h"
#include "compiler/model/signatures.h"
#include "compiler/sql/limits.h"
#include "compiler/sql/queries.h"
#include "compiler/sql/schema.h"
#include "compiler/system/process_table.h"

#include <string.h>

/* `violation` is NULL for one that cannot be tested. */
static void add_assumption(Plan *plan, Eb3System *system, const char *name, const Selection *violation) {
    const Statement *rows = violation ? plan_selection(plan, NULL, violation) : NULL;
    Eb3Assumption added = {.name = name};
    if (rows && !plan->diagnostics.errors) added.violation = sql_query(plan->arena, rows);
    Eb3Assumption *all = (Eb3Assumption *)system->assumptions;
    for (size_t i = 0; i < system->assumption_count; i++) {
        const char *known = all[i].violation.sql.sqlite, *own = added.violation.sql.sqlite;
        if (known && own ? !strcmp(known, own) : known == own) return;
    }
    EB3_PUSH(plan->arena, all, system->assumption_count, added);
    system->assumptions = all;
}

static void add_assumptions(Plan *plan, const Proofs *proofs, Eb3System *system) {
    Eb3Arena *arena = plan->arena;
    const Term *truth = condition_constant(arena, true);
    for (size_t i = 0; i < proofs->assumption_count; i++) {
        const Assumption *given = &proofs->assumptions[i];
        const Term *fact =
            given->term ? lower_fact(arena, plan->lowered, proofs->process.machine, given->term) : NULL;
        Selection broken = {.filter = fact ? make_test(arena, TERM_NOT, fact, NULL) : NULL,
                            .outputs = {&truth, 1}};
        add_assumption(plan, system, given->name, fact ? &broken : NULL);
    }
    Strandings misplaced = misplaced_instances(arena, plan->lowered);
    for (size_t i = 0; i < misplaced.count; i++)
        add_assumption(plan, system,
                       eb3_format(arena, "no instance in %s %s", misplaced.items[i].relation->name,
                                  misplaced.items[i].why),
                       &misplaced.items[i].instances);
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
