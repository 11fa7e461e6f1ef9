#include "runtime/db/sqlite_log.h"
#include "tests/support/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define FILL                                                                                                 \
    "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)"                         \
    "INSERT INTO t SELECT i, zeroblob(200) FROM n;"

typedef struct {
    char path[32];
    sqlite3 *writing, *reading;
    Eb3LogWriter writer;
} Fixture;

static void execute(sqlite3 *handle, const char *sql) {
    assert_int_equal(sqlite3_exec(handle, sql, NULL, NULL, NULL), SQLITE_OK);
}

static int64_t number(sqlite3 *handle, const char *sql) {
    sqlite3_stmt *statement = NULL;
    assert_int_equal(sqlite3_prepare_v2(handle, sql, -1, &statement, NULL), SQLITE_OK);
    assert_int_equal(sqlite3_step(statement), SQLITE_ROW);
    int64_t value = sqlite3_column_int64(statement, 0);
    sqlite3_finalize(statement);
    return value;
}

static int set_up(void **state) {
    Fixture *fixture = *state = test_calloc(1, sizeof *fixture);
    snprintf(fixture->path, sizeof fixture->path, "/tmp/eb3-log-XXXXXX");
    close(mkstemp(fixture->path));
    assert_int_equal(sqlite3_open(fixture->path, &fixture->writing), SQLITE_OK);
    execute(fixture->writing, "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;"
                              "PRAGMA wal_autocheckpoint = 0; CREATE TABLE t (n, filler)");
    return sqlite3_open(fixture->path, &fixture->reading);
}

static int tear_down(void **state) {
    Fixture *fixture = *state;
    sqlite3_close(fixture->reading);
    sqlite3_close(fixture->writing);
    unlink(fixture->path);
    test_free(fixture);
    return 0;
}

static void commit_and_expect(Fixture *fixture, int64_t sum) {
    eb3_log_gather(&fixture->writer, fixture->writing);
    assert_non_null(fixture->writer.file);
    execute(fixture->writing, "COMMIT");
    assert_int_equal(fixture->writer.length, 0);
    eb3_log_release(&fixture->writer);
    assert_int_equal(number(fixture->reading, "SELECT sum(n) FROM t"), sum);
    assert_int_equal(number(fixture->reading, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"),
                     1);
}

static void a_commit_of_many_buffers_reaches_other_clients(void **state) {
    Fixture *fixture = *state;
    execute(fixture->writing, "BEGIN;" FILL);
    commit_and_expect(fixture, 12502500);
}

/* At the commit, SQLite goes back over the pages that it had to write early. */
static void so_does_one_that_outgrew_the_cache(void **state) {
    Fixture *fixture = *state;
    execute(fixture->writing, "PRAGMA cache_size = 20; BEGIN;" FILL "UPDATE t SET n = 2");
    commit_and_expect(fixture, 10000);
}

static void so_does_one_that_pads_the_log(void **state) {
    Fixture *fixture = *state;
    char uri[64];
    snprintf(uri, sizeof uri, "file:%s?psow=0", fixture->path);
    sqlite3_close(fixture->writing);
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_URI;
    assert_int_equal(sqlite3_open_v2(uri, &fixture->writing, flags, NULL), SQLITE_OK);
    execute(fixture->writing, "INSERT INTO t VALUES (1, 1); BEGIN;" FILL);
    commit_and_expect(fixture, 12502501);
}

static void so_does_one_that_starts_the_log_afresh(void **state) {
    Fixture *fixture = *state;
    execute(fixture->writing, "PRAGMA wal_checkpoint(RESTART); BEGIN;" FILL);
    commit_and_expect(fixture, 12502500);
    assert_true(fixture->writer.offset > EB3_LOG_WRITE_SIZE); /* the pages were joined, not just the header */
}

static void what_was_not_synced_is_never_written(void **state) {
    Fixture *fixture = *state;
    eb3_log_gather(&fixture->writer, fixture->writing);
    sqlite3_file *log = fixture->writer.file;
    sqlite3_int64 before = 0;
    sqlite3_int64 after = 0;
    assert_int_equal(log->pMethods->xFileSize(log, &before), SQLITE_OK);
    assert_int_equal(log->pMethods->xWrite(log, "stale", 5, before), SQLITE_OK);
    eb3_log_release(&fixture->writer);
    eb3_log_gather(&fixture->writer, fixture->writing);
    assert_int_equal(log->pMethods->xSync(log, SQLITE_SYNC_NORMAL), SQLITE_OK);
    assert_int_equal(log->pMethods->xFileSize(log, &after), SQLITE_OK);
    assert_int_equal(after, before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_commit_of_many_buffers_reaches_other_clients, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_outgrew_the_cache, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_pads_the_log, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_starts_the_log_afresh, set_up, tear_down),
        cmocka_unit_test_setup_teardown(what_was_not_synced_is_never_written, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
