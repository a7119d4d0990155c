/* The rules and the bases on the reference shapes. */
#include "element/reference/basis.h"
#include "element/reference/quadrature.h"
#include "harness.h"
#include "hmg/dense.h"

static double factorial(int n)
{
    return tgamma(n + 1);
}

/* The integral of x^i y^j z^k. */
static double monomial_integral(hmg_shape shape, int i, int j, int k)
{
    const double on_triangle = factorial(i) * factorial(j) / factorial(i + j + 2);
    if (shape == HMG_TRIANGLE || shape == HMG_PRISM)
        return on_triangle / (k + 1);
    if (shape == HMG_TETRAHEDRON || shape == HMG_PYRAMID)
        return (shape == HMG_PYRAMID ? 1.0 / ((i + 1) * (j + 1)) : on_triangle) * factorial(i + j + 2) *
               factorial(k) / factorial(i + j + k + 3);
    return 1.0 / ((i + 1) * (j + 1) * (k + 1));
}

static void rules_are_exact_to_their_degree(void **state)
{
    (void)state;
    hmg_error error;
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int n = 1; n <= HMG_MAX_LINE_POINTS; n++) {
            HMG_SCRATCH(arena);
            const hmg_shape_info *shape = &hmg_shapes[cell_shapes[s]];
            hmg_rule rule;
            assert_int_equal(hmg_rule_create(&arena, cell_shapes[s], n, &rule, &error), HMG_OK);
            const int k = shape->dim == 3 ? n / 2 : 0;
            const int j = n / 3;
            const int i = 2 * n - 1 - j - k;
            double mean = 0;
            for (int at = 0; at < rule.count; at++) {
                const double *x = rule.points + 3 * at;
                mean += rule.weights[at] * pow(x[0], i) * pow(x[1], j) * pow(x[2], k);
            }
            assert_at_most(fabs(mean * shape->measure / monomial_integral(cell_shapes[s], i, j, k) - 1),
                           1e-12);
        }
}

static void check_orthonormal(hmg_basis basis)
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_rule rule;
    hmg_table table;
    assert_int_equal(hmg_rule_create(&arena, basis.shape, basis.degree + 2, &rule, &error), HMG_OK);
    assert_int_equal(hmg_table_create(&arena, basis, rule.count, rule.points, false, &table, &error), HMG_OK);
    for (int i = 0; i < table.size; i++)
        for (int j = 0; j <= i; j++) {
            double mean = 0;
            for (int at = 0; at < rule.count; at++)
                mean += rule.weights[at] * table.values[at * table.ld + i] * table.values[at * table.ld + j];
            assert_at_most(fabs(mean - (i == j)), 1e-13);
        }
}

static void bases_are_orthonormal(void **state)
{
    (void)state;
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++) {
        const hmg_shape shape = cell_shapes[s];
        const int degree = hmg_shapes[shape].dim == 2 ? HMG_MAX_BASIS_DEGREE : 5;
        check_orthonormal((hmg_basis){shape, degree, HMG_HIERARCHICAL});
        if (hmg_shape_is_tensor(shape))
            check_orthonormal((hmg_basis){shape, degree, HMG_COLLOCATED});
    }
}

static void gradients_match_differences(void **state)
{
    (void)state;
    const double step = 1e-6;
    hmg_error error;
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int a = 0; a < 3 && a < hmg_shapes[cell_shapes[s]].dim; a++) {
            HMG_SCRATCH(arena);
            double points[3][3] = {{0.2, 0.3, 0.1}, {0.2, 0.3, 0.1}, {0.2, 0.3, 0.1}};
            points[1][a] -= step;
            points[2][a] += step;
            hmg_table t;
            assert_int_equal(hmg_table_create(&arena, (hmg_basis){cell_shapes[s], 4, HMG_HIERARCHICAL}, 3,
                                              points[0], true, &t, &error),
                             HMG_OK);
            for (int i = 0; i < t.size; i++)
                assert_at_most(fabs((t.values[2 * t.ld + i] - t.values[t.ld + i]) / (2 * step) -
                                    t.gradients[3 * a * t.ld + i]),
                               1e-6);
        }
}

static void pyramid_basis_is_continuous_at_the_apex(void **state)
{
    (void)state;
    HMG_SCRATCH(arena);
    hmg_error error;
    const double points[2][3] = {{0, 0, 1}, {3e-12, 8e-12, 1 - 1e-11}};
    hmg_table t;
    assert_int_equal(hmg_table_create(&arena, (hmg_basis){HMG_PYRAMID, 4, HMG_HIERARCHICAL}, 2, points[0],
                                      false, &t, &error),
                     HMG_OK);
    for (int i = 0; i < t.size; i++)
        assert_at_most(fabs(t.values[i] - t.values[t.ld + i]), 1e-7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rules_are_exact_to_their_degree),
        cmocka_unit_test(bases_are_orthonormal),
        cmocka_unit_test(gradients_match_differences),
        cmocka_unit_test(pyramid_basis_is_continuous_at_the_apex),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
