/* The quick sweeps against the plain ones, and the schedule that lets threads share them. */
#include "hmg/simd.h"
#include "model.h"
#include "multigrid/kernels/sweep_task.h"
#include "multigrid/multigrid.h"
#include "multigrid/smooth/sweep.h"

static void compare_sweeps(model *m, const tile_matrix *matrix, sweep_kind kind)
{
    const hmg_offset n = tile_vector_length(matrix);
    const double *b = random_reals(&m->arena, &m->seed, n), *start = random_reals(&m->arena, &m->seed, n);
    double *plain_x = copy_of(&m->arena, n, start), *plain_r = copy_of(&m->arena, n, b);
    double *x = copy_of(&m->arena, n, kind == SWEEP_FORWARD ? b : start);
    double *r = copy_of(&m->arena, n, kind == SWEEP_BACKWARD ? b : start);
    hmg_sweep_plainly(matrix, kind, plain_r, plain_x, plain_r);
    if (kind == SWEEP_RESIDUAL)
        hmg_sweep_residual(matrix, b, x, r);
    else
        (kind == SWEEP_FORWARD ? hmg_sweep_forward : hmg_sweep_backward)(matrix, x, r);
    assert_near(n, x, plain_x, SINGLE_PRECISION);
    assert_near(n, r, plain_r, SINGLE_PRECISION);
    if (kind == SWEEP_FORWARD) { /* the residual that comes free is the true one, here found in place */
        double *in_place = copy_of(&m->arena, n, b);
        hmg_sweep_residual(matrix, in_place, x, in_place);
        assert_near(n, r, in_place, SINGLE_PRECISION);
    }
}

/* A series is plain sweeps, each from the x of the last. */
static void check_series(model *m, const tile_matrix *matrix)
{
    const hmg_offset n = tile_vector_length(matrix);
    const double *b = random_reals(&m->arena, &m->seed, n), *start = random_reals(&m->arena, &m->seed, n);
    double *plain = copy_of(&m->arena, n, start);
    for (int steps = 1; steps <= 3; steps++) {
        double *next = copy_of(&m->arena, n, b), *result = copy_of(&m->arena, n, b);
        hmg_sweep_plainly(matrix, SWEEP_BACKWARD, next, plain, next);
        plain = next;
        hmg_sweep_in_series(matrix, steps, result, copy_of(&m->arena, n, start));
        assert_near(n, result, plain, SINGLE_PRECISION);
    }
}

static unsigned tile_sizes_seen;

static void check_sweeps(model *m)
{
    for (int pointwise = 0; pointwise < 2; pointwise++) {
        hmg_multigrid_options options = usual_options();
        options.smoother = pointwise ? HMG_SMOOTHER_SGS : HMG_SMOOTHER_BLOCK_GS;
        build_multigrid(m, options);
        for (const fast_level *level = m->multigrid->fast.levels; level->smoother.plan.steps > 0; level++) {
            tile_sizes_seen |= 1U << level->smoother.matrix.tile_size;
            if (!pointwise)
                check_series(m, &level->smoother.matrix);
            for (sweep_kind kind = SWEEP_FORWARD; kind <= SWEEP_RESIDUAL; kind++)
                compare_sweeps(m, &level->smoother.matrix, kind);
        }
    }
}

static void quick_sweeps_match_plain_ones_for_each_tile_size(void **state)
{
    (void)state;
    for (int p = 0; p <= 12; p++) {
        char flags[100];
        snprintf(flags, sizeof flags, "-grid 7x6 -p %d", p);
        with_model(flags, check_sweeps);
        snprintf(flags, sizeof flags, "-grid 4x5 -cell tri -method nipg -p %d", HMG_MAX(p, 1));
        with_model(flags, check_sweeps);
        snprintf(flags, sizeof flags, "-grid 5x5 -cell tri -p %d", p);
        with_model(flags, check_sweeps);
    }
    for (int size = 1; size <= LARGEST_TILE; size++)
        assert_true(tile_sizes_seen >> size & 1);
    with_each_model(check_sweeps);
    hmg_threads_start(3);
    with_model("-grid 8x8x8 -cell tet -p 2", check_sweeps);
    hmg_threads_start(1);
}

/* A sweep over a face reads and writes every earlier face that shares a cell with it. */
static task_list checked_schedule(model *m)
{
    hmg_error error;
    const hmg_skeleton *skeleton = m->fine.dtn->skeleton;
    sweep_schedule schedule = {0};
    hmg_index *neighbours = zeroed(&m->arena, 2 * skeleton->max_cell_size, sizeof *neighbours);
    int *visits = zeroed(&m->arena, skeleton->num_faces, sizeof *visits);
    assert_succeeds(hmg_schedule_create(&m->arena, skeleton, &schedule, &error), &error);
    const task_list plan = schedule.tasks;
    const hmg_index *order = schedule.faces;
    assert_true(plan.num_phases > 1 && plan.phase_start[1] > 1);
    for (int phase = 0; phase < plan.num_phases; phase++) {
        hmg_index *user = zeroed(&m->arena, skeleton->num_faces, sizeof *user); /* its task, plus one */
        for (hmg_index task = plan.phase_start[phase]; task < plan.phase_start[phase + 1]; task++)
            for (hmg_index i = plan.task_start[task]; i < plan.task_start[task + 1]; i++) {
                visits[order[i]]++;
                for (int k = hmg_face_neighbours(skeleton, order[i], neighbours); k-- > 0;) {
                    const hmg_index other = neighbours[k];
                    if (visits[other] == 0)
                        continue;
                    assert_true(user[other] == 0 || user[other] == task + 1);
                    user[other] = task + 1;
                }
            }
    }
    for (hmg_index f = 0; f < skeleton->num_faces; f++)
        assert_int_equal(visits[f], hmg_face_size(skeleton, f) > 0);
    return plan;
}

static void check_schedule(model *m)
{
    checked_schedule(m);
}

static void check_strips(model *m)
{
    const task_list plan = checked_schedule(m);
    const hmg_index *last = plan.phase_start + plan.num_phases - 1;
    const hmg_index strips = plan.task_start[last[-1]], seams = plan.task_start[last[0]];
    assert_true(last[0] - last[-1] >= 2 && last[1] - last[0] == 1);
    assert_true(2 * (plan.task_start[last[1]] - seams) < seams - strips);
}

static void a_large_interface_is_shared_out_but_for_its_seams(void **state)
{
    (void)state;
    with_model("-grid 24x25x26 -p 0", check_strips);
    with_model("-mesh meshes/cube.msh -refine 2 -p 0", check_strips);
}

static void no_two_tasks_of_a_phase_meet(void **state)
{
    (void)state;
    with_model("-grid 91x77 -p 4", check_schedule);
    with_model("-grid 3000x1 -p 6 -dirichlet xmin=0", check_schedule);
    with_model("-grid 14x13x15 -p 3", check_schedule);
    with_model("-mesh meshes/box.msh -p 3", check_schedule);
    with_model("-mesh meshes/cube.msh -p 2 -dirichlet xmin=0", check_schedule);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quick_sweeps_match_plain_ones_for_each_tile_size),
        cmocka_unit_test(a_large_interface_is_shared_out_but_for_its_seams),
        cmocka_unit_test(no_two_tasks_of_a_phase_meet),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
