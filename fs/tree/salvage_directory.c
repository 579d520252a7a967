/*
 * Rescuing directories.
 *
 * The copy is built from the inodes, which know their own names, so a directory whose listing is
 * damaged loses nothing. Listings serve to name what is lost, and to place a directory whose own
 * inode is. Every count is worked out anew, which takes a little memory for each directory.
 */
#include <search.h>
#include <stdio.h>
#include <stdlib.h>

#include "tree/salvage.h"

enum { REBUILT_MODE = S_IFDIR | 0700 };

struct tree_salvage_directory {
    uint64_t ino;
    uint64_t entry_count;
    uint32_t subdirectories;
    uint64_t parent; /* with `name`, its place in the copy; 0 until that is known */
    char *name;
    struct tree_salvage_directory *next;
};

static int compare_directories(const void *a, const void *b) {
    const uint64_t left = ((const struct tree_salvage_directory *)a)->ino;
    const uint64_t right = ((const struct tree_salvage_directory *)b)->ino;
    return (left > right) - (left < right);
}

static void free_directory(void *directory) {
    free(((struct tree_salvage_directory *)directory)->name);
    free(directory);
}

void tree_salvage_free_directories(struct tree_salvage *salvage) {
    tdestroy(salvage->directory_index, free_directory);
}

/* Finds a directory, or adds it at the end of the list. NULL without memory. */
static struct tree_salvage_directory *directory_of(struct tree_salvage *salvage, uint64_t ino) {
    const struct tree_salvage_directory wanted = {.ino = ino};
    struct tree_salvage_directory **found =
        tfind(&wanted, &salvage->directory_index, compare_directories);
    if (found != NULL) {
        return *found;
    }
    struct tree_salvage_directory *added = malloc(sizeof *added);
    if (added == NULL) {
        return NULL;
    }
    *added = wanted;
    if (tsearch(added, &salvage->directory_index, compare_directories) == NULL) {
        free(added);
        return NULL;
    }
    *(salvage->last_directory == NULL ? &salvage->first_directory
                                      : &salvage->last_directory->next) = added;
    salvage->last_directory = added;
    return added;
}

int tree_salvage_add_directory(struct tree_salvage *salvage, uint64_t ino) {
    return directory_of(salvage, ino) != NULL ? 0 : tree_no_memory();
}

static int add_name(struct tree_salvage *salvage, uint64_t parent, const char *name,
                    struct tree_inode *copy) {
    struct tree_salvage_directory *directory = directory_of(salvage, parent);
    if (directory == NULL) {
        return tree_no_memory();
    }
    struct tree_inode counts = {.ino = parent};
    tree_change_link(salvage->change, &counts, name, copy);
    directory->entry_count += counts.entry_count;
    directory->subdirectories += counts.nlink;
    return tree_salvage_written(salvage);
}

int tree_salvage_link(struct tree_salvage *salvage, uint64_t parent, const char *name,
                      struct tree_inode *copy) {
    struct tree_survey *survey = &salvage->survey;
    struct tree_entry entry;
    const int status = tree_get_entry(survey->tree, survey->seq, parent, name, &entry);
    if (status == 0 && entry.ino != copy->ino) {
        return tree_survey_note(
            survey, TREE_FAIL(-EIO, "inode %" PRIu64 " claims this name too", copy->ino), parent,
            name);
    }
    return status == 0 || status == -EIO || status == -ENOENT
               ? add_name(salvage, parent, name, copy)
               : status;
}

int tree_salvage_link_lost(struct tree_salvage *salvage, struct tree_inode *copy) {
    struct tree_survey *survey = &salvage->survey;
    struct tree_entry entry;
    char name[TREE_NAME_MAX + 1];
    snprintf(name, sizeof name, "lost+found.%" PRIu64, copy->ino);
    /* The damaged tree may itself have come from a salvage. */
    for (unsigned again = 2;
         tree_get_entry(survey->tree, survey->seq, TREE_ROOT, name, &entry) == 0; again++) {
        snprintf(name, sizeof name, "lost+found.%" PRIu64 ".%u", copy->ino, again);
    }
    const int status = add_name(salvage, TREE_ROOT, name, copy);
    if (status != 0) {
        return status;
    }
    return tree_survey_note(survey, TREE_FAIL(-EIO, "its name is lost; it is now %s", name),
                            copy->ino, "");
}

static int set_place(struct tree_salvage_directory *directory, uint64_t parent, const char *name) {
    char *kept = directory != NULL ? strdup(name) : NULL;
    if (kept == NULL) {
        return tree_no_memory();
    }
    free(directory->name);
    directory->name = kept;
    directory->parent = parent;
    return 0;
}

struct listing {
    struct tree_salvage *salvage;
    uint64_t ino;
};

static int look_for_loss(void *context, const char *name, const struct tree_entry *entry) {
    const struct listing *listing = context;
    struct tree_survey *survey = &listing->salvage->survey;
    struct tree_inode inode;
    int status = tree_get_inode(survey->tree, survey->seq, entry->ino, &inode);
    status = status == -ENOENT ? tree_dangling_name(name, entry->ino) : status;
    if (status != -EIO) {
        return status;
    }
    (void)mt_error_wrap(status, S_ISDIR(entry->type) ? "its attributes are lost" : "not copied");
    status = tree_survey_note(survey, status, listing->ino, name);
    if (status == 0 && S_ISDIR(entry->type)) {
        status = set_place(directory_of(listing->salvage, entry->ino), listing->ino, name);
    }
    return status;
}

/* The directory's inode, or a stand-in at the place that a listing gave it. */
static int read_directory(const struct tree_salvage *salvage,
                          const struct tree_salvage_directory *directory,
                          struct tree_inode *inode) {
    const int status =
        tree_get_inode(salvage->survey.tree, salvage->survey.seq, directory->ino, inode);
    if (status != -EIO && status != -ENOENT) {
        return status;
    }
    *inode = salvage->change->tree->implied_root;
    inode->ino = directory->ino;
    inode->mode = REBUILT_MODE;
    inode->entry_count = directory->entry_count;
    tree_link_set(&inode->link, directory->parent, directory->parent != 0 ? directory->name : "");
    return 0;
}

static int list_losses(struct tree_salvage *salvage, struct tree_salvage_directory *directory) {
    struct listing listing = {salvage, directory->ino};
    const int status = tree_walk_entries(salvage->survey.tree, salvage->survey.seq, directory->ino,
                                         look_for_loss, &listing);
    return status == -EIO ? 0 : status; /* put_directory() tells if anything is missing */
}

static int place_directory(struct tree_salvage *salvage, struct tree_salvage_directory *directory) {
    struct tree_inode original;
    struct tree_inode copy = {.ino = directory->ino, .mode = S_IFDIR};
    int status = read_directory(salvage, directory, &original);
    if (status != 0 || directory->ino == TREE_ROOT) {
        return status;
    }
    if (original.link.parent != 0) {
        status = tree_salvage_link(salvage, original.link.parent, original.link.name, &copy);
    }
    if (status == 0 && copy.nlink == 0) {
        status = tree_salvage_link_lost(salvage, &copy);
    }
    return status != 0 ? status : set_place(directory, copy.link.parent, copy.link.name);
}

static int put_directory(struct tree_salvage *salvage, struct tree_salvage_directory *directory) {
    struct tree_inode original;
    int status = read_directory(salvage, directory, &original);
    if (status != 0) {
        return status;
    }
    struct tree_inode copy = original;
    copy.entry_count = directory->entry_count;
    copy.nlink = 2 + directory->subdirectories;
    tree_link_set(&copy.link, directory->parent, directory->parent != 0 ? directory->name : "");
    /* In the past, a purge can have left the count too high. */
    if (salvage->survey.tag == NULL && copy.entry_count < original.entry_count) {
        status = TREE_FAIL(-EIO, "%" PRIu64 " of its %" PRIu64 " entries were copied",
                           copy.entry_count, original.entry_count);
        status = tree_survey_note(&salvage->survey, status, copy.ino, "");
    }
    return status != 0 ? status : tree_salvage_put(salvage, &original, &copy);
}

int tree_salvage_directories(struct tree_salvage *salvage) {
    static int (*const passes[])(struct tree_salvage *, struct tree_salvage_directory *) = {
        list_losses, place_directory, put_directory};
    int status = 0;
    for (size_t i = 0; i < sizeof passes / sizeof passes[0]; i++) {
        /* A pass also meets the directories that it adds. */
        for (struct tree_salvage_directory *directory = salvage->first_directory;
             directory != NULL && status == 0; directory = directory->next) {
            status = passes[i](salvage, directory);
        }
    }
    return status;
}
