/* Queries: selection, grouping and set operations. */
#include "compiler/audit/catalog/builtins.h"
#include "compiler/audit/symbolic/execution.h"

#include <stdlib.h>

static bool is_starred(Execution *x, const Bag *bag, size_t index, const Phrase *star) {
    const ColumnHeading *heading = &bag->headings[index];
    if (heading->is_padded) give_up(x, star, "* over a RIGHT or FULL join with USING");
    return !heading->hidden &&
           (star->qualifier ? is_text(heading->table, star->qualifier) : !heading->merged);
}

static const char *output_name(const Phrase *output) {
    if (output->kind == PHRASE_CAST) return output_name(output->parts[0]);
    return output->kind == PHRASE_NAMED || output->kind == PHRASE_COLUMN || output->kind == PHRASE_CALL
               ? output->text
               : NULL;
}

static void add_output(Execution *x, Bag *result, SqlDatum **values, size_t *count, const char *name,
                       SqlDatum value) {
    if (*count == result->width)
        EB3_PUSH(x->arena, result->headings, result->width, (ColumnHeading){.name = name});
    EB3_PUSH(x->arena, *values, *count, value);
}

/* The first row that it is given also names the result's columns. */
static SqlDatum *outputs_of(Execution *x, const Sight *sight, const Phrase *outputs, Bag *result) {
    SqlDatum *values = NULL;
    size_t count = 0;
    for (size_t i = 0; i < phrase_count(outputs); i++) {
        const Phrase *output = outputs->parts[i];
        if (output->kind != PHRASE_STAR) {
            add_output(x, result, &values, &count, output_name(output), evaluate_value(x, sight, output));
            continue;
        }
        size_t before = count;
        for (size_t j = 0; sight->bag && j < sight->bag->width; j++)
            if (is_starred(x, sight->bag, j, output))
                add_output(x, result, &values, &count, sight->bag->headings[j].name, sight->row->values[j]);
        bool is_record = count == before && output->qualifier;
        for (size_t j = 0; is_record && j < x->frame->local_count; j++) {
            const LocalValue *local = &x->frame->locals[j];
            if (is_text(local->record, output->qualifier))
                add_output(x, result, &values, &count, local->name, local->value);
        }
        if (count == before) give_up(x, output, "this *");
    }
    return values;
}

static Slice no_row(Execution *x, const Bag *bag) {
    return (Slice){.present = x->no, .values = joined_values(x, NULL, bag->width, NULL, 0)};
}

Bag *project(Execution *x, const Sight *outer, const Bag *rows, const Phrase *outputs) {
    Bag *result = EB3_NEW(x->arena, Bag);
    for (size_t i = 0; i < rows->count || !i; i++) {
        Slice row = i < rows->count ? rows->slices[i] : no_row(x, rows);
        Sight sight = sight_within(outer, rows, &row);
        bag_add(x, result,
                (Slice){.variables = row.variables,
                        .present = row.present,
                        .values = outputs_of(x, &sight, outputs, result)});
    }
    return result;
}

static Sight select_sight(const Sight *outer, const Phrase *select, const Bag *rows, const Slice *row) {
    Sight sight = sight_within(outer, rows, row);
    sight.select = select;
    return sight;
}

static Bag *selected_rows(Execution *x, const Sight *outer, const Phrase *select, bool as_set) {
    const Bag *all = evaluate_source(x, outer, select->parts[SELECT_FROM], as_set);
    Bag *rows = bag_like(x, all);
    for (size_t i = 0; i < all->count; i++) {
        Slice row = all->slices[i];
        Sight sight = select_sight(outer, select, all, &all->slices[i]);
        row.present =
            smt_and(x->logic, row.present, evaluate_condition(x, &sight, select->parts[SELECT_WHERE]).yes);
        bag_add(x, rows, slice_narrowed(x, row, all->width));
    }
    return rows;
}

/* A key of GROUP BY or ORDER BY may be an output's number or name. */
static const Phrase *key_value(Execution *x, const Sight *sight, const Phrase *key, bool prefers_outputs) {
    const Phrase *outputs = sight->select->parts[SELECT_OUTPUTS];
    if (key->kind == PHRASE_NUMBER) {
        size_t place = strtoul(key->text, NULL, 10);
        if (!place || place > phrase_count(outputs) || phrase_find(outputs, PHRASE_STAR))
            give_up(x, key, "this column number");
        return outputs->parts[place - 1];
    }
    if (key->kind == PHRASE_ROW || key->kind == PHRASE_UNKNOWN)
        give_up(x, key, key->text ? key->text : "grouping by a row");
    if (key->kind != PHRASE_COLUMN || key->qualifier ||
        (!prefers_outputs && sight_column(sight, key) != NO_COLUMN))
        return key;
    for (size_t i = 0; i < phrase_count(outputs); i++)
        if (is_text(output_name(outputs->parts[i]), key->text)) return outputs->parts[i];
    return key;
}

static const Phrase *unnamed_value(const Phrase *value) {
    return value->kind == PHRASE_NAMED ? value->parts[0] : value;
}

static bool is_grouped(Execution *x, const Sight *sight, size_t column) {
    const Phrase *keys = sight->select->parts[SELECT_GROUPS];
    for (size_t i = 0; i < phrase_count(keys); i++) {
        const Phrase *key = unnamed_value(key_value(x, sight, keys->parts[i], false));
        if (key->kind == PHRASE_COLUMN && sight_column(sight, key) == column) return true;
    }
    return false;
}

static bool follows_from_key(Execution *x, const Sight *sight, const ColumnHeading *heading) {
    const TableConstraint *key = heading->base ? table_primary_key(heading->base) : NULL;
    for (size_t i = 0; key && i < key->terms->count; i++) {
        Phrase column = {
            .kind = PHRASE_COLUMN, .qualifier = heading->table, .text = key->terms->parts[i]->text};
        if (!is_plain_key(heading->base, key) || !heading->base->columns[key->columns[i]].not_null ||
            !is_grouped(x, sight, sight_column(sight, &column)))
            return false;
    }
    return key;
}

/* SQLite takes a column that is neither grouped nor aggregated from a row of its own choice. */
static void check_grouped(Execution *x, const Sight *sight, const Phrase *value, bool in_subquery) {
    if (!value || (!in_subquery && value->kind == PHRASE_CALL &&
                   builtin_of(x->catalog, value).kind == BUILTIN_AGGREGATE))
        return;
    const Phrase *keys = sight->select->parts[SELECT_GROUPS];
    for (size_t i = 0; i < phrase_count(keys); i++)
        if (phrase_equal(value, unnamed_value(key_value(x, sight, keys->parts[i], false)))) return;
    size_t column = value->kind == PHRASE_COLUMN ? sight_column(sight, value) : NO_COLUMN;
    bool is_loose = column != NO_COLUMN && !is_grouped(x, sight, column) &&
                    !follows_from_key(x, sight, &sight->bag->headings[column]);
    if (is_loose || (value->kind == PHRASE_STAR && !in_subquery))
        give_up(x, value, "a column that is neither grouped nor aggregated");
    for (size_t i = 0; i < value->count; i++)
        check_grouped(x, sight, value->parts[i], in_subquery || value->kind == PHRASE_SELECT);
}

/* The rows with their keys in front. */
static Bag *keyed_rows(Execution *x, const Sight *outer, const Phrase *select, const Bag *rows) {
    const Phrase *keys = select->parts[SELECT_GROUPS];
    Bag *keyed = bag_like(x, &(Bag){.width = keys->count + rows->width});
    for (size_t i = 0; i < rows->count; i++) {
        Slice row = rows->slices[i];
        Sight sight = select_sight(outer, select, rows, &rows->slices[i]);
        row.values = joined_values(x, NULL, keys->count, row.values, rows->width);
        for (size_t j = 0; j < keys->count; j++)
            row.values[j] = evaluate_value(x, &sight, key_value(x, &sight, keys->parts[j], false));
        bag_add(x, keyed, row);
    }
    return keyed;
}

static const Phrase *with_part(Execution *x, const Phrase *phrase, size_t index, const Phrase *part) {
    Phrase *copy = eb3_copy(x->arena, phrase, sizeof *phrase);
    copy->parts = eb3_copy(x->arena, phrase->parts, phrase->count * sizeof *phrase->parts);
    copy->parts[index] = (Phrase *)part;
    return copy;
}

static bool reads_from(const Sight *sight, const Phrase *value, size_t first_column) {
    size_t column = value && value->kind == PHRASE_COLUMN ? sight_column(sight, value) : NO_COLUMN;
    for (size_t i = 0; value && i < value->count; i++)
        if (reads_from(sight, value->parts[i], first_column)) return true;
    return column != NO_COLUMN && column >= first_column;
}

/* Rows that have every group's key. If the left side of a LEFT JOIN alone decides which groups there are, its
 * own rows do, and a proof need not ask whether each has a partner. */
static const Bag *group_heads(Execution *x, const Sight *outer, const Phrase *select, const Bag *rows,
                              const Bag *keyed) {
    const Phrase *join = select->parts[SELECT_FROM], *keys = select->parts[SELECT_GROUPS];
    if (is_bounded(x) || !join || join->kind != PHRASE_JOIN || !is_text(join->text, "left") ||
        join->parts[JOIN_RIGHT]->marked)
        return keyed;
    size_t right = rows->width - evaluate_source(x, outer, join->parts[JOIN_RIGHT], false)->width;
    Sight sight = select_sight(outer, select, rows, NULL);
    for (size_t i = 0; i < keys->count; i++)
        if (reads_from(&sight, key_value(x, &sight, keys->parts[i], false), right)) return keyed;
    if (reads_from(&sight, select->parts[SELECT_WHERE], right)) return keyed;
    static const Phrase never = {.kind = PHRASE_BOOLEAN, .text = "false"};
    const Phrase *alone = with_part(x, select, SELECT_FROM, with_part(x, join, JOIN_ON, &never));
    return keyed_rows(x, outer, select, selected_rows(x, outer, alone, false));
}

static Bag *group_of(Execution *x, const Bag *rows, const Bag *keyed, const SqlDatum *key) {
    Bag *group = bag_like(x, rows);
    size_t key_count = keyed->width - rows->width;
    for (size_t i = 0; i < keyed->count; i++) {
        Slice member = slice_renamed(x, &keyed->slices[i], keyed->width);
        member.present = smt_and(x->logic, member.present, same_rows(x, member.values, key, key_count));
        member.values += key_count;
        bag_add(x, group, slice_narrowed(x, member, rows->width));
    }
    return group;
}

/* An unknown function might be an aggregate, or give many rows. */
static void check_calls(Execution *x, const Phrase *value) {
    if (!value || value->kind == PHRASE_SELECT) return;
    if (value->kind == PHRASE_CALL) {
        BuiltinKind kind = builtin_of(x->catalog, value).kind;
        const SqlRoutine *routine = catalog_routine(x->catalog, value);
        if (kind == BUILTIN_ROWS || (kind == BUILTIN_NONE && (!routine || routine->returns_set)))
            give_up(x, value, eb3_format(x->arena, "the function %s", value->text));
    }
    for (size_t i = 0; i < value->count; i++) check_calls(x, value->parts[i]);
}

Bag *evaluate_select(Execution *x, const Sight *outer, const Phrase *select, const Phrase *order,
                     bool as_set) {
    const Phrase *outputs = select->parts[SELECT_OUTPUTS], *keys = select->parts[SELECT_GROUPS],
                 *having = select->parts[SELECT_HAVING];
    check_calls(x, outputs);
    bool aggregates = has_aggregate(x, outputs) || keys || having || has_aggregate(x, order);
    const Bag *rows = selected_rows(x, outer, select, as_set && !aggregates);
    const Bag *keyed = keys ? keyed_rows(x, outer, select, rows) : NULL;
    const Bag *heads = keys ? group_heads(x, outer, select, rows, keyed) : rows;
    if (keys && !as_set) heads = bag_distinct(x, heads, keys->count);
    Bag *result = EB3_NEW(x->arena, Bag);
    for (size_t i = 0; !i || (i < heads->count && (keys || !aggregates)); i++) {
        Slice row = i < heads->count && (keys || !aggregates) ? heads->slices[i] : no_row(x, heads);
        Sight sight = select_sight(outer, select, rows, &row);
        if (aggregates) sight.group = keys ? group_of(x, rows, keyed, row.values) : rows;
        if (aggregates && !keys) row.present = x->yes;
        if (keys) row.values += keys->count;
        if (aggregates && !i && !x->catalog->postgres) {
            check_grouped(x, &sight, outputs, false);
            check_grouped(x, &sight, having, false);
        }
        Slice output = {.variables = row.variables,
                        .present = smt_and(x->logic, row.present, evaluate_condition(x, &sight, having).yes)};
        output.values = outputs_of(x, &sight, outputs, result);
        if (order) {
            SqlDatum key = evaluate_value(x, &sight, key_value(x, &sight, order->parts[0], true));
            output.values = joined_values(x, output.values, result->width, &key, 1);
        }
        bag_add(x, result, output);
    }
    return result;
}

static Bag *set_operation(Execution *x, const Sight *outer, const Phrase *query, bool as_set) {
    bool adds = query->kind == PHRASE_UNION_ALL;
    const Bag *left = evaluate_query(x, outer, query->parts[0], as_set || !adds),
              *right = evaluate_query(x, outer, query->parts[1], as_set || !adds);
    if (left->width != right->width) give_up(x, query, "queries of different widths");
    Bag *result = bag_like(x, left);
    for (size_t i = 0; i < left->count; i++) {
        Slice row = left->slices[i];
        Formula *found = x->no;
        for (size_t j = 0; j < right->count && !adds; j++) {
            const Slice *other = &right->slices[j];
            found = smt_or(x->logic, found,
                           smt_exists(x->logic, other->variables,
                                      smt_and(x->logic, other->present,
                                              same_rows(x, row.values, other->values, left->width))));
        }
        row.present = smt_and(x->logic, row.present,
                              query->kind == PHRASE_INTERSECT ? found : smt_not(x->logic, found));
        bag_add(x, result, row);
    }
    for (size_t j = 0; j < right->count && adds; j++) bag_add(x, result, right->slices[j]);
    return adds || as_set ? result : bag_distinct(x, result, result->width);
}

/* PostgreSQL gives a column one type, so that 1 beside 1.5 does not divide as an integer. SQLite gives it one
 * of its parts' collations. */
static Bag *with_common_types(Execution *x, Bag *bag) {
    for (size_t column = 0; column < bag->width; column++) {
        SqlKind widest = SQL_INTEGER;
        bool is_collated = false;
        for (size_t i = 0; i < bag->count; i++) {
            SqlKind kind = bag->slices[i].values[column].kind;
            if (widest != SQL_FLOAT && is_numeric(kind) && kind != SQL_INTEGER && kind != SQL_BOOLEAN)
                widest = kind;
            is_collated |= kind == SQL_LOOSE;
        }
        for (size_t i = 0; i < bag->count; i++) {
            SqlDatum *value = &bag->slices[i].values[column];
            if (x->catalog->postgres && value->kind == SQL_INTEGER) value->kind = widest;
            if (x->catalog->postgres || !is_collated || !is_textual(*value)) continue;
            value->kind = SQL_LOOSE;
            value->declared = NULL;
        }
    }
    return bag;
}

static Bag *listed_rows(Execution *x, const Sight *outer, const Phrase *values) {
    Bag *result = EB3_NEW(x->arena, Bag);
    Sight sight = sight_within(outer, NULL, NULL);
    for (size_t i = 0; i < values->count; i++) {
        size_t width = result->width;
        bag_add(x, result,
                (Slice){.present = x->yes, .values = outputs_of(x, &sight, values->parts[i], result)});
        if (i && (result->width != width || values->parts[i]->count != width))
            give_up(x, values, "rows of different widths");
    }
    for (size_t i = 0; i < result->width; i++)
        result->headings[i].name = eb3_format(x->arena, "column%zu", i + 1);
    result->ordered = true;
    return result;
}

static Bag *series(Execution *x, const Sight *outer, const Phrase *query) {
    Logic *logic = x->logic;
    static const SqlType integer = {.kind = SQL_INTEGER, .divisor = 1};
    SqlDatum ends[2];
    for (size_t i = 0; i < 2; i++) {
        ends[i] = evaluate_value(x, outer, query->parts[i]);
        if (ends[i].kind != SQL_INTEGER && !ends[i].inferred) give_up(x, query, "a series of these values");
        ends[i] = datum_stored(x, ends[i], &integer, query);
    }
    Bag *rows = bag_like(x, &(Bag){.headings = &(ColumnHeading){.name = query->text}, .width = 1});
    for (size_t i = 0; i < (is_bounded(x) ? x->mode.rows : 1); i++) { /* an example has a short one */
        Slice row = {.variables = smt_variables(logic, !is_bounded(x))};
        SqlDatum value =
            datum_integer(x, is_bounded(x) ? smt_add(logic, ends[0].number, smt_number(logic, (int64_t)i))
                                           : row.variables.items[0]);
        row.present = smt_and(logic, compare(x, "<=", ends[0], value, query).yes,
                              compare(x, "<=", value, ends[1], query).yes);
        row.values = joined_values(x, &value, 1, NULL, 0);
        bag_add(x, rows, row);
    }
    return rows;
}

Bag *evaluate_query(Execution *x, const Sight *outer, const Phrase *query, bool as_set) {
    switch (query->kind) {
    case PHRASE_SELECT: return evaluate_select(x, outer, query, NULL, as_set);
    case PHRASE_VALUES: return with_common_types(x, listed_rows(x, outer, query));
    case PHRASE_SERIES: return series(x, outer, query);
    case PHRASE_UNION_ALL:
    case PHRASE_INTERSECT:
    case PHRASE_EXCEPT: return with_common_types(x, set_operation(x, outer, query, as_set));
    case PHRASE_LIMIT: return evaluate_limit(x, outer, query, as_set);
    case PHRASE_LOCKING: return evaluate_query(x, outer, query->parts[0], as_set);
    case PHRASE_TABLE: return evaluate_source(x, outer, query, as_set);
    case PHRASE_DISTINCT: {
        Bag *rows = evaluate_query(x, outer, query->parts[0], true);
        return as_set ? rows : bag_distinct(x, rows, rows->width);
    }
    case PHRASE_RENAME: {
        Bag *rows = evaluate_source(x, outer, query->parts[0], as_set);
        for (size_t i = 0; i < rows->width && i < query->parts[1]->count; i++)
            rows->headings[i] = (ColumnHeading){.name = query->parts[1]->parts[i]->text};
        return rows;
    }
    case PHRASE_WITH: {
        Sight sight = {.snapshot = outer->snapshot,
                       .outer = outer,
                       .commons = query->parts[0],
                       .common_count = query->parts[0]->count};
        return evaluate_query(x, &sight, query->parts[1], as_set);
    }
    default:
        give_up(x, query,
                query->text && query->kind != PHRASE_INSERT ? query->text : "a change within a query");
    }
}
