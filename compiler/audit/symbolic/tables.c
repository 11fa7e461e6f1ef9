/* The tables at the start, and what their constraints say. A row is named by its primary key where that
 * is possible, so that a condition on the key needs no quantifier. */
#include "compiler/audit/symbolic/execution.h"

Bag *table_heading(Execution *x, const BaseTable *table, const char *alias) {
    Bag *bag = EB3_NEW(x->arena, Bag);
    for (size_t i = 0; i < table->column_count; i++)
        EB3_PUSH(
            x->arena, bag->headings, bag->width,
            (ColumnHeading){alias, table->columns[i].name, table->columns[i].hidden, false, table, false});
    return bag;
}

static Sight row_sight(Execution *x, const BaseTable *table, const Slice *row) {
    return (Sight){.bag = table_heading(x, table, table->name), .row = row};
}

Verity row_test(Execution *x, const BaseTable *table, const SqlDatum *row, Formulas variables,
                const Phrase *condition) {
    Slice slice = {.variables = variables, .values = (SqlDatum *)row};
    Sight sight = row_sight(x, table, &slice);
    return evaluate_condition(x, &sight, condition);
}

Formula *row_passes_checks(Execution *x, const BaseTable *table, const SqlDatum *row, Formulas variables) {
    Logic *logic = x->logic;
    Formula *passes = x->yes;
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *check = table->constraints[i];
        if (check->kind == CONSTRAINT_CHECK && !check->unchecked)
            passes = smt_and(logic, passes,
                             smt_not(logic, row_test(x, table, row, variables, check->condition).no));
    }
    for (size_t i = 0; i < table->column_count; i++) {
        const Phrase *labels = table->columns[i].type.labels;
        Formula *fits = labels ? row[i].null : x->yes;
        for (size_t j = 0; j < phrase_count(labels); j++)
            fits =
                smt_or(logic, fits,
                       smt_equal(logic, row[i].number,
                                 datum_text(x, labels->parts[j]->text ? labels->parts[j]->text : "").number));
        passes = smt_and(logic, passes, fits);
    }
    return passes;
}

void generate_columns(Execution *x, const BaseTable *table, SqlDatum *row, Formulas variables) {
    Slice slice = {.variables = variables, .values = row};
    for (size_t i = 0; i < table->column_count; i++) {
        const TableColumn *column = &table->columns[i];
        if (!column->generated) continue;
        for (size_t j = i; j < table->column_count; j++) /* SQLite lets one use a later one */
            if (table->columns[j].generated)
                row[j] = datum_any(x, "generated", &table->columns[j].type, false, variables);
        Sight sight = row_sight(x, table, &slice);
        row[i] =
            datum_stored(x, evaluate_value(x, &sight, column->generated), &column->type, column->generated);
    }
}

Formula *rows_collide(Execution *x, const BaseTable *table, const TableConstraint *key, const Slice *a,
                      const Slice *b) {
    Logic *logic = x->logic;
    Sight first = row_sight(x, table, a), second = row_sight(x, table, b);
    Formula *collide = smt_and(logic, evaluate_condition(x, &first, key->condition).yes,
                               evaluate_condition(x, &second, key->condition).yes);
    for (size_t i = 0; i < key->terms->count; i++) {
        const Phrase *term = key->terms->parts[i];
        const char *sign = key->signs ? key->signs[i] : "=";
        if (is_text(sign, "&&")) { /* it commutes, which z3 need not know */
            Formula *either = x->no;
            for (const Sight *sights[] = {&first, &second, &first}, **pair = sights; pair < sights + 2;
                 pair++)
                either =
                    smt_or(logic, either,
                           verity_of(x, ranges_overlap(x, pair, (const Phrase *[]){term, term}, term)).yes);
            collide = smt_and(logic, collide, either);
            continue;
        }
        bool is_collated = term->kind == PHRASE_COLLATE;
        SqlDatum values[] = {evaluate_value(x, &first, is_collated ? term->parts[0] : term),
                             evaluate_value(x, &second, is_collated ? term->parts[0] : term)};
        if (is_collated) apply_collation(x, term->text, values, values + 1);
        collide = smt_and(logic, collide,
                          key->nulls_equal ? same_datum(x, values[0], values[1], term)
                                           : compare(x, sign, values[0], values[1], term).yes);
    }
    return collide;
}

static Formula *is_unique(Execution *x, const Bag *bag, const BaseTable *table, const TableConstraint *key) {
    Logic *logic = x->logic;
    Formula *unique = x->yes;
    for (size_t i = 0; i < bag->count; i++) {
        const Slice *a = &bag->slices[i];
        for (size_t j = 0; j < i + (a->variables.count > 0); j++) {
            Slice b = slice_renamed(x, &bag->slices[j], bag->width);
            Formula *both =
                smt_and(logic, smt_and(logic, a->present, b.present), rows_collide(x, table, key, a, &b));
            if (i == j)
                both = smt_and(logic, both,
                               smt_not(logic, smt_all_equal(logic, a->variables.items, b.variables.items,
                                                            b.variables.count)));
            unique = smt_and(
                logic, unique,
                smt_not(logic, smt_exists(logic, joined_variables(x, a->variables, b.variables), both)));
        }
    }
    return unique;
}

static Formula *has_parents(Execution *x, const Bag *children, const Bag *parents,
                            const TableConstraint *key) {
    Logic *logic = x->logic;
    Formula *all = x->yes;
    for (size_t i = 0; i < children->count; i++) {
        const Slice *child = &children->slices[i];
        Formula *content = smt_not(logic, child->present);
        for (size_t k = 0; k < key->terms->count; k++)
            content = smt_or(logic, content, child->values[key->columns[k]].null);
        for (size_t j = 0; j < parents->count; j++) {
            Slice parent = slice_renamed(x, &parents->slices[j], parents->width);
            for (size_t k = 0; k < key->terms->count; k++) {
                SqlDatum value = child->values[key->columns[k]];
                value.null = x->no;
                parent.present = smt_and(
                    logic, parent.present,
                    compare(x, "=", parent.values[key->parent_columns[k]], value, key->terms->parts[k]).yes);
            }
            content = smt_or(logic, content, smt_exists(logic, parent.variables, parent.present));
        }
        all = smt_and(logic, all, smt_forall(logic, child->variables, content));
    }
    return all;
}

Formula *key_holds(Execution *x, Snapshot snapshot, const BaseTable *table, const TableConstraint *key) {
    const Bag *bag = table_at(x, snapshot, table);
    if (keeps_rows_apart(key)) return is_unique(x, bag, table, key);
    return key->kind == CONSTRAINT_FOREIGN && !key->unchecked
               ? has_parents(x, bag, table_at(x, snapshot, key->parent), key)
               : x->yes;
}

void assume_parents(Execution *x, const BaseTable *table, Slice rows) {
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        if (key->kind == CONSTRAINT_FOREIGN && !key->deferrable)
            assume_here(
                x, (Formulas){0},
                has_parents(x, &(Bag){.slices = &rows, .count = 1}, table_at(x, x->now, key->parent), key));
    }
}

void assume_row_constraints(Execution *x, KnownFacts *facts, Snapshot snapshot, const BaseTable *table) {
    Logic *logic = x->logic;
    const Bag *bag = table_at(x, snapshot, table);
    for (size_t i = 0; i < bag->count; i++) {
        const Slice *slice = &bag->slices[i];
        Formula *passes = row_passes_checks(x, table, slice->values, slice->variables);
        know(x, facts, smt_forall(logic, slice->variables, smt_implies(logic, slice->present, passes)), NULL);
    }
    for (size_t i = 0; i < table->constraint_count; i++)
        if (keeps_rows_apart(table->constraints[i]) && !table->constraints[i]->deferrable)
            know(x, facts, key_holds(x, snapshot, table, table->constraints[i]), NULL);
}

/* The key that names the table's rows, or NULL. */
static const TableConstraint *naming_key(const Execution *x, const BaseTable *table) {
    const TableConstraint *key = table_primary_key(table);
    if (!key || !key->columns || key->deferrable || is_bounded(x) || table->doubt) return NULL;
    for (size_t i = 0; i < key->terms->count; i++) {
        const TableColumn *column = &table->columns[key->columns[i]];
        if ((!column->not_null && key->terms->count > 1) || column->generated ||
            column->type.kind == SQL_BOOLEAN)
            return NULL;
    }
    return key;
}

static Slice initial_rows(Execution *x, const BaseTable *table, const TableConstraint *key, bool has_key) {
    Slice slice = {.variables = smt_variables(x->logic, key && has_key ? key->terms->count : !is_bounded(x))};
    const char *stem = eb3_format(x->arena, "t%zu", table->index);
    slice.present = unknown_formula(x, stem, slice.variables, true);
    slice.present->symbol->is_finite = true;
    slice.values = EB3_ARRAY(x->arena, SqlDatum, table->column_count);
    for (size_t i = 0; i < table->column_count; i++)
        slice.values[i] = datum_any(x, eb3_format(x->arena, "%s.c%zu", stem, i), &table->columns[i].type,
                                    table->columns[i].not_null, slice.variables);
    for (size_t i = 0; key && i < key->terms->count; i++) {
        slice.values[key->columns[i]].null = has_key ? x->no : x->yes;
        if (has_key) slice.values[key->columns[i]].number = slice.variables.items[i];
    }
    generate_columns(x, table, slice.values, slice.variables);
    return slice;
}

/* Rows are loaded in this order, and SQLite visits them in that of their keys. */
static void order_rows(Execution *x, const BaseTable *table, const Slice *first, const Slice *second) {
    const TableConstraint *key = table_primary_key(table);
    Formula *ordered = first->present;
    if (key && key->columns)
        ordered = smt_and(x->logic, ordered,
                          smt_at_most(x->logic, first->values[key->columns[0]].number,
                                      second->values[key->columns[0]].number));
    know(x, &x->premises, smt_implies(x->logic, second->present, ordered), NULL);
}

static void add_copies(Execution *x, const BaseTable *table, Bag *bag) {
    enum { OPTIONAL = 3, FIRST_NUMBER = 101 /* past the numbers that an example prefers */ };
    Logic *logic = x->logic;
    know(x, &x->premises, bag->slices[0].present, NULL);
    Formula *count = smt_fresh_constant(logic, "copies");
    for (int64_t i = 0; i < (int64_t)x->mode.copies; i++) {
        Slice copy = {.values = joined_values(x, bag->slices[0].values, bag->width, NULL, 0)};
        copy.present =
            i + OPTIONAL < (int64_t)x->mode.copies ? x->yes : smt_less(logic, smt_number(logic, i), count);
        for (size_t j = 0; j < bag->width; j++) {
            if (!x->mode.numbered[table->first_column + j]) continue;
            copy.values[j].null = x->no;
            copy.values[j].number = smt_number(logic, (FIRST_NUMBER + i) * copy.values[j].divisor);
        }
        generate_columns(x, table, copy.values, copy.variables);
        EB3_PUSH(x->arena, bag->slices, bag->count, copy);
    }
}

const Bag *table_at(Execution *x, Snapshot snapshot, const BaseTable *table) {
    if (snapshot[table->index]) return snapshot[table->index];
    if (x->initial[table->index]) return x->initial[table->index];
    Formulas open = x->open;
    Activation *frame = x->frame;
    x->open = (Formulas){0};
    enter(x, x->yes);
    Bag *bag = table_heading(x, table, table->name);
    /* SQLite lets a primary key be null. Such rows get a slice of their own. */
    const TableConstraint *key = naming_key(x, table);
    for (size_t i = 0;
         i < (is_bounded(x) ? x->mode.rows : 1U + (key && !table->columns[key->columns[0]].not_null)); i++) {
        Slice rows = initial_rows(x, table, key, !i);
        EB3_PUSH(x->arena, bag->slices, bag->count, rows);
        if (i && is_bounded(x)) order_rows(x, table, &bag->slices[i - 1], &bag->slices[i]);
    }
    if (x->mode.copies && x->mode.copied[table->index]) add_copies(x, table, bag);
    x->initial[table->index] = bag;
    if (!table->doubt || is_bounded(x)) assume_row_constraints(x, &x->premises, x->start, table);
    for (size_t i = 0; i < table->constraint_count && !table->doubt && !x->starts_midway; i++)
        if (table->constraints[i]->kind == CONSTRAINT_FOREIGN || table->constraints[i]->deferrable)
            know(x, &x->premises, key_holds(x, x->start, table, table->constraints[i]), NULL);
    x->open = open;
    x->frame = frame;
    return bag;
}

Bag *table_edit(Execution *x, const BaseTable *table) {
    const Bag *before = table_at(x, x->now, table);
    Bag *bag = EB3_NEW(x->arena, Bag);
    *bag = (Bag){.headings = before->headings, .width = before->width};
    for (size_t i = 0; i < before->count; i++) {
        Slice slice = before->slices[i];
        slice.values = joined_values(x, slice.values, bag->width, NULL, 0);
        slice.written = EB3_ARRAY(x->arena, Formula *, bag->width);
        for (size_t j = 0; j < bag->width; j++)
            slice.written[j] = before->slices[i].written ? before->slices[i].written[j] : x->no;
        if (!slice.removed) slice.removed = x->no;
        if (!slice.locked) slice.locked = slice.shared = x->no;
        EB3_PUSH(x->arena, bag->slices, bag->count, slice);
    }
    const Bag **snapshot = eb3_copy(x->arena, x->now, x->catalog->table_count * sizeof(Bag *));
    snapshot[table->index] = bag;
    x->now = snapshot;
    return bag;
}

/* PostgreSQL does not check again after a BEFORE trigger has cancelled or altered a foreign key's action. */
static bool may_be_left_broken(Execution *x, const Impact *impact, const TableConstraint *key) {
    for (size_t i = 0; i < key->parent->trigger_count && x->catalog->postgres; i++) {
        const Trigger *action = key->parent->triggers[i];
        if (action->enforces != key || !impact->fires[action->index]) continue;
        TableWrites writes = statement_writes(x->catalog, action->body);
        if (!writes.count || has_trigger(x->catalog, writes.items[0], FIRES_BEFORE, true))
            *eb3_map_slot(&x->broken, &key, sizeof key) = (void *)key;
    }
    return eb3_map_get(&x->broken, &key, sizeof key);
}

void assume_late_constraints(Execution *x, const Impact *impact, bool at_commit) {
    for (size_t i = 0; i < x->catalog->table_count; i++) {
        const BaseTable *table = x->catalog->tables[i];
        for (size_t j = 0; j < table->constraint_count && !table->doubt; j++) {
            const TableConstraint *key = table->constraints[j];
            bool is_foreign = key->kind == CONSTRAINT_FOREIGN, matters = impact->inserts[i];
            if (is_foreign && may_be_left_broken(x, impact, key)) continue;
            if ((!is_foreign && !key->deferrable) || (key->deferrable && !at_commit)) continue;
            for (size_t k = 0; k < phrase_count(key->terms); k++) {
                matters |= !key->columns || impact->updates[table->first_column + key->columns[k]];
                matters |=
                    is_foreign && (impact->deletes[key->parent->index] ||
                                   impact->updates[key->parent->first_column + key->parent_columns[k]]);
            }
            if (matters) assume_here(x, (Formulas){0}, key_holds(x, x->now, table, key));
        }
    }
}
