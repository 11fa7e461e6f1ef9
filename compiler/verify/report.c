/* `eb3c verify`: a line for each claim, then what else the proofs have shown. */
#include "compiler/model/print.h"
#include "compiler/verify/verdicts.h"

#include <stddef.h>
#include <stdlib.h>

typedef struct {
    const Theory *theory;
    const Proofs *proofs;
    Eb3Text text;
    bool all_proved;
} Report;

static int by_place(const void *a, const void *b) {
    size_t left = ((const Verdict *)a)->place.start, right = ((const Verdict *)b)->place.start;
    return (left > right) - (left < right);
}

static void add_item(Eb3Text *list, const char *item) {
    eb3_addf(list, "%s%s", list->length ? ", " : "", item);
}

static void report_verdicts(Report *report, const Prover *prover) {
    const Model *model = report->theory->model;
    const Verdict *claims = judge_claims(prover),
                  *possibilities = judge_possibilities(prover, report->proofs->actions);
    size_t count = model->claim_count + model->possibility_count;
    Verdict *all = EB3_ARRAY(report->text.arena, Verdict, count);
    for (size_t i = 0; i < count; i++)
        all[i] = i < model->claim_count ? claims[i] : possibilities[i - model->claim_count];
    if (count) qsort(all, count, sizeof *all, by_place);
    Eb3Text roots = {.arena = report->text.arena};
    for (const Verdict *verdict = all; verdict < all + count; verdict++) {
        if (!verdict->name) continue;
        report->all_proved &= verdict->kind == VERDICT_PROVED;
        if (verdict->is_root) add_item(&roots, verdict->name);
        switch (verdict->kind) {
        case VERDICT_PROVED: eb3_addf(&report->text, "proved %s\n", verdict->name); break;
        case VERDICT_REFUTED:
            eb3_addf(&report->text, "refuted %s\n%s", verdict->name, verdict->detail);
            break;
        case VERDICT_UNKNOWN:
            eb3_addf(&report->text, "unknown %s: %s\n", verdict->name,
                     verdict->detail ? verdict->detail : "it was not proved as it is");
            break;
        }
    }
    if (roots.length) eb3_addf(&report->text, "start with: %s\n", roots.bytes);
}

/* `flags` is the place in ActionProofs of the array that has the check's entry. */
static void report_check(Report *report, const char *check, size_t flags, size_t entry) {
    Eb3Text actions = {.arena = report->text.arena};
    for (size_t i = 0; i < report->theory->model->action_count; i++) {
        const bool *kept = *(bool *const *)((const char *)&report->proofs->actions[i] + flags);
        if (!kept[entry]) add_item(&actions, report->theory->model->actions[i]->name);
    }
    if (actions.length)
        eb3_addf(&report->text, "may fire: %s, on %s\n", check, actions.bytes);
    else
        eb3_addf(&report->text, "never fires: %s\n", check);
}

static const char *reference_text(Eb3Arena *arena, const Attribute *attribute) {
    if (attribute->role != ATTRIBUTE_KEY)
        return eb3_format(arena, "%s -> %s", attribute->name, attribute->references->name);
    Eb3Text targets = {.arena = arena};
    for (size_t i = 0; i < attribute->entity->column_count; i++)
        if (attribute->entity->columns[i].references)
            add_item(&targets, attribute->entity->columns[i].references->name);
    for (size_t i = 0; i < attribute->entity->composite_count; i++)
        add_item(&targets, attribute->entity->composites[i].target->name);
    return eb3_format(arena, attribute->entity->column_count > 1 ? "%s -> (%s)" : "%s -> %s", attribute->name,
                      targets.bytes);
}

static void report_checks(Report *report) {
    Eb3Arena *arena = report->text.arena;
    const Model *model = report->theory->model;
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (size_t j = 0; j < report->theory->readers[i].count; j++) {
            const Fact *fact = report->theory->readers[i].items[j];
            if (fact->attribute != attribute || attribute->is_counter) continue;
            if (fact->kind == FACT_TYPE)
                report_check(report, eb3_format(arena, "the type of %s", attribute->name),
                             offsetof(ActionProofs, fits_type), i);
            if (fact->kind == FACT_TARGET)
                report_check(report,
                             eb3_format(arena, "the foreign key %s", reference_text(arena, attribute)),
                             offsetof(ActionProofs, keeps_target), i);
        }
    }
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (claim->kind == CLAIM_CONSTRAINT)
            report_check(report, eb3_format(arena, "the constraint %s", claim->name),
                         offsetof(ActionProofs, keeps_constraint), i);
        if (claim->kind == CLAIM_INVARIANT && report->theory->claims[i]->standing &&
            !report->proofs->proved[i])
            eb3_addf(&report->text, "may overflow, and so stays checked: the invariant %s\n", claim->name);
    }
}

static void report_roles(Report *report, const ActionRoles *roles, const Entity *entity) {
    static const char *const titles[] = {[ROLE_PRODUCES] = "producers",
                                         [ROLE_MODIFIES] = "modifiers",
                                         [ROLE_CONSUMES] = "consumers",
                                         [ROLE_PRODUCES | ROLE_MODIFIES] = "both producers and modifiers",
                                         [ROLE_PRODUCES | ROLE_CONSUMES] = "both producers and consumers",
                                         [ROLE_MODIFIES | ROLE_CONSUMES] = "both modifiers and consumers",
                                         [ROLE_PRODUCES | ROLE_MODIFIES | ROLE_CONSUMES] =
                                             "at once producers, modifiers and consumers"};
    static const unsigned char order[] = {1, 2, 4, 3, 5, 6, 7};
    for (size_t i = 0; i < EB3_COUNT(order); i++) {
        Eb3Text actions = {.arena = report->text.arena};
        for (size_t j = 0; j < report->theory->model->action_count; j++)
            if (roles[j].roles[entity->index] == order[i])
                add_item(&actions, report->theory->model->actions[j]->name);
        if (actions.length)
            eb3_addf(&report->text, "%s of %s: %s\n", titles[order[i]], entity->name, actions.bytes);
    }
}

/* A line for each thread that has a location without a coupling. Gives whether there is none. */
static bool report_stored(Report *report) {
    const Machine *machine = report->theory->machine;
    bool none = true;
    for (size_t i = 0; i < machine->thread_count; i++)
        for (size_t j = 1; j < machine->threads[i]->location_count; j++) {
            if (report->proofs->process.couplings[i][j].is_known) continue;
            eb3_addf(&report->text, "process state: stored; the attributes were not shown to tell when %s\n",
                     place_text(report->text.arena, machine->model, machine->threads[i]->locations[j]));
            none = false;
            break;
        }
    return none;
}

static void report_process(Report *report) {
    const Machine *machine = report->theory->machine;
    Eb3Arena *arena = report->text.arena;
    if (machine->approximated)
        eb3_addf(
            &report->text,
            "process state: stored; the proofs ignore the order of events within the process on line %d\n",
            machine->approximated->place.line);
    else if (report_stored(report))
        eb3_add(&report->text, "process state: follows from the attributes\n");
    for (size_t i = 0; i < machine->model->action_count; i++) {
        const Action *action = machine->model->actions[i];
        const Term *precondition = report->proofs->process.preconditions[i];
        if (!precondition) continue;
        Eb3Text parameters = {.arena = arena};
        for (size_t j = 0; j < action->parameter_count; j++)
            add_item(&parameters, action->parameters[j]->name);
        eb3_addf(&report->text,
                 parameters.length ? "precondition of %s(%s): %s\n" : "precondition of %s%s: %s\n",
                 action->name, eb3_string(&parameters), term_text(arena, precondition));
    }
}

static void report_findings(Report *report, Workers *workers) {
    const Model *model = report->theory->model;
    const ActionRoles *roles = find_roles(report->theory, workers);
    report_checks(report);
    for (size_t i = 0; i < model->action_count; i++)
        if (roles[i].never_happens) eb3_addf(&report->text, "never happens: %s\n", model->actions[i]->name);
    for (size_t i = 0; i < model->entity_count; i++) report_roles(report, roles, model->entities[i]);
    report_process(report);
}

static void write_report(const Prover *prover, const Proofs *proofs, void *context) {
    Report *report = context;
    report->theory = prover->theory;
    report->proofs = proofs;
    report_verdicts(report, prover);
    if (prover->workers->options->lemmas) add_inferred(&report->text, prover->theory);
    if (!is_brief(prover->workers->options)) report_findings(report, prover->workers);
}

int verify(Eb3Arena *arena, const Model *model, const VerifyOptions *options, FILE *out, FILE *diagnostics) {
    Report report = {.text.arena = arena, .all_proved = true};
    if (!analyse(arena, model, options, diagnostics, write_report, &report)) return 2;
    fputs(eb3_string(&report.text), out);
    return report.all_proved ? 0 : 1;
}
