/* Commits and checkpoints with few system calls. SQLite makes one for each page that it writes. */
#ifndef EB3_DB_SQLITE_LOG_H
#define EB3_DB_SQLITE_LOG_H

#include <sqlite3.h>
#include <stdbool.h>

/* SQLite's own file methods take less than 128 KiB at a time. */
enum { EB3_LOG_WRITE_SIZE = 120 << 10 };

typedef struct {
    sqlite3_io_methods methods; /* first, so that a file leads to its writer */
    const sqlite3_io_methods *direct;
    sqlite3_file *file;
    sqlite3_int64 offset;
    int length;
    bool copying, obstructed; /* a checkpoint is under way; another client has kept a lock from it */
    int late_failure;         /* of its last write */
    char bytes[EB3_LOG_WRITE_SIZE];
} Eb3LogWriter;

/* Joins adjacent writes to the log until they are synced. This and eb3_log_release must enclose one COMMIT,
 * in WAL mode with `synchronous = FULL`: SQLite then syncs before it lets any reader see the new pages. */
void eb3_log_gather(Eb3LogWriter *writer, sqlite3 *handle);

/* Joins adjacent writes from the log to the database. This must precede one SQLITE_CHECKPOINT_FULL and
 * eb3_log_release, or the closing of the connection, with `synchronous = FULL`. */
void eb3_log_gather_checkpoint(Eb3LogWriter *writer, sqlite3 *handle);

/* Drops what was not synced. It belongs to a commit that failed, and the log may now be another client's. */
void eb3_log_release(Eb3LogWriter *writer);

#endif
