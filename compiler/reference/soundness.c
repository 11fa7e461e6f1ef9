/* Only two kinds of value can have gone wrong: those that are new, and those that name a key that is gone. */
#include "compiler/reference/soundness.h"

#include "compiler/reference/store.h"

#include <string.h>

typedef struct {
    Evaluation *evaluation;
    const Attribute *attribute;
    Store after;
    const Eb3Value *key; /* of the row being checked */
    Arrow arrow;         /* whose target has lost keys */
    const char *fault;
} RowInspection;

bool arrow_at(const Attribute *attribute, size_t position, Arrow *arrow) {
    const Entity *entity = attribute->entity;
    *arrow = (Arrow){attribute->references, 0};
    if (attribute->role != ATTRIBUTE_KEY) return position == 0;
    if (position >= entity->column_count + entity->composite_count) return false;
    if (position < entity->column_count) {
        *arrow = (Arrow){entity->columns[position].references, position};
    } else {
        CompositeReference composite = entity->composites[position - entity->column_count];
        *arrow = (Arrow){composite.target, composite.first};
    }
    return true;
}

static void find_fault(RowInspection *inspection, const Eb3Value *values, size_t count, const char *outside) {
    Eb3Text text = {.arena = inspection->evaluation->arena};
    if (inspection->fault) return;
    add_row_name(&text, inspection->attribute, inspection->key);
    eb3_add(&text, inspection->attribute->type->shape == TYPE_SET ? " would hold " : " would be ");
    eb3_add_tuple(&text, values, count);
    eb3_addf(&text, ", which is not in %s", outside);
    inspection->fault = eb3_string(&text);
}

/* A scalar, or an element of a set. */
static void check_value(RowInspection *inspection, const Eb3Value *fields) {
    const Type *type = inspection->attribute->type;
    bool is_indexed = type->shape == TYPE_SET || inspection->attribute->references;
    count_work(inspection->evaluation, 1 + type->field_count);
    for (size_t i = 0; i < type->field_count; i++)
        if (!eb3_value_fits(fields[i], type->fields[i]))
            find_fault(inspection, &fields[i], 1, type->fields[i]->name);
        else if (is_indexed && fields[i].kind == EB3_TEXT && strlen(fields[i].text) > EB3_MAX_KEY_TEXT)
            find_fault(inspection, &fields[i], 1, "the texts that are short enough for a key");
    Arrow arrow;
    for (size_t i = 0; fields->kind != EB3_NULL && arrow_at(inspection->attribute, i, &arrow); i++)
        if (arrow.target && !tree_find(keys_of(inspection->after, arrow.target), fields + arrow.first))
            find_fault(inspection, fields + arrow.first, arrow.target->column_count, arrow.target->key->name);
}

static void check_element(void *inspection, const Tree *old, const Tree *new) {
    (void)old;
    if (new) check_value(inspection, new->key);
}

static void check_row(void *context, const Tree *old, const Tree *new) {
    RowInspection *inspection = context;
    if (!new) return;
    inspection->key = new->key;
    if (inspection->attribute->type->shape == TYPE_SET)
        tree_changes(old ? datum_of(old)->elements : NULL, datum_of(new)->elements, check_element,
                     inspection);
    else
        check_value(inspection, &datum_of(new)->value);
}

static void check_lost_key(void *context, const Tree *lost, const Tree *new) {
    RowInspection *inspection = context;
    const Attribute *attribute = inspection->attribute;
    if (new || inspection->fault) return;
    if (attribute->role == ATTRIBUTE_KEY) {
        Eb3Value *known = EB3_ARRAY(inspection->evaluation->arena, Eb3Value, attribute->entity->column_count);
        memcpy(known + inspection->arrow.first, lost->key, lost->width * sizeof *known);
        tree_changes(NULL, keys_like(inspection->evaluation, inspection->after, attribute->entity, known),
                     check_element, inspection);
        return;
    }
    const Tree *keys = keys_holding(inspection->evaluation, inspection->after, attribute, lost->key);
    for (size_t i = 0; i < tree_count(keys); i++)
        check_row(inspection, NULL, tree_find(inspection->after[attribute->index], tree_at(keys, i)->key));
}

const char *attribute_fault(Evaluation *evaluation, const Attribute *attribute, Store before, Store after) {
    RowInspection inspection = {.evaluation = evaluation, .attribute = attribute, .after = after};
    tree_changes(before ? before[attribute->index] : NULL, after[attribute->index], check_row, &inspection);
    for (size_t i = 0; before && arrow_at(attribute, i, &inspection.arrow); i++) {
        const Entity *target = inspection.arrow.target;
        if (target)
            tree_changes(keys_of(before, target), keys_of(after, target), check_lost_key, &inspection);
    }
    return inspection.fault;
}
