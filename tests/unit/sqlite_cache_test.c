#include "runtime/db/connection.h"
#include "runtime/db/sqlite_cache.h"
#include "tests/support/unit.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { PAGE_SIZE = 512, NOTES_SIZE = 136, KEYS = 600, CAPACITY = 100 };

static unsigned draw(uint64_t *seed, unsigned below) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (unsigned)(*seed >> 33) % below;
}

typedef struct {
    sqlite3_pcache_methods2 methods;
    sqlite3_pcache *cache;
    sqlite3_pcache_page *pinned[KEYS + 1];
    unsigned char marks[KEYS + 1]; /* what fills the page of each key, or 0 if it must be absent */
} Fixture;

static int set_up(void **state) {
    Fixture *fixture = *state = test_calloc(1, sizeof *fixture);
    fixture->methods = eb3_page_cache_methods();
    fixture->cache = fixture->methods.xCreate(PAGE_SIZE, NOTES_SIZE, true);
    fixture->methods.xCachesize(fixture->cache, CAPACITY);
    return 0;
}

static int tear_down(void **state) {
    Fixture *fixture = *state;
    fixture->methods.xDestroy(fixture->cache);
    test_free(fixture);
    return 0;
}

/* Gives whether the page was there already. */
static bool pin(Fixture *fixture, unsigned key, unsigned char mark) {
    sqlite3_pcache_page *page = fixture->methods.xFetch(fixture->cache, key, 0);
    if (fixture->pinned[key]) assert_ptr_equal(page, fixture->pinned[key]);
    bool found = page != NULL;
    unsigned char expected[PAGE_SIZE];
    memset(expected, found ? fixture->marks[key] : 0, sizeof expected);
    if (found) assert_memory_equal(page->pBuf, expected, PAGE_SIZE);
    if (!found) page = fixture->methods.xFetch(fixture->cache, key, 2);
    assert_memory_equal(page->pExtra, expected, NOTES_SIZE);
    memset(page->pBuf, mark, PAGE_SIZE);
    memset(page->pExtra, mark, NOTES_SIZE);
    fixture->pinned[key] = page;
    fixture->marks[key] = mark;
    return found;
}

static void unpin(Fixture *fixture, unsigned key, bool discard) {
    fixture->methods.xUnpin(fixture->cache, fixture->pinned[key], discard);
    fixture->pinned[key] = NULL;
    if (discard) fixture->marks[key] = 0;
}

static void rekey(Fixture *fixture, unsigned from, unsigned to) {
    fixture->methods.xRekey(fixture->cache, fixture->pinned[from], from, to);
    fixture->pinned[to] = fixture->pinned[from];
    fixture->marks[to] = fixture->marks[from];
    fixture->pinned[from] = NULL;
    fixture->marks[from] = 0;
}

static void discard_from(Fixture *fixture, unsigned first) {
    fixture->methods.xTruncate(fixture->cache, first);
    for (unsigned key = first; key <= KEYS; key++) {
        fixture->pinned[key] = NULL;
        fixture->marks[key] = 0;
    }
}

static void random_calls_never_give_a_stale_page_or_lose_a_pinned_one(void **state) {
    Fixture *fixture = *state;
    uint64_t seed = 1;
    for (int step = 0; step < 200000; step++) {
        unsigned key = 1 + draw(&seed, KEYS), other = 1 + draw(&seed, KEYS), luck = draw(&seed, 1000);
        unsigned pinning = step / 20000 % 2 ? 500 : 60; /* the pinned pages outgrow the capacity, or do not */
        if (luck == 0)
            discard_from(fixture, key);
        else if (luck < pinning)
            pin(fixture, key, (unsigned char)(1 + draw(&seed, 255)));
        else if (fixture->pinned[key] && luck > 900 && !fixture->pinned[other])
            rekey(fixture, key, other);
        else if (fixture->pinned[key])
            unpin(fixture, key, luck % 8 == 0);
    }
    discard_from(fixture, 1);
    assert_int_equal(fixture->methods.xPagecount(fixture->cache), 0);
}

static void a_scan_stays_within_the_capacity_and_spares_a_busy_page(void **state) {
    Fixture *fixture = *state;
    int misses = 0;
    for (unsigned key = 2; key <= KEYS; key++) {
        misses += !pin(fixture, 1, 1);
        unpin(fixture, 1, false);
        pin(fixture, key, 2);
        unpin(fixture, key, false);
    }
    assert_int_equal(fixture->methods.xPagecount(fixture->cache), CAPACITY);
    assert_in_range(misses, 1, KEYS / CAPACITY);
}

static void a_cache_full_of_changes_asks_for_some_to_be_written(void **state) {
    Fixture *fixture = *state;
    for (unsigned key = 1; key <= CAPACITY; key++) pin(fixture, key, 1);
    assert_null(fixture->methods.xFetch(fixture->cache, KEYS, 1));
    for (unsigned key = 1; key <= CAPACITY / 2; key++) unpin(fixture, key, false);
    assert_non_null(fixture->methods.xFetch(fixture->cache, KEYS, 1));
}

static void the_highest_page_is_discarded_after_any_page_was_parked(void **state) {
    Fixture *fixture = *state;
    for (unsigned parked = 1; parked <= 3; parked++) {
        for (unsigned key = 3; key; key--) pin(fixture, key, 1);
        rekey(fixture, parked, KEYS);
        rekey(fixture, KEYS, 4);
        rekey(fixture, 4, parked);
        for (unsigned first = 3; first; first--) {
            discard_from(fixture, first);
            assert_int_equal(fixture->methods.xPagecount(fixture->cache), first - 1);
        }
    }
}

static int fold_row(void *context, int count, char **values, char **names) {
    (void)names;
    uint64_t *digest = context;
    for (int i = 0; i < count; i++)
        for (const char *at = values[i]; at && *at; at++) *digest = *digest * 131 + (unsigned char)*at;
    return SQLITE_OK;
}

/* Two clients take turns, each emptying the other's cache. Vacuuming moves pages and truncates. */
static uint64_t digest_of_random_work(bool in_memory, int cache_pages) {
    static const char *const steps[] = {
        ("WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200)"
         "REPLACE INTO t SELECT i * $n % 1999, format('%.*c', i * $n % 1500, 'a') || i FROM n"),
        "DELETE FROM t WHERE k % 11 = $n % 11",
        "UPDATE t SET v = substr(v, 2) || $n WHERE k % 7 = $n % 7",
    };
    static const char *const endings[] = {"COMMIT", "COMMIT", "ROLLBACK", "ROLLBACK TO s; COMMIT"};
    char path[] = "/tmp/eb3-cache-XXXXXX";
    close(mkstemp(path));
    sqlite3 *clients[2] = {NULL, NULL};
    uint64_t seed = 2, digest = 0;
    for (int i = 0; i < 2; i++) {
        assert_int_equal(sqlite3_open(in_memory ? ":memory:" : path, &clients[i]), SQLITE_OK);
        char *sql =
            sqlite3_mprintf("PRAGMA page_size = 1024; PRAGMA auto_vacuum = FULL;"
                            "PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF; PRAGMA cache_size = %d;"
                            "CREATE TABLE IF NOT EXISTS t (k INTEGER PRIMARY KEY, v);"
                            "CREATE INDEX IF NOT EXISTS i ON t (length(v))",
                            cache_pages);
        assert_int_equal(sqlite3_exec(clients[i], sql, NULL, NULL, NULL), SQLITE_OK);
        sqlite3_free(sql);
    }
    for (int round = 0; round < 20; round++) {
        sqlite3 *client = clients[draw(&seed, 4) == 0];
        for (int step = 0; step < 3; step++) {
            assert_int_equal(sqlite3_exec(client, "SAVEPOINT s", NULL, NULL, NULL), SQLITE_OK);
            sqlite3_stmt *statement = NULL;
            sqlite3_prepare_v2(client, steps[draw(&seed, 4) % 3], -1, &statement, NULL);
            sqlite3_bind_int(statement, 1, (int)draw(&seed, 9973));
            assert_int_equal(sqlite3_step(statement), SQLITE_DONE);
            sqlite3_finalize(statement);
        }
        assert_int_equal(sqlite3_exec(client, endings[draw(&seed, 4)], NULL, NULL, NULL), SQLITE_OK);
        const char *survey =
            "SELECT count(DISTINCT k || substr(v, -40)), sum(k * length(v)) FROM t; PRAGMA integrity_check";
        assert_int_equal(sqlite3_exec(client, survey, fold_row, &digest, NULL), SQLITE_OK);
    }
    for (int i = 0; i < 2; i++) sqlite3_close(clients[i]);
    unlink(path);
    return digest;
}

static void sqlite_gives_the_same_rows_as_with_its_own_cache(void **state) {
    (void)state;
    uint64_t on_file = digest_of_random_work(false, 100), in_memory = digest_of_random_work(true, 100);
    assert_int_not_equal(on_file, in_memory);
    sqlite3_shutdown();
    assert_true(eb3_db_replace_page_cache());
    assert_int_equal(digest_of_random_work(true, 100), in_memory);
    static const int capacities[] = {0, 100, 100000};
    for (size_t i = 0; i < EB3_COUNT(capacities); i++)
        assert_int_equal(digest_of_random_work(false, capacities[i]), on_file);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(random_calls_never_give_a_stale_page_or_lose_a_pinned_one, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_scan_stays_within_the_capacity_and_spares_a_busy_page, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(a_cache_full_of_changes_asks_for_some_to_be_written, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(the_highest_page_is_discarded_after_any_page_was_parked, set_up,
                                        tear_down),
        cmocka_unit_test(sqlite_gives_the_same_rows_as_with_its_own_cache),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
