/* The caller is blocked in a system call, holding locks. Of its files in /proc, `status` and `comm`
 * take none of them; `stat`, `cmdline` and `exe` could wait for the very request being served. */
#include "fuse/programs.h"

#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tree/common.h"

/* A dead process fails the read, but a dead thread of a living one goes unnoticed. Its id must not
 * stay cached for as long as the kernel takes to use it again. */
#define SLOT_LIFETIME_NS ((uint64_t)TREE_NS_PER_SECOND / 4)

/* Well under what it takes to replace an address space and start even a static program. */
enum { EXEC_NS_MIN = 60 * 1000 };

static int open_process_file(uint32_t id, const char *name) {
    char path[sizeof "/proc/4294967295/status"];
    (void)snprintf(path, sizeof path, "/proc/%" PRIu32 "/%s", id, name);
    return open(path, O_RDONLY | O_CLOEXEC);
}

/* Threads have names of their own, such as "worker-3", which would say little in a log. */
static uint32_t process_of(uint32_t thread_id) {
    static const char label[] = "\nTgid:";
    const int fd = open_process_file(thread_id, "status");
    if (fd < 0) {
        return thread_id;
    }
    char text[256];
    const ssize_t size = read(fd, text, sizeof text - 1);
    (void)close(fd);
    text[size < 0 ? 0 : size] = '\0';
    const char *field = strstr(text, label);
    return field == NULL ? thread_id : (uint32_t)strtoul(field + strlen(label), NULL, 10);
}

static void empty_slot(struct program_slot *slot) {
    if (slot->name_fd >= 0) {
        (void)close(slot->name_fd);
        slot->name_fd = -1;
    }
}

static bool read_name(struct program_slot *slot) {
    const ssize_t size =
        slot->name_fd < 0 ? -1 : pread(slot->name_fd, slot->name, sizeof slot->name, 0);
    slot->name[size > 0 ? size - 1 : 0] = '\0'; /* in place of the newline */
    return size > 0;
}

void programs_init(struct programs *programs) {
    for (size_t i = 0; i < PROGRAM_SLOTS; i++) {
        programs->slots[i] =
            (struct program_slot){.mutex = PTHREAD_MUTEX_INITIALIZER, .name_fd = -1};
    }
}

void programs_forget(struct programs *programs) {
    for (size_t i = 0; i < PROGRAM_SLOTS; i++) {
        pthread_mutex_lock(&programs->slots[i].mutex);
        empty_slot(&programs->slots[i]);
        pthread_mutex_unlock(&programs->slots[i].mutex);
    }
}

void programs_identify(struct programs *programs, uint32_t thread_id, struct tree_actor *actor) {
    if (thread_id == 0) { /* outside the mount's process namespace */
        actor->pid = 0;
        actor->program[0] = '\0';
        return;
    }
    struct program_slot *slot = &programs->slots[thread_id % PROGRAM_SLOTS];
    const uint64_t now_ns = tree_monotonic_ns();
    pthread_mutex_lock(&slot->mutex);
    if (slot->thread_id != thread_id || now_ns >= slot->expires_ns ||
        (now_ns - slot->asked_ns >= EXEC_NS_MIN && !read_name(slot))) {
        empty_slot(slot);
        slot->thread_id = thread_id;
        slot->process_id = process_of(thread_id);
        slot->expires_ns = now_ns + SLOT_LIFETIME_NS;
        slot->name_fd = open_process_file(slot->process_id, "comm");
        (void)read_name(slot);
    }
    slot->asked_ns = now_ns;
    memcpy(actor->program, slot->name, sizeof slot->name);
    actor->pid = slot->process_id;
    pthread_mutex_unlock(&slot->mutex);
}
