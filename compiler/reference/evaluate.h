/* The value of a term. */
#ifndef EB3C_REFERENCE_EVALUATE_H
#define EB3C_REFERENCE_EVALUATE_H

#include "compiler/reference/rows.h"

/* A process's variable. */
typedef enum {
    SLOT_KNOWN,
    SLOT_UNKNOWN, /* quantified variable number `unknown`, which no event has supplied yet */
    SLOT_ANY      /* an argument that could not be computed */
} SlotKind;

typedef struct {
    SlotKind kind;
    unsigned unknown;
    Datum datum;
} Slot;

typedef struct BoundElement {
    const Generator *generator;
    const Eb3Value *element;
    const struct BoundElement *outer;
} BoundElement;

/* What a term's variables and attributes stand for. The event's arguments are the evaluation's. */
typedef struct {
    Evaluation *evaluation;
    Store before, after;
    const Eb3Value *key;
    const Slot *slots;
    const BoundElement *bound;
    const Attribute *defined; /* by the clause being evaluated */
} Environment;

static inline Store store_read_by(const Term *read, const Environment *environment) {
    return read->moment == MOMENT_BEFORE ? environment->before : environment->after;
}

/* A whole term that is a scalar or a set. A set's elements are always listed. */
Datum evaluate(const Term *term, const Environment *environment);

/* For the parts of a term. */
Eb3Value scalar_of(const Term *term, const Environment *environment);
ValueSet set_of(const Term *term, const Environment *environment);
void evaluate_fields(const Term *term, const Environment *environment,
                     Eb3Value *fields); /* a scalar or a tuple */
const Term *branch_taken(const Term *conditional, const Environment *environment);
const Tree *listed_elements(Evaluation *evaluation, ValueSet set);

/* Calls `visit` for the bindings of the term's generators from number `next` on, until it gives false. With
 * indexes it passes over some that cannot affect the term. */
typedef bool BindingVisit(const Term *term, const Environment *environment, void *result);
bool each_binding(const Term *term, size_t next, const Environment *environment, BindingVisit *visit,
                  void *result);
bool passes_filter(const Term *term, const Environment *environment);
/* Whether no binding from generator number `next` on makes a `forall` false, or an `exists` true. */
bool has_no_witness(const Term *quantifier, size_t next, const Environment *environment);

/* `key` has no null. Outside the key set an attribute has its initial value. */
Datum read_attribute(Evaluation *evaluation, Store store, const Attribute *attribute, const Eb3Value *key);
bool pattern_matches(const Pattern *pattern, const Action *action, const Environment *environment);

#endif
