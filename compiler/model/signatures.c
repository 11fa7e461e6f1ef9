#include "compiler/model/signatures.h"

#include "compiler/model/terms.h"

static bool is_argument(const Term *term) {
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_ARGUMENT;
}

/* Looks for `... \/ {argument}`, in any branch. */
static void note_added_keys(const Term *term, const Entity *entity, const Action *action,
                            Eb3Parameter *parameters) {
    if (term->kind == TERM_NAMED) note_added_keys(term->body, entity, action, parameters);
    for (size_t i = 0; i < term->operand_count; i++) {
        const Term *operand = term->operands[i];
        if (term->kind == TERM_UNION || (term->kind == TERM_IF && i))
            note_added_keys(operand, entity, action, parameters);
        if (term->kind != TERM_SET) continue;
        bool is_tuple = operand->kind == TERM_TUPLE; /* whose last field numbers the row within the others */
        const Term *own = is_tuple ? operand->operands[operand->operand_count - 1] : operand;
        if (is_argument(own) && action->names[own->variable->slot] == (is_tuple ? NULL : entity))
            parameters[own->variable->slot].creates = true;
    }
}

/* Looks for a clause such as `Modify(b, t) : t`, where the pattern names the whole key. */
static void note_edit(Eb3Arena *arena, const Attribute *attribute, const Clause *clause,
                      Eb3Parameter *parameters) {
    size_t *row = EB3_ARRAY(arena, size_t, attribute->key_count);
    uint64_t named = 0;
    if (!is_argument(clause->result) || attribute->key_count >= 64) return;
    for (size_t i = 0; i < clause->pattern.action->parameter_count; i++) {
        const Term *argument = clause->pattern.arguments[i];
        if (!argument || argument->kind != TERM_VARIABLE || argument->variable->role != VARIABLE_KEY)
            continue;
        row[argument->variable->slot] = i;
        named |= UINT64_C(1) << argument->variable->slot;
    }
    Eb3Parameter *parameter = &parameters[clause->result->variable->slot];
    if (named + 1 != UINT64_C(1) << attribute->key_count || parameter->edits || parameter->is_new) return;
    parameter->edits = attribute->name;
    parameter->row = row;
    parameter->row_width = attribute->key_count;
}

static void add_form_hints(Eb3Arena *arena, const Model *model, const Eb3Action *actions) {
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (size_t j = 0; j < attribute->clause_count; j++) {
            const Clause *clause = &attribute->clauses[j];
            const Action *action = clause->pattern.action;
            if (!action) continue;
            Eb3Parameter *parameters = (Eb3Parameter *)actions[action->index].parameters;
            if (attribute->role == ATTRIBUTE_KEY)
                note_added_keys(clause->result, attribute->entity, action, parameters);
            else if (attribute->type->shape == TYPE_SCALAR)
                note_edit(arena, attribute, clause, parameters);
        }
    }
}

static Eb3Action signature(Eb3Arena *arena, const Action *action) {
    Eb3Parameter *parameters = EB3_ARRAY(arena, Eb3Parameter, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++)
        parameters[i] = (Eb3Parameter){.name = action->parameters[i]->name,
                                       .type = runtime_type(arena, action->parameters[i]->type),
                                       .is_key = action->is_key[i],
                                       .entity = action->names[i] ? action->names[i]->name : NULL,
                                       .description = action->parameters[i]->description,
                                       .is_new = action->counters[i] != NULL};
    return (Eb3Action){.name = action->name,
                       .parameters = parameters,
                       .parameter_count = action->parameter_count,
                       .result = action->output ? runtime_type(arena, action->output) : NULL,
                       .is_query = action->is_query,
                       .description = action->description};
}

static Eb3View view_of(Eb3Arena *arena, const View *view) {
    size_t count = view->action_count + view->query_count, *actions = EB3_ARRAY(arena, size_t, count);
    for (size_t i = 0; i < view->action_count; i++) actions[i] = view->actions[i]->index;
    for (size_t i = 0; i < view->query_count; i++) actions[view->action_count + i] = view->queries[i]->index;
    return (Eb3View){
        .name = view->name, .actions = actions, .action_count = count, .description = view->description};
}

Eb3System *system_signatures(Eb3Arena *arena, const Model *model) {
    Eb3Action *actions = EB3_ARRAY(arena, Eb3Action, model->action_count + model->query_count);
    for (size_t i = 0; i < model->action_count; i++) actions[i] = signature(arena, model->actions[i]);
    for (size_t i = 0; i < model->query_count; i++)
        actions[model->action_count + i] = signature(arena, model->queries[i]);
    add_form_hints(arena, model, actions);
    Eb3View *views = EB3_ARRAY(arena, Eb3View, model->view_count);
    for (size_t i = 0; i < model->view_count; i++) views[i] = view_of(arena, model->views[i]);
    Eb3Source *sources = EB3_ARRAY(arena, Eb3Source, model->file_count);
    for (size_t i = 0; i < model->file_count; i++)
        sources[i] = (Eb3Source){model->files[i].name, model->files[i].text};
    Eb3System *system = EB3_NEW(arena, Eb3System);
    *system = (Eb3System){.name = model->name,
                          .fingerprint = model->fingerprint,
                          .sources = sources,
                          .source_count = model->file_count,
                          .actions = actions,
                          .action_count = model->action_count,
                          .query_count = model->query_count,
                          .views = views,
                          .view_count = model->view_count};
    return system;
}
