/* The attributes' values, as their definitions give them. */
#ifndef EB3C_REFERENCE_STORE_H
#define EB3C_REFERENCE_STORE_H

#include "compiler/reference/evaluate.h"

Store store_initial(Evaluation *evaluation, const Model *model);
/* After an event with the evaluation's arguments. What stays as it was keeps its address. */
Store store_next(Evaluation *evaluation, const Model *model, Store before, const Action *action);

Store store_copy(Eb3Arena *arena, const Model *model, Store store);
uint64_t store_hash(const Model *model, Store store);
/* `title(7)` */
void add_row_name(Eb3Text *text, const Attribute *attribute, const Eb3Value *key);
/* As `:dump` prints it. */
void add_store(Eb3Text *text, const Model *model, Store store);

#endif
