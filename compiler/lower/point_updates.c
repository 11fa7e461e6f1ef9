#include "compiler/lower/point_updates.h"

static bool is_own_read(const Term *term, const Attribute *attribute, Terms key) {
    term = unnamed(term);
    return term->kind == TERM_ATTRIBUTE && term->attribute == attribute &&
           terms_equal((Terms){term->operands, term->operand_count}, key);
}

/* `set \/ {x}`, `{x} \/ set` and `set - {x}` are about one element, and anything else about all. */
static void set_update(Eb3Arena *arena, const Attribute *attribute, const Term *result, PointUpdate *update) {
    const Term *null = make_literal(arena, builtin_type(EB3_BOOL), (Eb3Value){.kind = EB3_NULL});
    Terms element = {EB3_ARRAY(arena, const Term *, attribute->type->field_count),
                     attribute->type->field_count};
    update->value = result->kind == TERM_SET && !result->operand_count ? null : NULL;
    size_t side = result->kind == TERM_UNION && !is_own_read(result->operands[0], attribute, update->key);
    if ((result->kind == TERM_UNION || result->kind == TERM_DIFFERENCE) &&
        is_own_read(result->operands[side], attribute, update->key)) {
        const Term *set = unnamed(result->operands[1 - side]);
        bool is_one = set->kind == TERM_SET && set->operand_count == 1;
        if (is_one) element = fields_of(arena, unnamed(set->operands[0]));
        if (is_one) update->value = result->kind == TERM_UNION ? condition_constant(arena, true) : null;
    }
    update->key = terms_join(arena, update->key, element);
}

static bool clause_update(Eb3Arena *arena, const Attribute *attribute, const Clause *clause,
                          PointUpdate *update) {
    const Action *action = clause->pattern.action;
    *update = (PointUpdate){
        true, .key = {EB3_ARRAY(arena, const Term *, attribute->key_count), attribute->key_count}};
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Term *argument = clause->pattern.arguments[i];
        if (!argument) continue;
        const Variable *variable = argument->kind == TERM_VARIABLE ? argument->variable : NULL;
        if (variable && variable->role == VARIABLE_KEY && !update->key.items[variable->slot])
            update->key.items[variable->slot] = make_variable(arena, action->parameters[i]);
        else if (!variable || variable->role != VARIABLE_ARGUMENT || variable->slot != i)
            return false;
    }

    for (size_t i = 0; i < attribute->key_count; i++)
        if (!update->key.items[i]) return false;
    const Term *result =
        term_substitute(arena, clause->result, attribute->keys, update->key.items, attribute->key_count);
    if (attribute->type->shape == TYPE_SET)
        set_update(arena, attribute, unnamed(result), update);
    else if (!term_has(result, TERM_UNCHANGED))
        update->value = result;
    return true;
}

bool point_update(Eb3Arena *arena, const Attribute *attribute, const Action *action, PointUpdate *update) {
    *update = (PointUpdate){0};
    for (const Clause *clause = attribute->clauses; clause < attribute->clauses + attribute->clause_count;
         clause++) {
        if (clause->pattern.action && clause->pattern.action != action) continue;
        if (!clause->pattern.action || update->happens || !clause_update(arena, attribute, clause, update))
            return false;
    }
    return true;
}
