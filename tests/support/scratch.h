/* A temporary directory for one test. As cmocka fixtures, these keep its path in `*state`. */
#ifndef SUPPORT_SCRATCH_H
#define SUPPORT_SCRATCH_H

int scratch_setup(void **state);
int scratch_teardown(void **state);

#define scratch_test(function) \
    cmocka_unit_test_setup_teardown(function, scratch_setup, scratch_teardown)

#endif
