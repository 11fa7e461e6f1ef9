/* The old database is read in one snapshot and never claimed. The new one is marked as unfinished until
 * the end, so that nobody takes half a history for the whole, and is removed after a failure. A
 * PostgreSQL schema may not be ours to remove, so for one the journal is first rehearsed in memory. */
#include "compiler/upgrade/migration.h"

#include "compiler/upgrade/comparison.h"
#include "compiler/upgrade/stored.h"
#include "compiler/upgrade/translation.h"
#include "runtime/session/event.h"

#include <poll.h>
#include <string.h>

enum { BATCH_EVENTS = 1000, BATCH_BYTES = 4 * 1024 * 1024, SHOWN_BYTES = 300 };

typedef struct {
    Migration *migration;
    Eb3Session *old, *target;
    Eb3Verdict verdict;
    Eb3Event *events;
    Eb3Answer *answers;
    size_t count, bytes;
    bool is_format_1;
    Translator translator;
    Eb3Text changes;
} JournalReplay;

static bool stop(JournalReplay *replay, Eb3Verdict verdict, const char *problem) {
    replay->verdict = verdict;
    snprintf(replay->migration->problem, EB3_PROBLEM_SIZE, "%s", problem);
    return false;
}

static bool refuse(JournalReplay *replay, int64_t day, const char *event, const Eb3Answer *answer) {
    if (answer->verdict == EB3_BROKEN) return stop(replay, EB3_BROKEN, answer->text);
    Eb3Text text = {.arena = replay->old->result};
    int shown = SHOWN_BYTES;
    bool cut = strlen(event) > SHOWN_BYTES;
    while (cut && (event[shown] & 0xc0) == 0x80) shown--;
    eb3_addf(&text, "event %zu of the journal, %.*s%s on ", replay->migration->events + 1, shown, event,
             cut ? "..." : "");
    eb3_add_value(&text, eb3_date(day));
    eb3_addf(&text, ", %s: %s", answer->verdict == EB3_REJECTED ? "is rejected" : "is an error",
             answer->text);
    return stop(replay, answer->verdict, text.bytes);
}

static bool run_gathered(JournalReplay *replay) {
    Migration *migration = replay->migration;
    for (size_t done = 0; done < replay->count;) {
        size_t answered = eb3_session_run_batch(replay->target, replay->events + done, NULL,
                                                replay->count - done, replay->answers);
        for (size_t i = 0; i < answered; i++, done++, migration->events++) {
            if (replay->answers[i].verdict == EB3_OK) continue;
            Eb3Text text = {.arena = replay->old->result};
            eb3_add_event(&text, &replay->events[done]);
            return refuse(replay, replay->events[done].occasion.today, text.bytes, &replay->answers[i]);
        }
    }
    replay->count = replay->bytes = 0;
    eb3_arena_reset(replay->old->result);
    if (migration->progress) migration->progress(migration->context, migration->events);
    return poll(&(struct pollfd){migration->watched, POLLIN, 0}, 1, 0) <= 0 ||
           stop(replay, EB3_BROKEN, "interrupted");
}

static bool gather(void *context, const Eb3JournalEntry *entry) {
    JournalReplay *replay = context;
    Eb3Line line = {.kind = EB3_LINE_MALFORMED};
    const char *event = translate_event(&replay->translator, entry, &replay->old->scratch, &line.problem);
    size_t length = event ? strlen(event) : 0;
    if (event) line = eb3_parse_line(replay->target->system, event, length, replay->old->result);
    if (line.kind != EB3_LINE_EVENT) {
        const char *problem =
            eb3_format(&replay->old->scratch, "%s", line.problem ? line.problem : "it is no event");
        return run_gathered(replay) &&
               refuse(replay, entry->occasion.today, entry->event, &(Eb3Answer){EB3_ERROR, .text = problem});
    }
    line.event.occasion = entry->occasion;
    line.event.occasion.user =
        entry->occasion.user ? eb3_format(replay->old->result, "%s", entry->occasion.user) : NULL;
    replay->events[replay->count++] = line.event;
    replay->bytes += length;
    return (replay->count < BATCH_EVENTS && replay->bytes < BATCH_BYTES) || run_gathered(replay);
}

static Eb3Status replay_journal(JournalReplay *replay) {
    replay->migration->events = 0;
    Eb3Status status =
        eb3_read_journal(replay->old->db, replay->is_format_1, &replay->old->scratch, gather, replay);
    if (status == EB3_DONE && replay->verdict == EB3_OK) run_gathered(replay);
    return status;
}

static Eb3Status replay_into(JournalReplay *replay, const char *location) {
    char *problem = replay->migration->problem;
    Eb3Session *target =
        eb3_session_new(replay->old->system, &(Eb3Options){location, .journal = location != NULL},
                        eb3_db_is_url(location) ? EB3_CREATE : EB3_SCRATCH, problem);
    if (target) {
        target->catalogue.arrival = EB3_MIGRATING;
        target->catalogue.migrating = target->history.forgotten = true;
        eb3_db_discard(target->db, true);
        eb3_session_watch(target, replay->migration->watched);
        target = eb3_session_start(target, problem);
    }
    eb3_session_close(replay->target);
    replay->target = target;
    if (!target) replay->verdict = EB3_BROKEN;
    return target ? replay_journal(replay) : EB3_DONE;
}

static Eb3Status compare(JournalReplay *replay, const Eb3System *stored) {
    Eb3Session *old = replay->old, *target = replay->target;
    replay->changes = (Eb3Text){.arena = &old->arena};
    if (eb3_db_begin(target->db, EB3_READING) != EB3_DONE)
        return eb3_db_fail(old->db, EB3_REFUSED, "%s: %s", eb3_db_name(target->db),
                           eb3_db_message(target->db));
    return compare_attributes((Compared){old->db, stored}, (Compared){target->db, target->system},
                              old->result, &old->scratch, &replay->changes);
}

static Eb3Status read_old(Eb3Session *old, void *context) {
    JournalReplay *replay = context;
    Eb3Db *db = old->db;
    Eb3Meta meta;
    Eb3Status status = eb3_db_take_snapshot(db);
    if (status == EB3_DONE) status = read_stored_meta(db, &old->arena, &meta);
    if (status != EB3_DONE) return status;
    if (strcmp(meta.journal, "on") != 0)
        return eb3_db_fail(db, EB3_REFUSED, "%s has no journal to replay: it was made without --journal",
                           eb3_db_name(db));
    if (*meta.gap)
        return eb3_db_fail(db, EB3_REFUSED, "the journal of %s is not the whole history: %s", eb3_db_name(db),
                           meta.gap);
    replay->is_format_1 = eb3_is_format_1(&meta);
    Compiled stored = {0};
    if (!replay->is_format_1) status = compile_stored(db, &old->arena, &meta, &stored);
    if (!replay->is_format_1 && status == EB3_DONE)
        status = read_translator(db, old->system, &old->arena, &replay->translator);
    if (status != EB3_DONE) return status;
    replay->events = EB3_ARRAY(&old->arena, Eb3Event, BATCH_EVENTS);
    replay->answers = EB3_ARRAY(&old->arena, Eb3Answer, BATCH_EVENTS);
    if (eb3_db_is_url(replay->migration->to)) status = replay_into(replay, NULL);
    if (status == EB3_DONE && replay->verdict == EB3_OK) status = replay_into(replay, replay->migration->to);
    if (status == EB3_DONE && replay->verdict == EB3_OK) status = compare(replay, stored.system);
    return eb3_without_retry(old, status);
}

static Eb3Status mark_finished(Eb3Session *target, void *context) {
    (void)context;
    Eb3Status status = eb3_db_begin(target->db, EB3_WRITING);
    Eb3Meta meta;
    if (status == EB3_DONE) status = eb3_read_meta(target->db, &target->scratch, true, &meta);
    meta.migration = "";
    if (status == EB3_DONE) status = eb3_write_meta(target->db, &target->scratch, &meta);
    return status == EB3_DONE ? eb3_db_commit(target->db) : status;
}

Eb3Verdict migrate_journal(const Eb3System *system, Migration *migration) {
    JournalReplay replay = {.migration = migration};
    replay.old =
        eb3_session_new(system, &(Eb3Options){.database = migration->from}, EB3_EXISTING, migration->problem);
    if (!replay.old) return EB3_BROKEN;
    replay.old->catalogue.passive = true;
    eb3_session_watch(replay.old, migration->watched);
    if (!eb3_persist(replay.old, read_old, &replay)) stop(&replay, EB3_BROKEN, replay.old->problem);
    if (replay.verdict == EB3_OK && !eb3_persist(replay.target, mark_finished, NULL))
        stop(&replay, EB3_BROKEN, replay.target->problem);
    if (replay.verdict == EB3_OK) {
        eb3_db_discard(replay.target->db, false);
        report_renamed_parameters(&replay.translator, migration->warnings);
        fputs(eb3_string(&replay.changes), migration->warnings);
    }
    eb3_session_close(replay.target);
    eb3_session_close(replay.old);
    return replay.verdict;
}
