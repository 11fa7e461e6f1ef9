#include "compiler/verify/strengthen.h"

struct Strengthener {
    Theory *theory;
};

Strengthener *strengthener_new(Theory *theory, Workers *workers) {
    (void)workers;
    return eb3_copy(theory->arena, &(Strengthener){theory}, sizeof(Strengthener));
}

bool *strengthen(Strengthener *strengthener, const Step *steps, size_t count, FactList *lemmas) {
    (void)steps, (void)lemmas;
    return EB3_ARRAY(strengthener->theory->arena, bool, count);
}
