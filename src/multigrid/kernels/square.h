/* A tile in registers, a vector to a line, and what a sweep does with it. It is included once for each width
 * of vector, with LANES set. The lanes past the end of a line meet zeros in x, and are never stored. */

#define line FOR_LANES(line)
#define square FOR_LANES(square)

/* Lines go in pairs where those fill a vector. */
typedef struct {
    line lines[LANES];
#if 2 * LANES <= HMG_LANES
    FOR_LANES(pair) pairs[LANES / 2];
#endif
} square;

HMG_INLINE line FOR_LANES(difference)(line a, line b)
{
    return a - b;
}

HMG_INLINE void FOR_LANES(load_tile)(const int size, const float *from, square *tile)
{
#if 2 * LANES <= HMG_LANES
    for (int i = 0; size == LANES && i < LANES / 2; i++)
        tile->pairs[i] = FOR_LANES(widen_pair)(from + 2 * i * size);
#endif
    for (int i = 0; i < size; i++)
        tile->lines[i] = FOR_LANES(widen_line)(from + i * size);
}

/* sums[i][j] += tile[i][j] x[j] */
HMG_INLINE void FOR_LANES(gather)(const int size, const square *tile, const double *x, square *sums)
{
#if 2 * LANES <= HMG_LANES
    for (int i = 0; size == LANES && i < LANES / 2; i++)
        sums->pairs[i] += tile->pairs[i] * FOR_LANES(load_twice)(x, size);
    if (size == LANES)
        return;
#endif
    for (int i = 0; i < size; i++)
        sums->lines[i] += tile->lines[i] * FOR_LANES(load_line)(x, size);
}

HMG_INLINE line FOR_LANES(sum_rows)(const int size, const square *sums)
{
#if 2 * LANES <= HMG_LANES
    if (size == LANES)
        return FOR_LANES(sum_pairs)(sums->pairs);
#endif
    return FOR_LANES(sum_lines)(sums->lines, size);
}

/* Line i is y[i] all over. A long y is spread quicker from where it was stored than from its register, and
 * the empty statement keeps the compiler from seeing that they are the same. */
HMG_INLINE void FOR_LANES(spread_over_tile)(const int size, line y, const double *stored, square *factors)
{
    if (size > 4)
        __asm__("" : "+r"(stored) : "m"(*(const double(*)[LANES])stored));
    for (int i = 0; i < size; i++)
        factors->lines[i] = (size > 4 ? stored[i] : y[i]) - (line){0};
#if 2 * LANES <= HMG_LANES
    for (int i = 0; size == LANES && i < LANES / 2; i++)
        factors->pairs[i] = FOR_LANES(spread)(y, i);
#endif
}

/* r[j] -= sum_i tile[i][j] y[i]. A long line takes more time to add in pieces than to put
 * together first. */
HMG_INLINE void FOR_LANES(scatter)(const int size, const square *tile, const square *y, double *r)
{
#if LANES == 8
    line rest = load_line8(r, size);
    for (int i = 0; i < size; i++)
        rest -= tile->lines[i] * y->lines[i];
    store_line8(r, rest, size);
#else
    line share = 0.0 - tile->lines[0] * y->lines[0];
    for (int i = 1; i < size; i++)
        share -= tile->lines[i] * y->lines[i];
#if 2 * LANES <= HMG_LANES
    if (size == LANES) {
        FOR_LANES(pair) both = 0.0 - tile->pairs[0] * y->pairs[0];
        for (int i = 1; i < LANES / 2; i++)
            both -= tile->pairs[i] * y->pairs[i];
        share = FOR_LANES(add_halves)(both);
    }
#endif
    FOR_LANES(add_to_line)(r, share, size);
#endif
}

#undef square
#undef line
