#include "compiler/reference/sets.h"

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

const Tree *builder_finish(const SetBuilder *builder) {
    return tree_of_keys(builder->arena, builder->values, builder->value_count / builder->width,
                        builder->width);
}

size_t set_count(ValueSet set) {
    if (!set.whole) return tree_count(set.elements);
    uint64_t span = (uint64_t)set.whole->high - (uint64_t)set.whole->low;
    return span < SIZE_MAX ? span + 1 : SIZE_MAX;
}

const Eb3Value *set_element(ValueSet set, size_t index, Eb3Value *room) {
    if (!set.whole) return tree_at(set.elements, index)->key;
    *room = eb3_value_at(set.whole, (int64_t)((uint64_t)set.whole->low + index));
    return room;
}

bool set_has(ValueSet set, const Eb3Value *element) {
    if (set.whole) return element->kind != EB3_NULL && eb3_value_fits(*element, set.whole);
    return tree_find(set.elements, element) != NULL;
}

bool set_within(ValueSet part, ValueSet set) {
    if (set_count(part) > set_count(set)) return false;
    if (part.whole && set.whole)
        return part.whole->low >= set.whole->low && part.whole->high <= set.whole->high;
    if (!part.whole && part.elements == set.elements) return true;
    Eb3Value room;
    for (size_t i = 0; i < set_count(part); i++)
        if (!set_has(set, set_element(part, i, &room))) return false;
    return true;
}

bool set_equal(ValueSet a, ValueSet b) { return set_count(a) == set_count(b) && set_within(a, b); }

bool datum_equal(Datum a, Datum b) {
    if (a.value.kind != EB3_SET && b.value.kind != EB3_SET) return eb3_value_compare(a.value, b.value) == 0;
    return set_equal((ValueSet){.elements = a.elements}, (ValueSet){.elements = b.elements});
}

Datum datum_copy(Eb3Arena *arena, Datum datum) {
    if (datum.value.kind == EB3_SET) return set_datum(tree_copy(arena, datum.elements, NULL, NULL));
    return (Datum){.value = eb3_value_copy(arena, datum.value)};
}

void add_datum(Eb3Text *text, Datum datum) {
    if (datum.value.kind != EB3_SET) {
        eb3_add_value(text, datum.value);
        return;
    }
    eb3_add_char(text, '{');
    for (size_t i = 0; i < tree_count(datum.elements); i++) {
        if (i) eb3_add(text, ", ");
        eb3_add_tuple(text, tree_at(datum.elements, i)->key, datum.elements->width);
    }
    eb3_add_char(text, '}');
}

uint64_t hash_datum(uint64_t hash, Datum datum) {
    hash = hash_row(hash, &datum.value, 1);
    for (size_t i = 0; i < tree_count(datum.elements); i++)
        hash = hash_row(hash, tree_at(datum.elements, i)->key, datum.elements->width);
    return hash;
}
