/* The symmetric eigenproblem against LAPACK, and against its own definition. */
#include "hmg/dense.h"
#include "support/seeded.h"

#include <lapacke.h>

static void check_eigenpairs(int n, const double *matrix)
{
    HMG_SCRATCH(arena);
    const int ld = n + n % 4;
    double *vectors = zeros(&arena, n * ld), *values = zeros(&arena, n), *expected = zeros(&arena, n);
    hmg_copy_matrix(n, n, matrix, n, vectors, ld);
    assert_true(hmg_symmetric_eigen(n, vectors, ld, values, zeros(&arena, n)));
    assert_int_equal(
        LAPACKE_dsyev(LAPACK_COL_MAJOR, 'N', 'U', n, copy_of(&arena, n * n, matrix), n, expected), 0);
    const double tolerance = 4e-15 * n, norm = fmax(fabs(expected[0]), fabs(expected[n - 1]));
    assert_near(n, values, expected, tolerance);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < n; j++) {
            const double *v = vectors + i * ld;
            assert_at_most(fabs(plain_dot(n, v, vectors + j * ld) - (i == j)), tolerance);
            assert_at_most(fabs(plain_dot(n, matrix + j * n, v) - values[i] * v[j]), tolerance * norm);
        }
}

static void random_matrices_in_any_units(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 150; trial++) {
        HMG_SCRATCH(arena);
        const int n = trial % 50 + 1;
        double *a = zeros(&arena, n * n);
        for (int i = 0; i < n * n; i++)
            a[i] = random_real(&seed) * pow(1e200, trial % 3 - 1);
        hmg_mirror_upper(n, a, n);
        check_eigenpairs(n, a);
    }
}

static void repeated_clustered_and_graded_eigenvalues(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int trial = 0; trial < 400; trial++) {
        HMG_SCRATCH(arena);
        const int n = random_int(&seed, 1, 30);
        double *q = random_reals(&arena, &seed, n * n), *a = zeros(&arena, n * n);
        for (int k = 0; k < n; k++) {
            const double choices[] = {random_int(&seed, -1, 1), 1, k == 0, 1 + 1e-14 * k, pow(1e-2, k)};
            hmg_orthonormalise_row(n, k, q, n);
            for (int i = 0; i < n; i++)
                hmg_add_scaled(n, choices[trial % 5] * q[k * n + i], q + k * n, a + i * n);
        }
        hmg_mirror_upper(n, a, n);
        check_eigenpairs(n, a);
    }
}

/* Zero rows, uncoupled blocks and couplings whose squares underflow leave a reflection nothing to act on. */
static void sparse_matrices(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int trial = 0; trial < 2000; trial++) {
        HMG_SCRATCH(arena);
        const int n = random_int(&seed, 1, 12);
        double *a = zeros(&arena, n * n);
        for (int count = random_int(&seed, 0, n * n); count > 0; count--)
            a[random_int(&seed, 0, n * n - 1)] =
                random_int(&seed, -1, 1) * (trial % 2 ? 1 : pow(1e-20, random_int(&seed, 0, 9)));
        hmg_mirror_upper(n, a, n);
        check_eigenpairs(n, a);
    }
}

static void entries_that_are_not_finite_are_refused(void **state)
{
    (void)state;
    double values[2], work[2];
    assert_false(hmg_symmetric_eigen(2, (double[]){1, NAN, NAN, 1}, 2, values, work));
    assert_false(hmg_symmetric_eigen(2, (double[]){1, 0, 0, INFINITY}, 2, values, work));
    assert_true(hmg_symmetric_eigen(0, values, 0, values, work));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_matrices_in_any_units),
        cmocka_unit_test(repeated_clustered_and_graded_eigenvalues),
        cmocka_unit_test(sparse_matrices),
        cmocka_unit_test(entries_that_are_not_finite_are_refused),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
