#include "compiler/reference/thorough.h"

#include "compiler/model/terms.h"

static void try_every_part(const Term *term, const Environment *environment);

static bool try_binding(const Term *term, const Environment *environment, void *unused) {
    (void)unused;
    for (size_t i = 0; i < term->generator_count; i++) try_every_part(term->generators[i].set, environment);
    for (size_t i = 0; i < term->order_count; i++) try_every_part(term->order[i].term, environment);
    try_every_part(term->filter, environment);
    try_every_part(term->body, environment);
    return true;
}

/* SQL may compute a body before it finds that the sets lack the value that it has put for a variable.
 * This gives `value` to each variable of its kind, and null to the others. */
static void try_absent(const Term *term, size_t next, const Environment *environment, Eb3Value value) {
    if (next == term->generator_count) {
        try_binding(term, environment, NULL);
        return;
    }
    const Generator *generator = &term->generators[next];
    const Type *type = generator->set->type;
    Eb3Value *element = EB3_ARRAY(environment->evaluation->arena, Eb3Value, type->field_count);
    for (size_t i = 0; i < type->field_count; i++)
        if (type->fields[i] && type->fields[i]->kind == value.kind && type->fields[i]->scale == value.scale &&
            value.kind != EB3_ENUM)
            element[i] = value;
    Environment inner = *environment;
    inner.bound = &(BoundElement){generator, element, environment->bound};
    try_absent(term, next + 1, &inner, value);
}

static void try_literals_of(const Term *part, const Term *term, const Environment *environment) {
    if (!part) return;
    part = unnamed(part);
    if (part->kind == TERM_LITERAL) try_absent(term, 0, environment, part->value);
    for (size_t i = 0; i < part->operand_count; i++) try_literals_of(part->operands[i], term, environment);
    try_literals_of(part->filter, term, environment);
    try_literals_of(part->body, term, environment);
}

static void try_every_part(const Term *term, const Environment *environment) {
    if (!term) return;
    const Evaluation *evaluation = environment->evaluation;
    term = unnamed(term);
    if (term->type->shape == TYPE_SCALAR) scalar_of(term, environment);
    for (size_t i = 0; i < term->operand_count; i++) try_every_part(term->operands[i], environment);
    if (!term->generator_count) return;
    try_every_part(term->limit, environment);
    try_absent(term, 0, environment, (Eb3Value){.kind = EB3_NULL});
    for (size_t i = 0; i < evaluation->argument_count; i++)
        try_absent(term, 0, environment, evaluation->arguments[i]);
    try_literals_of(term, term, environment);
    each_binding(term, 0, environment, try_binding, NULL);
}

void seek_overflows(const Term *term, const Environment *environment) {
    const Term *overflow = environment->evaluation->overflow;
    try_every_part(term, environment);
    environment->evaluation->overflow = overflow;
}
