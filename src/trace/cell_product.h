/* One stored DtN matrix times a vector: the kernel of the product. */
#ifndef HMG_TRACE_CELL_PRODUCT_H
#define HMG_TRACE_CELL_PRODUCT_H

#include "hmg/trace.h"
#include "read_ahead.h"

enum { PANEL = HMG_DTN_PANEL };

typedef int64_t quad_mask __attribute__((vector_size(sizeof(hmg_quad))));

/* A row of a tile on the diagonal, from lane `first` on. Before that lies the end of the row above. */
#define FROM_LANE(first, row) ((hmg_quad)((quad_mask)(row) & ((quad_mask){0, 1, 2, 3} >= (first))))

/* Where a result stays in registers, the compiler would put off its arithmetic until after all the
 * prefetches, and so many at once stall. */
HMG_INLINE void finish_by_now(hmg_quad *result)
{
    __asm__ volatile("" : "+m"(*result));
}

/* y[i] = sum_j A[i][j] x[j], for one matrix, in tiles of 4 x 4. Each stored entry off the diagonal of a
 * symmetric matrix serves twice. */
HMG_INLINE void multiply_cell(const bool symmetric, const bool is_in_registers, ptrdiff_t tiles,
                              const double *restrict a, const hmg_quad *restrict x, hmg_quad *restrict y)
{
    for (ptrdiff_t j = 0; j < tiles; j++)
        y[j] = (hmg_quad){0};

#pragma GCC unroll 6
    for (ptrdiff_t i = 0; i < tiles; i++) {
        const ptrdiff_t left = symmetric ? i : 0, width = tiles - left;
        const hmg_quad *rows[PANEL];
        for (int r = 0; r < PANEL; r++)
            rows[r] = (const hmg_quad *)(a + hmg_dtn_row_origin((int)(PANEL * width), r, symmetric));
        const double *own = (const double *)&x[i];
        const double x0 = own[0], x1 = own[1], x2 = own[2], x3 = own[3];
        hmg_read_ahead(a);
        hmg_quad s0 = rows[0][0] * x[left], s1 = FROM_LANE(symmetric ? 1 : 0, rows[1][0]) * x[left];
        hmg_quad s2 = FROM_LANE(symmetric ? 2 : 0, rows[2][0]) * x[left];
        hmg_quad s3 = FROM_LANE(symmetric ? 3 : 0, rows[3][0]) * x[left];
        if (symmetric)
            y[i] +=
                FROM_LANE(1, rows[0][0]) * x0 + FROM_LANE(2, rows[1][0]) * x1 + FROM_LANE(3, rows[2][0]) * x2;
        for (ptrdiff_t j = 1; j < width; j++) {
            hmg_read_ahead(a + PANEL * PANEL * j);
            const hmg_quad a0 = rows[0][j], a1 = rows[1][j], a2 = rows[2][j], a3 = rows[3][j];
            s0 += a0 * x[left + j];
            s1 += a1 * x[left + j];
            s2 += a2 * x[left + j];
            s3 += a3 * x[left + j];
            if (symmetric)
                y[left + j] += (a0 * x0 + a1 * x1) + (a2 * x2 + a3 * x3);
        }
        const hmg_quad low = (hmg_quad){s0[0], s1[0], s0[2], s1[2]} + (hmg_quad){s0[1], s1[1], s0[3], s1[3]};
        const hmg_quad high = (hmg_quad){s2[0], s3[0], s2[2], s3[2]} + (hmg_quad){s2[1], s3[1], s2[3], s3[3]};
        const hmg_quad sums =
            (hmg_quad){low[0], low[1], high[0], high[1]} + (hmg_quad){low[2], low[3], high[2], high[3]};
        y[i] += sums;
        if (is_in_registers)
            finish_by_now(&y[i]);
        a = (const double *)(rows[PANEL - 1] + width);
    }
}

#endif
