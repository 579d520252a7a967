/* Rescuing one file: all of its content, or none. */
#include "tree/salvage.h"

struct copying {
    struct tree_salvage *salvage;
    struct tree_inode *copy;
    uint64_t extent_count, data_bytes;
};

/* In a file without holes each extent's start is the key of the one before, so gets find them all.
 * Gets pass damage that would stop an iterator. */
static int walk_content(const struct tree_survey *survey, const struct tree_inode *inode,
                        tree_extent_fn *visit, void *context) {
    if (inode->data_bytes != inode->size) {
        return tree_walk_extents(survey->tree, survey->seq, inode, 0, inode->size, visit, context);
    }
    int status = 0;
    for (struct tree_extent extent = {.start = inode->size}; status == 0 && extent.start > 0;) {
        struct tree_key key;
        mt_value *value;
        status = mt_get_live(survey->tree->db, survey->seq,
                             tree_key_extent(&key, inode->ino, extent.start), &value);
        if (status != MT_FOUND) {
            return status; /* the counts will show that one is missing */
        }
        status = tree_value_extent(value, inode->ino, extent.start, &extent);
        status = status != 0 ? status : visit(context, &extent);
        mt_value_free(value);
    }
    return status;
}

/* The new tree's copy of an extent that has not changed since the point before, or NULL. */
static mt_value *find_earlier_copy(const struct copying *copying, mt_slice key,
                                   const struct tree_extent *extent) {
    const struct tree_salvage *salvage = copying->salvage;
    mt_value *value = NULL;
    if (mt_value_seq(extent->value) <= salvage->previous_seq) {
        (void)mt_get_live(salvage->change->tree->db, MT_NOW, key, &value);
    }
    return value;
}

static int verify_extent(void *context, const struct tree_extent *extent) {
    struct copying *copying = context;
    struct tree_key key;
    mt_slice bytes;
    copying->extent_count++;
    copying->data_bytes += extent->end - extent->start;
    mt_value *earlier =
        find_earlier_copy(copying, tree_key_extent(&key, copying->copy->ino, extent->end), extent);
    const int status = earlier != NULL ? 0 : mt_value_bytes(extent->value, &bytes);
    mt_value_free(earlier);
    return status;
}

static int copy_extent(void *context, const struct tree_extent *extent) {
    const struct copying *copying = context;
    struct tree_change *change = copying->salvage->change;
    struct tree_key buffer;
    const mt_slice key = tree_key_extent(&buffer, copying->copy->ino, extent->end);
    mt_slice bytes;
    mt_value *earlier = find_earlier_copy(copying, key, extent);
    int status = earlier != NULL
                     ? tree_change_put_part(change, key, earlier, 0, mt_value_size(earlier))
                     : mt_value_bytes(extent->value, &bytes);
    if (status == 0 && earlier == NULL) {
        status = tree_change_put_key(change, key, bytes);
    }
    mt_value_free(earlier);
    return status;
}

static int copy_xattr(void *context, const char *name, mt_value *value) {
    const struct copying *copying = context;
    mt_slice bytes;
    const int status = mt_value_bytes(value, &bytes);
    if (status != 0) {
        return tree_survey_note(&copying->salvage->survey,
                                mt_error_wrap(status, "its xattr %s is lost", name),
                                copying->copy->ino, "");
    }
    tree_change_add_xattr(copying->salvage->change, copying->copy, name, bytes);
    return tree_salvage_written(copying->salvage);
}

int tree_salvage_put(struct tree_salvage *salvage, const struct tree_inode *original,
                     struct tree_inode *copy) {
    struct tree_survey *survey = &salvage->survey;
    struct copying copying = {.salvage = salvage, .copy = copy};
    copy->xattr_count = 0;
    int status = tree_walk_xattrs(survey->tree, survey->seq, original, copy_xattr, &copying);
    if (status == -EIO) {
        status = tree_survey_note(survey, mt_error_wrap(status, "xattrs are lost"), copy->ino, "");
    }
    tree_change_put(salvage->change, copy);
    salvage->inode_count++;
    salvage->last_ino = tree_max(salvage->last_ino, copy->ino);
    return status != 0 ? status : tree_salvage_written(salvage);
}

static int copy_link(void *context, uint64_t parent, const char *name) {
    const struct copying *copying = context;
    return tree_salvage_link(copying->salvage, parent, name, copying->copy);
}

static int verify_content(struct copying *copying, const struct tree_inode *original) {
    int status = walk_content(&copying->salvage->survey, original, verify_extent, copying);
    if (status == 0) {
        status = tree_survey_count("extents", original->extent_count, copying->extent_count);
    }
    if (status == 0) {
        status = tree_survey_count("bytes", original->data_bytes, copying->data_bytes);
    }
    return status != 0 ? mt_error_wrap(status, "not copied") : 0;
}

int tree_salvage_file(struct tree_salvage *salvage, const struct tree_inode *original) {
    struct tree_survey *survey = &salvage->survey;
    struct tree_inode copy = *original;
    struct copying copying = {.salvage = salvage, .copy = &copy};
    copy.nlink = 0;
    tree_link_set(&copy.link, 0, "");
    int status = verify_content(&copying, original);
    if (status != 0) {
        return status;
    }
    status = tree_walk_links(survey->tree, survey->seq, original, copy_link, &copying);
    if (status == -EIO) {
        status =
            tree_survey_note(survey, mt_error_wrap(status, "hard links are lost"), copy.ino, "");
    }
    if (status == 0 && copy.nlink == 0) {
        status = tree_salvage_link_lost(salvage, &copy);
    }
    if (status != 0) {
        return status;
    }
    /* The content has just been read whole, so a failure now ends the salvage. */
    tree_change_check(salvage->change, walk_content(survey, original, copy_extent, &copying));
    status = tree_salvage_written(salvage);
    return status != 0 ? status : tree_salvage_put(salvage, original, &copy);
}
