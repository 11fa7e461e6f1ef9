#include "compiler/csv/export.h"

#include "compiler/csv/state_files.h"
#include "compiler/upgrade/stored.h"
#include "runtime/base/csv.h"
#include "runtime/session/state.h"

#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    Export *export;
    TableList tables;
    bool must_open; /* the database has format 1, or another specification */
    const Table *table;
    FILE *out;
    Eb3Text line;
} SheetWriter;

static const char *path_of(const SheetWriter *writer, const Table *table, bool is_draft) {
    return eb3_format(writer->export->arena, is_draft ? "%s/.%s.writing" : "%s/%s.csv",
                      writer->export->folder, table->name);
}

/* An empty cell would be null, and a row of empty cells no row, so there empty text is a lone apostrophe. */
static bool write_row(void *context, const Eb3Value *row) {
    SheetWriter *writer = context;
    const Table *table = writer->table;
    eb3_truncate(&writer->line, 0);
    for (size_t i = 0; i < table->column_count; i++) {
        if (i) eb3_add_char(&writer->line, ',');
        if (row[i].kind == EB3_TEXT && !*row[i].text &&
            (table->columns[i].type->nullable || i < table->key_count))
            eb3_add_char(&writer->line, '\'');
        else
            eb3_add_csv_cell(&writer->line, row[i]);
    }
    eb3_add_char(&writer->line, '\n');
    writer->export->rows++;
    return fwrite(writer->line.bytes, 1, writer->line.length, writer->out) == writer->line.length;
}

static void write_table(SheetWriter *writer, DbEditor *editor, Eb3Arena *row) {
    const Table *table = writer->table;
    Eb3Text sql = {.arena = editor->arena};
    eb3_addf(&sql, "SELECT %s FROM %s",
             table->is_state ? "*" : column_names(editor, "", table->columns, table->column_count),
             quoted_name(editor, table->name));
    for (size_t i = 0; i < table->key_count; i++) eb3_addf(&sql, "%s%zu", i ? ", " : " ORDER BY ", i + 1);
    const Eb3Query *query =
        new_query(editor, types_of_columns(editor, table->columns, table->column_count), sql.bytes);
    bool written = (writer->out = fopen(path_of(writer, table, true), "wb"));
    if (written) {
        for (size_t i = 0; i < table->column_count; i++)
            fprintf(writer->out, "%s%c", table->columns[i].name, i + 1 < table->column_count ? ',' : '\n');
        editor->status = eb3_db_each(editor->db, query, NULL, row, write_row, writer);
        written = !ferror(writer->out) && !fflush(writer->out) && !fsync(fileno(writer->out));
    }
    int cause = errno;
    if (writer->out) fclose(writer->out);
    writer->out = NULL;
    if (!written)
        editor->status = eb3_db_fail(editor->db, EB3_REFUSED, "cannot write %s: %s",
                                     path_of(writer, table, false), strerror(cause));
}

/* A failure shows when the first file is opened. */
static void make_folders(const Export *export) {
    char *path = (char *)eb3_format(export->arena, "%s/", export->folder);
    for (char *slash = path; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(path, 0777);
    }
}

static Eb3Status write_tables(Eb3Session *session, void *context) {
    SheetWriter *writer = context;
    Export *export = writer->export;
    DbEditor editor = editor_of(session->db, export->arena);
    Eb3Meta meta = {0};
    editor.status = eb3_db_take_snapshot(session->db);
    if (is_editing(&editor)) editor.status = read_stored_meta(session->db, export->arena, &meta);
    if (!is_editing(&editor)) return editor.status;
    writer->must_open = eb3_is_format_1(&meta) || strcmp(meta.fingerprint, session->system->fingerprint) != 0;
    if (writer->must_open) return EB3_DONE;
    make_folders(export);
    export->rows = 0;
    for (size_t i = 0; i < writer->tables.count && is_editing(&editor); i++) {
        writer->table = writer->tables.items[i];
        write_table(writer, &editor, &session->scratch);
    }
    return editor.status;
}

/* An export from before an upgrade may have left files that a load of the whole folder would take. */
static void warn_of_other_files(const SheetWriter *writer) {
    const Export *export = writer->export;
    DIR *folder = opendir(export->folder);
    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        const char *dot = strrchr(entry->d_name, '.'),
                   *path = eb3_format(export->arena, "%s/%s", export->folder, entry->d_name);
        bool is_other = dot && !strcmp(dot, ".csv") && *entry->d_name != '.';
        for (size_t i = 0; is_other && i < writer->tables.count; i++)
            is_other = strcmp(path, path_of(writer, writer->tables.items[i], false)) != 0;
        if (is_other)
            fprintf(export->warnings,
                    "warning: %s is no part of this export, so do not load it with the others\n", path);
    }
    if (folder) closedir(folder);
}

/* It only reads, and so leaves the layout of a proved build as it is. */
bool export_database(Export *export) {
    Eb3Session *session = eb3_session_new(
        export->compiled->system, &(Eb3Options){.database = export->database}, EB3_EXISTING, export->problem);
    if (!session) return false;
    SheetWriter writer = {export, exported_tables(export->arena, export->compiled->plan),
                          .line.arena = export->arena};
    session->catalogue.passive = true;
    bool done = eb3_persist(session, write_tables, &writer);
    while (done && writer.must_open) {
        session->catalogue.stale = true;
        done = eb3_persist(session, write_tables, &writer);
    }
    if (!done) snprintf(export->problem, sizeof export->problem, "%s", session->problem);
    eb3_session_close(session);
    for (size_t i = 0; i < writer.tables.count; i++) {
        const char *draft = path_of(&writer, writer.tables.items[i], true),
                   *path = path_of(&writer, writer.tables.items[i], false);
        if (done && !(done = !rename(draft, path)))
            snprintf(export->problem, sizeof export->problem, "cannot write %s: %s", path, strerror(errno));
        if (!done) unlink(draft);
    }
    if (done) warn_of_other_files(&writer);
    export->files = writer.tables.count;
    return done;
}
