/* Decimals and times at their edges, against wider arithmetic where there is some. */
#include "runtime/base/value.h"
#include "tests/support/unit.h"

#include <string.h>

__extension__ typedef __int128 Wide;

static const int64_t edges[] = {0,
                                1,
                                -1,
                                2,
                                3,
                                5,
                                -5,
                                7,
                                14,
                                15,
                                -15,
                                25,
                                49,
                                50,
                                149,
                                150,
                                -250,
                                999999999999999999,
                                INT64_MAX / 2,
                                INT64_MAX - 1,
                                INT64_MAX,
                                INT64_MIN};

static Wide magnitude(Wide number) { return number < 0 ? -number : number; }

static void quotients_round_halves_away(void **state) {
    (void)state;
    for (size_t i = 0; i < EB3_COUNT(edges); i++)
        for (size_t j = 1; j < EB3_COUNT(edges); j++)
            for (int shift = -EB3_MAX_SCALE; shift <= EB3_MAX_SCALE; shift++) {
                Wide a = (Wide)edges[i] * eb3_power_of_ten(shift),
                     b = (Wide)edges[j] * eb3_power_of_ten(-shift);
                Wide wanted = a / b + (2 * magnitude(a % b) < magnitude(b) ? 0 : (a < 0) == (b < 0) ? 1 : -1);
                int64_t result = 0;
                assert_int_equal(eb3_quotient(edges[i], edges[j], shift, &result),
                                 wanted >= INT64_MIN && wanted <= INT64_MAX);
                assert_true(result == wanted || wanted < INT64_MIN || wanted > INT64_MAX);
            }
}

static void roundings_differ_at_halves(void **state) {
    (void)state;
    static const int64_t cases[][4] = {
        {25, 3, 2, 2}, {35, 4, 4, 3}, {-25, -3, -2, -2}, {-26, -3, -3, -2}, {-4, 0, 0, 0}};
    static const Eb3Rounding roundings[] = {EB3_HALF_AWAY, EB3_HALF_EVEN, EB3_TOWARD_ZERO};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        for (size_t j = 0; j < EB3_COUNT(roundings); j++) {
            int64_t result = 0;
            assert_true(eb3_rescale(cases[i][0], 1, 0, roundings[j], &result));
            assert_int_equal(result, cases[i][j + 1]);
        }
}

/* NULL for what must be refused. */
static void assert_reads_as(Eb3Type type, const char *written, const char *printed) {
    Eb3Arena arena = {0};
    Eb3Text text = {.arena = &arena};
    Eb3Value value;
    if (eb3_parse_plain(written, strlen(written), &type, &arena, &value)) eb3_add_plain(&text, value);
    assert_string_equal(eb3_string(&text), printed ? printed : "");
    eb3_arena_free(&arena);
}

static void decimals_are_read_exactly(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"12", "12.00"},
                                           {"+12.500", "12.50"},
                                           {"-0.0", "0.00"},
                                           {"−0.05", "-0.05"},
                                           {"-92233720368547758.08", "-92233720368547758.08"},
                                           {"92233720368547758.08", NULL},
                                           {"12.501", NULL},
                                           {"1.", NULL},
                                           {".5", NULL},
                                           {"1e2", NULL},
                                           {"-", NULL},
                                           {"", NULL}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        assert_reads_as((Eb3Type){EB3_DECIMAL, .scale = 2}, cases[i][0], cases[i][1]);
    assert_reads_as((Eb3Type){.kind = EB3_INT}, "2.0", NULL);
}

static void times_are_read_as_utc(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"2026-03-02T09:30", "2026-03-02T09:30:00Z"},
                                           {"2026-01-01T00:30:15.999+01:00", "2025-12-31T23:30:15Z"},
                                           {"1969-12-31T23:59:59.9Z", "1969-12-31T23:59:59Z"},
                                           {"9999-12-31T23:59:59Z", "9999-12-31T23:59:59Z"},
                                           {"9999-12-31T23:59-00:01", NULL},
                                           {"0001-01-01T00:00+00:01", NULL},
                                           {"2026-03-02", NULL},
                                           {"2026-03-02T", NULL},
                                           {"2026-03-02T24:00", NULL},
                                           {"2026-03-02T23:59:60Z", NULL},
                                           {"2026-03-02T09:30:1", NULL},
                                           {"2026-03-02T09:30:10.", NULL},
                                           {"2026-03-02T09:30+1", NULL},
                                           {"2026-03-02T09:30Zz", NULL}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        assert_reads_as((Eb3Type){.kind = EB3_TIMESTAMP}, cases[i][0], cases[i][1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quotients_round_halves_away), cmocka_unit_test(roundings_differ_at_halves),
        cmocka_unit_test(decimals_are_read_exactly), cmocka_unit_test(times_are_read_as_utc)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
