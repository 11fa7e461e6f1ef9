/* When events happen and who asks for them, as `:today`, `:now` and `:user` set it. */
#ifndef EB3_OCCASION_H
#define EB3_OCCASION_H

#include "runtime/system.h"

/* `Eb3Clock clock = {0}` follows the machine's clock, and has no user. */
typedef struct {
    bool stopped;
    int64_t now, today; /* once it is stopped */
    bool has_user;
    char user[EB3_MAX_KEY_TEXT + 1]; /* it may become part of a key */
} Eb3Clock;

/* Its user points into the clock. While the clock runs, its day is that of the local time zone. */
Eb3Occasion eb3_occasion(const Eb3Clock *clock);
void eb3_stop_clock(Eb3Clock *clock, int64_t now);
/* These give what is wrong with the name, or NULL. A NULL name is no user. */
const char *eb3_check_user(const char *name);
const char *eb3_name_user(Eb3Clock *clock, const char *name);

bool eb3_sets_occasion(const char *command); /* which has no colon */
/* Carries out such a command, or gives what is wrong with its operand. */
const char *eb3_set_occasion(Eb3Clock *clock, const char *command, const char *operand, Eb3Arena *arena);

#endif
