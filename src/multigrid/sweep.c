/* Sweeps over a tile matrix. All three kinds do the same to each row i:
 *
 *     s    = b_i - sum_{j < i} L_ij x_j       and from s, the new x_i or r_i
 *     r_j -= U_ji y_i   for each j < i        with the same tiles, now in cache
 *
 * Going forward, y is x, and that gathers the residual. Going backward, y is r: the new iterate, which is
 * handed to the rows still to come. */
#include "lines.h"
#include "tiles.h"

/* From s, sets x_i and r_i. d is the row's D less the identity, or NULL. */
HMG_INLINE void finish_row(const int size, const sweep_kind kind, const float *d, const double *s, double *x,
                           double *r)
{
    for (int i = 0; i < size && kind == SWEEP_FORWARD; i++) {
        double value = s[i];
        for (int j = 0; d && j < i; j++)
            value -= d[i * size + j] * x[j];
        x[i] = value;
    }
    for (int i = size - 1; i >= 0; i--) {
        double value = kind == SWEEP_FORWARD ? 0 : kind == SWEEP_BACKWARD ? s[i] : s[i] - x[i];
        for (int j = kind == SWEEP_FORWARD ? i + 1 : 0; d && j < size; j++)
            value -= d[i * size + j] * (kind == SWEEP_BACKWARD && j > i ? r[j] : x[j]);
        r[i] = value;
    }
}

void hmg_sweep_plainly(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r)
{
    const int size = matrix->tile_size;
    for (hmg_offset k = 0; k < matrix->num_rows; k++) {
        const hmg_offset row = kind == SWEEP_BACKWARD ? matrix->num_rows - 1 - k : k, at = row * size;
        double s[HMG_LANES] = {0};
        for (int i = 0; i < size; i++) {
            s[i] = b[at + i];
            for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
                for (int j = 0; j < size; j++)
                    s[i] -= matrix->lower[(t * size + i) * size + j] * x[matrix->columns[t] + j];
        }
        finish_row(size, kind, matrix->diagonal ? matrix->diagonal + at * size : NULL, s, x + at, r + at);
        for (hmg_offset t = matrix->row_start[row]; t < matrix->row_start[row + 1]; t++)
            for (int i = 0; i < size; i++)
                for (int j = 0; j < size; j++)
                    r[matrix->columns[t] + j] -=
                        matrix->upper[(t * size + i) * size + j] * (kind == SWEEP_BACKWARD ? r : x)[at + i];
    }
}

/* The rows of one task. */
typedef struct {
    tile_matrix matrix;
    hmg_index begin, end;
    const double *b;
    double *x, *r;
    int x_width, r_width; /* the entries that they have for each row: the tile size, or NARROW */
} sweep_job;

typedef struct {
    hmg_offset number, count; /* its own, and that of its tiles */
    const hmg_index *columns;
    const float *lower, *upper;
    const float *diagonal; /* the whole matrix's, like the vectors */
    const double *b;
    double *x, *r;
    int x_width, r_width;
} row_job;

/* The k-th row that the sweep comes to. */
HMG_INLINE row_job row_of(const int size, const sweep_kind kind, const sweep_job *job, hmg_offset k)
{
    const tile_matrix *m = &job->matrix;
    const hmg_offset i = kind == SWEEP_BACKWARD ? job->end - 1 - k : job->begin + k, first = m->row_start[i];
    return (row_job){.number = i,
                     .count = m->row_start[i + 1] - first,
                     .columns = m->columns + first,
                     .lower = m->lower + first * size * size,
                     .upper = m->upper + first * size * size,
                     .diagonal = m->diagonal,
                     .b = job->b,
                     .x = job->x,
                     .r = job->r,
                     .x_width = job->x_width,
                     .r_width = job->r_width};
}

/* Where a tile's column starts in a vector of that width. */
HMG_INLINE hmg_offset column_in(const int size, const int width, hmg_index column)
{
    return width == size ? column : (hmg_offset)((uint32_t)column / size) * width;
}

enum { MOST_HELD = 6 };

/* A row reads its `length` entries upward in any sweep. What it asks for ahead goes in the sweep's direction,
 * so that the processor sees one stream. */
HMG_INLINE void prefetch_tiles(const sweep_kind kind, const float *row, ptrdiff_t length, ptrdiff_t i)
{
    if (kind == SWEEP_BACKWARD)
        hmg_prefetch(row + length - i, -2);
    else
        hmg_prefetch(row + i, 2);
}

#define LANES 2
#include "sweep_rows.h"
#if HMG_LANES >= 4
#define LANES 4
#include "sweep_rows.h" /* NOLINT(readability-duplicate-include) */
#endif
#if HMG_LANES >= 8
#define LANES 8
#include "sweep_rows.h" /* NOLINT(readability-duplicate-include) */
#endif

/* Each size and kind gets code of its own. */
#define SWEEP_CASE(size, rows)                                                                               \
    case size:                                                                                               \
        if (kind == SWEEP_FORWARD)                                                                           \
            rows(size, SWEEP_FORWARD, job);                                                                  \
        else if (kind == SWEEP_BACKWARD)                                                                     \
            rows(size, SWEEP_BACKWARD, job);                                                                 \
        else                                                                                                 \
            rows(size, SWEEP_RESIDUAL, job);                                                                 \
        return
#define UNROLLED_CASE(size, rows)                                                                            \
    case size:                                                                                               \
        if (kind == SWEEP_FORWARD && (size) > NARROW && job->r_width == NARROW)                              \
            rows(size, SWEEP_FORWARD, NARROW, job);                                                          \
        else if (kind == SWEEP_FORWARD)                                                                      \
            rows(size, SWEEP_FORWARD, size, job);                                                            \
        else if ((size) > NARROW && job->x_width == NARROW)                                                  \
            rows(size, SWEEP_BACKWARD, NARROW, job);                                                         \
        else                                                                                                 \
            rows(size, SWEEP_BACKWARD, size, job);                                                           \
        return

static bool may_unroll(const tile_matrix *matrix)
{
    return matrix->upper == matrix->lower && !matrix->diagonal && matrix->tile_size <= LONGEST_SHORT_LINE;
}

bool hmg_can_sweep_narrowly(const tile_matrix *matrix)
{
    return may_unroll(matrix) && matrix->tile_size > NARROW;
}

static void sweep_task(sweep_kind kind, const sweep_job *job)
{
    const tile_matrix *matrix = &job->matrix;
    const bool is_in_place = kind != SWEEP_RESIDUAL && job->b == (kind == SWEEP_FORWARD ? job->x : job->r);
    switch (is_in_place && may_unroll(matrix) ? matrix->tile_size : 0) {
        FOR_EACH_SHORT_LINE_SIZE(UNROLLED_CASE, sweep_rows_unrolled);
    }
    switch (matrix->tile_size) {
        FOR_EACH_LINE_SIZE(SWEEP_CASE, sweep_rows);
    }
}

/* The rows of an interface reach all over the vectors. Asking for the columns of several at once lets the
 * waits for them overlap. */
static void sweep_interface(sweep_kind kind, const sweep_job *whole)
{
    const tile_matrix *matrix = &whole->matrix;
    const hmg_index run = 24, rows = whole->end - whole->begin;
    sweep_job job = *whole;
    for (hmg_index done = 0; done < rows; done += run) {
        const hmg_index count = HMG_MIN(run, rows - done);
        job.begin = kind == SWEEP_BACKWARD ? whole->end - done - count : whole->begin + done;
        job.end = job.begin + count;
        for (hmg_offset t = matrix->row_start[job.begin]; t < matrix->row_start[job.end]; t++)
            for (int i = 0; i < matrix->tile_size; i += 4) {
                hmg_fetch(job.x + column_in(matrix->tile_size, job.x_width, matrix->columns[t]) + i);
                hmg_fetch(job.r + column_in(matrix->tile_size, job.r_width, matrix->columns[t]) + i);
            }
        sweep_task(kind, &job);
    }
}

static void sweep_all_tasks(sweep_kind kind, sweep_job job)
{
    const schedule plan = job.matrix.plan;
#pragma omp parallel firstprivate(job) if (plan.phase_start[1] > 1)
    for (int k = 0; k < plan.num_phases; k++) {
        const int phase = kind == SWEEP_BACKWARD ? plan.num_phases - 1 - k : k;
#pragma omp for schedule(dynamic)
        for (hmg_index task = plan.phase_start[phase]; task < plan.phase_start[phase + 1]; task++) {
            job.begin = plan.task_start[task];
            job.end = plan.task_start[task + 1];
            (phase == 0 ? sweep_task : sweep_interface)(kind, &job);
        }
    }
}

void hmg_sweep(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r)
{
    sweep_all_tasks(kind, (sweep_job){*matrix, 0, 0, b, x, r, matrix->tile_size, matrix->tile_size});
}

void hmg_sweep_narrowly(const tile_matrix *matrix, sweep_kind kind, double *b, double *narrow)
{
    if (kind == SWEEP_FORWARD)
        sweep_all_tasks(kind, (sweep_job){*matrix, 0, 0, b, b, narrow, matrix->tile_size, NARROW});
    else
        sweep_all_tasks(kind, (sweep_job){*matrix, 0, 0, b, narrow, b, NARROW, matrix->tile_size});
}
