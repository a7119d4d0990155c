/* The iterations on small systems whose behaviour is known, and every reason to stop. */
#include "hmg/krylov.h"
#include "support/seeded.h"

/* y[i] = scale (below x[i - 1] + (centre + step (i % period)) x[i] + above x[i + 1]), around a ring. */
typedef struct {
    hmg_offset n;
    double below, centre, above, step, scale;
    int period;
} ring;

typedef struct {
    ring matrix, preconditioner;
    hmg_krylov_options options;
    bool knows_round_off;
    double *b, *x;
    hmg_krylov_result result;
    hmg_arena arena;
} trial;

static const hmg_krylov_method methods[] = {HMG_KRYLOV_GMRES, HMG_KRYLOV_LEFT_GMRES, HMG_KRYLOV_CG,
                                            HMG_KRYLOV_FIXED_POINT};

static void apply_ring(const void *context, const double *x, double *y)
{
    const ring *a = context;
    for (hmg_offset i = 0; i < a->n; i++) {
        const double centre = a->centre + (a->period > 0 ? a->step * (double)(i % a->period) : 0);
        y[i] =
            a->scale * (a->below * x[(i + a->n - 1) % a->n] + centre * x[i] + a->above * x[(i + 1) % a->n]);
    }
}

static double ring_magnitude(const void *context, const double *x)
{
    const ring *a = context;
    return a->scale * (fabs(a->below) + fabs(a->centre) + fabs(a->above)) * sqrt(plain_dot(a->n, x, x));
}

/* A well-conditioned symmetric system with Jacobi's preconditioner, for a test to alter. */
static trial easy_trial(hmg_krylov_method method, hmg_offset n)
{
    uint64_t seed = 1;
    trial t = {.matrix = {.n = n, .below = -1, .centre = 3, .above = -1, .scale = 1},
               .preconditioner = {.n = n, .centre = 1.0 / 3, .scale = 1},
               .options = {.method = method,
                           .rtol = 1e-9,
                           .max_iterations = 200,
                           .restart = method == HMG_KRYLOV_LEFT_GMRES ? 1000 : 50}};
    t.b = random_reals(&t.arena, &seed, n);
    t.x = random_reals(&t.arena, &seed, n); /* a fresh solve must ignore it */
    return t;
}

/* Solves, and checks what holds whatever the outcome. */
static hmg_stop solve(trial *t)
{
    hmg_error error;
    const hmg_offset n = t->matrix.n;
    const hmg_linear_system system = {.size = n,
                                      .rhs = t->b,
                                      .matrix = {apply_ring, &t->matrix},
                                      .preconditioner = {apply_ring, &t->preconditioner},
                                      .magnitude = t->knows_round_off ? ring_magnitude : NULL};
    assert_succeeds(hmg_krylov_solve(&system, &t->options, t->x, &t->result, &error), &error);
    assert_true(t->result.iterations <= t->options.max_iterations);

    double *r = zeros(&t->arena, n);
    apply_ring(&t->matrix, t->x, r);
    for (hmg_offset i = 0; i < n; i++)
        r[i] -= t->b[i];
    const double size = plain_dot(n, t->b, t->b), residual = size != 0 ? sqrt(plain_dot(n, r, r) / size) : 0;
    if (isfinite(residual))
        assert_at_most(fabs(t->result.residual - residual), 1e-10 * residual);
    if (t->result.stop == HMG_STOP_TOLERANCE && t->options.method != HMG_KRYLOV_LEFT_GMRES)
        assert_at_most(residual, t->options.rtol);
    return t->result.stop;
}

static void finish(trial *t)
{
    hmg_krylov_result_free(&t->result);
    hmg_arena_free(&t->arena);
}

static void each_method_stops_as_soon_as_it_reaches_the_tolerance(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++) {
        trial t = easy_trial(methods[i], 1001);
        assert_int_equal(solve(&t), HMG_STOP_TOLERANCE);
        const double *history = t.result.history;
        const int last = t.result.iterations;
        assert_true(history[0] == 1 && history[last - 1] > 1e-9);
        assert_at_most(fabs(history[last] / t.result.residual - 1), 1e-4);
        /* The condition number is 5, and Jacobi's spectral radius 2/3. */
        assert_in_range(last, 15, methods[i] == HMG_KRYLOV_FIXED_POINT ? 52 : 23);
        finish(&t);
    }
}

/* Counts the applications of M. */
typedef struct {
    const ring *preconditioner;
    int *count;
} counter;

static void apply_and_count(const void *context, const double *x, double *y)
{
    const counter *c = context;
    ++*c->count;
    apply_ring(c->preconditioner, x, y);
}

static void the_closing_step_of_gmres_often_saves_a_cycle_and_costs_no_iteration(void **state)
{
    (void)state;
    hmg_error error;
    trial full = easy_trial(HMG_KRYLOV_GMRES, 1001);
    full.matrix.centre = 9;
    full.options.rtol = 1e-14;
    solve(&full);
    int saved = 0;
    for (int i = 0; i < 20; i++) {
        int count = 0;
        trial t = easy_trial(HMG_KRYLOV_GMRES, 1001);
        t.options.rtol = 1e-6 * pow(0.6, i);
        const hmg_linear_system system = {
            .size = 1001,
            .rhs = t.b,
            .matrix = {apply_ring, &full.matrix},
            .preconditioner = {apply_and_count, &(counter){&t.preconditioner, &count}}};
        assert_succeeds(hmg_krylov_solve(&system, &t.options, t.x, &t.result, &error), &error);
        assert_at_most(t.result.residual, t.options.rtol);
        assert_true(full.result.history[t.result.iterations - 1] > t.options.rtol);
        assert_in_range(count, t.result.iterations, t.result.iterations + 1);
        saved += count == t.result.iterations;
        finish(&t);
    }
    assert_true(saved >= 10);
    finish(&full);
}

/* With b of one high frequency, and little of the others, the residual says less than it seems to of x. */
static void the_closing_step_follows_the_last_iteration_where_the_error_needs_it(void **state)
{
    (void)state;
    hmg_error error;
    for (int i = 0; i < 12; i++) {
        int count = 0;
        trial t = easy_trial(HMG_KRYLOV_GMRES, 1000);
        const ring smoothing = {.n = 1000, .below = 0.24, .centre = 0.5, .above = 0.24, .scale = 1};
        t.matrix = (ring){.n = 1000, .below = -12, .centre = 25, .above = -12, .scale = 1};
        t.options.rtol = 1e-8 * pow(0.8, i);
        for (int k = 0; k < 1000; k++)
            t.b[k] = 1e-4 * t.b[k] + (k % 2 ? 1 : -1);
        const hmg_linear_system system = {
            .size = 1000,
            .rhs = t.b,
            .matrix = {apply_ring, &t.matrix},
            .preconditioner = {apply_and_count, &(counter){&smoothing, &count}}};
        assert_succeeds(hmg_krylov_solve(&system, &t.options, t.x, &t.result, &error), &error);
        assert_int_equal(count, t.result.iterations + 1);
        assert_true(t.result.history[t.result.iterations - 1] > t.options.rtol);
        assert_at_most(t.result.residual, 0.7 * t.options.rtol);
        finish(&t);
    }
}

static void a_pool_is_used_again_and_carries_nothing_over(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++) {
        hmg_vector_pool pool = {0};
        trial first = easy_trial(methods[i], 1001), second = easy_trial(methods[i], 1001);
        first.options.pool = second.options.pool = &pool;
        solve(&first);
        const int count = pool.count;
        for (int v = 0; v < count; v++)
            for (int k = 0; k < 1001; k++)
                pool.vectors[v][k] = NAN;
        assert_int_equal(solve(&second), HMG_STOP_TOLERANCE);
        assert_true(count >= 2 && pool.count == count && isfinite(pool.vectors[0][0]));
        assert_memory_equal(first.x, second.x, 1001 * sizeof *first.x);
        hmg_vector_pool_free(&pool);
        finish(&first);
        finish(&second);
    }
}

static void units_and_threads_change_nothing(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++) {
        trial plain = easy_trial(methods[i], 20011);
        solve(&plain);
        for (int sign = -1; sign <= 1; sign += 2) {
            trial t = easy_trial(methods[i], 20011);
            t.matrix.scale = ldexp(1, 120 * sign);
            t.preconditioner.scale = 1 / t.matrix.scale;
            for (hmg_offset k = 0; k < t.matrix.n; k++)
                t.b[k] *= ldexp(1, -80 * sign);
            hmg_threads_start(2 + sign);
            solve(&t);
            hmg_threads_start(1);
            assert_int_equal(t.result.iterations, plain.result.iterations);
            assert_near(t.result.iterations + 1, t.result.history, plain.result.history, 0);
            finish(&t);
        }
        finish(&plain);
    }
}

static void k_distinct_eigenvalues_take_k_iterations(void **state)
{
    (void)state;
    for (int i = 0; methods[i] != HMG_KRYLOV_FIXED_POINT; i++)
        for (int k = 1; k <= 9; k++) {
            trial t = easy_trial(methods[i], k < 9 ? 100 : k);
            t.matrix = (ring){.n = t.matrix.n, .centre = 1, .step = 1, .period = k, .scale = 1};
            assert_int_equal(solve(&t), HMG_STOP_TOLERANCE);
            assert_int_equal(t.result.iterations, k);
            finish(&t);
        }
}

static void gmres_falls_steadily_through_restarts_without_symmetry(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        trial t = easy_trial(methods[i], 500);
        t.matrix.below = -1.85;
        t.options.max_iterations = 400;
        assert_int_equal(solve(&t), HMG_STOP_TOLERANCE);
        assert_true(t.result.iterations > 120);
        assert_at_most(t.result.residual, 1.01e-9);
        for (int k = 0; k < t.result.iterations; k++)
            assert_at_most(t.result.history[k + 1], t.result.history[k]);
        finish(&t);
    }
}

static void no_load_or_no_unknowns_take_no_iteration(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * HMG_LENGTH(methods); i++) {
        trial t = easy_trial(methods[i / 2], i % 2 ? 10 : 0);
        t.b = zeros(&t.arena, t.matrix.n);
        assert_int_equal(solve(&t), HMG_STOP_TOLERANCE);
        assert_int_equal(t.result.iterations, 0);
        assert_near(t.matrix.n, t.x, t.b, 0);
        finish(&t);
    }
}

static void count_calls(void *context, int iteration, double residual)
{
    int *calls = context;
    assert_int_equal(iteration, (*calls)++);
    assert_true(residual > 0 && residual <= 1);
}

static void a_run_cut_short_says_so_and_a_correction_carries_on(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++) {
        int calls = 0;
        trial t = easy_trial(methods[i], 300);
        t.options.max_iterations = 5;
        t.options.monitor = count_calls;
        t.options.context = &calls;
        assert_int_equal(solve(&t), HMG_STOP_MAX_ITERATIONS);
        assert_int_equal(t.result.iterations, 5);
        assert_int_equal(calls, 6);
        const double reached = t.result.residual;

        hmg_error error;
        trial correction = easy_trial(methods[i], 300);
        apply_ring(&t.matrix, t.x, correction.b);
        for (int k = 0; k < 300; k++)
            correction.b[k] = t.b[k] - correction.b[k];
        assert_int_equal(solve(&correction), HMG_STOP_TOLERANCE);
        assert_succeeds(hmg_krylov_append(&t.result, &correction.result, &error), &error);
        assert_int_equal(t.result.iterations, 5 + correction.result.iterations);
        assert_true(t.result.history[6] < reached);
        assert_at_most(fabs(t.result.residual / (reached * correction.result.residual) - 1), 1e-10);
        finish(&correction);
        finish(&t);
    }
}

static void keep_estimate(void *context, const double *estimate)
{
    memcpy(context, estimate, 300 * sizeof *estimate);
}

static void the_estimate_of_the_error_is_the_preconditioned_residual(void **state)
{
    (void)state;
    for (int i = 0; i < 2 * HMG_LENGTH(methods); i++) {
        double estimate[300], expected[300];
        trial t = easy_trial(methods[i / 2], 300);
        t.options.rtol = i % 2 ? 1e-3 : 2; /* or no iteration at all */
        t.options.weigh_error = keep_estimate;
        t.options.context = estimate;
        solve(&t);
        apply_ring(&t.matrix, t.x, expected);
        for (int k = 0; k < 300; k++)
            expected[k] = (t.b[k] - expected[k]) / 3;
        assert_near(300, estimate, expected, 1e-11);
        finish(&t);
    }
}

static void a_tolerance_out_of_reach_ends_at_round_off(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++) {
        if (methods[i] == HMG_KRYLOV_LEFT_GMRES)
            continue;
        trial t = easy_trial(methods[i], 300);
        t.options.rtol = 1e-30;
        t.knows_round_off = true;
        assert_int_equal(solve(&t), HMG_STOP_ROUND_OFF);
        assert_at_most(t.result.residual, 1e-14);
        assert_in_range(t.result.iterations, 30, methods[i] == HMG_KRYLOV_FIXED_POINT ? 110 : 50);
        finish(&t);

        t = easy_trial(methods[i], 300);
        t.options.rtol = 1e-30;
        assert_false(hmg_converged(solve(&t)));
        finish(&t);
    }
}

/* With no solution, x grows until its round-off is as large as the residual. */
static void a_singular_system_never_counts_as_solved(void **state)
{
    (void)state;
    for (int i = 0; i < HMG_LENGTH(methods); i++)
        for (int n = 3; n < 60; n += 4) {
            trial t = easy_trial(methods[i], n);
            t.matrix.centre = 2;
            t.knows_round_off = methods[i] != HMG_KRYLOV_LEFT_GMRES;
            for (int k = 0; k < n; k++)
                t.b[k] += 1;
            assert_false(hmg_converged(solve(&t)));
            finish(&t);
        }
}

/* On a shift, GMRES gains nothing until it has gone all the way round. */
static void restarted_gmres_stalls_on_a_shift(void **state)
{
    (void)state;
    trial t = easy_trial(HMG_KRYLOV_GMRES, 500);
    t.matrix = (ring){.n = 500, .below = 1, .scale = 1};
    t.b = zeros(&t.arena, 500);
    t.b[0] = 1;
    t.knows_round_off = true;
    assert_int_equal(solve(&t), HMG_STOP_STALLED);
    assert_true(t.result.iterations < t.options.max_iterations);
    finish(&t);
}

static void the_fixed_point_iteration_notices_divergence(void **state)
{
    (void)state;
    trial t = easy_trial(HMG_KRYLOV_FIXED_POINT, 100);
    t.preconditioner.scale = 3;
    t.knows_round_off = true;
    assert_int_equal(solve(&t), HMG_STOP_DIVERGED);
    assert_in_range(t.result.iterations, 2, 30);
    finish(&t);
}

static void cg_breaks_down_on_an_indefinite_matrix_or_preconditioner(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        trial t = easy_trial(HMG_KRYLOV_CG, 100);
        t.matrix.centre = i == 0 ? 1 : 3;
        t.preconditioner.scale = i == 0 ? 1 : -1;
        assert_int_equal(solve(&t), HMG_STOP_BREAKDOWN);
        finish(&t);
    }
}

static void a_value_that_is_not_finite_is_a_breakdown(void **state)
{
    (void)state;
    for (int i = 0; i < 4 * HMG_LENGTH(methods); i++) {
        trial t = easy_trial(methods[i / 4], 100);
        double *places[] = {&t.b[50], &t.matrix.centre, &t.preconditioner.centre, &t.b[99]};
        *places[i % 4] = i % 4 == 3 ? INFINITY : NAN;
        t.knows_round_off = true;
        assert_int_equal(solve(&t), HMG_STOP_BREAKDOWN);
        assert_true(t.result.iterations <= 1);
        finish(&t);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_method_stops_as_soon_as_it_reaches_the_tolerance),
        cmocka_unit_test(the_closing_step_of_gmres_often_saves_a_cycle_and_costs_no_iteration),
        cmocka_unit_test(the_closing_step_follows_the_last_iteration_where_the_error_needs_it),
        cmocka_unit_test(a_pool_is_used_again_and_carries_nothing_over),
        cmocka_unit_test(units_and_threads_change_nothing),
        cmocka_unit_test(k_distinct_eigenvalues_take_k_iterations),
        cmocka_unit_test(gmres_falls_steadily_through_restarts_without_symmetry),
        cmocka_unit_test(no_load_or_no_unknowns_take_no_iteration),
        cmocka_unit_test(a_run_cut_short_says_so_and_a_correction_carries_on),
        cmocka_unit_test(the_estimate_of_the_error_is_the_preconditioned_residual),
        cmocka_unit_test(a_tolerance_out_of_reach_ends_at_round_off),
        cmocka_unit_test(a_singular_system_never_counts_as_solved),
        cmocka_unit_test(restarted_gmres_stalls_on_a_shift),
        cmocka_unit_test(the_fixed_point_iteration_notices_divergence),
        cmocka_unit_test(cg_breaks_down_on_an_indefinite_matrix_or_preconditioner),
        cmocka_unit_test(a_value_that_is_not_finite_is_a_breakdown),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
