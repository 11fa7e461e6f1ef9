#include "compiler/reference/evaluation.h"

bool attempt(Evaluation *evaluation, Task *task, void *context) {
    jmp_buf escape;
    evaluation->escape = &escape;
    evaluation->overflow = NULL;
    evaluation->limit = NULL;
    if (setjmp(escape) == 0) task(evaluation, context);
    evaluation->escape = NULL;
    evaluation->reads = NULL;
    evaluation->running = NULL;
    return !evaluation->limit;
}

_Noreturn void pass_limit(Evaluation *evaluation, const char *limit) {
    evaluation->limit = limit;
    longjmp(*evaluation->escape, 1);
}

void count_work(Evaluation *evaluation, uint64_t work) {
    evaluation->work += work;
    if (evaluation->work_limit && evaluation->work > evaluation->work_limit)
        pass_limit(evaluation, "it takes the reference too long");
}

const Eb3Value *take_element(Evaluation *evaluation, ValueSet set, size_t index, Eb3Value *room) {
    count_work(evaluation, 2);
    if (set.whole && index >= MAX_LISTED_VALUES)
        pass_limit(evaluation, eb3_format(evaluation->arena, "the reference lists at most %d values of %s",
                                          MAX_LISTED_VALUES, set.whole->name));
    return set_element(set, index, room);
}

const Tree *put_entry(Evaluation *evaluation, const Tree *tree, const Eb3Value *key, size_t width,
                      const void *item) {
    count_work(evaluation, 2 + 2 * tree_height(tree));
    return tree_put(evaluation->arena, tree, key, width, item);
}
