/* The one place that tries again. Work is repeated only while it is certain that nothing of it was
 * committed, after pauses of random and growing length, and until the session's patience ends. */
#include "runtime/session/catalogue.h"

#include <poll.h>
#include <time.h>

/* In microseconds. SQLite has no queue for its lock, so a client that looks seldom would starve. */
enum { FIRST_PAUSE = 200, SQLITE_PAUSE = 4000, POSTGRES_PAUSE = 50000, RECONNECTION_PAUSE = 500000 };

static Eb3Status reconnect(Eb3Session *session) {
    char problem[EB3_MESSAGE_SIZE];
    Eb3Db *db = eb3_db_connect_within(session->options.database, EB3_EXISTING, session->options.wait_seconds,
                                      problem);
    if (!db) return eb3_db_fail(session->db, EB3_LOST, "%s", problem);
    session->retry.earlier_round_trips += eb3_db_counters(session->db).round_trips;
    eb3_db_close(session->db);
    eb3_db_watch(db, session->watchdog.signals);
    session->db = db;
    session->retry.lost = false;
    session->catalogue.stale = !session->catalogue.passive;
    return EB3_DONE;
}

static Eb3Status prepare_and_do(Eb3Session *session, Eb3Attempt *work, void *context) {
    Eb3Status status = session->retry.lost ? reconnect(session) : EB3_DONE;
    if (status == EB3_DONE && session->catalogue.stale) status = eb3_open_catalogue(session);
    return status == EB3_DONE && work ? work(session, context) : status;
}

static Eb3Status attempt(Eb3Session *session, Eb3Attempt *work, void *context) {
    session->retry.at_stake = false;
    if (setjmp(session->escape)) return eb3_db_fail(session->db, EB3_FAILED, "out of memory");
    return prepare_and_do(session, work, context);
}

static int64_t microseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

/* Gives false when the session is told to stop. */
static bool pause_about(Eb3Session *session, int64_t longest) {
    session->retry.random = session->retry.random * 6364136223846793005U + 1442695040888963407U;
    int64_t pause = (int64_t)(session->retry.random >> 33) % longest;
    nanosleep(&(struct timespec){.tv_nsec = pause % 1000 * 1000}, NULL);
    struct pollfd stop = {session->watchdog.signals, POLLIN, 0};
    if (poll(&stop, 1, (int)(pause / 1000)) < 0) poll(&stop, 1, 0);
    return !stop.revents;
}

static bool report(Eb3Session *session, Eb3Status status, Eb3Fate fate) {
    const char *name = eb3_db_name(session->db), *message = eb3_db_message(session->db);
    if (fate == EB3_IN_DOUBT)
        return eb3_session_fail(session,
                                "%s: %s; the outcome of the commit is unknown, and it was not sent again",
                                name, message);
    if (fate == EB3_COMMITTED)
        return eb3_session_fail(session, "%s: %s; the event was committed, but its answer is lost", name,
                                message);
    if (status == EB3_REFUSED) return eb3_session_fail(session, "%s", message);
    return eb3_session_fail(session, "%s: %s", name, message);
}

Eb3Status eb3_without_retry(Eb3Session *session, Eb3Status status) {
    if (status == EB3_LOST) session->retry.lost = true;
    return status == EB3_DONE ? status : EB3_FAILED;
}

bool eb3_persist(Eb3Session *session, Eb3Attempt *work, void *context) {
    int64_t started = microseconds(), pause = FIRST_PAUSE;
    for (;;) {
        Eb3Status status = attempt(session, work, context);
        Eb3Fate fate = session->retry.at_stake ? eb3_db_fate(session->db) : EB3_UNCOMMITTED;
        session->retry.in_doubt = fate == EB3_IN_DOUBT || fate == EB3_COMMITTED;
        eb3_db_rollback(session->db);
        if (status == EB3_DONE) return true;
        session->retry.lost |= status == EB3_LOST;
        bool may_pass = status == EB3_CONFLICT || (status == EB3_LOST && !session->options.scratch);
        if (session->retry.in_doubt || !may_pass) return report(session, status, fate);

        int64_t now = microseconds(), longest = RECONNECTION_PAUSE;
        if (status == EB3_CONFLICT)
            longest = eb3_db_engine(session->db) == EB3_SQLITE ? SQLITE_PAUSE : POSTGRES_PAUSE;
        pause = pause * 2 < longest ? pause * 2 : longest;
        int seconds = session->options.wait_seconds;
        bool late = (now - started) / 1000000 >= seconds;
        if (!late && pause_about(session, pause)) continue;
        report(session, status, fate);
        if (!late) return eb3_session_fail(session, "%s; interrupted while waiting", session->problem);
        return eb3_session_fail(session, "%s; gave up after %d s", session->problem, seconds);
    }
}

typedef struct {
    Eb3Attempt *work;
    void *context;
} Watched;

/* A stopped statement may have passed for a refusal, so its work fails unless it was committed first. */
static Eb3Status work_watched(Eb3Session *session, void *context) {
    const Watched *watched = context;
    eb3_db_halt_when(session->db, eb3_watchdog_test, &session->watchdog);
    Eb3Status status = watched->work(session, watched->context);
    eb3_db_halt_when(session->db, NULL, NULL);
    if (status == EB3_DONE && eb3_db_fate(session->db) == EB3_COMMITTED)
        session->watchdog.cause = EB3_NOT_HALTED;
    if (!eb3_session_halted(session) || status == EB3_LOST) return status;
    char problem[EB3_MESSAGE_SIZE];
    eb3_word_halt(&session->watchdog, problem);
    return eb3_db_fail(session->db, EB3_REFUSED, "%s", problem);
}

bool eb3_persist_watched(Eb3Session *session, bool limited, Eb3Attempt *work, void *context) {
    Eb3Watchdog *watchdog = &session->watchdog;
    *watchdog = (Eb3Watchdog){watchdog->signals, watchdog->seconds, watchdog->client, .limited = limited};
    return eb3_persist(session, work_watched, &(Watched){work, context});
}
