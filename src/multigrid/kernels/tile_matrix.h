/* A level's scaled operator, D + L + U, as the smoothers read it.
 *
 * It is cut into square tiles of one size, in single precision, and a face takes one row of tiles or several.
 * With block scaling D is the identity, so the rows of one face are not coupled, and a sweep over rows is a
 * sweep over faces. A row holds its tiles of L and the mirror images of them in U, which are the same numbers
 * where the operator is symmetric: each sweep then reads half of the operator, once. */
#ifndef HMG_MULTIGRID_TILE_MATRIX_H
#define HMG_MULTIGRID_TILE_MATRIX_H

#include "hmg/base.h"
#include "hmg/simd.h"

enum { LARGEST_TILE = HMG_LANES == 4 ? 6 : HMG_LANES }; /* a line takes a vector, or one and a half */
enum { TILES_AHEAD = 28 }; /* a sweep looks at so many columns beyond either end */

/* A tile is stored line by line. Where a line is longer than a vector, it has a head and a tail, and all the
 * heads come first. Tails of two entries follow in the order in which split_square.h pairs them. */
HMG_INLINE int place_in_tile(const int size, int line, int column)
{
    if (size <= HMG_LANES)
        return line * size + column;
    if (column < HMG_LANES)
        return line * HMG_LANES + column;
    const int rank = size == 6 && (line == 1 || line == 2) ? 3 - line : line;
    return size * HMG_LANES + rank * (size - HMG_LANES) + column - HMG_LANES;
}

/* Phases run one after the other, and the tasks of a phase at once. A task is a run of items. */
typedef struct {
    int num_phases;
    hmg_index *phase_start; /* [num_phases + 1] into task_start */
    hmg_index *task_start;  /* [tasks + 1] */
} task_list;

typedef struct {
    int tile_size;
    hmg_index num_rows;
    bool symmetric;
    task_list tasks;             /* of rows; those of the faces that other ranks share follow the last */
    const hmg_offset *row_start; /* [num_rows + 1] into the next three */
    hmg_index *columns;          /* the first unknown of each tile's column, an earlier row's */
    float *lower;                /* [tiles][tile_size^2] L_ij */
    float *upper;                /* [tiles][tile_size^2] U_ji transposed; the same array if symmetric */
    float *diagonal;             /* [num_rows][tile_size^2] D less the identity; NULL with block scaling */
    const struct level_border *border; /* of smooth/border.h */
} tile_matrix;

static inline hmg_offset tile_vector_length(const tile_matrix *matrix)
{
    return (hmg_offset)matrix->num_rows * matrix->tile_size;
}

/* With block scaling, the first two are steps of block Gauss-Seidel; else they go point by point. */
typedef enum {
    SWEEP_FORWARD,  /* x = (D + L)^-1 b, and r = b - A x, where b comes in x */
    SWEEP_BACKWARD, /* r = (D + U)^-1 (b - L x), which is x + (D + U)^-1 (b - A x), where b comes in r */
    SWEEP_RESIDUAL, /* r = b - A x */
} sweep_kind;

#endif
