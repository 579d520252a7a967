#include <sys/stat.h>

#include "cli/command.h"
#include "cli/daemon.h"
#include "cli/dead_mount.h"
#include "cli/mount_point.h"
#include "cli/path.h"
#include "tree/tree.h"

enum { OPTION_FOREGROUND, OPTION_OPTIONS };
enum { EXIT_BAD_OPTION = 2 };
enum { DYING_DAEMON_WAIT_MS = 300 };

static int check_apart(const char *store, const char *mount_point) {
    if (path_below(store, mount_point) != NULL) {
        return mt_error_set(-EINVAL,
                            "the store %s is inside its own mount point %s, which would hide it; "
                            "put it elsewhere",
                            store, mount_point);
    }
    if (path_below(mount_point, store) != NULL) {
        return mt_error_set(-EINVAL, "the mount point %s is inside the store %s; put it elsewhere",
                            mount_point, store);
    }
    return 0;
}

static int check_directory(const char *mount_point) {
    struct stat attributes;
    if (stat(mount_point, &attributes) != 0) {
        return errno == ENOENT
                   ? mt_error_set(-ENOENT, "the mount point %s does not exist; make it with mkdir",
                                  mount_point)
                   : fail_system("use the mount point", mount_point);
    }
    return S_ISDIR(attributes.st_mode)
               ? 0
               : mt_error_set(-ENOTDIR, "the mount point %s is not a directory", mount_point);
}

/* The daemon waits a while for the store's lock. That is pointless if the holder has the store
 * mounted, so such a store is tried first, for the engine to name the holder. */
static int check_not_in_use(const char *store, mt_options *options) {
    if (!mount_point_exists_for(store)) {
        return 0;
    }
    struct tree *tree = NULL;
    int status = mt_options_set(options, MT_OPTION_LOCK_WAIT_MS, DYING_DAEMON_WAIT_MS);
    if (status == 0) {
        status = tree_open(store, options, MT_MODE_READ_ONLY, &tree);
    }
    if (status == 0) {
        return tree_close(tree);
    }
    return status == -EBUSY ? status : 0; /* the daemon will meet the rest, or mend it */
}

/* Returns 1 if a living mount is there, 0 if none is, or an error. */
static int clear_dead_mounts(const char *mount_point, struct mount_entry *entry) {
    int found = 0;
    while ((found = mount_point_find(mount_point, entry)) == 1) {
        const int cleared = dead_mount_clear(entry);
        if (cleared != 1) {
            return cleared < 0 ? cleared : 1;
        }
    }
    return found;
}

static int prepare_places(const char *store, const char *mount_point, mt_options *options) {
    struct mount_entry entry;
    int status = check_apart(store, mount_point);
    const int is_taken = status < 0 ? status : clear_dead_mounts(mount_point, &entry);
    status = is_taken < 0 ? is_taken : check_not_in_use(store, options);
    if (status == 0 && is_taken == 1) {
        return mt_error_set(-EBUSY, "the store %s is mounted on %s already; unmount it first",
                            entry.store, mount_point);
    }
    return status < 0 ? status : check_directory(mount_point);
}

static int mount_store(const struct arguments *arguments, struct mount_options *options) {
    char store[PATH_MAX];
    char mount_point[PATH_MAX];
    int status = path_resolve(arguments->operands[0], store);
    if (status == 0) {
        status = path_resolve(arguments->operands[1], mount_point);
    }
    if (status == 0) {
        status = prepare_places(store, mount_point, options->engine);
    }
    if (status < 0) {
        return status;
    }
    struct mount_options placed = *options;
    placed.session.store_path = store;
    placed.session.mount_point = mount_point;
    return arguments->options[OPTION_FOREGROUND] != NULL ? daemon_run(&placed)
                                                         : daemon_spawn(&placed);
}

static int run(const struct invocation *invocation) {
    struct mount_options options;
    int result = mount_options_parse(invocation->arguments->options[OPTION_OPTIONS], &options);
    if (result == 0) {
        result = mount_store(invocation->arguments, &options);
    } else { /* the message shows the way out, so it needs no second line */
        (void)console_warn(invocation->console, "%s", mt_error_message());
        result = EXIT_BAD_OPTION;
    }
    mount_options_free(&options);
    return result;
}

const struct command command_mount = {
    .name = "mount",
    .usage = "STORE DIR [-f] [-o OPTION,...]",
    .summary = "mount a store, making it if need be",
    .description =
        "Mounts STORE on the directory DIR, and returns once the mount serves requests.\n"
        "A STORE that is missing or empty is made.\n"
        "\n"
        "Mount options:\n"
        "  memtable_size=SIZE      when to freeze and flush the memtable (64M)\n"
        "  index=art|skiplist      the memtable's index (art)\n"
        "  cache_size=SIZE         the block cache (64M)\n"
        "  sync_interval=DURATION  the longest that a change waits for a sync (1s)\n"
        "  keep=DURATION           prune history that is older\n"
        "  max_history=SIZE        prune history beyond this size\n"
        "  at=AT                   mount that point in history, read-only\n"
        "  show_hidden             list .snapshots and .memtable\n"
        "  shared_history          open .snapshots to other users under allow_other\n"
        "  ro, allow_other, ...    the usual options of FUSE and fstab",
    .example = "memtablefs mount ~/store ~/data -o keep=30d",
    .options = {[OPTION_FOREGROUND] = {.name = "foreground",
                                       .letter = 'f',
                                       .help = "stay in the foreground and log to stderr"},
                [OPTION_OPTIONS] = {.name = "options",
                                    .letter = 'o',
                                    .value = "OPTION,...",
                                    .help = "mount options",
                                    .is_list = true}},
    .operands_min = 2,
    .operands_max = 2,
    .standalone = true,
    .run = run,
};
