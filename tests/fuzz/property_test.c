/* Runs each fuzz target on its seeds and on seeded mutations of them, without libFuzzer. */
#include "base/units.h"
#include "fault/sim/memory.h"
#include "fuzz/target.h"
#include "support/random.h"
#include "support/test.h"

enum mutation { FLIP, EXTREME, NUDGE, CUT, DELETE, REPEAT, MUTATION_KINDS };
enum { MUTATIONS_MAX = 3, SPAN_MAX = 16, END_SIZE = 128, TARGETS_MAX = 16 };

static void mutate(struct buffer *input, struct random *random) {
    static const uint8_t extremes[] = {0, 1, 0x7f, 0x80, 0xff, '9'};
    /* A file's structure is mostly at its end. */
    const size_t reach = random_one_in(random, 3) ? MIN(input->size, END_SIZE) : input->size;
    const size_t left = 1 + random_below(random, reach);
    const size_t span = 1 + random_below(random, MIN(left, SPAN_MAX));
    const size_t offset = input->size - left;
    assert_ok(buffer_reserve(input, SPAN_MAX));
    uint8_t *place = input->data + offset;
    switch (random_below(random, MUTATION_KINDS)) {
    case FLIP:
        *place ^= 1U << random_below(random, 8);
        break;
    case EXTREME:
        memset(place, extremes[random_below(random, sizeof extremes)], (span + 1) / 2);
        break;
    case NUDGE:
        *place += random_one_in(random, 2) ? 1 : -1;
        break;
    case CUT:
        input->size = offset;
        break;
    case DELETE:
        memmove(place, place + span, left - span);
        input->size -= span;
        break;
    default:
        memmove(place + span, place, left);
        input->size += span;
    }
}

/* On a copy of the exact size, so that a sanitizer sees a read past the end. */
static bool run_on_copy(const struct fuzz_target *target, const struct buffer *input) {
    void *copy = sim_duplicate(input->data, input->size);
    const bool accepted = target->run((mt_slice){copy, input->size});
    free(copy);
    return accepted;
}

static void survives_mutated_seeds(void **state) {
    const struct fuzz_target *target = *state;
    struct random random = {test_seed(1)};
    struct fuzz_seeds seeds = {0};
    target->make_seeds(&seeds);
    for (size_t index = 0; index < seeds.count; index++) {
        if (!run_on_copy(target, &seeds.items[index])) {
            fail_msg("seed %zu is refused: %s", index, mt_error_message());
        }
    }

    const uint64_t inputs = target->test_inputs * test_rounds(1);
    uint64_t accepted = 0;
    struct buffer input = {0};
    for (uint64_t round = 0; round < inputs; round++) {
        const struct buffer *seed = &seeds.items[random_below(&random, seeds.count)];
        assert_ok(buffer_assign(&input, buffer_slice(seed)));
        for (uint64_t left = 1 + random_below(&random, MUTATIONS_MAX); left > 0 && input.size > 0;
             left--) {
            mutate(&input, &random);
        }
        accepted += run_on_copy(target, &input);
    }
    buffer_free(&input);
    fuzz_seeds_free(&seeds);
    /* All or none would mean that the target does not reach the parser. */
    assert_in_range(accepted, 1, inputs - 1);
}

int main(void) {
    struct CMUnitTest tests[TARGETS_MAX];
    size_t count = 0;
    for (; fuzz_targets[count] != NULL; count++) {
        tests[count] = (struct CMUnitTest){.name = fuzz_targets[count]->name,
                                           .test_func = survives_mutated_seeds,
                                           .initial_state = (void *)fuzz_targets[count]};
    }
    return _cmocka_run_group_tests("properties", tests, count, NULL, NULL);
}
