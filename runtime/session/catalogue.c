/* A database is looked at without writing, and only then, if need be, changed under a lock.
 *
 * Clients of different builds may share it. Each brings the process state to its own layout
 * when it finds another. Each transaction starts by reading the stamp in eb3_meta. */
#include "runtime/session/catalogue.h"

#include "runtime/db/rights.h"
#include "runtime/session/difference.h"
#include "runtime/session/installation.h"

#include <string.h>

static Eb3Status refuse_other_specification(Eb3Session *session, const Eb3Meta *meta) {
    Eb3Db *db = session->db;
    const Eb3System *system = session->system;
    const char *name = eb3_db_name(db), *difference = "its format, 1, does not keep the text";
    if (session->catalogue.arrival == EB3_RETURNING)
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s has been upgraded to a different specification; start a program of that one",
                           name);
    if (!eb3_is_format_1(meta)) {
        const Eb3Source *stored = NULL;
        size_t count = 0;
        Eb3Status status = eb3_read_sources(db, &session->scratch, &stored, &count);
        if (status != EB3_DONE) return status;
        difference = eb3_describe_difference(stored, count, system, &session->scratch);
    }
    return eb3_db_fail(
        db, EB3_REFUSED,
        "%.100s was made from a different specification (%.40s): %s; 'eb3c upgrade %.60s --db %.100s%s' "
        "carries it over%s",
        name, meta->system, difference, system->source_count ? system->sources->path : "SPEC",
        eb3_db_engine(db) == EB3_SQLITE ? name : "URL", eb3_is_format_1(meta) ? " --from-spec OLD" : "",
        strcmp(meta->journal, "on") != 0 || *meta->gap ? "" : ", and 'eb3c migrate' replays its journal");
}

typedef struct {
    Eb3Meta meta;
    Eb3Installation installation;
    Eb3Fitness fitness;
} CatalogueFindings;

static Eb3Status inspect(Eb3Session *session, CatalogueFindings *inspection) {
    Eb3Db *db = session->db;
    const Eb3Meta *meta = &inspection->meta;
    bool returning = session->catalogue.arrival == EB3_RETURNING;
    Eb3Status status =
        eb3_read_meta(db, &session->scratch, session->catalogue.migrating && returning, &inspection->meta);
    if (status != EB3_DONE) return status;
    if (!meta->format && returning)
        return eb3_db_fail(db, EB3_REFUSED, "%s no longer holds the system", eb3_db_name(db));
    if (meta->format && session->catalogue.arrival == EB3_MIGRATING)
        return eb3_db_fail(db, EB3_REFUSED, "%s holds a system already, and a new database is needed",
                           eb3_db_name(db));
    if (meta->format && strcmp(meta->fingerprint, session->system->fingerprint) != 0)
        return refuse_other_specification(session, meta);
    if (!session->interpreter) session->interpreter = eb3_process_new(&session->arena, session->system);
    inspection->installation = (Eb3Installation){db, &session->scratch, session->system, session->interpreter,
                                                 session->options.journal};
    inspection->fitness = eb3_fitness(&inspection->installation, meta);
    if (returning && inspection->fitness == EB3_DATED) inspection->fitness = EB3_FITS;
    return meta->format ? EB3_DONE : eb3_check_vacant(&inspection->installation);
}

static Eb3Status change(Eb3Session *session, CatalogueFindings *inspection) {
    Eb3Db *db = session->db;
    Eb3Status status = eb3_db_begin(db, EB3_WRITING);
    if (status == EB3_DONE) status = inspect(session, inspection);
    if (status != EB3_DONE || inspection->fitness == EB3_FITS) return status;
    Eb3Meta meta = inspection->meta;
    bool converts = meta.format && inspection->fitness == EB3_UNFIT;
    if (converts) status = eb3_exclude_readers(db);
    if (converts && status == EB3_DONE) status = eb3_db_script(db, &eb3_note_rights);
    if (status == EB3_DONE) status = eb3_install(&inspection->installation, &meta);
    if (converts && status == EB3_DONE) status = eb3_db_script(db, &eb3_restore_rights);
    if (session->catalogue.arrival == EB3_MIGRATING && status == EB3_DONE) {
        meta.migration = "unfinished";
        status = eb3_write_meta(db, &session->scratch, &meta);
    }
    if (status == EB3_DONE) status = eb3_db_commit(db);
    if (status == EB3_DONE) inspection->meta = meta;
    return status == EB3_REFUSED ? EB3_FAILED : status; /* the message is the engine's, and no event's */
}

static Eb3Status look_and_change(Eb3Session *session, CatalogueFindings *inspection) {
    Eb3Db *db = session->db;
    Eb3Status status = eb3_db_begin(db, EB3_READING);
    if (status == EB3_DONE) status = inspect(session, inspection);
    eb3_db_rollback(db);
    if (status == EB3_DONE) status = eb3_db_claim(db);
    if (status != EB3_DONE || inspection->fitness == EB3_FITS) return status;
    CatalogueFindings first = *inspection;
    status = change(session, inspection);
    if (status != EB3_FAILED || first.fitness != EB3_DATED) return status;
    *inspection = first; /* a standby, a read-only file or a role that only reads can do with what is there */
    return EB3_DONE;
}

Eb3Status eb3_open_catalogue(Eb3Session *session) {
    /* On PostgreSQL another client may be first to make the schema, and again the first table. */
    int attempts =
        eb3_db_engine(session->db) == EB3_POSTGRES && session->catalogue.arrival == EB3_CREATING ? 3 : 1;
    CatalogueFindings inspection = {0};
    Eb3Status status = EB3_FAILED;
    while (status == EB3_FAILED && attempts--) {
        eb3_arena_reset(&session->scratch);
        status = look_and_change(session, &inspection);
    }
    if (status != EB3_DONE) return status;
    eb3_db_rollback(session->db);
    session->catalogue.journal = !strcmp(inspection.meta.journal, "on");
    snprintf(session->catalogue.stamp, sizeof session->catalogue.stamp, "%s", inspection.meta.stamp);
    session->catalogue.arrival = EB3_RETURNING;
    session->catalogue.stale = false;
    return EB3_DONE;
}

Eb3Status eb3_enter(Eb3Session *session, Eb3Access access) {
    static const char sql[] = "SELECT 1 FROM eb3_meta WHERE name = 'stamp' AND value = $1";
    static const Eb3Query unchanged = {{sql, sql}, .inputs = eb3_in_order, .input_count = 1};
    /* Before the snapshot, which would otherwise miss a change of the tables that it had waited for. */
    static const Eb3Query lock = {.sql.postgres = "LOCK eb3_meta IN ACCESS SHARE MODE"};
    Eb3Db *db = session->db;
    Eb3Status status = eb3_db_begin(db, access);
    if (status != EB3_DONE || eb3_db_in_memory(db)) return status;
    if (access == EB3_READING && eb3_db_engine(db) == EB3_POSTGRES)
        status = eb3_db_send(db, &lock, NULL, NULL);
    Eb3Rows rows;
    eb3_arena_reset(&session->scratch);
    if (status == EB3_DONE)
        status = eb3_db_query(db, &unchanged, (Eb3Value[]){eb3_text(session->catalogue.stamp)}, NULL,
                              &session->scratch, &rows);
    if (status != EB3_DONE || rows.count) return status;
    session->catalogue.stale = true;
    return eb3_db_fail(db, EB3_CONFLICT, "another client has converted it");
}
