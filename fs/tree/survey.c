#include "tree/survey.h"

#include <stdio.h>
#include <stdlib.h>

#include "tree/fields.h"

enum {
    /* Without the last journal record, so many unused numbers in a row end the search for inodes.
     */
    UNUSED_RUN_MAX = 1 << 16,
    PROBLEM_SIZE_MAX = 1024
};

static char *name_subject(const struct tree_survey *survey, uint64_t ino, const char *name) {
    char *subject = NULL;
    if (ino == 0 || (ino == TREE_ROOT && name[0] == '\0')) {
        return strdup(ino == 0 ? "the tree" : "/");
    }
    if (tree_path_in(survey->tree, survey->seq, ino, name, &subject) != 0 &&
        asprintf(&subject, "inode %" PRIu64 "%s%s", ino, name[0] == '\0' ? "" : "/", name) < 0) {
        return NULL;
    }
    return subject;
}

int tree_survey_note(struct tree_survey *survey, int status, uint64_t ino, const char *name) {
    if (status != -EIO) {
        return status;
    }
    if (survey->tag != NULL) {
        (void)mt_error_wrap(status, "at tag %s", survey->tag);
    }
    char problem[PROBLEM_SIZE_MAX]; /* a copy, since finding the path can fail too */
    snprintf(problem, sizeof problem, "%s", mt_error_message());
    char *subject = name_subject(survey, ino, name);
    if (subject == NULL) {
        return tree_no_memory();
    }
    survey->found_damage = true;
    survey->reporter->report(survey->reporter->context, subject, problem);
    free(subject);
    return 0;
}

int tree_survey_count(const char *what, uint64_t recorded, uint64_t found) {
    if (recorded != found) {
        return TREE_FAIL(-EIO, "%s: %" PRIu64 " recorded, %" PRIu64 " found", what, recorded,
                         found);
    }
    return 0;
}

struct scan {
    struct tree_survey *survey;
    tree_inode_fn *visit;
    void *context;
    uint64_t next_ino; /* the first that has not been tried */
    uint64_t end_ino;
    bool end_is_known;
    uint64_t unreadable;
};

/* `status` is the result of reading `inode`. */
static int take_inode(struct scan *scan, int status, const struct tree_inode *inode) {
    const mt_progress *progress = scan->survey->progress;
    scan->next_ino++;
    if (status != 0) {
        scan->unreadable += status == -EIO && scan->next_ino <= scan->end_ino;
        return status == -EIO || status == -ENOENT ? 0 : status;
    }
    scan->end_ino = tree_max(scan->end_ino, scan->next_ino);
    status = tree_survey_note(scan->survey, scan->visit(scan->context, inode), inode->ino, "");
    if (status == 0 && progress != NULL) {
        status = progress->report(progress->context, scan->next_ino, scan->end_ino);
    }
    return status;
}

static int take_key(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    struct scan *scan = context;
    struct tree_key_parts parts;
    struct tree_inode inode;
    const int status = tree_key_decode(key, &parts);
    if (status != 0) {
        return status;
    }
    scan->next_ino = parts.ino;
    return take_inode(scan, tree_value_inode(value, parts.ino, &inode), &inode);
}

static int take_next_number(struct scan *scan) {
    struct tree_inode inode;
    return take_inode(scan,
                      tree_get_inode(scan->survey->tree, scan->survey->seq, scan->next_ino, &inode),
                      &inode);
}

/* Goes back in growing steps to a journal record that can be read. */
static void find_end(struct scan *scan) {
    const uint64_t seq = scan->survey->seq;
    scan->end_ino = TREE_ROOT + 1;
    for (uint64_t back = 0; back < seq; back = back * 2 + 1) {
        struct tree_record record;
        if (tree_get_record(scan->survey->tree, seq - back, &record) == 0) {
            scan->end_ino = record.totals.next_ino;
            scan->end_is_known = back == 0;
            return;
        }
    }
}

/* An iterator stops at a damaged block even if none of its keys is wanted, while a get consults the
 * table's filter first. So after damage, the rest is found by trying every number. */
static int try_each_number(struct scan *scan) {
    const uint64_t slack = scan->end_is_known ? 0 : UNUSED_RUN_MAX;
    int status = 0;
    while (status == 0 && scan->next_ino < scan->end_ino + slack) {
        status = take_next_number(scan);
    }
    return status;
}

int tree_survey_inodes(struct tree_survey *survey, tree_inode_fn *visit, void *context) {
    struct scan scan = {
        .survey = survey, .visit = visit, .context = context, .next_ino = TREE_ROOT};
    struct tree_key lower;
    struct tree_key upper;
    find_end(&scan);
    int status = take_next_number(&scan); /* the root may have no key */
    if (status == 0) {
        status =
            tree_walk_range(survey->tree, survey->seq, 0, tree_key_inode(&lower, TREE_ROOT + 1),
                            tree_key_inode(&upper, TREE_INO_MAX + 1), take_key, &scan);
    }
    if (status == -EIO) {
        status = try_each_number(&scan);
    }
    if (status == 0 && scan.unreadable > 0) {
        status = TREE_FAIL(-EIO, "inode records that cannot be read: %" PRIu64, scan.unreadable);
    }
    return tree_survey_note(survey, status, 0, "");
}
