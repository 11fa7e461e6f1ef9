#include "compiler/system/system.h"

#include "compiler/model/terms.h"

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
