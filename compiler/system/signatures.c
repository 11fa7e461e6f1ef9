#include "compiler/system/system.h"

static Eb3ResultType *result_type(Eb3Arena *arena, const Type *type) {
    Eb3ResultType *item = EB3_ARRAY(arena, Eb3ResultType, type->field_count);
    for (size_t i = 0; i < type->field_count; i++) item[i].scalar = type->fields[i];
    if (type->field_count > 1)
        item = eb3_copy(arena, &(Eb3ResultType){EB3_RESULT_TUPLE, .parts = item, type->field_count},
                        sizeof *item);
    if (type->shape != TYPE_SET) return item;
    return eb3_copy(arena, &(Eb3ResultType){EB3_RESULT_SET, .parts = item, 1}, sizeof *item);
}

static Eb3Action signature(Eb3Arena *arena, const Action *action) {
    Eb3Parameter *parameters = EB3_ARRAY(arena, Eb3Parameter, action->parameter_count);
    for (size_t i = 0; i < action->parameter_count; i++)
        parameters[i] = (Eb3Parameter){.name = action->parameters[i]->name,
                                       .type = action->parameters[i]->type->fields[0],
                                       .is_key = action->is_key[i],
                                       .entity = action->names[i] ? action->names[i]->name : NULL};
    return (Eb3Action){.name = action->name,
                       .parameters = parameters,
                       .parameter_count = action->parameter_count,
                       .result = action->rule_count ? result_type(arena, action->output) : NULL};
}

static Eb3View view_of(Eb3Arena *arena, const View *view) {
    size_t *actions = EB3_ARRAY(arena, size_t, view->action_count);
    for (size_t i = 0; i < view->action_count; i++) actions[i] = view->actions[i]->index;
    return (Eb3View){.name = view->name, .actions = actions, .action_count = view->action_count};
}

Eb3System *system_signatures(Eb3Arena *arena, const Model *model) {
    Eb3Action *actions = EB3_ARRAY(arena, Eb3Action, model->action_count);
    for (size_t i = 0; i < model->action_count; i++) actions[i] = signature(arena, model->actions[i]);
    Eb3View *views = EB3_ARRAY(arena, Eb3View, model->view_count);
    for (size_t i = 0; i < model->view_count; i++) views[i] = view_of(arena, model->views[i]);
    Eb3Source source = {eb3_format(arena, "%s.eb3", model->name), model->source};
    Eb3System *system = EB3_NEW(arena, Eb3System);
    *system = (Eb3System){.name = model->name,
                          .fingerprint = model->fingerprint,
                          .sources = eb3_copy(arena, &source, sizeof source),
                          .source_count = 1,
                          .actions = actions,
                          .action_count = model->action_count,
                          .views = views,
                          .view_count = model->view_count};
    return system;
}
