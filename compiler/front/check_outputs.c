/* What a rule or a query answers: a term, or records and listings of terms. The type is known first, by
 * declaration or by inference, and gives its names and scales to the parts. */
#include "compiler/front/checker.h"

#include <string.h>

static const Term *null_of(const Scope *scope, const Type *type, Place place) {
    return new_literal(scope, type, (Eb3Value){.kind = EB3_NULL}, place);
}

static const Term *record_of(const Scope *scope, const Type *type, Place place, const Term *const *fields) {
    for (size_t i = 0; i < type->part_count; i++)
        if (!fields[i]) return NULL;
    return measured(scope, new_term(scope->checker, TERM_RECORD, type, place, fields, type->part_count));
}

static const char *field_words(const Scope *scope, const Type *record, size_t field) {
    return eb3_format(scope->checker->arena, "the field '%s'", record->names[field]);
}

static size_t position_of(const char *name, const char *const *names, size_t count) {
    size_t position = 0;
    while (position < count && strcmp(names[position], name) != 0) position++;
    return position;
}

static const Term *check_record(const Scope *scope, const Node *node, const Type *type, const char *what) {
    Checker *checker = scope->checker;
    const char **names = field_names(checker, node);
    if (!names) return NULL;
    for (size_t i = 0; i < node->count; i++)
        if (position_of(names[i], type->names, type->part_count) == type->part_count)
            return complain(checker, node->parts[i]->token->place, "%s has no field '%s': it is %s", what,
                            names[i], type_words(checker, type));
    const Term *fields[MAX_FIELDS];
    for (size_t i = 0; i < type->part_count; i++) {
        size_t written = position_of(type->names[i], names, node->count);
        if (written == node->count)
            return complain(checker, node->place, "%s also needs the field '%s'", what, type->names[i]);
        note_meaning(node->parts[written]->token, type->names[i]);
        fields[i] =
            check_output(scope, node->parts[written]->parts[0], type->parts[i], field_words(scope, type, i));
    }
    return record_of(scope, type, node->place, fields);
}

static bool check_order(const Scope *scope, const Node *keys, Term *listing) {
    Checker *checker = scope->checker;
    if (keys->count > MAX_FIELDS)
        return complain(checker, keys->place, "too many keys to sort by: the limit is %d", MAX_FIELDS);
    for (size_t i = 0; i < keys->count; i++) {
        const Node *key = keys->parts[i];
        const Term *term = check_term(scope, key->parts[0]);
        if (!term || !close_term(checker, term)) return false;
        if (term->type->shape != TYPE_SCALAR)
            return complain(checker, key->place,
                            "a listing is sorted by single values, not %s; write them with ',' between",
                            type_words(checker, term->type));
        EB3_PUSH(checker->arena, listing->order, listing->order_count,
                 (SortKey){term, key->token && key->token->kind == T_DESCENDING});
    }
    return true;
}

static const Term *check_listing(const Scope *scope, const Node *node, const Type *type) {
    Term *listing = new_term(scope->checker, TERM_LISTING, type, node->place, NULL, 0);
    Scope inner = *scope;
    if (!check_generators(&inner, node, listing)) return NULL;
    listing->body = check_output(&inner, node->parts[ELEMENT], type->parts[0], "each item");
    bool sound = listing->body && (listing->filter || !node->parts[FILTER]);
    if (node->parts[ORDER]) sound &= check_order(&inner, node->parts[ORDER], listing);
    if (node->parts[LIMIT])
        listing->limit = check_term_as(scope, node->parts[LIMIT], builtin_type(EB3_INT), "a limit");
    return sound && (listing->limit || !node->parts[LIMIT]) ? measured(scope, listing) : NULL;
}

static const Term *fit_output(const Scope *scope, const Node *node, const Term *term, const Type *type,
                              const char *what);

/* A list parameter is the listing of its items. */
static const Term *listing_of(const Scope *scope, const Node *node, const Term *list, const Type *type) {
    Term *listing = new_term(scope->checker, TERM_LISTING, type, node->place, NULL, 0);
    const Term *each = generate_each(scope, listing, list);
    size_t width = each->operand_count - 1;
    const Term *item =
        width == 1 ? each->operands[1] : new_tuple(scope, node->place, each->operands + 1, width);
    listing->body = fit_output(scope, node, item, type->parts[0], "each item");
    return listing->body ? measured(scope, listing) : NULL;
}

static const Term *fit_output(const Scope *scope, const Node *node, const Term *term, const Type *type,
                              const char *what) {
    Checker *checker = scope->checker;
    if (!term) return NULL;
    if (!type->parts) {
        term = fit_term(checker, node, term, type, what);
        return term && close_term(checker, term) ? term : NULL;
    }
    if (term->type == null_type()) return null_of(scope, type, node->place);
    if (type->shape == TYPE_LISTING && term->type->list) return listing_of(scope, node, term, type);
    bool by_field = term->type->shape == TYPE_TUPLE && term->type->field_count == type->part_count;
    if (type->shape == TYPE_LISTING || (!by_field && type->part_count > 1))
        return complain(
            checker, node->place, "%s must be %s, but '%s' is %s%s", what, type_words(checker, type),
            excerpt(checker->diagnostics, node->place), type_words(checker, term->type),
            type->shape == TYPE_LISTING && term->type->shape == TYPE_SET ? "; write '[x for x in ...]'" : "");
    const Term *fields[MAX_FIELDS];
    for (size_t i = 0; i < type->part_count; i++)
        fields[i] = fit_output(scope, node, by_field ? unnamed(term)->operands[i] : term, type->parts[i],
                               field_words(scope, type, i));
    return record_of(scope, type, node->place, fields);
}

/* `[]` is the empty set in a term, which is what an empty list is there. */
static bool is_empty_list(const Node *node) {
    return node->kind == NODE_SET && node->token->kind == T_OPEN_LIST;
}

static const Term *written_output(const Scope *scope, const Node *node, const Type *type, const char *what) {
    Checker *checker = scope->checker;
    bool is_record = type->shape == TYPE_RECORD,
         is_compound = node->kind == NODE_RECORD || node->kind == NODE_LISTING || is_empty_list(node);
    if (is_empty_list(node) && type->shape == TYPE_LISTING) return null_of(scope, type, node->place);
    if (node->kind == NODE_RECORD && is_record) return check_record(scope, node, type, what);
    if (node->kind == NODE_LISTING && type->shape == TYPE_LISTING) return check_listing(scope, node, type);
    if (node->kind == NODE_IF && node->parts[2] && type->parts) {
        const Term *parts[] = {check_condition(scope, node->parts[0]),
                               check_output(scope, node->parts[1], type, what),
                               check_output(scope, node->parts[2], type, what)};
        return new_if(scope, node->place, parts[0], parts[1], parts[2]);
    }
    if (is_record &&
        (node->kind == NODE_TUPLE ? node->count == type->part_count : is_compound && type->part_count == 1)) {
        const Term *fields[MAX_FIELDS];
        for (size_t i = 0; i < type->part_count; i++)
            fields[i] = check_output(scope, is_compound ? node : node->parts[i], type->parts[i],
                                     field_words(scope, type, i));
        return record_of(scope, type, node->place, fields);
    }
    if (is_compound)
        return complain(checker, node->place, "%s must be %s, but this is %s", what,
                        type_words(checker, type),
                        node->kind == NODE_RECORD ? "a record, whose type is written '(name : TYPE, ...)'"
                                                  : "a listing, whose type is written 'LIST(...)'");
    return fit_output(scope, node, check_term(scope, node), type, what);
}

const Term *check_output(const Scope *scope, const Node *node, const Type *type, const char *what) {
    if (!type->parts && node->kind != NODE_RECORD && node->kind != NODE_LISTING)
        return fit_output(scope, node, check_term(scope, node), type, what);
    if (!go_deeper(scope->checker, node->place)) return NULL;
    const Term *term = written_output(scope, node, type, what);
    scope->checker->depth--;
    return term;
}

/* Where two branches cannot agree, this takes one, and checking the other then says why. */
static const Type *common_output(Checker *checker, Place place, const Type *a, const Type *b) {
    if (!a->parts && !b->parts) {
        const Type *common = common_type(checker, a, b);
        return common ? common : a;
    }
    if (!a->parts || !b->parts || a->shape != b->shape || a->part_count != b->part_count)
        return a->parts ? a : b;
    const Type *parts[MAX_FIELDS];
    for (size_t i = 0; i < a->part_count; i++) {
        size_t other = a->names ? position_of(a->names[i], b->names, b->part_count) : i;
        parts[i] =
            other < b->part_count ? common_output(checker, place, a->parts[i], b->parts[other]) : a->parts[i];
        if (!parts[i]) return NULL;
    }
    return compound_type(checker, place, a->shape, parts, a->names, a->part_count);
}

static const Type *open_output(const Scope *scope, const Node *node);

static const Type *written_type(const Scope *scope, const Node *node) {
    Checker *checker = scope->checker;
    const Type *parts[MAX_FIELDS];
    if (node->kind == NODE_IF) {
        parts[0] = open_output(scope, node->parts[1]);
        parts[1] = open_output(scope, node->parts[2]);
        return parts[0] && parts[1] ? common_output(checker, node->place, parts[0], parts[1]) : NULL;
    }
    if (node->kind == NODE_LISTING) {
        Scope inner = *scope;
        parts[0] = check_generators(&inner, node, &(Term){.kind = TERM_LISTING})
                       ? open_output(&inner, node->parts[ELEMENT])
                       : NULL;
        return parts[0] ? compound_type(checker, node->place, TYPE_LISTING, parts, NULL, 1) : NULL;
    }
    const char **names = field_names(checker, node);
    bool sound = names != NULL;
    for (size_t i = 0; names && i < node->count; i++) {
        parts[i] = open_output(scope, node->parts[i]->parts[0]);
        sound &= parts[i] != NULL;
    }
    return sound ? compound_type(checker, node->place, TYPE_RECORD, parts, names, node->count) : NULL;
}

static const Type *open_output(const Scope *scope, const Node *node) {
    if (is_empty_list(node))
        return compound_type(scope->checker, node->place, TYPE_LISTING, (const Type *[]){null_type()}, NULL,
                             1);
    if (node->kind != NODE_RECORD && node->kind != NODE_LISTING &&
        (node->kind != NODE_IF || !node->parts[2])) {
        const Term *term = check_term(scope, node);
        return term ? term->type : NULL;
    }
    if (!go_deeper(scope->checker, node->place)) return NULL;
    const Type *type = written_type(scope, node);
    scope->checker->depth--;
    return type;
}

/* A term promises no bounds, and may be null. */
static const Type *loosened(Checker *checker, const Type *type) {
    if (type->parts) {
        Type *copy = eb3_copy(checker->arena, type, sizeof *type);
        copy->parts = EB3_ARRAY(checker->arena, const Type *, type->part_count);
        for (size_t i = 0; i < type->part_count; i++) copy->parts[i] = loosened(checker, type->parts[i]);
        return copy;
    }
    const Eb3Type *fields[MAX_FIELDS] = {builtin_type(EB3_INT)->fields[0]};
    for (size_t i = 0; i < type->field_count; i++) {
        bool is_integer = type->fields[i]->kind == EB3_INT || type->fields[i]->kind == EB3_NULL;
        fields[i] = is_integer ? builtin_type(EB3_INT)->fields[0] : type->fields[i];
    }
    return with_nullable(
        checker, make_type(checker->arena, type->shape, fields, type->field_count ? type->field_count : 1),
        type->shape != TYPE_SET);
}

const Type *infer_output(const Scope *scope, const Node *node) {
    const Type *type = open_output(scope, node);
    return type ? loosened(scope->checker, type) : NULL;
}
