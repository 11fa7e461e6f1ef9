#include "runtime/session/watchdog.h"

#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <time.h>

/* In milliseconds. Within the grace, a signal lets the open batch commit, and a client that has only closed
 * its sending side, which looks the same as one that has left, still gets its answer. */
enum { GRACE = 1000, LONGEST_SHARED_READ = 100 };

static int64_t milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000 + 1;
}

static bool is_readable(int file) { return poll(&(struct pollfd){file, POLLIN, 0}, 1, 0) > 0; }

static bool has_left(int socket) {
    if (!is_readable(socket)) return false;
    ssize_t length = recv(socket, &(char){0}, 1, MSG_PEEK);
    return length == 0 || (length < 0 && errno != EINTR && errno != EAGAIN);
}

static Eb3HaltCause find_cause(Eb3Watchdog *watchdog) {
    int64_t now = milliseconds();
    if (!watchdog->call_start) watchdog->call_start = now;
    if (!watchdog->event_start) watchdog->event_start = now;
    if (watchdog->yields && now - watchdog->event_start >= LONGEST_SHARED_READ) return EB3_HALTED_TO_YIELD;
    int64_t spent = now - watchdog->call_start;
    if (spent < GRACE) return EB3_NOT_HALTED;
    if (is_readable(watchdog->signals)) return EB3_HALTED_BY_SIGNAL;
    if (!watchdog->limited || !watchdog->seconds) return EB3_NOT_HALTED;
    if (spent / 1000 >= watchdog->seconds) return EB3_HALTED_AT_LIMIT;
    return has_left(watchdog->client) ? EB3_HALTED_UNWANTED : EB3_NOT_HALTED;
}

const char *eb3_watchdog_test(void *context) {
    Eb3Watchdog *watchdog = context;
    if (watchdog->cause == EB3_NOT_HALTED) watchdog->cause = find_cause(watchdog);
    return watchdog->cause == EB3_NOT_HALTED ? NULL : "interrupted";
}

void eb3_word_halt(const Eb3Watchdog *watchdog, char problem[EB3_MESSAGE_SIZE]) {
    if (watchdog->cause == EB3_HALTED_AT_LIMIT)
        snprintf(problem, EB3_MESSAGE_SIZE, "the read passed the time limit of %d s", watchdog->seconds);
    else
        snprintf(problem, EB3_MESSAGE_SIZE, "%s",
                 watchdog->cause == EB3_HALTED_UNWANTED ? "the client has left" : "interrupted");
}
