#include "runtime/db/sqlite_log.h"

#include <stdbool.h>
#include <string.h>

enum { LOG_HEADER_SIZE = 32 };

static Eb3LogWriter *writer_of(const sqlite3_file *file) { return (Eb3LogWriter *)file->pMethods; }

static int flush(Eb3LogWriter *writer) {
    int length = writer->length;
    writer->length = 0;
    return length ? writer->direct->xWrite(writer->file, writer->bytes, length, writer->offset) : SQLITE_OK;
}

static int write_log(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
    Eb3LogWriter *writer = writer_of(file);
    if (offset != writer->offset + writer->length || length > EB3_LOG_WRITE_SIZE - writer->length) {
        int code = flush(writer);
        if (code != SQLITE_OK) return code;
        if (length > EB3_LOG_WRITE_SIZE) return writer->direct->xWrite(file, bytes, length, offset);
        writer->offset = offset;
    }
    memcpy(writer->bytes + writer->length, bytes, (size_t)length);
    writer->length += length;
    return SQLITE_OK;
}

static int read_log(sqlite3_file *file, void *bytes, int length, sqlite3_int64 offset) {
    int code = flush(writer_of(file));
    return code == SQLITE_OK ? writer_of(file)->direct->xRead(file, bytes, length, offset) : code;
}

/* On some devices SQLite pads the log after the commit's sync, so nothing is held back from there on.
 * A commit that starts the log afresh syncs the header first. */
static int sync_log(sqlite3_file *file, int flags) {
    Eb3LogWriter *writer = writer_of(file);
    bool header_only = writer->offset == 0 && writer->length == LOG_HEADER_SIZE;
    int code = flush(writer);
    if (!header_only) eb3_log_release(writer);
    return code == SQLITE_OK ? writer->direct->xSync(file, flags) : code;
}

static int measure_log(sqlite3_file *file, sqlite3_int64 *size) {
    int code = flush(writer_of(file));
    return code == SQLITE_OK ? writer_of(file)->direct->xFileSize(file, size) : code;
}

static int truncate_log(sqlite3_file *file, sqlite3_int64 size) {
    int code = flush(writer_of(file));
    return code == SQLITE_OK ? writer_of(file)->direct->xTruncate(file, size) : code;
}

void eb3_log_gather(Eb3LogWriter *writer, sqlite3 *handle) {
    sqlite3_file *file = NULL;
    sqlite3_file_control(handle, "main", SQLITE_FCNTL_JOURNAL_POINTER, (void *)&file);
    if (!file || !file->pMethods) return;
    writer->file = file;
    writer->direct = file->pMethods;
    writer->methods = *file->pMethods;
    writer->methods.xWrite = write_log;
    writer->methods.xRead = read_log;
    writer->methods.xSync = sync_log;
    writer->methods.xFileSize = measure_log;
    writer->methods.xTruncate = truncate_log;
    file->pMethods = &writer->methods;
}

void eb3_log_release(Eb3LogWriter *writer) {
    if (writer->file) writer->file->pMethods = writer->direct;
    writer->file = NULL;
    writer->length = 0;
}
