/* Macro-elements and macro-faces, from the incidence of a skeleton. A macro-element lies on one rank. */
#ifndef HMG_AGGLOMERATE_H
#define HMG_AGGLOMERATE_H

#include "hmg/skeleton.h"

/* ---- Choosing the groups ---- */

/* Groups are numbered in the order of their first cells, which keeps the cells' locality. */
typedef struct {
    hmg_index num_groups;
    hmg_index *group; /* [num_cells] */
} hmg_groups;

typedef struct {
    const double *weight; /* [num_faces] positive; NULL if all are alike */
    double tie;           /* weights within this factor count as equal, and the earlier neighbour wins */
    double weak; /* no pair forms along less than this share of the heaviest weights at its two ends */
    int rounds;
    /* Groups of four that are chains of cells, not blocks, are left at that: longer chains would enclose few
     * more faces. */
    bool stop_at_chains;
} hmg_pairing;

/* Collective. Connected groups of about 2^rounds cells, by pairing along the heaviest faces again and again.
 * On a regular grid they are its 2 x 2 (x 2) blocks. Every cell that has a neighbour ends in a group of two
 * or more. */
hmg_status hmg_match(hmg_arena *arena, const hmg_skeleton *graph, const hmg_pairing *pairing,
                     hmg_groups *groups, hmg_error *error);

/* Splits each of the `whole` groups (NULL: all cells) in `parts` of about equal size, with METIS, by
 * adjacency alone. A group with too few cells for that gets fewer. */
hmg_status hmg_split_groups(hmg_arena *arena, const hmg_skeleton *graph, const hmg_groups *whole,
                            hmg_index parts, hmg_groups *groups, hmg_error *error);

/* ---- The coarse mesh that groups make ---- */

/* What each cell and face of a coarse skeleton is made of. */
typedef struct {
    bool is_same_mesh;     /* nothing was grouped */
    hmg_buckets cells;     /* by macro-element */
    hmg_buckets interior;  /* by macro-element: the fine faces inside it or on the domain's boundary */
    hmg_buckets members;   /* by macro-face: its fine faces; if it is shared, in one order on both ranks */
    hmg_index *macro_face; /* [fine faces] HMG_NONE for an interior one */
} hmg_agglomeration;

/* Collective. One macro-face for each pair of groups that touch. `coarse` gets its incidence, and no unknowns
 * yet. */
hmg_status hmg_agglomerate(hmg_arena *arena, const hmg_skeleton *fine, const hmg_groups *groups,
                           hmg_agglomeration *mesh, hmg_skeleton *coarse, hmg_error *error);

/* Each cell and each face on its own, with nothing interior: the mesh of the step from degree p to 1. */
hmg_status hmg_agglomerate_nothing(hmg_arena *arena, const hmg_skeleton *fine, hmg_agglomeration *mesh,
                                   hmg_error *error);

#endif
