/* What terms mean, as formulas. Every scalar is an integer with a flag for null; text is numbered in
 * its order. A set is known only by its test of membership. The state after an event is not a new
 * unknown but a formula over the state before, which makes each goal its own weakest precondition. */
#ifndef EB3C_ENCODE_H
#define EB3C_ENCODE_H

#include "compiler/lower/machine.h"
#include "compiler/verify/formula.h"

typedef enum { EPOCH_INITIAL, EPOCH_BEFORE, EPOCH_AFTER } Epoch;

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

/* A list argument whose items are given, by item and then field. Without them it is any list. */
typedef struct {
    bool are_given;
    Formulas *items;
    size_t count;
} ListItems;

typedef struct {
    const Action *action; /* NULL when there is no event, and nothing changes */
    Scalar *arguments;    /* a list's is its length */
    ListItems *items;     /* by argument */
    Scalar today, now, user;
    const Way *way; /* by which main takes it; NULL for any */
} EncodedEvent;

typedef struct {
    const EncodedEvent *event; /* whose arguments and occasion a term reads; NULL for the encoder's */
    Epoch before, after;       /* what each moment reads */
    const Bound *bound;
    const Attribute *defining; /* within its clauses, and for `keys` */
    Formula *const *keys;
} Valuation;

typedef struct {
    const char *text;
    Formula *number;
} TextLiteral;

/* The state is made of components: the attributes, and then the threads. */
typedef struct {
    Logic *logic;
    const Machine *machine;
    EncodedEvent event; /* that leads to the state after */
    Eb3Map constants, components_seen;
    size_t *components; /* that have been read, in order */
    size_t component_count;
    SmtSymbol **symbols; /* that hold them */
    size_t symbol_count;
    TextLiteral *texts;
    size_t text_count;
} Encoder;

static inline Valuation valuation_at(Epoch epoch) { return (Valuation){.before = epoch, .after = epoch}; }
static inline Valuation valuation_of_event(void) {
    return (Valuation){.before = EPOCH_BEFORE, .after = EPOCH_AFTER};
}

static inline const EncodedEvent *event_at(const Encoder *encoder, Valuation at) {
    return at.event ? at.event : &encoder->event;
}

/* encode.c */
Encoder *encoder_new(Logic *logic, const Machine *machine, const Action *action);
/* Gives a free variable, which would otherwise be an unknown, this value. */
void encoder_set(Encoder *encoder, const Variable *variable, Formula *value);
Scalar encode_scalar(Encoder *encoder, const Term *term, Valuation at);
Truth encode_truth(Encoder *encoder, const Term *term, Valuation at);
Scalar *encode_fields(Encoder *encoder, const Term *term, Valuation at); /* of a scalar or a tuple */
Scalar scalar_if(Logic *logic, Formula *condition, Scalar a, Scalar b);
/* That none is null; their numbers are put in `numbers`. */
Formula *scalars_present(Logic *logic, const Scalar *scalars, size_t count, Formulas *numbers);
Valuation valuation_with(Encoder *encoder, Valuation at, const Variable *variable, Formula *value);

/* encode_function.c */
Scalar encode_function(Encoder *encoder, const Term *term, Valuation at);

/* encode_set.c */
Scalar encode_item(Encoder *encoder, const Term *item, Valuation at);
Formula *encode_member(Encoder *encoder, const Term *set, Formulas element, Valuation at);
Formula *encode_subset(Encoder *encoder, const Term *a, const Term *b, Valuation at);
/* Binds a term's generators in `scope` to new `variables`. Gives the condition for a binding. */
Formula *encode_bindings(Encoder *encoder, const Term *binder, Valuation *at, Formulas *variables);
Scalar encode_aggregate(Encoder *encoder, const Term *term, Valuation at);

/* encode_state.c. A key is not null; an element is empty unless the attribute is a set. */
Scalar encode_value(Encoder *encoder, const Attribute *attribute, Formula *const *key, Epoch epoch);
Formula *encode_holds(Encoder *encoder, const Attribute *attribute, Formula *const *key, Formulas element,
                      Epoch epoch);
Formula *encode_row(Encoder *encoder, const Attribute *attribute, Formula *const *key,
                    Epoch epoch); /* exists */
Formula *encode_rests(Encoder *encoder, const Term *read, Valuation at);
Formula *encode_matches(Encoder *encoder, const Pattern *pattern, Valuation at);
Valuation valuation_of_clauses(const Attribute *attribute, Formula *const *key);
/* That the event meets its requirements, and has the numbers that the system gives out. */
Formula *encode_required(Encoder *encoder);
/* That, and that main takes it. */
Formula *encode_taken(Encoder *encoder);

/* overflow.c: that evaluating may pass the limits of integers or dates. */
Formula *encode_overflows(Encoder *encoder, const Term *term, Valuation at);
Formula *encode_clauses_overflow(Encoder *encoder, const Attribute *attribute);

#endif
