/* The way from one level to the next coarser and back.
 *
 *     prolongation  I = [P]   P = -A_II^-1 A_IB J        local correction  T = A_II^-1
 *                       [J]
 *     restriction   Q = [-J^T A_BI A_II^-1   J^T]
 *
 * Q annihilates the change that T makes to the residual, so the two need no new residual between them. */
#ifndef HMG_MULTIGRID_TRANSFER_H
#define HMG_MULTIGRID_TRANSFER_H

#include "block_map.h"
#include "macro.h"
#include "smoother.h"

enum { TRANSFER_OVERRUN = 16 }; /* floats that may be read past the end of a row */

/* One macro-element's part. */
typedef struct {
    int interior, coarse; /* its unknowns of each kind */
    hmg_offset first_slot, first_extension, first_inverse;
} macro_transfer;

typedef struct {
    /* Unless 0, the transfer is a truncation, and has nothing else: the coarse level keeps the first `kept`
     * of each `stride` entries of a vector. */
    int kept, stride;

    hmg_index num_macros;   /* 0 where there are no interiors: in the step from degree p to 1 */
    macro_transfer *macros; /* [num_macros + 1] */
    hmg_index *slots;       /* each one's interior unknowns, then its coarse ones */
    hmg_index second_side;  /* what is added to a coarse slot in the second macro-element of its face */
    float *up;              /* each one's P, transposed: [coarse][interior] */
    float *down;            /* each one's part of Q, likewise; `up` itself if symmetric */
    float *inverse;         /* each one's T, transposed; NULL without the local correction */
    block_map faces_down, faces_up; /* J^T and J */
    /* A run of those maps goes with the first macro-elements of its macro-faces, while their part of the
     * vectors is in cache. */
    hmg_index *first_macro; /* [runs + 1] */
    hmg_offset room;
    double *scratch; /* [threads][room] one macro-element's unknowns */
} level_transfer;

/* Condenses every macro-element: creates the coarse DtN matrices, and the transfer as far as they fix it.
 * With NULL for that, the step keeps its operators instead. On failure too, the caller frees `coarse`. */
hmg_status hmg_condense_level(hmg_arena *arena, coarsening *step, bool local_correction,
                              level_transfer *transfer, hmg_dtn *coarse, hmg_error *error);

/* Finishes the transfer, once the coarse level has its scaling and both have the slots of their faces. */
hmg_status hmg_connect_levels(hmg_arena *arena, const coarsening *step, const hmg_index *fine_slot,
                              const scaled_level *coarse, const hmg_index *coarse_slot,
                              hmg_offset coarse_length, level_transfer *transfer, hmg_error *error);

/* coarse x = Q residual. Spoils the coarse r. */
void hmg_restrict(const level_transfer *transfer, const double *residual, const level_vectors *coarse);

/* correction = T residual + I (coarse x). The two may be one vector. */
void hmg_prolong(const level_transfer *transfer, const level_vectors *coarse, const double *residual,
                 double *correction);

#endif
