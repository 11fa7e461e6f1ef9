/* The handler writes the signal's number to a pipe. Under nohup, SIGHUP stays ignored. */
#include "runtime/shell/interrupt.h"

#include <errno.h>
#include <stddef.h>
#include <unistd.h>

enum { SIGNAL_STATUS = 128 };

static const int numbers[EB3_INTERRUPTS] = {SIGINT, SIGTERM, SIGHUP};
static volatile sig_atomic_t pipe_entrance; /* a handler can be given no context */

static void note(int number) {
    int saved = errno;
    ssize_t written = write(pipe_entrance, &(char){(char)number}, 1);
    (void)written;
    errno = saved;
}

Eb3Interrupt eb3_catch_interrupts(void) {
    int ends[2];
    if (pipe(ends)) return (Eb3Interrupt){.file = -1};
    Eb3Interrupt interrupt = {.file = ends[0]};
    pipe_entrance = ends[1];
    struct sigaction action = {.sa_handler = note, .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < EB3_INTERRUPTS; i++) {
        sigaction(numbers[i], NULL, &interrupt.before[i]);
        if (numbers[i] != SIGHUP || interrupt.before[i].sa_handler != SIG_IGN)
            sigaction(numbers[i], &action, NULL);
    }
    return interrupt;
}

int eb3_release_interrupts(const Eb3Interrupt *interrupt) {
    if (interrupt->file < 0) return 0;
    for (size_t i = 0; i < EB3_INTERRUPTS; i++) sigaction(numbers[i], &interrupt->before[i], NULL);
    close(pipe_entrance);
    char number = 0;
    int status = read(interrupt->file, &number, 1) == 1 ? SIGNAL_STATUS + number : 0;
    close(interrupt->file);
    return status;
}
