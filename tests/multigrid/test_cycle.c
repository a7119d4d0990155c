/* What holds for a whole cycle M, seen through the module's header alone. */
#include "model.h"

static void check_whole_space(model *m)
{
    for (hmg_grouping grouping = HMG_GROUP_BY_STRENGTH; grouping <= HMG_GROUP_FROM_SEEDS; grouping++) {
        hmg_multigrid_options options = usual_options();
        options.space = HMG_SPACE_WHOLE;
        options.grouping = grouping;
        options.smoother = grouping == HMG_GROUP_REGULARLY ? HMG_SMOOTHER_SGS : HMG_SMOOTHER_BLOCK_GS;
        build_multigrid(m, options);
        const double *x = random_vector(m);
        assert_at_most(energy_distance(m, times_cycle(m, times_matrix(m, x)), x), SINGLE_PRECISION);
    }
}

static void with_whole_face_spaces_one_cycle_solves(void **state)
{
    (void)state;
    with_each_model(check_whole_space);
}

/* Without smoothing, M = T + I Ac^-1 Q, and M A is a projection exactly if Ac = Q A I. */
static void check_projection(model *m)
{
    for (int trial = 0; trial < 4; trial++) {
        hmg_multigrid_options options = usual_options();
        options.smooth_steps = 0;
        options.local_correction = trial % 2;
        options.space = trial < 2 ? HMG_SPACE_ENRICHED : HMG_SPACE_MAIN_DIRECTION;
        build_multigrid(m, options);
        const double *once = times_cycle(m, times_matrix(m, random_vector(m)));
        assert_at_most(energy_distance(m, times_cycle(m, times_matrix(m, once)), once), SINGLE_PRECISION);
    }
}

static void without_smoothing_the_cycle_projects(void **state)
{
    (void)state;
    with_each_model(check_projection);
}

static void compare_with_plain(model *m, hmg_multigrid_options options)
{
    const double *b = times_matrix(m, random_vector(m));
    build_multigrid(m, options);
    const double *fast = times_cycle(m, b);
    options.is_plain = true;
    build_multigrid(m, options);
    assert_at_most(energy_distance(m, fast, times_cycle(m, b)), SINGLE_PRECISION);
}

static void check_against_plain(model *m)
{
    for (int trial = 0; trial < 8; trial++) {
        hmg_multigrid_options options = usual_options();
        options.smooth_steps = trial / 2;
        options.local_correction = trial % 2;
        options.sawtooth = trial >= 6;
        compare_with_plain(m, options);
    }
    for (int trial = 0; trial < 2; trial++) /* the paper's choices */
        compare_with_plain(
            m, (hmg_multigrid_options){.smoother = trial ? HMG_SMOOTHER_JACOBI : HMG_SMOOTHER_BLOCK_JACOBI,
                                       .smooth_steps = 1,
                                       .smooth_growth = 2,
                                       .local_correction = true,
                                       .grouping = trial ? HMG_GROUP_FROM_SEEDS : HMG_GROUP_REGULARLY,
                                       .space = HMG_SPACE_MAIN_DIRECTION,
                                       .levels = 3});
}

static void check_subdomains_against_plain(model *m)
{
    assert_true(hmg_subdomain_size(m->fine.dtn->skeleton) * 2 <= m->fine.dtn->skeleton->num_cells);
    hmg_multigrid_options options = usual_options();
    compare_with_plain(m, options);
    options.sawtooth = true;
    compare_with_plain(m, options);
}

static void the_fast_cycle_agrees_with_the_plain_one(void **state)
{
    (void)state;
    with_each_model(check_against_plain);
    with_model("-grid 90x90 -p 1 -kappa sin(400*x)*sin(310*y)>0?300:1", check_subdomains_against_plain);
    with_model("-grid 40x40 -cell tri -p 3", check_subdomains_against_plain);
}

static void check_linear(model *m, bool is_symmetric)
{
    const double *a = times_matrix(m, random_vector(m)), *b = times_matrix(m, random_vector(m));
    double *sum = zeros(&m->arena, m->n), *expected = zeros(&m->arena, m->n);
    const double *ma = times_cycle(m, a), *mb = times_cycle(m, b);
    for (hmg_offset i = 0; i < m->n; i++) {
        sum[i] = 3 * a[i] - b[i];
        expected[i] = 3 * ma[i] - mb[i];
    }
    assert_at_most(energy_distance(m, times_cycle(m, sum), expected), SINGLE_PRECISION);
    assert_near(m->n, times_cycle(m, a), ma, 0); /* no cycle leaves a trace for the next */
    if (is_symmetric) {
        const double size = sqrt(plain_dot(m->n, a, ma) * plain_dot(m->n, b, mb));
        assert_at_most(fabs(plain_dot(m->n, a, mb) - plain_dot(m->n, b, ma)) / size, 1e-6);
    }
}

/* The error's energy falls with each cycle, also once its slowest part has taken over. */
static void check_contraction(model *m, double rate)
{
    double *error = random_vector(m);
    for (int cycle = 0; cycle < 6 && m->symmetric; cycle++) {
        const double *correction = times_cycle(m, times_matrix(m, error));
        assert_at_most(energy_distance(m, correction, error), rate);
        for (hmg_offset i = 0; i < m->n; i++)
            error[i] -= correction[i];
    }
}

static void check_each_smoother(model *m)
{
    for (int trial = 0; trial < 11; trial++) {
        hmg_multigrid_options options = usual_options();
        options.is_plain = trial == 10;
        options.smoother = (hmg_smoother_kind)(trial % 5);
        options.smooth_steps = trial < 5 ? 1 : 3;
        options.local_correction = trial % 2;
        build_multigrid(m, options);
        check_linear(m, m->symmetric);
        check_contraction(m, options.smoother == HMG_SMOOTHER_BLOCK_GS ? 0.8 : 0.9);
    }
}

static void every_smoother_gives_a_linear_symmetric_contraction(void **state)
{
    (void)state;
    with_each_model(check_each_smoother);
}

static void check_sawtooth(model *m)
{
    hmg_multigrid_options options = usual_options();
    options.sawtooth = true;
    for (int trial = 0; trial < 2; trial++) {
        options.local_correction = trial;
        build_multigrid(m, options);
        check_linear(m, false);
        check_contraction(m, 0.8);
    }
    options.space = HMG_SPACE_WHOLE;
    build_multigrid(m, options);
    const double *x = random_vector(m);
    assert_at_most(energy_distance(m, times_cycle(m, times_matrix(m, x)), x), SINGLE_PRECISION);
}

static void the_sawtooth_is_a_linear_contraction_that_solves_with_whole_spaces(void **state)
{
    (void)state;
    with_each_model(check_sawtooth);
}

static void check_threads(model *m)
{
    const double *b = random_vector(m);
    assert_true(hmg_subdomain_size(m->fine.dtn->skeleton) * 2 <= m->fine.dtn->skeleton->num_cells);
    for (int trial = 0; trial < 4; trial++) {
        hmg_multigrid_options options = usual_options();
        options.levels = 0;
        options.is_plain = trial == 3;
        options.sawtooth = trial == 0;
        options.smoother = trial != 2 ? HMG_SMOOTHER_BLOCK_GS : HMG_SMOOTHER_CHEBYSHEV;
        build_multigrid(m, options);
        const double *x = times_cycle(m, b);
        hmg_threads_start(3);
        assert_near(m->n, times_cycle(m, b), x, 0); /* as set up on one */
        build_multigrid(m, options);
        const double *threaded = times_cycle(m, b);
        hmg_threads_start(1);
        assert_near(m->n, threaded, x, 0);
    }
}

static void threads_change_no_digit(void **state)
{
    (void)state;
    with_model("-grid 100x90 -p 2 -kappa sin(400*x)*sin(310*y)>0?1e4:1", check_threads);
    with_model("-grid 7x7x7 -cell tet -p 2 -method nipg", check_threads);
}

static void check_description(model *m)
{
    hmg_error error;
    hmg_hierarchy shape;
    build_multigrid(m, usual_options());
    assert_succeeds(hmg_multigrid_describe(m->multigrid, &shape, &error), &error);
    assert_int_equal(shape.levels[0].unknowns, m->n);
    int mesh_levels = 1;
    double nonzeros = (double)shape.levels[0].nonzeros;
    for (int k = 0; k + 1 < shape.num_levels; k++) {
        const hmg_level_size *fine = &shape.levels[k], *coarse = fine + 1;
        assert_true(coarse->unknowns <= fine->unknowns && fine->smooth_steps > 0);
        assert_int_equal(shape.parent[k] == NULL, coarse->cells == fine->cells);
        for (hmg_index c = 0; shape.parent[k] && c < fine->cells; c++)
            assert_in_range(shape.parent[k][c], 0, coarse->cells - 1);
        mesh_levels += shape.parent[k] != NULL;
        nonzeros += (double)coarse->nonzeros;
    }
    assert_int_equal(mesh_levels, 3);
    assert_at_most(fabs(shape.operator_complexity - nonzeros / (double)shape.levels[0].nonzeros), 1e-12);
    hmg_arena_free(&shape.arena);
}

static void the_description_matches_the_levels(void **state)
{
    (void)state;
    with_each_model(check_description);
}

static hmg_hierarchy default_shape(model *m)
{
    hmg_error error;
    hmg_hierarchy shape;
    hmg_multigrid_options options = usual_options();
    options.levels = 0;
    options.sawtooth = true;
    build_multigrid(m, options);
    assert_succeeds(hmg_multigrid_describe(m->multigrid, &shape, &error), &error);
    hmg_arena_free(&shape.arena);
    return shape;
}

static void check_one_rough_cell(model *m)
{
    const hmg_hierarchy smooth = default_shape(m);
    m->run.simulation.system.stretch[m->fine.dtn->skeleton->num_cells / 2] = 30;
    const hmg_hierarchy rough = default_shape(m);
    assert_int_equal(rough.num_levels, smooth.num_levels);
    for (int k = 0; k < smooth.num_levels; k++) {
        assert_int_equal(rough.levels[k].smooth_steps, smooth.levels[k].smooth_steps);
        assert_at_most(llabs(rough.levels[k].unknowns - smooth.levels[k].unknowns), 24);
    }
}

static void one_rough_cell_changes_only_the_faces_near_it(void **state)
{
    (void)state;
    with_model("-grid 64x64 -p 3", check_one_rough_cell);
    with_model("-grid 16x16x16 -p 1", check_one_rough_cell);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(with_whole_face_spaces_one_cycle_solves),
        cmocka_unit_test(without_smoothing_the_cycle_projects),
        cmocka_unit_test(the_fast_cycle_agrees_with_the_plain_one),
        cmocka_unit_test(every_smoother_gives_a_linear_symmetric_contraction),
        cmocka_unit_test(the_sawtooth_is_a_linear_contraction_that_solves_with_whole_spaces),
        cmocka_unit_test(threads_change_no_digit),
        cmocka_unit_test(one_rough_cell_changes_only_the_faces_near_it),
        cmocka_unit_test(the_description_matches_the_levels),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
