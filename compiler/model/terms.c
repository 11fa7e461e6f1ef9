#include "compiler/model/terms.h"

#include "compiler/model/operators.h"
#include "compiler/model/print.h"

#include <strings.h>

#define SCALAR(...)                                                                                          \
    { TYPE_SCALAR, (const Eb3Type *[]){&(const Eb3Type){__VA_ARGS__}}, .field_count = 1 }
#define DECIMAL(digits)                                                                                      \
    SCALAR(EB3_DECIMAL, "DECIMAL(" #digits ")", .low = INT64_MIN, .high = INT64_MAX, .scale = (digits))

static const Type builtin_types[] = {
    [EB3_INT] = SCALAR(EB3_INT, "INT", .low = INT64_MIN, .high = INT64_MAX),
    [EB3_BOOL] = SCALAR(EB3_BOOL, "BOOL", .finite = true, .high = 1),
    [EB3_TEXT] = SCALAR(EB3_TEXT, .name = "TEXT"),
    [EB3_DATE] = SCALAR(EB3_DATE, "DATE", .low = EB3_FIRST_DAY, .high = EB3_LAST_DAY),
    [EB3_TIMESTAMP] = SCALAR(EB3_TIMESTAMP, "TIMESTAMP", .low = EB3_FIRST_SECOND, .high = EB3_LAST_SECOND),
};

static const Type decimal_types[EB3_MAX_SCALE] = {
    DECIMAL(1),  DECIMAL(2),  DECIMAL(3),  DECIMAL(4),  DECIMAL(5),  DECIMAL(6),
    DECIMAL(7),  DECIMAL(8),  DECIMAL(9),  DECIMAL(10), DECIMAL(11), DECIMAL(12),
    DECIMAL(13), DECIMAL(14), DECIMAL(15), DECIMAL(16), DECIMAL(17), DECIMAL(18)};

const Type *builtin_type(Eb3Kind kind) { return &builtin_types[kind]; }

static const Type naturals = SCALAR(EB3_INT, "NAT", .high = INT64_MAX);
static const Type optional_text = SCALAR(EB3_TEXT, "TEXT", .nullable = true);
static const Type *const predefined_types[] = {&builtin_types[EB3_INT],  &naturals,
                                               &builtin_types[EB3_BOOL], &builtin_types[EB3_TEXT],
                                               &builtin_types[EB3_DATE], &builtin_types[EB3_TIMESTAMP]};

const char *predefined_type_name(size_t position) {
    return position < EB3_COUNT(predefined_types) ? predefined_types[position]->fields[0]->name : NULL;
}

const Type *predefined_type(const char *name) {
    for (size_t i = 0; i < EB3_COUNT(predefined_types); i++)
        if (strcasecmp(name, predefined_type_name(i)) == 0) return predefined_types[i];
    if (strcasecmp(name, "STRING") == 0) return builtin_type(EB3_TEXT);
    return strcasecmp(name, "BOOLEAN") == 0 ? builtin_type(EB3_BOOL) : NULL;
}

const Type *occasion_type(TermKind kind) {
    return kind == TERM_CURRENT_USER ? &optional_text : builtin_type(operator_of(kind)->gives);
}

const Type *number_type(int scale) { return scale ? &decimal_types[scale - 1] : builtin_type(EB3_INT); }

static const Eb3Type *named_compound(Eb3Arena *arena, const Type *type, Eb3Type compound) {
    Eb3Text name = {.arena = arena};
    print_type(&name, type);
    compound.name = eb3_string(&name);
    return eb3_copy(arena, &compound, sizeof compound);
}

const Eb3Type *runtime_type(Eb3Arena *arena, const Type *type) {
    if (type->list) return type->list;
    if (type->shape == TYPE_SCALAR) return type->fields[0];
    if (type->shape == TYPE_LISTING)
        return named_compound(arena, type,
                              (Eb3Type){EB3_LIST, .element = runtime_type(arena, type->parts[0])});
    if (type->shape == TYPE_SET) {
        const Type *element = make_type(arena, type->field_count > 1 ? TYPE_TUPLE : TYPE_SCALAR, type->fields,
                                        type->field_count);
        return named_compound(arena, type, (Eb3Type){EB3_SET, .element = runtime_type(arena, element)});
    }
    size_t count = type->field_count + type->part_count;
    Eb3Field *fields = EB3_ARRAY(arena, Eb3Field, count);
    for (size_t i = 0; i < type->field_count; i++) fields[i].type = type->fields[i];
    for (size_t i = 0; i < type->part_count; i++)
        fields[i] = (Eb3Field){type->names[i], .type = runtime_type(arena, type->parts[i])};
    return named_compound(arena, type,
                          (Eb3Type){EB3_RECORD, .nullable = true, .fields = fields, .field_count = count});
}

const Type *make_type(Eb3Arena *arena, TypeShape shape, const Eb3Type *const *fields, size_t count) {
    Type *type = EB3_NEW(arena, Type);
    *type = (Type){shape, eb3_copy(arena, fields, count * sizeof(const Eb3Type *)), .field_count = count};
    return type;
}

Term *make_term(Eb3Arena *arena, TermKind kind, const Type *type, const Term *const *operands, size_t count) {
    Term *term = EB3_NEW(arena, Term);
    term->kind = kind;
    term->type = type;
    term->operands = eb3_copy(arena, operands, count * sizeof(const Term *));
    term->operand_count = count;
    return term;
}

const Term *make_literal(Eb3Arena *arena, const Type *type, Eb3Value value) {
    Term *term = make_term(arena, TERM_LITERAL, type, NULL, 0);
    term->value = value;
    return term;
}

const Term *make_variable(Eb3Arena *arena, const Variable *variable) {
    Term *term = make_term(arena, TERM_VARIABLE, variable->type, NULL, 0);
    term->variable = variable;
    return term;
}

const Term *make_read(Eb3Arena *arena, const Attribute *attribute, Moment moment, const Term *const *key) {
    Term *term = make_term(arena, TERM_ATTRIBUTE, attribute->type, key, attribute->key_count);
    term->attribute = attribute;
    term->moment = moment;
    return term;
}

const Term *make_test(Eb3Arena *arena, TermKind kind, const Term *left, const Term *right) {
    return make_term(arena, kind, builtin_type(EB3_BOOL), (const Term *[]){left, right}, right ? 2 : 1);
}

const Term *item_as_aggregate(Eb3Arena *arena, const Term *item) {
    const Type *list = item->operands[0]->type;
    Generator generator = {EB3_ARRAY(arena, const Variable *, list->field_count), list->field_count,
                           item->operands[0]};
    for (size_t i = 0; i < list->field_count; i++) {
        Variable variable = {!i                 ? "position"
                             : i == item->field ? "field"
                                                : "_",
                             VARIABLE_BOUND, .type = make_type(arena, TYPE_SCALAR, &list->fields[i], 1),
                             .place = item->place};
        generator.variables[i] = eb3_copy(arena, &variable, sizeof variable);
    }
    Term *least = make_term(arena, TERM_MIN, item->type, NULL, 0);
    least->place = item->place;
    EB3_PUSH(arena, least->generators, least->generator_count, generator);
    least->filter =
        make_test(arena, TERM_EQUAL, make_variable(arena, generator.variables[0]), item->operands[1]);
    least->body = make_variable(arena, generator.variables[item->field]);
    return least;
}

const SourceFile *source_file_at(const Model *model, Place place) {
    size_t file = 0;
    while (file + 1 < model->file_count && place.start >= model->files[file + 1].start) file++;
    return &model->files[file];
}

const Variable *plain_argument(const Process *process, size_t position) {
    const Term *term = process->arguments[position];
    if (term && term->kind == TERM_WIDEN && process->action) term = term->operands[0];
    return term && term->kind == TERM_VARIABLE ? term->variable : NULL;
}

const Term *unnamed(const Term *term) {
    while (term->kind == TERM_NAMED) term = term->body;
    return term;
}

bool is_associative(TermKind kind) {
    return kind == TERM_AND || kind == TERM_OR || kind == TERM_UNION || kind == TERM_INTERSECTION;
}

bool term_any(const Term *term, TermTest *test, void *context) {
    if (!term) return false;
    if (test(term, context)) return true;
    for (size_t i = 0; term->kind != TERM_NAMED && i < term->operand_count; i++)
        if (term_any(term->operands[i], test, context)) return true;
    for (size_t i = 0; i < term->generator_count; i++)
        if (term_any(term->generators[i].set, test, context)) return true;
    for (size_t i = 0; i < term->order_count; i++)
        if (term_any(term->order[i].term, test, context)) return true;
    return term_any(term->limit, test, context) || term_any(term->filter, test, context) ||
           term_any(term->body, test, context);
}

static bool same_variable(const Variable *a, const Variable *b) {
    bool by_slot = a->role == VARIABLE_ARGUMENT || a->role == VARIABLE_KEY;
    return a == b || (by_slot && a->role == b->role && a->slot == b->slot);
}

static bool is_variable(const Term *term, void *variable) {
    return term->kind == TERM_VARIABLE && same_variable(term->variable, variable);
}

bool term_uses(const Term *term, const Variable *variable) {
    return term_any(term, is_variable, (void *)variable);
}

const Term *term_rewrite(Eb3Arena *arena, const Term *term, TermRewrite *rewrite, void *context) {
    if (!term) return NULL;
    const Term *replacement = rewrite(term, context);
    if (replacement) return replacement;
    if (!term->operand_count && !term->body) return term;
    Term *copy = eb3_copy(arena, term, sizeof *term);
    copy->operands = EB3_ARRAY(arena, const Term *, term->operand_count);
    for (size_t i = 0; i < term->operand_count; i++)
        copy->operands[i] = term_rewrite(arena, term->operands[i], rewrite, context);
    copy->generators = eb3_copy(arena, term->generators, term->generator_count * sizeof(Generator));
    for (size_t i = 0; i < term->generator_count; i++)
        copy->generators[i].set = term_rewrite(arena, term->generators[i].set, rewrite, context);
    copy->order = eb3_copy(arena, term->order, term->order_count * sizeof(SortKey));
    for (size_t i = 0; i < term->order_count; i++)
        copy->order[i].term = term_rewrite(arena, term->order[i].term, rewrite, context);
    copy->limit = term_rewrite(arena, term->limit, rewrite, context);
    copy->filter = term_rewrite(arena, term->filter, rewrite, context);
    copy->body = term_rewrite(arena, term->body, rewrite, context);
    return copy;
}

typedef struct {
    const Variable *const *variables;
    const Term *const *values;
    size_t count;
} Substitution;

static const Term *substituted(const Term *term, void *context) {
    const Substitution *substitution = context;
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < substitution->count; i++)
        if (same_variable(term->variable, substitution->variables[i])) return substitution->values[i];
    return NULL;
}

const Term *term_substitute(Eb3Arena *arena, const Term *term, const Variable *const *variables,
                            const Term *const *values, size_t count) {
    return term_rewrite(arena, term, substituted, &(Substitution){variables, values, count});
}

/* The generators that enclose the two terms being compared, innermost first. */
typedef struct Pairing {
    const Term *a, *b;
    const struct Pairing *outer;
} Pairing;

static bool paired(const Variable *a, const Variable *b, const Pairing *pairing) {
    for (; pairing; pairing = pairing->outer)
        for (size_t i = 0; i < pairing->a->generator_count; i++) {
            const Generator *left = &pairing->a->generators[i], *right = &pairing->b->generators[i];
            for (size_t j = 0; j < left->variable_count; j++)
                if (left->variables[j] == a || right->variables[j] == b)
                    return left->variables[j] == a && right->variables[j] == b;
        }
    return same_variable(a, b);
}

static bool equal_within(const Term *a, const Term *b, const Pairing *outer) {
    if (!a || !b) return a == b;
    a = unnamed(a);
    b = unnamed(b);
    if (a->kind != b->kind || a->operand_count != b->operand_count ||
        a->generator_count != b->generator_count || a->order_count != b->order_count || a->field != b->field)
        return false;
    if (a->type->shape == TYPE_SCALAR && b->type->shape == TYPE_SCALAR && scale_of(a) != scale_of(b))
        return false;
    if (a->kind == TERM_LITERAL) return eb3_value_compare(a->value, b->value) == 0;
    if (a->kind == TERM_VARIABLE) return paired(a->variable, b->variable, outer);
    if (a->kind == TERM_ATTRIBUTE && (a->attribute != b->attribute || a->moment != b->moment)) return false;
    if (a->kind == TERM_TYPE_VALUES) {
        const Eb3Type *left = a->type->fields[0], *right = b->type->fields[0];
        return left->kind == right->kind && left->low == right->low && left->high == right->high &&
               left->members == right->members;
    }
    for (size_t i = 0; i < a->operand_count; i++)
        if (!equal_within(a->operands[i], b->operands[i], outer)) return false;
    for (size_t i = 0; i < a->generator_count; i++)
        if (a->generators[i].variable_count != b->generators[i].variable_count) return false;
    Pairing pairing = {a, b, outer};
    for (size_t i = 0; i < a->generator_count; i++)
        if (!equal_within(a->generators[i].set, b->generators[i].set, &pairing)) return false;
    for (size_t i = 0; i < a->order_count; i++)
        if (a->order[i].descending != b->order[i].descending ||
            !equal_within(a->order[i].term, b->order[i].term, &pairing))
            return false;
    return equal_within(a->limit, b->limit, outer) && equal_within(a->filter, b->filter, &pairing) &&
           equal_within(a->body, b->body, &pairing);
}

bool term_equal(const Term *a, const Term *b) { return equal_within(a, b, NULL); }
