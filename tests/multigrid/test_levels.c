/* What holds between two levels: the prolongation I, the restriction Q and the coarse DtN matrices. */
#include "model.h"
#include "multigrid/hierarchy.h"
#include "multigrid/space.h"

/* ---- The operators of a level, on copies of its vectors ---- */

static level_vectors new_vectors(model *m, const hmg_level *level)
{
    const hmg_offset n = level->vectors.length;
    double *both = zeros(&m->arena, 2 * vector_stride(n));
    return (level_vectors){.length = n, .x = both, .r = both + vector_stride(n)};
}

/* -A x */
static double *negated_product(model *m, const hmg_level *level, double *x)
{
    const level_vectors v = new_vectors(m, level);
    hmg_sweep(&level->smoother.matrix, SWEEP_RESIDUAL, v.x, x, v.r);
    return v.r;
}

static double *prolonged(model *m, const hmg_level *level, double *coarse_x)
{
    level_vectors fine = new_vectors(m, level), coarse = new_vectors(m, level + 1);
    coarse.x = coarse_x;
    hmg_prolong(&level->transfer, &coarse, fine.r, fine.r);
    return fine.r;
}

static double *restricted(model *m, const hmg_level *level, double *r)
{
    level_vectors fine = new_vectors(m, level), coarse = new_vectors(m, level + 1);
    fine.r = r;
    hmg_restrict(&level->transfer, fine.r, &coarse);
    return coarse.x;
}

/* Calls `check` on each level whose next is smoothed too, with a rough vector of that next level. */
static void for_each_step(model *m, void (*check)(model *m, const hmg_level *level, double *coarse_x))
{
    for (int trial = 0; trial < 2; trial++) {
        hmg_multigrid_options options = usual_options();
        options.smoother = trial == 0 ? HMG_SMOOTHER_BLOCK_GS : HMG_SMOOTHER_JACOBI;
        options.space = trial == 0 ? HMG_SPACE_ENRICHED : HMG_SPACE_MAIN_DIRECTION;
        build_multigrid(m, options);
        assert_true(m->multigrid->num_shown >= 3);
        for (int k = 0; k + 2 < m->multigrid->num_shown; k++) {
            const hmg_level *level = &m->multigrid->levels[k];
            check(m, level, restricted(m, level, random_reals(&m->arena, &m->seed, level->vectors.length)));
        }
    }
}

static void compare_operators(model *m, const hmg_level *level, double *x)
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
static void compare_energies(model *m, const hmg_level *level, double *x)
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

/* A false hint of one stretched cell takes the step in degree the general way, which finds the same space.
 * The meshes are of one subdomain, so the faces keep their order too. */
static void check_truncation(model *m)
{
    const double *b = times_matrix(m, random_vector(m));
    for (int levels = 1; levels <= 3; levels += 2) {
        hmg_multigrid_options options = usual_options();
        options.levels = levels;
        build_multigrid(m, options);
        assert_true(m->multigrid->levels[0].transfer.kept > 0 || HMG_LANES < m->run.system.dim);
        const double *truncated = times_cycle(m, b);
        const float stretch = m->run.system.stretch[0];
        m->run.system.stretch[0] = 3;
        build_multigrid(m, options);
        m->run.system.stretch[0] = stretch;
        assert_int_equal(m->multigrid->levels[0].transfer.kept, 0);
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
    const int n = hmg_dtn_cell_size(dtn, cell), width = m->run.system.dim + 1;
    double *matrix = zeros(&m->arena, n * n), *one = zeros(&m->arena, n), flux = 0;
    hmg_dtn_load(dtn, cell, matrix, n);
    int at = 0;
    for (hmg_offset k = dtn->cell_start[cell]; k < dtn->cell_start[cell + 1]; k++)
        for (int i = 0; i < hmg_dtn_face_size(dtn, dtn->cell_faces[k]); i++)
            one[at++] = coordinates.values[(coordinates.start[dtn->cell_faces[k]] + i) * width];
    for (int i = 0; i < n; i++)
        flux = hypot(flux, plain_dot(n, matrix + i * n, one));
    return flux / sqrt(plain_dot(n * n, matrix, matrix) * plain_dot(n, one, one));
}

static hmg_status condense(model *m, const hmg_dtn *fine, hmg_groups *groups, face_coordinates *coordinates,
                           hmg_dtn *coarse, hmg_error *error)
{
    const int dim = m->run.system.dim;
    const hmg_graph graph = {.num_cells = fine->num_cells,
                             .num_faces = fine->num_faces,
                             .cell_start = fine->cell_start,
                             .cell_faces = fine->cell_faces,
                             .face_cells = fine->face_cells};
    scaled_level scaled;
    coarsening step = {.fine = &scaled};
    level_transfer transfer = {0};
    HMG_TRY(hmg_scale_level(fine, dim, *coordinates, false, (hmg_side_job){0}, &scaled, error));
    HMG_TRY(hmg_match(&m->arena, &graph, 2, false, groups, error));
    HMG_TRY(hmg_agglomerate(&m->arena, &graph, groups, &step.mesh, error));
    HMG_TRY(hmg_measure_macros(&step, error));
    HMG_TRY(
        hmg_choose_spaces(&step, &(space_choice){.kind = HMG_SPACE_ENRICHED}, &m->arena, coordinates, error));
    HMG_TRY(hmg_condense_level(&m->arena, &step, true, &transfer, coarse, error));
    hmg_arena_free(&step.arena);
    hmg_arena_free(&scaled.arena);
    return HMG_OK;
}

static void check_constants(model *m)
{
    hmg_error error;
    const hmg_mesh *mesh = &m->run.mesh;
    hmg_dtn levels[3] = {m->run.system.dtn};
    face_coordinates coordinates = {m->run.system.coordinates, levels[0].face_start};
    bool *is_held = zeroed(&m->arena, mesh->num_cells, sizeof *is_held); /* has a Dirichlet face */
    for (hmg_index f = 0; f < mesh->num_faces; f++)
        is_held[mesh->face_cells[2 * f]] |= hmg_dtn_face_size(&m->run.system.dtn, f) == 0;
    for (int k = 1; k < 3; k++) {
        hmg_groups groups = {0};
        assert_succeeds(condense(m, &levels[k - 1], &groups, &coordinates, &levels[k], &error), &error);
        bool *macro_is_held = zeroed(&m->arena, groups.num_groups, sizeof *macro_is_held);
        for (hmg_index c = 0; groups.group && c < levels[k - 1].num_cells; c++)
            macro_is_held[groups.group[c]] |= is_held[c];
        is_held = macro_is_held;
        assert_non_null(memchr(is_held, false, (size_t)groups.num_groups));
        for (hmg_index c = 0; c < groups.num_groups; c++) {
            const double flux = flux_of_the_constant(m, &levels[k], coordinates, c);
            assert_at_most(is_held[c] ? 1e-8 / flux : flux / 1e-11, 1);
        }
    }
    hmg_dtn_free(&levels[1]);
    hmg_dtn_free(&levels[2]);
}

static void constants_are_in_the_kernel_away_from_dirichlet_faces(void **state)
{
    (void)state;
    with_each_model(check_constants);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_coarse_operator_is_q_a_i),
        cmocka_unit_test(prolongation_preserves_energy),
        cmocka_unit_test(a_truncation_gives_the_cycle_of_the_general_step),
        cmocka_unit_test(constants_are_in_the_kernel_away_from_dirichlet_faces),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
