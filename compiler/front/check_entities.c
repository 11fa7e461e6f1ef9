/* The class diagram: which attributes make up each table, and what they refer to. Keys come first,
 * since a reference needs its target's key. */
#include "compiler/front/checker.h"

#include <string.h>

enum { TARGET, COLUMNS };

/* The attribute that a member names, which now belongs to the entity. */
static Attribute *claim_attribute(Checker *checker, const Entity *entity, const Node *member) {
    Symbol *function = find_symbol(&checker->readable, member->token->name);
    if (function && !function->attribute)
        return complain(checker, member->token->place,
                        "'%s' is a function, which is not stored; leave it out, or define it with 'match'",
                        function->name);
    Symbol *symbol = need_symbol(checker, &checker->readable, member, NODE_ATTRIBUTE);
    if (!symbol) {
        checker->lists_unknown = true;
        return NULL;
    }
    Attribute *attribute = symbol->attribute;
    if (attribute->entity)
        return complain(checker, member->token->place, "'%s' already belongs to '%s'", attribute->name,
                        attribute->entity->name);
    attribute->entity = entity;
    if (!attribute->description)
        attribute->description = (member->kind == NODE_KEY ? member->token - 1 : member->token)->description;
    attribute->role = member->kind == NODE_KEY ? ATTRIBUTE_KEY : ATTRIBUTE_OF_ENTITY;
    return symbol->state == RESOLVED ? attribute : NULL;
}

static const Node *key_member(const Symbol *symbol) {
    const Node *members = symbol->node->parts[0];
    for (size_t i = 0; i < members->count; i++)
        if (members->parts[i]->kind == NODE_KEY) return members->parts[i];
    return NULL;
}

/* The key's columns as written, with those of each `(a, b) -> e` among them; NULL if it names none. */
static const Node *written_columns(Checker *checker, const Node *member) {
    if (!member->parts[COLUMNS]) return NULL;
    TreeBuilder tree = {.arena = checker->arena};
    Node *columns = make_node(&tree, NODE_LIST, NULL, NULL, 0);
    for (size_t i = 0; i < member->parts[COLUMNS]->count; i++) {
        Node *part = member->parts[COLUMNS]->parts[i];
        if (part->kind != NODE_COLUMNS) add_part(&tree, columns, part);
        const Node *group = part->kind == NODE_COLUMNS ? part->parts[COLUMNS] : NULL;
        for (size_t j = 0; group && j < group->count; j++) {
            Node *target = group->count == 1 ? part->parts[TARGET] : NULL;
            add_part(&tree, columns, make_node(&tree, NODE_MEMBER, group->parts[j]->token, &target, 1));
        }
    }
    return columns;
}

static bool fits_key(Checker *checker, const Attribute *key, const Node *member) {
    Place place = member->token->place;
    if (key->key_count)
        return complain(checker, place,
                        "'%s' has key parameters, so it cannot be a key; a key is the set of all rows",
                        key->name);
    if (key->type->shape != TYPE_SET)
        return complain(checker, place, "a key is the set of all rows, such as F(NAT), but '%s' is %s",
                        key->name, type_words(checker, key->type));
    size_t width = key->type->field_count;
    const Node *columns = written_columns(checker, member);
    if (columns && columns->count != width)
        return complain(checker, member->place, "this names %s, but '%s' is %s",
                        count_of(checker, columns->count, "column"), key->name,
                        type_words(checker, key->type));
    if (member->parts[TARGET] && width > 1)
        return complain(
            checker, member->place,
            "'%s' has %zu columns; give each its own '->', as in 'key %s(a -> ..., b -> ...)', or write 'key %s((a, b) -> ...)'",
            key->name, width, key->name, key->name);
    return true;
}

static void check_key(Checker *checker, const Symbol *symbol) {
    Entity *entity = symbol->entity;
    const Node *member = key_member(symbol);
    if (!member) {
        complain(checker, entity->place,
                 "'%s' has no key; write 'key' before the attribute that is the set of its rows",
                 entity->name);
        return;
    }
    const Attribute *key = claim_attribute(checker, entity, member);
    if (!key || !fits_key(checker, key, member)) return;
    const Node *columns = written_columns(checker, member);
    entity->key = key;
    entity->column_count = key->type->field_count;
    entity->columns = EB3_ARRAY(checker->arena, KeyColumn, entity->column_count);
    for (size_t i = 0; i < entity->column_count; i++) {
        const char *name =
            entity->column_count == 1 ? key->name : eb3_format(checker->arena, "%s_%zu", key->name, i + 1);
        if (columns) name = columns->parts[i]->token->name;
        entity->columns[i] = (KeyColumn){.name = name, .type = key->type->fields[i]};
    }
}

static const Entity *check_reference(Checker *checker, const Node *member, const Type *type) {
    const Node *node = member->parts[TARGET];
    const Symbol *symbol = node ? need_symbol(checker, &checker->entities, node, NODE_ENTITY) : NULL;
    if (!symbol || !symbol->entity->key || symbol->state == FAULTY) return NULL;
    const Entity *target = symbol->entity;
    if (target->column_count != 1)
        return complain(
            checker, node->place,
            "'->' needs a key of one column, but that of '%s' has %zu; several columns of a key can refer to it together, as in 'key k((a, b) -> %s, c)'",
            target->name, target->column_count, target->name);
    const Type *key = element_type(checker, target->key->type);
    if (is_same_type(checker, key, element_type(checker, type))) return target;
    return complain(checker, member->place, "'%s' is %s, but the key of '%s' is %s", member->token->name,
                    type_words(checker, type), target->name, type_words(checker, key));
}

static bool is_column(const Entity *entity, size_t count, const char *name) {
    for (size_t i = 0; i < count; i++)
        if (strcmp(entity->columns[i].name, name) == 0) return true;
    return false;
}

static void check_composite(Checker *checker, Entity *entity, const Node *group, size_t first) {
    const Symbol *symbol = need_symbol(checker, &checker->entities, group->parts[TARGET], NODE_ENTITY);
    if (!symbol || !symbol->entity->key || symbol->state == FAULTY) return;
    const Type *key = element_type(checker, symbol->entity->key->type),
               *own = make_type(checker->arena, TYPE_TUPLE, entity->key->type->fields + first,
                                group->parts[COLUMNS]->count);
    if (is_same_type(checker, key, own))
        EB3_PUSH(checker->arena, entity->composites, entity->composite_count,
                 (CompositeReference){first, symbol->entity});
    else
        complain(checker, group->place, "these columns are %s, but the key of '%s' is %s",
                 type_words(checker, own), symbol->name, type_words(checker, key));
}

static void check_columns(Checker *checker, Entity *entity, const Node *member) {
    if (!entity->key) return;
    const Node *columns = written_columns(checker, member);
    for (size_t i = 0, first = 0; columns && i < member->parts[COLUMNS]->count; i++) {
        const Node *part = member->parts[COLUMNS]->parts[i];
        size_t width = part->kind == NODE_COLUMNS ? part->parts[COLUMNS]->count : 1;
        if (width > 1) check_composite(checker, entity, part, first);
        first += width;
    }
    for (size_t i = 0; i < entity->column_count; i++) {
        const Node *column = columns ? columns->parts[i] : member;
        if (is_column(entity, i, entity->columns[i].name))
            complain(checker, column->token->place, "'%s' has two columns named '%s'", entity->name,
                     entity->columns[i].name);
        entity->columns[i].references =
            check_reference(checker, column, field_type(checker, entity->key->type, i));
    }
}

static void check_member(Checker *checker, Entity *entity, const Node *member) {
    Attribute *attribute = claim_attribute(checker, entity, member);
    if (!attribute || !entity->key) return;
    attribute->references = check_reference(checker, member, attribute->type);
    EB3_PUSH(checker->arena, entity->attributes, entity->attribute_count, attribute);
    if (is_column(entity, entity->column_count, attribute->name))
        complain(checker, member->token->place, "'%s' has two columns named '%s'", entity->name,
                 attribute->name);
    if (attribute->key_count != entity->column_count) {
        complain(checker, member->token->place, "'%s' has %s (line %d), but the key of '%s' has %s",
                 attribute->name, count_of(checker, attribute->key_count, "key parameter"),
                 attribute->place.line, entity->name, count_of(checker, entity->column_count, "column"));
        return;
    }
    for (size_t i = 0; i < attribute->key_count; i++) {
        const Variable *parameter = attribute->keys[i];
        const Type *column = field_type(checker, entity->key->type, i);
        if (!is_same_type(checker, column, parameter->type))
            complain(checker, parameter->place, "'%s' is %s, but in the key of '%s' it is %s",
                     parameter->name, type_words(checker, parameter->type), entity->name,
                     type_words(checker, column));
    }
}

static void check_members(Checker *checker, const Symbol *symbol) {
    const Node *members = symbol->node->parts[0], *key = key_member(symbol);
    for (size_t i = 0; i < members->count; i++) {
        const Node *member = members->parts[i];
        if (member == key)
            check_columns(checker, symbol->entity, member);
        else if (member->kind == NODE_KEY)
            complain(checker, member->token->place,
                     "'%s' has a key already; one of several columns is written 'key name(a, b)'",
                     symbol->name);
        else
            check_member(checker, symbol->entity, member);
    }
}

void check_entities(Checker *checker) {
    const NameSpace *entities = &checker->entities;
    for (size_t i = 0; i < entities->count; i++) check_key(checker, entities->symbols[i]);
    for (size_t i = 0; i < entities->count; i++) {
        check_members(checker, entities->symbols[i]);
        checker->lists_unknown |= entities->symbols[i]->state == FAULTY;
    }
    /* A misspelt member would also leave its attribute without an entity. */
    for (size_t i = 0; !checker->lists_unknown && i < checker->model->attribute_count; i++) {
        const Attribute *attribute = checker->model->attributes[i];
        if (attribute->key_count && !attribute->entity && !may_be_declared(checker, attribute->name))
            complain(checker, attribute->place,
                     "'%s' has key parameters, so an entity or association must list it", attribute->name);
    }
}
