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

static void expect(Fixture *fixture, int64_t sum) {
    assert_int_equal(number(fixture->reading, "SELECT sum(n) FROM t"), sum);
    assert_int_equal(number(fixture->reading, "SELECT integrity_check = 'ok' FROM pragma_integrity_check"),
                     1);
}

static void commit_and_expect(Fixture *fixture, int64_t sum) {
    eb3_log_gather(&fixture->writer, fixture->writing);
    assert_non_null(fixture->writer.file);
    execute(fixture->writing, "COMMIT");
    assert_int_equal(fixture->writer.length, 0);
    eb3_log_release(&fixture->writer);
    expect(fixture, sum);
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

/* Stands under the writer, to count the writes to the database and to fail the one that reaches `room`. */
static struct {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *real;
    sqlite3_int64 room;
    int writes;
} disk;

static int write_to_disk(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
    disk.writes++;
    return offset + length > disk.room ? SQLITE_FULL : disk.real->xWrite(file, bytes, length, offset);
}

/* Fills the table, with room in the database for all but `missing` bytes. Gives the number of pages. */
static int fill_log(Fixture *fixture, int missing) {
    execute(fixture->writing, FILL);
    sqlite3_file *file = NULL;
    sqlite3_file_control(fixture->writing, "main", SQLITE_FCNTL_FILE_POINTER, (void *)&file);
    disk.real = file->pMethods;
    disk.methods = *file->pMethods;
    disk.methods.xWrite = write_to_disk;
    file->pMethods = &disk.methods;
    disk.writes = 0;
    int64_t pages = number(fixture->writing, "PRAGMA page_count");
    disk.room = pages * number(fixture->writing, "PRAGMA page_size") - missing;
    return (int)pages;
}

static int checkpoint(Fixture *fixture) {
    eb3_log_gather_checkpoint(&fixture->writer, fixture->writing);
    int code = sqlite3_wal_checkpoint_v2(fixture->writing, "main", SQLITE_CHECKPOINT_FULL, NULL, NULL);
    eb3_log_release(&fixture->writer);
    return code;
}

static void close_writing(Fixture *fixture) {
    sqlite3_close(fixture->reading);
    eb3_log_gather_checkpoint(&fixture->writer, fixture->writing);
    assert_int_equal(sqlite3_close(fixture->writing), SQLITE_OK);
    fixture->writing = NULL;
    assert_int_equal(sqlite3_open(fixture->path, &fixture->reading), SQLITE_OK);
}

static void a_checkpoint_takes_few_writes(void **state) {
    Fixture *fixture = *state;
    int pages = fill_log(fixture, 0);
    assert_int_equal(checkpoint(fixture), SQLITE_OK);
    assert_in_range(disk.writes, 1, pages / 10);
    expect(fixture, 12502500);
}

static void so_does_closing(void **state) {
    Fixture *fixture = *state;
    int pages = fill_log(fixture, 0);
    close_writing(fixture);
    assert_in_range(disk.writes, 1, pages / 10);
    expect(fixture, 12502500);
}

static void the_log_outlives_a_failure_of_the_last_write(void **state) {
    Fixture *fixture = *state;
    fill_log(fixture, 1);
    assert_int_equal(checkpoint(fixture), SQLITE_FULL);
    expect(fixture, 12502500);
    close_writing(fixture);
    expect(fixture, 12502500);
}

static void so_it_does_when_a_reader_cuts_the_checkpoint_short(void **state) {
    Fixture *fixture = *state;
    fill_log(fixture, 1);
    execute(fixture->reading, "BEGIN; SELECT count(*) FROM t");
    execute(fixture->writing, "UPDATE t SET n = 0 WHERE rowid = 1");
    assert_int_equal(checkpoint(fixture), SQLITE_FULL);
    execute(fixture->reading, "COMMIT");
    expect(fixture, 12502499);
}

static void another_writer_stops_the_joining_too(void **state) {
    Fixture *fixture = *state;
    int pages = fill_log(fixture, 0);
    execute(fixture->reading, "BEGIN IMMEDIATE");
    assert_int_equal(checkpoint(fixture), SQLITE_BUSY);
    assert_int_equal(disk.writes, pages);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_commit_of_many_buffers_reaches_other_clients, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_outgrew_the_cache, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_pads_the_log, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_one_that_starts_the_log_afresh, set_up, tear_down),
        cmocka_unit_test_setup_teardown(what_was_not_synced_is_never_written, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_checkpoint_takes_few_writes, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_does_closing, set_up, tear_down),
        cmocka_unit_test_setup_teardown(the_log_outlives_a_failure_of_the_last_write, set_up, tear_down),
        cmocka_unit_test_setup_teardown(so_it_does_when_a_reader_cuts_the_checkpoint_short, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(another_writer_stops_the_joining_too, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
