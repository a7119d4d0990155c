/* BLAS among threads, and with no address space to spare. */
#include "support/seeded.h"

#include <cblas.h>
#include <sys/resource.h>
#include <unistd.h>

enum { THREADS = 3, N = 48, TIME_LIMIT = 120 };

/* Each thread squares a matrix of its own, all of whose entries are equal. Returns the wrong products. */
static int square_on_all_threads(int repeats)
{
    static double a[THREADS][N * N], c[THREADS][N * N];
    int wrong = 0;
#pragma omp parallel for reduction(+ : wrong)
    for (int t = 0; t < THREADS; t++) {
        for (int i = 0; i < N * N; i++)
            a[t][i] = t + 1;
        for (int k = 0; k < repeats; k++) {
            HMG_BLAS(cblas_dgemm(CblasRowMajor, CblasTrans, CblasNoTrans, N, N, N, 1, a[t], N, a[t], N, 0,
                                 c[t], N));
            wrong += c[t][k % (N * N)] != N * (t + 1) * (t + 1);
        }
    }
    return wrong;
}

static void claimed_buffers_outlast_the_rest_of_the_address_space(void **state)
{
    (void)state;
#ifdef __SANITIZE_ADDRESS__
    skip();
#endif
    if (!hmg_openblas_configuration())
        skip();
    assert_true(hmg_blas_unclaimed_bytes() == (double)hmg_thread_count() * HMG_BLAS_BUFFER);
    hmg_blas_claim_buffers();
    assert_true(hmg_blas_unclaimed_bytes() == 0);

    struct rlimit usual;
    getrlimit(RLIMIT_AS, &usual);
    struct rlimit tight = {HMG_MIN(usual.rlim_max, (rlim_t)1 << 46), usual.rlim_max};
    assert_int_equal(setrlimit(RLIMIT_AS, &tight), 0);
    tight.rlim_cur -= (rlim_t)hmg_address_space_available(NULL) - (8 << 20);
    assert_int_equal(setrlimit(RLIMIT_AS, &tight), 0);
    const double room = hmg_address_space_available(NULL);
    const int wrong = square_on_all_threads(20);
    setrlimit(RLIMIT_AS, &usual);
    assert_true(room < HMG_BLAS_BUFFER);
    assert_int_equal(wrong, 0);
}

static void calls_at_the_same_time_do_not_mix(void **state)
{
    (void)state;
    assert_int_equal(square_on_all_threads(20000), 0);
}

int main(void)
{
    alarm(TIME_LIMIT);
    hmg_threads_start(THREADS);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(claimed_buffers_outlast_the_rest_of_the_address_space),
        cmocka_unit_test(calls_at_the_same_time_do_not_mix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
