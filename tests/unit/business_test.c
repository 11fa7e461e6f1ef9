/* The model of the forms for businesses: fingerprints, descriptions, stored sources and lone terms. */
#include "compiler/front/front.h"
#include "compiler/model/print.h"
#include "compiler/model/terms.h"
#include "tests/support/model_audit.h"
#include "tests/support/unit.h"

#include <stdlib.h>
#include <string.h>

static const char till[] =
    "type No = NAT; type Other = NAT; type Money = DECIMAL(2); type Size = {small, large};\n"
    "entity sale { key saleKey(n, line); price } entity refund { key refundKey((n, line) -> sale) }\n"
    "Sell(new n : No, lines : LIST(cost : Money, tax : Money)) : void; Void(new m : No, size : Size) : void;\n"
    "main = (Sell(_, _) | Void(_, _))^*;\n"
    "require Sell(_, l) : card(l) > 0 else \"Empty\";\n"
    "saleKey(s : T(main)) : F(No * NAT) = match last(s) with Sell(n, l) : saleKey() \\/ {(n, i) for (i, _, _) in l};\n"
    "refundKey(s : T(main)) : F(No * NAT) = match last(s) with null : {};\n"
    "price(s : T(main), n : No, i : NAT) : Money = match last(s) with Sell(n, l) : round(l[i].cost * 1.20, 2);\n"
    "constraint paid : forall (n, i) in saleKey() : price(n, i) >= 0;\n";

static int set_up(void **state) {
    *state = calloc(1, sizeof(Eb3Arena));
    return *state == NULL;
}

static int tear_down(void **state) {
    eb3_arena_free(*state);
    free(*state);
    return 0;
}

/* With every `old` replaced. */
static const Model *edited(Eb3Arena *arena, const char *old, const char *new) {
    Eb3Text source = {.arena = arena};
    const char *rest = till;
    assert_non_null(strstr(rest, old));
    for (const char *at; (at = strstr(rest, old)); rest = at + strlen(old))
        eb3_addf(&source, "%.*s%s", (int)(at - rest), rest, new);
    eb3_add(&source, rest);
    const Model *model = NULL;
    assert_int_equal(front_read(arena, "till.eb3", source.bytes, source.length, stderr, &model), FRONT_OK);
    assert_null(audit_model(model));
    return model;
}

static const Model *unedited(Eb3Arena *arena) { return edited(arena, "main =", "main ="); }

static void fingerprint_ignores_words_and_questions(void **state) {
    static const char *const edits[][2] = {
        {"No", "Serial"},
        {"\"Empty\"", "\"Nothing to sell\""},
        {">= 0;", ">= 0 else \"Too low\";"},
        {"Sell(new", "/// Sell.\nSell(/** Its number */ new"},
        {"require Sell(_, l)", "require Sell(lines: l)"},
        {"main =", "query Q = [n for n in saleKey()]; theorem t allows Void(_, _); main ="}};
    for (size_t i = 0; i < EB3_COUNT(edits); i++)
        assert_string_equal(edited(*state, edits[i][0], edits[i][1])->fingerprint,
                            unedited(*state)->fingerprint);
}

static void fingerprint_sees_what_decides_events(void **state) {
    static const char *const edits[][2] = {{"main =", "main ="},
                                           {"DECIMAL(2)", "DECIMAL(3)"},
                                           {"new m : No", "new m : Other"},
                                           {"new m : No", "m : No"},
                                           {"card(l) > 0", "card(l) > 1"},
                                           {"main =", "require Void(_, small) : false; main ="},
                                           {"main =", "require Void(_, large) : false; main ="},
                                           {"l[i].cost", "l[i].tax"},
                                           {"tax", "duty"},
                                           {"round(", "trunc("},
                                           {"1.20", "12.0"},
                                           {"(n, line) -> sale", "n, line"}};
    const char *seen[EB3_COUNT(edits)];
    for (size_t i = 0; i < EB3_COUNT(edits); i++) {
        seen[i] = edited(*state, edits[i][0], edits[i][1])->fingerprint;
        for (size_t j = 0; j < i; j++) assert_string_not_equal(seen[j], seen[i]);
    }
}

/* Existing databases hold these. If this fails, mend the compiler, not the test. */
static void fingerprints_are_pinned(void **state) {
    static const char *const pinned[][2] = {
        {"specs/bank.eb3", "199d89e3ee56cc9024dc5b5ab9ee735069ed5fe50d4514431d13c70bfed58ee2"},
        {"specs/choices.eb3", "34750da991373cb0c7b07fd7caae8c42f4c92bba9f53d8e7d46c5961bfa365a1"},
        {"specs/ledger.eb3", "cb786a68c045a5c45407816625dd661dba139faef0e62d3ba0c9c44948c8e9a4"},
        {"specs/library.eb3", "17df8d40170339d4bc6ab75d58878e69f961758669930138b24e55da04eef897"},
        {"specs/meetings.eb3", "48d29551789e134f0aeaa6342e78aac1bfba9fe7001a32bea642cb939d8183cb"},
        {"specs/rooms.eb3", "190952ed95563199f0f9e69fdb1f3ee062737125303cc9e8f3411f8d6fb21c50"},
        {"specs/tasks.eb3", "4c027cfa220afe98ea13de43d49be4c8ff674431ccf50ccf4decae6b2f25117b"},
        {"specs/tpcc.eb3", "f6c324878fd4cf78e148f29062d6551c0beeb841ff46cc37a763c5a3ba403380"},
        {"specs/university.eb3", "0920272b85ad9d2a196438bb928cd61775fb05ffbb7ae47414e19977e02cba8f"},
        {"tests/fixtures/business/forms.eb3",
         "a69f251be23171983ccf0bbe0af92bf6895ecfa433a5c0e5730d3e05ebd30d4b"}};
    for (size_t i = 0; i < EB3_COUNT(pinned); i++) {
        const Model *model = NULL;
        assert_int_equal(front_load(*state, pinned[i][0], stderr, &model), FRONT_OK);
        assert_null(audit_model(model));
        assert_string_equal(model->fingerprint, pinned[i][1]);
    }
}

static void descriptions_join_their_lines(void **state) {
    static const char *const cases[][2] = {{"///  One\n///\ttwo \n", "One two"},
                                           {"/// One\n///\n/// Two\n///\n", "One\nTwo"},
                                           {"/**\n * One\n * two\n */", "One two"},
                                           {"/** a * b */ // plain\n", "a * b"},
                                           {"//// ruled\n/*** ruled */ /**/ /* plain */", NULL}};
    for (size_t i = 0; i < EB3_COUNT(cases); i++) {
        const char *found = edited(*state, "Sell(new", eb3_format(*state, "%sSell(new", cases[i][0]))
                                ->actions[0]
                                ->description;
        assert_string_equal(found ? found : "none", cases[i][1] ? cases[i][1] : "none");
    }
}

static void a_parameter_without_a_description_has_its_types(void **state) {
    const Model *model = edited(*state, "type No", "/** A sale's number */ type No");
    assert_string_equal(model->actions[0]->parameters[0]->description, "A sale's number");
    assert_string_equal(
        edited(*state, "key saleKey", "/** All */ key saleKey")->entities[0]->key->description, "All");
}

static void stored_sources_need_no_disk(void **state) {
    const Model *ledger = NULL, *again = NULL;
    assert_int_equal(front_load(*state, "specs/ledger.eb3", stderr, &ledger), FRONT_OK);
    assert_int_equal(ledger->file_count, 2);
    Eb3Source sources[] = {{ledger->files[0].name, ledger->files[0].text},
                           {ledger->files[1].name, ledger->files[1].text}};
    assert_string_equal(sources[1].path, "parts/invoicing.eb3");
    assert_int_equal(front_read_sources(*state, sources, 2, stderr, &again), FRONT_OK);
    assert_string_equal(again->fingerprint, ledger->fingerprint);
    assert_string_equal(source_file_at(ledger, ledger->queries[0]->place)->path, "specs/parts/invoicing.eb3");
}

/* Reads what follows the `=` on the second line. */
static const char *lone_term(Eb3Arena *arena, const char *term, const Type *type) {
    const Model *old = unedited(arena);
    const char *text = eb3_format(arena, "// changes\nfill f(k) = %s; more", term);
    Variable key = {"k", VARIABLE_KEY, .type = builtin_type(EB3_INT)};
    TermText input = {"with.txt",
                      text,
                      (size_t)(strchr(text, '=') + 1 - text),
                      strlen(text) - strlen("; more"),
                      (const Variable *[]){&key},
                      1,
                      type,
                      "the fill"};
    char *printed = eb3_alloc(arena, BUFSIZ, 1);
    FILE *diagnostics = fmemopen(printed, BUFSIZ - 1, "w");
    const Term *checked = front_read_term(arena, old, &input, diagnostics);
    fclose(diagnostics);
    printed[strcspn(printed, "\n")] = '\0';
    return checked ? term_text(arena, checked) : printed;
}

static void a_lone_term_has_the_models_names(void **state) {
    assert_string_equal(lone_term(*state, "price(k, 1) + 1", number_type(3)), "price(k, 1) + 1.00");
    assert_string_equal(lone_term(*state, "prise(k, 1)", number_type(2)),
                        "with.txt:2:13: error: unknown attribute or function 'prise'; did you mean 'price'?");
    assert_string_equal(lone_term(*state, "k +", number_type(0)),
                        "with.txt:2:15: error: expected a term after '+'");
    assert_non_null(strstr(lone_term(*state, "", number_type(0)), "with.txt:2:13: error: expected a term"));
    const Type *sizes =
        edited(*state, "small, large", "small, medium, large")->actions[1]->parameters[1]->type;
    assert_string_equal(lone_term(*state, "if k > 1 then medium else small end", sizes),
                        "if k > 1 then medium else small end");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(fingerprint_ignores_words_and_questions),
        cmocka_unit_test(fingerprint_sees_what_decides_events),
        cmocka_unit_test(fingerprints_are_pinned),
        cmocka_unit_test(descriptions_join_their_lines),
        cmocka_unit_test(a_parameter_without_a_description_has_its_types),
        cmocka_unit_test(stored_sources_need_no_disk),
        cmocka_unit_test(a_lone_term_has_the_models_names),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
