/* The library of specs/library.eb3, embedded in a C program:
 *
 *     eb3c library.eb3 -o out && make -C out
 *     cc -Iout lending.c out/liblibrary.a $(cat out/liblibrary.flags) -o lending
 *     ./lending [DATABASE]
 */
#include "library.h"

#include <inttypes.h>
#include <stdio.h>

/* Gives false when the database has failed. A rejection is an ordinary answer. */
static bool report(const char *what, Eb3Reply reply) {
    printf("%s: %s\n", what, reply.verdict == EB3_OK ? "done" : reply.text);
    return reply.verdict != EB3_BROKEN;
}

static bool list_loans(Eb3Session *session, int64_t member) {
    library_ListLoans_Reply loans = library_ListLoans(session, member);
    if (loans.verdict != EB3_OK) return report("list", (Eb3Reply){loans.verdict, loans.text});
    for (size_t i = 0; i < loans.count; i++)
        printf("member %" PRId64 " has book %" PRId64 "\n", member, loans.items[i]);
    return true;
}

int main(int argc, char **argv) {
    if (!eb3_tune_sqlite()) return 2;
    char problem[EB3_PROBLEM_SIZE];
    Eb3Options options = {.database = argc > 1 ? argv[1] : NULL};
    Eb3Session *session = library_open(&options, problem);
    if (!session) {
        fprintf(stderr, "%s\n", problem);
        return 2;
    }
    Eb3Date day = {2026, 3, 2};
    bool sound = report("acquire", library_Acquire(session, 1, "Moby-Dick")) &&
                 report("register", library_Register(session, 7, "Ada")) &&
                 report("lend", library_Lend(session, 1, 7, day)) &&
                 report("discard", library_Discard(session, 1)) && list_loans(session, 7);
    eb3_session_close(session);
    return sound ? 0 : 2;
}
