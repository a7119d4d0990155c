/* A step that coarsens nothing, but moves a level to fewer ranks: from the members of each team to its
 * leader. The others go on with levels that have no cells. All of it is collective. */
#ifndef HMG_MULTIGRID_GATHER_H
#define HMG_MULTIGRID_GATHER_H

#include "multigrid/smooth/scaling.h"

/* The leader has the members' cells one after the other. */
typedef struct {
    int team_size;
    hmg_collection cells;  /* only their starts */
    hmg_collection faces;  /* of hmg_index: what each face of each member becomes, or HMG_NONE */
    hmg_exchange from, to; /* the vectors of a member, and those of the leader */
} level_gather;

/* Makes the gathered skeleton. */
hmg_status hmg_gather_skeleton(hmg_arena *arena, const hmg_skeleton *spread, int team_size,
                               level_gather *gather, hmg_skeleton *gathered, hmg_error *error);

/* Each slot [faces] has the place of a face in the vectors of its level. */
hmg_status hmg_lay_out_gather(hmg_arena *arena, const hmg_skeleton *spread, const hmg_index *spread_slot,
                              const hmg_skeleton *gathered, const hmg_index *gathered_slot,
                              level_gather *gather, hmg_error *error);

/* Creates the gathered level's matrices and coordinates. */
hmg_status hmg_gather_matrices(hmg_arena *arena, const level_gather *gather, const scaled_level *spread,
                               const hmg_skeleton *gathered, hmg_dtn *dtn, face_coordinates *coordinates,
                               hmg_error *error);

/* The way down for a split right-hand side, and up for a whole solution. The length is that of the result. */
void hmg_gather_vector(const level_gather *gather, const double *spread, hmg_offset length, double *gathered);
void hmg_spread_vector(const level_gather *gather, const double *gathered, hmg_offset length, double *spread);

#endif
