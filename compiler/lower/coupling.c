#include "compiler/lower/coupling.h"

Couplings couplings_new(Eb3Arena *arena, const Machine *machine) {
    Couplings couplings = EB3_ARRAY(arena, Coupling *, machine->thread_count);
    for (size_t i = 0; i < machine->thread_count; i++)
        couplings[i] = EB3_ARRAY(arena, Coupling, machine->threads[i]->location_count);
    return couplings;
}

bool coupling_is_false(const Coupling *coupling) {
    for (size_t i = 0; i < coupling->tests.count; i++)
        if (condition_is(coupling->tests.items[i], false)) return true;
    return false;
}
