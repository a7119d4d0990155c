/* How one DtN matrix lies in memory.
 *
 * Its size is padded with zeros to a multiple of four, and its rows come in panels of four. A symmetric
 * matrix keeps, of each panel, the columns from the panel's first row on: the upper triangle, in 4 x 4 tiles.
 */
#ifndef HMG_TRACE_STORAGE_H
#define HMG_TRACE_STORAGE_H

#include "hmg/trace.h"

enum { PANEL = 4 };

static inline int padded_size(int n)
{
    return (n + PANEL - 1) & -PANEL;
}

static inline int first_stored_column(int row, bool symmetric)
{
    return symmetric ? row & -PANEL : 0;
}

/* Entry (row, j) is at row_origin + j, for j from the first stored column on. */
static inline hmg_offset row_origin(int padded, int row, bool symmetric)
{
    const hmg_offset first = first_stored_column(row, symmetric);
    return (hmg_offset)row * padded - first * (first - PANEL) / 2 - (row - first) * first - first;
}

/* Any entry, stored or mirrored. */
static inline double stored_entry(const double *matrix, int padded, bool symmetric, int row, int column)
{
    if (symmetric && column < row)
        return matrix[row_origin(padded, column, true) + row];
    return matrix[row_origin(padded, row, symmetric) + column];
}

#endif
