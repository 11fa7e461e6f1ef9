#include "runtime/session/occasion.h"

#include "runtime/session/argument.h"
#include "runtime/session/literal.h"

#include <string.h>
#include <time.h>

static int64_t local_day(time_t now) {
    struct tm local;
    if (!localtime_r(&now, &local)) return eb3_day_of(now);
    /* No zone is a whole day from UTC, so the day of the week tells which day it is. */
    int ahead = (local.tm_wday - eb3_weekday(eb3_day_of(now)) + 8) % 7 - 1;
    return eb3_day_of(now) + ahead;
}

Eb3Occasion eb3_occasion(const Eb3Clock *clock) {
    int64_t now = clock->stopped ? clock->now : time(NULL);
    return (Eb3Occasion){clock->stopped ? clock->today : local_day((time_t)now), now,
                         clock->has_user ? clock->user : NULL};
}

void eb3_stop_clock(Eb3Clock *clock, int64_t now) {
    clock->stopped = true;
    clock->now = now;
    clock->today = eb3_day_of(now);
}

const char *eb3_check_user(const char *name) {
    _Static_assert(EB3_MAX_KEY_TEXT == 512, "the message states the limit");
    if (name && strlen(name) > EB3_MAX_KEY_TEXT) return "a user's name has at most 512 bytes";
    return name && !eb3_is_utf8(name) ? "the user's name is not valid UTF-8" : NULL;
}

const char *eb3_name_user(Eb3Clock *clock, const char *name) {
    const char *problem = eb3_check_user(name);
    if (problem) return problem;
    clock->has_user = name != NULL;
    if (name) memmove(clock->user, name, strlen(name) + 1);
    return NULL;
}

bool eb3_sets_occasion(const char *command) {
    return !strcmp(command, "today") || !strcmp(command, "now") || !strcmp(command, "user");
}

static const char *set_user(Eb3Clock *clock, const Eb3Scanner *operand) {
    static const Eb3Type text = {.kind = EB3_TEXT, .nullable = true};
    Eb3Scanner scanner = *operand;
    Eb3Word word;
    Eb3Value name;
    if (!eb3_scan_word(&scanner, &word) || scanner.at != scanner.end ||
        !eb3_word_value(word, &text, scanner.arena, &name))
        return eb3_expected(operand, "a name in double quotes, or null, after :user");
    return eb3_name_user(clock, name.kind == EB3_NULL ? NULL : name.text);
}

/* A day may follow the time: a journal needs that for an event whose local day was not its day in UTC. */
static const char *set_now(Eb3Clock *clock, const Eb3Scanner *operand) {
    Eb3Scanner scanner = *operand;
    Eb3Word time = eb3_scan_bare(&scanner);
    int64_t now = 0, today = 0;
    eb3_skip_space(&scanner);
    size_t rest = (size_t)(scanner.end - scanner.at);
    if (!eb3_timestamp_parse(time.text, time.length, &now) ||
        (rest && !eb3_date_parse(scanner.at, rest, &today)))
        return eb3_expected(operand, "a time that exists after :now, written like 2026-01-31T09:30:00Z");
    eb3_stop_clock(clock, now);
    if (rest) clock->today = today;
    return NULL;
}

const char *eb3_set_occasion(Eb3Clock *clock, const char *command, const char *operand, Eb3Arena *arena) {
    Eb3Scanner scanner = {.at = operand, .end = operand + strlen(operand), .arena = arena};
    int64_t day = 0;
    if (!strcmp(command, "user")) return set_user(clock, &scanner);
    if (!strcmp(command, "now")) return set_now(clock, &scanner);
    if (!eb3_date_parse(operand, strlen(operand), &day))
        return eb3_expected(&scanner, "a date that exists after :today, written like 2026-01-31");
    eb3_stop_clock(clock, day * EB3_DAY_SECONDS);
    return NULL;
}
