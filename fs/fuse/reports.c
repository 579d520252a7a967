#include "fuse/reports.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tree/read.h"

struct report {
    struct session *session;
    const struct report_kind *kind;
    pthread_mutex_t mutex;
    FILE *text; /* NULL until it is made */
};

struct report_kind {
    const char *name;
    int (*write)(struct report *report); /* leaves errors of the stream to the caller */
    bool is_large;
};

static int write_seq(struct report *report) {
    uint64_t seq = 0;
    const int status = tree_settle(report->session->tree, &seq);
    fprintf(report->text, "%" PRIu64 "\n", seq);
    return status;
}

static int write_version(void *context, unsigned memtable, mt_slice key, uint64_t seq,
                         mt_value *value) {
    struct report *report = context;
    char *words = NULL;
    const int status = tree_describe_key(report->session->tree, key, seq, &words);
    char *safe_words = status < 0 ? NULL : report->session->settings.escape(words);
    free(words);
    if (safe_words == NULL) {
        return -ENOMEM;
    }
    if (memtable == 0) {
        fputs("active", report->text);
    } else {
        fprintf(report->text, "frozen-%u", memtable);
    }
    fprintf(report->text, "\t%" PRIu64 "\t%s\t%s\t%zu\n", seq,
            value == NULL ? "tombstone" : "value", safe_words,
            value == NULL ? 0 : mt_value_size(value));
    free(safe_words);
    return ferror(report->text) ? -errno : 0;
}

static int write_entries(struct report *report) {
    struct tree *tree = report->session->tree;
    (void)tree_present(tree);
    return mt_walk_memtables(tree_db(tree), write_version, report);
}

static int write_stats(struct report *report) {
    struct history_status figures;
    char *json = NULL;
    int status = history_status(report->session->tree, &report->session->meter, &figures);
    if (status == 0) {
        status = history_status_json(&figures, &json);
    }
    if (status == 0) {
        fputs(json, report->text);
    }
    free(json);
    return status;
}

static const struct report_kind kinds[] = {
    {"entries", write_entries, true}, {"seq", write_seq, false}, {"stats", write_stats, false}};

const char *report_name(unsigned index) {
    return index < sizeof kinds / sizeof *kinds ? kinds[index].name : NULL;
}

int report_find(const char *name) {
    for (unsigned i = 0; report_name(i) != NULL; i++) {
        if (strcmp(name, report_name(i)) == 0) {
            return (int)i;
        }
    }
    return -ENOENT;
}

int report_open(struct session *session, unsigned index, struct report **report) {
    *report = malloc(sizeof **report);
    if (*report == NULL) {
        return -ENOMEM;
    }
    **report = (struct report){session, &kinds[index], PTHREAD_MUTEX_INITIALIZER, NULL};
    return 0;
}

static void discard_text(struct report *report) {
    if (report->text != NULL) {
        (void)fclose(report->text);
        report->text = NULL;
    }
}

/* Takes over `fd`, which is negative if opening it failed. */
static int write_text(struct report *report, int fd) {
    report->text = fd < 0 ? NULL : fdopen(fd, "w");
    if (report->text == NULL) {
        const int status = -errno;
        if (fd >= 0) {
            (void)close(fd);
        }
        return status;
    }
    int status = report->kind->write(report);
    if (status == 0 && fflush(report->text) != 0) {
        status = -errno;
    }
    if (status < 0) {
        discard_text(report);
    }
    return status;
}

/* A text that can be several times the size of the memtables goes to a nameless file in the store,
 * which is as private as its content. Memory is the fallback for a full or read-only disk. */
static int make_text(struct report *report) {
    discard_text(report);
    const char *store = report->session->settings.store_path;
    if (report->kind->is_large &&
        write_text(report, open(store, O_TMPFILE | O_RDWR | O_CLOEXEC, 0600)) == 0) {
        return 0;
    }
    return write_text(report, memfd_create(report->kind->name, MFD_CLOEXEC));
}

ssize_t report_read(struct report *report, uint64_t offset, void *buffer, size_t size) {
    pthread_mutex_lock(&report->mutex);
    ssize_t result = offset == 0 || report->text == NULL ? make_text(report) : 0;
    if (result == 0 && (result = pread(fileno(report->text), buffer, size, (off_t)offset)) < 0) {
        result = -errno;
    }
    pthread_mutex_unlock(&report->mutex);
    return result;
}

void report_close(struct report *report) {
    if (report != NULL) {
        discard_text(report);
        free(report);
    }
}
