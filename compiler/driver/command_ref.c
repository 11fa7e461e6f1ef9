/* eb3c ref: a trace's answers from the definitions alone. */
#include "compiler/driver/commands.h"
#include "compiler/reference/reference.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static int ref(const Invocation *invocation) {
    const Model *model = NULL;
    int status = load_model(invocation, &model);
    if (status) return status;

    const char *path = invocation->operand_count > 1 ? invocation->operands[1] : "-";
    bool is_piped = !strcmp(path, "-");
    int file = is_piped ? STDIN_FILENO : open(path, O_RDONLY);
    const char *problem = file < 0 ? strerror(errno)
                                   : reference_replay(invocation->arena, model, file,
                                                      is_piped ? PIPED_NAME : path, stdout, &status);
    if (file >= 0 && !is_piped) close(file);
    if (!problem) return status;
    return report_trouble(
        eb3_format(invocation->arena, "cannot read %s: %s", is_piped ? "the input" : path, problem));
}

const Command ref_command = {
    .name = "ref",
    .operands = "SPEC [TRACE]",
    .summary = "Answer a trace from the definitions alone, with no SQL.",
    .least_operands = 1,
    .most_operands = 2,
    .run = ref,
};
