/* The value of a term. */
#ifndef EB3C_REFERENCE_EVALUATE_H
#define EB3C_REFERENCE_EVALUATE_H

#include "compiler/model/model.h"
#include "compiler/reference/sets.h"

enum { MAX_LISTED_VALUES = 4000000 }; /* of a finite type, gone through one by one */

typedef void ComparisonWatcher(void *watcher, const Term *comparison, int64_t left, int64_t right);

/* One piece of work, such as an event. The caller sets the first group of fields. */
typedef struct {
    Eb3Arena *arena;
    bool thorough;            /* also evaluate the parts that the result does not need */
    const Eb3Value *suspects; /* when thorough: keys to try although they have no row */
    size_t suspect_count;
    const int64_t *stand_in; /* go on with this in place of a result that overflows */
    bool skips_invariants;
    bool quiet;               /* reasons and outputs are not wanted as text */
    uint64_t work_limit;      /* 0 for none */
    size_t alternative_limit; /* 0 for the stated one */
    ComparisonWatcher *watch; /* sees each comparison of two integers or dates */
    void *watcher;

    uint64_t work;        /* a count of steps, the same on every machine */
    const Term *overflow; /* the first term that overflowed and had no stand-in */
    bool might_overflow;  /* something did, or would in another order of evaluation */
    int64_t today;
    jmp_buf *escape; /* taken when a limit is passed */
    const char *limit;
} Evaluation;

typedef void Task(Evaluation *evaluation, void *context);
/* Gives false when the task passes a limit. */
bool attempt(Evaluation *evaluation, Task *task, void *context);
_Noreturn void pass_limit(Evaluation *evaluation, const char *limit);
void count_work(Evaluation *evaluation, uint64_t work);
/* Passes a limit unless a finite type may be gone through as far as its value number `index`. */
void check_listing(Evaluation *evaluation, const Eb3Type *type, size_t index);

/* Every attribute's value, by attribute: one datum, or one for each key of its entity, in their order. */
typedef const Datum *const *Store;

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

typedef struct BoundVariable BoundVariable;

typedef struct {
    Evaluation *evaluation;
    Store before, after;
    const Eb3Value *arguments, *key;
    const Slot *slots;
    const BoundVariable *bound;
    const Attribute *defined; /* by the clause being evaluated */
} TermScope;

/* A scalar or a set. A set's elements are always listed. */
Datum evaluate(const Term *term, const TermScope *scope);
/* A scalar, or each field of a tuple. */
void evaluate_fields(const Term *term, const TermScope *scope, Eb3Value *fields);

const ValueSet *keys_of(Store store, const Entity *entity);
/* `key` has no null. Outside the key set an attribute has its initial value. */
Datum read_attribute(Evaluation *evaluation, Store store, const Attribute *attribute, const Eb3Value *key);
bool pattern_matches(const Pattern *pattern, const Action *action, const TermScope *scope);

static inline bool is_true(Eb3Value value) { return value.kind == EB3_BOOL && value.number; }
static inline bool is_false(Eb3Value value) { return value.kind == EB3_BOOL && !value.number; }

#endif
