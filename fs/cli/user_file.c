#include "cli/user_file.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/failure.h"

/* Static, for the signal handler. */
static char draft_path[PATH_MAX];

static bool is_standard(const char *path) {
    return path == NULL || strcmp(path, "-") == 0;
}

int user_file_open_input(struct user_file *file, const char *path) {
    *file = (struct user_file){.fd = STDIN_FILENO, .name = "standard input"};
    if (!is_standard(path)) {
        *file = (struct user_file){.fd = open(path, O_RDONLY | O_CLOEXEC), .name = path};
    }
    if (file->fd < 0) {
        return fail_system("open", path);
    }
    struct stat attributes;
    if (path != NULL && fstat(file->fd, &attributes) == 0 && S_ISREG(attributes.st_mode)) {
        file->size_bytes = (uint64_t)attributes.st_size;
    }
    return 0;
}

static void drop_draft_and_die(int signal_number) {
    (void)unlink(draft_path);
    (void)raise(signal_number);
}

static void drop_draft_at_signals(void) {
    static const int signals[] = {SIGHUP, SIGINT, SIGPIPE, SIGTERM, SIGXFSZ};
    const struct sigaction action = {.sa_handler = drop_draft_and_die,
                                     .sa_flags = (int)SA_RESETHAND};
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct sigaction inherited;
        if (sigaction(signals[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN) {
            (void)sigaction(signals[i], &action, NULL);
        }
    }
}

static int plan_draft(struct user_file *file, mode_t mode) {
    file->is_draft = true;
    file->draft_mode = mode;
    return 0;
}

/* Not before there is output: a draft in the very tree being exported would be part of the dump. */
static int open_draft_if_due(struct user_file *file) {
    if (!file->is_draft || file->fd >= 0) {
        return 0;
    }
    const char *slash = strrchr(file->name, '/');
    const int directory_length = slash == NULL ? 0 : (int)(slash + 1 - file->name);
    if (snprintf(draft_path, sizeof draft_path, "%.*s.memtablefs-XXXXXX", directory_length,
                 file->name) >= (int)sizeof draft_path) {
        errno = ENAMETOOLONG;
        return fail_system("create", file->name);
    }
    file->fd = mkostemp(draft_path, O_CLOEXEC);
    if (file->fd < 0) {
        return fail_system("create", file->name);
    }
    drop_draft_at_signals();
    (void)fchmod(file->fd, file->draft_mode); /* where modes cannot be set, they mean nothing */
    return 0;
}

int user_file_open_output(struct user_file *file, const char *path) {
    if (is_standard(path)) {
        *file = (struct user_file){.fd = STDOUT_FILENO, .name = "standard output"};
        return 0;
    }
    *file = (struct user_file){.fd = -1, .name = path};
    struct stat attributes;
    if (lstat(path, &attributes) != 0) {
        const mode_t mask = umask(0);
        (void)umask(mask);
        return errno == ENOENT ? plan_draft(file, DEFFILEMODE & ~mask)
                               : fail_system("create", path);
    }
    if (S_ISREG(attributes.st_mode)) {
        return access(path, W_OK) == 0 ? plan_draft(file, attributes.st_mode & ACCESSPERMS)
                                       : fail_system("replace", path);
    }
    file->fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_NOCTTY | O_CLOEXEC, DEFFILEMODE);
    return file->fd < 0 ? fail_system("open", path) : 0;
}

int user_file_close(struct user_file *file, int result) {
    const int opened = result < 0 ? result : open_draft_if_due(file);
    if (file->fd < 0) {
        return opened;
    }
    if (file->is_draft && result >= 0 && fsync(file->fd) != 0) {
        result = fail_system("write", file->name);
    }
    if (file->fd > STDERR_FILENO && close(file->fd) != 0 && result >= 0) {
        result = fail_system("close", file->name);
    }
    if (file->is_draft && result >= 0 && rename(draft_path, file->name) != 0) {
        result = fail_system("create", file->name);
    }
    if (file->is_draft && result < 0) {
        (void)unlink(draft_path);
    }
    return result;
}

/* A parent process may have left a standard stream non-blocking. */
static bool should_retry(int fd, short event) {
    struct pollfd ready = {.fd = fd, .events = event};
    return errno == EINTR || (errno == EAGAIN && (poll(&ready, 1, -1) >= 0 || errno == EINTR));
}

int user_file_read(const struct user_file *file, void *buffer, size_t size, size_t *filled) {
    ssize_t count = 0;
    while ((count = read(file->fd, buffer, size)) < 0) {
        if (!should_retry(file->fd, POLLIN)) {
            return fail_system("read", file->name);
        }
    }
    *filled = (size_t)count;
    return 0;
}

int user_file_write(struct user_file *file, mt_slice bytes) {
    const int status = open_draft_if_due(file);
    if (status < 0) {
        return status;
    }
    for (size_t done = 0; done < bytes.size;) {
        const ssize_t count = write(file->fd, (const char *)bytes.data + done, bytes.size - done);
        if (count >= 0) {
            done += (size_t)count;
        } else if (!should_retry(file->fd, POLLOUT)) {
            return fail_system("write", file->name);
        }
    }
    return 0;
}
