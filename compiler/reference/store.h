/* The attributes' values: their definitions, and what makes them sound. */
#ifndef EB3C_REFERENCE_STORE_H
#define EB3C_REFERENCE_STORE_H

#include "compiler/reference/evaluate.h"

Store store_initial(Evaluation *evaluation, const Model *model);
/* An attribute that stays as it was keeps its address in the new store. */
Store store_next(Evaluation *evaluation, const Model *model, Store before, const Action *action,
                 const Eb3Value *arguments);

/* Why an attribute breaks its type or a `->`, or NULL. `before` is a sound store, or NULL. */
const char *attribute_fault(Evaluation *evaluation, const Attribute *attribute, Store before, Store after);

size_t row_count(Store store, const Attribute *attribute);
Store store_copy(Eb3Arena *arena, const Model *model, Store store);
uint64_t store_hash(const Model *model, Store store);
/* As `:dump` prints it. */
void add_store(Eb3Text *text, const Model *model, Store store);

#endif
