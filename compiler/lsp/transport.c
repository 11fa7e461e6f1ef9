#include "compiler/lsp/transport.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

enum { LONGEST_HEADER = 1024, LARGEST_BODY = 32 * 1024 * 1024 };

static bool fill(Transport *transport) {
    if (transport->next < transport->end) return true;
    ssize_t count = 0;
    do count = read(transport->input, transport->buffer, sizeof transport->buffer);
    while (count < 0 && errno == EINTR);
    transport->next = 0;
    transport->end = count > 0 ? (size_t)count : 0;
    return count > 0;
}

static FrameStatus read_header(Transport *transport, char line[LONGEST_HEADER]) {
    for (size_t length = 0; length < LONGEST_HEADER;) {
        if (!fill(transport)) return FRAME_ENDED;
        char byte = transport->buffer[transport->next++];
        if (byte == '\n') {
            line[length] = '\0';
            return FRAME_READ;
        }
        if (byte != '\r') line[length++] = byte;
    }
    return FRAME_BROKEN;
}

FrameStatus read_frame(Transport *transport, Eb3Text *body) {
    static const char field[] = "Content-Length:";
    char line[LONGEST_HEADER];
    long long length = -1;
    do {
        FrameStatus status = read_header(transport, line);
        if (status != FRAME_READ) return status;
        if (*line && !strchr(line, ':')) return FRAME_BROKEN;
        if (strncasecmp(line, field, strlen(field)) == 0) length = strtoll(line + strlen(field), NULL, 10);
    } while (*line);
    if (length < 0) return FRAME_BROKEN;
    for (size_t left = (size_t)length, taken = 0; left; left -= taken) {
        if (!fill(transport)) return FRAME_ENDED;
        taken = transport->end - transport->next < left ? transport->end - transport->next : left;
        if (length <= LARGEST_BODY) eb3_add_bytes(body, transport->buffer + transport->next, taken);
        transport->next += taken;
    }
    return length <= LARGEST_BODY ? FRAME_READ : FRAME_TOO_LARGE;
}

bool has_input(const Transport *transport) {
    return transport->next < transport->end || poll(&(struct pollfd){transport->input, POLLIN, 0}, 1, 0) > 0;
}

void send_message(Transport *transport, const char *members) {
    static const char start[] = "{\"jsonrpc\":\"2.0\",";
    fprintf(transport->output, "Content-Length: %zu\r\n\r\n%s%s}", strlen(start) + strlen(members) + 1, start,
            members);
    fflush(transport->output);
}
