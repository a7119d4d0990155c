/* Sweeps over a tile matrix. All three kinds do the same to each row i:
 *
 *     s    = b_i - sum_{j < i} L_ij x_j       and from s, the new x_i or r_i
 *     r_j -= U_ji y_i   for each j < i        with the same tiles, now in cache
 *
 * Going forward, y is x, and that gathers the residual. Going backward, y is r: the new iterate, which is
 * handed to the rows still to come. Where they have the share of the old one already, y is the change. */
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
        double s[LARGEST_TILE] = {0};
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
    double *result;       /* of a backward sweep */
    bool hands_on_change; /* because r already has the share of x */
} sweep_job;

typedef struct {
    hmg_offset number, count; /* its own, and that of its tiles */
    const hmg_index *columns;
    const float *lower, *upper;
    const float *diagonal; /* the whole matrix's, like the vectors */
    const double *b;
    double *x, *r;
    int x_width, r_width;
    double *result;
    bool hands_on_change;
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
                     .r_width = job->r_width,
                     .result = job->result,
                     .hands_on_change = job->hands_on_change};
}

/* Where a tile's column starts in a vector of that width. */
HMG_INLINE hmg_offset column_in(const int size, const int width, hmg_index column)
{
    return width == size ? column : (hmg_offset)((uint32_t)column / size) * width;
}

enum { MOST_HELD = 6 };

/* How many of a row's tiles to keep from their first use to their second. Vectors of four lanes come with
 * half as many registers, and there these counts are the quickest by trial. */
HMG_INLINE int most_held(const int size)
{
    if (HMG_LANES == 4)
        return size <= 4 ? 2 : size == 5 ? 0 : 4;
    return size <= 4 ? MOST_HELD : 4;
}

/* A row reads its `length` entries upward in any sweep. What it asks for ahead goes in the sweep's direction,
 * so that the processor sees one stream. */
HMG_INLINE void prefetch_tiles(const sweep_kind kind, const float *row, ptrdiff_t length, ptrdiff_t i)
{
    if (kind == SWEEP_BACKWARD)
        hmg_prefetch(row + length - i, -2);
    else
        hmg_prefetch(row + i, 2);
}

/* The columns of a tile that comes soon. Going forward, they were mostly rows a moment ago, but not those of
 * an interface, which reach all over the vectors. */
HMG_INLINE void prefetch_column(const int size, const sweep_kind kind, const row_job row, ptrdiff_t tile)
{
    const hmg_index column = row.columns[kind == SWEEP_BACKWARD ? tile - TILES_AHEAD : tile + TILES_AHEAD];
    hmg_fetch(row.x + column_in(size, row.x_width, column));
    hmg_fetch(row.r + column_in(size, row.r_width, column));
}

/* NOLINTBEGIN(readability-duplicate-include) */
#define LANES 2
#include "square.h"
#include "sweep_rows.h"
#if HMG_LANES >= 4
#define LANES 4
#include "square.h"
#include "sweep_rows.h"
#endif
#if HMG_LANES == 4
#define LANES 6
#include "split_square.h"
#include "sweep_rows.h"
#elif HMG_LANES == 8
#define LANES 8
#include "square.h"
#include "sweep_rows.h"
#endif
/* NOLINTEND(readability-duplicate-include) */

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
        FOR_EACH_TILE_SIZE(SWEEP_CASE, sweep_rows);
    }
}

/* Backward, piece by piece. The rows follow cells that were sorted by bisection, so halves have short rims.
 */
static void sweep_task_repeatedly(int sweeps, const sweep_job *whole)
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
            sweep_task(SWEEP_BACKWARD, &job);
        }
    }
}

static void sweep_all_tasks(sweep_kind kind, int sweeps, sweep_job job)
{
    const schedule plan = job.matrix.plan;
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
                sweep_task_repeatedly(sweeps, &job);
            else
                sweep_task(kind, &job);
        }
    }
}

static sweep_job job_for(const tile_matrix *matrix, const double *b, double *x, double *r)
{
    sweep_job job = {.matrix = *matrix, .b = b, .x_width = matrix->tile_size, .r_width = matrix->tile_size};
    job.x = x;
    job.result = job.r = r;
    return job;
}

void hmg_sweep(const tile_matrix *matrix, sweep_kind kind, const double *b, double *x, double *r)
{
    sweep_all_tasks(kind, 1, job_for(matrix, b, x, r));
}

void hmg_sweep_narrowly(const tile_matrix *matrix, sweep_kind kind, double *b, double *narrow)
{
    sweep_job job = kind == SWEEP_FORWARD ? job_for(matrix, b, b, narrow) : job_for(matrix, b, narrow, b);
    *(kind == SWEEP_FORWARD ? &job.r_width : &job.x_width) = NARROW;
    sweep_all_tasks(kind, 1, job);
}

void hmg_sweep_repeatedly(const tile_matrix *matrix, backward_pass pass)
{
    sweep_job job = job_for(matrix, pass.rest, pass.x, pass.rest);
    job.x_width = pass.is_narrow ? NARROW : matrix->tile_size;
    job.result = pass.result;
    job.hands_on_change = !pass.is_first;
    sweep_all_tasks(SWEEP_BACKWARD, pass.sweeps, job);
}
