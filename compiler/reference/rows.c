#include "compiler/reference/rows.h"

typedef enum { ABOUT_ROW, ABOUT_RISE, ABOUT_FALL, ABOUT_VALUE, ABOUT_KEY, ABOUT_COLUMN } TopicKind;

enum { MAX_INDEXED_COLUMNS = 64 };

static Topic topic_of(const Attribute *attribute, uint64_t kind, const Eb3Value *values, size_t width) {
    return hash_row(hash_mix(hash_mix(0, attribute->index), kind), values, width);
}

Topic row_topic(const Attribute *attribute, const Eb3Value *key) {
    return topic_of(attribute, ABOUT_ROW, key, attribute->key_count);
}

Topic trend_topic(const Attribute *attribute, const Eb3Value *key, bool rises) {
    return topic_of(attribute, rises ? ABOUT_RISE : ABOUT_FALL, key, attribute->key_count);
}

Topic value_topic(const Attribute *attribute, const Eb3Value *value) {
    return topic_of(attribute, ABOUT_VALUE, value, attribute->type->field_count);
}

Topic prefix_topic(const Entity *entity, const Eb3Value *key, size_t width) {
    return topic_of(entity->key, ABOUT_KEY, key, width);
}

Topic column_topic(const Entity *entity, size_t column, Eb3Value value) {
    return topic_of(entity->key, ABOUT_COLUMN + column, &value, 1);
}

typedef struct {
    Topics *topics;
    const Attribute *attribute;
} ChangeList;

static void note_element(void *context, const Tree *old, const Tree *new) {
    const ChangeList *list = context;
    const Entity *entity = list->attribute->entity;
    const Eb3Value *element = (old ? old : new)->key;
    if (list->attribute->role != ATTRIBUTE_KEY) {
        add_topic(list->topics, value_topic(list->attribute, element));
        return;
    }
    for (size_t i = 0; i < entity->column_count; i++) {
        add_topic(list->topics, prefix_topic(entity, element, i + 1));
        if (i) add_topic(list->topics, column_topic(entity, i, element[i]));
    }
}

static void note_row(void *context, const Tree *old, const Tree *new) {
    const ChangeList *list = context;
    add_topic(list->topics, row_topic(list->attribute, (old ? old : new)->key));
    Datum was = old ? *datum_of(old) : (Datum){0}, is = new ? *datum_of(new) : (Datum){0};
    if (list->attribute->type->shape == TYPE_SET) {
        tree_changes(was.elements, is.elements, note_element, context);
        return;
    }
    int trend =
        was.value.kind == EB3_NULL || is.value.kind == EB3_NULL ? 0 : compare_rows(&is.value, &was.value, 1);
    if (trend >= 0) add_topic(list->topics, trend_topic(list->attribute, (old ? old : new)->key, true));
    if (trend <= 0) add_topic(list->topics, trend_topic(list->attribute, (old ? old : new)->key, false));
    add_topic(list->topics, value_topic(list->attribute, &was.value));
    add_topic(list->topics, value_topic(list->attribute, &is.value));
}

void add_changed_topics(Topics *topics, const Attribute *attribute, Store before, Store after) {
    tree_changes(before[attribute->index], after[attribute->index], note_row,
                 &(ChangeList){topics, attribute});
}

/* An index on some of a key's columns, or with no columns on an attribute's values. */
typedef struct {
    const Attribute *attribute;
    uint64_t columns;
} IndexName;

static Topic columns_topic(uint64_t columns, const Eb3Value *key) {
    Topic topic = 0;
    for (; columns; columns >>= 1, key++)
        if (columns & 1) topic = hash_row(topic, key, 1);
    return topic;
}

static void file_by_columns(const void *context, const Tree *entry, Topics *topics) {
    const IndexName *name = context;
    add_topic(topics, columns_topic(name->columns, entry->key));
}

const Tree *keys_like(Evaluation *evaluation, Store store, const Entity *entity, const Eb3Value *known) {
    const Tree *keys = keys_of(store, entity);
    if (!has_null(known, entity->column_count)) {
        const Tree *found = tree_find(keys, known);
        return found ? put_entry(evaluation, NULL, found->key, found->width, NULL) : NULL;
    }
    IndexName name = {entity->key, 0};
    for (size_t i = 0; i < entity->column_count && i < MAX_INDEXED_COLUMNS; i++)
        name.columns |= (uint64_t)(known[i].kind != EB3_NULL) << i;
    if (!name.columns || !evaluation->indexes) return keys;
    return filed_under(index_of(evaluation->indexes, &name, sizeof name, keys, file_by_columns, &name),
                       columns_topic(name.columns, known));
}

static void file_by_value(const void *attribute, const Tree *row, Topics *topics) {
    const Datum *datum = datum_of(row);
    if (datum->value.kind != EB3_NULL && datum->value.kind != EB3_SET)
        add_topic(topics, value_topic(attribute, &datum->value));
    for (size_t i = 0; i < tree_count(datum->elements); i++)
        add_topic(topics, value_topic(attribute, tree_at(datum->elements, i)->key));
}

const Tree *keys_holding(Evaluation *evaluation, Store store, const Attribute *attribute,
                         const Eb3Value *value) {
    const Tree *rows = store[attribute->index];
    IndexName name = {attribute, 0};
    if (!evaluation->indexes) return rows;
    return filed_under(index_of(evaluation->indexes, &name, sizeof name, rows, file_by_value, attribute),
                       value_topic(attribute, value));
}
