/* Names, conditions and subqueries. An expression that is not modelled may have any value, and the one
 * around it is worked out from that. */
#include "compiler/audit/symbolic/execution.h"

#include <string.h>

Formulas sight_variables(Execution *x, const Sight *sight) {
    Formulas variables = {0};
    for (; sight; sight = sight->outer)
        if (sight->row) variables = joined_variables(x, variables, sight->row->variables);
    return variables;
}

static SqlDatum doubtful(Execution *x, const Sight *sight, const Phrase *cause) {
    x->outer_references++; /* for all that is known of it */
    return datum_doubtful(x, cause, sight_variables(x, sight));
}

LocalValue *find_local(const Activation *frame, const char *record, const char *name) {
    for (size_t i = frame->local_count; i--;) {
        LocalValue *local = &frame->locals[i];
        if (is_text(local->name, name) && (local->record == record || is_text(local->record, record)))
            return local;
    }
    return NULL;
}

static bool is_of(const ColumnHeading *heading, const char *qualifier) {
    const char *dot = strrchr(qualifier, '.');
    return is_text(heading->table, qualifier) || (dot && is_text(heading->table, dot + 1));
}

size_t sight_column(const Sight *sight, const Phrase *column) {
    for (int by_rowid = 0; by_rowid < 2; by_rowid++) {
        for (size_t i = 0; sight->bag && i < sight->bag->width; i++) {
            const ColumnHeading *heading = &sight->bag->headings[i];
            if (column->qualifier ? !is_of(heading, column->qualifier) : heading->merged) continue;
            const TableColumn *rowid = heading->base ? heading->base->rowid : NULL;
            if (by_rowid ? rowid && is_text(rowid->name, heading->name) &&
                               is_one_of(column->text, "rowid oid _rowid_")
                         : is_text(heading->name, column->text))
                return i;
        }
    }
    return NO_COLUMN;
}

static const Phrase *aliased_output(const Sight *sight, const Phrase *column) {
    const Phrase *outputs = sight->select && !column->qualifier ? sight->select->parts[SELECT_OUTPUTS] : NULL;
    for (size_t i = 0; i < phrase_count(outputs); i++)
        if (outputs->parts[i]->kind == PHRASE_NAMED && is_text(outputs->parts[i]->text, column->text))
            return outputs->parts[i]->parts[0];
    return NULL;
}

static SqlDatum column_value(Execution *x, const Sight *sight, const Phrase *column) {
    for (const Sight *at = sight; at; at = at->outer) {
        size_t index = sight_column(at, column);
        const Phrase *output =
            index == NO_COLUMN && !x->catalog->postgres ? aliased_output(at, column) : NULL;
        if (index == NO_COLUMN && !output) continue;
        x->outer_references += at != sight && !at->select;
        if (!output) return at->row->values[index];
        Sight plain = *at;
        plain.select = NULL;
        return evaluate_value(x, &plain, output);
    }
    const Activation *frame = x->frame;
    const char *record = frame->routine && is_text(column->qualifier, frame->routine->name)
                             ? NULL
                             : column->qualifier,
               *name = column->text;
    const BaseTable *table = frame->trigger && is_one_of(record, "old new") ? frame->trigger->table : NULL;
    if (table && table_column(table, name) != NO_COLUMN)
        name = table->columns[table_column(table, name)].name;
    const LocalValue *local = find_local(frame, record, name);
    return local ? local->value : doubtful(x, sight, column);
}

static SqlDatum parameter_value(Execution *x, const Sight *sight, const Phrase *parameter) {
    for (size_t i = 0; i < x->frame->local_count; i++) {
        const LocalValue *local = &x->frame->locals[i];
        if (is_text(local->name, parameter->text) && (!local->record || is_text(local->record, ":")))
            return local->value;
    }
    return doubtful(x, sight, parameter);
}

typedef struct {
    SqlDatum *values;
    size_t count;
} Tuple;

typedef struct {
    const Sight *sight;
    const Phrase *phrase;
    Tuple tuple;
    Verity verity;
} SubqueryResult;

static bool is_within_select(const Sight *sight) {
    return sight && (sight->select || is_within_select(sight->outer));
}

static const Sight *without_rows(Execution *x, const Sight *sight) {
    if (!sight) return NULL;
    Sight *copy = eb3_copy(x->arena, sight, sizeof *sight);
    copy->bag = NULL;
    copy->row = NULL;
    copy->outer = without_rows(x, sight->outer);
    return copy;
}

static void first_row(Execution *x, void *context) {
    SubqueryResult *evaluation = context;
    const Sight *sight = evaluation->sight;
    const Phrase *query = evaluation->phrase->parts[0];
    size_t references = x->outer_references;
    Sight inside = sight_within(sight, NULL, NULL);
    const Bag *rows = evaluate_query(x, &inside, query, true);
    /* A subquery that does not read the row being changed runs once, so its LIMIT takes the same row for all.
     */
    if (query->kind == PHRASE_LIMIT && x->outer_references == references && !is_within_select(sight) &&
        sight_variables(x, sight).count)
        rows = evaluate_query(x, sight = without_rows(x, sight), query, true);
    /* PostgreSQL fails on a second row, where SQLite takes the first. */
    Slice row = bag_pick(x, rows, sight_variables(x, sight), x->catalog->postgres);
    for (size_t i = 0; i < rows->width; i++) {
        row.values[i].null = smt_or(x->logic, row.values[i].null, smt_not(x->logic, row.present));
        row.values[i].literal = NULL;
    }
    evaluation->tuple = (Tuple){row.values, rows->width};
}

static bool is_record(const Execution *x, const Phrase *phrase) {
    const char *name = phrase->kind == PHRASE_STAR                           ? phrase->qualifier
                       : phrase->kind == PHRASE_COLUMN && !phrase->qualifier ? phrase->text
                                                                             : NULL;
    return x->frame->trigger && x->catalog->postgres && is_one_of(name, "old new");
}

static Tuple evaluate_tuple(Execution *x, const Sight *sight, const Phrase *phrase, bool records) {
    SubqueryResult evaluation = {.sight = sight, .phrase = phrase};
    Tuple *tuple = &evaluation.tuple;
    if (phrase->kind == PHRASE_ROW) {
        for (size_t i = 0; i < phrase->count; i++) {
            Tuple part = records && phrase->parts[i]->kind == PHRASE_STAR
                             ? evaluate_tuple(x, sight, phrase->parts[i], true)
                             : (Tuple){0};
            for (size_t j = 0; j < part.count; j++)
                EB3_PUSH(x->arena, tuple->values, tuple->count, part.values[j]);
            if (!part.count)
                EB3_PUSH(x->arena, tuple->values, tuple->count, evaluate_value(x, sight, phrase->parts[i]));
        }
    } else if (records && is_record(x, phrase) && x->frame->has_old && x->frame->has_new && !sight->bag) {
        for (size_t i = 0; i < x->frame->local_count; i++)
            if (is_text(x->frame->locals[i].record, phrase->text ? phrase->text : phrase->qualifier))
                EB3_PUSH(x->arena, tuple->values, tuple->count, x->frame->locals[i].value);
    } else if (phrase->kind != PHRASE_SUBQUERY) {
        EB3_PUSH(x->arena, tuple->values, tuple->count, evaluate_value(x, sight, phrase));
    } else if (!try_exactly(x, first_row, &evaluation)) {
        EB3_PUSH(x->arena, tuple->values, tuple->count,
                 doubtful(x, sight, x->doubt->at.file ? x->doubt : phrase));
    }
    return *tuple;
}

static Verity both(Execution *x, Verity a, Verity b) {
    return (Verity){smt_and(x->logic, a.yes, b.yes), smt_or(x->logic, a.no, b.no)};
}

static Verity negation(Verity a) { return (Verity){a.no, a.yes}; }

static Verity certain(Execution *x, Formula *condition) {
    return (Verity){condition, smt_not(x->logic, condition)};
}

static Verity compare_tuples(Execution *x, const Sight *sight, const char *sign, Tuple a, Tuple b,
                             const Phrase *place) {
    if (a.count != b.count || (a.count != 1 && !is_one_of(sign, "= <>")))
        return verity_of(x, doubtful(x, sight, place));
    if (a.count == 1) return compare(x, sign, a.values[0], b.values[0], place);
    Verity equal = {x->yes, x->no};
    for (size_t i = 0; i < a.count; i++)
        equal = both(x, equal, compare(x, "=", a.values[i], b.values[i], place));
    return is_text(sign, "=") ? equal : negation(equal);
}

static void quantify(Execution *x, void *context) {
    SubqueryResult *evaluation = context;
    const Phrase *phrase = evaluation->phrase;
    const Bag *rows = evaluate_query(x, evaluation->sight, phrase->parts[phrase->count - 1], true);
    if (phrase->kind == PHRASE_EXISTS) {
        evaluation->verity = certain(x, bag_has_rows(x, rows));
        return;
    }
    Tuple value = evaluate_tuple(x, evaluation->sight, phrase->parts[0], false);
    Bag *matches = bag_like(x, rows), *candidates = bag_like(x, rows);
    for (size_t i = 0; i < rows->count; i++) {
        const Slice *row = &rows->slices[i];
        Sight sight = sight_within(evaluation->sight, NULL, row);
        Verity test =
            compare_tuples(x, &sight, phrase->text, value, (Tuple){row->values, rows->width}, phrase);
        bag_add(x, matches,
                (Slice){.variables = row->variables, .present = smt_and(x->logic, row->present, test.yes)});
        bag_add(x, candidates,
                (Slice){.variables = row->variables,
                        .present = smt_and(x->logic, row->present, smt_not(x->logic, test.no))});
    }
    evaluation->verity = (Verity){bag_has_rows(x, matches), smt_not(x->logic, bag_has_rows(x, candidates))};
}

static Verity sameness(Execution *x, const Sight *sight, const Phrase *phrase) {
    Tuple a = evaluate_tuple(x, sight, phrase->parts[0], true),
          b = evaluate_tuple(x, sight, phrase->parts[1], true);
    if (a.count != b.count) return certain(x, doubtful(x, sight, phrase).null);
    Formula *same = x->yes;
    for (size_t i = 0; i < a.count; i++)
        same = smt_and(x->logic, same, same_datum(x, a.values[i], b.values[i], phrase));
    return certain(x, same);
}

static bool is_comparison(const Phrase *phrase) {
    return phrase->kind == PHRASE_OPERATOR && phrase->count == 2 && is_one_of(phrase->text, "= <> < <= > >=");
}

/* NULL for anything but a table's own column. */
static const char *column_collation(const Phrase *operand, SqlDatum value) {
    if (operand->kind != PHRASE_COLUMN || !value.declared || is_text(operand->qualifier, "excluded"))
        return NULL;
    return value.kind == SQL_LOOSE ? value.declared->collation : "binary";
}

/* SQLite takes a collation that is written, or else that of a column, and in each case prefers the left. */
static Verity comparison(Execution *x, const Sight *sight, const Phrase *phrase) {
    const Phrase *left = phrase->parts[0], *right = phrase->parts[1];
    bool is_written[] = {left->kind == PHRASE_COLLATE,
                         right->kind == PHRASE_COLLATE && !phrase->marked &&
                             (left->kind == PHRASE_COLLATE || !phrase_find(left, PHRASE_COLLATE))};
    Tuple a = evaluate_tuple(x, sight, is_written[0] ? left->parts[0] : left, false),
          b = evaluate_tuple(x, sight, is_written[1] ? right->parts[0] : right, false);
    if (a.count != 1 || b.count != 1 || x->catalog->postgres)
        return compare_tuples(x, sight, phrase->text, a, b, phrase);
    bool is_bare = (left->kind == PHRASE_STRING || left->kind == PHRASE_PARAMETER) && !phrase->marked;
    apply_collation(x,
                    is_written[0]   ? left->text
                    : is_written[1] ? right->text
                    : is_bare       ? column_collation(right, b.values[0])
                                    : column_collation(left, a.values[0]),
                    a.values, b.values);
    return compare(x, phrase->text, a.values[0], b.values[0], phrase);
}

Verity evaluate_condition(Execution *x, const Sight *sight, const Phrase *condition) {
    Verity all = {x->yes, x->no};
    if (!condition) return all;
    Phrase *const *parts = condition->parts;
    SubqueryResult evaluation = {.sight = sight, .phrase = condition};
    switch (condition->kind) {
    case PHRASE_BOOLEAN: return is_text(condition->text, "true") ? all : negation(all);
    case PHRASE_NOT: return negation(evaluate_condition(x, sight, parts[0]));
    case PHRASE_AND:
        for (size_t i = 0; i < condition->count; i++)
            all = both(x, all, evaluate_condition(x, sight, parts[i]));
        return all;
    case PHRASE_OR:
        for (size_t i = 0; i < condition->count; i++)
            all = both(x, all, negation(evaluate_condition(x, sight, parts[i])));
        return negation(all);
    case PHRASE_SAME: return sameness(x, sight, condition);
    case PHRASE_IS_NULL: return certain(x, evaluate_value(x, sight, parts[0]).null);
    case PHRASE_IS_TRUE: return certain(x, evaluate_condition(x, sight, parts[0]).yes);
    case PHRASE_EXISTS:
    case PHRASE_ANY:
        if (try_exactly(x, quantify, &evaluation)) return evaluation.verity;
        return verity_of(x, doubtful(x, sight, x->doubt->at.file ? x->doubt : condition));
    default:
        return is_comparison(condition) ? comparison(x, sight, condition)
                                        : verity_of(x, evaluate_value(x, sight, condition));
    }
}

static SqlDatum operator_value(Execution *x, const Sight *sight, const Phrase *phrase) {
    if (is_comparison(phrase)) return datum_of(x, evaluate_condition(x, sight, phrase));
    if (phrase->count == 2 && is_text(phrase->text, "&&"))
        return ranges_overlap(x, (const Sight *[]){sight, sight}, (const Phrase *const *)phrase->parts,
                              phrase);
    SqlDatum a = evaluate_value(x, sight, phrase->parts[0]);
    if (phrase->count == 2)
        return calculate(x, phrase->text, a, evaluate_value(x, sight, phrase->parts[1]), phrase);
    if (!is_one_of(phrase->text, "+ -") || (!is_numeric(a.kind) && !a.inferred && a.null != x->yes))
        return datum_apply(x, phrase->text, phrase, &a, 1);
    if (is_text(phrase->text, "-")) a.number = smt_scale(x->logic, -1, a.number);
    if (a.kind == SQL_BOOLEAN) a.kind = SQL_INTEGER;
    a.averaged = NULL;
    return a;
}

static SqlDatum cast_value(Execution *x, const Sight *sight, const Phrase *cast) {
    SqlDatum value = evaluate_value(x, sight, cast->parts[0]);
    SqlType *type = EB3_NEW(x->arena, SqlType);
    *type = resolved_type(x->catalog, cast->parts[1]);
    if (!x->catalog->postgres && type->kind == SQL_INTEGER && value.kind == SQL_FLOAT)
        return (SqlDatum){.kind = SQL_INTEGER,
                          .null = value.null,
                          .number = smt_quotient(x->logic, value.number, smt_number(x->logic, value.divisor)),
                          .divisor = 1};
    /* A cast cuts text short where storing it fails, and a constant such as 'now' is not one. */
    bool is_unclear = x->catalog->postgres ? (type->kind == SQL_TEXT && cast->parts[1]->count) ||
                                                 (type->kind == SQL_LOOSE && !value.literal)
                                           : type->kind == SQL_TOKEN || value.kind == SQL_LOOSE;
    if (is_one_of(value.literal, "now today tomorrow yesterday") && type->kind != SQL_TEXT)
        value = doubtful(x, sight, cast);
    if (is_unclear && value.null != x->yes && !value.inferred)
        value = datum_apply(x, eb3_format(x->arena, "cast%zu", cast->id), cast, &value, 1);
    if (type->kind == SQL_LOOSE && value.literal)
        value = datum_stored(x, datum_apply(x, type->name, cast, &value, 1), type, cast), value.null = x->no;
    value = datum_stored(x, value, type, cast);
    if (is_unclear && !x->catalog->postgres && value.kind == SQL_TEXT)
        value.kind = SQL_LOOSE; /* it keeps its collation */
    return value;
}

static SqlDatum value_by_kind(Execution *x, const Sight *sight, const Phrase *value) {
    switch (value->kind) {
    case PHRASE_NAMED: return evaluate_value(x, sight, value->parts[0]);
    case PHRASE_NULL: return datum_null(x);
    case PHRASE_NUMBER: return datum_number(x, value);
    case PHRASE_STRING: return datum_text(x, value->text);
    case PHRASE_PARAMETER: return parameter_value(x, sight, value);
    case PHRASE_COLUMN: return column_value(x, sight, value);
    case PHRASE_OPERATOR: return operator_value(x, sight, value);
    case PHRASE_CALL: return evaluate_call(x, sight, value);
    case PHRASE_CAST: return cast_value(x, sight, value);
    case PHRASE_BOOLEAN:
    case PHRASE_NOT:
    case PHRASE_AND:
    case PHRASE_OR:
    case PHRASE_SAME:
    case PHRASE_IS_NULL:
    case PHRASE_IS_TRUE:
    case PHRASE_EXISTS:
    case PHRASE_ANY: return datum_of(x, evaluate_condition(x, sight, value));
    case PHRASE_CASE: {
        SqlDatum result = evaluate_value(x, sight, value->parts[value->count - 1]);
        for (size_t i = value->count - 1; i >= 2; i -= 2) {
            Formula *condition = evaluate_condition(x, sight, value->parts[i - 2]).yes;
            SqlDatum branch = evaluate_value(x, sight, value->parts[i - 1]);
            if (x->catalog->postgres) datums_unify(x, &branch, &result);
            result = datum_if(x, condition, branch, result);
        }
        return result;
    }
    case PHRASE_SUBQUERY: {
        Tuple row = evaluate_tuple(x, sight, value, false);
        return row.count == 1 ? row.values[0] : doubtful(x, sight, value);
    }
    default: return doubtful(x, sight, value);
    }
}

SqlDatum evaluate_value(Execution *x, const Sight *sight, const Phrase *value) {
    SqlDatum result = value_by_kind(x, sight, value);
    bool is_column =
        value->kind == PHRASE_COLUMN || value->kind == PHRASE_NAMED || value->kind == PHRASE_PARAMETER;
    if (!is_column && !x->catalog->postgres && is_textual(result))
        result.declared = NULL; /* and so no collation */
    return result;
}
