/* Undoing replays the earlier events into a new database, which then takes the old one's place. The
 * history has a limit, so that a long replay neither grows nor slows for a command that it never uses. */
#include "runtime/session/history.h"

#include "runtime/session/catalogue.h"
#include "runtime/session/event.h"
#include "runtime/session/journal.h"
#include "runtime/session/perform.h"

#include <string.h>

enum { MAX_EVENTS = 10000, MAX_BYTES = 8 * 1024 * 1024 };

/* An entry is this, then the user, then the event's line. */
typedef struct {
    int64_t today, now;
    size_t user_size; /* with its NUL, or 0 */
} Heading;

static void forget(Eb3History *history) {
    eb3_arena_free(&history->arena);
    history->forgotten = true;
}

static void append(Eb3History *history, const Eb3Event *events, const Eb3Answer *answers, size_t count) {
    for (size_t i = 0; i < count && !history->forgotten; i++) {
        if (answers[i].verdict != EB3_OK || answers[i].repeated || events[i].action->is_query) continue;
        const Eb3Occasion *occasion = &events[i].occasion;
        Heading heading = {occasion->today, occasion->now, occasion->user ? strlen(occasion->user) + 1 : 0};
        eb3_add_bytes(&history->lines, (const char *)&heading, sizeof heading);
        if (occasion->user) eb3_add_bytes(&history->lines, occasion->user, heading.user_size);
        eb3_add_event(&history->lines, &events[i]);
        eb3_add_char(&history->lines, '\n');
        if (++history->count > MAX_EVENTS || history->lines.length > MAX_BYTES) forget(history);
    }
}

void eb3_remember(Eb3Session *session, const Eb3Event *events, const Eb3Answer *answers, size_t count) {
    if (setjmp(session->escape))
        forget(&session->history);
    else
        append(&session->history, events, answers, count);
}

typedef struct {
    size_t kept, kept_bytes;
    Eb3Text undone;
} Undoing;

static Eb3Status replay_line(Eb3Session *session, const Eb3Occasion *occasion, const char *text,
                             size_t length) {
    eb3_arena_reset(&session->scratch);
    eb3_arena_reset(session->result);
    Eb3Line line = eb3_parse_line(session->system, text, length, &session->scratch);
    line.event.occasion = *occasion;
    Eb3Answer answer = {.verdict = EB3_ERROR};
    Eb3Status status =
        line.kind == EB3_LINE_EVENT ? eb3_perform(session, &line.event, true, &answer) : EB3_DONE;
    if (status != EB3_DONE) return status;
    if (answer.verdict != EB3_OK)
        return eb3_db_fail(session->db, EB3_FAILED, "an earlier event does not replay");
    return session->catalogue.journal ? eb3_record_event(session, &line.event) : EB3_DONE;
}

static Eb3Status replay(Eb3Session *session, void *context) {
    Undoing *undoing = context;
    const Eb3History *history = &session->history;
    const char *entry = history->lines.bytes;
    Eb3Status status = eb3_enter(session, EB3_WRITING);
    for (size_t i = 0; status == EB3_DONE && i < history->count; i++) {
        Heading heading;
        memcpy(&heading, entry, sizeof heading);
        Eb3Occasion occasion = {heading.today, heading.now,
                                heading.user_size ? entry + sizeof heading : NULL};
        const char *text = entry + sizeof heading + heading.user_size;
        size_t length = strcspn(text, "\n");
        if (i == undoing->kept) undoing->kept_bytes = (size_t)(entry - history->lines.bytes);
        if (i < undoing->kept)
            status = replay_line(session, &occasion, text, length);
        else
            eb3_add_bytes(&undoing->undone, text, length + 1);
        entry = text + length + 1;
    }
    return status == EB3_DONE ? eb3_db_commit(session->db) : status;
}

static bool can_undo(Eb3Session *session, size_t count) {
    const Eb3History *history = &session->history;
    if (!eb3_db_in_memory(session->db))
        return eb3_session_fail(session,
                                "only a session in memory can undo: a database keeps what it has committed");
    if (history->forgotten)
        return eb3_session_fail(session,
                                "the session is too long to undo: the limit is %d events or %d MiB of them",
                                MAX_EVENTS, MAX_BYTES >> 20);
    if (!history->count || !count) return eb3_session_fail(session, "there is nothing to undo");
    if (count <= history->count) return true;
    return eb3_session_fail(session, "only %zu event%s can be undone", history->count,
                            history->count == 1 ? "" : "s");
}

const char *eb3_session_undo(Eb3Session *session, size_t count) {
    Eb3Db *old = session->db;
    Eb3Db *fresh = can_undo(session, count) ? eb3_db_connect(NULL, EB3_CREATE, session->problem) : NULL;
    if (!fresh) return NULL;
    eb3_turn_results(session);
    Undoing undoing = {.kept = session->history.count - count, .undone.arena = session->result};
    session->db = fresh;
    session->catalogue.arrival = EB3_CREATING;
    session->catalogue.stale = true;
    bool done = eb3_persist(session, replay, &undoing);
    session->db = done ? fresh : old;
    session->catalogue.arrival = EB3_RETURNING;
    session->catalogue.stale = false;
    eb3_db_close(done ? old : fresh);
    if (!done) return NULL;
    session->history.count = undoing.kept;
    eb3_truncate(&session->history.lines, undoing.kept_bytes);
    return undoing.undone.bytes;
}
