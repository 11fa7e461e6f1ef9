/* The numbers that the system gives out. Each type of a `new` parameter gets a system-wide attribute that
 * holds the last one. */
#include "compiler/front/checker.h"

#include <string.h>

static Attribute *counter_of(Checker *checker, Eb3Map *counters, const Node *written, const Type *type) {
    const Eb3Type *field = type->fields[0];
    bool is_natural = is_scalar_of(type, EB3_INT) && !field->finite && !field->nullable && field->low == 0;
    if (written->kind != NODE_NAME || !find_symbol(&checker->types, written->token->name) || !is_natural)
        return complain(
            checker, written->place,
            "the type of a 'new' parameter is a declared name for NAT, as in 'type OrderNo = NAT'; each such name has one counter");
    void **slot = eb3_map_slot(counters, field->name, strlen(field->name));
    if (*slot) return *slot;
    Model *model = checker->model;
    Attribute *counter = *slot = EB3_NEW(checker->arena, Attribute);
    *counter =
        (Attribute){.index = model->attribute_count,
                    .role = ATTRIBUTE_SYSTEM_WIDE,
                    .type = type,
                    .initial = new_literal(&(Scope){.checker = checker}, type, eb3_int(0), written->place),
                    .place = written->place,
                    .is_counter = true};
    EB3_PUSH(checker->arena, model->attributes, model->attribute_count, counter);
    return counter;
}

static void take_number(Checker *checker, Action *action, const Variable *parameter, Attribute *counter) {
    Scope scope = scope_in(checker, IN_CLAUSE);
    Place place = parameter->place;
    if (counter->clause_count && counter->clauses[counter->clause_count - 1].pattern.action == action) {
        complain(checker, place,
                 "'%s' already has a 'new' parameter of type %s; declare another name for NAT", action->name,
                 counter->type->fields[0]->name);
        return;
    }
    /* A database keeps its fingerprint when types are renamed or declarations move, so neither names a
     * counter. */
    const char *name = eb3_format(checker->arena, "eb3_last_%s_%s", action->name, parameter->name);
    if (!counter->name || strcmp(name, counter->name) < 0) counter->name = name;
    const Term *number = bind_variable(&scope, parameter);
    Clause clause = {{action, EB3_ARRAY(checker->arena, const Term *, action->parameter_count), place},
                     number};
    clause.pattern.arguments[parameter->slot] = number;
    EB3_PUSH(checker->arena, counter->clauses, counter->clause_count, clause);
    action->counters[parameter->slot] = counter;
    const Type *integer = builtin_type(EB3_INT);
    Term *last = new_term(checker, TERM_ATTRIBUTE, counter->type, place, NULL, 0);
    last->attribute = counter;
    const Term *next = new_operation(&scope, TERM_ADD, integer, place, last,
                                     new_literal(&scope, integer, eb3_int(1), place));
    add_test(&scope, &action->numbering, new_test(&scope, TERM_EQUAL, place, number, next));
}

void check_counters(Checker *checker) {
    Eb3Map counters = {.arena = checker->arena};
    for (size_t i = 0; i < checker->behaviour.count; i++) {
        const Symbol *symbol = checker->behaviour.symbols[i];
        for (size_t j = 0; symbol->action && symbol->state == RESOLVED && j < symbol->parameter_count; j++) {
            const Node *written = symbol->node->parts[PARAMETERS]->parts[j];
            const Variable *parameter = symbol->parameters[j];
            Attribute *counter = written->count > 1
                                     ? counter_of(checker, &counters, written->parts[0], parameter->type)
                                     : NULL;
            if (counter) take_number(checker, symbol->action, parameter, counter);
        }
    }
}
