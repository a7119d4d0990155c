/* For test programs that also run under a launcher, with every test on all ranks. */
#ifndef HMG_TESTS_RANKS_H
#define HMG_TESTS_RANKS_H

#include "hmg/parallel.h"

#include <stdlib.h>

/* A rank that went on to the next test after a failure would leave the others waiting. */
static inline void start_ranks(void)
{
    hmg_ranks_start();
    hmg_threads_start(1);
    if (hmg_rank_count() > 1)
        setenv("CMOCKA_TEST_ABORT", "1", 1);
}

static inline int finish_ranks(int failures)
{
    hmg_ranks_finish(HMG_OK, &(hmg_error){0}, NULL);
    return failures;
}

#endif
