/* The entries of a tile matrix, once its rows are laid out. */
#ifndef HMG_MULTIGRID_TILE_FILL_H
#define HMG_MULTIGRID_TILE_FILL_H

#include "tiles.h"

/* Sets the columns and entries, which have been allocated. */
hmg_status hmg_tiles_fill(const tile_layout *layout, hmg_side_job side, hmg_error *error);

#endif
