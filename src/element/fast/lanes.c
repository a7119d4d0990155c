#include "lanes.h"

#include "hmg/base.h"

#include <math.h>

enum { TILE = 4, TILE_ROWS = HMG_LANES == 8 ? 4 : 2 }; /* as many sums as the registers hold */

/* A matrix or its transpose: entry (i, l) is at[i * row_step + l * column_step]. */
typedef struct {
    const hmg_vector *at;
    ptrdiff_t row_step, column_step;
} factor;

HMG_INLINE void add_tile(const int rows, const int columns, int k, hmg_vector scale, factor a, hmg_lanes b,
                         hmg_lanes c)
{
    hmg_vector sum[TILE][TILE];
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            sum[i][j] = (hmg_vector){0};
    for (int l = 0; l < k; l++, a.at += a.column_step, b.at += b.ld) {
#pragma GCC unroll 4
        for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
            for (int j = 0; j < columns; j++)
                sum[i][j] += a.at[i * a.row_step] * b.at[j];
    }
#pragma GCC unroll 4
    for (int i = 0; i < rows; i++)
#pragma GCC unroll 4
        for (int j = 0; j < columns; j++)
            c.at[i * c.ld + j] += scale * sum[i][j];
}

HMG_INLINE void add_rows(const int rows, int j, int n, int k, hmg_vector scale, factor a, hmg_lanes b,
                         hmg_lanes c)
{
    for (; j + TILE <= n; j += TILE)
        add_tile(rows, TILE, k, scale, a, hmg_lanes_from(b, 0, j), hmg_lanes_from(c, 0, j));
    if (n - j == 3)
        add_tile(rows, 3, k, scale, a, hmg_lanes_from(b, 0, j), hmg_lanes_from(c, 0, j));
    else if (n - j == 2)
        add_tile(rows, 2, k, scale, a, hmg_lanes_from(b, 0, j), hmg_lanes_from(c, 0, j));
    else if (n - j == 1)
        add_tile(rows, 1, k, scale, a, hmg_lanes_from(b, 0, j), hmg_lanes_from(c, 0, j));
}

/* C += scale A B */
static void add_product(int m, int n, int k, hmg_vector scale, factor a, hmg_lanes b, hmg_lanes c, bool upper)
{
    for (int i = 0; i < m;) {
        const factor from = {a.at + i * a.row_step, a.row_step, a.column_step};
        const int first = upper ? i : 0;
        if (m - i >= TILE_ROWS) {
            add_rows(TILE_ROWS, first, n, k, scale, from, b, hmg_lanes_from(c, i, 0));
            i += TILE_ROWS;
        } else if (m - i >= 2) {
            add_rows(2, first, n, k, scale, from, b, hmg_lanes_from(c, i, 0));
            i += 2;
        } else {
            add_rows(1, first, n, k, scale, from, b, hmg_lanes_from(c, i, 0));
            i++;
        }
    }
}

void hmg_lanes_add_product(int m, int n, int k, hmg_vector scale, hmg_lanes a, hmg_lanes b, hmg_lanes c,
                           bool upper)
{
    add_product(m, n, k, scale, (factor){a.at, 1, a.ld}, b, c, upper);
}

/* Eliminates the first `width` unknowns of an m x n matrix within their own rows and columns, and leaves the
 * multipliers below the diagonal. */
static bool factor_panel(int m, int n, int width, hmg_lanes a, bool symmetric, int count)
{
    bool is_positive = true;
    for (int j = 0; j < width; j++) {
        const hmg_vector *pivot_row = hmg_lanes_row(a, j);
        const hmg_vector inverse = 1 / pivot_row[j];
        for (int lane = 0; lane < count; lane++)
            is_positive &= inverse[lane] > 0 && inverse[lane] < INFINITY;
        for (int i = j + 1; i < m; i++) {
            hmg_vector *row = hmg_lanes_row(a, i);
            const hmg_vector multiplier = (symmetric ? pivot_row[i] : row[j]) * inverse;
            row[j] = multiplier;
            for (int l = symmetric ? i : j + 1; l < (i < width ? n : width); l++)
                row[l] -= multiplier * pivot_row[l];
        }
    }
    return is_positive;
}

bool hmg_lanes_eliminate(int m, int n, int k, hmg_lanes a, bool symmetric, int count)
{
    const hmg_vector minus = (hmg_vector){0} - 1;
    for (int first = 0; first < k; first += TILE) {
        /* One product brings a panel's rows, and one its columns, up to date with all earlier panels. */
        const int width = HMG_MIN(TILE, k - first);
        const int next = first + width;
        const hmg_lanes corner = hmg_lanes_from(a, first, first);
        const hmg_lanes above = hmg_lanes_from(a, 0, first);
        if (first > 0)
            add_product(width, n - first, first, minus, (factor){hmg_lanes_row(a, first), a.ld, 1}, above,
                        corner, false);
        if (first > 0 && !symmetric)
            add_product(m - next, width, first, minus, (factor){hmg_lanes_row(a, next), a.ld, 1}, above,
                        hmg_lanes_from(a, next, first), false);
        if (!factor_panel(m - first, n - first, width, corner, symmetric, count))
            return false;
    }
    add_product(m - k, n - k, k, minus, (factor){hmg_lanes_row(a, k), a.ld, 1}, hmg_lanes_from(a, 0, k),
                hmg_lanes_from(a, k, k), symmetric);
    return true;
}

void hmg_lanes_back_substitute(int n, hmg_lanes u, hmg_vector *x)
{
    for (int j = n - 1; j >= 0; j--) {
        const hmg_vector value = x[j] * (1 / hmg_lanes_row(u, j)[j]);
        x[j] = value;
        for (int i = j - 1; i >= 0; i--)
            x[i] -= hmg_lanes_row(u, i)[j] * value;
    }
}
