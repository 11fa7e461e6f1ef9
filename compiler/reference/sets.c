#include "compiler/reference/sets.h"

#include "runtime/base/map.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
    const Eb3Value *values;
    size_t width;
} Element;

static int compare_fields(const Eb3Value *a, const Eb3Value *b, size_t width) {
    for (size_t i = 0; i < width; i++) {
        int order = eb3_value_compare(a[i], b[i]);
        if (order) return order;
    }
    return 0;
}

static int compare_elements(const void *a, const void *b) {
    const Element *left = a, *right = b;
    return compare_fields(left->values, right->values, left->width);
}

bool has_null(const Eb3Value *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (values[i].kind == EB3_NULL) return true;
    return false;
}

void builder_add(SetBuilder *builder, const Eb3Value *element) {
    if (has_null(element, builder->width)) return;
    for (size_t i = 0; i < builder->width; i++)
        EB3_PUSH(builder->arena, builder->values, builder->value_count, element[i]);
}

static bool ascends(const ValueSet *set) {
    for (size_t i = 1; i < set->count; i++)
        if (compare_fields(set->values + (i - 1) * set->width, set->values + i * set->width, set->width) >= 0)
            return false;
    return true;
}

const ValueSet *builder_finish(SetBuilder *builder) {
    size_t width = builder->width, count = builder->value_count / width;
    ValueSet *set = EB3_NEW(builder->arena, ValueSet);
    *set = (ValueSet){.count = count, .width = width, .values = builder->values};
    if (ascends(set)) return set;

    Element *elements = EB3_ARRAY(builder->arena, Element, count);
    for (size_t i = 0; i < count; i++) elements[i] = (Element){builder->values + i * width, width};
    qsort(elements, count, sizeof *elements, compare_elements);
    Eb3Value *values = EB3_ARRAY(builder->arena, Eb3Value, builder->value_count);
    *set = (ValueSet){.width = width, .values = values};
    for (size_t i = 0; i < count; i++)
        if (i == 0 || compare_elements(&elements[i - 1], &elements[i]) != 0)
            memcpy(values + set->count++ * width, elements[i].values, width * sizeof *values);
    return set;
}

const ValueSet *set_of_type(Eb3Arena *arena, const Eb3Type *type) {
    uint64_t span = (uint64_t)type->high - (uint64_t)type->low;
    ValueSet *set = EB3_NEW(arena, ValueSet);
    *set = (ValueSet){.count = span < SIZE_MAX ? span + 1 : SIZE_MAX, .width = 1, .whole = type};
    return set;
}

void set_element(const ValueSet *set, size_t index, Eb3Value *element) {
    if (set->whole)
        *element = eb3_value_at(set->whole, (int64_t)((uint64_t)set->whole->low + index));
    else
        memcpy(element, set->values + index * set->width, set->width * sizeof *element);
}

bool set_find(const ValueSet *set, const Eb3Value *element, size_t *index) {
    if (set->whole) {
        *index = (uint64_t)element->number - (uint64_t)set->whole->low;
        return element->kind != EB3_NULL && eb3_value_fits(*element, set->whole);
    }
    for (size_t low = 0, high = set->count; low < high;) {
        *index = low + (high - low) / 2;
        int order = compare_fields(element, set->values + *index * set->width, set->width);
        if (order == 0) return true;
        if (order < 0) high = *index;
        if (order > 0) low = *index + 1;
    }
    return false;
}

bool set_has(const ValueSet *set, const Eb3Value *element) {
    size_t index = 0;
    return set_find(set, element, &index);
}

bool set_within(const ValueSet *part, const ValueSet *set) {
    if (part->count > set->count) return false;
    if (part->whole && set->whole)
        return part->whole->low >= set->whole->low && part->whole->high <= set->whole->high;
    Eb3Value element[part->width];
    for (size_t i = 0; i < part->count; i++) {
        set_element(part, i, element);
        if (!set_has(set, element)) return false;
    }
    return true;
}

bool datum_equal(Datum a, Datum b) {
    if (!a.set || !b.set) return a.set == b.set && eb3_value_compare(a.value, b.value) == 0;
    return a.set == b.set || (a.set->count == b.set->count && set_within(a.set, b.set));
}

Datum datum_copy(Eb3Arena *arena, Datum datum) {
    if (!datum.set) return datum;
    ValueSet *set = eb3_copy(arena, datum.set, sizeof *set);
    if (!set->whole) set->values = eb3_copy(arena, set->values, set->count * set->width * sizeof(Eb3Value));
    return (Datum){.set = set};
}

void add_datum(Eb3Text *text, Datum datum) {
    if (!datum.set) {
        eb3_add_value(text, datum.value);
        return;
    }
    Eb3Value element[datum.set->width];
    eb3_add_char(text, '{');
    for (size_t i = 0; i < datum.set->count; i++) {
        if (i) eb3_add(text, ", ");
        set_element(datum.set, i, element);
        eb3_add_tuple(text, element, datum.set->width);
    }
    eb3_add_char(text, '}');
}

uint64_t hash_scalar(uint64_t hash, Eb3Value value) {
    if (value.kind == EB3_NULL) return hash_mix(hash, 0);
    uint64_t number = (uint64_t)value.number;
    if (value.kind == EB3_TEXT) number = eb3_hash(value.text, strlen(value.text));
    return hash_mix(hash_mix(hash, value.kind), number);
}

uint64_t hash_datum(uint64_t hash, Datum datum) {
    if (!datum.set) return hash_scalar(hash, datum.value);
    Eb3Value element[datum.set->width];
    for (size_t i = 0; i < datum.set->count; i++) {
        set_element(datum.set, i, element);
        for (size_t j = 0; j < datum.set->width; j++) hash = hash_scalar(hash, element[j]);
    }
    return hash_mix(hash, datum.set->count);
}
