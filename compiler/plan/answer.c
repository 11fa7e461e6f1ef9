#include "compiler/plan/answer.h"

#include "compiler/model/terms.h"
#include "compiler/plan/listing.h"
#include "compiler/plan/search.h"
#include "runtime/db/db.h"

static const Expr *nested(const Translation *translation, const Term *term);

static const Expr *one_or_tuple(ExprPool *pool, Exprs fields) {
    return fields.count == 1 ? fields.items[0] : expr_record(pool, NULL, fields);
}

static Exprs null_fields(ExprPool *pool, const Type *type) {
    Exprs nulls = exprs_new(pool, type->field_count);
    for (size_t i = 0; i < nulls.count; i++) nulls.items[i] = expr_null(pool, type->fields[i]);
    return nulls;
}

static const Expr *null_of(ExprPool *pool, const Type *type) {
    bool has_fields = type->shape == TYPE_SCALAR || type->shape == TYPE_TUPLE;
    return has_fields ? one_or_tuple(pool, null_fields(pool, type)) : expr_null(pool, json_type());
}

/* `parts` end with the sort keys that `descending` starts with. */
static const Expr *listing_of(ExprPool *pool, Exprs variables, Exprs parts, const bool *descending) {
    return expr_node(pool, (Expr){.kind = EXPR_LISTING,
                                  .type = json_type(),
                                  .operands = exprs_joined(pool, parts, variables),
                                  .descending = descending,
                                  .variables = variables});
}

static const Expr *nested_set(const Translation *translation, const Term *set) {
    ExprPool *pool = translation->pool;
    Exprs element = element_variables(pool, set->type);
    const Expr *member = translate_member(translation, element, set),
               *all = expr_null(pool, scalar_type(EB3_INT));
    return listing_of(pool, element, EXPRS(member, all, one_or_tuple(pool, element)),
                      EB3_ARRAY(pool->arena, bool, element.count));
}

static const Expr *item_count(const Translation *translation, const Term *limit) {
    ExprPool *pool = translation->pool;
    if (!limit) return expr_null(pool, scalar_type(EB3_INT));
    const Expr *count = translate_value(translation, limit), *none = expr_integer(pool, 0);
    if (count->low < 0) count = expr_if(pool, expr_compare(pool, EXPR_LESS, count, none), none, count);
    return expr_coalesce(pool, count, expr_integer(pool, INT64_MAX));
}

static const Expr *nested_listing(const Translation *translation, const Term *listing) {
    ExprPool *pool = translation->pool;
    Translation inner = *translation;
    Exprs variables = {0}, parts = {0};
    exprs_add(pool, &parts,
              translate_generators(&inner, listing->generators, listing->generator_count, listing->filter,
                                   &variables));
    exprs_add(pool, &parts, item_count(translation, listing->limit));
    exprs_add(pool, &parts, nested(&inner, listing->body));
    bool *descending = EB3_ARRAY(pool->arena, bool, listing->order_count + variables.count);
    for (size_t i = 0; i < listing->order_count; i++) {
        exprs_add(pool, &parts, translate_value(&inner, listing->order[i].term));
        descending[i] = listing->order[i].descending;
    }
    return listing_of(pool, variables, parts, descending);
}

/* A term of any shape as one expression. */
static const Expr *nested(const Translation *translation, const Term *term) {
    ExprPool *pool = translation->pool;
    term = unnamed(term);
    switch (term->type->shape) {
    case TYPE_SCALAR:
    case TYPE_TUPLE: return one_or_tuple(pool, translate_fields(translation, term));
    case TYPE_SET: return nested_set(translation, term);
    case TYPE_RECORD:
    case TYPE_LISTING: break;
    }
    if (term->kind == TERM_LISTING) return nested_listing(translation, term);
    Exprs parts = exprs_new(pool, term->operand_count);
    for (size_t i = 0; i < parts.count; i++) parts.items[i] = nested(translation, term->operands[i]);
    if (term->kind == TERM_IF) return expr_if(pool, parts.items[0], parts.items[1], parts.items[2]);
    if (term->kind == TERM_RECORD) return expr_record(pool, term->type->names, parts);
    return term->type->shape == TYPE_LISTING ? empty_listing(pool) : null_of(pool, term->type);
}

/* A field of a record or a tuple, or `otherwise` where that is null. Past the last field comes true. */
static const Expr *field_of(ExprPool *pool, const Expr *record, size_t field, const Expr *otherwise) {
    if (record->kind == EXPR_RECORD)
        return field < record->operands.count ? operand(record, field) : expr_truth(pool, true);
    if (record->kind != EXPR_IF) return otherwise;
    const Expr *then = field_of(pool, operand(record, 1), field, otherwise);
    return expr_if(pool, operand(record, 0), then, field_of(pool, operand(record, 2), field, otherwise));
}

static Exprs columns_of(ExprPool *pool, const Expr *value, const Type *type, bool says_if_null) {
    Exprs columns = {0};
    size_t count = type->shape == TYPE_RECORD  ? type->part_count
                   : type->shape == TYPE_TUPLE ? type->field_count
                                               : 0;
    if (!count) exprs_add(pool, &columns, value);
    for (size_t i = 0; i < count; i++) {
        const Expr *null = type->parts ? null_of(pool, type->parts[i]) : expr_null(pool, type->fields[i]);
        exprs_add(pool, &columns, field_of(pool, value, i, null));
    }
    if (type->shape == TYPE_RECORD && says_if_null)
        exprs_add(pool, &columns, field_of(pool, value, count, expr_truth(pool, false)));
    return columns;
}

static Select *with_json_as_text(ExprPool *pool, Select *select) {
    for (Select *member = select; member; member = (Select *)member->next)
        for (size_t i = 0; i < member->outputs.count; i++)
            member->outputs.items[i] = json_as_text(pool, member->outputs.items[i]);
    return select;
}

/* The same choice of listings, with each item as the array of its columns. */
static const Expr *with_rows_as_items(ExprPool *pool, const Expr *choice, const Type *item) {
    if (choice->kind == EXPR_LITERAL) return choice;
    Exprs parts = exprs_joined(pool, choice->operands, (Exprs){0});
    for (size_t i = 1; choice->kind == EXPR_IF && i < parts.count; i++)
        parts.items[i] = with_rows_as_items(pool, parts.items[i], item);
    if (choice->kind == EXPR_LISTING)
        parts.items[LISTING_ITEM] =
            expr_record(pool, NULL, columns_of(pool, parts.items[LISTING_ITEM], item, true));
    return expr_rebuild(pool, choice, parts);
}

/* A union would not keep the order of each listing, so the chosen one goes through JSON. */
static Select *chosen_listing_rows(ExprPool *pool, const Expr *choice, const Type *item) {
    Exprs fields = columns_of(pool, null_of(pool, item), item, true);
    for (size_t i = 0; i < fields.count; i++) {
        const Eb3Type *type =
            fields.items[i]->type == json_type() ? scalar_type(EB3_TEXT) : unbounded(fields.items[i]->type);
        fields.items[i] = expr_node(pool, (Expr){.kind = EXPR_VARIABLE,
                                                 .type = type,
                                                 .name = "field",
                                                 .identity = ++pool->variable_count,
                                                 .nullable = true,
                                                 .low = type->low,
                                                 .high = type->high});
    }
    const Expr *rows = with_rows_as_items(pool, choice, item);
    return search_rows(pool, expr_within(pool, EXPR_IN_ROWS, exprs_joined(pool, EXPRS(rows), fields)), fields,
                       false);
}

static Select *answer_listing(ExprPool *pool, const Expr *listing, const Type *item) {
    if (listing->kind != EXPR_LISTING) return chosen_listing_rows(pool, listing, item);
    const Expr *value = operand(listing, LISTING_ITEM);
    return with_json_as_text(pool,
                             listing_rows(pool, listing, columns_of(pool, value, item, value->nullable)));
}

static Select *answer_set(const Translation *translation, const Action *action, const Facts *facts,
                          const Expr *precondition) {
    ExprPool *pool = translation->pool;
    Exprs element = element_variables(pool, action->output);
    const Expr *member = expr_truth(pool, false);
    for (size_t i = action->rule_count; i--;) {
        const Expr *given = translate_member(translation, element, action->rules[i].result);
        member = expr_if(pool, translate_pattern(translation, &action->rules[i].pattern), given, member);
    }
    Select *select = search_rows(pool, simplified_condition(pool, member, facts), element, true);
    if (precondition) {
        Select *marker = search_rows(pool, precondition, null_fields(pool, action->output), false);
        Select *last = marker;
        while (last->next) last = (Select *)last->next;
        last->next = select;
        marker->distinct = select->distinct;
        select = marker;
    }
    return select_in_order(pool, select, element.count);
}

static const Expr *answer_value(const Translation *translation, const Action *action, const Facts *facts) {
    ExprPool *pool = translation->pool;
    const Expr *answer = null_of(pool, action->output);
    for (size_t i = action->rule_count; i--;) {
        const Expr *given = nested(translation, action->rules[i].result);
        answer = expr_if(pool, translate_pattern(translation, &action->rules[i].pattern), given, answer);
    }
    return simplified_value(pool, answer, facts);
}

Exprs answer_reads(const Translation *translation, const Action *action) {
    if (!action->rule_count || action->output->shape == TYPE_SET || action->output->shape == TYPE_LISTING)
        return (Exprs){0};
    const Expr *answer = answer_value(translation, action, NULL);
    Exprs reads = columns_of(translation->pool, answer, action->output, answer->nullable);
    for (size_t i = 0; i < reads.count; i++) {
        const Expr *read = reads.items[i];
        if (read->kind != EXPR_READ || read->table != reads.items[0]->table ||
            !exprs_equal(read->operands, reads.items[0]->operands) ||
            exprs_contain((Exprs){reads.items, i}, read))
            return (Exprs){0};
    }
    return reads.count <= EB3_MAX_RETURNED ? reads : (Exprs){0};
}

const Statement *answer_query(const Translation *translation, const Action *action, const Facts *facts,
                              const Expr *precondition) {
    ExprPool *pool = translation->pool;
    const Type *type = action->output;
    if (type->shape == TYPE_SET)
        return select_statement(pool, answer_set(translation, action, facts, precondition));
    const Expr *answer = answer_value(translation, action, facts);
    if (type->shape == TYPE_LISTING)
        return select_statement(pool, answer_listing(pool, answer, type->parts[0]));
    /* No row is as good as a null. */
    if (!precondition && answer->kind == EXPR_READ && !answer->table->list)
        return select_statement(pool, search_read(pool, answer));
    Select *select = search_rows(pool, precondition ? precondition : expr_truth(pool, true),
                                 columns_of(pool, answer, type, answer->nullable), false);
    return select_statement(pool, with_json_as_text(pool, select));
}
