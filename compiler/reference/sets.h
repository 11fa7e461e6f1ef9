/* Sets as sorted arrays, and the data that attributes and process variables hold. */
#ifndef EB3C_REFERENCE_SETS_H
#define EB3C_REFERENCE_SETS_H

#include "runtime/base/value.h"

typedef struct {
    size_t count, width;
    const Eb3Value *values; /* element after element, ascending */
    const Eb3Type *whole;   /* if set, the elements are this finite type's values, and are not listed */
} ValueSet;

typedef struct {
    Eb3Value value;
    const ValueSet *set; /* NULL for a scalar */
} Datum;

typedef struct {
    Eb3Arena *arena;
    size_t width;
    Eb3Value *values;
    size_t value_count;
} SetBuilder;

/* An element that has a null is left out. */
void builder_add(SetBuilder *builder, const Eb3Value *element);
const ValueSet *builder_finish(SetBuilder *builder);

const ValueSet *set_of_type(Eb3Arena *arena, const Eb3Type *type);
void set_element(const ValueSet *set, size_t index, Eb3Value *element);
bool set_find(const ValueSet *set, const Eb3Value *element, size_t *index);
bool set_has(const ValueSet *set, const Eb3Value *element);
bool set_within(const ValueSet *part, const ValueSet *set);
bool has_null(const Eb3Value *values, size_t count);

bool datum_equal(Datum a, Datum b);
Datum datum_copy(Eb3Arena *arena, Datum datum); /* shares its text */
void add_datum(Eb3Text *text, Datum datum);

static inline uint64_t hash_mix(uint64_t hash, uint64_t number) {
    hash = (hash ^ number) * 0x9e3779b97f4a7c15U;
    return (hash ^ (hash >> 29)) + 1;
}

uint64_t hash_scalar(uint64_t hash, Eb3Value value);
uint64_t hash_datum(uint64_t hash, Datum datum);

#endif
