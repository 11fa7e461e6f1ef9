/* eb3c init: a starter specification in a new file. */
#include "compiler/driver/commands.h"
#include "compiler/emit/embedded.h"

#include <errno.h>
#include <string.h>

static int init(const Invocation *invocation) {
    const char *path = invocation->operands[0], *dot = strrchr(path, '.');
    if (!*path || path[strlen(path) - 1] == '/') return usage_error(invocation->command, "NAME is empty");
    if (!dot || strcmp(dot, ".eb3") != 0) path = eb3_format(invocation->arena, "%s.eb3", path);
    FILE *file = fopen(path, "wx");
    int error = file ? 0 : errno;
    if (file) {
        if (fputs(embedded_starter->text, file) == EOF) error = errno;
        if (fclose(file) && !error) error = errno;
        if (error) remove(path);
    }
    if (error)
        return report_trouble(eb3_format(invocation->arena, "cannot create %s: %s", path, strerror(error)));
    const char *quote = strchr(path, ' ') ? "'" : "";
    printf("Wrote %s. Try it with: eb3c run %s%s%s\n", path, quote, path, quote);
    return STATUS_OK;
}

const Command init_command = {
    .name = "init",
    .operands = "NAME",
    .summary = "Write a starter specification to NAME.eb3.",
    .least_operands = 1,
    .most_operands = 1,
    .run = init,
};
