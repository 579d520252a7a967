#include "fuse/past_nodes.h"

#include <malloc.h>

#include "support/test.h"

static struct past_node *root(struct past_nodes *nodes, const char *name, uint64_t seq) {
    struct past_node *node = NULL;
    assert_ok(past_nodes_hold_root(nodes, name, seq, &node));
    return node;
}

static struct past_node *child(struct past_nodes *nodes, struct past_node *parent, uint64_t ino) {
    struct past_node *node = NULL;
    assert_ok(past_nodes_hold_child(nodes, parent, ino, &node));
    return node;
}

static void a_node_lives_until_all_its_lookups_are_forgotten(void **state) {
    (void)state;
    struct past_nodes nodes = PAST_NODES_INITIALIZER;
    struct past_node *view = root(&nodes, "5", 5);
    struct past_node *directory = child(&nodes, view, 2);
    struct past_node *file = child(&nodes, view, 3);
    assert_ptr_equal(child(&nodes, directory, 3), file); /* a hard link */
    assert_ptr_equal(child(&nodes, view, 3), file);
    past_nodes_forget(&nodes, file, 2);
    assert_int_equal(nodes.count, 3);
    past_nodes_forget(&nodes, file, 1);
    assert_int_equal(nodes.count, 2);
    past_nodes_free(&nodes);
}

static void each_name_and_each_life_of_a_tag_is_a_view(void **state) {
    (void)state;
    struct past_nodes nodes = PAST_NODES_INITIALIZER;
    past_nodes_retire(&nodes, "tag");
    struct past_node *number = root(&nodes, "5", 5);
    struct past_node *tag = root(&nodes, "tag", 5);
    assert_ptr_not_equal(child(&nodes, number, 2), child(&nodes, tag, 2));
    assert_ptr_not_equal(root(&nodes, "tag", 6), tag);
    assert_ptr_equal(root(&nodes, "tag", 5), tag);
    past_nodes_retire(&nodes, "tag");
    assert_ptr_not_equal(child(&nodes, root(&nodes, "tag", 5), 2), child(&nodes, tag, 2));
    assert_ptr_equal(root(&nodes, "5", 5), number);
    past_nodes_free(&nodes);
}

static void memory_follows_the_nodes_held(void **state) {
    (void)state;
    enum { COUNT = 20000, BYTES_PER_NODE_MAX = 200 };
    static struct past_node *held[COUNT];
    struct past_nodes nodes = PAST_NODES_INITIALIZER;
    struct past_node *view = root(&nodes, "5", 5);
    for (size_t i = 0; i < COUNT; i++) {
        held[i] = child(&nodes, view, i + 2);
    }
    for (size_t i = 0; i < COUNT; i++) {
        assert_ptr_equal(child(&nodes, view, i + 2), held[i]);
        const size_t node_bytes = malloc_usable_size(held[i]) + sizeof(size_t);
        const size_t bucket_bytes = nodes.bucket_count * sizeof *nodes.buckets / nodes.count;
        assert_true(nodes.count < 100 || node_bytes + bucket_bytes <= BYTES_PER_NODE_MAX);
        past_nodes_forget(&nodes, held[i], 2);
    }
    struct past_copy *copies = NULL;
    size_t count = 0;
    assert_ok(past_nodes_copy(&nodes, &copies, &count));
    assert_int_equal(count, 1);
    assert_string_equal(copies[0].name, "5");
    past_copies_free(copies, count);
    past_nodes_free(&nodes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_node_lives_until_all_its_lookups_are_forgotten),
        cmocka_unit_test(each_name_and_each_life_of_a_tag_is_a_view),
        cmocka_unit_test(memory_follows_the_nodes_held)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
