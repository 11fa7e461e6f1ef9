#include "compiler/front/analysis.h"
#include "runtime/base/map.h"
#include <string.h>
void check_binding_rule(Diagnostics *d, const Model *m) {
    (void)d;
    (void)m;
}
void warn_of_unoffered(Diagnostics *d, const Model *m) {
    (void)d;
    (void)m;
}
void find_key_arguments(Eb3Arena *arena, const Model *model) {
    for (size_t i = 0; i < model->action_count; i++) {
        Action *action = (Action *)model->actions[i];
        action->is_key = EB3_ARRAY(arena, bool, action->parameter_count);
        action->names = EB3_ARRAY(arena, const Entity *, action->parameter_count);
    }
}
const char *model_fingerprint(Eb3Arena *arena, const Model *model) {
    return eb3_format(arena, "%016llx", (unsigned long long)eb3_hash(model->source, strlen(model->source)));
}
