#include "compiler/csv/draft.h"

#include "compiler/upgrade/reshaping.h"
#include "runtime/session/installation.h"
#include "runtime/session/state.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { VALUES_AT_ONCE = 1000 };

static bool fail(Load *load, const char *subject, const char *why) {
    snprintf(load->problem, sizeof load->problem, "%s: %s", subject, why);
    return false;
}

static const char *test_signals(void *context) {
    return poll(&(struct pollfd){((const Load *)context)->watched, POLLIN, 0}, 1, 0) > 0 ? "interrupted"
                                                                                         : NULL;
}

static void create_system(const Load *load, DbEditor *editor) {
    const Eb3System *system = load->compiled->system;
    Eb3Installation installation = {editor->db, editor->arena, system, eb3_process_new(editor->arena, system),
                                    load->journal};
    Eb3Meta meta = {0};
    if (is_editing(editor)) editor->status = eb3_db_begin(editor->db, EB3_WRITING);
    if (is_editing(editor)) editor->status = eb3_read_meta(editor->db, editor->arena, false, &meta);
    if (is_editing(editor) && meta.format)
        editor->status =
            eb3_db_fail(editor->db, EB3_REFUSED, "%s holds a system already, and a new database is needed",
                        eb3_db_name(editor->db));
    if (is_editing(editor)) editor->status = eb3_check_vacant(&installation);
    if (is_editing(editor)) editor->status = eb3_install(&installation, &meta);
    meta.origin = "load";
    meta.gap = "the database was loaded from files";
    if (is_editing(editor)) editor->status = eb3_write_meta(editor->db, editor->arena, &meta);
    const Schema *schema = &load->compiled->plan->schema;
    for (size_t i = 0; i < schema->table_count; i++) strip_table(editor, schema->tables[i]);
}

/* The log of a database that was removed by hand would be taken for the new one's. */
static const char *find_obstacle(const Load *load) {
    struct stat file;
    const char *obstacle = eb3_db_check_location(load->database);
    if (obstacle) return obstacle;
    if (!strcmp(load->database, ":memory:")) return "a loaded database needs a file or a URL";
    if (!lstat(load->database, &file)) return "it exists already, and a new one is needed";
    return stat(eb3_format(load->arena, "%s-wal", load->database), &file)
               ? NULL
               : "an earlier database has left its -wal file there";
}

bool open_draft(Load *load, DraftDb *draft) {
    bool is_remote = eb3_db_is_url(load->database);
    const char *obstacle = is_remote ? NULL : find_obstacle(load), *folder = getenv("TMPDIR");
    if (obstacle)
        return fail(load, eb3_db_check_location(load->database) ? "--db" : load->database, obstacle);
    const char *stem =
        is_remote ? eb3_format(load->arena, "%s/eb3c", folder && *folder ? folder : "/tmp") : load->database;
    char *path = (char *)eb3_format(load->arena, "%s.loading-XXXXXX", stem), problem[EB3_MESSAGE_SIZE];
    int file = mkstemp(path);
    if (file < 0) return fail(load, eb3_format(load->arena, "cannot create %s", stem), strerror(errno));
    mode_t mask = umask(0);
    umask(mask);
    if (!is_remote) fchmod(file, 0644 & ~mask);
    close(file);
    draft->path = path;
    Eb3Db *db = eb3_db_connect(path, EB3_EXISTING, problem);
    if (!db) return fail(load, stem, problem);
    draft->editor = editor_of(db, load->arena);
    eb3_db_halt_when(db, test_signals, load);
    /* Until it has its name, nothing of it need outlive a crash. Without a log, each page is written once. */
    edit(&draft->editor,
         "PRAGMA page_size = " EB3_PAGE_SIZE "; PRAGMA journal_mode = MEMORY; PRAGMA cache_size = -32768;"
         "PRAGMA synchronous = %s; PRAGMA fullfsync = ON",
         is_remote ? "OFF" : "FULL");
    create_system(load, &draft->editor);
    return is_editing(&draft->editor) || fail(load, stem, eb3_db_message(db));
}

void close_draft(DraftDb *draft) {
    eb3_db_close(draft->editor.db);
    if (draft->path) unlink(draft->path);
    *draft = (DraftDb){0};
}

typedef struct {
    Load *load;
    DbEditor *draft, target;
    const Table *const *tables;
    size_t table_count;
    const Table *table;
    Eb3Query *insert;
    Eb3Arena *batch;
    Eb3Value *values;
    size_t count, copied;
} Copy;

static void send_batch(Copy *copy, const Eb3Query *insert) {
    if (is_editing(&copy->target))
        copy->target.status = eb3_db_send(copy->target.db, insert, copy->values, NULL);
    if (is_editing(&copy->target) && test_signals(copy->load))
        copy->target.status = eb3_db_fail(copy->target.db, EB3_FAILED, "interrupted");
    copy->count = 0;
    eb3_arena_reset(copy->batch);
    copy->load->progress(copy->load->context, -1, copy->copied);
}

static bool copy_row(void *context, const Eb3Value *row) {
    Copy *copy = context;
    for (size_t i = 0; i < copy->table->column_count; i++)
        copy->values[copy->count++] = eb3_value_copy(copy->batch, row[i]);
    copy->copied++;
    if (copy->count == copy->insert->input_count) send_batch(copy, copy->insert);
    return is_editing(&copy->target);
}

static void copy_table(Copy *copy, const Table *table, Eb3Arena *row) {
    DbEditor *draft = copy->draft, *target = &copy->target;
    const char *name = quoted_name(target, table->name);
    size_t width = table->column_count;
    copy->table = table;
    copy->insert = insertion(target, table, name, VALUES_AT_ONCE / width + 1, "");
    copy->values = EB3_ARRAY(target->arena, Eb3Value, copy->insert->input_count);
    copy->count = 0;
    edit(target, "DELETE FROM %s", name);
    const char *sql =
        eb3_format(draft->arena, "SELECT %s FROM %s", column_names(draft, "", table->columns, width),
                   quoted_name(draft, table->name));
    if (is_editing(target) &&
        eb3_db_each(draft->db, new_query(draft, types_of_columns(draft, table->columns, width), sql), NULL,
                    row, copy_row, copy) != EB3_DONE)
        target->status = eb3_db_fail(target->db, EB3_FAILED, "%s", eb3_db_message(draft->db));
    if (copy->count) send_batch(copy, insertion(target, table, name, copy->count / width, ""));
}

static Eb3Status copy_tables(Eb3Session *session, void *context) {
    Copy *copy = context;
    const Plan *plan = copy->load->compiled->plan;
    DbEditor *target = &copy->target;
    *target = editor_of(session->db, copy->load->arena);
    copy->batch = session->result;
    eb3_db_discard(session->db, true);
    target->status = eb3_db_claim(session->db);
    create_system(copy->load, target);
    for (size_t i = 0; i < copy->table_count; i++) copy_table(copy, copy->tables[i], &session->scratch);
    for (size_t i = 0; i < plan->schema.table_count; i++) {
        TableScript script = table_script(plan, EB3_POSTGRES, plan->schema.tables[i]);
        edit(target, "ANALYZE %s; %s%s", quoted_name(target, plan->schema.tables[i]->name), script.indexes,
             script.foreign_keys);
    }
    if (!is_editing(target)) return target->status;
    session->retry.at_stake = true;
    eb3_db_discard(session->db, false);
    return eb3_db_commit(session->db);
}

static bool copy_to_postgres(Load *load, Copy *copy) {
    Eb3Session *session = eb3_session_new(load->compiled->system, &(Eb3Options){.database = load->database},
                                          EB3_CREATE, load->problem);
    if (!session) return false;
    session->catalogue.passive = true;
    eb3_session_watch(session, load->watched);
    bool done = eb3_persist(session, copy_tables, copy);
    if (!done) snprintf(load->problem, sizeof load->problem, "%s", session->problem);
    eb3_session_close(session);
    return done;
}

/* link() refuses a name that has been taken meanwhile, but not every file system has it. */
static bool give_name(Load *load, const char *path) {
    if (link(path, load->database) && (errno == EEXIST || rename(path, load->database)))
        return fail(load, load->database, strerror(errno));
    unlink(path);
    const char *slash = strrchr(load->database, '/');
    int folder =
        open(slash ? eb3_copy_text(load->arena, load->database, (size_t)(slash - load->database) + 1) : ".",
             O_RDONLY);
    if (folder >= 0) {
        fsync(folder);
        close(folder);
    }
    return true;
}

bool publish_draft(Load *load, DraftDb *draft, const Table *const *tables, size_t count) {
    DbEditor *editor = &draft->editor;
    if (eb3_db_is_url(load->database))
        return copy_to_postgres(load, &(Copy){load, editor, .tables = tables, .table_count = count});
    if (eb3_db_commit(editor->db) != EB3_DONE || eb3_db_claim(editor->db) != EB3_DONE)
        return fail(load, load->database, eb3_db_message(editor->db));
    eb3_db_close(editor->db);
    editor->db = NULL;
    return give_name(load, draft->path);
}
