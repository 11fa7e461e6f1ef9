/* Sets, and the data that attributes and process variables hold. */
#ifndef EB3C_REFERENCE_SETS_H
#define EB3C_REFERENCE_SETS_H

#include "compiler/reference/tree.h"

typedef struct {
    const Tree *elements;
    const Eb3Type *whole; /* if set, the elements are this finite type's values, and are not listed */
} ValueSet;

/* A scalar, or with the kind EB3_SET a set. Null does for the empty set too. */
typedef struct {
    Eb3Value value;
    const Tree *elements;
} Datum;

static inline Datum set_datum(const Tree *elements) { return (Datum){{.kind = EB3_SET}, elements}; }

typedef struct {
    Eb3Arena *arena;
    size_t width;
    Eb3Value *values;
    size_t value_count;
} SetBuilder;

/* An element that has a null is left out. */
void builder_add(SetBuilder *builder, const Eb3Value *element);
const Tree *builder_finish(const SetBuilder *builder);

size_t set_count(ValueSet set);
/* `room` is for a value that is not listed. */
const Eb3Value *set_element(ValueSet set, size_t index, Eb3Value *room);
bool set_has(ValueSet set, const Eb3Value *element);
bool set_within(ValueSet part, ValueSet set);
bool set_equal(ValueSet a, ValueSet b);
bool has_null(const Eb3Value *values, size_t count);

bool datum_equal(Datum a, Datum b);
Datum datum_copy(Eb3Arena *arena, Datum datum);
void add_datum(Eb3Text *text, Datum datum);
uint64_t hash_datum(uint64_t hash, Datum datum);

#endif
