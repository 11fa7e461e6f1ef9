#include "runtime/db/sqlite_log.h"

#include <string.h>

enum { LOG_HEADER_SIZE = 32 };

static Eb3LogWriter *writer_of(const sqlite3_file *file) { return (Eb3LogWriter *)file->pMethods; }

static int flush(Eb3LogWriter *writer) {
    int length = writer->length;
    writer->length = 0;
    return length ? writer->direct->xWrite(writer->file, writer->bytes, length, writer->offset) : SQLITE_OK;
}

static int write_joined(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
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

static bool intercept(Eb3LogWriter *writer, sqlite3 *handle, int which_file) {
    sqlite3_file *file = NULL;
    sqlite3_file_control(handle, "main", which_file, (void *)&file);
    if (!file || !file->pMethods) return false;
    writer->file = file;
    writer->direct = file->pMethods;
    writer->methods = *file->pMethods;
    file->pMethods = &writer->methods;
    return true;
}

void eb3_log_gather(Eb3LogWriter *writer, sqlite3 *handle) {
    if (!intercept(writer, handle, SQLITE_FCNTL_JOURNAL_POINTER)) return;
    writer->methods.xWrite = write_joined;
    writer->methods.xRead = read_log;
    writer->methods.xSync = sync_log;
    writer->methods.xFileSize = measure_log;
    writer->methods.xTruncate = truncate_log;
}

/* A failure of the last write can only be reported by the sync, and a checkpoint that another client cuts
 * short counts its pages as copied without one. So its writes are not held back. */
static int write_copy(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
    Eb3LogWriter *writer = writer_of(file);
    if (writer->copying && !writer->obstructed) return write_joined(file, bytes, length, offset);
    return writer->direct->xWrite(file, bytes, length, offset);
}

static int watch_lock(sqlite3_file *file, int first, int count, int flags) {
    int code = writer_of(file)->direct->xShmLock(file, first, count, flags);
    writer_of(file)->obstructed |= code != SQLITE_OK;
    return code;
}

static int watch_copying(sqlite3_file *file, int operation, void *argument) {
    Eb3LogWriter *writer = writer_of(file);
    if (operation == SQLITE_FCNTL_CKPT_START) writer->copying = true;
    if (operation == SQLITE_FCNTL_CKPT_DONE) {
        writer->copying = false;
        writer->late_failure = flush(writer);
    }
    return writer->direct->xFileControl(file, operation, argument);
}

static int sync_copy(sqlite3_file *file, int flags) {
    Eb3LogWriter *writer = writer_of(file);
    return writer->late_failure == SQLITE_OK ? writer->direct->xSync(file, flags) : writer->late_failure;
}

void eb3_log_gather_checkpoint(Eb3LogWriter *writer, sqlite3 *handle) {
    if (!intercept(writer, handle, SQLITE_FCNTL_FILE_POINTER)) return;
    writer->copying = writer->obstructed = false;
    writer->late_failure = SQLITE_OK;
    writer->methods.xWrite = write_copy;
    writer->methods.xShmLock = watch_lock;
    writer->methods.xFileControl = watch_copying;
    writer->methods.xSync = sync_copy;
}

void eb3_log_release(Eb3LogWriter *writer) {
    if (writer->file) writer->file->pMethods = writer->direct;
    writer->file = NULL;
    writer->length = 0;
}
