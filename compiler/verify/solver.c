#include "compiler/verify/solver.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

extern char **environ;

#define END_OF_ANSWER "end-of-answer"

static void fail(Solver *solver, const char *problem, const char *detail) {
    snprintf(solver->complaint, sizeof solver->complaint, "%s: %.*s", problem, (int)strcspn(detail, "\n"),
             detail);
    solver->broken = true;
}

void solver_complain(const Solver *solver, FILE *diagnostics) {
    fprintf(diagnostics, "eb3c: error: %s\n", solver->complaint);
    fputs("Proofs need the z3 package. On Debian and Ubuntu: apt install z3\n", diagnostics);
}

/* A socket rather than pipes, because writing to it can be kept from raising SIGPIPE. */
static int spawn(Solver *solver) {
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends)) return errno;
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    posix_spawn_file_actions_t files;
    int error = posix_spawn_file_actions_init(&files);
    if (!error) {
        error = posix_spawn_file_actions_adddup2(&files, ends[1], STDIN_FILENO);
        if (!error) error = posix_spawn_file_actions_adddup2(&files, ends[1], STDOUT_FILENO);
        char *arguments[] = {"z3", "-smt2", "-in", NULL};
        if (!error) error = posix_spawnp(&solver->process, "z3", &files, NULL, arguments, environ);
        posix_spawn_file_actions_destroy(&files);
    }
    close(ends[1]);
    solver->channel = ends[0];
    if (error) {
        close(ends[0]);
        solver->process = 0;
    }
    return error;
}

bool solver_start(Solver *solver, Eb3Arena *arena) {
    int error = spawn(solver);
    if (error) fail(solver, "cannot run z3", strerror(error));
    const char *answer =
        solver_ask(solver, arena, "(set-logic QF_UFLIA)\n(push 1)\n(check-sat)\n(get-info :version)\n");
    if (!solver->broken && strncmp(answer, "sat\n", strlen("sat\n")) != 0)
        fail(solver, "z3 gave a wrong answer", answer);
    if (solver->broken) solver_stop(solver);
    snprintf(solver->version, sizeof solver->version, "%s", answer);
    return !solver->broken;
}

static bool cut_end(Eb3Text *answer) {
    /* Some releases echo the quotes too. */
    static const char *const endings[] = {END_OF_ANSWER "\n", "\"" END_OF_ANSWER "\"\n"};
    for (size_t i = 0; i < EB3_COUNT(endings); i++) {
        size_t length = strlen(endings[i]);
        if (answer->length < length || strcmp(answer->bytes + answer->length - length, endings[i]) != 0)
            continue;
        eb3_truncate(answer, answer->length - length);
        return true;
    }
    return false;
}

/* Reads while it writes, so that neither side can wait for the other. */
static bool exchange(const Solver *solver, const char *request, Eb3Text *answer) {
    for (size_t left = strlen(request); !cut_end(answer);) {
        struct pollfd ready = {.fd = solver->channel, .events = left ? POLLIN | POLLOUT : POLLIN};
        if (poll(&ready, 1, -1) < 0 && errno != EINTR) return false;
        char bytes[4096];
        ssize_t count = 0;
        if (ready.revents & (POLLIN | POLLHUP | POLLERR | POLLNVAL)) {
            if (!(count = read(solver->channel, bytes, sizeof bytes))) return false;
            if (count > 0) eb3_add_bytes(answer, bytes, (size_t)count);
        } else if (ready.revents & POLLOUT &&
                   (count = send(solver->channel, request, left, MSG_NOSIGNAL)) > 0) {
            request += count;
            left -= (size_t)count;
        }
        if (count < 0 && errno != EINTR && errno != EAGAIN) return false;
    }
    return true;
}

const char *solver_ask(Solver *solver, Eb3Arena *arena, const char *commands) {
    if (solver->broken || (!solver->process && !solver_start(solver, arena))) return "";
    Eb3Text answer = {.arena = arena};
    const char *error;
    if (!exchange(solver, eb3_format(arena, "%s(echo \"" END_OF_ANSWER "\")\n", commands), &answer))
        fail(solver, "z3 stopped", answer.length ? answer.bytes : "it gave no answer");
    else if ((error = strstr(eb3_string(&answer), "(error")))
        fail(solver, "z3 refused a command", error);
    return solver->broken ? "" : eb3_string(&answer);
}

void solver_stop(Solver *solver) {
    if (!solver->process) return;
    close(solver->channel);
    kill(solver->process, SIGKILL);
    while (waitpid(solver->process, NULL, 0) < 0 && errno == EINTR) continue;
    solver->process = 0;
}
