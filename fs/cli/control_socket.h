/* Where a daemon listens: a socket in its store's directory. If that directory is read-only or full
 * or cannot hold a socket, a name in the abstract namespace, made of the directory's identity,
 * stands in. Anybody can bind or reach such a name, so both ends check who the other is. */
#ifndef CLI_CONTROL_SOCKET_H
#define CLI_CONTROL_SOCKET_H

#include <stdbool.h>
#include <sys/socket.h>

#define CONTROL_SOCKET_NAME "control.sock"

struct control_listener {
    int fd; /* non-blocking */
    int store_fd;
    const char *name;
    bool has_file;
};

/* The caller holds the store's lock until it has closed the listener, which borrows `name`. */
int control_socket_listen(const char *store_path, const char *name, bool may_write,
                          struct control_listener *listener);
void control_socket_close(struct control_listener *listener);

/* Who is at the other end of a connection. False if that cannot be learnt. */
bool control_socket_peer(int socket_fd, struct ucred *peer);
/* The same, but also false unless that is root or this process's user. */
bool control_socket_admits(int socket_fd, struct ucred *peer);

/* Fails with -ECONNREFUSED if no daemon has the store mounted. */
int control_socket_connect(const char *store_path, const char *name, int *socket_fd);

#endif
