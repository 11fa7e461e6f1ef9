/* The file is read a chunk at a time and decoded into one buffer, which holds the lines not yet given. */
#include "runtime/shell/reader.h"

#include "runtime/base/encoding.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum { CHUNK_SIZE = 32 * 1024 };

struct Eb3Reader {
    int file;
    Eb3Decoder decoder;
    Eb3Text text;
    size_t start, searched; /* in `text`: the next line, and how far it is known to have no end */
    size_t number;
    bool started, ended;
    bool skipping; /* the rest of a line that was too long */
    char chunk[CHUNK_SIZE];
};

Eb3Reader *eb3_reader_new(Eb3Arena *arena, int file) {
    Eb3Reader *reader = EB3_NEW(arena, Eb3Reader);
    reader->file = file;
    reader->text.arena = arena;
    eb3_add(&reader->text, "");
    return reader;
}

static Eb3Input report(const Eb3Reader *reader, Eb3InputKind kind, const char *problem) {
    return (Eb3Input){kind, problem, strlen(problem), reader->number};
}

static Eb3Input too_long(const Eb3Reader *reader) {
    _Static_assert(EB3_MAX_LINE == 4 << 20, "the message states the limit");
    return report(reader, EB3_INPUT_BAD_LINE, "the line is longer than the limit of 4 MiB");
}

static Eb3Input take_line(Eb3Reader *reader, size_t end) {
    Eb3Input line = {EB3_INPUT_LINE, reader->text.bytes + reader->start, end - reader->start,
                     ++reader->number};
    reader->start = reader->searched = end + (end < reader->text.length);
    if (line.length > EB3_MAX_LINE) return too_long(reader);
    if (!memchr(line.text, '\0', line.length)) return line;
    return report(reader, EB3_INPUT_BAD_LINE, "the line holds a NUL byte (U+0000), which text cannot");
}

static void drop_given_lines(Eb3Reader *reader) {
    Eb3Text *text = &reader->text;
    size_t kept = reader->skipping ? 0 : text->length - reader->start;
    if (reader->start) memmove(text->bytes, text->bytes + reader->start, kept);
    eb3_truncate(text, kept);
    reader->start = 0;
    reader->searched = kept;
}

/* Nearly every chunk is ASCII with plain line ends, which decoding would only copy, but slowly. Its
 * last byte still goes through the decoder, which thus knows whether a line has begun. */
static void decode_chunk(Eb3Reader *reader, size_t length) {
    const Eb3Decoder *decoder = &reader->decoder;
    uint64_t bits = 0;
    for (size_t i = 0; i < length; i += sizeof bits) { /* a few stale bytes past the end do no harm */
        uint64_t word = 0;
        memcpy(&word, reader->chunk + i, sizeof word);
        bits |= word;
    }
    bool plain = length && decoder->encoding == EB3_UTF8 && !decoder->held_count && !decoder->after_return &&
                 !(bits & 0x8080808080808080U) && !memchr(reader->chunk, '\r', length);
    size_t copied = plain ? length - 1 : 0;
    eb3_add_bytes(&reader->text, reader->chunk, copied);
    eb3_decode(&reader->decoder, reader->chunk + copied, length - copied, &reader->text);
}

/* Gives EB3_INPUT_LINE when there is more to look at. */
static Eb3Input refill(Eb3Reader *reader, bool wait) {
    static const char database[] = "SQLite format 3";
    int ready = poll(&(struct pollfd){reader->file, POLLIN, 0}, 1, wait ? -1 : 0);
    ssize_t length = ready > 0 ? read(reader->file, reader->chunk, sizeof reader->chunk) : -1;
    if (length < 0 && ready && errno != EINTR && errno != EAGAIN)
        return report(reader, EB3_INPUT_FAILED, strerror(errno));
    if (length < 0) return report(reader, wait ? EB3_INPUT_LINE : EB3_INPUT_PAUSE, "");
    if (!reader->started && (size_t)length >= sizeof database &&
        !memcmp(reader->chunk, database, sizeof database))
        return report(reader, EB3_INPUT_FAILED, "it is a database, not a trace; a database goes after --db");
    reader->started = true;
    reader->ended = !length;
    decode_chunk(reader, (size_t)length);
    if (reader->ended) eb3_decode_end(&reader->decoder, &reader->text);
    return report(reader, EB3_INPUT_LINE, "");
}

Eb3Input eb3_reader_next(Eb3Reader *reader, bool wait) {
    const Eb3Text *text = &reader->text;
    for (;;) {
        const char *end = memchr(text->bytes + reader->searched, '\n', text->length - reader->searched);
        if (end && !reader->skipping) return take_line(reader, (size_t)(end - text->bytes));
        if (end) {
            reader->start = reader->searched = (size_t)(end - text->bytes) + 1;
            reader->skipping = false;
            continue;
        }
        drop_given_lines(reader);
        if (reader->ended)
            return text->length ? take_line(reader, text->length) : report(reader, EB3_INPUT_END, "");
        if (text->length > EB3_MAX_LINE) {
            reader->skipping = true;
            reader->number++;
            return too_long(reader);
        }
        Eb3Input input = refill(reader, wait);
        if (input.kind != EB3_INPUT_LINE) return input;
        /* An endless line must not keep the caller from its signals and its open batch. */
        if (reader->skipping && !wait && !memchr(text->bytes, '\n', text->length))
            return report(reader, EB3_INPUT_PAUSE, "");
    }
}
