#include "compiler/upgrade/fills.h"

#include "compiler/front/front.h"
#include "compiler/lower/lowering.h"
#include "compiler/upgrade/account.h"

#include <string.h>

typedef struct {
    Eb3Arena *arena;
    int64_t now;
    Variables named;
    Terms meanings; /* of those */
} FillContext;

/* The front end has copied the fill's variables, but not their names. */
static const Term *in_context(const Term *term, void *context) {
    const FillContext *fill = context;
    for (size_t i = 0; term->kind == TERM_VARIABLE && i < fill->named.count; i++)
        if (term->variable->name == fill->named.items[i]->name) return fill->meanings.items[i];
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

bool tells_state(const StateRelation *old, Variables key) {
    bool fits = old->entity && old->key_count == (key.count ? key.count : 1) &&
                !key.count == !old->thread->scope.count;
    for (size_t i = 0; fits && i < key.count; i++)
        fits = types_match(old->types[i], key.items[i]->type->fields[0]);
    return fits;
}

static void offer_states(const Matching *matching, Variables key, FillContext *fill) {
    Eb3Arena *arena = matching->arena;
    const Lowered *old = matching->old_process;
    for (const StateRelation *relation = old->relations; relation < old->relations + old->relation_count;
         relation++) {
        if (!tells_state(relation, key)) continue;
        const Term *state = make_read(arena, relation->attributes[relation->key_count], MOMENT_BEFORE,
                                      row_key(arena, variables_read(arena, key)).items);
        variables_add(arena, &fill->named,
                      variable_like(arena, &(Variable){.name = relation->name},
                                    type_with_null(arena, state->type->fields[0], true)));
        terms_add(arena, &fill->meanings, state);
    }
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
        report_error(&matching->hints->diagnostics, hint->place, "write %s", fill_form(arena, attribute));
        return NULL;
    }
    for (size_t i = 0; i < key.count; i++)
        variables_add(arena, &named, variable_of(arena, hint->variables[i], key.items[i]->type->fields[0]));
    FillContext fill = {arena, now, named, variables_read(arena, key)};
    offer_states(matching, key, &fill);
    TermText text = {matching->hints->path,
                     matching->hints->text,
                     hint->term.start,
                     hint->term.end,
                     fill.named.items,
                     fill.named.count,
                     type,
                     eb3_format(arena, "the fill of '%s'", hint->name)};
    const Term *term = read_term(matching, text, out);
    return term_rewrite(arena, term, in_context, &fill);
}
