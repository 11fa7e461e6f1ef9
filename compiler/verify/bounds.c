#include "compiler/verify/prover.h"

void guess_bounds(Theory *theory, FactList *guesses) { (void)theory, (void)guesses; }
