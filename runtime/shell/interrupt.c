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

static Eb3Interrupt catch_signals(size_t count, unsigned flags) {
    int ends[2];
    if (pipe(ends)) return (Eb3Interrupt){.file = -1};
    Eb3Interrupt interrupt = {.file = ends[0]};
    pipe_entrance = ends[1];
    struct sigaction action = {.sa_handler = note, .sa_flags = (int)flags};
    sigemptyset(&action.sa_mask);
    for (size_t i = 0; i < EB3_INTERRUPTS; i++) {
        sigaction(numbers[i], NULL, &interrupt.before[i]);
        if (i < count && (numbers[i] != SIGHUP || interrupt.before[i].sa_handler != SIG_IGN))
            sigaction(numbers[i], &action, NULL);
    }
    return interrupt;
}

Eb3Interrupt eb3_catch_interrupts(void) { return catch_signals(EB3_INTERRUPTS, SA_RESTART | SA_RESETHAND); }
Eb3Interrupt eb3_catch_ctrl_c(void) { return catch_signals(1, SA_RESTART); }

int eb3_release_interrupts(const Eb3Interrupt *interrupt) {
    if (interrupt->file < 0) return 0;
    for (size_t i = 0; i < EB3_INTERRUPTS; i++) sigaction(numbers[i], &interrupt->before[i], NULL);
    close(pipe_entrance);
    char number = 0;
    int status = read(interrupt->file, &number, 1) == 1 ? SIGNAL_STATUS + number : 0;
    close(interrupt->file);
    return status;
}
