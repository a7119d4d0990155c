/* The kernel of sweep_task.c, which includes it once for each width of line, with LANES set. */

#define line FOR_LANES(line)
#define square FOR_LANES(square)
#define difference FOR_LANES(difference)

/* One row, whose first `held` tiles stay in registers from their first use to their second. */
HMG_INLINE void FOR_LANES(sweep_row)(const int size, const sweep_kind kind, const int held, row_job row)
{
    /* Going backward, a row's columns come to the vectors long before the sweep does. */
    const int lead = kind == SWEEP_BACKWARD ? -12 : 1, area = size * size;
    square kept[MOST_HELD], tile, sums = {0};
    hmg_index columns[MOST_HELD];
    for (int i = 0; i < held * area; i += FLOATS_IN_CACHE_LINE)
        prefetch_tiles(kind, row.lower, row.count * area, i);
#pragma GCC unroll 6
    for (int t = 0; t < held; t++) {
        FOR_LANES(load_tile)(size, row.lower + t * area, &kept[t]);
        columns[t] = row.columns[t];
        prefetch_column(size, kind, row, t);
        FOR_LANES(gather)(size, &kept[t], row.x + columns[t], &sums);
    }
    for (ptrdiff_t t = held; t < row.count; t++) {
        for (int i = 0; i < area; i += FLOATS_IN_CACHE_LINE)
            prefetch_tiles(kind, row.lower, row.count * area, t * area + i);
        prefetch_column(size, kind, row, t);
        FOR_LANES(load_tile)(size, row.lower + t * area, &tile);
        FOR_LANES(gather)(size, &tile, row.x + row.columns[t], &sums);
    }

    double *x = row.x + row.number * size, *r = row.r + row.number * size;
    line y =
        difference(FOR_LANES(load_line)(row.b + row.number * size, size), FOR_LANES(sum_rows)(size, &sums));
    double s[LANES];
    if (row.diagonal) {
        FOR_LANES(store_line)(s, y, LANES);
        finish_row(size, kind, row.diagonal + row.number * area, s, x, r);
        y = FOR_LANES(load_line)(kind == SWEEP_BACKWARD ? r : x, size);
    } else if (kind == SWEEP_RESIDUAL) {
        FOR_LANES(store_line)(r, difference(y, FOR_LANES(load_line)(x, size)), size);
        y = FOR_LANES(load_line)(x, size);
    } else if (kind == SWEEP_FORWARD) {
        FOR_LANES(store_line)(x, y, size);
        memset(r, 0, (size_t)size * sizeof *r);
    } else {
        const line value = y;
        if (row.hands_on_change)
            y = difference(y, FOR_LANES(load_line)(x, size));
        FOR_LANES(store_line)(row.result + row.number * size, value, size);
    }
    if (kind == SWEEP_BACKWARD && size > 4)
        FOR_LANES(store_line)(s, y, LANES);
    hmg_prefetch(x, lead);
    hmg_prefetch(r, lead);
    square factors;
    FOR_LANES(spread_over_tile)(size, y, kind == SWEEP_BACKWARD ? s : x, &factors);

#pragma GCC unroll 6
    for (int t = 0; t < held; t++)
        FOR_LANES(scatter)(size, &kept[t], &factors, row.r + columns[t]);
    for (ptrdiff_t t = held; t < row.count; t++) {
        FOR_LANES(load_tile)(size, row.upper + t * area, &tile);
        FOR_LANES(scatter)(size, &tile, &factors, row.r + row.columns[t]);
    }
}

HMG_INLINE void FOR_LANES(sweep_rows)(const int size, const sweep_kind kind, const sweep_job *shared)
{
    const sweep_job job = *shared;
    for (hmg_offset k = 0; k < job.end - job.begin; k++)
        FOR_LANES(sweep_row)(size, kind, 0, row_of(size, kind, &job, k));
}

#define LENGTH_CASE(n)                                                                                       \
    case n:                                                                                                  \
        FOR_LANES(sweep_row)(size, kind, HMG_MIN(n, most_held(size)), row);                                  \
        break

/* Gauss-Seidel on a symmetric matrix with block scaling. Most rows are short, and their loops would
 * cost more than their arithmetic, so each short length has code of its own. */
HMG_INLINE void FOR_LANES(sweep_rows_unrolled)(const int size, const sweep_kind kind, const sweep_job *shared)
{
    sweep_job job = *shared;
    job.matrix.upper = job.matrix.lower;
    job.matrix.diagonal = NULL;
    for (hmg_offset k = 0; k < job.end - job.begin; k++) {
        const row_job row = row_of(size, kind, &job, k);
        switch (row.count <= most_held(size) ? row.count : MOST_HELD) {
            LENGTH_CASE(0);
            LENGTH_CASE(1);
            LENGTH_CASE(2);
            LENGTH_CASE(3);
            LENGTH_CASE(4);
            LENGTH_CASE(5);
        default:
            FOR_LANES(sweep_row)(size, kind, most_held(size), row);
        }
    }
}

#undef LENGTH_CASE
#undef difference
#undef square
#undef line
#undef LANES
