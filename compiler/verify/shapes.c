/* An aggregate is a function of the ground terms in it. Saying so lets z3 equate two that differ only in
 * terms which turn out equal, with no lemma about the pair. */
#include "compiler/verify/ground.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SHAPE = 1500 };

typedef struct {
    const char *text;
    Formulas holes;
    size_t position;
} Shape;

static int by_text(const void *a, const void *b) {
    const Shape *left = a, *right = b;
    int order = strcmp(left->text, right->text);
    return order ? order : (left->position > right->position) - (left->position < right->position);
}

/* Gives false when the formula is too large. */
static bool find_shape(Logic *logic, Formula *formula, bool is_whole, size_t *room, Shape *shape) {
    if (!*room) return false;
    --*room;
    if (!formula->loose && !is_whole) {
        shape->text = formula->is_bool ? "?" : "_";
        Formula *one = smt_number(logic, 1);
        smt_push(logic, &shape->holes,
                 formula->is_bool ? smt_if(logic, formula, one, smt_number(logic, 0)) : formula);
        return true;
    }
    Shape *parts = EB3_ARRAY(logic->arena, Shape, formula->count);
    for (size_t i = 0; i < formula->count; i++) {
        parts[i].position = i;
        if (!find_shape(logic, formula->parts[i], false, room, &parts[i])) return false;
    }
    if (formula->op == SMT_AND || formula->op == SMT_OR || formula->op == SMT_EQUAL)
        qsort(parts, formula->count, sizeof *parts, by_text);
    Eb3Text text = {.arena = logic->arena};
    eb3_addf(&text, "(%d %lld %zu", (int)formula->op, (long long)formula->number,
             formula->symbol ? formula->symbol->number : 0);
    for (size_t i = 0; i < formula->count; i++) {
        eb3_add(&text, parts[i].text);
        for (size_t j = 0; j < parts[i].holes.count; j++)
            smt_push(logic, &shape->holes, parts[i].holes.items[j]);
    }
    eb3_add_char(&text, ')');
    shape->text = text.bytes;
    return true;
}

const char *ground_shape(Logic *logic, Formula *formula) {
    Shape shape = {0};
    return find_shape(logic, formula, false, &(size_t){MAX_SHAPE}, &shape) ? shape.text : "";
}

SmtSymbol *ground_congruence(Grounder *grounder, Formula *aggregate, int level) {
    Logic *logic = grounder->logic;
    Shape shape = {0};
    if (!find_shape(logic, aggregate, true, &(size_t){MAX_SHAPE}, &shape)) return NULL;
    void **slot = eb3_map_slot(&grounder->shapes, shape.text, strlen(shape.text));
    if (!*slot)
        *slot = smt_symbol(logic, eb3_format(logic->arena, "shape!%zu", ++logic->name_count),
                           shape.holes.count, false);
    SmtSymbol *symbol = *slot;
    symbol->role = SYMBOL_SHAPE;
    ground_assert(grounder, smt_equal(logic, aggregate, smt_apply(logic, symbol, shape.holes.items)), level);
    return symbol;
}
