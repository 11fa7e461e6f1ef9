#include "compiler/lower/point_updates.h"

static bool is_read_of(const Term *term, const Attribute *attribute) {
    return unnamed(term)->kind == TERM_ATTRIBUTE && unnamed(term)->attribute == attribute;
}

/* `key() \/ {x}`, `{x} \/ key()` or `key() - {x}`. */
static bool key_update(Eb3Arena *arena, const Attribute *key, const Term *result, PointUpdate *update) {
    if (result->kind != TERM_UNION && result->kind != TERM_DIFFERENCE) return false;
    size_t side = result->kind == TERM_UNION && !is_read_of(result->operands[0], key);
    const Term *set = unnamed(result->operands[1 - side]);
    if (!is_read_of(result->operands[side], key) || set->kind != TERM_SET || set->operand_count != 1)
        return false;
    update->key = fields_of(arena, unnamed(set->operands[0]));
    update->value = result->kind == TERM_UNION
                        ? condition_constant(arena, true)
                        : make_literal(arena, builtin_type(EB3_BOOL), (Eb3Value){.kind = EB3_NULL});
    return true;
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
    if (attribute->role == ATTRIBUTE_KEY)
        return key_update(arena, attribute, unnamed(clause->result), update);
    for (size_t i = 0; i < attribute->key_count; i++)
        if (!update->key.items[i]) return false;
    if (!term_has(clause->result, TERM_UNCHANGED))
        update->value =
            term_substitute(arena, clause->result, attribute->keys, update->key.items, attribute->key_count);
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
