/*
 * Two passes, in constant memory. The first takes each inode and compares its record with the keys
 * that it claims. The second takes each key, and asks whether some inode claims it.
 */
#include "tree/check.h"

#include "tree/survey.h"

struct check {
    struct tree_survey survey;
    struct tree_totals totals;
    uint64_t inode_count;
    struct tree_inode owner; /* of the last key of the second pass */
};

/* What was found for one inode. */
struct tally {
    struct check *check;
    const struct tree_inode *inode;
    uint64_t count, subdirectories, bytes, end;
};

static int check_link(void *context, uint64_t parent, const char *name) {
    struct tally *tally = context;
    struct tree_survey *survey = &tally->check->survey;
    struct tree_entry entry;
    int status = tree_get_entry(survey->tree, survey->seq, parent, name, &entry);
    if (status == -ENOENT || (status == 0 && entry.ino != tally->inode->ino)) {
        status = TREE_FAIL(-EIO, "inode %" PRIu64 " claims this name, but its directory disagrees",
                           tally->inode->ino);
    }
    tally->count++;
    return tree_survey_note(survey, status, parent, name);
}

static int check_links(struct check *check, const struct tree_inode *inode) {
    struct tally tally = {.check = check, .inode = inode};
    const int status =
        tree_walk_links(check->survey.tree, check->survey.seq, inode, check_link, &tally);
    const uint64_t names = S_ISDIR(inode->mode) ? inode->ino != TREE_ROOT : inode->nlink;
    return status != 0 ? status : tree_survey_count("names", names, tally.count);
}

/* 1 if the key is there, 0 if not, or an error. */
static int has_key(const struct tree_survey *survey, mt_slice key) {
    mt_value *value = NULL;
    const int outcome = mt_get_live(survey->tree->db, survey->seq, key, &value);
    mt_value_free(value);
    return outcome;
}

static int go_on(void *context, uint64_t ino, const char *name) {
    (void)context;
    (void)ino;
    (void)name;
    return 0;
}

/* Each name is checked against its directory, so a file is reachable if the directories are. */
static int check_reachable(struct check *check, const struct tree_inode *inode) {
    const struct tree_survey *survey = &check->survey;
    if (S_ISDIR(inode->mode)) {
        const int status = tree_walk_ancestors(survey->tree, survey->seq, inode->ino, go_on, NULL);
        return status == -ENOENT ? TREE_FAIL(-EIO, "no path leads to it from the root") : status;
    }
    struct tree_key key;
    const int found = inode->nlink > 0 ? 1 : has_key(survey, tree_key_orphan(&key, inode->ino));
    if (found == 0) {
        return TREE_FAIL(-EIO, "it has no name, and is not listed as an orphan");
    }
    return found < 0 ? found : 0;
}

static int check_named_inode(const struct tally *tally, const char *name,
                             const struct tree_entry *entry) {
    const struct tree_survey *survey = &tally->check->survey;
    const uint64_t parent = tally->inode->ino;
    struct tree_inode inode;
    int status = tree_get_inode(survey->tree, survey->seq, entry->ino, &inode);
    if (status != 0) {
        return status == -ENOENT ? tree_dangling_name(name, entry->ino) : status;
    }
    if ((inode.mode & S_IFMT) != entry->type) {
        return TREE_FAIL(-EIO, "the name and inode %" PRIu64 " differ in type", entry->ino);
    }
    if (inode.link.parent == parent && strcmp(inode.link.name, name) == 0) {
        return 0;
    }
    struct tree_key key;
    status = has_key(survey, tree_key_link(&key, entry->ino, parent, name));
    if (status == 0) {
        return TREE_FAIL(-EIO, "inode %" PRIu64 " does not know of this name", entry->ino);
    }
    return status < 0 ? status : 0;
}

static int check_entry(void *context, const char *name, const struct tree_entry *entry) {
    struct tally *tally = context;
    tally->count++;
    tally->subdirectories += S_ISDIR(entry->type);
    return tree_survey_note(&tally->check->survey, check_named_inode(tally, name, entry),
                            tally->inode->ino, name);
}

static int check_entries(struct check *check, const struct tree_inode *inode) {
    struct tally tally = {.check = check, .inode = inode};
    int status = 0;
    if (S_ISDIR(inode->mode)) {
        status = tree_walk_entries(check->survey.tree, check->survey.seq, inode->ino, check_entry,
                                   &tally);
    }
    if (status == 0) {
        status = tree_survey_count("entries", inode->entry_count, tally.count);
    }
    if (status == 0 && S_ISDIR(inode->mode)) {
        status = tree_survey_count("links", inode->nlink, 2 + tally.subdirectories);
    }
    return status;
}

static int check_extent(void *context, const struct tree_extent *extent) {
    struct tally *tally = context;
    if (extent->start < tally->end) {
        return TREE_FAIL(-EIO, "two extents hold byte %" PRIu64, extent->start);
    }
    tally->count++;
    tally->bytes += extent->end - extent->start;
    tally->end = extent->end;
    return 0;
}

static int check_extents(struct check *check, const struct tree_inode *inode) {
    struct tally tally = {0};
    int status = tree_walk_extents(check->survey.tree, check->survey.seq, inode, 0, inode->size,
                                   check_extent, &tally);
    if (status == 0) {
        status = tree_survey_count("extents", inode->extent_count, tally.count);
    }
    return status != 0 ? status : tree_survey_count("bytes", inode->data_bytes, tally.bytes);
}

static int count_xattr(void *context, const char *name, mt_value *value) {
    (void)name;
    (void)value;
    ++*(uint64_t *)context;
    return 0;
}

static int check_xattrs(struct check *check, const struct tree_inode *inode) {
    uint64_t count = 0;
    const int status =
        tree_walk_xattrs(check->survey.tree, check->survey.seq, inode, count_xattr, &count);
    return status != 0 ? status : tree_survey_count("xattrs", inode->xattr_count, count);
}

static int check_inode(void *context, const struct tree_inode *inode) {
    static int (*const parts[])(struct check *, const struct tree_inode *) = {
        check_links, check_reachable, check_entries, check_extents, check_xattrs};
    struct check *check = context;
    int status = 0;
    check->inode_count++;
    for (size_t i = 0; i < sizeof parts / sizeof parts[0] && status == 0; i++) {
        status = tree_survey_note(&check->survey, parts[i](check, inode), inode->ino, "");
    }
    if (status == 0 && inode->ino >= check->totals.next_ino) {
        return TREE_FAIL(-EIO, "its inode number would be given out again");
    }
    return status;
}

/* Whether the first pass, which trusts an inode's counts to skip searches, has seen this key. */
static bool is_claimed(const struct tree_key_parts *parts, const mt_value *value,
                       const struct tree_inode *owner) {
    switch (parts->kind) {
    case TREE_KEY_EXTENT:
        return owner->extent_count > 0 && parts->end <= owner->size &&
               (parts->end == owner->size || !tree_is_one_extent(owner));
    case TREE_KEY_LINK:
        return !S_ISDIR(owner->mode) && owner->nlink > (owner->link.parent != 0);
    case TREE_KEY_NAME:
        return S_ISDIR(owner->mode) && !tree_name_is_reserved(parts->parent, parts->name);
    case TREE_KEY_ORPHAN:
        return owner->nlink == 0;
    default:
        return owner->xattr_count > 0 && mt_value_size(value) <= TREE_XATTR_SIZE_MAX;
    }
}

static int check_key(void *context, mt_slice key, uint64_t seq, mt_value *value) {
    struct check *check = context;
    struct tree_survey *survey = &check->survey;
    struct tree_key_parts parts;
    int status = tree_key_decode(key, &parts);
    if (status != 0 || parts.kind == TREE_KEY_INODE || parts.kind == TREE_KEY_JOURNAL ||
        parts.kind == TREE_KEY_IMPORT) {
        return tree_survey_note(survey, status, 0, "");
    }
    const uint64_t ino = parts.kind == TREE_KEY_NAME ? parts.parent : parts.ino;
    if (check->owner.ino != ino) {
        status = tree_get_inode(survey->tree, survey->seq, ino, &check->owner);
        check->owner.ino = status == 0 ? ino : 0;
    }
    if (status == -EIO) {
        return 0; /* the first pass has said so */
    }
    if (status == -ENOENT || (status == 0 && !is_claimed(&parts, value, &check->owner))) {
        status =
            TREE_FAIL(-EIO, "change %" PRIu64 " left a stray key of kind '%c'", seq, parts.kind);
    }
    return tree_survey_note(survey, status, ino, "");
}

static int check_keys(struct check *check) {
    mt_iter *iter;
    int status = mt_iter_open(check->survey.tree->db, check->survey.seq, 0, NULL, NULL, &iter);
    if (status != 0) {
        return status;
    }
    for (status = mt_iter_first(iter); status > 0;) {
        status = check_key(check, mt_iter_key(iter), mt_iter_seq(iter), mt_iter_value(iter));
        status = status != 0 ? status : mt_iter_next(iter);
    }
    mt_iter_close(iter);
    return status;
}

static int read_totals(struct check *check) {
    struct tree_record last = {.totals = {.next_ino = TREE_ROOT + 1, .inode_count = 1}};
    const uint64_t seq = check->survey.seq;
    const int status = seq == 0 ? 0 : tree_get_record(check->survey.tree, seq, &last);
    check->totals = status == 0 ? last.totals : (struct tree_totals){.next_ino = UINT64_MAX};
    return status;
}

int tree_check(struct tree *tree, const struct tree_reporter *reporter,
               const mt_progress *progress) {
    struct check check = {.survey = {.tree = tree,
                                     .seq = mt_last_seq(tree->db),
                                     .reporter = reporter,
                                     .progress = progress}};
    struct tree_survey *survey = &check.survey;
    int status = tree_survey_note(survey, read_totals(&check), 0, "");
    if (status == 0) {
        status = tree_survey_inodes(survey, check_inode, &check);
    }
    if (status == 0) {
        status = tree_survey_note(survey, check_keys(&check), 0, "");
    }
    if (status == 0 && !survey->found_damage) {
        status = tree_survey_note(
            survey, tree_survey_count("inodes", check.totals.inode_count, check.inode_count), 0,
            "");
    }
    return status != 0 ? status : survey->found_damage;
}
