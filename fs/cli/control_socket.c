#include "cli/control_socket.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "cli/failure.h"

struct address {
    struct sockaddr_un name;
    socklen_t size;
};

struct store {
    int fd;
    uid_t owner;
    struct address file;
    struct address abstract;
};

static void finish_address(struct address *address, int length) {
    address->name.sun_family = AF_UNIX;
    address->size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + (size_t)length + 1);
}

/* The file is named through a descriptor, because an address holds only 107 bytes of path. */
static int open_store(const char *path, const char *name, struct store *store) {
    *store = (struct store){.fd = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC)};
    struct stat directory;
    if (store->fd < 0) {
        return fail_system("reach the store", path);
    }
    if (fstat(store->fd, &directory) != 0) {
        const int status = fail_system("examine the store", path);
        (void)close(store->fd);
        return status;
    }
    store->owner = directory.st_uid;
    const size_t room = sizeof store->file.name.sun_path - 1;
    finish_address(&store->file, snprintf(store->file.name.sun_path, room, "/proc/self/fd/%d/%s",
                                          store->fd, name));
    finish_address(&store->abstract,
                   snprintf(store->abstract.name.sun_path + 1, room, "memtablefs/%ju/%ju/%s",
                            (uintmax_t)directory.st_dev, (uintmax_t)directory.st_ino, name));
    return 0;
}

static bool bind_to(int fd, const struct address *address) {
    return bind(fd, (const struct sockaddr *)&address->name, address->size) == 0;
}

/* With the store's lock held, a socket found there can only be a dead daemon's. */
static bool bind_to_file(int fd, const struct store *store, const char *name) {
    struct stat stale;
    if (fstatat(store->fd, name, &stale, AT_SYMLINK_NOFOLLOW) == 0 && S_ISSOCK(stale.st_mode)) {
        (void)unlinkat(store->fd, name, 0);
    }
    return fchmod(fd, S_IRUSR | S_IWUSR) == 0 && bind_to(fd, &store->file);
}

int control_socket_listen(const char *store_path, const char *name, bool may_write,
                          struct control_listener *listener) {
    struct store store;
    int status = open_store(store_path, name, &store);
    if (status < 0) {
        return status;
    }
    const int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    *listener = (struct control_listener){.fd = fd, .store_fd = store.fd, .name = name};
    listener->has_file = fd >= 0 && may_write && bind_to_file(fd, &store, name);
    if (fd < 0 || (!listener->has_file && !bind_to(fd, &store.abstract)) ||
        listen(fd, SOMAXCONN) != 0) {
        status = fail_system("listen for commands on", store_path);
        control_socket_close(listener);
    }
    return status;
}

void control_socket_close(struct control_listener *listener) {
    if (listener->has_file) {
        (void)unlinkat(listener->store_fd, listener->name, 0);
    }
    if (listener->fd >= 0) {
        (void)close(listener->fd);
    }
    (void)close(listener->store_fd);
}

static bool connect_to(int fd, const struct address *address) {
    return connect(fd, (const struct sockaddr *)&address->name, address->size) == 0;
}

bool control_socket_peer(int socket_fd, struct ucred *peer) {
    socklen_t size = sizeof *peer;
    return getsockopt(socket_fd, SOL_SOCKET, SO_PEERCRED, peer, &size) == 0;
}

static bool is_ours(const struct ucred *peer) {
    return peer->uid == 0 || peer->uid == geteuid();
}

bool control_socket_admits(int socket_fd, struct ucred *peer) {
    return control_socket_peer(socket_fd, peer) && is_ours(peer);
}

static bool is_trusted(int fd, const struct store *store) {
    struct ucred peer;
    return control_socket_peer(fd, &peer) && (is_ours(&peer) || peer.uid == store->owner);
}

static int connect_to_daemon(int fd, const struct store *store, const char *store_path) {
    if (connect_to(fd, &store->file)) {
        return 0;
    }
    if (errno != ENOENT && errno != ECONNREFUSED) {
        return fail_system("reach the store", store_path);
    }
    if (connect_to(fd, &store->abstract) && is_trusted(fd, store)) {
        return 0;
    }
    return mt_error_set(-ECONNREFUSED, "the store %s is not mounted", store_path);
}

int control_socket_connect(const char *store_path, const char *name, int *socket_fd) {
    struct store store;
    int status = open_store(store_path, name, &store);
    if (status == 0) {
        *socket_fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0);
        status = *socket_fd < 0 ? fail_system("make a socket for", store_path)
                                : connect_to_daemon(*socket_fd, &store, store_path);
        if (status < 0 && *socket_fd >= 0) {
            (void)close(*socket_fd);
        }
        (void)close(store.fd);
    }
    if (status == -EACCES) {
        return mt_error_wrap(status, "only the mount's owner and root may run commands");
    }
    if (status == -ENOENT) {
        return mt_error_wrap(status, "commands need the store where it was when it was mounted");
    }
    return status;
}
