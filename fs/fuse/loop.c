/*
 * Handing a request to another thread costs more than serving it, so as a rule one worker does all.
 *
 * - A worker serves requests until it finds none. Then it becomes the listener, which polls briefly
 *   and sleeps on the device; if there is a listener already, it parks. So one worker is always
 *   awake, and a request never wakes two.
 * - The watcher looks once a tick. If nobody has listened since the last, the workers are stuck or
 *   behind, and it calls one more. So no handler needs to know whether it will block. Workers that
 *   are behind but brisk get help only while that leaves half of the cores to their clients.
 * - When requests cease the watcher goes dormant too, and the listener wakes it with the next one.
 *
 * The mutex is never held while serving.
 */
#include "fuse/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fuse.h>
#include <poll.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "fuse/polling.h"
#include "memtable.h"
#include "tree/common.h"

enum {
    WORKERS_MAX = 32,
    TICK_NS = 1000 * 1000,
    TICKS_UNTIL_DORMANT = 20,
    BRISK_REQUESTS_PER_TICK = 12, /* for one worker; waiting for a disk, it serves fewer */
    ALONE_AFTER_REQUESTS = 64     /* in a row from one thread */
};

struct worker {
    struct loop *loop;
    pthread_t thread;
    void *buffer;
};

struct loop {
    struct loop_client client;
    int device_fd, ended_fd;
    atomic_bool ended;
    atomic_int failure;

    atomic_bool listening; /* whoever sets it is the listener, and owns `polling` */
    atomic_bool asleep;    /* the listener is past polling */
    atomic_bool listened;  /* a listener has come and gone since the last tick */
    atomic_bool dormant;   /* the watcher; cleared under the mutex */
    atomic_uint served;    /* since the last tick */
    atomic_uint last_pid, same_pid_requests;
    struct polling polling;

    pthread_mutex_t mutex;
    pthread_cond_t worker_called, watcher_called;
    unsigned parked, calls, worker_count;
    struct worker workers[WORKERS_MAX];
    pthread_t watcher;
    bool has_watcher;
};

static void end_loop(struct loop *loop, int failure) {
    if (failure != 0) {
        loop->failure = failure;
    }
    pthread_mutex_lock(&loop->mutex);
    loop->ended = true;
    pthread_cond_broadcast(&loop->worker_called);
    pthread_cond_signal(&loop->watcher_called);
    pthread_mutex_unlock(&loop->mutex);
    (void)eventfd_write(loop->ended_fd, 1); /* fails only on overflow */
}

/* Returns the size of the request read, or 0 if there is none. */
static size_t receive(struct worker *worker) {
    const ssize_t size = read(worker->loop->device_fd, worker->buffer, LOOP_REQUEST_SIZE_MAX);
    if (size >= (ssize_t)sizeof(struct fuse_in_header)) {
        return (size_t)size;
    }
    const int error = size < 0 ? errno : EPROTO;
    if (error == ENODEV || error == ECONNABORTED) { /* unmounted */
        end_loop(worker->loop, 0);
    } else if (error != EAGAIN && error != EINTR && error != ENOENT /* withdrawn */) {
        end_loop(worker->loop, -error);
    }
    return 0;
}

static size_t poll_briefly(struct worker *worker) {
    struct polling *polling = &worker->loop->polling;
    for (bool more = polling_begins(polling, tree_monotonic_ns()); more;
         more = polling_continues(polling, tree_monotonic_ns())) {
        const size_t size = receive(worker);
        if (size > 0) {
            polling_succeeded(polling, tree_monotonic_ns());
            return size;
        }
    }
    return 0;
}

static void sleep_on_device(struct loop *loop) {
    struct pollfd sources[] = {{.fd = loop->device_fd, .events = POLLIN},
                               {.fd = loop->ended_fd, .events = POLLIN}};
    loop->asleep = true;
    if (poll(sources, 2, -1) < 0 && errno != EINTR) {
        end_loop(loop, -errno);
    }
    loop->asleep = false;
    if (loop->dormant) {
        pthread_mutex_lock(&loop->mutex);
        loop->dormant = false;
        pthread_cond_signal(&loop->watcher_called);
        pthread_mutex_unlock(&loop->mutex);
    }
}

static void park(struct loop *loop) {
    pthread_mutex_lock(&loop->mutex);
    loop->parked++;
    while (loop->calls == 0 && !loop->ended) {
        pthread_cond_wait(&loop->worker_called, &loop->mutex);
    }
    loop->calls -= loop->calls > 0;
    loop->parked--;
    pthread_mutex_unlock(&loop->mutex);
}

/* Returns the size of a request, or 0 when it is worth looking again. */
static size_t await_request(struct worker *worker) {
    struct loop *loop = worker->loop;
    if (atomic_exchange(&loop->listening, true)) {
        park(loop);
        return 0;
    }
    const size_t size = poll_briefly(worker);
    if (size == 0) {
        sleep_on_device(loop);
    }
    atomic_store_explicit(&loop->listened, true, memory_order_relaxed);
    atomic_store_explicit(&loop->listening, false, memory_order_release);
    return size;
}

/* Only a hint, so updates may be lost. The kernel's own requests have no sender. */
static void note_sender(struct loop *loop, const struct fuse_in_header *request) {
    if (request->pid == 0 || request->opcode == FUSE_RELEASE) {
        return;
    }
    unsigned count = 0;
    if (request->pid == atomic_load_explicit(&loop->last_pid, memory_order_relaxed)) {
        count = atomic_load_explicit(&loop->same_pid_requests, memory_order_relaxed) + 1;
    }
    atomic_store_explicit(&loop->last_pid, request->pid, memory_order_relaxed);
    atomic_store_explicit(&loop->same_pid_requests, count, memory_order_relaxed);
}

static void *work(void *context) {
    struct worker *worker = context;
    struct loop *loop = worker->loop;
    while (!loop->ended) {
        size_t size = receive(worker);
        if (size == 0) {
            size = await_request(worker);
        }
        if (size > 0) {
            note_sender(loop, worker->buffer);
            loop->client.serve(loop->client.context, worker->buffer, size);
            atomic_fetch_add_explicit(&loop->served, 1, memory_order_relaxed);
        }
    }
    return NULL;
}

static int add_worker_locked(struct loop *loop) {
    struct worker *worker = &loop->workers[loop->worker_count];
    *worker = (struct worker){.loop = loop, .buffer = malloc(LOOP_REQUEST_SIZE_MAX)};
    const int error =
        worker->buffer == NULL ? ENOMEM : pthread_create(&worker->thread, NULL, work, worker);
    if (error != 0) {
        free(worker->buffer);
        return -error;
    }
    loop->worker_count++;
    return 0;
}

/* If no worker is to be had, the watcher tries again at its next tick. */
static void call_worker(struct loop *loop) {
    pthread_mutex_lock(&loop->mutex);
    if (loop->parked > 0) {
        loop->calls = 1;
        pthread_cond_signal(&loop->worker_called);
    } else if (loop->worker_count < WORKERS_MAX && !loop->ended) {
        (void)add_worker_locked(loop);
    }
    pthread_mutex_unlock(&loop->mutex);
}

void loop_expect_wait(struct loop *loop) {
    /* A lone client has nothing to send until this request is answered. */
    if (!loop->listening && loop->same_pid_requests < ALONE_AFTER_REQUESTS) {
        call_worker(loop);
    }
}

static void lie_dormant(struct loop *loop) {
    /* Set before `asleep` is read, the reverse of the listener's order, so one sees the other. */
    loop->dormant = true;
    if (loop->asleep) {
        loop->client.idle(loop->client.context);
    }
    pthread_mutex_lock(&loop->mutex);
    while (loop->dormant && loop->asleep && !loop->ended) {
        pthread_cond_wait(&loop->watcher_called, &loop->mutex);
    }
    loop->dormant = false;
    pthread_mutex_unlock(&loop->mutex);
}

static unsigned count_cores(void) {
    cpu_set_t cores; /* too small only on a machine with more cores than we have workers */
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (unsigned)CPU_COUNT(&cores)
                                                           : 2 * WORKERS_MAX;
}

static unsigned count_awake(struct loop *loop) {
    pthread_mutex_lock(&loop->mutex);
    const unsigned awake = loop->worker_count - loop->parked;
    pthread_mutex_unlock(&loop->mutex);
    return awake;
}

bool loop_backlog_needs_help(unsigned served, unsigned awake_workers, unsigned cores) {
    return served < BRISK_REQUESTS_PER_TICK * awake_workers || awake_workers < cores / 2;
}

static void *watch(void *context) {
    struct loop *loop = context;
    const unsigned cores = count_cores();
    unsigned quiet_ticks = 0;
    while (!loop->ended) {
        (void)nanosleep(&(struct timespec){.tv_nsec = TICK_NS}, NULL);
        const bool listening = loop->listening;
        const unsigned served = atomic_exchange(&loop->served, 0);
        if (atomic_exchange(&loop->listened, false)) {
            quiet_ticks = 0;
        } else if (!listening) {
            if (loop_backlog_needs_help(served, count_awake(loop), cores)) {
                call_worker(loop);
            }
        } else if (++quiet_ticks == TICKS_UNTIL_DORMANT) {
            lie_dormant(loop);
            quiet_ticks = 0;
        }
    }
    return NULL;
}

static int start_threads(struct loop *loop) {
    const int flags = fcntl(loop->device_fd, F_GETFL);
    if (flags < 0 || fcntl(loop->device_fd, F_SETFL, flags | O_NONBLOCK) != 0) {
        return -errno;
    }
    pthread_mutex_lock(&loop->mutex);
    int status = add_worker_locked(loop);
    pthread_mutex_unlock(&loop->mutex);
    if (status == 0) {
        status = -pthread_create(&loop->watcher, NULL, watch, loop);
        loop->has_watcher = status == 0;
    }
    return status;
}

int loop_start(int device_fd, const struct loop_client *client, struct loop **loop) {
    *loop = malloc(sizeof **loop);
    if (*loop == NULL) {
        return mt_error_set(-ENOMEM, "out of memory");
    }
    **loop = (struct loop){.client = *client,
                           .device_fd = device_fd,
                           .ended_fd = eventfd(0, EFD_CLOEXEC),
                           .mutex = PTHREAD_MUTEX_INITIALIZER,
                           .worker_called = PTHREAD_COND_INITIALIZER,
                           .watcher_called = PTHREAD_COND_INITIALIZER};
    const int status = (*loop)->ended_fd < 0 ? -errno : start_threads(*loop);
    if (status < 0) {
        (void)loop_stop(*loop);
        *loop = NULL;
        return mt_error_set(status, "cannot start serving requests: %s", strerror(-status));
    }
    return 0;
}

int loop_ended_fd(const struct loop *loop) {
    return loop->ended_fd;
}

int loop_stop(struct loop *loop) {
    if (loop == NULL) {
        return 0;
    }
    end_loop(loop, 0); /* no worker is added after this */
    if (loop->has_watcher) {
        pthread_join(loop->watcher, NULL);
    }
    for (unsigned i = 0; i < loop->worker_count; i++) {
        pthread_join(loop->workers[i].thread, NULL);
        free(loop->workers[i].buffer);
    }
    const int failure = loop->failure;
    if (loop->ended_fd >= 0) {
        (void)close(loop->ended_fd);
    }
    free(loop);
    return failure == 0 ? 0
                        : mt_error_set(failure, "cannot read a request: %s", strerror(-failure));
}
