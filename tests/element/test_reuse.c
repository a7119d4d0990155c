/* A discretisation that is given another problem agrees with a fresh one. */
#include "element/state/discretisation.h"
#include "harness.h"

#include <malloc.h>
#include <string.h>

typedef hmg_status (*change_function)(hmg_discretisation *, const hmg_problem *, hmg_error *);

typedef enum { NO_MAPS, SOME_MAPS, ALL_MAPS } map_choice;

/* A run and the problems that it is given later. The old one is freed after each change. */
typedef struct {
    element_run run;
    mesh_plan plan;
    hmg_method method;
    int degree, turn;
    hmg_problem later[2];
} reused_run;

static hmg_index count_maps(const hmg_discretisation *d)
{
    hmg_index count = 0;
    for (hmg_index cell = 0; d->assembly.map_start && cell < d->mesh->num_cells; cell++)
        count += d->assembly.map_start[cell] != HMG_NONE;
    return count;
}

static void start(reused_run *r, map_choice maps, const setting *settings)
{
    element_run *run = &r->run;
    make_mesh(r->plan, &run->mesh);
    make_problem(&run->mesh, r->method, r->degree, settings, &r->later[0]);
    assert_done(run, hmg_discretisation_create(&run->mesh, &r->later[0], r->degree, NULL,
                                               &run->discretisation, &run->error));
    hmg_discretisation *d = run->discretisation;
    const hmg_reference *cell = &d->references[r->plan.shape];
    const double half =
        run->mesh.num_cells / 2.0 * (cell->size + 2) * (cell->trace_size + 8) * sizeof(double);
    if (maps != NO_MAPS)
        hmg_discretisation_keep_load_maps(d, maps == ALL_MAPS ? INFINITY : half);
    assert_done(run, hmg_describe_traces(d, &run->space, &run->error));
    assemble_again(run);

    hmg_index own = 0;
    for (hmg_index i = 0; i < run->mesh.num_cells; i++)
        own += d->coefficients.cell_class[i] == HMG_NONE;
    if (maps == SOME_MAPS && own == run->mesh.num_cells)
        assert_in_range(count_maps(d), 1, own - 1);
    else if (maps != SOME_MAPS)
        assert_int_equal(count_maps(d), maps == ALL_MAPS ? own : 0);
}

static hmg_status try_change(reused_run *r, change_function function, const setting *settings)
{
    hmg_problem *next = &r->later[!r->turn];
    make_problem(&r->run.mesh, r->method, r->degree, settings, next);
    const hmg_status status = function(r->run.discretisation, next, &r->run.error);
    r->turn = status == HMG_OK ? !r->turn : r->turn;
    hmg_problem_free(&r->later[!r->turn]);
    return status;
}

static void assemble_loads(element_run *run)
{
    assert_done(run, hmg_assemble_loads(run->discretisation, &run->system, &run->loads, &run->error));
}

static void change_data(reused_run *r, const setting *settings)
{
    assert_done(&r->run, try_change(r, hmg_discretisation_change_data, settings));
    assemble_loads(&r->run);
}

static void change_coefficients(reused_run *r, const setting *settings)
{
    assert_done(&r->run, try_change(r, hmg_discretisation_change_coefficients, settings));
    assemble_again(&r->run);
}

static void stop(reused_run *r)
{
    finish(&r->run);
    hmg_problem_free(&r->later[r->turn]);
}

static void solve_afresh(const reused_run *r, const setting *settings, element_run *fresh)
{
    make_mesh(r->plan, &fresh->mesh);
    solve(fresh, r->method, r->degree, settings);
}

static void check_against_fresh(reused_run *r, const setting *settings, double tolerance)
{
    element_run fresh = {0};
    make_mesh(r->plan, &fresh.mesh);
    assert_done(&fresh, assemble(&fresh, r->method, r->degree, settings));
    recover_at_random(&fresh, fresh.loads.levels[0]);
    recover_at_random(&r->run, fresh.loads.levels[0]);
    compare_systems(&fresh, &r->run, tolerance);
    compare_loads(&fresh, &r->run, tolerance);
    compare_solutions(&fresh, &r->run, tolerance);
    finish(&fresh);
}

/* ---- Every shape and method ---- */

#define MIXED_CONDITIONS(kappa, reaction, source, dirichlet, neumann, robin)                                 \
    SETTINGS({HMG_SET_KAPPA, kappa}, {HMG_SET_REACTION, reaction}, {HMG_SET_SOURCE, source},                 \
             {HMG_SET_DIRICHLET, "xmin,ymax=" dirichlet}, {HMG_SET_NEUMANN, "ymin=" neumann},                \
             {HMG_SET_ROBIN, "xmax=" robin})

/* The unit square or cube, with all of the source leaving through xmax. */
#define FLOATING(kappa, reaction, source, outflow)                                                           \
    SETTINGS({HMG_SET_KAPPA, kappa}, {HMG_SET_REACTION, reaction}, {HMG_SET_SOURCE, source},                 \
             {HMG_SET_NEUMANN, "xmax=" outflow})

/* Each shape and method meets each choice of maps, and each kind of mesh: congruent, shuffled and warped. */
static void for_each_kind(void (*check)(reused_run *, map_choice))
{
    for (int s = 0; s < HMG_LENGTH(cell_shapes); s++)
        for (int method = 0; method < HMG_NUM_METHODS; method++)
            for (int i = 0; i < 3 && method_exists(method, cell_shapes[s]); i++) {
                reused_run r = {
                    .plan = {cell_shapes[s], s < 2 || i == 0 ? 4 : 2, i == 2 ? WARPED : BOXES, i > 0},
                    .method = method,
                    .degree = s < 2 ? 2 + i % 2 : 1};
                check(&r, (s + method + i) % 3);
                stop(&r);
            }
}

static void check_conditions(reused_run *r, map_choice maps)
{
    const setting *smooth = MIXED_CONDITIONS("2", "0", "sin(x + y)", "x - y*y", "x", "[3, 1 + y]");
    const setting *reacting = MIXED_CONDITIONS("2", "5", "1", "2", "-1", "[1 + y, 4]");
    const setting *datum = MIXED_CONDITIONS("2", "5", "5e9 + x", "1e9 + y", "1", "[1 + y, 1e9 - y]");
    const setting *varying = MIXED_CONDITIONS("1 + x*y", "1 + x", "y", "x", "1", "[2, y]");
    const setting *constant = MIXED_CONDITIONS("1 + x*y", "1 + x", "3", "-1", "2", "[2, 7]");
    start(r, maps, MIXED_CONDITIONS("2", "0", "1", "0", "0", "[3, 0]"));
    change_data(r, smooth);
    check_against_fresh(r, smooth, 1e-10);
    change_coefficients(r, reacting);
    check_against_fresh(r, reacting, 1e-10);
    change_data(r, datum);
    check_against_fresh(r, datum, 1e-10);
    change_coefficients(r, varying);
    check_against_fresh(r, varying, 1e-10);
    change_data(r, constant);
    check_against_fresh(r, constant, 1e-10);
}

static void all_conditions(void **state)
{
    (void)state;
    for_each_kind(check_conditions);
}

/* The pin comes, moves with K, and goes. */
static void check_floating(reused_run *r, map_choice maps)
{
    const setting *offset = FLOATING("1 + x", "0", "2*x", "1.000001");
    const setting *moved = FLOATING("3 - x", "0", "3", "3"), *held = FLOATING("1", "1", "x", "3");
    start(r, maps, FLOATING("1 + x", "0", "1", "1"));
    change_data(r, offset);
    assert_int_equal(r->run.system.num_pins, 1);
    check_against_fresh(r, offset, 1e-10);
    if (r->run.mesh.dim == 2) { /* where a solve is cheap */
        solve_assembled(&r->run);
        assert_at_most(r->run.solution.imbalance, 1e-10);
    }
    change_coefficients(r, held);
    check_against_fresh(r, held, 1e-10);
    change_coefficients(r, moved);
    check_against_fresh(r, moved, 1e-10);
}

static void floating_parts(void **state)
{
    (void)state;
    for_each_kind(check_floating);
}

/* ---- Rough data ---- */

static void rough_data_come_and_go(void **state)
{
    (void)state;
    const setting *smooth = MIXED_CONDITIONS("2", "1", "x", "y", "1", "[3, y]");
    const setting *rough = MIXED_CONDITIONS("2", "1", "x < 0.3", "y > 0.61", "x < 0.13", "[3, y < 0.4]");
    for (int i = 0; i < 6; i++) {
        reused_run r = {.plan = {cell_shapes[i < 4 ? i % 2 : 3], i < 4 ? 4 : 2, BOXES, i / 2 == 1},
                        .method = i % 3 == 2 ? HMG_RT : i % 3,
                        .degree = 2};
        start(&r, i % 3, smooth);
        change_data(&r, rough);
        assert_non_null(r.run.discretisation->data.fits.cells.number);
        assert_non_null(r.run.discretisation->data.fits.faces.number);
        check_against_fresh(&r, rough, 1e-10);
        change_data(&r, smooth);
        check_against_fresh(&r, smooth, 1e-10);
        stop(&r);
    }
}

/* Rough f and Q0 put a varying c and alpha on fitted rules too, while the matrices have them on the load
 * rule; or the other way round. The answer then differs from a fresh one by the error of quadrature, which a
 * large datum must not magnify, and it must still balance to round-off. */
static void matrices_keep_their_rules(void **state)
{
    (void)state;
    const setting *problems[2][2] = {
        {MIXED_CONDITIONS("2", "exp(2*x)", "x", "y", "1", "[exp(2*y), y]"),
         MIXED_CONDITIONS("2", "exp(2*x)", "x < 0.3", "y", "1", "[exp(2*y), y < 0.4]")},
        {MIXED_CONDITIONS("2", "exp(2*x)", "1e8*exp(2*x) + x", "1e8 + y", "1", "[exp(2*y), 1e8 + y]"),
         MIXED_CONDITIONS("2", "exp(2*x)", "1e8*exp(2*x) + (x < 0.3)", "1e8 + y", "1",
                          "[exp(2*y), 1e8 + (y < 0.4)]")}};
    for (int i = 0; i < 12; i++) {
        const bool starts_rough = i % 2;
        const setting *const *pair = problems[i / 2 % 2];
        reused_run r = {.plan = {cell_shapes[i / 6], 4, WARPED, true}, .method = HMG_HDG, .degree = 1};
        element_run fresh = {0};
        start(&r, i % 3, pair[starts_rough]);
        change_data(&r, pair[!starts_rough]);
        const hmg_discretisation *d = r.run.discretisation;
        assert_int_equal(d->coefficients.fits.cells.number != NULL, starts_rough);
        assert_int_equal(d->data.fits.cells.number != NULL, !starts_rough);
        solve_assembled(&r.run);
        solve_afresh(&r, pair[!starts_rough], &fresh);
        compare_solutions(&fresh, &r.run, 1e-4);
        assert_at_most(r.run.solution.imbalance, 1e-11);
        finish(&fresh);
        stop(&r);
    }
}

/* ---- The contract ---- */

static void expect_refusal(const reused_run *r, hmg_status status, const char *words)
{
    assert_int_equal(status, HMG_BAD_INPUT);
    if (!strstr(r->run.error.message, words))
        fail_msg("'%s' is not in: %s", words, r->run.error.message);
}

static void refusals_leave_the_old_problem(void **state)
{
    (void)state;
    const setting *first = FLOATING("1 + x", "0", "2*x", "1");
    const change_function functions[2] = {hmg_discretisation_change_data,
                                          hmg_discretisation_change_coefficients};
    reused_run r = {.plan = {HMG_TRIANGLE, 3, WARPED, true}, .method = HMG_HDG, .degree = 2};
    element_run *run = &r.run, other = {0};
    start(&r, SOME_MAPS, first);
    make_mesh(r.plan, &other.mesh);
    make_problem(&other.mesh, r.method, r.degree, first, &other.problem);
    for (int i = 0; i < 2; i++) {
        expect_refusal(&r, functions[i](run->discretisation, &other.problem, &run->error), "another mesh");
        r.degree = 3;
        expect_refusal(&r, try_change(&r, functions[i], first), "degree 3 in place of 2");
        r.degree = 2;
        r.method = HMG_SIPG;
        expect_refusal(&r, try_change(&r, functions[i], first), "the method sipg");
        r.method = HMG_HDG;
        expect_refusal(&r, try_change(&r, functions[i], SETTINGS({HMG_SET_DIRICHLET, "0"})),
                       "kind of condition");
        expect_refusal(&r, try_change(&r, functions[i], FLOATING("1 + x", "0", "x < 0.3", "1")),
                       "incompatible");
    }
    expect_refusal(&r, try_change(&r, functions[0], FLOATING("1 + x", "1", "1", "1")), "another K, c or tau");
    assemble_loads(run);
    check_against_fresh(&r, first, 1e-10);

    assert_done(run, try_change(&r, functions[1], first));
    expect_refusal(&r, hmg_assemble_loads(run->discretisation, &run->system, &run->loads, &run->error),
                   "assemble");
    expect_refusal(&r, hmg_recover(run->discretisation, (hmg_traces){0}, false, &run->solution, &run->error),
                   "assemble");
    finish(&other);
    stop(&r);
}

static void recovery_sees_new_data_before_their_loads(void **state)
{
    (void)state;
    const setting *next = MIXED_CONDITIONS("1 + x", "y", "x*y", "y", "1", "[3, y]");
    reused_run r = {.plan = {HMG_TRIANGLE, 3, WARPED, true}, .method = HMG_HDG, .degree = 2};
    element_run fresh = {0};
    start(&r, NO_MAPS, MIXED_CONDITIONS("1 + x", "y", "x", "0", "0", "[3, 0]"));
    assert_done(&r.run, try_change(&r, hmg_discretisation_change_data, next));
    solve_afresh(&r, next, &fresh);
    memcpy(r.run.loads.rhs, fresh.loads.rhs, sizeof(double) * hmg_unknowns(&fresh.space.skeleton));
    memcpy(r.run.loads.levels, fresh.loads.levels, sizeof(double) * fresh.mesh.num_cells);
    solve_assembled(&r.run);
    compare_solutions(&fresh, &r.run, 0);
    finish(&fresh);
    stop(&r);
}

static void solve_with_threads(reused_run *r, const int counts[5])
{
    hmg_threads_start(counts[0]);
    start(r, SOME_MAPS, MIXED_CONDITIONS("2", "0", "1", "0", "0", "[3, 0]"));
    r->run.discretisation->chunk = 4; /* so that this small mesh has work for each */
    hmg_threads_start(counts[1]);
    change_coefficients(r, MIXED_CONDITIONS("1 + x", "y", "x", "0", "0", "[3, 0]"));
    hmg_threads_start(counts[2]);
    assert_done(&r->run, try_change(r, hmg_discretisation_change_data,
                                    MIXED_CONDITIONS("1 + x", "y", "x < 0.3", "y", "x", "[3, y]")));
    hmg_threads_start(counts[3]);
    assemble_loads(&r->run);
    hmg_threads_start(counts[4]);
    solve_assembled(&r->run);
}

static void threads_may_change_between_calls(void **state)
{
    (void)state;
    const int counts[3][5] = {{1, 1, 1, 1, 1}, {1, 2, 3, 4, 5}, {4, 1, 3, 2, 4}};
    reused_run runs[3];
    for (int i = 0; i < 3; i++) {
        runs[i] = (reused_run){.plan = {HMG_TRIANGLE, 6, WARPED, true}, .method = HMG_HDG, .degree = 2};
        solve_with_threads(&runs[i], counts[i]);
        compare_systems(&runs[0].run, &runs[i].run, 0);
        compare_loads(&runs[0].run, &runs[i].run, 0);
        compare_solutions(&runs[0].run, &runs[i].run, 0);
    }
    for (int i = 0; i < 3; i++)
        stop(&runs[i]);
    hmg_threads_start(1);
}

static void memory_does_not_grow(void **state)
{
    (void)state;
#if defined(__GLIBC__) && __GLIBC_MINOR__ >= 33
    reused_run r = {.plan = {HMG_QUADRILATERAL, 3, BOXES, false}, .method = HMG_HDG, .degree = 1};
    start(&r, ALL_MAPS, MIXED_CONDITIONS("2", "0", "1", "0", "0", "[3, 0]"));
    double settled = 0;
    for (int i = 0; i < 400; i++) {
        const char *kappa = i % 2 ? "2" : "1 + x";
        if (i == 100)
            settled = (double)mallinfo2().uordblks;
        change_coefficients(&r, MIXED_CONDITIONS(kappa, "1", "x < 0.3", "0", "0", "[3, 0]"));
        assemble_again(&r.run);
        change_data(&r, MIXED_CONDITIONS(kappa, "1", "x < 0.4", "y", "x", "[3, y]"));
        solve_assembled(&r.run);
    }
    assert_at_most((double)mallinfo2().uordblks - settled,
                   300 * 64); /* the least that a leak could come to */
    stop(&r);
#else
    skip();
#endif
}

int main(void)
{
    hmg_threads_start(1);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_conditions),
        cmocka_unit_test(floating_parts),
        cmocka_unit_test(rough_data_come_and_go),
        cmocka_unit_test(matrices_keep_their_rules),
        cmocka_unit_test(refusals_leave_the_old_problem),
        cmocka_unit_test(recovery_sees_new_data_before_their_loads),
        cmocka_unit_test(memory_does_not_grow),
        cmocka_unit_test(threads_may_change_between_calls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
