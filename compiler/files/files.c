/* Every changed file is first written under a temporary name beside its own. Only when all are there
 * are they renamed, which needs no space. After a failure the temporaries and new folders are removed. */
#include "compiler/files/files.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    char *path;
    const char *temporary, *text;
} PendingFile;

/* What this run has made, oldest first. Its room is allocated beforehand, so that running out of
 * memory cannot leave anything behind. */
typedef struct {
    const char *path;
    size_t length;
} Made;

typedef struct {
    Made *made;
    size_t made_count;
    const char *failed_path;
    int error;
} WrittenFiles;

FileState compare_file(const char *path, const char *text, bool whole) {
    struct stat status;
    if (stat(path, &status)) return FILE_ABSENT;
    FILE *file = S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    if (!file) return FILE_DIFFERENT;
    while (*text && getc_unlocked(file) == (unsigned char)*text) text++;
    bool same = !*text && (!whole || getc_unlocked(file) == EOF);
    fclose(file);
    return same ? FILE_SAME : FILE_DIFFERENT;
}

static bool fail(WrittenFiles *progress, const char *path, int error) {
    progress->failed_path = path;
    progress->error = error ? error : EIO;
    return false;
}

static bool make_folders(WrittenFiles *progress, char *path) {
    for (char *slash = strchr(path + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        bool exists = !access(path, F_OK);
        int error = exists || !mkdir(path, 0777) ? 0 : errno;
        *slash = '/';
        if (error && error != EEXIST) return fail(progress, path, error);
        if (!exists && !error) progress->made[progress->made_count++] = (Made){path, (size_t)(slash - path)};
    }
    return true;
}

static bool stage(WrittenFiles *progress, const PendingFile *change) {
    struct stat status;
    if (!stat(change->path, &status) && S_ISDIR(status.st_mode)) return fail(progress, change->path, EISDIR);
    FILE *file = fopen(change->temporary, "wbx");
    if (!file && errno == ENOENT) {
        if (!make_folders(progress, change->path)) return false;
        file = fopen(change->temporary, "wbx");
    }
    if (!file) return fail(progress, change->path, errno);
    progress->made[progress->made_count++] = (Made){change->temporary, strlen(change->temporary)};
    int error = fputs(change->text, file) == EOF ? errno : 0;
    if (fclose(file) && !error) error = errno;
    return !error || fail(progress, change->path, error);
}

static void undo(const WrittenFiles *progress) {
    for (size_t i = progress->made_count; i--;) {
        char path[FILENAME_MAX];
        snprintf(path, sizeof path, "%.*s", (int)progress->made[i].length, progress->made[i].path);
        remove(path);
    }
}

const char *write_files(Eb3Arena *arena, const char *folder, const TextFile *files, size_t count) {
    PendingFile *changes = NULL;
    size_t change_count = 0, most_made = 0;
    for (size_t i = 0; i < count; i++) {
        char *path = (char *)eb3_format(arena, "%s/%s", folder, files[i].path);
        if (compare_file(path, files[i].text, true) == FILE_SAME) continue;
        const char *temporary = eb3_format(arena, "%s.%ld~", path, (long)getpid());
        EB3_PUSH(arena, changes, change_count, (PendingFile){path, temporary, files[i].text});
        for (const char *slash = path; slash; slash = strchr(slash + 1, '/')) most_made++;
    }
    WrittenFiles progress = {.made = EB3_ARRAY(arena, Made, most_made)};
    bool done = true;
    for (size_t i = 0; done && i < change_count; i++) done = stage(&progress, &changes[i]);
    for (size_t i = 0; done && i < change_count; i++)
        done = !rename(changes[i].temporary, changes[i].path) || fail(&progress, changes[i].path, errno);
    if (done) return NULL;
    undo(&progress);
    return eb3_format(arena, "cannot write %s: %s", progress.failed_path, strerror(progress.error));
}
