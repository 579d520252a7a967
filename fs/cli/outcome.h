/* How a daemon tells another process how its start or its end went. An outcome is one packet on a
 * socket: a status, then the message of a failure. */
#ifndef CLI_OUTCOME_H
#define CLI_OUTCOME_H

/* Sends `status` with the calling thread's message. The receiver may have gone. */
void outcome_send(int socket_fd, int status);
/* Returns the status and sets its message, or fails with `silence` as the message. */
int outcome_receive(int socket_fd, const char *silence);

#endif
