/* One thread accepts, and it alone touches the slots: it fills them, joins the threads that have
 * finished, and at the end joins them all. So there is no lock. */
#include "cli/control_server.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "cli/control_message.h"
#include "cli/control_session.h"
#include "cli/control_socket.h"

enum { SESSIONS_MAX = 64, ACCEPT_RETRY_MS = 100 };

struct slot {
    bool is_used;
    atomic_bool has_finished;
    pthread_t thread;
    const struct control_host *host;
    int socket_fd;
    struct tree_actor actor;
};

struct control_server {
    struct control_host host;
    struct control_listener listener;
    pthread_t acceptor;
    struct slot slots[SESSIONS_MAX];
};

static void *serve_slot(void *context) {
    struct slot *slot = context;
    control_session_serve(slot->host, slot->socket_fd, &slot->actor);
    (void)close(slot->socket_fd);
    atomic_store(&slot->has_finished, true);
    return NULL;
}

/* Returns a free slot, or NULL. */
static struct slot *join_sessions(struct control_server *server, bool unfinished_too) {
    struct slot *free_slot = NULL;
    for (struct slot *slot = server->slots; slot < server->slots + SESSIONS_MAX; slot++) {
        if (slot->is_used && (unfinished_too || atomic_load(&slot->has_finished))) {
            pthread_join(slot->thread, NULL);
            slot->is_used = false;
        }
        free_slot = slot->is_used ? free_slot : slot;
    }
    return free_slot;
}

static int start_session(struct control_server *server, int socket_fd) {
    struct ucred peer;
    if (!control_socket_admits(socket_fd, &peer)) {
        return mt_error_set(-EACCES, "only the mount's owner and root may run commands");
    }
    struct slot *slot = join_sessions(server, false);
    if (slot == NULL) {
        return mt_error_set(-EAGAIN, "%s is running %d commands already; end one and try again",
                            server->host.mount_point, SESSIONS_MAX);
    }
    slot->host = &server->host;
    slot->socket_fd = socket_fd;
    slot->actor = (struct tree_actor){.uid = peer.uid, .gid = peer.gid, .program = COMMAND_PROGRAM};
    atomic_store(&slot->has_finished, false);
    errno = pthread_create(&slot->thread, NULL, serve_slot, slot);
    slot->is_used = errno == 0;
    return slot->is_used ? 0 : fail_system("start a thread for", "the command");
}

/* False if accepting failed, for want of descriptors or memory. */
static bool accept_client(struct control_server *server) {
    const int socket_fd = accept4(server->listener.fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
    if (socket_fd < 0) {
        return errno == EAGAIN || errno == ECONNABORTED || errno == EINTR;
    }
    const int status = start_session(server, socket_fd);
    if (status < 0) {
        const struct message_head head = {.kind = MESSAGE_RESULT, .number = status};
        (void)message_send(socket_fd, head, tree_text_slice(mt_error_message()));
        (void)close(socket_fd);
    }
    return true;
}

static void *accept_clients(void *context) {
    struct control_server *server = context;
    struct pollfd watched[] = {{.fd = server->host.stop_fd, .events = POLLIN},
                               {.fd = server->listener.fd, .events = POLLIN}};
    while (watched[0].revents == 0) {
        if (poll(watched, 2, -1) < 0 || (watched[0].revents == 0 && !accept_client(server))) {
            (void)poll(watched, 1, ACCEPT_RETRY_MS);
        }
    }
    (void)join_sessions(server, true);
    return NULL;
}

/* The sessions' threads inherit the blocked signals. */
static int start_acceptor(struct control_server *server) {
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    const int code = pthread_create(&server->acceptor, NULL, accept_clients, server);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    errno = code;
    return code == 0 ? 0 : fail_system("start a thread for", "commands");
}

static int start_listening(struct control_server *server) {
    int status = control_socket_listen(server->host.store, CONTROL_SOCKET_NAME,
                                       !tree_is_read_only(server->host.tree), &server->listener);
    if (status == 0) {
        status = start_acceptor(server);
        if (status < 0) {
            control_socket_close(&server->listener);
        }
    }
    return status;
}

static void free_server(struct control_server *server) {
    if (server->host.stop_fd >= 0) {
        (void)close(server->host.stop_fd);
    }
    free(server->host.store);
    free(server->host.mount_point);
    free(server);
}

int control_server_start(struct tree *tree, const char *store_path, const char *mount_point,
                         struct control_server **server) {
    *server = NULL;
    struct control_server *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return fail_no_memory();
    }
    made->host = (struct control_host){tree, strdup(store_path), strdup(mount_point),
                                       eventfd(0, EFD_CLOEXEC)};
    const int status =
        made->host.store == NULL || made->host.mount_point == NULL || made->host.stop_fd < 0
            ? fail_system("listen for commands on", store_path)
            : start_listening(made);
    if (status < 0) {
        free_server(made);
        return status;
    }
    *server = made;
    return 0;
}

void control_server_stop(struct control_server *server) {
    if (server != NULL) {
        (void)eventfd_write(server->host.stop_fd, 1);
        pthread_join(server->acceptor, NULL);
        control_socket_close(&server->listener);
        free_server(server);
    }
}
