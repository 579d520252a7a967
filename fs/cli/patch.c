#include "cli/patch.h"

#include <stdlib.h>

#include "cli/failure.h"
#include "cli/hunks.h"
#include "tree/read.h"

/* Both versions of a text are held in memory. */
enum { TEXT_SIZE_MAX = 32 << 20 };

enum texts_kind { TEXTS_SAME, TEXTS_LOADED, TEXTS_BINARY, TEXTS_TOO_LARGE };

struct text {
    char *data;
    size_t size;
};

struct texts {
    enum texts_kind kind;
    struct text before;
    struct text after;
};

static uint32_t mode_of(const struct history_difference *difference) {
    return difference->after.path != NULL ? difference->after.mode : difference->before.mode;
}

static bool has_content(const struct history_difference *difference) {
    return S_ISREG(mode_of(difference)) || S_ISLNK(mode_of(difference));
}

/* Returns the side's texts_kind, or an error. */
static int load_text(struct tree *tree, uint64_t seq, const struct history_side *side,
                     struct text *text) {
    if (side->path == NULL || side->size_bytes == 0) {
        return TEXTS_LOADED;
    }
    if (side->size_bytes > TEXT_SIZE_MAX) {
        return TEXTS_TOO_LARGE;
    }
    const bool is_link = S_ISLNK(side->mode);
    text->data = malloc(is_link ? TREE_TARGET_MAX + 1 : side->size_bytes);
    if (text->data == NULL) {
        return fail_no_memory();
    }
    const ssize_t size = is_link
                             ? tree_readlink(tree, seq, side->inode, text->data)
                             : tree_read(tree, seq, side->inode, 0, text->data, side->size_bytes);
    if (size < 0) {
        return mt_error_wrap((int)size, "%s", side->path);
    }
    text->size = is_link ? strlen(text->data) : (size_t)size;
    return memchr(text->data, '\0', text->size) != NULL ? TEXTS_BINARY : TEXTS_LOADED;
}

/* Free `texts` even after a failure. */
static int load_texts(const struct patch *patch, const struct history_difference *difference,
                      struct texts *texts) {
    *texts = (struct texts){.kind = TEXTS_SAME};
    const bool on_both_sides = difference->before.path != NULL && difference->after.path != NULL;
    if (!has_content(difference) ||
        (on_both_sides && (difference->changed & HISTORY_CHANGED_CONTENT) == 0)) {
        return 0;
    }
    int kind = load_text(patch->tree, patch->before, &difference->before, &texts->before);
    if (kind == TEXTS_LOADED) {
        kind = load_text(patch->tree, patch->after, &difference->after, &texts->after);
    }
    if (kind < 0) {
        return kind;
    }
    texts->kind = (enum texts_kind)kind;
    return 0;
}

static void free_texts(struct texts *texts) {
    free(texts->before.data);
    free(texts->after.data);
}

static int compare_texts(const struct texts *texts, const struct hunk_sink *sink) {
    return hunks_compare((mt_slice){texts->before.data, texts->before.size},
                         (mt_slice){texts->after.data, texts->after.size}, sink);
}

static bool needs_escape(unsigned char byte) {
    return byte < ' ' || byte > '~' || byte == '"' || byte == '\\';
}

/* Quotes as C does, which is what patch(1) reads. */
static void print_name(struct console *console, const char *prefix, const char *path) {
    if (path == NULL) {
        (void)console_print(console, "/dev/null");
        return;
    }
    const char *quote = "";
    for (const char *at = path; *at != '\0'; at++) {
        quote = *at == ' ' || needs_escape((unsigned char)*at) ? "\"" : quote;
    }
    (void)console_print(console, "%s%s", quote, prefix);
    for (const char *at = path; *at != '\0'; at++) {
        const unsigned char byte = (unsigned char)*at;
        (void)(needs_escape(byte) ? console_print(console, "\\%03o", byte)
                                  : console_write(console, at, 1));
    }
    (void)console_print(console, "%s", quote);
}

static void print_name_line(struct console *console, const char *label, const char *prefix,
                            const char *path) {
    (void)console_print(console, "%s ", label);
    print_name(console, prefix, path);
    (void)console_print(console, "\n");
}

/* A link's permissions mean nothing, and patch(1) expects none. */
static uint32_t patch_mode(uint32_t mode) {
    return S_ISLNK(mode) ? S_IFLNK : mode;
}

static bool is_moved(const struct history_difference *difference) {
    return difference->before.path != NULL && difference->after.path != NULL &&
           strcmp(difference->before.path, difference->after.path) != 0;
}

static void print_modes(struct console *console, const struct history_difference *difference) {
    const uint32_t before = patch_mode(difference->before.mode);
    const uint32_t after = patch_mode(difference->after.mode);
    if (difference->before.path == NULL) {
        (void)console_print(console, "new file mode %o\n", after);
    } else if (difference->after.path == NULL) {
        (void)console_print(console, "deleted file mode %o\n", before);
        if (difference->before.size_bytes == 0) {
            /* Without git's hash of no bytes, patch(1) takes the deletion for a reversed one. */
            (void)console_print(console, "index e69de29..0000000\n");
        }
    } else if (before != after || S_ISLNK(after)) {
        (void)console_print(console, "old mode %o\nnew mode %o\n", before, after);
    }
}

static void print_header(struct console *console, const struct history_difference *difference,
                         bool has_hunks) {
    const char *before = difference->before.path;
    const char *after = difference->after.path;
    (void)console_colour(console, COLOUR_BOLD);
    (void)console_print(console, "diff --git ");
    print_name(console, "a/", before != NULL ? before : after);
    print_name_line(console, "", "b/", after != NULL ? after : before);
    print_modes(console, difference);
    if (is_moved(difference)) {
        print_name_line(console, "rename from", "", before);
        print_name_line(console, "rename to", "", after);
    }
    if (has_hunks) {
        print_name_line(console, "---", "a/", before);
        print_name_line(console, "+++", "b/", after);
    }
    (void)console_colour(console, COLOUR_NONE);
}

static int print_hunk_line(void *context, char mark, mt_slice text) {
    static const char marks[] = "-+@";
    static const enum colour colours[] = {COLOUR_RED, COLOUR_GREEN, COLOUR_CYAN, COLOUR_NONE};
    struct console *console = context;
    (void)console_colour(console, colours[strchrnul(marks, mark) - marks]);
    (void)console_write(console, &mark, 1);
    (void)console_content(console, text);
    (void)console_colour(console, COLOUR_NONE);
    return console_write(console, "\n", 1);
}

static int print_texts(const struct patch *patch, const struct history_difference *difference,
                       const struct texts *texts) {
    struct console *console = patch->console;
    /* No header for these, or patch(1) would make an empty file of a new one. */
    if (texts->kind == TEXTS_BINARY || texts->kind == TEXTS_TOO_LARGE) {
        (void)console_print(console, "%s files ", texts->kind == TEXTS_BINARY ? "Binary" : "Large");
        print_name(console, "a/", difference->before.path);
        (void)console_print(console, " and ");
        print_name(console, "b/", difference->after.path);
        return console_print(console, " differ\n");
    }
    if (texts->kind == TEXTS_LOADED || is_moved(difference) ||
        (difference->changed & HISTORY_CHANGED_MODE) != 0) {
        print_header(console, difference, texts->before.size + texts->after.size > 0);
    }
    return compare_texts(texts, &(struct hunk_sink){print_hunk_line, console, patch->progress});
}

int patch_print(const struct patch *patch, const struct history_difference *difference) {
    struct texts texts;
    int status = load_texts(patch, difference, &texts);
    if (status == 0 && has_content(difference)) {
        status = print_texts(patch, difference, &texts);
    }
    free_texts(&texts);
    return status;
}

static int collect_hunk_line(void *context, char mark, mt_slice text) {
    const int length = fprintf(context, "%c%.*s\n", mark, (int)text.size, (const char *)text.data);
    return length < 0 ? fail_no_memory() : 0;
}

static int add_hunks(const struct patch *patch, const struct texts *texts, struct json_line *line) {
    char *hunks = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&hunks, &size);
    if (stream == NULL) {
        return fail_no_memory();
    }
    int status =
        compare_texts(texts, &(struct hunk_sink){collect_hunk_line, stream, patch->progress});
    if ((fclose(stream) != 0 || hunks == NULL) && status == 0) {
        status = fail_no_memory();
    }
    if (status == 0) {
        json_line_add_text(line, "patch", hunks);
    }
    free(hunks);
    return status;
}

int patch_add_field(const struct patch *patch, const struct history_difference *difference,
                    struct json_line *line) {
    struct texts texts;
    int status = load_texts(patch, difference, &texts);
    if (status == 0 && texts.kind == TEXTS_LOADED) {
        status = add_hunks(patch, &texts, line);
    }
    free_texts(&texts);
    return status;
}
