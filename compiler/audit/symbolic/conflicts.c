/* A row that breaks a constraint without failing: upserts, and SQLite's IGNORE and REPLACE. */
#include "compiler/audit/symbolic/rows.h"

/* The rows that have the same key as this one, other than `self`. */
static RowChoice colliding(Execution *x, const BaseTable *table, const TableConstraint *key, SqlDatum *row,
                           RowChoice self) {
    const Bag *bag = table_at(x, x->now, table);
    RowChoice choice = {EB3_ARRAY(x->arena, Formula *, bag->count), bag->count};
    for (size_t i = 0; i < bag->count; i++) {
        choice.picks[i] = rows_collide(x, table, key, &bag->slices[i], &(Slice){.values = row});
        if (i < self.count)
            choice.picks[i] = smt_and(x->logic, choice.picks[i], smt_not(x->logic, self.picks[i]));
    }
    return choice;
}

static Formula *any_chosen(Execution *x, const BaseTable *table, RowChoice choice) {
    const Bag *bag = table_at(x, x->now, table);
    Formula *any = x->no;
    for (size_t i = 0; i < choice.count; i++)
        any = smt_or(x->logic, any,
                     smt_exists(x->logic, bag->slices[i].variables,
                                smt_and(x->logic, bag->slices[i].present, choice.picks[i])));
    return any;
}

static bool is_arbiter(const Phrase *upsert, const TableConstraint *key) {
    const Phrase *terms = upsert->parts[CHANGE_SOURCE];
    if (upsert->text) return is_text(upsert->text, key->name);
    if (!terms || key->kind != CONSTRAINT_UNIQUE || terms->count != key->terms->count) return !terms;
    for (size_t i = 0; i < terms->count; i++) {
        bool found = false;
        for (size_t j = 0; j < terms->count; j++) {
            const Phrase *term = key->terms->parts[j];
            found |= phrase_equal(terms->parts[i], term->kind == PHRASE_COLLATE ? term->parts[0] : term);
        }
        if (!found) return false;
    }
    return true;
}

static void update_instead(Execution *x, const RunningChange *change, const TableWrite *write,
                           const Phrase *upsert, RowChoice choice, SqlDatum *row) {
    Slice old = chosen_rows(x, change->table, choice), excluded = {.values = row};
    Bag *proposed = table_heading(x, change->table, "excluded");
    for (size_t i = 0; i < proposed->width; i++) proposed->headings[i].merged = true;
    Sight beside = sight_within(change->outer, proposed, &excluded);
    if (!x->catalog->postgres)
        beside.snapshot = phrase_find(upsert, PHRASE_TABLE) && !is_bounded(x) ? NULL : x->now;
    Sight sight = sight_within(&beside, change->heading, &old);
    go_on_if(x, evaluate_condition(x, &sight, upsert->parts[CHANGE_WHERE]).yes);
    RunningChange update = *change;
    update.policy = x->catalog->postgres ? NULL : "abort";
    update_row(x, &update, write, choice, old.values, assigned_row(x, write, &sight, old.values));
}

void run_upserts(Execution *x, const RunningChange *change, SqlDatum *row) {
    Logic *logic = x->logic;
    const BaseTable *table = change->table;
    const Phrase *upserts = change->statement->parts[CHANGE_UPSERTS];
    for (size_t i = 0, updates = 0; i < phrase_count(upserts); i++) {
        const Phrase *upsert = upserts->parts[i];
        const TableWrite *write = upsert->parts[CHANGE_COLUMNS] ? change->writes.items[++updates] : NULL;
        size_t arbiters = 0;
        for (size_t j = 0; j < table->constraint_count; j++) {
            const TableConstraint *key = table->constraints[j];
            if ((key->kind != CONSTRAINT_UNIQUE && key->kind != CONSTRAINT_EXCLUSION) ||
                !is_arbiter(upsert, key))
                continue;
            if (key->kind == CONSTRAINT_EXCLUSION || key->deferrable ||
                (arbiters++ && (write || upsert->parts[CHANGE_SOURCE])))
                give_up(x, upsert, "ON CONFLICT with these constraints");
            RowChoice choice = colliding(x, table, key, row, (RowChoice){0});
            Formula *before = x->frame->active, *collides = any_chosen(x, table, choice);
            go_on_if(x, collides);
            if (write) update_instead(x, change, write, upsert, choice, row);
            x->frame->active = smt_and(logic, before, smt_not(logic, collides));
        }
        if (!arbiters && upsert->parts[CHANGE_SOURCE])
            give_up(x, upsert, "ON CONFLICT without a matching key");
    }
}

static bool has_policy(const RunningChange *change, const char *own, const char *policy) {
    return is_text(change->policy ? change->policy : own, policy);
}

void resolve_checks(Execution *x, const RunningChange *change, SqlDatum *row) {
    const BaseTable *table = change->table;
    generate_columns(x, table, row, (Formulas){0});
    for (size_t i = 0; i < table->column_count; i++) {
        const TableColumn *column = &table->columns[i];
        if (!column->not_null || column == table->rowid) continue;
        if (has_policy(change, column->policy, "replace"))
            row[i] = datum_if(x, row[i].null, default_value(x, column, (Formulas){0}), row[i]);
        if (has_policy(change, column->policy, "ignore")) go_on_if(x, smt_not(x->logic, row[i].null));
    }
    if (has_policy(change, NULL, "ignore")) go_on_if(x, row_passes_checks(x, table, row, (Formulas){0}));
}

static bool has_fresh_rowid(const RunningChange *change, const TableConstraint *key) {
    const Phrase *names = change->statement->parts[CHANGE_COLUMNS];
    const TableColumn *column = key->columns ? &change->table->columns[key->columns[0]] : NULL;
    if (!column || column != change->table->rowid || key->terms->count > 1 ||
        change->statement->kind != PHRASE_INSERT)
        return false;
    for (size_t i = 0; i < phrase_count(names); i++)
        if (table_column(change->table, names->parts[i]->text) == key->columns[0]) return false;
    return names || column->hidden;
}

static void replace_by(Execution *x, const RunningChange *change, const TableConstraint *key, SqlDatum *row,
                       RowChoice self, Formula *condition) {
    RowChoice choice = colliding(x, change->table, key, row, self);
    Slice old = chosen_rows(x, change->table, choice);
    Formula *before = x->frame->active;
    go_on_if(x, smt_and(x->logic, condition, old.present));
    RunningChange deletion = *change;
    deletion.policy = "replace";
    delete_row(x, &deletion, change->writes.items[change->writes.count - 1], choice, old.values);
    x->frame->active = before;
}

void resolve_keys(Execution *x, const RunningChange *change, SqlDatum *row, RowChoice self) {
    const BaseTable *table = change->table;
    const TableWrite *removal = change->writes.items[change->writes.count - 1];
    const TableConstraint **keys = NULL;
    size_t count = 0;
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        if (key->kind != CONSTRAINT_UNIQUE) continue;
        if (has_policy(change, key->policy, "ignore"))
            go_on_if(x, smt_not(x->logic, any_chosen(x, table, colliding(x, table, key, row, self))));
        if (has_policy(change, key->policy, "replace") && removal->replaces &&
            may_collide_by(change->writes.items[0], key) && !has_fresh_rowid(change, key))
            EB3_PUSH(x->arena, keys, count, key);
    }
    /* Triggers could tell the order of the keys, which SQLite does not promise. */
    bool has_triggers = has_trigger(x->catalog, removal, FIRES_AFTER, true) ||
                        has_trigger(x->catalog, removal, FIRES_BEFORE, true);
    if (count > 2 && has_triggers && !is_bounded(x))
        give_up(x, change->statement, "REPLACE by three keys, with triggers,");
    if (count == 2 && has_triggers && !is_bounded(x)) {
        Formula *is_first = unknown_formula(x, "first", (Formulas){0}, true);
        replace_by(x, change, keys[1], row, self, is_first);
        replace_by(x, change, keys[0], row, self, x->yes);
        replace_by(x, change, keys[1], row, self, smt_not(x->logic, is_first));
        return;
    }
    for (size_t i = 0; i < count; i++) replace_by(x, change, keys[i], row, self, x->yes);
}

void assume_keys_taken(Execution *x, const RunningChange *change, const Impact *impact, Slice rows) {
    Logic *logic = x->logic;
    const BaseTable *table = change->table;
    if (table->query || impact->deletes[table->index] ||
        has_trigger(x->catalog, change->writes.items[0], FIRES_BEFORE, true))
        return;
    Formula *has_key = x->no, *is_taken = x->no;
    for (size_t i = 0; i < table->column_count; i++) {
        const TableColumn *column = &table->columns[i];
        if (column->generated || (impact->updates[table->first_column + i] && is_in_a_key(table, i))) return;
        if (column->not_null && column != table->rowid)
            rows.present = smt_and(logic, rows.present, smt_not(logic, rows.values[i].null));
    }
    for (size_t i = 0; i < table->constraint_count; i++) {
        const TableConstraint *key = table->constraints[i];
        if (key->kind == CONSTRAINT_EXCLUSION || (key->kind == CONSTRAINT_UNIQUE && key->condition)) return;
        if (key->kind == CONSTRAINT_CHECK && table->rowid &&
            phrase_mentions(key->condition, PHRASE_COLUMN, table->rowid->name))
            return;
        if (key->kind != CONSTRAINT_UNIQUE) continue;
        has_key = smt_or(logic, has_key, rows_collide(x, table, key, &rows, &rows));
        const Bag *bag = table_at(x, x->now, table);
        for (size_t j = 0; j < bag->count; j++) {
            Slice row = slice_renamed(x, &bag->slices[j], bag->width);
            is_taken =
                smt_or(logic, is_taken,
                       smt_exists(logic, row.variables,
                                  smt_and(logic, row.present, rows_collide(x, table, key, &row, &rows))));
        }
    }
    Formula *fits = smt_and(logic, rows.present, row_passes_checks(x, table, rows.values, rows.variables));
    assume_here(x, rows.variables, smt_implies(logic, smt_and(logic, fits, has_key), is_taken));
}
