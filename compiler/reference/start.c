/* Events only keep a sound state sound, so the initial state is checked before anything runs. */
#include "compiler/model/diagnostics.h"
#include "compiler/reference/meaning.h"
#include "compiler/reference/reference.h"

enum { MAX_START_WORK = 100000000 };

bool reference_check_start(Eb3Arena *arena, const Model *model, bool with_invariants, FILE *diagnostics) {
    Evaluation evaluation = {
        .arena = arena, .skips_invariants = !with_invariants, .work_limit = MAX_START_WORK};
    size_t count = 0;
    const InitialFault *faults = initial_faults(meaning_new(arena, model), &evaluation, &count);
    Diagnostics found = diagnostics_of(arena, model);
    for (size_t i = 0; i < count; i++) {
        if (faults[i].is_unchecked)
            report_warning(&found, faults[i].place, "this is not checked in the initial state: %s",
                           faults[i].message);
        else
            report_error(&found, faults[i].place, "in the initial state, %s", faults[i].message);
    }
    print_diagnostics(&found, diagnostics);
    return !found.errors;
}
