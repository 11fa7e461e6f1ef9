#include "compiler/verify/prover.h"

bool is_counter(const Attribute *attribute) {
    if (attribute->type->shape != TYPE_SCALAR || attribute->type->fields[0]->kind != EB3_INT) return false;
    for (size_t i = 0; i < attribute->clause_count; i++)
        if (term_has(attribute->clauses[i].result, TERM_ADD) ||
            term_has(attribute->clauses[i].result, TERM_SUBTRACT))
            return true;
    return false;
}

void guess_counters(Prover *prover, Facts *guesses) {
    (void)prover;
    (void)guesses;
}
