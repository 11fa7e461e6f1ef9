/* The prototype at a terminal, and the commands that explore a system. */
#ifndef EB3_PROMPT_H
#define EB3_PROMPT_H

#include "runtime/shell/shell.h"

/* Reads lines from the terminal until Ctrl-D or `:quit`, and gives the exit status. */
int eb3_prompt(Eb3Shell *shell);

/* `:help`, `:actions`, `:tables`, `:table`, `:next`, `:why`, `:undo` and `:quit`, in a trace as well. */
Eb3CommandHook eb3_prompt_command;

#endif
