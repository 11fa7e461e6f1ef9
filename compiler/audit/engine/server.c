/* A throw-away PostgreSQL server. A shell keeps it, and stops it and removes its folder as soon as a pipe
 * from this process closes, so that nothing is left behind however this process ends. */
#define _DEFAULT_SOURCE /* for setgroups */
#include "compiler/audit/engine/engine.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <grp.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static const char keeper_script[] =
    "cd \"$1\" || exit\n"
    "exec 3<&0 </dev/null >log 2>&1\n"
    "if \"$2/initdb\" -D data --no-sync --auth=trust --encoding=UTF8 --locale=C --username=keeper 3<&-; then\n"
    "  \"$2/postgres\" -D data -k \"$1\" -p 5432 -h '' -F -c dynamic_shared_memory_type=mmap -c jit=off 3<&- &\n"
    "  server=$!\n"
    "  { read -r line <&3; kill -QUIT $server; } &\n"
    "  wait $server\n"
    "fi\n"
    "cd / && rm -rf \"$1\"\n";

/* Debian keeps the server's programs off the path, in a folder for each release. */
static const char *find_programs(Eb3Arena *arena) {
    const char *path = getenv("PATH"), *found = NULL;
    for (; path && *path; path += strcspn(path, ":"), path += *path == ':') {
        const char *folder = eb3_copy_text(arena, path, strcspn(path, ":"));
        if (*folder == '/' && !access(eb3_format(arena, "%s/initdb", folder), X_OK) &&
            !access(eb3_format(arena, "%s/postgres", folder), X_OK))
            return folder;
    }
    glob_t releases;
    if (glob("/usr/lib/postgresql/[1-9][0-9]/bin/initdb", 0, NULL, &releases)) return NULL;
    const char *newest = releases.gl_pathv[releases.gl_pathc - 1];
    found = eb3_copy_text(arena, newest, strlen(newest) - strlen("/initdb"));
    globfree(&releases);
    return found;
}

static _Noreturn void keep_server(int leash, const struct passwd *account, const char *folder,
                                  const char *programs) {
    bool ready = setsid() >= 0 && dup2(leash, STDIN_FILENO) >= 0;
    if (ready && account) ready = !setgroups(0, NULL) && !setgid(account->pw_gid) && !setuid(account->pw_uid);
    char *environment[] = {"PATH=/usr/bin:/bin", "LC_ALL=C", NULL};
    if (ready)
        execle("/bin/sh", "sh", "-c", keeper_script, "sh", folder, programs, (char *)NULL, environment);
    _exit(1);
}

const char *server_start(PrivateServer *server, Eb3Arena *arena) {
    const char *programs = find_programs(arena);
    if (!programs)
        return "there is no PostgreSQL server to run it on: install the package postgresql, or give --db";
    const struct passwd *account =
        geteuid() ? NULL : getpwnam("nobody"); /* the server refuses to run as root */
    char folder[] = "/tmp/eb3c-audit-XXXXXX";  /* a socket's path must be short */
    int ends[2];
    if (!mkdtemp(folder)) return eb3_format(arena, "cannot make a folder in /tmp: %s", strerror(errno));
    if ((account && chown(folder, account->pw_uid, account->pw_gid)) || pipe(ends)) {
        const char *problem = eb3_format(arena, "cannot prepare a PostgreSQL server: %s", strerror(errno));
        rmdir(folder);
        return problem;
    }
    for (size_t i = 0; i < 2; i++) fcntl(ends[i], F_SETFD, FD_CLOEXEC);
    server->folder = eb3_format(arena, "%s", folder);
    pid_t keeper = fork();
    if (!keeper) keep_server(ends[0], account, folder, programs);
    close(ends[0]);
    server->leash = ends[1];
    server->keeper = keeper > 0 ? keeper : 0;
    if (keeper > 0) return NULL;
    close(ends[1]);
    rmdir(folder);
    return "cannot start a PostgreSQL server";
}

bool server_has_failed(PrivateServer *server) {
    siginfo_t ended = {0};
    return waitid(P_PID, (id_t)server->keeper, &ended, WEXITED | WNOHANG | WNOWAIT) || ended.si_pid;
}

void server_stop(PrivateServer *server) {
    if (!server->keeper) return;
    close(server->leash);
    while (waitpid(server->keeper, NULL, 0) < 0 && errno == EINTR) continue;
    rmdir(server->folder);
    server->keeper = 0;
}
