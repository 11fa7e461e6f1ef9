#include "compiler/verify/verdicts.h"

Verdict *judge_possibilities(const Prover *prover) {
    const Model *model = prover->theory->model;
    Verdict *verdicts = EB3_ARRAY(prover->theory->arena, Verdict, model->possibility_count);
    for (size_t i = 0; i < model->possibility_count; i++)
        if (is_asked_for(prover, model->possibilities[i]->name))
            verdicts[i] = (Verdict){model->possibilities[i]->name, model->possibilities[i]->place,
                                    .detail = "it was not shown"};
    return verdicts;
}
