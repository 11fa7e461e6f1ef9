/* The values that an attribute has when nothing gives it others. */
#ifndef EB3C_INITIAL_H
#define EB3C_INITIAL_H

#include "compiler/upgrade/soundness.h"

/* The column's initial value, if that is a constant which fits. Otherwise gives false and some value that
 * does fit, to stand there until give_initial_values. */
bool constant_initial(const Column *column, Eb3Value *value);

/* Sets an attribute that is not a key to its initial value, for every existing key. A set's table must be
 * empty. `advice` follows the rule of an offence. */
void give_initial_values(DbEditor *editor, const Plan *plan, const Attribute *attribute, const char *advice,
                         Offences *offences);

/* The greatest stored number of the kind that the counter gives out, or 0. */
int64_t greatest_number(DbEditor *editor, const Plan *plan, const Attribute *counter);
/* Makes the counter go on after that. */
void advance_counter(DbEditor *editor, const Plan *plan, const Attribute *counter);

#endif
