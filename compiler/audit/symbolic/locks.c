/* What a transaction waits for at READ COMMITTED, in a search for a race. Its rival has run but not yet
 * committed, and each row has the rival's version beside it. */
#include "compiler/audit/symbolic/rows.h"

void wait_for_rival(Execution *x, Formula *condition) {
    Logic *logic = x->logic;
    Formula *from_now = smt_and(logic, condition, smt_not(logic, x->sees_rival));
    for (size_t i = 0; i < x->catalog->table_count && from_now != x->no; i++) {
        Bag *bag = x->now[i] ? table_edit(x, x->catalog->tables[i]) : NULL;
        for (size_t j = 0; bag && j < bag->count; j++) {
            Slice *slice = &bag->slices[j];
            if (!slice->rival) continue;
            Formula *shows = smt_and(logic, from_now, slice->rival->locked);
            slice->present = smt_if(logic, shows, slice->rival->present, slice->present);
            for (size_t k = 0; k < bag->width; k++)
                slice->values[k] = datum_if(x, shows, slice->rival->values[k], slice->values[k]);
        }
    }
    x->sees_rival = smt_or(logic, x->sees_rival, condition);
}

void wait_for_locks(Execution *x, const Bag *table, const Slice *targets, bool shares) {
    Logic *logic = x->logic;
    Formula *blocked = x->no;
    for (size_t i = 0; i < table->count; i++) {
        const Slice *row = &table->slices[i], *rival = row->rival;
        if (!rival) continue;
        Formula *is_held = shares ? rival->locked : smt_or(logic, rival->locked, rival->shared);
        blocked =
            smt_or(logic, blocked, smt_and(logic, is_held, smt_and(logic, row->present, targets[i].present)));
    }
    wait_for_rival(x, smt_and(logic, guard_of(x), blocked));
}

void wait_for_conflicts(Execution *x, const BaseTable *table, SqlDatum *row) {
    const Bag *bag = table_at(x, x->now, table);
    Formula *blocked = x->no;
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        for (size_t j = 0; j < bag->count && keeps_rows_apart(key); j++) {
            const Slice *rival = bag->slices[j].rival;
            if (!rival) continue;
            Formula *collides = rows_collide(x, table, key, rival, &(Slice){.values = row});
            blocked = smt_or(x->logic, blocked, smt_and(x->logic, rival->locked, collides));
        }
    }
    wait_for_rival(x, smt_and(x->logic, guard_of(x), blocked));
}

/* After a wait, a statement reads again the rows that it has locked, and nothing else. */
static Snapshot with_rows_read_again(Execution *x, Snapshot before, const BaseTable *table,
                                     const Slice *targets) {
    Snapshot after = x->now;
    const Slice *fresh = table_at(x, after, table)->slices;
    x->now = before;
    Bag *bag = table_edit(x, table);
    for (size_t i = 0; i < bag->count; i++) {
        Slice *row = &bag->slices[i];
        row->present =
            smt_and(x->logic, row->present, smt_implies(x->logic, targets[i].present, fresh[i].present));
        for (size_t j = 0; j < bag->width; j++)
            row->values[j] = datum_if(x, targets[i].present, fresh[i].values[j], row->values[j]);
    }
    Snapshot seen = x->now;
    x->now = after;
    return seen;
}

Snapshot lock_rows(Execution *x, const Sight *outer, const Phrase *query) {
    const Phrase *locking = is_bounded(x) && !x->in_function ? phrase_find(query, PHRASE_LOCKING) : NULL;
    const Phrase *select = locking ? locking->parts[0] : NULL;
    const Phrase *source = select && select->kind == PHRASE_SELECT ? select->parts[SELECT_FROM] : NULL;
    const BaseTable *table = source && source->kind != PHRASE_JOIN ? catalog_table(x->catalog, source) : NULL;
    if (!table || table->query) return x->now;
    Bag *bag = table_edit(x, table), *heading = table_heading(x, table, source->text);
    Slice *targets = EB3_ARRAY(x->arena, Slice, bag->count);
    for (size_t i = 0; i < bag->count; i++) {
        Slice *row = &bag->slices[i];
        Sight sight = sight_within(outer, heading, row);
        targets[i].present = evaluate_condition(x, &sight, select->parts[SELECT_WHERE]).yes;
        Formula **held = locking->marked ? &row->shared : &row->locked;
        *held = smt_or(x->logic, *held,
                       smt_and(x->logic, guard_of(x), smt_and(x->logic, row->present, targets[i].present)));
    }
    Snapshot before = x->now;
    if (!x->sees_rival) return before;
    wait_for_locks(x, bag, targets, locking->marked);
    return with_rows_read_again(x, before, table, targets);
}
