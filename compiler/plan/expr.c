/* Nodes and lists of them. fold.c has the constructors that simplify. */
#include "compiler/plan/expr.h"

#include "compiler/model/terms.h"
#include "runtime/base/map.h"

#include <string.h>

enum { MAX_EXPR_SIZE = 200000 };

ExprClass expr_class(ExprKind kind) {
    switch (kind) {
    case EXPR_LITERAL:
    case EXPR_INPUT:
    case EXPR_VARIABLE:
    case EXPR_COLUMN: return CLASS_ATOM;
    case EXPR_ADD:
    case EXPR_SUBTRACT:
    case EXPR_MULTIPLY:
    case EXPR_DIVIDE:
    case EXPR_MOD: return CLASS_ARITHMETIC;
    case EXPR_EQUAL:
    case EXPR_NOT_EQUAL: return CLASS_EQUALITY;
    case EXPR_LESS:
    case EXPR_GREATER_EQUAL:
    case EXPR_GREATER:
    case EXPR_LESS_EQUAL: return CLASS_ORDERING;
    case EXPR_EXISTS:
    case EXPR_COUNT:
    case EXPR_SUM:
    case EXPR_MIN:
    case EXPR_MAX:
    case EXPR_THE: return CLASS_BINDER;
    default: return CLASS_OTHER;
    }
}

ExprKind opposite_comparison(ExprKind kind) {
    static const ExprKind opposites[] = {
        [EXPR_EQUAL] = EXPR_NOT_EQUAL,    [EXPR_NOT_EQUAL] = EXPR_EQUAL,    [EXPR_LESS] = EXPR_GREATER_EQUAL,
        [EXPR_GREATER_EQUAL] = EXPR_LESS, [EXPR_GREATER] = EXPR_LESS_EQUAL, [EXPR_LESS_EQUAL] = EXPR_GREATER};
    return opposites[kind];
}

Exprs exprs_new(ExprPool *pool, size_t count) {
    return (Exprs){EB3_ARRAY(pool->arena, const Expr *, count), count};
}

Exprs exprs_joined(ExprPool *pool, Exprs first, Exprs second) {
    Exprs both = exprs_new(pool, first.count + second.count);
    for (size_t i = 0; i < first.count; i++) both.items[i] = first.items[i];
    for (size_t i = 0; i < second.count; i++) both.items[first.count + i] = second.items[i];
    return both;
}

void exprs_add(ExprPool *pool, Exprs *list, const Expr *expr) {
    EB3_PUSH(pool->arena, list->items, list->count, expr);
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

bool expr_equal(const Expr *a, const Expr *b) {
    if (a == b) return true;
    if (a->hash != b->hash || a->kind != b->kind) return false;
    if (a->kind == EXPR_LITERAL) return eb3_value_compare(a->value, b->value) == 0;
    if (a->origin) return expr_equal(a->origin, b->origin);
    if (a->column != b->column || a->table != b->table || a->source != b->source) return false;
    if (a->slot != b->slot || a->identity != b->identity || a->position != b->position ||
        a->aggregate != b->aggregate || a->row_limit != b->row_limit)
        return false;
    if (is_equality(a) && expr_equal(operand(a, 0), operand(b, 1)))
        return expr_equal(operand(a, 1), operand(b, 0));
    return exprs_equal(a->variables, b->variables) && exprs_equal(a->operands, b->operands);
}

static uint64_t mixed(uint64_t hash, uint64_t more) {
    hash = (hash ^ more) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

static uint64_t hash_of(const Expr *expr) {
    uint64_t hash = mixed(expr->kind + 1U, (uint64_t)(expr->slot + expr->identity) + expr->position);
    if (expr->origin) return mixed(hash, expr->origin->hash);
    if (expr->value.kind == EB3_TEXT) return eb3_hash(expr->value.text, strlen(expr->value.text));
    if (is_equality(expr)) return mixed(hash, operand(expr, 0)->hash + operand(expr, 1)->hash);
    hash = mixed(hash, (uint64_t)expr->value.number);
    if (expr->table) hash = mixed(hash, expr->table->index);
    if (expr->column) hash = mixed(hash, expr->column->position);
    for (size_t i = 0; i < expr->operands.count; i++) hash = mixed(hash, operand(expr, i)->hash);
    return hash;
}

static Exprs free_variables(ExprPool *pool, const Expr *expr) {
    Exprs free = {0};
    for (size_t i = 0; i < expr->operands.count; i++) {
        Exprs inner = operand(expr, i)->free;
        for (size_t j = 0; j < inner.count; j++)
            if (!exprs_contain(expr->variables, inner.items[j]) && !exprs_contain(free, inner.items[j]))
                exprs_add(pool, &free, inner.items[j]);
    }
    return free;
}

const Expr *expr_node(ExprPool *pool, Expr draft) {
    draft.size = 1;
    draft.fallible = draft.overflows;
    for (size_t i = 0; i < draft.operands.count; i++) {
        draft.size += operand(&draft, i)->size;
        draft.fallible |= operand(&draft, i)->fallible;
    }
    if (draft.size > MAX_EXPR_SIZE) pool->too_large = true;
    if (pool->too_large && draft.operands.count) return expr_null(pool, draft.type);
    Expr *expr = eb3_copy(pool->arena, &draft, sizeof draft);
    if (draft.operands.count) expr->operands = exprs_joined(pool, draft.operands, (Exprs){0});
    if (draft.variables.count) expr->variables = exprs_joined(pool, draft.variables, (Exprs){0});
    expr->hash = hash_of(expr);
    expr->free = free_variables(pool, expr);
    if (expr->kind == EXPR_VARIABLE) exprs_add(pool, &expr->free, expr);
    return expr;
}

const Expr *expr_literal(ExprPool *pool, const Eb3Type *type, Eb3Value value) {
    return expr_node(pool, (Expr){.kind = EXPR_LITERAL,
                                  .type = type,
                                  .value = value,
                                  .nullable = value.kind == EB3_NULL,
                                  .low = value.number,
                                  .high = value.number});
}

const Expr *expr_null(ExprPool *pool, const Eb3Type *type) { return expr_literal(pool, type, (Eb3Value){0}); }

const Expr *expr_truth(ExprPool *pool, bool truth) {
    if (!pool->truths[truth])
        pool->truths[truth] = expr_literal(pool, scalar_type(EB3_BOOL), eb3_bool(truth));
    return pool->truths[truth];
}

const Expr *expr_integer(ExprPool *pool, int64_t number) {
    return expr_literal(pool, scalar_type(EB3_INT), eb3_int(number));
}

const Eb3Type *unbounded(const Eb3Type *type) {
    return type->kind == EB3_ENUM ? type : scalar_type(type->kind);
}

const Expr *expr_input(ExprPool *pool, const char *name, const Eb3Type *type, int slot, bool declared) {
    const Eb3Type *bounds = declared ? type : unbounded(type);
    return expr_node(pool, (Expr){.kind = EXPR_INPUT,
                                  .type = type,
                                  .name = name,
                                  .slot = slot,
                                  .nullable = !declared || type->nullable,
                                  .low = bounds->low,
                                  .high = bounds->high});
}

const Expr *expr_variable(ExprPool *pool, const char *name, const Eb3Type *type) {
    return expr_node(pool, (Expr){.kind = EXPR_VARIABLE,
                                  .type = type,
                                  .name = name,
                                  .identity = ++pool->variable_count,
                                  .low = unbounded(type)->low,
                                  .high = unbounded(type)->high});
}

Exprs expr_key_variables(ExprPool *pool, const Table *table) {
    Exprs key = exprs_new(pool, table->key_count);
    for (size_t i = 0; i < key.count; i++)
        key.items[i] = expr_variable(pool, table->columns[i].name, table->columns[i].type);
    return key;
}

Exprs expr_parts(ExprPool *pool, ExprKind junction, const Expr *expr) {
    if (expr->kind == junction) return expr->operands;
    return is_truth(expr, junction == EXPR_AND) ? (Exprs){0} : exprs_joined(pool, EXPRS(expr), (Exprs){0});
}
