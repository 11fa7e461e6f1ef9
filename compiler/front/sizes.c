/* Writing out constants and functions can make a short source mean a huge term. Each term carries the
 * size and depth that a later pass will meet when it walks it, and is refused past the limits. */
#include "compiler/front/checker.h"

typedef struct {
    Term term;
    size_t size;
    int depth;
} MeasuredTerm;

bool spend_parts(Checker *checker, Place place, size_t count) {
    if (checker->parts > MAX_PARTS || too_many_errors(checker->diagnostics)) return false;
    checker->parts += count;
    if (checker->parts <= MAX_PARTS) return true;
    return complain(
        checker, place,
        "the specification is too large with its functions and each '^+' written out: the limit is %d parts",
        MAX_PARTS);
}

static void *complain_too_deep(Checker *checker, Place place) {
    return complain(checker, place,
                    "this is nested too deeply, with the names in it written out: the limit is %d levels",
                    MAX_TERM_DEPTH);
}

bool go_deeper(Checker *checker, Place place) {
    if (checker->depth >= MAX_TERM_DEPTH) {
        /* Every sibling at this depth would say the same. */
        if (!checker->too_deep) complain_too_deep(checker, place);
        checker->too_deep = true;
        return false;
    }
    if (!checker->depth) checker->too_deep = false;
    if (!spend_parts(checker, place, 1)) return false;
    checker->depth++;
    return true;
}

Term *new_term(Checker *checker, TermKind kind, const Type *type, Place place, const Term *const *operands,
               size_t count) {
    MeasuredTerm *made = EB3_NEW(checker->arena, MeasuredTerm);
    *made = (MeasuredTerm){{.kind = kind,
                            .type = type,
                            .place = place,
                            .operand_count = count,
                            .operands = eb3_copy(checker->arena, operands, count * sizeof(const Term *))},
                           1,
                           1};
    return &made->term;
}

static void add_measure(MeasuredTerm *whole, const Term *term) {
    if (!term) return;
    const MeasuredTerm *part = (const MeasuredTerm *)term;
    whole->size += part->size;
    if (part->depth >= whole->depth) whole->depth = part->depth + 1;
}

const Term *measured(const Scope *scope, Term *term) {
    MeasuredTerm *whole = (MeasuredTerm *)term;
    for (size_t i = 0; i < term->operand_count; i++) add_measure(whole, term->operands[i]);
    for (size_t i = 0; i < term->generator_count; i++) add_measure(whole, term->generators[i].set);
    for (size_t i = 0; i < term->order_count; i++) add_measure(whole, term->order[i].term);
    add_measure(whole, term->limit);
    add_measure(whole, term->filter);
    add_measure(whole, term->body);
    Place place = scope->call ? scope->call->place : term->place;
    if (whole->depth > MAX_TERM_DEPTH) return complain_too_deep(scope->checker, place);
    if (whole->size <= MAX_TERM_SIZE) return term;
    return complain(scope->checker, place,
                    "this term is too large with its functions written out: the limit is %d parts",
                    MAX_TERM_SIZE);
}

const Term *new_literal(const Scope *scope, const Type *type, Eb3Value value, Place place) {
    Term *term = new_term(scope->checker, TERM_LITERAL, type, place, NULL, 0);
    term->value = value;
    return term;
}

const Term *new_operation(const Scope *scope, TermKind kind, const Type *type, Place place, const Term *left,
                          const Term *right) {
    return measured(
        scope, new_term(scope->checker, kind, type, place, (const Term *[]){left, right}, right ? 2 : 1));
}

const Term *new_test(const Scope *scope, TermKind kind, Place place, const Term *left, const Term *right) {
    if (!left || (!right && operator_of(kind)->arity == 2)) return NULL;
    return new_operation(scope, kind, builtin_type(EB3_BOOL), place, left, right);
}

/* Between tuples, the `if` goes into each field. */
const Term *new_if(const Scope *scope, Place place, const Term *condition, const Term *then,
                   const Term *otherwise) {
    if (!condition || !then || !otherwise) return NULL;
    const Type *type = common_type(scope->checker, then->type, otherwise->type);
    if (type->shape != TYPE_TUPLE)
        return measured(scope, new_term(scope->checker, TERM_IF, type, place,
                                        (const Term *[]){condition, then, otherwise}, 3));
    const Term *fields[MAX_FIELDS];
    for (size_t i = 0; i < type->field_count; i++) {
        fields[i] = new_if(scope, place, use_term(scope, condition, place), unnamed(then)->operands[i],
                           unnamed(otherwise)->operands[i]);
        if (!fields[i]) return NULL;
    }
    return new_tuple(scope, place, fields, type->field_count);
}

const Term *as_operation(const Scope *scope, TermKind kind, const Term *left, const Term *right,
                         const Term *meaning) {
    if (!meaning) return NULL;
    Term *term =
        new_term(scope->checker, TERM_NAMED, meaning->type, meaning->place, (const Term *[]){left, right}, 2);
    term->name = operator_of(kind)->spelling;
    term->body = meaning;
    return measured(scope, term);
}

bool add_test(const Scope *scope, const Term **condition, const Term *test) {
    *condition = *condition && test ? new_test(scope, TERM_AND, test->place, *condition, test) : test;
    return *condition != NULL;
}

const Term *use_term(const Scope *scope, const Term *term, Place place) {
    if (!term || !spend_parts(scope->checker, scope->call ? scope->call->place : place,
                              ((const MeasuredTerm *)term)->size - 1))
        return NULL;
    if (term->kind != TERM_VARIABLE) return term;
    Term *use = new_term(scope->checker, TERM_VARIABLE, term->type, place, NULL, 0);
    use->variable = term->variable;
    return use;
}
