#include "runtime/db/connection.h"
#include "tests/support/unit.h"

static const Eb3Type text = {.kind = EB3_TEXT}, money = {.kind = EB3_DECIMAL, .scale = 2},
                     instant = {.kind = EB3_TIMESTAMP};

/* The one value that the query gives, as a trace prints it. */
static void expect(const char *sql, const Eb3Type *type, Eb3Value argument, const char *expected) {
    static const int inputs[] = {0, EB3_NOW};
    char problem[EB3_MESSAGE_SIZE];
    Eb3Arena arena = {0};
    Eb3Db *db = eb3_db_connect(NULL, EB3_CREATE, problem);
    Eb3Query query = {{sql, NULL}, inputs, EB3_COUNT(inputs), &type, 1};
    Eb3Rows rows;
    assert_int_equal(eb3_db_query(db, &query, &argument, &(Eb3Occasion){.now = 90}, &arena, &rows), EB3_DONE);
    Eb3Text given = {.arena = &arena};
    eb3_add_value(&given, rows.values[0]);
    assert_string_equal(given.bytes, expected);
    eb3_db_close(db);
    eb3_arena_free(&arena);
}

static void decimals_are_counts_and_times_are_text(void **state) {
    (void)state;
    expect("SELECT ?1 + 1", &money, eb3_decimal(1250, 2), "12.51");
    expect("SELECT ?1", &instant, eb3_timestamp(-1), "1969-12-31T23:59:59Z");
    expect("SELECT ?2", &text, eb3_int(0), "\"1970-01-01T00:01:30Z\"");
}

static void a_list_is_a_table_of_its_items(void **state) {
    (void)state;
    Eb3Value fields[] = {eb3_text("tea"), eb3_date(1), eb3_text("ale"), eb3_date(2)};
    Eb3Value items[] = {eb3_compound(EB3_RECORD, fields, 2), eb3_compound(EB3_RECORD, fields + 2, 2)};
    Eb3Value list = eb3_compound(EB3_LIST, items, 2);
    expect("SELECT group_concat(position || f1 || f2) FROM eb3_list(?1)", &text, list,
           "\"1tea1970-01-02,2ale1970-01-03\"");
    expect(
        "SELECT group_concat(a.f1 || b.f1) FROM eb3_list(?1) a, eb3_list(?1) b WHERE b.position = a.position + 1",
        &text, list, "\"teaale\"");
    expect("SELECT max(f1) FROM eb3_list(?1) WHERE position IN (0, 3, NULL)", &text, list, "null");
    expect("SELECT count(*) FROM eb3_list(?1)", &text, eb3_compound(EB3_LIST, NULL, 0), "\"0\"");
    expect("SELECT sum(f1) FROM eb3_list(?1)", &money,
           eb3_compound(EB3_LIST, (Eb3Value[]){eb3_decimal(5, 2), eb3_decimal(5, 2)}, 2), "0.10");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decimals_are_counts_and_times_are_text),
        cmocka_unit_test(a_list_is_a_table_of_its_items),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
