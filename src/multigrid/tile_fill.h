/* The entries of a tile matrix, once its rows are laid out. */
#ifndef HMG_MULTIGRID_TILE_FILL_H
#define HMG_MULTIGRID_TILE_FILL_H

#include "tiles.h"

typedef struct {
    const scaled_level *level;
    tile_matrix *matrix;
    hmg_index *slot; /* [num_faces] */
    uint16_t *rows;  /* [num_faces] */
    int (*count)[2]; /* [num_faces] the tiles that each of its cells gives each of its rows */
} tile_layout;

/* Sets the columns and entries, which have been allocated. */
hmg_status hmg_tiles_fill(const tile_layout *layout, hmg_side_job side, hmg_error *error);

#endif
