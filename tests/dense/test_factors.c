/* Eliminations and triangular solves against their textbook loops. */
#include "hmg/dense.h"
#include "support/seeded.h"

/* m x n, with a heavy diagonal. One more row follows, which nothing may touch. */
static double *dominant_matrix(hmg_arena *arena, uint64_t *seed, int m, int n, int ld, double scale)
{
    double *a = random_reals(arena, seed, (m + 1) * ld);
    for (int i = 0; i < HMG_MIN(m, n); i++)
        a[i * ld + i] += m + 1;
    for (int i = 0; i < (m + 1) * ld; i++)
        a[i] *= scale;
    return a;
}

static void check_cholesky(uint64_t *seed, int m, int n, int k, double scale)
{
    HMG_SCRATCH(arena);
    const int ld = n + random_int(seed, 0, 9), all = (m + 1) * ld;
    double *a = dominant_matrix(&arena, seed, m, n, ld, scale), *e = copy_of(&arena, all, a);
    for (int p = 0; p < k; p++) {
        const double root = sqrt(e[p * ld + p]);
        for (int j = p; j < n; j++)
            e[p * ld + j] /= root;
        for (int i = p + 1; i < m; i++)
            for (int j = i; j < n; j++)
                e[i * ld + j] -= e[p * ld + i] * e[p * ld + j];
    }
    for (int i = 0; i < m; i++)
        for (int j = 0; j < i; j++)
            a[i * ld + j] = NAN;
    assert_true(hmg_cholesky_eliminate(m, n, k, a, ld));
    for (int i = 0; i < m; i++) {
        assert_near(n - i, a + i * ld + i, e + i * ld + i, 1e-13);
        assert_near(ld - n, a + i * ld + n, e + i * ld + n, 0);
    }
    assert_near(ld, a + m * ld, e + m * ld, 0);
}

static void cholesky_leaves_factor_and_schur_complement(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 600; trial++) {
        const int m = random_int(&seed, 0, 45);
        check_cholesky(&seed, m, m + random_int(&seed, 0, 11), random_int(&seed, 0, m),
                       pow(1e40, trial % 3 - 1));
    }
    check_cholesky(&seed, 701, 703, 290, 1);
}

static void check_lu(uint64_t *seed, int m, int n, int k)
{
    HMG_SCRATCH(arena);
    const int ld = n + random_int(seed, 0, 9), all = (m + 1) * ld;
    double *a = dominant_matrix(&arena, seed, m, n, ld, 1), *e = copy_of(&arena, all, a);
    for (int p = 0; p < k; p++)
        for (int i = p + 1; i < m; i++) {
            e[i * ld + p] /= e[p * ld + p];
            for (int j = p + 1; j < n; j++)
                e[i * ld + j] -= e[i * ld + p] * e[p * ld + j];
        }
    assert_true(hmg_lu_eliminate(m, n, k, a, ld));
    assert_near(all, a, e, 1e-14);
}

static void lu_leaves_factors_and_schur_complement(void **state)
{
    (void)state;
    uint64_t seed = 2;
    for (int trial = 0; trial < 600; trial++) {
        const int m = random_int(&seed, 0, 45), n = random_int(&seed, 0, 45);
        check_lu(&seed, m, n, random_int(&seed, 0, HMG_MIN(m, n)));
    }
    check_lu(&seed, 431, 440, 205);
}

static void check_gauss_jordan(uint64_t *seed, int n, int k, bool symmetric, double scale)
{
    HMG_SCRATCH(arena);
    const int ld = hmg_padded(n + random_int(seed, 0, 9));
    double *a = dominant_matrix(&arena, seed, n, n, ld, scale);
    if (symmetric)
        hmg_mirror_upper(n, a, ld);
    double *e = copy_of(&arena, (n + 1) * ld, a);
    for (int p = 0; p < k; p++) {
        const double inverse = 1 / e[p * ld + p];
        for (int i = 0; i < n; i++)
            for (int j = 0; j < n && i != p; j++)
                e[i * ld + j] -= j == p ? 0 : e[i * ld + p] * inverse * e[p * ld + j];
        for (int i = 0; i < n; i++) {
            e[i * ld + p] *= inverse;
            e[p * ld + i] *= inverse;
        }
        e[p * ld + p] = -inverse;
    }
    for (int i = 0; i < n; i++)
        for (int j = 0; j < ld; j++)
            a[i * ld + j] = j >= n || (symmetric && j < i) ? NAN : a[i * ld + j];
    assert_true(hmg_gauss_jordan(n, k, symmetric, a, ld, zeros(&arena, hmg_gauss_jordan_scratch(n))));
    for (int i = 0; i < n; i++) { /* the four blocks differ in scale */
        const int first = symmetric && i >= k ? i : k;
        assert_near(symmetric && i >= k ? 0 : k, a + i * ld, e + i * ld, 1e-12);
        assert_near(n - first, a + i * ld + first, e + i * ld + first, 1e-11);
    }
    assert_near(ld, a + n * ld, e + n * ld, 0);
}

static void gauss_jordan_leaves_inverse_and_schur_complement(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (int trial = 0; trial < 600; trial++) {
        const int n = random_int(&seed, 0, 45);
        check_gauss_jordan(&seed, n, random_int(&seed, 0, n), trial % 2, pow(1e40, trial % 3 - 1));
    }
    check_gauss_jordan(&seed, 203, 101, true, 1);
    check_gauss_jordan(&seed, 203, 101, false, 1);
}

static void bad_pivots_are_refused_wherever_they_are(void **state)
{
    (void)state;
    enum { N = 11 };
    const double pivots[] = {0, NAN, INFINITY, -1};
    for (int at = 0; at < N; at++)
        for (int i = 0; i < HMG_LENGTH(pivots); i++) {
            double a[N * N], b[N * N];
            hmg_set_identity(N, a, N);
            a[at * N + at] = pivots[i];
            memcpy(b, a, sizeof a);
            HMG_SCRATCH(arena);
            double *padded = zeros(&arena, N * hmg_padded(N)),
                   *work = zeros(&arena, hmg_gauss_jordan_scratch(N));
            hmg_copy_matrix(N, N, a, N, padded, hmg_padded(N));
            assert_false(hmg_gauss_jordan(N, N, true, padded, hmg_padded(N), work));
            assert_false(hmg_cholesky_eliminate(N, N, N, a, N));
            assert_int_equal(hmg_lu_eliminate(N, N, N, b, N), pivots[i] == -1);
        }
}

static void triangular_solves_undo_their_products(void **state)
{
    (void)state;
    void (*const solves[])(int, int, const double *, int, double *,
                           int) = {hmg_solve_upper, hmg_solve_upper_transposed, hmg_solve_unit_lower};
    uint64_t seed = 3;
    for (int trial = 0; trial < 600; trial++) {
        HMG_SCRATCH(arena);
        const bool is_upper = trial % 3 < 2, is_turned = trial % 3 == 1;
        const int k = random_int(&seed, 0, 30), n = random_int(&seed, 0, 40);
        const int ldt = k + random_int(&seed, 0, 5), ldb = n + random_int(&seed, 0, 5);
        const double *t = dominant_matrix(&arena, &seed, k, k, ldt, 0.2);
        const double *x = random_reals(&arena, &seed, (k + 1) * ldb);
        double *b = copy_of(&arena, (k + 1) * ldb, x);
        for (int i = 0; i < k; i++)
            for (int j = 0; j < n; j++) {
                b[i * ldb + j] *= is_upper ? t[i * ldt + i] : 1;
                for (int l = 0; l < k; l++) {
                    const int row = is_turned ? l : i, column = is_turned ? i : l;
                    if (is_upper ? row < column : row > column)
                        b[i * ldb + j] += t[row * ldt + column] * x[l * ldb + j];
                }
            }
        solves[trial % 3](k, n, t, ldt, b, ldb);
        assert_near((k + 1) * ldb, b, x, 1e-13);
    }
}

static void pivoted_lu_solves_with_a_zero_diagonal(void **state)
{
    (void)state;
    uint64_t seed = 4;
    hmg_error error;
    for (int n = 0; n < 60; n += 7) {
        HMG_SCRATCH(arena);
        hmg_pivoted_lu lu;
        assert_succeeds(hmg_pivoted_lu_create(&arena, n, &lu, &error), &error);
        const double *x = random_reals(&arena, &seed, n);
        double *b = zeros(&arena, n);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++)
                lu.entries[i * n + j] = i == j ? 0 : random_real(&seed);
            b[i] = plain_dot(n, lu.entries + i * n, x);
        }
        assert_true(hmg_pivoted_lu_factor(&lu));
        hmg_pivoted_lu_solve(&lu, b);
        assert_near(n, b, x, 1e-10);

        memset(lu.entries, 0, sizeof(double) * n * n);
        assert_int_equal(hmg_pivoted_lu_factor(&lu), n == 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cholesky_leaves_factor_and_schur_complement),
        cmocka_unit_test(lu_leaves_factors_and_schur_complement),
        cmocka_unit_test(gauss_jordan_leaves_inverse_and_schur_complement),
        cmocka_unit_test(bad_pivots_are_refused_wherever_they_are),
        cmocka_unit_test(triangular_solves_undo_their_products),
        cmocka_unit_test(pivoted_lu_solves_with_a_zero_diagonal),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
