#include "compiler/plan/tables.h"

#include "compiler/model/terms.h"
#include "compiler/plan/names.h"
#include "runtime/base/map.h"

#include <string.h>

/* PostgreSQL's limits, which are below SQLite's. */
enum { MAX_COLUMNS = 1600, MAX_KEY_COLUMNS = 32 };

typedef struct {
    Eb3Arena *arena;
    const Model *declared;
    Diagnostics *diagnostics;
    Schema schema;
    Eb3Map table_names; /* in lower case */
} SchemaBuilder;

/* Gives the name that SQL would take for the same one, or NULL once this one is entered. */
static const char *enter_name(Eb3Map *names, const char *name) {
    const char *folded = folded_name(names->arena, name);
    void **slot = eb3_map_slot(names, folded, strlen(folded));
    if (*slot) return *slot;
    *slot = (void *)name;
    return NULL;
}

static Table *add_table(SchemaBuilder *builder, const char *name, Eb3TableKind kind, size_t width,
                        Place place, bool is_hidden) {
    const char *prefix = is_hidden ? NULL : reserved_prefix(name),
               *twin = enter_name(&builder->table_names, name);
    if (prefix)
        report_error(builder->diagnostics, place,
                     "a table cannot be called '%s': names that start with '%s' are reserved", name, prefix);
    if (twin)
        report_error(builder->diagnostics, place,
                     "SQL would confuse the table '%s' with '%s'; rename one of them", name, twin);
    Table *table = EB3_NEW(builder->arena, Table);
    *table = (Table){.name = name,
                     .index = builder->schema.table_count,
                     .kind = kind,
                     .columns = EB3_ARRAY(builder->arena, Column, width),
                     .is_hidden = is_hidden,
                     .place = place};
    builder->schema.tables[builder->schema.table_count++] = table;
    return table;
}

static const Column *add_column(SchemaBuilder *builder, Table *table, const char *name, const Eb3Type *type,
                                const Attribute *attribute, const Entity *references) {
    Column *column = &table->columns[table->column_count];
    *column = (Column){.name = is_system_column(name) ? eb3_format(builder->arena, "%s_", name) : name,
                       .type = type,
                       .table = table,
                       .position = table->column_count++,
                       .attribute = attribute,
                       .references = references ? builder->schema.tables[references->index] : NULL};
    if (references)
        EB3_PUSH(builder->arena, table->references, table->reference_count,
                 (Reference){column, 1, column->references});
    return column;
}

/* A key or a set holds no null, whatever its declaration allows. */
static const Eb3Type *never_null(SchemaBuilder *builder, const Eb3Type *type) {
    if (!type->nullable) return type;
    Eb3Type *copy = eb3_copy(builder->arena, type, sizeof *type);
    copy->nullable = false;
    return copy;
}

static void add_value_column(SchemaBuilder *builder, Table *table, const Attribute *attribute) {
    builder->schema.table_of[attribute->index] = table;
    builder->schema.column_of[attribute->index] = add_column(
        builder, table, attribute->name, attribute->type->fields[0], attribute, attribute->references);
}

static void fill_entity(SchemaBuilder *builder, const Entity *entity) {
    Table *table = builder->schema.tables[entity->index];
    table->rows = entity->key;
    table->key_count = entity->column_count;
    builder->schema.table_of[entity->key->index] = table;
    for (const KeyColumn *key = entity->columns; key < entity->columns + entity->column_count; key++)
        add_column(builder, table, key->name, never_null(builder, key->type), entity->key, key->references);
    for (size_t i = 0; i < entity->composite_count; i++) {
        const Entity *target = entity->composites[i].target;
        Reference reference = {&table->columns[entity->composites[i].first], target->column_count,
                               builder->schema.tables[target->index]};
        EB3_PUSH(builder->arena, table->references, table->reference_count, reference);
    }
    for (size_t i = 0; i < entity->attribute_count; i++)
        if (entity->attributes[i]->type->shape != TYPE_SET)
            add_value_column(builder, table, entity->attributes[i]);
}

/* Entities and attributes have separate name spaces, so an attribute's table gives way to an entity's. */
static const char *own_table_name(SchemaBuilder *builder, const Attribute *attribute) {
    const char *name = attribute->entity
                           ? eb3_format(builder->arena, "%s_%s", attribute->entity->name, attribute->name)
                           : attribute->name;
    const char *folded = folded_name(builder->arena, name);
    const char *twin = eb3_map_get(&builder->table_names, folded, strlen(folded));
    for (size_t i = 0; twin && i < builder->schema.table_count; i++) {
        const Table *table = builder->schema.tables[i];
        if (table->name == twin && (table->kind == EB3_ENTITY || table->kind == EB3_ASSOCIATION))
            return eb3_format(builder->arena, "%s_value", name);
    }
    return name;
}

static void add_set_table(SchemaBuilder *builder, const Attribute *set) {
    Table *owner = set->entity ? builder->schema.tables[set->entity->index] : NULL;
    size_t width = set->type->field_count;
    Table *table = add_table(builder, own_table_name(builder, set), EB3_SET_ATTRIBUTE, set->key_count + width,
                             set->place, set->index >= builder->declared->attribute_count);
    table->rows = set;
    table->owner = owner;
    table->key_count = set->key_count + width;
    builder->schema.table_of[set->index] = table;
    if (owner) EB3_PUSH(builder->arena, owner->sets, owner->set_count, table);
    for (size_t i = 0; owner && i < owner->key_count; i++)
        add_column(builder, table, owner->columns[i].name, owner->columns[i].type, NULL, NULL);
    for (size_t i = 0; i < width; i++) {
        const char *name = width == 1 ? set->name : eb3_format(builder->arena, "%s_%zu", set->name, i + 1);
        add_column(builder, table, name, never_null(builder, set->type->fields[i]), set, set->references);
    }
}

static void check_columns(SchemaBuilder *builder, const Table *table) {
    Eb3Map names = {.arena = builder->arena};
    for (const Column *column = table->columns; column < table->columns + table->column_count; column++) {
        const char *twin = enter_name(&names, column->name);
        if (twin)
            report_error(builder->diagnostics, column->attribute ? column->attribute->place : table->place,
                         "SQL would confuse the columns '%s' and '%s' of the table '%s'; rename one of them",
                         column->name, twin, table->name);
    }
    if (table->column_count > MAX_COLUMNS)
        report_error(builder->diagnostics, table->place,
                     "the table '%s' would have %zu columns; the limit is %d", table->name,
                     table->column_count, MAX_COLUMNS);
    if (table->key_count > MAX_KEY_COLUMNS)
        report_error(builder->diagnostics, table->place,
                     "the key of the table '%s' is too wide, at %zu columns; the limit is %d", table->name,
                     table->key_count, MAX_KEY_COLUMNS);
}

static void add_referrers(SchemaBuilder *builder, const Table *table) {
    Reference to_owner = {table->columns, table->owner ? table->owner->key_count : 0, table->owner};
    for (size_t i = 0; i < table->reference_count + (table->owner != NULL); i++) {
        Reference reference = i < table->reference_count ? table->references[i] : to_owner;
        Table *target = builder->schema.tables[reference.target->index];
        EB3_PUSH(builder->arena, target->referrers, target->referrer_count, reference);
    }
}

static bool makes_text(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_CONCAT || term->kind == TERM_CURRENT_USER;
}

static bool computes_text(const Model *model) {
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        if (term_any(attribute->initial, makes_text, NULL)) return true;
        for (size_t j = 0; j < attribute->clause_count; j++)
            if (term_any(attribute->clauses[j].result, makes_text, NULL)) return true;
    }
    return false;
}

Schema schema_of(Eb3Arena *arena, const Model *declared, const Model *model, Diagnostics *diagnostics) {
    SchemaBuilder builder = {
        arena,
        declared,
        diagnostics,
        {.tables = EB3_ARRAY(arena, Table *, model->entity_count + model->attribute_count),
         .table_of = EB3_ARRAY(arena, const Table *, model->attribute_count),
         .column_of = EB3_ARRAY(arena, const Column *, model->attribute_count)},
        {.arena = arena}};
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *entity = model->entities[i];
        add_table(&builder, entity->name, entity->is_association ? EB3_ASSOCIATION : EB3_ENTITY,
                  entity->column_count + entity->attribute_count, entity->place, i >= declared->entity_count);
    }
    for (size_t i = 0; i < model->entity_count; i++) fill_entity(&builder, model->entities[i]);
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        if (attribute->role == ATTRIBUTE_KEY) continue;
        if (attribute->type->shape == TYPE_SET) {
            add_set_table(&builder, attribute);
        } else if (attribute->role == ATTRIBUTE_SYSTEM_WIDE) {
            const char *name = own_table_name(&builder, attribute);
            add_value_column(&builder,
                             add_table(&builder, name, EB3_SYSTEM_VALUES, 1, attribute->place,
                                       attribute->is_counter || i >= declared->attribute_count),
                             attribute);
        }
    }
    for (size_t i = declared->attribute_count; i < model->attribute_count; i++)
        builder.schema.tables[builder.schema.table_of[i]->index]->is_state = true;
    for (size_t i = 0; i < builder.schema.table_count; i++) check_columns(&builder, builder.schema.tables[i]);
    for (size_t i = 0; i < builder.schema.table_count; i++) add_referrers(&builder, builder.schema.tables[i]);
    builder.schema.computes_text = computes_text(declared);
    return builder.schema;
}

const Table *list_table(Eb3Arena *arena, const Type *type, const struct Expr *argument, const char *name) {
    static const Eb3Type position = {EB3_INT, "NAT", .low = 1, .high = EB3_MAX_ITEMS};
    Table *table = EB3_NEW(arena, Table);
    *table = (Table){.name = name,
                     .columns = EB3_ARRAY(arena, Column, type->field_count),
                     .column_count = type->field_count,
                     .key_count = 1,
                     .list = argument};
    for (size_t i = 0; i < type->field_count; i++)
        table->columns[i] = (Column){i ? eb3_format(arena, "f%zu", i) : "position",
                                     i ? type->fields[i] : &position, table, .position = i};
    return table;
}
