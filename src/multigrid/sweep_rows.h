/* The kernel of sweep.c, which includes it once for each width of vector, with LANES set.
 * A line of a tile is read as a whole vector. The lanes past it meet zeros in x, and are never stored. */

HMG_INLINE void FOR_LANES(sweep_rows)(const int size, const sweep_kind kind, const tile_matrix *matrix,
                                      hmg_index begin, hmg_index end, const double *b, double *x, double *r)
{
    typedef FOR_LANES(line) line;
    const tile_matrix m = *matrix;
    const int direction = kind == SWEEP_BACKWARD ? -1 : 1, area = size * size;
    for (hmg_offset k = begin; k < end; k++) {
        const hmg_offset row = direction > 0 ? k : end - 1 - (k - begin), at = row * size;
        const hmg_offset first = m.row_start[row], last = m.row_start[row + 1];
        line sums[LANES];
        for (int i = 0; i < LANES; i++)
            sums[i] = (line){0};
        for (hmg_offset t = first; t < last; t++) {
            const float *tile = m.lower + t * area;
            for (int i = 0; i < area; i += FLOATS_IN_CACHE_LINE)
                hmg_prefetch(tile + i, direction);
            const line known = FOR_LANES(load_line)(x + m.columns[t], size);
            for (int i = 0; i < size; i++)
                sums[i] += FOR_LANES(widen_line)(tile + i * size) * known;
        }
        const line s = FOR_LANES(load_line)(b + at, size) - FOR_LANES(sum_lines)(sums);

        if (m.diagonal) {
            double lanes[LANES];
            memcpy(lanes, &s, sizeof s);
            finish_row(size, kind, m.diagonal + at * size, lanes, x + at, r + at);
        } else if (kind == SWEEP_RESIDUAL) {
            FOR_LANES(store_line)(r + at, s - FOR_LANES(load_line)(x + at, size), size);
        } else {
            FOR_LANES(store_line)(x + at, s, size);
            if (kind == SWEEP_FORWARD)
                FOR_LANES(store_line)(r + at, (line){0}, size);
        }
        hmg_prefetch(b + at, direction);
        hmg_prefetch(x + at, direction);
        hmg_prefetch(r + at, direction);

        double own[LANES];
        for (int i = 0; i < size; i++)
            own[i] = x[at + i];
        for (hmg_offset t = first; t < last; t++) {
            const float *tile = m.upper + t * area;
            line share = FOR_LANES(widen_line)(tile) * own[0];
            for (int i = 1; i < size; i++)
                share += FOR_LANES(widen_line)(tile + i * size) * own[i];
            double *target = r + m.columns[t];
            FOR_LANES(store_line)(target, FOR_LANES(load_line)(target, size) - share, size);
        }
    }
}

#undef LANES
