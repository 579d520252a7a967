#include "cli/control_message.h"

#include <sys/socket.h>

int message_send(int socket_fd, struct message_head head, mt_slice body) {
    struct iovec parts[] = {{&head, sizeof head}, {(void *)(uintptr_t)body.data, body.size}};
    if (parts[1].iov_len > CHANNEL_CHUNK_SIZE) {
        parts[1].iov_len = CHANNEL_CHUNK_SIZE; /* only a text can be that long */
    }
    const struct msghdr packet = {.msg_iov = parts, .msg_iovlen = 2};
    while (sendmsg(socket_fd, &packet, MSG_NOSIGNAL) < 0) {
        if (errno != EINTR) {
            return errno == ECONNRESET ? -EPIPE : -errno;
        }
    }
    return 0;
}

int message_receive(int socket_fd, struct message *message) {
    struct iovec parts[] = {{&message->head, sizeof message->head},
                            {message->body, CHANNEL_CHUNK_SIZE}};
    struct msghdr packet = {.msg_iov = parts, .msg_iovlen = 2};
    ssize_t size = 0;
    /* A peer that closes with messages unread causes one ECONNRESET, ahead of its last words. */
    while ((size = recvmsg(socket_fd, &packet, 0)) < 0) {
        if (errno != EINTR && errno != ECONNRESET) {
            return -errno;
        }
    }
    if (size == 0) {
        return -EPIPE;
    }
    if ((size_t)size < sizeof message->head || (packet.msg_flags & MSG_TRUNC) != 0) {
        return -EPROTO;
    }
    message->size = (size_t)size - sizeof message->head;
    message->body[message->size] = '\0';
    return 0;
}
