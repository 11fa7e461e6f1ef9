/* An answer's value. It is kept only as the text that a trace prints, which is the smallest form and the
 * one that an idempotency key stores. JSON and C's structures are read from that text, by its type. */
#ifndef EB3_OUTPUT_H
#define EB3_OUTPUT_H

#include "runtime/db/db.h"

/* Prints the rows of an Eb3Output as they arrive. Set the first fields and leave the others zero. */
typedef struct {
    const Eb3Action *action;
    Eb3Engine engine;
    Eb3Text text;
    size_t rows;
    bool overflowed; /* a nested value is outside its type */
} Eb3OutputPrinter;

Eb3Visitor eb3_print_output_row;
/* The whole output, or NULL when it overflowed. */
const char *eb3_finish_output(Eb3OutputPrinter *printer);

/* These read a value as a trace or the HTTP API writes it. They give NULL or false when it is not one of
 * this type. The first gives it as a trace prints it, and the second adds it as the HTTP API writes it. */
const char *eb3_read_output(const Eb3Type *type, const char *text, Eb3Arena *arena);
bool eb3_add_output_json(Eb3Text *json, const Eb3Type *type, const char *text);
bool eb3_output_value(const Eb3Type *type, const char *text, Eb3Arena *arena, Eb3Value *value);

#endif
