/* The skeleton of a level: which faces each cell has, and how many unknowns each face has. It holds no value
 * of any matrix. Once it is complete it never changes, so all who work on the level share one copy.
 *
 * Each rank has the skeleton of its own cells. The functions that make one are collective. */
#ifndef HMG_SKELETON_H
#define HMG_SKELETON_H

#include "hmg/parallel.h"

#define HMG_MAX_UNKNOWNS 1000000000 /* on a rank, so that they fit a hmg_index with room for padding */

/* Its arrays belong to an arena of its maker's. Two cells may share several faces. */
typedef struct {
    /* The incidence. A face without unknowns keeps its number and its cells, and is in no cell's list. */
    hmg_index num_cells, num_faces;
    const hmg_offset *cell_start;     /* [num_cells + 1] into cell_faces */
    const hmg_index *cell_faces;      /* each cell's faces, in the order of its matrix */
    const hmg_index (*face_cells)[2]; /* [num_faces] lower number first; HMG_NONE second if it has one here */
    hmg_sharing shared;               /* of the faces with unknowns */

    /* The unknowns, from hmg_skeleton_number. */
    const hmg_offset *face_start; /* [num_faces + 1] the first of each face */
    const int *cell_size;         /* [num_cells] the rows of its matrix */
    const int (*face_rows)[2];    /* [num_faces] its first row in the matrix of each of its cells */
    int max_face_size, max_cell_size;
    hmg_offset work; /* the sum of the cells' squared sizes */

    struct {
        hmg_offset cells, sides, unknowns, work; /* a side is an entry of cell_faces */
        int max_face_size;
    } whole; /* over all ranks */
} hmg_skeleton;

/* Cells with all their faces, as a mesh lists them. */
typedef struct {
    hmg_index num_cells, num_faces;
    const hmg_offset *cell_start; /* [num_cells + 1] into cell_faces */
    const hmg_index *cell_faces;
    const int *face_size; /* [num_faces] in unknowns; may be zero */
    hmg_sharing shared;
} hmg_cell_lists;

/* A complete skeleton, which keeps no pointer into the lists. */
hmg_status hmg_skeleton_create(hmg_arena *arena, const hmg_cell_lists *lists, hmg_skeleton *skeleton,
                               hmg_error *error);

/* Completes a skeleton that has its incidence. face_size: [num_faces], positive where a face is listed. */
hmg_status hmg_skeleton_number(hmg_arena *arena, const int *face_size, hmg_skeleton *skeleton,
                               hmg_error *error);

/* Collective. Numbers the sets of cells, on all ranks, that are connected through faces with unknowns.
 * part: [num_cells]. */
hmg_status hmg_skeleton_find_parts(const hmg_skeleton *skeleton, hmg_index *part, hmg_index *num_parts,
                                   hmg_error *error);

/* The exchange for vectors in which each face's unknowns start at slot[face], or with NULL at face_start. */
hmg_status hmg_skeleton_exchange(hmg_arena *arena, const hmg_skeleton *skeleton, const hmg_index *slot,
                                 hmg_exchange *exchange, hmg_error *error);

/* The faces that share a cell with `face`, itself included, in increasing order; returns their number.
 * neighbours: [2 * max_cell_size]. */
int hmg_face_neighbours(const hmg_skeleton *skeleton, hmg_index face, hmg_index *neighbours);

/* A subdomain is a run of cells that one thread takes at a time. This is the number in each but the last. It
 * follows from the size of the level alone, never from the number of threads, so that no result does. */
hmg_index hmg_subdomain_size(const hmg_skeleton *skeleton);

static inline hmg_offset hmg_unknowns(const hmg_skeleton *skeleton)
{
    return skeleton->face_start[skeleton->num_faces];
}

static inline int hmg_face_size(const hmg_skeleton *skeleton, hmg_index face)
{
    return (int)(skeleton->face_start[face + 1] - skeleton->face_start[face]);
}

static inline int hmg_count_faces(const hmg_skeleton *skeleton, hmg_index cell)
{
    return (int)(skeleton->cell_start[cell + 1] - skeleton->cell_start[cell]);
}

static inline const hmg_index *hmg_faces_of(const hmg_skeleton *skeleton, hmg_index cell)
{
    return skeleton->cell_faces + skeleton->cell_start[cell];
}

/* The cells that a face has on this rank: one if it is on the domain's boundary or shared, and else two. */
static inline int hmg_count_sides(const hmg_skeleton *skeleton, hmg_index face)
{
    return skeleton->face_cells[face][1] == HMG_NONE ? 1 : 2;
}

/* 0 if `cell` is the face's first, and 1 if its second. */
static inline int hmg_side_of_face(const hmg_skeleton *skeleton, hmg_index cell, hmg_index face)
{
    return skeleton->face_cells[face][0] != cell;
}

/* The cell across `face` from `cell`, or HMG_NONE. */
static inline hmg_index hmg_cell_across(const hmg_skeleton *skeleton, hmg_index cell, hmg_index face)
{
    return skeleton->face_cells[face][!hmg_side_of_face(skeleton, cell, face)];
}

/* The first row of `face` in the matrix of `cell`. */
static inline int hmg_face_row(const hmg_skeleton *skeleton, hmg_index cell, hmg_index face)
{
    return skeleton->face_rows[face][hmg_side_of_face(skeleton, cell, face)];
}

#endif
