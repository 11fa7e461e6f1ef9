#include "runtime/base/suggest.h"
#include "tests/support/unit.h"

#include <string.h>

static const char *suggested(const char *written) {
    static const char *const names[] = {"run", "ref", "verify", "borrower", "bookKey", "b"};
    Eb3Suggestion suggestion = {.written = written};
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) eb3_consider(&suggestion, names[i]);
    return suggestion.best;
}

static void finds_slips(void **state) {
    (void)state;
    assert_string_equal(suggested("rnu"), "run");
    assert_string_equal(suggested("verfy"), "verify");
    assert_string_equal(suggested("borower"), "borrower");
    assert_string_equal(suggested("BOOKKEY"), "bookKey");
    assert_string_equal(suggested("B"), "b");
}

static void keeps_quiet_when_nothing_is_close(void **state) {
    (void)state;
    char long_word[1000] = {0};
    memset(long_word, 'b', sizeof long_word - 1);
    assert_null(suggested("x"));
    assert_null(suggested(""));
    assert_null(suggested("member"));
    assert_null(suggested(long_word));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_slips),
        cmocka_unit_test(keeps_quiet_when_nothing_is_close),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
