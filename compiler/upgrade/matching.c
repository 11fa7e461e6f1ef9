#include "compiler/upgrade/matching.h"

#include "compiler/plan/names.h"
#include "compiler/upgrade/fills.h"
#include "runtime/base/suggest.h"

#include <string.h>

static bool same_name(const char *a, const char *b) { return !strcmp(a, b); }

static bool type_has_member(const Eb3Type *type, const char *name) {
    for (int64_t i = 0; type->kind == EB3_ENUM && i <= type->high; i++)
        if (same_name(type->members[i], name)) return true;
    return false;
}

static bool has_member(const Type *type, const char *name) {
    for (size_t i = 0; i < type->field_count; i++)
        if (type_has_member(type->fields[i], name)) return true;
    return false;
}

static bool binds_member(const Process *process, const char *name) {
    return process && ((process->variable && has_member(process->variable->type, name)) ||
                       binds_member(process->left, name) || binds_member(process->right, name));
}

static bool mentions_member(const Model *model, const char *name) {
    bool found = false;
    for (size_t i = 0; i < model->attribute_count; i++) found |= has_member(model->attributes[i]->type, name);
    for (size_t i = 0; i < model->action_count; i++)
        for (size_t j = 0; j < model->actions[i]->parameter_count; j++)
            found |= has_member(model->actions[i]->parameters[j]->type, name);
    for (size_t i = 0; i < model->definition_count; i++) {
        const Definition *definition = model->definitions[i];
        found |= binds_member(definition->body, name);
        for (size_t j = 0; j < definition->parameter_count; j++)
            found |= has_member(definition->parameters[j]->type, name);
    }
    return found;
}

static bool has_word(const Model *model, const char *word) {
    for (const SourceFile *file = model->files; file < model->files + model->file_count; file++)
        for (const char *at = file->text; (at = strstr(at, word)); at++)
            if ((at == file->text || !is_plain(at[-1])) && !is_plain(at[strlen(word)])) return true;
    return false;
}

static const char *name_at(const Model *model, Renameable kind, size_t i) {
    switch (kind) {
    case NAME_ENTITY: return i < model->entity_count ? model->entities[i]->name : NULL;
    case NAME_ATTRIBUTE: return i < model->attribute_count ? model->attributes[i]->name : NULL;
    case NAME_ACTION: return i < model->action_count ? model->actions[i]->name : NULL;
    case NAME_PROCESS: return i < model->definition_count ? model->definitions[i]->name : NULL;
    case NAME_MEMBER: break;
    }
    return NULL;
}

bool declares(const Model *model, Renameable kind, const char *name) {
    for (size_t i = 0; name_at(model, kind, i); i++)
        if (same_name(name_at(model, kind, i), name)) return true;
    return kind == NAME_MEMBER && mentions_member(model, name);
}

static bool renames(const Matching *matching, const Hint *hint, Renameable kind) {
    return hint->kind == HINT_RENAME && declares(matching->old, kind, hint->name) &&
           declares(matching->new, kind, hint->new_name);
}

const char *new_name(const Matching *matching, Renameable kind, const char *old_name) {
    for (size_t i = 0; i < matching->hints->count; i++) {
        const Hint *hint = &matching->hints->items[i];
        if (same_name(hint->name, old_name) && renames(matching, hint, kind)) return hint->new_name;
    }
    return old_name;
}

static bool is_text(const Eb3Type *type) { return type->kind == EB3_TEXT || type->kind == EB3_ENUM; }

bool is_convertible(const Eb3Type *old, const Eb3Type *new) {
    return old->kind == new->kind || (is_text(old) && is_text(new)) ||
           (old->kind == EB3_INT && new->kind == EB3_TEXT) ||
           (old->kind == EB3_TEXT && new->kind == EB3_INT) ||
           (old->kind == EB3_DATE && new->kind == EB3_TIMESTAMP) ||
           (eb3_kind_info(old->kind)->is_number && eb3_kind_info(new->kind)->is_number);
}

bool has_same_values(const Matching *matching, const Eb3Type *old, const Eb3Type *new) {
    if (old->kind != new->kind || old->scale != new->scale) return false;
    if (old->kind != EB3_TEXT && (old->low != new->low || old->high != new->high)) return false;
    for (int64_t i = 0; old->kind == EB3_ENUM && i <= old->high; i++)
        if (!same_name(old->members[i], new->members[i]) ||
            !same_name(new_name(matching, NAME_MEMBER, old->members[i]), old->members[i]))
            return false;
    return true;
}

bool is_dropped(const Matching *matching, const char *name) {
    return find_hint(matching->hints, HINT_DROP, name);
}

static void report_unknown(Matching *matching, const Hint *hint, const Model *model, const char *name) {
    Eb3Suggestion suggestion = {.written = name};
    for (Renameable kind = NAME_ENTITY; kind != NAME_MEMBER; kind++)
        for (size_t i = 0; name_at(model, kind, i); i++) eb3_consider(&suggestion, name_at(model, kind, i));
    report_error(&matching->hints->diagnostics, hint->place, "the %s specification has no %s called '%s'%s",
                 model == matching->old ? "old" : "new",
                 hint->kind == HINT_FILL   ? "attribute"
                 : hint->kind == HINT_DROP ? "entity or attribute"
                 : model == matching->old  ? "entity, attribute, action, process or member"
                                           : "such thing",
                 name,
                 suggestion.best && !same_name(suggestion.best, name)
                     ? eb3_format(matching->arena, "; did you mean '%s'?", suggestion.best)
                     : "");
}

static void check_hint(Matching *matching, const Hint *hint) {
    static const char *const words[] = {"entity", "attribute", "action", "process", "member"};
    bool is_old = false, is_renamed = false;
    for (Renameable kind = NAME_ENTITY; kind < EB3_COUNT(words); kind++) {
        is_old |= declares(matching->old, kind, hint->name);
        if (!renames(matching, hint, kind)) continue;
        is_renamed = true;
        eb3_addf(&matching->steps, "rename the %s %s to %s\n", words[kind], hint->name, hint->new_name);
        if (new_name(matching, kind, hint->name) != hint->new_name)
            report_error(&matching->hints->diagnostics, hint->place, "'%s' is renamed twice", hint->name);
        for (size_t i = 0; name_at(matching->old, kind, i); i++) {
            const char *other = name_at(matching->old, kind, i);
            if (!same_name(other, hint->name) && !is_dropped(matching, other) &&
                same_name(new_name(matching, kind, other), hint->new_name))
                report_error(&matching->hints->diagnostics, hint->place,
                             "the old %s '%s' would be called '%s' too; rename it or drop it", words[kind],
                             other, hint->new_name);
        }
    }
    /* No stored value depends on the name of a type, a constant or a parameter, but saying so does no harm.
     */
    if (hint->kind == HINT_RENAME && !is_old && has_word(matching->old, hint->name) &&
        has_word(matching->new, hint->new_name))
        return;
    if (hint->kind == HINT_FILL && !declares(matching->new, NAME_ATTRIBUTE, hint->name))
        report_unknown(matching, hint, matching->new, hint->name);
    else if (hint->kind != HINT_FILL && !is_old)
        report_unknown(matching, hint, matching->old, hint->name);
    else if (hint->kind == HINT_RENAME && !is_renamed)
        report_unknown(matching, hint, matching->new, hint->new_name);
}

/* An entity and an attribute may share a name. A drop then means the one that has gone, if only one has. */
static bool carries_on(const Matching *matching, Renameable kind, const char *old_name, const char *name) {
    Renameable other = kind == NAME_ENTITY ? NAME_ATTRIBUTE : NAME_ENTITY;
    bool means_other = declares(matching->old, other, old_name) &&
                       !declares(matching->new, other, new_name(matching, other, old_name));
    return same_name(new_name(matching, kind, old_name), name) &&
           (means_other || !is_dropped(matching, old_name));
}

/* A key's columns go by name if they have only been reordered, and otherwise by position. */
static bool match_key(EntityMatch *match, const Entity *old, const Entity *new) {
    size_t named = 0, count = new->column_count;
    if (old->column_count != count) return false;
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            if (same_name(new->columns[i].name, old->columns[j].name)) match->positions[i] = j, named++;
    for (size_t i = 0; i < count; i++) {
        if (named != count) match->positions[i] = i;
        if (!is_convertible(old->columns[match->positions[i]].type, new->columns[i].type)) return false;
    }
    return true;
}

static void match_entity(Matching *matching, const Entity *entity) {
    EntityMatch *match = &matching->entities[entity->index];
    match->positions = EB3_ARRAY(matching->arena, size_t, entity->column_count);
    for (size_t i = 0; i < matching->old->entity_count; i++) {
        const Entity *old = matching->old->entities[i];
        if (carries_on(matching, NAME_ENTITY, old->name, entity->name) && match_key(match, old, entity))
            match->old = old;
    }
    for (size_t i = 0; i < entity->column_count; i++) {
        const KeyColumn *column =
            match->old ? &match->old->columns[match->positions[i]] : &entity->columns[i];
        variables_add(matching->arena, &match->key,
                      variable_of(matching->arena, entity->columns[i].name, column->type));
    }
}

bool fits_place(const Matching *matching, const Attribute *old, const Attribute *new) {
    const Entity *entity = new->entity ? matching->entities[new->entity->index].old : NULL;
    if (old->role != new->role || old->entity != entity || old->type->shape != new->type->shape ||
        old->type->field_count != new->type->field_count)
        return false;
    for (size_t i = 0; i < old->type->field_count; i++)
        if (!is_convertible(old->type->fields[i], new->type->fields[i])) return false;
    return true;
}

/* A counter is called after its type, whose name may change freely. So it also goes by what it numbers. */
static const Attribute *old_counter(const Matching *matching, const Attribute *counter) {
    for (size_t i = 0; i < matching->new->action_count; i++)
        for (size_t j = 0; j < matching->old->action_count; j++) {
            const Action *new = matching->new->actions[i], *old = matching->old->actions[j];
            if (!same_name(new_name(matching, NAME_ACTION, old->name), new->name) || !new->counters ||
                !old->counters)
                continue;
            for (size_t k = 0; k < new->parameter_count &&k < old->parameter_count; k++)
                if (new->counters[k] == counter && old->counters[k]) return old->counters[k];
        }
    return NULL;
}

static const Attribute *old_attribute(const Matching *matching, const Attribute *attribute) {
    const Entity *entity = attribute->entity ? matching->entities[attribute->entity->index].old : NULL;
    if (attribute->role == ATTRIBUTE_KEY) return entity ? entity->key : NULL;
    for (size_t i = 0; i < matching->old->attribute_count; i++) {
        const Attribute *old = matching->old->attributes[i];
        if (carries_on(matching, NAME_ATTRIBUTE, old->name, attribute->name) &&
            fits_place(matching, old, attribute))
            return old;
    }
    return attribute->is_counter ? old_counter(matching, attribute) : NULL;
}

bool match_models(Matching *matching, int64_t now, FILE *diagnostics) {
    const Model *new = matching->new;
    Hints *hints = matching->hints;
    matching->steps = matching->refusals = (Eb3Text){.arena = matching->arena};
    matching->entities = EB3_ARRAY(matching->arena, EntityMatch, new->entity_count);
    matching->attributes = EB3_ARRAY(matching->arena, AttributeMatch, new->attribute_count);
    for (size_t i = 0; i < hints->count; i++) check_hint(matching, &hints->items[i]);
    for (size_t i = 0; i < new->entity_count; i++) match_entity(matching, new->entities[i]);
    bool sound = true;
    for (size_t i = 0; i < new->attribute_count; i++) {
        const Attribute *attribute = new->attributes[i];
        const Hint *hint = find_hint(hints, HINT_FILL, attribute->name);
        matching->attributes[i] =
            (AttributeMatch){old_attribute(matching, attribute),
                             hint ? read_fill(matching, hint, attribute, now, diagnostics) : NULL};
        sound &= !hint || matching->attributes[i].fill;
        matching->invents_values |=
            hint || (!matching->attributes[i].old && is_dropped(matching, attribute->name));
    }
    print_diagnostics(&hints->diagnostics, diagnostics);
    return sound && !hints->diagnostics.errors;
}

bool reads_the_same(const Matching *matching, const Attribute *attribute) {
    const AttributeMatch *match = &matching->attributes[attribute->index];
    if (!match->old || match->fill || !term_equal(match->old->initial, attribute->initial)) return false;
    for (size_t i = 0; i < attribute->type->field_count; i++)
        if (!has_same_values(matching, match->old->type->fields[i], attribute->type->fields[i])) return false;
    if (attribute->role == ATTRIBUTE_OF_ENTITY) return reads_the_same(matching, attribute->entity->key);
    for (size_t i = 0; attribute->entity && i < attribute->entity->column_count; i++)
        if (matching->entities[attribute->entity->index].positions[i] != i) return false;
    return true;
}
