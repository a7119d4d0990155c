/* The way between the caller's vectors and the finest level's scaled ones. */
#ifndef HMG_MULTIGRID_PACKED_SCALING_H
#define HMG_MULTIGRID_PACKED_SCALING_H

#include "scaling.h"

/* A face's first unknown in each of the two. */
typedef struct {
    hmg_index given, scaled;
} face_places;

typedef struct {
    hmg_index num_faces;
    face_places *places;   /* [num_faces + 1] */
    hmg_offset *run_start; /* [runs of faces + 1] into left and right */
    float *left, *right;   /* each face's L and R, packed by columns; the same array if symmetric */
} packed_scaling;

/* slot: [num_faces] the place of each face in the level's vectors. */
hmg_status hmg_pack_scaling(hmg_arena *arena, const scaled_level *level, const hmg_index *slot,
                            packed_scaling *scaling, hmg_error *error);

/* scaled = L^T b */
void hmg_scale_right_hand_side(const packed_scaling *scaling, const double *b, double *scaled);

/* x = R scaled */
void hmg_unscale_solution(const packed_scaling *scaling, const double *scaled, double *x);

double hmg_scaling_traffic(const packed_scaling *scaling); /* bytes that each reads, the vectors aside */

#endif
