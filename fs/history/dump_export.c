/* Writes the tree as a dump. The count comes first, so the sorted keys are walked twice. */
#include <stdlib.h>
#include <string.h>

#include "history/dump_gather.h"
#include "tree/common.h"
#include "tree/read.h"
#include "tree/stored.h"

struct export_job {
    struct tree *tree;
    const struct history_export *request;
    uint32_t count;
    uint64_t work_total; /* a byte of a key or a value is one unit, and so is an entry */
    uint64_t work_done;
    mt_dump_writer *writer;
    uint8_t *piece;
};

/* Puts the path before the message of `status`, which must outlive a failure to find it. */
static int name_the_file(const struct export_job *job, uint64_t ino, int status) {
    char *cause = strdup(mt_error_message());
    char *path = NULL;
    if (cause != NULL && tree_path(job->tree, job->request->seq, ino, &path) == 0) {
        (void)mt_error_set(status, "%s: %s", path, cause);
    } else if (cause != NULL) {
        (void)mt_error_set(status, "%s", cause);
    }
    free(path);
    free(cause);
    return status;
}

static int lose_shared_key(const struct export_job *job, uint64_t ino) {
    const struct history_export *request = job->request;
    char *path = NULL;
    int status = tree_path(job->tree, request->seq, ino, &path);
    if (status == 0) {
        status = request->lose(request->context, HISTORY_LOSS_SHARED_KEY, path);
    }
    free(path);
    return status;
}

static int count_item(void *context, mt_slice key, const struct dump_item *item, bool first) {
    struct export_job *job = context;
    if (!first || item->rank == DUMP_RANK_LEFT_OUT) {
        return item->rank == DUMP_RANK_ESCAPED_FILE ? lose_shared_key(job, item->ino) : 0;
    }
    if (job->count == UINT32_MAX) {
        return mt_error_set(-EOVERFLOW, "there are more keys than a dump can hold");
    }
    job->count++;
    job->work_total += 1 + key.size + (uint64_t)item->value_size;
    return 0;
}

static int report(struct export_job *job, size_t work) {
    const mt_progress *progress = job->request->progress;
    job->work_done += work;
    if (progress == NULL) {
        return 0;
    }
    return progress->report(progress->context, job->work_done, job->work_total);
}

static int write_piece(struct export_job *job, uint64_t ino, uint64_t offset, size_t size) {
    const ssize_t filled = tree_read(job->tree, job->request->seq, ino, offset, job->piece, size);
    if (filled < 0) {
        return name_the_file(job, ino, (int)filled);
    }
    const int status = mt_dump_writer_value(job->writer, job->piece, (size_t)filled);
    return status < 0 ? status : report(job, size);
}

static int write_item(void *context, mt_slice key, const struct dump_item *item, bool first) {
    struct export_job *job = context;
    if (!first || item->rank == DUMP_RANK_LEFT_OUT) {
        return 0;
    }
    const mt_dump_entry entry = {key, item->value_size, item->rank == DUMP_RANK_DELETED};
    int status = mt_dump_writer_next(job->writer, &entry);
    for (size_t offset = 0, size = 0; status == 0 && offset < entry.value_size; offset += size) {
        size = (size_t)tree_min(entry.value_size - offset, TREE_EXTENT_SIZE_MAX);
        status = write_piece(job, item->ino, offset, size);
    }
    return status < 0 ? status : report(job, 1 + key.size);
}

static int write_dump(struct export_job *job, struct dump_sorter *sorter) {
    const struct history_export *request = job->request;
    job->piece = malloc(TREE_EXTENT_SIZE_MAX);
    if (job->piece == NULL) {
        return tree_no_memory();
    }
    int status = mt_dump_writer_open(request->write, request->context, job->count, &job->writer);
    if (status == 0) {
        status = dump_sorter_walk(sorter, write_item, job);
    }
    if (status == 0) {
        status = mt_dump_writer_finish(job->writer);
    }
    mt_dump_writer_close(job->writer);
    free(job->piece);
    return status;
}

int history_export(struct tree *tree, const struct history_export *request) {
    mt_snapshot *snapshot = NULL;
    int status = mt_snapshot_open(tree_db(tree), request->seq, &snapshot);
    if (status < 0) {
        return status;
    }
    struct history_export held = *request;
    held.seq = mt_snapshot_seq(snapshot);
    struct export_job job = {.tree = tree, .request = &held};
    struct dump_sorter sorter;
    dump_sorter_init(&sorter, request->sort_bytes);
    status = dump_gather(tree, &held, &sorter);
    if (status == 0) {
        status = dump_sorter_walk(&sorter, count_item, &job);
    }
    if (status == 0) {
        status = write_dump(&job, &sorter);
    }
    dump_sorter_free(&sorter);
    mt_snapshot_close(snapshot);
    return status;
}
