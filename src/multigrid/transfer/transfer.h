/* The fast cycle's way from one level to the next coarser and back: P, Q and T inside the macro-elements, and
 * J on the macro-faces, as plain.c defines them. Here they act on the scaled vectors of both levels. */
#ifndef HMG_MULTIGRID_TRANSFER_H
#define HMG_MULTIGRID_TRANSFER_H

#include "multigrid/coarsen/condense.h"
#include "multigrid/kernels/block_map.h"
#include "multigrid/smooth/smoother.h"

typedef struct {
    /* A truncation has nothing else: the coarse level keeps the first `kept` of each `stride` entries of a
     * vector. */
    bool is_truncation;
    int kept, stride;

    hmg_index num_macros; /* 0 where there are no interiors: in the step from degree p to 1 */
    macro_place *macros;  /* [num_macros + 1], or NULL */
    int most_rows;        /* interior and coarse unknowns of a macro-element */
    /* The places in the vectors of each macro-element's interior unknowns, and then of its coarse ones. The
     * latter are doubled, with 1 added in the second macro-element of their face. */
    uint32_t *slots;
    block_pattern faces_down, faces_up; /* J^T and J */
    /* A run of those maps goes with the first macro-elements of its macro-faces, while their part of the
     * vectors is in cache. */
    hmg_index *first_macro; /* [runs + 1] */
} transfer_layout;

/* What a transfer joins. */
typedef struct {
    const hmg_skeleton *fine, *coarse;
    const hmg_index *fine_slot, *coarse_slot; /* [faces] the place of each in its level's vectors */
    const hmg_agglomeration *mesh;
    const macro_rows *rows;
    const space_plan *spaces;
} transfer_ends;

hmg_status hmg_lay_out_transfer(hmg_arena *arena, const transfer_ends *ends, transfer_layout *layout,
                                hmg_error *error);

typedef struct {
    const transfer_layout *layout;
    const hmg_exchange *coarse_shared; /* the macro-faces whose second macro-element is another rank's */
    interior_operators inside;
    float *faces_down, *faces_up; /* the entries of those patterns */
} level_transfer;

/* Once the coarse level has its scaling: folds that into the operators inside, and fills in the faces'. */
hmg_status hmg_finish_transfer(hmg_arena *arena, const coarsening *step, const scaled_level *coarse,
                               level_transfer *transfer, hmg_error *error);

/* coarse x = Q residual. Spoils the coarse r. */
void hmg_restrict(const level_transfer *transfer, const double *residual, const level_vectors *coarse);

/* correction = T residual + P (coarse x). The two may be one vector. */
void hmg_prolong(const level_transfer *transfer, const level_vectors *coarse, const double *residual,
                 double *correction);

#endif
