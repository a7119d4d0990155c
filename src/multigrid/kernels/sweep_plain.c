/* Sweeps by plain loops: over the few rows that two ranks share, and over all as the kernels' reference.
 * sweep_task.c tells what a sweep does to a row. */
#include "sweep_task.h"

#include "finish_row.h"

#include <string.h>

/* s -= L_ij x_j for one tile. */
static void gather(const tile_matrix *matrix, hmg_offset tile, const double *x, double *s)
{
    const int size = matrix->tile_size;
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            s[i] -=
                matrix->lower[tile * size * size + place_in_tile(size, i, j)] * x[matrix->columns[tile] + j];
}

/* r_j -= U_ji y for one tile. */
static void scatter(const tile_matrix *matrix, hmg_offset tile, const double *y, double *r_j)
{
    const int size = matrix->tile_size;
    for (int i = 0; i < size; i++)
        for (int j = 0; j < size; j++)
            r_j[j] -= matrix->upper[tile * size * size + place_in_tile(size, i, j)] * y[i];
}

static const float *diagonal_of(const tile_matrix *matrix, hmg_offset row)
{
    return matrix->diagonal ? matrix->diagonal + row * matrix->tile_size * matrix->tile_size : NULL;
}

void hmg_sweep_plainly(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r)
{
    const int size = matrix->tile_size;
    for (hmg_offset k = 0; k < matrix->num_rows; k++) {
        const hmg_offset row = kind == SWEEP_BACKWARD ? matrix->num_rows - 1 - k : k, at = row * size;
        double s[LARGEST_TILE] = {0};
        memcpy(s, b + at, sizeof *s * size);
        for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
            gather(matrix, t, x, s);
        finish_row(size, kind, diagonal_of(matrix, row), s, x + at, r + at);
        for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
            scatter(matrix, t, (kind == SWEEP_BACKWARD ? r : x) + at, r + matrix->columns[t]);
    }
}

/* ---- A shared face ----
 *
 * The tiles that lead to other faces come from this rank's cell. With point scaling more follow them, within
 * the face. Both ranks have those whole, like the diagonal. */

static bool is_within_face(const sweep_job *job, hmg_offset tile)
{
    return job->matrix.columns[tile] >= job->begin * job->matrix.tile_size;
}

void hmg_sweep_open_face(sweep_kind kind, const sweep_job *job, double *s)
{
    const tile_matrix *matrix = &job->matrix;
    const double *b = kind == SWEEP_FORWARD ? job->x : kind == SWEEP_BACKWARD ? job->r : job->b;
    for (hmg_offset row = job->begin; row < job->end; row++, s += matrix->tile_size) {
        memcpy(s, b + row * matrix->tile_size, sizeof *s * matrix->tile_size);
        for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1] && !is_within_face(job, t);
             t++)
            gather(matrix, t, job->x, s);
    }
}

void hmg_sweep_close_face(sweep_kind kind, const sweep_job *job, bool is_copy, double *s)
{
    const tile_matrix *matrix = &job->matrix;
    const int size = matrix->tile_size;
    const hmg_offset first = (hmg_offset)job->begin * size;
    const bool is_backward = kind == SWEEP_BACKWARD;
    /* The terms within the face go into a residual once, on the owner. */
    const bool counts_within = is_backward || !is_copy;
    for (hmg_offset k = 0; k < job->end - job->begin; k++) {
        const hmg_offset row = is_backward ? job->end - 1 - k : job->begin + k, at = row * size;
        double *x = job->x + at, *sum = s + (at - first), result[LARGEST_TILE] = {0}, y[LARGEST_TILE] = {0};
        if (kind == SWEEP_RESIDUAL && is_copy) {
            memcpy(result, sum, sizeof *sum * size);
        } else {
            for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
                if (is_within_face(job, t))
                    gather(matrix, t, job->x, sum);
            finish_row(size, kind, diagonal_of(matrix, row), sum, x, result);
        }
        for (int i = 0; i < size; i++) {
            y[i] = !is_backward ? x[i] : job->hands_on_change ? result[i] - x[i] : result[i];
            job->result[at + i] = kind == SWEEP_FORWARD && is_copy ? 0 : result[i];
        }
        for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
            if (!is_within_face(job, t))
                scatter(matrix, t, y, job->r + matrix->columns[t]);
            else if (counts_within)
                scatter(matrix, t, y,
                        is_backward ? s + (matrix->columns[t] - first) : job->r + matrix->columns[t]);
    }
}
