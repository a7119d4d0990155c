/* A linear map made of small dense blocks in single precision, each from one face's unknowns to another's. */
#ifndef HMG_MULTIGRID_BLOCK_MAP_H
#define HMG_MULTIGRID_BLOCK_MAP_H

#include "hmg/base.h"

/* y[to + j] gets sum_i x[from + i] M[i][j]. Links with the same target follow each other. */
typedef struct {
    hmg_index from, to;
    uint16_t num_from, num_to;
} block_link;

/* Links that one thread takes at a time; no target is in two of them. */
typedef struct {
    hmg_offset first_link, first_entry;
    int size; /* if all its blocks are square and of one size; else 0 */
} link_run;

typedef struct {
    hmg_offset num_links;
    block_link *links; /* [num_links] */
    hmg_offset num_runs;
    link_run *runs; /* [num_runs + 1] */
    float *entries; /* each link's M: [num_from][num_to] */
} block_map;

/* Writes the M of a link, in double precision. scratch has as much room again. */
typedef void (*block_source)(const void *context, hmg_offset link, double *block, double *scratch);

/* Given the links, takes their blocks from `source`. */
hmg_status hmg_block_map_fill(hmg_arena *arena, block_map *map, block_source source, const void *context,
                              hmg_error *error);

/* Sets the targets of y, or adds to them. */
void hmg_block_map_apply(const block_map *map, const double *x, bool add, double *y);

double hmg_block_map_traffic(const block_map *map); /* bytes that one application reads, the vectors aside */

#endif
