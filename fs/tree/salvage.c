/* Copies the points of a damaged tree into a new one, each as a change that replaces every key.
 * Inode numbers are kept, and so is the time of each point. */
#include "tree/salvage.h"

#include <stdlib.h>
#include <unistd.h>

struct rescue {
    struct tree_survey survey;
    struct tree *to;
    uint64_t previous_seq;
    uint64_t next_seq; /* while looking for the next tagged point */
};

static int copy_inode(void *context, const struct tree_inode *inode) {
    if (S_ISDIR(inode->mode)) {
        return tree_salvage_add_directory(context, inode->ino);
    }
    return inode->nlink == 0 ? 0 : tree_salvage_file(context, inode);
}

static int delete_key(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    (void)value;
    return tree_change_delete_key(context, key);
}

static int copy_key(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    (void)seq;
    const struct tree_salvage *salvage = context;
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    if (status != 0) {
        return status;
    }
    tree_change_put_key(salvage->change, key, bytes);
    return tree_salvage_written(salvage);
}

/* The keys whose kind is from `first` to `last`. */
static int walk_kinds(struct tree *tree, uint64_t seq, uint8_t first, uint8_t last,
                      tree_key_fn *visit, void *context) {
    const uint8_t end = (uint8_t)(last + 1);
    return tree_walk_range(tree, seq, 0, (mt_slice){&first, 1}, (mt_slice){&end, 1}, visit,
                           context);
}

static int copy_import_keys(struct tree_salvage *salvage) {
    struct tree_survey *survey = &salvage->survey;
    const int status =
        walk_kinds(survey->tree, survey->seq, TREE_KEY_IMPORT, TREE_KEY_IMPORT, copy_key, salvage);
    if (status != -EIO) {
        return status;
    }
    return tree_survey_note(survey, mt_error_wrap(status, "imported keys may be lost"), 0, "");
}

static void set_totals(const struct tree_salvage *salvage) {
    struct tree_change *change = salvage->change;
    const struct tree_totals *before = &change->tree->totals;
    change->inodes_made = tree_max(salvage->last_ino + 1, before->next_ino) - before->next_ino;
    change->inodes_gone = before->inode_count + change->inodes_made - salvage->inode_count;
}

static int fill_change(struct tree_salvage *salvage) {
    struct tree_change *change = salvage->change;
    struct tree_record record;
    if (tree_get_record(salvage->survey.tree, salvage->survey.seq, &record) == 0) {
        change->now = tree_timespec(record.time_ns);
        salvage->last_ino = record.totals.next_ino - 1; /* those of lost files stay used */
    }
    int status =
        walk_kinds(change->tree, MT_NOW, TREE_KEY_EXTENT, TREE_KEY_XATTR, delete_key, change);
    if (status == 0) {
        status = tree_salvage_add_directory(salvage, TREE_ROOT);
    }
    if (status == 0) {
        status = tree_survey_inodes(&salvage->survey, copy_inode, salvage);
    }
    if (status == 0) {
        status = tree_salvage_directories(salvage);
    }
    if (status == 0) {
        status = copy_import_keys(salvage);
    }
    set_totals(salvage);
    return status;
}

static int copy_point(struct rescue *rescue) {
    const struct tree_actor actor = {.uid = geteuid(), .gid = getegid(), .program = "memtablefs"};
    struct tree_salvage salvage = {.survey = rescue->survey, .previous_seq = rescue->previous_seq};
    const int status = tree_change_begin(rescue->to, &actor, TREE_OP_SALVAGE, 0, &salvage.change);
    if (status != 0) {
        return status;
    }
    tree_change_check(salvage.change, fill_change(&salvage));
    tree_salvage_free_directories(&salvage);
    rescue->survey.found_damage = salvage.survey.found_damage;
    rescue->previous_seq = rescue->survey.seq;
    return tree_change_commit(salvage.change, NULL);
}

static int find_next_point(void *context, const char *name, uint64_t seq) {
    (void)name;
    struct rescue *rescue = context;
    if (seq > rescue->previous_seq && seq < rescue->next_seq) {
        rescue->next_seq = seq;
    }
    return 0;
}

/* The first tag of a past point has it copied, so that reports can name it. */
static int copy_tag(void *context, const char *name, uint64_t seq) {
    struct rescue *rescue = context;
    struct tree_survey *survey = &rescue->survey;
    if (seq != survey->seq) {
        return 0;
    }
    survey->tag = name;
    const int status = rescue->previous_seq != seq ? copy_point(rescue) : 0;
    survey->tag = NULL;
    return status != 0 ? status : mt_pin(rescue->to->db, name, mt_last_seq(rescue->to->db));
}

int tree_salvage(struct tree *from, struct tree *to, const struct tree_reporter *reporter,
                 const mt_progress *progress) {
    if (mt_last_seq(to->db) != 0) {
        return TREE_FAIL(-EEXIST, "salvage needs a new store");
    }
    const uint64_t last_seq = mt_last_seq(from->db);
    struct rescue rescue = {.survey = {.tree = from, .reporter = reporter, .progress = progress},
                            .to = to};
    int status = mt_pin_walk(from->db, copy_tag, &rescue); /* tags of number 0 */
    while (status == 0 && rescue.survey.seq < last_seq) {
        rescue.next_seq = last_seq;
        status = mt_pin_walk(from->db, find_next_point, &rescue);
        rescue.survey.seq = rescue.next_seq;
        if (status == 0 && rescue.survey.seq == last_seq) {
            status = copy_point(&rescue);
        }
        if (status == 0) {
            status = mt_pin_walk(from->db, copy_tag, &rescue);
        }
    }
    /* Records that read well can still contradict each other, and so would their copies. */
    if (status == 0) {
        status = tree_check(to, reporter, progress);
    }
    return status != 0 ? status : rescue.survey.found_damage;
}
