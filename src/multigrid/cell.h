/* A cell's DtN matrix in other functions on its faces: the one operation from which set-up builds everything.
 */
#ifndef HMG_MULTIGRID_CELL_H
#define HMG_MULTIGRID_CELL_H

#include "hmg/trace.h"

/* The functions that stand for one face's unknowns: `width` columns, on each side of the matrix. */
typedef struct {
    const double *left, *right; /* [face size][width] */
    int width;
    int position; /* their first row and column in the result */
} face_functions;

/* One thread's room for a cell. */
typedef struct {
    int ld;
    double *matrix;            /* [ld][ld] the cell's own */
    const double *loaded;      /* the stored matrix of which that is a copy */
    double *half;              /* [ld][ld] times the functions of one face */
    double *result;            /* [ld][ld] for the caller */
    face_functions *functions; /* [faces of a cell] set by the caller */
} cell_workspace;

/* One for each thread, for cells of up to `size` rows before and after their transformation. */
hmg_status hmg_cell_workspaces_create(hmg_arena *arena, int size, cell_workspace **workspaces,
                                      hmg_error *error);

typedef enum { SET_BLOCKS, ADD_BLOCKS } block_action;

/* Puts left_i^T A_ij right_j at row position_i and column position_j of `result`, for each two faces i and j.
 * Of a symmetric matrix, the blocks below the diagonal are left out. */
void hmg_transform_cell(const hmg_dtn *dtn, hmg_index cell, cell_workspace *work, block_action action,
                        double *result, int ld);

#endif
