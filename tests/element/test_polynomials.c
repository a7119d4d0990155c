/* Every method gives back exactly the solutions that its spaces hold, however the vertices are numbered. */
#include "harness.h"

static void check_exact(const element_run *run, hmg_method method, bool holds_q, double tolerance)
{
    const hmg_solution *s = &run->solution;
    if (!((s->error_q <= tolerance || !holds_q) && s->error_u <= 100 * tolerance &&
          s->imbalance <= tolerance))
        fail_msg("%s on %s at p = %d: errors %g in q and %g in u, imbalance %g", hmg_method_name(method),
                 hmg_shapes[run->mesh.cell_shape[0]].plural, run->problem.degree, s->error_q, s->error_u,
                 s->imbalance);
}

/* q = s^k with s = (1 + 2 x + y + z) / 4, a full K times `scale`, which is 1 or 1 + x, and a reaction.
 * K grad s is `direction` times the scale. */
static void reproduce_power(mesh_plan plan, hmg_method method, int degree, int k, bool varying)
{
    const bool is_3d = hmg_shapes[plan.shape].dim == 3;
    const char *s = is_3d ? "((1+2*x+y+z)/4)" : "((1+2*x+y)/4)";
    const char *scale = varying ? "(1+x)" : "1";
    const double direction[3] = {is_3d ? 1.875 : 1.75, 1, 0.5};
    const double energy = direction[0] / 2 + direction[1] / 4 + (is_3d ? direction[2] / 4 : 0);
    char kappa[160];
    char q[64];
    char slope[80];
    char u[400];
    char f[400];
    snprintf(kappa, sizeof kappa,
             is_3d ? "[3*%s, %s, %s/2; %s, 2*%s, 0; %s/2, 0, %s]" : "[3*%s, %s; %s, 2*%s]", scale, scale,
             scale, scale, scale, scale, scale);
    snprintf(q, sizeof q, "%s^%d", s, k);
    snprintf(slope, sizeof slope, "%d*%s^%d", k, s, k - 1);
    snprintf(u, sizeof u, is_3d ? "[-%g*%s*%s, -%g*%s*%s, -%g*%s*%s]" : "[-%g*%s*%s, -%g*%s*%s]",
             direction[0], scale, slope, direction[1], scale, slope, direction[2], scale, slope);
    snprintf(f, sizeof f, "-%.17g*%s*%s^%d - %g*%s + 2*%s", energy * k * (k - 1), scale, s, HMG_MAX(k - 2, 0),
             varying ? direction[0] : 0, slope, q);
    element_run run = {0};
    make_mesh(plan, &run.mesh);
    solve(&run, method, degree,
          SETTINGS({HMG_SET_KAPPA, kappa}, {HMG_SET_SOURCE, f}, {HMG_SET_REACTION, "2"}, {HMG_SET_EXACT, q},
                   {HMG_SET_EXACT_FLUX, u}));
    check_exact(&run, method, true, 1e-10);
    finish(&run);
}

static void for_each_method(int n, mesh_style style, bool shuffled, int degree, bool varying)
{
    for (int i = 0; i < HMG_LENGTH(cell_shapes); i++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            if (method_exists(method, cell_shapes[i]) && (method != HMG_BDM || degree > 1))
                reproduce_power((mesh_plan){cell_shapes[i], n, style, shuffled}, method, degree,
                                method == HMG_BDM ? degree - 1 : degree, varying);
}

static void low_degrees_on_shuffled_meshes(void **state)
{
    (void)state;
    for (int degree = 1; degree <= 3; degree++)
        for_each_method(2, SHEARED, true, degree, false);
}

static void varying_kappa(void **state)
{
    (void)state;
    for_each_method(2, SHEARED, true, 2, true);
}

static void shared_solvers(void **state)
{
    (void)state;
    for_each_method(2, SHEARED, false, 2, false);
    for (int i = 0; i < 2; i++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            if (method_exists(method, cell_shapes[i]))
                reproduce_power((mesh_plan){cell_shapes[i], 4, SHEARED, false}, method, 4, 3, false);
}

static void highest_degrees(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(cell_shapes); i++) {
        const hmg_shape shape = cell_shapes[i];
        const bool is_2d = hmg_shapes[shape].dim == 2;
        const int degree = is_2d ? 12 : 8;
        const mesh_plan plan = {shape, is_2d || shape == HMG_HEXAHEDRON ? 2 : 1, SHEARED, true};
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            if (method == HMG_HDG || (method_exists(method, shape) && (is_2d || shape == HMG_TETRAHEDRON)))
                reproduce_power(plan, method, degree, method == HMG_BDM ? degree - 1 : degree, false);
    }
}

/* The Piola map of a trilinear hexahedron holds the constants from p = 1 on, like everything else. */
static void linear_on_warped_cells(void **state)
{
    (void)state;
    for (int degree = 1; degree <= 2; degree++)
        for (int i = 0; i < HMG_LENGTH(cell_shapes); i++)
            for (int method = 0; method < HMG_NUM_METHODS; method++)
                if (method_exists(method, cell_shapes[i]) && (method != HMG_BDM || degree > 1))
                    reproduce_power((mesh_plan){cell_shapes[i], 2, WARPED, true}, method, degree, 1, false);
}

static void lowest_mixed_methods_hold_a_constant_flux(void **state)
{
    (void)state;
    for (int i = 0; i < 4; i++)
        for (int method = HMG_RT; method <= HMG_BDM; method++) {
            if (!method_exists(method, cell_shapes[i]))
                continue;
            element_run run = {0};
            make_mesh((mesh_plan){cell_shapes[i], 2, SHEARED, true}, &run.mesh);
            solve(&run, method, method - HMG_RT,
                  SETTINGS({HMG_SET_SOURCE, "0"}, {HMG_SET_EXACT, "x - 2*y"},
                           {HMG_SET_EXACT_FLUX, run.mesh.dim == 3 ? "[-1, 2, 0]" : "[-1, 2]"}));
            check_exact(&run, method, false, 1e-12);
            finish(&run);
        }
}

int main(void)
{
    hmg_threads_start(0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(low_degrees_on_shuffled_meshes),
        cmocka_unit_test(varying_kappa),
        cmocka_unit_test(shared_solvers),
        cmocka_unit_test(highest_degrees),
        cmocka_unit_test(linear_on_warped_cells),
        cmocka_unit_test(lowest_mixed_methods_hold_a_constant_flux),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
