/* A database is looked at without writing, and only then, if need be, changed under a lock.
 *
 * Clients of different builds may share it. One that arrives brings the process state to its own layout.
 * One that finds the layout changed under it settles on cells, which every build can work with, so two
 * builds do not convert back and forth. On SQLite a transaction starts by reading the layout. On
 * PostgreSQL it takes a shared lock on a view that is named after the layout: that
 * needs no row and no round trip, holds off a conversion, and fails once one has happened. */
#include "runtime/session/catalogue.h"

#include "runtime/base/map.h"
#include "runtime/process/table.h"
#include "runtime/session/journal.h"
#include "runtime/session/meta.h"
#include "runtime/session/request.h"

#include <inttypes.h>
#include <string.h>

static const Eb3Type *const one_text[] = {&eb3_text_type};

static const char *digest(Eb3Arena *arena, const char *text) {
    return eb3_format(arena, "%016" PRIx64, eb3_hash(text, strlen(text)));
}

/* With cells the process decides, so any build's routines will do. Without, they must be one's own. */
static const char *marker_name(Eb3Arena *arena, const char *layout, const char *routines) {
    if (!strcmp(layout, "cells")) return "eb3_build_cells";
    return eb3_format(arena, "eb3_build_%s", digest(arena, eb3_format(arena, "%s %s", layout, routines)));
}

static Eb3Layout new_layout(Eb3Session *session, const Eb3System *system) {
    Eb3Arena *arena = &session->arena;
    Eb3Layout layout = {.interpreter = eb3_process_new(arena, system), .derived = system->process->derived};
    layout.name = eb3_process_layout(layout.interpreter);
    layout.marker = marker_name(arena, layout.name, session->routines);
    layout.shared_gate.sql.postgres =
        eb3_format(arena, "LOCK ONLY eb3_meta, ONLY %s IN ACCESS SHARE MODE", layout.marker);
    layout.exclusive_gate.sql.postgres =
        eb3_format(arena, "LOCK ONLY eb3_meta, ONLY %s IN EXCLUSIVE MODE", layout.marker);
    return layout;
}

static const Eb3Layout *choose_layout(Eb3Session *session, const Eb3Meta *meta) {
    const Eb3System *system = session->system;
    if (!session->own.interpreter) {
        const Eb3Sql *routines = &system->routines;
        const char *sql = eb3_db_engine(session->db) == EB3_SQLITE ? routines->sqlite : routines->postgres;
        session->routines = digest(&session->arena, sql ? sql : "");
        session->own = new_layout(session, system);
    }
    if (session->arrival != EB3_RETURNING || !session->own.derived ||
        (!strcmp(meta->layout, session->own.name) && !strcmp(meta->routines, session->routines)))
        return &session->own;
    if (!session->cells.interpreter) {
        Eb3System *plain = eb3_copy(&session->arena, system, sizeof *system);
        Eb3ProcessTable *process = eb3_copy(&session->arena, system->process, sizeof *process);
        process->derived = false;
        process->links = NULL;
        process->link_count = 0;
        plain->process = process;
        session->cells = new_layout(session, plain);
    }
    return &session->cells;
}

/* A file must be ours alone. A schema may be shared with anything whose names are not ours. */
static const char *find_obstacle(const Eb3Session *session, const Eb3Rows *names) {
    const Eb3System *system = session->system;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->values[i].text;
        bool taken = eb3_db_engine(session->db) == EB3_SQLITE;
        for (size_t j = 0; j < system->table_count; j++) taken |= !strcmp(name, system->tables[j].name);
        for (size_t j = 0; j < system->action_count; j++)
            taken |= !strcmp(name, system->actions[j].name) ||
                     (!strncmp(name, "do_", 3) && !strcmp(name + 3, system->actions[j].name));
        if (taken) return name;
    }
    return NULL;
}

static Eb3Status check_vacant(Eb3Session *session) {
    static const Eb3Query query = {
        {"SELECT name FROM sqlite_master LIMIT 1",
         "SELECT name::text FROM (SELECT relname, relnamespace FROM pg_class"
         " UNION ALL SELECT proname, pronamespace FROM pg_proc) AS object (name, home)"
         " WHERE home = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"},
        .columns = one_text,
        .column_count = 1};
    Eb3Db *db = session->db;
    if (session->arrival == EB3_RETURNING)
        return eb3_db_fail(db, EB3_REFUSED, "%s no longer holds the system", eb3_db_name(db));
    Eb3Rows names;
    Eb3Status status = eb3_db_query(db, &query, NULL, NULL, &session->scratch, &names);
    const char *obstacle = status == EB3_DONE ? find_obstacle(session, &names) : NULL;
    if (!obstacle) return status;
    return eb3_db_fail(
        db, EB3_REFUSED,
        "%s was not made by an EB3 system: it has '%.100s' but no table eb3_meta; name a new %s, "
        "and the tables will be created there",
        eb3_db_name(db), obstacle, eb3_db_engine(db) == EB3_SQLITE ? "file" : "schema with ?schema=NAME");
}

static Eb3Status check_ours(Eb3Session *session, const Eb3Meta *meta) {
    Eb3Db *db = session->db;
    const char *name = eb3_db_name(db);
    bool journal = !strcmp(meta->journal, "on");
    if (session->arrival == EB3_MIGRATING)
        return eb3_db_fail(db, EB3_REFUSED, "%s holds a system already, and a new database is needed", name);
    if (strcmp(meta->fingerprint, session->system->fingerprint) != 0)
        return eb3_db_fail(
            db, EB3_REFUSED,
            "%s was made from a different specification (%.100s, fingerprint %.64s; this one's is %s); %s",
            name, meta->system, meta->fingerprint, session->system->fingerprint,
            journal ? "'eb3c migrate' replays its journal into a new database"
                    : "use that specification, or a new database");
    if (session->options.journal && !journal)
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s was made without a journal, and only a new database can start one", name);
    session->journal = journal;
    return EB3_DONE;
}

typedef struct {
    Eb3Meta meta;
    const Eb3Layout *layout; /* the one that it should have */
    bool ready;
} Finding;

static Eb3Status inspect(Eb3Session *session, Finding *finding) {
    const Eb3Meta *meta = &finding->meta;
    Eb3Status status = eb3_read_meta(session, &finding->meta);
    if (status == EB3_DONE) status = meta->format ? check_ours(session, meta) : check_vacant(session);
    if (status != EB3_DONE) return status;
    finding->layout = choose_layout(session, meta);
    finding->ready = meta->format && !strcmp(meta->layout, finding->layout->name) &&
                     (session->arrival == EB3_RETURNING || !strcmp(meta->routines, session->routines));
    if (!finding->ready || eb3_db_engine(session->db) == EB3_SQLITE) return EB3_DONE;
    return eb3_has_table(session, finding->layout->marker, &finding->ready);
}

static Eb3Status create_tables(Eb3Session *session) {
    const Eb3System *system = session->system;
    session->journal = session->options.journal;
    Eb3Meta meta = {EB3_FORMAT, system->name, system->fingerprint, .journal = session->journal ? "on" : "off",
                    .migration = session->migrating ? "unfinished" : NULL};
    /* This table comes first, so that of two clients that create at once the second waits here. */
    Eb3Status status = eb3_create_meta(session);
    if (status == EB3_DONE) status = eb3_write_meta(session, &meta);
    if (status == EB3_DONE) status = eb3_db_script(session->db, &system->schema);
    if (status == EB3_DONE) status = eb3_create_requests(session);
    return status == EB3_DONE && session->journal ? eb3_create_journal(session) : status;
}

static Eb3Status install(Eb3Session *session, const Finding *finding) {
    Eb3Db *db = session->db;
    Eb3Arena *scratch = &session->scratch;
    const Eb3Meta *meta = &finding->meta;
    const Eb3Layout *layout = finding->layout;
    Eb3Status status = meta->format ? EB3_DONE : create_tables(session);
    if (status == EB3_DONE && (!meta->format || strcmp(meta->routines, session->routines) != 0))
        status = eb3_db_script(db, &session->system->routines);
    if (status == EB3_DONE && (!meta->format || strcmp(meta->layout, layout->name) != 0))
        status = eb3_process_install(layout->interpreter, db, meta->layout, scratch);
    Eb3Text marking = {.arena = scratch};
    if (meta->format)
        eb3_addf(&marking, "DROP VIEW IF EXISTS %s;", marker_name(scratch, meta->layout, meta->routines));
    eb3_addf(&marking, "CREATE OR REPLACE VIEW %s AS SELECT", layout->marker);
    if (status == EB3_DONE) status = eb3_db_script(db, &(Eb3Sql){.postgres = marking.bytes});
    if (status != EB3_DONE) return status;
    return eb3_write_meta(session, &(Eb3Meta){.layout = layout->name, .routines = session->routines});
}

/* The lock comes before the snapshot, so that the conversion sees every event that it waited for. */
static Eb3Status change(Eb3Session *session, Finding *finding) {
    static const Eb3Sql lock = {.postgres =
                                    "SET LOCAL lock_timeout = '2s'; LOCK eb3_meta IN ACCESS EXCLUSIVE MODE"};
    Eb3Db *db = session->db;
    bool locked = finding->meta.format;
    Eb3Status status = eb3_db_begin(db, EB3_WRITING);
    if (status == EB3_DONE && locked) status = eb3_db_script(db, &lock);
    if (status == EB3_DONE) status = inspect(session, finding);
    if (status != EB3_DONE || finding->ready) return status;
    if (finding->meta.format && !locked)
        return eb3_db_fail(db, EB3_CONFLICT, "another client is creating it");
    status = install(session, finding);
    if (status == EB3_REFUSED) return EB3_FAILED; /* the message is the engine's, and no event's */
    return status == EB3_DONE ? eb3_db_commit(db) : status;
}

static Eb3Status look_and_change(Eb3Session *session, Finding *finding) {
    Eb3Db *db = session->db;
    Eb3Status status = eb3_db_begin(db, EB3_READING);
    if (status == EB3_DONE) status = inspect(session, finding);
    eb3_db_rollback(db);
    if (status == EB3_DONE) status = eb3_db_claim(db);
    return status == EB3_DONE && !finding->ready ? change(session, finding) : status;
}

Eb3Status eb3_open_catalogue(Eb3Session *session) {
    /* On PostgreSQL another client may be first to make the schema, and again the first table. */
    int attempts = eb3_db_engine(session->db) == EB3_POSTGRES && session->arrival == EB3_CREATING ? 3 : 1;
    Finding finding = {0};
    Eb3Status status = EB3_FAILED;
    while (status == EB3_FAILED && attempts--) {
        eb3_arena_reset(&session->scratch);
        status = look_and_change(session, &finding);
    }
    if (status != EB3_DONE) return status;
    eb3_db_rollback(session->db);
    session->layout = finding.layout;
    session->arrival = EB3_RETURNING;
    session->stale = false;
    return EB3_DONE;
}

Eb3Status eb3_enter(Eb3Session *session, Eb3Access access) {
    static const Eb3Query unchanged = {.sql.sqlite =
                                           "SELECT 1 FROM eb3_meta WHERE name = 'layout' AND value = $1",
                                       .inputs = eb3_in_order,
                                       .input_count = 1};
    Eb3Db *db = session->db;
    const Eb3Layout *layout = session->layout;
    Eb3Status status = eb3_db_begin(db, access);
    if (status != EB3_DONE || eb3_db_in_memory(db)) return status;
    /* Writers of a journal queue here, before their snapshots, so its order is their order. */
    if (eb3_db_engine(db) == EB3_POSTGRES)
        return eb3_db_gate(db, access == EB3_WRITING && session->journal ? &layout->exclusive_gate
                                                                         : &layout->shared_gate);
    Eb3Rows rows;
    eb3_arena_reset(&session->scratch);
    status =
        eb3_db_query(db, &unchanged, (Eb3Value[]){eb3_text(layout->name)}, NULL, &session->scratch, &rows);
    if (status != EB3_DONE || rows.count) return status;
    session->stale = true;
    return eb3_db_fail(db, EB3_CONFLICT, "another client has converted it");
}
