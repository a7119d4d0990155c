/* For property tests: cmocka, seeded random numbers, and comparisons that say by how much they fail. */
#ifndef HMG_TESTS_SEEDED_H
#define HMG_TESTS_SEEDED_H

#include "hmg/base.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

/* Uniform in [-1, 1). */
static inline double random_real(uint64_t *seed)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return (double)(*seed >> 11) / 0x1p52 - 1;
}

/* Both ends included. */
static inline int random_int(uint64_t *seed, int least, int most)
{
    return least + (int)((random_real(seed) + 1) / 2 * (most - least + 1));
}

static inline void *zeroed(hmg_arena *arena, hmg_offset count, size_t size)
{
    hmg_error error;
    void *array = hmg_allocate(arena, count, size, &error);
    if (!array)
        abort();
    return array;
}

static inline double *zeros(hmg_arena *arena, hmg_offset n)
{
    return zeroed(arena, n, sizeof(double));
}

static inline double *random_reals(hmg_arena *arena, uint64_t *seed, hmg_offset n)
{
    double *x = zeros(arena, n);
    for (hmg_offset i = 0; i < n; i++)
        x[i] = random_real(seed);
    return x;
}

static inline double *copy_of(hmg_arena *arena, hmg_offset n, const double *x)
{
    return memcpy(zeros(arena, n), x, (size_t)n * sizeof *x);
}

static inline double plain_dot(hmg_offset n, const double *x, const double *y)
{
    double sum = 0;
    for (hmg_offset i = 0; i < n; i++)
        sum += x[i] * y[i];
    return sum;
}

/* The largest difference over the largest expected entry; NaN if there is one. */
static inline double relative_difference(hmg_offset n, const double *found, const double *expected)
{
    double difference = 0, size = 0;
    for (hmg_offset i = 0; i < n; i++) {
        if (isnan(found[i] - expected[i]))
            return NAN;
        difference = fmax(difference, fabs(found[i] - expected[i]));
        size = fmax(size, fabs(expected[i]));
    }
    return difference == 0 ? 0 : difference / size;
}

static inline bool is_at_most(const char *what, double value, double bound)
{
    if (!(value <= bound))
        print_error("%s is %.3e, and should be at most %.3e\n", what, value, bound);
    return value <= bound;
}

static inline void assert_succeeds(hmg_status status, const hmg_error *error)
{
    if (status == HMG_OK)
        return;
    fail_msg("%s", error->message);
    abort(); /* not reached, which the static analyser cannot know */
}

#define assert_at_most(value, bound) assert_true(is_at_most(#value, value, bound))
#define assert_near(n, found, expected, bound) assert_at_most(relative_difference(n, found, expected), bound)

#endif
