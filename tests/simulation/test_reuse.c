/* One set-up serves many solves, and each gives what a run of its own would. */
#include "cli/run.h"
#include "support/ranks.h"
#include "support/seeded.h"

enum { SOLVES = 100, SOLVES_A_MATRIX = 13 };

/* A command line as far as its problem. */
typedef struct {
    char line[600];
    hmg_run run;
} variant;

static void pose(variant *v, const hmg_mesh *mesh)
{
    hmg_error error;
    char *words[60], *rest = NULL;
    int count = 0;
    for (char *word = strtok_r(v->line, " ", &rest); word; word = strtok_r(NULL, " ", &rest))
        words[count++] = word;
    v->run = (hmg_run){0};
    assert_succeeds(hmg_options_parse(count, words, &v->run.options, &error), &error);
    if (!mesh)
        assert_succeeds(hmg_run_make_mesh(&v->run, &error), &error);
    assert_succeeds(
        hmg_problem_create(&v->run.options.problem, mesh ? mesh : &v->run.mesh, &v->run.problem, &error),
        &error);
}

/* The matrices change with `age`: K gains a jump and a direction, and a reaction comes and goes. */
static void write_variant(variant *v, const char *flags, int age, double contrast, uint64_t *seed)
{
    const double datum = strstr(flags, "paper") ? 0 : 1e3 * random_real(seed);
    snprintf(v->line, sizeof v->line,
             "%s -kappa [(1+%d*y)*(abs(x-0.5)<0.25&&abs(y-0.5)<0.25?%g:1),1] -reaction %d -source "
             "%.3f+%.3f*sin(%d*x)+%.3f "
             "-dirichlet xmin=%.3f+%.3f*y -neumann ymax=%.3f -robin xmax=[%d,%.3f]",
             flags, age, pow(contrast, age % 3), age % 2 * 5, random_real(seed), random_real(seed),
             random_int(seed, 0, 5), age % 2 * 5 * datum, datum, random_real(seed), random_real(seed),
             1 + age, datum + random_real(seed));
}

static double *whole_traces(hmg_arena *arena, const hmg_simulation *run)
{
    const hmg_offset n = hmg_unknowns(&run->space.skeleton);
    double *sum = copy_of(arena, n, run->traces.base);
    for (hmg_offset i = 0; i < n; i++)
        sum[i] += run->traces.rest[i];
    return sum;
}

static void compare_with_fresh_run(const hmg_simulation *reused, variant *v, bool is_same_cycle)
{
    HMG_SCRATCH(arena);
    hmg_error error;
    hmg_simulation *fresh = &v->run.simulation;
    assert_succeeds(hmg_simulation_create(&v->run.problem, &v->run.options.solve, NULL, fresh, &error),
                    &error);
    assert_succeeds(hmg_simulation_set_up(fresh, HMG_SOLVE_ONCE, &error), &error);
    assert_succeeds(hmg_simulation_solve(fresh, HMG_WITHOUT_GUESS, false, &error), &error);
    assert_true(hmg_converged(fresh->result.krylov.stop) && hmg_converged(reused->result.krylov.stop));
    if (is_same_cycle)
        assert_int_equal(reused->result.krylov.iterations, fresh->result.krylov.iterations);
    assert_at_most(reused->result.krylov.iterations, 2 * fresh->result.krylov.iterations + 3);

    const double *expected = whole_traces(&arena, fresh), *found = whole_traces(&arena, reused);
    const hmg_balance *scale = &fresh->solution.balance;
    for (hmg_offset i = 0; i < hmg_unknowns(&fresh->space.skeleton); i++)
        assert_at_most(fabs(found[i] - expected[i]), 1e-6 * scale->range);
    const hmg_mesh *mesh = v->run.problem.mesh;
    for (const hmg_group *group = mesh->groups; group < mesh->groups + mesh->num_groups; group++)
        if (group->dim < mesh->dim)
            assert_at_most(fabs(hmg_solution_flux(&reused->solution, group) -
                                hmg_solution_flux(&fresh->solution, group)),
                           1e-6 * scale->flow);
    assert_at_most(fabs(reused->solution.integral_q - fresh->solution.integral_q), 1e-6 * scale->range);
    hmg_simulation_free(fresh);
}

static void solve_often(const char *flags, double contrast)
{
    hmg_error error;
    uint64_t seed = 1;
    variant first, later[2] = {0};
    hmg_simulation reused;
    print_message("%s\n", flags);
    write_variant(&first, flags, 0, contrast, &seed);
    pose(&first, NULL);
    assert_succeeds(
        hmg_simulation_create(&first.run.problem, &first.run.options.solve, NULL, &reused, &error), &error);
    assert_succeeds(hmg_simulation_set_up(&reused, HMG_SOLVE_OFTEN, &error), &error);
    for (int k = 0; k < SOLVES; k++) {
        variant *v = &later[k % 2];
        const int age = k / SOLVES_A_MATRIX;
        const hmg_change change = age > 0 && k % SOLVES_A_MATRIX == 0 ? HMG_NEW_COEFFICIENTS : HMG_NEW_DATA;
        const hmg_start start = k % 3 == 2 ? HMG_FROM_GUESS : HMG_WITHOUT_GUESS;
        hmg_run_free(&v->run);
        write_variant(v, flags, age, contrast, &seed);
        pose(v, &first.run.mesh);
        hmg_threads_start(1 + k / 5 % 3);
        assert_succeeds(hmg_simulation_change(&reused, &v->run.problem, change, &error), &error);
        hmg_threads_start(1 + k / 7 % 3);
        assert_succeeds(hmg_simulation_solve(&reused, start, false, &error), &error);
        hmg_threads_start(1);
        compare_with_fresh_run(&reused, v, age == 0 && start == HMG_WITHOUT_GUESS);
    }
    hmg_simulation_free(&reused);
    hmg_run_free(&later[0].run);
    hmg_run_free(&later[1].run);
    hmg_run_free(&first.run);
}

static void a_hundred_solves_agree_with_fresh_runs(void **state)
{
    (void)state;
    solve_often("-grid 32x32 -p 2", 3);
    solve_often("-grid 12x12 -cell tri -p 1 -method nipg -solver mg", 2);
}

static void so_they_do_under_the_preset_of_the_paper(void **state)
{
    (void)state;
    solve_often("-grid 32x32 -p 2 -preset paper", 3);
}

static double *bytes_of_system(hmg_arena *arena, const hmg_simulation *run, hmg_offset *length)
{
    const hmg_offset entries = run->system.dtn.num_entries, unknowns = hmg_unknowns(&run->space.skeleton);
    double *all = zeros(arena, *length = entries + 4 * unknowns);
    memcpy(all, run->system.dtn.entries, sizeof *all * entries);
    memcpy(all + entries, run->loads.rhs, sizeof *all * unknowns);
    memcpy(all + entries + unknowns, run->space.coordinates, sizeof *all * 3 * unknowns);
    return all;
}

static int iterations_of(hmg_simulation *run, hmg_start start)
{
    hmg_error error;
    assert_succeeds(hmg_simulation_solve(run, start, false, &error), &error);
    assert_true(hmg_converged(run->result.krylov.stop));
    return run->result.krylov.iterations;
}

static void a_good_guess_saves_iterations_and_a_bad_one_costs_none(void **state)
{
    (void)state;
    for (int paper = 0; paper < 2; paper++) {
        HMG_SCRATCH(arena);
        hmg_error error;
        variant v;
        hmg_offset length = 0;
        snprintf(v.line, sizeof v.line, "-grid 24x24 -cell tri -p 2 -kappa 1+x -dirichlet 7+y -preset %s",
                 paper ? "paper" : "default");
        pose(&v, NULL);
        hmg_simulation *run = &v.run.simulation;
        assert_succeeds(hmg_simulation_create(&v.run.problem, &v.run.options.solve, NULL, run, &error),
                        &error);
        assert_succeeds(hmg_simulation_set_up(run, HMG_SOLVE_OFTEN, &error), &error);
        const double *before = bytes_of_system(&arena, run, &length);
        const int usual = iterations_of(run, HMG_WITHOUT_GUESS);
        const double integral = run->solution.integral_q;
        assert_at_most(iterations_of(run, HMG_FROM_GUESS), 1);
        run->traces.rest[100] += 1e-6;
        hmg_copy_from_owners(&run->space.exchange, run->traces.rest);
        assert_in_range(iterations_of(run, HMG_FROM_GUESS), 1, usual - 2);
        assert_at_most(fabs(run->solution.integral_q - integral), 1e-8);
        run->traces.rest[100] = paper ? 1e9 : NAN;
        assert_int_equal(iterations_of(run, HMG_FROM_GUESS), usual);
        assert_true(run->solution.integral_q == integral);
        const double *after = bytes_of_system(&arena, run, &length);
        assert_near(length, after, before, 0); /* no solve changes it */
        hmg_run_free(&v.run);
    }
}

/* Two layers in series, so the flow is known. */
static void a_contrast_beyond_single_precision_may_come_later(void **state)
{
    (void)state;
    static const char *const kappas[] = {"1", "abs(x-0.5)<0.25?1e12:1", "abs(x-0.5)<0.25?3:1"};
    static const double flows[] = {1, 2, 1.5};
    hmg_error error;
    variant v[3];
    hmg_simulation run;
    for (int k = 0; k < 3; k++) {
        snprintf(v[k].line, sizeof v[k].line,
                 "-grid 16x16 -source 0 -dirichlet xmin=1 -dirichlet xmax=0 -kappa %s", kappas[k]);
        pose(&v[k], k > 0 ? &v[0].run.mesh : NULL);
        if (k == 0)
            assert_succeeds(
                hmg_simulation_create(&v[0].run.problem, &v[0].run.options.solve, NULL, &run, &error),
                &error);
        assert_succeeds(k == 0 ? hmg_simulation_set_up(&run, HMG_SOLVE_OFTEN, &error)
                               : hmg_simulation_change(&run, &v[k].run.problem, HMG_NEW_COEFFICIENTS, &error),
                        &error);
        assert_at_most(iterations_of(&run, HMG_FROM_GUESS), 30);
        assert_at_most(fabs(run.solution.balance.flow - flows[k]), 1e-6);
    }
    hmg_simulation_free(&run);
    for (int k = 2; k >= 0; k--)
        hmg_run_free(&v[k].run);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_hundred_solves_agree_with_fresh_runs),
        cmocka_unit_test(so_they_do_under_the_preset_of_the_paper),
        cmocka_unit_test(a_good_guess_saves_iterations_and_a_bad_one_costs_none),
        cmocka_unit_test(a_contrast_beyond_single_precision_may_come_later),
    };
    start_ranks();
    return finish_ranks(cmocka_run_group_tests(tests, NULL, NULL));
}
