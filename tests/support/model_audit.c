#include "tests/support/model_audit.h"

#include "compiler/front/capacity.h"
#include "compiler/model/operators.h"
#include "compiler/model/terms.h"

/* Notes a broken promise, and gives whether it holds. */
#define HOLDS(audit, promise)                                                                                \
    ((promise) || ((audit)->broken = (audit)->broken ? (audit)->broken : #promise, false))

typedef struct Enclosing {
    const Generator *generators;
    size_t count;
    const struct Enclosing *outer;
} Enclosing;

typedef struct {
    const char *broken;
    size_t slots[VARIABLE_BOUND]; /* in scope, of each role */
    bool may_read;
    int depth;
} Audit;

static bool is_closed(const Type *type) {
    for (size_t i = 0; i < type->part_count; i++)
        if (!is_closed(type->parts[i])) return false;
    if (type->parts) return !type->field_count;
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i]->kind == EB3_NULL ||
            (type->fields[i]->kind == EB3_ENUM) != (type->fields[i]->members != NULL))
            return false;
    return type->shape == TYPE_SET ? type->field_count > 0
                                   : (type->shape == TYPE_SCALAR) == (type->field_count == 1);
}

static bool same_fields(const Type *a, const Type *b) {
    for (size_t i = 0; i < a->field_count && a->field_count == b->field_count; i++)
        if (a->fields[i]->kind != b->fields[i]->kind || a->fields[i]->members != b->fields[i]->members ||
            a->fields[i]->scale != b->fields[i]->scale)
            return false;
    return a->field_count == b->field_count;
}

static bool same_type(const Type *a, const Type *b) {
    for (size_t i = 0; i < a->part_count && a->part_count == b->part_count; i++)
        if (!same_type(a->parts[i], b->parts[i])) return false;
    return a->shape == b->shape && a->part_count == b->part_count && same_fields(a, b);
}

static bool is_element(const Type *element, const Type *set) {
    return set->shape == TYPE_SET && element->shape != TYPE_SET && same_fields(element, set);
}

static bool is_bound(const Variable *variable, const Enclosing *enclosing) {
    for (; enclosing; enclosing = enclosing->outer)
        for (size_t i = 0; i < enclosing->count; i++)
            for (size_t j = 0; j < enclosing->generators[i].variable_count; j++)
                if (enclosing->generators[i].variables[j] == variable) return true;
    return false;
}

static bool operand_fits(const Term *term, size_t position) {
    const Type *type = term->operands[position]->type;
    switch (term->kind) {
    case TERM_ATTRIBUTE: return same_type(type, term->attribute->keys[position]->type);
    case TERM_NAMED: return true;
    case TERM_IF: return same_type(type, position ? term->type : builtin_type(EB3_BOOL));
    case TERM_TUPLE:
        return same_type(type, &(Type){TYPE_SCALAR, &term->type->fields[position], .field_count = 1});
    case TERM_SET: return is_element(type, term->type);
    case TERM_RECORD: return same_type(type, term->type->parts[position]);
    case TERM_ITEM:
        return position ? same_type(type, builtin_type(EB3_INT)) : type->list && term->operands[0]->variable;
    case TERM_ADD:
    case TERM_SUBTRACT:
        return same_type(type, term->type) ||
               (type->fields[0]->scale == 0 && scale_of(term) == 0 && type->shape == TYPE_SCALAR);
    case TERM_MULTIPLY: return scale_of(term) == scale_of(term->operands[0]) + scale_of(term->operands[1]);
    case TERM_QUOTIENT: return eb3_kind_info(type->fields[0]->kind)->is_number;
    case TERM_WIDEN: return scale_of(term) > type->fields[0]->scale;
    case TERM_ROUND:
    case TERM_ROUND_EVEN:
    case TERM_TRUNCATE: return scale_of(term) < type->fields[0]->scale;
    case TERM_PRINTED:
    case TERM_IS_NULL:
    case TERM_IS_NOT_NULL: return type->shape == TYPE_SCALAR;
    case TERM_IN:
    case TERM_NOT_IN: return is_element(term->operands[0]->type, term->operands[1]->type);
    case TERM_CARD: return type->shape == TYPE_SET;
    default: {
        Eb3Kind taken = operator_of(term->kind)->takes[position];
        if (taken != EB3_NULL) return same_type(type, builtin_type(taken));
        bool compares = term->kind == TERM_SUBSET || family_of(term->kind) == FAMILY_COMPARISON;
        return same_type(type, compares ? term->operands[0]->type : term->type);
    }
    }
}

static bool leaf_fits(const Audit *audit, const Term *term, const Enclosing *enclosing) {
    if (term->type->parts) return term->kind != TERM_LITERAL || term->value.kind == EB3_NULL;
    const Eb3Type *field = term->type->fields[0];
    if (term->kind == TERM_LITERAL)
        return term->type->shape == TYPE_SCALAR &&
               (term->value.kind == EB3_NULL ||
                (term->value.kind == field->kind && term->value.scale == field->scale)) &&
               (term->value.kind != EB3_ENUM || field->members[term->value.number] == term->value.text);
    if (term->kind == TERM_TYPE_VALUES) return field->finite && field->high - field->low < MAX_ENUMERATED;
    if (term->kind == TERM_ATTRIBUTE)
        return audit->may_read && term->operand_count == term->attribute->key_count;
    if (term->kind != TERM_VARIABLE) return true;
    const Variable *variable = term->variable;
    return variable->role == VARIABLE_BOUND ? is_bound(variable, enclosing)
                                            : variable->slot < audit->slots[variable->role];
}

static void audit_term(Audit *audit, const Term *term, const Enclosing *outer, bool is_result) {
    if (!term || !HOLDS(audit, is_closed(term->type)) || !HOLDS(audit, audit->depth < MAX_TERM_DEPTH + 1))
        return;
    if (!HOLDS(audit, term->kind != TERM_UNCHANGED || is_result) ||
        !HOLDS(audit, leaf_fits(audit, term, outer)) ||
        !HOLDS(audit, term->type->shape != TYPE_TUPLE || unnamed(term)->kind == TERM_TUPLE))
        return;
    audit->depth++;
    for (size_t i = 0; i < term->operand_count && HOLDS(audit, operand_fits(term, i)); i++)
        audit_term(audit, term->operands[i], outer, is_result && term->kind == TERM_IF && i);
    Enclosing enclosing = {term->generators, 0, outer};
    for (; enclosing.count < term->generator_count; enclosing.count++) {
        const Generator *generator = &term->generators[enclosing.count];
        if (HOLDS(audit, generator->variable_count == generator->set->type->field_count))
            audit_term(audit, generator->set, &enclosing, false);
    }
    audit_term(audit, term->filter, &enclosing, false);
    audit_term(audit, term->limit, outer, false);
    for (size_t i = 0; i < term->order_count; i++) audit_term(audit, term->order[i].term, &enclosing, false);
    if (term->body &&
        HOLDS(audit, (term->kind == TERM_COMPREHENSION ? is_element : same_type)(
                         term->body->type, term->kind == TERM_LISTING ? term->type->parts[0] : term->type)))
        audit_term(audit, term->body, &enclosing, false);
    audit->depth--;
}

static void audit_typed(Audit *audit, const Term *term, const Type *type, bool is_result) {
    if (term && HOLDS(audit, same_type(term->type, type))) audit_term(audit, term, NULL, is_result);
}

static void audit_pattern(Audit *audit, const Pattern *pattern) {
    size_t count = audit->slots[VARIABLE_ARGUMENT] =
        pattern && pattern->action ? pattern->action->parameter_count : 0;
    for (size_t i = 0; i < count; i++)
        audit_typed(audit, pattern->arguments[i], pattern->action->parameters[i]->type, false);
}

static void audit_clauses(Audit *audit, const Clause *clauses, size_t count, const Type *type,
                          bool may_stay) {
    audit->may_read = true;
    for (size_t i = 0; i < count; i++) {
        audit_pattern(audit, &clauses[i].pattern);
        audit_typed(audit, clauses[i].result, type, may_stay);
    }
    audit->slots[VARIABLE_ARGUMENT] = 0;
}

static void audit_process(Audit *audit, const Process *process, size_t slots) {
    if (!process) return;
    audit->slots[VARIABLE_PROCESS] = slots;
    audit->may_read = false;
    for (size_t i = 0; i < process->argument_count; i++)
        audit_typed(audit, process->arguments[i],
                    (process->action ? process->action->parameters : process->callee->parameters)[i]->type,
                    false);
    audit->may_read = true;
    audit_typed(audit, process->guard, builtin_type(EB3_BOOL), false);
    for (size_t i = 1; i < process->shared_count; i++)
        if (!HOLDS(audit, process->shared[i - 1]->index < process->shared[i]->index)) return;
    if (process->variable && !HOLDS(audit, process->variable->slot == slots && slots < MAX_PROCESS_VARIABLES))
        return;
    audit_process(audit, process->left, slots + (process->variable != NULL));
    audit_process(audit, process->right, slots);
}

const char *audit_model(const Model *model) {
    Audit audit = {0};
    for (size_t i = 0; i < model->action_count + model->query_count; i++) {
        const Action *action = action_or_query(model, i);
        audit_clauses(&audit, action->rules, action->rule_count, action->output, false);
        audit.slots[VARIABLE_ARGUMENT] = action->parameter_count;
        audit_typed(&audit, action->numbering, builtin_type(EB3_BOOL), false);
        for (size_t j = 0; j < action->requirement_count; j++)
            audit_typed(&audit, action->requirements[j].term, builtin_type(EB3_BOOL), false);
    }
    for (size_t i = 0; i < model->possibility_count && HOLDS(&audit, model->possibilities[i]->condition);
         i++) {
        audit_pattern(&audit, &model->possibilities[i]->event);
        audit_typed(&audit, model->possibilities[i]->condition, builtin_type(EB3_BOOL), false);
    }
    for (size_t i = 0; i < model->claim_count && HOLDS(&audit, model->claims[i]->term); i++) {
        audit.may_read = true;
        audit_pattern(&audit, model->claims[i]->after);
        audit_typed(&audit, model->claims[i]->term, builtin_type(EB3_BOOL), false);
    }
    for (size_t i = 0; i < model->attribute_count && HOLDS(&audit, model->attributes[i]->initial); i++) {
        const Attribute *attribute = model->attributes[i];
        if (!HOLDS(&audit,
                   attribute->key_count ==
                       (attribute->role == ATTRIBUTE_OF_ENTITY ? attribute->entity->column_count : 0)))
            break;
        audit = (Audit){.broken = audit.broken, .slots[VARIABLE_KEY] = attribute->key_count};
        audit_typed(&audit, attribute->initial, attribute->type, false);
        audit_clauses(&audit, attribute->clauses, attribute->clause_count, attribute->type, true);
    }
    audit.slots[VARIABLE_KEY] = 0;
    for (size_t i = 0; i < model->definition_count && HOLDS(&audit, model->definitions[i]->body); i++)
        audit_process(&audit, model->definitions[i]->body, model->definitions[i]->parameter_count);
    return audit.broken;
}
