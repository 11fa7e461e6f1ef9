/* A command of eb3c: how it is called, and what it does. main.c has the table of them. */
#ifndef EB3C_COMMAND_H
#define EB3C_COMMAND_H

#include "compiler/system/system.h"

#define EB3C_VERSION "0.2.0"

enum {
    STATUS_OK,
    STATUS_FAULT,  /* in the specification; or an event not accepted, a difference, an unproved claim */
    STATUS_TROUBLE /* wrong usage, an unreadable file or a database failure */
};

typedef struct {
    const char *name;  /* with its dashes */
    const char *value; /* what the help calls its value, or NULL for a flag */
    const char *help;
} Option;

#define PROVE_OPTION                                                                                         \
    { "--prove", NULL, "leave out the checks that z3 proves needless" }

typedef struct Invocation Invocation;

typedef struct {
    const char *name;     /* NULL for compiling, which has no word of its own */
    const char *operands; /* as the help shows them */
    const char *summary;
    size_t least_operands, most_operands;
    const Option *options; /* ends with an empty one; may be NULL */
    int (*run)(const Invocation *invocation);
} Command;

struct Invocation {
    Eb3Arena *arena; /* has an escape, and is freed afterwards */
    const Command *command;
    const char **operands;
    size_t operand_count;
    const char **values; /* by option */
};

/* The option's value, "" for a flag, or NULL when it was not given. */
const char *option_value(const Invocation *invocation, const char *name);
/* Leaves `number` alone when the option was not given. Gives false after a usage error. */
bool option_number(const Invocation *invocation, const char *name, int64_t least, int64_t most,
                   int64_t *number);
/* Prints the message and where to find help. Gives STATUS_TROUBLE. */
int usage_error(const Command *command, const char *format, ...) EB3_PRINTF(2, 3);
/* Prints the problem, and gives STATUS_TROUBLE. */
int report_trouble(const char *problem);

/* These read the first operand as a specification, print any diagnostics, and give an exit status.
 * load_system honours --prove if the command has it. */
int load_model(const Invocation *invocation, const Model **model);
/* Lets an invariant be false at the start, which the verifier then reports. */
int load_model_to_verify(const Invocation *invocation, const Model **model);
int load_system(const Invocation *invocation, Compiled *compiled);
/* Refuses a table that is too wide for PostgreSQL, of which load_system only warns. */
int load_system_to_check(const Invocation *invocation, Compiled *compiled);

#endif
