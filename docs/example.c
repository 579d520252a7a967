/* cc example.c $(pkg-config --cflags --libs memtable) -o example && ./example NEW_DIRECTORY */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <memtable.h>

static int check(int status) {
    if (status < 0) {
        (void)fprintf(stderr, "example: %s\n", mt_error_message());
        exit(EXIT_FAILURE);
    }
    return status;
}

static mt_slice text(const char *string) {
    const mt_slice slice = {string, strlen(string)};
    return slice;
}

static void print_value(mt_value *value) {
    mt_slice bytes;
    check(mt_value_bytes(value, &bytes));
    printf("%.*s\n", (int)bytes.size, (const char *)bytes.data);
}

static void show(mt_db *db, uint64_t seq, const char *key) {
    mt_value *value;
    const int outcome = check(mt_get(db, seq, text(key), &value));
    printf("%s at %llu: ", key, (unsigned long long)seq);
    if (outcome == MT_FOUND) {
        print_value(value);
    } else {
        puts(outcome == MT_DELETED ? "(deleted)" : "(absent)");
    }
    mt_value_free(value);
}

int main(int argc, char **argv) {
    mt_db *db;
    check(mt_open(argc > 1 ? argv[1] : "example-store", NULL, &db));
    check(mt_put(db, text("greeting"), text("hello")));

    /* Two writes under one number, on disk before the commit returns. */
    mt_batch *batch;
    uint64_t seq;
    check(mt_batch_new(db, MT_BATCH_SYNC, &batch));
    check(mt_batch_delete(batch, text("greeting")));
    check(mt_batch_put(batch, text("farewell"), text("goodbye")));
    check(mt_batch_commit(batch, &seq));
    mt_batch_free(batch);

    show(db, 0, "greeting");
    show(db, seq - 1, "greeting");
    show(db, seq, "greeting");

    mt_iter *iter;
    check(mt_iter_open(db, MT_NOW, 0, NULL, NULL, &iter));
    for (int more = check(mt_iter_first(iter)); more; more = check(mt_iter_next(iter))) {
        const mt_slice key = mt_iter_key(iter);
        printf("%.*s now: ", (int)key.size, (const char *)key.data);
        print_value(mt_iter_value(iter));
    }
    mt_iter_close(iter);
    return check(mt_close(db));
}
