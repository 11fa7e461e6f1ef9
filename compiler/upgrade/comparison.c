/* One attribute at a time, the old rows go into a map and the new ones are looked up there. The engines
 * and the types may differ, so values are compared as plain text. */
#include "compiler/upgrade/comparison.h"

#include "runtime/base/map.h"

#include <string.h>

enum { EXAMPLES = 3, SHOWN_BYTES = 60 };

typedef struct OldRow {
    struct OldRow *next;
    Eb3Value *values;
    bool matched;
} OldRow;

typedef struct {
    const Eb3Attribute *attribute;
    size_t identity; /* the columns that tell rows apart: the key, and a set's element */
    Eb3Arena *row;
    Eb3Map rows;
    OldRow *first, **last;
    size_t count, differences;
    Eb3Text examples;
} AttributeDiff;

static Eb3Text plain(Eb3Arena *arena, const Eb3Value *values, size_t count) {
    Eb3Text text = {.arena = arena};
    eb3_add(&text, "=");
    for (size_t i = 0; i < count; i++) {
        Eb3Value value = values[i];
        while (value.scale && value.number % 10 == 0) value = eb3_decimal(value.number / 10, value.scale - 1);
        eb3_add_char(&text, value.kind == EB3_NULL ? '0' : '1');
        eb3_add_plain(&text, value);
        eb3_add_bytes(&text, "", 1);
    }
    return text;
}

static void add_shown(Eb3Text *text, const Eb3Value *values, size_t count) {
    size_t end = text->length + SHOWN_BYTES;
    eb3_add_tuple(text, values, count);
    if (text->length <= end) return;
    while ((text->bytes[end] & 0xc0) == 0x80) end--;
    eb3_truncate(text, end);
    eb3_add(text, "...");
}

/* One of the rows is NULL for an element that only one set has. */
static void note_difference(AttributeDiff *comparison, const Eb3Value *old, const Eb3Value *new) {
    if (comparison->differences++ >= EXAMPLES) return;
    const Eb3Attribute *attribute = comparison->attribute;
    Eb3Text *text = &comparison->examples;
    const Eb3Value *row = old ? old : new;
    size_t keys = attribute->key_count, width = attribute->rows.column_count - keys;
    eb3_addf(text, "\n    %s%s", attribute->name, keys == 1 ? "(" : "");
    if (keys) add_shown(text, row, keys);
    eb3_addf(text, "%s %s ", keys == 1 ? ")" : "", !old ? "now has" : !new ? "no longer has" : "was");
    add_shown(text, row + keys, width);
    if (!old || !new) return;
    eb3_add(text, ", and is now ");
    add_shown(text, new + keys, width);
}

static bool is_empty_set(const AttributeDiff *comparison, const Eb3Value *row) {
    return comparison->attribute->is_set && row[comparison->attribute->key_count].kind == EB3_NULL;
}

static bool keep_old(void *context, const Eb3Value *row) {
    AttributeDiff *comparison = context;
    Eb3Arena *arena = comparison->rows.arena;
    if (is_empty_set(comparison, row)) return true;
    size_t width = comparison->attribute->rows.column_count;
    OldRow *kept = *comparison->last = EB3_NEW(arena, OldRow);
    comparison->last = &kept->next;
    comparison->count++;
    kept->values = EB3_ARRAY(arena, Eb3Value, width);
    for (size_t i = 0; i < width; i++) kept->values[i] = eb3_value_copy(arena, row[i]);
    Eb3Text key = plain(comparison->row, row, comparison->identity);
    *eb3_map_slot(&comparison->rows, key.bytes, key.length) = kept;
    return true;
}

/* A key that has come or gone is reported once, as a difference of its key set. */
static bool match_new(void *context, const Eb3Value *row) {
    AttributeDiff *comparison = context;
    const Eb3Attribute *attribute = comparison->attribute;
    if (is_empty_set(comparison, row)) return true;
    Eb3Text key = plain(comparison->row, row, comparison->identity);
    OldRow *old = eb3_map_get(&comparison->rows, key.bytes, key.length);
    if (!old && attribute->is_set) note_difference(comparison, NULL, row);
    if (!old) return true;
    old->matched = true;
    size_t width = attribute->rows.column_count - comparison->identity;
    Eb3Text was = plain(comparison->row, old->values + comparison->identity, width);
    Eb3Text is = plain(comparison->row, row + comparison->identity, width);
    if (was.length != is.length || memcmp(was.bytes, is.bytes, is.length) != 0)
        note_difference(comparison, old->values, row);
    return true;
}

/* Format 1 has no text to compile, so the new query is tried on it, with the kinds of values that it had. */
static const Eb3Query *format_1_query(const Eb3Query *query, Eb3Arena *arena) {
    static const Eb3Type text = {.kind = EB3_TEXT}, integer = {.kind = EB3_INT};
    const Eb3Type **columns = eb3_copy(arena, query->columns, query->column_count * sizeof *columns);
    for (size_t i = 0; i < query->column_count; i++)
        if (columns[i]->kind != EB3_BOOL)
            columns[i] = eb3_kind_info(columns[i]->kind)->is_number ? &integer : &text;
    Eb3Query *copy = eb3_copy(arena, query, sizeof *query);
    copy->columns = columns;
    return copy;
}

static const Eb3Query *old_query(const Eb3System *old, const Eb3Attribute *attribute) {
    for (const Eb3Attribute *known = old->attributes; known < old->attributes + old->attribute_count; known++)
        if (!strcmp(known->name, attribute->name) && known->is_set == attribute->is_set &&
            known->key_count == attribute->key_count &&
            known->rows.column_count == attribute->rows.column_count)
            return &known->rows;
    return NULL;
}

static Eb3Status read_old(Compared old, AttributeDiff *comparison, Eb3Arena *lasting, bool *exists) {
    const Eb3Attribute *attribute = comparison->attribute;
    const Eb3Query *query =
        old.system ? old_query(old.system, attribute) : format_1_query(&attribute->rows, lasting);
    *exists = query;
    Eb3Status status = query ? eb3_db_savepoint(old.db) : EB3_DONE;
    if (!query || status != EB3_DONE) return status;
    status = eb3_db_each(old.db, query, NULL, comparison->row, keep_old, comparison);
    if (status == EB3_FAILED && !old.system && !comparison->count) *exists = false;
    return status == EB3_DONE || !*exists ? eb3_db_release(old.db, !*exists) : status;
}

Eb3Status compare_attributes(Compared old, Compared new, Eb3Arena *scratch, Eb3Arena *row, Eb3Text *report) {
    for (size_t i = 0; i < new.system->attribute_count; i++) {
        const Eb3Attribute *attribute = &new.system->attributes[i];
        eb3_arena_reset(scratch);
        AttributeDiff comparison = {attribute,
                                    attribute->is_set ? attribute->rows.column_count : attribute->key_count,
                                    row,
                                    {.arena = scratch},
                                    .examples.arena = scratch};
        comparison.last = &comparison.first;
        bool exists = false;
        Eb3Status status = read_old(old, &comparison, report->arena, &exists);
        if (status != EB3_DONE) return status;
        if (!exists) continue;
        if (eb3_db_each(new.db, &attribute->rows, NULL, row, match_new, &comparison) != EB3_DONE)
            return eb3_db_fail(old.db, EB3_REFUSED, "%s: %s", eb3_db_name(new.db), eb3_db_message(new.db));
        for (const OldRow *kept = comparison.first; kept && attribute->is_set; kept = kept->next)
            if (!kept->matched) note_difference(&comparison, kept->values, NULL);
        if (comparison.differences)
            eb3_addf(report, "warning: the replay has changed %zu %s%s of %s, which had %zu:%s\n",
                     comparison.differences, attribute->is_set ? "element" : "value",
                     comparison.differences == 1 ? "" : "s", attribute->name, comparison.count,
                     comparison.examples.bytes);
    }
    return EB3_DONE;
}
