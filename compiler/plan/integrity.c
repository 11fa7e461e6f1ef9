#include "compiler/plan/integrity.h"

#include "compiler/model/print.h"

#include <stdlib.h>

enum { MAX_SPLITS = 4 }; /* of one claim, where they repeat its other conjuncts */

typedef struct {
    ExprPool *pool;
    IntegrityList *by_table;
    size_t count, splits;
} Collector;

static void enter_under_tables(const Collector *collector, const Integrity *integrity, const Expr *expr) {
    IntegrityList *list = expr->table ? &collector->by_table[expr->table->index] : NULL;
    if (list && (!list->count || list->items[list->count - 1] != integrity))
        EB3_PUSH(collector->pool->arena, list->items, list->count, integrity);
    for (size_t i = 0; i < expr->operands.count; i++)
        enter_under_tables(collector, integrity, operand(expr, i));
}

static void add_integrity(Collector *collector, Integrity draft) {
    draft.index = collector->count++;
    enter_under_tables(collector, eb3_copy(collector->pool->arena, &draft, sizeof draft), draft.violation);
}

static void add_placeholders(Eb3Text *text, size_t count, bool bracketed) {
    if (bracketed) eb3_add_char(text, '(');
    for (size_t i = 0; i < count; i++) eb3_add(text, i ? ", %" : "%");
    if (bracketed) eb3_add_char(text, ')');
}

const char *column_phrase(Eb3Arena *arena, const Column *column) {
    const Attribute *attribute = column->attribute;
    bool holds = attribute->type->shape == TYPE_SET;
    size_t width = holds ? attribute->type->field_count : 1;
    Eb3Text text = {.arena = arena};
    eb3_add(&text, attribute->name);
    add_placeholders(&text, attribute->key_count, attribute->key_count);
    eb3_add(&text, holds ? " would hold " : " would be ");
    add_placeholders(&text, width, width > 1);
    return eb3_string(&text);
}

static const char *reference_text(Eb3Arena *arena, const Reference *reference) {
    Eb3Text text = {.arena = arena};
    for (size_t i = 0; i < reference->count; i++)
        eb3_addf(&text, "%s%s", i ? ", " : "", reference->columns[i].name);
    return reference->count > 1 ? eb3_format(arena, "(%s)", text.bytes) : text.bytes;
}

static void add_foreign_key(Collector *collector, const Reference *reference) {
    ExprPool *pool = collector->pool;
    const Column *column = reference->columns;
    const Table *table = column->table, *target = reference->target;
    const char *columns = reference_text(pool->arena, reference);
    Exprs key = expr_key_variables(pool, table);
    bool in_key = column->position < key.count;
    const Expr *value =
        in_key ? key.items[column->position] : expr_variable(pool, column->name, column->type);
    Integrity integrity = {.reference = column,
                           .source = eb3_format(pool->arena, "%s -> %s", columns, target->name),
                           .variables = in_key ? key : exprs_joined(pool, key, EXPRS(value)),
                           .violation = expr_has(pool, table, key)};
    if (!in_key)
        integrity.violation = expr_and(pool, integrity.violation,
                                       expr_compare(pool, EXPR_EQUAL, expr_read(pool, column, key), value));
    Exprs sought = {in_key ? key.items + column->position : &value, reference->count};
    integrity.violation = expr_and(pool, integrity.violation, expr_not(pool, expr_has(pool, target, sought)));
    integrity.witnesses = integrity.variables;
    bool in_tuple = column->attribute->type->field_count > 1;
    integrity.reason =
        eb3_format(pool->arena, "%s, %s%s would not be an existing %s", column_phrase(pool->arena, column),
                   in_tuple ? "whose " : "which", in_tuple ? columns : "", target->name);
    add_integrity(collector, integrity);
}

/* A greatest value is above a bound when some value is, and that can be checked value by value. */
static const Expr *without_extreme(ExprPool *pool, const Expr *test) {
    for (size_t side = 0; is_ordering(test) && !test->fallible && side < 2; side++) {
        const Expr *extreme = operand(test, side), *bound = operand(test, 1 - side);
        bool above = (test->kind == EXPR_GREATER || test->kind == EXPR_GREATER_EQUAL) == (side == 0);
        if (extreme->kind != (above ? EXPR_MAX : EXPR_MIN)) continue;
        const Expr *value = operand(extreme, 1);
        const Expr *beyond = expr_compare(pool, test->kind, side ? bound : value, side ? value : bound);
        return expr_exists(pool, extreme->variables, expr_and(pool, operand(extreme, 0), beyond));
    }
    return test;
}

static const char *with_percents_doubled(Eb3Arena *arena, const char *message) {
    Eb3Text text = {.arena = arena};
    for (; *message; message++)
        eb3_add_bytes(&text, *message == '%' ? "%%" : message, *message == '%' ? 2 : 1);
    return eb3_string(&text);
}

/* Takes a claim apart, so that each part has its own variables to be checked for. */
static void add_violations(Collector *collector, const Claim *claim, Exprs variables, const Expr *violation) {
    ExprPool *pool = collector->pool;
    Exprs conjuncts = exprs_joined(pool, expr_parts(pool, EXPR_AND, violation), (Exprs){0});
    for (size_t i = 0; i < conjuncts.count; i++) {
        const Expr *some = without_extreme(pool, conjuncts.items[i]);
        bool splits = some->kind == EXPR_OR &&
                      (conjuncts.count == 1 || (expr_binds(some) && collector->splits++ < MAX_SPLITS));
        for (size_t j = 0; splits && j < some->operands.count; j++) {
            conjuncts.items[i] = operand(some, j);
            add_violations(collector, claim, variables, expr_junction(pool, EXPR_AND, conjuncts));
        }
        if (splits) return;

        if (some->kind != EXPR_EXISTS) continue;
        Exprs fresh = exprs_renamed(pool, some->variables);
        conjuncts.items[i] = expr_substitute(pool, operand(some, 0), some->variables, fresh);
        add_violations(collector, claim, exprs_joined(pool, variables, fresh),
                       simplified_condition(pool, expr_junction(pool, EXPR_AND, conjuncts), NULL));
        return;
    }
    const char *word = claim->kind == CLAIM_CONSTRAINT ? "constraint" : "invariant";
    Integrity integrity = {.claim = claim,
                           .source = eb3_format(pool->arena, "%s %s : %s", word, claim->name,
                                                term_text(pool->arena, claim->term)),
                           .violation = violation};
    Eb3Text reason = {.arena = pool->arena};
    eb3_addf(&reason, "the %s %s would be false (line %d)", word, claim->name, claim->place.line);
    for (size_t i = 0; i < variables.count; i++) {
        if (!exprs_contain(violation->free, variables.items[i])) continue;
        eb3_addf(&reason, "%s %s = %%", integrity.variables.count ? "," : ":", variables.items[i]->name);
        exprs_add(pool, &integrity.variables, variables.items[i]);
    }
    integrity.reason =
        claim->message ? with_percents_doubled(pool->arena, claim->message) : eb3_string(&reason);
    if (!claim->message) integrity.witnesses = integrity.variables;
    add_integrity(collector, integrity);
}

IntegrityList *integrity_by_table(const Translation *translation, const Model *model, const Proofs *proofs) {
    ExprPool *pool = translation->pool;
    const Schema *schema = translation->schema;
    Collector collector = {pool, EB3_ARRAY(pool->arena, IntegrityList, schema->table_count), 0, 0};
    for (size_t i = 0; i < schema->table_count; i++)
        for (size_t j = 0; j < schema->tables[i]->reference_count; j++)
            add_foreign_key(&collector, &schema->tables[i]->references[j]);
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (claim->kind == CLAIM_THEOREM || (proofs && proofs->proved[i])) continue;
        const Expr *violation = expr_not(pool, translate_value(translation, claim->term));
        collector.splits = 0;
        add_violations(&collector, claim, (Exprs){0}, simplified_condition(pool, violation, NULL));
    }
    return collector.by_table;
}

static int by_index(const void *a, const void *b) {
    size_t left = (*(const Integrity *const *)a)->index, right = (*(const Integrity *const *)b)->index;
    return (left > right) - (left < right);
}

IntegrityList integrity_at_stake(const IntegrityList *by_table, const Effects *effects) {
    IntegrityList all = {0}, unique = {0};
    for (size_t i = 0; i < effects->count; i++) {
        IntegrityList list = by_table[effects->items[i]->table->index];
        for (size_t j = 0; j < list.count; j++)
            if (effects_reach(effects, list.items[j]->violation))
                EB3_PUSH(effects->pool->arena, all.items, all.count, list.items[j]);
    }
    if (all.count) qsort(all.items, all.count, sizeof *all.items, by_index);
    for (size_t i = 0; i < all.count; i++)
        if (!i || all.items[i] != all.items[i - 1])
            EB3_PUSH(effects->pool->arena, unique.items, unique.count, all.items[i]);
    return unique;
}
