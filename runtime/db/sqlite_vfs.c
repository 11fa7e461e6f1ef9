/* A checkpoint that cannot get the write lock carries on without it. Before SQLite 3.51.3, a commit that
 * restarts the log just then makes it count the new pages as copied, and they are lost: the "WAL-reset
 * bug" of sqlite.org/wal.html. So here that lock's failure is an error, which ends the checkpoint. */
#include "runtime/db/sqlite_vfs.h"

#include <stdio.h>
#include <string.h>

enum { LOG_HEADER_SIZE = 32, WRITE_LOCK = 0 }; /* as in sqlite.org/walformat.html */

/* The database or its log. The system's own file follows. */
typedef struct {
    sqlite3_file base;
    Eb3Vfs *vfs;
    bool is_log;
} File;

static sqlite3_file *inner(sqlite3_file *file) { return (sqlite3_file *)((File *)file + 1); }
static Eb3Vfs *vfs_of(sqlite3_file *file) { return ((File *)file)->vfs; }
static const sqlite3_io_methods *methods(sqlite3_file *file) { return inner(file)->pMethods; }

static int flush(sqlite3_file *file) {
    Eb3Vfs *vfs = vfs_of(file);
    int length = vfs->length;
    if (!((File *)file)->is_log || !length) return SQLITE_OK;
    vfs->length = 0;
    return methods(file)->xWrite(inner(file), vfs->bytes, length, vfs->offset);
}

static int write_file(sqlite3_file *file, const void *bytes, int length, sqlite3_int64 offset) {
    Eb3Vfs *vfs = vfs_of(file);
    bool held = vfs->committing && ((File *)file)->is_log && length <= EB3_LOG_WRITE_SIZE;
    bool joins = held && offset == vfs->offset + vfs->length && length <= EB3_LOG_WRITE_SIZE - vfs->length;
    int code = joins ? SQLITE_OK : flush(file);
    if (code != SQLITE_OK) return code;
    if (!held) return methods(file)->xWrite(inner(file), bytes, length, offset);
    if (!joins) vfs->offset = offset;
    memcpy(vfs->bytes + vfs->length, bytes, (size_t)length);
    vfs->length += length;
    return SQLITE_OK;
}

/* A write is held back only while a sync is still to come, which can report its failure. A commit that
 * restarts the log syncs its header first, and then its pages. */
static int sync_file(sqlite3_file *file, int flags) {
    Eb3Vfs *vfs = vfs_of(file);
    if (((File *)file)->is_log && (vfs->offset || vfs->length != LOG_HEADER_SIZE)) vfs->committing = false;
    int code = flush(file);
    return code == SQLITE_OK ? methods(file)->xSync(inner(file), flags) : code;
}

static int read_file(sqlite3_file *file, void *bytes, int length, sqlite3_int64 offset) {
    int code = flush(file);
    return code == SQLITE_OK ? methods(file)->xRead(inner(file), bytes, length, offset) : code;
}

static int truncate_file(sqlite3_file *file, sqlite3_int64 size) {
    int code = flush(file);
    return code == SQLITE_OK ? methods(file)->xTruncate(inner(file), size) : code;
}

static int measure_file(sqlite3_file *file, sqlite3_int64 *size) {
    int code = flush(file);
    return code == SQLITE_OK ? methods(file)->xFileSize(inner(file), size) : code;
}

static int lock_shared_memory(sqlite3_file *file, int first, int count, int flags) {
    int code = methods(file)->xShmLock(inner(file), first, count, flags);
    return code == SQLITE_BUSY && first == WRITE_LOCK && vfs_of(file)->checkpointing ? SQLITE_LOCKED : code;
}

static int close_file(sqlite3_file *file) { return methods(file)->xClose(inner(file)); }
static int lock(sqlite3_file *file, int level) { return methods(file)->xLock(inner(file), level); }
static int unlock(sqlite3_file *file, int level) { return methods(file)->xUnlock(inner(file), level); }
static int sector_size(sqlite3_file *file) { return methods(file)->xSectorSize(inner(file)); }
static int characteristics(sqlite3_file *file) { return methods(file)->xDeviceCharacteristics(inner(file)); }
static void barrier(sqlite3_file *file) { methods(file)->xShmBarrier(inner(file)); }
static int unmap(sqlite3_file *file, int remove) { return methods(file)->xShmUnmap(inner(file), remove); }

static int is_reserved(sqlite3_file *file, int *reserved) {
    return methods(file)->xCheckReservedLock(inner(file), reserved);
}

static int control(sqlite3_file *file, int operation, void *argument) {
    return methods(file)->xFileControl(inner(file), operation, argument);
}

static int map(sqlite3_file *file, int region, int size, int extend, void volatile **address) {
    return methods(file)->xShmMap(inner(file), region, size, extend, address);
}

static int fetch(sqlite3_file *file, sqlite3_int64 offset, int length, void **address) {
    return methods(file)->xFetch(inner(file), offset, length, address);
}

static int unfetch(sqlite3_file *file, sqlite3_int64 offset, void *address) {
    return methods(file)->xUnfetch(inner(file), offset, address);
}

#define FILE_METHODS                                                                                         \
    close_file, read_file, write_file, truncate_file, sync_file, measure_file, lock, unlock, is_reserved,    \
        control, sector_size, characteristics

static int open_file(sqlite3_vfs *base, const char *name, sqlite3_file *file, int flags, int *granted) {
    static const sqlite3_io_methods plain = {1, FILE_METHODS, .xShmMap = NULL};
    static const sqlite3_io_methods shared = {3,       FILE_METHODS, map,   lock_shared_memory,
                                              barrier, unmap,        fetch, unfetch};
    Eb3Vfs *vfs = (Eb3Vfs *)base;
    if (!(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)))
        return vfs->system->xOpen(vfs->system, name, file, flags, granted);
    *(File *)file = (File){.vfs = vfs, .is_log = flags & SQLITE_OPEN_WAL};
    int code = vfs->system->xOpen(vfs->system, name, inner(file), flags, granted);
    if (methods(file))
        file->pMethods = methods(file)->iVersion > 2 && methods(file)->xShmMap ? &shared : &plain;
    return code;
}

static sqlite3_vfs *system_of(sqlite3_vfs *base) { return ((Eb3Vfs *)base)->system; }

static int delete_file(sqlite3_vfs *base, const char *name, int sync) {
    return system_of(base)->xDelete(system_of(base), name, sync);
}

static int access_file(sqlite3_vfs *base, const char *name, int flags, int *result) {
    return system_of(base)->xAccess(system_of(base), name, flags, result);
}

static int full_path(sqlite3_vfs *base, const char *name, int size, char *path) {
    return system_of(base)->xFullPathname(system_of(base), name, size, path);
}

static int randomness(sqlite3_vfs *base, int size, char *bytes) {
    return system_of(base)->xRandomness(system_of(base), size, bytes);
}

static int sleep_for(sqlite3_vfs *base, int microseconds) {
    return system_of(base)->xSleep(system_of(base), microseconds);
}

static int current_time(sqlite3_vfs *base, double *day) {
    return system_of(base)->xCurrentTime(system_of(base), day);
}

static int last_error(sqlite3_vfs *base, int size, char *text) {
    return system_of(base)->xGetLastError ? system_of(base)->xGetLastError(system_of(base), size, text) : 0;
}

/* It has no methods for loading extensions, which the connection never allows. */
int eb3_vfs_register(Eb3Vfs *vfs) {
    vfs->system = sqlite3_vfs_find(NULL);
    if (!vfs->system) return SQLITE_NOMEM;
    snprintf(vfs->name, sizeof vfs->name, "eb3-%p", (void *)vfs);
    vfs->base = (sqlite3_vfs){.iVersion = 1,
                              .szOsFile = (int)sizeof(File) + vfs->system->szOsFile,
                              .mxPathname = vfs->system->mxPathname,
                              .zName = vfs->name,
                              .xOpen = open_file,
                              .xDelete = delete_file,
                              .xAccess = access_file,
                              .xFullPathname = full_path,
                              .xRandomness = randomness,
                              .xSleep = sleep_for,
                              .xCurrentTime = current_time,
                              .xGetLastError = last_error};
    return sqlite3_vfs_register(&vfs->base, false);
}

void eb3_vfs_unregister(Eb3Vfs *vfs) {
    if (vfs->system) sqlite3_vfs_unregister(&vfs->base);
}

void eb3_vfs_start_commit(Eb3Vfs *vfs) { vfs->committing = true; }

void eb3_vfs_end_commit(Eb3Vfs *vfs) {
    vfs->committing = false;
    vfs->length = 0;
}

int eb3_vfs_checkpoint(Eb3Vfs *vfs, sqlite3 *handle, int mode) {
    vfs->checkpointing = true;
    int code = sqlite3_wal_checkpoint_v2(handle, "main", mode, NULL, NULL);
    vfs->checkpointing = false;
    return code;
}
