/* What was inferred, as theorems that can be added to the specification. */
#include "compiler/lower/eliminate.h"
#include "compiler/model/print.h"
#include "compiler/verify/prover.h"

#include <string.h>

typedef struct {
    Eb3Arena *arena;
    size_t variable_count;
    bool is_hidden; /* it reads what a specification cannot name */
} Rewording;

/* Gives each variable a name of its own, and each location one that says where it is. */
static const Term *reworded(const Term *term, void *context) {
    Rewording *rewording = context;
    Eb3Arena *arena = rewording->arena;
    const Location *location = term->kind == TERM_ATTRIBUTE ? location_of(term->attribute) : NULL;
    rewording->is_hidden |= location || (term->kind == TERM_ATTRIBUTE && term->attribute->is_counter) ||
                            (term->kind == TERM_TYPE_VALUES && !term->type->fields[0]->finite);
    if (location) {
        Place place = location->node->route->process->place;
        Attribute *ghost = eb3_copy(arena, &location->ghost, sizeof *ghost);
        Term *read = eb3_copy(arena, term, sizeof *term);
        ghost->name =
            eb3_format(arena, "%s@%d:%d", location->number ? "rests" : "starts", place.line, place.column);
        read->attribute = ghost;
        return read;
    }
    if (!term->generator_count) return NULL;
    Term *binder = eb3_copy(arena, term, sizeof *term);
    binder->generators = eb3_copy(arena, term->generators, term->generator_count * sizeof(Generator));
    Variables old = {0}, renamed = {0};
    for (Generator *generator = binder->generators; generator < binder->generators + binder->generator_count;
         generator++) {
        const Term *set = with_values(arena, generator->set, old, variables_read(arena, renamed));
        Variables own = {0};
        for (size_t i = 0; i < generator->variable_count; i++) {
            const char *name = eb3_format(arena, "x%zu", ++rewording->variable_count);
            variables_add(arena, &old, generator->variables[i]);
            variables_add(arena, &own, variable_of(arena, name, generator->variables[i]->type->fields[0]));
        }
        renamed = variables_join(arena, renamed, own);
        *generator = generator_of(own, term_rewrite(arena, set, reworded, context));
    }
    Terms values = variables_read(arena, renamed);
    binder->filter = term_rewrite(arena, with_values(arena, term->filter, old, values), reworded, context);
    binder->body = term_rewrite(arena, with_values(arena, term->body, old, values), reworded, context);
    return binder;
}

/* A lemma's variables range over whole types, which a specification can only do if a set holds them. */
static const Term *over_sets(Eb3Arena *arena, const Fact *fact) {
    const Term *breach = fact->term->kind == TERM_NOT ? fact->term->operands[0] : NULL;
    Variables variables = breach ? quantified_variables(arena, breach) : (Variables){0};
    const Term *body = variables.count ? breach->body : NULL;
    const Term *found = body ? collect(arena, variables, (Terms){&body, 1}, (Terms){0}) : NULL;
    return found ? make_test(arena, TERM_NOT, found, NULL) : fact->term;
}

static bool is_taken(const Model *model, const char *name) {
    for (size_t i = 0; i < model->claim_count; i++)
        if (strcmp(model->claims[i]->name, name) == 0) return true;
    return false;
}

const char *fact_text(Eb3Arena *arena, const Fact *fact, bool *is_hidden) {
    Rewording rewording = {.arena = arena};
    const Term *term = term_rewrite(arena, over_sets(arena, fact), reworded, &rewording);
    *is_hidden = rewording.is_hidden;
    return term_text(arena, term);
}

void add_inferred(Eb3Text *text, const Theory *theory) {
    Eb3Arena *arena = theory->arena;
    size_t number = 0;
    for (size_t i = 0; i < theory->facts.count; i++) {
        const Fact *fact = theory->facts.items[i];
        if (!fact->standing || !fact_is_conjecture(fact) || fact->claim || fact->premise) continue;
        bool is_hidden;
        const char *term = fact_text(arena, fact, &is_hidden), *name;
        if (is_hidden) {
            eb3_addf(text, "// %s\n", term);
            continue;
        }
        do name = eb3_format(arena, "inferred%zu", ++number);
        while (is_taken(theory->model, name));
        eb3_addf(text, "theorem %s : %s;\n", name, term);
    }
}

static const char *definition_at(const Model *model, const Route *route) {
    for (route = route->outer; route; route = route->outer)
        if (route->process->kind == PROCESS_CALL) return route->process->callee->name;
    return model->main->name;
}

const char *place_text(Eb3Arena *arena, const Model *model, const Location *location) {
    const ControlNode *node = location->node;
    return eb3_format(arena, "%s %s line %d", definition_at(model, node->route),
                      node->kind == CONTROL_END ? "has finished, on" : "waits on",
                      node->route->process->place.line);
}
