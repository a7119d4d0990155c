/* A level during set-up: its DtN matrices, seen in the face bases that make the smoother's diagonal the
 * identity.
 *
 * With x = R x' on each face, the scaled operator is L^T A R, and L = R where A is symmetric. Everything that
 * the cycle stores is scaled. It then needs no diagonal blocks, and its numbers suit single precision in
 * any units. */
#ifndef HMG_MULTIGRID_SCALING_H
#define HMG_MULTIGRID_SCALING_H

#include "cell.h"

typedef struct {
    const hmg_dtn *dtn;
    int dim;
    bool pointwise;          /* the smoother's diagonal is that of the entries, not of the face blocks */
    hmg_offset *block_start; /* [num_faces + 1] into left and right */
    double *left, *right;    /* a square block for each face */
    double *coordinates;     /* [unknowns][dim + 1] the functions 1, x, y (and z), scaled */
    double *strength; /* [num_faces] the harmonic mean of the energies that its cells give the constant */
    hmg_arena arena;
} scaled_level;

/* coordinates: [unknowns][dim + 1] in the basis of `dtn`. On failure too, the caller frees the arena. */
hmg_status hmg_scale_level(const hmg_dtn *dtn, int dim, const double *coordinates, bool pointwise,
                           scaled_level *level, hmg_error *error);

static inline face_functions scaled_functions(const scaled_level *level, hmg_index face, int position)
{
    return (face_functions){level->left + level->block_start[face], level->right + level->block_start[face],
                            hmg_dtn_face_size(level->dtn, face), position};
}

/* The failure to report when a factorisation breaks down. */
hmg_status hmg_refuse_indefinite(hmg_error *error);

#endif
