/* eb3c SPEC -o DIR: the command without a name. */
#include "compiler/driver/commands.h"
#include "compiler/emit/emit.h"

static int compile(const Invocation *invocation) {
    const char *folder = option_value(invocation, "-o"), *name = option_value(invocation, "--name");
    if (!folder) return usage_error(invocation->command, "say where to write the system, with -o DIR");
    Compiled compiled;
    int status = load_system(invocation, &compiled);
    if (status) return status;
    if (!name) name = compiled.model->name;
    const char *problem = emit_name_problem(invocation->arena, name);
    if (problem)
        return usage_error(invocation->command,
                           "a program cannot be called '%s': %s; give another name with --name", name,
                           problem);
    problem = emit_system(invocation->arena, &compiled, name, folder);
    return problem ? report_trouble(problem) : STATUS_OK;
}

const Command compile_command = {
    .operands = "SPEC -o DIR",
    .summary = "Write the SQL, the C program and a Makefile; 'make -C DIR' then builds DIR/NAME.",
    .least_operands = 1,
    .most_operands = 1,
    .options = (const Option[]){{"-o", "DIR", "the folder to write, which is made if need be"},
                                {"--name", "NAME", "the program's name; SPEC's base name by default"},
                                PROVE_OPTION,
                                {0}},
    .run = compile,
};
