/* The table or view of each thread that can leave its start: its name, its columns, and the entity that
 * stores it. A column's position depends on nothing that the fingerprint leaves out, though its name may. */
#include "compiler/lower/awaited.h"
#include "compiler/lower/lowering.h"

#include <ctype.h>
#include <string.h>

/* These keep a name, a key and a row well within PostgreSQL's limits. */
enum { MAX_NAME = 40, MAX_INDEXES = 16, MAX_TEXT_INDEXES = 4, MAX_COLUMNS = 200 };

/* SQL may ignore letter case. */
static bool take_name(Eb3Map *taken, const char *name) {
    char *folded = eb3_copy_text(taken->arena, name, strlen(name));
    for (char *letter = folded; *letter; letter++) *letter = (char)tolower((unsigned char)*letter);
    void **slot = eb3_map_slot(taken, folded, strlen(folded));
    bool is_free = !*slot;
    *slot = folded;
    return is_free;
}

static const char *unique_name(Eb3Map *taken, const char *wanted) {
    size_t length = strnlen(wanted, MAX_NAME);
    while ((wanted[length] & 0xC0) == 0x80) length--; /* not within a character */
    char *stem = eb3_copy_text(taken->arena, wanted, length);
    for (char *prime = stem; (prime = strchr(prime, '\''));) *prime = '_';
    const char *name = stem;
    for (int number = 2; !take_name(taken, name); number++)
        name = eb3_format(taken->arena, "%s_%d", stem, number);
    return name;
}

static const char *wanted_name(Lowering *lowering, const Thread *thread, const Eb3Map *taken) {
    const char *noun = thread_noun(thread);
    if (!thread->fork) return noun;
    if (thread_call(thread))
        return eb3_map_get(taken, noun, strlen(noun))
                   ? eb3_format(lowering->arena, "%s_%s", thread->name, noun)
                   : noun;
    AwaitedEvents first = awaited_at(lowering->machine, thread->locations[0]);
    return first.count ? eb3_format(lowering->arena, "%s_%s", noun, first.items[0].action->name) : noun;
}

static size_t add_column(StateRelation *relation, Eb3Map *taken, const char *name, const Eb3Type *type) {
    size_t count = relation->column_count;
    EB3_PUSH(taken->arena, relation->types, count, type);
    EB3_PUSH(taken->arena, relation->columns, relation->column_count, unique_name(taken, name));
    return count - 1;
}

/* A variable of the specification has one column, however many calls lead to it. */
static void add_chosen_columns(Eb3Arena *arena, StateRelation *relation, Eb3Map *taken) {
    const Thread *thread = relation->thread;
    Eb3Map columns = {.arena = arena};
    relation->chosen_columns = EB3_ARRAY(arena, size_t *, thread->location_count);
    for (size_t i = 0; i < thread->location_count; i++) {
        Variables chosen = thread->locations[i]->chosen;
        size_t *positions = relation->chosen_columns[i] = EB3_ARRAY(arena, size_t, chosen.count);
        for (size_t j = 0; j < chosen.count; j++) {
            size_t key[] = {chosen.items[j]->place.start, 0};
            for (size_t k = 0; k < j; k++) key[1] += chosen.items[k]->place.start == key[0];
            const size_t *known = eb3_map_get(&columns, key, sizeof key);
            positions[j] = known ? *known
                                 : add_column(relation, taken, chosen.items[j]->name,
                                              type_with_null(arena, chosen.items[j]->type->fields[0], true));
            *eb3_map_slot(&columns, key, sizeof key) = &positions[j];
        }
    }
}

static StateRelation describe(Lowering *lowering, const Thread *thread, const char *name) {
    Eb3Arena *arena = lowering->arena;
    StateRelation relation = {eb3_format(arena, "eb3_state_%s", name), .thread = thread, .is_view = true};
    Eb3Map taken = {.arena = arena};
    Variables indexes = thread_indexes(arena, thread);
    size_t text_count = 0;
    for (size_t i = 0; i < indexes.count; i++) {
        const Variable *index = indexes.items[i];
        text_count += index->type->fields[0]->kind == EB3_TEXT;
        add_column(&relation, &taken, strcmp(index->name, "state") ? index->name : "state_",
                   index->type->fields[0]);
    }
    if (!indexes.count) add_column(&relation, &taken, "instance", builtin_type(EB3_INT)->fields[0]);
    relation.key_count = relation.column_count;
    add_column(&relation, &taken, "state", builtin_type(EB3_TEXT)->fields[0]);
    add_chosen_columns(arena, &relation, &taken);
    relation.attributes = EB3_ARRAY(arena, const Attribute *, relation.column_count);
    if (indexes.count > MAX_INDEXES || text_count > MAX_TEXT_INDEXES || relation.column_count > MAX_COLUMNS)
        add_obstacle(lowering, thread, thread->route->process, "its state has too many values for a table");
    return relation;
}

static const Entity *mirrored_entity(const Lowering *lowering, const Thread *thread) {
    Terms facts = coupling_of(lowering->mirrors, thread->locations[1])->facts;
    for (size_t i = 0; i < facts.count; i++) {
        const Term *fact = facts.items[i];
        if (fact->kind == TERM_IN && fact->operands[1]->attribute->role == ATTRIBUTE_KEY &&
            terms_have(coupling_of(lowering->mirrors, thread->locations[0])->facts,
                       condition_fails(lowering->arena, fact)))
            return fact->operands[1]->attribute->entity;
    }
    return NULL;
}

void describe_relations(Lowering *lowering) {
    Machine *machine = lowering->machine;
    Eb3Map taken = {.arena = lowering->arena}, nouns = taken;
    for (size_t i = 0; i < machine->thread_count; i++) {
        Thread *thread = machine->threads[i];
        if (thread->location_count == 1) continue;
        name_locations(machine, thread);
        thread->entity = mirrored_entity(lowering, thread);
        const char *name = wanted_name(lowering, thread, &nouns);
        *eb3_map_slot(&nouns, name, strlen(name)) = thread;
        EB3_PUSH(lowering->arena, lowering->relations, lowering->relation_count,
                 describe(lowering, thread, unique_name(&taken, name)));
    }
}

static Attribute *add_attribute(Lowering *lowering, const Entity *entity, Attribute attribute) {
    Model *model = lowering->extended;
    attribute.index = model->attribute_count;
    attribute.entity = entity;
    attribute.place = entity->place;
    Attribute *kept = eb3_copy(lowering->arena, &attribute, sizeof attribute);
    EB3_PUSH(lowering->arena, model->attributes, model->attribute_count, kept);
    return kept;
}

void store_relation(Lowering *lowering, StateRelation *relation, const bool *is_derived) {
    Eb3Arena *arena = lowering->arena;
    Model *model = lowering->extended;
    relation->is_view = false;
    for (size_t i = 0; i < relation->column_count; i++) relation->is_view |= is_derived[i];
    Entity *entity = EB3_NEW(arena, Entity);
    *entity = (Entity){.name = relation->is_view
                                   ? eb3_format(arena, "eb3_stored%s", relation->name + strlen("eb3_state"))
                                   : relation->name,
                       .index = model->entity_count,
                       .is_association = relation->key_count > 1,
                       .place = relation->thread->route->process->place,
                       .description = eb3_format(arena, "Where each started instance of the process %s is",
                                                 thread_noun(relation->thread))};
    EB3_PUSH(arena, model->entities, model->entity_count, entity);
    const Variable **keys = EB3_ARRAY(arena, const Variable *, relation->key_count);
    for (size_t i = 0; i < relation->key_count; i++) {
        Variable key = {relation->columns[i], VARIABLE_KEY, i,
                        .type = make_type(arena, TYPE_SCALAR, &relation->types[i], 1)};
        keys[i] = eb3_copy(arena, &key, sizeof key);
        EB3_PUSH(arena, entity->columns, entity->column_count,
                 (KeyColumn){key.name, .type = relation->types[i]});
    }
    const Type *set = make_type(arena, TYPE_SET, relation->types, relation->key_count);
    entity->key = add_attribute(lowering, entity,
                                (Attribute){entity->name, .role = ATTRIBUTE_KEY, .type = set,
                                            .initial = make_term(arena, TERM_SET, set, NULL, 0)});
    for (size_t i = relation->key_count; i < relation->column_count; i++) {
        if (is_derived[i]) continue;
        const Type *type = make_type(arena, TYPE_SCALAR, &relation->types[i], 1);
        relation->attributes[i] =
            add_attribute(lowering, entity,
                          (Attribute){relation->columns[i], .role = ATTRIBUTE_OF_ENTITY, .keys = keys,
                                      .key_count = relation->key_count, .type = type,
                                      .initial = make_literal(arena, type, (Eb3Value){.kind = EB3_NULL})});
        EB3_PUSH(arena, entity->attributes, entity->attribute_count, relation->attributes[i]);
    }
    relation->entity = entity;
    lowering->stored[relation->thread->number] = relation;
}

Terms row_key(Eb3Arena *arena, Terms indexes) {
    if (indexes.count) return indexes;
    Terms key = {0};
    terms_add(arena, &key, make_literal(arena, builtin_type(EB3_INT), eb3_int(1)));
    return key;
}
