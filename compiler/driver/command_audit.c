/* eb3c audit: checks hand-written SQL. */
#include "compiler/audit/audit.h"
#include "compiler/driver/commands.h"
#include "runtime/base/encoding.h"

#include <errno.h>
#include <string.h>

/* Gives what went wrong, or NULL. `room` is how many more bytes the files may have. */
static const char *read_script(Eb3Arena *arena, SqlScript *script, size_t *room) {
    FILE *file = fopen(script->path, "rb");
    if (!file) return strerror(errno);
    Eb3Text bytes = {.arena = arena}, text = {.arena = arena};
    char piece[1 << 16];
    for (size_t length; bytes.length <= *room && (length = fread(piece, 1, sizeof piece, file));)
        eb3_add_bytes(&bytes, piece, length);
    int error = ferror(file) ? errno : 0;
    fclose(file);
    if (error) return strerror(error);
    if (bytes.length > *room)
        return eb3_format(arena, "the files have more than %d MiB; leave out the data",
                          MAX_SCRIPT_BYTES >> 20);
    *room -= bytes.length;
    eb3_decode_file(eb3_string(&bytes), bytes.length, &text);
    script->text = eb3_string(&text);
    return strlen(script->text) == text.length
               ? NULL
               : "it is not text; for a database, give the output of .schema or pg_dump -s";
}

static int run_audit(const Invocation *invocation) {
    Eb3Arena *arena = invocation->arena;
    const char *dialect = option_value(invocation, "--dialect"), *url = option_value(invocation, "--db");
    if (dialect && !is_one_of(dialect, "postgres sqlite"))
        return usage_error(invocation->command, "--dialect takes postgres or sqlite, not '%s'", dialect);
    if (url && strncmp(url, "postgresql://", strlen("postgresql://")) != 0 &&
        strncmp(url, "postgres://", strlen("postgres://")) != 0)
        return usage_error(invocation->command,
                           "--db takes a postgresql:// URL; SQLite's examples run in memory");
    size_t count = invocation->operand_count, room = MAX_SCRIPT_BYTES;
    SqlScript *scripts = EB3_ARRAY(arena, SqlScript, count);
    for (size_t i = 0; i < count; i++) {
        scripts[i].path = invocation->operands[i];
        const char *problem = read_script(arena, &scripts[i], &room);
        if (problem) return report_trouble(eb3_format(arena, "cannot read %s: %s", scripts[i].path, problem));
    }
    SqlCatalog *catalog = catalog_read(
        arena, dialect ? is_text(dialect, "postgres") : looks_like_postgres(arena, scripts, count), scripts,
        count);
    if (catalog->parsing.problem) {
        fprintf(stderr, "%s\n", catalog->parsing.problem);
        if (!dialect)
            fprintf(stderr, "It was read as %s's SQL; --dialect chooses.\n",
                    catalog->postgres ? "PostgreSQL" : "SQLite");
        return STATUS_TROUBLE;
    }
    if (!catalog->table_count) return report_trouble("the files create no table");
    if (option_value(invocation, "--dot")) {
        draw_triggering_graph(catalog, stdout);
        return STATUS_OK;
    }
    AuditOutcome outcome =
        audit(catalog, (AuditOptions){url, option_value(invocation, "--witness"), stdout, stderr});
    return outcome == AUDIT_ALL_PROVED   ? STATUS_OK
           : outcome == AUDIT_NOT_PROVED ? STATUS_FAULT
                                         : STATUS_TROUBLE;
}

const Command audit_command = {
    .name = "audit",
    .operands = "FILE...",
    .summary = "Check hand-written SQL: its assertions, its triggers and its races.",
    .least_operands = 1,
    .most_operands = SIZE_MAX,
    .options =
        (const Option[]){{"--dialect", "NAME", "postgres or sqlite; the default comes from the files"},
                         {"--db", "URL", "run examples in a scratch database on this PostgreSQL server"},
                         {"--witness", "DIR", "keep the script of each example there"},
                         {"--dot", NULL, "only print the triggering graph, for Graphviz"},
                         {0}},
    .run = run_audit,
};
