/* Any bytes must give either an error with a place, or a model that keeps its promises; and either way,
 * an index of names for an editor. */
#include "compiler/front/index.h"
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
    FrontResult *result =
        front_analyse(&arena, &(FrontInput){"fuzz.eb3", (const char *)data, .length = size});
    print_diagnostics(&result->diagnostics, diagnostics);
    index_names(&arena, result);
    fclose(diagnostics);
    const char *fault = result->model                  ? audit_model(result->model)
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
