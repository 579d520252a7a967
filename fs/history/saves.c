#include "history/saves.h"

#include "history/sieve.h"

int history_list_saves(struct tree *tree, uint64_t *seqs, size_t capacity, size_t *count) {
    struct history_sieve sieve = history_sieve_from(tree, tree_present(tree));
    int status = 0;
    *count = 0;
    while (status == 0 && sieve.next > 0 && *count < capacity) {
        struct tree_record record;
        status = history_sieve_offer(&sieve, sieve.next, &record);
        if (status > 0) {
            seqs[(*count)++] = record.seq;
            status = history_sieve_take(&sieve, &record);
        }
    }
    history_sieve_free(&sieve);
    return status;
}
