/* A limit such as `count(*) <= 30` is broken only by more rows than a search can choose one by one. So one
 * table gets that many copies of a row, which differ only in a column of each key. */
#include "compiler/audit/auditor.h"

#include <stdlib.h>

enum { FEWEST_COPIES = 3, MOST_COPIES = 101 };

static size_t greatest_constant(const Phrase *phrase) {
    size_t greatest = phrase && phrase->kind == PHRASE_NUMBER ? strtoul(phrase->text, NULL, 10) : 0;
    if (greatest >= MOST_COPIES) return 0;
    for (size_t i = 0; phrase && i < phrase->count; i++) {
        size_t within = greatest_constant(phrase->parts[i]);
        if (within > greatest) greatest = within;
    }
    return greatest;
}

typedef struct {
    const Impact *assertion;
    bool *copied, *numbered;
} CopyPlan;

/* The assertion is likely to count the rows that agree in the columns that it reads. */
static void number_a_column(const CopyPlan *plan, const BaseTable *table, const TableConstraint *key) {
    size_t chosen = key->columns[0];
    for (size_t i = 0; i < key->terms->count; i++) {
        if (plan->numbered[table->first_column + key->columns[i]]) return;
        if (!plan->assertion->reads[table->first_column + key->columns[i]]) chosen = key->columns[i];
    }
    plan->numbered[table->first_column + chosen] = true;
}

static void copy_table(const CopyPlan *plan, const BaseTable *table) {
    if (plan->copied[table->index]) return;
    plan->copied[table->index] = true;
    for (size_t i = 0; i < table->constraint_count; i++)
        if (table->constraints[i]->kind == CONSTRAINT_UNIQUE && table->constraints[i]->columns)
            number_a_column(plan, table, table->constraints[i]);
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        for (size_t j = 0; key->kind == CONSTRAINT_FOREIGN && j < key->terms->count; j++) {
            if (!plan->numbered[table->first_column + key->columns[j]]) continue;
            plan->numbered[key->parent->first_column + key->parent_columns[j]] = true;
            copy_table(plan, key->parent);
        }
    }
}

bool plan_copies(Auditor *auditor, const Assertion *assertion, const BaseTable *table, ExecutionMode *mode) {
    SqlCatalog *catalog = auditor->catalog;
    Eb3Arena *arena = &auditor->brief;
    size_t limit = greatest_constant(assertion->condition);
    if (limit < FEWEST_COPIES || table->query || !phrase_mentions(assertion->condition, PHRASE_CALL, "count"))
        return false;
    CopyPlan plan = {impact_of(catalog, arena, assertion->condition),
                     EB3_ARRAY(arena, bool, catalog->table_count),
                     EB3_ARRAY(arena, bool, catalog->column_count)};
    if (!plan.assertion->scans[table->index]) return false;
    copy_table(&plan, table);
    *mode = (ExecutionMode){.rows = 2,
                            .granularity = 1,
                            .nesting = 1,
                            .copies = limit,
                            .numbered = plan.numbered,
                            .copied = plan.copied};
    return true;
}
