/* The quick sweeps against the plain ones, and the schedule that lets threads share them. */
#include "hmg/simd.h"
#include "model.h"
#include "multigrid/hierarchy.h"

/* Which vector holds the right-hand side. */
typedef enum { B_APART, B_IN_R, B_IN_X } b_place;

static void compare_sweeps(model *m, const hmg_level *level, sweep_kind kind, b_place place)
{
    const hmg_offset n = level->vectors.length;
    const tile_matrix *matrix = &level->smoother.matrix;
    const double *b = random_reals(&m->arena, &m->seed, n), *start = random_reals(&m->arena, &m->seed, n);
    double *x[2], *r[2];
    for (int quick = 0; quick < 2; quick++) {
        x[quick] = copy_of(&m->arena, n, place == B_IN_X ? b : start);
        r[quick] = copy_of(&m->arena, n, place == B_IN_R ? b : start);
        const double *given = place == B_IN_X ? x[quick] : place == B_IN_R ? r[quick] : b;
        (quick ? hmg_sweep : hmg_sweep_plainly)(matrix, kind, given, x[quick], r[quick]);
    }
    assert_near(n, x[1], x[0], SINGLE_PRECISION);
    assert_near(n, r[1], r[0], SINGLE_PRECISION);
    if (kind == SWEEP_FORWARD) { /* the residual that comes free is the true one */
        hmg_sweep_plainly(matrix, SWEEP_RESIDUAL, b, x[1], r[0]);
        assert_near(n, r[1], r[0], SINGLE_PRECISION);
    }
}

/* A narrow vector stands for a whole one with zeros in the rest of each row. */
static void compare_narrow_sweeps(model *m, const tile_matrix *matrix, sweep_kind kind)
{
    const hmg_offset n = tile_vector_length(matrix), length = (hmg_offset)NARROW * matrix->num_rows;
    double *b = random_reals(&m->arena, &m->seed, n), *narrow = random_reals(&m->arena, &m->seed, length);
    double *plain_b = copy_of(&m->arena, n, b), *wide = zeros(&m->arena, n),
           *leading = zeros(&m->arena, length);
    for (hmg_offset i = 0; i < length; i++)
        wide[i / NARROW * matrix->tile_size + i % NARROW] = narrow[i];
    hmg_sweep_narrowly(matrix, kind, b, narrow);
    if (kind == SWEEP_FORWARD)
        hmg_sweep_plainly(matrix, kind, plain_b, plain_b, wide);
    else
        hmg_sweep_plainly(matrix, kind, plain_b, wide, plain_b);
    for (hmg_offset i = 0; i < length; i++)
        leading[i] = wide[i / NARROW * matrix->tile_size + i % NARROW];
    assert_near(n, b, plain_b, SINGLE_PRECISION);
    assert_near(length, narrow, leading, SINGLE_PRECISION);
}

/* Passes of one sweep are plain sweeps, each from the x of the last. */
static void compare_passes(model *m, const tile_matrix *matrix, const double *b, bool is_narrow)
{
    const hmg_offset n = tile_vector_length(matrix);
    const int size = matrix->tile_size, width = is_narrow ? NARROW : size;
    double *start = random_reals(&m->arena, &m->seed, (hmg_offset)width * matrix->num_rows);
    double *plain = zeros(&m->arena, n), *x = zeros(&m->arena, n), *rest = copy_of(&m->arena, n, b);
    for (hmg_offset i = 0; i < (hmg_offset)width * matrix->num_rows; i++)
        plain[i / width * size + i % width] = start[i];
    for (int pass = 0; pass < 3; pass++) {
        double *next = copy_of(&m->arena, n, b), *result = pass == 2 ? rest : x;
        hmg_sweep_plainly(matrix, SWEEP_BACKWARD, next, plain, next);
        plain = next;
        hmg_sweep_repeatedly(matrix, (backward_pass){.rest = rest,
                                                     .x = pass == 0 ? start : x,
                                                     .result = result,
                                                     .sweeps = 1,
                                                     .is_first = pass == 0,
                                                     .is_narrow = pass == 0 && is_narrow});
        assert_near(n, result, plain, SINGLE_PRECISION);
    }
}

static void check_passes(model *m, const tile_matrix *matrix)
{
    const double *b = random_reals(&m->arena, &m->seed, tile_vector_length(matrix));
    compare_passes(m, matrix, b, false);
    if (hmg_can_sweep_narrowly(matrix))
        compare_passes(m, matrix, b, true);
}

static unsigned tile_sizes_seen;

static void check_sweeps(model *m)
{
    for (int pointwise = 0; pointwise < 2; pointwise++) {
        hmg_multigrid_options options = usual_options();
        options.smoother = pointwise ? HMG_SMOOTHER_SGS : HMG_SMOOTHER_BLOCK_GS;
        build_multigrid(m, options);
        for (const hmg_level *level = m->multigrid->levels; level->smoother.steps > 0; level++) {
            tile_sizes_seen |= 1U << level->smoother.matrix.tile_size;
            if (!pointwise)
                check_passes(m, &level->smoother.matrix);
            for (sweep_kind kind = SWEEP_FORWARD; kind <= SWEEP_RESIDUAL; kind++) {
                compare_sweeps(m, level, kind, B_IN_R);
                if (kind != SWEEP_BACKWARD)
                    compare_sweeps(m, level, kind, B_APART);
                if (kind == SWEEP_FORWARD)
                    compare_sweeps(m, level, kind, B_IN_X);
                if (kind != SWEEP_RESIDUAL && hmg_can_sweep_narrowly(&level->smoother.matrix))
                    compare_narrow_sweeps(m, &level->smoother.matrix, kind);
            }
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

/* Whatever the order of the rows, the solution stays as it is, and any other x comes closer to it. */
static void check_repeats(model *m)
{
    build_multigrid(m, usual_options());
    const tile_matrix *matrix = &m->multigrid->levels[0].smoother.matrix;
    const hmg_offset n = tile_vector_length(matrix);
    assert_true(hmg_tiles_traffic(matrix) >
                5e5 * matrix->plan.phase_start[1]); /* a task has several pieces */
    double *solution = random_reals(&m->arena, &m->seed, n), *b = zeros(&m->arena, n), before = INFINITY;
    hmg_sweep_plainly(matrix, SWEEP_RESIDUAL, b, solution, b);
    hmg_level_update(n, -1, b, 0, b);
    for (int sweeps = 0; sweeps <= 3; sweeps++) {
        double *rest = copy_of(&m->arena, n, b),
               *x = sweeps == 0 ? copy_of(&m->arena, n, solution) : zeros(&m->arena, n);
        for (int pass = 0; pass < 2; pass++)
            hmg_sweep_repeatedly(matrix, (backward_pass){rest, x, pass == 0 ? x : rest,
                                                         sweeps == 0 ? 3 : sweeps, pass == 0, false});
        if (sweeps == 0) {
            assert_near(n, rest, solution, 1e-12);
            continue;
        }
        hmg_level_update(n, -1, solution, 1, rest);
        const double error = plain_dot(n, rest, rest);
        assert_at_most(error, 0.9 * before);
        before = error;
    }
}

static void sweeps_repeated_on_pieces_converge(void **state)
{
    (void)state;
    with_model("-grid 120x120 -cell tri -p 3", check_repeats);
}

/* A sweep over a face reads and writes every earlier face that shares a cell with it. */
static schedule checked_schedule(model *m)
{
    hmg_error error;
    const hmg_dtn *dtn = &m->run.system.dtn;
    schedule plan = {0};
    hmg_index *order = NULL;
    hmg_index *neighbours = zeroed(&m->arena, 2 * dtn->max_cell_size, sizeof *neighbours);
    int *visits = zeroed(&m->arena, dtn->num_faces, sizeof *visits);
    assert_succeeds(hmg_schedule_create(&m->arena, dtn, &plan, &m->arena, &order, &error), &error);
    assert_true(plan.num_phases > 1 && plan.phase_start[1] > 1);
    for (int phase = 0; phase < plan.num_phases; phase++) {
        hmg_index *user = zeroed(&m->arena, dtn->num_faces, sizeof *user); /* its task, plus one */
        for (hmg_index task = plan.phase_start[phase]; task < plan.phase_start[phase + 1]; task++)
            for (hmg_index i = plan.task_start[task]; i < plan.task_start[task + 1]; i++) {
                visits[order[i]]++;
                for (int k = hmg_dtn_neighbours(dtn, order[i], neighbours); k-- > 0;) {
                    const hmg_index other = neighbours[k];
                    if (visits[other] == 0)
                        continue;
                    assert_true(user[other] == 0 || user[other] == task + 1);
                    user[other] = task + 1;
                }
            }
    }
    for (hmg_index f = 0; f < dtn->num_faces; f++)
        assert_int_equal(visits[f], hmg_dtn_face_size(dtn, f) > 0);
    return plan;
}

static void check_schedule(model *m)
{
    checked_schedule(m);
}

static void check_strips(model *m)
{
    const schedule plan = checked_schedule(m);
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
        cmocka_unit_test(sweeps_repeated_on_pieces_converge),
        cmocka_unit_test(a_large_interface_is_shared_out_but_for_its_seams),
        cmocka_unit_test(no_two_tasks_of_a_phase_meet),
    };
    hmg_threads_start(1);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
