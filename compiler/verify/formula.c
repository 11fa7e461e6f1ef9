#include "compiler/verify/formula.h"

#include <stdlib.h>
#include <string.h>

enum { WORK_LIMIT = 3000000 };

Logic *smt_logic(Eb3Arena *arena) {
    Logic *logic = EB3_NEW(arena, Logic);
    logic->arena = logic->nodes.arena = logic->symbols.arena = arena;
    logic->work_limit = WORK_LIMIT;
    return logic;
}

void smt_push(Logic *logic, Formulas *list, Formula *formula) {
    EB3_PUSH(logic->arena, list->items, list->count, formula);
}

SmtSymbol *smt_symbol(Logic *logic, const char *name, size_t arity, bool is_bool) {
    void **slot = eb3_map_slot(&logic->symbols, name, strlen(name));
    if (!*slot) {
        SmtSymbol *symbol = EB3_NEW(logic->arena, SmtSymbol);
        *symbol =
            (SmtSymbol){.name = name, .number = logic->symbols.count, .arity = arity, .is_bool = is_bool};
        symbol->sorts = EB3_ARRAY(logic->arena, SmtSort, arity + 1);
        *slot = symbol;
    }
    return *slot;
}

static bool gives_bool(SmtOperator op, const SmtSymbol *symbol) {
    switch (op) {
    case SMT_APPLY: return symbol->is_bool;
    case SMT_TRUE:
    case SMT_FALSE:
    case SMT_NOT:
    case SMT_AND:
    case SMT_OR:
    case SMT_EQUAL:
    case SMT_AT_MOST:
    case SMT_EXISTS: return true;
    default: return false;
    }
}

Formula *smt_node(Logic *logic, SmtOperator op, int64_t number, SmtSymbol *symbol, Formula *const *parts,
                  size_t count) {
    enum { HEAD = 3, FEW = 16 };
    uint32_t few[HEAD + FEW];
    uint32_t *key = count <= FEW ? few : EB3_ARRAY(logic->arena, uint32_t, HEAD + count);
    uint64_t detail = symbol ? (uintptr_t)symbol : (uint64_t)number;
    key[0] = op;
    memcpy(key + 1, &detail, sizeof detail);
    for (size_t i = 0; i < count; i++) key[HEAD + i] = (uint32_t)parts[i]->id;
    logic->work += 1 + count / 4;
    void **slot = eb3_map_slot(&logic->nodes, key, (HEAD + count) * sizeof *key);
    if (*slot) return *slot;

    Formula *node = EB3_NEW(logic->arena, Formula);
    *node =
        (Formula){.op = op, .number = number, .symbol = symbol, .count = count, .id = logic->node_count++};
    node->is_bool = gives_bool(op, symbol);
    node->parts = eb3_copy(logic->arena, parts, count * sizeof(Formula *));
    node->has_free = op == SMT_FREE;
    node->loose = op == SMT_BOUND ? number + 1 : 0;
    for (size_t i = 0; i < count; i++) {
        int64_t loose = parts[i]->loose - (smt_binds(node) ? number : 0);
        if (loose > node->loose) node->loose = loose;
        node->has_free |= parts[i]->has_free;
    }
    return *slot = node;
}

Formula *smt_bool(Logic *logic, bool truth) {
    return smt_node(logic, truth ? SMT_TRUE : SMT_FALSE, 0, NULL, NULL, 0);
}

Formula *smt_number(Logic *logic, int64_t number) {
    return smt_node(logic, SMT_NUMBER, number, NULL, NULL, 0);
}

Formula *smt_apply(Logic *logic, SmtSymbol *symbol, Formula *const *arguments) {
    return smt_node(logic, SMT_APPLY, 0, symbol, arguments, symbol->arity);
}

Formula *smt_constant(Logic *logic, const char *name) {
    return smt_node(logic, SMT_APPLY, 0, smt_symbol(logic, name, 0, false), NULL, 0);
}

Formula *smt_fresh_constant(Logic *logic, const char *stem) {
    return smt_constant(logic, eb3_format(logic->arena, "%s!%zu", stem, ++logic->name_count));
}

Formula *smt_not(Logic *logic, Formula *a) {
    if (a->negation) return a->negation;
    Formula *negation;
    if (a->op == SMT_TRUE || a->op == SMT_FALSE) {
        negation = smt_bool(logic, a->op == SMT_FALSE);
    } else if (a->op == SMT_AND || a->op == SMT_OR) {
        Formula **parts = EB3_ARRAY(logic->arena, Formula *, a->count);
        for (size_t i = 0; i < a->count; i++) parts[i] = smt_not(logic, a->parts[i]);
        negation = smt_join(logic, a->op == SMT_AND ? SMT_OR : SMT_AND, parts, a->count);
    } else {
        negation = smt_node(logic, SMT_NOT, 0, NULL, &a, 1);
    }
    if (!negation->negation) negation->negation = a;
    return a->negation = negation;
}

static int by_id(const void *a, const void *b) {
    size_t left = (*(Formula *const *)a)->id, right = (*(Formula *const *)b)->id;
    return (left > right) - (left < right);
}

Formula *smt_join(Logic *logic, SmtOperator op, Formula *const *parts, size_t count) {
    SmtOperator neutral = op == SMT_AND ? SMT_TRUE : SMT_FALSE,
                decisive = op == SMT_AND ? SMT_FALSE : SMT_TRUE;
    size_t total = 0, kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (parts[i]->op == decisive) return parts[i];
        total += parts[i]->op == op ? parts[i]->count : 1;
    }
    Formula *few[16];
    Formula **flat = total <= EB3_COUNT(few) ? few : EB3_ARRAY(logic->arena, Formula *, total);
    total = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; parts[i]->op == op && j < parts[i]->count; j++) flat[total++] = parts[i]->parts[j];
        if (parts[i]->op != op && parts[i]->op != neutral) flat[total++] = parts[i];
    }
    qsort(flat, total, sizeof(Formula *), by_id);
    for (size_t i = 0; i < total; i++)
        if (!kept || flat[kept - 1] != flat[i]) flat[kept++] = flat[i];
    for (size_t i = 0; i < kept; i++)
        if (flat[i]->negation && bsearch(&flat[i]->negation, flat, kept, sizeof(Formula *), by_id))
            return smt_bool(logic, op == SMT_OR);
    if (!kept) return smt_bool(logic, op == SMT_AND);
    return kept == 1 ? flat[0] : smt_node(logic, op, 0, NULL, flat, kept);
}

Formulas smt_conjuncts(Logic *logic, Formula *formula) {
    Formulas parts = {0};
    for (size_t i = 0; formula->op == SMT_AND && i < formula->count; i++)
        smt_push(logic, &parts, formula->parts[i]);
    if (formula->op != SMT_AND && formula->op != SMT_TRUE) smt_push(logic, &parts, formula);
    return parts;
}

Formula *smt_and(Logic *logic, Formula *a, Formula *b) {
    return smt_join(logic, SMT_AND, (Formula *[]){a, b}, 2);
}

Formula *smt_or(Logic *logic, Formula *a, Formula *b) {
    return smt_join(logic, SMT_OR, (Formula *[]){a, b}, 2);
}

Formula *smt_implies(Logic *logic, Formula *a, Formula *b) { return smt_or(logic, smt_not(logic, a), b); }

Formula *smt_differ(Logic *logic, Formula *a, Formula *b) {
    return a == b ? smt_bool(logic, false) : smt_if(logic, a, smt_not(logic, b), b);
}

Formula *smt_if(Logic *logic, Formula *condition, Formula *a, Formula *b) {
    if (condition->op == SMT_TRUE || a == b) return a;
    if (condition->op == SMT_FALSE) return b;
    if (!a->is_bool) return smt_node(logic, SMT_IF, 0, NULL, (Formula *[]){condition, a, b}, 3);
    if (a->op == SMT_TRUE) return smt_or(logic, condition, b);
    if (b->op == SMT_TRUE) return smt_implies(logic, condition, a);
    Formula *first = smt_and(logic, condition, a);
    return smt_or(logic, first, smt_and(logic, smt_not(logic, condition), b));
}

static bool picks_a_number(const Formula *a) {
    return a->op == SMT_IF && a->parts[1]->op == SMT_NUMBER && a->parts[2]->op == SMT_NUMBER;
}

Formula *smt_equal(Logic *logic, Formula *a, Formula *b) {
    if (a == b || (a->op == SMT_NUMBER && b->op == SMT_NUMBER)) return smt_bool(logic, a == b);
    if (a->op == SMT_NUMBER && picks_a_number(b)) return smt_equal(logic, b, a);
    if (b->op == SMT_NUMBER && picks_a_number(a))
        return smt_if(logic, a->parts[0], smt_bool(logic, a->parts[1] == b),
                      smt_bool(logic, a->parts[2] == b));
    return smt_node(logic, SMT_EQUAL, 0, NULL, a->id < b->id ? (Formula *[]){a, b} : (Formula *[]){b, a}, 2);
}

Formula *smt_all_equal(Logic *logic, Formula *const *a, Formula *const *b, size_t count) {
    Formula *all = smt_bool(logic, true);
    for (size_t i = 0; i < count; i++) all = smt_and(logic, all, smt_equal(logic, a[i], b[i]));
    return all;
}

Formula *smt_at_most(Logic *logic, Formula *a, Formula *b) {
    if (a == b || (a->op == SMT_NUMBER && b->op == SMT_NUMBER))
        return smt_bool(logic, a->number <= b->number);
    return smt_node(logic, SMT_AT_MOST, 0, NULL, (Formula *[]){a, b}, 2);
}

Formula *smt_less(Logic *logic, Formula *a, Formula *b) { return smt_not(logic, smt_at_most(logic, b, a)); }

Formula *smt_rebuild(Logic *logic, const Formula *like, Formula *const *parts) {
    switch (like->op) {
    case SMT_NOT: return smt_not(logic, parts[0]);
    case SMT_AND:
    case SMT_OR: return smt_join(logic, like->op, parts, like->count);
    case SMT_EQUAL: return smt_equal(logic, parts[0], parts[1]);
    case SMT_AT_MOST: return smt_at_most(logic, parts[0], parts[1]);
    case SMT_IF: return smt_if(logic, parts[0], parts[1], parts[2]);
    case SMT_ADD: return smt_add(logic, parts[0], parts[1]);
    case SMT_SCALE: return smt_scale(logic, like->number, parts[0]);
    case SMT_APPLY:
        if (like->symbol->role == SYMBOL_PRODUCT) return smt_multiply(logic, parts[0], parts[1]);
        break;
    case SMT_EXISTS:
        if (parts[0]->op == SMT_TRUE || parts[0]->op == SMT_FALSE) return parts[0];
        break;
    case SMT_SUM:
        if (parts[0]->op == SMT_FALSE || (parts[1]->op == SMT_NUMBER && !parts[1]->number))
            return smt_number(logic, 0);
        break;
    default: break;
    }
    return smt_node(logic, like->op, like->number, like->symbol, parts, like->count);
}
