#include "fault/sim/directory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fault/sim/memory.h"

static struct sim_link *find_link(const struct sim_links *links, const char *name) {
    for (size_t index = 0; index < links->count; index++) {
        if (strcmp(links->items[index].name, name) == 0) {
            return &links->items[index];
        }
    }
    return NULL;
}

static void append_link(struct sim_links *links, const struct sim_link *link) {
    links->items = sim_resize(links->items, links->count + 1, sizeof *link);
    links->items[links->count++] = *link;
}

static void remove_link(struct sim_links *links, const char *name) {
    struct sim_link *link = find_link(links, name);
    if (link != NULL) {
        *link = links->items[--links->count];
    }
}

static void apply(const struct sim_link *change, struct sim_links *links) {
    remove_link(links, change->old_name);
    remove_link(links, change->name);
    if (change->inode != NULL) {
        append_link(links, change);
    }
}

static void change_name(struct sim_directory *directory, const char *old_name, const char *name,
                        struct sim_inode *inode) {
    struct sim_link change = {.inode = inode};
    (void)snprintf(change.name, sizeof change.name, "%s", name);
    (void)snprintf(change.old_name, sizeof change.old_name, "%s", old_name);
    struct sim_inode *replaced = sim_directory_find(directory, name);
    if (replaced != NULL && replaced != inode) {
        replaced->users--;
    }
    apply(&change, &directory->cached);
    append_link(&directory->unsynced, &change);
}

struct sim_inode *sim_directory_find(const struct sim_directory *directory, const char *name) {
    const struct sim_link *link = find_link(&directory->cached, name);
    return link == NULL ? NULL : link->inode;
}

struct sim_inode *sim_directory_create(struct sim_directory *directory, const char *name) {
    (void)sim_directory_remove(directory, name);
    struct sim_inode *inode = sim_inode_new();
    inode->users = 1;
    LIST_INSERT_HEAD(&directory->inodes, inode, link);
    change_name(directory, "", name, inode);
    return inode;
}

int sim_directory_remove(struct sim_directory *directory, const char *name) {
    if (sim_directory_find(directory, name) == NULL) {
        return -ENOENT;
    }
    change_name(directory, "", name, NULL);
    return 0;
}

int sim_directory_rename(struct sim_directory *directory, const char *from, const char *to) {
    struct sim_inode *inode = sim_directory_find(directory, from);
    if (inode == NULL) {
        return -ENOENT;
    }
    change_name(directory, from, to, inode);
    return 0;
}

static void copy_links(const struct sim_links *links, struct sim_links *copy) {
    free(copy->items);
    copy->items = sim_duplicate(links->items, links->count * sizeof *links->items);
    copy->count = links->count;
}

void sim_directory_sync(struct sim_directory *directory) {
    copy_links(&directory->cached, &directory->durable);
    directory->unsynced.count = 0;
    for (struct sim_inode *inode = LIST_FIRST(&directory->inodes), *next; inode; inode = next) {
        next = LIST_NEXT(inode, link);
        if (inode->users == 0) {
            LIST_REMOVE(inode, link);
            sim_inode_free(inode);
        }
    }
}

uint64_t sim_directory_used_pages(const struct sim_directory *directory) {
    uint64_t pages = 0;
    const struct sim_inode *inode = NULL;
    LIST_FOREACH(inode, &directory->inodes, link) {
        pages += inode->users > 0 ? inode->cached.used_pages : 0;
    }
    return pages;
}

static void copy_links_to_twins(const struct sim_links *links, struct sim_links *copy) {
    copy_links(links, copy);
    for (size_t index = 0; index < copy->count; index++) {
        struct sim_inode **inode = &copy->items[index].inode;
        *inode = *inode == NULL ? NULL : (*inode)->twin;
    }
}

void sim_directory_copy(struct sim_directory *directory, struct sim_directory *copy) {
    *copy = (struct sim_directory){.claimed = directory->claimed};
    struct sim_inode *inode = NULL;
    LIST_FOREACH(inode, &directory->inodes, link) {
        inode->twin = sim_inode_copy(inode);
        LIST_INSERT_HEAD(&copy->inodes, inode->twin, link);
    }
    copy_links_to_twins(&directory->cached, &copy->cached);
    copy_links_to_twins(&directory->durable, &copy->durable);
    copy_links_to_twins(&directory->unsynced, &copy->unsynced);
    for (size_t index = 0; index < directory->cached.count; index++) {
        directory->cached.items[index].inode->twin->users++;
    }
}

void sim_directory_free(struct sim_directory *directory) {
    for (struct sim_inode *inode = LIST_FIRST(&directory->inodes), *next; inode; inode = next) {
        next = LIST_NEXT(inode, link);
        sim_inode_free(inode);
    }
    free(directory->cached.items);
    free(directory->durable.items);
    free(directory->unsynced.items);
}

static struct sim_luck draw_luck(struct random *random) {
    return random == NULL ? (struct sim_luck){0} : sim_luck_draw(random);
}

void sim_directory_cut_power(struct sim_directory *directory, struct random *random) {
    struct sim_luck luck = draw_luck(random);
    for (size_t index = 0; index < directory->unsynced.count; index++) {
        if (sim_luck_keeps(&luck)) {
            apply(&directory->unsynced.items[index], &directory->durable);
        }
    }
    if (!directory->claimed) {
        /* If its name is lost, the next open makes a new directory. */
        directory->claimed = sim_luck_keeps(&luck);
        directory->durable.count = directory->claimed ? directory->durable.count : 0;
    }
    for (size_t index = 0; index < directory->cached.count; index++) {
        directory->cached.items[index].inode->users--;
    }
    copy_links(&directory->durable, &directory->cached);
    for (size_t index = 0; index < directory->cached.count; index++) {
        struct sim_inode *inode = directory->cached.items[index].inode;
        inode->users++;
        sim_inode_abandon(inode, draw_luck(random));
        sim_inode_drop_cache(inode);
    }
    sim_directory_sync(directory);
}
