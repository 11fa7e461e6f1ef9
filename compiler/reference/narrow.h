/* Which keys of an entity can matter to a term. The answer may hold others too: each is then evaluated
 * as the definitions say. */
#ifndef EB3C_REFERENCE_NARROW_H
#define EB3C_REFERENCE_NARROW_H

#include "compiler/reference/key_search.h"

/* Of the set of the term's generator number `next`, those that may pass its filter, or decide a quantifier.
 */
ValueSet elements_to_try(const Term *term, size_t next, const Environment *environment);

/* For `{x for x in key() where p}`: the keys that it may leave out. Gives false for any other term, or when
 * they are not few. */
bool keys_to_drop(const Term *term, const Environment *environment, const Tree **keys);

/* The key that the pattern takes from the event, with null in the other columns. */
Eb3Value *key_named_by(Evaluation *evaluation, const Attribute *attribute, const Pattern *pattern);
/* Of the keys before the event, those whose value a clause of `environment->defined` may change. */
const Tree *keys_to_update(const Clause *clause, const Environment *environment);

#endif
