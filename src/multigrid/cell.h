/* A cell's DtN matrix in other functions on its faces: the operation from which set-up builds all else. */
#ifndef HMG_MULTIGRID_CELL_H
#define HMG_MULTIGRID_CELL_H

#include "hmg/simd.h"
#include "hmg/trace.h"

/* A result needs this many rows to spare after it, and one that is set this many columns too: a small block
 * is written with a border of zeros. */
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
    int *order; /* [num_faces] by increasing position */
    /* The rest is private. */
    bool symmetric;
    const double *matrix;
    int matrix_size, *origins; /* [matrix_size + BLOCK_BORDER] of its rows */
    struct cell_face *faces;
    int most_size, most_width; /* of the faces */
    double *room;              /* for the faces' functions */
    double *block, *half;      /* a large block, and that times the functions on its right */
} __attribute__((aligned(64))) cell_workspace;

/* One for each thread, for the cells of `dtn` and spaces of up to `most_functions`. */
hmg_status hmg_cell_workspaces_create(hmg_arena *arena, const hmg_dtn *dtn, int most_functions,
                                      cell_workspace **workspaces, hmg_error *error);

/* Set-up would spend much of its time waiting for memory, so it asks for data this far ahead in its lists. */
enum { CELLS_AHEAD = 3 };

/* Asks for the start of a cell's matrix, unless a truncation reads little of it. */
static inline void fetch_matrix(const hmg_dtn *dtn, hmg_index cell)
{
    const int n = hmg_dtn_cell_size(dtn, cell), most = 512;
    const int length = HMG_MIN(dtn->symmetric ? n * (n + HMG_DTN_PANEL) / 2 : n * n, most);
    for (int i = 0; n <= 3 * dtn->max_cell_size && i < length; i += 8)
        hmg_fetch(dtn->entries + dtn->matrix_start[cell] + i);
}

/* Takes up a cell, once its functions are set. */
void hmg_cell_open(cell_workspace *work, const hmg_dtn *dtn, hmg_index cell);

/* Moves the faces to consecutive positions from 0, in the same order. Returns the number of rows. */
int hmg_cell_pack(cell_workspace *work);

/* The last two need the faces packed. */
typedef enum { ADD_BLOCKS, SET_BLOCKS, SET_OFF_DIAGONAL } block_action;

/* Puts left_i^T A_ij right_j at row position_i and column position_j of `result`, for each two faces i and j.
 * Of a symmetric matrix, the blocks below the diagonal are left out. */
void hmg_cell_transform(const cell_workspace *work, block_action action, double *result, int ld);

#endif
