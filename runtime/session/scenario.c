/* The expectation is cut off before the rest of the line is read, so that a malformed line can expect its
 * error. */
#include "runtime/session/scenario.h"

#include "runtime/session/output.h"

#include <string.h>

static const char *const verdicts[] = {[EB3_OK] = "ok", [EB3_REJECTED] = "rejected", [EB3_ERROR] = "error"};

static bool is_arrow(const char *at, const char *end) { return *at == '=' && at + 1 < end && at[1] == '>'; }
static bool is_blank(char character) { return character == ' ' || character == '\t'; }

static bool starts_comment(const char *at, const char *end) {
    return *at == '#' || (*at == '/' && at + 1 < end && at[1] == '/');
}

/* Between brackets, an arrow or a `#` may be part of a bare word. A quote that never closes hides nothing. */
static const char *find_arrow(const char *start, const char *end) {
    size_t depth = 0;
    for (const char *at = start; at < end; at++) {
        const char *close = *at == '"' ? eb3_closing_quote(at, end) : NULL;
        if (close) at = close;
        if (*at == '(') depth++;
        if (*at == ')' && depth) depth--;
        if (!depth && starts_comment(at, end)) break;
        if (is_arrow(at, end) && (!depth || is_blank(at[-1]))) return at;
    }
    return NULL;
}

static const char *without_comment(const char *start, const char *end) {
    const char *kept = start;
    for (const char *at = start; at < end; at++) {
        if ((at == start || is_blank(at[-1])) && starts_comment(at, end)) break;
        const char *close = *at == '"' ? eb3_closing_quote(at, end) : NULL;
        if (close) at = close;
        if (!is_blank(*at) && *at != ';' && *at != '\r') kept = at + 1;
    }
    return kept;
}

const char *eb3_cut_expectation(Eb3Scanner *line, Eb3Expectation *expected) {
    const char *arrow =
        memchr(line->at, '>', (size_t)(line->end - line->at)) ? find_arrow(line->at, line->end) : NULL;
    if (!arrow) return NULL;
    Eb3Scanner rest = {arrow + 2, line->end, .arena = line->arena};
    line->end = arrow;
    eb3_skip_space(&rest);
    rest.end = without_comment(rest.at, rest.end);
    const char *written = eb3_copy_text(line->arena, rest.at, (size_t)(rest.end - rest.at));
    Eb3Word word = {written, strspn(written, "abcdefghijklmnopqrstuvwxyz"), .quoted = false};
    rest.at += word.length;
    eb3_skip_space(&rest);
    for (size_t verdict = 0; verdict < EB3_COUNT(verdicts); verdict++) {
        if (!eb3_word_is(word, verdicts[verdict])) continue;
        if (verdict != EB3_OK && rest.at < rest.end && !eb3_take(&rest, ':')) break;
        size_t length = (size_t)(rest.end - rest.at);
        *expected = (Eb3Expectation){written, (Eb3Verdict)verdict,
                                     length ? eb3_copy_text(line->arena, rest.at, length) : NULL};
        return NULL;
    }
    return eb3_format(line->arena,
                      "after =>, expected ok, ok VALUE, rejected, rejected: REASON or error, not %s",
                      eb3_show_word((Eb3Word){written, strlen(written), .quoted = false}, line->arena));
}

void eb3_type_expectation(Eb3Expectation *expected, const Eb3Action *action, Eb3Arena *arena) {
    if (expected->verdict != EB3_OK || !expected->text || !action->result) return;
    const char *printed = eb3_read_output(action->result, expected->text, arena);
    if (printed) expected->text = printed;
}

static bool matches(const Eb3Expectation *expected, Eb3Verdict verdict, const char *text) {
    if (verdict != expected->verdict) return false;
    if (!expected->text) return true;
    return text && (verdict == EB3_OK ? !strcmp(text, expected->text) : strstr(text, expected->text) != NULL);
}

bool eb3_judge(const Eb3Expectation *expected, Eb3Verdict verdict, const char *text, const char *file,
               size_t line) {
    if (!expected->written || verdict == EB3_BROKEN) return verdict == EB3_OK;
    if (matches(expected, verdict, text)) return true;
    if (file) fprintf(stderr, "%s:%zu: ", file, line);
    const char *separator = verdict == EB3_OK ? " " : ": ";
    fprintf(stderr, "expected %s, but got %s%s%s\n", expected->written, verdicts[verdict],
            text ? separator : "", text ? text : "");
    return false;
}
