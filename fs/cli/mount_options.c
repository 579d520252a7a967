#include "cli/mount_options.h"

#include <fnmatch.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/failure.h"
#include "history/parse_quantity.h"

#define MILLISECOND_NS (SECOND_NS / 1000)

/* A mounted point is history, in which nothing is setuid or a usable device. */
#define POINT_KERNEL_OPTIONS "ro,nosuid,nodev"

/* These lists hold patterns, and end with NULL. */
static const char *const for_the_kernel[] = {
    "ro",        "rw",          "suid",         "nosuid",        "dev",
    "nodev",     "exec",        "noexec",       "sync",          "async",
    "dirsync",   "allow_other", "allow_root",   "auto_unmount",  "debug",
    "context=*", "fscontext=*", "defcontext=*", "rootcontext=*", NULL};

/* Meant for mount(8) and systemd, or about what is always so: reading never changes an atime. */
static const char *const without_effect[] = {"",
                                             "defaults",
                                             "auto",
                                             "noauto",
                                             "nofail",
                                             "_netdev",
                                             "user",
                                             "user=*",
                                             "users",
                                             "nouser",
                                             "owner",
                                             "group",
                                             "comment=*",
                                             "[xX]-*",
                                             "silent",
                                             "loud",
                                             "nonempty",
                                             "default_permissions",
                                             "atime",
                                             "noatime",
                                             "diratime",
                                             "nodiratime",
                                             "relatime",
                                             "norelatime",
                                             "strictatime",
                                             "nostrictatime",
                                             "lazytime",
                                             "nolazytime",
                                             NULL};

static bool is_among(const char *word, const char *const *patterns) {
    while (*patterns != NULL && fnmatch(*patterns, word, 0) != 0) {
        patterns++;
    }
    return *patterns != NULL;
}

static int set_size(struct mount_options *options, enum mt_option option, const char *value) {
    uint64_t size_bytes = 0;
    const int status = parse_size(value, &size_bytes);
    return status < 0 ? status : mt_options_set(options->engine, option, size_bytes);
}

static int set_memtable_size(struct mount_options *options, const char *value) {
    return set_size(options, MT_OPTION_MEMTABLE_SIZE, value);
}

static int set_cache_size(struct mount_options *options, const char *value) {
    return set_size(options, MT_OPTION_CACHE_SIZE, value);
}

static int set_index(struct mount_options *options, const char *value) {
    const bool is_art = strcmp(value, "art") == 0;
    if (!is_art && strcmp(value, "skiplist") != 0) {
        return mt_error_set(-EINVAL, "'%s' is no index; use art or skiplist", value);
    }
    return mt_options_set(options->engine, MT_OPTION_INDEX,
                          is_art ? MT_INDEX_ART : MT_INDEX_SKIPLIST);
}

/* To the engine 0 means "never". Here it means that no change waits, so each is synced at once. */
static int set_sync_interval(struct mount_options *options, const char *value) {
    int64_t interval_ns = 0;
    const int status = parse_duration(value, &interval_ns);
    if (status < 0) {
        return status;
    }
    options->has_zero_interval = interval_ns < MILLISECOND_NS;
    if (options->has_zero_interval) {
        return 0;
    }
    return mt_options_set(options->engine, MT_OPTION_SYNC_INTERVAL_MS,
                          (uint64_t)(interval_ns / MILLISECOND_NS));
}

static int set_keep(struct mount_options *options, const char *value) {
    int64_t keep_ns = 0;
    const int status = parse_duration(value, &keep_ns);
    options->limits.keep_ns = (uint64_t)keep_ns;
    return status;
}

static int set_max_history(struct mount_options *options, const char *value) {
    return parse_size(value, &options->limits.max_history_bytes);
}

static int set_point(struct mount_options *options, const char *value) {
    options->has_point = true;
    return parse_point(value, NULL, time_now_ns(), &options->point);
}

static const struct valued_option {
    const char *name, *form;
    int (*set)(struct mount_options *options, const char *value);
} valued_options[] = {{"memtable_size", "SIZE", set_memtable_size},
                      {"cache_size", "SIZE", set_cache_size},
                      {"index", "art|skiplist", set_index},
                      {"sync_interval", "DURATION", set_sync_interval},
                      {"keep", "DURATION", set_keep},
                      {"max_history", "SIZE", set_max_history},
                      {"at", "AT", set_point}};

static int set_value(struct mount_options *options, const char *word) {
    const size_t length = strcspn(word, "=");
    for (size_t i = 0; i < sizeof valued_options / sizeof *valued_options; i++) {
        const struct valued_option *option = &valued_options[i];
        if (strlen(option->name) != length || strncmp(word, option->name, length) != 0) {
            continue;
        }
        if (word[length] == '\0' || word[length + 1] == '\0') {
            return mt_error_set(-EINVAL, "the mount option '%s' needs a value: %s=%s", option->name,
                                option->name, option->form);
        }
        const int status = option->set(options, word + length + 1);
        return status < 0 ? mt_error_wrap(status, "mount option %s", option->name) : 0;
    }
    if (strcmp(word, "remount") == 0) {
        return mt_error_set(-EINVAL,
                            "a mount's options cannot be changed; unmount it first, or to keep "
                            "programs from writing, run 'mount -i -o remount,ro DIR'");
    }
    return mt_error_set(-EINVAL, "unknown mount option '%s'; 'memtablefs mount --help' lists them",
                        word);
}

/* Notes what we too must know of an option. Returns true if the option is ours alone. */
static bool set_flag(struct mount_options *options, const char *word) {
    struct session_settings *session = &options->session;
    const struct {
        const char *word;
        bool *flag;
        bool value, is_ours;
    } flags[] = {{"show_hidden", &session->show_hidden, true, true},
                 {"shared_history", &session->shared_history, true, true},
                 {"ro", &options->is_read_only, true, false},
                 {"rw", &options->is_read_only, false, false},
                 {"dev", &session->devices_work, true, false},
                 {"nodev", &session->devices_work, false, false},
                 {"sync", &options->has_sync, true, false},
                 {"async", &options->has_sync, false, false},
                 {"dirsync", &options->has_dirsync, true, false},
                 {"allow_other", &options->allows_others, true, false},
                 {"allow_root", &session->checks_users, true, false}};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        if (strcmp(word, flags[i].word) == 0) {
            *flags[i].flag = flags[i].value;
            return flags[i].is_ours;
        }
    }
    return false;
}

/* There is room: the words come from the text that the buffer was sized by. */
static void pass_to_kernel(struct mount_options *options, const char *word) {
    char *end = strchr(options->kernel_options, '\0');
    if (end != options->kernel_options) {
        *end++ = ',';
    }
    memcpy(end, word, strlen(word) + 1);
}

static int apply(struct mount_options *options, const char *word) {
    if (set_flag(options, word) || is_among(word, without_effect)) {
        return 0;
    }
    if (is_among(word, for_the_kernel)) {
        pass_to_kernel(options, word);
        return 0;
    }
    return set_value(options, word);
}

static int check_together(const struct mount_options *options) {
    const bool is_open = options->allows_others || options->session.checks_users;
    if (options->allows_others && options->session.checks_users) {
        return mt_error_set(-EINVAL, "give either allow_other or allow_root, not both");
    }
    if (options->has_point && is_open && !options->session.shared_history) {
        return mt_error_set(-EINVAL,
                            "at= with allow_other or allow_root opens history to other users; add "
                            "shared_history if that is meant");
    }
    return 0;
}

int mount_options_parse(const char *text, struct mount_options *options) {
    text = text == NULL ? "" : text;
    *options = (struct mount_options){
        .limits = {HISTORY_UNLIMITED, HISTORY_UNLIMITED},
        .words = strdup(text),
        .kernel_options = calloc(1, strlen(text) + sizeof "," POINT_KERNEL_OPTIONS)};
    options->session.kernel_options = options->kernel_options;
    if (options->words == NULL || options->kernel_options == NULL) {
        return fail_no_memory();
    }
    int status = mt_options_new(&options->engine);
    for (char *rest = options->words; status == 0 && rest != NULL;) {
        status = apply(options, strsep(&rest, ","));
    }
    options->session.syncs_changes =
        options->has_sync || options->has_dirsync || options->has_zero_interval;
    if (options->has_point) {
        pass_to_kernel(options, POINT_KERNEL_OPTIONS);
        options->is_read_only = true;
        options->session.devices_work = false;
    }
    if (options->is_read_only) { /* no error, since mount(8) adds `ro` to fstab's options */
        options->limits = (struct history_limits){HISTORY_UNLIMITED, HISTORY_UNLIMITED};
    }
    return status < 0 ? status : check_together(options);
}

void mount_options_free(struct mount_options *options) {
    mt_options_free(options->engine);
    free(options->words);
    free(options->kernel_options);
}
