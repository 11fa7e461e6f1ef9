/* Process state that is not stored, because the attributes are proved to determine it. Link N is the
 * view eb3_link_N. No accepted event reads these: they explain refusals and list offers. */
#ifndef EB3_DERIVED_H
#define EB3_DERIVED_H

#include "runtime/process/route.h"
#include "runtime/process/store.h"

typedef struct {
    Eb3Route route;
    Eb3Ending ends;
    Eb3Query *searches; /* by the set of columns that are given; the last input is a limit */
} Eb3DerivedLink;

struct Eb3Derivation {
    Eb3DerivedLink *links;
    size_t count;
};

/* Gives NULL if some link cannot be read as cells. */
const Eb3Derivation *eb3_derivation_new(Eb3Arena *arena, const Eb3Analysis *analysis);
const Eb3Version *eb3_derived_version(Eb3Run *run, const Eb3Thread *thread);
void eb3_derived_find(Eb3Run *run, const Eb3Thread *thread, int quantifier, Eb3Search search, size_t limit,
                      Eb3Instances *found);

#endif
