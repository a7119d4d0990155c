/* A cell's DtN matrix in other functions on its faces: the operation from which set-up builds all else. */
#ifndef HMG_MULTIGRID_TRANSFORM_H
#define HMG_MULTIGRID_TRANSFORM_H

#include "hmg/simd.h"
#include "hmg/trace.h"

/* A result needs this many rows and columns to spare: a small block comes with a border of zeros. */
enum { BLOCK_BORDER = 8 };

/* The functions that stand for one face's unknowns: the columns of `left` on the left of the matrix and those
 * of `right` on its right, or with a space those of `right` times `space` on both sides. */
typedef struct {
    const double *left, *right; /* [size][size] */
    const double *space;        /* [size][width], or NULL */
    int size, width;
    int position; /* their first row and column in the result */
} face_functions;

/* One thread's room for a cell. */
typedef struct {
    face_functions *functions; /* [faces of a cell] set by the caller */
    int num_faces;
    /* The rest is private. */
    bool symmetric;
    const double *matrix;
    ptrdiff_t ahead;           /* for prefetches: from there to the upcoming cell's */
    int matrix_size, *origins; /* [matrix_size + BLOCK_BORDER] of its rows */
    struct cell_face *faces;
    int most_size, most_width; /* of the faces */
    double *room;              /* for the faces' functions */
    double *block, *half;      /* a large block, and that times the functions on its right */
} __attribute__((aligned(64))) cell_transform;

/* One for each thread, for the cells of `dtn` and spaces of up to `most_functions`. */
hmg_status hmg_transforms_create(hmg_arena *arena, const hmg_dtn *dtn, int most_functions,
                                 cell_transform **transforms, hmg_error *error);

/* Set-up would spend much of its time waiting for memory, so it asks for data this far ahead in its lists. */
enum { CELLS_AHEAD = 3 };

/* Takes up a cell, once its functions are set. The work on it will ask for the matrix of `upcoming`. */
void hmg_transform_open(cell_transform *work, const hmg_dtn *dtn, hmg_index cell, hmg_index upcoming);

/* Adds left_i^T A_ij right_j at row position_i and column position_j of `result`, for each two faces i and j.
 * Of a symmetric matrix, the blocks that would fall below the diagonal are left out. */
void hmg_transform_add(const cell_transform *work, double *result, int ld);

/* result = left_i^T A_ij right_j, for two different faces, whatever their positions. */
void hmg_transform_block(const cell_transform *work, int i, int j, double *result, int ld);

#endif
