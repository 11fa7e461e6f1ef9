/* The protocol's framing: a Content-Length header, an empty line, and that many bytes of JSON. */
#ifndef EB3C_TRANSPORT_H
#define EB3C_TRANSPORT_H

#include "runtime/base/text.h"

#include <stdbool.h>
#include <stdio.h>

typedef struct {
    int input;
    FILE *output;
    char buffer[BUFSIZ];
    size_t next, end;
} Transport;

typedef enum { FRAME_READ, FRAME_TOO_LARGE /* and skipped */, FRAME_BROKEN, FRAME_ENDED } FrameStatus;

FrameStatus read_frame(Transport *transport, Eb3Text *body);
/* Whether more has arrived, so that slow work on what came before would be wasted. */
bool has_input(const Transport *transport);
/* `members` are those of a JSON-RPC message, after its version. */
void send_message(Transport *transport, const char *members);

#endif
