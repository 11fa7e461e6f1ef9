#include "runtime/base/encoding.h"
#include "tests/support/unit.h"

#include <string.h>

#define SAMPLE(bytes, text)                                                                                  \
    { bytes, sizeof(bytes) - 1, text }

static const struct {
    const char *bytes;
    size_t length;
    const char *text;
} samples[] = {
    SAMPLE("", ""),
    SAMPLE("a", "a"),
    SAMPLE("a\r\nb\rc\n\r\n", "a\nb\nc\n\n"),
    SAMPLE("\xEF\xBB\xBFx\xC3\xA9\n\xEF\xBB\xBFy", "xé\ny"),
    SAMPLE("caf\xE9 \x80\x93", "café €“"),
    SAMPLE("\xFF\xFEx\0\r\0\n\0\x35\xD8\x3D\xDD", "x\n𝔽"),
    SAMPLE("\xFE\xFF\0x\x22\xA5", "x⊥"),
    SAMPLE("x\0y\0\xE9\0", "xyé"),
    SAMPLE("\0x\0y\0\xE9", "xyé"),
    SAMPLE("\xFF\xFE\x35\xD8x\0y", "\xEF\xBF\xBDx\xEF\xBF\xBD"),
    SAMPLE("\xED\xA0\x80", "í\xC2\xA0€"),
};

static void decodes_files(void **state) {
    (void)state;
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(samples); i++) {
        Eb3Text text = {.arena = &arena};
        eb3_decode_file(samples[i].bytes, samples[i].length, &text);
        assert_string_equal(eb3_string(&text), samples[i].text);
    }
    eb3_arena_free(&arena);
}

static void decodes_streams_however_they_are_cut(void **state) {
    (void)state;
    Eb3Arena arena = {0};
    for (size_t i = 0; i < EB3_COUNT(samples); i++)
        for (size_t cut = 0; cut <= samples[i].length; cut++) {
            Eb3Text text = {.arena = &arena};
            Eb3Decoder decoder = {0};
            eb3_decode(&decoder, samples[i].bytes, cut, &text);
            eb3_decode(&decoder, samples[i].bytes + cut, samples[i].length - cut, &text);
            eb3_decode_end(&decoder, &text);
            assert_string_equal(eb3_string(&text), samples[i].text);
        }
    eb3_arena_free(&arena);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decodes_files),
        cmocka_unit_test(decodes_streams_however_they_are_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
