/* What an action's arguments are used for.
 *
 * Text is a key if it can reach a key column, a stored set, a reference, or the name of a `|||` instance.
 * Values flow from arguments and attributes into attributes, so this is a search back along those flows.
 *
 * An argument names an entity if some clause, rule or guard uses it as that entity's key. Failing that,
 * a process may pass one variable to it and to an argument that does, or its type's name may tell. */
#include "compiler/front/analysis.h"
#include "compiler/front/checker.h"

#include <string.h>

/* An attribute, an action's parameter, a list's field, or a process's or generator's variable. */
typedef struct KeyBearer {
    struct KeyBearer **sources;
    size_t source_count;
    bool is_key;
    const Entity *names;
} KeyBearer;

typedef struct {
    Eb3Arena *arena;
    Eb3Map holders;
    KeyBearer *keys;      /* its sources are whatever is a key in itself */
    const Action *action; /* whose arguments the terms now being read use */
} Uses;

static KeyBearer *holder_of(Uses *uses, const void *thing) {
    void **slot = eb3_map_slot(&uses->holders, &thing, sizeof thing);
    if (!*slot) *slot = EB3_NEW(uses->arena, KeyBearer);
    return *slot;
}

static KeyBearer *variable_holder(Uses *uses, const Term *term) {
    const Variable *variable = term ? unnamed(term)->variable : NULL;
    if (!variable || variable->role == VARIABLE_KEY || variable->role == VARIABLE_BOUND) return NULL;
    bool is_argument = uses->action && variable->role == VARIABLE_ARGUMENT;
    return holder_of(uses, is_argument ? uses->action->parameters[variable->slot] : variable);
}

static void add_source(Uses *uses, KeyBearer *holder, KeyBearer *source) {
    if (source) EB3_PUSH(uses->arena, holder->sources, holder->source_count, source);
}

static bool holds_text(const Type *type) {
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i]->kind == EB3_TEXT) return true;
    return false;
}

static KeyBearer *field_holder(Uses *uses, const Type *list, size_t field) {
    return holder_of(uses, &list->fields[field]);
}

/* Whether the term reads a list, whose fields then flow one by one. */
static bool add_list_flows(Uses *uses, KeyBearer *holder, const Term *term) {
    if (term->kind == TERM_ITEM)
        add_source(uses, holder, field_holder(uses, term->operands[0]->type, term->field));
    for (size_t i = 0; term->type->list && i < term->type->field_count; i++)
        add_source(uses, holder, field_holder(uses, term->type, i));
    return term->kind == TERM_ITEM || term->type->list;
}

static void add_flows(Uses *uses, KeyBearer *holder, const Term *term) {
    term = unnamed(term);
    if (!holds_text(term->type) || add_list_flows(uses, holder, term)) return;
    if (term->variable && term->variable->role == VARIABLE_BOUND)
        add_source(uses, holder, holder_of(uses, term->variable));
    if (term->kind == TERM_VARIABLE || term->kind == TERM_ATTRIBUTE) {
        add_source(uses, holder,
                   term->attribute ? holder_of(uses, term->attribute) : variable_holder(uses, term));
        return;
    }
    for (size_t i = 0; i < term->operand_count; i++) add_flows(uses, holder, term->operands[i]);
    for (size_t i = 0; i < term->generator_count; i++) {
        const Generator *generator = &term->generators[i];
        const Type *set = unnamed(generator->set)->type;
        if (!set->list) add_flows(uses, holder, generator->set);
        for (size_t j = 0; set->list && j < generator->variable_count; j++)
            add_source(uses, holder_of(uses, generator->variables[j]), field_holder(uses, set, j));
    }
    if (term->body) add_flows(uses, holder, term->body);
}

static const Entity *column_entity(const Entity *entity, size_t column) {
    if (entity->columns[column].references) return entity->columns[column].references;
    return entity->column_count == 1 ? entity : NULL;
}

static void note_entity(KeyBearer *holder, const Entity *entity) {
    if (holder && !holder->names) holder->names = entity;
}

/* The term is the attribute's new value, or an element of it. */
static void note_stored(Uses *uses, const Attribute *attribute, const Term *term) {
    term = unnamed(term);
    bool is_key = attribute->role == ATTRIBUTE_KEY;
    if (term->kind == TERM_VARIABLE)
        note_entity(variable_holder(uses, term),
                    is_key ? column_entity(attribute->entity, 0) : attribute->references);
    for (size_t i = 0; is_key && term->kind == TERM_TUPLE && i < term->operand_count; i++)
        note_entity(variable_holder(uses, term->operands[i]), column_entity(attribute->entity, i));
    if (term->kind == TERM_IF || term->kind == TERM_SET || term->kind == TERM_UNION ||
        term->kind == TERM_DIFFERENCE)
        for (size_t i = term->kind == TERM_IF; i < term->operand_count; i++)
            note_stored(uses, attribute, term->operands[i]);
}

static bool note_read(const Term *term, void *uses) {
    for (size_t i = 0; term->kind == TERM_ATTRIBUTE && i < term->operand_count; i++)
        note_entity(variable_holder(uses, term->operands[i]), column_entity(term->attribute->entity, i));
    const Attribute *set =
        term->kind == TERM_IN || term->kind == TERM_NOT_IN ? unnamed(term->operands[1])->attribute : NULL;
    if (set) note_stored(uses, set, term->operands[0]);
    return false;
}

static void read_attribute(Uses *uses, const Attribute *attribute) {
    KeyBearer *holder = holder_of(uses, attribute);
    if (attribute->type->shape == TYPE_SET || attribute->references) add_source(uses, uses->keys, holder);
    for (const Clause *clause = attribute->clauses;
         clause && clause < attribute->clauses + attribute->clause_count; clause++) {
        const Action *action = uses->action = clause->pattern.action;
        for (size_t i = 0; action && i < action->parameter_count; i++) {
            const Variable *key =
                clause->pattern.arguments[i] ? clause->pattern.arguments[i]->variable : NULL;
            if (!key || key->role != VARIABLE_KEY) continue;
            add_source(uses, uses->keys, holder_of(uses, action->parameters[i]));
            note_entity(holder_of(uses, action->parameters[i]), column_entity(attribute->entity, key->slot));
        }
        add_flows(uses, holder, clause->result);
        note_stored(uses, attribute, clause->result);
        term_any(clause->result, note_read, uses);
    }
}

static void read_process(Uses *uses, const Process *process) {
    if (!process) return;
    if (process->kind == PROCESS_INTERLEAVE) add_source(uses, uses->keys, holder_of(uses, process->variable));
    term_any(process->guard, note_read, uses);
    for (size_t i = 0; i < process->argument_count; i++) {
        KeyBearer *parameter = holder_of(uses, process->action ? process->action->parameters[i]
                                                               : process->callee->parameters[i]);
        KeyBearer *variable = variable_holder(uses, process->arguments[i]);
        if (!variable) continue;
        add_source(uses, variable, parameter);
        note_entity(variable, parameter->names);
    }
    read_process(uses, process->left);
    read_process(uses, process->right);
}

static void spread_names(Uses *uses, const Process *process) {
    if (!process) return;
    for (size_t i = 0; process->action && i < process->argument_count; i++) {
        const KeyBearer *variable = variable_holder(uses, process->arguments[i]);
        if (variable) note_entity(holder_of(uses, process->action->parameters[i]), variable->names);
    }
    spread_names(uses, process->left);
    spread_names(uses, process->right);
}

static void mark_keys(Uses *uses) {
    KeyBearer *queue = uses->keys;
    for (size_t i = 0; i < queue->source_count; i++) {
        KeyBearer *holder = queue->sources[i];
        if (holder->is_key) continue;
        holder->is_key = true;
        for (size_t j = 0; j < holder->source_count; j++) add_source(uses, queue, holder->sources[j]);
    }
}

/* By the name of a declared type, the entity whose key it is; or the model itself, where there are several.
 */
static Eb3Map entities_by_type(Eb3Arena *arena, const Model *model) {
    Eb3Map map = {.arena = arena};
    for (size_t i = 0; i < model->entity_count; i++) {
        const Entity *entity = model->entities[i];
        const char *name = entity->columns[0].type->name;
        if (entity->column_count > 1 || entity->columns[0].references || predefined_type(name) ||
            strchr(name, '('))
            continue;
        void **slot = eb3_map_slot(&map, name, strlen(name));
        *slot = *slot ? (void *)model : (void *)entity;
    }
    return map;
}

/* Gives whether any field is a key. */
static bool mark_key_fields(Uses *uses, const Type *list) {
    Eb3Field *named = (Eb3Field *)list->list->element->fields;
    bool any = false;
    for (size_t i = 1; i < list->field_count; i++) {
        bool is_key = field_holder(uses, list, i)->is_key && list->fields[i]->kind == EB3_TEXT;
        if (named) named[i - 1].is_key = is_key;
        any |= is_key;
    }
    return any;
}

void find_key_arguments(Eb3Arena *arena, const Model *model) {
    Uses uses = {.arena = arena, .holders = {.arena = arena}, .keys = EB3_NEW(arena, KeyBearer)};
    for (size_t i = 0; i < model->attribute_count; i++) read_attribute(&uses, model->attributes[i]);
    size_t count = model->action_count + model->query_count;
    for (size_t i = 0; i < count; i++) {
        uses.action = action_or_query(model, i);
        for (size_t j = 0; j < uses.action->requirement_count; j++)
            term_any(uses.action->requirements[j].term, note_read, &uses);
        for (size_t j = 0; j < uses.action->rule_count; j++)
            term_any(uses.action->rules[j].result, note_read, &uses);
    }
    for (size_t i = 0; i < model->definition_count; i++) read_process(&uses, model->definitions[i]->body);
    for (size_t i = 0; i < model->definition_count; i++) spread_names(&uses, model->definitions[i]->body);
    mark_keys(&uses);
    Eb3Map by_type = entities_by_type(arena, model);
    for (size_t i = 0; i < count; i++) {
        Action *action = (Action *)action_or_query(model, i);
        action->is_key = EB3_ARRAY(arena, bool, action->parameter_count);
        action->names = EB3_ARRAY(arena, const Entity *, action->parameter_count);
        for (size_t j = 0; j < action->parameter_count; j++) {
            const Eb3Type *type = action->parameters[j]->type->fields[0];
            KeyBearer *holder = holder_of(&uses, action->parameters[j]);
            const void *of_type = eb3_map_get(&by_type, type->name, strlen(type->name));
            if (of_type != model) note_entity(holder, of_type);
            const Type *list = action->parameters[j]->type->list ? action->parameters[j]->type : NULL;
            action->is_key[j] =
                list ? mark_key_fields(&uses, list) : holder->is_key && type->kind == EB3_TEXT;
            action->names[j] = list ? NULL : holder->names;
        }
    }
}
