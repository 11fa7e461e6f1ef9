/* The model that the front end builds, and its fingerprint. */
#include "compiler/front/front.h"
#include "compiler/front/sha256.h"
#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "tests/support/model_audit.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static const char shop[] =
    "type Id = TEXT; type Colour = {red, green}; const most = 3;\n"
    "entity item { key itemKey; label; code; parent -> item; tags }\n"
    "Add(i : Id, l : TEXT, c : TEXT) : void; Link(a : TEXT, b : TEXT) : void; Tag(i : Id, n : INT) : INT;\n"
    "main = (||| i : Id : life(i, most - 1)) || (Link(_, _) | Tag(_, _))^*;\n"
    "life(i : Id, n : INT) = Add(i, _, _) . (card(tags(i)) < most ==> Tag(i, n) | Link(i, _))^+;\n"
    "itemKey(s : T(main)) : F(Id) = match last(s) with Add(i, _, _) : itemKey() \\/ {i};\n"
    "label(s : T(main), i : Id) : TEXT = match last(s) with Add(i, l, _) : l;\n"
    "code(s : T(main), i : Id) : TEXT = match last(s) with Add(i, _, c) : c;\n"
    "parent(s : T(main), i : Id) : Id^N = match last(s) with Link(i, b) : if b /= i then b end;\n"
    "tags(s : T(main), i : Id) : F(TEXT * Colour) = match last(s) with Tag(i, 1) : {(code(i), red)};\n"
    "constraint few : forall i in itemKey() : card(tags(i)) <= most;\n"
    "RULE r Input Tag(_, n) Output n END;\n";

static int set_up(void **state) {
    *state = calloc(1, sizeof(Eb3Arena));
    return *state == NULL;
}

static int tear_down(void **state) {
    eb3_arena_free(*state);
    free(*state);
    return 0;
}

static const Model *read_model(Eb3Arena *arena, const char *source) {
    char printed[4096] = "";
    FILE *diagnostics = fmemopen(printed, sizeof printed - 1, "w");
    const Model *model = NULL;
    FrontStatus status =
        front_read(arena, "folder.d/shop.v2.eb3", source, strlen(source), diagnostics, &model);
    fclose(diagnostics);
    if (status != FRONT_OK) fail_msg("%s", printed);
    assert_null(audit_model(model));
    return model;
}

static const Model *edited(Eb3Arena *arena, const char *old, const char *new) {
    const char *at = strstr(shop, old);
    assert_non_null(at);
    return read_model(arena, eb3_format(arena, "%.*s%s%s", (int)(at - shop), shop, new, at + strlen(old)));
}

static const Term *theorem(Eb3Arena *arena, const char *term, const char *more) {
    return read_model(arena, eb3_format(arena, "%s theorem t : %s; %s", shop, term, more))->claims[1]->term;
}

static void builds_processes(void **state) {
    const Model *model = read_model(*state, shop);
    assert_string_equal(model->name, "shop.v2");
    const Process *both = model->main->body, *call = both->left->left, *repeated = call->callee->body->right;
    assert_int_equal(both->shared_count, 2);
    assert_string_equal(both->shared[0]->name, "Link");
    assert_string_equal(both->shared[1]->name, "Tag");
    assert_int_equal(call->arguments[0]->kind, TERM_VARIABLE);
    assert_int_equal(call->arguments[1]->kind, TERM_LITERAL);
    assert_int_equal(call->arguments[1]->value.number, 2);
    assert_int_equal(repeated->kind, PROCESS_SEQUENCE);
    assert_int_equal(repeated->right->kind, PROCESS_STAR);
    assert_ptr_not_equal(repeated->left, repeated->right->left);
}

static void shares_what_occurs_through_recursive_calls(void **state) {
    const Model *model =
        read_model(*state, "a : void; b : void; c : void; d : void; p = a . q; main = q || (a | c | d)^*;"
                           "q = b . p | (r |[d]| lambda); r = c . q;");
    assert_int_equal(model->main->body->shared_count, 2);
    assert_string_equal(model->main->body->shared[0]->name, "a");
    assert_string_equal(model->main->body->shared[1]->name, "c");
}

static void folds_constant_arguments(void **state) {
    static const char *const cases[][2] = {{"-7 / 2", "-3"},
                                           {"-7 mod 2", "-1"},
                                           {"1 / 0", "null"},
                                           {"null + 1", "null"},
                                           {"-9223372036854775808 mod -1", "0"},
                                           {"2026-03-01 - 2026-02-01", "28"},
                                           {"if null or 1 < 2 then 1 else 2 end", "1"},
                                           {"if not (null and true) then 1 else 2 end", "2"},
                                           {"if false implies null then 1 else 2 end", "1"},
                                           {"-9223372036854775808 / -1", "-9223372036854775808 / -1"},
                                           {"9999-12-31 + 1 - 2026-01-01", "9999-12-31 + 1 - 2026-01-01"}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        assert_string_equal(
            term_text(*state, edited(*state, "most - 1", cases[i][0])->main->body->left->left->arguments[1]),
            cases[i][1]);
}

static void marks_what_stays_unchanged(void **state) {
    const Attribute *parent =
        edited(*state, "then b end", "then parent(front(s), i) end, _ : parent(i)")->attributes[3];
    assert_int_equal(parent->clause_count, 1);
    assert_int_equal(parent->clauses[0].result->operands[1]->kind, TERM_UNCHANGED);
    assert_int_equal(parent->clauses[0].result->operands[2]->kind, TERM_UNCHANGED);
    assert_int_equal(parent->initial->value.kind, EB3_NULL);
}

static void writes_out_functions_at_the_callers_moment(void **state) {
    const Term *term =
        theorem(*state, "f(front(trace), \"a\") = f(\"b\")", "f(s : T(main), x : Id) : TEXT = label(s, x);");
    const Term *before = unnamed(term->operands[0]), *after = unnamed(term->operands[1]);
    assert_string_equal(term_text(*state, before), "label(\"a\")");
    assert_int_equal(before->moment, MOMENT_BEFORE);
    assert_int_equal(after->moment, MOMENT_AFTER);
}

static void groups_operators(void **state) {
    static const char *const cases[][2] = {
        {"1 + 2 * 3 - (4 - 5) = -(1 + 1)", "1 + 2 * 3 - (4 - 5) = -(1 + 1)"},
        {"¬ 1 = 2 ∨ (true ∧ false)", "not (1 = 2) or true and false"},
        {"true implies (false implies true)", "true implies false implies true"},
        {"true ∧ ∀ b ∈ BOOL : b ⇒ b", "true and (forall b in BOOL : b implies b)"},
        {"(∀ b ∈ BOOL : b) ⇒ false", "(forall b in BOOL : b) implies false"},
        {"exists t in tags(\"a\") : t = (\"b\", red)",
         "exists (t_1, t_2) in tags(\"a\") : (t_1, t_2) = (\"b\", red)"},
        {"tags(\"a\") = null", "tags(\"a\") = {}"}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        assert_string_equal(term_text(*state, theorem(*state, cases[i][0], "")), cases[i][1]);
}

static void takes_a_shared_member_from_its_context(void **state) {
    const Term *term = theorem(*state, "red = amber and red in Colour", "type Light = {green, amber, red};");
    assert_int_equal(term->operands[0]->operands[0]->value.number, 2);
    assert_int_equal(term->operands[1]->operands[0]->value.number, 0);
}

static void finds_keys_among_arguments(void **state) {
    const Model *model = read_model(*state, shop);
    const Action *add = model->actions[0], *link = model->actions[1], *tag = model->actions[2];
    assert_true(add->is_key[0] && !add->is_key[1]);
    assert_true(add->is_key[2]); /* by way of `code`, into `tags` */
    assert_true(link->is_key[0] && link->is_key[1] && !tag->is_key[1]);
    assert_ptr_equal(add->names[0], model->entities[0]);
    assert_ptr_equal(link->names[1], model->entities[0]);
    assert_null(add->names[1]);
}

static void fingerprint_ignores_what_no_database_depends_on(void **state) {
    static const char *const edits[][2] = {
        {"main =", "/* note */ main\n\t≜"},
        {"\\/", "∪"},
        {"< most", "< 3"},
        {"most - 1", "2"},
        {"Add(i, l, _) : l", "⊥ : ⊥, Add(i, text, c) : text, _ : label(front(s), i)"},
        {"forall i in itemKey() : card(tags(i))", "∀ j ∈ itemKey(trace) : card(tags(j))"},
        {"Output n", "Output n + 1"},
        {": INT;", ": NAT^N;"},
        {"RULE", "view v = Add; theorem t : true; unused() : INT = 1; RULE"}};
    const char *original = read_model(*state, shop)->fingerprint;
    for (size_t i = 0; i < EB3_COUNT(edits); i++)
        assert_string_equal(edited(*state, edits[i][0], edits[i][1])->fingerprint, original);
    const char *reversed = "";
    for (const char *line = shop; *line; line = strchr(line, '\n') + 1)
        reversed = eb3_format(*state, "%.*s\n%s", (int)strcspn(line, "\n"), line, reversed);
    assert_string_equal(read_model(*state, reversed)->fingerprint, original);
}

static void fingerprint_sees_everything_else(void **state) {
    static const char *const edits[][2] = {{"most = 3", "most = 4"},
                                           {"{red, green}", "{green, red}"},
                                           {"{red, green}", "{red, green, blue}"},
                                           {"label; code", "code; label"},
                                           {"parent -> item", "parent"},
                                           {"n : INT) : INT", "n : NAT) : INT"},
                                           {") || (", ") ||| ("},
                                           {"Link(_, _) | Tag(_, _)", "Tag(_, _) | Link(_, _)"},
                                           {"^+", "^*"},
                                           {"Tag(i, n) |", "Tag(i, _) |"},
                                           {"Add(i, l, _) : l", "Add(i, _, l) : l"},
                                           {"Id^N", "Id"},
                                           {"Tag(i, 1)", "Tag(i, 2)"},
                                           {"code(i), red", "label(i), red"},
                                           {"<= most", "< most"},
                                           {"forall", "exists"},
                                           {"constraint few", "constraint some"},
                                           {"RULE", "invariant i : true; RULE"},
                                           {"RULE", "aside = lambda; RULE"},
                                           {"then b end", "then b else null end"}};
    const char *seen[EB3_COUNT(edits) + 1] = {read_model(*state, shop)->fingerprint};
    for (size_t i = 0; i < EB3_COUNT(edits); i++) {
        seen[i + 1] = edited(*state, edits[i][0], edits[i][1])->fingerprint;
        for (size_t j = 0; j <= i; j++) assert_string_not_equal(seen[j], seen[i + 1]);
    }
}

/* Existing databases hold these. If this fails, mend the compiler, not the test. */
static void fingerprint_is_pinned(void **state) {
    const Model *forms = NULL;
    assert_int_equal(front_load(*state, "tests/fixtures/forms.eb3", stderr, &forms), FRONT_OK);
    assert_null(audit_model(forms));
    assert_string_equal(forms->fingerprint,
                        "f81e1ef7dbae9ff5a60197833a6c842fbc8923c53c56253bfba5ad5f7a4bd3c0");
    assert_string_equal(read_model(*state, shop)->fingerprint,
                        "93c0b5dea800a0c8582ea2b1f24323381ddd7831acc9cf3fc55614b3c19bdfa9");
}

static void sha256_gives_the_published_digests(void **state) {
    static const char *const cases[][2] = {
        {"", "e3b0c44298fc1c149afbf4c8996fb92427ae41e4649b934ca495991b7852b855"},
        {"abc", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"},
        {"abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq",
         "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1"}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++)
        assert_string_equal(sha256_hex(*state, cases[i][0], strlen(cases[i][0])), cases[i][1]);
    enum { MILLION = 1000000 };
    assert_string_equal(sha256_hex(*state, memset(eb3_alloc(*state, MILLION, 1), 'a', MILLION), MILLION),
                        "cdc76e5c9914fb9281a1c7e284d73e67f1809a48a497200e046d39ccc7112cd0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(builds_processes),
        cmocka_unit_test(shares_what_occurs_through_recursive_calls),
        cmocka_unit_test(folds_constant_arguments),
        cmocka_unit_test(marks_what_stays_unchanged),
        cmocka_unit_test(writes_out_functions_at_the_callers_moment),
        cmocka_unit_test(groups_operators),
        cmocka_unit_test(takes_a_shared_member_from_its_context),
        cmocka_unit_test(finds_keys_among_arguments),
        cmocka_unit_test(fingerprint_ignores_what_no_database_depends_on),
        cmocka_unit_test(fingerprint_sees_everything_else),
        cmocka_unit_test(fingerprint_is_pinned),
        cmocka_unit_test(sha256_gives_the_published_digests),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
