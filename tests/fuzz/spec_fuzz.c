/* Any bytes must give either an error with a place, or a model that keeps its promises. */
#include "compiler/front/front.h"
#include "tests/support/model_audit.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    char *printed = NULL;
    size_t length = 0;
    FILE *diagnostics = open_memstream(&printed, &length);
    if (!diagnostics) abort();
    Eb3Arena arena = {0};
    const Model *model = NULL;
    FrontStatus status = front_read(&arena, "fuzz.eb3", (const char *)data, size, diagnostics, &model);
    fclose(diagnostics);
    const char *fault = status == FRONT_OK             ? audit_model(model)
                        : strstr(printed, ": error: ") ? NULL
                                                       : "an error is printed";
    if (strncmp(printed, "fuzz.eb3:0:", strlen("fuzz.eb3:0:")) == 0) fault = "a diagnostic has a place";
    if (fault) {
        fprintf(stderr, "%sbroken: %s\n", printed, fault);
        abort();
    }
    free(printed);
    eb3_arena_free(&arena);
    return 0;
}
