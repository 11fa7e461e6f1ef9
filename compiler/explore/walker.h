/* Random walks through a specification's states. */
#ifndef EB3C_EXPLORE_WALKER_H
#define EB3C_EXPLORE_WALKER_H

#include "compiler/explore/values.h"

/* Sees each event that is tried, whatever becomes of it. */
typedef void TrialWatcher(void *watcher, const SystemState *before, const TraceEvent *event,
                          const Effect *effect);

/* The caller sets the first group of fields, then calls walker_begin. */
typedef struct {
    const Meaning *meaning;
    ValueSource *source;
    Chance *chance;
    Eb3Arena *arena;   /* for the events and states of the walk */
    size_t *successes; /* by action, over all walks; at first 0 */
    ComparisonWatcher *watch_comparison;
    TrialWatcher *watch_trial;
    void *watcher;

    const SystemState *state;
    TraceEvent last;    /* that was accepted; at first only its occasion is set */
    TraceEvent planned; /* the one that the last prepared for, if it has an action */
    Habits habits;
    unsigned *weights; /* by action */
    unsigned loyalty;  /* the percentage of events that are about a value of the last one */
    bool is_curious;   /* it tries the rarely accepted actions first */
    uint64_t work;
    int64_t gap; /* between the two sides of a comparison that the last trial made */
} Walker;

/* A walk's style decides which actions it favours and leaves out, and how it draws values. */
void walker_begin(Walker *walker, const SystemState *state, TraceEvent last, uint64_t style);
/* Takes an event that is accepted, which becomes `last`. Gives false when it finds none. */
bool walker_advance(Walker *walker);
/* Takes another event after which this one is accepted, such as the line that balances an entry, and plans
 * it. */
bool walker_prepare(Walker *walker, const TraceEvent *event);
/* Finds an event that is rejected, most often only just. Gives false when it finds none. */
bool walker_stumble(Walker *walker, TraceEvent *event);

/* An event that the process may well offer, or any query. */
TraceEvent walker_guess(Walker *walker, const Action *action);
Eb3Value walker_draw(const Walker *walker, const Eb3Type *type);
/* Takes the event if it is accepted. */
bool walker_follow(Walker *walker, const TraceEvent *event);

/* For an event of a search, which must not take long. */
Evaluation bounded_evaluation(Eb3Arena *arena);

#endif
