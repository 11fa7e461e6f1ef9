/* Sets of one model's actions, a bit for each. */
#ifndef EB3C_ACTION_SET_H
#define EB3C_ACTION_SET_H

#include "compiler/model/model.h"

typedef uint64_t *ActionSet;

static inline size_t action_set_words(const Model *model) { return model->action_count / 64 + 1; }

static inline ActionSet new_action_set(Eb3Arena *arena, const Model *model) {
    return EB3_ARRAY(arena, uint64_t, action_set_words(model));
}

static inline bool has_action(const uint64_t *set, const Action *action) {
    return set[action->index / 64] >> action->index % 64 & 1;
}

static inline void add_action(ActionSet set, const Action *action) {
    set[action->index / 64] |= (uint64_t)1 << action->index % 64;
}

static inline void remove_action(ActionSet set, const Action *action) {
    set[action->index / 64] &= ~((uint64_t)1 << action->index % 64);
}

/* Tells whether the set grew. */
static inline bool add_actions(ActionSet set, const uint64_t *more, const Model *model) {
    uint64_t fresh = 0;
    for (size_t i = 0; i < action_set_words(model); i++) {
        fresh |= more[i] & ~set[i];
        set[i] |= more[i];
    }
    return fresh != 0;
}

#endif
