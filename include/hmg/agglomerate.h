/* Macro-elements and macro-faces from a weighted graph. */
#ifndef HMG_AGGLOMERATE_H
#define HMG_AGGLOMERATE_H

#include "hmg/base.h"

/* Cells joined by faces. A face with one cell joins nothing; two cells may share several faces. */
typedef struct {
    hmg_index num_cells, num_faces;
    hmg_offset *cell_start; /* [num_cells + 1] into cell_faces */
    hmg_index *cell_faces;
    hmg_index (*face_cells)[2]; /* [num_faces] lower number first; HMG_NONE for a missing one */
    const double *weight;       /* [num_faces] positive; NULL if all are alike */
} hmg_graph;

/* The cell across `face` from `cell`, or HMG_NONE. */
static inline hmg_index hmg_graph_across(const hmg_graph *graph, hmg_index cell, hmg_index face)
{
    return graph->face_cells[face][graph->face_cells[face][0] == cell];
}

/* ---- Choosing the groups ---- */

/* Groups are numbered in the order of their first cells, which keeps the cells' locality. */
typedef struct {
    hmg_index num_groups;
    hmg_index *group; /* [num_cells] */
} hmg_groups;

/* Connected groups of about 2^rounds cells, by pairing along the heaviest faces again and again. On a regular
 * grid they are its 2 x 2 (x 2) blocks. Every cell that has a neighbour ends in a group of two or more.
 * With `stop_at_chains`, groups of four that are chains of cells, not blocks, are left at that: longer chains
 * would enclose few more faces. */
hmg_status hmg_match(hmg_arena *arena, const hmg_graph *graph, int rounds, bool stop_at_chains,
                     hmg_groups *groups, hmg_error *error);

/* Splits each of the `whole` groups (NULL: all cells) in `parts` of about equal size, with METIS, by
 * adjacency alone. A group with too few cells for that gets fewer. */
hmg_status hmg_split_groups(hmg_arena *arena, const hmg_graph *graph, const hmg_groups *whole,
                            hmg_index parts, hmg_groups *groups, hmg_error *error);

/* ---- The coarse mesh that groups make ---- */

typedef struct {
    hmg_index num_macros, num_faces;
    bool is_same_mesh;           /* nothing was grouped */
    hmg_buckets cells;           /* by macro-element */
    hmg_buckets interior;        /* by macro-element: the fine faces inside it or on the domain's boundary */
    hmg_buckets members;         /* by macro-face: its fine faces */
    hmg_buckets faces;           /* by macro-element: its macro-faces */
    hmg_index *macro_face;       /* [fine faces] HMG_NONE for an interior one */
    hmg_index (*face_macros)[2]; /* [num_faces] lower number first; HMG_NONE for a missing one */
} hmg_agglomeration;

/* One macro-face for each pair of groups that touch. */
hmg_status hmg_agglomerate(hmg_arena *arena, const hmg_graph *graph, const hmg_groups *groups,
                           hmg_agglomeration *coarse, hmg_error *error);

/* Each cell and each face on its own, with nothing interior: the mesh of the step from degree p to 1.
 * It shares arrays with the graph. */
hmg_status hmg_agglomerate_nothing(hmg_arena *arena, const hmg_graph *graph, hmg_agglomeration *coarse,
                                   hmg_error *error);

#endif
