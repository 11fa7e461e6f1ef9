#include "compiler/upgrade/account.h"

#include "compiler/model/print.h"

#include <inttypes.h>
#include <string.h>

const char *spelt_type(Eb3Arena *arena, const Eb3Type *type) {
    enum { SHOWN_MEMBERS = 8 };
    Eb3Text text = {.arena = arena};
    bool is_open = type->high == INT64_MAX && (!type->low || type->low == INT64_MIN);
    for (int64_t i = 0; type->kind == EB3_ENUM && i <= type->high && i <= SHOWN_MEMBERS; i++)
        eb3_addf(&text, "%s%s", i ? ", " : "{", i < SHOWN_MEMBERS ? type->members[i] : "...");
    if (type->kind == EB3_ENUM)
        eb3_add_char(&text, '}');
    else if (type->scale)
        eb3_addf(&text, "DECIMAL(%d)", type->scale);
    else if (type->kind == EB3_INT && !is_open)
        eb3_addf(&text, "%" PRId64 "..%" PRId64, type->low, type->high);
    else
        eb3_add(&text,
                type->kind == EB3_INT && !type->low ? "NAT" : builtin_type(type->kind)->fields[0]->name);
    if (type->nullable) eb3_add(&text, "^N");
    return text.bytes;
}

static const char *type_text(const Matching *matching, const Attribute *attribute) {
    Eb3Text text = {.arena = matching->arena};
    const Type *type = attribute->type;
    for (size_t i = 0; i < type->field_count; i++)
        eb3_addf(&text, "%s%s", i ? " * " : "", spelt_type(matching->arena, type->fields[i]));
    return type->shape == TYPE_SET ? eb3_format(matching->arena, "F(%s)", text.bytes) : text.bytes;
}

static const char *placed_type(const Matching *matching, const Attribute *attribute) {
    const char *type = type_text(matching, attribute);
    return attribute->role == ATTRIBUTE_OF_ENTITY
               ? eb3_format(matching->arena, "%s in %s", type, attribute->entity->name)
               : type;
}

const char *fill_form(Eb3Arena *arena, const Attribute *attribute) {
    Eb3Text text = {.arena = arena};
    eb3_addf(&text, "'fill %s(", attribute->name);
    for (size_t i = 0; i < attribute->key_count; i++)
        eb3_addf(&text, "%s%s", i ? ", " : "", attribute->keys[i]->name);
    eb3_add(&text, ") = TERM;'");
    return text.bytes;
}

/* A finite type's name stands for all its values, which may have become more. */
static bool is_same_start(const Matching *matching, const Attribute *old, const Attribute *new) {
    const Term *before = unnamed(old->initial), *after = unnamed(new->initial);
    if (before->kind == TERM_LITERAL && after->kind == TERM_LITERAL &&
        before->value.scale != after->value.scale)
        return !eb3_decimal_compare(before->value.number, before->value.scale, after->value.number,
                                    after->value.scale);
    return !strcmp(term_text(matching->arena, before), term_text(matching->arena, after)) &&
           (!term_has(after, TERM_TYPE_VALUES) || old->type->fields[0]->high == new->type->fields[0]->high);
}

static void describe_attribute(Matching *matching, const Attribute *attribute) {
    const AttributeMatch *match = &matching->attributes[attribute->index];
    Eb3Text *steps = &matching->steps;
    if (attribute->is_counter) return;
    if (match->fill)
        eb3_addf(steps, "fill %s\n", attribute->name);
    else if (!match->old && attribute->role == ATTRIBUTE_KEY)
        eb3_addf(steps, "add the entity %s\n", attribute->entity->name);
    else if (!match->old)
        eb3_addf(steps, "add the attribute %s, which starts as %s\n", attribute->name,
                 term_text(matching->arena, attribute->initial));
    bool changed = false;
    for (size_t i = 0;
         match->old && !match->fill && attribute->role != ATTRIBUTE_KEY && i < attribute->type->field_count;
         i++) {
        const Eb3Type *old = match->old->type->fields[i], *new = attribute->type->fields[i];
        changed |= !has_same_values(matching, old, new) || old->nullable != new->nullable;
    }
    if (changed)
        eb3_addf(steps, "change the type of %s from %s to %s\n", attribute->name,
                 type_text(matching, match->old), type_text(matching, attribute));
    if (match->old && !match->fill && attribute->role != ATTRIBUTE_OF_ENTITY &&
        !is_same_start(matching, match->old, attribute))
        eb3_addf(steps, "leave %s as it is, though its initial value has changed; %s would set it\n",
                 attribute->name, fill_form(matching->arena, attribute));
}

static const Attribute *namesake(const Matching *matching, const Attribute *old) {
    for (size_t i = 0; i < matching->new->attribute_count; i++)
        if (!strcmp(matching->new->attributes[i]->name, new_name(matching, NAME_ATTRIBUTE, old->name)))
            return matching->new->attributes[i];
    return NULL;
}

/* The one newcomer that could be the old attribute, or the old key's entity, under another name. */
static const char *likely_name(const Matching *matching, const Attribute *old) {
    const char *found = NULL;
    for (size_t i = 0; i < matching->new->attribute_count; i++) {
        const Attribute *new = matching->new->attributes[i];
        bool is_key = old->role == ATTRIBUTE_KEY && new->role == ATTRIBUTE_KEY;
        if (matching->attributes[i].old || new->is_counter || !(is_key || fits_place(matching, old, new)))
            continue;
        if (found) return "NEW";
        found = is_key ? new->entity->name : new->name;
    }
    return found ? found : "NEW";
}

static void account_for(Matching *matching, const Attribute *old) {
    for (size_t i = 0; i < matching->new->attribute_count; i++)
        if (matching->attributes[i].old == old) return;
    bool is_key = old->role == ATTRIBUTE_KEY;
    const char *name = is_key ? old->entity->name : old->name, *word = is_key ? "entity" : "attribute";
    const Attribute *heir = namesake(matching, old);
    if (old->is_counter || (heir && matching->attributes[heir->index].fill)) return;
    if (is_dropped(matching, name) || (old->entity && is_dropped(matching, old->entity->name))) {
        eb3_addf(&matching->steps, "drop the %s %s, and lose its %s\n", word, name,
                 is_key ? "rows" : "values");
        return;
    }
    bool entity_stays = !old->entity || declares(matching->new, NAME_ENTITY,
                                                 new_name(matching, NAME_ENTITY, old->entity->name));
    if (heir && entity_stays && heir->role == ATTRIBUTE_OF_ENTITY &&
        !matching->entities[heir->entity->index].old && old->entity &&
        !strcmp(new_name(matching, NAME_ENTITY, old->entity->name), heir->entity->name))
        eb3_addf(
            &matching->refusals,
            "%s has another key now; say how to work out %s with %s, or agree to lose it with 'drop %s;'\n",
            heir->entity->name, heir->name, fill_form(matching->arena, heir), name);
    else if (heir && entity_stays)
        eb3_addf(
            &matching->refusals,
            "%s was %s and is now %s; say how to work it out with %s, or agree to lose it with 'drop %s;'\n",
            old->name, placed_type(matching, old), placed_type(matching, heir),
            fill_form(matching->arena, heir), name);
    else if (is_key || entity_stays)
        eb3_addf(&matching->refusals,
                 "the %s %s has gone; say 'rename %s to %s;', or agree to lose it with 'drop %s;'\n", word,
                 name, name, likely_name(matching, old), name);
}

static void describe_actions(Matching *matching) {
    for (size_t i = 0; i < matching->old->action_count; i++) {
        const char *name = matching->old->actions[i]->name;
        if (declares(matching->new, NAME_ACTION, new_name(matching, NAME_ACTION, name))) continue;
        eb3_addf(&matching->steps, "remove the action %s\n", name);
        matching->removed_action = name;
    }
    for (size_t i = 0; i < matching->new->action_count; i++) {
        const char *name = matching->new->actions[i]->name;
        bool is_old = false;
        for (size_t j = 0; j < matching->old->action_count; j++)
            is_old |= !strcmp(new_name(matching, NAME_ACTION, matching->old->actions[j]->name), name);
        if (is_old) continue;
        eb3_addf(&matching->steps, "add the action %s\n", name);
        matching->added_action = name;
    }
}

void account_for_changes(Matching *matching) {
    for (size_t i = 0; i < matching->new->attribute_count; i++)
        describe_attribute(matching, matching->new->attributes[i]);
    for (size_t i = 0; i < matching->old->attribute_count; i++)
        account_for(matching, matching->old->attributes[i]);
    describe_actions(matching);
}
