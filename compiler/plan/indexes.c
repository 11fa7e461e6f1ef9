#include "compiler/plan/indexes.h"

typedef struct {
    Eb3Arena *arena;
    TableIndexes *by_table;
    AffectedList except;
} Noting;

static void note_source(const Source *source, void *context) {
    const Noting *noting = context;
    Access need = source->access;
    for (size_t i = 0; need.range && !need.overlaps && i < noting->except.count; i++)
        if (need.range->attribute == noting->except.items[i].attribute &&
            need.range->position >= source->table->key_count)
            need.range = NULL;
    if (!need.equal_count && !need.range) return;
    TableIndexes *indexes = &noting->by_table[source->table->index];
    EB3_PUSH(noting->arena, indexes->needs, indexes->need_count, need);
}

void note_searches_except(Eb3Arena *arena, TableIndexes *by_table, const Statement *statement,
                          AffectedList except) {
    if (statement->kind == STATEMENT_DELETE)
        by_table[statement->select->sources[0]->table->index].loses_rows = true;
    visit_statement(statement,
                    &(SelectVisitor){.source = note_source, .context = &(Noting){arena, by_table, except}});
}

void note_searches(Eb3Arena *arena, TableIndexes *by_table, const Statement *statement) {
    note_searches_except(arena, by_table, statement, (AffectedList){0});
}

void note_references(Eb3Arena *arena, TableIndexes *by_table, const Schema *schema) {
    for (size_t i = 0; i < schema->table_count; i++)
        for (size_t j = 0; j < schema->tables[i]->reference_count; j++) {
            const Reference *reference = &schema->tables[i]->references[j];
            if (!by_table[reference->target->index].loses_rows) continue;
            Access need = {0};
            for (size_t k = 0; k < reference->count; k++)
                EB3_PUSH(arena, need.equal, need.equal_count, &reference->columns[k]);
            EB3_PUSH(arena, by_table[i].needs, by_table[i].need_count, need);
        }
}

static bool key_serves(const Table *table, const Access *need) {
    size_t known = 0;
    while (known < need->equal_count && known < table->key_count && need->equal[known]->position == known)
        known++;
    return known == table->key_count ||
           (known == need->equal_count && (!need->range || need->range->position == known));
}

/* Makes the index serve the need too, if more columns at its end are enough. */
static bool extend(Index *index, const Access *need) {
    Index longer = *index;
    for (size_t i = 0; i < need->equal_count; i++) {
        if (i < longer.column_count) {
            if (!is_among(longer.columns[i], need->equal, need->equal_count)) return false;
            continue;
        }
        size_t next = 0;
        while (is_among(need->equal[next], longer.columns, longer.column_count)) next++;
        longer.columns[longer.column_count++] = need->equal[next];
    }
    if (need->range && longer.column_count == need->equal_count)
        longer.columns[longer.column_count++] = need->range;
    if (need->range && longer.columns[need->equal_count] != need->range) return false;
    if (need->range && need->range->type->nullable && need->seeks_end) {
        if (longer.sorted && (longer.sorted != need->range || longer.descending != need->descending))
            return false;
        longer.sorted = need->range;
        longer.descending = need->descending;
    }
    longer.has_range |= need->range != NULL;
    longer.with_nulls |= need->seeks_null;
    *index = longer;
    return true;
}

static size_t width_of(const Access *need) { return need->equal_count + (need->range != NULL); }

static void offer_order(Index *index, const Access *need) {
    bool fits = need->order && !need->range && !index->order && index->column_count == need->equal_count &&
                index->column_count < MAX_INDEX_COLUMNS;
    for (size_t i = 0; fits && i < index->column_count; i++)
        fits = is_among(index->columns[i], need->equal, need->equal_count);
    if (fits) index->order = need->order;
}

void choose_indexes(Eb3Arena *arena, TableIndexes *indexes, Table *table) {
    for (size_t width = 1; width <= MAX_INDEX_COLUMNS; width++)
        for (size_t i = 0; i < indexes->need_count; i++) {
            Access need = indexes->needs[i];
            if (key_serves(table, &need)) continue;
            if (width_of(&need) > MAX_INDEX_COLUMNS) need.equal_count = MAX_INDEX_COLUMNS, need.range = NULL;
            if (width_of(&need) != width || key_serves(table, &need)) continue;
            size_t served = 0;
            while (served < indexes->index_count && !extend(&indexes->indexes[served], &need)) served++;
            if (served < indexes->index_count) continue;
            Index index = {0};
            extend(&index, &need);
            EB3_PUSH(arena, indexes->indexes, indexes->index_count, index);
        }
    for (size_t i = 0; i < indexes->index_count; i++) {
        for (size_t j = 0; j < indexes->need_count; j++)
            offer_order(&indexes->indexes[i], &indexes->needs[j]);
        Column *first = &table->columns[indexes->indexes[i].columns[0]->position];
        first->leads_index = true;
        for (size_t j = 0; j < indexes->indexes[i].column_count; j++)
            table->columns[indexes->indexes[i].columns[j]->position].is_indexed = true;
        first->nulls_indexed |= indexes->indexes[i].with_nulls;
    }
}

static Access served_by(Eb3Arena *arena, const Column *const *columns, size_t count, const Access *need) {
    Access served = *need;
    served.equal = EB3_ARRAY(arena, const Column *, count);
    size_t length = 0;
    for (; length < count && is_among(columns[length], need->equal, need->equal_count); length++)
        served.equal[length] = columns[length];
    served.equal_count = length;
    if (length == count || columns[length] != need->range) served.range = NULL;
    return served;
}

Access served_access(Eb3Arena *arena, const TableIndexes *indexes, const Table *table, const Access *need) {
    const Column **key = EB3_ARRAY(arena, const Column *, table->key_count);
    for (size_t i = 0; i < table->key_count; i++) key[i] = &table->columns[i];
    Access best = served_by(arena, key, table->key_count, need);
    if (best.equal_count == table->key_count) return best;
    for (size_t i = 0; i < indexes->index_count; i++) {
        const Index *index = &indexes->indexes[i];
        Access next = served_by(arena, index->columns, index->column_count, need);
        if (width_of(&next) > width_of(&best)) best = next;
    }
    return best;
}
