/* Building, searching and rewriting terms. */
#ifndef EB3C_TERMS_H
#define EB3C_TERMS_H

#include "compiler/model/model.h"

/* INT, BOOL, TEXT, DATE or TIMESTAMP. */
const Type *builtin_type(Eb3Kind kind);
/* Those and NAT, by any of their spellings, or NULL; and their usual names, with NULL past the last. */
const Type *predefined_type(const char *name);
const char *predefined_type_name(size_t position);
/* Of TERM_CURRENT_DATE, TERM_CURRENT_TIME or TERM_CURRENT_USER. */
const Type *occasion_type(TermKind kind);
/* INT for scale 0, or else DECIMAL(scale). */
const Type *number_type(int scale);
static inline int scale_of(const Term *scalar) { return scalar->type->fields[0]->scale; }
/* The type of an argument or an answer as the runtime has it: a tuple is a record without names. */
const Eb3Type *runtime_type(Eb3Arena *arena, const Type *type);
const Type *make_type(Eb3Arena *arena, TypeShape shape, const Eb3Type *const *fields, size_t count);

Term *make_term(Eb3Arena *arena, TermKind kind, const Type *type, const Term *const *operands, size_t count);
const Term *make_literal(Eb3Arena *arena, const Type *type, Eb3Value value);
const Term *make_variable(Eb3Arena *arena, const Variable *variable);
const Term *make_read(Eb3Arena *arena, const Attribute *attribute, Moment moment, const Term *const *key);
/* A BOOL term of one operand (`right` is NULL) or two. */
const Term *make_test(Eb3Arena *arena, TermKind kind, const Term *left, const Term *right);

/* A TERM_ITEM as `min(field for (position, ...) in list where position = n)`, which means the same. */
const Term *item_as_aggregate(Eb3Arena *arena, const Term *item);

/* By Action.index. */
static inline const Action *action_or_query(const Model *model, size_t index) {
    return index < model->action_count ? model->actions[index] : model->queries[index - model->action_count];
}
const SourceFile *source_file_at(const Model *model, Place place);

/* The variable that a process's argument supplies or passes on, or NULL. An action's may be widened. */
const Variable *plain_argument(const Process *process, size_t position);

/* What a term means, without the constants' and functions' names around it. */
const Term *unnamed(const Term *term);

/* `and`, `or`, `\/` and `/\`. A long chain of one of them is a balanced tree. */
bool is_associative(TermKind kind);

/* Whether `test` holds of the term or any part. Only the body of a TERM_NAMED is a part of it. */
typedef bool TermTest(const Term *term, void *context);
bool term_any(const Term *term, TermTest *test, void *context);
bool term_uses(const Term *term, const Variable *variable);

/* A copy in which each outermost part that `rewrite` answers for is replaced; NULL means look inside. */
typedef const Term *TermRewrite(const Term *term, void *context);
const Term *term_rewrite(Eb3Arena *arena, const Term *term, TermRewrite *rewrite, void *context);
const Term *term_substitute(Eb3Arena *arena, const Term *term, const Variable *const *variables,
                            const Term *const *values, size_t count);

/* The same term, up to names. Arguments and keys are the same variable when their slots are. */
bool term_equal(const Term *a, const Term *b);

#endif
