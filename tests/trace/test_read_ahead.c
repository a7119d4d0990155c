/* The order in which a long array is asked for. */
#include "support/seeded.h"
#include "trace/read_ahead.h"

static void each_block_is_asked_for_once_in_order_and_in_time(void **state)
{
    (void)state;
    enum { BLOCKS = HMG_READ_PAGE / HMG_READ_BLOCK, PAGES = 3 * HMG_READ_STREAMS };
    static char array[PAGES + HMG_READ_STREAMS][HMG_READ_PAGE] __attribute__((aligned(HMG_READ_PAGE)));
    const char *start = (const char *)array;
    int asked[PAGES + HMG_READ_STREAMS] = {0}; /* blocks of each page */
    uint64_t seed = 1;
    for (ptrdiff_t block = 0; block < (ptrdiff_t)PAGES * BLOCKS; block++) {
        if (block / BLOCKS >= HMG_READ_STREAMS)
            assert_int_equal(asked[block / BLOCKS], BLOCKS);
        const char *read = start + block * HMG_READ_BLOCK + random_int(&seed, 0, HMG_READ_BLOCK - 1);
        const ptrdiff_t ahead = hmg_block_ahead(read) - start, page = ahead / HMG_READ_PAGE;
        assert_in_range(page - block / BLOCKS, 1, HMG_READ_STREAMS);
        if (page >= HMG_READ_STREAMS)
            assert_int_equal(ahead % HMG_READ_PAGE, asked[page]++ * HMG_READ_BLOCK);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(each_block_is_asked_for_once_in_order_and_in_time)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
