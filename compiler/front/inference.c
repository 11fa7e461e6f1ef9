/* Types flow up from the leaves. `null`, `{}` and a member of several enumerations start with an open
 * type: one with no fields, a field of kind EB3_NULL, or an enumeration without members. When the context
 * is known, the type is pushed back down. An open term has one parent, so it is changed in place. */
#include "compiler/front/checker.h"
#include "compiler/model/print.h"

#include <string.h>

static const Eb3Type unknown_field = {.kind = EB3_NULL, .name = "null"};

const Type *null_type(void) {
    static const Type type = {.shape = TYPE_SCALAR};
    return &type;
}

const Type *member_type(Checker *checker, const Member *member) {
    if (!member->other) return member->type;
    Eb3Type *field = EB3_NEW(checker->arena, Eb3Type);
    *field = (Eb3Type){.kind = EB3_ENUM, .name = member->type->fields[0]->name};
    return make_type(checker->arena, TYPE_SCALAR, (const Eb3Type *[]){field}, 1);
}

const Type *field_type(Checker *checker, const Type *type, size_t field) {
    if (type->fields[field]->kind == EB3_NULL) return null_type();
    return make_type(checker->arena, TYPE_SCALAR, &type->fields[field], 1);
}

const Type *element_type(Checker *checker, const Type *set) {
    if (!set->field_count) return null_type();
    return make_type(checker->arena, set->field_count > 1 ? TYPE_TUPLE : TYPE_SCALAR, set->fields,
                     set->field_count);
}

const Type *set_type(Checker *checker, const Type *element) {
    return make_type(checker->arena, TYPE_SET, element->fields, element->field_count);
}

const Type *tuple_type(Checker *checker, const Term *const *fields, size_t count) {
    const Eb3Type *types[MAX_FIELDS];
    for (size_t i = 0; i < count; i++)
        types[i] = fields[i]->type->field_count ? fields[i]->type->fields[0] : &unknown_field;
    return make_type(checker->arena, TYPE_TUPLE, types, count);
}

bool is_scalar_of(const Type *type, Eb3Kind kind) {
    return type->shape == TYPE_SCALAR && type->field_count && type->fields[0]->kind == kind;
}

bool is_number(const Type *type) {
    return type->shape == TYPE_SCALAR && type->field_count && eb3_kind_info(type->fields[0]->kind)->is_number;
}

int scale_in(const Type *type, size_t field) {
    return field < type->field_count ? type->fields[field]->scale : 0;
}

static bool is_open_field(const Eb3Type *field) {
    return field->kind == EB3_NULL || (field->kind == EB3_ENUM && !field->members);
}

static bool is_open(const Type *type) {
    for (size_t i = 0; i < type->field_count; i++)
        if (is_open_field(type->fields[i])) return true;
    return !type->field_count && !type->parts;
}

static const Eb3Type *common_field(const Eb3Type *a, const Eb3Type *b) {
    if (a->kind == EB3_NULL || b->kind == EB3_NULL) return a->kind == EB3_NULL ? b : a;
    if (eb3_kind_info(a->kind)->is_number && eb3_kind_info(b->kind)->is_number)
        return a->scale < b->scale ? number_type(b->scale)->fields[0] : a;
    if (a->kind != b->kind) return NULL;
    if (is_open_field(a) || is_open_field(b)) return is_open_field(a) ? b : a;
    return a->members == b->members ? a : NULL;
}

const Type *common_type(Checker *checker, const Type *a, const Type *b) {
    if (a->list) a = set_type(checker, a);
    if (b->list) b = set_type(checker, b);
    if (a == null_type() || b == null_type()) return a == null_type() ? b : a;
    if (a->shape != b->shape) return NULL;
    if (!a->field_count || !b->field_count) return a->field_count ? a : b;
    if (a->field_count != b->field_count) return NULL;
    const Eb3Type *fields[MAX_FIELDS];
    bool changed = false;
    for (size_t i = 0; i < a->field_count; i++) {
        fields[i] = common_field(a->fields[i], b->fields[i]);
        if (!fields[i]) return NULL;
        changed |= fields[i] != a->fields[i];
    }
    return changed ? make_type(checker->arena, a->shape, fields, a->field_count) : a;
}

bool is_same_type(Checker *checker, const Type *a, const Type *b) {
    for (size_t i = 0; i < a->field_count; i++)
        if (scale_in(a, i) != scale_in(b, i)) return false;
    return common_type(checker, a, b) != NULL;
}

static const Member *meanings(const Checker *checker, const Term *term) {
    return eb3_map_get(&checker->members, term->value.text, strlen(term->value.text));
}

static bool settle_member(Checker *checker, Term *term, const Eb3Type *enumeration) {
    const Member *all = meanings(checker, term);
    for (const Member *member = all; member; member = member->other)
        if (member->type->fields[0]->members == enumeration->members) {
            term->value = member->value;
            return true;
        }
    if (enumeration->members || !all || !all->other)
        return complain(checker, term->place, "'%s' is not a member of %s", term->value.text,
                        enumeration->name);
    return complain(
        checker, term->place,
        "'%s' is a member of both %s and %s, and nothing here says which; declare a constant with a type",
        term->value.text, all->other->type->fields[0]->name, all->type->fields[0]->name);
}

/* Whatever has the type of `null` is null. */
static void settle_null(Checker *checker, Term *term, const Type *type) {
    size_t count = type->shape == TYPE_TUPLE ? type->field_count : 0;
    const Term **fields = EB3_ARRAY(checker->arena, const Term *, count);
    for (size_t i = 0; i < count; i++)
        fields[i] = new_term(checker, TERM_LITERAL, field_type(checker, type, i), term->place, NULL, 0);
    TermKind kind = type->shape == TYPE_SET ? TERM_SET : count ? TERM_TUPLE : TERM_LITERAL;
    *term =
        (Term){.kind = kind, .type = type, .place = term->place, .operands = fields, .operand_count = count};
}

/* A number that is known already keeps its scale: widening it is another step. */
static const Type *with_own_scales(Checker *checker, const Type *own, const Type *type) {
    Type *copy = (Type *)make_type(checker->arena, type->shape, type->fields, type->field_count);
    for (size_t i = 0; i < own->field_count && i < type->field_count; i++)
        if (!is_open_field(own->fields[i]) && own->fields[i]->scale != type->fields[i]->scale)
            copy->fields[i] = own->fields[i];
    return copy;
}

/* With `last`, no more context is to come. */
static bool settle(Checker *checker, const Term *settled, const Type *type, bool last) {
    if (!is_open(settled->type)) return true;
    Term *term = (Term *)settled;
    if (term->type == null_type()) {
        settle_null(checker, term, type);
        return true;
    }
    term->type = type = with_own_scales(checker, term->type, type);
    if (term->kind == TERM_LITERAL && term->value.kind == EB3_NULL) return true;
    if (term->kind == TERM_LITERAL)
        return (is_open(type) && !last) || settle_member(checker, term, type->fields[0]);
    if (term->body)
        return settle(checker, term->body,
                      term->kind == TERM_COMPREHENSION ? element_type(checker, type) : type, last);
    if (term->kind == TERM_SET) type = element_type(checker, type);
    bool sound = true;
    for (size_t i = term->kind == TERM_IF; i < term->operand_count; i++)
        sound &= settle(checker, term->operands[i],
                        term->kind == TERM_TUPLE ? field_type(checker, type, i) : type, last);
    return sound;
}

bool settle_term(Checker *checker, const Term *term, const Type *type) {
    return settle(checker, term, type, false);
}

bool close_term(Checker *checker, const Term *term) {
    const Type *type = term->type;
    if (!is_open(type)) return true;
    const Eb3Type *integer = builtin_type(EB3_INT)->fields[0], *fields[MAX_FIELDS] = {integer};
    for (size_t i = 0; i < type->field_count; i++)
        fields[i] = type->fields[i]->kind == EB3_NULL ? integer : type->fields[i];
    return settle(checker, term,
                  make_type(checker->arena, type->shape, fields, type->field_count ? type->field_count : 1),
                  true);
}

const char *type_words(const Checker *checker, const Type *type) {
    if (!type->field_count && !type->parts) return type->shape == TYPE_SET ? "a set" : "null";
    Eb3Text text = {.arena = checker->arena};
    print_type(&text, type);
    /* A name such as BookId does not show why it fails to fit. */
    const Eb3Type *field = type->shape == TYPE_SCALAR ? type->fields[0] : NULL;
    if (!field || field->finite || predefined_type(field->name)) return text.bytes;
    if (field->kind == EB3_TEXT || field->kind == EB3_INT)
        eb3_add(&text, field->kind == EB3_TEXT ? " (text)" : " (a number)");
    if (field->scale && !strchr(field->name, '('))
        eb3_addf(&text, " (%s)", number_type(field->scale)->fields[0]->name);
    return text.bytes;
}

/* The built-in function that turns one kind of time into the other. */
static const char *conversion_advice(const Checker *checker, const Node *node, const Type *given,
                                     const Type *wanted) {
    static const TermKind conversions[] = {TERM_DATE_OF, TERM_MIDNIGHT};
    for (size_t i = 0; i < EB3_COUNT(conversions); i++) {
        const Operator *row = operator_of(conversions[i]);
        if (is_scalar_of(given, row->takes[0]) && is_scalar_of(wanted, row->gives))
            return eb3_format(checker->arena, "; write '%s(%s)'", row->spelling,
                              excerpt(checker->diagnostics, node->place));
    }
    return "";
}

const Term *fit_term(Checker *checker, const Node *node, const Term *term, const Type *type,
                     const char *what) {
    if (!term) return NULL;
    const Type *common = common_type(checker, type, term->type);
    for (size_t i = 0; common && i < type->field_count; i++)
        if (scale_in(common, i) > scale_in(type, i))
            return complain(checker, node->place,
                            "%s must be %s, but '%s' is %s; to drop digits, write 'round(..., %d)'", what,
                            type_words(checker, type), excerpt(checker->diagnostics, node->place),
                            type_words(checker, term->type), scale_in(type, i));
    if (type->list ? is_same_list(checker, type, term->type) : common != NULL)
        return conform(&(Scope){.checker = checker}, term, type);
    bool is_element = type->shape == TYPE_SET && term->type->shape != TYPE_SET &&
                      common_type(checker, element_type(checker, type), term->type);
    return complain(checker, node->place, "%s must be %s, but '%s' is %s%s", what, type_words(checker, type),
                    excerpt(checker->diagnostics, node->place), type_words(checker, term->type),
                    is_element ? "; write '{ }' around it to make a set"
                               : conversion_advice(checker, node, term->type, type));
}
