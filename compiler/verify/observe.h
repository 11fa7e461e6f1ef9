/* The machine's terms in one concrete state: the reference's attributes, and where each instance rests. */
#ifndef EB3C_OBSERVE_H
#define EB3C_OBSERVE_H

#include "compiler/verify/snapshots.h"

typedef struct {
    Eb3Arena *scratch, *lasting; /* the second for values that it makes up */
    const Machine *machine;
    Environment environment;
    const Action *action; /* of the event in the environment, or NULL */
    const Relation *threads;
    Variables open; /* that have no value yet */
    size_t tries;
    bool may_miss; /* some answer may have been wrong */
} Observer;

Observer observer_new(Eb3Arena *scratch, Eb3Arena *lasting, const Machine *machine, Store store,
                      const Relation *threads);
size_t row_width(const Thread *thread, const Eb3Value *row);

Eb3Value observe_value(Observer *observer, const Term *term); /* that reads no location */
bool observe_truth(Observer *observer, const Term *term);
/* Whether some values of the unknowns meet the condition. `visit`, if there is one, sees each such choice. */
typedef void SolutionVisit(Observer *observer, void *context);
bool observe_solutions(Observer *observer, Variables unknowns, const Term *condition, SolutionVisit *visit,
                       void *context);

#endif
