/* What a client and a daemon say to each other, one message to a packet.
 *
 * The client sends a request. From then on the daemon leads: it sends the calls that the command
 * makes on its channel, waits for an answer to those that have one, and ends with the result.
 *
 * A daemon may be older than its client. So kinds and flags keep their numbers, and a request
 * carries the command line as typed, for the daemon to refuse what it does not know. */
#ifndef CLI_CONTROL_MESSAGE_H
#define CLI_CONTROL_MESSAGE_H

#include "cli/channel.h"

enum message_kind {
    /* number: request_flags; total: the input's size; body: the device of the client's mount or "",
     * the path, and the words of the command line, each ended by a zero byte */
    MESSAGE_REQUEST = 1,
    MESSAGE_RESULT = 2,      /* number: the exit status or an error; body: the error's message */
    MESSAGE_ANSWER = 3,      /* number: a value, or an error with its message as the body */
    MESSAGE_OUTPUT = 4,      /* body: bytes */
    MESSAGE_WARNING = 5,     /* body: text */
    MESSAGE_PROGRESS = 6,    /* number: how much is done; total; body: the label */
    MESSAGE_IDLE = 7,        /* the command is waiting for changes */
    MESSAGE_QUESTION = 8,    /* body: text; answered with 0 for yes */
    MESSAGE_READ = 9,        /* number: the most bytes wanted; answered with them as the body */
    MESSAGE_ZONE_OFFSET = 10 /* number: seconds since 1970; answered with the offset as `total` */
};

enum request_flags { REQUEST_TERMINAL = 1, REQUEST_COLOUR = 2 };

struct message_head {
    uint64_t kind;
    int64_t number;
    int64_t total;
};

struct message {
    struct message_head head;
    size_t size;
    char body[CHANNEL_CHUNK_SIZE + 1]; /* with a zero byte after it */
};

/* Both fail with -EPIPE if the other end has gone, and on a non-blocking socket with -EAGAIN. They
 * leave the thread's error message alone, as it may be what is being sent. */
int message_send(int socket_fd, struct message_head head, mt_slice body);
int message_receive(int socket_fd, struct message *message);

#endif
