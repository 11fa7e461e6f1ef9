#include "compiler/audit/independence.h"

static bool reads_field(const Phrase *phrase, const char *name) {
    if (!phrase ||
        (phrase->kind == PHRASE_RETURN && phrase->parts[0] && phrase->parts[0]->kind == PHRASE_COLUMN))
        return false;
    if (phrase->kind == PHRASE_DYNAMIC || (phrase->kind == PHRASE_STAR && is_text(phrase->qualifier, "new")))
        return true;
    if (phrase->kind == PHRASE_COLUMN)
        return phrase->qualifier ? is_text(phrase->qualifier, "new") && is_text(phrase->text, name)
                                 : is_text(phrase->text, "new");
    for (size_t i = 0; i < phrase->count; i++)
        if (reads_field(phrase->parts[i], name)) return true;
    return false;
}

static bool returns_other_than(const Phrase *phrase, const char *record) {
    if (phrase && phrase->kind == PHRASE_RETURN)
        return !phrase->parts[0] || phrase->parts[0]->kind != PHRASE_COLUMN ||
               !is_text(phrase->parts[0]->text, record);
    for (size_t i = 0; phrase && i < phrase->count; i++)
        if (returns_other_than(phrase->parts[i], record)) return true;
    return false;
}

/* Whether what the first does to the row, or its cancelling the change, can matter to the second. */
static bool interferes_by_row(const SqlCatalog *catalog, const TriggerPair *pair, size_t first,
                              const Impact *const *impacts) {
    const Trigger *own = pair->triggers[first], *other = pair->triggers[1 - first];
    const Impact *others = impacts[1 - first];
    if (!catalog->postgres) return impacts[first]->ignores && (!impact_is_quiet(others) || others->raises);
    if (own->timing == FIRES_AFTER || !own->each_row) return false;
    if (returns_other_than(own->body, pair->event == ON_DELETE ? "old" : "new")) return true;
    const bool *assigned = fields_assigned(catalog, own);
    for (size_t i = 0; i < own->table->column_count; i++)
        if (assigned[i] && (reads_field(other->body, own->table->columns[i].name) ||
                            reads_field(other->when, own->table->columns[i].name)))
            return true;
    return false;
}

static bool is_numbered(const BaseTable *table) {
    bool numbered = table->rowid && !table->rowid->hidden;
    for (size_t i = 0; i < table->column_count; i++) {
        const Phrase *call = phrase_find(table->columns[i].fallback, PHRASE_CALL);
        numbered |= call && is_text(call->text, "nextval");
    }
    return numbered;
}

bool crosses_foreign_key(const SqlCatalog *catalog, const Impact *const *impacts) {
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        for (size_t j = 0; j < 2 * table->constraint_count; j++) {
            const TableConstraint *key = table->constraints[j / 2];
            const Impact *child = impacts[j % 2], *parent = impacts[1 - j % 2];
            if (key->kind != CONSTRAINT_FOREIGN) continue;
            /* SQLite looks for a missing parent only at the end of the outermost statement. */
            bool refers = child->inserts[i] || child->deletes[i],
                 moves = (parent->inserts[key->parent->index] && catalog->postgres) ||
                         parent->deletes[key->parent->index];
            for (size_t k = 0; k < key->terms->count; k++) {
                refers |= child->updates[table->first_column + key->columns[k]];
                moves |= parent->updates[key->parent->first_column + key->parent_columns[k]];
            }
            if (refers && moves) return true;
        }
    }
    return false;
}

static bool affects(const Impact *impact, const BaseTable *table, const TableConstraint *constraint) {
    for (size_t i = 0; i < table->column_count; i++) {
        const char *name = table->columns[i].name;
        if (impact->updates[table->first_column + i] &&
            (phrase_mentions(constraint->terms, PHRASE_COLUMN, name) ||
             phrase_mentions(constraint->condition, PHRASE_COLUMN, name) ||
             constraint->kind == CONSTRAINT_EXCLUSION))
            return true;
    }
    return false;
}

/* Both change the table. They may both add rows that get no number, or update columns that no constraint
 * joins. */
static bool share_table_well(const SqlCatalog *catalog, const BaseTable *table,
                             const Impact *const *impacts) {
    bool adds = impacts[0]->inserts[table->index] || impacts[1]->inserts[table->index];
    if (impacts[0]->deletes[table->index] || impacts[1]->deletes[table->index]) return false;
    if (adds &&
        (is_numbered(table) || impact_updates(impacts[0], table) || impact_updates(impacts[1], table)))
        return false;
    for (size_t i = 0; i < table->trigger_count && !adds; i++) /* its NEW would show the other's columns */
        if (impacts[0]->fires[table->triggers[i]->index] || impacts[1]->fires[table->triggers[i]->index])
            return false;
    for (size_t i = table->first_column; i < table->first_column + table->column_count; i++)
        if (impacts[0]->updates[i] && impacts[1]->updates[i]) return false;
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *each = table->constraints[i];
        if (adds ? each->kind == CONSTRAINT_UNIQUE && (each->policy || catalog->ignores)
                 : affects(impacts[0], table, each) && affects(impacts[1], table, each))
            return false;
    }
    return true;
}

bool are_independent(const SqlCatalog *catalog, const TriggerPair *pair, const Impact *const *impacts) {
    for (size_t i = 0; i < 2; i++)
        if (impact_disturbs(impacts[i], impacts[1 - i]) || interferes_by_row(catalog, pair, i, impacts))
            return false;
    for (size_t i = 0; i < catalog->table_count; i++) {
        const BaseTable *table = catalog->tables[i];
        if (impact_changes(impacts[0], table) && impact_changes(impacts[1], table) &&
            !share_table_well(catalog, table, impacts))
            return false;
    }
    return true;
}
