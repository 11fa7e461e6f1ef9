#include "compiler/lower/evidence.h"

#include "compiler/model/operators.h"
#include "compiler/model/print.h"

#include <string.h>

enum { MAX_LABELS = 8 };

static bool is_bound_variable(const Term *term, void *unused) {
    (void)unused;
    return term->kind == TERM_VARIABLE && term->variable->role == VARIABLE_BOUND;
}

static bool is_telling(const Term *term) {
    TermKind kind = term->kind;
    bool is_total = kind == TERM_CARD || kind == TERM_SUM || kind == TERM_MIN || kind == TERM_MAX;
    return term->type->shape == TYPE_SCALAR && (is_total || kind == TERM_ATTRIBUTE || kind == TERM_VARIABLE ||
                                                family_of(kind) == FAMILY_OCCASION);
}

/* Reads, totals and variables tell, unless a quantifier ranges over them. */
static void gather(Eb3Arena *arena, Evidence *evidence, const Term *written, const Term *placed,
                   bool quantified) {
    if (!written || evidence->values.count == MAX_LABELS) return;
    if (written->kind == TERM_NAMED) {
        gather(arena, evidence, written->body, placed->body, quantified);
        return;
    }
    if (is_telling(written) && !(quantified && term_any(written, is_bound_variable, NULL))) {
        const char *label = term_text(arena, written);
        size_t count = evidence->values.count;
        for (size_t i = 0; i < count; i++)
            if (!strcmp(evidence->labels[i], label)) return;
        if (term_computes(placed) && placed->kind != TERM_SUM) return;
        EB3_PUSH(arena, evidence->labels, count, label);
        terms_add(arena, &evidence->values, placed);
        return;
    }
    for (size_t i = 0; i < written->operand_count; i++)
        gather(arena, evidence, written->operands[i], placed->operands[i], quantified);
    for (size_t i = 0; i < written->generator_count; i++)
        gather(arena, evidence, written->generators[i].set, placed->generators[i].set, true);
    gather(arena, evidence, written->filter, placed->filter, true);
    gather(arena, evidence, written->body, placed->body, true);
}

Evidence evidence_for(Eb3Arena *arena, const Term *written, const Term *placed) {
    Evidence evidence = {0};
    gather(arena, &evidence, written, placed, false);
    return evidence;
}
