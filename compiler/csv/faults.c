#include "compiler/csv/faults.h"

#include <stdlib.h>
#include <string.h>

static void add_fault(Faults *faults, CellPlace place, bool is_error, const char *format, va_list arguments)
    EB3_PRINTF(4, 0);
static void add_fault(Faults *faults, CellPlace place, bool is_error, const char *format, va_list arguments) {
    if (has_too_many(faults) || (!is_error && faults->count - faults->errors >= MAX_FAULTS)) return;
    Eb3Text message = {.arena = faults->arena};
    eb3_vaddf(&message, format, arguments);
    faults->errors += is_error;
    EB3_PUSH(faults->arena, faults->items, faults->count,
             (Fault){place, is_error, message.bytes, faults->count});
}

void add_error(Faults *faults, CellPlace place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_fault(faults, place, true, format, arguments);
    va_end(arguments);
}

void add_warning(Faults *faults, CellPlace place, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    add_fault(faults, place, false, format, arguments);
    va_end(arguments);
}

static int compare_sizes(size_t a, size_t b) { return (a > b) - (a < b); }

static int compare_faults(const void *first, const void *second) {
    const Fault *a = first, *b = second;
    int order = strcmp(a->place.path, b->place.path);
    if (!order) order = compare_sizes(a->place.line, b->place.line);
    if (!order) order = compare_sizes(a->place.column, b->place.column);
    return order ? order : compare_sizes(a->number, b->number);
}

void print_faults(Faults *faults, FILE *out) {
    if (faults->count) qsort(faults->items, faults->count, sizeof(Fault), compare_faults);
    for (size_t i = 0; i < faults->count; i++) {
        const Fault *fault = &faults->items[i];
        fputs(fault->place.path, out);
        if (fault->place.line) fprintf(out, ":%zu:%zu", fault->place.line, fault->place.column);
        fprintf(out, ": %s: %s\n", fault->is_error ? "error" : "warning", fault->message);
    }
    if (has_too_many(faults)) fprintf(out, "The load stopped at %d errors.\n", MAX_FAULTS);
}
