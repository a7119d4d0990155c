/* As square.h, for tiles of 5 and 6 where a vector has four lanes. A line is then a head of four entries and
 * a tail. Tails of one entry fill vectors in their order. Those of two go in pairs: the tails of lines 0 and
 * 2, 1 and 3, and 4 and 5. */
#ifndef HMG_MULTIGRID_SPLIT_SQUARE_H
#define HMG_MULTIGRID_SPLIT_SQUARE_H

#include "lines.h"

typedef struct {
    line4 head;
    line2 tail;
} line6;

typedef struct {
    line4 heads[6];
    pair2 tails[3];
} square6;

HMG_INLINE line6 load_line6(const double *from, const int size)
{
    return (line6){load_line4(from, 4), load_line2(from + 4, size - 4)};
}

HMG_INLINE void store_line6(double *to, line6 v, const int size)
{
    store_line4(to, v.head, 4);
    store_line2(to + 4, v.tail, size - 4);
}

HMG_INLINE line6 difference6(line6 a, line6 b)
{
    return (line6){a.head - b.head, a.tail - b.tail};
}

HMG_INLINE int count_tails(const int size)
{
    return size == 5 ? 2 : 3;
}

HMG_INLINE void load_tile6(const int size, const float *from, square6 *tile)
{
    for (int i = 0; i < size; i++)
        tile->heads[i] = widen_line4(from + 4 * i);
    for (int k = 0; k < count_tails(size); k++)
        tile->tails[k] = widen_line4(from + 4 * (size + k));
}

HMG_INLINE void gather6(const int size, const square6 *tile, const double *x, square6 *sums)
{
    for (int i = 0; i < size; i++)
        sums->heads[i] += tile->heads[i] * load_line4(x, 4);
    for (int k = 0; k < count_tails(size); k++)
        sums->tails[k] += tile->tails[k] * (size == 5 ? x[4] - (pair2){0} : load_twice2(x + 4, 2));
}

HMG_INLINE line6 sum_rows6(const int size, const square6 *sums)
{
    const line4 *heads = sums->heads, *tails = sums->tails;
    const line4 low = add_neighbours(heads[0], heads[1]), high = add_neighbours(heads[2], heads[3]);
    const line4 four_tails = size == 5 ? tails[0] : add_neighbours(tails[0], tails[1]);
    const line2 last_tails = size == 5 ? (line2){tails[1][0], tails[1][1]} : sum_pairs2(&tails[2]);
    return (line6){_mm256_permute2f128_pd(low, high, 0x21) + (_mm256_blend_pd(low, high, 0xc) + four_tails),
                   add_halves2(add_neighbours(heads[4], heads[size - 1])) + last_tails};
}

HMG_INLINE void spread_over_tile6(const int size, line6 y, const double *stored, square6 *factors)
{
    __asm__("" : "+r"(stored) : "m"(*(const double(*)[6])stored));
    for (int i = 0; i < size; i++)
        factors->heads[i] = stored[i] - (line4){0};
    factors->tails[0] = size == 5 ? y.head : (pair2)_mm256_unpacklo_pd(y.head, y.head);
    factors->tails[1] = size == 5 ? (pair2){y.tail[0]} : (pair2)_mm256_unpackhi_pd(y.head, y.head);
    factors->tails[2] = spread2(y.tail, 0);
}

HMG_INLINE void scatter6(const int size, const square6 *tile, const square6 *y, double *r)
{
    line4 head = 0.0 - tile->heads[0] * y->heads[0];
    for (int i = 1; i < size; i++)
        head -= tile->heads[i] * y->heads[i];
    add_to_line4(r, head, 4);
    pair2 tails = 0.0 - tile->tails[0] * y->tails[0];
    for (int k = 1; k < count_tails(size); k++)
        tails -= tile->tails[k] * y->tails[k];
    const line2 tail = add_halves2(tails);
    if (size == 5)
        r[4] += tail[0] + tail[1];
    else
        add_to_line2(r + 4, tail, 2);
}

#endif
