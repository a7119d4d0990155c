/* Each fast path against the plain one, matrix by matrix. */
#include "element/state/discretisation.h"
#include "harness.h"

typedef struct {
    const char *kappa[2]; /* in 2D and 3D */
    const char *reaction, *tau;
} coefficients;

static const coefficients laplace = {{"1", "1"}, "0", NULL};
static const coefficients constant_diagonal = {{"[2, 0.3]", "[2, 0.3, 1]"}, "3", "40*kappa/h"};
static const coefficients constant_full = {{"[3, 1; 1, 2]", "[3, 1, 0.5; 1, 2, 0; 0.5, 0, 1]"}, "3", NULL};
static const coefficients varying_scalar = {{"x < 0.5 ? 2 : exp(x*y)", "exp(x*z)"}, "0", NULL};
static const coefficients varying_tau = {{"1 + x", "1 + x"}, "2", "(60 + 9*y)*kappa/h"};
static const coefficients varying_diagonal = {{"[1 + x, 2 - y]", "[1 + x, 2 - y, exp(z)]"}, "1 + x*y", NULL};
static const coefficients varying_full = {
    {"[3 + x, y; y, 2]", "[3 + x, y, 0.5; y, 2, 0; 0.5, 0, 1 + z]"}, "1 + x*y", "90*kappa/h"};

typedef struct {
    mesh_plan mesh;
    hmg_method method;
    int degree;
    const coefficients *terms;
    const char *source;
} path_case;

static hmg_offset count_visits(const hmg_discretisation *d, hmg_path path)
{
    hmg_offset count = 0;
    for (int i = 0; i < d->num_workers; i++)
        count += d->workers[i]->cells_by_path[path];
    return count;
}

/* Allows the one path alone, and returns how often it was taken. */
static hmg_offset run_by(hmg_path path, path_case c, element_run *run)
{
    make_mesh(c.mesh, &run->mesh);
    make_problem(&run->mesh, c.method, c.degree,
                 SETTINGS({HMG_SET_KAPPA, c.terms->kappa[run->mesh.dim - 2]}, {HMG_SET_SOURCE, c.source},
                          {HMG_SET_REACTION, c.terms->reaction}, {HMG_SET_DIRICHLET, "xmin=1 + y*y"},
                          {HMG_SET_NEUMANN, "ymin=x"}, {HMG_SET_ROBIN, "xmax=[2 + y, 3*y]"},
                          {HMG_SET_TAU, c.method < HMG_RT ? c.terms->tau : NULL}),
                 &run->problem);
    assert_done(run, hmg_discretisation_create(&run->mesh, &run->problem, c.degree, NULL,
                                               &run->discretisation, &run->error));
    hmg_discretisation *d = run->discretisation;
    for (int other = 0; other < HMG_PATH_PLAIN; other++)
        d->forbids[other] = other != (int)path;
    /* On warped cells the plain path has more points than collocation, and neither is exact. */
    for (int shape = 0; shape < HMG_NUM_SHAPES; shape++)
        d->references[shape].load[HMG_STRAIGHT] = d->references[shape].gauss;
    assert_done(run, hmg_discretisation_change_coefficients(d, &run->problem, &run->error));
    assert_done(run, hmg_describe_traces(d, &run->space, &run->error));
    assemble_again(run);
    recover_at_random(run, 0);
    return count_visits(d, path);
}

static void check_path(hmg_path path, path_case c)
{
    element_run plain = {0}, fast = {0};
    const hmg_offset plain_visits = run_by(HMG_PATH_PLAIN, c, &plain), fast_visits = run_by(path, c, &fast);
    /* Every cell, in assembly and in recovery. But some have their faces oriented otherwise, and
     * are too few to share a solver. */
    assert_int_equal(plain_visits, 2 * plain.mesh.num_cells);
    assert_in_range(fast_visits, path == HMG_PATH_SHARED ? 16 : plain_visits, plain_visits);
    compare_systems(&plain, &fast, 1e-11);
    compare_loads(&plain, &fast, 1e-11);
    compare_solutions(&plain, &fast, 1e-10);
    finish(&plain);
    finish(&fast);
}

static const char *const sources[2] = {"2", "sin(3*x + y)"};

static void shared_solvers(void **state)
{
    (void)state;
    const coefficients *terms[] = {&laplace, &constant_diagonal, &constant_full};
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            for (int i = 0; i < HMG_LENGTH(terms) && method_exists(method, cell_shapes[s]); i++) {
                const mesh_plan mesh = {cell_shapes[s], 4, BOXES, false};
                check_path(HMG_PATH_SHARED, (path_case){mesh, method, s < 2 ? 2 + i : 1 + i / 2, terms[i],
                                                        sources[(i + method) % 2]});
            }
}

static void batches(void **state)
{
    (void)state;
    const coefficients *terms[] = {&laplace, &constant_full, &varying_scalar, &varying_tau};
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int method = HMG_HDG; method <= HMG_IIPG; method++)
            for (int i = 0; i < HMG_LENGTH(terms); i++) {
                const mesh_plan mesh = {cell_shapes[s], s < 2 ? 3 : 2, BOXES, true};
                check_path(HMG_PATH_BATCH, (path_case){mesh, method, s < 2 ? 1 + i : 1 + i % 2, terms[i],
                                                       sources[(i + method) % 2]});
            }
}

static void on_tensor_shapes(hmg_path path, mesh_style style, const coefficients *terms)
{
    for (int method = HMG_HDG; method <= HMG_IIPG; method++)
        for (int degree = 1; degree <= 3; degree++) {
            const char *source = sources[(degree + method) % 2];
            check_path(path, (path_case){
                                 {HMG_QUADRILATERAL, 3, style, true}, method, 2 * degree - 1, terms, source});
            check_path(path, (path_case){{HMG_HEXAHEDRON, 2, style, true}, method, degree, terms, source});
        }
}

static void boxes(void **state)
{
    (void)state;
    const coefficients *terms[] = {&constant_diagonal, &varying_scalar, &varying_tau, &varying_diagonal};
    for (int i = 0; i < HMG_LENGTH(terms); i++)
        on_tensor_shapes(HMG_PATH_BOX, BOXES, terms[i]);
}

static void collocation(void **state)
{
    (void)state;
    on_tensor_shapes(HMG_PATH_COLLOCATED, BOXES, &constant_full);
    on_tensor_shapes(HMG_PATH_COLLOCATED, BOXES, &varying_full);
    on_tensor_shapes(HMG_PATH_COLLOCATED, WARPED, &laplace);
    on_tensor_shapes(HMG_PATH_COLLOCATED, WARPED, &varying_tau);
    on_tensor_shapes(HMG_PATH_COLLOCATED, WARPED, &varying_diagonal);
    on_tensor_shapes(HMG_PATH_COLLOCATED, WARPED, &varying_full);
}

static void what_a_path_does_not_list_goes_plainly(void **state)
{
    (void)state;
    const struct {
        hmg_path path;
        hmg_method method;
        const coefficients *terms;
    } cases[] = {{HMG_PATH_SHARED, HMG_HDG, &varying_tau}, {HMG_PATH_BATCH, HMG_HDG, &varying_diagonal},
                 {HMG_PATH_BATCH, HMG_RT, &laplace},       {HMG_PATH_BOX, HMG_HDG, &constant_full},
                 {HMG_PATH_BOX, HMG_RT, &laplace},         {HMG_PATH_COLLOCATED, HMG_RT, &laplace}};
    for (int i = 0; i < HMG_LENGTH(cases); i++) {
        element_run run = {0};
        const path_case c = {{HMG_QUADRILATERAL, 4, BOXES, false}, cases[i].method, 2, cases[i].terms, "1"};
        assert_int_equal(run_by(cases[i].path, c, &run), 0);
        finish(&run);
    }
}

int main(void)
{
    hmg_threads_start(0);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(shared_solvers),
        cmocka_unit_test(batches),
        cmocka_unit_test(boxes),
        cmocka_unit_test(collocation),
        cmocka_unit_test(what_a_path_does_not_list_goes_plainly),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
