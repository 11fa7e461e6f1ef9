/* The types of records and lists. One written LIST(...) is a listing in an output, and a set of numbered
 * items as a parameter. */
#include "compiler/front/checker.h"

#include <string.h>

static size_t count_scalars(const Type *type, int *depth) {
    size_t count = type->field_count;
    int deepest = 0;
    for (size_t i = 0; i < type->part_count; i++) {
        int inner = 0;
        count += count_scalars(type->parts[i], &inner);
        if (inner > deepest) deepest = inner;
    }
    *depth = deepest + (type->parts != NULL);
    return count;
}

const Type *compound_type(Checker *checker, Place place, TypeShape shape, const Type *const *parts,
                          const char **names, size_t count) {
    Type type = {shape, .parts = eb3_copy(checker->arena, parts, count * sizeof(const Type *)),
                 .names = names, .part_count = count};
    int depth = 0;
    if (count > MAX_FIELDS) return complain(checker, place, "too many fields: the limit is %d", MAX_FIELDS);
    if (count_scalars(&type, &depth) > MAX_OUTPUT_SCALARS)
        return complain(checker, place, "too many fields, with those of its parts: the limit is %d",
                        MAX_OUTPUT_SCALARS);
    if (depth > MAX_OUTPUT_DEPTH)
        return complain(checker, place, "records and lists are nested too deeply: the limit is %d levels",
                        MAX_OUTPUT_DEPTH);
    return eb3_copy(checker->arena, &type, sizeof type);
}

const char **field_names(Checker *checker, const Node *record) {
    if (record->count > MAX_FIELDS)
        return complain(checker, record->place, "too many fields: the limit is %d", MAX_FIELDS);
    const char **names = EB3_ARRAY(checker->arena, const char *, record->count);
    for (size_t i = 0; i < record->count; i++) {
        const Node *field = record->parts[i];
        if (field->kind != NODE_FIELD && field->kind != NODE_PARAMETER)
            return complain(checker, field->place,
                            "each field of a record needs a name, as in 'name: value'");
        if (field->count > 1)
            return complain(checker, field->parts[1]->place, "only an action's parameter can be 'new'");
        names[i] = field->token->name;
        for (size_t j = 0; j < i; j++)
            if (strcmp(names[i], names[j]) == 0)
                return complain(checker, field->token->place, "there are two fields named '%s'", names[i]);
    }
    return names;
}

const Type *record_type(Checker *checker, const Node *node) {
    const char **names = field_names(checker, node);
    const Type *parts[MAX_FIELDS];
    bool sound = names != NULL;
    for (size_t i = 0; names && i < node->count; i++) {
        parts[i] = check_any_type(checker, node->parts[i]->parts[0]);
        sound &= parts[i] != NULL;
    }
    return sound ? compound_type(checker, node->place, TYPE_RECORD, parts, names, node->count) : NULL;
}

const Type *list_parameter(Checker *checker, const Type *listing, Place place) {
    const Type *item = listing->parts[0];
    bool named = item->shape == TYPE_RECORD;
    size_t count = named ? item->part_count : 1;
    if (item->shape == TYPE_TUPLE)
        return complain(checker, place,
                        "name the fields of this list, as in 'LIST(item : TEXT, quantity : NAT)'");
    if (count >= MAX_FIELDS)
        return complain(checker, place, "too many fields: the limit is %d in a list", MAX_FIELDS - 1);
    const Eb3Type *fields[MAX_FIELDS] = {predefined_type("NAT")->fields[0]};
    for (size_t i = 0; i < count; i++) {
        const Type *field = named ? item->parts[i] : item;
        if (field->shape != TYPE_SCALAR)
            return complain(checker, place, "a list parameter holds single values, not %s",
                            type_words(checker, field));
        if (field->fields[0]->nullable)
            return complain(checker, place, "a list parameter holds no null; drop the '^N'");
        fields[i + 1] = field->fields[0];
    }
    Eb3Type *list = eb3_copy(checker->arena, runtime_type(checker->arena, listing), sizeof(Eb3Type));
    Eb3Type *element = eb3_copy(checker->arena, list->element, sizeof(Eb3Type));
    element->nullable = false;
    list->element = element;
    Type *set = (Type *)make_type(checker->arena, TYPE_SET, fields, count + 1);
    set->list = list;
    return set;
}

bool is_same_list(Checker *checker, const Type *a, const Type *b) {
    if (!a->list || !b->list || !is_same_type(checker, a, b)) return false;
    const Eb3Type *left = a->list->element, *right = b->list->element;
    for (size_t i = 0; left->field_count == right->field_count && i < left->field_count; i++)
        if (strcmp(left->fields[i].name, right->fields[i].name) != 0) return false;
    return left->field_count == right->field_count;
}
