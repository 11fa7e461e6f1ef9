#include "compiler/audit/symbolic/execution.h"

Execution *execution_new(SqlCatalog *catalog, Eb3Arena *arena, ExecutionMode mode) {
    Execution *x = EB3_NEW(arena, Execution);
    Logic *logic = smt_logic(arena);
    *x = (Execution){.catalog = catalog, .arena = arena, .logic = logic, .mode = mode};
    if (!mode.granularity) x->mode.granularity = PROOF_GRANULARITY;
    if (mode.copies) logic->work_limit *= 4;
    x->yes = smt_bool(logic, true);
    x->no = smt_bool(logic, false);
    x->base_depth = smt_number(logic, 0);
    x->initial = EB3_ARRAY(arena, const Bag *, catalog->table_count);
    x->start = x->now = EB3_ARRAY(arena, const Bag *, catalog->table_count);
    x->doubts.arena = x->broken.arena = x->flags.arena = x->impacts.arena = x->literals.arena = arena;
    x->root = enter(x, x->yes);
    return x;
}

Activation *enter(Execution *x, Formula *condition) {
    Activation *frame = EB3_NEW(x->arena, Activation);
    *frame = (Activation){.caller = x->frame,
                          .entered = condition,
                          .active = x->yes,
                          .skipped = x->no,
                          .exited = x->no,
                          .result = datum_null(x)};
    return x->frame = frame;
}

Formula *guard_of(Execution *x) { return smt_and(x->logic, x->frame->entered, x->frame->active); }

void go_on_if(Execution *x, Formula *condition) {
    x->frame->active = smt_and(x->logic, x->frame->active, condition);
}

void know(Execution *x, KnownFacts *facts, Formula *formula, const SmtSymbol *about) {
    if (formula != x->yes) EB3_PUSH(x->arena, facts->items, facts->count, (KnownFact){formula, about});
}

Formula *all_facts(Execution *x, KnownFacts facts) {
    Formulas all = {0};
    for (size_t i = 0; i < facts.count; i++) smt_push(x->logic, &all, facts.items[i].formula);
    return smt_join(x->logic, SMT_AND, all.items, all.count);
}

void assume_here(Execution *x, Formulas variables, Formula *formula) {
    know(x, &x->facts, smt_implies(x->logic, guard_of(x), smt_forall(x->logic, variables, formula)), NULL);
}

void require_impossible(Execution *x, Formula *flag, Formula *goal, const Phrase *cause) {
    if (goal == x->no) return;
    KnownFacts facts = {eb3_copy(x->arena, x->facts.items, x->facts.count * sizeof(KnownFact)),
                        x->facts.count};
    EB3_PUSH(x->arena, x->conditions, x->condition_count, (SideCondition){flag, goal, facts, cause});
}

Formula *named_flag(Execution *x, const char *name) {
    SmtSymbol *symbol = smt_symbol(x->logic, name, 0, true);
    *eb3_map_slot(&x->flags, &symbol, sizeof symbol) = symbol;
    return smt_apply(x->logic, symbol, NULL);
}

Formulas joined_variables(Execution *x, Formulas a, Formulas b) {
    Formulas both = {0};
    for (size_t i = 0; i < a.count + b.count; i++)
        smt_push(x->logic, &both, i < a.count ? a.items[i] : b.items[i - a.count]);
    return both;
}

Formula *unknown_formula(Execution *x, const char *stem, Formulas variables, bool is_bool) {
    Formulas arguments = joined_variables(x, x->open, variables);
    const char *name = eb3_format(x->arena, "%s!%zu", stem, ++x->logic->name_count);
    return smt_apply(x->logic, smt_symbol(x->logic, name, arguments.count, is_bool), arguments.items);
}

void note_doubt(Execution *x, const Formula *application, const Phrase *cause) {
    if (application->op == SMT_IF) application = application->parts[0];
    if (cause && application->symbol)
        *eb3_map_slot(&x->doubts, &application->symbol, sizeof(SmtSymbol *)) = (void *)cause;
}

_Noreturn void give_up(Execution *x, const Phrase *place, const char *what) {
    Phrase doubt = {.kind = PHRASE_UNKNOWN, .text = what, .at = place ? place->at : (SourceLine){0}};
    x->doubt = eb3_copy(x->arena, &doubt, sizeof doubt);
    longjmp(*x->escape, 1);
}

bool try_exactly(Execution *x, void (*work)(Execution *x, void *context), void *context) {
    const Execution before = *x;
    const Activation frame = *x->frame;
    const ChangeQueue queue = x->queue ? *x->queue : (ChangeQueue){0};
    jmp_buf escape;
    x->escape = &escape;
    if (!setjmp(escape)) {
        work(x, context);
        x->escape = before.escape;
        return true;
    }
    /* What has been learnt of symbols and of the initial tables stays true. */
    Execution after = *x;
    *x = before;
    *x->frame = frame;
    if (x->queue) *x->queue = queue;
    x->premises = after.premises;
    x->doubt = after.doubt;
    x->doubts = after.doubts;
    x->flags = after.flags;
    x->broken = after.broken;
    x->impacts = after.impacts;
    x->literals = after.literals;
    x->texts = after.texts;
    x->text_count = after.text_count;
    return false;
}

const Impact *phrase_impact(Execution *x, const Phrase *phrase) {
    void **slot = eb3_map_slot(&x->impacts, &phrase, sizeof phrase);
    if (!*slot) *slot = impact_of(x->catalog, x->arena, phrase);
    return *slot;
}

const Impact *triggers_impact(Execution *x, const TableWrite *write) {
    void **slot = eb3_map_slot(&x->impacts, &write, sizeof write);
    if (!*slot) impact_add_fired(*slot = impact_new(x->catalog, x->arena), write);
    return *slot;
}
