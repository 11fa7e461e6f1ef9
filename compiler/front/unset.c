/* The commonest slip in a first specification: an attribute without `^N` starts as null, so the action
 * that adds its row is always rejected. */
#include "compiler/front/analysis.h"
#include "compiler/model/terms.h"

static bool is_null(const Term *term) {
    term = unnamed(term);
    return term->kind == TERM_LITERAL && term->value.kind == EB3_NULL;
}

/* Whether the key's new value plainly has elements from outside its old one. */
static bool adds_rows(const Term *term) {
    term = unnamed(term);
    if (term->kind == TERM_IF) return adds_rows(term->operands[1]) || adds_rows(term->operands[2]);
    if (term->kind == TERM_UNION) return adds_rows(term->operands[0]) || adds_rows(term->operands[1]);
    if (term->kind == TERM_DIFFERENCE) return adds_rows(term->operands[0]);
    if (term->kind == TERM_COMPREHENSION) return term->generators[0].set->type->list != NULL;
    return term->kind == TERM_SET && term->operand_count;
}

static bool may_set(const Attribute *attribute, const Action *action) {
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        bool matches = !action || !clause->pattern.action || clause->pattern.action == action;
        if (matches && clause->result->kind != TERM_UNCHANGED && !is_null(clause->result)) return true;
    }
    return false;
}

static void warn_if_unset(Diagnostics *diagnostics, const Attribute *attribute) {
    const Attribute *key = attribute->entity->key;
    for (size_t i = 0; i < key->clause_count; i++) {
        const Action *action = key->clauses[i].pattern.action;
        if (!adds_rows(key->clauses[i].result) || may_set(attribute, action)) continue;
        report_warning(diagnostics, attribute->place,
                       "'%s' cannot be null, but '%s' gives it no value, and so can never add to '%s'; "
                       "write '^N' after its type, or give it a clause or an initial value",
                       attribute->name, action ? action->name : "_", attribute->entity->name);
        return;
    }
}

void warn_of_unset(Diagnostics *diagnostics, const Model *model) {
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        if (attribute->role == ATTRIBUTE_OF_ENTITY && !attribute->type->fields[0]->nullable &&
            is_null(attribute->initial))
            warn_if_unset(diagnostics, attribute);
    }
}
