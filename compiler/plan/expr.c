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
    case EXPR_NET_SUM:
    case EXPR_MIN:
    case EXPR_MAX:
    case EXPR_THE:
    case EXPR_LISTING: return CLASS_BINDER;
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
        if (list.items[i]->identity == expr->identity && expr_equal(list.items[i], expr)) return true;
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

bool exprs_any_null(Exprs values) {
    for (size_t i = 0; i < values.count; i++)
        if (is_null_literal(values.items[i])) return true;
    return false;
}

bool exprs_any_nullable(Exprs values) {
    for (size_t i = 0; i < values.count; i++)
        if (values.items[i]->nullable) return true;
    return false;
}

const Eb3Type *scalar_type(Eb3Kind kind) { return builtin_type(kind)->fields[0]; }

const Eb3Type *json_type(void) {
    static const Eb3Type type = {EB3_LIST, .name = "JSON"};
    return &type;
}

/* The variables of two binders that are being compared, innermost first. */
typedef struct BoundPairs {
    Exprs left, right;
    const struct BoundPairs *outer;
} BoundPairs;

static bool same_variable(const Expr *a, const Expr *b, const BoundPairs *renaming) {
    for (; renaming; renaming = renaming->outer)
        for (size_t i = 0; i < renaming->left.count; i++) {
            bool left = renaming->left.items[i]->identity == a->identity;
            bool right = renaming->right.items[i]->identity == b->identity;
            if (left || right) return left && right;
        }
    return a->identity == b->identity;
}

bool expr_same_node(const Expr *a, const Expr *b) {
    return a->kind == b->kind && a->column == b->column && a->table == b->table && a->source == b->source &&
           a->slot == b->slot && a->position == b->position && a->aggregate == b->aggregate &&
           a->row_limit == b->row_limit && a->function == b->function && a->subtracted == b->subtracted &&
           a->descending == b->descending && a->labels == b->labels &&
           a->operands.count == b->operands.count && a->variables.count == b->variables.count &&
           (a->kind != EXPR_CALL || a->type->scale == b->type->scale);
}

static bool equal_under(const Expr *a, const Expr *b, const BoundPairs *renaming) {
    if (a == b && (!renaming || is_closed(a))) return true;
    if (a->hash != b->hash || a->kind != b->kind) return false;
    if (a->kind == EXPR_LITERAL)
        return a->value.scale == b->value.scale && !eb3_value_compare(a->value, b->value);
    if (a->kind == EXPR_VARIABLE) return same_variable(a, b, renaming);
    if (a->origin) return equal_under(a->origin, b->origin, renaming);
    if (!expr_same_node(a, b)) return false;
    BoundPairs inner = {a->variables, b->variables, renaming};
    if (a->variables.count) renaming = &inner;
    if (is_equality(a) && equal_under(operand(a, 0), operand(b, 1), renaming))
        return equal_under(operand(a, 1), operand(b, 0), renaming);
    for (size_t i = 0; i < a->operands.count; i++)
        if (!equal_under(operand(a, i), operand(b, i), renaming)) return false;
    return true;
}

bool expr_equal(const Expr *a, const Expr *b) { return equal_under(a, b, NULL); }

static uint64_t mixed(uint64_t hash, uint64_t more) {
    hash = (hash ^ more) * 0x9e3779b97f4a7c15U;
    return hash ^ hash >> 29;
}

/* All variables hash alike, since a binder may rename them. */
static uint64_t hash_of(const Expr *expr) {
    uint64_t hash = mixed(expr->kind + 1U, (uint64_t)expr->slot + expr->position + expr->function);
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
    pool->uses.decimals |= draft.type->scale || draft.function == TERM_QUOTIENT;
    pool->uses.seconds |= draft.type->kind == EB3_TIMESTAMP;
    pool->uses.months |= draft.function == TERM_ADD_MONTHS;
    pool->uses.items |= draft.kind == EXPR_ITEM;
    pool->uses.negatives |= goes_back_in_time(&draft);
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
    return type->members || !eb3_kind_info(type->kind)->is_scalar ? type
           : type->scale                                          ? number_type(type->scale)->fields[0]
                                                                  : scalar_type(type->kind);
}

const Expr *expr_number(ExprPool *pool, const Eb3Type *type, int64_t number) {
    return expr_literal(pool, unbounded(type), eb3_value_at(type, number));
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
