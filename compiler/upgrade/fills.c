#include "compiler/upgrade/fills.h"

#include "compiler/front/front.h"

#include <string.h>

typedef struct {
    Eb3Arena *arena;
    int64_t now;
    Variables named, key;
} FillContext;

/* The front end has copied the fill's variables, but not their names. */
static const Term *in_context(const Term *term, void *context) {
    const FillContext *fill = context;
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < fill->key.count; i++)
        if (term->variable->name == fill->named.items[i]->name)
            return make_variable(fill->arena, fill->key.items[i]);
    if (term->kind == TERM_CURRENT_DATE)
        return make_literal(fill->arena, term->type, eb3_date(eb3_day_of(fill->now)));
    if (term->kind == TERM_CURRENT_TIME)
        return make_literal(fill->arena, term->type, eb3_timestamp(fill->now));
    return term->kind == TERM_CURRENT_USER ? make_literal(fill->arena, term->type, eb3_text(NULL)) : NULL;
}

static const Eb3Type *old_enumeration(const Matching *matching, const Eb3Type *type) {
    for (size_t i = 0; i < matching->old->attribute_count; i++) {
        const Type *old = matching->old->attributes[i]->type;
        for (size_t j = 0; j < old->field_count; j++)
            if (old->fields[j]->kind == EB3_ENUM && !strcmp(old->fields[j]->name, type->name))
                return old->fields[j];
    }
    return type;
}

/* A changed enumeration is another type to the front end. So the term may be of the new one, of the old
 * one, or text, which can hold the names of both. */
static const Term *read_term(const Matching *matching, TermText text, FILE *out) {
    Eb3Arena *arena = matching->arena;
    const Type *wanted = text.type, *types[] = {wanted, NULL, NULL};
    const Eb3Type **old = eb3_copy(arena, wanted->fields, wanted->field_count * sizeof *old);
    const Eb3Type **texts = eb3_copy(arena, wanted->fields, wanted->field_count * sizeof *texts);
    bool has_members = false;
    for (size_t i = 0; i < wanted->field_count; i++) {
        if (wanted->fields[i]->kind != EB3_ENUM) continue;
        has_members = true;
        old[i] = old_enumeration(matching, wanted->fields[i]);
        texts[i] = builtin_type(EB3_TEXT)->fields[0];
    }
    types[1] = make_type(arena, wanted->shape, old, wanted->field_count);
    types[2] = make_type(arena, wanted->shape, texts, wanted->field_count);
    FILE *unheard = has_members ? fopen("/dev/null", "w") : NULL;
    const Term *term = NULL;
    for (size_t i = 0; unheard && !term && i < EB3_COUNT(types); i++) {
        text.type = types[i];
        term = front_read_term(arena, matching->old, &text, unheard);
    }
    if (unheard) fclose(unheard);
    text.type = wanted;
    if (!term) term = front_read_term(arena, matching->old, &text, out);
    if (!term && has_members)
        fputs("To mix new members with old values, give their names as text: \"name\" and concat(VALUE).\n",
              out);
    return term;
}

const Term *read_fill(Matching *matching, const Hint *hint, const Attribute *attribute, int64_t now,
                      FILE *out) {
    Eb3Arena *arena = matching->arena;
    Variables key = attribute->entity ? matching->entities[attribute->entity->index].key : (Variables){0},
              named = {0};
    const Type *type = attribute->type;
    if (attribute->role == ATTRIBUTE_KEY) {
        const Eb3Type **fields = EB3_ARRAY(arena, const Eb3Type *, key.count);
        for (size_t i = 0; i < key.count; i++) fields[i] = key.items[i]->type->fields[0];
        type = make_type(arena, TYPE_SET, fields, key.count);
        key = named;
    }
    if (hint->variable_count != key.count) {
        Eb3Text form = {.arena = arena};
        for (size_t i = 0; i < key.count; i++)
            eb3_addf(&form, "%s%s", i ? ", " : "", attribute->keys[i]->name);
        report_error(&matching->hints->diagnostics, hint->place, "write 'fill %s(%s) = TERM;'", hint->name,
                     eb3_string(&form));
        return NULL;
    }
    for (size_t i = 0; i < key.count; i++)
        variables_add(arena, &named, variable_of(arena, hint->variables[i], key.items[i]->type->fields[0]));
    TermText text = {matching->hints->path,
                     matching->hints->text,
                     hint->term.start,
                     hint->term.end,
                     named.items,
                     named.count,
                     type,
                     eb3_format(arena, "the fill of '%s'", hint->name)};
    const Term *term = read_term(matching, text, out);
    return term_rewrite(arena, term, in_context, &(FillContext){arena, now, named, key});
}
