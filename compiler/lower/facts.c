/* A prover's fact speaks of locations, and of all values of infinite types. SQL can look only at stored
 * values. But a value that is stored nowhere reads every attribute as its initial value and equals nothing,
 * so one such case stands for them all. */
#include "compiler/lower/lowering.h"
#include "compiler/lower/population.h"

typedef struct {
    Eb3Arena *arena;
    const Lowered *lowered;
    bool failed;
} FactLowering;

/* A location's read also says what the enclosing threads have chosen. */
static const Term *own_read(const Term *term, void *context) {
    const FactLowering *lowering = context;
    Eb3Arena *arena = lowering->arena;
    Couplings couplings = lowering->lowered->couplings;
    const Location *proved = term->kind == TERM_ATTRIBUTE ? location_of(term->attribute) : NULL;
    if (!proved) return NULL;
    const Location *own =
        lowering->lowered->machine->threads[proved->thread->number]->locations[proved->number];
    Terms operands = {term->operands, term->operand_count};
    if (operands.count == own->thread->scope.count) operands = operands_at(arena, couplings, own, operands);
    const Term *read = location_read(arena, own, operands);
    Terms scope = scope_of(arena, couplings, own->thread, indexes_among(arena, own->thread, operands));
    for (size_t i = 0; own->number && i < scope.count; i++)
        read = condition_and(arena, read, condition_same(arena, scope.items[i], operands.items[i]));
    return read;
}

static bool reads_location(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_ATTRIBUTE && location_of(term->attribute);
}

typedef struct {
    Eb3Arena *arena;
    Variables unstored; /* one variable */
    Terms cases;        /* in which it would be stored after all */
} Stranger;

static bool is_among_fields(const Stranger *stranger, Terms fields) {
    for (size_t i = 0; i < fields.count; i++)
        if (fields.items[i]->kind == TERM_VARIABLE &&
            fields.items[i]->variable == stranger->unstored.items[0])
            return true;
    return false;
}

/* What is left of the term when none of the cases holds. The variable stays where that does not settle it. */
static const Term *for_stranger(const Term *term, void *context) {
    Stranger *stranger = context;
    Eb3Arena *arena = stranger->arena;
    if (!uses_any(term, stranger->unstored)) return term;
    if (term->kind == TERM_NAMED) return term_rewrite(arena, term->body, for_stranger, stranger);
    bool is_equality = (term->kind == TERM_EQUAL || term->kind == TERM_NOT_EQUAL) &&
                       term->operands[0]->type->shape == TYPE_SCALAR;
    bool is_membership = term->kind == TERM_IN || term->kind == TERM_NOT_IN;
    if (term->kind != TERM_ATTRIBUTE && !is_equality && !is_membership) return NULL;
    const Term **rewritten = EB3_ARRAY(arena, const Term *, term->operand_count);
    for (size_t i = 0; i < term->operand_count; i++)
        rewritten[i] = term_rewrite(arena, term->operands[i], for_stranger, stranger);
    Terms operands = {rewritten, term->operand_count};
    if (term->kind == TERM_ATTRIBUTE && is_among_fields(stranger, operands)) {
        const Attribute *read = term->attribute;
        terms_add_new(
            arena, &stranger->cases,
            condition_member(arena, operands, make_read(arena, read->entity->key, MOMENT_BEFORE, NULL)));
        return term_rewrite(arena,
                            term_substitute(arena, read->initial, read->keys, operands.items, operands.count),
                            for_stranger, stranger);
    }
    if (is_membership && is_among_fields(stranger, fields_of(arena, operands.items[0])) &&
        !uses_any(operands.items[1], stranger->unstored)) {
        terms_add_new(arena, &stranger->cases,
                      make_test(arena, TERM_IN, operands.items[0], operands.items[1]));
        return condition_constant(arena, term->kind == TERM_NOT_IN);
    }
    for (size_t side = 0; is_equality && side < 2; side++) {
        const Term *other = operands.items[1 - side];
        if (!is_among_fields(stranger, (Terms){&operands.items[side], 1}) ||
            uses_any(other, stranger->unstored))
            continue;
        terms_add_new(arena, &stranger->cases, make_test(arena, TERM_EQUAL, operands.items[side], other));
        return make_test(arena, term->kind == TERM_EQUAL ? TERM_NOT_EQUAL : TERM_EQUAL, other,
                         other); /* null if that is */
    }
    Term *copy = eb3_copy(arena, term, sizeof *term);
    copy->operands = operands.items;
    return copy;
}

static bool binds_part(const Term *term, void *part) {
    for (size_t i = 0; i < term->generator_count; i++)
        if (uses_any(part, (Variables){term->generators[i].variables, term->generators[i].variable_count}))
            return true;
    return false;
}

/* That some values of the variables make the condition true; or NULL. Those before `next` have their cases.
 */
static const Term *some_case(Eb3Arena *arena, Variables variables, size_t next, const Term *condition) {
    const Term *found = some_values(arena, variables, condition);
    if (found || next == variables.count) return found;
    if ((found = some_case(arena, variables, next + 1, condition)) ||
        variables.items[next]->type->fields[0]->finite)
        return found;
    Stranger stranger = {arena, .unstored = {&variables.items[next], 1}};
    const Term *rest = term_rewrite(arena, condition, for_stranger, &stranger);
    found = uses_any(rest, stranger.unstored) ? NULL : some_case(arena, variables, next + 1, rest);
    for (size_t i = 0; found && i < stranger.cases.count; i++) {
        const Term *one = stranger.cases.items[i];
        one = term_any(condition, binds_part, (void *)one)
                  ? NULL
                  : some_case(arena, variables, next + 1, condition_and(arena, one, condition));
        found = one ? condition_or(arena, found, one) : NULL;
    }
    return found;
}

/* An instance is at its start when it is nowhere else. What a proof adds to that is what is being tested. */
static const Term *stored_read(const FactLowering *lowering, const Term *read) {
    Eb3Arena *arena = lowering->arena;
    if (location_of(read->attribute)->number) return eliminate(arena, lowering->lowered->couplings, read);
    const Term *away = eliminate(arena, lowering->lowered->couplings, make_test(arena, TERM_NOT, read, NULL));
    return away ? condition_fails(arena, away) : NULL;
}

static const Term *evaluable(const Term *term, void *context);

static const Term *stored_total(FactLowering *lowering, const Term *total, Variables variables) {
    Eb3Arena *arena = lowering->arena;
    const Term *filter = total->filter ? term_rewrite(arena, total->filter, evaluable, lowering)
                                       : condition_constant(arena, true);
    const Term *body = term_rewrite(arena, total->body, evaluable, lowering);
    Selection rows;
    if (!select_rows(arena, variables, (Terms){&filter, 1}, (Terms){&body, 1}, &rows) ||
        !rows.generator_count)
        return NULL;
    return binder_of(arena, total->kind, rows.generators, rows.generator_count, rows.filter,
                     rows.outputs.items[0]);
}

/* The prover's own quantifiers have no place in the source. */
static Variables unbounded_variables(Eb3Arena *arena, const Term *term) {
    Variables variables = {0};
    for (size_t i = 0; i < term->generator_count; i++) {
        if (term->generators[i].set->kind != TERM_TYPE_VALUES || term->generators[i].set->place.line)
            return (Variables){0};
        variables_add(arena, &variables, term->generators[i].variables[0]);
    }
    return variables;
}

static const Term *evaluable(const Term *term, void *context) {
    FactLowering *lowering = context;
    Eb3Arena *arena = lowering->arena;
    Variables variables = unbounded_variables(arena, term);
    const Term *result = NULL;
    if (reads_location(term, NULL)) {
        result = stored_read(lowering, term);
    } else if (variables.count && (term->kind == TERM_EXISTS || term->kind == TERM_FORALL)) {
        const Term *sought =
            term->kind == TERM_EXISTS ? term->body : make_test(arena, TERM_NOT, term->body, NULL);
        if (term->filter) sought = condition_and(arena, term->filter, sought);
        result = some_case(arena, variables, 0, term_rewrite(arena, sought, evaluable, lowering));
        if (result) result = condition_fails(arena, result);
        if (result && term->kind == TERM_EXISTS) result = condition_fails(arena, result);
    } else if (variables.count) {
        result = stored_total(lowering, term, variables);
    } else if (term->kind != TERM_TYPE_VALUES || term->type->fields[0]->finite) {
        return NULL;
    }
    lowering->failed |= !result;
    return result ? result : term;
}

const Term *lower_fact(Eb3Arena *arena, const Lowered *lowered, const Machine *proved, const Term *fact) {
    if (term_any(fact, reads_location, NULL) && !machines_agree(lowered->machine, proved)) return NULL;
    FactLowering lowering = {arena, lowered, false};
    fact = term_rewrite(arena, term_rewrite(arena, fact, own_read, &lowering), evaluable, &lowering);
    return lowering.failed ? NULL : fact;
}
