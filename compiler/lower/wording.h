/* Sentences about process instances, with gaps for values that are known only when an event is refused. */
#ifndef EB3C_WORDING_H
#define EB3C_WORDING_H

#include "compiler/lower/machine.h"

/* As in a Refusal: each % stands for the next value. */
typedef struct {
    Eb3Text text;
    Terms values;
} Sentence;

void say(Sentence *sentence, const char *words);
void say_value(Sentence *sentence, const Term *value); /* `_` for NULL */
/* "the guard n < 3 is false (line 7): n = 5". `what` is "guard" or "requirement". */
void say_not_true(Sentence *sentence, const char *what, const Term *written, const Term *placed);
/* "book(4)". `scope` has values for the thread's scope, or NULL where they are not known. */
void say_instance(Sentence *sentence, const Thread *thread, Terms scope);
const char *instance_noun(const Thread *thread); /* "book" */
/* " is waiting for Renew(4) or Return(4)". `operands` are for location_variables. */
void say_waiting(Sentence *sentence, Machine *machine, const Location *location, Terms operands);
/* Whether the system gives each instance an index as it starts, so that nobody can start one by its name. */
bool starts_by_numbering(Machine *machine, const Thread *thread);

#endif
