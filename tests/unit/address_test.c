/* The rules for addresses beyond loopback, checked without opening a socket or looking up a name. */
#include "runtime/web/address.h"
#include "tests/support/unit.h"

#include <string.h>

static const char *choose(const char *given, const char *tokens, Eb3Arena *arena, Eb3Address *address) {
    return eb3_choose_address(&(Eb3ServeOptions){given, tokens, .hosts = "shop.example, Proxy.example:8443"},
                              arena, address);
}

static void loopback_is_the_default_and_needs_no_tokens(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"8080", "127.0.0.1:8080"},
                                           {"LocalHost:0", "127.0.0.1:0"},
                                           {"127.0.0.2:65535", "127.0.0.2:65535"},
                                           {"[::1]:80", "[::1]:80"}};
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(cases); i++) {
        Eb3Address address;
        assert_null(choose(cases[i][0], NULL, &arena, &address));
        assert_string_equal(eb3_endpoint_text(&address.endpoint, &arena), cases[i][1]);
    }
    eb3_arena_free(&arena);
}

static void any_other_address_needs_tokens(void **state) {
    (void)state;
    static const char *const cases[] = {"0.0.0.0:80", "0:80", "[::]:80", "192.0.2.1:80",
                                        "[::ffff:192.0.2.1]:80"};
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(cases); i++) {
        Eb3Address address;
        assert_non_null(strstr(choose(cases[i], NULL, &arena, &address), "needs --tokens"));
        assert_null(choose(cases[i], "tokens.txt", &arena, &address));
    }
    eb3_arena_free(&arena);
}

static void a_malformed_address_is_refused(void **state) {
    (void)state;
    static const char *const cases[] = {"",     "65536",   "99999999999999999999", "-1",
                                        "http", ":80",     "localhost:",           "::1:80",
                                        "[::1", "[::1]80", "http://localhost:80"};
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(cases); i++) {
        Eb3Address address;
        assert_non_null(strstr(choose(cases[i], NULL, &arena, &address), "[HOST:]PORT"));
    }
    eb3_arena_free(&arena);
}

static void a_host_is_the_address_reached_or_a_given_name(void **state) {
    (void)state;
    Eb3Arena arena = {0};
    Eb3Address address, reached;
    assert_null(choose("[::]:80", "tokens.txt", &arena, &address));
    assert_null(choose("[::ffff:192.0.2.1]:80", "tokens.txt", &arena, &reached));
    static const char *const own[] = {"192.0.2.1", "192.0.2.1:80", "localhost:9000", "SHOP.example",
                                      "proxy.example:1"};
    static const char *const foreign[] = {"192.0.2.2", "", "shop.example.org", "example",
                                          "shop.example:80@other.example"};
    for (size_t i = 0; i < EB3_COUNT(own); i++)
        assert_true(eb3_is_own_host(&address, &reached.endpoint, own[i]));
    for (size_t i = 0; i < EB3_COUNT(foreign); i++)
        assert_false(eb3_is_own_host(&address, &reached.endpoint, foreign[i]));
    eb3_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loopback_is_the_default_and_needs_no_tokens),
        cmocka_unit_test(any_other_address_needs_tokens),
        cmocka_unit_test(a_malformed_address_is_refused),
        cmocka_unit_test(a_host_is_the_address_reached_or_a_given_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
