/* Settings bound to a grid, and their values at points. */
#include "hmg/problem.h"

#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

typedef struct {
    hmg_mesh mesh;
    hmg_problem problem;
    hmg_evaluator *evaluator;
    hmg_error error;
} fixture;

/* On 3 x 2 (x 1) boxes. */
static void open_fixture(fixture *f, hmg_shape shape, int count, const hmg_setting *settings)
{
    *f = (fixture){0};
    const hmg_problem_spec spec = {.degree = 3, .num_settings = count, .settings = settings};
    assert_int_equal(hmg_mesh_from_grid(&(hmg_grid){shape, {3, 2, 1}, {3, 1, 1}}, &f->mesh, &f->error),
                     HMG_OK);
    assert_int_equal(hmg_problem_create(&spec, &f->mesh, &f->problem, &f->error), HMG_OK);
    assert_int_equal(hmg_evaluator_create(&f->problem, &f->evaluator, &f->error), HMG_OK);
}

static void close_fixture(fixture *f)
{
    hmg_evaluator_free(f->evaluator);
    hmg_problem_free(&f->problem);
    hmg_mesh_free(&f->mesh);
}

static void tensors_take_their_simplest_kind(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        hmg_tensor_kind kind;
        bool is_constant;
        double at_point[9];
    } cases[] = {
        {"2*3", HMG_TENSOR_SCALAR, true, {6, 0, 0, 0, 6, 0, 0, 0, 6}},
        {"[x, x, x]", HMG_TENSOR_SCALAR, false, {1, 0, 0, 0, 1, 0, 0, 0, 1}},
        {"[1, 0, 0; 0, 2, 0; 0, 0, 3]", HMG_TENSOR_DIAGONAL, true, {1, 0, 0, 0, 2, 0, 0, 0, 3}},
        {"[7, 1, 2; 1, 8, 3; 2, 3, 9]", HMG_TENSOR_FULL, true, {7, 1, 2, 1, 8, 3, 2, 3, 9}},
        {"[7, x, y; 1*x, 8, z; 2, 3, max(9, x)]", HMG_TENSOR_FULL, false, {7, 1, 2, 1, 8, 3, 2, 3, 9}},
    };
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        fixture f;
        open_fixture(&f, HMG_HEXAHEDRON, 1, &(hmg_setting){.kind = HMG_SET_KAPPA, .value = cases[i].text});
        hmg_cell_data cell;
        hmg_problem_cell(&f.problem, 0, &cell);
        assert_int_equal(cell.kappa_kind, cases[i].kind);
        assert_int_equal(cell.kappa_is_constant, cases[i].is_constant);
        if (cell.kappa_is_constant)
            assert_memory_equal(cell.kappa, cases[i].at_point, sizeof cell.kappa);

        double point[3] = {1, 2, 3}, components[6], matrix[9];
        for (int d = 0; d < 3; d++)
            point[d] -= f.mesh.origin[d];
        assert_int_equal(hmg_evaluate_kappa(f.evaluator, 0, 1, point, components, &f.error), HMG_OK);
        hmg_tensor_unpack(cell.kappa_kind, 3, components, 1, matrix);
        assert_memory_equal(matrix, cases[i].at_point, sizeof matrix);
        close_fixture(&f);
    }
}

static void formulas_see_true_coordinates_and_faults_name_the_point(void **state)
{
    (void)state;
    enum { COUNT = 150 };
    fixture f;
    open_fixture(&f, HMG_TRIANGLE, 1,
                 &(hmg_setting){.kind = HMG_SET_KAPPA, .value = "[x, 1150 - x]", .place = "a:7"});
    f.mesh.origin[0] = 1000;
    f.mesh.origin[1] = 0;
    double points[COUNT + 1][3] = {{0}}, kappa[2 * (COUNT + 1)];
    for (int i = 0; i <= COUNT; i++)
        points[i][0] = i;
    assert_int_equal(hmg_evaluate_kappa(f.evaluator, 0, COUNT, points[0], kappa, &f.error), HMG_OK);
    for (int i = 0; i < COUNT; i++)
        assert_true(kappa[i] == 1000 + i && kappa[COUNT + i] == 150 - i);
    assert_int_equal(hmg_evaluate_kappa(f.evaluator, 0, COUNT + 1, points[0], kappa, &f.error),
                     HMG_BAD_INPUT);
    assert_non_null(
        strstr(f.error.message, "a:7: -kappa '[x, 1150 - x]': at (1150, 0), K is not positive definite"));
    close_fixture(&f);
}

static void definiteness_does_not_depend_on_scale(void **state)
{
    (void)state;
    static const char *const good[] = {"[2e-200, 1e-200; 1e-200, 2e-200]", "[1e200, 1e190; 1e190, 1e181]",
                                       "[1, 0.999999; 0.999999, 1]"};
    static const char *const bad[] = {
        "[2, 2; 2, 2]", "[0.1, 0.3; 0.3, 0.9]", "[1e-200, 2e-200; 2e-200, 1e-200]",
        "[1, 0.9, -0.9; 0.9, 1, 0.9; -0.9, 0.9, 1]", "[2e-20, 1e-20; 0, 2e-20]"};
    hmg_error error;
    for (int i = 0; i < HMG_LENGTH(good); i++)
        assert_int_equal(hmg_setting_check(&(hmg_setting){.kind = HMG_SET_KAPPA, .value = good[i]}, NULL,
                                           &(bool){false}, &error),
                         HMG_OK);
    for (int i = 0; i < HMG_LENGTH(bad); i++)
        assert_int_equal(hmg_setting_check(&(hmg_setting){.kind = HMG_SET_KAPPA, .value = bad[i]}, NULL,
                                           &(bool){false}, &error),
                         HMG_BAD_INPUT);
}

static void each_face_gets_its_condition(void **state)
{
    (void)state;
    const hmg_setting settings[] = {{.kind = HMG_SET_ROBIN, .value = "xmax=[4, y > -1 ? 5 : 0]"},
                                    {.kind = HMG_SET_NEUMANN, .value = "ymin = 2"},
                                    {.kind = HMG_SET_DIRICHLET, .value = "1=x>=-1"}};
    fixture f;
    open_fixture(&f, HMG_QUADRILATERAL, HMG_LENGTH(settings), settings);
    const hmg_offset expected[HMG_NUM_CONDITIONS] = {7, 2, 3, 2, 3};
    assert_memory_equal(f.problem.condition_count, expected, sizeof expected);

    const double point[3] = {0}, values[HMG_NUM_CONDITIONS] = {0, 1, 2, 5, 0};
    for (hmg_index face = 0; face < f.mesh.num_faces; face++) {
        hmg_face_data data;
        double value = -1, alpha = -1;
        hmg_problem_face(&f.problem, face, &data);
        assert_int_equal(hmg_evaluate_face(f.evaluator, face, 1, point, &value, NULL, &f.error), HMG_OK);
        assert_int_equal(hmg_evaluate_face(f.evaluator, face, 1, point, NULL, &alpha, &f.error), HMG_OK);
        assert_true(value == values[data.condition] && (!data.value_is_constant || data.value == value));
        assert_true(alpha == (data.condition == HMG_FACE_ROBIN ? 4 : 0));
    }
    close_fixture(&f);
}

static void tau_sees_its_own_variables(void **state)
{
    (void)state;
    fixture f;
    open_fixture(&f, HMG_QUADRILATERAL, 1,
                 &(hmg_setting){.kind = HMG_SET_TAU, .value = "1000*p + 100*kappa + 10*h + hmin"});
    const double points[6] = {0}, kappa[2] = {1, 2};
    double tau[2];
    hmg_cell_data cell;
    hmg_problem_cell(&f.problem, 0, &cell);
    assert_true(cell.tau_formula != HMG_NONE && !cell.tau_varies);
    assert_int_equal(hmg_evaluate_tau(f.evaluator, 0, 2, points, kappa, 4, tau, &f.error), HMG_OK);
    assert_true(tau[0] == 3140.5 && tau[1] == 3240.5);
    close_fixture(&f);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tensors_take_their_simplest_kind),
        cmocka_unit_test(formulas_see_true_coordinates_and_faults_name_the_point),
        cmocka_unit_test(definiteness_does_not_depend_on_scale),
        cmocka_unit_test(each_face_gets_its_condition),
        cmocka_unit_test(tau_sees_its_own_variables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
