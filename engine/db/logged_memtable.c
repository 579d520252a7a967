#include "db/logged_memtable.h"

#include <stdlib.h>

#include "db/db.h"

int logged_memtable_new(mt_db *db, uint64_t number, struct logged_memtable **logged) {
    *logged = NULL;
    struct logged_memtable *made = calloc(1, sizeof *made);
    if (made == NULL) {
        return error_no_memory();
    }
    refcount_init(&made->references);
    made->number = number;
    int status = memtable_new(db->options.index, db->sizes.memtable_bytes, &made->memtable);
    if (status == 0) {
        status = pooled_file_new(db->tables.files, FILE_WAL, number, &made->file);
    }
    if (status < 0) {
        logged_memtable_unref(made);
        return status;
    }
    *logged = made;
    return 0;
}

void logged_memtable_unref(struct logged_memtable *logged) {
    if (logged != NULL && refcount_drop(&logged->references)) {
        wal_writer_close(logged->wal);
        pooled_file_free(logged->file);
        memtable_unref(logged->memtable);
        free(logged);
    }
}

uint64_t logged_memtable_wal_bytes(const struct logged_memtable *logged) {
    return logged->wal == NULL ? logged->replayed_bytes : wal_writer_size_bytes(logged->wal);
}
