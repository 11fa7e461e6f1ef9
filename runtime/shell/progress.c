/* Nothing shows in the first second, and then the line changes a few times a second. */
#include "runtime/shell/progress.h"

#include <stdio.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static const double first_delay = 1, interval = 0.25;

static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

void eb3_progress_follow(Eb3Progress *progress, int file) {
    struct stat facts;
    progress->file = file;
    progress->size = file >= 0 && !fstat(file, &facts) && S_ISREG(facts.st_mode) ? facts.st_size : 0;
}

Eb3Progress eb3_progress_start(int file) {
    double now = seconds();
    Eb3Progress progress = {isatty(STDERR_FILENO), .started = now, .due = now + first_delay,
                            .unit = "events"};
    eb3_progress_follow(&progress, file);
    return progress;
}

void eb3_progress_show(Eb3Progress *progress, size_t count) {
    double now = progress->enabled ? seconds() : 0;
    if (now < progress->due) return;
    progress->due = now + interval;
    progress->shown = true;
    fprintf(stderr, "\r%zu %s, %.0f a second", count, progress->unit,
            (double)count / (now - progress->started));
    off_t position = progress->size ? lseek(progress->file, 0, SEEK_CUR) : -1;
    if (position >= 0 && position <= progress->size)
        fprintf(stderr, ", %d%%", (int)(position * 100 / progress->size));
    fputs("\033[K", stderr);
}

void eb3_progress_clear(Eb3Progress *progress) {
    if (progress->shown) fputs("\r\033[K", stderr);
    progress->shown = false;
}
