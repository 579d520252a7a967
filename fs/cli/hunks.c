#include "cli/hunks.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/failure.h"
#include "cli/user_file.h"

#define DIFF_PROGRAM "'diff' (from diffutils)"

enum { FILE_HEADER_LINES = 2, AFTER_FD = 3, PATIENCE_MS = 100 };

static int emit_text(const struct hunk_sink *sink, char mark, const char *text) {
    return sink->line(sink->context, mark, tree_text_slice(text));
}

/* A whole file that came or went needs no matching, and so no process. */
static int emit_whole(const struct hunk_sink *sink, char mark, mt_slice text) {
    const char *data = text.data;
    size_t lines = 1;
    for (size_t i = 0; i < text.size - 1; i++) {
        lines += data[i] == '\n';
    }
    char range[64];
    (void)snprintf(range, sizeof range, "@ -%d,%zu +%d,%zu @@", mark == '-',
                   mark == '-' ? lines : 0, mark == '+', mark == '+' ? lines : 0);
    int status = emit_text(sink, '@', range);
    for (size_t done = 0; done < text.size && status == 0;) {
        const char *newline = memchr(data + done, '\n', text.size - done);
        const size_t length = (newline != NULL ? (size_t)(newline - data) : text.size) - done;
        status = sink->line(sink->context, mark, (mt_slice){data + done, length});
        done += length + 1;
    }
    if (status == 0 && data[text.size - 1] != '\n') {
        status = emit_text(sink, '\\', " No newline at end of file");
    }
    return status;
}

/* The descriptors that a run of diff(1) needs, each -1 until it is made. */
enum { PLUMBING_BEFORE, PLUMBING_AFTER, PLUMBING_READ, PLUMBING_WRITE, PLUMBING_COUNT };

static int put_in_memory_file(mt_slice text, int *fd) {
    *fd = memfd_create("memtablefs-diff", MFD_CLOEXEC);
    struct user_file file = {.fd = *fd, .name = "a file in memory"};
    if (*fd < 0) {
        return fail_system("create", file.name);
    }
    const int status = user_file_write(&file, text);
    return status == 0 && lseek(*fd, 0, SEEK_SET) != 0 ? fail_system("rewind", file.name) : status;
}

/* The command line is fixed: nothing of the user's is in it. */
static int spawn_diff(const int plumbing[PLUMBING_COUNT], pid_t *child) {
    char *const words[] = {(char[]){"diff"}, (char[]){"-au"}, (char[]){"-"},
                           (char[]){"/proc/self/fd/3"}, NULL};
    char *const environment[] = {(char[]){"LC_ALL=C"}, NULL};
    const int moves[][2] = {{plumbing[PLUMBING_BEFORE], STDIN_FILENO},
                            {plumbing[PLUMBING_WRITE], STDOUT_FILENO},
                            {plumbing[PLUMBING_AFTER], AFTER_FD}};
    posix_spawn_file_actions_t actions;
    if (posix_spawn_file_actions_init(&actions) != 0) {
        return fail_no_memory();
    }
    int code = 0;
    for (size_t i = 0; i < sizeof moves / sizeof *moves && code == 0; i++) {
        code = posix_spawn_file_actions_adddup2(&actions, moves[i][0], moves[i][1]);
    }
    if (code == 0) {
        code = posix_spawnp(child, words[0], &actions, NULL, words, environment);
    }
    (void)posix_spawn_file_actions_destroy(&actions);
    errno = code;
    return code == 0 ? 0 : fail_system("run", DIFF_PROGRAM);
}

/* diff(1) is silent until it has done the hard part, and from then on the sink sets the pace. */
static int await_output(int fd, const mt_progress *progress) {
    struct pollfd output = {.fd = fd, .events = POLLIN};
    int status = 0;
    while (status == 0 && poll(&output, 1, PATIENCE_MS) == 0) {
        status = progress->report(progress->context, 0, 0);
    }
    return status;
}

/* Takes `*fd` over. */
static int relay_hunks(int *fd, const struct hunk_sink *sink) {
    int status = await_output(*fd, sink->progress);
    FILE *output = status == 0 ? fdopen(*fd, "r") : NULL;
    if (output == NULL) {
        return status < 0 ? status : fail_system("read from", DIFF_PROGRAM);
    }
    *fd = -1;
    char *line = NULL;
    size_t capacity = 0;
    ssize_t length = 0;
    for (size_t seen = 0; status == 0 && (length = getline(&line, &capacity, output)) >= 2;
         seen++) {
        if (seen >= FILE_HEADER_LINES) {
            status = sink->line(sink->context, line[0], (mt_slice){line + 1, (size_t)length - 2});
        }
    }
    if (status == 0 && !feof(output)) {
        status = fail_system("read from", DIFF_PROGRAM);
    }
    free(line);
    (void)fclose(output);
    return status;
}

static int reap(pid_t child, int status) {
    if (status < 0) {
        (void)kill(child, SIGKILL);
    }
    int outcome = 0;
    const bool succeeded = TEMP_FAILURE_RETRY(waitpid(child, &outcome, 0)) == child &&
                           WIFEXITED(outcome) && WEXITSTATUS(outcome) <= 1;
    return status < 0 || succeeded ? status : mt_error_set(-EIO, DIFF_PROGRAM " failed");
}

static int run_diff(mt_slice before, mt_slice after, const struct hunk_sink *sink,
                    int plumbing[PLUMBING_COUNT]) {
    int status = put_in_memory_file(before, &plumbing[PLUMBING_BEFORE]);
    if (status == 0) {
        status = put_in_memory_file(after, &plumbing[PLUMBING_AFTER]);
    }
    if (status == 0 && pipe2(&plumbing[PLUMBING_READ], O_CLOEXEC) != 0) {
        status = fail_system("make a pipe for", DIFF_PROGRAM);
    }
    pid_t child = 0;
    if (status == 0) {
        status = spawn_diff(plumbing, &child);
    }
    if (status < 0) {
        return status;
    }
    (void)close(plumbing[PLUMBING_WRITE]);
    plumbing[PLUMBING_WRITE] = -1;
    return reap(child, relay_hunks(&plumbing[PLUMBING_READ], sink));
}

int hunks_compare(mt_slice before, mt_slice after, const struct hunk_sink *sink) {
    if (before.size == 0) {
        return after.size == 0 ? 0 : emit_whole(sink, '+', after);
    }
    if (after.size == 0) {
        return emit_whole(sink, '-', before);
    }
    int plumbing[PLUMBING_COUNT] = {-1, -1, -1, -1};
    const int status = run_diff(before, after, sink, plumbing);
    for (size_t i = 0; i < PLUMBING_COUNT; i++) {
        if (plumbing[i] >= 0) {
            (void)close(plumbing[i]);
        }
    }
    return status;
}
