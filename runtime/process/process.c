#include "runtime/process/process.h"

#include "runtime/process/compiled.h"
#include "runtime/process/offers.h"
#include "runtime/process/reason.h"
#include "runtime/process/settle.h"
#include "runtime/process/step.h"
#include "runtime/process/store.h"

Eb3Interpreter *eb3_process_new(Eb3Arena *arena, const Eb3System *system) {
    Eb3Interpreter *interpreter = EB3_NEW(arena, Eb3Interpreter);
    *interpreter = (Eb3Interpreter){arena, .analysis.system = system};
    if (system->process->has_cells) eb3_analyse(arena, system, &interpreter->analysis);
    return interpreter;
}

const char *eb3_process_layout(const Eb3Interpreter *interpreter) {
    return interpreter->analysis.system->process->layout;
}

static void decide(Eb3Run *run, void *move) {
    Eb3Derivatives ways = eb3_step_thread(run, eb3_root_place(run));
    if (ways.count && eb3_settle(run, ways.items[0].effect, move)) return;
    run->effort.visits = 0;
    const char *reason = eb3_refusal(run);
    eb3_run_fail(run, EB3_REFUSED,
                 reason ? reason : "no single way through main explains the earlier events and this one");
}

Eb3Status eb3_process_decide(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Event *event, Eb3Arena *scratch,
                             Eb3Move **move, const char **reason) {
    *move = eb3_copy(scratch, &(Eb3Move){.db = db, .arena = scratch}, sizeof(Eb3Move));
    return eb3_run(interpreter, db, event, scratch, decide, *move, reason);
}

Eb3Status eb3_process_apply(Eb3Move *move) {
    Eb3Status status = EB3_DONE;
    for (size_t i = 0; i < move->count && status == EB3_DONE; i++) {
        const Eb3Change *change = &move->changes[i];
        status =
            eb3_store_write(move->db, move->arena, change->cell->path, &change->cell->stored, &change->row);
    }
    return status;
}

typedef struct {
    size_t limit;
    Eb3Offers *offers;
} Request;

static void list_offers(Eb3Run *run, void *context) {
    const Request *request = context;
    uint64_t *wanted = EB3_ARRAY(run->arena, uint64_t, run->analysis->words);
    eb3_include(wanted, run->action);
    Eb3Survey survey = {.wanted = wanted, .live = true, .limit = request->limit};
    run->explaining = true;
    Eb3Patterns patterns = eb3_thread_offers(run, &survey, eb3_root_place(run));
    Eb3Offers *offers = request->offers;
    for (size_t i = 0; i < patterns.count; i++)
        EB3_PUSH(run->arena, offers->patterns, offers->count, patterns.items[i].arguments);
    offers->incomplete = survey.incomplete;
}

Eb3Status eb3_process_offers(Eb3Interpreter *interpreter, Eb3Db *db, const Eb3Action *action,
                             const Eb3Occasion *occasion, size_t limit, Eb3Arena *scratch,
                             Eb3Offers *offers) {
    *offers = (Eb3Offers){0};
    const Eb3System *system = interpreter->analysis.system;
    Eb3Event event = {.action = action, .occasion = *occasion};
    Eb3Status status =
        eb3_process_interprets(system, action)
            ? eb3_run(interpreter, db, &event, scratch, list_offers, &(Request){limit, offers}, NULL)
            : eb3_compiled_offers(system, db, &event, limit, scratch, offers);
    if (status != EB3_LIMIT && status != EB3_REFUSED) return status;
    /* Too much to survey, or an overflow on the way: the widest pattern still covers every event. */
    EB3_PUSH(scratch, offers->patterns, offers->count,
             EB3_ARRAY(scratch, const Eb3Value *, action->parameter_count));
    offers->incomplete = true;
    return EB3_DONE;
}
