/* A linear map made of small dense blocks in single precision, each from one face's unknowns to another's. */
#ifndef HMG_MULTIGRID_BLOCK_MAP_H
#define HMG_MULTIGRID_BLOCK_MAP_H

#include "hmg/base.h"

/* y[to + j] gets sum_i x[from + i] M[i][j].  */
typedef struct {
    hmg_index from, to;
    uint16_t num_from, num_to;
} block_link;

/* Links that one thread takes at a time; no target is in two of them. */
typedef struct {
    hmg_offset first_link, first_entry;
} link_run;

typedef struct {
    hmg_index num_runs;
    link_run *runs; /* [num_runs + 1] */
    block_link *links;
    float *entries; /* each link's M: [num_from][num_to] */
} block_map;

/* Writes the M of the link that was given as `number`, as doubles. scratch has as much room again. */
typedef void (*block_source)(const void *context, hmg_offset number, block_link link, double *block,
                             double *scratch);

/* Given the links and the first of each run, reorders them in their runs and takes their blocks from
 * `source`. */
hmg_status hmg_block_map_fill(hmg_arena *arena, block_map *map, block_source source, const void *context,
                              hmg_error *error);

/* One run. Adds to its targets in y; or sets them, if no two links have the same. */
void hmg_block_map_apply(const block_map *map, hmg_index run, const double *x, bool add, double *y);

double hmg_block_map_traffic(const block_map *map); /* bytes that one application reads, the vectors aside */

#endif
