/* Ctrl-C and its kin as a file descriptor, so that work stops between transactions. */
#ifndef EB3_INTERRUPT_H
#define EB3_INTERRUPT_H

#include <signal.h>

enum { EB3_INTERRUPTS = 3 };

typedef struct {
    int file; /* readable once SIGINT, SIGTERM or SIGHUP has come; -1 leaves them as they were */
    struct sigaction before[EB3_INTERRUPTS];
} Eb3Interrupt;

/* One at a time. The same signal a second time ends the program at once. */
Eb3Interrupt eb3_catch_interrupts(void);
/* Only Ctrl-C, however often it comes. */
Eb3Interrupt eb3_catch_ctrl_c(void);
/* Gives the exit status for the signal that came, 128 plus its number, or 0. */
int eb3_release_interrupts(const Eb3Interrupt *interrupt);

#endif
