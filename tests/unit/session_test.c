/* What the server, the prompt and embedding programs ask of a session. */
#include "compiler/front/front.h"
#include "compiler/system/system.h"
#include "runtime/session/event.h"
#include "runtime/session/session.h"
#include "tests/support/unit.h"

#include <string.h>

static const char specification[] =
    "entity note { key noteKey; text }"
    "Add(n : NAT, t : TEXT) : void; List : F(NAT * TEXT);"
    "main = (||| n : NAT : Add(n, _)) ||| List^*;"
    "RULE all Input List Output {(n, text(n)) for n in noteKey()} END;"
    "noteKey(s : T(main)) : F(NAT) = match last(s) with Add(n, _) : noteKey() \\/ {n};"
    "text(s : T(main), n : NAT) : TEXT = match last(s) with Add(n, t) : t;";

typedef struct {
    Eb3Arena arena;
    Eb3Session *session;
} Fixture;

static int set_up(void **state) {
    Fixture *fixture = *state = test_calloc(1, sizeof *fixture);
    const Model *model = NULL;
    Compiled compiled;
    char problem[EB3_PROBLEM_SIZE];
    if (front_read(&fixture->arena, "notes.eb3", specification, strlen(specification), stderr, &model) ||
        !system_compile(&fixture->arena, model, NULL, stderr, &compiled))
        return 1;
    fixture->session = eb3_session_open(compiled.system, &(Eb3Options){0}, problem);
    return !fixture->session;
}

static int tear_down(void **state) {
    Fixture *fixture = *state;
    eb3_session_close(fixture->session);
    eb3_arena_free(&fixture->arena);
    test_free(fixture);
    return 0;
}

static Eb3Event parse(Fixture *fixture, const char *text) {
    Eb3Line line = eb3_parse_line(eb3_session_system(fixture->session), text, strlen(text), &fixture->arena);
    assert_int_equal(line.kind, EB3_LINE_EVENT);
    return line.event;
}

static Eb3Answer run(Fixture *fixture, const char *text, const char *key) {
    Eb3Event event = parse(fixture, text);
    Eb3Answer answer;
    assert_int_equal(eb3_session_run_batch(fixture->session, &event, &key, 1, &answer), 1);
    return answer;
}

static void a_key_gets_its_first_answer(void **state) {
    assert_false(run(*state, "Add(1, \"a, (b)\\\"}\")", "add").repeated);
    const char *first = "{(1, \"a, (b)\\\"}\")}";
    assert_string_equal(run(*state, "List", "list").text, first);
    assert_int_equal(run(*state, "Add(2, c)", NULL).verdict, EB3_OK);

    Eb3Answer again = run(*state, "List", "list");
    assert_true(again.repeated);
    assert_string_equal(again.text, first);
    assert_int_equal(run(*state, "Add(1, \"a, (b)\\\"}\")", "add").verdict, EB3_OK);
    Eb3Answer other = run(*state, "Add(3, d)", "add");
    assert_true(other.repeated && other.verdict == EB3_ERROR);
    assert_int_equal(run(*state, "Add(3, d)", "").verdict, EB3_ERROR);
    assert_string_equal(run(*state, "List", NULL).text, "{(1, \"a, (b)\\\"}\"), (2, \"c\")}");
}

static Eb3Status age_keys(const Eb3Snapshot *snapshot, void *context) {
    (void)context;
    return eb3_db_script(
        snapshot->db,
        &(Eb3Sql){.sqlite = "UPDATE eb3_request SET seen = seen - 3600 * iif(key = 'old', 25, 23)"});
}

static void a_key_is_kept_for_a_day(void **state) {
    Fixture *fixture = *state;
    run(fixture, "List", "old");
    run(fixture, "List", "recent");
    assert_true(eb3_session_read(fixture->session, age_keys, NULL));
    for (int i = 0; i < 1000; i++) run(fixture, "List", eb3_format(&fixture->arena, "%d", i));
    assert_false(run(fixture, "List", "old").repeated);
    assert_true(run(fixture, "List", "recent").repeated);
}

static void trying_and_undoing_leave_no_mark(void **state) {
    Fixture *fixture = *state;
    Eb3Event event = parse(fixture, "Add(1, a)");
    assert_int_equal(eb3_session_try(fixture->session, &event).verdict, EB3_OK);
    assert_null(eb3_session_undo(fixture->session, 1));
    const char *const events[] = {"Add(1, a)", "Add(2, b)", "Add(2, c)", "Add(3, \"\\n\")"};
    for (size_t i = 0; i < EB3_COUNT(events); i++) run(fixture, events[i], NULL);
    assert_null(eb3_session_undo(fixture->session, 4));
    assert_string_equal(eb3_session_undo(fixture->session, 2), "Add(2, \"b\")\nAdd(3, \"\\n\")\n");
    assert_int_equal(run(fixture, "Add(2, d)", NULL).verdict, EB3_OK);
    assert_string_equal(run(fixture, "List", NULL).text, "{(1, \"a\"), (2, \"d\")}");
}

static void values_that_no_trace_could_hold_are_errors(void **state) {
    Fixture *fixture = *state;
    Eb3Event event = parse(fixture, "Add(1, a)");
    const char *const texts[] = {
        NULL, "\x80", "\xc0\xaf", "\xe2\x82", "\xed\xa0\x80", "\xf4\x90\x80\x80", "\xf8\x90\x80\x80"};
    for (size_t i = 0; i < EB3_COUNT(texts); i++) {
        event.arguments = (Eb3Value[]){eb3_int(1), eb3_text(texts[i])};
        assert_int_equal(eb3_session_run(fixture->session, &event).verdict, EB3_ERROR);
    }
    event = parse(fixture, "Add(1, \"é€\\udbff\\udfff\")");
    event.occasion.today = EB3_LAST_DAY + 1;
    assert_int_equal(eb3_session_run(fixture->session, &event).verdict, EB3_ERROR);
    event.occasion.today = EB3_LAST_DAY;
    assert_int_equal(eb3_session_run(fixture->session, &event).verdict, EB3_OK);
}

static void an_answer_can_be_the_next_argument(void **state) {
    Fixture *fixture = *state;
    run(fixture, "Add(1, first)", NULL);
    Eb3Event event = parse(fixture, "Add(2, a)");
    event.arguments = (Eb3Value[]){eb3_int(2), eb3_text(run(fixture, "List", NULL).text)};
    eb3_session_run(fixture->session, &event);
    assert_string_equal(run(fixture, "List", NULL).text, "{(1, \"first\"), (2, \"{(1, \\\"first\\\")}\")}");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_key_gets_its_first_answer, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_key_is_kept_for_a_day, set_up, tear_down),
        cmocka_unit_test_setup_teardown(trying_and_undoing_leave_no_mark, set_up, tear_down),
        cmocka_unit_test_setup_teardown(values_that_no_trace_could_hold_are_errors, set_up, tear_down),
        cmocka_unit_test_setup_teardown(an_answer_can_be_the_next_argument, set_up, tear_down),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
