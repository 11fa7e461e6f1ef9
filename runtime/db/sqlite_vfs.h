/* One connection's VFS, on top of the system's. It makes checkpoints safe beside other writers, and
 * commits with few system calls, where SQLite would make two for each page. */
#ifndef EB3_DB_SQLITE_VFS_H
#define EB3_DB_SQLITE_VFS_H

#include <sqlite3.h>
#include <stdbool.h>

/* SQLite's own file methods take less than 128 KiB at a time. */
enum { EB3_LOG_WRITE_SIZE = 120 << 10 };

typedef struct {
    sqlite3_vfs base; /* its zName is for sqlite3_open_v2 */
    sqlite3_vfs *system;
    char name[32];
    bool checkpointing, committing;
    sqlite3_int64 offset; /* in the log, of the bytes that a commit has not written yet */
    int length;
    char bytes[EB3_LOG_WRITE_SIZE];
} Eb3Vfs;

/* `vfs` starts zeroed, and stays in place until it is unregistered, after its connection has closed. */
int eb3_vfs_register(Eb3Vfs *vfs);
void eb3_vfs_unregister(Eb3Vfs *vfs);

/* These two enclose one COMMIT under `synchronous = FULL`, whose adjacent writes to the log are joined
 * until it syncs them. What a failed commit has not synced is dropped. */
void eb3_vfs_start_commit(Eb3Vfs *vfs);
void eb3_vfs_end_commit(Eb3Vfs *vfs);

/* sqlite3_wal_checkpoint_v2 in a mode other than passive, but while another client is writing it does
 * nothing and gives SQLITE_LOCKED. */
int eb3_vfs_checkpoint(Eb3Vfs *vfs, sqlite3 *handle, int mode);

#endif
