/* Sweeps over a tile matrix: phase after phase, with the tasks of each shared among the threads. */
#include "sweep.h"

#include "multigrid/kernels/sweep_task.h"

static void sweep_all_tasks(sweep_kind kind, sweep_job job)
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
    sweep_all_tasks(SWEEP_FORWARD, job_for(matrix, NULL, x, r));
}

void hmg_sweep_backward(const tile_matrix *matrix, double *x, double *r)
{
    sweep_all_tasks(SWEEP_BACKWARD, job_for(matrix, NULL, x, r));
}

void hmg_sweep_residual(const tile_matrix *matrix, const double *b, double *x, double *r)
{
    sweep_all_tasks(SWEEP_RESIDUAL, job_for(matrix, b, x, r));
}

void hmg_sweep_in_series(const tile_matrix *matrix, int steps, double *b, double *x)
{
    sweep_job job = job_for(matrix, NULL, x, b);
    for (int step = 0; step < steps; step++) {
        job.result = step + 1 == steps ? b : x;
        job.hands_on_change = step > 0;
        sweep_all_tasks(SWEEP_BACKWARD, job);
    }
}
