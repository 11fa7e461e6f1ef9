/* Type expressions. A name for a type is only another spelling of it, so `BookId` and `NAT` mix freely.
 * Enumerations with the same members in the same order are one type. */
#include "compiler/front/checker.h"

#include <inttypes.h>
#include <string.h>
#include <strings.h>

static const Type *scalar_type(Checker *checker, Eb3Type scalar) {
    const Eb3Type *field = eb3_copy(checker->arena, &scalar, sizeof scalar);
    return make_type(checker->arena, TYPE_SCALAR, &field, 1);
}

static const char *enumeration_text(const Checker *checker, const char *const *members, size_t count) {
    Eb3Text text = {.arena = checker->arena};
    for (size_t i = 0; i < count; i++) eb3_addf(&text, "%s%s", i ? ", " : "{", members[i]);
    eb3_add_char(&text, '}');
    return text.bytes;
}

static void declare_member(Checker *checker, const Type *type, size_t position, Place place) {
    Eb3Value value = eb3_value_at(type->fields[0], (int64_t)position);
    void **slot = eb3_map_slot(&checker->members, value.text, strlen(value.text));
    const Member *other = *slot;
    const Symbol *constant = find_symbol(&checker->constants, value.text);
    if (other && other->type == type)
        complain(checker, place, "'%s' is listed twice", value.text);
    else if (constant && place.line)
        complain(checker, place, "'%s' is already declared as a constant on line %d", value.text,
                 constant->node->place.line);
    if (!other) EB3_PUSH(checker->arena, checker->member_names, checker->member_count, value.text);
    *slot = eb3_copy(checker->arena, &(Member){type, value, place, other}, sizeof(Member));
}

/* `node` lists the members, if the source does. */
static const Type *enumeration_of(Checker *checker, const char *const *members, size_t count,
                                  const char *name, const Node *node) {
    const char *text = enumeration_text(checker, members, count);
    const Type *type = eb3_map_get(&checker->enumerations, text, strlen(text));
    if (type) return type;
    type = scalar_type(checker, (Eb3Type){.kind = EB3_ENUM,
                                          .name = name ? name : text,
                                          .finite = true,
                                          .high = (int64_t)count - 1,
                                          .members = members});
    *eb3_map_slot(&checker->enumerations, text, strlen(text)) = (void *)type;
    for (size_t i = 0; i < count; i++)
        declare_member(checker, type, i, node ? node->parts[i]->place : (Place){0});
    return type;
}

static const Type *enumeration(Checker *checker, const Node *node, const char *name) {
    const char **members = EB3_ARRAY(checker->arena, const char *, node->count);
    for (size_t i = 0; i < node->count; i++) members[i] = node->parts[i]->token->name;
    const Type *type = enumeration_of(checker, members, node->count, name, node);
    for (size_t i = 0; i < node->count; i++) note_meaning(node->parts[i]->token, type->fields[0]->members[i]);
    return type;
}

static void find_enumerations(Checker *checker, const Node *node, bool is_type) {
    if (!node) return;
    if (is_type && node->kind == NODE_SET) enumeration(checker, node, NULL);
    for (size_t i = 0; i < node->count; i++)
        find_enumerations(checker, node->parts[i], is_type || is_type_part(node, i));
}

void declare_enumerations(Checker *checker) {
    const Syntax *syntax = checker->syntax;
    for (size_t i = 0; i < syntax->count; i++) {
        const Node *node = syntax->declarations[i];
        if (node->kind == NODE_TYPE && node->parts[0]->kind == NODE_SET)
            enumeration(checker, node->parts[0], node->token->name);
    }
    for (size_t i = 0; i < syntax->count; i++) find_enumerations(checker, syntax->declarations[i], false);
}

static const char *usual_word(const char *name) {
    static const char *const words[][2] = {{"str", "TEXT"},
                                           {"varchar", "TEXT"},
                                           {"char", "TEXT"},
                                           {"integer", "INT"},
                                           {"number", "INT"},
                                           {"natural", "NAT"},
                                           {"N", "NAT"},
                                           {"Z", "INT"},
                                           {"float", "DECIMAL(2)"},
                                           {"double", "DECIMAL(2)"},
                                           {"real", "DECIMAL(2)"},
                                           {"numeric", "DECIMAL(2)"},
                                           {"decimal", "DECIMAL(2)"},
                                           {"time", "TIMESTAMP"},
                                           {"datetime", "TIMESTAMP"},
                                           {"list", "LIST(...)"}};
    for (size_t i = 0; i < EB3_COUNT(words); i++)
        if (strcasecmp(name, words[i][0]) == 0) return words[i][1];
    return NULL;
}

static const Type *named_type(Checker *checker, const Node *node) {
    const char *name = node->token->name;
    Symbol *symbol = find_symbol(&checker->types, name);
    /* In `type Date = Date`, the second is the built-in one. */
    if (predefined_type(name) && (!symbol || symbol == checker->resolving)) return predefined_type(name);
    if (symbol) note_meaning(node->token, symbol->name);
    if (symbol) return resolve_symbol(checker, symbol, node->place) ? symbol->type : NULL;
    if (may_be_declared(checker, name) || too_many_errors(checker->diagnostics)) return NULL;
    if (strcasecmp(name, "void") == 0)
        return complain(checker, node->place, "only an action's output can be 'void'");
    Eb3Suggestion suggestion = {.written = name, .best = usual_word(name)};
    consider_symbols(&suggestion, &checker->types);
    for (size_t i = 0; predefined_type_name(i); i++) eb3_consider(&suggestion, predefined_type_name(i));
    eb3_consider(&suggestion, "void");
    return complain_unknown(checker, node, "type", &suggestion);
}

const Type *with_nullable(Checker *checker, const Type *type, bool nullable) {
    Type *copy = (Type *)make_type(checker->arena, type->shape, type->fields, type->field_count);
    for (size_t i = 0; i < type->field_count; i++) {
        if (type->fields[i]->nullable == nullable) continue;
        Eb3Type *field = eb3_copy(checker->arena, type->fields[i], sizeof(Eb3Type));
        field->nullable = nullable;
        copy->fields[i] = field;
    }
    return copy;
}

const Type *without_null(Checker *checker, const Type *type) { return with_nullable(checker, type, false); }

bool is_trace_type(const Node *node) {
    return node->kind == NODE_CALL && strcmp(node->token->name, "T") == 0 &&
           node->parts[0]->kind == NODE_NAME && strcmp(node->parts[0]->token->name, "main") == 0;
}

static const Type *decimal_type(Checker *checker, const Node *node) {
    const Term *scale =
        node->kind == NODE_NAME || node->kind == NODE_LITERAL
            ? check_constant(checker, IN_RANGE, node, builtin_type(EB3_INT), "a scale")
            : complain(checker, node->place, "expected the digits after the point, as in 'DECIMAL(2)'");
    if (!scale) return NULL;
    if (scale->value.number >= 1 && scale->value.number <= MAX_DECLARED_SCALE)
        return number_type((int)scale->value.number);
    return complain(checker, node->place,
                    "a DECIMAL has 1 to %d digits after its point; with none, write INT", MAX_DECLARED_SCALE);
}

static const Type *applied_type(Checker *checker, const Node *node) {
    const char *name = node->token->name;
    if (strcasecmp(name, "DECIMAL") == 0) return decimal_type(checker, node->parts[0]);
    if (strcasecmp(name, "LIST") == 0) {
        const Type *item = check_any_type(checker, node->parts[0]);
        return item ? compound_type(checker, node->place, TYPE_LISTING, &item, NULL, 1) : NULL;
    }
    if (is_trace_type(node))
        return complain(checker, node->place,
                        "only the first parameter of an attribute or a function can be a trace");
    if (strcmp(name, "T") == 0)
        return complain(checker, node->place, "the type of traces is written 'T(main)'");
    if (strcasecmp(name, "F") != 0 && find_symbol(&checker->readable, name))
        return complain(checker, node->place, "'%s' is not a type; " RANGES_OVER_A_TYPE, name);
    if (strcasecmp(name, "F") != 0 && usual_word(name))
        return complain(checker, node->token->place, "unknown type '%s(...)'; did you mean '%s'?", name,
                        usual_word(name));
    if (strcasecmp(name, "F") != 0)
        return complain(checker, node->token->place,
                        "unknown type '%s(...)'; a set type is written 'F(...)', and a list 'LIST(...)'",
                        name);
    const Type *element = check_type(checker, node->parts[0]);
    if (!element) return NULL;
    if (element->shape == TYPE_SET) return complain(checker, node->parts[0]->place, "a set cannot hold sets");
    for (size_t i = 0; i < element->field_count; i++)
        if (element->fields[i]->nullable)
            report_warning(checker->diagnostics, node->parts[0]->place,
                           "'^N' has no effect in a set, which leaves out any element with a null; "
                           "drop it, or in an output write 'LIST(...)', which keeps them");
    return set_type(checker, without_null(checker, element));
}

static const Type *product_type(Checker *checker, const Node *node) {
    const Eb3Type **fields = NULL;
    size_t count = 0;
    bool sound = true;
    for (size_t i = 0; i < node->count; i++) {
        const Type *part = check_type(checker, node->parts[i]);
        if (part && part->shape == TYPE_SET)
            part = complain(checker, node->parts[i]->place, "a tuple cannot hold a set");
        sound &= part != NULL;
        for (size_t j = 0; part && j < part->field_count; j++)
            EB3_PUSH(checker->arena, fields, count, part->fields[j]);
        if (count > MAX_FIELDS)
            return complain(checker, node->place, "too many fields: the limit is %d", MAX_FIELDS);
    }
    return sound ? make_type(checker->arena, TYPE_TUPLE, fields, count) : NULL;
}

const Type *range_type(Checker *checker, const Node *node, int64_t low, int64_t high) {
    const char *name = eb3_format(checker->arena, "%" PRId64 "..%" PRId64, low, high);
    if (low > high) return complain(checker, node->place, "the range %s is empty", name);
    return scalar_type(checker,
                       (Eb3Type){.kind = EB3_INT, .name = name, .finite = true, .low = low, .high = high});
}

static const Type *bounded_type(Checker *checker, const Node *node) {
    const Term *bounds[2];
    for (size_t i = 0; i < 2; i++) {
        bounds[i] =
            check_constant(checker, IN_RANGE, node->parts[i], builtin_type(EB3_INT), "a range's bound");
        if (bounds[i] && bounds[i]->value.kind == EB3_NULL)
            bounds[i] = complain(checker, node->parts[i]->place, "a range's bound cannot be null");
    }
    return bounds[0] && bounds[1]
               ? range_type(checker, node, bounds[0]->value.number, bounds[1]->value.number)
               : NULL;
}

static const Type *written_type(Checker *checker, const Node *node) {
    switch (node->kind) {
    case NODE_NAME: return named_type(checker, node);
    case NODE_CALL: return applied_type(checker, node);
    case NODE_TUPLE: return product_type(checker, node);
    case NODE_RECORD: return record_type(checker, node);
    case NODE_LITERAL: return complain(checker, node->place, "expected a type, but this is a number");
    case NODE_RANGE: return bounded_type(checker, node);
    case NODE_SET:
        return spend_parts(checker, node->place, node->count) ? enumeration(checker, node, NULL) : NULL;
    default: {
        /* A null set is the empty one, so `^N` adds nothing to a set type; nor to a record or a list. */
        const Type *type = check_any_type(checker, node->parts[0]);
        return type && type->shape != TYPE_SET && !type->parts ? with_nullable(checker, type, true) : type;
    }
    }
}

const Type *check_any_type(Checker *checker, const Node *node) {
    if (!go_deeper(checker, node->place)) return NULL;
    const Type *type = written_type(checker, node);
    checker->depth--;
    return type;
}

const Type *check_type(Checker *checker, const Node *node) {
    const Type *type = check_any_type(checker, node);
    if (!type || !type->parts) return type;
    return complain(checker, node->place, "%s",
                    type->shape == TYPE_RECORD
                        ? "a record can only be an output; elsewhere write a tuple, or keep each field apart"
                        : "a list can only be an output, or a parameter of an action or a function; "
                          "keep its items in a set, and in a process write '_' for it");
}

const Type *adopt_type(Checker *checker, const Type *type) {
    Type *copy = (Type *)make_type(checker->arena, type->shape, type->fields, type->field_count);
    for (size_t i = 0; i < type->field_count; i++) {
        const Eb3Type *field = type->fields[i];
        if (!field->members) continue;
        Eb3Type *own = eb3_copy(checker->arena, field, sizeof *field);
        own->members = enumeration_of(checker, field->members, (size_t)field->high + 1, field->name, NULL)
                           ->fields[0]
                           ->members;
        copy->fields[i] = own;
    }
    return copy;
}
