#include "compiler/reference/reasons.h"

#include "compiler/model/operators.h"
#include "compiler/model/print.h"
#include "compiler/model/terms.h"

#include <string.h>

enum { MAX_SHOWN_VALUE = 200 }; /* bytes */

typedef struct {
    Eb3Text *text;
    Environment environment;
    Eb3Map shown;
} ValueLister;

/* Lists the variables and attributes that a guard reads outside its generators. */
static void add_values(ValueLister *lister, const Term *term) {
    for (size_t i = 0; i < term->operand_count; i++) add_values(lister, term->operands[i]);
    if (term->kind != TERM_VARIABLE && term->kind != TERM_ATTRIBUTE &&
        family_of(term->kind) != FAMILY_OCCASION)
        return;
    const char *name = term_text(lister->text->arena, term);
    Eb3Text value = {.arena = lister->text->arena};
    add_datum(&value, evaluate(term, &lister->environment));
    if (value.length > MAX_SHOWN_VALUE || eb3_map_get(&lister->shown, name, strlen(name))) return;
    eb3_addf(lister->text, "%s%s = %s", lister->shown.count ? ", " : ": ", name, eb3_string(&value));
    *eb3_map_slot(&lister->shown, name, strlen(name)) = lister;
}

static const char *falsehood(const Environment *environment, const char *kind, const Term *term) {
    Eb3Text text = {.arena = environment->evaluation->arena};
    eb3_addf(&text, "the %s %s is false (line %d)", kind, term_text(text.arena, term), term->place.line);
    add_values(&(ValueLister){&text, *environment, {.arena = text.arena}}, term);
    environment->evaluation->overflow = NULL; /* in a part that the term did not need */
    return eb3_string(&text);
}

const char *process_reason(const Environment *environment, const Action *action,
                           const Residual *false_guard) {
    Evaluation *evaluation = environment->evaluation;
    if (evaluation->quiet) return "";
    if (!false_guard) return eb3_format(evaluation->arena, "main offers no such %s now", action->name);
    Environment inner = *environment;
    inner.slots = false_guard->slots;
    return falsehood(&inner, "guard", false_guard->node->process->guard);
}

const char *requirement_reason(const Environment *environment, const Requirement *requirement) {
    if (requirement->message) return requirement->message;
    return environment->evaluation->quiet ? "" : falsehood(environment, "requirement", requirement->term);
}

const char *claim_reason(const Evaluation *evaluation, const Claim *claim) {
    if (claim->message) return claim->message;
    if (evaluation->quiet) return "";
    return eb3_format(evaluation->arena, "%s %s would be false",
                      claim->kind == CLAIM_CONSTRAINT ? "constraint" : "invariant", claim->name);
}

const char *overflow_reason(const Evaluation *evaluation) {
    const Term *term = evaluation->overflow;
    if (evaluation->quiet) return "";
    return eb3_format(evaluation->arena, "overflow: %s (line %d) is %s", term_text(evaluation->arena, term),
                      term->place.line,
                      eb3_kind_info(term->type->fields[0]->kind)->is_time ? "outside the years 1 to 9999"
                                                                          : "past 64 bits");
}
