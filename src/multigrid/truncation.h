/* The step from degree p to 1 where it keeps just the first unknowns of each face. The coarse level is then a
 * part of the fine one: it reads the same DtN matrices, and as the scaling is triangular, its scaling and its
 * tiles are the leading blocks of the fine ones. */
#ifndef HMG_MULTIGRID_TRUNCATION_H
#define HMG_MULTIGRID_TRUNCATION_H

#include "transfer.h"

/* Whether the coordinates have no share in any but the first `dim` functions of a face. So it is on a flat
 * face with a hierarchical basis. */
bool hmg_linear_functions_lead(const scaled_level *level, hmg_index face);

/* Whether that holds on all faces with unknowns, they are of one size, the scaling is by blocks, and the
 * linear functions fit a tile. */
bool hmg_can_truncate(const scaled_level *level, const tile_matrix *matrix);

/* Sets the transfer and the coarse level's view of the matrices. On failure too, the caller frees that. */
hmg_status hmg_truncate_level(const scaled_level *fine, const tile_matrix *matrix, level_transfer *transfer,
                              hmg_dtn *view, hmg_error *error);

/* As hmg_scale_level. */
hmg_status hmg_truncate_scaling(const scaled_level *fine, const hmg_dtn *view, scaled_level *level,
                                hmg_error *error);

/* The faces keep their order. */
void hmg_truncate_slots(const level_transfer *transfer, hmg_index num_faces, const hmg_index *fine,
                        hmg_index *slot);

hmg_status hmg_truncate_tiles(hmg_arena *arena, const tile_matrix *fine, const level_transfer *transfer,
                              tile_matrix *matrix, hmg_error *error);

#endif
