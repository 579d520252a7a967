#include "fuse/session.h"

#include <linux/fuse.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "fuse/invalidate.h"
#include "fuse/loop.h"
#include "fuse/mounting.h"
#include "fuse/opening.h"
#include "fuse/page_dropper.h"
#include "fuse/request.h"

enum {
    /* Releases and readahead wait in one line; the kernel's default of 12 lets neither keep up. */
    BACKGROUND_REQUESTS_MAX = 64,
    LOG_LINE_SIZE = 512
};

static mt_log_fn *library_log; /* libfuse's logging has no context */

__attribute__((format(printf, 2, 0))) static void
log_for_library(enum fuse_log_level level, const char *format, va_list arguments) {
    char line[LOG_LINE_SIZE];
    (void)vsnprintf(line, sizeof line, format, arguments);
    line[strcspn(line, "\n")] = '\0';
    library_log(NULL, level <= FUSE_LOG_ERR ? MT_LOG_ERROR : MT_LOG_WARNING, line);
}

static void on_init(void *context, struct fuse_conn_info *connection) {
    struct session *session = context;
    /* Not the writeback cache: it would answer writes before they are in the WAL. Nor asynchronous
     * direct I/O: the kernel would keep the old pages that a reader caches during such a write. */
    connection->want =
        connection->capable &
        (FUSE_CAP_ASYNC_READ | FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_READDIRPLUS |
         FUSE_CAP_PARALLEL_DIROPS | FUSE_CAP_CACHE_SYMLINKS | FUSE_CAP_EXPLICIT_INVAL_DATA);
    connection->max_write = LOOP_WRITE_SIZE_MAX;
    connection->max_background = BACKGROUND_REQUESTS_MAX;
    session->can_skip_opendir =
        (connection->capable & FUSE_CAP_NO_OPENDIR_SUPPORT) != 0 && !session->settings.checks_users;
}

/* Unless told that we drop a file's privileges ourselves, the kernel asks for its capabilities
 * before every write. libfuse 3.14 cannot say so, hence the flag is added to its answer to INIT. */
static ssize_t write_device(int fd, struct iovec *parts, int count, void *context) {
    const struct session *session = context;
    if (!session->is_initialized && count == 2) {
        ((struct fuse_init_out *)parts[1].iov_base)->flags |= FUSE_HANDLE_KILLPRIV_V2;
    }
    const ssize_t size = writev(fd, parts, count);
    if (size < 0 && errno == ENODEV) {
        errno = ENOENT; /* an unmount is nothing for libfuse to complain of */
    }
    return size;
}

static ssize_t read_device(int fd, void *buffer, size_t size, void *context) {
    (void)context;
    return read(fd, buffer, size);
}

int session_mount(const struct session_settings *settings, struct session **session) {
    struct fuse_lowlevel_ops operations = {.init = on_init};
    attributes_register(&operations);
    content_register(&operations);
    listing_register(&operations);
    names_register(&operations);
    opening_register(&operations);
    xattrs_register(&operations);

    struct session *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return mt_error_set(-ENOMEM, "out of memory");
    }
    made->settings = *settings;
    made->owner_uid = getuid();
    made->owner_gid = getgid();
    made->past_nodes = PAST_NODES_INITIALIZER;
    made->meter = HISTORY_METER_INITIALIZER;
    handles_init(&made->handles);
    programs_init(&made->programs);
    const int status = mounting_mount(settings, &operations, made, &made->fuse);
    if (status < 0) {
        free(made);
        return status;
    }
    made->device = mounting_device(settings->mount_point);
    library_log = settings->log;
    fuse_set_log_func(log_for_library);
    *session = made;
    return 0;
}

static void serve(void *context, void *request, size_t size) {
    const struct session *session = context;
    fuse_session_process_buf(session->fuse, &(struct fuse_buf){.mem = request, .size = size});
}

static void rest(void *context) {
    struct session *session = context;
    programs_forget(&session->programs);
}

/* The kernel's first request is answered here, so that the workers share settled facts. */
static int initialize(struct session *session) {
    static const struct fuse_custom_io device = {.writev = write_device, .read = read_device};
    int status = fuse_session_custom_io(session->fuse, &device, fuse_session_fd(session->fuse));
    struct fuse_buf request = {0};
    if (status == 0 && (status = fuse_session_receive_buf(session->fuse, &request)) > 0) {
        fuse_session_process_buf(session->fuse, &request);
    }
    free(request.mem);
    session->is_initialized = true;
    if (status <= 0 || fuse_session_exited(session->fuse)) {
        return mt_error_set(status < 0 ? status : -EPROTO, "the kernel gave up the mount on %s",
                            session->settings.mount_point);
    }
    return 0;
}

int session_start(struct session *session, struct tree *tree, uint64_t seq) {
    session->tree = tree;
    session->seq = seq;
    int status = initialize(session);
    if (status == 0) {
        mounting_raise_readahead(session->device);
        status = page_dropper_start(session->fuse, &session->page_dropper);
    }
    if (status == 0) {
        const struct tree_listener listener = invalidate_listener(session);
        tree_set_listener(tree, &listener);
        const struct loop_client client = {.serve = serve, .idle = rest, .context = session};
        status = loop_start(fuse_session_fd(session->fuse), &client, &session->loop);
    }
    return status;
}

int session_ended_fd(const struct session *session) {
    return loop_ended_fd(session->loop);
}

int session_close(struct session *session) {
    if (session == NULL) {
        return 0;
    }
    if (session->tree != NULL) {
        tree_set_listener(session->tree, NULL);
        invalidate_open_files(session);
    }
    page_dropper_stop(session->page_dropper);
    const int status = loop_stop(session->loop);
    page_dropper_free(session->page_dropper);
    mounting_unmount(session->fuse, session->settings.mount_point, session->device);
    fuse_session_destroy(session->fuse);
    opening_close_all(session);
    programs_forget(&session->programs);
    past_nodes_free(&session->past_nodes);
    free(session);
    return status;
}
