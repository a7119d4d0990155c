/* What holds between two levels: the prolongation I, the restriction Q and the coarse DtN matrices. */
#include "model.h"
#include "multigrid/multigrid.h"
#include "multigrid/smooth/sweep.h"

/* ---- The operators of a level, on copies of its vectors ---- */

static level_vectors new_vectors(model *m, const fast_level *level)
{
    const hmg_offset n = level->vectors.length;
    return (level_vectors){.length = n, .x = zeros(&m->arena, n), .r = zeros(&m->arena, n)};
}

/* -A x */
static double *negated_product(model *m, const fast_level *level, double *x)
{
    const level_vectors v = new_vectors(m, level);
    hmg_sweep_residual(&level->smoother.matrix, v.x, x, v.r);
    return v.r;
}

static double *prolonged(model *m, const fast_level *level, double *coarse_x)
{
    level_vectors fine = new_vectors(m, level), coarse = new_vectors(m, level + 1);
    coarse.x = coarse_x;
    hmg_prolong(&level->transfer, &coarse, fine.r, fine.r);
    return fine.r;
}

static double *restricted(model *m, const fast_level *level, double *r)
{
    level_vectors fine = new_vectors(m, level), coarse = new_vectors(m, level + 1);
    fine.r = r;
    hmg_restrict(&level->transfer, fine.r, &coarse);
    return coarse.x;
}

/* Calls `check` on each level whose next is smoothed too, with a rough vector of that next level. */
static void for_each_step(model *m, void (*check)(model *m, const fast_level *level, double *coarse_x))
{
    for (int trial = 0; trial < 2; trial++) {
        hmg_multigrid_options options = usual_options();
        options.smoother = trial == 0 ? HMG_SMOOTHER_BLOCK_GS : HMG_SMOOTHER_JACOBI;
        options.space = trial == 0 ? HMG_SPACE_ENRICHED : HMG_SPACE_MAIN_DIRECTION;
        build_multigrid(m, options);
        assert_true(m->multigrid->levels[1].smoothing.steps > 0);
        for (int k = 0; m->multigrid->levels[k + 1].smoothing.steps > 0; k++) {
            const fast_level *level = &m->multigrid->fast.levels[k];
            check(m, level, restricted(m, level, random_reals(&m->arena, &m->seed, level->vectors.length)));
        }
    }
}

static void compare_operators(model *m, const fast_level *level, double *x)
{
    const double *galerkin = restricted(m, level, negated_product(m, level, prolonged(m, level, x)));
    assert_near(level[1].vectors.length, galerkin, negated_product(m, level + 1, x), SINGLE_PRECISION);
}

static void check_operators(model *m)
{
    for_each_step(m, compare_operators);
}

static void the_coarse_operator_is_q_a_i(void **state)
{
    (void)state;
    with_each_model(check_operators);
    /* Transfers of several runs, with faces that have no unknowns. */
    with_model("-grid 45x40 -cell tri -p 2 -kappa sin(90*x)*sin(71*y)>0?300:1", check_operators);
}

/* Only a symmetric system has an energy, and the same scaling on both sides. */
static void compare_energies(model *m, const fast_level *level, double *x)
{
    double *fine_x = prolonged(m, level, x);
    const double fine = plain_dot(level->vectors.length, fine_x, negated_product(m, level, fine_x));
    const double coarse = plain_dot(level[1].vectors.length, x, negated_product(m, level + 1, x));
    assert_true(coarse < 0);
    assert_at_most(fabs(fine / coarse - 1), SINGLE_PRECISION);
}

static void check_energies(model *m)
{
    if (m->symmetric)
        for_each_step(m, compare_energies);
}

static void prolongation_preserves_energy(void **state)
{
    (void)state;
    with_each_model(check_energies);
}

/* The plain cycle takes the step in degree the general way, which finds the same space. */
static void check_truncation(model *m)
{
    const double *b = times_matrix(m, random_vector(m));
    for (int levels = 1; levels <= 3; levels += 2) {
        hmg_multigrid_options options = usual_options();
        options.levels = levels;
        build_multigrid(m, options);
        assert_true(m->multigrid->levels[0].transfer.is_truncation || HMG_LANES < m->fine.dim);
        const double *truncated = times_cycle(m, b);
        options.is_plain = true;
        build_multigrid(m, options);
        assert_false(m->multigrid->levels[0].transfer.is_truncation);
        assert_at_most(energy_distance(m, times_cycle(m, b), truncated), SINGLE_PRECISION);
    }
}

static void a_truncation_gives_the_cycle_of_the_general_step(void **state)
{
    (void)state;
    with_model("-grid 12x10 -p 3 -dirichlet xmin=0", check_truncation);
    with_model("-grid 8x8 -cell tri -p 9 -kappa 1+x", check_truncation);
    with_model("-grid 4x3x4 -p 3", check_truncation);
}

/* ---- The coarse DtN matrices ---- */

/* |S 1| over the size of its terms, for one cell. */
static double flux_of_the_constant(model *m, const hmg_dtn *dtn, face_coordinates coordinates, hmg_index cell)
{
    const int n = dtn->skeleton->cell_size[cell], width = m->fine.dim + 1;
    double *matrix = zeros(&m->arena, n * n), *one = zeros(&m->arena, n), flux = 0;
    hmg_dtn_load(dtn, cell, matrix, n);
    int at = 0;
    for (hmg_offset k = dtn->skeleton->cell_start[cell]; k < dtn->skeleton->cell_start[cell + 1]; k++)
        for (int i = 0; i < hmg_face_size(dtn->skeleton, dtn->skeleton->cell_faces[k]); i++)
            one[at++] = coordinates.values[(coordinates.start[dtn->skeleton->cell_faces[k]] + i) * width];
    for (int i = 0; i < n; i++)
        flux = hypot(flux, plain_dot(n, matrix + i * n, one));
    return flux / sqrt(plain_dot(n * n, matrix, matrix) * plain_dot(n, one, one));
}

static void check_constants(model *m)
{
    const hmg_mesh *mesh = &m->run.mesh;
    hmg_multigrid_options options = usual_options();
    options.is_plain = true; /* which keeps its matrices */
    build_multigrid(m, options);
    bool *is_held = zeroed(&m->arena, mesh->num_cells, sizeof *is_held); /* has a Dirichlet face */
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        is_held[mesh->face_cells[2 * f]] |= hmg_face_size(m->fine.dtn->skeleton, f) == 0;
    assert_non_null(memchr(is_held, false, (size_t)mesh->num_cells));
    for (int k = 1; k < m->multigrid->num_levels; k++) {
        const level_structure *above = &m->multigrid->levels[k - 1];
        const level_matrices *own = &m->multigrid->matrices[k];
        bool *macro_is_held = zeroed(&m->arena, own->dtn.skeleton->num_cells, sizeof *macro_is_held);
        for (hmg_index c = 0; c < above->skeleton.num_cells; c++)
            macro_is_held[above->groups.group ? above->groups.group[c] : c] |= is_held[c];
        is_held = macro_is_held;
        for (hmg_index c = 0; c < own->dtn.skeleton->num_cells && own->dtn.skeleton->num_cells > 2; c++) {
            const double flux = flux_of_the_constant(m, &own->dtn, own->coordinates, c);
            assert_at_most(is_held[c] ? 1e-8 / flux : flux / 1e-11, 1);
        }
    }
}

static void constants_are_in_the_kernel_away_from_dirichlet_faces(void **state)
{
    (void)state;
    with_each_model(check_constants);
}

/* ---- New matrices ---- */

static void update(model *m, const hmg_fine_level *fine)
{
    hmg_error error;
    const hmg_arena before = m->multigrid->structure_arena;
    const size_t bytes = sizeof m->multigrid->levels;
    const void *levels = memcpy(zeroed(&m->arena, 1, bytes), m->multigrid->levels, bytes);
    assert_succeeds(hmg_multigrid_update(m->multigrid, fine, NULL, &error), &error);
    assert_ptr_equal(m->multigrid->structure_arena.newest, before.newest);
    assert_memory_equal(m->multigrid->levels, levels, bytes);
}

/* Each cell's matrix times a factor of its own, from 1 / contrast to contrast. */
static hmg_dtn reweighted(model *m, double contrast)
{
    hmg_error error;
    hmg_dtn other;
    const hmg_skeleton *skeleton = m->fine.dtn->skeleton;
    double *matrix = zeros(&m->arena, skeleton->max_cell_size * skeleton->max_cell_size);
    assert_succeeds(hmg_dtn_create(&m->arena, skeleton, m->symmetric, NULL, &other, &error), &error);
    for (hmg_index c = 0; c < skeleton->num_cells; c++) {
        const int n = skeleton->cell_size[c];
        const double factor = pow(contrast, random_real(&m->seed));
        hmg_dtn_load(m->fine.dtn, c, matrix, n);
        for (int i = 0; i < n * n; i++)
            matrix[i] *= factor;
        hmg_dtn_store(&other, c, matrix, n);
    }
    return other;
}

/* Without smoothing, M A is a projection only if all levels and transfers belong to the new A. */
static void check_updates(model *m)
{
    for (int trial = 0; trial < 6; trial++) {
        hmg_multigrid_options options = usual_options();
        options.smooth_steps = trial % 2;
        options.is_plain = trial / 2 == 1;
        options.space = trial < 4 ? HMG_SPACE_ENRICHED : HMG_SPACE_MAIN_DIRECTION;
        build_multigrid(m, options);
        const double *b = times_matrix(m, random_vector(m)), *first = times_cycle(m, b);

        const hmg_dtn other = reweighted(m, 100);
        hmg_fine_level fine = m->fine;
        fine.dtn = m->product.dtn = &other;
        update(m, &fine);
        const double *once = times_cycle(m, times_matrix(m, random_vector(m)));
        if (options.smooth_steps == 0)
            assert_at_most(energy_distance(m, times_cycle(m, times_matrix(m, once)), once),
                           10 * SINGLE_PRECISION);

        m->product.dtn = m->fine.dtn;
        update(m, &m->fine);
        assert_near(m->n, times_cycle(m, b), first, 0);
    }
}

static void an_update_keeps_the_structure_and_forgets_the_old_matrices(void **state)
{
    (void)state;
    with_each_model(check_updates);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_coarse_operator_is_q_a_i),
        cmocka_unit_test(prolongation_preserves_energy),
        cmocka_unit_test(a_truncation_gives_the_cycle_of_the_general_step),
        cmocka_unit_test(an_update_keeps_the_structure_and_forgets_the_old_matrices),
        cmocka_unit_test(constants_are_in_the_kernel_away_from_dirichlet_faces),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
