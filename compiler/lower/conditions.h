/* BOOL terms as conditions: all that matters of one is whether it is true. */
#ifndef EB3C_CONDITIONS_H
#define EB3C_CONDITIONS_H

#include "compiler/model/terms.h"

typedef struct {
    const Term **items;
    size_t count;
} Terms;

typedef struct {
    const Variable **items;
    size_t count;
} Variables;

void terms_add(Eb3Arena *arena, Terms *list, const Term *term);
bool terms_equal(Terms a, Terms b);
/* For each term of `sought`, the position of a different one of `list` that is equal; or NULL. */
size_t *terms_positions(Eb3Arena *arena, Terms list, Terms sought);
Terms terms_join(Eb3Arena *arena, Terms a, Terms b);
bool terms_have(Terms list, const Term *term);
void terms_add_new(Eb3Arena *arena, Terms *list, const Term *term);
void variables_add(Eb3Arena *arena, Variables *list, const Variable *variable);
Variables variables_join(Eb3Arena *arena, Variables a, Variables b);
Terms variables_read(Eb3Arena *arena, Variables variables);
const Eb3Type *type_with_null(Eb3Arena *arena, const Eb3Type *type, bool nullable);
/* A new variable that is never null. */
const Variable *variable_of(Eb3Arena *arena, const char *name, const Eb3Type *type);
/* Another with the name and the place of `source`. It may be null if the type says so. */
const Variable *variable_like(Eb3Arena *arena, const Variable *source, const Eb3Type *type);
/* One for each field of the set's elements. */
Variables variables_for(Eb3Arena *arena, const Type *set);
const Term *with_values(Eb3Arena *arena, const Term *term, Variables variables, Terms values);
Terms all_with_values(Eb3Arena *arena, Terms terms, Variables variables, Terms values);

bool term_has(const Term *term, TermKind kind);
bool term_is_larger(const Term *term, size_t size); /* in parts */
bool term_is_arithmetic(const Term *term);
bool term_computes(const Term *term);  /* whether some part is, so that it may overflow */
bool reads_occasion(const Term *term); /* the date, the time or the user */
bool uses_any(const Term *term, Variables variables);
bool uses_only(const Term *term, Variables variables); /* and has no binder, and reads no occasion */
/* Of one kind and one name, and so likely to hold the same things. */
bool types_match(const Eb3Type *a, const Eb3Type *b);

const Term *condition_constant(Eb3Arena *arena, bool truth);
bool condition_is(const Term *term, bool truth); /* the literal */
bool condition_never_null(const Term *term);
const Term *condition_and(Eb3Arena *arena, const Term *a, const Term *b);
const Term *condition_or(Eb3Arena *arena, const Term *a, const Term *b);
/* `kind` is TERM_AND or TERM_OR. Splitting looks through names, and leaves out repeats. */
const Term *condition_join(Eb3Arena *arena, TermKind kind, Terms parts);
void condition_split(Eb3Arena *arena, TermKind kind, const Term *term, Terms *parts);
/* True exactly when the term is false or null. */
const Term *condition_fails(Eb3Arena *arena, const Term *term);
/* Equal, as in a pattern: null equals null. */
const Term *condition_same(Eb3Arena *arena, const Term *a, const Term *b);
/* That the value is not null, and within the type's bounds if `from` does not see to it. */
const Term *condition_within(Eb3Arena *arena, const Term *value, const Eb3Type *from, const Eb3Type *type);
const Term *condition_member(Eb3Arena *arena, Terms fields, const Term *set);

const Term *tuple_of(Eb3Arena *arena, Terms fields); /* the field itself, when there is one */
Terms fields_of(Eb3Arena *arena, const Term *element);
Generator generator_of(Variables variables, const Term *set);
const Term *binder_of(Eb3Arena *arena, TermKind kind, const Generator *generators, size_t count,
                      const Term *filter, const Term *body);
/* TERM_EXISTS or TERM_FORALL over the variables' whole types. Only the prover can read one that
 * ranges over an infinite type. */
const Term *condition_quantified(Eb3Arena *arena, TermKind kind, Variables variables, const Term *body);
/* The variables of a term that condition_quantified could have made, or none. */
Variables quantified_variables(Eb3Arena *arena, const Term *term);

#endif
