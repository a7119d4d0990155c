/* The step from degree p to 1 where it keeps just the first unknowns of each face. The coarse level is then a
 * part of the fine one: it reads the same DtN matrices, and as the scaling is triangular, its scaling and its
 * tiles are the leading blocks of the fine ones. */
#ifndef HMG_MULTIGRID_TRUNCATION_H
#define HMG_MULTIGRID_TRUNCATION_H

#include "transfer.h"

/* ---- Structure ---- */

/* Collective. A truncation to `kept` unknowns, if the faces are of one size and those fit a tile; else an
 * empty layout.
 */
transfer_layout hmg_try_truncation(const hmg_skeleton *fine, const tile_layout *tiles, int kept);

/* Numbers a copy of the fine skeleton anew. */
hmg_status hmg_truncate_skeleton(hmg_arena *arena, const transfer_layout *transfer, hmg_skeleton *skeleton,
                                 hmg_error *error);

/* The faces keep their order. */
hmg_status hmg_truncate_layout(hmg_arena *arena, const tile_layout *fine, const transfer_layout *transfer,
                               const hmg_skeleton *coarse, bool has_tiles, tile_layout *layout,
                               hmg_error *error);

/* ---- Values ---- */

/* As hmg_scale_level. */
hmg_status hmg_truncate_scaling(hmg_arena *arena, const scaled_level *fine, const hmg_dtn *view,
                                scaled_level *level, hmg_error *error);

hmg_status hmg_truncate_tiles(hmg_arena *arena, const tile_matrix *fine, const transfer_layout *transfer,
                              const tile_layout *layout, tile_matrix *matrix, hmg_error *error);

#endif
