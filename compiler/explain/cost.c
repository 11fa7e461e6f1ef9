#include "compiler/explain/cost.h"

#include <string.h>

enum { MOST_FEW_ROWS = 1000 }; /* a bound that the types give is worth naming up to this */

typedef struct {
    const Plan *plan;
    const char *purpose;
    Eb3Text reads;     /* of the statement at hand */
    Eb3Text lines;     /* of those before it */
    const char *usual; /* the growth of the shortcut, or NULL without one */
    Eb3Text growth;    /* a line for each set of rows without a bound */
} Cost;

static void add_once(Eb3Text *text, const char *line) {
    if (!strstr(eb3_string(text), line)) eb3_add(text, line);
}

/* How many rows can agree on the known columns, going by the types of the key; 0 for any number. */
static int64_t most_rows(const Table *table, const Access *access) {
    int64_t count = 1;
    for (const Column *column = table->columns; column < table->columns + table->key_count; column++) {
        if (is_among(column, access->equal, access->equal_count)) continue;
        uint64_t span = (uint64_t)column->type->high - (uint64_t)column->type->low;
        if (!column->type->finite || span >= MOST_FEW_ROWS) return 0;
        count *= (int64_t)span + 1;
        if (count > MOST_FEW_ROWS) return 0;
    }
    return count;
}

/* ` with a given w and d`, or nothing. */
static const char *narrowing(Eb3Arena *arena, const Access *access) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < access->equal_count; i++)
        eb3_addf(&text, "%s%s",
                 !i                            ? " with a given "
                 : i + 1 < access->equal_count ? ", "
                                               : " and ",
                 access->equal[i]->name);
    if (access->range && !access->seeks_end)
        eb3_addf(&text, "%s %s in a range", text.length ? ", and" : " with", access->range->name);
    return eb3_string(&text);
}

static void note_table(Cost *cost, const Source *source) {
    Eb3Arena *arena = cost->plan->arena;
    const Table *table = source->table;
    Access access = served_access(arena, &cost->plan->indexes[table->index], table, &source->access);
    bool served = access.equal_count == source->access.equal_count && access.range == source->access.range;
    const char *which = narrowing(arena, &access), *rows = NULL;
    int64_t most = most_rows(table, &access);
    if (most == 1)
        rows = eb3_format(arena, table->key_count ? "one row of %s, by its key" : "the one row of %s",
                          table->name);
    else if (served && access.seeks_end)
        rows = eb3_format(arena, "the first rows of %s%s, in the order of %s", table->name, which,
                          access.range->name);
    else if (served && access.stops_early)
        rows = eb3_format(arena, "the first rows of %s%s", table->name, which);
    else if (most)
        rows = eb3_format(arena, "at most %d rows of %s%s", (int)most, table->name, which);
    add_once(&cost->reads,
             eb3_format(arena, "      %s\n",
                        rows ? rows : eb3_format(arena, "every row of %s%s", table->name, which)));
    if (rows && !most && access.skips_rows)
        add_once(&cost->growth,
                 eb3_format(arena, "    grows with the rows of %s%s that come before those it wants\n",
                            table->name, which));
    if (rows) return;
    const char *growth = *which
                             ? eb3_format(arena, "grows with the rows of %s%s", table->name, which)
                             : eb3_format(arena, "must scan the table %s for %s", table->name, cost->purpose);
    bool rare = cost->usual && !strstr(cost->usual, eb3_format(arena, "%s\n", growth));
    add_once(&cost->growth,
             eb3_format(arena, "    %s%s\n", growth, rare ? ", but not in the usual case" : ""));
}

static void note_source(const Source *source, void *context) {
    Cost *cost = context;
    Eb3Arena *arena = cost->plan->arena;
    if (source->kind == SOURCE_TABLE) note_table(cost, source);
    if (source->kind == SOURCE_SERIES)
        add_once(&cost->reads, eb3_format(arena, "      each number from %lld to %lld\n",
                                          (long long)source->values.items[0]->low,
                                          (long long)source->values.items[1]->high));
    if (source->kind == SOURCE_LIST)
        add_once(&cost->reads, eb3_format(arena, "      every item of :%s\n", source->table->name));
    if (source->kind == SOURCE_ROWS && source->values.items[0]->name)
        add_once(&cost->reads,
                 eb3_format(arena, "      every row kept as :%s\n", source->values.items[0]->name));
}

static void note_statement(Cost *cost, const Statement *statement, const char *purpose) {
    cost->purpose = purpose;
    cost->reads = (Eb3Text){.arena = cost->plan->arena};
    visit_statement(statement, &(SelectVisitor){.source = note_source, .context = cost});
    if (cost->reads.length) eb3_addf(&cost->lines, "    %s reads\n%s", purpose, cost->reads.bytes);
}

typedef struct {
    bool known, starts, skips;
} Opening;

typedef struct {
    const Plan *plan;
    const Action *action;
    Opening *definitions;
    Cost *cost;
} CostWalk;

/* Whether a process may start with the action, and whether it may finish at once. */
static Opening opening_of(const CostWalk *walk, const Process *process) {
    if (process->kind == PROCESS_LAMBDA) return (Opening){true, false, true};
    if (process->kind == PROCESS_ACTION) return (Opening){true, process->action == walk->action, false};
    if (process->kind == PROCESS_CALL) {
        Opening *callee = &walk->definitions[process->callee->index];
        if (!callee->known) callee->known = true, *callee = opening_of(walk, process->callee->body);
        return *callee;
    }
    Opening left = opening_of(walk, process->left);
    left.skips |= process->kind == PROCESS_STAR;
    if (!process->right || (process->kind == PROCESS_SEQUENCE && !left.skips)) return left;
    Opening right = opening_of(walk, process->right);
    return (Opening){true, left.starts || right.starts,
                     process->kind == PROCESS_CHOICE ? left.skips || right.skips : left.skips && right.skips};
}

/* `follows` says whether the action may come next, so that a guard can be passed on the way to it. */
static void note_guards(const CostWalk *walk, const Process *process, bool follows) {
    if (process->kind == PROCESS_GUARD) {
        const PlannedGuard *planned = eb3_map_get(&walk->plan->guards, &process->guard, sizeof(const Term *));
        Opening body = planned ? opening_of(walk, process) : (Opening){0};
        if (body.starts || (body.skips && follows))
            note_statement(walk->cost, planned->test,
                           eb3_format(walk->plan->arena, "the guard %s (line %d)", planned->guard.text,
                                      planned->guard.line));
    }
    if (process->right) note_guards(walk, process->right, follows);
    if (process->kind == PROCESS_SEQUENCE || process->kind == PROCESS_STAR) {
        Opening next = opening_of(walk, process->kind == PROCESS_STAR ? process : process->right);
        follows = next.starts || (next.skips && follows);
    }
    if (process->left) note_guards(walk, process->left, follows);
}

static const char *purpose_of(Eb3Arena *arena, const Step *step) {
    if (step->kind == EB3_STEP_READ) return eb3_format(arena, "the temporary :%s", step->temporary->name);
    if (step->kind == EB3_STEP_REQUIRE) return "its precondition";
    const Statement *statement = step->statement;
    if (statement->kind == STATEMENT_INSERT)
        return eb3_format(arena, "an INSERT into %s", statement->target->table->name);
    if (statement->kind != STATEMENT_SELECT)
        return eb3_format(arena, statement->kind == STATEMENT_UPDATE ? "an UPDATE of %s" : "a DELETE from %s",
                          statement->select->sources[0]->table->name);
    return eb3_format(arena, "the check of %.*s",
                      (int)strcspn(step->comment, ":") - !!strchr(step->comment, ':'), step->comment);
}

static void note_steps(Cost *cost, const Step *steps, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (steps[i].kind != EB3_STEP_MISFIT)
            note_statement(cost, steps[i].statement, purpose_of(cost->plan->arena, &steps[i]));
}

void add_cost(Eb3Text *text, const Plan *plan, const Action *action) {
    const Transaction *transaction = &plan->transactions[action->index];
    Cost cost = {plan, .lines = {.arena = text->arena}, .growth = {.arena = text->arena}};
    CostWalk walk = {plan, action, EB3_ARRAY(text->arena, Opening, plan->model->definition_count), &cost};
    for (size_t i = 0; !transaction->decides && !action->is_query && i < plan->model->definition_count; i++)
        note_guards(&walk, plan->model->definitions[i]->body, false);
    if (transaction->shortcut.count) {
        Cost usual = {plan, .lines = {.arena = text->arena}, .growth = {.arena = text->arena}};
        note_steps(&usual, transaction->shortcut.items, transaction->shortcut.count);
        cost.usual = eb3_string(&usual.growth);
    }
    note_steps(&cost, transaction->steps, transaction->step_count);
    cost.usual = NULL;
    if (transaction->rule) note_statement(&cost, transaction->rule, "its answer");
    eb3_add(text, eb3_string(&cost.lines));
    eb3_add(text, cost.growth.length ? cost.growth.bytes : "    does not grow with the number of rows\n");
}
