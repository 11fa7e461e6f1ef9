/* Nodes and lists of them. fold.c has the constructors that simplify. */
#include "compiler/plan/expr.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <string.h>

enum { MAX_EXPR_SIZE = 200000 };

Exprs exprs_new(Logic *logic, size_t count) {
    return (Exprs){EB3_ARRAY(logic->arena, const Expr *, count), count};
}

Exprs exprs_joined(Logic *logic, Exprs first, Exprs second) {
    Exprs both = exprs_new(logic, first.count + second.count);
    for (size_t i = 0; i < first.count; i++) both.items[i] = first.items[i];
    for (size_t i = 0; i < second.count; i++) both.items[first.count + i] = second.items[i];
    return both;
}

void exprs_add(Logic *logic, Exprs *list, const Expr *expr) {
    EB3_PUSH(logic->arena, list->items, list->count, expr);
}

bool exprs_contain(Exprs list, const Expr *expr) {
    for (size_t i = 0; i < list.count; i++)
        if (expr_equal(list.items[i], expr)) return true;
    return false;
}

bool exprs_equal(Exprs a, Exprs b) {
    if (a.count != b.count) return false;
    for (size_t i = 0; i < a.count; i++)
        if (!expr_equal(a.items[i], b.items[i])) return false;
    return true;
}

bool exprs_closed(Exprs list) {
    for (size_t i = 0; i < list.count; i++)
        if (!is_closed(list.items[i])) return false;
    return true;
}

const Eb3Type *scalar_type(Eb3Kind kind) { return builtin_type(kind)->fields[0]; }

static bool is_symmetric(const Expr *expr) {
    return expr->kind == EXPR_EQUAL || expr->kind == EXPR_NOT_EQUAL;
}

bool expr_equal(const Expr *a, const Expr *b) {
    if (a == b) return true;
    if (a->hash != b->hash || a->kind != b->kind) return false;
    if (a->kind == EXPR_LITERAL) return eb3_value_compare(a->value, b->value) == 0;
    if (a->origin) return expr_equal(a->origin, b->origin);
    if (a->column != b->column || a->table != b->table || a->source != b->source) return false;
    if (a->number != b->number && !is_arithmetic(a)) return false;
    if (is_symmetric(a) && expr_equal(operand(a, 0), operand(b, 1)))
        return expr_equal(operand(a, 1), operand(b, 0));
    return exprs_equal(a->variables, b->variables) && exprs_equal(a->operands, b->operands);
}

static uint64_t mixed(uint64_t hash, uint64_t more) {
    hash = (hash ^ more) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

static uint64_t hash_of(const Expr *expr) {
    uint64_t hash = mixed(expr->kind + 1U, is_arithmetic(expr) ? 0 : (uint64_t)expr->number);
    if (expr->origin) return mixed(hash, expr->origin->hash);
    if (expr->value.kind == EB3_TEXT) return eb3_hash(expr->value.text, strlen(expr->value.text));
    if (is_symmetric(expr)) return mixed(hash, operand(expr, 0)->hash + operand(expr, 1)->hash);
    hash = mixed(hash, (uint64_t)expr->value.number);
    if (expr->table) hash = mixed(hash, expr->table->index);
    if (expr->column) hash = mixed(hash, expr->column->position);
    for (size_t i = 0; i < expr->operands.count; i++) hash = mixed(hash, operand(expr, i)->hash);
    return hash;
}

static Exprs free_variables(Logic *logic, const Expr *expr) {
    Exprs free = {0};
    for (size_t i = 0; i < expr->operands.count; i++) {
        Exprs inner = operand(expr, i)->free;
        for (size_t j = 0; j < inner.count; j++)
            if (!exprs_contain(expr->variables, inner.items[j]) && !exprs_contain(free, inner.items[j]))
                exprs_add(logic, &free, inner.items[j]);
    }
    return free;
}

const Expr *expr_node(Logic *logic, Expr draft) {
    draft.size = 1;
    draft.fallible = draft.overflows;
    for (size_t i = 0; i < draft.operands.count; i++) {
        draft.size += operand(&draft, i)->size;
        draft.fallible |= operand(&draft, i)->fallible;
    }
    if (draft.size > MAX_EXPR_SIZE) logic->too_large = true;
    if (logic->too_large && draft.operands.count) return expr_null(logic, draft.type);
    Expr *expr = eb3_copy(logic->arena, &draft, sizeof draft);
    if (draft.operands.count) expr->operands = exprs_joined(logic, draft.operands, (Exprs){0});
    if (draft.variables.count) expr->variables = exprs_joined(logic, draft.variables, (Exprs){0});
    expr->hash = hash_of(expr);
    expr->free = free_variables(logic, expr);
    if (expr->kind == EXPR_VARIABLE) exprs_add(logic, &expr->free, expr);
    return expr;
}

const Expr *expr_literal(Logic *logic, const Eb3Type *type, Eb3Value value) {
    return expr_node(logic, (Expr){.kind = EXPR_LITERAL,
                                   .type = type,
                                   .value = value,
                                   .nullable = value.kind == EB3_NULL,
                                   .low = value.number,
                                   .high = value.number});
}

const Expr *expr_null(Logic *logic, const Eb3Type *type) { return expr_literal(logic, type, (Eb3Value){0}); }

const Expr *expr_truth(Logic *logic, bool truth) {
    if (!logic->truths[truth])
        logic->truths[truth] = expr_literal(logic, scalar_type(EB3_BOOL), eb3_bool(truth));
    return logic->truths[truth];
}

const Expr *expr_integer(Logic *logic, int64_t number) {
    return expr_literal(logic, scalar_type(EB3_INT), eb3_int(number));
}

const Eb3Type *unbounded(const Eb3Type *type) {
    return type->kind == EB3_ENUM ? type : scalar_type(type->kind);
}

const Expr *expr_input(Logic *logic, const char *name, const Eb3Type *type, int slot, bool declared) {
    const Eb3Type *bounds = declared ? type : unbounded(type);
    return expr_node(logic, (Expr){.kind = EXPR_INPUT,
                                   .type = type,
                                   .name = name,
                                   .number = slot,
                                   .nullable = !declared || type->nullable,
                                   .low = bounds->low,
                                   .high = bounds->high});
}

const Expr *expr_variable(Logic *logic, const char *name, const Eb3Type *type) {
    return expr_node(logic, (Expr){.kind = EXPR_VARIABLE,
                                   .type = type,
                                   .name = name,
                                   .number = ++logic->variable_count,
                                   .low = unbounded(type)->low,
                                   .high = unbounded(type)->high});
}

Exprs expr_key_variables(Logic *logic, const Table *table) {
    Exprs key = exprs_new(logic, table->key_count);
    for (size_t i = 0; i < key.count; i++)
        key.items[i] = expr_variable(logic, table->columns[i].name, table->columns[i].type);
    return key;
}

Exprs expr_parts(Logic *logic, ExprKind junction, const Expr *expr) {
    if (expr->kind == junction) return expr->operands;
    return is_truth(expr, junction == EXPR_AND) ? (Exprs){0} : exprs_joined(logic, EXPRS(expr), (Exprs){0});
}
