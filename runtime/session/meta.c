/* A row for each field, so that a later release can add some without a new format. */
#include "runtime/session/meta.h"

#include "runtime/db/guard.h"

#include <string.h>

static const struct {
    const char *name;
    size_t offset;
} fields[] = {
    {"format", offsetof(Eb3Meta, format)},           {"system", offsetof(Eb3Meta, system)},
    {"fingerprint", offsetof(Eb3Meta, fingerprint)}, {"layout", offsetof(Eb3Meta, layout)},
    {"routines", offsetof(Eb3Meta, routines)},       {"journal", offsetof(Eb3Meta, journal)},
    {"migration", offsetof(Eb3Meta, migration)},
};

static const Eb3Type *const two_texts[] = {&eb3_text_type, &eb3_text_type};

static const char **field(Eb3Meta *meta, size_t index) {
    return (const char **)((char *)meta + fields[index].offset);
}

Eb3Status eb3_has_table(Eb3Session *session, const char *name, bool *found) {
    static const Eb3Query query = {{"SELECT 1 FROM sqlite_master WHERE name = $1",
                                    "SELECT 1 FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace"
                                    " WHERE relname = $1::name AND nspname = current_schema()"},
                                   .inputs = eb3_in_order,
                                   .input_count = 1};
    Eb3Rows rows;
    Eb3Status status =
        eb3_db_query(session->db, &query, (Eb3Value[]){eb3_text(name)}, NULL, &session->scratch, &rows);
    *found = rows.count;
    return status;
}

static Eb3Status check_format(Eb3Session *session, const Eb3Meta *meta) {
    Eb3Db *db = session->db;
    if (!*meta->format)
        return eb3_db_fail(db, EB3_REFUSED, "%s is damaged: eb3_meta names no format", eb3_db_name(db));
    if (strcmp(meta->format, EB3_FORMAT) != 0)
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s has format %.20s, but this program knows only format " EB3_FORMAT
                           "; a newer eb3c is needed",
                           eb3_db_name(db), meta->format);
    if (*meta->migration && !(session->migrating && session->arrival == EB3_RETURNING))
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s holds a migration that has not finished; if it has stopped, remove this "
                           "database and migrate again",
                           eb3_db_name(db));
    return EB3_DONE;
}

Eb3Status eb3_read_meta(Eb3Session *session, Eb3Meta *meta) {
    static const char sql[] = "SELECT name, value FROM eb3_meta WHERE name IS NOT NULL AND value IS NOT NULL";
    static const Eb3Query query = {{sql, sql}, .columns = two_texts, .column_count = 2};
    *meta = (Eb3Meta){0};
    bool found = false;
    Eb3Rows rows;
    Eb3Status status = eb3_has_table(session, "eb3_meta", &found);
    if (status == EB3_DONE && found)
        status = eb3_db_query(session->db, &query, NULL, NULL, &session->scratch, &rows);
    if (status != EB3_DONE || !found) return status;
    for (size_t i = 0; i < EB3_COUNT(fields); i++) {
        *field(meta, i) = "";
        for (const Eb3Value *row = rows.values; row && row < rows.values + 2 * rows.count; row += 2)
            if (!strcmp(row[0].text, fields[i].name)) *field(meta, i) = row[1].text;
    }
    return check_format(session, meta);
}

Eb3Status eb3_create_meta(Eb3Session *session) {
    static const Eb3Sql table = {
        "CREATE TABLE eb3_meta (name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID",
        "CREATE TABLE eb3_meta (name text PRIMARY KEY, value text NOT NULL)"};
    Eb3Status status = eb3_db_script(session->db, &table);
    return status == EB3_DONE ? eb3_guard_table(session->db, "eb3_meta", &session->scratch) : status;
}

Eb3Status eb3_write_meta(Eb3Session *session, const Eb3Meta *meta) {
    static const char sql[] =
        "INSERT INTO eb3_meta VALUES ($1, $2) ON CONFLICT (name) DO UPDATE SET value = $2";
    static const Eb3Query query = {{sql, sql}, .inputs = eb3_in_order, .input_count = 2};
    Eb3Meta given = *meta;
    Eb3Status status = EB3_DONE;
    for (size_t i = 0; status == EB3_DONE && i < EB3_COUNT(fields); i++) {
        Eb3Value row[] = {eb3_text(fields[i].name), eb3_text(*field(&given, i))};
        if (row[1].text) status = eb3_db_send(session->db, &query, row, NULL);
    }
    return status;
}
