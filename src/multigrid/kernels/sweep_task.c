/* One thread's sweep over rows of a tile matrix. All three kinds do the same to each row i:
 *
 *     s    = b_i - sum_{j < i} L_ij x_j       and from s, the new x_i or r_i
 *     r_j -= U_ji y_i   for each j < i        with the same tiles, now in cache
 *
 * Going forward, y is x, and that gathers the residual. Going backward, y is r: the new iterate, which is
 * handed to the rows still to come. Where they have the share of the old one already, y is the change. */
#include "sweep_task.h"

#include "finish_row.h"
#include "lines.h"

typedef struct {
    hmg_offset number, count; /* its own, and that of its tiles */
    const hmg_index *columns;
    const float *lower, *upper;
    const float *diagonal; /* the whole matrix's, like the vectors */
    const double *b;
    double *x, *r;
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
                     .b = kind == SWEEP_FORWARD    ? job->x
                          : kind == SWEEP_BACKWARD ? job->r
                                                   : job->b,
                     .x = job->x,
                     .r = job->r,
                     .result = job->result,
                     .hands_on_change = job->hands_on_change};
}

enum { MOST_HELD = 6 };

/* How many of a row's tiles to keep from their first use to their second. Vectors of four lanes come with
 * half as many registers, and there these counts are the quickest by trial. */
HMG_INLINE int most_held(const int size)
{
    if (HMG_LANES == 4)
        return size == 5 ? 0 : 2;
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

/* From five to seven entries often lie across two cache lines. */
HMG_INLINE void fetch_entries(const int size, const double *vector, hmg_index column)
{
    const double *entries = vector + column;
    hmg_fetch(entries);
    if (size > 4 && size < 8)
        hmg_fetch(entries + size - 1);
}

/* The columns of a tile that comes soon. Going forward, they were mostly rows a moment ago, but not those of
 * an interface, which reach all over the vectors. */
HMG_INLINE void prefetch_column(const int size, const sweep_kind kind, const row_job row, ptrdiff_t tile)
{
    const hmg_index column = row.columns[kind == SWEEP_BACKWARD ? tile - TILES_AHEAD : tile + TILES_AHEAD];
    fetch_entries(size, row.x, column);
    fetch_entries(size, row.r, column);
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

/* Each size and kind gets a function of its own. */
#define DEFINE(name, call)                                                                                   \
    HMG_APART void name(const sweep_job *job)                                                                \
    {                                                                                                        \
        call;                                                                                                \
    }
#define DEFINE_GENERAL(size, rows)                                                                           \
    DEFINE(forward_##size, rows(size, SWEEP_FORWARD, job))                                                   \
    DEFINE(backward_##size, rows(size, SWEEP_BACKWARD, job))                                                 \
    DEFINE(residual_##size, rows(size, SWEEP_RESIDUAL, job))
#define DEFINE_UNROLLED(size, rows)                                                                          \
    DEFINE(unrolled_forward_##size, rows(size, SWEEP_FORWARD, job))                                          \
    DEFINE(unrolled_backward_##size, rows(size, SWEEP_BACKWARD, job))
FOR_EACH_TILE_SIZE(DEFINE_GENERAL, sweep_rows)
FOR_EACH_SHORT_LINE_SIZE(DEFINE_UNROLLED, sweep_rows_unrolled)

/* By tile size, and then in the order of sweep_kind. */
typedef void (*kernel)(const sweep_job *job);
#define LIST_GENERAL(size, rows) [size] = {forward_##size, backward_##size, residual_##size},
#define LIST_UNROLLED(size, rows) [size] = {unrolled_forward_##size, unrolled_backward_##size},
static const kernel general[][3] = {FOR_EACH_TILE_SIZE(LIST_GENERAL, sweep_rows)};
static const kernel unrolled[][2] = {FOR_EACH_SHORT_LINE_SIZE(LIST_UNROLLED, sweep_rows_unrolled)};

void hmg_sweep_task(sweep_kind kind, const sweep_job *job)
{
    const tile_matrix *matrix = &job->matrix;
    const int size = matrix->tile_size;
    if (kind != SWEEP_RESIDUAL && matrix->symmetric && !matrix->diagonal && size <= LONGEST_SHORT_LINE)
        unrolled[size][kind](job);
    else
        general[size][kind](job);
}
