/* Reads a command line against a command's description, and prints that description as help. */
#ifndef EB3C_ARGUMENTS_H
#define EB3C_ARGUMENTS_H

#include "compiler/driver/command.h"

bool is_help_option(const char *word);
/* Fills in the operands and values, or gives false after a usage error. `words` ends with NULL. */
bool read_arguments(Invocation *invocation, char *const *words);

void print_synopsis(FILE *out, const Command *command);
void print_options(FILE *out, const Command *command, int indent);
void print_command_help(FILE *out, const Command *command);

#endif
