#include "compiler/plan/access.h"

#include "compiler/plan/rewrite.h"

enum { MAX_TRIED_VALUES = 100 };

static const Expr *open_side(const Expr *comparison) {
    const Expr *a = operand(comparison, 0), *b = operand(comparison, 1);
    if (is_closed(a) == is_closed(b)) return NULL;
    return is_closed(a) ? b : a;
}

const Expr *probed_part(const Expr *condition) {
    if (is_closed(condition)) return NULL;
    switch (condition->kind) {
    case EXPR_EQUAL: return open_side(condition);
    case EXPR_READ: return condition;
    case EXPR_NOT: return operand(condition, 0)->kind == EXPR_READ ? operand(condition, 0) : NULL;
    case EXPR_IS_NULL: return operand(condition, 0);
    case EXPR_OR: {
        const Expr *part = NULL;
        for (size_t i = 0; i < condition->operands.count; i++) {
            const Expr *next =
                operand(condition, i)->kind == EXPR_EQUAL ? open_side(operand(condition, i)) : NULL;
            if (!next || (part && !expr_equal(part, next))) return NULL;
            part = next;
        }
        return part;
    }
    default: return NULL;
    }
}

const Expr *bounded_part(const Expr *condition) {
    if (is_closed(condition)) return NULL;
    if (condition->kind == EXPR_IN_RANGE) return operand(condition, 0);
    if (condition->kind == EXPR_NOT && operand(condition, 0)->kind == EXPR_IS_NULL) {
        const Expr *part = operand(operand(condition, 0), 0);
        return part->kind == EXPR_READ && part->column->type->nullable ? part : NULL;
    }
    const Expr *part = is_ordering(condition) ? open_side(condition) : NULL;
    return part && part->type->kind != EB3_ENUM ? part : NULL;
}

static int equality_reach(const Eb3Type *type, bool seeks_null) {
    return seeks_null || type->kind == EB3_BOOL || type->kind == EB3_ENUM ? REACH_CATEGORY : REACH_INDEX;
}

static bool is_column(const Expr *part, const Column *column, Exprs key) {
    if (!part) return false;
    if (column->position < key.count) return expr_equal(part, key.items[column->position]);
    return part->kind == EXPR_READ && part->column == column && exprs_equal(part->operands, key);
}

/* Whether the condition, which bounds `part`, gives it a least value. */
static bool bounds_below(const Expr *condition, const Expr *part) {
    if (!is_ordering(condition)) return false;
    bool greater = condition->kind == EXPR_GREATER || condition->kind == EXPR_GREATER_EQUAL;
    return greater == (operand(condition, 0) == part);
}

/* History piles up at the low end of a column, so a least value narrows the rows better than a greatest. */
static const Column *best_range(const Table *table, Exprs key, Exprs conjuncts, Access *access) {
    const Column *from_below = NULL, *other = NULL;
    size_t known_keys = 0;
    while (known_keys < access->equal_count && access->equal[known_keys]->position == known_keys)
        known_keys++;
    bool capped = false;
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        if (is_among(column, access->equal, access->equal_count)) continue;
        for (size_t i = 0; i < conjuncts.count; i++) {
            const Expr *part = bounded_part(conjuncts.items[i]);
            if (!is_column(part, column, key)) continue;
            if (known_keys == access->equal_count && column->position == known_keys &&
                known_keys < key.count && (known_keys || bounds_below(conjuncts.items[i], part)))
                return column;
            if (!from_below && bounds_below(conjuncts.items[i], part))
                from_below = column;
            else if (!other || other == from_below)
                other = column;
            capped |= is_ordering(conjuncts.items[i]) && !bounds_below(conjuncts.items[i], part);
        }
    }
    access->overlaps = from_below && capped;
    return from_below ? from_below : other;
}

int row_reach(ExprPool *pool, const Table *table, Exprs key, Exprs conjuncts, Access *access) {
    *access = (Access){0};
    if (table->list) return REACH_LISTED;
    int reach = REACH_SCAN;
    size_t known_keys = 0;
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        if (column->position == key.count && known_keys == key.count) break;
        bool equal = column->position < key.count && is_closed(key.items[column->position]), null = false;
        for (size_t i = 0; !equal && i < conjuncts.count; i++) {
            equal = is_column(probed_part(conjuncts.items[i]), column, key);
            null = equal && conjuncts.items[i]->kind == EXPR_IS_NULL;
        }
        if (!equal) continue;
        EB3_PUSH(pool->arena, access->equal, access->equal_count, column);
        access->seeks_null |= null;
        known_keys += column->position < key.count;
        if (equality_reach(column->type, null) > reach) reach = equality_reach(column->type, null);
    }
    if (known_keys == key.count) return REACH_ROW;
    /* An index on a changing value has its price. It is made for an interval, or when nothing else narrows
     * the rows. */
    const Column *range = best_range(table, key, conjuncts, access);
    bool follows_key =
        range && range->position == known_keys && known_keys == access->equal_count && known_keys < key.count;
    if (reach < REACH_INDEX || access->overlaps || follows_key) access->range = range;
    if (reach == REACH_SCAN) return range ? REACH_RANGE : REACH_SCAN;
    return reach + (access->equal_count < 10 ? (int)access->equal_count : 10);
}

static bool is_small(const Eb3Type *type) {
    return type->finite && (uint64_t)type->high - (uint64_t)type->low < MAX_TRIED_VALUES;
}

static bool follows_from(const Expr *value, Exprs variables) {
    for (size_t i = 0; value && i < value->free.count; i++)
        if (!exprs_contain(variables, value->free.items[i])) return false;
    return value && !is_closed(value) && !is_atom(value) && !value->fallible;
}

/* Whether every way to meet the condition gives the part a value that follows from the variables. */
static bool gives_value(const Expr *condition, const Expr *part, Exprs variables) {
    bool every = condition->kind == EXPR_OR;
    if (!every && condition->kind != EXPR_AND && condition->kind != EXPR_EXISTS)
        return follows_from(value_for(part, condition), variables);
    for (size_t i = 0; i < condition->operands.count; i++)
        if (gives_value(operand(condition, i), part, variables) != every) return !every;
    return every;
}

const Expr *dependent_key_part(const Expr *row, Exprs conjuncts, const Column **worth_trying) {
    Exprs key = row->operands;
    bool small = true;
    const Column *first = NULL;
    for (size_t i = 0; i < key.count; i++) {
        const Expr *part = key.items[i], *value = part;
        if (is_closed(part)) continue;
        for (size_t j = 0; j < conjuncts.count && !follows_from(value, (Exprs){key.items, i}); j++)
            value = value_for(part, conjuncts.items[j]);
        bool is_direct = follows_from(value, (Exprs){key.items, i}), follows = is_direct;
        for (size_t j = 0; j < conjuncts.count; j++)
            follows |= gives_value(conjuncts.items[j], part, (Exprs){key.items, i});
        if (follows) {
            *worth_trying = small ? first : NULL;
            return is_direct ? value : NULL;
        }
        if (part->kind != EXPR_VARIABLE) break;
        small &= is_small(row->table->columns[i].type);
        if (!first) first = &row->table->columns[i];
    }
    *worth_trying = NULL;
    return NULL;
}

int condition_reach(const Expr *condition) {
    int reach = REACH_SCAN;
    switch (condition->kind) {
    case EXPR_EXISTS: return condition_reach(operand(condition, 0));
    case EXPR_IN_ROWS: return is_closed(condition) ? REACH_SCAN : REACH_INDEX;
    case EXPR_AND:
    case EXPR_OR:
        for (size_t i = 0; i < condition->operands.count; i++) {
            int next = condition_reach(operand(condition, i));
            if (!i || (condition->kind == EXPR_AND ? next > reach : next < reach)) reach = next;
        }
        return reach;
    case EXPR_HAS:
        if (condition->table->list && !is_closed(condition)) return REACH_LISTED;
        for (size_t i = 0; !is_closed(condition) && i < condition->operands.count; i++) {
            int next =
                is_closed(operand(condition, i)) ? equality_reach(operand(condition, i)->type, false) : 0;
            if (next > reach) reach = next;
        }
        return reach;
    default: break;
    }
    const Expr *part = probed_part(condition);
    if (part && (part->kind == EXPR_VARIABLE || part->kind == EXPR_READ))
        return equality_reach(part->type, condition->kind == EXPR_IS_NULL);
    part = bounded_part(condition);
    return part && (part->kind == EXPR_VARIABLE || part->kind == EXPR_READ) ? REACH_RANGE : REACH_SCAN;
}

bool generates_values(const Expr *condition) {
    bool every = condition->kind == EXPR_OR;
    switch (condition->kind) {
    case EXPR_EXISTS:
    case EXPR_AND:
    case EXPR_OR:
        for (size_t i = 0; i < condition->operands.count; i++)
            if (generates_values(operand(condition, i)) != every) return !every;
        return every;
    case EXPR_HAS:
    case EXPR_IN_ROWS:
    case EXPR_IN_RANGE:
    case EXPR_EQUAL:
        for (size_t i = 0; i < condition->operands.count; i++)
            if (operand(condition, i)->kind == EXPR_VARIABLE) return true;
        return false;
    default: return false;
    }
}
