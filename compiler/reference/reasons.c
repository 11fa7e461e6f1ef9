#include "compiler/reference/reasons.h"

#include "compiler/model/print.h"
#include "compiler/model/terms.h"

#include <string.h>

enum { MAX_SHOWN_VALUE = 200 }; /* bytes */

typedef struct {
    Eb3Text *text;
    TermScope scope;
    Eb3Map shown;
} ValueLister;

/* Lists the variables and attributes that a guard reads outside its generators. */
static void add_values(ValueLister *lister, const Term *term) {
    for (size_t i = 0; i < term->operand_count; i++) add_values(lister, term->operands[i]);
    if (term->kind != TERM_VARIABLE && term->kind != TERM_ATTRIBUTE && term->kind != TERM_CURRENT_DATE)
        return;
    const char *name = term_text(lister->text->arena, term);
    Eb3Text value = {.arena = lister->text->arena};
    add_datum(&value, evaluate(term, &lister->scope));
    if (value.length > MAX_SHOWN_VALUE || eb3_map_get(&lister->shown, name, strlen(name))) return;
    eb3_addf(lister->text, "%s%s = %s", lister->shown.count ? ", " : ": ", name, eb3_string(&value));
    *eb3_map_slot(&lister->shown, name, strlen(name)) = lister;
}

const char *process_reason(const TermScope *scope, const Action *action, const Residual *false_guard) {
    Evaluation *evaluation = scope->evaluation;
    if (evaluation->quiet) return "";
    if (!false_guard) return eb3_format(evaluation->arena, "main offers no such %s now", action->name);
    const Term *guard = false_guard->node->process->guard;
    Eb3Text text = {.arena = evaluation->arena};
    eb3_addf(&text, "the guard %s is false (line %d)", term_text(text.arena, guard), guard->place.line);
    ValueLister lister = {&text, *scope, {.arena = text.arena}};
    lister.scope.slots = false_guard->slots;
    add_values(&lister, guard);
    evaluation->overflow = NULL; /* in a part that the guard did not need */
    return eb3_string(&text);
}

const char *claim_reason(const Evaluation *evaluation, const Claim *claim) {
    static const char *const kinds[] = {"constraint", "invariant", "theorem"};
    if (evaluation->quiet) return "";
    return eb3_format(evaluation->arena, "%s %s would be false", kinds[claim->kind], claim->name);
}

const char *overflow_reason(const Evaluation *evaluation) {
    const Term *term = evaluation->overflow;
    if (evaluation->quiet) return "";
    return eb3_format(evaluation->arena, "overflow: %s (line %d) is %s", term_text(evaluation->arena, term),
                      term->place.line,
                      term->type->fields[0]->kind == EB3_DATE ? "outside the years 1 to 9999"
                                                              : "past 64 bits");
}
