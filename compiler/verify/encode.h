/* What terms mean, as formulas. Every scalar is an integer with a flag for null; text is numbered in
 * its order. A set is known only by its test of membership. The state after an event is not a new
 * unknown but a formula over the state before, which makes each goal its own weakest precondition. */
#ifndef EB3C_ENCODE_H
#define EB3C_ENCODE_H

#include "compiler/lower/machine.h"
#include "compiler/verify/formula.h"

typedef enum { STATE_INITIAL, STATE_BEFORE, STATE_AFTER } State;

typedef struct {
    Formula *null, *number;
} Scalar;

typedef struct {
    Formula *yes, *no; /* neither, for null */
} Truth;

typedef struct Bound {
    const Variable *variable;
    Formula *value;
    const struct Bound *outer;
} Bound;

typedef struct {
    State before, after; /* what each moment reads */
    const Bound *bound;
    const Attribute *defining; /* within its clauses, and for `keys` */
    Formula *const *keys;
} Scope;

typedef struct {
    const char *text;
    Formula *number;
} TextLiteral;

/* The state is made of cells: the attributes, and then the threads. */
typedef struct {
    Logic *logic;
    const Machine *machine;
    const Action *action; /* NULL when there is no event, and nothing changes */
    Scalar *arguments;
    Eb3Map constants, cells_seen;
    size_t *cells; /* that have been read, in order */
    size_t cell_count;
    TextLiteral *texts;
    size_t text_count;
} Encoder;

static inline Scope scope_at(State state) { return (Scope){.before = state, .after = state}; }
static inline Scope scope_of_event(void) { return (Scope){.before = STATE_BEFORE, .after = STATE_AFTER}; }

/* encode.c */
Encoder *encoder_new(Logic *logic, const Machine *machine, const Action *action);
Scalar encode_scalar(Encoder *encoder, const Term *term, Scope scope);
Truth encode_truth(Encoder *encoder, const Term *term, Scope scope);
Scalar *encode_fields(Encoder *encoder, const Term *term, Scope scope); /* of a scalar or a tuple */
Scalar scalar_if(Logic *logic, Formula *condition, Scalar a, Scalar b);
/* That none is null; their numbers are put in `numbers`. */
Formula *scalars_present(Logic *logic, const Scalar *scalars, size_t count, Formulas *numbers);
Scope scope_with(Encoder *encoder, Scope scope, const Variable *variable, Formula *value);

/* encode_set.c */
Formula *encode_member(Encoder *encoder, const Term *set, Formulas element, Scope scope);
Formula *encode_subset(Encoder *encoder, const Term *a, const Term *b, Scope scope);
/* Binds a term's generators in `scope` to new `variables`. Gives the condition for a binding. */
Formula *encode_bindings(Encoder *encoder, const Term *binder, Scope *scope, Formulas *variables);
Scalar encode_aggregate(Encoder *encoder, const Term *term, Scope scope);

/* encode_state.c. A key is not null; an element is empty unless the attribute is a set. */
Scalar encode_value(Encoder *encoder, const Attribute *attribute, Formula *const *key, State state);
Formula *encode_holds(Encoder *encoder, const Attribute *attribute, Formula *const *key, Formulas element,
                      State state);
Formula *encode_row(Encoder *encoder, const Attribute *attribute, Formula *const *key,
                    State state); /* exists */
Formula *encode_rests(Encoder *encoder, const Term *read, Scope scope);
Formula *encode_matches(Encoder *encoder, const Pattern *pattern, Scope scope);
Scope scope_of_clauses(const Attribute *attribute, Formula *const *key);
/* That main takes the event. */
Formula *encode_taken(Encoder *encoder);

/* overflow.c: that evaluating may pass the limits of integers or dates. */
Formula *encode_overflows(Encoder *encoder, const Term *term, Scope scope);
Formula *encode_clauses_overflow(Encoder *encoder, const Attribute *attribute);

#endif
