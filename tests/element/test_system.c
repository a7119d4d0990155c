/* What the solver relies on in the assembled trace system. */
#include "harness.h"
#include "hmg/dense.h"

#include <float.h>

enum { MOST_ROWS = 96 };

static void assemble_floating(element_run *run, mesh_plan plan, hmg_method method, int degree,
                              const char *kappa)
{
    make_mesh(plan, &run->mesh);
    if (assemble(run, method, degree,
                 SETTINGS({HMG_SET_KAPPA, kappa}, {HMG_SET_SOURCE, "0"}, {HMG_SET_NEUMANN, "0"})) != HMG_OK)
        fail_msg("%s", run->error.message);

    /* Without its pin, the system is singular. */
    hmg_dtn *dtn = &run->system.dtn;
    const hmg_pin pin = run->system.pins[0];
    const hmg_index cell = dtn->skeleton->face_cells[pin.face][0];
    const int row = hmg_face_row(dtn->skeleton, cell, pin.face);
    dtn->entries[dtn->matrix_start[cell] +
                 hmg_dtn_row_origin(dtn->skeleton->cell_size[cell], row, dtn->symmetric) + row] -= pin.weight;
}

/* The constant is in the kernel from both sides, and the symmetric part is positive on all else. */
static void check_matrix(const hmg_dtn *dtn, hmg_index cell)
{
    const int n = dtn->skeleton->cell_size[cell];
    double s[MOST_ROWS][MOST_ROWS];
    hmg_dtn_load(dtn, cell, s[0], MOST_ROWS);
    double largest = 0;
    for (int i = 0; i < n; i++)
        largest = fmax(largest, s[i][i]);
    for (int i = 0; i < n; i++) {
        double row = 0;
        double column = 0;
        for (hmg_offset at = dtn->skeleton->cell_start[cell]; at < dtn->skeleton->cell_start[cell + 1];
             at++) {
            const int j = hmg_face_row(dtn->skeleton, cell, dtn->skeleton->cell_faces[at]);
            row += s[i][j];
            column += s[j][i];
        }
        assert_at_most(fmax(fabs(row), fabs(column)), 8 * DBL_EPSILON * largest);
    }
    for (int i = 0; i < n; i++)
        for (int j = i; j < n; j++)
            s[i][j] += s[j][i];
    assert_true(hmg_cholesky_eliminate(n - 1, n - 1, n - 1, &s[1][1], MOST_ROWS));
}

static void default_tau_gives_semidefinite_matrices(void **state)
{
    (void)state;
    const char *kappas[2][3] = {
        {"[1, 0.0999; 0.0999, 0.01]", "x + y < 0.8 ? 1e4 : 1", "[1e-3, exp(9*x)]"},
        {"[1, 0.0999, 0; 0.0999, 0.01, 0; 0, 0, 50]", "x + y < 0.8 ? 1e4 : 1", "[1e-3, exp(9*x), 1]"}};
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            for (int i = 0; i < 6 && method_exists(method, cell_shapes[s]); i++) {
                element_run run = {0};
                const int dim = hmg_shapes[cell_shapes[s]].dim;
                assemble_floating(&run, (mesh_plan){cell_shapes[s], 2, i < 3 ? SHEARED : WARPED, true},
                                  method, 1 + (i + method) % (dim == 2 ? 6 : 2), kappas[dim - 2][i % 3]);
                for (hmg_index cell = 0; cell < run.mesh.num_cells; cell++)
                    check_matrix(&run.system.dtn, cell);
                finish(&run);
            }
}

/* The energy of the trace of x is the integral of K_xx, which checks the coordinates in every orientation. */
static void coordinates_have_the_energy_of_a_linear_function(void **state)
{
    (void)state;
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++) {
        HMG_SCRATCH(arena);
        element_run run = {0};
        assemble_floating(&run, (mesh_plan){cell_shapes[s], 2, WARPED, true}, HMG_HDG, 2, "3");
        const int n = (int)hmg_unknowns(&run.space.skeleton);
        double *x = hmg_allocate(&arena, 2 * n, sizeof *x, &run.error);
        hmg_product_plan *plan = NULL;
        assert_int_equal(hmg_product_plan_create(&arena, &run.space.skeleton, &plan, &run.error), HMG_OK);
        for (int function = 0; function <= run.mesh.dim; function++) {
            for (int i = 0; i < n; i++)
                x[i] = run.space.coordinates[i * (run.mesh.dim + 1) + function];
            hmg_product_apply(&(hmg_product){plan, &run.system.dtn, {0}}, x, x + n);
            assert_at_most(fabs(hmg_dot(n, x, x + n) - (function > 0 ? 3 : 0)), 1e-12);
        }
        finish(&run);
    }
}

static void nodal_bases_interpolate_at_lobatto_points(void **state)
{
    (void)state;
    for (int s = 0; s < 5; s += 4) {
        element_run run = {0};
        assemble_floating(&run, (mesh_plan){cell_shapes[s], 1, BOXES, false}, HMG_HDG, 4, "1");
        assert_int_equal(run.space.num_bases, s == 0 ? 1 : 2);
        for (const hmg_nodal_basis *b = run.space.bases; b < run.space.bases + run.space.num_bases; b++) {
            /* Function 1 is a multiple of t on the first edge [-1, 1], whose second node is -sqrt(3 / 7). */
            assert_at_most(fabs(b->values[b->size + 1] / b->values[1] - sqrt(3.0 / 7)), 1e-14);
            for (int i = 0; i < b->size * b->size; i++) {
                double entry = 0;
                for (int k = 0; k < b->size; k++)
                    entry += b->values[i / b->size * b->size + k] * b->inverse[k * b->size + i % b->size];
                assert_at_most(fabs(entry - (i / b->size == i % b->size)), 1e-13);
            }
        }
        finish(&run);
    }
}

static void twins_share_matrices_and_hints(void **state)
{
    (void)state;
    element_run run = {0};
    const hmg_grid grid = {HMG_QUADRILATERAL, {6, 5, 1}, {60, 5, 0}};
    assert_int_equal(hmg_mesh_from_grid(&grid, &run.mesh, &run.error), HMG_OK);
    solve(&run, HMG_HDG, 2, SETTINGS({HMG_SET_KAPPA, "[5, 3; 3, 5]"}));
    /* The inside, four sides and four corners. */
    assert_int_equal(hmg_discretisation_describe(run.discretisation).num_matrices, 9);
    for (hmg_index cell = 0; cell < run.mesh.num_cells; cell++) {
        assert_at_most(fabs(run.system.kappa_range[cell][0] - 2) + fabs(run.system.kappa_range[cell][1] - 8),
                       1e-12);
        assert_at_most(fabsf(run.system.stretch[cell] - 10), 1e-5);
    }
    finish(&run);
}

int main(void)
{
    hmg_threads_start(0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(default_tau_gives_semidefinite_matrices),
        cmocka_unit_test(coordinates_have_the_energy_of_a_linear_function),
        cmocka_unit_test(nodal_bases_interpolate_at_lobatto_points),
        cmocka_unit_test(twins_share_matrices_and_hints),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
