/* Finds, through indexes, the keys of an entity that may meet a condition. The answer may hold others too. */
#ifndef EB3C_REFERENCE_KEY_SEARCH_H
#define EB3C_REFERENCE_KEY_SEARCH_H

#include "compiler/reference/evaluate.h"

enum { MAX_CONJUNCTS = 16 }; /* the others are not used */

typedef struct {
    const Term *term;
    bool truth;
} Conjunct;

typedef struct {
    Conjunct conjuncts[MAX_CONJUNCTS];
    size_t count;
} KeyGoal;

typedef struct {
    Environment environment;
    const Entity *entity;
    Store store;
    const Generator *generator, *end; /* whose variables are the key, and after which they are bound; or NULL
                                         for a clause's key parameters */
    const Eb3Value *known;            /* null in the columns that are open */
} KeySearch;

/* `topics` says what could add to the keys. */
typedef struct {
    const Tree *keys;
    Topics topics;
} Found;

static inline bool is_key_set(const Term *term) {
    return term->kind == TERM_ATTRIBUTE && term->attribute->role == ATTRIBUTE_KEY;
}

/* Adds what must hold for the term to have that truth value. */
void add_conjuncts(KeyGoal *goal, const Term *term, bool truth);
/* What a binding must meet to pass the term's filter, and to decide it if it is a quantifier. */
KeyGoal goal_of(const Term *binder);
bool is_equation(Conjunct conjunct);
/* Whether the conjunct says that one operand is less than the other, or at most equal. */
bool is_ordering(Conjunct conjunct);

/* A search for the elements of the term's generator number `next`. Unless they are an entity's keys, it
 * serves only find_column and find_value. */
KeySearch generator_search(const Term *term, size_t next, const Environment *environment);
Found narrowed(KeySearch search, const KeyGoal *goal);
Found narrowed_by(const KeySearch *search, const Term *term, bool truth);
Found by_columns(const KeySearch *search);
/* The keys for which the binder has a binding that meets goal_of; `best` stays if there are no fewer. */
void try_witnesses(const KeySearch *search, const Term *binder, Found *best);
/* The rows whose attribute is the value, or has it as an element. */
Found holding(const KeySearch *search, const Term *read, const Eb3Value *value);
Found nothing(const KeySearch *search);
void unite(Found *all, Found more, Evaluation *evaluation);
void keep_smaller(Found *best, Found other);

bool find_column(const KeySearch *search, const Term *term, size_t *column);
bool reads_own_row(const KeySearch *search, const Term *read);
/* Gives false for a term that needs an open column. An overflow is left for the rows to meet. */
bool find_value(const KeySearch *search, const Term *term, Datum *datum);

#endif
