/* Databases hold these texts and hashes, so they may never change. */
#include "runtime/base/map.h"
#include "runtime/process/codec.h"
#include "tests/support/unit.h"

static void values_keep_their_stored_form(void **state) {
    (void)state;
    const struct {
        Eb3Value value;
        const char *text;
    } cases[] = {
        {{.kind = EB3_NULL}, "N"},
        {eb3_bool(true), "T"},
        {eb3_int(7), "a7"},
        {eb3_int(INT64_MAX), "s9223372036854775807"},
        {eb3_int(INT64_MIN), "-9223372036854775808"},
        {eb3_date(0), "@1970-01-01"},
        {eb3_text(""), "''"},
        {eb3_text("it's a/b|c"), "'it''s a/b|c'"},
        {{EB3_ENUM, .number = 1, .text = "savings"}, "#a1'savings'"},
    };
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(cases); i++) {
        Eb3Text text = {.arena = &arena};
        eb3_encode_value(&text, cases[i].value);
        assert_string_equal(text.bytes, cases[i].text);
        const char *rest = cases[i].text;
        Eb3Value read;
        assert_true(eb3_decode_value(&arena, &rest, &read));
        assert_int_equal(read.kind, cases[i].value.kind);
        assert_int_equal(eb3_value_compare(read, cases[i].value), 0);
        assert_string_equal(rest, "");
    }
    eb3_arena_free(&arena);
}

static void damaged_values_are_refused(void **state) {
    (void)state;
    const char *const texts[] = {"", "a", "'open", "@2026-02-30", "@20", "#a1", "t99999999999999999999"};
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(texts); i++) {
        const char *rest = texts[i];
        assert_false(eb3_decode_value(&arena, &rest, &(Eb3Value){0}));
    }
    eb3_arena_free(&arena);
}

static void the_hash_is_fnv_1a(void **state) {
    (void)state;
    assert_int_equal(eb3_hash("a", 1), 0xaf63dc4c8601ec8cU);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(values_keep_their_stored_form),
                                       cmocka_unit_test(damaged_values_are_refused),
                                       cmocka_unit_test(the_hash_is_fnv_1a)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
