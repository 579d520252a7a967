/* Runs commands for clients of a mount, each on a thread of its own. */
#ifndef CLI_CONTROL_SERVER_H
#define CLI_CONTROL_SERVER_H

struct control_server;
struct tree;

/* Starts a thread, so call it after any fork; it takes no signals. Call it before the mount is
 * announced as ready. Both paths are absolute, without symbolic links, and are copied.
 *
 * Clients find the store through the mount table, so the mount's type must be `fuse.memtablefs` and
 * its source `store_path`.
 *
 * It needs no room on the store's disk. If it fails, the mount is still of use without commands. */
int control_server_start(struct tree *tree, const char *store_path, const char *mount_point,
                         struct control_server **server);

/* Ends the running commands and waits for them. Call it before closing the tree. Accepts NULL. */
void control_server_stop(struct control_server *server);

#endif
