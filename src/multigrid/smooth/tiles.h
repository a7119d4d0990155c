/* From a level's skeleton and matrices to the tile matrix that its smoother reads. */
#ifndef HMG_MULTIGRID_TILES_H
#define HMG_MULTIGRID_TILES_H

#include "scaling.h"
#include "schedule.h"

typedef struct {
    hmg_offset length; /* of the level's vectors */
    hmg_index *slot;   /* [num_faces] the place of each face's unknowns in them; the gaps stay zero */

    /* The rest is empty on a level without tiles. */
    int tile_size;
    hmg_index num_rows;
    task_list tasks;
    hmg_offset *row_start; /* [num_rows + 1] */
    uint16_t *rows;        /* [num_faces] */
    int (*count)[2];       /* [num_faces] the tiles that each of its cells gives each of its rows */
} tile_layout;

/* The faces take their rows in the order of the schedule. */
hmg_status hmg_lay_out_tiles(hmg_arena *arena, const hmg_skeleton *skeleton, const sweep_schedule *schedule,
                             bool pointwise, tile_layout *layout, hmg_error *error);

/* Vectors in the order of the faces, without gaps. */
hmg_status hmg_lay_out_without_tiles(hmg_arena *arena, const hmg_skeleton *skeleton, tile_layout *layout,
                                     hmg_error *error);

/* A matrix of zeros, which shares the layout's rows. */
hmg_status hmg_tiles_allocate(hmg_arena *arena, const tile_layout *layout, bool symmetric,
                              tile_matrix *matrix, hmg_error *error);

hmg_status hmg_tiles_create(hmg_arena *arena, const tile_layout *layout, const scaled_level *level,
                            tile_matrix *matrix, hmg_error *error);

double hmg_tiles_traffic(const tile_matrix *matrix); /* bytes that one sweep reads, the vectors aside */

#endif
