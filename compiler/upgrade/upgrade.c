/* First everything is read that depends on the old state: fills, converted values and the places of the
 * instances. Then the tables change, and what is new in the specification is checked on them. */
#include "compiler/upgrade/upgrade.h"

#include "compiler/upgrade/account.h"
#include "compiler/upgrade/initial.h"
#include "compiler/upgrade/instances.h"
#include "compiler/upgrade/stored.h"
#include "runtime/db/rights.h"
#include "runtime/session/installation.h"
#include "runtime/session/state.h"

#include <string.h>
#include <time.h>

enum { SHOWN_ROWS = 5 };

typedef struct {
    Upgrade *upgrade;
    DbEditor editor;
    Eb3Meta meta;
    Compiled old;
    Matching matching;
    Offences offences;
    bool is_refused; /* and the reasons have been printed */
} UpgradeRun;

static void install(UpgradeRun *attempt, const Compiled *compiled) {
    DbEditor *editor = &attempt->editor;
    Eb3Installation installation = {editor->db, editor->arena, compiled->system,
                                    .interpreter = eb3_process_new(editor->arena, compiled->system)};
    if (is_editing(editor) && eb3_fitness(&installation, &attempt->meta) != EB3_FITS)
        editor->status = eb3_install(&installation, &attempt->meta);
}

static Eb3Status find_old_specification(UpgradeRun *attempt) {
    Eb3Db *db = attempt->editor.db;
    const Compiled *given = attempt->upgrade->old;
    const Eb3Meta *meta = &attempt->meta;
    if (given && strcmp(given->model->fingerprint, meta->fingerprint) != 0)
        return eb3_db_fail(db, EB3_REFUSED, "%s was not made from %s", eb3_db_name(db), given->model->path);
    if (!eb3_is_format_1(meta)) return compile_stored(db, attempt->editor.arena, meta, &attempt->old);
    if (!given && !strcmp(attempt->upgrade->new->model->fingerprint, meta->fingerprint))
        given = attempt->upgrade->new;
    if (!given)
        return eb3_db_fail(
            db, EB3_REFUSED,
            "%s has format 1, which does not keep its specification; name that with --from-spec OLD",
            eb3_db_name(db));
    attempt->old = *given;
    return EB3_DONE;
}

static const Term *as_before(const Term *term, void *context) {
    const Matching *matching = context;
    if (term->kind != TERM_ATTRIBUTE || !reads_the_same(matching, term->attribute)) return NULL;
    const Term **key = EB3_ARRAY(matching->arena, const Term *, term->operand_count);
    for (size_t i = 0; i < term->operand_count; i++)
        key[i] = term_rewrite(matching->arena, term->operands[i], as_before, context);
    return make_read(matching->arena, matching->attributes[term->attribute->index].old, term->moment, key);
}

static bool held_before(const Matching *matching, const Claim *claim) {
    const Term *term = term_rewrite(matching->arena, claim->term, as_before, (void *)matching);
    for (size_t i = 0; i < matching->old->claim_count; i++)
        if (matching->old->claims[i]->kind != CLAIM_THEOREM &&
            term_equal(matching->old->claims[i]->term, term))
            return true;
    return false;
}

static void start_new_attributes(UpgradeRun *attempt) {
    const Plan *plan = attempt->upgrade->new->plan;
    DbEditor *editor = &attempt->editor;
    for (size_t i = 0; i < plan->model->attribute_count; i++) {
        const Attribute *attribute = plan->model->attributes[i];
        const AttributeMatch *match = &attempt->matching.attributes[i];
        const Column *column = plan->schema.column_of[i];
        if (match->old || match->fill || attribute->role != ATTRIBUTE_OF_ENTITY ||
            (column && constant_initial(column, &(Eb3Value){0})))
            continue;
        const char *advice = eb3_format(editor->arena, ", which its initial value does not; say %s",
                                        fill_form(editor->arena, attribute));
        give_initial_values(editor, plan, attribute, advice, &attempt->offences);
    }
    for (size_t i = 0; i < plan->model->attribute_count; i++)
        if (plan->model->attributes[i]->is_counter && !attempt->matching.attributes[i].old)
            advance_counter(editor, plan, plan->model->attributes[i]);
}

static void check_new_rules(UpgradeRun *attempt, const TableChanges *changes) {
    const Plan *plan = changes->new;
    for (size_t i = 0; i < plan->schema.table_count; i++)
        if (changes->items[i].relinked)
            check_references(&attempt->editor, plan->schema.tables[i], &attempt->offences);
    for (size_t i = 0; i < plan->model->claim_count; i++) {
        const Claim *claim = plan->model->claims[i];
        if (claim->kind == CLAIM_THEOREM || held_before(&attempt->matching, claim)) continue;
        eb3_addf(&attempt->matching.steps, "check %s on the data\n", claim->name);
        check_claim(&attempt->editor, plan, claim, &attempt->offences);
    }
}

static void change_tables(UpgradeRun *attempt) {
    DbEditor *editor = &attempt->editor;
    Offences *offences = &attempt->offences;
    TableChanges changes =
        plan_changes(editor, &attempt->matching, attempt->old.plan, attempt->upgrade->new->plan, offences);
    Instances *instances =
        carry_instances(editor, &attempt->matching, &attempt->old, attempt->upgrade->new, &changes, offences);
    if (offences->count) return;
    complete_changes(editor->arena, &changes);
    drop_state_views(editor, &changes, instances);
    reshape_tables(editor, &changes);
    start_new_attributes(attempt);
    if (offences->count) return;
    settle_instances(editor, instances, offences);
    check_new_rules(attempt, &changes);
    if (offences->count) return;
    drop_staged(editor);
    link_tables(editor, &changes);
}

static void rename_journalled_actions(UpgradeRun *attempt) {
    DbEditor *editor = &attempt->editor;
    const Model *old = attempt->old.model;
    Eb3Text cases = {.arena = editor->arena};
    for (size_t i = 0; i < old->action_count; i++) {
        const char *name = old->actions[i]->name, *renamed = new_name(&attempt->matching, NAME_ACTION, name);
        if (renamed != name)
            eb3_addf(&cases, " WHEN %s THEN %s", quoted_text(editor, name), quoted_text(editor, renamed));
    }
    if (cases.length)
        edit(editor, "UPDATE eb3_signature SET action = CASE action%s ELSE action END", cases.bytes);
}

static void record_specification(UpgradeRun *attempt) {
    DbEditor *editor = &attempt->editor;
    const Eb3System *system = attempt->upgrade->new->system;
    const Eb3Meta *old = &attempt->meta;
    Eb3Meta meta = eb3_new_meta(system, editor->engine,
                                eb3_process_layout(eb3_process_new(editor->arena, system)), editor->arena);
    meta.journal = old->journal;
    meta.origin = *old->origin ? old->origin : "upgrade";
    meta.gap = !*old->gap && attempt->matching.invents_values ? "an upgrade has set values that no event gave"
                                                              : old->gap;
    rename_journalled_actions(attempt);
    if (is_editing(editor)) editor->status = eb3_write_sources(editor->db, editor->arena, system, true);
    edit_in_both(editor, &system->routines);
    if (is_editing(editor)) editor->status = eb3_write_meta(editor->db, editor->arena, &meta);
    attempt->meta = meta;
}

/* Gives whether the offences call for some line of hints. */
static bool advise(const UpgradeRun *attempt, FILE *out) {
    const Matching *matching = &attempt->matching;
    bool has_advice = false, is_about_process = false;
    for (size_t i = 0; i < attempt->offences.count; i++) {
        has_advice |= strstr(attempt->offences.items[i].rule, "'fill ") != NULL;
        is_about_process |= attempt->offences.items[i].names_place;
    }
    if (!is_about_process || !matching->removed_action || !matching->added_action) return has_advice;
    fprintf(out, "If an action has only a new name, say so: 'rename %s to %s;'\n", matching->removed_action,
            matching->added_action);
    return true;
}

static bool refuse(UpgradeRun *attempt) {
    FILE *out = attempt->upgrade->diagnostics;
    for (const char *line = eb3_string(&attempt->matching.refusals); *line; line += strcspn(line, "\n") + 1)
        fprintf(out, "refused: %.*s\n", (int)strcspn(line, "\n"), line);
    print_offences(attempt->editor.arena, attempt->upgrade->new->model, &attempt->offences, out);
    bool has_advice = advise(attempt, out) || attempt->matching.refusals.length;
    if (has_advice && !*attempt->upgrade->hints.text)
        fputs("Such lines go in a file, for --with FILE.\n", out);
    if (attempt->editor.status == EB3_REFUSED)
        fprintf(out, "refused: %s\n", eb3_db_message(attempt->editor.db));
    attempt->is_refused = true;
    return false;
}

/* Gives false after a refusal. */
static bool carry_over(UpgradeRun *attempt) {
    Upgrade *upgrade = attempt->upgrade;
    attempt->matching = (Matching){upgrade->arena, attempt->old.model, upgrade->new->model, &upgrade->hints,
                                   .old_process = attempt->old.plan->lowered};
    if (!strcmp(attempt->meta.fingerprint, upgrade->new->model->fingerprint) && !upgrade->hints.count)
        return true;
    attempt->is_refused = !match_models(&attempt->matching, time(NULL), upgrade->diagnostics);
    if (attempt->is_refused) return false;
    account_for_changes(&attempt->matching);
    if (attempt->matching.refusals.length) return refuse(attempt);
    install(attempt, &attempt->old);
    change_tables(attempt);
    if (attempt->offences.count || attempt->editor.status == EB3_REFUSED) return refuse(attempt);
    record_specification(attempt);
    return true;
}

static Eb3Status try_upgrade(Eb3Session *session, void *context) {
    UpgradeRun *attempt = context;
    Eb3Db *db = session->db;
    Upgrade *upgrade = attempt->upgrade;
    *attempt = (UpgradeRun){upgrade, editor_of(db, upgrade->arena), .offences.shown = SHOWN_ROWS};
    DbEditor *editor = &attempt->editor;
    /* A file that is not ours must not even be claimed. */
    Eb3Status status = eb3_db_begin(db, EB3_READING);
    if (status == EB3_DONE) status = read_stored_meta(db, editor->arena, &attempt->meta);
    eb3_db_rollback(db);
    if (status == EB3_DONE) status = eb3_db_claim(db);
    if (status == EB3_DONE) status = eb3_db_begin(db, EB3_WRITING);
    if (status == EB3_DONE) status = eb3_exclude_readers(db);
    if (status == EB3_DONE) status = read_stored_meta(db, editor->arena, &attempt->meta);
    if (status == EB3_DONE) status = find_old_specification(attempt);
    if (status != EB3_DONE) return status;
    edit_in_both(editor, &eb3_note_rights);
    if (!carry_over(attempt)) return EB3_DONE;
    install(attempt, upgrade->new);
    edit_in_both(editor, &eb3_restore_rights);
    if (!is_editing(editor) || upgrade->is_trial) return editor->status;
    session->retry.at_stake = true;
    return eb3_db_commit(db);
}

Eb3Verdict upgrade_database(Upgrade *upgrade) {
    Eb3Session *session = eb3_session_new(upgrade->new->system, &(Eb3Options){.database = upgrade->database},
                                          EB3_EXISTING, upgrade->problem);
    if (!session) return EB3_BROKEN;
    session->catalogue.passive = true;
    UpgradeRun attempt = {.upgrade = upgrade};
    bool done = eb3_persist(session, try_upgrade, &attempt);
    if (!done) snprintf(upgrade->problem, sizeof upgrade->problem, "%s", session->problem);
    const Eb3Text *steps = &attempt.matching.steps;
    if (done && !attempt.is_refused)
        fputs(steps->length ? steps->bytes : "keep all the data as it is\n", upgrade->out);
    eb3_session_close(session);
    return !done ? EB3_BROKEN : attempt.is_refused ? EB3_REJECTED : EB3_OK;
}
