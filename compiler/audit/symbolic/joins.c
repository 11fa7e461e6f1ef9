/* What stands after FROM: tables, views, subqueries and joins. */
#include "compiler/audit/symbolic/execution.h"

enum { MAX_VIEW_DEPTH = 32 };

static Bag *aliased(Bag *bag, const char *alias) {
    for (size_t i = 0; i < bag->width; i++) bag->headings[i].table = alias;
    return bag;
}

static Bag *view_rows(Execution *x, Snapshot snapshot, const BaseTable *view, bool as_set) {
    if (++x->depth > MAX_VIEW_DEPTH) give_up(x, view->query, "views or calls that nest this deep");
    Activation *frame = x->frame;
    enter(x, x->yes);
    Bag *rows = evaluate_query(x, &(Sight){.snapshot = snapshot}, view->query, as_set);
    x->frame = frame;
    x->depth--;
    for (size_t i = 0; i < rows->width && rows->width == view->column_count && !x->catalog->postgres; i++)
        rows->headings[i].name = view->columns[i].name;
    return rows;
}

static Bag *named_rows(Execution *x, const Sight *outer, const Phrase *name, bool as_set) {
    Snapshot seen = outer->snapshot;
    for (const Sight *at = outer; at && !name->qualifier; at = at->outer) {
        for (size_t i = at->common_count; i--;) {
            if (!is_text(at->commons->parts[i]->text, name->text)) continue;
            if (at->returned && at->returned[i]) return bag_renamed(x, at->returned[i]);
            Sight earlier = *at;
            earlier.common_count = i;
            return evaluate_query(x, &earlier, at->commons->parts[i]->parts[0], as_set);
        }
    }
    const Activation *frame = x->frame;
    if (frame->trigger && !name->qualifier && is_text(frame->trigger->old_table, name->text) &&
        frame->old_table)
        return bag_renamed(x, frame->old_table);
    if (frame->trigger && !name->qualifier && is_text(frame->trigger->new_table, name->text) &&
        frame->new_table)
        return bag_renamed(x, frame->new_table);
    bool is_old = is_text(name->qualifier, "old") && !catalog_table(x->catalog, name);
    const BaseTable *table =
        catalog_table(x->catalog, is_old ? &(Phrase){.kind = PHRASE_TABLE, .text = name->text} : name);
    if (!table) give_up(x, name, eb3_format(x->arena, "the table %s", name->text));
    if (table->doubt && (!is_bounded(x) || table->is_virtual)) give_up(x, table->doubt, table->doubt->text);
    if (!seen) give_up(x, name, "reading a table at this moment");
    Snapshot snapshot = is_old ? x->start : seen;
    if (!table->query) return bag_renamed(x, table_at(x, snapshot, table));
    /* What is not modelled in the view may differ from one row around to the next. */
    Formulas open = x->open;
    x->open = joined_variables(x, open, sight_variables(x, outer));
    Bag *rows = view_rows(x, snapshot, table, as_set);
    x->open = open;
    return rows;
}

typedef struct {
    const Phrase *phrase;
    Bag *left, *right, *result;
    size_t *shared[2], shared_count; /* the columns of USING, on each side */
} Join;

static size_t unmerged_column(const Bag *bag, const char *name) {
    for (size_t i = 0; i < bag->width; i++)
        if (is_text(bag->headings[i].name, name) && !bag->headings[i].merged && !bag->headings[i].hidden)
            return i;
    return NO_COLUMN;
}

/* The columns of USING come first, and hide those that they merge. SQLite leaves each in its place on the
 * left. */
static void head_join(Execution *x, Join *join) {
    const Phrase *names = join->phrase->parts[JOIN_USING];
    Bag *result = join->result = EB3_NEW(x->arena, Bag);
    size_t most = join->phrase->marked ? join->left->width : phrase_count(names);
    bool keeps_left = !x->catalog->postgres && is_one_of(join->phrase->text, "inner left");
    for (size_t side = 0; side < 2; side++) join->shared[side] = EB3_ARRAY(x->arena, size_t, most);
    for (size_t i = 0; i < most; i++) {
        const char *name = names ? names->parts[i]->text : join->left->headings[i].name;
        size_t left = unmerged_column(join->left, name), right = unmerged_column(join->right, name);
        if (names && (left == NO_COLUMN || right == NO_COLUMN)) give_up(x, join->phrase, "this USING");
        if (left == NO_COLUMN || right == NO_COLUMN || (!names && left != i)) continue;
        join->shared[0][join->shared_count] = left;
        join->shared[1][join->shared_count++] = right;
        EB3_PUSH(x->arena, result->headings, result->width,
                 (ColumnHeading){.name = name, .hidden = !x->catalog->postgres, .merged = keeps_left});
    }
    for (size_t side = 0; side < 2; side++) {
        const Bag *bag = side ? join->right : join->left;
        size_t first = result->width;
        for (size_t i = 0; i < bag->width; i++)
            EB3_PUSH(x->arena, result->headings, result->width, bag->headings[i]);
        for (size_t i = 0; i < join->shared_count && (side || !keeps_left); i++) {
            result->headings[first + join->shared[side][i]].merged = true;
            result->headings[first + join->shared[side][i]].is_padded = !x->catalog->postgres && !keeps_left;
        }
    }
}

static Slice joined_row(Execution *x, const Join *join, const Slice *left, const Slice *right) {
    size_t left_width = join->left->width, right_width = join->right->width;
    SqlDatum *sides =
        joined_values(x, left ? left->values : NULL, left_width, right ? right->values : NULL, right_width);
    Slice row = {.values = joined_values(x, NULL, join->shared_count, sides, left_width + right_width)};
    for (size_t i = 0; i < join->shared_count; i++)
        row.values[i] = left ? sides[join->shared[0][i]] : sides[left_width + join->shared[1][i]];
    row.variables =
        joined_variables(x, left ? left->variables : (Formulas){0}, right ? right->variables : (Formulas){0});
    row.present = smt_and(x->logic, left ? left->present : x->yes, right ? right->present : x->yes);
    return row;
}

static Formula *joins(Execution *x, const Sight *outer, const Join *join, const Slice *row) {
    Sight sight = sight_within(outer, join->result, row);
    Formula *condition = evaluate_condition(x, &sight, join->phrase->parts[JOIN_ON]).yes;
    const SqlDatum *left = row->values + join->shared_count, *right = left + join->left->width;
    for (size_t i = 0; i < join->shared_count; i++)
        condition =
            smt_and(x->logic, condition,
                    compare(x, "=", left[join->shared[0][i]], right[join->shared[1][i]], join->phrase).yes);
    return condition;
}

static Bag *join_rows(Execution *x, const Sight *outer, const Phrase *phrase, bool as_set) {
    Logic *logic = x->logic;
    const Phrase *second = phrase->parts[JOIN_RIGHT];
    bool is_lateral = second->kind == PHRASE_NAMED && second->marked;
    Join join = {.phrase = phrase, .left = evaluate_source(x, outer, phrase->parts[JOIN_LEFT], as_set)};
    Slice nothing = {.values = joined_values(x, NULL, join.left->width, NULL, 0)};
    Sight beside = sight_within(outer, join.left, &nothing);
    join.right = evaluate_source(x, is_lateral ? &beside : outer, second, as_set);
    head_join(x, &join);
    Formula **matched = EB3_ARRAY(x->arena, Formula *, join.right->count);
    for (size_t i = 0; i < join.left->count; i++) {
        const Slice *left = beside.row = &join.left->slices[i];
        const Bag *rights = is_lateral ? evaluate_source(x, &beside, second, as_set) : join.right;
        Formula *has_partner = x->no;
        for (size_t j = 0; j < rights->count; j++) {
            const Slice *right = &rights->slices[j];
            Slice row = joined_row(x, &join, left, right);
            Formula *condition = joins(x, outer, &join, &row);
            if (is_one_of(phrase->text, "left full"))
                has_partner =
                    smt_or(logic, has_partner,
                           smt_exists(logic, right->variables, smt_and(logic, right->present, condition)));
            if (is_one_of(phrase->text, "right full") && !is_lateral)
                matched[j] =
                    smt_or(logic, matched[j] ? matched[j] : x->no,
                           smt_exists(logic, left->variables, smt_and(logic, left->present, condition)));
            row.present = smt_and(logic, row.present, condition);
            bag_add(x, join.result, slice_narrowed(x, row, join.result->width));
        }
        Slice alone = joined_row(x, &join, left, NULL);
        alone.present = smt_and(logic, alone.present, smt_not(logic, has_partner));
        if (is_one_of(phrase->text, "left full")) bag_add(x, join.result, alone);
    }
    for (size_t j = 0; j < join.right->count && is_one_of(phrase->text, "right full"); j++) {
        Slice alone = joined_row(x, &join, NULL, &join.right->slices[j]);
        alone.present = smt_and(logic, alone.present, smt_not(logic, matched[j] ? matched[j] : x->no));
        bag_add(x, join.result, alone);
    }
    return join.result;
}

Bag *evaluate_source(Execution *x, const Sight *outer, const Phrase *source, bool as_set) {
    if (!source) return bag_unit(x);
    if (source->kind == PHRASE_NAMED)
        return aliased(evaluate_source(x, outer, source->parts[0], as_set), source->text);
    if (source->kind == PHRASE_TABLE) return aliased(named_rows(x, outer, source, as_set), source->text);
    return source->kind == PHRASE_JOIN ? join_rows(x, outer, source, as_set)
                                       : evaluate_query(x, outer, source, as_set);
}
