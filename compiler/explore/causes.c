#include "compiler/explore/causes.h"

#include "compiler/model/terms.h"
#include "compiler/reference/soundness.h"

typedef struct {
    const Action *action;
    ArgumentMask mask;
} CauseSearch;

static bool note_argument(const Term *term, void *mask) {
    if (term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_ARGUMENT)
        *(ArgumentMask *)mask |= argument_bit(term->variable->slot);
    return false;
}

ArgumentMask arguments_read_by(const Term *term) {
    ArgumentMask mask = 0;
    term_any(term, note_argument, &mask);
    return mask;
}

static void add_process(CauseSearch *search, const Process *process) {
    if (!process) return;
    for (size_t i = 0; process->action == search->action && i < process->argument_count; i++)
        if (process->arguments[i]) search->mask |= argument_bit(i);
    add_process(search, process->left);
    add_process(search, process->right);
}

/* Those that the attribute's new value can depend on. */
static void add_attribute(CauseSearch *search, const Attribute *attribute) {
    if (attribute->role == ATTRIBUTE_OF_ENTITY) add_attribute(search, attribute->entity->key);
    for (size_t i = 0; i < attribute->clause_count; i++) {
        const Clause *clause = &attribute->clauses[i];
        if (clause->pattern.action != search->action) continue;
        search->mask |= arguments_read_by(clause->result);
        for (size_t j = 0; j < search->action->parameter_count; j++) {
            const Term *term = clause->pattern.arguments[j];
            bool is_new_variable = term && term->kind == TERM_VARIABLE &&
                                   term->variable->role == VARIABLE_ARGUMENT && term->variable->slot == j;
            if (term && !is_new_variable) search->mask |= argument_bit(j) | arguments_read_by(term);
        }
    }
}

static bool note_attribute(const Term *term, void *search) {
    if (term->kind == TERM_ATTRIBUTE) add_attribute(search, term->attribute);
    return false;
}

ArgumentMask arguments_behind(const Model *model, const Action *action, const Effect *rejection) {
    CauseSearch search = {.action = action};
    Arrow arrow;
    if (rejection->unmet) return arguments_read_by(rejection->unmet->term);
    if (rejection->broken) {
        term_any(rejection->broken->term, note_attribute, &search);
    } else if (rejection->unsound) {
        add_attribute(&search, rejection->unsound);
        for (size_t i = 0; arrow_at(rejection->unsound, i, &arrow); i++)
            if (arrow.target) add_attribute(&search, arrow.target->key);
    } else {
        for (size_t i = 0; i < model->definition_count; i++)
            add_process(&search, model->definitions[i]->body);
    }
    return search.mask;
}
