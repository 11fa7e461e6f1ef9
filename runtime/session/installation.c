#include "runtime/session/installation.h"

#include <string.h>

static Eb3Meta own_meta(const Eb3Installation *installation) {
    Eb3Engine engine = eb3_db_engine(installation->db);
    const Eb3System *system = installation->system;
    Eb3Meta meta =
        eb3_new_meta(system, engine, eb3_process_layout(installation->interpreter), installation->scratch);
    if (engine == EB3_POSTGRES && system->api) meta.api = eb3_digest(installation->scratch, system->api);
    return meta;
}

static bool differ(const char *a, const char *b) { return strcmp(a, b) != 0; }

static const char *text_for(const Eb3Installation *installation, Eb3Sql sql) {
    return eb3_db_engine(installation->db) == EB3_SQLITE ? sql.sqlite : sql.postgres;
}

/* Their digest, if the data has yet to be tested against them; otherwise NULL. Every event keeps them, so
 * once is enough. */
static const char *untested_assumptions(const Eb3Installation *installation, const Eb3Meta *meta) {
    const Eb3System *system = installation->system;
    if (!*meta->origin || !system->assumption_count) return NULL;
    Eb3Text all = {.arena = installation->scratch};
    eb3_add(&all, eb3_process_layout(installation->interpreter));
    for (size_t i = 0; i < system->assumption_count; i++)
        eb3_add(&all, eb3_digest(all.arena, text_for(installation, system->assumptions[i].violation.sql)));
    const char *digest = eb3_digest(all.arena, all.bytes);
    return differ(digest, meta->assumptions) ? digest : NULL;
}

static Eb3Status test_assumptions(const Eb3Installation *installation, Eb3Meta *meta) {
    const char *digest = untested_assumptions(installation, meta);
    for (size_t i = 0; digest && i < installation->system->assumption_count; i++) {
        const Eb3Assumption *assumption = &installation->system->assumptions[i];
        bool has_test = text_for(installation, assumption->violation.sql);
        Eb3Rows rows = {0};
        Eb3Status status = has_test ? eb3_db_query(installation->db, &assumption->violation, NULL, NULL,
                                                   installation->scratch, &rows)
                                    : EB3_REFUSED;
        if (status != EB3_DONE && status != EB3_REFUSED) return status;
        if (status == EB3_REFUSED || rows.count)
            return eb3_db_fail(
                installation->db, EB3_REFUSED,
                "this build's proofs lean on a fact that %s since the %s: %.400s; use a build without --prove",
                status == EB3_DONE ? "is false of the data" : "cannot be tested on the data", meta->origin,
                assumption->name);
    }
    if (digest) meta->assumptions = digest;
    return EB3_DONE;
}

Eb3Fitness eb3_fitness(const Eb3Installation *installation, const Eb3Meta *meta) {
    Eb3Meta own = own_meta(installation);
    if (!meta->format || eb3_is_format_1(meta) || differ(meta->layout, own.layout) ||
        untested_assumptions(installation, meta) || (installation->journal && differ(meta->journal, "on")))
        return EB3_UNFIT;
    bool dated =
        differ(meta->text, own.text) || differ(meta->routines, own.routines) || differ(meta->api, own.api);
    return dated ? EB3_DATED : EB3_FITS;
}

/* A file must be ours alone. A schema may be shared with anything whose names are not ours. */
static const char *find_obstacle(const Eb3Installation *installation, const Eb3Rows *names) {
    const Eb3System *system = installation->system;
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->values[i].text;
        bool taken = eb3_db_engine(installation->db) == EB3_SQLITE;
        for (size_t j = 0; j < system->table_count; j++) taken |= !strcmp(name, system->tables[j].name);
        for (size_t j = 0; j < system->action_count; j++)
            taken |= !strcmp(name, system->actions[j].name) ||
                     (!strncmp(name, "do_", 3) && !strcmp(name + 3, system->actions[j].name));
        if (taken) return name;
    }
    return NULL;
}

Eb3Status eb3_check_vacant(const Eb3Installation *installation) {
    static const Eb3Type text = {.kind = EB3_TEXT}, *const column = &text;
    static const Eb3Query query = {
        {"SELECT name FROM sqlite_master LIMIT 1",
         "SELECT name::text FROM (SELECT relname, relnamespace FROM pg_class"
         " UNION ALL SELECT proname, pronamespace FROM pg_proc) AS object (name, home)"
         " WHERE home = (SELECT oid FROM pg_namespace WHERE nspname = current_schema())"},
        .columns = &column,
        .column_count = 1};
    Eb3Db *db = installation->db;
    Eb3Rows names;
    Eb3Status status = eb3_db_query(db, &query, NULL, NULL, installation->scratch, &names);
    const char *obstacle = status == EB3_DONE ? find_obstacle(installation, &names) : NULL;
    if (!obstacle) return status;
    return eb3_db_fail(
        db, EB3_REFUSED,
        "%s was not made by an EB3 system: it has '%.100s' but no table eb3_meta; name a new %s, "
        "and the tables will be created there",
        eb3_db_name(db), obstacle, eb3_db_engine(db) == EB3_SQLITE ? "file" : "schema with ?schema=NAME");
}

Eb3Status eb3_exclude_readers(Eb3Db *db) {
    return eb3_db_script(db, &(Eb3Sql){.postgres = "LOCK eb3_meta IN ACCESS EXCLUSIVE MODE"});
}

static Eb3Status create_tables(const Eb3Installation *installation, Eb3Meta *meta) {
    Eb3Db *db = installation->db;
    const char *script =
        eb3_catalogue_script(installation->system, eb3_db_engine(db), meta, installation->scratch);
    Eb3Status status = eb3_db_script(db, &(Eb3Sql){script, script});
    return status == EB3_DONE ? eb3_db_script(db, &installation->system->schema) : status;
}

static Eb3Status convert_format(const Eb3Installation *installation, Eb3Meta *meta, const Eb3Meta *own) {
    Eb3Db *db = installation->db;
    Eb3Status status = eb3_convert_catalogue(db, installation->scratch, meta);
    if (status == EB3_DONE)
        status = eb3_write_sources(db, installation->scratch, installation->system, false);
    if (status == EB3_FAILED)
        return eb3_db_fail(db, status, "it has format 1, and cannot be converted: %s", eb3_db_message(db));
    meta->format = EB3_FORMAT;
    meta->text = own->text;
    return status;
}

typedef enum { PART_TEXT, PART_ROUTINES, PART_API } InstalledPart;

static Eb3Status replace(const Eb3Installation *installation, InstalledPart part) {
    const Eb3System *system = installation->system;
    switch (part) {
    case PART_TEXT: return eb3_write_sources(installation->db, installation->scratch, system, false);
    case PART_ROUTINES: return eb3_db_script(installation->db, &system->routines);
    case PART_API: break;
    }
    return eb3_db_script(installation->db, &(Eb3Sql){.postgres = system->api});
}

/* Replaces the part if its digest differs and the role may. Only PostgreSQL has roles. */
static Eb3Status refresh(const Eb3Installation *installation, InstalledPart part, const char **digest,
                         const char *own) {
    Eb3Db *db = installation->db;
    if (!differ(*digest, own)) return EB3_DONE;
    Eb3Status status = eb3_db_savepoint(db);
    if (status == EB3_DONE) status = eb3_db_settle(db);
    if (status != EB3_DONE) return status;
    status = replace(installation, part);
    if (status == EB3_DONE) *digest = own;
    bool denied = status == EB3_FAILED && eb3_db_engine(db) == EB3_POSTGRES;
    return status == EB3_DONE || denied ? eb3_db_release(db, denied) : status;
}

Eb3Status eb3_install(const Eb3Installation *installation, Eb3Meta *meta) {
    Eb3Db *db = installation->db;
    Eb3Meta own = own_meta(installation);
    const char *stored = meta->format ? meta->layout : NULL;
    bool is_old = eb3_is_format_1(meta);
    Eb3Status status = is_old ? convert_format(installation, meta, &own) : EB3_DONE;
    if (!stored) {
        *meta = own;
        meta->api = "";
        status = create_tables(installation, meta);
    }
    if (installation->journal && differ(meta->journal, "on")) {
        meta->journal = "on";
        if (stored && !*meta->gap) meta->gap = "it was started after the database was made";
    }
    if (!stored || is_old || differ(stored, own.layout)) {
        if (status == EB3_DONE)
            status = eb3_process_install(installation->interpreter, db, stored, installation->scratch);
        if (status == EB3_DONE) status = replace(installation, PART_ROUTINES);
        meta->layout = own.layout;
        meta->routines = own.routines;
    }
    if (status == EB3_DONE) status = test_assumptions(installation, meta);
    if (status == EB3_DONE) status = refresh(installation, PART_TEXT, &meta->text, own.text);
    if (status == EB3_DONE) status = refresh(installation, PART_ROUTINES, &meta->routines, own.routines);
    if (status == EB3_DONE) status = refresh(installation, PART_API, &meta->api, own.api);
    return status == EB3_DONE ? eb3_write_meta(db, installation->scratch, meta) : status;
}
