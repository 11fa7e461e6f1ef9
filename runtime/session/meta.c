/* eb3_meta has a row for each field, so that a later release can add some without a new format.
 *
 * The journal holds events as a trace writes them, and eb3_signature gives the names of their arguments.
 * Each upgrade adds rows there, which apply to the events from number `since` on. */
#include "runtime/session/meta.h"

#include "runtime/base/map.h"
#include "runtime/db/guard.h"

#include <inttypes.h>
#include <string.h>

#define FIELD(name)                                                                                          \
    { #name, offsetof(Eb3Meta, name) }

static const struct {
    const char *name;
    size_t offset;
} fields[] = {FIELD(format), FIELD(system),      FIELD(fingerprint), FIELD(layout), FIELD(routines),
              FIELD(api),    FIELD(text),        FIELD(journal),     FIELD(gap),    FIELD(origin),
              FIELD(stamp),  FIELD(assumptions), FIELD(migration)};

typedef struct {
    const char *name;
    Eb3Sql definition;
} OwnTable;

static const OwnTable meta_table = {"eb3_meta",
                                    {"(name TEXT PRIMARY KEY, value TEXT NOT NULL) STRICT, WITHOUT ROWID",
                                     "(name text PRIMARY KEY, value text NOT NULL)"}};
static const OwnTable source_table = {
    "eb3_source",
    {"(number INTEGER PRIMARY KEY, path TEXT NOT NULL, content TEXT NOT NULL) STRICT",
     "(number bigint PRIMARY KEY, path text NOT NULL, content text NOT NULL)"}};
static const OwnTable signature_table = {
    "eb3_signature",
    {"(since INTEGER, written TEXT, action TEXT NOT NULL, parameters TEXT NOT NULL,\n"
     "    PRIMARY KEY (since, written)) STRICT",
     "(since bigint, written text, action text NOT NULL, parameters text NOT NULL,\n"
     "    PRIMARY KEY (since, written))"}};
static const OwnTable journal_table = {
    "eb3_journal",
    {"(number INTEGER PRIMARY KEY, day TEXT NOT NULL, event TEXT NOT NULL,\n    time TEXT, \"user\" TEXT) STRICT",
     "(number bigint PRIMARY KEY, day date NOT NULL, event text NOT NULL,\n    time timestamptz, \"user\" text)"}};
static const OwnTable request_table = {
    "eb3_request",
    {"(key TEXT PRIMARY KEY, event TEXT NOT NULL, accepted INTEGER NOT NULL,\n"
     "    answer TEXT, seen INTEGER NOT NULL) STRICT;\n"
     "CREATE INDEX eb3_request_seen ON eb3_request (seen)",
     "(key text COLLATE \"C\" PRIMARY KEY, event text NOT NULL, accepted boolean NOT NULL,\n"
     "    answer text, seen bigint NOT NULL);\n"
     "CREATE INDEX eb3_request_seen ON eb3_request (seen)"}};

static const Eb3Type text_type = {.kind = EB3_TEXT}, *const two_texts[] = {&text_type, &text_type};

static const char **field(Eb3Meta *meta, size_t index) {
    return (const char **)((char *)meta + fields[index].offset);
}

static Eb3Status run(Eb3Db *db, const Eb3Text *script) {
    return eb3_db_script(db, &(Eb3Sql){script->bytes, script->bytes});
}

/* PostgreSQL's E'' reads the same whatever standard_conforming_strings says. */
static void add_literal(Eb3Text *script, Eb3Engine engine, const char *text) {
    bool escapes = engine == EB3_POSTGRES && strchr(text, '\\');
    eb3_add(script, escapes ? "E'" : "'");
    for (; *text; text++) {
        if (*text == '\'' || (escapes && *text == '\\')) eb3_add_char(script, *text);
        eb3_add_char(script, *text);
    }
    eb3_add_char(script, '\'');
}

const char *eb3_digest(Eb3Arena *arena, const char *text) {
    return eb3_format(arena, "%016" PRIx64, eb3_hash(text ? text : "", text ? strlen(text) : 0));
}

static Eb3Status check_format(Eb3Db *db, const Eb3Meta *meta, bool is_migrating) {
    if (!*meta->format)
        return eb3_db_fail(db, EB3_REFUSED, "%s is damaged: eb3_meta names no format", eb3_db_name(db));
    if (strcmp(meta->format, EB3_FORMAT) != 0 && strcmp(meta->format, "1") != 0)
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s has format %.20s, but this program knows only formats up to " EB3_FORMAT
                           "; a newer eb3c is needed",
                           eb3_db_name(db), meta->format);
    if (*meta->migration && !is_migrating)
        return eb3_db_fail(db, EB3_REFUSED,
                           "%s holds a migration that has not finished; if it has stopped, remove this "
                           "database and migrate again",
                           eb3_db_name(db));
    return EB3_DONE;
}

Eb3Status eb3_read_meta(Eb3Db *db, Eb3Arena *arena, bool is_migrating, Eb3Meta *meta) {
    static const Eb3Query table = {
        .sql = {"SELECT 1 FROM sqlite_master WHERE name = 'eb3_meta'",
                "SELECT 1 FROM pg_class JOIN pg_namespace AS n ON n.oid = relnamespace"
                " WHERE relname = 'eb3_meta' AND nspname = current_schema()"}};
    static const char sql[] = "SELECT name, value FROM eb3_meta WHERE name IS NOT NULL AND value IS NOT NULL";
    static const Eb3Query query = {{sql, sql}, .columns = two_texts, .column_count = 2};
    *meta = (Eb3Meta){0};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(db, &table, NULL, NULL, arena, &rows);
    if (status != EB3_DONE || !rows.count) return status;
    status = eb3_db_query(db, &query, NULL, NULL, arena, &rows);
    if (status != EB3_DONE) return status;
    for (size_t i = 0; i < EB3_COUNT(fields); i++) {
        *field(meta, i) = "";
        for (const Eb3Value *row = rows.values; row && row < rows.values + 2 * rows.count; row += 2)
            if (!strcmp(row[0].text, fields[i].name)) *field(meta, i) = row[1].text;
    }
    return check_format(db, meta, is_migrating);
}

static void add_meta(Eb3Text *script, Eb3Engine engine, Eb3Meta *meta) {
    meta->stamp =
        eb3_digest(script->arena, eb3_format(script->arena, "%s %s %s %s %s", meta->fingerprint, meta->layout,
                                             meta->journal, meta->origin, meta->assumptions));
    eb3_add(script, "INSERT INTO eb3_meta VALUES");
    for (size_t i = 0; i < EB3_COUNT(fields); i++) {
        eb3_addf(script, "%s\n    ('%s', ", i ? "," : "", fields[i].name);
        add_literal(script, engine, *field(meta, i));
        eb3_add_char(script, ')');
    }
    eb3_add(script, "\nON CONFLICT (name) DO UPDATE SET value = excluded.value;\n");
}

Eb3Status eb3_write_meta(Eb3Db *db, Eb3Arena *arena, Eb3Meta *meta) {
    Eb3Text script = {.arena = arena};
    add_meta(&script, eb3_db_engine(db), meta);
    return run(db, &script);
}

Eb3Meta eb3_new_meta(const Eb3System *system, Eb3Engine engine, const char *layout, Eb3Arena *arena) {
    Eb3Meta meta;
    for (size_t i = 0; i < EB3_COUNT(fields); i++) *field(&meta, i) = "";
    meta.format = EB3_FORMAT;
    meta.system = system->name;
    meta.fingerprint = system->fingerprint;
    meta.layout = layout;
    meta.routines =
        eb3_digest(arena, engine == EB3_SQLITE ? system->routines.sqlite : system->routines.postgres);
    meta.journal = "off";
    for (const Eb3Source *source = system->sources; source < system->sources + system->source_count; source++)
        meta.text = eb3_digest(
            arena, eb3_format(arena, "%s %s %s", meta.text, source->path, eb3_digest(arena, source->text)));
    return meta;
}

/* `(from, to, lines(item, quantity))`, with the fields of a list. */
static const char *parameter_names(const Eb3Action *action, Eb3Arena *arena) {
    Eb3Text names = {.arena = arena};
    for (size_t i = 0; i < action->parameter_count; i++) {
        const Eb3Type *item = action->parameters[i].type->element;
        eb3_addf(&names, "%s%s", i ? ", " : "", action->parameters[i].name);
        if (!item || !item->field_count) continue;
        for (size_t j = 0; j < item->field_count; j++)
            eb3_addf(&names, "%s%s", j ? ", " : "(", item->fields[j].name);
        eb3_add_char(&names, ')');
    }
    return eb3_format(arena, "(%s)", eb3_string(&names));
}

static void add_sources(Eb3Text *script, Eb3Engine engine, const Eb3System *system, int64_t since) {
    for (size_t i = 0; i < system->source_count; i++) {
        eb3_addf(script, "INSERT INTO eb3_source VALUES (%zu, ", i + 1);
        add_literal(script, engine, system->sources[i].path);
        eb3_add(script, ", ");
        add_literal(script, engine, system->sources[i].text);
        eb3_add(script, ");\n");
    }
    for (size_t i = 0; i < system->action_count; i++) {
        const Eb3Action *action = &system->actions[i];
        const char *const row[] = {action->name, action->name, parameter_names(action, script->arena)};
        eb3_addf(script, "%s\n    (%" PRId64, i ? "," : "INSERT INTO eb3_signature VALUES", since);
        for (size_t j = 0; j < EB3_COUNT(row); j++) {
            eb3_add(script, ", ");
            add_literal(script, engine, row[j]);
        }
        eb3_add(script, i + 1 < system->action_count ? ")" : ");\n");
    }
}

static void add_table(Eb3Text *script, Eb3Engine engine, const OwnTable *table) {
    Eb3Sql guard = eb3_guard_script(table->name, script->arena);
    bool sqlite = engine == EB3_SQLITE;
    eb3_addf(script, "CREATE TABLE %s %s;\n%s", table->name,
             sqlite ? table->definition.sqlite : table->definition.postgres,
             sqlite ? guard.sqlite : guard.postgres);
}

const char *eb3_catalogue_script(const Eb3System *system, Eb3Engine engine, Eb3Meta *meta, Eb3Arena *arena) {
    const OwnTable *const tables[] = {&meta_table, &source_table, &signature_table, &journal_table,
                                      &request_table};
    Eb3Text script = {.arena = arena};
    if (engine == EB3_POSTGRES) eb3_add(&script, eb3_guard_function);
    for (size_t i = 0; i < EB3_COUNT(tables); i++) add_table(&script, engine, tables[i]);
    add_meta(&script, engine, meta);
    add_sources(&script, engine, system, 1);
    return script.bytes;
}

/* Format 1 kept an idempotency key as it was sent, after nine bytes for its owner. A retry now looks for it
 * without its quotes, escapes and trailing spaces. A tab, which no key holds, stands in for a backslash. */
static void add_plain_keys(Eb3Text *script, Eb3Engine engine) {
    static const char *const replacements[][2] = {{"\\\\", "\t"}, {"\\\"", "\""}, {"\t", "\\"}};
    eb3_add(script,
            "INSERT INTO eb3_request SELECT CASE WHEN sent LIKE '_________\"%\"' THEN substr(sent, 1, 9) ||"
            " replace(replace(replace(substr(sent, 11, length(sent) - 11)");
    for (size_t i = 0; i < EB3_COUNT(replacements); i++) {
        for (size_t j = 0; j < 2; j++) {
            eb3_add(script, ", ");
            add_literal(script, engine, replacements[i][j]);
        }
        eb3_add_char(script, ')');
    }
    eb3_add(
        script,
        " ELSE sent END, event, accepted, answer, seen FROM (SELECT rtrim(key) AS sent, * FROM eb3_request) AS old"
        " WHERE key LIKE '% ' OR key LIKE '%\"' ON CONFLICT DO NOTHING;\n");
}

Eb3Status eb3_convert_catalogue(Eb3Db *db, Eb3Arena *arena, const Eb3Meta *meta) {
    /* Clients of format 1 lock such a view, and so they stop once it is gone. */
    static const char drop_markers[] =
        "DO $$ DECLARE marker name; BEGIN FOR marker IN SELECT viewname FROM pg_views"
        " WHERE schemaname = current_schema() AND starts_with(viewname, 'eb3_build_')"
        " LOOP EXECUTE format('DROP VIEW %I', marker); END LOOP; END $$;\n";
    Eb3Engine engine = eb3_db_engine(db);
    Eb3Text script = {.arena = arena};
    if (engine == EB3_POSTGRES) eb3_add(&script, eb3_guard_function);
    add_table(&script, engine, &source_table);
    add_table(&script, engine, &signature_table);
    if (strcmp(meta->journal, "on") != 0)
        add_table(&script, engine, &journal_table);
    else
        eb3_addf(&script, "ALTER TABLE eb3_journal ADD time %s; ALTER TABLE eb3_journal ADD \"user\" TEXT;\n",
                 engine == EB3_SQLITE ? "TEXT" : "timestamptz");
    add_plain_keys(&script, engine);
    if (engine == EB3_POSTGRES) eb3_add(&script, drop_markers);
    return run(db, &script);
}

Eb3Status eb3_read_sources(Eb3Db *db, Eb3Arena *arena, const Eb3Source **sources, size_t *count) {
    static const char sql[] = "SELECT path, content FROM eb3_source ORDER BY number";
    static const Eb3Query query = {{sql, sql}, .columns = two_texts, .column_count = 2};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(db, &query, NULL, NULL, arena, &rows);
    if (status != EB3_DONE) return status;
    if (!rows.count)
        return eb3_db_fail(db, EB3_REFUSED, "%s is damaged: eb3_source is empty", eb3_db_name(db));
    Eb3Source *files = EB3_ARRAY(arena, Eb3Source, rows.count);
    for (size_t i = 0; i < rows.count; i++)
        files[i] = (Eb3Source){rows.values[2 * i].text, rows.values[2 * i + 1].text};
    *sources = files;
    *count = rows.count;
    return EB3_DONE;
}

Eb3Status eb3_write_sources(Eb3Db *db, Eb3Arena *arena, const Eb3System *system, bool is_upgrade) {
    static const char same[] = "SELECT coalesce(max(since), 1) FROM eb3_signature";
    static const char next[] = "SELECT coalesce(max(number), 0) + 1 FROM eb3_journal";
    static const Eb3Type integer = {.kind = EB3_INT}, *const column = &integer;
    static const Eb3Query since[] = {{{same, same}, .columns = &column, .column_count = 1},
                                     {{next, next}, .columns = &column, .column_count = 1}};
    Eb3Rows rows;
    Eb3Status status = eb3_db_query(db, &since[is_upgrade], NULL, NULL, arena, &rows);
    if (status != EB3_DONE) return status;
    Eb3Text script = {.arena = arena};
    eb3_addf(&script, "DELETE FROM eb3_source; DELETE FROM eb3_signature WHERE since = %" PRId64 ";\n",
             rows.values->number);
    add_sources(&script, eb3_db_engine(db), system, rows.values->number);
    return run(db, &script);
}
