/* The prototype's entry point, for a generated program and `eb3c run` alike. */
#ifndef EB3_MAIN_H
#define EB3_MAIN_H

#include "runtime/system.h"

/* Reads the options, then replays a trace, prompts or serves. Gives the exit status. */
int eb3_main(const Eb3System *system, int argc, char **argv);

#endif
