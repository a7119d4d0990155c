/* left^T B right, for a small block B of a stored DtN matrix, without leaving the registers. */
#ifndef HMG_MULTIGRID_SMALL_BLOCK_H
#define HMG_MULTIGRID_SMALL_BLOCK_H

#include "hmg/simd.h"

#include <stdbool.h>
#include <stddef.h>

enum { SMALL_FACE = 6 }; /* unknowns */

/* How B is found from the stored rows. */
typedef enum { AS_STORED, TRANSPOSED, FROM_UPPER_TRIANGLE } block_form;

/* All of it must be constant where the kernel is called. */
typedef struct {
    int size, width; /* left and right are size x width */
    int ld;          /* of both; a row of `right` is read by fours */
    bool triangular; /* both are zero below the diagonal */
} block_shape;

/* Four columns from j on. rows: [size] the stored ones, from the block's first column. result: [width]. */
HMG_INLINE void transform_quads(const block_shape shape, const block_form form, const double *const *rows,
                                const double *left, const double *right, const int j, hmg_quad *result)
{
    hmg_quad half[SMALL_FACE]; /* B right */
#pragma GCC unroll 6
    for (int r = 0; r < shape.size; r++)
#pragma GCC unroll 6
        for (int c = 0; c < shape.size; c++) {
            const bool mirrored = form == TRANSPOSED || (form == FROM_UPPER_TRIANGLE && c < r);
            const hmg_quad term =
                (mirrored ? rows[c][r] : rows[r][c]) * *(const hmg_quad *)(right + c * shape.ld + j);
            if (c == 0)
                half[r] = term;
            else if (!shape.triangular || c < j + 4)
                half[r] += term;
        }
#pragma GCC unroll 6
    for (int k = 0; k < shape.width; k++) {
        result[k] = left[k] * half[0];
#pragma GCC unroll 6
        for (int r = 1; r < shape.size; r++)
            if (!shape.triangular || r <= k)
                result[k] += left[r * shape.ld + k] * half[r];
    }
}

/* Asks for the same block of the matrix that lies `ahead` doubles on. Block by block, that overlaps with the
 * arithmetic; a whole matrix at once would hold it up. */
HMG_INLINE void fetch_block(const int size, const double *const *rows, ptrdiff_t ahead)
{
#pragma GCC unroll 6
    for (int r = 0; r < size; r++)
        hmg_fetch(rows[r] + ahead);
}

#endif
