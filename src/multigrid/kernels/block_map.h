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

/* Where the blocks are. Their entries are an array apart: each link's M, as [num_from][num_to]. */
typedef struct {
    hmg_index num_runs;
    link_run *runs; /* [num_runs + 1] */
    block_link *links;
    hmg_index *numbers; /* the place that each link was given in */
    int largest;        /* block, in entries */
} block_pattern;

/* Given the links and the first of each run, reorders them in their runs and places their entries. */
hmg_status hmg_block_pattern_finish(hmg_arena *arena, block_pattern *pattern, hmg_error *error);

/* Writes the M of the link that was given as `number`, as doubles. scratch has as much room again. */
typedef void (*block_source)(const void *context, hmg_offset number, block_link link, double *block,
                             double *scratch);

hmg_status hmg_block_map_fill(hmg_arena *arena, const block_pattern *pattern, block_source source,
                              const void *context, float **entries, hmg_error *error);

/* One run. Adds to its targets in y; or sets them, if no two links have the same. */
void hmg_block_map_apply(const block_pattern *pattern, const float *entries, hmg_index run, const double *x,
                         bool add, double *y);

/* The bytes that one application reads, the vectors aside. */
double hmg_block_map_traffic(const block_pattern *pattern);

#endif
