/* The factors of the smoother's diagonal D, face by face: D^-1 = R L^T, with L = R where A is symmetric.
 *
 * They also change the basis. With x = R x' on each face, the scaled operator is L^T A R, whose D is the
 * identity. Everything that the fast cycle stores is scaled. It then needs no diagonal blocks, and its
 * numbers suit single precision in any units. */
#ifndef HMG_MULTIGRID_SCALING_H
#define HMG_MULTIGRID_SCALING_H

#include "multigrid/kernels/transform.h"

/* The functions 1, x, y (and z) on each face of a level, in the basis of its DtN matrices. */
typedef struct {
    const double *values;    /* [][dim + 1] */
    const hmg_offset *start; /* [num_faces] each face's first row in that */
} face_coordinates;

typedef struct {
    const hmg_skeleton *skeleton;
    const hmg_dtn *dtn;
    int dim;
    bool pointwise; /* the smoother's diagonal is that of the entries, not of the face blocks */
    face_coordinates coordinates;
    hmg_offset *block_start; /* [num_faces + 1] into left and right */
    double *left, *right;    /* an upper triangle for each face, in a square block; room after the last */
    double *strength; /* [num_faces] the harmonic mean of the energies that its cells give the constant */
    hmg_offset *far_start; /* [shared faces] into the next */
    double *far_blocks;    /* the diagonal blocks that the cells of other ranks give those faces */
} scaled_level;

/* Collective. */
hmg_status hmg_scale_level(hmg_arena *arena, const hmg_dtn *dtn, int dim, face_coordinates coordinates,
                           bool pointwise, scaled_level *level, hmg_error *error);

/* The blocks and strengths, all zero, of a level that has its skeleton and matrices. */
hmg_status hmg_scaling_allocate(hmg_arena *arena, scaled_level *level, hmg_error *error);

/* v = L^T v and v = R v, on one face. */
void hmg_scale_residual(const scaled_level *level, hmg_index face, double *v);
void hmg_unscale_correction(const scaled_level *level, hmg_index face, double *v);

static inline void set_scaled_functions(const scaled_level *level, hmg_index face, int position,
                                        face_functions *functions)
{
    functions->left = level->left + level->block_start[face];
    functions->right = level->right + level->block_start[face];
    hmg_prefetch(functions->right, 1);
    functions->space = NULL;
    functions->size = functions->width = hmg_face_size(level->skeleton, face);
    functions->position = position;
}

static inline face_functions scaled_functions(const scaled_level *level, hmg_index face)
{
    face_functions functions;
    set_scaled_functions(level, face, 0, &functions);
    return functions;
}

static inline const double *coordinates_on(const scaled_level *level, hmg_index face)
{
    return level->coordinates.values + level->coordinates.start[face] * (level->dim + 1);
}

/* Adds the diagonal block that the cell on one side gives a face of n unknowns to d. Of a symmetric block
 * only the upper triangle is added. */
HMG_INLINE void add_face_block(const int n, const hmg_dtn *dtn, hmg_index face, int side, double *restrict d,
                               int ld)
{
    const hmg_index cell = dtn->stored->face_cells[face][side];
    const int size = dtn->stored->cell_size[cell], first = dtn->stored->face_rows[face][side];
    const double *matrix = dtn->entries + dtn->matrix_start[cell] + first;
#pragma GCC unroll 6
    for (int i = 0; i < n; i++) {
        const double *row = matrix + hmg_dtn_row_origin(size, first + i, dtn->symmetric);
        for (int j = 0; j < i && !dtn->symmetric; j++)
            d[i * ld + j] += row[j];
        for (int j = i; j < n; j++)
            d[i * ld + j] += row[j];
    }
}

/* The same for the cell of another rank, if the face has one. Returns whether it does. */
HMG_INLINE bool add_far_block(const int n, const scaled_level *level, hmg_index face, double *restrict d,
                              int ld)
{
    const hmg_index place = hmg_shared_place(&level->skeleton->shared, face);
    for (int i = 0; i < n && place != HMG_NONE; i++)
        for (int j = 0; j < n; j++)
            d[i * ld + j] += level->far_blocks[level->far_start[place] + i * n + j];
    return place != HMG_NONE;
}

/* The failure to report when a factorisation breaks down. */
hmg_status hmg_refuse_indefinite(hmg_error *error);

#endif
