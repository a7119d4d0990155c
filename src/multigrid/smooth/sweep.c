/* Sweeps over a tile matrix: phase after phase, with the tasks of each shared among the threads. */
#include "sweep.h"

#include "multigrid/kernels/sweep_task.h"

/* Backward, piece by piece. The rows follow cells that were sorted by bisection, so halves have short
 * borders.
 */
static void repeat_task(int sweeps, const sweep_job *whole)
{
    const hmg_offset piece_bytes = 1 << 19; /* what most second-level caches hold */
    const hmg_offset rows = whole->end - whole->begin, size = whole->matrix.tile_size;
    const hmg_offset tiles = whole->matrix.row_start[whole->end] - whole->matrix.row_start[whole->begin];
    const hmg_offset bytes = 4 * tiles * (size * size + 1) + 8 * rows * (2 * size + 1);
    hmg_offset pieces = 1;
    while (pieces * piece_bytes < bytes)
        pieces *= 2;
    sweep_job job = *whole;
    for (hmg_offset piece = pieces - 1; piece >= 0; piece--) {
        job.begin = whole->begin + (hmg_index)(rows * piece / pieces);
        job.end = whole->begin + (hmg_index)(rows * (piece + 1) / pieces);
        for (int sweep = 0; sweep < sweeps; sweep++) {
            job.result = sweep + 1 == sweeps ? whole->result : job.x;
            job.hands_on_change = sweep > 0 || whole->hands_on_change;
            hmg_sweep_task(SWEEP_BACKWARD, &job);
        }
    }
}

static void sweep_all_tasks(sweep_kind kind, int sweeps, sweep_job job)
{
    const task_list plan = job.matrix.tasks;
    hmg_shares tasks[plan.num_phases];
    for (int phase = 0; phase < plan.num_phases; phase++)
        hmg_shares_deal(&tasks[phase], plan.phase_start[phase + 1] - plan.phase_start[phase],
                        plan.num_phases > 1);
#pragma omp parallel firstprivate(job) if (tasks->threads > 1)
    for (int k = 0; k < plan.num_phases; k++) {
        const int phase = kind == SWEEP_BACKWARD ? plan.num_phases - 1 - k : k;
        const hmg_index *task_start = plan.task_start + plan.phase_start[phase];
        if (k > 0) {
#pragma omp barrier
        }
        HMG_FOR_SHARE (task, &tasks[phase]) {
            job.begin = task_start[task];
            job.end = task_start[task + 1];
            if (sweeps > 1 && phase == 0) /* the rows of an interface hardly touch each other */
                repeat_task(sweeps, &job);
            else
                hmg_sweep_task(kind, &job);
        }
    }
}

static sweep_job job_for(const tile_matrix *matrix, const double *b, double *x, double *r)
{
    sweep_job job = {.matrix = *matrix, .b = b};
    job.x = x;
    job.result = job.r = r;
    return job;
}

void hmg_sweep_forward(const tile_matrix *matrix, double *x, double *r)
{
    sweep_all_tasks(SWEEP_FORWARD, 1, job_for(matrix, NULL, x, r));
}

void hmg_sweep_backward(const tile_matrix *matrix, double *x, double *r)
{
    sweep_all_tasks(SWEEP_BACKWARD, 1, job_for(matrix, NULL, x, r));
}

void hmg_sweep_residual(const tile_matrix *matrix, const double *b, double *x, double *r)
{
    sweep_all_tasks(SWEEP_RESIDUAL, 1, job_for(matrix, b, x, r));
}

void hmg_sweep_repeatedly(const tile_matrix *matrix, backward_pass pass)
{
    sweep_job job = job_for(matrix, NULL, pass.x, pass.rest);
    job.result = pass.is_last ? pass.rest : pass.x;
    job.hands_on_change = !pass.is_first;
    sweep_all_tasks(SWEEP_BACKWARD, pass.sweeps, job);
}
