/* Sweeps over a tile matrix: phase after phase, with the tasks of each shared among the threads.
 * The faces between ranks are last in the order. */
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

/* Points the job at a face's rows, and returns the room for their sums. */
static double *select_face(const border_face *face, sweep_job *job)
{
    const int size = job->matrix.tile_size;
    job->begin = face->slot / size;
    job->end = (face->slot + face->size + size - 1) / size;
    return job->matrix.border->sums + (face->slot - job->matrix.border->first_slot);
}

static void sweep_border(sweep_kind kind, sweep_job job)
{
    const level_border *border = job.matrix.border;
    for (hmg_index k = 0; k < border->num_colours; k++) {
        const hmg_index colour = kind == SWEEP_BACKWARD ? border->num_colours - 1 - k : k;
        const border_face *begin = border->faces + border->colour_start[colour],
                          *end = border->faces + border->colour_start[colour + 1];
        for (const border_face *face = begin; face < end; face++)
            hmg_sweep_open_face(kind, &job, select_face(face, &job));
        if (kind != SWEEP_RESIDUAL)
            hmg_make_whole(&border->colours[colour], border->sums);
        for (const border_face *face = begin; face < end; face++)
            hmg_sweep_close_face(kind, &job, face->is_copy, select_face(face, &job));
    }
}

static void sweep(sweep_kind kind, sweep_job job)
{
    if (kind == SWEEP_BACKWARD)
        sweep_border(kind, job);
    sweep_all_tasks(kind, job);
    if (kind != SWEEP_BACKWARD)
        sweep_border(kind, job);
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
    sweep(SWEEP_FORWARD, job_for(matrix, NULL, x, r));
    hmg_make_split(&matrix->border->all, x);
}

void hmg_sweep_backward(const tile_matrix *matrix, double *x, double *r)
{
    sweep(SWEEP_BACKWARD, job_for(matrix, NULL, x, r));
}

void hmg_sweep_residual(const tile_matrix *matrix, const double *b, double *x, double *r)
{
    sweep(SWEEP_RESIDUAL, job_for(matrix, b, x, r));
}

void hmg_sweep_in_series(const tile_matrix *matrix, int steps, double *b, double *x)
{
    sweep_job job = job_for(matrix, NULL, x, b);
    for (int step = 0; step < steps; step++) {
        job.result = step + 1 == steps ? b : x;
        job.hands_on_change = step > 0;
        sweep(SWEEP_BACKWARD, job);
    }
}
