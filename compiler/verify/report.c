/* `eb3c verify`: a line for each claim, then what else the proofs have shown. */
#include "compiler/model/print.h"
#include "compiler/reference/reference.h"
#include "compiler/verify/prover.h"
#include "compiler/verify/verify.h"

#include <stddef.h>

/* Gives whether all are proved. */
static bool report_claims(const Prover *prover, FILE *out) {
    const Model *model = prover->model;
    bool *open = EB3_ARRAY(prover->arena, bool, model->claim_count), any_open = false;
    Counterexample *found = EB3_ARRAY(prover->arena, Counterexample, model->claim_count);
    for (size_t i = 0; i < model->claim_count; i++) any_open |= open[i] = !prover->claims[i]->standing;
    if (any_open) reference_refute(prover->arena, model, open, found);
    for (size_t i = 0; i < model->claim_count; i++) {
        const char *name = model->claims[i]->name;
        if (model->claims[i]->kind == CLAIM_CONSTRAINT) continue;
        if (!open[i])
            fprintf(out, "proved %s\n", name);
        else if (found[i].found)
            fprintf(out, "refuted %s\n", name);
        else
            fprintf(out, "unknown %s: %s\n", name, prover->claims[i]->failure);
        for (size_t j = 0; j < found[i].line_count; j++) fprintf(out, "    %s\n", found[i].lines[j]);
    }
    return !any_open;
}

static void add_item(Eb3Text *list, const char *item) {
    eb3_addf(list, "%s%s", list->length ? ", " : "", item);
}

/* `flags` is the place in ActionProofs of the array that has the check's entry. */
static void report_check(const Prover *prover, FILE *out, const char *check, size_t flags, size_t entry) {
    Eb3Text actions = {.arena = prover->arena};
    for (size_t i = 0; i < prover->model->action_count; i++) {
        const bool *kept = *(bool *const *)((const char *)&prover->proofs.actions[i] + flags);
        if (!kept[entry]) add_item(&actions, prover->model->actions[i]->name);
    }
    if (actions.length)
        fprintf(out, "may fire: %s, on %s\n", check, actions.bytes);
    else
        fprintf(out, "never fires: %s\n", check);
}

static const char *reference_text(Eb3Arena *arena, const Attribute *attribute) {
    if (attribute->role != ATTRIBUTE_KEY)
        return eb3_format(arena, "%s -> %s", attribute->name, attribute->references->name);
    Eb3Text targets = {.arena = arena};
    for (size_t i = 0; i < attribute->entity->column_count; i++)
        if (attribute->entity->columns[i].references)
            add_item(&targets, attribute->entity->columns[i].references->name);
    return eb3_format(arena, attribute->entity->column_count > 1 ? "%s -> (%s)" : "%s -> %s", attribute->name,
                      targets.bytes);
}

static void report_checks(const Prover *prover, FILE *out) {
    Eb3Arena *arena = prover->arena;
    const Model *model = prover->model;
    for (size_t i = 0; i < model->attribute_count; i++) {
        const Attribute *attribute = model->attributes[i];
        for (size_t j = 0; j < prover->readers[i].count; j++) {
            const Fact *fact = prover->readers[i].items[j];
            if (fact->attribute != attribute) continue;
            if (fact->kind == FACT_TYPE)
                report_check(prover, out, eb3_format(arena, "the type of %s", attribute->name),
                             offsetof(ActionProofs, fits_type), i);
            if (fact->kind == FACT_TARGET)
                report_check(prover, out,
                             eb3_format(arena, "the foreign key %s", reference_text(arena, attribute)),
                             offsetof(ActionProofs, keeps_target), i);
        }
    }
    for (size_t i = 0; i < model->claim_count; i++) {
        const Claim *claim = model->claims[i];
        if (claim->kind == CLAIM_CONSTRAINT)
            report_check(prover, out, eb3_format(arena, "the constraint %s", claim->name),
                         offsetof(ActionProofs, keeps_constraint), i);
        if (claim->kind == CLAIM_INVARIANT && prover->claims[i]->standing && !prover->proofs.proved[i])
            fprintf(out, "may overflow, and so stays checked: the invariant %s\n", claim->name);
    }
}

static void report_roles(const Prover *prover, FILE *out, const Entity *entity) {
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
        Eb3Text actions = {.arena = prover->arena};
        for (size_t j = 0; j < prover->model->action_count; j++)
            if (prover->roles[j][entity->index] == order[i])
                add_item(&actions, prover->model->actions[j]->name);
        if (actions.length) fprintf(out, "%s of %s: %s\n", titles[order[i]], entity->name, actions.bytes);
    }
}

static const char *definition_at(const Prover *prover, const Route *route) {
    for (route = route->outer; route; route = route->outer)
        if (route->process->kind == PROCESS_CALL) return route->process->callee->name;
    return prover->model->main->name;
}

static void report_process(const Prover *prover, FILE *out) {
    const Machine *machine = prover->machine;
    const Location *location = prover->undetermined;
    if (machine->approximated)
        fprintf(
            out,
            "process state: stored; the proofs ignore the order of events within the process on line %d\n",
            machine->approximated->place.line);
    else if (location)
        fprintf(out, "process state: stored; the attributes were not shown to tell when %s %s line %d\n",
                definition_at(prover, location->node->route),
                location->node->kind == CONTROL_END ? "has finished, on" : "waits on",
                location->node->route->process->place.line);
    else
        fprintf(out, "process state: %s\n",
                prover->proofs.derived ? "follows from the attributes" : "stored");
    for (size_t i = 0; prover->proofs.derived && i < prover->model->action_count; i++) {
        const Action *action = prover->model->actions[i];
        Eb3Text parameters = {.arena = prover->arena};
        for (size_t j = 0; j < action->parameter_count; j++)
            add_item(&parameters, action->parameters[j]->name);
        fprintf(out, parameters.length ? "precondition of %s(%s): %s\n" : "precondition of %s%s: %s\n",
                action->name, eb3_string(&parameters),
                term_text(prover->arena, prover->proofs.actions[i].precondition));
    }
}

int verify(Eb3Arena *arena, const Model *model, const char *smt_directory, FILE *out, FILE *diagnostics) {
    Prover prover = {.arena = arena, .model = model, .reports = true, .smt_directory = smt_directory};
    if (!analyse(&prover, diagnostics)) return 2;
    bool all_proved = report_claims(&prover, out);
    report_checks(&prover, out);
    for (size_t i = 0; i < model->action_count; i++)
        if (prover.impossible[i]) fprintf(out, "never happens: %s\n", model->actions[i]->name);
    for (size_t i = 0; i < model->entity_count; i++) report_roles(&prover, out, model->entities[i]);
    report_process(&prover, out);
    return all_proved ? 0 : 1;
}
