/* Text as people save it, turned into UTF-8 with LF line ends and no byte-order mark. The input may be
 * UTF-8, UTF-16 in either byte order (with or without a mark) or Windows-1252, with LF, CRLF or CR.
 * The output is always valid UTF-8, but it keeps any U+0000 for the reader to refuse. */
#ifndef EB3_ENCODING_H
#define EB3_ENCODING_H

#include "runtime/base/text.h"

#include <stdbool.h>

typedef enum {
    EB3_UNDETECTED,
    EB3_UTF8, /* a byte that is part of no UTF-8 sequence is read as Windows-1252 */
    EB3_UTF16_LE,
    EB3_UTF16_BE,
    EB3_WINDOWS_1252
} Eb3Encoding;

/* `Eb3Decoder decoder = {0}` is ready for the start of a stream. */
typedef struct {
    Eb3Encoding encoding;
    unsigned char held[4]; /* the start of an unfinished character */
    size_t held_count;
    bool after_return, within_line;
    bool is_verbatim; /* set it to keep every carriage return, and any mark but the first */
} Eb3Decoder;

/* Appends the next piece of a stream to `text`. How the stream is cut into pieces does not matter.
 * A line and its LF come out as soon as its CR or LF has gone in, so a pipe never waits for more. */
void eb3_decode(Eb3Decoder *decoder, const char *bytes, size_t length, Eb3Text *text);
void eb3_decode_end(Eb3Decoder *decoder, Eb3Text *text);

/* Judges by many bytes, where a decoder by itself has only the first two. */
Eb3Encoding eb3_guess_encoding(const char *start, size_t length);
/* A whole file, whose encoding is judged from all of it. */
void eb3_decode_file(const char *bytes, size_t length, Eb3Text *text);

void eb3_add_code_point(Eb3Text *text, uint32_t code);
/* Reads one character of valid UTF-8 and moves past it. */
uint32_t eb3_next_code_point(const char **cursor);
/* The columns that a character takes on a terminal, in any locale: 0, 1 or 2. */
int eb3_code_point_width(uint32_t code);

#endif
