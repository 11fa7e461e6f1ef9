/* One line for each field of each struct that an Eb3System can reach. A field that is missing here
 * would be zero in a generated program, so a test compares these lists with the headers. */
#include "compiler/emit/shapes.h"

#include "runtime/process/table.h"
#include "runtime/session/transaction.h"

/* These describe a field of the struct that OWNER names. */
#define FIELD(name, shape)                                                                                   \
    { #name, offsetof(OWNER, name), &(shape), 0, NULL }
#define ARRAY(name, shape, count)                                                                            \
    {#name, offsetof(OWNER, name), &(shape), offsetof(OWNER, count), NULL}, FIELD(count, size_shape)
#define ARRAY_BY(name, shape, function)                                                                      \
    { #name, offsetof(OWNER, name), &(shape), 0, function }

#define SHAPE(of_kind, Type, ...)                                                                            \
    { .kind = (of_kind), .element = "const " #Type, .size = sizeof(Type), __VA_ARGS__ }
#define STRUCT(Type, ...) SHAPE(SHAPE_STRUCT, Type, .fields = (const Field[]){__VA_ARGS__, {0}})
#define ENUM(Type, ...) SHAPE(SHAPE_ENUM, Type, .members = (const char *const[]){__VA_ARGS__})
#define MEMBER(name) [name] = #name
#define POINTER(Type, shape)                                                                                 \
    { .kind = SHAPE_POINTER, .element = "const " #Type " *const", .size = sizeof(Type *), .target = &(shape) }

static const Shape bool_shape = SHAPE(SHAPE_BOOL, bool, );
static const Shape int_shape = SHAPE(SHAPE_INT, int, );
static const Shape size_shape = SHAPE(SHAPE_SIZE, size_t, );
static const Shape int64_shape = SHAPE(SHAPE_INT64, int64_t, );
static const Shape bits_shape = SHAPE(SHAPE_BITS, uint64_t, );
static const Shape string_shape = {
    .kind = SHAPE_STRING, .element = "const char *const", .size = sizeof(char *)};

/* runtime/base/value.h */

static const Shape kind_shape =
    ENUM(Eb3Kind, MEMBER(EB3_NULL), MEMBER(EB3_INT), MEMBER(EB3_BOOL), MEMBER(EB3_TEXT), MEMBER(EB3_DATE),
         MEMBER(EB3_ENUM), MEMBER(EB3_DECIMAL), MEMBER(EB3_TIMESTAMP), MEMBER(EB3_LIST), MEMBER(EB3_SET),
         MEMBER(EB3_RECORD));

#define OWNER Eb3Value
static const Shape value_shape = STRUCT(Eb3Value, FIELD(kind, kind_shape), FIELD(scale, int_shape),
                                        FIELD(number, int64_shape), FIELD(text, string_shape));
#undef OWNER

static size_t count_members(const void *type) { return (size_t)((const Eb3Type *)type)->high + 1; }

static const Shape type_pointer = POINTER(Eb3Type, type_shape);

#define OWNER Eb3Field
static const Shape field_shape =
    STRUCT(Eb3Field, FIELD(name, string_shape), FIELD(type, type_pointer), FIELD(is_key, bool_shape));
#undef OWNER

#define OWNER Eb3Type
const Shape type_shape =
    STRUCT(Eb3Type, FIELD(kind, kind_shape), FIELD(name, string_shape), FIELD(nullable, bool_shape),
           FIELD(finite, bool_shape), FIELD(low, int64_shape), FIELD(high, int64_shape),
           ARRAY_BY(members, string_shape, count_members), FIELD(scale, int_shape),
           FIELD(element, type_pointer), ARRAY(fields, field_shape, field_count));
#undef OWNER

/* Queries, from runtime/system.h */

#define OWNER Eb3Sql
static const Shape sql_shape = STRUCT(Eb3Sql, FIELD(sqlite, string_shape), FIELD(postgres, string_shape));
#undef OWNER

#define OWNER Eb3Query
static const Shape query_shape =
    STRUCT(Eb3Query, FIELD(sql, sql_shape), ARRAY(inputs, int_shape, input_count),
           ARRAY(columns, type_pointer, column_count));
static const Shape query_pointer = POINTER(Eb3Query, query_shape);
#undef OWNER

#define OWNER Eb3Output
const Shape output_shape = STRUCT(Eb3Output, FIELD(query, query_shape), FIELD(is_set, bool_shape));
static const Shape output_pointer = POINTER(Eb3Output, output_shape);
#undef OWNER

static size_t count_labels(const void *guard) { return ((const Eb3Guard *)guard)->values.column_count; }

#define OWNER Eb3Guard
const Shape guard_shape =
    STRUCT(Eb3Guard, FIELD(text, string_shape), FIELD(line, int_shape), FIELD(test, query_shape),
           FIELD(values, query_shape), ARRAY_BY(labels, string_shape, count_labels));
static const Shape guard_pointer = POINTER(Eb3Guard, guard_shape);
#undef OWNER

/* runtime/session/transaction.h */

static const Shape step_kind_shape =
    ENUM(Eb3StepKind, MEMBER(EB3_STEP_REQUIRE), MEMBER(EB3_STEP_DECIDING_WRITE), MEMBER(EB3_STEP_READ),
         MEMBER(EB3_STEP_WRITE), MEMBER(EB3_STEP_MISFIT), MEMBER(EB3_STEP_CHECK));

#define OWNER Eb3Step
static const Shape step_shape = STRUCT(Eb3Step, FIELD(kind, step_kind_shape), FIELD(query, query_shape),
                                       FIELD(reason, string_shape), FIELD(message, string_shape));
#undef OWNER

#define OWNER Eb3Transaction
const Shape transaction_shape =
    STRUCT(Eb3Transaction, FIELD(writes, bool_shape), FIELD(decides, bool_shape),
           FIELD(rule_decides, bool_shape), ARRAY(steps, step_shape, step_count),
           FIELD(shortcut_length, size_shape), FIELD(temporary_count, size_shape), FIELD(call, query_shape),
           FIELD(whole, query_shape), FIELD(whole_alone, query_shape));
static const Shape transaction_pointer = POINTER(Eb3Transaction, transaction_shape);
#undef OWNER

/* runtime/process/table.h */

static const Shape node_kind_shape =
    ENUM(Eb3NodeKind, MEMBER(EB3_LAMBDA), MEMBER(EB3_ACTION), MEMBER(EB3_CALL), MEMBER(EB3_GUARD),
         MEMBER(EB3_SEQUENCE), MEMBER(EB3_CHOICE), MEMBER(EB3_STAR), MEMBER(EB3_PARALLEL), MEMBER(EB3_CHOOSE),
         MEMBER(EB3_INTERLEAVE));
static const Shape argument_kind_shape =
    ENUM(Eb3ArgumentKind, MEMBER(EB3_ANY), MEMBER(EB3_VARIABLE), MEMBER(EB3_CONSTANT), MEMBER(EB3_COMPUTED));

#define OWNER Eb3Argument
static const Shape argument_shape =
    STRUCT(Eb3Argument, FIELD(kind, argument_kind_shape), FIELD(slot, int_shape), FIELD(value, value_shape),
           FIELD(query, query_pointer));
#undef OWNER

#define OWNER Eb3Node
const Shape node_shape =
    STRUCT(Eb3Node, FIELD(kind, node_kind_shape), FIELD(line, int_shape), FIELD(right, int_shape),
           FIELD(target, int_shape), ARRAY(arguments, argument_shape, argument_count),
           FIELD(guard, guard_pointer), FIELD(uses, bits_shape), FIELD(variable, string_shape),
           FIELD(slot, int_shape), FIELD(domain, type_pointer), ARRAY(shared, int_shape, shared_count),
           FIELD(is_compiled, bool_shape), FIELD(original, int_shape));
#undef OWNER

#define OWNER Eb3Definition
static const Shape definition_shape =
    STRUCT(Eb3Definition, FIELD(name, string_shape), FIELD(body, int_shape));
#undef OWNER

#define OWNER Eb3Refusal
static const Shape refusal_shape =
    STRUCT(Eb3Refusal, FIELD(when, query_shape), FIELD(wording, string_shape), FIELD(discreet, string_shape));
#undef OWNER

#define OWNER Eb3Offer
static const Shape offer_shape =
    STRUCT(Eb3Offer, ARRAY(parameters, size_shape, parameter_count), FIELD(events, query_shape));
#undef OWNER

#define OWNER Eb3Transition
static const Shape transition_shape =
    STRUCT(Eb3Transition, ARRAY(refusals, refusal_shape, refusal_count), FIELD(requirement_count, size_shape),
           ARRAY(offers, offer_shape, offer_count), FIELD(interpreted, bool_shape));
#undef OWNER

#define OWNER Eb3Relation
static const Shape relation_shape = STRUCT(
    Eb3Relation, FIELD(name, string_shape), FIELD(column_count, size_shape), FIELD(table, string_shape),
    ARRAY(stored_columns, size_shape, stored_count), FIELD(insert, query_shape));
#undef OWNER

#define OWNER Eb3StateRow
static const Shape state_row_shape =
    STRUCT(Eb3StateRow, FIELD(relation, size_shape), ARRAY(columns, argument_shape, column_count));
#undef OWNER

#define OWNER Eb3Landmark
static const Shape landmark_shape =
    STRUCT(Eb3Landmark, FIELD(thread, int_shape), FIELD(node, int_shape), FIELD(continuation, int_shape),
           FIELD(inner, int_shape), ARRAY(slots, argument_shape, slot_count), FIELD(can_rest, bool_shape),
           ARRAY(equalities, argument_shape, equality_count), ARRAY(rows, state_row_shape, row_count),
           FIELD(left, int_shape), FIELD(right, int_shape), FIELD(variable, int_shape));
#undef OWNER

#define OWNER Eb3ProcessTable
const Shape process_shape = STRUCT(
    Eb3ProcessTable, ARRAY(nodes, node_shape, node_count),
    ARRAY(definitions, definition_shape, definition_count), FIELD(main, int_shape),
    FIELD(has_cells, bool_shape), ARRAY(transitions, transition_shape, transition_count),
    ARRAY(relations, relation_shape, relation_count), FIELD(script, sql_shape), FIELD(layout, string_shape),
    ARRAY(landmarks, landmark_shape, landmark_count), FIELD(variable_count, size_shape));
static const Shape process_pointer = POINTER(Eb3ProcessTable, process_shape);
#undef OWNER

/* The rest of runtime/system.h */

#define OWNER Eb3Parameter
static const Shape parameter_shape =
    STRUCT(Eb3Parameter, FIELD(name, string_shape), FIELD(type, type_pointer), FIELD(is_key, bool_shape),
           FIELD(entity, string_shape), FIELD(description, string_shape), FIELD(is_new, bool_shape),
           FIELD(next, query_shape), FIELD(creates, bool_shape), FIELD(edits, string_shape),
           ARRAY(row, size_shape, row_width));
#undef OWNER

#define OWNER Eb3Action
const Shape action_shape =
    STRUCT(Eb3Action, FIELD(name, string_shape), ARRAY(parameters, parameter_shape, parameter_count),
           FIELD(transaction, transaction_pointer), FIELD(output, output_pointer),
           FIELD(result, type_pointer), FIELD(is_query, bool_shape), FIELD(description, string_shape));
#undef OWNER

#define OWNER Eb3Column
static const Shape column_shape =
    STRUCT(Eb3Column, FIELD(name, string_shape), FIELD(type, type_pointer), FIELD(references, string_shape),
           FIELD(composite, string_shape), FIELD(description, string_shape));
#undef OWNER

static const Shape table_kind_shape = ENUM(Eb3TableKind, MEMBER(EB3_ENTITY), MEMBER(EB3_ASSOCIATION),
                                           MEMBER(EB3_SET_ATTRIBUTE), MEMBER(EB3_SYSTEM_VALUES));

#define OWNER Eb3Table
const Shape table_shape =
    STRUCT(Eb3Table, FIELD(name, string_shape), FIELD(kind, table_kind_shape),
           ARRAY(columns, column_shape, column_count), FIELD(key_count, size_shape),
           FIELD(owner, string_shape), FIELD(rows, query_shape), FIELD(description, string_shape));
#undef OWNER

#define OWNER Eb3Attribute
const Shape attribute_shape = STRUCT(Eb3Attribute, FIELD(name, string_shape), FIELD(key_count, size_shape),
                                     FIELD(is_set, bool_shape), FIELD(rows, query_shape));
#undef OWNER

#define OWNER Eb3View
static const Shape view_shape =
    STRUCT(Eb3View, FIELD(name, string_shape), ARRAY(actions, size_shape, action_count),
           FIELD(description, string_shape));
#undef OWNER

#define OWNER Eb3Assumption
static const Shape assumption_shape =
    STRUCT(Eb3Assumption, FIELD(name, string_shape), FIELD(violation, query_shape));
#undef OWNER

#define OWNER Eb3Source
static const Shape source_shape = STRUCT(Eb3Source, FIELD(path, string_shape), FIELD(text, string_shape));
#undef OWNER

static size_t count_actions(const void *owner) {
    const Eb3System *system = owner;
    return system->action_count + system->query_count;
}

#define OWNER Eb3System
const Shape system_shape =
    STRUCT(Eb3System, FIELD(name, string_shape), FIELD(fingerprint, string_shape), FIELD(schema, sql_shape),
           FIELD(routines, sql_shape), FIELD(api, string_shape), ARRAY(sources, source_shape, source_count),
           ARRAY_BY(actions, action_shape, count_actions), FIELD(action_count, size_shape),
           FIELD(query_count, size_shape), ARRAY(tables, table_shape, table_count),
           ARRAY(attributes, attribute_shape, attribute_count), ARRAY(views, view_shape, view_count),
           ARRAY(assumptions, assumption_shape, assumption_count), FIELD(process, process_pointer));
#undef OWNER
