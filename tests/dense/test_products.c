/* Products and copies against plain loops. Whole arrays are compared, so a write past a row's end shows. */
#include "hmg/dense.h"
#include "support/seeded.h"

typedef enum { NN, TN, NT, TN_UPPER } product_kind;

static void check_product(uint64_t *seed, product_kind kind, int m, int n, int k, double beta)
{
    HMG_SCRATCH(arena);
    const bool a_turned = kind == TN || kind == TN_UPPER, b_turned = kind == NT;
    const int lda = HMG_MAX(a_turned ? m : k, 1) + random_int(seed, 0, 9);
    const int ldb = HMG_MAX(b_turned ? k : n, 1) + random_int(seed, 0, 9), ldc = n + random_int(seed, 1, 9);
    const double *a = random_reals(&arena, seed, lda * (a_turned ? k : m));
    const double *b = random_reals(&arena, seed, ldb * (b_turned ? n : k));
    const double alpha = 2 + random_real(seed);
    double *c = random_reals(&arena, seed, (m + 1) * ldc), *expected = copy_of(&arena, (m + 1) * ldc, c);
    for (int i = 0; i < m; i++)
        for (int j = 0; j < n; j++) {
            double sum = 0;
            for (int l = 0; l < k; l++)
                sum += a[a_turned ? l * lda + i : i * lda + l] * b[b_turned ? j * ldb + l : l * ldb + j];
            expected[i * ldc + j] = alpha * sum + beta * c[i * ldc + j];
            if (beta == 0)
                c[i * ldc + j] = NAN; /* it must not be read */
        }

    if (kind == TN_UPPER)
        hmg_gemm_tn_upper(n, k, alpha, a, lda, b, ldb, beta, c, ldc);
    else
        (kind == NN   ? hmg_gemm_nn
         : kind == TN ? hmg_gemm_tn
                      : hmg_gemm_nt)(m, n, k, alpha, a, lda, b, ldb, beta, c, ldc);
    for (int i = 0; i < m && kind == TN_UPPER; i++)
        for (int j = 0; j < i; j++)
            c[i * ldc + j] = expected[i * ldc + j];
    assert_near((m + 1) * ldc, c, expected, 1e-13);
}

static void small_products_match_plain_loops(void **state)
{
    (void)state;
    uint64_t seed = 1;
    const double betas[] = {0, 1, -0.7};
    for (int trial = 0; trial < 1200; trial++) {
        const product_kind kind = (product_kind)(trial % 4);
        const int n = random_int(&seed, 0, 70), m = kind == TN_UPPER ? n : random_int(&seed, 0, 20);
        check_product(&seed, kind, m, n, random_int(&seed, 0, 20), betas[trial % 3]);
    }
}

static void large_products_match_plain_loops(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (product_kind kind = NN; kind <= NT; kind++)
        check_product(&seed, kind, 203, 221, 230, kind == TN);
    check_product(&seed, TN_UPPER, 403, 403, 405, 0);
}

static void copies_touch_only_their_block(void **state)
{
    (void)state;
    uint64_t seed = 3;
    for (int trial = 0; trial < 500; trial++) {
        HMG_SCRATCH(arena);
        const int m = random_int(&seed, 0, 19), n = random_int(&seed, 0, 19);
        const int lda = n + random_int(&seed, 0, 5), ld = random_int(&seed, 20, 25), all = ld * ld;
        const double *a = random_reals(&arena, &seed, m * lda);
        double *b = random_reals(&arena, &seed, all), *expected = copy_of(&arena, all, b);
        const int operation = 1 + trial % 4;
        for (int i = 0; i < (operation < 3 ? m : n); i++)
            for (int j = 0; j < n; j++) {
                if (operation == 1)
                    expected[i * ld + j] = a[i * lda + j];
                else if (operation == 2)
                    expected[j * ld + i] = a[i * lda + j];
                else
                    expected[i * ld + j] = operation == 3 ? i == j : b[HMG_MIN(i, j) * ld + HMG_MAX(i, j)];
            }
        if (operation == 1)
            hmg_copy_matrix(m, n, a, lda, b, ld);
        else if (operation == 2)
            hmg_transpose(m, n, a, lda, b, ld);
        else
            (operation == 3 ? hmg_set_identity : hmg_mirror_upper)(n, b, ld);
        assert_near(all, b, expected, 0);
    }
}

static void vector_operations_match_plain_loops(void **state)
{
    (void)state;
    uint64_t seed = 4;
    for (int n = 0; n < 70; n++) {
        HMG_SCRATCH(arena);
        const double *x = random_reals(&arena, &seed, n + 8);
        double *y = random_reals(&arena, &seed, n + 8), *expected = copy_of(&arena, n + 8, y);
        assert_at_most(fabs(hmg_dot(n, x, y) - plain_dot(n, x, y)), 1e-15 * n);
        for (int i = 0; i < n; i++)
            expected[i] += 3 * x[i];
        hmg_add_scaled(n, 3, x, y);
        assert_near(n + 8, y, expected, 1e-15);
    }
}

static void rows_become_orthonormal(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (int n = 1; n < 30; n++) {
        HMG_SCRATCH(arena);
        const int ld = n + n % 3, rows = (n + 1) / 2;
        double *a = random_reals(&arena, &seed, rows * ld);
        for (int i = 0; i < rows; i++) {
            hmg_orthonormalise_row(n, i, a, ld);
            for (int j = 0; j <= i; j++)
                assert_at_most(fabs(plain_dot(n, a + i * ld, a + j * ld) - (i == j)), 1e-13);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_products_match_plain_loops),
        cmocka_unit_test(large_products_match_plain_loops),
        cmocka_unit_test(copies_touch_only_their_block),
        cmocka_unit_test(vector_operations_match_plain_loops),
        cmocka_unit_test(rows_become_orthonormal),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
