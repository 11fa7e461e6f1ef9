/* libcsv is fed a line at a time, which gives each record its line's number. It forgives a stray quote, as
 * in `5" disk`, but not in a record that spans lines: there a quote that was never closed has taken in the
 * rows after it. */
#include "compiler/csv/records.h"

#ifdef EB3_WITH_CSV
#include "runtime/base/encoding.h"

#include <csv.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CHUNK_SIZE = 64 * 1024, LENIENT = CSV_REPALL_NL | CSV_STRICT_FINI };

typedef struct {
    const CsvInput *input;
    RecordVisitor *visit;
    void *context;
    int file;
    struct csv_parser parser;
    Eb3Arena own;
    Eb3Text bytes; /* of the record's cells, each with its NUL */
    CsvCell *cells;
    size_t count, line, record_line, record_bytes;
    bool stopped;
    CsvProblem problem;
} RecordReader;

static void fail(RecordReader *reader, const char *message) {
    if (!reader->stopped) reader->problem = (CsvProblem){message, reader->record_line};
    reader->stopped = true;
}

static void end_cell(void *bytes, size_t length, void *context) {
    RecordReader *reader = context;
    _Static_assert(MAX_CELLS == 20000, "the message states the limit");
    if (reader->count == MAX_CELLS) fail(reader, "this row has more cells than the limit of 20,000");
    if (reader->stopped) return;
    if (length) eb3_add_bytes(&reader->bytes, bytes, length);
    eb3_add_char(&reader->bytes, '\0');
    reader->cells[reader->count++].length = length;
}

static void end_record(int ending, void *context) {
    (void)ending;
    RecordReader *reader = context;
    const char *text = reader->bytes.bytes;
    for (size_t i = 0; i < reader->count; text += reader->cells[i++].length + 1) reader->cells[i].text = text;
    if (!reader->stopped && reader->bytes.length > reader->count)
        reader->stopped = !reader->visit(
            reader->context, &(CsvRecord){reader->record_line, reader->cells, reader->count, reader->file});
    eb3_truncate(&reader->bytes, 0);
    reader->count = reader->record_bytes = 0;
}

static void feed(RecordReader *reader, const char *piece, size_t length) {
    _Static_assert(MAX_RECORD_BYTES == 64 << 20, "the message states the limit");
    if (!reader->record_bytes) reader->record_line = reader->line;
    reader->record_bytes += length;
    csv_set_opts(&reader->parser, reader->record_line == reader->line ? LENIENT : LENIENT | CSV_STRICT);
    if (reader->record_bytes > MAX_RECORD_BYTES)
        fail(reader, "this row is longer than the limit of 64 MiB");
    else if (csv_parse(&reader->parser, piece, length, end_cell, end_record, reader) != length)
        fail(reader, csv_error(&reader->parser) == CSV_EPARSE
                         ? "a quote in this row is not closed where its cell ends"
                         : "out of memory");
    if (!reader->input->by_single_line || piece[length - 1] != '\n' || !reader->record_bytes) return;
    csv_set_opts(&reader->parser, 0);
    csv_fini(&reader->parser, end_cell, end_record, reader);
}

static void feed_lines(RecordReader *reader, const char *text, size_t length) {
    for (const char *end = text + length; text < end && !reader->stopped;) {
        const char *newline = memchr(text, '\n', (size_t)(end - text)), *next = newline ? newline + 1 : end;
        if (reader->line >= reader->input->first_line) feed(reader, text, (size_t)(next - text));
        reader->line += newline != NULL;
        text = next;
    }
}

/* Where rows end in a plain line feed, a carriage return in a cell is part of its text. */
static Eb3Decoder choose_decoder(const char *bytes, size_t length) {
    size_t whole = length, first = 0;
    while (length == CHUNK_SIZE && whole && (unsigned char)bytes[whole - 1] >= 0x80) whole--;
    while (first < length && bytes[first] != '\r' && bytes[first] != '\n') first++;
    Eb3Encoding encoding = eb3_guess_encoding(bytes, whole);
    return (Eb3Decoder){encoding,
                        .is_verbatim = encoding == EB3_UTF8 && first < length && bytes[first] == '\n'};
}

static void read_chunks(RecordReader *reader) {
    char *chunk = eb3_reserve(&reader->own, CHUNK_SIZE);
    Eb3Text decoded = {.arena = &reader->own};
    Eb3Decoder decoder = {0};
    for (ssize_t length = 1; length && !reader->stopped; eb3_truncate(&decoded, 0)) {
        length = read(reader->file, chunk, CHUNK_SIZE);
        if (length < 0 && errno != EINTR) fail(reader, strerror(errno));
        if (length < 0) continue;
        if (decoder.encoding == EB3_UNDETECTED) {
            if (length > 4 && (!memcmp(chunk, "PK\3\4", 4) || !memcmp(chunk, "\xD0\xCF\x11\xE0", 4)))
                fail(reader, "this is a workbook; save each of its sheets as CSV");
            decoder = choose_decoder(chunk, (size_t)length);
        }
        eb3_decode(&decoder, chunk, (size_t)length, &decoded);
        if (!length) eb3_decode_end(&decoder, &decoded);
        feed_lines(reader, eb3_string(&decoded), decoded.length);
    }
    if (reader->input->by_single_line)
        csv_set_opts(&reader->parser, 0);
    else
        csv_set_opts(&reader->parser, LENIENT | CSV_STRICT);
    if (!reader->stopped && csv_fini(&reader->parser, end_cell, end_record, reader))
        fail(reader, "a quote in this row is never closed");
}

/* A header is sought, and an error's line found, by reading a file again. */
static const char *open_file(RecordReader *reader) {
    struct stat facts;
    reader->file = open(reader->input->path, O_RDONLY | O_NONBLOCK);
    if (reader->file < 0 || fstat(reader->file, &facts)) return strerror(errno);
    return S_ISDIR(facts.st_mode)   ? strerror(EISDIR)
           : S_ISREG(facts.st_mode) ? NULL
                                    : "it is not a regular file";
}

CsvProblem read_records(Eb3Arena *arena, const CsvInput *input, RecordVisitor *visit, void *context) {
    RecordReader reader = {input, visit, context, .own.escape = arena->escape, .line = 1, .record_line = 1};
    reader.problem.message = open_file(&reader);
    if (!reader.problem.message) {
        reader.bytes.arena = &reader.own;
        reader.cells = eb3_reserve(&reader.own, MAX_CELLS * sizeof(CsvCell));
        csv_init(&reader.parser, LENIENT);
        csv_set_delim(&reader.parser, (unsigned char)input->separator);
        csv_set_blk_size(&reader.parser, CHUNK_SIZE);
        read_chunks(&reader);
        csv_free(&reader.parser);
        eb3_arena_free(&reader.own);
    }
    if (reader.file >= 0) close(reader.file);
    return reader.problem;
}

#else
CsvProblem read_records(Eb3Arena *arena, const CsvInput *input, RecordVisitor *visit, void *context) {
    (void)arena, (void)input, (void)visit, (void)context;
    return (CsvProblem){"eb3c was built without libcsv; install libcsv-dev and build it again", 0};
}
#endif
