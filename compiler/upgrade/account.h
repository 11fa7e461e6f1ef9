/* Tells the user what an upgrade will do, and what it would lose. */
#ifndef EB3C_ACCOUNT_H
#define EB3C_ACCOUNT_H

#include "compiler/upgrade/matching.h"

/* Adds the steps, and a refusal for each loss that the hints do not agree to. */
void account_for_changes(Matching *matching);

/* As a specification could write it without a declared name, which may mean two things here. */
const char *spelt_type(Eb3Arena *arena, const Eb3Type *type);
/* For advice: 'fill title(b) = TERM;' */
const char *fill_form(Eb3Arena *arena, const Attribute *attribute);

#endif
