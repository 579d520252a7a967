/* Renames, sockets and the flags of extended attributes. */
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/xattr.h>

#include "shell/syscalls/checks.h"
#include "shell/syscalls/files.h"

static int rename_with(const char *from, const char *to, unsigned flags) {
    return renameat2(AT_FDCWD, from, AT_FDCWD, to, flags);
}

void rename_without_replacing(void **state) {
    (void)state;
    put_text("a", "one");
    put_text("b", "two");
    assert_fails(rename_with("a", "b", RENAME_NOREPLACE), EEXIST);
    assert_works(rename_with("a", "c", RENAME_NOREPLACE));
    assert_fails(access("a", F_OK), ENOENT);
    assert_text("b", "two");
    assert_text("c", "one");
}

/* Swaps the file left/x with the directory right/y. */
void exchange_names(void **state) {
    (void)state;
    assert_fails(rename_with("left/x", "right/missing", RENAME_EXCHANGE), ENOENT);
    assert_works(rename_with("left/x", "right/y", RENAME_EXCHANGE));
}

void refuse_bad_renames(void **state) {
    (void)state;
    assert_works(mkdir("empty", 0755));
    assert_works(mkdir("full", 0755));
    assert_works(mkdir("full/inner", 0755));
    put_text("file", "text");
    assert_fails(rename("empty", "full"), ENOTEMPTY);
    assert_fails(rename("full", "full/inner/self"), EINVAL);
    assert_fails(rename("file", "empty"), EISDIR);
    assert_fails(rename("empty", "file"), ENOTDIR);

    /* Between two names of one file, a rename does nothing. */
    assert_works(link("file", "twin"));
    assert_works(rename("file", "twin"));
    assert_text("file", "text");
}

void bind_socket(void **state) {
    (void)state;
    const struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "socket"};
    const int server = socket(AF_UNIX, SOCK_DGRAM, 0);
    assert_works(server);
    assert_works(bind(server, (const struct sockaddr *)&address, sizeof address));
    assert_int_equal(sendto(server, "x", 1, 0, (const struct sockaddr *)&address, sizeof address),
                     1);
    close_file(server);
}

void xattr_flags_and_sizes(void **state) {
    (void)state;
    char buffer[16] = {0};
    put_text("f", "");
    assert_int_equal(listxattr("f", NULL, 0), 0);
    assert_fails(getxattr("f", "user.a", buffer, sizeof buffer), ENODATA);
    assert_fails(setxattr("f", "user.a", "one", 3, XATTR_REPLACE), ENODATA);
    assert_works(setxattr("f", "user.a", "one", 3, XATTR_CREATE));
    assert_fails(setxattr("f", "user.a", "two", 3, XATTR_CREATE), EEXIST);
    assert_works(setxattr("f", "user.a", "three", 5, XATTR_REPLACE));

    assert_int_equal(getxattr("f", "user.a", NULL, 0), 5);
    assert_fails(getxattr("f", "user.a", buffer, 4), ERANGE);
    assert_int_equal(getxattr("f", "user.a", buffer, 5), 5);
    assert_string_equal(buffer, "three");
    assert_int_equal(listxattr("f", NULL, 0), sizeof "user.a");
    assert_fails(listxattr("f", buffer, sizeof "user.a" - 1), ERANGE);

    assert_works(removexattr("f", "user.a"));
    assert_fails(removexattr("f", "user.a"), ENODATA);
}
