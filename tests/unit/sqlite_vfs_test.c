/* The SQLite back end's files, seen from a VFS beneath its own, which counts writes, fails them, and lets
 * a second client act at a chosen point of the first one's checkpoint. */
#include "runtime/db/connection.h"
#include "runtime/db/sqlite_vfs.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#define FILL                                                                                                 \
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)"                         \
    "INSERT INTO t SELECT i, zeroblob(200) FROM n;"

enum { CHECKPOINT_LOCK = 1, PAGE_SIZE = 1024, FILL_SUM = 12502500 };

/* A VFS's methods can be given no context. */
static struct {
    sqlite3_vfs vfs, *real;
    sqlite3_io_methods file_methods, log_methods;
    const sqlite3_io_methods *real_methods;
    char path[32];
    Eb3Db *db;
    sqlite3 *other; /* uses the real VFS */
    Eb3Arena arena;
    int writes, writes_left, checkpoints, version;
    bool racing, checkpointing, pads;
} rig;

int __real_sqlite3_libversion_number(void);
int __wrap_sqlite3_libversion_number(void);
int __wrap_sqlite3_libversion_number(void) {
    return rig.version ? rig.version : __real_sqlite3_libversion_number();
}

static void other_does(const char *sql) {
    assert_int_equal(sqlite3_exec(rig.other, sql, NULL, NULL, NULL), SQLITE_OK);
}

static int count_write(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
    rig.writes++;
    return rig.writes_left-- == 0 ? SQLITE_FULL : rig.real_methods->xWrite(file, bytes, length, offset);
}

static int characteristics(sqlite3_file *file) {
    return rig.real_methods->xDeviceCharacteristics(file) &
           ~(rig.pads ? SQLITE_IOCAP_POWERSAFE_OVERWRITE : 0);
}

/* The race: as the checkpoint starts, the other client copies the whole log and begins to write. It commits,
 * and so restarts the log, once the checkpoint has read the log's header. */
static int watch_lock(sqlite3_file *file, int first, int count, int flags) {
    if (first == CHECKPOINT_LOCK && count == 1) {
        rig.checkpointing = flags & SQLITE_SHM_LOCK;
        rig.checkpoints += rig.checkpointing;
        if (rig.checkpointing && rig.racing)
            other_does("INSERT INTO t VALUES (0, 0); PRAGMA wal_checkpoint(FULL);"
                       "BEGIN IMMEDIATE; INSERT INTO t VALUES (0, 0)");
    }
    return rig.real_methods->xShmLock(file, first, count, flags);
}

static void other_commits(void) {
    if (!sqlite3_get_autocommit(rig.other)) other_does("COMMIT");
}

/* SQLite calls this just after it has read a header that has changed. */
static int watch_unfetch(sqlite3_file *file, sqlite3_int64 offset, void *address) {
    if (rig.checkpointing && rig.racing) other_commits();
    return rig.real_methods->xUnfetch(file, offset, address);
}

static int open_file(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags, int *granted) {
    (void)vfs;
    int code = rig.real->xOpen(rig.real, name, file, flags, granted);
    if (code != SQLITE_OK || !(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL))) return code;
    sqlite3_io_methods *methods = flags & SQLITE_OPEN_WAL ? &rig.log_methods : &rig.file_methods;
    if (flags & SQLITE_OPEN_MAIN_DB) rig.real_methods = file->pMethods;
    *methods = *file->pMethods;
    methods->xWrite = count_write;
    methods->xShmLock = watch_lock;
    methods->xUnfetch = watch_unfetch;
    methods->xDeviceCharacteristics = characteristics;
    file->pMethods = methods;
    return code;
}

static void script(const char *sql) {
    assert_int_equal(eb3_db_script(rig.db, &(Eb3Sql){.sqlite = sql}), EB3_DONE);
}

static Eb3Status transact(const char *sql) {
    Eb3Status status = eb3_db_begin(rig.db, EB3_WRITING);
    if (status != EB3_DONE) return status;
    script(sql);
    return eb3_db_commit(rig.db);
}

static void connect_db(void) {
    char problem[EB3_MESSAGE_SIZE];
    eb3_db_close(rig.db);
    assert_non_null(rig.db = eb3_db_connect(rig.path, EB3_CREATE, problem));
    assert_int_equal(eb3_db_claim(rig.db), EB3_DONE);
}

static int set_up(void **state) {
    (void)state;
    memset(&rig, 0, sizeof rig);
    rig.writes_left = -1;
    rig.vfs = *(rig.real = sqlite3_vfs_find(NULL));
    rig.vfs.zName = "rig";
    rig.vfs.xOpen = open_file;
    sqlite3_vfs_register(&rig.vfs, true);
    snprintf(rig.path, sizeof rig.path, "/tmp/eb3-log-XXXXXX");
    close(mkstemp(rig.path));
    connect_db();
    script("CREATE TABLE t (n, filler)");
    assert_int_equal(sqlite3_open_v2(rig.path, &rig.other, SQLITE_OPEN_READWRITE, rig.real->zName),
                     SQLITE_OK);
    other_does("PRAGMA wal_autocheckpoint = 0; PRAGMA synchronous = OFF");
    return 0;
}

static int tear_down(void **state) {
    (void)state;
    sqlite3_close(rig.other);
    eb3_db_close(rig.db);
    eb3_arena_free(&rig.arena);
    unlink(rig.path);
    return sqlite3_vfs_unregister(&rig.vfs) || sqlite3_vfs_register(rig.real, true);
}

static int64_t number(const char *sql) {
    sqlite3_stmt *statement = NULL;
    assert_int_equal(sqlite3_prepare_v2(rig.other, sql, -1, &statement, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(statement), SQLITE_ROW);
    int64_t value = sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return value;
}

static void expect(int64_t sum) {
    assert_int_equal(number("SELECT total(n) FROM t"), sum);
    assert_int_equal(number("SELECT integrity_check = 'ok' FROM pragma_integrity_check"), 1);
}

static int64_t log_pages(void) {
    struct stat log;
    assert_int_equal(stat(eb3_format(&rig.arena, "%s-wal", rig.path), &log), 0);
    return log.st_size / PAGE_SIZE;
}

static void a_large_commit_takes_few_writes(void **state) {
    (void)state;
    other_does("PRAGMA wal_checkpoint(RESTART)"); /* so the header is synced first */
    rig.writes = 0;
    assert_int_equal(transact(FILL), EB3_DONE);
    assert_in_range(rig.writes, 2, log_pages() / 50);
    expect(FILL_SUM);
}

/* At the commit, SQLite goes back over the pages that it had to write early. */
static void a_commit_may_outgrow_the_cache(void **state) {
    (void)state;
    assert_int_equal(transact("PRAGMA cache_size = 20;" FILL "UPDATE t SET n = 2"), EB3_DONE);
    expect(10000);
}

static void a_commit_may_pad_the_log_after_its_sync(void **state) {
    (void)state;
    rig.pads = true;
    connect_db();
    assert_int_equal(transact(FILL), EB3_DONE);
    expect(FILL_SUM);
}

static void whichever_write_fails_nothing_is_committed(void **state) {
    (void)state;
    for (int nth = 0;; nth++) {
        rig.writes_left = nth;
        if (transact(FILL) == EB3_DONE) break;
        assert_int_equal(eb3_db_fate(rig.db), EB3_UNCOMMITTED);
        eb3_db_rollback(rig.db);
        expect(0);
    }
    assert_true(rig.writes_left >= 0);
    expect(FILL_SUM);
}

/* Leaves the log a few pages short of a checkpoint, and the next small commit makes one due. */
static void approach_checkpoint(void) {
    other_does("INSERT INTO t VALUES (0, zeroblob(980000))");
    int64_t before = rig.checkpoints;
    while (log_pages() < 1015) other_does("INSERT INTO t VALUES (0, 0)");
    assert_int_equal(transact("INSERT INTO t VALUES (0, 0)"), EB3_DONE);
    assert_int_equal(rig.checkpoints, before);
}

static void a_checkpoint_that_meets_a_restart_of_the_log_loses_nothing(void **state) {
    (void)state;
    approach_checkpoint();
    rig.racing = true;
    int64_t sum = 0;
    for (; !rig.checkpoints; sum++) assert_int_equal(transact("INSERT INTO t VALUES (1, 0)"), EB3_DONE);
    rig.racing = false;
    other_commits();
    other_does(FILL "PRAGMA wal_checkpoint(TRUNCATE)");
    sqlite3_db_release_memory(rig.other);
    expect(sum + FILL_SUM);
}

static void a_writer_that_always_loses_the_lock_to_another_still_checkpoints(void **state) {
    (void)state;
    approach_checkpoint();
    rig.racing = true;
    while (!rig.checkpoints) assert_int_equal(transact("INSERT INTO t VALUES (0, 0)"), EB3_DONE);
    rig.racing = false;
    assert_int_equal(transact(FILL), EB3_CONFLICT);
    other_commits();
    other_does(FILL);
    int64_t before = log_pages();
    assert_int_equal(transact("UPDATE t SET filler = zeroblob(199) WHERE n BETWEEN 1 AND 2000"), EB3_DONE);
    assert_int_equal(log_pages(), before);
    expect(FILL_SUM);
}

static const char *third_time(void *asked) { return ++*(int *)asked < 3 ? NULL : "enough"; }

#define ENDLESS "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "

static void a_read_lets_others_write_and_can_be_halted(void **state) {
    (void)state;
    static const Eb3Query count = {.sql.sqlite = ENDLESS "SELECT count(*) FROM n, t"};
    static const Eb3Query fill = {.sql.sqlite = ENDLESS "INSERT INTO t SELECT 1, 1 FROM n"};
    int asked = 0;
    other_does("INSERT INTO t VALUES (1, 0)");
    eb3_db_halt_when(rig.db, third_time, &asked);
    assert_int_equal(eb3_db_begin(rig.db, EB3_READING), EB3_DONE);
    assert_int_equal(eb3_db_send(rig.db, &count, NULL, NULL), EB3_LIMIT);
    assert_string_equal(eb3_db_message(rig.db), "enough");
    other_does("INSERT INTO t VALUES (2, 0)");
    assert_int_equal(eb3_db_commit(rig.db), EB3_DONE);
    assert_int_equal(eb3_db_begin(rig.db, EB3_WRITING), EB3_DONE);
    assert_int_equal(eb3_db_send(rig.db, &fill, NULL, NULL), EB3_FAILED);
    expect(3);
}

static void commits_reach_the_platter_on_macos(void **state) {
    (void)state;
    static const Eb3Type integer = {.kind = EB3_INT}, *const column = &integer;
    static const Eb3Query setting = {.sql.sqlite = "PRAGMA fullfsync", .columns = &column, .column_count = 1};
    Eb3Rows rows;
    assert_int_equal(eb3_db_query(rig.db, &setting, NULL, NULL, &rig.arena, &rows), EB3_DONE);
    assert_int_equal(rows.values[0].number, 1);
}

static void an_old_library_is_refused_on_opening(void **state) {
    (void)state;
    char problem[EB3_MESSAGE_SIZE];
    rig.version = 3037002;
    assert_null(eb3_db_connect(NULL, EB3_CREATE, problem));
    assert_non_null(strstr(problem, "SQLite 3.38 or later is needed"));
}

#define RIGGED(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void) {
    const struct CMUnitTest tests[] = {
        RIGGED(a_large_commit_takes_few_writes),
        RIGGED(a_commit_may_outgrow_the_cache),
        RIGGED(a_commit_may_pad_the_log_after_its_sync),
        RIGGED(whichever_write_fails_nothing_is_committed),
        RIGGED(a_checkpoint_that_meets_a_restart_of_the_log_loses_nothing),
        RIGGED(a_writer_that_always_loses_the_lock_to_another_still_checkpoints),
        RIGGED(a_read_lets_others_write_and_can_be_halted),
        RIGGED(commits_reach_the_platter_on_macos),
        RIGGED(an_old_library_is_refused_on_opening),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
